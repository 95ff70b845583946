"""What runs on a cluster's worker, and how a case gets there."""

import pickle
import sys
from dataclasses import dataclass

from linkmodels.errors import InputError
from simulator.analysis.outcome import Job, Outcome
from simulator.analysis.workers import Workers
from simulator.campaign.fingerprint import ENGINE
from simulator.campaign.packing import pickled
from simulator.campaign.tasks import attempt, reason
from simulator.study import Study
from simulator.version import __version__


@dataclass(frozen=True)
class Refused:
    """The answer of a worker that has another imtsim."""

    identity: str


def identity() -> str:
    """What the caller and its workers must agree on. A user's model travels as bytecode, which is one Python's own."""
    return f"imtsim {__version__} (engine {ENGINE}) on Python {sys.version_info[0]}.{sys.version_info[1]}"


def refusal(worker: str, found: str) -> str:
    """Why the run stops."""
    return f"{worker} is refused: it has {found}, and this is {identity()}. Install the same on every worker."


def pack(study: Study, job: Job) -> bytes:
    """The case as bytes."""
    try:
        return pickled((study, job), [study.propagation.model])
    except Exception as error:
        raise InputError(f"propagation.model cannot be sent to a cluster: {reason(error)}.") from None


def compute(expected: str, case: bytes) -> Outcome | str | Refused:
    """One case, in one of the worker's threads."""
    if identity() != expected:
        return Refused(identity())
    try:
        study, job = pickle.loads(case)
    except Exception as error:
        return f"The worker could not load the study: {reason(error)}"
    with Workers(1) as workers:
        return attempt(study, job, workers)
