"""Which case of A goes with which of B, and which service with which."""

import itertools
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence

from simulator.analyses.compare.differing_keys import study_keys, value_text
from simulator.results.cases import Row, records
from simulator.results.results import Results
from simulator.results.wording import DIRECTION_NAMES

Match = tuple[Row, Row]


def matched_cases(a: Results, b: Results) -> list[Match]:
    """Rows of `cases`, by environment and swept values. A lone case goes with each on the other side."""
    first, second = records(a.cases), records(b.cases)
    if 1 in (len(first), len(second)):
        return list(itertools.product(first, second))
    shared = [key for key in a.swept_keys if key in b.swept_keys]
    one_sided = [key for key in (*a.swept_keys, *b.swept_keys) if key not in shared]

    def place(case: Row) -> Hashable:
        return case["environment"], *(value_text(case[key]) for key in shared)

    def values(results: Results, case: Row) -> Hashable:
        keys = study_keys(results.studies[case["case"]])
        return tuple(value_text(keys.get(key)) for key in one_sided)

    matches: list[Match] = []
    for left, right in _common(_grouped(first, place), _grouped(second, place)):
        groups = [(left, right)]
        if 1 not in (len(left), len(right)):  # the sides sweep different keys: only where the sweeps cross
            groups = _common(
                _grouped(left, lambda case: values(a, case)), _grouped(right, lambda case: values(b, case))
            )
        matches += [match for group in groups for match in itertools.product(*group)]
    return matches


def _grouped(rows: Iterable[Row], label: Callable[[Row], Hashable]) -> dict[Hashable, list[Row]]:
    groups: dict[Hashable, list[Row]] = {}
    for row in rows:
        groups.setdefault(label(row), []).append(row)
    return groups


def _common(a: dict[Hashable, list[Row]], b: dict[Hashable, list[Row]]) -> list[tuple[list[Row], list[Row]]]:
    return [(rows, b[label]) for label, rows in a.items() if label in b]


def matched_rows(a: Sequence[Row], b: Sequence[Row]) -> Iterator[Match]:
    """Two cases' rows of the budgets or the coverage, by direction, service and class of users."""
    theirs = {(row["direction"], row["service"], row.get("user_class")): row for row in b}
    partners = {direction: _partners(_kinds(a, direction), _kinds(b, direction)) for direction in DIRECTION_NAMES}
    for row in a:
        partner = partners[row["direction"]].get(row["service"])
        if other := theirs.get((row["direction"], partner, row.get("user_class"))):
            yield row, other


def _kinds(rows: Sequence[Row], direction: str) -> dict[str, str]:
    return {row["service"]: row["kind"] for row in rows if row["direction"] == direction}


def _partners(a: dict[str, str], b: dict[str, str]) -> dict[str, str]:
    """By name. If none is shared: data with data and control with control, in order, where they are equally many."""
    if named := {name: name for name in a if name in b}:
        return named
    partners: dict[str, str] = {}
    for kind in set(a.values()):
        first, second = ([name for name, service_kind in side.items() if service_kind == kind] for side in (a, b))
        if len(first) == len(second):
            partners |= zip(first, second, strict=True)
    return partners
