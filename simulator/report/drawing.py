"""Draws a report's figures, in other processes too if they are many.

Whoever is free takes the next figure, so the caller never waits for a process to start. Whatever one fails to draw, the
caller draws. If the fault is the figure's, the caller then meets it again and raises it.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from queue import Empty, SimpleQueue
from typing import Any

from simulator.analysis.workers import worker_count
from simulator.campaign.children import Child, Ended, can_start
from simulator.campaign.tasks import POLL_S
from simulator.plot.style import figure_bytes, styled
from simulator.report.pictures import Picture

MOST_PROCESSES = 4  # with the caller; each takes about 200 MB
FIGURES_PER_PROCESS = 2  # the caller draws about so many while another starts

Files = list[tuple[str, bytes]]  # names and contents
_Returned = SimpleQueue[tuple[Picture, Files]]  # with no files if its process failed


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
    worth = min((len(pictures) + busy - 1) // FIGURES_PER_PROCESS, len(pictures))
    others = min(worker_count(workers) - 1, worker_count(None) - 1, MOST_PROCESSES - 1, worth)
    waiting, returned = deque(pictures), _Returned()
    with ExitStack() as stack:
        with suppress(RuntimeError):  # the system has no thread to spare
            for _ in range(others if can_start() else 0):
                stack.callback(_Process(waiting, returned, formats).child.close)
        yield (file for _ in pictures for file in _next_files(waiting, returned, formats))


def _next_files(waiting: deque[Picture], returned: _Returned, formats: Sequence[str]) -> Files:
    while True:
        if returned.empty() and (picture := _take(waiting)):
            return draw(picture, formats)
        with suppress(Empty):
            picture, files = returned.get(timeout=POLL_S)
            return files or draw(picture, formats)


def _take(waiting: deque[Picture]) -> Picture | None:
    """In one step, as several threads take from it."""
    with suppress(IndexError):
        return waiting.popleft()
    return None


class _Process:
    """Gives a child the next picture each time that it answers."""

    def __init__(self, waiting: deque[Picture], returned: _Returned, formats: Sequence[str]) -> None:
        self._waiting, self._returned = waiting, returned
        self._in_hand: Picture | None = None
        self.child = Child(__name__, formats, self._hear)

    def _hear(self, message: object) -> None:
        if self._in_hand:
            self._returned.put((self._in_hand, message if isinstance(message, list) else []))
        self._in_hand = None if isinstance(message, Ended) else _take(self._waiting)
        if self._in_hand:
            self.child.send(self._in_hand)


def serve(messages: SimpleQueue[Any], send: Callable[[object], None]) -> None:
    """What a child runs. Its first answer only says that it is ready."""
    formats = messages.get()
    send([])
    while True:
        send(draw(messages.get(), formats))
