"""Threads that run batches side by side. The kernels release the interpreter's lock."""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import ExitStack
from typing import Self, TypeVar

from threadpoolctl import threadpool_limits

from linkmodels.errors import InputError
from simulator.analysis.machine import usable_cores

MAX_WORKERS = 1024

Item = TypeVar("Item")
Answer = TypeVar("Answer")


def worker_count(workers: int | None) -> int:
    """The number asked for, checked, or else the cores that this process may use."""
    if workers is None:
        return usable_cores()
    if isinstance(workers, bool) or not isinstance(workers, int) or not 1 <= workers <= MAX_WORKERS:
        raise InputError(f"workers = {workers!r}: give a whole number from 1 to {MAX_WORKERS}.")
    return workers


class Workers:
    """A pool that several cases may share. With one worker, each caller does its own work."""

    def __init__(self, count: int = 1) -> None:
        self._count, self._cancelled, self._undo = 1, threading.Event(), ExitStack()
        self._pool: ThreadPoolExecutor | None = None
        self.resize(count)

    def resize(self, count: int) -> None:
        """For every later `map`. One that is under way keeps its threads, which end after it."""
        if count != self._count:
            self._count, self._pool = count, ThreadPoolExecutor(count, "imtsim-batch") if count > 1 else None

    def map(self, function: Callable[[Item], Answer], items: Iterable[Item]) -> list[Answer]:
        """The answers in the items' order. Raises CancelledError once `cancel` has been called."""

        def guarded(item: Item) -> Answer:
            if self._cancelled.is_set():
                raise CancelledError
            return function(item)

        pool = self._pool
        return list((pool.map if pool else map)(guarded, items))

    def cancel(self) -> None:
        """Stops all work at the end of the batches in hand."""
        self._cancelled.set()

    def __enter__(self) -> Self:
        if self._pool:  # after a product of matrices, BLAS's own threads would spin on our cores
            self._undo.enter_context(threadpool_limits(1, "blas"))
        return self

    def __exit__(self, *exception: object) -> None:
        self.cancel()
        self._undo.close()
        if self._pool:
            self._pool.shutdown(wait=False, cancel_futures=True)
