"""Link curves from CSV and xlsx files."""

import os
import re
from dataclasses import dataclass

from linkmodels.errors import InputError
from linkmodels.files.numerals import decimal_marks, is_number, number
from linkmodels.files.tables import Row, Table, read_tables
from linkmodels.files.text import locate, quoted
from linkmodels.link_curve import QUANTITIES, LinkCurve, curve_from_points

__all__ = ["read_link_curve"]

MOST_SINR_DB = 100.0
MOST_VALUES = {"throughput": 1e13, "efficiency": 200.0, "bler": 1.0}

# These match a heading in lower case, with "_" as a space.
_SINR = re.compile(r"\b(?:sinr|snir|snr|sir|cinr|cnr|c/i|c/n|s/n|es ?/? ?n[0o])(?:db)?\b")
_RATE_UNIT = r"\b([kmg]?) ?(?:(?:bits?|b) ?(?:/|per) ?s(?:ec(?:ond)?)?|bits? s|bps)"
_KINDS = {
    "efficiency": re.compile(rf"efficiency|\bse\b|\bspec(?:tral)?\.? ?eff|{_RATE_UNIT} ?(?:/|per)? ?hz\b"),
    "bler": re.compile(r"\b(?:bler|fer)\b|^per\b|\b(?:block|frame|packet) ?error|^error ?rate"),
    "throughput": re.compile(rf"throughput|goodput|\b(?:tput|thr?pt?)\b|\b(?:bit|data) ?rate|^rate\b|{_RATE_UNIT}\b"),
}
_SCALED = re.compile(
    r"/|\bper\b|hz|\blog|\blg\b|\bdb\b|\bppm\b|\u2030|10 ?\^|\b1e|[x*\u00d7] ?10|\b1000|thousand|million"
)
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}
_EXAMPLE = "such as 'SINR (dB)' and one of 'Throughput (Mbit/s)', 'Efficiency (bit/s/Hz)' or 'BLER'"


@dataclass(frozen=True)
class _Layout:
    """Where a table's curve is."""

    table: Table
    header: Row
    body: list[Row]
    sinr_columns: list[int]
    value_columns: list[int]


def read_link_curve(path: str | os.PathLike[str]) -> LinkCurve:
    """The curve in a CSV or xlsx file with one SINR column and one of throughput, efficiency or block error rate."""
    file = locate(path)
    layouts = [layout for table in read_tables(file) if (layout := _find_layout(table))]
    if not layouts:
        raise InputError(f"{file}: no header row was found. Put one above the numbers, with headings {_EXAMPLE}.")
    if len(layouts) > 1 and layouts[0].table.sheet is not None:
        sheets = ", ".join(quoted(layout.table.sheet) for layout in layouts)
        raise InputError(f"{file}: the sheets {sheets} each hold a curve. Give one curve to a file.")
    layout = max(layouts, key=_numeric_rows)
    header = layout.header
    for columns in (layout.sinr_columns, layout.value_columns):
        if len(columns) > 1:
            headings = ", ".join(quoted(header.cells[column]) for column in columns[:6])
            raise InputError(f"{header.place}: any of the columns {headings} could be meant. Keep one of them.")
    sinr_column, value_column = layout.sinr_columns[0], layout.value_columns[0]
    if re.search(r"\blin(?:ear)?\b|dbm|dbw", _words(header.cells[sinr_column])):
        raise InputError(f"{header.place}: {quoted(header.cells[sinr_column])}: give the SINR in dB.")
    kind, scale = _kind_and_scale(header.cells[value_column], header.place)
    return curve_from_points(file.name, kind, _points(layout, kind, scale))


def _words(heading: str) -> str:
    return heading[:200].lower().replace("_", " ").lstrip("#% ")


def _kind(heading: str) -> str | None:
    words = _words(heading)
    return next((kind for kind, pattern in _KINDS.items() if pattern.search(words)), None)


def _bare(cell: str) -> str:
    """The cell without a unit that cannot be misread."""
    return re.sub(r"(?i) ?(?:%|db)$", "", cell)


def _find_layout(table: Table) -> _Layout | None:
    """The last row that names both columns before any numbers stand under them; a title may name them too."""
    layout, start = None, 0
    for index, row in enumerate(table.rows):
        if layout and is_number(_bare(row.cell(layout.sinr_columns[0]))):
            break
        values = [column for column, cell in enumerate(row.cells) if _kind(cell)]
        sinrs = [column for column, cell in enumerate(row.cells) if _SINR.search(_words(cell))]
        sinrs = [column for column in sinrs if column not in values] or sinrs[:1]  # "SINR for 10 % BLER"
        values = [column for column in values if column not in sinrs]
        if sinrs and values:
            layout, start = _Layout(table, row, [], sinrs, values), index + 1
    if layout is None:
        return None
    header, body = layout.header, table.rows[start:]
    if body and body[0].cell(layout.sinr_columns[0]).strip("()[]").lower() in ("db", "linear"):  # a row of units
        units = body.pop(0)
        header = Row(header.place, tuple(f"{cell} {units.cell(at)}".strip() for at, cell in enumerate(header.cells)))
    return _Layout(table, header, body, layout.sinr_columns, layout.value_columns)


def _numeric_rows(layout: _Layout) -> int:
    columns = (layout.sinr_columns[0], layout.value_columns[0])
    return sum(is_number(_bare(row.cell(column))) for row in layout.body for column in columns)


def _kind_and_scale(heading: str, place: str) -> tuple[str, float]:
    """The quantity that a heading names, and the factor to its plain unit."""
    kind, words = _kind(heading) or "", _words(heading)
    unit = re.search(_RATE_UNIT + (r" ?(?:/|per)? ?hz\b" if kind == "efficiency" else r"\b"), words)
    rest = words.replace(unit[0], " ") if unit else words.removeprefix("per")
    rest = re.sub(r"\b\d/\d\b|\b[\d.]+ ?[kmg]hz\b", "", rest)  # a code rate or a bandwidth is only a label
    percent = "%" in heading or bool(re.search(r"\b(?:percent|pct)", words))
    in_bytes = "byte" in words or re.search(r"(?<![A-Za-z])[kKMG]?B(?:ps| ?/ ?[sS])", heading[:200])
    if kind == "bler" and not _SCALED.search(rest.replace("per cent", "")):
        if re.search(r"^%|\d ?%", heading):
            raise InputError(
                f"{place}: {quoted(heading)} leaves open whether it is in percent. Write 'BLER' or 'BLER (%)'."
            )
        return kind, 0.01 if percent or "per cent" in words else 1.0
    if kind != "bler" and not in_bytes and not _SCALED.search(rest):
        if unit:
            return kind, _PREFIXES[unit[1]]
        if kind == "efficiency" and not percent:
            return kind, 1.0
    units = {"throughput": "bit/s, kbit/s, Mbit/s or Gbit/s", "efficiency": "bit/s/Hz", "bler": "% or none"}[kind]
    raise InputError(f"{place}: the unit of {quoted(heading)} is missing or not known. Put it in the heading: {units}.")


def _data_rows(layout: _Layout) -> list[Row]:
    """The rows from the header to the last number, without comments and rules."""
    columns = (layout.sinr_columns[0], layout.value_columns[0])
    rows = [
        row
        for row in layout.body
        if not re.match(r"#(?![A-Z/0]+[!?]?$)|%|//", row.cells[0])  # #N/A is a spreadsheet's error, not a comment
        and row.cells != layout.header.cells
        and any(row.cell(column).strip("-=:+ ") for column in columns)
    ]
    while rows and not any(re.match(r"[-+.,]*\d", rows[-1].cell(column)) for column in columns):
        rows.pop()  # notes under the table
    for row in rows:
        spilt = layout.table.delimiter in (",", " ") and any(map(is_number, row.cells[len(layout.header.cells) :]))
        if spilt or (layout.table.delimiter == " " and len(row.cells) < len(layout.header.cells)):
            raise InputError(
                f"{row.place}: {len(row.cells)} cells stand under {len(layout.header.cells)} headings. If the numbers "
                "have commas or the headings have spaces, put semicolons between the columns."
            )
    return rows


def _points(layout: _Layout, kind: str, scale: float) -> list[tuple[float, float, str]]:
    rows = _data_rows(layout)
    sinr_cells = [re.sub(r"(?i) ?db$", "", row.cell(layout.sinr_columns[0])) for row in rows]
    value_cells = [row.cell(layout.value_columns[0]) for row in rows]
    percents = [kind == "bler" and cell.endswith("%") for cell in value_cells]
    value_cells = [cell[:-1].strip() if percent else cell for cell, percent in zip(value_cells, percents, strict=True)]
    sinr_marks, value_marks = decimal_marks(sinr_cells), decimal_marks(value_cells)
    likely_marks = sinr_marks | value_marks or (set() if layout.table.delimiter == ";" else {"."})
    points = []
    for row, sinr_cell, value_cell, percent in zip(rows, sinr_cells, value_cells, percents, strict=True):
        sinr_db = number(sinr_cell, row.place, sinr_marks, likely_marks) + 0.0  # not -0
        value = number(value_cell, row.place, value_marks, likely_marks) * (0.01 if percent else scale)
        value = float(f"{value:.15g}")  # the same bits in any unit
        if abs(sinr_db) > MOST_SINR_DB:
            raise InputError(
                f"{row.place}: the SINR is {sinr_db:g}; give dB from -{MOST_SINR_DB:g} to {MOST_SINR_DB:g}."
            )
        if not 0.0 <= value <= MOST_VALUES[kind]:
            quantity, unit = QUANTITIES[kind]
            hint = " For percent, write 'BLER (%)' in the header." if kind == "bler" and scale == 1.0 else ""
            raise InputError(
                f"{row.place}: the {quantity} is {value:g}{unit}; it must be from 0 to {MOST_VALUES[kind]:g}.{hint}"
            )
        points.append((sinr_db, value, row.place))
    return points
