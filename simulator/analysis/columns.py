"""The result tables: each column's type, unit and meaning. Files, docs and DataFrames all follow this."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Table = dict[str, NDArray[Any]]  # equally long columns; text is held as Python strings in an object array

ALL = "all"  # the `user_class` of the coverage of all users


class Column(NamedTuple):
    """A missing number is NaN, and an empty cell in CSV."""

    unit: str
    meaning: str
    dtype: type = np.float64


_DIRECTION = Column("", "`dl` or `ul`.", object)
_RANGE = Column("m", "Cell range.")
_ISD = Column("m", "Inter-site distance at that range.")
_POWER = Column("dBm", "Transmit power, the mean over the edge users.")
_IOT = Column("dB", "Noise rise (I + N) / N, the mean over the edge users.")
_MARGIN = Column("dB", "Combined fading margin and handover gain.")
_TILT = Column("deg", "Downtilt in use; for an antenna file, on top of its own. Empty without a single one.")
_UE_LOSS = Column("dB", "Body and cable loss at the terminal.")
_SCATTERING = Column("dB", "Gain lost to scattering on the serving link, the mean over the edge users.")
_VIEW = Column("", "`short` (the nominal ISD) or `long` (the greatest downlink range found).", object)
_PLACE = {"x_m": Column("m", "East."), "y_m": Column("m", "North.")}
SAMPLED = {
    "coupling_gain_db": Column("dB", "Coupling gain to the serving cell."),
    "dl_sinr_db": Column("dB", "Downlink SINR."),
    "dl_sir_db": Column("dB", "Downlink SIR: `inf` where no other cell is on."),
    "ul_sinr_db": Column("dB", "Uplink SINR."),
}

TABLES: dict[str, dict[str, Column]] = {
    "budgets": {
        "direction": _DIRECTION,
        "service": Column("", "The bit rate, the service's name, or `control`.", object),
        "required_sinr_db": Column("dB", "SINR that the service needs, per antenna of the link that it is stated for."),
        "tx_power_dbm": _POWER,
        "antenna_gain_dbi": Column("dBi", "Peak gain of the base station's antenna, plus the terminal's gain."),
        "feeder_loss_db": Column("dB", "Feeder loss."),
        "penetration_loss_db": Column("dB", "Mean penetration loss of the class of users that has the most."),
        "margin_db": _MARGIN,
        "noise_dbm": Column("dBm", "Receiver noise over the occupied bandwidth."),
        "iot_db": _IOT,
        "mapl_db": Column("dB", "Maximum allowed path loss: the NLoS median at the cell range."),
        "mapl_low_db": Column("dB", "Lower end of its 95 % confidence interval."),
        "mapl_high_db": Column("dB", "Upper end of that interval."),
        "range_m": _RANGE,
        "isd_m": _ISD,
        "status": Column("", "`ok`, `extrapolated` (outside the model's valid distances) or `unreachable`.", object),
        "edge_sinr_db": Column("dB", "Edge SINR at that range or, if unreachable, the best found."),
        "sample_users": Column(
            "", "Users dropped at the better sampled of the two ranges round the crossing.", np.int64
        ),
        "rate_mbps": Column("Mbit/s", "The service's bit rate, if it has one."),
        "error_rate": Column("", "Its target block error rate, if given."),
        "bandwidth_hz": Column("Hz", "Occupied bandwidth."),
        "noise_figure_db": Column("dB", "Receiver noise figure."),
        "ue_antenna_gain_dbi": Column("dBi", "The terminal's part of `antenna_gain_dbi`."),
        "shadowing_sigma_db": Column("dB", "Root sum of squares of that class's NLoS and penetration sigmas."),
        "path_loss_exponent": Column("", "Slope of the NLoS median at the cell range, over 10 dB a decade."),
        "textbook_margin_db": Column("dB", "Area margin of a lone cell, for the same users, reliability and exponent."),
        "textbook_mapl_db": Column("dB", "MAPL at full power with that margin in place of the simulated one."),
        "textbook_range_m": Column("m", "Its range."),
        "textbook_site_ratio": Column("", "Sites that the textbook margin calls for, over those simulated."),
        "tilt_deg": _TILT,
        "worst_class": Column("", "The class of users that is served least at that range.", object),
        "worst_class_served_share": Column("", "The share of that class that is served."),
        "kind": Column("", "`data` or `control`.", object),
        "service_reliability": Column("", "The share of users that this service must reach."),
        "time_share": Column("", "Its share of the time."),
        "required_sinr_from": Column("", "`study`, `curve`, `formula`, or `example` for a preset's stand-in.", object),
        "array_gain_db": Column("dB", "Gain of precoding or combining, for the wanted signal alone."),
        "harq_gain_db": Column("dB", "HARQ gain."),
        "implementation_margin_db": Column("dB", "Implementation margin."),
        "threshold_sinr_db": Column("dB", "The edge SINR that it takes: that required, net of gains and margin."),
        "ue_loss_db": _UE_LOSS,
        "mil_db": Column("dB", "Maximum isotropic loss: MAPL, margin, and the penetration and scattering losses."),
        "mcl_db": Column("dB", "Maximum coupling loss, between the connectors. It holds the array gain."),
        "scattering_loss_db": _SCATTERING,
    },
    "curves": {
        "direction": _DIRECTION,
        "curve_load": Column("", "Load of this curve."),
        "range_m": _RANGE,
        "isd_m": _ISD,
        "path_loss_db": Column("dB", "NLoS median at the cell range."),
        "edge_sinr_db": Column("dB", "SINR that the wanted share of users reaches."),
        "edge_sinr_half_width_db": Column("dB", "Half-width of its 95 % confidence interval."),
        "edge_rate_mbps": Column("Mbit/s", "Bit rate at that SINR."),
        "iot_db": _IOT,
        "margin_db": _MARGIN,
        "tx_power_dbm": _POWER,
        "scattering_loss_db": _SCATTERING,
    },
    "cdf": {
        "percentile": Column("%", "Share of users below the values in this row.", np.int64),
        **SAMPLED,
        "ul_target_dbm": Column("dBm", "The power control target in use, the same in each of a case's rows."),
    },
    "users": {
        **_PLACE,
        "user_class": Column("", "Outdoors, in a car, or in which building behind which wall.", object),
        "height_m": Column("m", "The user's height above ground."),
        "site": Column("", "Serving site, from 0.", np.int64),
        "sector": Column("", "Its sector, from 0.", np.int64),
        "distance_m": Column("m", "Ground distance to that site's nearest copy."),
        "los": Column("", "1 with line of sight to it, else 0.", np.int64),
        "antenna_gain_dbi": Column("dBi", "The sector's gain towards the user, plus the terminal's gain."),
        "feeder_loss_db": Column("dB", "Feeder loss."),
        "path_loss_db": Column("dB", "Median path loss."),
        "penetration_loss_db": Column("dB", "Penetration loss."),
        "shadowing_db": Column("dB", "Shadowing; a positive value is a loss."),
        **SAMPLED,
        **{
            f"{direction}_{name}": Column(unit, f"{word} {meaning}")
            for direction, word in (("dl", "Downlink"), ("ul", "Uplink"))
            for name, unit, meaning in (
                ("tx_power_dbm", "dBm", "transmit power."),
                ("noise_dbm", "dBm", "receiver noise."),
                ("iot_db", "dB", "noise rise."),
            )
        },
        "ue_loss_db": _UE_LOSS,
        "scattering_loss_db": Column("dB", "Gain lost to scattering; negative where it fills a null."),
        "beam": Column("", "Serving beam, from 0.", np.int64),
    },
    "map_cells": {
        "view": _VIEW,
        "isd_m": _ISD,
        **_PLACE,
        "azimuth_deg": Column("deg", "Bearing of the sector, counter-clockwise from east; NaN if the site has one."),
    },
    "map_sinr": {"view": _VIEW, **_PLACE, "sinr_db": Column("dB", "Median downlink SINR in the pixel centred there.")},
    "map_edge": {"view": _VIEW, **_PLACE},
}
_AS_IN_BUDGETS = TABLES["budgets"]
TABLES["coverage"] = {
    **{key: _AS_IN_BUDGETS[key] for key in ("direction", "service")},
    "user_class": Column("", "`all`, and then each class of users.", object),
    "required_sinr_db": _AS_IN_BUDGETS["required_sinr_db"],
    "served_share": Column("", "The share of these users that the service reaches."),
    "served_low": Column("", "Lower end of its 95 % confidence interval."),
    "served_high": Column("", "Upper end of that interval."),
    "edge_sinr_db": Column("dB", "SINR that the wanted share of them reaches, at one antenna."),
    "edge_rate_mbps": Column(
        "Mbit/s", "Bit rate at that SINR, if the service follows its direction's formula or curve."
    ),
    "spare_db": Column("dB", "Extra loss on every link that the service could bear. Negative is a shortfall."),
    "spare_low_db": Column("dB", "Lower end of its 95 % confidence interval; `-inf` if it has none."),
    "spare_high_db": Column("dB", "Upper end of that interval."),
    "target_dbm": Column("dBm", "The uplink's power control target, at which the share and the edge SINR hold."),
    "status": Column("", "`ok`, `extrapolated`, `unreachable` (no power would do) or `too few users`.", object),
    "sample_users": Column("", "Users sampled in this class.", np.int64),
    **{key: _AS_IN_BUDGETS[key] for key in ("kind", "service_reliability", "required_sinr_from", "threshold_sinr_db")},
    **{key: _AS_IN_BUDGETS[key] for key in ("rate_mbps", "time_share", "bandwidth_hz", "tilt_deg")},
    "isd_m": Column("m", "The study's inter-site distance."),
    "range_m": _RANGE,
    "path_loss_db": TABLES["curves"]["path_loss_db"],
    "tx_power_dbm": Column("dBm", "Full transmit power."),
    **{key: _AS_IN_BUDGETS[key] for key in ("antenna_gain_dbi", "array_gain_db", "feeder_loss_db", "ue_loss_db")},
    "penetration_loss_db": Column(
        "dB", "Mean penetration loss of the class; for `all`, of the class that has the most."
    ),
    "margin_db": Column("dB", "What makes the budget's terms, less the path loss, add up to `spare_db`."),
    "noise_dbm": _AS_IN_BUDGETS["noise_dbm"],
    "iot_db": Column("dB", "The edge users' mean noise rise, with the spare loss on every link."),
    **{key: _AS_IN_BUDGETS[key] for key in ("implementation_margin_db", "harq_gain_db", "scattering_loss_db")},
}

SOLUTION_TABLES = {
    "solution": {
        "key": Column("", "A varied key.", object),
        "value": Column("", "The winner's value of it, in the key's unit."),
        "range_m": Column("m", "The winner's longest range at which every service is met. Empty if there is none."),
        "low": Column("", "The key's lower bound."),
        "high": Column("", "Its upper bound."),
        "wanted_range_m": Column("m", "The range that was asked for, if any."),
        "verdict": Column("", "`longest`, `just reached`, `reached everywhere` or `out of reach`.", object),
    },
    "searched": {
        **{f"value_{n}": Column("", f"The value of key {n}. In the CSV the key is its heading.") for n in (1, 2, 3)},
        "range_m": Column("m", "The longest range at which every service is met. Empty if there is none."),
        "direction": _DIRECTION,
        "service": Column("", "The service that ends the range, or that allows none.", object),
        "short_db": Column("dB", "With no range, roughly the least by which that service falls short. Else 0."),
        "stage": Column("", "`scan`, or `closer` with more users. Compare ranges within a stage.", object),
    },
    "study_file": {"line": Column("", "A line of `winner.toml`.", object)},
}
TABLES |= SOLUTION_TABLES


def from_columns(name: str, columns: Mapping[str, Any]) -> Table:
    """The given columns of a table, in its order and types."""
    return {key: np.asarray(columns[key], column.dtype) for key, column in TABLES[name].items() if key in columns}


def from_rows(name: str, rows: Iterable[Mapping[str, Any]]) -> Table:
    """A whole table, with NaN for what a row lacks."""
    listed = list(rows)
    return from_columns(name, {key: [row.get(key) for row in listed] for key in TABLES[name]})
