"""`imtsim run` and `imtsim cdf`."""

from typing import Annotated, Any, Literal

import typer

from simulator.campaign import DEFAULT_WAIT_S
from simulator.cli import options
from simulator.cli.ending import FAILED, say
from simulator.cli.report import show

EARLY_WARNINGS = 5
LONG_RUN_CASES = 10
_STUDY = "A preset, which `imtsim init` lists, or a TOML file."


def run(
    study: Annotated[str, typer.Argument(metavar="STUDY", help=_STUDY)] = "imt-advanced",
    overrides: options.Overrides = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    workers: options.WorkerCount = None,
    dry_run: options.DryRun = False,
    scheduler: options.Scheduler = None,
    wait_s: options.Wait = DEFAULT_WAIT_S,
    figure_formats: options.FigureFormats = None,
    case_figures: options.CaseFigures = None,
) -> None:
    """Simulate link budgets. The same command again resumes."""
    _carry_out("run", **locals())


def cdf(
    study: Annotated[str, typer.Argument(metavar="STUDY", help=_STUDY, show_default=False)],
    overrides: options.Overrides = None,
    per_user: Annotated[bool, typer.Option("--per-user", help="Also write every user's terms, as users.csv.")] = False,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    workers: options.WorkerCount = None,
    dry_run: options.DryRun = False,
    scheduler: options.Scheduler = None,
    wait_s: options.Wait = DEFAULT_WAIT_S,
    figure_formats: options.FigureFormats = None,
    case_figures: options.CaseFigures = None,
) -> None:
    """Simulate the distributions of coupling gain and SINR at one inter-site distance."""
    _carry_out("cdf", **locals())


def _carry_out(kind: Literal["run", "cdf"], dry_run: bool, figure_formats: list[str] | None, **arguments: Any) -> None:
    from simulator.cli.progress import Display, cases
    from simulator.pipeline import Request, check, execute

    request = Request(kind, always_write=True, figure_formats=figure_formats or (), **arguments)
    with Display() as display:
        catalog = check(request, display)
    if dry_run:
        from simulator.cli.preview import print_preview

        print_preview(request, catalog)
        return
    if len(catalog.entries) > LONG_RUN_CASES:  # the summary has them all, but may be hours away
        for warning in catalog.warnings()[:EARLY_WARNINGS]:
            say(f"Warning: {warning}")
    with Display() as display:
        done = execute(request, catalog, display)
    show(done)
    if failed := int((done.results.cases["status"] == "failed").sum()):
        say(f"Error: {failed:,} of {cases(len(catalog.entries))} failed. The reasons are in cases.csv.")
        raise typer.Exit(FAILED)
