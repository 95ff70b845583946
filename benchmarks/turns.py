"""Times whole processes against each other on a machine whose speed drifts.

They take turns of a few seconds at most, and each is stopped while another runs. So all meet the same drift, and each
has the whole machine in its own turns, which add up to its time.
"""

import os
import signal
import subprocess
import time
from collections.abc import Callable, Sequence
from contextlib import suppress

from processes import tree_peak_mb

TURN_S = 0.5
Process = subprocess.Popen[bytes]


class Runner:
    """Processes that run together. Each must lead a process group of its own, which holds its children.

    `length` is about how long they take against the others, so that all end at much the same time.
    """

    def __init__(self, starts: Sequence[Callable[[], Process]], length: float = 1.0) -> None:
        self._starts, self._length = starts, length
        self._turns: list[tuple[float, float]] = []
        self.processes: list[Process] = []
        self.peak_mb = 0.0

    def clock_s(self, moment: float = float("inf")) -> float:
        """How long they had run at this `time.time()`, or in all."""
        return sum(min(end, moment) - begin for begin, end in self._turns if begin < moment)

    def is_done(self) -> bool:
        """Whether all have started and ended."""
        return bool(self.processes) and all(process.poll() is not None for process in self.processes)

    def take_turn(self, *, alone: bool) -> None:
        """With no one else waiting, they are not stopped."""
        begin = time.time()
        self.processes = self.processes or [start() for start in self._starts]
        self.signal(signal.SIGCONT)
        with suppress(subprocess.TimeoutExpired):
            for process in self.processes:
                process.wait(begin + TURN_S * self._length - time.time())
        if alone:
            self._look_at_memory()
            self._turns.append((begin, time.time()))
        else:
            self.signal(signal.SIGSTOP)
            self._turns.append((begin, time.time()))
            self._look_at_memory()  # in the turn, it would slow only those who use every core

    def _look_at_memory(self) -> None:
        self.peak_mb = max(self.peak_mb, sum(tree_peak_mb(process.pid) for process in self.processes))

    def signal(self, number: int) -> None:
        """To all that have not ended, and their children."""
        for process in self.processes:
            if process.poll() is None:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, number)


def run_in_turns(runners: Sequence[Runner]) -> None:
    """Until all have ended. If this is interrupted, none is left."""
    try:
        while waiting := [runner for runner in runners if not runner.is_done()]:
            for runner in waiting:
                runner.take_turn(alone=len(waiting) == 1)
    finally:
        for runner in runners:
            runner.signal(signal.SIGKILL)
