"""How many processes the rest of a campaign is worth. Only speed rests on this, and no result."""

import time

from simulator.analysis.machine import usable_memory_bytes
from simulator.campaign.tasks import Tasks

LEAST_CASES = 4  # fewer are shared out by their batches of users, which threads do well
LEAST_WORK_S = 3.0  # on one core; threads end less before a process, which takes over 1 s to start, has paid its way
WORK_PER_PROCESS_S = 1.0
PROCESS_BYTES = 400e6  # 250 MB measured, and room for the results
LEAST_S_PER_EFFORT = 3e-9  # below the 3.4 ns or more that are measured, so that no process is started in vain
LEAST_TIMED_S = 0.3


def most_processes(cores: int) -> int:
    """That may compute at once on so many cores, counting the caller's."""
    return int(min(cores, usable_memory_bytes() / PROCESS_BYTES))


class Pace:
    """Goes by the cases' effort at first, and then by the time that they take."""

    def __init__(self, tasks: Tasks) -> None:
        self._entries = tasks.catalog.entries
        self._effort_left = sum(self._entries[case].effort for case in tasks.cases)
        self._s_per_effort, self._effort_timed, self._core_s = LEAST_S_PER_EFFORT, 0.0, 0.0
        self._first: float | None = None
        self._last = 0.0

    def finished(self, case: int, cores: int) -> None:
        """So many cores have been at work. The time to the first case's end is that of loading or compiling kernels."""
        now, effort = time.monotonic(), self._entries[case].effort
        self._effort_left -= effort
        if self._first is None:
            self._first = now
        else:
            self._effort_timed, self._core_s = self._effort_timed + effort, self._core_s + cores * (now - self._last)
            if now - self._first > LEAST_TIMED_S:
                self._s_per_effort = self._core_s / self._effort_timed
        self._last = now

    def processes(self, cases_waiting: int) -> int:
        """Counting the caller's, so 1 means threads alone."""
        work_s = self._effort_left * self._s_per_effort
        if cases_waiting < LEAST_CASES or work_s < LEAST_WORK_S:
            return 1
        return min(cases_waiting, int(work_s / WORK_PER_PROCESS_S))
