"""The search of `solve`: it measures the points that the optimiser asks for, and then checks the winner."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from simulator.analyses.solve.optimiser import CLOSER, Optimiser, Reach, Winner, tail_users
from simulator.analyses.solve.problem import Problem, Values
from simulator.analyses.solve.study_text import study_lines
from simulator.analyses.solve.tables import STUDY_FILE, Searched, searched_table, solution_table
from simulator.errors import RunError
from simulator.parallel.threads import ONE_BLAS_THREAD, Workers
from simulator.results.columns import Table
from simulator.results.outcome import Outcome
from simulator.results.wording import metres
from simulator.study import Study
from simulator.study.services import requirements

POINTS_PER_WORKER = 4  # between two reports of progress


def find_winner(problem: Problem, searched: Searched, workers: int, on_progress: Callable[[], None]) -> Winner:
    """Adds the points that it measures to `searched`, and measures none that is there already."""
    step = POINTS_PER_WORKER * workers
    with ONE_BLAS_THREAD, Workers(workers) as for_points, Workers(workers) as for_batches:

        def measure(stage: str, points: Sequence[Values]) -> list[Reach]:
            missing = [values for values in points if (stage, values) not in searched]
            for first in range(0, len(missing), step):
                some = missing[first : first + step]
                studies = [problem.case_at(values).study for values in some]
                found = for_points.map(lambda study: _reach(problem, study, stage, for_batches), studies)
                searched.update({(stage, values): reach for values, reach in zip(some, found, strict=True)})
                on_progress()
            return [searched[stage, values] for values in points]

        return Optimiser(problem, measure).winner()


def _reach(problem: Problem, study: Study, stage: str, workers: Workers) -> Reach:
    from simulator.analyses.solve.range_finder import RangeFinder  # loads numba, which a finished search must not

    try:
        return RangeFinder(study, workers).reach(tail_users(problem, stage, study.precision_db))
    except RuntimeError as error:
        raise RunError(f"The search failed: {error}") from error


def winner_toml(problem: Problem, winner: Winner) -> Table:
    """The lines of winner.toml."""
    heading = "# The winner of `imtsim solve`. `imtsim run` on this file gives its budgets again."
    return STUDY_FILE.from_columns({"line": [heading, *study_lines(problem.case_at(winner.values).settings)]})


def with_solution(outcome: Outcome, problem: Problem, searched: Searched, winner: Winner, workers: int) -> Outcome:
    """The outcome of the winner's run, with the tables of the search."""
    shortfall_at = partial(_shortfall, problem, problem.case_at(winner.values).study, workers)
    range_m, warnings = float(outcome.tables["budgets"]["range_m"].min()), list(outcome.warnings)
    if not math.isnan(range_m) and (shortfall := shortfall_at(range_m)):
        warnings.append(f"The shortest of the budgets' ranges does not serve all services: {shortfall}.")
        range_m = searched[CLOSER, winner.values].range_m
    if problem.range_m and problem.range_m < range_m and (shortfall := shortfall_at(problem.range_m)):
        warnings.append(f"The winner reaches further than was asked, but not all is met on the way: {shortfall}.")
    tables = {
        "solution": solution_table(problem, winner, range_m),
        "searched": searched_table(searched),
        "study_file": winner_toml(problem, winner),
    }
    return Outcome(outcome.tables | tables, tuple(warnings))


def _shortfall(problem: Problem, study: Study, count: int, range_m: float) -> str:
    """The service that clearly fails at this range, if any. It may still be met at a longer one."""
    from simulator.analyses.solve.range_finder import RangeFinder

    with Workers(count) as workers:
        spare = RangeFinder(study, workers).spare(math.log10(range_m), tail_users(problem, CLOSER, study.precision_db))
    # Both this sample and the one that gave the range have their errors.
    clearly_short = spare.db + 3 * max(spare.half_width_db, study.precision_db) < 0
    if not clearly_short:
        return ""
    labels: dict[tuple[str, str], str] = {
        (direction, service.name): service.label
        for direction in study.directions
        for service in requirements(study, direction)
    }
    name = f"{spare.direction.upper()} {labels[spare.direction, spare.service]}"
    return f"{name} is {-spare.db:.1f} dB short at {metres(range_m)} m"
