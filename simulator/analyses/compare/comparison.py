"""What `simulator.compare` gives."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from linkmodels.notebook import MOST_ROWS, html_table
from simulator.analyses.budget.terms import COMBINED_TERMS
from simulator.analyses.compare.changes import SPLIT_COLUMNS, TERM_LABELS, WITHIN
from simulator.analyses.coverage.listed.site_map import SiteMap
from simulator.results.cases import Row, records
from simulator.results.columns import ALL
from simulator.study.services import service_label

SMALLEST_DB = 0.005  # a smaller term would be shown as 0.00


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Comparison:
    """The changes from results A to results B, as `compare` returns them.

    Every change is B minus A. A notebook shows the comparison as a table.

    Attributes
    ----------
    kind : str
        Kind of both results, "run" or "coverage".
    a, b : str
        The path that was given, or the name of the results.
    answer : tuple of str
        The answer in sentences.
    changes : pandas.DataFrame
        A row for each pair of cases and each service, and after `coverage` for each class of users. `change_db` is the
        change in MAPL or in spare loss. [dB]
    keys : pandas.DataFrame
        Study keys that differ in each pair of cases.
    unmatched : pandas.DataFrame
        Whatever failed, or is only in A or only in B.
    notes : tuple of str
        How to read the comparison, and the caveats of both sides.
    warnings : tuple of str
        Warnings of both sides.
    maps : dict
        Changes between the maps of two lists of cells. It is only for `plot.maps`: its values are not public.

    References
    ----------
    The manual's page on `imtsim compare` lists the columns.

    Examples
    --------
    >>> import simulator
    >>> keys = {"users": 2000, "directions": ["dl"]}
    >>> compared = simulator.compare(simulator.run("uma", keys), simulator.run("uma", keys | {"load": 0.8}))
    >>> print(compared.keys[["key", "a", "b"]])
        key    a    b
    0  load  0.5  0.8
    """

    kind: str  # of both results: "run" or "coverage"
    a: str  # the path that was given, or the name of the results
    b: str
    answer: tuple[str, ...]  # in sentences
    changes: pd.DataFrame  # a row for each pair of cases, service and, of coverage, class of users
    keys: pd.DataFrame  # the study keys that differ in each pair
    unmatched: pd.DataFrame  # what failed, or is only in A or only in B
    notes: tuple[str, ...]  # how to read the comparison, and the caveats of both sides
    warnings: tuple[str, ...]  # of both sides
    maps: dict[int, SiteMap] = field(default_factory=dict)  # of two lists, by pair: for `simulator.plot.maps`

    def __repr__(self) -> str:
        return f"<Comparison of imtsim {self.kind} {self.a!r} and {self.b!r}: {len(self.changes)} changes>"

    def _repr_html_(self) -> str:
        """For a notebook: the changes with their terms, then the answer, the notes and the keys."""
        rows = without_duplicates(records(self.changes))
        sides = [name for name in ("mapl_db", "range_m", "spare_db", "served_share") if f"a_{name}" in self.changes]
        numbers = [
            "change_db",
            "change_low_db",
            "change_high_db",
            *(f"{side}_{name}" for name in sides for side in "ab"),
        ]
        numbers += acting_terms(rows)
        cells = [
            [row["title"], row_name(row), remark(row)]
            + [f"{row[name]:z.{3 if 'share' in name else 2}f}".replace("nan", "") for name in numbers]
            for row in rows[:MOST_ROWS]
        ]
        keys = [f"{row['key']}: {row['a']} in A, {row['b']} in B" for row in records(self.keys)]
        title, header = f"imtsim compare: from {self.a} (A) to {self.b} (B)", ["case", "service", "", *numbers]
        return html_table(title, header, cells, [*self.answer, *self.notes, *self.warnings, *keys], len(rows))


class Pair(NamedTuple):
    """Two cases that were compared."""

    number: int
    title: str
    rows: list[Row]  # of the changes
    keys: list[Row]


def pairs_in(changes: pd.DataFrame, keys: pd.DataFrame) -> list[Pair]:
    """The pairs of cases, each with the rows that tables and figures show."""
    pairs: dict[int, Pair] = {}
    for row in without_duplicates(records(changes)):
        pairs.setdefault(row["pair"], Pair(row["pair"], row["title"], [], [])).rows.append(row)
    for row in records(keys[keys["pair"].isin(pairs)]):
        pairs[row["pair"]].keys.append(row)
    return list(pairs.values())


def of_all_users(row: Row) -> bool:
    """Whether the row is not that of one class."""
    return bool(row.get("user_class", ALL) == ALL)


def without_duplicates(rows: list[Row]) -> list[Row]:
    """The rows, without those of a class that holds all the users on both sides."""

    def figures(row: Row) -> str:
        names = ("pair", "direction", "service", "a_served_share", "b_served_share", "a_spare_db", "b_spare_db")
        return repr([row.get(name) for name in names])  # as text, NaN equals NaN

    classes: dict[int, set[str]] = {}
    for row in rows:
        classes.setdefault(row["pair"], set()).add(row.get("user_class", "all"))
    whole = {figures(row) for row in rows if of_all_users(row)}
    return [row for row in rows if of_all_users(row) or len(classes[row["pair"]]) > 2 or figures(row) not in whole]


def acting_terms(rows: list[Row]) -> list[str]:
    """The columns of the terms that move in any of the rows. If all have a split margin, its parts stand for it."""
    compared = [row for row in rows if not math.isnan(row["change_db"])]
    split = all(not math.isnan(row.get("split_fading_margin_db", math.nan)) for row in compared)
    left_out = [f"from_{key}" for key in COMBINED_TERMS] if split else SPLIT_COLUMNS
    names = (name for name in TERM_LABELS if name not in left_out)
    return [name for name in names if any(abs(row.get(name, 0)) >= SMALLEST_DB for row in rows)]


def row_name(row: Row) -> str:
    """Such as "UL PUSCH (1 Mbit/s)", "DL 1.0 Mbit/s to 5.0 Mbit/s" or "UL PRACH, car"."""
    labels = service_label(row["service"], row["a_rate_mbps"]), service_label(row["b_service"], row["b_rate_mbps"])
    name = f"{row['direction'].upper()} {' to '.join(dict.fromkeys(labels))}"
    return name if of_all_users(row) else f"{name}, {row['user_class']}"


def status_text(row: Row) -> str:
    """Such as "unreachable in B". Nothing if both are "ok"."""
    if row["a_status"] == row["b_status"]:
        return "" if row["a_status"] == "ok" else f"{row['a_status']} in both"
    return ", ".join(f"{row[f'{s}_status']} in {s.upper()}" for s in "ab" if row[f"{s}_status"] != "ok")


def remark(row: Row) -> str:
    """What to know before quoting the change."""
    return ", ".join(filter(None, [WITHIN if row["verdict"] == WITHIN else "", status_text(row)]))
