"""Finds the header and the rows of numbers in a link curve file."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

from linkmodels.errors import ChoiceError, InputError
from linkmodels.files.choosing import find_sheet
from linkmodels.files.curve_headings import kind_named, names_ebno, names_sinr, starts_with_sinr
from linkmodels.files.numerals import is_number
from linkmodels.files.sionna import sionna_table
from linkmodels.files.tables import DELIMITERS, LIMIT_COLUMNS, Table, TableRow, split, text_lines, worksheets
from linkmodels.files.text import decode, is_zip, plain, read_bytes, refuse_foreign

LIMIT_BYTES = 20_000_000
_ADVICE = "Export the curve as CSV or .xlsx, with a column of SINR in dB and one of values."
_HEAD_ROWS, _HEAD_CHARACTERS = 2000, 300_000  # the header is sought, and the delimiter chosen, within these

# How much a header says, from least to most.
NO_HEADER, UNKNOWN_HEADINGS, SINR_NAMED, BOTH_NAMED = range(4)


@dataclass(frozen=True)
class Layout:
    """A table's header, and the rows under it. With no header, the headings are the columns' numbers."""

    table: Table
    header: TableRow
    body: list[TableRow]
    sinr_columns: list[int]
    clarity: int


def read_layouts(file: Path) -> list[Layout]:
    """The layout of each worksheet that holds numbers, or the single layout of a text file."""
    content = read_bytes(file, LIMIT_BYTES)
    refuse_foreign(content, file, _ADVICE)
    tables = worksheets(content, file) if is_zip(content) else _text_table(content, file)
    if layouts := [layout for table in tables if (layout := _find_layout(table))]:
        return layouts
    raise InputError(f"{file}: no table with two or more columns of numbers was found. {_ADVICE}")


def chosen_layout(layouts: list[Layout], sheet: str | None, file: Path) -> Layout:
    """The layout of the named worksheet, or else of the only worksheet whose headings name a curve."""
    names = sheet_names(layouts)
    if sheet is None:
        clearest = max(layout.clarity for layout in layouts)
        found = [layout for layout in layouts if layout.clarity == clearest]
        if len(found) > 1:
            raise ChoiceError(f"{file}: {len(found)} sheets each hold a curve.", "sheet", names)
        return found[0]
    return layouts[find_sheet(names, sheet, file, "a curve")]


def sheet_names(layouts: list[Layout]) -> list[str]:
    """The worksheet names of these layouts; empty for a text file."""
    return [layout.table.sheet for layout in layouts if layout.table.sheet is not None]


def holds_number(cell: str) -> bool:
    """Whether the cell is a number, perhaps with a unit that cannot be misread."""
    return is_number(re.sub(r"(?i) ?(?:%|db)$", "", cell[:80]))


def _text_table(content: bytes, file: Path) -> list[Table]:
    text = plain(decode(content, file))
    if re.match(r'\s*(?:\{\s*["}]|\[\s*[\[{])', text):
        return [sionna_table(text, file)]
    if re.match(r"(?i)\s*<(?:\?xml|!doctype|html|svg)", text):
        raise InputError(f"{file}: this is XML or a web page, which is not read as a link curve. {_ADVICE}")
    lines = text_lines(text, file)
    head, room = [], _HEAD_CHARACTERS
    for number, line in lines[:_HEAD_ROWS]:
        head.append((number, line))
        if (room := room - len(line)) < 0:
            break
    trials = [_find_layout(split(head, delimiter, file)) for delimiter in DELIMITERS if delimiter in text]
    best = max(filter(None, trials), key=_merit, default=None)
    return [split(lines, best.table.delimiter or "", file)] if best else []


def _merit(layout: Layout) -> tuple[bool, int, int]:
    """A score for choosing the delimiter: the right one gives rows of numbers under known headings."""
    first = layout.sinr_columns[0] if layout.sinr_columns else 0
    rows = sum(_has_numbers(row) + (len(row.cells) > 1 and holds_number(row.cell(first))) for row in layout.body)
    return rows > 0 and layout.clarity == BOTH_NAMED, rows, layout.clarity


def _has_numbers(row: TableRow) -> bool:
    return not is_comment(row) and sum(map(holds_number, row.cells[:64])) > 1


def is_comment(row: TableRow) -> bool:
    """Whether the row is a comment. A spreadsheet error such as #N/A is not a comment."""
    return bool(re.match(r"#(?![A-Z/0]+[!?]?$)|%|/[/*]", row.cells[0]))


def _find_layout(table: Table) -> Layout | None:
    table = _upright(table)
    found = _named_header(table, values_too=True) or _named_header(table, values_too=False)
    if found is None:
        return _unnamed_layout(table)
    index, sinr_columns, clarity = found
    header, body = table.rows[index], table.rows[index + 1 :]
    if body and body[0].cell(sinr_columns[0]).strip("()[]").lower() in ("db", "linear"):  # a row of units
        units = body.pop(0)
        with_units = tuple(f"{cell} {units.cell(column)}".strip() for column, cell in enumerate(header.cells))
        header = TableRow(header.place, with_units)
    return Layout(table, header, body, sinr_columns, clarity)


def _named_header(table: Table, *, values_too: bool) -> tuple[int, list[int], int] | None:
    """The header's index, SINR columns and clarity. It is the last row above the numbers that names the SINR."""
    found, rows, spaced = None, table.rows[:_HEAD_ROWS], table.delimiter == " "
    for index, row in enumerate(rows):
        if found and holds_number(row.cell(found[1][0])):
            prose = not values_too and spaced and len(rows[found[0]].cells) > len(row.cells)
            return None if prose else found
        if row.cells[0].startswith("/*"):
            continue
        texts = {column: cell for column, cell in enumerate(row.cells) if cell and not is_number(cell)}
        sinrs = [column for column, cell in texts.items() if names_sinr(cell)]
        sinrs = sinrs or [column for column, cell in texts.items() if names_ebno(cell)]
        sinrs = sinrs or [column for column, cell in texts.items() if starts_with_sinr(cell)]
        if not sinrs or len(row.cells) < 2:
            continue
        values = {column for column, cell in texts.items() if kind_named(cell)}
        sinrs = [column for column in sinrs if column not in values] or sinrs[:1]  # "SINR for 10 % BLER"
        if values - set(sinrs):
            found = index, sinrs, BOTH_NAMED
        elif not values_too:
            found = index, sinrs, SINR_NAMED
    return found if values_too else None


def _unnamed_layout(table: Table) -> Layout | None:
    start = next((index for index, row in enumerate(table.rows[:_HEAD_ROWS]) if _has_numbers(row)), None)
    if start is None:
        return None
    first, body = table.rows[start], table.rows[start:]
    above = table.rows[start - 1] if start else None
    if above and len(above.cells) == len(first.cells) and not is_comment(above):
        return Layout(table, above, body, [], UNKNOWN_HEADINGS)
    numbers = tuple(str(index + 1) for index in range(len(first.cells)))
    return Layout(table, TableRow(first.place, numbers), body, [0] if len(numbers) == 2 else [], NO_HEADER)


def _upright(table: Table) -> Table:
    """The table, transposed if its SINRs run along a row and the rows below have names."""
    for index, row in enumerate(table.rows[:_HEAD_ROWS]):
        if not _has_numbers(row):
            continue
        label_column = next(column for column, cell in enumerate(row.cells) if cell)
        named = any(test(row.cells[label_column]) for test in (names_sinr, names_ebno, starts_with_sinr))
        if holds_number(row.cells[label_column]):
            break
        if named and all(map(holds_number, row.cells[label_column + 1 :])):
            lines = [line for line in table.rows if not is_comment(line) and _has_numbers(line)]
            if len(lines) < 2 or any(holds_number(line.cell(label_column)) for line in table.rows[index:]):
                break
            if len(row.cells) >= LIMIT_COLUMNS or len(lines) * len(row.cells) > _HEAD_CHARACTERS:
                raise InputError(f"{row.place}: this table is too large to have its SINRs in a row. Transpose it.")
            turned = [
                TableRow(f"{row.place}, column {column + 1}", tuple(line.cell(column) for line in lines))
                for column in range(label_column, max(len(line.cells) for line in lines[:LIMIT_COLUMNS]))
            ]
            return replace(table, rows=turned)
    return table
