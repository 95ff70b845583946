"""What runs in a worker, on this machine or on a cluster, and how a case gets there."""

import pickle
import sys
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import cloudpickle  # type: ignore[import-untyped]

from linkmodels.errors import InputError
from simulator.campaign.fingerprint import ENGINE
from simulator.campaign.tasks import attempt, reason
from simulator.parallel.threads import Workers
from simulator.results.outcome import Job, Outcome
from simulator.study import Study
from simulator.study.record import model_record
from simulator.version import __version__


@dataclass(frozen=True)
class Refused:
    """The answer of a worker that might not give the numbers that its caller would."""

    why: str


def identity() -> str:
    """What the caller and its workers must agree on. A user's model travels as bytecode, which suits one Python."""
    return f"imtsim {__version__} (engine {ENGINE}) on Python {sys.version_info[0]}.{sys.version_info[1]}"


def mismatch(found: str, expected: str) -> str:
    """Why a worker with another identity is refused."""
    return f"it has {found}, and this is {expected}. Install the same on every worker"


def pack(study: Study, job: Job) -> bytes:
    """The case as bytes. A user's model goes with the code of its modules, which the worker may not have."""
    names = {kind.__module__ for kind in type(study.propagation.model).__mro__}
    modules = [sys.modules[name] for name in names - cloudpickle.list_registry_pickle_by_value() if _is_users_own(name)]
    with ExitStack() as stack:
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            return bytes(cloudpickle.dumps((study, job, model_record(study))))
        except Exception as error:
            raise InputError(f"propagation.model cannot be sent to a worker: {reason(error)}.") from None


def _is_users_own(module: str) -> bool:
    file = getattr(sys.modules.get(module), "__file__", None)
    if file is None or module.partition(".")[0] in ("linkmodels", "simulator", *sys.stdlib_module_names):
        return False
    return not {"site-packages", "dist-packages"} & set(Path(file).parts)


def compute(expected: str, case: bytes, threads: int = 1) -> Outcome | str | Refused:
    """One packed case."""
    if identity() != expected:
        return Refused(mismatch(identity(), expected))
    try:
        study, job, model = pickle.loads(case)
        # A model may read what did not travel with it, such as a variable that the script has set in another module.
        if model_record(study) != model:
            return Refused("propagation.model gives other values there")
    except Exception as error:
        return Refused(f"it could not load the study ({reason(error)})")
    with Workers(threads) as workers:
        return attempt(study, job, workers)
