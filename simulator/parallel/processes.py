"""A pool of worker processes that end with their parent.

joblib's loky starts fresh interpreters. They do not import the caller's script, so a notebook or a script without a
`__main__` guard is safe, and they inherit no open file, so they hold no lock.
"""

import importlib
import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing import resource_tracker
from pathlib import Path
from typing import Any

# A worker uses one core, and must not take a file in the current folder for one of Python's modules.
_ENVIRONMENT = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}
_ENVIRONMENT |= {"PYTHONSAFEPATH": "1", "PYTHONUNBUFFERED": "1", "MPLBACKEND": "agg"}
# After Ctrl-C or a kill, the resource trackers would warn of each semaphore that they remove.
_TRACKER_ENVIRONMENT = {"PYTHONSAFEPATH": "1", "PYTHONWARNINGS": "ignore"}
_STARTING = threading.Lock()


class NoProcessesError(Exception):
    """Worker processes cannot do this work. The caller does it in threads."""


def can_start_processes() -> bool:
    """A daemonic process may have no children. In a frozen or embedding program, `sys.executable` is no interpreter."""
    is_python = "python" in Path(sys.executable or "").name.lower() and not getattr(sys, "frozen", False)
    return is_python and not multiprocessing.current_process().daemon


@contextmanager
def process_pool(count: int, module: str) -> Iterator[Executor]:
    """Starts so many workers, which import `module` at once. Leaving the block kills them."""
    from joblib.externals import loky

    filters = [rule for rule in warnings.filters if rule[2].__module__ == "builtins"]
    with ExitStack() as stack:
        try:
            lifeline, _ = map(stack.enter_context, multiprocessing.Pipe(duplex=False))
            _start_resource_trackers()
            setup = {"initializer": _start_worker, "initargs": (lifeline, module, filters)}
            pool = loky.ProcessPoolExecutor(count, env=_ENVIRONMENT, **setup)
            stack.callback(pool.shutdown, kill_workers=True)
            with ThreadPoolExecutor(1) as thread:  # Ctrl-C must not interrupt the start of a worker halfway
                thread.submit(_start_workers, pool).result()
        except (OSError, RuntimeError) as error:
            raise NoProcessesError(str(error)) from error
        yield pool


def _start_resource_trackers() -> None:
    """loky starts two helper processes, and has no argument for their environment."""
    from joblib.externals.loky.backend import resource_tracker as loky_tracker

    with _STARTING:
        before = {name: os.environ[name] for name in _TRACKER_ENVIRONMENT if name in os.environ}
        os.environ.update(_TRACKER_ENVIRONMENT)
        try:
            for tracker in (resource_tracker, loky_tracker) if os.name == "posix" else (loky_tracker,):
                tracker.ensure_running()
        finally:
            for name in _TRACKER_ENVIRONMENT:
                del os.environ[name]
            os.environ.update(before)


def _start_workers(pool: Executor) -> None:
    """Ctrl-C reaches every process of the group, but only the parent may act on it. A child inherits this mask."""
    if os.name == "posix":
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    pool.submit(int)  # the first task starts the workers


def _start_worker(lifeline: Any, module: str, filters: list[Any]) -> None:
    def end_with_parent() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()  # nothing is sent: the pipe closes when the parent ends, even if it is killed
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()
    with suppress(ImportError):  # the first task meets it again, and tells the parent
        importlib.import_module(module)
    warnings.resetwarnings()
    warnings.filters[:] = filters  # type: ignore[index]
