"""Draws a report's figures, in other processes too if they are many."""

from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future
from contextlib import ExitStack, contextmanager, suppress

from simulator.parallel.machine import most_processes
from simulator.parallel.processes import NoProcessesError, can_start_processes, process_pool
from simulator.plot_tools.style import figure_bytes, styled
from simulator.results.report_parts import Picture

MOST_PROCESSES = 4  # with the caller
FIGURES_PER_PROCESS = 4
START_FIGURES = 3  # the caller draws about so many while the others start

Files = list[tuple[str, bytes]]  # names and contents


def draw(picture: Picture, formats: Sequence[str]) -> Files:
    """The figure in the report's style, in each format."""
    with styled():
        figure = picture.draw()
        return [(f"figures/{picture.stem}.{suffix}", figure_bytes(figure, suffix)) for suffix in formats]


@contextmanager
def drawing(pictures: Sequence[Picture], formats: Sequence[str], workers: int) -> Iterator[Iterator[Files]]:
    """Starts to draw, and gives each figure's files in turn. No process is left afterwards.

    The caller draws the first few, and any that another process fails to draw. If the fault is the figure's, the caller
    then meets it again and raises it.
    """
    processes = min(most_processes(workers), MOST_PROCESSES, len(pictures) // FIGURES_PER_PROCESS)
    futures: dict[int, Future[Files]] = {}

    def files_of(index: int) -> Files:
        drawn = index in futures and not futures[index].exception()
        return futures[index].result() if drawn else draw(pictures[index], formats)

    with ExitStack() as stack:
        if processes > 1 and can_start_processes():
            with suppress(NoProcessesError, BrokenExecutor):
                pool = stack.enter_context(process_pool(processes - 1, "simulator.plot"))
                for index in range(START_FIGURES + (len(pictures) - START_FIGURES) // processes, len(pictures)):
                    futures[index] = pool.submit(draw, pictures[index], formats)
        yield map(files_of, range(len(pictures)))
