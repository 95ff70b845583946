"""Runs cases in threads of this process."""

import itertools
from collections.abc import Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait

from simulator.analysis.outcome import Job, Outcome
from simulator.analysis.workers import Workers
from simulator.study import Study

POLL_S = 0.2  # an endless wait cannot be interrupted on Windows
MAX_REASON = 500

Task = tuple[str, Study]  # a case's key, and its study
Finished = Generator[tuple[str, Outcome | str], None, None]  # a case's key, and its outcome or why it failed


def attempt(study: Study, job: Job, workers: Workers) -> Outcome | str:
    """The outcome, or why there is none."""
    from simulator.analysis.simulate import simulate  # loads numba, which a run with nothing to do must not

    try:
        return simulate(study, job, workers)
    except Exception as error:
        return reason(error)


def reason(error: BaseException) -> str:
    """An error in a line."""
    return " ".join(f"{type(error).__name__}: {error}".split())[:MAX_REASON]


def run_locally(tasks: Iterable[Task], job: Job, count: int) -> Finished:
    """Cases in the order that they finish. They share one pool for their batches, so even one uses every core."""
    waiting, pool = iter(tasks), ThreadPoolExecutor(count, "imtsim-case")
    running: dict[Future[Outcome | str], str] = {}
    try:
        with Workers(count) as workers:
            while True:
                # One is queued, so that no thread waits while this one stores a case.
                for key, study in itertools.islice(waiting, count + 1 - len(running)):
                    running[pool.submit(attempt, study, job, workers)] = key
                if not running:
                    return
                for future in wait(running, POLL_S, FIRST_COMPLETED).done:
                    yield running.pop(future), future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
