"""The `imtsim` command."""

import gc
import os
import sys

from simulator.cli.ending import guarded

__all__ = ["main"]


def main() -> None:
    """Runs the command line, and ends the process."""
    os.environ["MPLBACKEND"] = "agg"  # figures only go to files, and a notebook's backend may not be installed here
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # it would start a thread on every core, whatever --workers says
    gc.set_threshold(20_000)  # by default, half a second goes in searching freshly imported modules for garbage
    status = guarded(_run)
    gc.freeze()  # and as much again at the exit
    sys.exit(status)


def _run() -> None:
    from simulator.cli.commands import app  # only now, so that Ctrl-C during the imports prints no traceback

    app(prog_name="imtsim", windows_expand_args=False)  # typer would expand wildcards, ~ and %NAME% on Windows
