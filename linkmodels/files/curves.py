"""Link curves from CSV, xlsx and Sionna's JSON files."""

import os
import re
from contextlib import suppress

from linkmodels.errors import ChoiceError, InputError
from linkmodels.files.curve_columns import Columns, chosen_columns, columns_on_offer
from linkmodels.files.curve_efficiency import efficiency_reading
from linkmodels.files.curve_headings import kind_named, names_bit_errors, starts_with_sinr
from linkmodels.files.curve_layout import NO_HEADER, Layout, chosen_layout, read_layouts, sheet_names
from linkmodels.files.curve_rows import chosen_rows, plain_points, rows_on_offer, without_open_ends
from linkmodels.files.curve_units import (
    ALL_UNITS,
    FRACTION,
    UNITS,
    Unit,
    agreed_unit,
    given_unit,
    heading_unit,
    missing_unit,
)
from linkmodels.files.numerals import decimal_marks, number
from linkmodels.files.tables import TableRow
from linkmodels.files.text import locate, quoted
from linkmodels.link_curve import QUANTITIES, LinkCurve, curve_from_points

CURVE_CHOICES = ("column", "rows", "sheet", "unit")  # each is also a key, after `link_curve_`
MOST_SINR_DB = 100.0
MOST_VALUES = {"throughput": 1e13, "efficiency": 200.0, "bits": 200.0, "bler": 1.0}


def read_link_curve(
    path: str | os.PathLike[str],
    *,
    column: str | int | None = None,
    rows: str | None = None,
    sheet: str | None = None,
    unit: str | None = None,
    wanted: str | None = None,
) -> LinkCurve:
    r"""Read a link curve from a CSV, xlsx or Sionna JSON file.

    Parameters
    ----------
    path : str or path-like
        File with throughput, spectral efficiency or block error rate against SINR in dB.
    column : str or int, optional
        Heading of the column of values, or its number from 1.
    rows : str, optional
        Filter that selects the rows of one curve, such as "mcs=4".
    sheet : str, optional
        Name of the worksheet.
    unit : str, optional
        Meaning of the values, such as "bler %", "kbit/s", "bit/element" or "% of 8.5 Mbit/s". Default: as the heading
        says.
    wanted : {"rate", "bler", "ebn0"}, optional
        Quantity to take from a file that has both rates and error rates. "ebn0" is the error rate of WCDMA against
        Eb/N0.

    Returns
    -------
    LinkCurve
        The curve. Its `notes` say how the file was read.

    Raises
    ------
    InputError
        If the file cannot be read as a curve, or if it holds several and none is chosen. The message then lists the
        choices.

    References
    ----------
    The manual's page on link curves.

    Examples
    --------
    >>> from pathlib import Path
    >>> import linkmodels as lm
    >>> _ = Path("downlink.csv").write_text("SINR (dB),Throughput (Mbit/s)\n-5,1.4\n0,4.2\n10,16.5\n")
    >>> curve = lm.read_link_curve("downlink.csv")
    >>> print(curve.kind, curve.required_sinr_db(2e6).round(2))
    throughput -3.93
    """
    if wanted not in (None, "rate", "bler", "ebn0"):
        raise InputError(f"wanted = {quoted(wanted)}: give 'rate', 'bler' or 'ebn0'.")
    file = locate(path)
    column, rows, sheet, unit = map(_text, (column, rows, sheet, unit))
    given = None if unit is None else given_unit(unit, file)
    layout = chosen_layout(read_layouts(file), sheet, file)
    columns = chosen_columns(layout, column, wanted)
    found, totals = chosen_rows(layout, columns, rows)
    found, gaps = without_open_ends(found, columns, ragged=len(columns_on_offer(layout)) > 1)
    meaning, notes = _meaning(layout, columns, found, given, chosen=column is not None)
    if starts_with_sinr(heading := layout.header.cell(columns.sinr)):
        notes.append(f"{quoted(heading)} was read as the SINR in dB.")
    notes += [
        _passed_over(passed, str(file), why)
        for passed, why in ((totals, "totals and averages are not points"), (gaps, "a point needs two finite numbers"))
        if passed
    ]
    notes = [f"{file.name}: {note}" for note in (*layout.table.notes, *notes)]
    return curve_from_points(file.name, meaning.kind, _points(layout, columns, found, meaning), notes)


def curves_on_offer(path: str | os.PathLike[str], *, sheet: str | None = None) -> dict[str, list[str]]:
    """The file's choices for each argument of `read_link_curve`. An argument with no choices is left out."""
    file, sheet = locate(path), _text(sheet)
    layouts = read_layouts(file)
    offers = {"sheet": sheet_names(layouts)}
    try:
        layout = chosen_layout(layouts, sheet, file)
    except ChoiceError:
        if sheet is None:
            return offers
        raise
    curves = columns_on_offer(layout)
    offers["column"] = list(curves)
    for columns in list(curves.values())[:1]:
        with suppress(InputError):  # reading the curve will name the fault
            offers["rows"] = rows_on_offer(layout, columns)
    units = [unit for columns in curves.values() for unit in _units_on_offer(layout, columns)]
    offers["unit"] = list(dict.fromkeys(units))
    return {argument: choices for argument, choices in offers.items() if choices}


def _text(choice: object) -> str | None:
    return None if choice is None else str(choice).strip() or None


def _units_on_offer(layout: Layout, columns: Columns) -> list[str]:
    heading = layout.header.cell(columns.values)
    if columns.trials is not None:
        return []
    if unit := heading_unit(heading):
        return UNITS[unit.kind] if unit.kind in ("efficiency", "bits") else []
    return list(missing_unit(heading, "", percent_cells=False).choices)


def _passed_over(rows: list[TableRow], file: str, why: str) -> str:
    first = f"{rows[0].place.removeprefix(f'{file}, ')} ({quoted(', '.join(rows[0].cells))})"
    return f"{first} {f'and {len(rows) - 1} more were' if rows[1:] else 'was'} passed over, as {why}."


def _meaning(
    layout: Layout, columns: Columns, rows: list[TableRow], given: Unit | None, *, chosen: bool
) -> tuple[Unit, list[str]]:
    """The unit of the values, with notes on what was assumed."""
    heading, place = layout.header.cell(columns.values), layout.header.place
    if columns.trials is not None:
        if given not in (None, FRACTION):
            raise ChoiceError(f"{place}: {quoted(heading)} counts errors, which give an error rate.", "unit", ["bler"])
        return FRACTION, [f"the error rate is {quoted(heading)} over {quoted(layout.header.cell(columns.trials))}."]
    if layout.clarity == NO_HEADER:
        if given is None:
            raise ChoiceError(f"{place}: no header row says what the values beside the SINR are.", "unit", ALL_UNITS)
        return given, [f"there is no header row; column {columns.sinr + 1} was read as the SINR in dB."]
    if given:
        return agreed_unit(given, heading, place), []
    if unit := heading_unit(heading):
        if unit.kind not in ("efficiency", "bits"):
            return unit, []
        kind, notes = efficiency_reading(layout.header, rows, columns.values)
        return Unit(kind, unit.scale), notes
    if not kind_named(heading):
        above = layout.table.rows[: len(layout.table.rows) - len(layout.body) - 1]
        if names_bit_errors(heading):
            raise InputError(
                f"{place}: {quoted(heading)} is the error rate of bits or symbols, which does not give that of blocks. "
                "Export the block error rate (BLER) or the throughput."
            )
        doubted = any(names_bit_errors(cell) for row in above[-20:] for cell in row.cells)
        if chosen and not doubted and _falls_from_one(rows, columns):
            return FRACTION, [
                f"{quoted(heading)} was read as a block error rate, as it falls and stays within 0 to 1. Set the "
                "curve's unit to 'bler' to confirm that, or to what else it is."
            ]
    raise missing_unit(heading, place, percent_cells=any(row.cell(columns.values).endswith("%") for row in rows))


def _falls_from_one(rows: list[TableRow], columns: Columns) -> bool:
    points = plain_points(rows, columns)
    return bool(points) and points[0][1] > points[-1][1] and all(0.0 <= value <= 1.0 for _, value in points)


def _points(layout: Layout, columns: Columns, rows: list[TableRow], unit: Unit) -> list[tuple[float, float, str]]:
    sinr_cells = [re.sub(r"(?i) ?db$", "", row.cell(columns.sinr)) for row in rows]
    value_cells = [row.cell(columns.values) for row in rows]
    scales = [unit.percent_scale if cell.endswith("%") else None for cell in value_cells]
    value_cells = [cell[:-1].strip() if scale else cell for cell, scale in zip(value_cells, scales, strict=True)]
    sinr_marks, value_marks = decimal_marks(sinr_cells), decimal_marks(value_cells)
    likely_marks = sinr_marks | value_marks or (set() if layout.table.delimiter == ";" else {"."})
    points = []
    for row, sinr_cell, value_cell, scale in zip(rows, sinr_cells, value_cells, scales, strict=True):
        sinr_db = number(sinr_cell, row.place, sinr_marks, likely_marks) + 0.0  # not -0
        if columns.trials is None:
            value = number(value_cell, row.place, value_marks, likely_marks) * (scale or unit.scale)
        else:
            value = _error_rate(row, columns.values, columns.trials)
        value = float(f"{value:.15g}")  # the same bits in any unit
        if abs(sinr_db) > MOST_SINR_DB:
            raise InputError(
                f"{row.place}: the SINR is {sinr_db:g}; give dB from -{MOST_SINR_DB:g} to {MOST_SINR_DB:g}."
            )
        if not 0.0 <= value <= MOST_VALUES[unit.kind]:
            quantity, symbol = QUANTITIES[unit.kind]
            problem = f"{row.place}: the {quantity} is {value:g}{symbol}; it must be from 0 to "
            problem += f"{MOST_VALUES[unit.kind]:g}."
            if unit == FRACTION and not scale and 1.0 < value <= 100.0:
                raise ChoiceError(f"{problem} For percent, say so in the heading or the unit.", "unit", ["bler %"])
            raise InputError(problem)
        points.append((sinr_db, value, row.place))
    return points


def _error_rate(row: TableRow, errors_column: int, trials_column: int) -> float:
    errors, trials = (number(row.cell(column), row.place, set(), set()) for column in (errors_column, trials_column))
    if not (0.0 <= errors <= trials and trials > 0.0 and errors.is_integer()):
        raise InputError(f"{row.place}: {errors:g} errors in {trials:g} trials give no error rate.")
    return errors / trials
