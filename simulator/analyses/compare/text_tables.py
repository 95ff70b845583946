"""A comparison as tables."""

import math
from collections.abc import Callable, Iterator, Sequence

from simulator.analyses.compare.changes import NO_FIGURE, TERM_LABELS, WITHIN
from simulator.analyses.compare.comparison import Pair, acting_terms, of_all_users, row_name, status_text
from simulator.analyses.compare.sentences import percent_change
from simulator.results.cases import Row
from simulator.results.text_table import MISSING, Line, TextTable, chunks, number
from simulator.results.wording import metres

SERVICES_PER_TABLE = 4
MOST_VALUES = 6
MOST_LINES = 60
_MARK = "~"


def mapl_tables(pairs: Sequence[Pair]) -> list[TextTable]:
    """Every service's change in MAPL and range."""
    header = ["MAPL A", "MAPL B", "Change", "95 % interval", "Range A", "Range B", "Change"]
    return [_table("MAPL in dB and range in m, from A to B", header, pairs, _budget_cells, "verdict")]


def served_tables(pairs: Sequence[Pair]) -> list[TextTable]:
    """Every service's change in the share served and in spare loss."""
    header = ["A", "B", "Change", "95 % interval"]
    return [
        _table("Users served in %, from A to B", header, pairs, _served_cells, "served_verdict"),
        _table("Spare loss in dB, from A to B", header, pairs, lambda row: _db_cells(row, "spare_db"), "verdict"),
    ]


def _table(
    title: str, header: list[str], pairs: Sequence[Pair], cells: Callable[[Row], list[str]], verdict_column: str
) -> TextTable:
    lines, rows = [], [row for pair in pairs for row in pair.rows]
    statuses = dict.fromkeys(filter(None, map(status_text, rows)))
    marks = {status: f"[{place}]" for place, status in enumerate(statuses, 1)}
    for pair in pairs:
        if len(pairs) > 1:
            lines.append(Line([pair.title], "heading"))
        for row in pair.rows:
            lines.append(Line([f"{row_name(row)} {marks.get(status_text(row), '')}".strip(), *cells(row)]))
    unclear = any(row[verdict_column] == WITHIN for row in rows)
    notes = [f"{_MARK} This change is {WITHIN}: it may be sampling error."] if unclear else []
    notes += [f"{mark} {status[0].upper()}{status[1:]}." for status, mark in marks.items()]
    return TextTable(title, ["Service", *header], f"w{'r' * len(header)}", lines, notes)


def _change_cells(change: float, low: float, high: float, verdict: str, decimals: int) -> list[str]:
    interval = MISSING if verdict == NO_FIGURE else f"{number(low, decimals, '+')} to {number(high, decimals, '+')}"
    return [(_MARK if verdict == WITHIN else "") + number(change, decimals, "+"), interval]


def _db_cells(row: Row, column: str) -> list[str]:
    change = _change_cells(row["change_db"], row["change_low_db"], row["change_high_db"], row["verdict"], 2)
    return [number(row[f"a_{column}"]), number(row[f"b_{column}"]), *change]


def _budget_cells(row: Row) -> list[str]:
    a_m, b_m = row["a_range_m"], row["b_range_m"]
    ranges = [MISSING if math.isnan(range_m) else metres(range_m) for range_m in (a_m, b_m)]
    return [*_db_cells(row, "mapl_db"), *ranges, MISSING if MISSING in ranges else percent_change(a_m, b_m)]


def _served_cells(row: Row) -> list[str]:
    change, low, high = (100 * row[f"served_change{end}"] for end in ("", "_low", "_high"))
    shares = [number(100 * row[f"{side}_served_share"], 1) for side in "ab"]
    return [*shares, *_change_cells(change, low, high, row["served_verdict"], 1)]


def term_tables(quantity: str, pair: Pair, *, by_class: bool) -> Iterator[TextTable]:
    """The terms that moved, with a column for each service."""
    rows = [row for row in pair.rows if row["verdict"] != NO_FIGURE and (by_class or of_all_users(row))]
    terms = acting_terms(rows)
    for part in chunks(rows, SERVICES_PER_TABLE) if terms else ():
        lines = [Line([TERM_LABELS[name], *(number(row[name], 2, "+") for row in part)]) for name in terms]
        lines.append(Line(["Change", *(number(row["change_db"], 2, "+") for row in part)], "strong"))
        title = f"{pair.title}: what each term adds to the {quantity}, in dB"
        yield TextTable(title, ["Term", *map(row_name, part)], "w" + "r" * len(part), lines)


def key_tables(pairs: Sequence[Pair]) -> list[TextTable]:
    """Each key that differs once, with its values over all the pairs."""
    found: dict[str, list[Row]] = {}
    for row in (row for pair in pairs for row in pair.keys):
        found.setdefault(row["key"], []).append(row)
    columns = 4 if len(pairs) > 1 else 3
    lines = [
        Line([key, _values(rows, "a"), _values(rows, "b"), f"{len(rows):,}"][:columns]) for key, rows in found.items()
    ]
    header = ["Key", "A", "B", "Pairs"][:columns]
    return [TextTable("The keys that differ", header, "lwwr"[:columns], lines)] if lines else []


def _values(rows: Sequence[Row], side: str) -> str:
    texts = list(dict.fromkeys(row[side] for row in rows))
    return "; ".join(texts if len(texts) <= MOST_VALUES else [*texts[:2], "...", texts[-1]])


def span_table(quantity: str, pairs: Sequence[Pair]) -> TextTable:
    """For many pairs: each service's least and greatest change, and where they are."""
    services: dict[str, list[Row]] = {}
    for row in (row for pair in pairs for row in pair.rows if of_all_users(row)):
        services.setdefault(row_name(row), []).append(row)
    lines = []
    for name, rows in list(services.items())[:MOST_LINES]:
        found = sorted((row for row in rows if row["verdict"] != NO_FIGURE), key=lambda row: row["change_db"])
        ends = [text for row in found[:1] + found[-1:] for text in (number(row["change_db"], 2, "+"), row["title"])]
        lines.append(Line([name, *(ends or [MISSING] * 4), f"{len(rows) - len(found):,}"]))
    header = ["Service", "Least", "In", "Greatest", "In", "No figure"]
    title, note = f"Change in {quantity} over the pairs, in dB", "changes.csv has each, with its interval."
    more = [f"These are the first {MOST_LINES} of {len(services):,} services."] if len(services) > MOST_LINES else []
    return TextTable(title, header, "wrwrwr", lines, [*more, note])
