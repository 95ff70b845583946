"""The terms of a simulated budget, and the losses that follow from its MAPL."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd


class Term(NamedTuple):
    """A column of the budgets, and whether it is added to the MAPL or taken from it."""

    sign: int
    label: str
    unit: str
    optional: bool = False  # 0 unless the study sets it, and then left out of tables

    @property
    def signed_label(self) -> str:
        """Such as "- Feeder loss". The transmit power, which the sum starts from, has no sign."""
        return f"{' ' if self.label == 'Transmit power' else '+' if self.sign > 0 else '-'} {self.label}"


BUDGET_TERMS = {
    "tx_power_dbm": Term(+1, "Transmit power", "dBm"),
    "antenna_gain_dbi": Term(+1, "Antenna gain", "dBi"),
    "array_gain_db": Term(+1, "Array gain", "dB", optional=True),
    "feeder_loss_db": Term(-1, "Feeder loss", "dB"),
    "ue_loss_db": Term(-1, "UE body and cable loss", "dB", optional=True),
    "penetration_loss_db": Term(-1, "Penetration loss", "dB"),
    "scattering_loss_db": Term(-1, "Gain lost to scattering", "dB", optional=True),
    "margin_db": Term(-1, "Margin (fading less handover)", "dB"),
    "noise_dbm": Term(-1, "Receiver noise", "dBm"),
    "iot_db": Term(-1, "Noise rise (IoT)", "dB"),
    "required_sinr_db": Term(-1, "Required SINR", "dB"),
    "implementation_margin_db": Term(-1, "Implementation margin", "dB", optional=True),
    "harq_gain_db": Term(+1, "HARQ gain", "dB", optional=True),
}


# With a split margin, these take the place of the penetration loss and the margin.
SPLIT_TERMS = {
    "mean_penetration_loss_db": Term(-1, "Mean penetration loss", "dB"),
    "fading_margin_db": Term(-1, "Fading margin", "dB"),
    "handover_gain_db": Term(+1, "Handover gain", "dB"),
    "los_gain_db": Term(+1, "Line-of-sight gain", "dB"),
    "margin_rest_db": Term(-1, "Rest of the margin", "dB"),
}
COMBINED_TERMS = ("penetration_loss_db", "margin_db")
RANGE_COLUMNS = ("range_m", "range_low_m", "range_high_m")


def is_split(budget: Mapping[str, Any]) -> bool:
    """Whether this budget's margin was measured in parts."""
    return not math.isnan(budget.get("fading_margin_db", math.nan))


def shown_terms(*, split: bool) -> dict[str, Term]:
    """The terms that tables and figures show of a row of `with_shown_columns`. They add up to the MAPL."""
    terms = {}
    for key, term in BUDGET_TERMS.items():
        if key == "antenna_gain_dbi":
            terms["bs_antenna_gain_dbi"] = Term(+1, "Base station antenna gain", "dBi")
            terms["ue_antenna_gain_dbi"] = Term(+1, "UE antenna gain", "dBi")
        elif key == "margin_db" and split:
            terms |= SPLIT_TERMS
        elif not (split and key in COMBINED_TERMS):
            terms[key] = term
    return terms


def table_terms(rows: Sequence[Mapping[str, Any]], *, split: bool) -> dict[str, Term]:
    """The shown terms of these rows, without the optional ones that are 0 in all of them."""
    terms = shown_terms(split=split)
    return {key: term for key, term in terms.items() if not term.optional or any(abs(row[key]) > 0 for row in rows)}


def with_shown_columns(budget: Mapping[str, Any]) -> dict[str, Any]:
    """The row, with the base station's part of the antenna gain."""
    return {**budget, "bs_antenna_gain_dbi": budget["antenna_gain_dbi"] - budget["ue_antenna_gain_dbi"]}


def margin_shift_db(budget: Mapping[str, Any]) -> float:
    """What a margin gains when it is counted from the mean penetration loss. It is 0 unless the margin is split."""
    return float(budget["penetration_loss_db"] - budget["mean_penetration_loss_db"]) if is_split(budget) else 0.0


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
