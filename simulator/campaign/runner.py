"""A campaign from its checked cases to its results file."""

from collections.abc import Callable
from contextlib import closing

from simulator.campaign.catalog import Catalog
from simulator.campaign.monitor import Monitor
from simulator.campaign.output_folder import Claim
from simulator.campaign.rows import case_tables, header, provenance
from simulator.campaign.tasks import Backend
from simulator.errors import writing
from simulator.results.outcome import Outcome
from simulator.results.results import Results
from simulator.store.file_format import JOURNAL_FILE, RESULTS_FILE
from simulator.store.frames import in_memory
from simulator.store.reader import read_outcomes, read_results
from simulator.store.writer import replacing, write_results


def run_in_memory(catalog: Catalog, backend: Backend, monitor: Monitor) -> Results:
    """Writes nothing."""
    outcomes: dict[str, Outcome] = {}
    monitor.started(None, 0, len(catalog.entries))
    errors = _compute(catalog, set(), outcomes.__setitem__, backend, monitor)
    return in_memory(header(catalog, errors), case_tables(catalog, outcomes.__getitem__, errors))


def run_in_folder(catalog: Catalog, claimed: Claim, backend: Backend, monitor: Monitor) -> Results:
    """Computes what the folder lacks. At every moment each finished case is on disk."""
    folder, stored_cases, confirm = claimed
    path, journal, summary = folder / RESULTS_FILE, stored_cases.journal, stored_cases.summary

    def keep(key: str, outcome: Outcome) -> None:
        claimed.keep(key, provenance(catalog), outcome)

    stored = stored_cases.reusable(catalog.job)
    monitor.started(folder, sum(entry.key in stored for entry in catalog.entries), len(catalog.entries))
    with closing(journal):
        if not (summary and summary.complete and summary.digest == catalog.digest):
            wanted = ({entry.key for entry in catalog.entries} & stored) - stored_cases.in_journal(catalog.job)
            if wanted and summary:  # first, so that a damaged file is found before any work
                for key, outcome in read_outcomes(path, wanted):
                    claimed.keep(key, summary.provenance, outcome)
            errors = _compute(catalog, stored, keep, backend, monitor)
            for case in range(len(catalog.entries)):  # those that were stored have not been looked at yet
                if case not in catalog.known_warnings:
                    catalog.warnings(case)
                    monitor.checking(case + 1, len(catalog.entries))
            confirm()
            with writing(folder), replacing(path) as file:
                write_results(file, header(catalog, errors), case_tables(catalog, journal.outcome, errors))
    results = read_results(path)  # the journal goes only once its successor has been read back
    (folder / JOURNAL_FILE).unlink(missing_ok=True)
    return results


def _compute(
    catalog: Catalog, stored: set[str], keep: Callable[[str, Outcome], None], backend: Backend, monitor: Monitor
) -> dict[str, str]:
    """Computes and keeps the missing cases, and returns the reasons of those that failed."""
    missing: dict[str, list[int]] = {}  # two values of a sweep can resolve to one study
    for case, entry in enumerate(catalog.entries):
        if entry.key not in stored:
            missing.setdefault(entry.key, []).append(case)
    errors: dict[str, str] = {}
    if not missing:
        return errors
    effort = sum(entry.effort for entry in catalog.entries if entry.key in missing)
    with closing(backend(catalog, [cases[0] for cases in missing.values()], monitor)) as finished:
        for first, outcome in finished:
            key = catalog.entries[first].key
            if isinstance(outcome, str):
                errors[key] = outcome
            else:
                keep(key, outcome)
            for case in missing[key]:
                monitor.finished(catalog.entries[case].effort / effort, errors.get(key))
    return errors
