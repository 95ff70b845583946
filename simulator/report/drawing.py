"""Draws a report's figures, in other processes if they are many.

loky starts fresh interpreters that do not import the caller's script, so a notebook or a script without a `__main__`
guard is safe. Whatever they fail to draw, the caller draws.
"""

import os
import signal
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing import Pipe
from typing import Any

import loky

from simulator.analysis.workers import worker_count
from simulator.campaign.children import can_start
from simulator.plot.style import figure_bytes, styled
from simulator.report.pictures import Picture

MOST_PROCESSES = 4  # with the caller; each takes about 200 MB
HEAD_START = 1  # figures that the caller draws, after its tables, while the others start
LEAST_FIGURES = 3  # for each process

Files = list[tuple[str, bytes]]  # names and contents


def draw(picture: Picture, formats: Sequence[str]) -> Files:
    """The figure in the report's style, in each format."""
    with styled():
        figure = picture.draw()
        return [(f"{picture.stem}.{suffix}", figure_bytes(figure, suffix)) for suffix in formats]


@contextmanager
def drawing(
    pictures: Sequence[Picture], formats: Sequence[str], workers: int | None, busy: int = 0
) -> Iterator[Iterator[tuple[str, bytes]]]:
    """Starts to draw, and gives the files as they come. No process is left afterwards.

    The caller is first `busy` with long tables, for the time of so many figures.
    """
    worth = min((len(pictures) + busy) // LEAST_FIGURES, len(pictures) + 1)
    count = min(worker_count(workers), worker_count(None), MOST_PROCESSES, worth)
    futures: dict[str, Future[Files]] = {}
    # The caller draws the first so many.
    own = max((len(pictures) + (HEAD_START - busy) * (count - 1)) // max(count, 1), 0)
    with ExitStack() as stack:
        if count > 1 and can_start():
            with suppress(Exception), _quiet_on_interrupt():  # such as a system without semaphores
                watched, _held = map(stack.enter_context, Pipe(duplex=False))
                pool = loky.ProcessPoolExecutor(count - 1, initializer=_end_with_caller, initargs=[watched])
                stack.callback(pool.shutdown, kill_workers=True)
                futures = {picture.stem: pool.submit(draw, picture, formats) for picture in pictures[own:]}
        yield (file for one in pictures for file in _drawn(futures.pop(one.stem, None)) or draw(one, formats))


@contextmanager
def _quiet_on_interrupt() -> Iterator[None]:
    """Processes that start inside this leave Ctrl-C to the caller, and loky then tidies up without a warning."""
    with ExitStack() as undo:
        if "PYTHONWARNINGS" not in os.environ:
            os.environ["PYTHONWARNINGS"] = "ignore:resource_tracker"
            undo.callback(os.environ.pop, "PYTHONWARNINGS", None)
        if threading.current_thread() is threading.main_thread() and signal.getsignal(signal.SIGINT) is not None:
            undo.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.SIG_IGN))
        yield


def _drawn(future: Future[Files] | None) -> Files:
    """Nothing if the process failed. If the fault is the figure's, the caller meets it again and raises it."""
    return future.result() if future and not future.exception() else []


def _end_with_caller(pipe: Any) -> None:
    """The caller holds the pipe's other end, which closes even if it is killed."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            pipe.recv()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
