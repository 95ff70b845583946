"""How a table of results is declared, and the columns that several share. Files, docs and DataFrames follow this."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Table = dict[str, NDArray[Any]]  # equally long columns; text is held as Python strings in an object array

ALL = "all"  # the `user_class` of the coverage of all users


class Column(NamedTuple):
    """One column of a table. A missing number is NaN, and an empty cell in CSV."""

    unit: str
    meaning: str
    dtype: type = np.float64

    def blank(self, count: int) -> NDArray[Any]:
        """An array of `count` missing values."""
        return np.full(count, "", object) if self.dtype is object else np.full(count, np.nan)


DIRECTION_COLUMN = Column("", "`dl` or `ul`.", object)
RANGE_COLUMN = Column("m", "Cell range.")
ISD_COLUMN = Column("m", "Inter-site distance at that range.")
UE_LOSS_COLUMN = Column("dB", "Body and cable loss at the terminal.")
PLACE_COLUMNS = {"x_m": Column("m", "East."), "y_m": Column("m", "North.")}


@dataclass(frozen=True)
class TableSchema:
    """One table of results."""

    columns: Mapping[str, Column]
    sparse: bool = False  # a case has only the columns of the directions that it simulates
    csv: bool = True  # the report writes it as NAME.csv
    most_csv_rows: float = math.inf  # a longer table is written only if each case's files are asked for
    # Adds the columns that an earlier release lacked, from the table, the cases and their studies.
    upgrade: Callable[[Table, Table, Sequence[Mapping[str, Any]]], Table] | None = None

    def from_columns(self, columns: Mapping[str, Any]) -> Table:
        """The given columns, in the table's order and types."""
        return {key: np.asarray(columns[key], column.dtype) for key, column in self.columns.items() if key in columns}

    def from_rows(self, rows: Iterable[Mapping[str, Any]]) -> Table:
        """A whole table, with NaN for what a row lacks."""
        listed = list(rows)
        return self.from_columns({key: [row.get(key) for row in listed] for key in self.columns})


_VIEW = Column("", "`short` (the nominal ISD) or `long` (the greatest downlink range found).", object)

# The data of the network picture.
MAP_TABLES = {
    "map_cells": TableSchema(
        {
            "view": _VIEW,
            "isd_m": ISD_COLUMN,
            **PLACE_COLUMNS,
            "azimuth_deg": Column(
                "deg", "Bearing of the sector, counter-clockwise from east; NaN if the site has one."
            ),
        },
        csv=False,
    ),
    "map_sinr": TableSchema(
        {"view": _VIEW, **PLACE_COLUMNS, "sinr_db": Column("dB", "Median downlink SINR in the pixel centred there.")},
        csv=False,
    ),
    "map_edge": TableSchema({"view": _VIEW, **PLACE_COLUMNS}, csv=False),
}
