"""A checked study from its cases to its report."""

import os
from collections.abc import Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from simulator.campaign.catalog import Catalog
from simulator.campaign.local import run_locally
from simulator.campaign.monitor import Monitor
from simulator.campaign.output_folder import Claim, admit, claim, default_folder, locked, usual_folder
from simulator.campaign.runner import run_in_folder, run_in_memory
from simulator.parallel.machine import worker_count
from simulator.pipeline.settings import Machines, Output, check_figure_formats
from simulator.report.writing import REPORT_NAMES, write_report
from simulator.results.results import Results
from simulator.store.reader import read_results, read_summary, results_path


@dataclass(frozen=True)
class Done:
    """Results, where they were written, and what the report has to tell the user."""

    results: Results
    folder: Path | None = None
    notices: tuple[str, ...] = ()


def execute(catalog: Catalog, machines: Machines, output: Output | None, monitor: Monitor) -> Done:
    """Simulates what is not yet stored, and writes the results and the report. With no output, it writes nothing."""
    backend = machines.cluster.run if machines.cluster else partial(run_locally, cores=machines.workers)
    if output is None:
        return Done(run_in_memory(catalog, backend, monitor))
    with claimed_folder(catalog, output) as claimed:
        results = run_in_folder(catalog, claimed, backend, monitor)
        return report(results, claimed.folder, output, machines.workers, monitor)


def claimed_folder(catalog: Catalog, output: Output) -> AbstractContextManager[Claim]:
    """Holds the folder that was asked for, or else a default one."""
    return claim(partial(_folder, output, catalog), catalog, _report_files, output.overwrite)


def preview(catalog: Catalog, output: Output) -> tuple[Path, set[str]]:
    """The folder that `execute` would use, and the keys of the cases that it has. Nothing is written."""
    folder = _folder(output, catalog)
    return folder, admit(folder, catalog, _report_files, output.overwrite).reusable(catalog.job)


def report_again(
    source: str | os.PathLike[str],
    workers: int | None,
    figure_formats: str | Iterable[str],
    case_figures: bool | None,
    monitor: Monitor,
) -> Done:
    """Writes the report beside its results file."""
    formats, count, path = check_figure_formats(figure_formats), worker_count(workers), results_path(source)
    read_summary(path)  # a wrong path is refused before a lock is made there
    with locked(path.parent):
        output = Output(path.parent, figure_formats=formats, case_figures=case_figures)
        return report(read_results(path), path.parent, output, count, monitor)


def report(results: Results, folder: Path, output: Output, workers: int, monitor: Monitor) -> Done:
    """Tells the monitor of the results, and then writes their report."""
    monitor.reporting(results)
    written = write_report(
        results, folder, figure_formats=output.figure_formats, case_figures=output.case_figures, workers=workers
    )
    return Done(results, folder, written.notices)


def _folder(output: Output, catalog: Catalog) -> Path:
    return output.folder or (usual_folder(catalog) if output.overwrite else default_folder(catalog, _report_files))


def _report_files(folder: Path) -> list[Path]:
    return [folder / name for name in sorted(REPORT_NAMES) if (folder / name).is_file()]
