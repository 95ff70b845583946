"""Threads that run batches side by side. The kernels release the interpreter's lock."""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import ExitStack
from typing import Self, TypeVar

from threadpoolctl import threadpool_limits

Item = TypeVar("Item")
Result = TypeVar("Result")


class _OneBlasThread:
    """After a matrix product, BLAS's threads would spin on our cores.

    The limit holds for the whole process, so of several runs that overlap, the last to end lifts it.
    """

    def __init__(self) -> None:
        self._lock, self._holders, self._limit = threading.Lock(), 0, ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if not self._holders:
                self._limit.enter_context(threadpool_limits(1, "blas"))
            self._holders += 1

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._holders -= 1
            if not self._holders:
                self._limit.close()


ONE_BLAS_THREAD = _OneBlasThread()


class Workers:
    """A pool that several cases may share. With one worker, each caller does its own work."""

    def __init__(self, count: int = 1, on_progress: Callable[[str, float], None] | None = None) -> None:
        """`on_progress` is told the name of a long step, and the share of it that is done."""
        self._on_progress = on_progress
        self._pool = ThreadPoolExecutor(count, "imtsim-batch") if count > 1 else None
        self._cancelled = threading.Event()

    def map(self, function: Callable[[Item], Result], items: Iterable[Item], step: str = "") -> list[Result]:
        """The answers in the items' order. Raises CancelledError once the pool's `with` block has ended."""

        def guarded(item: Item) -> Result:
            if self._cancelled.is_set():
                raise CancelledError
            return function(item)

        listed, answers = list(items), []
        for answer in (self._pool.map if self._pool else map)(guarded, listed):
            answers.append(answer)
            if step and self._on_progress and not self._cancelled.is_set():
                self._on_progress(step, len(answers) / len(listed))
        return answers

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._cancelled.set()
        if self._pool:
            self._pool.shutdown(wait=False, cancel_futures=True)
