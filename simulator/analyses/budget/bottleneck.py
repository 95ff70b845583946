"""Which services of the two directions go together, and which direction limits them."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from simulator.results.cases import Row
from simulator.results.wording import DIRECTION_NAMES, UNREACHABLE, channel_name, joined, metres, service_name
from simulator.study.services import CONTROL, is_rate_name

TOO_CLOSE = "too close to call"


class Pair(NamedTuple):
    """A budget of each direction. None where that direction has no such service."""

    dl: Row | None
    ul: Row | None

    @property
    def name(self) -> str:
        """Such as "1.0 / 0.1 Mbit/s", downlink first."""
        names = list(dict.fromkeys(service_name(row) for row in self if row))
        if all(is_rate_name(name) for name in names):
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
    named = [Pair(dl.pop(name), ul.pop(name)) for name in list(dl) if name in ul and not is_rate_name(name)]
    return [*itertools.starmap(Pair, itertools.zip_longest(dl.values(), ul.values())), *named]


def pairs(budgets: Sequence[Row]) -> list[Pair]:
    """Each of a case's budgets once, the control channels last."""
    return [*pairs_of(budgets, "data"), *pairs_of(budgets, CONTROL)]


def weakest(budgets: Sequence[Row]) -> Pair:
    """Each direction's service of the shortest range: together they decide where every service is met."""
    rows = ([row for row in budgets if row["direction"] == direction] for direction in DIRECTION_NAMES)
    return Pair(*(min(direction_rows, key=_mapl_db, default=None) for direction_rows in rows))


def limiting_channel(budgets: Sequence[Row]) -> Row:
    """The budget of the shortest range, or one that is unreachable."""
    return min(budgets, key=_mapl_db)


def verdict(budgets: Sequence[Row], users: str) -> str:
    """In words, how far a case carries all its services, and what limits it. `users` says for whom."""
    limiting_word = weakest(budgets).limiting
    if unmet := [channel_name(row) for row in budgets if not reached(row)]:
        limiting = {"both": "Both directions limit", "": "No range meets every service"}
        lead = limiting.get(limiting_word, f"The {limiting_word} limits")
        return f"{lead}: {joined(unmet)} {'is' if len(unmet) == 1 else 'are'} unreachable."
    first, *others = sorted(budgets, key=_mapl_db)
    word = DIRECTION_NAMES[first["direction"]]
    remark = "" if first["status"] == "ok" else f" ({first['status']})"
    text = f"out to {metres(first['range_m'])} m{remark}, with sites {metres(first['isd_m'])} m apart."
    lead = {"": f"Only the {word} was simulated", TOO_CLOSE: "Too close to call"}.get(
        limiting_word, f"The {word} limits"
    )
    text = f"Every service is met for {users} {text} {lead}: the bottleneck is {channel_name(first)}"
    text += f", at a MAPL of {first['mapl_db']:.1f} dB"
    if limiting_word == TOO_CLOSE or (limiting_word and not has_named_channels(budgets)):
        others = [row for row in others if row["direction"] != first["direction"]]
    if not others:
        return f"{text}."
    if _overlap(first, others[0]):
        return f"{text}, but its interval overlaps that of {channel_name(others[0])}."
    return f"{text}, {others[0]['mapl_db'] - first['mapl_db']:.1f} dB below that of {channel_name(others[0])}."


def has_named_channels(budgets: Sequence[Row]) -> bool:
    """Whether there is more than bit rates and the plain control channel."""
    return any(row["service"] != CONTROL and not is_rate_name(row["service"]) for row in budgets)


def _mapl_db(row: Row) -> float:
    return row["mapl_db"] if reached(row) else -math.inf


def _overlap(first: Row, second: Row) -> bool:
    return bool(first["mapl_low_db"] <= second["mapl_high_db"] and second["mapl_low_db"] <= first["mapl_high_db"])
