"""The three tables of a comparison: the changes, the keys that differ, and what has no counterpart."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import pandas as pd

from simulator.analyses.compare.differing_keys import differences, study_keys
from simulator.analyses.compare.matching import Match, matched_cases, matched_rows
from simulator.analyses.compare.measures import Measure
from simulator.analyses.registry import question_of
from simulator.results.cases import Row, case_title, records
from simulator.results.results import Results

_KEYS = ["pair", "title", "key", "a", "b"]
_UNMATCHED = ["side", "case", "title", "direction", "service", "user_class", "reason"]


class Tables(NamedTuple):
    """As `Comparison` has them."""

    changes: pd.DataFrame
    keys: pd.DataFrame
    unmatched: pd.DataFrame


class _Side:
    """A's or B's results, by case."""

    def __init__(self, letter: str, results: Results) -> None:
        self.letter, self.results = letter, results
        self.keys = lru_cache(maxsize=1)(lambda case: study_keys(results.studies[case]))  # a lone case recurs
        self.rows: dict[int, list[Row]] = {}
        for row in records(getattr(results, question_of(results).main_table)):
            self.rows.setdefault(row["case"], []).append(row)

    def lone_cases(self, matches: Sequence[Match]) -> Iterator[list[Any]]:
        """Those that failed or were compared with none. This side's case is the first of each match."""
        matched = {this["case"] for this, _ in matches}
        compared = {this["case"] for this, other in matches if other["status"] == "done"}
        for case in records(self.results.cases):
            if case["status"] != "done":
                yield self._line(case, f"failed in {self.letter}: {case['error']}")
            elif case["case"] not in compared:
                yield self._line(case, "its counterpart failed" if case["case"] in matched else "")

    def lone_rows(self, case: Row, matched: Sequence[Row]) -> Iterator[list[Any]]:
        """The services that the other case lacks, and the classes of users."""
        services = {(row["direction"], row["service"]) for row in matched}
        classes = {row.get("user_class") for row in matched}
        for row in self.rows.get(case["case"], []):
            if (row["direction"], row["service"]) not in services:
                yield self._line(case, "", row["direction"], row["service"])
            elif row.get("user_class") not in classes:
                yield self._line(case, "", user_class=row["user_class"])

    def _line(self, case: Row, reason: str, direction: str = "", service: str = "", user_class: str = "") -> list[Any]:
        where = [self.letter, case["case"], case_title(self.results, case), direction, service, user_class]
        return [*where, reason or f"only in {self.letter}"]


def compared_tables(a: Results, b: Results, measure: Measure) -> Tables:
    """Of two results of one kind. `changes` is empty if they have nothing in common."""
    first, second, matches = _Side("A", a), _Side("B", b), matched_cases(a, b)
    unmatched = [*first.lone_cases(matches), *second.lone_cases([(in_b, in_a) for in_a, in_b in matches])]
    changes: list[Row] = []
    keys: list[list[Any]] = []
    for left, right in (match for match in matches if all(case["status"] == "done" for case in match)):
        rows = list(matched_rows(first.rows.get(left["case"], []), second.rows.get(right["case"], [])))
        unmatched += first.lone_rows(left, [row for row, _ in rows])
        unmatched += second.lone_rows(right, [row for _, row in rows])
        if not rows:
            continue
        pair = changes[-1]["pair"] + 1 if changes else 0
        title = " to ".join(dict.fromkeys((case_title(a, left), case_title(b, right))))
        differing = differences(first.keys(left["case"]), second.keys(right["case"]))
        keys += [[pair, title, *difference] for difference in differing]
        lead = {"pair": pair, "title": title, "a_case": left["case"], "b_case": right["case"]}
        changes += [lead | _change(measure, *match, {difference.key for difference in differing}) for match in rows]
    lone = pd.DataFrame(unmatched, columns=_UNMATCHED).drop_duplicates(ignore_index=True)
    return Tables(pd.DataFrame(changes), pd.DataFrame(keys, columns=_KEYS), lone)


def _change(measure: Measure, a: Row, b: Row, differing: set[str]) -> dict[str, Any]:
    row = {"direction": a["direction"], "service": a["service"], **measure.change(a, b, differing)}
    row |= {"b_service": b["service"], "a_status": a["status"], "b_status": b["status"]}
    return row | {"a_rate_mbps": a["rate_mbps"], "b_rate_mbps": b["rate_mbps"]}
