"""One service's change from A to B, with its interval and its terms."""

import math
from collections.abc import Set
from typing import Any, NamedTuple

from simulator.analyses.budget.terms import BUDGET_TERMS, SPLIT_TERMS, Term, is_split
from simulator.results.cases import Row

HIGHER, LOWER, WITHIN, SAME, NO_FIGURE = "higher", "lower", "within its interval", "same", "no figure"
MET, NOT_MET, AT_LIMIT = "yes", "no", "at its limit"

_TERMS = BUDGET_TERMS | {"path_loss_db": Term(-1, "Path loss", "dB")}
TERM_COLUMNS = {f"from_{column.rpartition('_')[0]}_db": column for column in _TERMS}
# Where both margins are split, these add up to `from_penetration_loss_db` and `from_margin_db`.
SPLIT_COLUMNS = {f"split_{column}": column for column in SPLIT_TERMS}
TERM_LABELS = {name: (_TERMS | SPLIT_TERMS)[column].label for name, column in (TERM_COLUMNS | SPLIT_COLUMNS).items()}


class Estimate(NamedTuple):
    """A figure and the ends of its 95 % interval."""

    value: float
    low: float
    high: float


def difference(a: Estimate, b: Estimate, *, same_sample: bool = False) -> Estimate:
    """B less A, as of independent samples: each end adds in squares the two half-widths that push that way.

    For shares this is Newcombe's interval (Statistics in Medicine 17, 1998, method 10).
    """
    change = b.value - a.value
    if same_sample:
        return Estimate(change, change, change)
    down, up = math.hypot(b.value - b.low, a.high - a.value), math.hypot(b.high - b.value, a.value - a.low)
    return Estimate(change, change - down, change + up)


def _verdict(change: Estimate) -> str:
    if math.isnan(change.value):
        return NO_FIGURE
    if not any(change):
        return SAME
    return HIGHER if change.low > 0 else LOWER if change.high < 0 else WITHIN


def budget_change(a: Row, b: Row, differing_keys: Set[str]) -> dict[str, Any]:
    """The change from one budget to another."""
    first, second = (Estimate(row["mapl_db"], row["mapl_low_db"], row["mapl_high_db"]) for row in (a, b))
    same_sample = "seed" not in differing_keys and first == second and not math.isnan(first.value)
    change = difference(first, second, same_sample=same_sample)
    row = _sides(a, b, "mapl_db") | _in_db(change) | _sides(a, b, "range_m", "isd_m") | _terms(a, b, change)
    if is_split(a) and is_split(b):
        row |= {name: SPLIT_TERMS[key].sign * (b[key] - a[key]) + 0.0 for name, key in SPLIT_COLUMNS.items()}
    return row


def coverage_change(a: Row, b: Row, differing_keys: Set[str]) -> dict[str, Any]:
    """The change from one row of coverage to another."""
    first, second = (Estimate(row["spare_db"], row["spare_low_db"], row["spare_high_db"]) for row in (a, b))
    shares = [Estimate(row["served_share"], row["served_low"], row["served_high"]) for row in (a, b)]
    # Equal shares alone may be chance, as when everyone is served.
    same_spare = "seed" not in differing_keys and first == second and not math.isnan(first.value)
    change = difference(first, second, same_sample=same_spare)
    served = difference(*shares, same_sample=(same_spare or not differing_keys) and shares[0] == shares[1])
    row = {"user_class": a["user_class"]} | _sides(a, b, "spare_db") | _in_db(change) | _sides(a, b, "served_share")
    row |= {"served_change": served.value, "served_change_low": served.low, "served_change_high": served.high}
    row |= {"served_verdict": _verdict(served), "a_met": _met(a), "b_met": _met(b)}
    return row | _sides(a, b, "service_reliability", "isd_m") | _terms(a, b, change, with_path_loss=True)


def _met(row: Row) -> str:
    if row["status"] == "too few users":
        return ""
    return MET if row["spare_low_db"] >= 0 else AT_LIMIT if row["spare_high_db"] >= 0 else NOT_MET


def _sides(a: Row, b: Row, *columns: str) -> dict[str, Any]:
    return {f"{side}_{column}": row[column] for column in columns for side, row in (("a", a), ("b", b))}


def _in_db(change: Estimate) -> dict[str, Any]:
    ends = {"change_low_db": change.low, "change_high_db": change.high}
    return {"change_db": change.value, **ends, "verdict": _verdict(change)}


def _terms(a: Row, b: Row, change: Estimate, *, with_path_loss: bool = False) -> dict[str, float]:
    """What each adds to the change. None is given with no change to add up to, or for a list, which has no budget."""
    lacking = math.isnan(change.value + a["margin_db"] + b["margin_db"])
    return {
        name: math.nan if lacking else _TERMS[column].sign * (b[column] - a[column]) + 0.0  # not -0
        for name, column in TERM_COLUMNS.items()
        if with_path_loss or column in BUDGET_TERMS
    }
