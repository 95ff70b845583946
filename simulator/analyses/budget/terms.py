"""The terms of a simulated budget, and the losses that follow from its MAPL."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd


class Term(NamedTuple):
    """A column of the budgets, and whether it is added to the MAPL or taken from it."""

    sign: int
    label: str
    unit: str
    optional: bool = False  # 0 unless the study sets it, and then left out of tables


BUDGET_TERMS = {
    "tx_power_dbm": Term(+1, "Transmit power", "dBm"),
    "antenna_gain_dbi": Term(+1, "Antenna gain", "dBi"),
    "array_gain_db": Term(+1, "Array gain", "dB", optional=True),
    "feeder_loss_db": Term(-1, "Feeder loss", "dB"),
    "ue_loss_db": Term(-1, "Terminal loss", "dB", optional=True),
    "penetration_loss_db": Term(-1, "Penetration loss", "dB"),
    "scattering_loss_db": Term(-1, "Gain lost to scattering", "dB", optional=True),
    "margin_db": Term(-1, "Margin (fading less handover gain)", "dB"),
    "noise_dbm": Term(-1, "Receiver noise", "dBm"),
    "iot_db": Term(-1, "Noise rise (IoT)", "dB"),
    "required_sinr_db": Term(-1, "Required SINR", "dB"),
    "implementation_margin_db": Term(-1, "Implementation margin", "dB", optional=True),
    "harq_gain_db": Term(+1, "HARQ gain", "dB", optional=True),
}


RANGE_COLUMNS = ("range_m", "range_low_m", "range_high_m")


def mil_and_mcl(budget: Mapping[str, Any]) -> dict[str, Any]:
    """The maximum isotropic and coupling losses of one row, or of whole columns."""
    mil_db = budget["mapl_db"] + budget["margin_db"] + budget["penetration_loss_db"] + budget["scattering_loss_db"]
    return {
        "mil_db": mil_db,
        "mcl_db": mil_db - budget["antenna_gain_dbi"] + budget["feeder_loss_db"] + budget["ue_loss_db"],
    }


def with_range_intervals(budgets: pd.DataFrame) -> pd.DataFrame:
    """With `range_low_m` and `range_high_m`, from the MAPL's interval and the slope of the path loss there."""
    db_per_decade = 10 * budgets["path_loss_exponent"]
    low_m, high_m = (
        budgets["range_m"] * 10 ** ((budgets[end] - budgets["mapl_db"]) / db_per_decade)
        for end in ("mapl_low_db", "mapl_high_db")
    )
    return budgets.assign(range_low_m=low_m, range_high_m=high_m)
