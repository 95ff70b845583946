"""The answer on stdout as soon as it is known, and then where its files are on stderr."""

from collections.abc import Iterable

import typer

from simulator.campaign.catalog import check_cases
from simulator.cli.ending import FAILED, Advice, say
from simulator.cli.preview import print_preview
from simulator.cli.progress import Display
from simulator.parallel.machine import worker_count
from simulator.pipeline.run import Done, execute, report_again
from simulator.pipeline.settings import Machines, Output
from simulator.pipeline.solve import check_problem, execute_search
from simulator.report.terminal import print_summary
from simulator.results.cases import FEW_CASES
from simulator.results.outcome import Job
from simulator.results.results import Results
from simulator.results.wording import counted

EARLY_WARNINGS = 5


class _Answering(Display):
    """Prints the results before their figures are drawn. A reader who has gone, as `head` does, stops no report."""

    def __init__(self, details: bool) -> None:
        super().__init__()
        self._details = details
        self.gone: OSError | SystemExit | None = None

    def reporting(self, results: Results) -> None:
        self.hide()
        try:
            print_summary(results, details=self._details)
        except (OSError, SystemExit) as error:  # rich exits on a broken pipe
            self.gone = error
        self.show("Writing the report", 0.999)


def simulate(
    job: Job,
    study: str,
    overrides: list[str] | None,
    machines: Machines,
    output: Output,
    *,
    dry_run: bool,
    details: bool,
) -> None:
    """Checks every case, and then simulates them or lists them."""
    with Display() as checking:
        catalog = check_cases(job, study, overrides, checking)
    if dry_run:
        print_preview(catalog, machines, output)
        return
    if len(catalog.entries) > FEW_CASES:  # the summary has them all, but may be hours away
        for warning in catalog.early_warnings()[:EARLY_WARNINGS]:
            say(f"Warning: {warning}")
    with _Answering(details) as display:
        done = execute(catalog, machines, output, display)
    _end(done, display)


def search(
    study: str,
    overrides: list[str] | None,
    vary: Iterable[str],
    range_m: float | None,
    workers: int | None,
    output: Output,
    *,
    details: bool,
) -> None:
    """`imtsim solve`."""
    count, solving = worker_count(workers), check_problem(study, overrides, vary, range_m, maps=True)
    with _Answering(details) as display:
        done = execute_search(solving, count, output, display)
    _end(done, display)


def _end(done: Done, display: _Answering) -> None:
    _say_where(done, display)
    if failed := int((done.results.cases["status"] == "failed").sum()):
        say(f"Error: {failed:,} of {counted(len(done.results.cases), 'case')} failed. The reasons are in cases.csv.")
        raise typer.Exit(FAILED)


def write_again(
    folder: str, workers: int | None, figure_formats: Iterable[str], case_figures: bool | None, *, details: bool
) -> None:
    """`imtsim report`."""
    with _Answering(details) as display:
        done = report_again(folder, workers, figure_formats, case_figures, display)
    _say_where(done, display)


def _say_where(done: Done, display: _Answering) -> None:
    Advice.text = ""
    if display.gone:
        raise display.gone
    for notice in done.notices:
        say(notice)
    if done.folder:
        say(f"The results are in {done.folder}. Start with {done.folder / 'report.html'}.")
