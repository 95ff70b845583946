"""What `solve` found, as tables to store and as read back from them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from linkmodels.units import Floats, floats
from simulator.analyses.solve.optimiser import SCAN, Reach, Winner
from simulator.analyses.solve.problem import MOST_KEYS, Problem, Values, Varied
from simulator.results.cases import Row, records
from simulator.results.columns import DIRECTION_COLUMN, Column, Table, TableSchema
from simulator.results.results import Results
from simulator.results.wording import channel_name

Searched = dict[tuple[str, Values], Reach]  # by stage and values

VALUE_COLUMNS = [f"value_{place + 1}" for place in range(MOST_KEYS)]

SOLUTION = TableSchema(
    {
        "key": Column("", "A varied key.", object),
        "value": Column("", "The winner's value of it, in the key's unit."),
        "range_m": Column("m", "The winner's longest range at which every service is met. Empty if there is none."),
        "low": Column("", "The key's lower bound."),
        "high": Column("", "Its upper bound."),
        "wanted_range_m": Column("m", "The range that was asked for, if any."),
        "verdict": Column("", "`longest`, `just reached`, `reached everywhere` or `out of reach`.", object),
    },
    csv=False,
)
SEARCHED = TableSchema(
    {
        **{f"value_{n}": Column("", f"The value of key {n}. In the CSV the key is its heading.") for n in (1, 2, 3)},
        "range_m": Column("m", "The longest range at which every service is met. Empty if there is none."),
        "direction": DIRECTION_COLUMN,
        "service": Column("", "The service that ends the range, or that allows none.", object),
        "short_db": Column("dB", "With no range, roughly the least by which that service falls short. Else 0."),
        "stage": Column("", "`scan`, or `closer` with more users. Compare ranges within a stage.", object),
    },
    csv=False,
)
STUDY_FILE = TableSchema({"line": Column("", "A line of `winner.toml`.", object)}, csv=False)


def searched_table(searched: Searched) -> Table:
    """The searched points, in the order in which they were measured."""
    rows = (
        {"stage": stage, **dict(zip(VALUE_COLUMNS, values, strict=False)), **reach._asdict()}
        for (stage, values), reach in searched.items()
    )
    return SEARCHED.from_rows(rows)


def searched_points(table: Mapping[str, Any], keys: int) -> Searched:
    """The reverse of `searched_table`."""
    values = zip(*(table[name].tolist() for name in VALUE_COLUMNS[:keys]), strict=True)
    reaches = map(Reach, *(table[name].tolist() for name in Reach._fields))
    return dict(zip(zip(table["stage"].tolist(), values, strict=True), reaches, strict=True))


def solution_table(problem: Problem, winner: Winner, range_m: float) -> Table:
    """A row for each key."""
    common = {"range_m": range_m, "wanted_range_m": problem.range_m, "verdict": winner.verdict}
    rows = (
        {"key": varied.key, "value": value, "low": varied.low, "high": varied.high, **common}
        for varied, value in zip(problem.varied, winner.values, strict=True)
    )
    return SOLUTION.from_rows(rows)


@dataclass(frozen=True)
class Solution:
    """The stored answer."""

    varied: tuple[Varied, ...]
    values: Values
    range_m: float  # from the winner's run; NaN if a service is unreachable
    wanted_m: float | None
    verdict: str
    searched: pd.DataFrame  # with a column for each key, by its name
    rates_mbps: Mapping[tuple[str, str], float]  # by direction and service; empty if a rate is varied

    def channel_name(self, point: Row) -> str:
        """The service that limits a searched point."""
        return channel_name({**point, "rate_mbps": self.rates_mbps.get((point["direction"], point["service"]))})

    @property
    def keys(self) -> list[str]:
        """The varied keys."""
        return [varied.key for varied in self.varied]

    def scan(self) -> tuple[list[Floats], Floats]:
        """Each key's values, and the ranges with an axis for each key."""
        rows = self.searched[self.searched["stage"] == SCAN].sort_values(self.keys)
        axes = [floats(np.unique(rows[key])) for key in self.keys]
        return axes, floats(rows["range_m"]).reshape([len(axis) for axis in axes])


def solution_of(results: Results) -> Solution:
    """Read from the results of `solve`."""
    rows = records(results.solution)
    keys, first = [row["key"] for row in rows], rows[0]
    searched = results.searched[[*VALUE_COLUMNS[: len(keys)], *Reach._fields, "stage"]]
    budgets = [] if any(key.endswith("rate_mbps") for key in keys) else records(results.budgets)
    return Solution(
        tuple(Varied(row["key"], row["low"], row["high"]) for row in rows),
        tuple(row["value"] for row in rows),
        first["range_m"],
        None if math.isnan(first["wanted_range_m"]) else first["wanted_range_m"],
        first["verdict"],
        searched.rename(columns=dict(zip(VALUE_COLUMNS, keys, strict=False))),
        {(row["direction"], row["service"]): row["rate_mbps"] for row in budgets},
    )
