"""What the commands do, as Python calls."""

import os
import warnings
from collections.abc import Iterable
from typing import Any

from linkmodels.errors import InputError as InputError
from linkmodels.errors import ValidityWarning
from linkmodels.files.documents import Overrides, Source
from simulator.analyses.solve.problem import Vary
from simulator.campaign import DEFAULT_WAIT_S
from simulator.campaign.catalog import check_cases
from simulator.campaign.monitor import Monitor
from simulator.errors import RunError
from simulator.parallel.machine import worker_count
from simulator.pipeline.run import Done, execute, report_again
from simulator.pipeline.settings import Machines, Output, checked_machines, checked_output
from simulator.pipeline.solve import check_problem, execute_search
from simulator.results.outcome import Job
from simulator.results.results import Results
from simulator.study.plan import DEFAULT_STUDY

MOST_WARNINGS = 20


def run(
    study: Source = DEFAULT_STUDY,
    overrides: Overrides | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
    wait_s: float = DEFAULT_WAIT_S,
    figure_formats: str | Iterable[str] = ("png",),
    case_figures: bool | None = None,
) -> Results:
    """Simulated link budgets for every case of a study: a preset's name or a TOML file, with `overrides` on top.

    With `out`, that folder gets results.h5 and the report, and a second call resumes the first. Without, nothing is
    written. `overwrite` lets the run replace other results there.

    Cases run on `workers` cores, by default all, or on the Dask cluster of `scheduler` or `client`, which
    may be without workers for `wait_s` seconds. `figure_formats` and `case_figures` are as for
    `rebuild_report`.

    Bad input raises InputError before any work. A failed write or cluster raises RuntimeError. A failed case does not:
    it gives a RuntimeWarning, and its reason is in `Results.cases`.
    """
    machines = checked_machines(workers, scheduler, client, wait_s)
    output = checked_output(out, overwrite, figure_formats, case_figures)
    return _call(Job("run", maps=out is not None), study, overrides, machines, output)


def cdf(
    study: Source,
    overrides: Overrides | None = None,
    *,
    per_user: bool = False,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
    wait_s: float = DEFAULT_WAIT_S,
    figure_formats: str | Iterable[str] = ("png",),
    case_figures: bool | None = None,
) -> Results:
    """Distributions of coupling gain, SINR and SIR at the study's own inter-site distance, in `Results.cdf`.

    With `per_user`, `Results.users` has the terms of every user too. The rest is as for `run`.
    """
    machines = checked_machines(workers, scheduler, client, wait_s)
    output = checked_output(out, overwrite, figure_formats, case_figures)
    return _call(Job("cdf", maps=out is not None, per_user=bool(per_user)), study, overrides, machines, output)


def coverage(
    study: Source,
    overrides: Overrides | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
    wait_s: float = DEFAULT_WAIT_S,
    figure_formats: str | Iterable[str] = ("png",),
    case_figures: bool | None = None,
) -> Results:
    """What each service gets at the study's own inter-site distance, in `Results.coverage`.

    That is the share of users served, and the extra loss that it could bear, for all users and for each class. The
    arguments are as for `run`.
    """
    machines = checked_machines(workers, scheduler, client, wait_s)
    output = checked_output(out, overwrite, figure_formats, case_figures)
    return _call(Job("coverage", maps=True), study, overrides, machines, output)


def dimension(
    study: Source,
    overrides: Overrides | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
    wait_s: float = DEFAULT_WAIT_S,
    figure_formats: str | Iterable[str] = ("png",),
    case_figures: bool | None = None,
) -> Results:
    """The sites that carry the study's traffic and meet every service, in `Results.dimension`.

    `Results.coverage`, `throughput` and `loads` are those of that grid. The arguments are as for `run`.
    """
    machines = checked_machines(workers, scheduler, client, wait_s)
    output = checked_output(out, overwrite, figure_formats, case_figures)
    return _call(Job("dimension"), study, overrides, machines, output)


def solve(
    study: Source,
    overrides: Overrides | None = None,
    *,
    vary: Vary,
    range_m: float | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    figure_formats: str | Iterable[str] = ("png",),
) -> Results:
    """The values of up to three keys that give the longest range at which every service is met.

    `vary` is {key: (low, high)}, or texts such as "antenna.tilt_deg=0..20". With `range_m` and one key, it is the value
    at which that range is just reached, or else the best. The answer is in `Results.solution`, and the points tried in
    `Results.searched`. The other tables are those of `run` for the winner, and the other arguments are as there.
    """
    count, output = worker_count(workers), checked_output(out, overwrite, figure_formats, None)
    solving = check_problem(study, overrides, vary, range_m, maps=out is not None)
    try:
        done = execute_search(solving, count, output if output.folder else None, Monitor())
    except (KeyboardInterrupt, RunError) as stop:
        if output.folder:
            stop.add_note(f"The points searched are kept in {output.folder}. Make the same call again to resume.")
        raise
    values = tuple(done.results.solution["value"])
    for note in solving.catalog(values).early_warnings() if values else ():
        warnings.warn(note, ValidityWarning, stacklevel=2)
    return _results(done, stacklevel=3)


def rebuild_report(
    folder: str | os.PathLike[str],
    *,
    workers: int | None = None,
    figure_formats: str | Iterable[str] = ("png",),
    case_figures: bool | None = None,
) -> Results:
    """Writes every table and figure of an output folder again, from its results.h5 alone, and returns the results.

    `figure_formats` may add "pdf" and "svg". Each case gets its own figures and templates if there are at most ten
    cases, or as `case_figures` says.
    """
    done = report_again(folder, workers, figure_formats, case_figures, Monitor())
    for notice in done.notices:
        warnings.warn(notice, stacklevel=2)
    return done.results


def _call(job: Job, study: Source, overrides: Overrides | None, machines: Machines, output: Output) -> Results:
    catalog = check_cases(job, study, overrides, Monitor())
    notes = catalog.early_warnings()
    more = [f"{len(notes) - MOST_WARNINGS} more warnings will be in Results.warnings."]
    for note in notes if len(notes) <= MOST_WARNINGS else notes[:MOST_WARNINGS] + more:
        warnings.warn(note, ValidityWarning, stacklevel=3)
    try:
        done = execute(catalog, machines, output if output.folder else None, Monitor())
    except (KeyboardInterrupt, RunError) as stop:
        if output.folder:
            stop.add_note(f"Finished cases are kept in {output.folder}. Make the same call again to resume.")
        raise
    return _results(done, stacklevel=4)


def _results(done: Done, stacklevel: int) -> Results:
    for notice in done.notices:
        warnings.warn(notice, stacklevel=stacklevel)
    cases = done.results.cases
    if len(errors := cases["error"][cases["status"] == "failed"]):
        text = f"{len(errors)} of {len(cases)} cases failed; see Results.cases. The first: {errors.iloc[0]}"
        warnings.warn(text, RuntimeWarning, stacklevel=stacklevel)
    return done.results
