"""What a backend is given and what it gives back, wherever its cases run."""

from collections.abc import Callable, Generator, Sequence

from simulator.analyses.registry import QUESTIONS
from simulator.campaign.catalog import Catalog
from simulator.campaign.monitor import Monitor
from simulator.parallel.threads import Workers
from simulator.results.outcome import Job, Outcome
from simulator.study import Study

POLL_S = 0.2  # an endless wait cannot be interrupted on Windows
MAX_REASON = 500

Finished = Generator[tuple[int, Outcome | str], None, None]  # each case, with its outcome or why it failed
Backend = Callable[[Catalog, Sequence[int], Monitor], Finished]  # computes these cases of the catalog


def attempt(study: Study, job: Job, workers: Workers) -> Outcome | str:
    """The outcome, or why there is none."""
    try:
        return QUESTIONS[job.kind].compute(study, job, workers)
    except ImportError:  # no other case would fare better
        raise
    except Exception as error:
        return reason(error)


def reason(error: BaseException) -> str:
    """An error in a line."""
    return " ".join(f"{type(error).__name__}: {error}".split())[:MAX_REASON]
