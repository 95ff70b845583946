"""Budgets as an Excel workbook with live formulas."""

import io
import os
import re
import textwrap
from collections.abc import Callable, Iterable
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any

import xlsxwriter

from linkmodels.errors import InputError
from linkmodels.plaintext import one_line
from linkmodels.sheets.cells import Cell, Line
from linkmodels.sheets.display import decimals, display_text, line_notes
from linkmodels.sheets.result import Budget
from linkmodels.sheets.rows import COMMON, DOWNLINK, UPLINK, Limits, SheetRow

COLUMNS = {"Row": 6, "Item": 42, "Downlink": 16, "Uplink": 16, "Unit": 10, "Key": 30, "Note": 56}
LETTERS = {COMMON: "C", DOWNLINK: "C", UPLINK: "D"}
HEADER_ROW = 4  # rows are counted from 1 here, as in a formula
CREATED = datetime(2000, 1, 1)  # fixed, so that the same budgets give the same bytes
LONG_NOTE = 3 * COLUMNS["Note"]  # a longer one goes below the table, where it stretches no row
REMARK_WIDTH, REMARK_LINES = 150, 20  # characters in a line there; a row of Excel holds at most 27 lines
OUT_OF_DATE = "OUT OF DATE: "
KINDS: dict[str, dict[str, Any]] = {
    "input": {"font_color": "#0000FF", "bg_color": "#FFF9DB"},
    "solved": {"italic": True, "bg_color": "#FBE0CC"},
    "empty": {"font_color": "#777777"},
    "formula": {},
    "option": {},
}
LEGEND = (
    "Blue on yellow: an input, change it here. Italic on orange: a constant from a solver or a simulation. "
    "Other numbers are formulas; words are fixed."
)


def write_workbook(budgets: Budget | Iterable[Budget], path: str | os.PathLike[str]) -> None:
    """Write closed-form budgets as an Excel workbook with live formulas.

    Parameters
    ----------
    budgets : Budget or iterable of Budget
        Budgets to write. Each gets a worksheet.
    path : str or path-like
        The .xlsx file to write. An existing file is replaced.

    Returns
    -------
    None

    Raises
    ------
    OSError
        If the file cannot be written.

    References
    ----------
    The manual's page on closed-form budgets.

    Examples
    --------
    >>> from pathlib import Path
    >>> import linkmodels as lm
    >>> lm.write_workbook(lm.budget("itu"), "itu.xlsx")
    >>> Path("itu.xlsx").exists()
    True
    """
    Path(path).write_bytes(workbook_bytes(budgets))


def workbook_bytes(budgets: Budget | Iterable[Budget]) -> bytes:
    """The content of an .xlsx file with a worksheet per budget."""
    listed = [budgets] if isinstance(budgets, Budget) else list(budgets)
    if not listed:
        raise InputError("A workbook needs at least one budget.")
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"created": CREATED})
        style = cache(lambda **properties: book.add_format({"valign": "top"} | properties))
        for budget, name in zip(listed, _tab_names(listed), strict=True):
            _Page(book.add_worksheet(name), style, budget).write()
    return buffer.getvalue()


def _tab_names(budgets: list[Budget]) -> list[str]:
    """Worksheet names that Excel accepts: at most 31 characters, no forbidden ones, and distinct in any letter case."""
    names: list[str] = []
    for budget in budgets:
        stem = " ".join(re.sub(r"[\[\]:*?/\\']|[^ -\uffff]", " ", one_line(budget.title)).split()) or "Budget"
        name, copy = stem[:31].rstrip(), 1
        while name.lower() in ("history", *map(str.lower, names)):
            copy += 1
            name = f"{stem[: 28 - len(str(copy))]} ({copy})"
        names.append(name)
    return names


class _Page:
    """One budget's worksheet. `style` gives the cell format with some properties."""

    def __init__(self, sheet: Any, style: Callable[..., Any], budget: Budget) -> None:
        self.sheet, self.style, self.budget = sheet, style, budget
        self.cells = budget.cells()
        self.headings: dict[str, int] = {}
        self.row_numbers: dict[str, int] = {}
        self.inputs: dict[tuple[Limits, tuple[float, ...]], list[str]] = {}
        self.long_notes: dict[str, str] = {}
        self.last = HEADER_ROW
        for line in budget.lines:
            if line.section not in self.headings:
                self.last = self.headings[line.section] = self.last + 1
            self.last = self.row_numbers[line.row.key] = self.last + 1

    def address(self, name: str) -> str:
        column, _, key = name.partition(".")
        return f"{LETTERS[column]}{self.row_numbers[key]}"

    def write(self) -> None:
        sheet, style = self.sheet, self.style
        sheet.write_string("A1", one_line(self.budget.title), style(bold=True, font_size=14))
        sheet.set_row(0, 22)
        sheet.write_string("A2", LEGEND, style(font_color="#555555"))
        stale = f'SUMPRODUCT(--(LEFT(G{HEADER_ROW + 1}:G{self.last},{len(OUT_OF_DATE)})="{OUT_OF_DATE}"))'
        alarm = "A constant is out of date, and so are the results: see the notes, and run imtsim with the new inputs."
        sheet.write_formula("A3", f'=IF({stale}>0,"{alarm}","")', style(bold=True, font_color="#C00000"), "")
        for index, (name, width) in enumerate(COLUMNS.items()):
            sheet.set_column(index, index, width)
            align = "right" if name in ("Downlink", "Uplink") else "left"
            heading = style(
                bold=True, font_color="#FFFFFF", bg_color="#1F3864", align=align, indent=int(name == "Unit")
            )
            sheet.write_string(HEADER_ROW - 1, index, name, heading)
        for section, number in self.headings.items():
            sheet.write_row(number - 1, 0, ["", section, "", "", "", "", ""], style(bold=True, bg_color="#D9E1F2"))
        for line in self.budget.lines:
            self.write_line(line)
        for rule, addresses in self.inputs.items():
            sheet.data_validation(addresses[0], _validation(*rule) | {"multi_range": " ".join(addresses)})
        self.write_remarks()
        sheet.freeze_panes(HEADER_ROW, 0)
        sheet.set_margins(0.4, 0.4, 0.5, 0.5)
        sheet.set_paper(9)  # A4
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(HEADER_ROW - 1)

    def write_remarks(self) -> None:
        """Write the long notes and the warnings across the page, below the table."""
        remarks = [(f"{name}: {note}", "#555555") for note, name in self.long_notes.items()]
        remarks += [(f"Warning, for the inputs as written: {text}", "#C00000") for text in self.budget.warnings]
        index = self.last + 1
        for text, colour in remarks:
            for piece in textwrap.wrap(one_line(text), REMARK_WIDTH * REMARK_LINES):
                self.sheet.merge_range(index, 1, index, 6, "", self.style())
                self.sheet.write_string(index, 1, piece, self.style(font_color=colour, text_wrap=True))
                self.sheet.set_row(index, 15 * len(textwrap.wrap(piece, REMARK_WIDTH)))
                index += 1

    def short_note(self, note: str) -> str:
        """The note, or a pointer to it if it is long."""
        if len(note) <= LONG_NOTE:
            return note
        return f"{self.long_notes.setdefault(note, f'Note {len(self.long_notes) + 1}')}, below the table."

    def write_line(self, line: Line) -> None:
        row, index = line.row, self.row_numbers[line.row.key] - 1
        bold = row.style != "plain"
        if row.number:
            self.sheet.write_string(index, 0, row.number, self.style(bold=bold))
        self.sheet.write_string(index, 1, row.label, self.style(bold=bold))
        if row.unit:
            self.sheet.write_string(index, 4, row.unit, self.style(align="left", indent=1))
        self.sheet.write_string(index, 5, row.key, self.style(font_color="#777777"))
        for column, cell in line.cells.items():
            self.write_cell(row, column, cell)
        note = self.write_note(line)
        width = COLUMNS["Uplink"] * (2 if COMMON in line.cells else 1)
        words = [cell.value if isinstance(cell.value, str) else "" for cell in line.cells.values()]
        height = max(
            len(textwrap.wrap(note, COLUMNS["Note"])), *(len(textwrap.wrap(word, width - 1)) for word in words)
        )
        if height > 1:
            self.sheet.set_row(index, 15 * height)

    def write_cell(self, row: SheetRow, column: str, cell: Cell) -> None:
        address = self.address(f"{column}.{row.key}")
        position = self.row_numbers[row.key] - 1, ord(LETTERS[column]) - ord("A")
        properties = KINDS[cell.kind] | {
            "bold": row.style != "plain",
            "align": "center" if column == COMMON else "right",
        }
        number = None if isinstance(cell.value, str | bool) else cell.value
        if number is None:
            properties["text_wrap"] = True
        elif row.unit.startswith("dB") or cell.kind != "input":
            # A computed value may change in size, so it keeps a few decimals unless it counts things.
            places = decimals(row, number) if row.unit in ("m", "Hz", "m2/site", "bit/s") or row.allowed.whole else 3
            if row.unit.startswith("dB"):
                places = 2
            elif number < 0.1:
                places = max(places, decimals(row, number))
            properties["num_format"] = f"0.{'0' * places}".rstrip(".")
        style = self.style(**properties)
        if column == COMMON:
            self.sheet.merge_range(*position, position[0], position[1] + 1, "", style)
        if cell.formula is not None:
            formula = re.sub(r"\{(.+?)\}", lambda name: self.address(name[1]), cell.formula)
            self.sheet.write_formula(*position, f"={formula}", style, cell.value)
        elif number is None:
            self.sheet.write_string(*position, one_line(display_text(row, cell.value)), style)
        else:
            self.sheet.write_number(*position, number, style)
            if cell.kind == "input":
                self.inputs.setdefault((row.allowed, row.choices), []).append(address)

    def write_note(self, line: Line) -> str:
        """Write and return the row's note. For a solved constant, it lists the inputs and warns when they change."""
        notes = [self.short_note(note) for note in line_notes(line)]
        solved = [cell for cell in line.cells.values() if cell.kind == "solved"]
        depends = sorted({name for cell in solved for name in cell.depends}, key=self.address)
        if solved:
            keys = ", ".join(dict.fromkeys(name.partition(".")[2] for name in depends))
            notes.append(f"A constant that depends on {keys}.")
        note, address = one_line(" ".join(notes)), f"G{self.row_numbers[line.row.key]}"
        style = self.style(text_wrap=True, font_color="#555555")
        if depends:
            same = ",".join(_unchanged(self.address(name), self.cells[name][1].value) for name in depends)
            # A text in a formula may have 255 characters at most.
            pieces = (note[start : start + 120].replace('"', '""') for start in range(0, len(note), 120))
            quoted = "&".join(f'"{piece}"' for piece in pieces)
            self.sheet.write_formula(address, f'=IF(AND({same}),"","{OUT_OF_DATE}")&{quoted}', style, note)
        elif note:
            self.sheet.write_string(address, note, style)
        return note


def _unchanged(address: str, value: Any) -> str:
    return f"ABS({address}-({value:.15G}))<{1e-7 * max(abs(value), 1e-3):.1E}"


def _validation(limits: Limits, choices: tuple[float, ...]) -> dict[str, Any]:
    """The Excel data validation rule that refuses the same values as imtsim."""
    if choices:
        return {"validate": "list", "source": [f"{choice:g}" for choice in choices]}
    return {
        "validate": "integer" if limits.whole else "decimal",
        "criteria": "between",
        "minimum": limits.low + (1e-9 if limits.open_low else 0.0),
        "maximum": limits.high - (1e-9 if limits.open_high else 0.0),
        "error_message": f"Give {limits}.",
    }
