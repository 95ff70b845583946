"""A child process that takes messages, sends messages, and ends with its parent.

loky starts a fresh interpreter that does not import the caller's script, so a notebook or a script without a `__main__`
guard is safe, and that inherits no open file, so it holds no lock. Each child has a pipe of its own. In a pool, which
shares one, a child that is killed breaks all the others, and hangs the parent if it was writing.

The child imports this module before it can notice its parent's death, so it imports nothing slow.
"""

import ctypes
import gc
import importlib
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing import resource_tracker
from queue import SimpleQueue
from typing import Any

import loky.backend.resource_tracker

# A child is one core's worth, and must not take a file in the current folder for a module of Python's own.
_ENVIRONMENT = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")} | {"PYTHONSAFEPATH": "1"}
_PR_SET_PDEATHSIG = 1
_REAP_S = 0.5


@dataclass(frozen=True)
class Ended:
    """The last that is heard of a child, also of one that could not be started."""

    how: str


def can_start() -> bool:
    """A daemonic process may have no children. In a frozen or embedding program, `sys.executable` is no interpreter."""
    is_python = "python" in os.path.split(sys.executable or "")[1].lower() and not getattr(sys, "frozen", False)
    return is_python and not multiprocessing.current_process().daemon


class Child:
    """Runs `serve(messages, send)` of the named module. A thread starts it, and passes all that it sends to `hear`."""

    def __init__(self, module: str, first_message: object, hear: Callable[[object], None]) -> None:
        self._pipe: Any = None
        self._process: Any = None
        self._killed, self._lock = False, threading.Lock()
        self._thread = threading.Thread(None, self._attend, "imtsim-child", (module, first_message, hear), daemon=True)
        self._thread.start()

    def send(self, message: object) -> None:
        """Only once the child has been heard from. If it has died since, `hear` is told."""
        with suppress(OSError):
            self._pipe.send(message)

    def kill(self) -> None:
        """Does not wait for its end."""
        with self._lock, suppress(OSError):
            self._killed = True
            if self._process and self._process.is_alive():
                os.kill(self._process.pid, getattr(signal, "SIGKILL", signal.SIGTERM))

    def close(self) -> None:
        """Leaves neither the process nor its pipe."""
        self.kill()
        self._thread.join(_REAP_S)
        if self._pipe and not self._thread.is_alive():
            self._pipe.close()

    def _attend(self, module: str, first_message: object, hear: Callable[[object], None]) -> None:
        try:
            with self._lock:
                if not self._killed:
                    self._start(module)
            self._pipe.send(first_message)
            while True:
                hear(self._pipe.recv())
        except Exception as error:  # the pipe has closed, or the system has no room for another process
            if self._process:
                self._process.join(_REAP_S)
                self.kill()
                self._process.join(_REAP_S)
            hear(Ended(_cause(self._process.exitcode) if self._process else str(error)))

    def _start(self, module: str) -> None:
        if os.name == "posix":
            # Ctrl-C reaches the whole group, and is the parent's alone to act on. A child inherits this thread's mask,
            # which starting either of loky's two helpers would undo.
            resource_tracker.ensure_running()
            loky.backend.resource_tracker.ensure_running()
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        self._pipe, theirs = multiprocessing.Pipe()
        with theirs:
            process = loky.backend.get_context("loky").Process(
                target=_live, args=(module, theirs), env=_ENVIRONMENT, daemon=True
            )
            process.start()
        self._process = process


def _cause(status: int | None) -> str:
    return f"signal {-status}, {signal.strsignal(-status)}" if status and status < 0 else f"exit status {status}"


def _live(module: str, pipe: Any) -> None:
    """The child's life. It says nothing of its own end: the parent does the work in another way, or tells the user."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform == "linux":  # this works even while a user's model holds the interpreter's lock
        with suppress(OSError, AttributeError):
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    messages: SimpleQueue[Any] = SimpleQueue()

    def listen() -> None:
        try:
            while True:
                messages.put(pipe.recv())
        finally:  # the other end closes even if the parent is killed
            os._exit(1)

    threading.Thread(target=listen, daemon=True).start()
    gc.set_threshold(20_000)  # imports are quicker so
    try:
        importlib.import_module(module).serve(messages, pipe.send)
    finally:
        os._exit(1)
