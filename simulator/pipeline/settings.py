"""Where cases run and where their results go, checked before any work."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from linkmodels.errors import InputError
from linkmodels.files.text import expand_home
from simulator.campaign.cluster import Cluster
from simulator.parallel.machine import worker_count

FIGURE_FORMATS = ("png", "pdf", "svg")


@dataclass(frozen=True)
class Machines:
    """The number of local cores, and the cluster that computes the cases instead, if there is one."""

    workers: int
    cluster: Cluster | None = None


@dataclass(frozen=True)
class Output:
    """The folder for the results and their report. With none, one under ./results is chosen."""

    folder: Path | None
    overwrite: bool = False
    figure_formats: tuple[str, ...] = ("png",)
    case_figures: bool | None = None


def checked_machines(workers: int | None, scheduler: str | None, client: Any, wait_s: float) -> Machines:
    """From the arguments of `simulator.run`."""
    local = scheduler is None and client is None
    return Machines(worker_count(workers), None if local else Cluster(scheduler, client, wait_s))


def checked_output(
    out: str | os.PathLike[str] | None, overwrite: bool, figure_formats: str | Iterable[str], case_figures: bool | None
) -> Output:
    """From the arguments of `simulator.run`."""
    if out is not None and not os.fspath(out).strip():
        raise InputError("The output folder's name is empty.")
    folder = None if out is None else expand_home(out)
    return Output(folder, overwrite, check_figure_formats(figure_formats), case_figures)


def check_figure_formats(formats: str | Iterable[str]) -> tuple[str, ...]:
    """The formats, from a list or from text such as "pdf,svg". PNG is always among them, as the page needs it."""
    given = [formats] if isinstance(formats, str) else formats
    names = [name.strip().lower().lstrip(".") for text in given for name in str(text).split(",")]
    for name in names:
        if name not in FIGURE_FORMATS:
            raise InputError(f"figure format {name!r}: give any of {', '.join(FIGURE_FORMATS)}.")
    return tuple(name for name in FIGURE_FORMATS if name in ("png", *names))
