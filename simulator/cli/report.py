"""`imtsim report`."""

from typing import TYPE_CHECKING, Annotated

import typer

from simulator.cli import options
from simulator.cli.ending import Advice, say

if TYPE_CHECKING:
    from simulator.pipeline import Done


def report(
    folder: Annotated[str, typer.Argument(metavar="DIR", help="The output folder of a run.", show_default=False)],
    workers: options.WorkerCount = None,
    figure_formats: options.FigureFormats = None,
    case_figures: options.CaseFigures = None,
) -> None:
    """Write every table and figure again, from DIR/results.h5 alone."""
    from simulator.pipeline import report_again

    show(report_again(folder, workers, figure_formats or (), case_figures))


def show(done: "Done") -> None:
    """The summary on stdout, and where the files are on stderr."""
    from simulator.report import print_summary

    Advice.text = ""
    print_summary(done.results)
    for notice in done.notices:
        say(notice)
    if done.folder:
        say(f"The results are in {done.folder}. Start with {done.folder / 'report.html'}.")
