"""What runs in a local worker process, and what it and its parent say to each other."""

import importlib
import pickle
import sys
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from queue import SimpleQueue
from typing import Any

import numpy as np

from linkmodels import PathLossModel
from simulator.analysis.outcome import Job, Outcome
from simulator.analysis.workers import Workers
from simulator.campaign.catalog import Catalog, case_key
from simulator.campaign.fingerprint import ENGINE
from simulator.campaign.packing import pickled
from simulator.campaign.tasks import attempt, reason
from simulator.store.studies import Studies, StudyPool
from simulator.study import Plan, load_study, study_record

LOOK_EVERY_S = 1.0  # in the cache, for a kernel that another process is compiling


@dataclass(frozen=True)
class Compute:
    """To the worker, which answers with an outcome or a reason. It builds the study, to spare its parent."""

    case: int
    key: str


@dataclass(frozen=True)
class Threads:
    """To the worker: the cores that are its own from now on."""

    count: int


class MayCompile:
    """To the worker: for the case in hand."""


class Ready:
    """From the worker, once a case would start at once."""


class NeedsKernel:
    """From the worker: the case in hand waits for a kernel that is not in the cache."""


@dataclass(frozen=True)
class Unfit:
    """From the worker: it might not give the numbers that its parent would."""

    why: str


def own_models(plan: Plan) -> list[PathLossModel]:
    """Those that were given as objects."""
    settings = [setting for environment in plan.environments for setting in environment.values()]
    settings += [choice.setting for axis in plan.sweep.axes for choices in axis.values() for choice in choices]
    return [setting.value for setting in settings if isinstance(setting.value, PathLossModel)]


def pack(catalog: Catalog) -> bytes:
    """A worker's first message. It holds nothing that grows with the number of cases."""
    filters = [rule for rule in warnings.filters if rule[2].__module__ == "builtins"]
    bare = replace(catalog, entries=[], studies=Studies([], [], np.empty((0, 0), np.int32)))
    return pickled((ENGINE, bare, filters), own_models(catalog.plan))


def serve(messages: SimpleQueue[Any], send: Callable[[object], None]) -> None:
    """Computes one case after another, until the process is ended."""
    try:
        engine, catalog, filters = pickle.loads(messages.get())
        if engine != ENGINE:
            raise RuntimeError("imtsim has changed on disk since it was imported")
        _Worker(catalog, messages, send).work(filters)
    except Exception as error:
        send(Unfit(reason(error)))


class _NotCached(BaseException):
    """Passes through all that would take an Exception for the failure of a case."""


class _Worker:
    def __init__(self, catalog: Catalog, messages: SimpleQueue[Any], send: Callable[[object], None]) -> None:
        self._catalog, self._send, self._workers = catalog, send, Workers(1)
        self._cases: SimpleQueue[Compute] = SimpleQueue()
        self._may_compile = threading.Event()
        threading.Thread(target=self._listen, args=[messages], daemon=True).start()

    def _listen(self, messages: SimpleQueue[Any]) -> None:
        while True:
            match messages.get():
                case Threads(count):
                    self._workers.resize(count)
                case MayCompile():
                    self._may_compile.set()
                case Compute() as order:
                    self._cases.put(order)

    def work(self, filters: list[Any]) -> None:
        _forbid_compiling(unless=self._may_compile)
        with suppress(_NotCached):  # loads numba and the usual kernels
            attempt(load_study("uma", {"users": 400}), Job("cdf"), self._workers)
        warnings.resetwarnings()
        warnings.filters[:] = filters  # type: ignore[index]
        self._send(Ready())
        while True:
            answer = self._compute(self._cases.get())
            with suppress(OSError, ValueError, AttributeError):
                sys.stdout.flush()  # what a user's model has printed
            self._send(answer)

    def _compute(self, order: Compute) -> Outcome | str:
        study, asked = self._catalog.study(order.case), False
        # A model may read what did not travel with it, such as a variable that the script has set in another module.
        if case_key(StudyPool().add(study_record(study))) != order.key:
            raise RuntimeError("the study gives other values in another process")
        self._may_compile.clear()
        while True:
            with suppress(_NotCached):
                return attempt(study, self._catalog.job, self._workers)
            if not asked:
                self._send(NeedsKernel())
                asked = True
            self._may_compile.wait(LOOK_EVERY_S)


def _forbid_compiling(unless: threading.Event) -> None:
    """Numba gives this event only after it has looked in its cache."""
    importlib.import_module("simulator.engine")  # which must be the one to load numba
    from numba.core import event

    class Guard(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            if not unless.is_set():
                raise _NotCached

        def on_end(self, _: object) -> None:
            pass

    event.register("numba:compile", Guard())
