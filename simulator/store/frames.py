"""What the store is given, and the same as the DataFrames of `Results`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from simulator.analyses.registry import TABLES
from simulator.results.columns import Column, Table, TableSchema
from simulator.results.results import Results
from simulator.store.journal import Provenance
from simulator.store.studies import Studies
from simulator.version import __version__

Rows = Iterable[tuple[str, Table]]  # case by case, a table's name and its rows, led by the column `case`


@dataclass(frozen=True)
class Header:
    """All of a run but its result tables. `cases` and `swept` have a row per case."""

    name: str
    digest: str  # equal digests give equal files
    provenance: Provenance
    cases: Table
    swept: Table
    studies: Studies


def joined(tables: Sequence[Table], name: str) -> NDArray[Any]:
    """One column of several cases. It is NaN in the rows of those that lack it."""
    return np.concatenate([table[name] if name in table else np.full(len(table["case"]), np.nan) for table in tables])


def in_memory(header: Header, rows: Rows) -> Results:
    """What writing a file and reading it back would give."""
    parts: dict[str, list[Table]] = {}
    for name, table in rows:
        parts.setdefault(name, []).append(table)
    return as_results(
        header.cases,
        header.swept,
        {name: {key: joined(tables, key) for key in set().union(*tables)} for name, tables in parts.items()},
        kind=header.provenance.job.kind,
        name=header.name,
        version=__version__,
        command=header.provenance.command,
        studies=header.studies,
    )


def as_results(cases: Table, swept: Table, tables: Mapping[str, Table], **about: Any) -> Results:
    """`cases` and `swept` have a row per case, and each table has a column `case`. `about` is the other fields."""
    leading = {"case": np.arange(len(cases["status"])), "environment": cases["environment"], **swept}

    def frame(name: str, schema: TableSchema) -> pd.DataFrame:
        columns = schema.columns
        table = tables.get(name) or {"case": np.array([], int), **schema.from_rows([])}
        if not schema.sparse and not columns.keys() <= table.keys():  # it is from an earlier release
            count = len(table["case"])
            table = schema.upgrade(table, leading, about["studies"]) if schema.upgrade else dict(table)
            table |= {key: column.blank(count) for key, column in columns.items() if key not in table}
        stored = {key: table[key] for key in columns if key in table}
        return pd.DataFrame({**{key: column[table["case"]] for key, column in leading.items()}, **stored}, copy=False)

    frames: dict[str, Any] = {name: frame(name, schema) for name, schema in TABLES.items()}
    return Results(
        swept_keys=tuple(swept),
        cases=pd.DataFrame({**leading, "status": cases["status"], "error": cases["error"]}),
        warnings=frame("warnings", TableSchema({"message": Column("", "The warning.", object)})),
        **frames,
        **about,
    )
