"""Starts the measured processes, and watches their time and memory."""

import contextlib
import json
import os
import re
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import psutil
from protocol import Record

HERE = Path(__file__).resolve().parent
POLL_S = 0.1
ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")} | {
    "VECLIB_MAXIMUM_THREADS": "1",
    "TORCHINDUCTOR_COMPILE_THREADS": "1",
}
CAN_PIN = hasattr(psutil.Process, "cpu_affinity")  # macOS cannot


class Failure(Exception):
    """A measured process failed. The message names no path, as it goes into the results."""


def users_environment() -> dict[str, str]:
    """This process's, but with Python's bytecode cached, as it is in an installed package."""
    return {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}


def core_count() -> int:
    """The cores that this process may use."""
    return len(psutil.Process().cpu_affinity()) if CAN_PIN else os.cpu_count() or 1


@contextlib.contextmanager
def on_one_core(pinned: bool) -> Iterator[None]:
    """A child that starts inside this inherits the core before it has any thread."""
    if not (pinned and CAN_PIN):
        yield
        return
    this = psutil.Process()
    cores = this.cpu_affinity()
    this.cpu_affinity(cores[-1:])
    try:
        yield
    finally:
        this.cpu_affinity(cores)


class Contestant:
    """A warm process that simulates once each time that it is asked, and sleeps in between."""

    def __init__(self, script: str, job: Record, python: str, env: Mapping[str, str]) -> None:
        with on_one_core(job.get("workers", 1) == 1):
            self.process = subprocess.Popen(
                [python, str(HERE / script), json.dumps(job)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                encoding="utf-8",
                env={**os.environ, **ONE_THREAD, **env},
            )

    def read(self) -> Record:
        """Its next answer."""
        assert self.process.stdout
        if not (line := self.process.stdout.readline()):
            raise Failure(f"failed with exit status {self.process.wait()}")
        return dict(json.loads(line))

    def repeat(self) -> Record:
        """One more measurement."""
        assert self.process.stdin
        with contextlib.suppress(OSError):  # if it has died, reading says so
            print(file=self.process.stdin, flush=True)
        return self.read()

    def close(self) -> None:
        """Ends the process."""
        self.process.kill()
        self.process.communicate()


def _peak_bytes(process: psutil.Process) -> int:
    """Its high-water mark where the system keeps one, so that a peak between two looks still counts."""
    with contextlib.suppress(OSError, psutil.Error):
        if sys.platform == "linux":
            found = re.search(rb"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_bytes())
            return 1024 * int(found[1]) if found else 0
        memory = process.memory_info()
        return int(getattr(memory, "peak_wset", memory.rss))
    return 0


def tree_peak_mb(pid: int) -> float:
    """The peak resident memory of a process and its living descendants, added up. Shared pages count in each."""
    try:
        root = psutil.Process(pid)
        return sum(map(_peak_bytes, [root, *root.children(recursive=True)])) / 1e6
    except psutil.Error:
        return 0.0


def run_command(command: Sequence[str], env: Mapping[str, str], scratch: Path) -> Record:
    """Wall time and peak memory of a command, run as a user would, in an empty folder."""
    peaks_mb, parent_peaks_mb, done = [0.0], [0.0], threading.Event()

    def watch(pid: int) -> None:
        while not done.wait(POLL_S):
            peaks_mb.append(tree_peak_mb(pid))
            with contextlib.suppress(psutil.Error):  # it may have just ended
                parent_peaks_mb.append(_peak_bytes(psutil.Process(pid)) / 1e6)

    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        start = time.perf_counter()
        with subprocess.Popen(
            command, cwd=folder, env={**users_environment(), **env}, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
        ) as process:
            threading.Thread(target=watch, args=(process.pid,), daemon=True).start()
            try:
                _, errors = process.communicate()
            finally:
                done.set()
        seconds = time.perf_counter() - start
        files = sum(path.is_file() for path in Path(folder).rglob("*"))
    if process.returncode:
        print(errors.decode(errors="replace"), file=sys.stderr)
        raise Failure(f"failed with exit status {process.returncode}")
    return {"seconds": seconds, "peak_mb": max(peaks_mb), "parent_peak_mb": max(parent_peaks_mb), "files": files}
