"""How the process ends: one message, the right status, and no traceback for what is not a bug."""

import errno
import io
import os
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn

from linkmodels.errors import InputError
from linkmodels.plaintext import one_line
from simulator.errors import RunError

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
_GRACE_S = 1.0


class Advice:
    """How to go on after a stop. A command sets it once there is something to resume."""

    text = ""


def say(message: str) -> None:
    """A line on stderr, as it is: not wrapped, and not taken for markup. That nobody reads it stops no run."""
    with suppress(OSError, ValueError):
        print(one_line(message), file=sys.stderr, flush=True)


def guarded(command: Callable[[], object]) -> int:
    """Runs the command, and returns the exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    interrupt = _Interrupt()
    try:
        status = _status(command, interrupt)
    except KeyboardInterrupt:
        interrupt.leave()
    if interrupt.pressed:
        interrupt.leave()
    return status


def _status(command: Callable[[], object], interrupt: "_Interrupt") -> int:
    try:
        try:
            command()
        except SystemExit as stop:
            if sys.stdout:
                sys.stdout.flush()
            return stop.code if isinstance(stop.code, int) else int(stop.code is not None)
    except Exception as error:
        if interrupt.pressed:  # a library has turned the interrupt into an error of its own
            return INTERRUPTED
        if isinstance(error, InputError):
            say(f"Error: {error}")
            return BAD_INPUT
        if not isinstance(error, RunError | OSError | MemoryError | ImportError):
            raise
        if isinstance(error, ImportError):
            say(f"Error: a library could not be loaded: {error}")
            say("Check the installation, and any limit on memory such as `ulimit -v`.")
        elif getattr(error, "errno", None) != errno.EPIPE:
            say(f"Error: {str(error) or 'there is not enough memory.'}")
            if Advice.text:
                say(Advice.text)
        _exit_now(FAILED)
    return 0


def _exit_now(status: int) -> NoReturn:
    """Python would first wait for every thread, and one may be compiling. All that is stored is safe already."""
    with suppress(OSError, ValueError, AttributeError):
        sys.stdout.flush()
    os._exit(status)


class _Interrupt:
    """Ctrl-C unwinds the command, so that it tidies up. If that is slow, or a library swallows it, we leave anyway."""

    def __init__(self) -> None:
        self.pressed = False
        self._leaving = threading.Lock()
        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGINT, self._press)

    def _press(self, *_: object) -> None:
        if not self.pressed:
            self.pressed = True
            threading.Timer(_GRACE_S, self.leave).start()
            raise KeyboardInterrupt

    def leave(self) -> NoReturn:
        with self._leaving:
            with suppress(OSError, ValueError, AttributeError):
                if sys.stderr.isatty() and os.name != "nt":
                    sys.stderr.write("\x1b[?25h\n")  # the progress bar hides the cursor
            say(f"Interrupted. {Advice.text}".strip())
            os._exit(INTERRUPTED)
