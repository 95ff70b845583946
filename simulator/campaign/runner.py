"""A campaign from its checked cases to its results file."""

import io
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from simulator.analysis.outcome import Job
from simulator.analysis.results import Results
from simulator.campaign.catalog import Catalog
from simulator.campaign.fingerprint import ENGINE
from simulator.campaign.folder import Holdings
from simulator.campaign.journal import Journal, Maker
from simulator.campaign.layout import JOURNAL_FILE, RESULTS_FILE
from simulator.campaign.local import Finished, Task
from simulator.campaign.monitor import Monitor
from simulator.campaign.reader import read_buffer, read_outcomes, read_results
from simulator.campaign.writer import write_results

Backend = Callable[[Iterable[Task], Job], Finished]


def run_in_memory(catalog: Catalog, backend: Backend, monitor: Monitor) -> Results:
    """Writes nothing. The tables take the same way as those of a folder, so that they are the same."""
    buffer = io.BytesIO()
    monitor.started(None, 0, len(catalog.entries))
    with closing(Journal(None)) as journal:
        errors = _compute(catalog, set(), journal, backend, monitor)
        write_results(buffer, catalog, journal.outcome, errors)
    return read_buffer(buffer)


def run_in_folder(catalog: Catalog, folder: Path, holdings: Holdings, backend: Backend, monitor: Monitor) -> Results:
    """Computes what the folder lacks. The caller holds its lock. At every moment each finished case is on disk."""
    path, journal, contents = folder / RESULTS_FILE, holdings.journal, holdings.contents
    stored = holdings.reusable(catalog.job)
    monitor.started(folder, sum(entry.key in stored for entry in catalog.entries), len(catalog.entries))
    with closing(journal):
        if not (contents and contents.complete and contents.digest == catalog.digest):
            wanted = ({entry.key for entry in catalog.entries} & stored) - holdings.in_journal(catalog.job)
            if wanted and contents:  # first, so that a damaged file is found before any work
                for key, outcome in read_outcomes(path, wanted):
                    journal.add(key, contents.maker, outcome)
            errors = _compute(catalog, stored, journal, backend, monitor)
            with _replacing(path) as file:
                write_results(file, catalog, journal.outcome, errors)
    results = read_results(path)  # the journal goes only once its successor has been read back
    (folder / JOURNAL_FILE).unlink(missing_ok=True)
    return results


def _compute(
    catalog: Catalog, stored: set[str], journal: Journal, backend: Backend, monitor: Monitor
) -> dict[str, str]:
    """Adds the missing cases to the journal, and returns the reasons of those that failed."""
    missing: dict[str, list[int]] = {}  # two values of a sweep can resolve to one study
    for case, entry in enumerate(catalog.entries):
        if entry.key not in stored:
            missing.setdefault(entry.key, []).append(case)
    errors: dict[str, str] = {}
    if not missing:
        return errors
    maker = Maker(ENGINE, catalog.job, catalog.command)
    effort = sum(entry.effort for entry in catalog.entries if entry.key in missing)
    tasks = ((key, catalog.study(cases[0])) for key, cases in missing.items())
    with closing(backend(tasks, catalog.job)) as finished:
        for key, outcome in finished:
            if isinstance(outcome, str):
                errors[key] = outcome
            else:
                journal.add(key, maker, outcome)
            for case in missing[key]:
                monitor.finished(catalog.entries[case].effort / effort, errors.get(key))
    return errors


@contextmanager
def _replacing(path: Path) -> Iterator[BinaryIO]:
    """A new file that takes the place of the old one only when it is whole and on disk."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        with partial.open("w+b", buffering=0) as file:
            yield file
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    with suppress(OSError):  # Windows cannot open a folder
        descriptor = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
