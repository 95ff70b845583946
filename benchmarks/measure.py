"""Runs a group of entries side by side: in each round, every one of them has a turn."""

import contextlib
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from entries import Entry
from llvmlite import binding
from processes import Contestant, Failure, core_count, run_command, tree_peak_mb
from protocol import Record

Turn = Callable[[], Record]


@dataclass(frozen=True)
class Bench:
    """Where the measurements are made."""

    peers_python: str
    scratch: Path

    def measure(self, group: Sequence[Entry], repeats: int) -> dict[str, Record]:
        """Each entry's status and its repeats, in the order of the rounds."""
        results: dict[str, Record] = {}
        turns: dict[str, Turn] = {}
        with contextlib.ExitStack() as running:
            for entry in group:
                result = {"group": entry.group, "label": entry.label, "status": self._obstacle(entry) or "ok"}
                results[entry.name] = result
                if result["status"] == "ok":
                    print(f"Warming up: {entry.label}", file=sys.stderr)
                    try:
                        turns[entry.name] = self._warm(entry, result, running)
                    except Failure as failure:
                        result["status"] = str(failure)
            for turn in range(repeats):
                print(f"{group[0].group}: round {turn + 1} of {repeats}", file=sys.stderr)
                # There and back, so that a steady drift favours nobody.
                for name in list(turns)[:: -1 if turn % 2 else 1]:
                    try:
                        results[name].setdefault("repeats", []).append(turns[name]())
                    except Failure as failure:
                        results[name]["status"] = str(failure)
                        del turns[name]
        return results

    def _obstacle(self, entry: Entry) -> str | None:
        if entry.peer:
            look = f"import importlib.util, sys; sys.exit(importlib.util.find_spec({entry.peer!r}) is None)"
            return "not installed" if subprocess.run([self.peers_python, "-c", look], check=False).returncode else None
        if entry.name == "avx2" and not binding.get_host_cpu_features().get("avx2"):
            return "this CPU has no AVX2"
        return "too few cores" if entry.job.get("workers", 1) > core_count() else None

    def _warm(self, entry: Entry, result: Record, running: contextlib.ExitStack) -> Turn:
        if entry.arguments:
            return self._command(entry)
        python = self.peers_python if entry.peer else sys.executable
        contestant = Contestant(entry.script, entry.job, python, entry.env)
        running.callback(contestant.close)
        result |= contestant.read() | {key: entry.job[key] for key in ("workers", "cells") if key in entry.job}
        return lambda: contestant.repeat() | {"peak_mb": tree_peak_mb(contestant.process.pid)}

    def _command(self, entry: Entry) -> Turn:
        program = shutil.which("imtsim", path=sysconfig.get_path("scripts"))
        if program is None:
            raise Failure("failed: the imtsim command is not installed for this Python")

        def turn() -> Record:
            env = {"NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=self.scratch)} if entry.job.get("cold") else {}
            return run_command([program, *entry.arguments], env, self.scratch)

        if not entry.job.get("cold"):
            turn()
        return turn
