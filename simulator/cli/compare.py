"""`imtsim compare`."""

from collections.abc import Iterable

from rich.console import Console

import simulator.plot_tools  # noqa: F401 - it must be the one to load matplotlib
from simulator.analyses.compare.comparison import Comparison
from simulator.analyses.compare.compute import comparison_of
from simulator.analyses.compare.report import terminal_tables
from simulator.cli.ending import say
from simulator.pipeline.compare import chosen_folder, read_side, write
from simulator.pipeline.settings import checked_output
from simulator.report.terminal import Printer


def print_comparison(a: str, b: str, out: str | None, overwrite: bool, figure_formats: Iterable[str]) -> None:
    """The files are written even if the reader has gone, as `head` does."""
    output = checked_output(out, overwrite, figure_formats, None)
    sides = read_side("A", a), read_side("B", b)
    compared = comparison_of(*sides)
    folder = chosen_folder(compared, sides, output)
    try:
        _print(compared, Printer(Console()))
    except (OSError, SystemExit):  # rich exits on a broken pipe
        write(compared, sides, folder, output)
        raise
    for notice in write(compared, sides, folder, output):
        say(notice)
    say(f"The comparison is in {folder}. Start with {folder / 'report.html'}.")


def _print(compared: Comparison, printer: Printer) -> None:
    printer.lead(compared.answer, f"A is {compared.a} and B is {compared.b}.")
    for table in terminal_tables(compared):
        printer.table(table)
    for note in compared.notes:
        printer.say(note, "dim")
    for warning in compared.warnings:
        printer.say(warning, "yellow")
