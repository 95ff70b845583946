"""The results in the terminal. Nothing is cut short, taken for markup, or beyond what the terminal can encode."""

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from linkmodels.plaintext import one_line
from simulator.analysis.results import Results
from simulator.report.cases import finished_cases
from simulator.report.grid import Grid
from simulator.report.limits import verdict
from simulator.report.options import FEW_CASES
from simulator.report.overview import failure_lines, limit_counts, span_grid, warning_lines
from simulator.report.tables import TEXTBOOK, answer_grid, budget_grids, percentile_grids

MOST_MESSAGES = 20
_RULED = box.Box("    \n" * 2 + " -- \n" + "    \n" * 5, ascii=True)  # one rule, under the header


class Printer:
    """Prints on one console."""

    def __init__(self, console: Console) -> None:
        self._console = console

    def summary(self, results: Results) -> None:
        """The details first and the answer last, where the eye is when the command ends."""
        if (results.cases["status"] == "done").any():
            (self._each_case if len(results.cases) <= FEW_CASES else self._all_cases)(results)
        for line in warning_lines(results, MOST_MESSAGES):
            self._say(f"Warning: {line}", "yellow")
        for line in failure_lines(results, MOST_MESSAGES):
            self._say(f"Failed: {line}", "red")

    def _each_case(self, results: Results) -> None:
        cases = list(finished_cases(results))
        if results.kind == "cdf":
            for grid in percentile_grids(results, cases):
                self._table(grid)
            return
        if not results.swept_keys:
            for case in cases:
                for grid in budget_grids(case, published_terms=False):
                    self._table(grid)
            if results.budgets["textbook_margin_db"].notna().any():
                self._say(TEXTBOOK, "dim")
                self._console.print()
        self._table(answer_grid(cases))
        for case in cases:
            self._say(f"{case.title}: {verdict(case.budgets)}")

    def _all_cases(self, results: Results) -> None:
        self._table(span_grid(results))
        for environment, sentence in limit_counts(results) if results.kind == "run" else ():
            self._say(f"{environment}: {sentence}")

    def _text(self, text: str, style: str = "") -> Text:
        encoding = self._console.encoding
        return Text(one_line(text).encode(encoding, "backslashreplace").decode(encoding), style)

    def _say(self, text: str, style: str = "") -> None:
        self._console.print(self._text(text, style))

    def _table(self, grid: Grid) -> None:
        table = Table(box=_RULED, show_edge=False, pad_edge=False, padding=0)
        for name, align in zip(grid.header, grid.align, strict=True):
            table.add_column(self._text(name), justify="right" if align == "r" else "left", overflow="fold")
        indent = ""
        for line in grid.lines:
            cells = [line.cells[0] if line.style == "heading" else indent + line.cells[0], *line.cells[1:]]
            table.add_row(*map(self._text, cells), style=None if line.style == "plain" else "bold")
            indent = " " if line.style == "heading" else indent
        self._say(grid.title, "bold cyan")
        self._console.print(table)
        for note in grid.notes:
            self._say(note, "dim")
        self._console.print()
