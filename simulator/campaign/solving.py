"""`solve` as a campaign of one case: the winner's study, whose outcome also holds the search.

The case's key is that of the question, so a folder is claimed, reused and refused before the winner is known.
"""

import hashlib
import json
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from linkmodels.files.documents import Overrides, Source
from simulator.analysis.columns import Table, from_columns
from simulator.analysis.limits import channel_name, metres
from simulator.analysis.outcome import Job, Outcome
from simulator.analysis.results import Results
from simulator.analysis.solution import Searched, searched_points, searched_table, solution_table
from simulator.analysis.solver import CLOSER, Reach, Solver, Winner, scan_values, tail_users
from simulator.analysis.workers import Workers
from simulator.campaign.catalog import Catalog, Entry, check_source
from simulator.campaign.command import command_line, shell_line
from simulator.campaign.fingerprint import ENGINE
from simulator.campaign.local import run_locally
from simulator.campaign.monitor import Monitor
from simulator.campaign.output_folder import Claim
from simulator.campaign.rows import provenance
from simulator.campaign.runner import run_in_folder, run_in_memory
from simulator.campaign.tasks import Finished, Tasks
from simulator.errors import RunError
from simulator.store.file_format import RESULTS_FILE
from simulator.store.reader import read_outcomes
from simulator.store.studies import StudyPool
from simulator.study import Study, study_record
from simulator.study.question import Question, Values, Vary, load_question, number_text
from simulator.study.study_file import study_lines, unwritable_keys
from simulator.version import __version__

POINTS_PER_WORKER = 4  # between two records in the journal


@dataclass(frozen=True)
class Problem:
    """A question, and what its results are stored under."""

    question: Question
    job: Job
    command: str
    key: str

    def catalog(self, values: Values | None = None) -> Catalog:
        """Of the study at these values or, for as long as there is no winner, at the lower bounds."""
        lowest = tuple(own.low for own in self.question.varied)
        plan = self.question.plan_at(values or lowest)
        [case], pool, name = plan, StudyPool(), f"{plan.name}-solve"
        pool.add(study_record(case.study))
        notes = [f"{key} is a Python object, which winner.toml cannot hold." for key in unwritable_keys(case.settings)]
        entry = Entry(self.key, case.study.environment, (), case.study.seed, (*case.warnings, *notes), 1.0)
        lines = study_lines(self.question.case_at(lowest).settings)
        digest = _digest(ascii((__version__, ENGINE, self.job, name, self.command, self.key, lines)))
        return Catalog(replace(plan, name=name), self.job, self.command, [entry], pool.studies(), digest)


def check_problem(
    source: Source, overrides: Overrides | None, vary: Vary, range_m: float | None, maps: bool
) -> Problem:
    """The problem, or an InputError. A run that writes a folder has `maps`."""
    check_source(source)
    overrides = list(overrides) if isinstance(overrides, Iterator) else overrides
    question = load_question(source, overrides, vary, range_m)
    words = [
        word
        for own in question.varied
        for word in ("--vary", f"{own.key}={number_text(own.low)}..{number_text(own.high)}")
    ]
    words += ["--range-m", number_text(question.range_m)] if question.range_m else []
    command = f"{command_line('solve', source, overrides, False)} {shell_line(words)}"
    key = _digest(json.dumps([words, study_record(question.corners()[0].study)]))
    return Problem(question, Job("run", maps=maps), command, key)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def solve_in_memory(problem: Problem, count: int, monitor: Monitor) -> Results:
    """Writes nothing."""
    search = _Search(problem.question, {}, count)
    winner = search.winner(lambda: None, monitor)
    return run_in_memory(problem.catalog(winner.values), search.finish, monitor)


def solve_in_folder(problem: Problem, claimed: Claim, count: int, monitor: Monitor) -> Results:
    """Measures only the points that the folder lacks."""
    journal, stored, made = claimed.stored_cases.journal, _stored(problem, claimed), provenance(problem.catalog())
    known = searched_points(stored.tables["searched"], len(problem.question.varied)) if stored else {}
    search = _Search(problem.question, known, count)

    def keep() -> None:
        claimed.confirm()
        # As the case has no maps yet, it is not taken for finished.
        unfinished = replace(made, job=replace(problem.job, maps=False))
        journal.add(problem.key, unfinished, Outcome({"searched": searched_table(search.searched)}))

    with closing(journal):
        winner = search.winner(keep, monitor, claimed.folder)
        if stored and "study_file" in stored.tables:  # the study's own files may have moved since
            text = search.study_file(winner)
            if not np.array_equal(text["line"], stored.tables["study_file"]["line"]):
                journal.add(problem.key, made, replace(stored, tables=stored.tables | {"study_file": text}))
        return run_in_folder(problem.catalog(winner.values), claimed, search.finish, monitor)


def _stored(problem: Problem, claimed: Claim) -> Outcome | None:
    held = claimed.stored_cases
    if problem.key in held.in_file(problem.job):
        return dict(read_outcomes(claimed.folder / RESULTS_FILE, {problem.key}))[problem.key]
    searching = replace(problem.job, maps=False)
    return held.journal.outcome(problem.key) if problem.key in held.in_journal(searching) else None


class _Search:
    """Measures the points that the solver asks for, and then the winner."""

    def __init__(self, question: Question, known: Searched, count: int) -> None:
        self._question, self.searched, self._count = question, known, count

    def winner(self, keep: Callable[[], None], monitor: Monitor, folder: Path | None = None) -> Winner:
        """`keep` is called whenever there are new points."""
        scan_points, step = math.prod(map(len, scan_values(self._question.varied))), POINTS_PER_WORKER * self._count
        with Workers(self._count) as for_points, Workers(self._count) as for_batches:

            def measure(stage: str, points: Sequence[Values]) -> list[Reach]:
                missing = [values for values in points if (stage, values) not in self.searched]
                for first in range(0, len(missing), step):
                    some = missing[first : first + step]
                    studies = [self._question.case_at(values).study for values in some]
                    found = for_points.map(lambda study: self._reach(study, stage, for_batches), studies)
                    self.searched |= {(stage, values): reach for values, reach in zip(some, found, strict=True)}
                    keep()
                    monitor.searching(folder, len(self.searched), scan_points)
                return [self.searched[stage, values] for values in points]

            self._winner = Solver(self._question, measure).winner()
        return self._winner

    def _reach(self, study: Study, stage: str, workers: Workers) -> Reach:
        from simulator.analysis.reach import Gauge  # loads numba, which a run with nothing to do must not

        try:
            return Gauge(study, workers).reach(tail_users(self._question, stage, study.precision_db))
        except RuntimeError as error:
            raise RunError(f"The search failed: {error}") from error

    def study_file(self, winner: Winner) -> Table:
        """The lines of winner.toml."""
        heading = "# The winner of `imtsim solve`. `imtsim run` on this file gives its budgets again."
        lines = study_lines(self._question.case_at(winner.values).settings)
        return from_columns("study_file", {"line": [heading, *lines]})

    def finish(self, tasks: Tasks, monitor: Monitor) -> Finished:
        """As a backend: runs the winner's study as `run` does, and adds the solution."""
        for key, outcome in run_locally(tasks, monitor, self._count):
            yield key, outcome if isinstance(outcome, str) else self._with_solution(outcome)

    def _with_solution(self, outcome: Outcome) -> Outcome:
        question, winner, warnings = self._question, self._winner, list(outcome.warnings)
        range_m = float(outcome.tables["budgets"]["range_m"].min())
        if not math.isnan(range_m) and (hole := self._hole(range_m)):
            warnings.append(f"The shortest of the budgets' ranges does not serve all services: {hole}.")
            range_m = self.searched[CLOSER, winner.values].range_m
        if question.range_m and question.range_m < range_m and (hole := self._hole(question.range_m)):
            warnings.append(f"The winner reaches further than was asked, but not all is met on the way: {hole}.")
        tables = {
            "solution": solution_table(question, winner, range_m),
            "searched": searched_table(self.searched),
            "study_file": self.study_file(winner),
        }
        return Outcome(outcome.tables | tables, tuple(warnings))

    def _hole(self, range_m: float) -> str:
        """A service with a longer range of its own may still fail at this one."""
        from simulator.analysis.reach import Gauge

        study = self._question.case_at(self._winner.values).study
        with Workers(self._count) as workers:
            users = tail_users(self._question, CLOSER, study.precision_db)
            spare = Gauge(study, workers).spare(math.log10(range_m), users)
        # Both this sample and the one that gave the range have their errors.
        surely = spare.db + 3 * max(spare.half_width_db, study.precision_db) < 0
        return f"{channel_name(spare._asdict())} is {-spare.db:.1f} dB short at {metres(range_m)} m" * surely
