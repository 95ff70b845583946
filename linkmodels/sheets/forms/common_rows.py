"""Rows that the LTE, WCDMA and 802.16m sheets have in common."""

from typing import Any

from linkmodels.margins import area_margin_db, combined_sigma_db, edge_margin_db, indoor_reliability
from linkmodels.sheets.evaluate import Scope
from linkmodels.sheets.forms import range_rows, sinr_rows
from linkmodels.sheets.rows import LOSS, PROBABILITY, SHARE, SHARED, SIGMA, SheetRow

TX_GAIN = SheetRow("tx_antenna_gain_dbi", "Transmit antenna gain", "dBi")
RX_GAIN = SheetRow("rx_antenna_gain_dbi", "Receive antenna gain", "dBi")
NOISE_DENSITY = SheetRow("noise_density_dbm_hz", "Thermal noise density", "dBm/Hz", columns=SHARED)
PENETRATION = SheetRow("penetration_loss_db", "Penetration loss", "dB", limits=LOSS)
CURVE = (
    SheetRow("link_curve", "Link curve", holds="curve"),
    *(SheetRow(key, label, holds="text") for key, label in sinr_rows.CHOICES.items()),
    SheetRow("error_rate", "Target error rate", limits=PROBABILITY),
)


def sigma_db(r: Scope) -> Any:
    """The sigma that the shadow fading margin covers: shadowing, with penetration loss if that has a sigma."""
    return r.total_sigma_db if r.has("penetration_sigma_db") or r.has("total_sigma_db") else r.shadowing_sigma_db


def reliability(r: Scope) -> Any:
    """The reliability that the shadow margin is for."""
    return r.indoor_reliability if r.has("outdoor_share") else r.reliability


def _shadow_margin_db(r: Scope) -> Any:
    if r.reliability_over == "edge":
        return edge_margin_db(reliability(r), sigma_db(r))
    return area_margin_db(reliability(r), sigma_db(r), r.path_loss_exponent)


RELIABILITY = (
    SheetRow("reliability", "Reliability", limits=PROBABILITY),
    SheetRow(
        "reliability_over", "Reliability is over the cell's", holds="text", choices=("edge", "area"), columns=SHARED
    ),
    SheetRow("outdoor_share", "Share of users outdoors", limits=SHARE),
    SheetRow(
        "indoor_reliability",
        "Reliability needed indoors",
        "",
        lambda r: indoor_reliability(r.reliability, r.outdoor_share),
        read_only=True,
    ),
)
SHADOW_MARGIN = (
    SheetRow("penetration_sigma_db", "Penetration sigma", "dB", limits=SIGMA),
    SheetRow(
        "total_sigma_db",
        "Combined sigma",
        "dB",
        lambda r: combined_sigma_db(r.shadowing_sigma_db, r.penetration_sigma_db),
        limits=SIGMA,
    ),
    range_rows.EXPONENT,
    SheetRow("shadow_margin_db", "Shadow fading margin", "dB", _shadow_margin_db),
)
