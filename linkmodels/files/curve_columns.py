"""Which columns of a table make the link curve."""

import re
from collections import Counter
from typing import NamedTuple

from linkmodels.errors import ChoiceError, InputError
from linkmodels.files import curve_headings as headings
from linkmodels.files.curve_layout import NO_HEADER, Layout, folded, holds_number
from linkmodels.files.tables import TableRow
from linkmodels.files.text import quoted

_MOST_PAIRS = 10_000


class Columns(NamedTuple):
    """A curve's columns. With `trials`, `values` counts the errors."""

    sinr: int
    values: int
    trials: int | None = None


def columns_on_offer(layout: Layout) -> dict[str, Columns]:
    """The curves that the headings suggest, each by the text that chooses it."""
    values, names = _value_columns(layout), column_names(layout)
    sinrs = layout.sinr_columns or [at for at in _numeric_columns(layout) if at not in values][:8] or values[:8]
    if layout.sinr_columns and (len(sinrs) == 1 or _side_by_side(sinrs, values)):
        return {names[at]: _columns(layout, max(s for s in sinrs if s < at or s == sinrs[0]), at) for at in values}
    if layout.sinr_columns and len(values) == 1:
        return {names[sinr]: _columns(layout, sinr, values[0]) for sinr in sinrs}
    values = values[: _MOST_PAIRS // max(len(sinrs), 1)]
    pairs = [(sinr, at) for sinr in sinrs for at in values if at != sinr]
    return {f"{names[at]} vs {names[sinr]}": _columns(layout, sinr, at) for sinr, at in pairs}


def chosen_columns(layout: Layout, column: str | None, wanted: str | None) -> Columns:
    """Those that the user names, or the only ones on offer for what is wanted."""
    offers, header = columns_on_offer(layout), layout.header
    if not offers:
        raise InputError(f"{header.place}: no column of numbers stands beside the SINR.")
    if column is not None:
        return _checked(layout, _named_columns(layout, column, offers), wanted)
    if len(layout.sinr_columns) == 1:  # no choice would mend this
        _checked(layout, next(iter(offers.values())), wanted)
    if not layout.sinr_columns:
        shown = ", ".join(map(quoted, header.cells[:6]))
        cause = "no header row names" if layout.clarity == NO_HEADER else f"none of the headings {shown} names"
        problem = f"{header.place}: {cause} the SINR. Say which column holds the values, versus which the SINR in dB."
        raise ChoiceError(problem, "column", list(offers))
    family = "bler" if wanted == "ebn0" else wanted
    fitting = {name: at for name, at in offers.items() if wanted and _family(layout, at) == family} or offers
    named = {name: at for name, at in fitting.items() if headings.kind_named(header.cell(at.values))}
    fitting = named or fitting  # counts of errors give way
    if len(fitting) > 1:
        raise ChoiceError(f"{header.place}: any of {len(fitting)} columns could be meant.", "column", list(fitting))
    return _checked(layout, next(iter(fitting.values())), wanted)


def column_names(layout: Layout) -> list[str]:
    """Each column's heading, or its number where that does not single it out."""
    cells = layout.header.cells
    counts = Counter(map(folded, cells))
    return [cell if folded(cell) and counts[folded(cell)] == 1 else str(at + 1) for at, cell in enumerate(cells)]


def find_column(layout: Layout, name: str) -> int | None:
    """The one column with this heading, else the one with this number."""
    cells, name = layout.header.cells, folded(name)
    found = [at for at, cell in enumerate(cells) if folded(cell) == name]
    if len(found) == 1:
        return found[0]
    return int(name) - 1 if re.fullmatch(r"[1-9][0-9]{0,5}", name) and int(name) <= len(cells) else None


def _named_columns(layout: Layout, column: str, offers: dict[str, Columns]) -> Columns:
    at, place = find_column(layout, column), layout.header.place
    if at is None:
        for mark in re.finditer(r"(?i) vs\.? ", column[:1000]):
            values, sinr = find_column(layout, column[: mark.start()]), find_column(layout, column[mark.end() :])
            if values is not None and sinr is not None and values != sinr:
                return _columns(layout, sinr, values)
        raise ChoiceError(f"{place}: {quoted(column)} does not name one column.", "column", list(offers))
    if layout.sinr_columns == [at]:
        raise ChoiceError(f"{place}: the column {quoted(column)} holds the SINR.", "column", list(offers))
    fitting = {name: columns for name, columns in offers.items() if at in columns[:2]}
    if len(fitting) == 1 and layout.sinr_columns:
        return next(iter(fitting.values()))
    if len(layout.sinr_columns) == 1:
        return _columns(layout, layout.sinr_columns[0], at)
    if layout.clarity == NO_HEADER and at > 0 and 0 in _numeric_columns(layout):
        return _columns(layout, 0, at)
    problem = f"{place}: {quoted(column)} leaves open which columns hold the values and the SINR."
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
    if re.search(r"\blin(?:ear)?\b|dbm|dbw", headings.words(heading)):
        raise InputError(f"{place}: {quoted(heading)}: give the SINR in dB.")
    return columns


def _family(layout: Layout, columns: Columns) -> str | None:
    kind = "bler" if columns.trials is not None else headings.kind_named(layout.header.cell(columns.values))
    return kind if kind in (None, "bler") else "rate"


def _side_by_side(sinrs: list[int], values: list[int]) -> bool:
    """Whether each SINR column has values of its own to its right."""
    owners = {max((sinr for sinr in sinrs if sinr < at), default=None) for at in values}
    return owners == set(sinrs)


def _columns(layout: Layout, sinr: int, values: int) -> Columns:
    return Columns(sinr, values, _trials_column(layout, values))


def _trials_column(layout: Layout, errors: int) -> int | None:
    cells = layout.header.cells
    if (number := headings.errors_round(cells[errors])) is None:
        return None
    found = [at for at, cell in enumerate(cells[:256]) if headings.trials_round(cell) == number]
    return found[0] if len(found) == 1 else None


def _numeric_columns(layout: Layout) -> list[int]:
    sample = layout.body[:: len(layout.body) // 500 + 1]
    return [at for at in range(len(layout.header.cells)) if any(holds_number(row.cell(at)) for row in sample)]


def _value_columns(layout: Layout) -> list[int]:
    """The columns that name a curve's quantity; failing those, all that hold numbers."""
    cells = {at: cell for at, cell in enumerate(layout.header.cells) if at not in layout.sinr_columns}
    counts = [at for at, cell in cells.items() if headings.errors_round(cell) is not None]
    kinds = {at: kind for at, cell in cells.items() if (kind := headings.kind_named(cell))}
    subjects = {headings.subject(cells[at]) for at in kinds if not headings.is_spread(cells[at])}
    named = [at for at in kinds if not (headings.is_spread(cells[at]) and headings.subject(cells[at]) in subjects)]
    if any(kinds[at] == "bler" and at not in counts for at in named):
        named = [at for at in named if at not in counts]
    else:
        named = sorted({*named, *(at for at in counts if _trials_column(layout, at) is not None)})
    # Beside a curve, a bare "rate" is the code rate, and "bits per symbol" the modulation's order.
    named = [at for at in named if not re.fullmatch(r"rate(?: ?\(?x ?1024\)?)?", headings.words(cells[at]))] or named
    named = [at for at in named if kinds.get(at) != "bits" or not all_whole(layout.body[:1000], at)] or named
    return named or [at for at in _numeric_columns(layout) if at in cells]


def all_whole(rows: list[TableRow], column: int) -> bool:
    """Whether no number in the column has a fraction, as with the bits of a modulation."""
    return not any(re.search(r"[.,]\d{0,20}[1-9]", row.cell(column)) for row in rows)
