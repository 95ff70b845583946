"""Whether an efficiency counts bit/s/Hz of the whole bandwidth, or bits per data element."""

import math
import re

from linkmodels.errors import InputError
from linkmodels.files import curve_headings as headings
from linkmodels.files.curve_columns import all_whole
from linkmodels.files.numerals import ungrouped_number
from linkmodels.files.tables import TableRow
from linkmodels.files.text import quoted

_AS_BITS = (
    "the values were read as bits per data element, {why}, so pilots and control come on top. If they are bit/s/Hz of "
    "the whole bandwidth, set the curve's unit to 'bit/s/Hz'."
)
_AS_EFFICIENCY = (
    "the values were read as bit/s/Hz of the whole bandwidth. If they count bits per data element, as in a CQI or MCS "
    "table, set the curve's unit to 'bit/element'."
)


def efficiency_reading(header: TableRow, rows: list[TableRow], column: int) -> tuple[str, list[str]]:
    """The kind of the curve in this column, "bits" or "efficiency", and a note if the other kind could be meant."""
    heading = header.cell(column)
    if headings.kind_named(heading) == "bits":
        if all_whole(rows, column) and any(map(headings.names_code_rate, header.cells)):
            raise InputError(
                f"{header.place}: {quoted(heading)} looks like the modulation's bits, before coding. Add a column "
                "'Efficiency (bit/element)' that is this times the code rate."
            )
        return "bits", [_AS_BITS.format(why="as their heading says")]
    others = {index: cell for index, cell in enumerate(header.cells) if index != column}
    schemes = [index for index, cell in others.items() if headings.names_scheme(cell)]
    modulations = [index for index, cell in others.items() if headings.names_modulation(cell)]
    if any(_is_order_times_code_rate(header, rows, column, index) for index in modulations[:4]):
        return "bits", [_AS_BITS.format(why="as they are the modulation's bits times the code rate")]
    one_row_per_scheme = any(len({row.cell(index) for row in rows}) == len(rows) for index in schemes)
    if one_row_per_scheme and "hz" not in headings.words(heading):
        return "bits", [_AS_BITS.format(why="as a CQI or MCS table counts them")]
    varied = any(len({row.cell(index) for row in rows}) > 1 for index in schemes + modulations)
    return "efficiency", [_AS_EFFICIENCY] if varied else []


def _is_order_times_code_rate(header: TableRow, rows: list[TableRow], column: int, modulation: int) -> bool:
    rates = [index for index, cell in enumerate(header.cells) if headings.names_code_rate(cell)]
    return any(
        all(
            math.isclose(
                _order(row.cell(modulation)) * _code_rate(row.cell(index)), _value(row.cell(column)), rel_tol=0.04
            )
            for row in rows
        )
        for index in rates[:4]
    )


def _value(cell: str) -> float:
    return ungrouped_number(cell.strip()) or math.nan


def _order(cell: str) -> float:
    """The bits per symbol, from a cell such as '16QAM' or '4'."""
    name = cell.lower()
    if points := re.search(r"([1-9]\d{0,4})[ -]?(?:qam|a?psk)|qam[ -]?([1-9]\d{0,4})", name):
        return math.log2(int(points[1] or points[2]))
    return 2.0 if "qpsk" in name else 1.0 if "bpsk" in name else _value(cell)


def _code_rate(cell: str) -> float:
    """The code rate, from a cell such as '0.5', '1/2' or 3GPP's '512', which is in 1024ths."""
    top, slash, bottom = cell.partition("/")
    rate = _value(top) / (_value(bottom) if slash else 1.0)
    return rate / 1024 if rate > 1.0 else rate
