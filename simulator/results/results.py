"""All that a run found."""

import pkgutil
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Results:
    """The tables of every case, each led by the columns `case`, `environment` and one per swept key.

    A table that the command does not make is empty. `docs/outputs.md` lists the columns.
    """

    kind: str  # "run", "cdf", "coverage" or "dimension"; the results of `solve` are a "run"
    name: str
    command: str  # repeats the run
    version: str  # of the package that made it
    swept_keys: tuple[str, ...]
    studies: Sequence[dict[str, Any]]  # by case: every key, resolved
    cases: pd.DataFrame  # `status` is "done" or "failed", and `error` says why
    warnings: pd.DataFrame  # `message`
    budgets: pd.DataFrame
    curves: pd.DataFrame
    cdf: pd.DataFrame
    users: pd.DataFrame
    map_cells: pd.DataFrame
    map_sinr: pd.DataFrame
    map_edge: pd.DataFrame
    coverage: pd.DataFrame = field(default_factory=pd.DataFrame)
    channel_curves: pd.DataFrame = field(default_factory=pd.DataFrame)
    throughput: pd.DataFrame = field(default_factory=pd.DataFrame)
    loads: pd.DataFrame = field(default_factory=pd.DataFrame)
    site_area: pd.DataFrame = field(default_factory=pd.DataFrame)  # these three are of a list of cells
    cells: pd.DataFrame = field(default_factory=pd.DataFrame)
    pixels: pd.DataFrame = field(default_factory=pd.DataFrame)
    dimension: pd.DataFrame = field(default_factory=pd.DataFrame)
    site_curves: pd.DataFrame = field(default_factory=pd.DataFrame)
    solution: pd.DataFrame = field(default_factory=pd.DataFrame)  # these three are from `solve`
    searched: pd.DataFrame = field(default_factory=pd.DataFrame)
    study_file: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def answer(self) -> tuple[str, ...]:
        """The answer in sentences, as the command prints it."""
        return tuple(pkgutil.resolve_name("simulator.report.terminal:answer_lines")(self))

    def __repr__(self) -> str:
        return f"<Results of imtsim {self.kind} {self.name!r}: {len(self.cases)} cases>"

    def _repr_html_(self) -> str:
        """A notebook looks for this method on the results themselves, though only the report can fill it."""
        return str(pkgutil.resolve_name("simulator.report.notebook:notebook_html")(self))
