"""Runs cases on this machine: in threads from the start, and in worker processes too if there is enough to do.

Threads cost nothing to start, but share one interpreter, where much of a case's time goes. So this process computes
while its workers start, and a worker gets no case until it is ready: a campaign never waits for one.
"""

import math
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, suppress
from queue import Empty, SimpleQueue

from threadpoolctl import threadpool_limits

from simulator.analysis.machine import usable_cores
from simulator.analysis.outcome import Outcome
from simulator.analysis.workers import Workers
from simulator.campaign import local_worker
from simulator.campaign.children import Child, Ended, can_start
from simulator.campaign.local_worker import Compute, MayCompile, NeedsKernel, Ready, Threads, Unfit
from simulator.campaign.monitor import Monitor
from simulator.campaign.pace import Pace, most_processes
from simulator.campaign.tasks import POLL_S, Finished, Tasks, attempt, reason

MOST_BESIDE_CALLER = 7  # with more workers, this one has enough to do in storing their cases


def run_locally(tasks: Tasks, monitor: Monitor, count: int) -> Finished:
    """Cases in the order that they finish, on `count` cores. Even one case uses them all."""
    with threadpool_limits(1, "blas"), Workers(count) as workers, closing(_Run(tasks, count, workers, monitor)) as run:
        for _ in tasks.cases:
            case, answer = run.next_answer()
            yield tasks.catalog.entries[case].key, answer


class _Process:
    """A worker, as its parent knows it."""

    def __init__(self, packed: bytes, events: "_Events") -> None:
        self.cases: deque[int] = deque()  # the one in hand comes first
        self.ready = self.needs_kernel = self.compiling = False
        self.threads = 1
        self.child = Child(local_worker.__name__, packed, lambda message: events.put((self, message)))


_Events = SimpleQueue[tuple[_Process | int, object]]  # a worker and its message, or an own case and its future


class _Run:
    """Who computes what. Only the thread that stores the cases touches this."""

    def __init__(self, tasks: Tasks, count: int, workers: Workers, monitor: Monitor) -> None:
        self._catalog, self._count, self._workers, self._monitor = tasks.catalog, count, workers, monitor
        self._waiting, self._pace, self._events = deque(tasks.cases), Pace(tasks), _Events()
        self._suspects: dict[int, str] = {}  # cases that a worker died in, and how it did
        self._own_cases = 0
        self._side_by_side = ThreadPoolExecutor(count, "imtsim-case")
        self._one_by_one = ThreadPoolExecutor(1, "imtsim-case")
        self._processes: list[_Process] = []
        self._cores = min(count, usable_cores())
        self._most = most_processes(self._cores) if self._cores > 1 and can_start() else 0
        self._has_own_model = bool(local_worker.own_models(tasks.catalog.plan))
        self._packed = b""
        self._told: set[str] = set()
        self._turns_to_compile, self._has_kernels = 1, False

    def next_answer(self) -> tuple[int, Outcome | str]:
        """Keeps every core at work until a case has finished or failed."""
        while True:
            self._start_processes()
            if self._only_suspects_left() and not self._processes:
                case, how = self._suspects.popitem()
                return case, f"Its worker process died ({how}), and no other could be started."
            self._deal()
            self._stop_latecomers()
            self._share_cores()
            self._give_turns()
            with suppress(Empty):
                if finished := self._hear(*self._events.get(timeout=POLL_S)):
                    # Threads seldom keep more than two cores at useful work.
                    self._pace.finished(finished[0], max(sum(one.ready for one in self._processes), 2))
                    return finished

    def _start_processes(self) -> None:
        worth = min(self._pace.processes(len(self._waiting)), self._most)
        wanted = worth - self._computes_beside(worth - 1) if worth > 1 else 0
        if self._suspects and self._most > 0:
            wanted = max(wanted, 1)
        if wanted > len(self._processes):
            try:
                self._packed = self._packed or local_worker.pack(self._catalog)
                while wanted > len(self._processes):
                    self._processes.append(_Process(self._packed, self._events))
            except Exception as error:  # a model that cannot be pickled, or a system with no thread to spare
                self._do_without_processes(reason(error))

    def _computes_beside(self, workers: int) -> bool:
        """A user's model may crash the process that it is in, which had better not be this one."""
        return workers <= MOST_BESIDE_CALLER and not self._has_own_model

    def _do_without_processes(self, why: str) -> None:
        self._monitor.note(f"Going on in threads, as worker processes cannot be used ({why}).")
        self._most = 0
        for process in list(self._processes):
            self._dismiss(process)

    def _dismiss(self, process: _Process) -> None:
        self._processes.remove(process)
        self._waiting.extendleft(case for case in reversed(process.cases) if case not in self._suspects)
        self._end_turn(process)
        process.child.close()

    def _only_suspects_left(self) -> bool:
        return bool(self._suspects) and not (
            self._waiting or self._own_cases or any(process.cases for process in self._processes)
        )

    def _deal(self) -> None:
        ready = [process for process in self._processes if process.ready]
        if ready and self._only_suspects_left():  # alone, in case it was memory that ran out
            self._give(ready[0], next(iter(self._suspects)))
        own = self._own_share()
        # Each gets a second case, so as not to idle while this thread stores the first. At the end it would only wait.
        for spare in (0, 1):
            kept = spare * 2 * len(self._processes)
            for process in ready:
                if len(process.cases) <= spare and len(self._waiting) > kept:
                    self._give(process, self._waiting.popleft())
            while own and self._own_cases < own + spare and len(self._waiting) > kept:
                self._take(self._waiting.popleft())

    def _own_share(self) -> int:
        """The cases that this process should be computing."""
        if not self._processes:
            return self._count
        return int(self._computes_beside(len(self._processes)) or not any(process.ready for process in self._processes))

    def _give(self, process: _Process, case: int) -> None:
        process.cases.append(case)
        process.child.send(Compute(case, self._catalog.entries[case].key))

    def _take(self, case: int) -> None:
        pool = self._one_by_one if self._processes else self._side_by_side
        future = pool.submit(attempt, self._catalog.study(case), self._catalog.job, self._workers)
        future.add_done_callback(lambda done: self._events.put((case, done)))
        self._own_cases += 1

    def _stop_latecomers(self) -> None:
        """With no case left for it, a worker that is still starting only takes a core from the others."""
        if not (self._waiting or self._suspects):
            for process in [process for process in self._processes if not process.ready]:
                self._dismiss(process)

    def _share_cores(self) -> None:
        """The cores of those with nothing to do go to the cases in hand, as threads for their batches."""
        busy = [process for process in self._processes if process.cases]
        starting = sum(not process.ready for process in self._processes)
        cores = max(self._cores - starting, 1) if self._processes else self._count
        threads = math.ceil(cores / max(len(busy) + bool(self._own_cases), 1))
        self._workers.resize(threads)
        for process in busy:
            if process.threads != threads:
                process.threads = threads
                process.child.send(Threads(threads))

    def _give_turns(self) -> None:
        """One process compiles a kernel, and the others then find it in the cache. This one has the first turn."""
        for process in self._processes:
            if process.needs_kernel and self._turns_to_compile and (self._has_kernels or not self._own_cases):
                process.needs_kernel, process.compiling = False, True
                self._turns_to_compile -= 1
                process.child.send(MayCompile())

    def _end_turn(self, process: _Process) -> None:
        if process.compiling:
            self._turns_to_compile += 2  # where no cache can be written, all must soon have their turn
        process.needs_kernel = process.compiling = False

    def _hear(self, source: _Process | int, message: object) -> tuple[int, Outcome | str] | None:
        if isinstance(source, int):
            assert isinstance(message, Future)
            self._own_cases, self._has_kernels = self._own_cases - 1, True
            return source, message.result()
        if source not in self._processes:
            return None
        match message:
            case Outcome() | str():
                self._end_turn(source)
                self._suspects.pop(source.cases[0], None)
                return source.cases.popleft(), message
            case Ready():
                source.ready = True
            case NeedsKernel():
                source.needs_kernel = True
            case Unfit(why):
                self._do_without_processes(why)
            case Ended(how):
                return self._bury(source, how)
        return None

    def _bury(self, process: _Process, how: str) -> tuple[int, str] | None:
        """Its case never runs in this process, which it might end too."""
        case = process.cases.popleft() if process.cases else None
        self._dismiss(process)
        if case is None:  # another in its place would likely fare no better
            self._most -= 1
            if how not in self._told:
                self._told.add(how)
                self._monitor.note(f"A worker process ended with no case in hand ({how}). The run goes on without it.")
        elif self._suspects.pop(case, None) is None:
            self._suspects[case] = how
            self._monitor.note(f"A worker process died ({how}). Case {case} will be tried again at the end.")
        else:
            return case, f"Its worker process died twice, once running it alone ({how}). It may be short of memory."
        return None

    def close(self) -> None:
        """Waits for no case."""
        for process in self._processes:
            process.child.kill()
        for process in self._processes:
            process.child.close()
        for pool in (self._side_by_side, self._one_by_one):
            pool.shutdown(wait=False, cancel_futures=True)
