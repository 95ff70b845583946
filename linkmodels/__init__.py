"""One radio link in closed form: propagation, antennas, rate maps, noise, margins and budget sheets.

A name's module is imported when the name is first used, so that importing the package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from linkmodels.antenna import Antenna, SectorAntenna
    from linkmodels.coverage import site_area_km2, site_count
    from linkmodels.errors import InputError, ValidityWarning
    from linkmodels.files.curves import read_link_curve
    from linkmodels.files.planet import read_pattern, write_pattern
    from linkmodels.handover import (
        handover_area_gain_db,
        handover_area_margin_db,
        handover_area_reliability,
        handover_edge_gain_db,
        handover_edge_margin_db,
        handover_edge_reliability,
    )
    from linkmodels.link_curve import LinkCurve
    from linkmodels.margins import (
        area_margin_db,
        area_reliability,
        combined_sigma_db,
        edge_margin_db,
        edge_reliability,
        indoor_reliability,
        interference_margin_db,
        load_margin_db,
        margin_load,
        overshoot_margin_db,
    )
    from linkmodels.noise import (
        cable_loss_db,
        cascade_noise_figure_db,
        interference_dbm,
        noise_power_dbm,
        noise_rise_db,
    )
    from linkmodels.ofdm import harq_gain_db, overhead_loss_db, subcarrier_spacing_hz, symbol_duration_us
    from linkmodels.pattern import TabulatedAntenna
    from linkmodels.penetration import wall_loss_db
    from linkmodels.propagation import MODELS, Link, PathLossModel, make_model, path_loss_db
    from linkmodels.rates import (
        shannon_efficiency,
        shannon_sinr_db,
        truncated_shannon_efficiency,
        truncated_shannon_sinr_db,
    )
    from linkmodels.sheets.load import budget
    from linkmodels.sheets.result import Budget
    from linkmodels.sheets.sweep import BudgetSweep, budget_sweep
    from linkmodels.sheets.workbook import write_workbook
    from linkmodels.wcdma import (
        fast_fading_margin_db,
        wcdma_downlink_margin_db,
        wcdma_downlink_power_dbm,
        wcdma_uplink_load,
    )

__all__ = [
    "MODELS",
    "Antenna",
    "Budget",
    "BudgetSweep",
    "InputError",
    "Link",
    "LinkCurve",
    "PathLossModel",
    "SectorAntenna",
    "TabulatedAntenna",
    "ValidityWarning",
    "area_margin_db",
    "area_reliability",
    "budget",
    "budget_sweep",
    "cable_loss_db",
    "cascade_noise_figure_db",
    "combined_sigma_db",
    "edge_margin_db",
    "edge_reliability",
    "fast_fading_margin_db",
    "handover_area_gain_db",
    "handover_area_margin_db",
    "handover_area_reliability",
    "handover_edge_gain_db",
    "handover_edge_margin_db",
    "handover_edge_reliability",
    "harq_gain_db",
    "indoor_reliability",
    "interference_dbm",
    "interference_margin_db",
    "load_margin_db",
    "make_model",
    "margin_load",
    "noise_power_dbm",
    "noise_rise_db",
    "overhead_loss_db",
    "overshoot_margin_db",
    "path_loss_db",
    "read_link_curve",
    "read_pattern",
    "shannon_efficiency",
    "shannon_sinr_db",
    "site_area_km2",
    "site_count",
    "subcarrier_spacing_hz",
    "symbol_duration_us",
    "truncated_shannon_efficiency",
    "truncated_shannon_sinr_db",
    "wall_loss_db",
    "wcdma_downlink_margin_db",
    "wcdma_downlink_power_dbm",
    "wcdma_uplink_load",
    "write_pattern",
    "write_workbook",
]

# Searched in this order, so the light modules come first.
_MODULES = (
    "errors",
    "antenna",
    "coverage",
    "handover",
    "link_curve",
    "margins",
    "noise",
    "ofdm",
    "pattern",
    "penetration",
    "propagation",
    "rates",
    "wcdma",
    "files.curves",
    "files.planet",
    "sheets.load",
    "sheets.result",
    "sheets.sweep",
    "sheets.workbook",
)


def __getattr__(name: str) -> Any:
    if name in __all__:
        for module in _MODULES:
            found = vars(import_module(f"{__name__}.{module}"))
            if name in found:
                globals()[name] = found[name]
                return found[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
