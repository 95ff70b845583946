"""Runs cases on a Dask cluster. A case travels whole, so the workers need no shared file system."""

import itertools
import logging
import queue
import re
import sys
import time
import uuid
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

from linkmodels.errors import InputError
from simulator.campaign import worker
from simulator.campaign.catalog import Catalog
from simulator.campaign.monitor import Monitor
from simulator.campaign.tasks import POLL_S, Finished, reason
from simulator.errors import RunError
from simulator.results.outcome import Outcome

CONNECT_S = 5.0
ANSWER_S = 30.0  # a scheduler that is silent for this long is taken for lost
LOOK_EVERY_S = 1.0
_ADDRESS = re.compile(r"((tcp|tls|ucx|wss?)://)?([\w.-]+|\[[0-9a-fA-F:.]+\]):(?P<port>\d{1,5})")


@dataclass(frozen=True)
class Cluster:
    """A scheduler's address or the caller's own client, and how long to wait while it has no worker."""

    scheduler: str | None
    client: Any
    wait_s: float

    def __post_init__(self) -> None:
        if self.scheduler is not None and self.client is not None:
            raise InputError("Give a scheduler's address or a client, not both.")
        if self.client is None:
            found = _ADDRESS.fullmatch(str(self.scheduler))
            if not found or not 0 < int(found["port"]) < 65536:
                raise InputError(f"scheduler = {self.scheduler!r}: give an address of the form tcp://HOST:PORT.")
            if not find_spec("distributed"):
                raise InputError('A cluster needs Dask. In the imtsim folder, run: pip install ".[cluster]"')
        elif not hasattr(self.client, "nthreads") or self.client.asynchronous:
            raise InputError(f"client = {self.client!r}: give a dask.distributed.Client that is not asynchronous.")
        if isinstance(self.wait_s, bool) or not isinstance(self.wait_s, int | float) or not self.wait_s >= 0:
            raise InputError(f"wait = {self.wait_s!r}: give a number of seconds, 0 or more.")

    def run(self, catalog: Catalog, cases: Sequence[int], monitor: Monitor) -> Finished:
        """Cases in the order that they finish. Dask gives those of a lost worker to another."""
        with self._connected() as client:
            watch = _WorkerWatch(client, self.wait_s, monitor)
            suspects: list[int] = []
            with closing(_answers(client, watch, catalog, cases)) as answers:
                for case, answer in answers:
                    if _is_killed(answer):
                        suspects.append(case)
                    else:
                        yield case, _outcome(answer, watch.name)
            # Dask counts a death against every case on that worker, even one that only waited there.
            for suspect in suspects:
                with closing(_answers(client, watch, catalog, [suspect])) as answers:
                    _, answer = next(answers)
                yield suspect, _outcome(answer, watch.name)

    @contextmanager
    def _connected(self) -> Iterator[Any]:
        if self.client is not None:
            yield self.client
            return
        import distributed

        connect: Any = distributed.Client
        with _silenced("distributed"):  # it would print tracebacks for what we report in a line
            try:
                client = connect(self.scheduler, timeout=CONNECT_S, set_as_default=False, name="imtsim")
            except Exception as error:
                raise RunError(
                    f"No Dask scheduler answers at {self.scheduler} ({reason(error)}). "
                    "Start one with `dask scheduler`, and give the address that it prints."
                ) from None
            try:
                yield client
            finally:
                with suppress(Exception):
                    client.close(timeout=0.25)


@contextmanager
def _silenced(package: str) -> Iterator[None]:
    """Every logger of the package, as some have levels of their own."""
    with ExitStack() as stack:
        for name in [name for name in list(logging.root.manager.loggerDict) if name.partition(".")[0] == package]:
            log = logging.getLogger(name)
            stack.callback(log.setLevel, log.level)
            log.setLevel(logging.CRITICAL)
        yield


class _WorkerWatch:
    """Keeps count of the workers, and lets in only those that run this very imtsim."""

    def __init__(self, client: Any, wait_s: float, monitor: Monitor) -> None:
        self._client, self._wait_s, self._monitor = client, wait_s, monitor
        self.name = f"the Dask scheduler at {getattr(client.scheduler, 'address', 'an unknown address')}"
        self._threads: dict[str, int] = {}
        self._looked = -float("inf")

    def threads(self) -> int:
        """At least one: this waits for a worker, or raises."""
        if time.monotonic() - self._looked > LOOK_EVERY_S:
            since = time.monotonic()
            if not self._look():
                self._monitor.note(f"Waiting up to {self._wait_s:g} s for a worker to join {self.name}.")
            while not self._threads:
                if time.monotonic() - since >= self._wait_s:
                    raise RunError(
                        f"There are no workers on {self.name}, after {self._wait_s:g} s. "
                        "Start some with `dask worker ADDRESS`, or allow more time with --wait."
                    )
                time.sleep(POLL_S)
                self._look()
        return sum(self._threads.values())

    def _look(self) -> bool:
        try:
            threads = self._client.nthreads(callback_timeout=ANSWER_S)
        except Exception as error:
            raise RunError(f"The connection to {self.name} is lost ({reason(error)}).") from None
        if new := [address for address in threads if address not in self._threads]:
            self._admit(new)
        self._threads, self._looked = threads, time.monotonic()
        return bool(threads)

    def _admit(self, addresses: list[str]) -> None:
        try:
            found = self._client.run(worker.identity, workers=addresses, on_error="return", callback_timeout=ANSWER_S)
        except Exception:  # a worker has just left, or is busy; each case checks its worker again
            return
        for address, identity in found.items():
            if isinstance(identity, ImportError | AttributeError):
                identity = f"no usable imtsim ({reason(identity)})"
            if isinstance(identity, str) and identity != worker.identity():
                raise RunError(f"The worker at {address} is refused: {worker.mismatch(identity, worker.identity())}.")


def _answers(
    client: Any, watch: _WorkerWatch, catalog: Catalog, cases: Iterable[int]
) -> Generator[tuple[int, object], None, None]:
    """Each case with what its worker returned, or Dask raised."""
    waiting = iter(cases)
    running: dict[str, tuple[int, Any]] = {}
    answers: queue.SimpleQueue[tuple[str, object]] = queue.SimpleQueue()
    try:
        while True:
            # Enough for no thread to idle, and few enough for the scheduler's memory.
            for case in itertools.islice(waiting, max(2 * watch.threads() - len(running), 0)):
                name = f"imtsim-{uuid.uuid4().hex}"
                future = client.submit(
                    worker.compute, worker.identity(), worker.pack(catalog.study(case), catalog.job), key=name
                )
                running[name] = case, future
                # Fetching waits while a result is made again, which must not keep us from watching.
                future.add_done_callback(lambda done: answers.put((done.key, _fetch(done))))
            if not running:
                return
            with suppress(queue.Empty):
                name, answer = answers.get(timeout=POLL_S)
                yield running.pop(name)[0], answer
    finally:
        for _, future in running.values():
            future.release()


def _is_killed(answer: object) -> bool:
    return isinstance(answer, sys.modules["distributed"].KilledWorker)


def _fetch(future: Any) -> object:
    try:
        return future.result()
    except BaseException as error:  # a cancelled future raises one that is no Exception
        return error


def _outcome(answer: object, scheduler: str) -> Outcome | str:
    if isinstance(answer, Outcome | str):
        return answer
    if isinstance(answer, worker.Refused):
        raise RunError(f"A worker is refused: {answer.why}.")
    assert isinstance(answer, BaseException)
    if _is_killed(answer):
        return "KilledWorker: one worker after another died while it ran this case alone. They may be short of memory."
    raise RunError(
        f"A case could not be run through {scheduler} ({reason(answer)}). "
        "Check that it is still up, and that it and its workers have this imtsim installed."
    )
