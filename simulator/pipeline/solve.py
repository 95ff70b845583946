"""`solve` as a campaign of one case: the winner's study, whose outcome also holds the search.

The case's key is that of the problem, so a folder is claimed, reused and refused before the winner is known.
"""

import json
import math
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from linkmodels.files.documents import Overrides, Source
from simulator.analyses.budget.question import RUN
from simulator.analyses.solve.optimiser import Winner, scan_values
from simulator.analyses.solve.problem import Problem, Values, Vary, load_problem, number_text
from simulator.analyses.solve.search import find_winner, winner_toml, with_solution
from simulator.analyses.solve.study_text import study_lines, unwritable_keys
from simulator.analyses.solve.tables import Searched, searched_points, searched_table
from simulator.campaign.catalog import Catalog, Entry, check_source, short_digest
from simulator.campaign.command import command_line, shell_line
from simulator.campaign.fingerprint import ENGINE
from simulator.campaign.local import run_locally
from simulator.campaign.monitor import Monitor
from simulator.campaign.output_folder import Claim
from simulator.campaign.rows import provenance
from simulator.campaign.runner import run_in_folder, run_in_memory
from simulator.campaign.tasks import Finished
from simulator.pipeline.run import Done, claimed_folder, report
from simulator.pipeline.settings import Output
from simulator.results.outcome import Job, Outcome
from simulator.results.results import Results
from simulator.store.file_format import RESULTS_FILE
from simulator.store.reader import read_outcomes
from simulator.store.studies import StudyPool
from simulator.study import study_record
from simulator.version import __version__


@dataclass(frozen=True)
class SolveJob:
    """A problem, and what its results are stored under."""

    problem: Problem
    job: Job
    command: str
    key: str

    def catalog(self, values: Values | None = None) -> Catalog:
        """Of the study at these values or, for as long as there is no winner, at the lower bounds."""
        lowest = tuple(varied.low for varied in self.problem.varied)
        plan = self.problem.plan_at(values or lowest)
        case, pool, name = plan.case(0), StudyPool(), f"{plan.name}-solve"
        pool.add(study_record(case.study))
        entry = Entry(self.key, case.study.environment, (), case.study.seed, 1.0)
        lines = study_lines(self.problem.case_at(lowest).settings)
        digest = short_digest(ascii((__version__, ENGINE, self.job, name, self.command, self.key, lines)))
        notes = [f"{key} is a Python object, which winner.toml cannot hold." for key in unwritable_keys(case.settings)]
        warnings = {0: (*case.warnings, *notes)}
        return Catalog(replace(plan, name=name), self.job, self.command, [entry], pool.studies(), digest, warnings)


def check_problem(
    source: Source, overrides: Overrides | None, vary: Vary, range_m: float | None, maps: bool
) -> SolveJob:
    """Raises an InputError for a bad problem. A run that writes a folder has `maps`."""
    check_source(source)
    overrides = list(overrides) if isinstance(overrides, Iterator) else overrides
    problem, words = load_problem(source, overrides, vary, range_m), []
    for varied in problem.varied:
        words += ["--vary", f"{varied.key}={number_text(varied.low)}..{number_text(varied.high)}"]
    words += ["--range-m", number_text(problem.range_m)] if problem.range_m else []
    command = f"{command_line('solve', source, overrides, False)} {shell_line(words)}"
    key = short_digest(json.dumps([words, study_record(problem.corners()[0].study)]))
    return SolveJob(problem, Job(RUN.name, maps=maps), command, key)


def execute_search(solving: SolveJob, workers: int, output: Output | None, monitor: Monitor) -> Done:
    """Measures the points that are not yet stored, and runs the winner. With no output, it writes nothing."""
    if output is None:
        searched: Searched = {}
        winner = find_winner(solving.problem, searched, workers, lambda: None)
        backend = partial(_run_winner, solving.problem, searched, winner, workers)
        return Done(run_in_memory(solving.catalog(winner.values), backend, monitor))
    with claimed_folder(solving.catalog(), output) as claimed, closing(claimed.stored_cases.journal):
        return report(_solve_in_folder(solving, claimed, workers, monitor), claimed.folder, output, workers, monitor)


def _solve_in_folder(solving: SolveJob, claimed: Claim, workers: int, monitor: Monitor) -> Results:
    problem, stored, made = solving.problem, _stored(solving, claimed), provenance(solving.catalog())
    searched = searched_points(stored.tables["searched"], len(problem.varied)) if stored else {}

    def keep() -> None:
        # As the case has no maps yet, it is not taken for finished.
        unfinished = replace(made, job=replace(solving.job, maps=False))
        claimed.keep(solving.key, unfinished, Outcome({"searched": searched_table(searched)}))
        monitor.searching(claimed.folder, len(searched), math.prod(map(len, scan_values(problem.varied))))

    winner = find_winner(problem, searched, workers, keep)
    if stored and "study_file" in stored.tables:  # the files that the study names may have moved since
        text = winner_toml(problem, winner)
        if not np.array_equal(text["line"], stored.tables["study_file"]["line"]):
            claimed.keep(solving.key, made, replace(stored, tables=stored.tables | {"study_file": text}))
    backend = partial(_run_winner, problem, searched, winner, workers)
    return run_in_folder(solving.catalog(winner.values), claimed, backend, monitor)


def _stored(solving: SolveJob, claimed: Claim) -> Outcome | None:
    held = claimed.stored_cases
    if solving.key in held.in_file(solving.job):
        return dict(read_outcomes(claimed.folder / RESULTS_FILE, {solving.key}))[solving.key]
    searching = replace(solving.job, maps=False)
    return held.journal.outcome(solving.key) if solving.key in held.in_journal(searching) else None


def _run_winner(
    problem: Problem,
    searched: Searched,
    winner: Winner,
    workers: int,
    catalog: Catalog,
    cases: Sequence[int],
    monitor: Monitor,
) -> Finished:
    for case, outcome in run_locally(catalog, cases, monitor, workers):
        yield case, outcome if isinstance(outcome, str) else with_solution(outcome, problem, searched, winner, workers)
