"""Which rows of a table make the link curve."""

import itertools
import re
from collections import Counter, defaultdict

from linkmodels.errors import ChoiceError, InputError
from linkmodels.files import curve_headings as headings
from linkmodels.files.curve_columns import Columns, column_names, find_column
from linkmodels.files.curve_layout import Layout, folded, holds_number, is_comment
from linkmodels.files.numerals import is_number, ungrouped_number
from linkmodels.files.tables import TableRow
from linkmodels.files.text import quoted

_TOTAL = re.compile(r"(?i)(?:grand |sub-?)?(?:total[se]?\b.{0,40}|(?:sum|summe|gesamt|overall)[ :.]*)")
_STATISTIC = re.compile(r"(?i)(?:mean|average|avg|median|min(?:imum)?|max(?:imum)?|std\.? ?(?:dev)?|all)[ :.]*")
_NO_VALUE = re.compile(r"(?i)[<>\u2264\u2265].*|[+-]?(?:inf(?:inity)?|\u221e|nan)|#?n/?a|none|null|-+|out of range")
_SIONNA_NAMES = {"cbs": "block", "index": "table"}
_MOST_SETTINGS = 12  # each is a pass over the table


def data_rows(layout: Layout, columns: Columns) -> list[TableRow]:
    """The rows from the header to the last number, without comments and rules."""
    used = columns[:2]
    rows = [
        row
        for row in layout.body
        if not is_comment(row)
        and row.cells != layout.header.cells
        and any(row.cell(column).strip("-=:+ ") for column in used)
    ]
    while rows and not any(re.match(r"[-+.,]*\d", rows[-1].cell(column)) for column in used):
        rows.pop()  # notes under the table
    width, delimiter = len(layout.header.cells), layout.table.delimiter
    for row in rows:
        spilt = delimiter in (",", " ") and any(map(is_number, row.cells[width:]))
        if spilt or (delimiter == " " and len(row.cells) < width):
            raise InputError(
                f"{row.place}: {len(row.cells)} cells stand under {width} headings. If the numbers "
                "have commas or the headings have spaces, put semicolons between the columns."
            )
    return rows


def chosen_rows(layout: Layout, columns: Columns, rows: str | None) -> tuple[list[TableRow], list[TableRow]]:
    """The rows of one curve, and the totals that were passed over."""
    every = data_rows(layout, columns)
    found, totals = _without_totals(every if rows is None else _filtered(layout, columns, every, rows), columns)
    if choices := _choices(layout, found, _curve_settings(layout, columns, found)):
        which = "the rows" if rows is None else f"the rows with {quoted(rows)}"
        choices = choices if rows is None else [f"{rows.strip(' ,;')}, {choice}" for choice in choices]
        raise ChoiceError(f"{layout.header.place}: {which} hold {len(choices):,} curves.", "rows", choices)
    return found, totals


def rows_on_offer(layout: Layout, columns: Columns) -> list[str]:
    """A filter for each curve, if the rows hold several."""
    rows = _without_totals(data_rows(layout, columns), columns)[0]
    return _choices(layout, rows, _curve_settings(layout, columns, rows))


def without_open_ends(rows: list[TableRow], columns: Columns, *, ragged: bool) -> tuple[list[TableRow], list[TableRow]]:
    """The points, and the rows that are none: `< -7` or NaN at an end, and the gaps of a table of several curves."""

    def is_gap(row: TableRow) -> bool:
        untried = columns.trials is not None and ungrouped_number(row.cell(columns.trials)) == 0.0
        return untried or (ragged and row.cell(columns.values).lower() in ("", "-", "nan"))

    def is_open(row: TableRow) -> bool:
        return not row.cell(columns.sinr) or any(_NO_VALUE.fullmatch(row.cell(at)) for at in columns[:2])

    kept = list(itertools.dropwhile(is_open, itertools.filterfalse(is_gap, rows)))
    while kept and is_open(kept[-1]):
        kept.pop()
    if len(kept) < 2:  # the first odd cell is then the cause to name
        return rows, []
    points = set(map(id, kept))
    return kept, [row for row in rows if id(row) not in points]


def plain_points(rows: list[TableRow], columns: Columns) -> list[tuple[float, float]]:
    """The pairs of plain numbers in order of SINR, for a first look at a curve."""
    pairs = [(ungrouped_number(row.cell(columns.sinr)), ungrouped_number(row.cell(columns.values))) for row in rows]
    return sorted({(sinr, value) for sinr, value in pairs if sinr is not None and value is not None})


def _without_totals(rows: list[TableRow], columns: Columns) -> tuple[list[TableRow], list[TableRow]]:
    """A word like 'mean' marks a summary if it stands once, ahead of the numbers; else it names a curve."""
    ahead = max(columns[:2])
    counts = Counter(cell for row in rows for cell in row.cells[:ahead] if _STATISTIC.fullmatch(cell))
    once = {cell for cell, count in counts.items() if count == 1}
    labels = Counter(cell for row in rows for cell in row.cells if _TOTAL.fullmatch(cell))
    marks = once | {cell for cell, count in labels.items() if count == 1 or 2 * count < len(rows)}
    points = [row for row in rows if marks.isdisjoint(row.cells)]
    return points, [row for row in rows if not marks.isdisjoint(row.cells)]


def _setting(cell: str) -> float | str:
    """What a cell is compared by, so that 4 is 4.0."""
    value = ungrouped_number(cell)
    return folded(cell) if value is None else value


def _filtered(layout: Layout, columns: Columns, every: list[TableRow], text: str) -> list[TableRow]:
    def refusal(problem: str) -> InputError:
        problem = f"{layout.header.place}: {problem}"
        choices = rows_on_offer(layout, columns)
        return ChoiceError(problem, "rows", choices) if choices else InputError(f"{problem} The rows hold one curve.")

    rows = every
    for term in re.split(r"[,;](?=[^,;=]*=)", text[:2000].strip(" ,;")):
        name, equals, value = term.partition("=")
        at = find_column(layout, name)
        at = find_column(layout, _SIONNA_NAMES.get(folded(name), name)) if at is None else at
        if at is None or not equals:
            raise refusal(f"{quoted(term.strip())} is not a heading of the table, '=' and a value.")
        wanted = _setting(value.lstrip("=").strip())
        cells = {cell for cell in {row.cell(at) for row in rows} if _setting(cell) == wanted}
        rows = [row for row in rows if row.cell(at) in cells]
    if not rows:
        raise refusal(f"no row has {quoted(text)}.")
    return rows


def _choices(layout: Layout, rows: list[TableRow], settings: list[int]) -> list[str]:
    names = [str(at + 1) if re.search("[,;=]", name) else name for at, name in enumerate(column_names(layout))]
    groups = _groups(rows, settings) if settings else []
    return [", ".join(f"{names[at]}={group[0].cell(at)}" for at in settings) for group in groups]


def _groups(rows: list[TableRow], settings: list[int]) -> list[list[TableRow]]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(map(row.cell, settings))].append(row)
    return list(groups.values())


def _curve_settings(layout: Layout, columns: Columns, rows: list[TableRow]) -> list[int]:
    """The columns that tell the curves apart; none if the rows are one curve."""
    cells = layout.header.cells
    others = [
        at
        for at, cell in enumerate(cells[:256])
        if at not in (*columns, *layout.sinr_columns)
        and headings.errors_round(cell) is None
        and headings.kind_named(cell) != "bler"
        and 1 < len({row.cell(at) for row in rows}) <= (len(rows) + 1) / 2
    ]
    others = sorted(others, key=lambda at: not headings.names_setting(cells[at]))[:_MOST_SETTINGS]
    settings: list[int] = []
    clashes = _clashes([rows], columns)
    for at in others:
        if not clashes:
            break
        groups = _groups(rows, [*settings, at])
        if 2 * len(groups) <= len(rows) + 1 and (left := _clashes(groups, columns)) < clashes:
            settings, clashes = [*settings, at], left
    for at in others:  # curves on different grids of SINR do not clash
        if at not in settings and (headings.names_setting(cells[at]) or not holds_number(rows[0].cell(at))):
            parts = (_groups(group, [at]) for group in _groups(rows, settings))
            settings += [at] * any(len(groups) > 1 and _are_curves(layout, columns, groups) for groups in parts)
    return sorted(settings)


def _clashes(groups: list[list[TableRow]], columns: Columns) -> int:
    """How many ordered pairs of rows in one group have the same SINR and different values."""
    cells = [(at, row.cell(columns.sinr), row.cell(columns.values)) for at, group in enumerate(groups) for row in group]
    sinrs, points = Counter(cell[:2] for cell in cells), Counter(cells)
    return sum(count**2 for count in sinrs.values()) - sum(count**2 for count in points.values())


def _are_curves(layout: Layout, columns: Columns, groups: list[list[TableRow]]) -> bool:
    """Whether groups that share no SINR are curves of their own: they overlap, or the error rate starts afresh."""
    curves = []
    for group in groups:
        curves.append(plain_points(group, columns))
        if len(curves[-1]) < 2:
            return False
    falling = columns.trials is not None or headings.kind_named(layout.header.cell(columns.values)) == "bler"
    return any(
        after[0][0] < before[-1][0] or (falling and after[0][1] > 2 * before[-1][1] and after[0][1] > before[0][1] / 2)
        for before, after in itertools.pairwise(sorted(curves))
        if before != after
    )
