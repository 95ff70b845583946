"""The results in the terminal. Nothing is cut short, taken for markup, or beyond what the terminal can encode."""

import itertools
import textwrap
from collections.abc import Sequence

from rich.cells import cell_len, chop_cells
from rich.console import Console
from rich.text import Text

from linkmodels.plaintext import one_line
from simulator.analyses.question import Answer
from simulator.analyses.registry import question_of
from simulator.results.messages import failure_lines, warning_lines
from simulator.results.results import Results
from simulator.results.text_table import TextTable
from simulator.results.wording import counted

MOST_MESSAGES = 20
NARROWEST = 8  # so that no number is split
SIGNS = ("+ ", "- ", "= ", "  ")  # of a budget's rows, whose labels wrap clear of them


def print_summary(results: Results, console: Console | None = None, *, details: bool = False) -> None:
    """Prints the answer, its table and the warnings. With `details`, also each case's budgets and the caveats."""
    Printer(console or Console()).summary(results, details=details)


def answer_lines(results: Results) -> list[str]:
    """The sentences of the answer."""
    summary = question_of(results).summarise(results)
    return [*summary.lead, *(f"{answer.name}: {answer.sentence}" for answer in summary.answers)]


class Printer:
    """Prints on one console."""

    def __init__(self, console: Console) -> None:
        self._console = console

    def summary(self, results: Results, *, details: bool) -> None:
        """The answer first, and the warnings last, where the eye is when the command ends."""
        summary = question_of(results).summarise(results)
        if summary.lead:
            self.lead(summary.lead)
        self._answers(summary.answers, details=details)
        for table in (*([summary.overview] if summary.overview else summary.tables), *summary.budget):
            self.table(table)
        if details:
            for table in summary.details:
                self.table(table)
            for line in summary.caveats:
                self.say(f"Caveat: {line}", "dim")
        elif summary.caveats:
            self.say(f"For {counted(len(summary.caveats), 'standing caveat')}, see the report or add --details.", "dim")
        for line in warning_lines(results, MOST_MESSAGES):
            self.say(f"Warning: {line}", "yellow")
        for line in failure_lines(results, MOST_MESSAGES):
            self.say(f"Failed: {line}", "red")

    def _answers(self, answers: Sequence[Answer], *, details: bool) -> None:
        """Without `details`, several answers get only the parts of their settings that they share."""
        for answer in answers:
            self.say(f"{answer.name}: {answer.sentence}", "bold" if len(answers) == 1 else "")
            if details or len(answers) == 1:
                self.say(answer.setting, "dim")
        if len(answers) > 1 and not details:
            first, *others = (answer.setting.removesuffix(".").split("; ") for answer in answers)
            if shared := [part for part in first if all(part in parts for parts in others)]:
                self.say(f"In all of these: {'; '.join(shared)}.", "dim")
        if answers:
            self._console.print()

    def lead(self, lines: Sequence[str], remark: str = "") -> None:
        """A paragraph whose first line is the answer."""
        for place, line in enumerate(lines):
            self.say(line, "" if place else "bold")
        if remark:
            self.say(remark, "dim")
        self._console.print()

    def _plain(self, text: str) -> str:
        encoding = self._console.encoding
        return one_line(text).encode(encoding, "backslashreplace").decode(encoding)

    def say(self, text: str, style: str = "") -> None:
        """One line of plain text."""
        self._console.print(Text(self._plain(text), style))

    def table(self, table: TextTable) -> None:
        """Set here, as rich's tables have no heading that spans the columns, and are slow."""
        header, *rows = ([*map(self._plain, cells)] for cells in (table.header, *(line.cells for line in table.lines)))
        columns = zip(header, *(row for row in rows if len(row) == len(header)), strict=True)
        widths, gap = _fitted(list(columns), table.align, self._console.width)
        rule = "-" * (sum(widths) + gap * (len(widths) - 1))
        text = Text(f"{_set(header, widths, table.align, gap, at_bottom=True)}{rule}\n")
        for line, row in zip(table.lines, rows, strict=True):
            body = f"{row[0]}\n" if line.style == "heading" else _set(row, widths, table.align, gap)
            text.append(body, None if line.style == "plain" else "bold")
        self.say(table.title, "bold cyan")
        self._console.print(text, end="", soft_wrap=True)
        for note in table.notes:
            self.say(note, "dim")
        self._console.print()


def _fitted(columns: Sequence[Sequence[str]], align: str, room: int) -> tuple[list[int], int]:
    """The columns' widths and the gap between them. Text wraps first, then headers, and only then is a word split."""
    widths = [_widest(column) for column in columns]
    gap = 2 if sum(widths) + 2 * (len(widths) - 1) <= room else 1
    with_wrapped_text = [
        _widest([SIGNS[0] + word for cell in column for word in cell.split()] if side == "w" else column)
        for column, side in zip(columns, align, strict=True)
    ]
    with_wrapped_headers = [_widest([*header.split(), *cells]) for header, *cells in columns]
    for least_widths in (with_wrapped_text, with_wrapped_headers, [NARROWEST] * len(widths)):
        while sum(widths) + gap * (len(widths) - 1) > room:
            wide = [index for index, least in enumerate(least_widths) if widths[index] > least]
            if not wide:
                break
            widths[max(wide, key=widths.__getitem__)] -= 1
    return widths, gap


def _widest(cells: Sequence[str]) -> int:
    return max([1, *map(cell_len, cells)])


def _set(cells: list[str], widths: list[int], align: str, gap: int, *, at_bottom: bool = False) -> str:
    """One row, on as many lines as its longest cell needs."""
    folded = [_folded(cell, width) for cell, width in zip(cells, widths, strict=True)]
    if at_bottom:
        folded = [[""] * (max(map(len, folded)) - len(parts)) + parts for parts in folded]
    lines = []
    for parts in itertools.zip_longest(*folded, fillvalue=""):
        pads = (" " * (width - cell_len(part)) for part, width in zip(parts, widths, strict=True))
        padded = (pad + part if side == "r" else part + pad for part, pad, side in zip(parts, pads, align, strict=True))
        lines.append((" " * gap).join(padded).rstrip() + "\n")
    return "".join(lines)


def _folded(cell: str, width: int) -> list[str]:
    if cell_len(cell) <= width:
        return [cell]
    indent = "  " if cell.startswith(SIGNS) else ""
    lines = textwrap.wrap(cell, width, subsequent_indent=indent, break_on_hyphens=False)
    return [piece for line in lines for piece in chop_cells(line, width)]
