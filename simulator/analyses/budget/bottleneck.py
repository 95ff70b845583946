"""Which services of the two directions go together, and which direction limits them."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from simulator.results.cases import Row
from simulator.results.wording import DIRECTION_NAMES, UNREACHABLE, channel_name, metres
from simulator.study.services import CONTROL

TOO_CLOSE = "too close to call"


class Pair(NamedTuple):
    """A budget of each direction. None where that direction has no such service."""

    dl: Row | None
    ul: Row | None

    @property
    def name(self) -> str:
        """Such as "1.0 / 0.1 Mbit/s", downlink first."""
        names = list(dict.fromkeys(row["service"] for row in self if row))
        if all(_is_rate(name) for name in names):
            return " / ".join(name.removesuffix(" Mbit/s") for name in names) + " Mbit/s"
        return " / ".join(names)

    @property
    def limiting(self) -> str:
        """ "downlink", "uplink", "both" (neither is reachable) or TOO_CLOSE; empty with only one direction."""
        dl, ul = self
        if dl is None or ul is None:
            return ""
        if not (reached(dl) or reached(ul)):
            return "both"
        if reached(dl) and reached(ul) and _overlap(dl, ul):
            return TOO_CLOSE
        return DIRECTION_NAMES[min(dl, ul, key=_mapl_db)["direction"]]


def reached(row: Row) -> bool:
    """Whether some range meets the service."""
    return bool(row["status"] != UNREACHABLE)


def pairs_of(budgets: Sequence[Row], kind: str) -> list[Pair]:
    """Pairs the data or the control channels: those with the same name together, and the others in order."""
    dl, ul = (
        {row["service"]: row for row in budgets if (row["direction"], row["kind"]) == (direction, kind)}
        for direction in DIRECTION_NAMES
    )
    named = [Pair(dl.pop(name), ul.pop(name)) for name in list(dl) if name in ul and not _is_rate(name)]
    return [*itertools.starmap(Pair, itertools.zip_longest(dl.values(), ul.values())), *named]


def pairs(budgets: Sequence[Row]) -> list[Pair]:
    """Each of a case's budgets once, the control channels last."""
    return [*pairs_of(budgets, "data"), *pairs_of(budgets, CONTROL)]


def weakest(budgets: Sequence[Row]) -> Pair:
    """Each direction's service of the shortest range: together they decide where every service is met."""
    rows = ([row for row in budgets if row["direction"] == direction] for direction in DIRECTION_NAMES)
    return Pair(*(min(direction_rows, key=_mapl_db, default=None) for direction_rows in rows))


def verdict(budgets: Sequence[Row]) -> str:
    """In words, what limits a case that must carry all its services."""
    pair = weakest(budgets)
    first, *rest = sorted((row for row in pair if row), key=_mapl_db)
    word = DIRECTION_NAMES[first["direction"]]
    if not rest:
        return f"Only the {word} was simulated: {_reach(first)}."
    other = f"the {DIRECTION_NAMES[rest[0]['direction']]}'s {rest[0]['service']}"
    if pair.limiting == "both":
        return f"Both directions limit: the {word}'s {first['service']} and {other} are unreachable."
    if pair.limiting == TOO_CLOSE:
        return f"Too close to call: the {word}'s {_reach(first)}, and its interval overlaps that of {other}."
    gap = f", {rest[0]['mapl_db'] - first['mapl_db']:.1f} dB short of {other}" if reached(first) else ""
    return f"The {word} limits: {_reach(first)}{gap}."


def bottleneck(budgets: Sequence[Row]) -> str:
    """In words, the weakest of all channels and the next. Nothing for the plain rates and control channels."""
    if len(budgets) < 3 or not has_named_channels(budgets):
        return ""
    first, second, *_ = sorted(budgets, key=_mapl_db)
    if not reached(first):
        return f"The bottleneck is {', '.join(channel_name(row) for row in budgets if not reached(row))}."
    if _overlap(first, second):
        return f"The bottleneck is {channel_name(first)} or {channel_name(second)}: their intervals overlap."
    gap_db = second["mapl_db"] - first["mapl_db"]
    return f"The bottleneck is {channel_name(first)}, {gap_db:.1f} dB short of the next, {channel_name(second)}."


def has_named_channels(budgets: Sequence[Row]) -> bool:
    """Whether there is more than bit rates and the plain control channel."""
    return any(row["service"] != CONTROL and not _is_rate(row["service"]) for row in budgets)


def _reach(row: Row) -> str:
    if not reached(row):
        return f"{row['service']} is unreachable"
    remark = "" if row["status"] == "ok" else f", {row['status']}"
    return f"{row['service']} reaches {metres(row['range_m'])} m (MAPL {row['mapl_db']:.1f} dB{remark})"


def _is_rate(service: str) -> bool:
    return service.endswith(" Mbit/s") and service[0].isdigit()


def _mapl_db(row: Row) -> float:
    return row["mapl_db"] if reached(row) else -math.inf


def _overlap(first: Row, second: Row) -> bool:
    return bool(first["mapl_low_db"] <= second["mapl_high_db"] and second["mapl_low_db"] <= first["mapl_high_db"])
