"""The report of `solve`: that of the winner's run, with the figure and the files of the search."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from linkmodels.plaintext import csv_table
from simulator.analyses.budget.question import RUN
from simulator.analyses.solve.figure import solution, solution_title
from simulator.analyses.solve.problem import number_text
from simulator.analyses.solve.tables import SOLUTION, solution_of
from simulator.results.cases import FinishedCase, records
from simulator.results.report_parts import Picture, Report
from simulator.results.results import Results


def report(results: Results, cases: Sequence[FinishedCase]) -> Report:
    """The search's figure comes first."""
    found, of_winner = solution_of(results), RUN.report(results, cases)
    note = "The search takes fewer users than the winner's run, so their ranges may differ a little."
    picture = Picture("solution", solution_title(results, found), note, partial(solution, results))
    files = {
        "solution.csv": _csv(results.solution[list(SOLUTION.columns)]),
        "searched.csv": _csv(found.searched),
        "winner.toml": "".join(f"{line}\n" for line in results.study_file["line"]),
    }
    return replace(of_winner, pictures=[picture, *of_winner.pictures], files={**of_winner.files, **files})


def _csv(table: pd.DataFrame) -> str:
    return csv_table([list(table.columns), *([_cell(*field) for field in row.items()] for row in records(table))])


def _cell(name: str, value: str | float) -> str:
    if isinstance(value, str):
        return value
    return "" if math.isnan(value) else f"{value:z.4f}" if name in ("range_m", "short_db") else number_text(value)
