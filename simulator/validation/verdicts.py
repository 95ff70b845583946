"""Whether one figure of ours meets the published one."""

import math
from typing import Any, NamedTuple

from simulator.published import KNOWN_DIFFERENCES, Name

Verdict = dict[str, Any]

KNOWN_TOLERANCE_DB = 0.3  # how far a known difference may move: its rounding, and the sampling error


class Place(NamedTuple):
    """Which published figure."""

    set: Name
    case: str
    point: str
    quantity: str


def judged(place: Place, ours_db: float, theirs_db: float, tolerance_db: float) -> Verdict:
    """A row of the table. A figure that we failed to find is a miss, and so is a known difference of another size."""
    gap_db, known = ours_db - theirs_db, KNOWN_DIFFERENCES.get((place.set, place.case, place.point))
    if math.isnan(theirs_db) and not math.isnan(ours_db):
        verdict, note = "known", "the published column is blank"
    elif abs(gap_db) <= tolerance_db:
        verdict, note = "ok", ""
    elif known and abs(gap_db - known.gaps_db.get(place.quantity, math.inf)) <= KNOWN_TOLERANCE_DB:
        verdict, note = "known", known.note
    else:
        verdict, note = "miss", ""
    figures = {"ours_db": ours_db, "theirs_db": theirs_db, "gap_db": gap_db, "tolerance_db": tolerance_db}
    return {**place._asdict(), **figures, "verdict": verdict, "note": note}


def judged_by_range(place: Place, ours_db: float, mean_db: float, least_db: float, greatest_db: float) -> Verdict:
    """The tolerance reaches from the companies' mean to the end of their range on our side."""
    tolerance_db = greatest_db - mean_db if ours_db > mean_db else mean_db - least_db
    return judged(place, ours_db, mean_db, tolerance_db) | {"least_db": least_db, "greatest_db": greatest_db}
