"""What a backend is given and what it gives back, wherever its cases run."""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass

from simulator.analysis.outcome import Job, Outcome
from simulator.analysis.workers import Workers
from simulator.campaign.catalog import Catalog
from simulator.study import Study

POLL_S = 0.2  # an endless wait cannot be interrupted on Windows
MAX_REASON = 500

Task = tuple[str, Study]  # a case's key, and its study
Finished = Generator[tuple[str, Outcome | str], None, None]  # a case's key, and its outcome or why it failed


@dataclass(frozen=True)
class Tasks:
    """The cases of a catalog that are to be computed, each with a key of its own."""

    catalog: Catalog
    cases: Sequence[int]

    def __iter__(self) -> Iterator[Task]:
        return ((self.catalog.entries[case].key, self.catalog.study(case)) for case in self.cases)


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
