"""The `imtsim` command."""

import gc
import os
import sys
from typing import Annotated

import typer

from simulator.cli.commands import budget, cdf, compare, coverage, init, inspect, report, run, solve, validate
from simulator.cli.ending import guarded
from simulator.version import __version__

__all__ = ["main"]

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    no_args_is_help=True,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (run, coverage, solve, compare, cdf, budget, inspect, report, validate, init):
    app.command()(_command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"imtsim {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Link budgets whose noise rise, fading margin and handover gain are measured by simulation.

    Exit status: 0 done, 1 a run or a validation failed, 2 bad input.
    """


def main() -> None:
    """Runs the command line, and ends the process."""
    os.environ["MPLBACKEND"] = "agg"  # figures only go to files, and a notebook's backend may not be installed here
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # it would start a thread on every core, whatever --workers says
    gc.set_threshold(20_000)  # by default, half a second goes in searching freshly imported modules for garbage
    # Typer would expand wildcards, ~ and %NAME% in every argument on Windows.
    status = guarded(lambda: app(prog_name="imtsim", windows_expand_args=False))
    gc.freeze()  # and as much again at the exit
    sys.exit(status)
