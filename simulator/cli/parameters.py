"""The kinds of argument that the commands take."""

from enum import StrEnum
from typing import Annotated, Any

import typer

_CLUSTER, _REPORT = "On a cluster", "Report"


class Format(StrEnum):
    """How a sheet is printed."""

    table = "table"
    json = "json"
    csv = "csv"


def file(text: str) -> Any:
    """A file to write."""
    return typer.Option(metavar="FILE", help=text, show_default=False)


def choice(metavar: str, text: str) -> Any:
    """A choice within an input file."""
    return typer.Option(metavar=metavar, help=text, show_default=False, rich_help_panel="Choosing")


def stored(metavar: str, text: str) -> Any:
    """A choice among stored results."""
    return typer.Option(metavar=metavar, help=text, rich_help_panel="From a simulation")


Study = Annotated[str, typer.Argument(metavar="STUDY", help="A preset, which `imtsim init` lists, or a TOML file.")]
Overrides = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Set a study key, or sweep it with sweep.KEY and a list of values."
    ),
]
Out = Annotated[
    str | None,
    typer.Option(metavar="DIR", help="The output folder. By default, one under ./results, named after the study."),
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace other results in the output folder.")]
Details = Annotated[bool, typer.Option("--details", help="Also print each case's budgets and the caveats.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Check and list the cases, estimate the time, write nothing.")]
WorkerCount = Annotated[int | None, typer.Option(metavar="N", help="Cores to use on this machine. By default, all.")]
Scheduler = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS", help="Run the cases on the Dask scheduler at tcp://HOST:PORT.", rich_help_panel=_CLUSTER
    ),
]
Wait = Annotated[
    float,
    typer.Option(
        "--wait", metavar="SECONDS", help="How long to wait while it has no worker.", rich_help_panel=_CLUSTER
    ),
]
FigureFormats = Annotated[
    list[str] | None,
    typer.Option("--figure-format", metavar="FORMAT", help="Also save figures as pdf or svg.", rich_help_panel=_REPORT),
]
CaseFigures = Annotated[
    bool | None,
    typer.Option(
        "--case-figures/--no-case-figures",
        help="Figures and templates for each case. By default, for up to ten cases.",
        show_default=False,
        rich_help_panel=_REPORT,
    ),
]
