"""The numbers in a column of a site list, each with any unit that stands in its cell."""

import re

from linkmodels.files.numerals import decimal_marks, is_number, number, ungrouped_number
from linkmodels.files.site_headings import unit_named
from linkmodels.files.site_rows import Chosen
from linkmodels.files.text import plain

LENGTHS_M = {"m": 1.0, "km": 1000.0, "ft": 0.3048}
_SYMBOLS = {"\u00b0": "deg", "\u00ba": "deg", "'": "ft"}
_WITH_UNIT = re.compile(r"(.*?\d[.,]?) ?([a-zA-Z]+|[\u00b0\u00ba'])\.?")
_NO_VALUE = re.compile(r"(?i)|-+|#?n/?a|nan|null|none|unknown|tbd|\?|\\N")


def is_blank(cell: str) -> bool:
    """Whether the cell is empty, or says that it has no value."""
    return bool(_NO_VALUE.fullmatch(plain(cell).strip()))


def measures(chosen: Chosen, column: int, *, small: bool = False) -> dict[str, tuple[float, str]]:
    """The number and the unit, if any, of each text in the column that has a number. `small` ones have no thousands."""
    parts: dict[str, tuple[str, str]] = {}
    places: dict[str, str] = {}
    for row in chosen.rows:
        places.setdefault(row.cell(column), row.place)
    for cell in places:
        text, unit = plain(cell[:80]).strip(), ""
        if not text[-1:].isdigit() and (found := _WITH_UNIT.fullmatch(text)):
            unit = _SYMBOLS.get(found[2]) or unit_named(found[2])
            text = found[1] if unit else text
        if is_number(text):
            parts[cell] = text, unit
    if small:
        values = {cell: (ungrouped_number(text), unit) for cell, (text, unit) in parts.items()}
        return {cell: (value, unit) for cell, (value, unit) in values.items() if value is not None}
    marks = decimal_marks(text for text, _ in parts.values())
    likely_marks = decimal_marks(cell for row in chosen.rows[:20] for cell in row.cells)
    likely_marks = likely_marks or (set() if chosen.table.delimiter == ";" else {"."})
    return {
        cell: (number(text, f"{chosen.table.place}, {places[cell]}", marks, likely_marks), unit)
        for cell, (text, unit) in parts.items()
    }
