"""All that a run found."""

import pkgutil
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Results:
    """The tables that `run`, `cdf`, `coverage`, `dimension` and `solve` return.

    A table of cases starts with the columns `case`, `environment` and one for each swept key. A table that the call
    does not make is empty. The unit is part of a column's name, as in `range_m`. A notebook shows the results as a
    table.

    Attributes
    ----------
    kind : str
        "run", "cdf", "coverage" or "dimension". The results of `solve` are a "run".
    name : str
        Name of the study.
    command : str
        Command that repeats the run.
    version : str
        Version of imtsim that made the results.
    answer : tuple of str
        The answer in sentences, as the command prints it.
    swept_keys : tuple of str
        Study keys that were swept.
    studies : sequence of dict
        For each case, the value of every study key.
    cases : pandas.DataFrame
        A row for each case. Its `status` is "done" or "failed", and `error` says why it failed.
    warnings : pandas.DataFrame
        A row for each warning, with its `message`.
    budgets : pandas.DataFrame
        From `run`: the link budget and the range of each direction and service.
    curves, channel_curves : pandas.DataFrame
        From `run`: edge SINR, bit rate, noise rise and margin against range, for each load and for each channel.
    cdf : pandas.DataFrame
        From `cdf`: the percentiles of coupling gain, SINR and SIR.
    users : pandas.DataFrame
        From `cdf` with `per_user`: a row for each user.
    map_cells, map_sinr, map_edge : pandas.DataFrame
        The cells, the median SINR and the edge users that `plot.network` draws.
    coverage : pandas.DataFrame
        From `coverage` and `dimension`: the fraction served and the spare loss of each service and class of users.
    throughput, loads : pandas.DataFrame
        From `coverage` and `dimension`: the users' bit rates, and the loads that the traffic causes.
    site_area, cells, pixels : pandas.DataFrame
        From `coverage` of a list of cells: the figures of the whole area, of each cell, and of each pixel of the maps
        that `plot.maps` draws.
    dimension, site_curves : pandas.DataFrame
        From `dimension`: the number of sites, and how it changes with the traffic.
    solution, searched, study_file : pandas.DataFrame
        From `solve`: the answer, the points that were tried, and the text of the chosen study.

    References
    ----------
    The manual's page on outputs lists every column.

    Examples
    --------
    >>> import simulator
    >>> results = simulator.run("uma", {"users": 2000, "directions": ["dl"], "sweep.load": [0.5, 1.0]})
    >>> print(results.cases[["case", "environment", "load", "status"]])
       case environment  load status
    0     0         uma   0.5   done
    1     1         uma   1.0   done
    >>> results.coverage.empty
    True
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
