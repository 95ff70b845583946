"""Finds the headings and the rows of a site list, in delimited text, a workbook or GeoJSON."""

import csv
import itertools
import json
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from linkmodels.errors import ChoiceError, InputError
from linkmodels.files.choosing import find_sheet
from linkmodels.files.degrees import degrees
from linkmodels.files.geojson import is_json, read_shapes
from linkmodels.files.site_headings import meaning, squeezed, unit_named, unit_of
from linkmodels.files.tables import DELIMITERS, LIMIT_COLUMNS, Limits, Table, TableRow, number_text, worksheets
from linkmodels.files.text import CODE_PAGE, decode, encoding_of, folded, is_zip, read_bytes, refuse_foreign

LIMIT_BYTES = 150_000_000
LIMITS = Limits(1_100_000, 5_000_000, 250_000_000, "Export only the region that you need, as CSV.")
HEAD_ROWS = 60  # the header is sought, and the delimiter chosen, within these
GEOMETRY = ("geometry x", "geometry y")  # the headings given to the coordinates of GeoJSON points
_HEAD_CHARACTERS = 300_000
_ADVICE = "Export the list as CSV, .xlsx or GeoJSON points, with a row for each cell."
_POSITIONS = ({"latitude", "longitude"}, {"x_m", "y_m"})


@dataclass(frozen=True)
class SiteTable:
    """The headings of a list, and a way to go through the rows under them. A row's place is such as "line 7"."""

    place: str  # the file, and the sheet if it has any
    headings: tuple[str, ...]
    rows: Callable[[], Iterator[TableRow]]
    has_position: bool  # among its headings
    sheet: str | None = None
    delimiter: str | None = None
    width: int = LIMIT_COLUMNS  # of the header, with any empty cells at its end
    code_page: bool = False  # the file is not Unicode, so its encoding is a guess
    crs: str | None = None  # set if the first two columns are GeoJSON's geometry; empty for the default
    notes: tuple[str, ...] = ()


def read_tables(file: Path, named: Collection[str] = (), *, head_only: bool = False) -> list[SiteTable]:
    """A table for each worksheet, or the file's only one. `named` are headings that the user expects."""
    content = read_bytes(file, LIMIT_BYTES)
    refuse_foreign(content, file, _ADVICE)
    named = {folded(heading).removeprefix("-") for heading in named}
    if is_zip(content):
        sheets = worksheets(content, file, LIMITS, first_rows=HEAD_ROWS if head_only else LIMITS.rows, verbatim=True)
        tables = [table for sheet in sheets if (table := _sheet_table(sheet, file, named))]
    else:
        table = _text_table(decode(content, file), file, named)
        tables = [replace(table, code_page=encoding_of(content) == CODE_PAGE)] if table else []
    if not tables:
        raise InputError(f"{file}: no table with two or more columns was found. {_ADVICE}")
    return tables


def chosen_table(tables: list[SiteTable], sheet: str | None, file: Path) -> SiteTable:
    """The named worksheet, or else the only one that has positions."""
    names = [table.sheet for table in tables if table.sheet is not None]
    if sheet is None:
        found = [table for table in tables if table.has_position] or tables
        if len(found) > 1:
            raise ChoiceError(f"{file}: any of {len(found)} sheets could hold the list.", "sheet", names)
        return found[0]
    return tables[find_sheet(names, sheet, file, "a table")]


def _sheet_table(sheet: Table, file: Path, named: Collection[str]) -> SiteTable | None:
    rows = [TableRow(row.place.rpartition(", ")[2], row.cells) for row in sheet.rows]
    table = _under_header(f"{file}, sheet {sheet.sheet!r}", rows[:HEAD_ROWS], partial(iter, rows), named)
    return table and replace(table, sheet=sheet.sheet)


def _text_table(text: str, file: Path, named: Collection[str]) -> SiteTable | None:
    if is_json(text):
        return _geojson_table(text, file)
    if re.match(r"(?i)\s*<(?:\?xml|!doctype|html|kml)", text):
        raise InputError(f"{file}: this is KML, XML or a web page, which is not read as a site list. {_ADVICE}")
    if text.startswith("version https://git-lfs"):
        raise InputError(f"{file}: this is a Git LFS pointer, not the list itself. Run 'git lfs pull'.")
    if text.count("\n") > LIMITS.rows:
        raise InputError(f"{file}: the file has more than the limit of {LIMITS.rows:,} lines. {LIMITS.advice}")
    lines, first_lines = text.split("\n"), text[:_HEAD_CHARACTERS].split("\n")
    trials = []
    for delimiter in DELIMITERS:
        head = list(itertools.islice(_split(first_lines, delimiter, file, careful=False), HEAD_ROWS))
        if table := _under_header(str(file), head, partial(_split, lines, delimiter, file), named):
            fitting = sum(len(row.cells) > max(1, len(table.headings) / 2) for row in head)
            # Almost any text splits at spaces, so they count only if no other delimiter parts most rows.
            is_likely = delimiter != " " and 2 * fitting > len(head)
            merit = (table.has_position and delimiter != " ", is_likely, table.has_position, fitting)
            commas = (line.count(delimiter) for line in first_lines if all(part in line for part in table.headings))
            width = max(next(commas, 0) + 1 if delimiter != " " else 0, len(table.headings))
            trials.append((merit, replace(table, delimiter=delimiter, width=width)))
    return max(trials, key=lambda trial: trial[0])[1] if trials else None


def _split(lines: list[str], delimiter: str, file: Path, *, careful: bool = True) -> Iterator[TableRow]:
    """The rows that are not empty, one at a time, so that a large file need not fit in memory as cells."""
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            if reader.line_num > start:  # a quoted cell may hold a line break, but not whole rows
                if careful and any(_holds_rows(cell, delimiter, lines[start - 1]) for cell in cells):
                    raise csv.Error
                cells = [cell.replace("\n", " ") for cell in cells]
            trimmed = list(map(str.strip, cells[:LIMIT_COLUMNS]))
            while trimmed and not trimmed[-1]:
                trimmed.pop()
            if trimmed:
                yield TableRow(f"line {start}", tuple(trimmed))
            start = reader.line_num + 1
    except csv.Error:
        if careful:
            raise InputError(f"{file}, line {start}: a quote is never closed, or a cell is far too long.") from None


def _holds_rows(cell: str, delimiter: str, first_line: str) -> bool:
    return any(line.count(delimiter) >= max(2, first_line.count(delimiter)) for line in cell.split("\n")[1:])


def _under_header(
    place: str, head: list[TableRow], rows: Callable[[], Iterator[TableRow]], named: Collection[str]
) -> SiteTable | None:
    """The header is the first row that names a position, or else the first that is about as wide as most."""
    filled = [sum(map(bool, row.cells)) for row in head]
    if max(filled, default=0) < 2:
        return None
    start = next((index for index, row in enumerate(head) if _names_position(row, named)), None)
    has_position = start is not None
    if start is None:
        usual = Counter(count for count in filled if count > 1).most_common(1)[0][0]
        start = next(index for index, count in enumerate(filled) if count >= max(2, 0.75 * usual))
    headings, below = head[start].cells, head[start + 1 : start + 2]
    if not has_position and sum(degrees(cell) is not None for cell in headings) > 1:  # there is no header
        headings = tuple(str(index + 1) for index in range(max(len(row.cells) for row in head[start:])))
        start -= 1
    elif below and all(unit_named(squeezed(cell)) or not squeezed(cell) for cell in below[0].cells):  # a row of units
        headings = tuple(_with_unit(cell, below[0].cell(column)) for column, cell in enumerate(headings))
        start += 1
    header = head[max(start, 0)].cells if start >= 0 and not headings[0].isdigit() else None
    return SiteTable(
        place,
        headings,
        lambda: (row for row in itertools.islice(rows(), start + 1, None) if row.cells != header),
        has_position,
    )


def _with_unit(heading: str, unit: str) -> str:
    return f"{heading} {unit}" if squeezed(unit) and not unit_of(heading) else heading


def _names_position(row: TableRow, named: Collection[str]) -> bool:
    texts = [cell for cell in row.cells if any(map(str.isalpha, cell[:80]))]
    quantities = {known.quantity for cell in texts if (known := meaning(cell))}
    expected = sum(folded(cell) in named for cell in texts)
    return any(pair <= quantities for pair in _POSITIONS) or expected >= 2


def _geojson_table(text: str, file: Path) -> SiteTable:
    shapes, crs = read_shapes(text, file)
    points = [shape for shape in shapes if shape.kind in ("Point", "MultiPoint", "")]
    if not points:
        raise InputError(f"{file}: the file has no points. {_ADVICE}")
    keys = list(dict.fromkeys(key for shape in points for key in shape.properties))[:LIMIT_COLUMNS]
    located = any(shape.kind for shape in points)

    def rows() -> Iterator[TableRow]:
        for shape in points:
            cells = tuple(_property_text(shape.properties.get(key)) for key in keys)
            several = shape.kind == "MultiPoint" and isinstance(shape.coordinates, list)
            for point in shape.coordinates if several else [shape.coordinates]:
                pair = point[:2] if isinstance(point, list) and len(point) > 1 else (None, None)
                position = tuple(map(_property_text, pair)) if located else ()
                yield TableRow(f"feature {shape.feature}", position + cells)

    others = len(shapes) - len(points)
    notes = (f"only points are sites. Lines and polygons left out: {others:,}.",) if others else ()
    headings = (*(GEOMETRY if located else ()), *(key.strip() for key in keys))
    return SiteTable(str(file), headings, rows, located, crs=crs if located else None, notes=notes)


def _property_text(value: Any) -> str:
    if isinstance(value, float):
        return number_text(value)
    return "" if value is None else value.strip() if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
