"""The results case by case, as plain rows, with the names that tables and files give them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from linkmodels.plaintext import Stems
from simulator.results.results import Results
from simulator.results.wording import DIRECTION_NAMES, swept_text
from simulator.study import Study
from simulator.study.record import stored_study

Row = Mapping[str, Any]

MOST_VALUES = 24  # of a swept key
FEW_CASES = 10  # up to this many cases, each gets an answer, figures and templates
MOST_LISTED_CASES = 100  # up to this many cases are listed in the table of answers


@dataclass(frozen=True)
class FinishedCase:
    """One finished case."""

    index: int
    title: str  # such as "uma" or "uma, load = 0.25"
    stem: str  # of its files
    study: Study
    rows: list[Row]  # of the table that was asked for, such as the budgets

    @property
    def heading(self) -> str:
        """The title, with the environment in words."""
        return in_words(self.study, self.title)

    def rows_of(self, direction: str) -> list[Row]:
        """The rows of one direction, in the study's order."""
        return [row for row in self.rows if row["direction"] == direction]

    @property
    def directions(self) -> list[str]:
        """The directions that have rows."""
        return [direction for direction in DIRECTION_NAMES if self.rows_of(direction)]


def in_words(study: Study, name: str) -> str:
    """Such as "Urban macro-cell (uma)"."""
    return f"{study.description} ({name})" if study.description else name


def first_studies(results: Results) -> dict[str, Study]:
    """By environment, the study of its first case. The others differ in the swept keys alone."""
    first = results.cases.drop_duplicates("environment")
    names, cases = first["environment"].tolist(), first["case"].tolist()
    return {name: stored_study(results.studies[case]) for name, case in zip(names, cases, strict=True)}


def sample_studies(results: Results, environment: str) -> list[Study]:
    """A few of an environment's studies, among which each of the first values of each swept key occurs."""
    cases = results.cases[results.cases["environment"] == environment]
    firsts = (cases.drop_duplicates(key)["case"][:MOST_VALUES] for key in ("environment", *results.swept_keys))
    return [stored_study(results.studies[case]) for case in sorted(set().union(*firsts))]


def case_title(results: Results, row: Row) -> str:
    """The environment and swept values of a row of any table."""
    return ", ".join([row["environment"], *(f"{key} = {swept_text(row[key])}" for key in results.swept_keys)])


def records(frame: pd.DataFrame) -> list[Row]:
    """The rows as dicts of Python values."""
    names, columns = list(frame.columns), [frame[name].tolist() for name in frame.columns]
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]


def of_case(table: pd.DataFrame, index: int) -> pd.DataFrame:
    """One case's rows of any table."""
    return table[table["case"] == index]


def finished_cases(results: Results, table: str, cases: pd.DataFrame | None = None) -> Iterator[FinishedCase]:
    """Every case that did not fail, with its rows of the named table. `cases` may hold some of `results.cases`."""
    stems = Stems()
    for row in records(results.cases if cases is None else cases):
        if row["status"] == "done":
            index = row["case"]
            stem = stems.new(row["environment"], *([f"case{index}"] if results.swept_keys else []))
            rows = records(of_case(getattr(results, table), index))
            yield FinishedCase(index, case_title(results, row), stem, stored_study(results.studies[index]), rows)


def listed_cases(results: Results, table: str) -> list[FinishedCase]:
    """The finished cases, or none if there are too many to list."""
    return list(finished_cases(results, table)) if len(results.cases) <= MOST_LISTED_CASES else []
