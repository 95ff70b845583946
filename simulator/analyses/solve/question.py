"""The record of `imtsim solve`. Its one case is a `run` of the winner, to which `search.py` adds the solution."""

from dataclasses import replace

from simulator.analyses.budget.question import RUN
from simulator.analyses.question import imported_later
from simulator.analyses.solve.tables import SEARCHED, SOLUTION, STUDY_FILE

SOLVE = replace(
    RUN,
    name="solve",
    tables={**RUN.tables, "solution": SOLUTION, "searched": SEARCHED, "study_file": STUDY_FILE},
    other_files=[*RUN.other_files, "solution.csv", "searched.csv", "winner.toml"],
    summarise=imported_later("solve.summary:summarise"),
    report=imported_later("solve.report:report"),
)
