"""A sheet's lines as rounded text, for the notebook table and the formats in output/."""

from collections.abc import Iterable
from dataclasses import dataclass

from linkmodels.sheets.cells import Line, Value
from linkmodels.sheets.rows import COMMON, DIRECTIONS, SheetRow, Style

HEADER = ("Row", "Item", "Downlink", "Uplink", "Unit", "Note")
EMPTY = "n/a"


@dataclass(frozen=True)
class TextRow:
    """One row for display. Nothing is escaped. A cell without a value reads "n/a"; one that does not apply is blank."""

    section: str
    key: str
    style: Style
    number: str
    label: str
    downlink: str
    uplink: str
    unit: str
    marks: str  # the letters of its notes

    @property
    def fields(self) -> tuple[str, ...]:
        """The row's texts, in the order of `HEADER`."""
        return self.number, self.label, self.downlink, self.uplink, self.unit, self.marks


@dataclass(frozen=True)
class TextView:
    """A budget for display: its rows, then notes such as "(a) Found by simulation.", then warnings."""

    title: str
    header: tuple[str, ...]
    rows: tuple[TextRow, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def decimals(row: SheetRow, value: float) -> int:
    """The decimals to show: two for decibels, otherwise enough for five significant digits, without trailing zeros."""
    if row.unit.startswith("dB"):
        return 2
    if row.unit in ("m", "m2/site", "bit/s") and value >= 100:
        return 0
    digits, _, exponent = f"{value:.4e}".partition("e")
    return min(max(len(digits.lstrip("-").rstrip("0")) - 2 - int(exponent), 0), 9)


def display_text(row: SheetRow, value: Value) -> str:
    """A value, rounded for reading."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"{value:z.{decimals(row, value)}f}"
    return EMPTY if value is None else value


def line_notes(line: Line) -> list[str]:
    """The notes on a row's cells, each once. A note that another only adds to is left out."""
    notes = list(dict.fromkeys(cell.note for cell in line.cells.values() if cell.note))
    return [note for note in notes if not any(other.startswith(f"{note} ") for other in notes)]


def format_lines(title: str, lines: Iterable[Line], warnings: tuple[str, ...]) -> TextView:
    """The lines as plain strings, with a letter for each different note."""
    letters: dict[str, str] = {}
    rows = []
    for line in lines:
        row = line.row
        marks = "".join(f"({letters.setdefault(note, chr(ord('a') + len(letters)))})" for note in line_notes(line))
        downlink, uplink = (
            display_text(row, line.value(direction)) if {direction, COMMON} & set(line.cells) else ""
            for direction in DIRECTIONS
        )
        rows.append(TextRow(line.section, row.key, row.style, row.number, row.label, downlink, uplink, row.unit, marks))
    notes = tuple(f"({letter}) {note}" for note, letter in letters.items())
    return TextView(title, HEADER, tuple(rows), notes, warnings)
