"""Which columns of a table make the link curve."""

import re
from typing import NamedTuple

from linkmodels.errors import ChoiceError, InputError
from linkmodels.files import curve_headings as headings
from linkmodels.files.choosing import column_names, find_column
from linkmodels.files.curve_layout import NO_HEADER, Layout, holds_number
from linkmodels.files.tables import TableRow
from linkmodels.files.text import quoted

_MOST_PAIRS = 10_000
_GRID_COLUMNS = 24  # a table with more, and no heading for the SINR, is not a list of curves
_BARE_RATE = re.compile(r"rate(?: ?\(?x ?1024\)?)?")


class Columns(NamedTuple):
    """The column indices of a curve. If `trials` is set, the `values` column holds error counts."""

    sinr: int
    values: int
    trials: int | None = None


def columns_on_offer(layout: Layout) -> dict[str, Columns]:
    """The curves that the headings suggest, by the text that selects each."""
    values, names = _value_columns(layout), column_names(layout.header.cells)
    sinrs = layout.sinr_columns or ([index for index in _numeric_columns(layout) if index not in values] or values)[:8]
    if layout.sinr_columns and (len(sinrs) == 1 or _side_by_side(sinrs, values)):
        sinr_of = {index: max(sinr for sinr in sinrs if sinr < index or sinr == sinrs[0]) for index in values}
        return {names[index]: _columns(layout, sinr, index) for index, sinr in sinr_of.items()}
    if layout.sinr_columns and len(values) == 1:
        return {names[sinr]: _columns(layout, sinr, values[0]) for sinr in sinrs}
    values = values[: _MOST_PAIRS // max(len(sinrs), 1)]
    pairs = [(sinr, index) for sinr in sinrs for index in values if index != sinr]
    return {f"{names[index]} vs {names[sinr]}": _columns(layout, sinr, index) for sinr, index in pairs}


def chosen_columns(layout: Layout, column: str | None, wanted: str | None) -> Columns:
    """The columns that the user names, or else the only ones that hold the wanted kind of curve."""
    offers, header = columns_on_offer(layout), layout.header
    if not offers:
        raise InputError(f"{header.place}: there is no column of numbers beside the SINR.")
    if column is not None:
        return _checked(layout, _named_columns(layout, column, offers), wanted)
    if len(layout.sinr_columns) == 1:  # report a bad SINR column first, as no choice of column would help
        _checked(layout, next(iter(offers.values())), wanted)
    if not layout.sinr_columns and len(header.cells) > _GRID_COLUMNS:
        raise InputError(
            f"{header.place}: this is a grid of {len(header.cells):,} columns, and no heading names the SINR. For a "
            "link curve, head its column 'SINR (dB)'. For an antenna, export two cuts: a grid is not read."
        )
    if not layout.sinr_columns:
        shown = ", ".join(map(quoted, header.cells[:6]))
        cause = "no header row names" if layout.clarity == NO_HEADER else f"none of the headings {shown} names"
        problem = f"{header.place}: {cause} the SINR. Choose the column of values and the column of SINR in dB."
        raise ChoiceError(problem, "column", list(offers))
    family = "bler" if wanted == "ebn0" else wanted
    fitting = {name: offer for name, offer in offers.items() if wanted and _family(layout, offer) == family} or offers
    named = {name: offer for name, offer in fitting.items() if headings.kind_named(header.cell(offer.values))}
    fitting = named or fitting  # prefer a named quantity to a count of errors
    if len(fitting) > 1:
        raise ChoiceError(f"{header.place}: any of {len(fitting)} columns could be meant.", "column", list(fitting))
    return _checked(layout, next(iter(fitting.values())), wanted)


def _named_columns(layout: Layout, column: str, offers: dict[str, Columns]) -> Columns:
    index, place = find_column(layout.header.cells, column), layout.header.place
    if index is None:
        for mark in re.finditer(r"(?i) vs\.? ", column[:1000]):
            values, sinr = (
                find_column(layout.header.cells, column[: mark.start()]),
                find_column(layout.header.cells, column[mark.end() :]),
            )
            if values is not None and sinr is not None and values != sinr:
                return _columns(layout, sinr, values)
        raise ChoiceError(f"{place}: {quoted(column)} does not name one column.", "column", list(offers))
    if layout.sinr_columns == [index]:
        raise ChoiceError(f"{place}: the column {quoted(column)} holds the SINR.", "column", list(offers))
    fitting = {name: columns for name, columns in offers.items() if index in columns[:2]}
    if len(fitting) == 1 and layout.sinr_columns:
        return next(iter(fitting.values()))
    if len(layout.sinr_columns) == 1:
        return _columns(layout, layout.sinr_columns[0], index)
    if layout.clarity == NO_HEADER and index > 0 and 0 in _numeric_columns(layout):
        return _columns(layout, 0, index)
    problem = f"{place}: {quoted(column)} does not say which columns hold the values and the SINR."
    raise ChoiceError(problem, "column", list(fitting or offers))


def _checked(layout: Layout, columns: Columns, wanted: str | None) -> Columns:
    heading, place = layout.header.cell(columns.sinr), layout.header.place
    if layout.clarity == NO_HEADER:  # a comment may still say what the numbers are
        above = layout.table.rows[: -len(layout.body)]
        heading = next((cell for row in above[-20:] for cell in row.cells if headings.names_ebno(cell)), "")
        if not heading:
            return columns
    if headings.names_ebno(heading) and wanted != "ebn0":
        raise InputError(
            f"{place}: {quoted(heading)} is Eb/N0, which is not the SINR. Add a column 'SINR (dB)' = Eb/N0 in dB + "
            "10 log10(information bits per symbol), which is the code rate times the modulation's bits."
        )
    if re.search(r"(?:\b|n ?r)lin(?:ear)?\b|dbm|dbw", headings.words(heading)):
        raise InputError(f"{place}: {quoted(heading)}: give the SINR in dB.")
    return columns


def _family(layout: Layout, columns: Columns) -> str | None:
    kind = "bler" if columns.trials is not None else headings.kind_named(layout.header.cell(columns.values))
    return kind if kind in (None, "bler") else "rate"


def _side_by_side(sinrs: list[int], values: list[int]) -> bool:
    """Whether each SINR column has a column of values to its right."""
    owners = {max((sinr for sinr in sinrs if sinr < index), default=None) for index in values}
    return owners == set(sinrs)


def _columns(layout: Layout, sinr: int, values: int) -> Columns:
    return Columns(sinr, values, _trials_column(layout, values))


def _trials_column(layout: Layout, errors: int) -> int | None:
    cells = layout.header.cells
    if (number := headings.errors_round(cells[errors])) is None:
        return None
    found = [index for index, cell in enumerate(cells[:256]) if headings.trials_round(cell) == number]
    return found[0] if len(found) == 1 else None


def _numeric_columns(layout: Layout) -> list[int]:
    sample = layout.body[:: len(layout.body) // 500 + 1]
    return [index for index in range(len(layout.header.cells)) if any(holds_number(row.cell(index)) for row in sample)]


def _value_columns(layout: Layout) -> list[int]:
    """The columns whose headings name a curve's quantity, or else all columns that hold numbers."""
    cells = {index: cell for index, cell in enumerate(layout.header.cells) if index not in layout.sinr_columns}
    counts = [index for index, cell in cells.items() if headings.errors_round(cell) is not None]
    kinds = {index: kind for index, cell in cells.items() if (kind := headings.kind_named(cell))}
    spreads = {index for index in kinds if headings.is_spread(cells[index])}
    subjects = {headings.subject(cells[index]) for index in kinds if index not in spreads}
    named = [index for index in kinds if index not in spreads or headings.subject(cells[index]) not in subjects]
    if any(kinds[index] == "bler" and index not in counts for index in named):
        named = [index for index in named if index not in counts]
    else:
        named = sorted({*named, *(index for index in counts if _trials_column(layout, index) is not None)})
    # Beside a curve, a bare "rate" is the code rate, and "bits per symbol" the modulation's order.
    named = [index for index in named if not _BARE_RATE.fullmatch(headings.words(cells[index]))] or named
    first_rows = layout.body[:1000]
    named = [index for index in named if kinds.get(index) != "bits" or not all_whole(first_rows, index)] or named
    return named or [index for index in _numeric_columns(layout) if index in cells]


def all_whole(rows: list[TableRow], column: int) -> bool:
    """Whether no number in the column has a fraction, as with the bits of a modulation."""
    return not any(re.search(r"[.,]\d{0,20}[1-9]", row.cell(column)) for row in rows)
