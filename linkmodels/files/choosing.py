"""How users name the sheets, columns and rows of a table."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from linkmodels.errors import ChoiceError, InputError
from linkmodels.files.numerals import ungrouped_number
from linkmodels.files.text import folded, quoted


def column_names(headings: Sequence[str]) -> list[str]:
    """The name of each column: its heading, or its number if the heading is empty or repeated."""
    counts = Counter(map(folded, headings))
    return [
        heading if folded(heading) and counts[folded(heading)] == 1 else str(index + 1)
        for index, heading in enumerate(headings)
    ]


def find_column(headings: Sequence[str], name: str) -> int | None:
    """The index of the only column with this heading, or else with this number; None if there is none."""
    name = folded(name)
    found = [index for index, heading in enumerate(headings) if folded(heading) == name]
    if len(found) == 1:
        return found[0]
    return int(name) - 1 if re.fullmatch(r"[1-9][0-9]{0,5}", name) and int(name) <= len(headings) else None


def find_sheet(names: list[str], sheet: str, file: Path, content: str) -> int:
    """The index of the worksheet with this name. `names` are the sheets that hold `content`, such as "a curve"."""
    if not names:
        raise InputError(f"{file}: this is not a workbook, so it has no sheet {quoted(sheet)}. Leave the sheet out.")
    for index, name in enumerate(names):
        if folded(name) == folded(sheet):
            return index
    raise ChoiceError(f"{file}: no visible sheet {quoted(sheet)} holds {content}.", "sheet", names)


def terms(row_filter: str, signs: str = "=") -> list[str]:
    """The conditions of a filter. A comma or semicolon starts a new one only if one of the signs follows."""
    return re.split(f"[,;](?=[^,;{signs}]*[{signs}])", row_filter.strip(" ,;"))


def filter_names(headings: Sequence[str], signs: str = "=") -> list[str]:
    """The name of each column in a filter. A heading that would break the filter gives way to its number."""
    names = column_names(headings)
    return [str(index + 1) if re.search(f"[,;{signs}]", name) else name for index, name in enumerate(names)]


def comparable(cell: str) -> float | str:
    """The cell's value for comparisons, so that 4 equals 4.0."""
    value = ungrouped_number(cell)
    return folded(cell) if value is None else value
