"""Which rows of a table make the link curve."""

import itertools
import re
from collections import Counter, defaultdict

from linkmodels.errors import ChoiceError, InputError
from linkmodels.files import curve_headings as headings
from linkmodels.files.choosing import comparable, filter_names, find_column, terms
from linkmodels.files.curve_columns import Columns
from linkmodels.files.curve_layout import Layout, holds_number, is_comment
from linkmodels.files.numerals import is_number, ungrouped_number
from linkmodels.files.tables import TableRow
from linkmodels.files.text import folded, quoted

_TOTAL = re.compile(r"(?i)(?:grand |sub-?)?(?:total[se]?\b.{0,40}|(?:sum|summe|gesamt|overall)[ :.]*)")
_STATISTIC = re.compile(r"(?i)(?:mean|average|avg|median|min(?:imum)?|max(?:imum)?|std\.? ?(?:dev)?|all)[ :.]*")
_NO_VALUE = re.compile(r"(?i)[<>\u2264\u2265].*|[+-]?(?:inf(?:inity)?|\u221e|nan)|#?n/?a|none|null|-+|out of range")
_SIONNA_NAMES = {"cbs": "block", "index": "table"}
_CHANNEL_MODEL = re.compile(r"(?i)awgn|fading|rayleigh|rici?an|[tc]dl|epa|eva|etu|ped|veh")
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
                f"{row.place}: {len(row.cells)} cells are under {width} headings. If the numbers "
                "have commas or the headings have spaces, put semicolons between the columns."
            )
    return rows


def chosen_rows(layout: Layout, columns: Columns, rows: str | None) -> tuple[list[TableRow], list[TableRow]]:
    """The rows of the chosen curve, and the rows of totals that were skipped."""
    all_rows = data_rows(layout, columns)
    found, totals = _without_totals(all_rows if rows is None else _filtered(layout, columns, all_rows, rows), columns)
    if choices := _choices(layout, found, _curve_settings(layout, columns, found)):
        which = "the rows" if rows is None else f"the rows with {quoted(rows)}"
        choices = choices if rows is None else [f"{rows.strip(' ,;')}, {choice}" for choice in choices]
        raise ChoiceError(f"{layout.header.place}: {which} hold {len(choices):,} curves.", "rows", choices)
    if _holds_error_rates(layout, columns):
        _refuse_changing_scheme(layout, found)
    return found, totals


def _refuse_changing_scheme(layout: Layout, rows: list[TableRow]) -> None:
    """Rates may follow link adaptation along a curve, but error rates hold for one scheme."""
    for column, heading in enumerate(layout.header.cells[:256]):
        is_scheme = headings.names_scheme(heading) or headings.names_modulation(heading)
        is_label = is_scheme and not headings.kind_named(heading) and column not in layout.sinr_columns
        if is_label and (count := len({comparable(row.cell(column)) for row in rows if row.cell(column)})) > 1:
            raise InputError(
                f"{layout.header.place}: the column {quoted(heading)} has {count} values in {len(rows)} rows, so they "
                "are points of different schemes. A curve of error rates needs two or more SINRs of one scheme."
            )


def _holds_error_rates(layout: Layout, columns: Columns) -> bool:
    return columns.trials is not None or headings.kind_named(layout.header.cell(columns.values)) == "bler"


def rows_on_offer(layout: Layout, columns: Columns) -> list[str]:
    """A filter for each curve, if the rows hold several."""
    rows = _without_totals(data_rows(layout, columns), columns)[0]
    return _choices(layout, rows, _curve_settings(layout, columns, rows))


def without_open_ends(rows: list[TableRow], columns: Columns, *, ragged: bool) -> tuple[list[TableRow], list[TableRow]]:
    """The rows that are points, and those that are not: `< -7` or NaN at an end, or gaps in a multi-curve table."""

    def is_gap(row: TableRow) -> bool:
        untried = columns.trials is not None and ungrouped_number(row.cell(columns.trials)) == 0.0
        return untried or (ragged and row.cell(columns.values).lower() in ("", "-", "nan"))

    def is_open(row: TableRow) -> bool:
        return not row.cell(columns.sinr) or any(_NO_VALUE.fullmatch(row.cell(column)) for column in columns[:2])

    kept = list(itertools.dropwhile(is_open, itertools.filterfalse(is_gap, rows)))
    while kept and is_open(kept[-1]):
        kept.pop()
    if len(kept) < 2:  # keep all rows, so that the error names the first bad cell
        return rows, []
    points = set(map(id, kept))
    return kept, [row for row in rows if id(row) not in points]


def plain_points(rows: list[TableRow], columns: Columns) -> list[tuple[float, float]]:
    """The pairs of plain numbers in order of SINR, for a first look at a curve."""
    pairs = [(ungrouped_number(row.cell(columns.sinr)), ungrouped_number(row.cell(columns.values))) for row in rows]
    return sorted({(sinr, value) for sinr, value in pairs if sinr is not None and value is not None})


def _without_totals(rows: list[TableRow], columns: Columns) -> tuple[list[TableRow], list[TableRow]]:
    """The data rows and the summary rows. 'Mean' or the like marks a summary if it occurs once, left of the numbers."""
    ahead = max(columns[:2])
    counts = Counter(cell for row in rows for cell in row.cells[:ahead] if _STATISTIC.fullmatch(cell))
    once = {cell for cell, count in counts.items() if count == 1}
    labels = Counter(cell for row in rows for cell in row.cells if _TOTAL.fullmatch(cell))
    marks = once | {cell for cell, count in labels.items() if count == 1 or 2 * count < len(rows)}
    points = [row for row in rows if marks.isdisjoint(row.cells)]
    return points, [row for row in rows if not marks.isdisjoint(row.cells)]


def _filtered(layout: Layout, columns: Columns, all_rows: list[TableRow], text: str) -> list[TableRow]:
    def refusal(problem: str) -> InputError:
        problem = f"{layout.header.place}: {problem}"
        choices = rows_on_offer(layout, columns)
        return ChoiceError(problem, "rows", choices) if choices else InputError(f"{problem} The rows hold one curve.")

    rows = all_rows
    for term in terms(text[:2000]):
        name, equals, value = term.partition("=")
        column = find_column(layout.header.cells, name)
        column = find_column(layout.header.cells, _SIONNA_NAMES.get(folded(name), name)) if column is None else column
        if column is None or not equals:
            raise refusal(f"{quoted(term.strip())} is not a heading of the table, '=' and a value.")
        wanted = comparable(value.lstrip("=").strip())
        cells = {cell for cell in {row.cell(column) for row in rows} if comparable(cell) == wanted}
        rows = [row for row in rows if row.cell(column) in cells]
    if not rows:
        raise refusal(f"no row has {quoted(text)}.")
    return rows


def _choices(layout: Layout, rows: list[TableRow], settings: list[int]) -> list[str]:
    names = filter_names(layout.header.cells)
    groups = _groups(rows, settings) if settings else []
    return [", ".join(f"{names[column]}={group[0].cell(column)}" for column in settings) for group in groups]


def _groups(rows: list[TableRow], settings: list[int]) -> list[list[TableRow]]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(map(row.cell, settings))].append(row)
    return list(groups.values())


def _curve_settings(layout: Layout, columns: Columns, rows: list[TableRow]) -> list[int]:
    """The columns that tell the curves apart; none if the rows are one curve."""
    cells = layout.header.cells
    others = [
        column
        for column, cell in enumerate(cells[:256])
        if column not in (*columns, *layout.sinr_columns)
        and headings.errors_round(cell) is None
        and headings.kind_named(cell) != "bler"
        and 1 < len({row.cell(column) for row in rows}) <= (len(rows) + 1) / 2
    ]
    others = sorted(others, key=lambda column: not headings.names_setting(cells[column]))[:_MOST_SETTINGS]
    settings: list[int] = []
    clashes = _clashes([rows], columns)
    for column in others:
        if not clashes:
            break
        groups = _groups(rows, [*settings, column])
        if 2 * len(groups) <= len(rows) + 1 and (left := _clashes(groups, columns)) < clashes:
            settings, clashes = [*settings, column], left
    for column in others:  # curves on different grids of SINR do not clash
        if column not in settings and _may_label_curves(cells[column], rows, column):
            certain = _labels_curves(layout, columns, rows, column)
            parts = (_groups(group, [column]) for group in _groups(rows, settings))
            if any(len(groups) > 1 and _are_curves(layout, columns, groups, certain) for groups in parts):
                settings.append(column)
    return sorted(settings)


def _may_label_curves(heading: str, rows: list[TableRow], column: int) -> bool:
    """Numbers under an unknown heading may be measurements. They count as labels if equal ones stand together."""
    if headings.names_setting(heading) or not holds_number(rows[0].cell(column)):
        return True
    runs = [cell for cell, _ in itertools.groupby(row.cell(column) for row in rows)]
    return len(runs) == len(set(runs))


def _labels_curves(layout: Layout, columns: Columns, rows: list[TableRow], column: int) -> bool:
    """Whether rows that differ in this column are never one curve, even where their points would line up."""
    heading = layout.header.cell(column)
    if headings.names_condition(heading) or all(_CHANNEL_MODEL.search(row.cell(column)) for row in rows):
        return True
    return _holds_error_rates(layout, columns) and (
        headings.names_scheme(heading) or headings.names_modulation(heading)
    )


def _clashes(groups: list[list[TableRow]], columns: Columns) -> int:
    """How many ordered pairs of rows in one group have the same SINR and different values."""
    cells = [
        (index, row.cell(columns.sinr), row.cell(columns.values)) for index, group in enumerate(groups) for row in group
    ]
    sinrs, points = Counter(cell[:2] for cell in cells), Counter(cells)
    return sum(count**2 for count in sinrs.values()) - sum(count**2 for count in points.values())


def _are_curves(layout: Layout, columns: Columns, groups: list[list[TableRow]], certain: bool) -> bool:
    """Whether groups that share no SINR are separate curves: their ranges overlap, or the error rate starts again."""
    curves = []
    for group in groups:
        curves.append(plain_points(group, columns))
        if len(curves[-1]) < 2:
            return False
    falling = _holds_error_rates(layout, columns)
    return any(
        certain
        or after[0][0] < before[-1][0]
        or (falling and after[0][1] > 2 * before[-1][1] and after[0][1] > before[0][1] / 2)
        for before, after in itertools.pairwise(sorted(curves))
        if before != after
    )
