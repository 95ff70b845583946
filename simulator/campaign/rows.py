"""A campaign's cases as the rows that the store takes."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np

from simulator.campaign.catalog import Catalog
from simulator.campaign.fingerprint import ENGINE
from simulator.results.columns import Table
from simulator.results.outcome import Outcome
from simulator.store.frames import Header
from simulator.store.journal import Provenance


def provenance(catalog: Catalog) -> Provenance:
    """Of the cases that this run computes."""
    return Provenance(ENGINE, catalog.job, catalog.command)


def header(catalog: Catalog, errors: Mapping[str, str]) -> Header:
    """`errors` has the reason of each failed case, by its key."""
    cases, swept = _case_columns(catalog, errors), _swept_columns(catalog)
    return Header(catalog.plan.name, catalog.digest, provenance(catalog), cases, swept, catalog.studies)


def _case_columns(catalog: Catalog, errors: Mapping[str, str]) -> Table:
    entries = catalog.entries
    return {
        "environment": np.array([entry.environment for entry in entries], object),
        "seed": np.array([entry.seed for entry in entries], np.int64),
        "status": np.array(["failed" if entry.key in errors else "done" for entry in entries], object),
        "error": np.array([errors.get(entry.key, "") for entry in entries], object),
        "key": np.array([entry.key for entry in entries], object),
    }


def _swept_columns(catalog: Catalog) -> Table:
    """A row per case. A key whose values are of mixed types is text."""
    columns = {}
    for index, key in enumerate(catalog.plan.sweep.keys):
        labels = [entry.swept[index] for entry in catalog.entries]
        kinds = set(map(type, labels))
        plain = kinds == {bool} or kinds <= {int, float}
        columns[key] = np.array(labels) if plain else np.array([str(label) for label in labels], object)
    return columns


def case_tables(
    catalog: Catalog, outcome_of: Callable[[str], Outcome], errors: Mapping[str, str]
) -> Iterator[tuple[str, Table]]:
    """Case by case, each table that has rows, `warnings` among them, led by the column `case`."""
    for case, entry in enumerate(catalog.entries):
        outcome = Outcome({}) if entry.key in errors else outcome_of(entry.key)
        known = catalog.warnings(case)
        # The simulation's warnings lead, as they explain its result.
        sources = ["simulation"] * len(outcome.warnings) + ["study"] * len(known)
        notes = {"message": np.array([*outcome.warnings, *known], object), "source": np.array(sources, object)}
        for name, table in {**outcome.tables, "warnings": notes}.items():
            if count := len(next(iter(table.values()))):
                yield name, {"case": np.full(count, case, np.int32), **table}
