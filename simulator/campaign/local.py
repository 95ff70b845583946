"""Runs cases on this machine: a small job in threads, and a large one in worker processes.

Threads cost nothing to start, but they share one interpreter, where much of a short case's time goes.
"""

from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing, suppress
from typing import Any

from linkmodels.errors import InputError
from simulator.campaign import worker
from simulator.campaign.catalog import Catalog
from simulator.campaign.monitor import Monitor
from simulator.campaign.tasks import POLL_S, Finished, attempt, reason
from simulator.parallel.machine import most_processes, usable_cores
from simulator.parallel.processes import NoProcessesError, can_start_processes, process_pool
from simulator.parallel.threads import ONE_BLAS_THREAD, Workers
from simulator.results.outcome import Outcome

LEAST_EFFORT = 2e9  # about 6 s on one core; processes take 2 s to start
CASES_PER_PROCESS = 4  # with fewer, cores would idle at the end; threads share out a case by its batches of users
DIED_TWICE = "Its worker process died twice, once running it alone. It may have crashed, or run out of memory."


def processes_for(efforts: Sequence[float], cores: int) -> int:
    """The number of processes that cases of these efforts are worth. 1 means threads alone."""
    if sum(efforts) < LEAST_EFFORT or not can_start_processes():
        return 1
    return max(min(most_processes(cores), len(efforts) // CASES_PER_PROCESS), 1)


def run_locally(catalog: Catalog, cases: Sequence[int], monitor: Monitor, cores: int) -> Finished:
    """The cases in the order that they finish. Even one case uses all the cores."""
    waiting = deque(cases)
    if (processes := processes_for([catalog.entries[case].effort for case in cases], cores)) > 1:
        # This compiles the kernels once, and the workers then find them in the cache.
        yield from _in_threads(catalog, deque([waiting.popleft()]), cores)
        yield from _in_processes(catalog, waiting, monitor, processes, min(cores, usable_cores()))
    yield from _in_threads(catalog, waiting, cores, monitor.working if len(cases) == 1 else None)


def _in_threads(
    catalog: Catalog, waiting: deque[int], cores: int, on_progress: Callable[[str, float], None] | None = None
) -> Finished:
    with ONE_BLAS_THREAD, Workers(cores, on_progress) as for_batches, ExitStack() as stack:
        pool = ThreadPoolExecutor(cores, "imtsim-case")
        stack.callback(pool.shutdown, wait=False, cancel_futures=True)

        def submit(case: int) -> Future[Any]:
            return pool.submit(attempt, catalog.study(case), catalog.job, for_batches)

        for case, future in _as_finished(submit, waiting, cores + 1):
            yield case, future.result()


def _in_processes(catalog: Catalog, waiting: deque[int], monitor: Monitor, processes: int, cores: int) -> Finished:
    """A worker's death ends the whole pool, so every case that was in hand is a suspect.

    Suspects are tried again alone, in case memory ran out, and never in this process, which one of them might end too.
    Cases that no worker can take are left waiting.
    """
    suspects: deque[int] = deque()
    try:
        while waiting:
            for case, answer in _in_one_pool(catalog, waiting, processes, cores // processes, 2 * processes):
                if answer is None:
                    suspects.append(case)
                    monitor.note(f"A worker process died. Case {case} will be tried again at the end.")
                else:
                    yield case, answer
        while suspects:
            for case, answer in _in_one_pool(catalog, suspects, 1, cores, 1):
                yield case, answer or DIED_TWICE
    except NoProcessesError as error:
        monitor.note(f"Going on in threads, as worker processes cannot be used ({error}).")
        yield from ((case, "Its worker process died, and no other could be started.") for case in suspects)


def _in_one_pool(
    catalog: Catalog, waiting: deque[int], processes: int, threads: int, in_hand: int
) -> Iterator[tuple[int, Outcome | str | None]]:
    """Until no case waits, or a worker dies: the cases in hand then have no answer."""
    with process_pool(processes, "simulator.engine.sampler") as pool:
        if error := pool.submit(worker.identity).exception():
            raise NoProcessesError(reason(error))

        def submit(case: int) -> Future[Any]:
            try:
                packed = worker.pack(catalog.study(case), catalog.job)
            except InputError as error:
                raise NoProcessesError(str(error).rstrip(".")) from None
            return pool.submit(worker.compute, worker.identity(), packed, threads)

        with closing(_as_finished(submit, waiting, in_hand)) as finished:
            for case, future in finished:
                answer = future.exception() or future.result()
                if not isinstance(answer, Outcome | str | BrokenExecutor):
                    waiting.appendleft(case)
                    raise NoProcessesError(answer.why if isinstance(answer, worker.Refused) else reason(answer))
                yield case, None if isinstance(answer, BrokenExecutor) else answer


def _as_finished(
    submit: Callable[[int], Future[Any]], waiting: deque[int], in_hand: int
) -> Generator[tuple[int, Future[Any]], None, None]:
    """Keeps only so many cases in hand, to bound memory. If it is stopped early, those go back to waiting."""
    running: dict[Future[Any], int] = {}
    try:
        while True:
            with suppress(BrokenExecutor):
                while waiting and len(running) < in_hand:
                    future = submit(waiting[0])
                    running[future] = waiting.popleft()
            if not running:
                return
            for future in wait(running, POLL_S, FIRST_COMPLETED).done:
                yield running.pop(future), future
    finally:
        waiting.extendleft(reversed(running.values()))
