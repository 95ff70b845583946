"""The record that says all about one question. The rest of imtsim is handed it, and never asks which it is."""

import pkgutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from simulator.parallel.threads import Workers
from simulator.results.cases import FinishedCase
from simulator.results.columns import TableSchema
from simulator.results.outcome import Job, Outcome
from simulator.results.report_parts import Report
from simulator.results.results import Results
from simulator.results.text_table import TextTable
from simulator.study import Plan, Study
from simulator.study.use import StudyUse

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Answer(NamedTuple):
    """The answer for one case or, of many cases, for one environment."""

    name: str
    setting: str  # its parts are joined by "; "
    sentence: str


@dataclass(frozen=True, kw_only=True)
class Summary:
    """The results in sentences and text tables, for the terminal and the top of the page."""

    lead: Sequence[str] = ()  # an answer for the results as a whole, and what to know about it
    answers: Sequence[Answer] = ()
    tables: Sequence[TextTable] = ()  # the answer of each listed case
    overview: TextTable | None = None  # takes their place if there are many cases
    budget: Sequence[TextTable] = ()  # of a single case, with all its channels
    details: Sequence[TextTable] = ()  # the terminal shows these only when asked
    caveats: Sequence[str] = ()  # they stand for every such study, unlike warnings


@dataclass(frozen=True, kw_only=True)
class Question:
    """What a command needs of a study, how it computes a case, and how its results are shown."""

    name: str  # of the command
    title: str  # of the page
    folder_suffix: str  # follows the study's name in the default output folder
    tables: Mapping[str, TableSchema]  # by their fields in `Results`, the main one first
    other_files: Sequence[str] = ()  # those that its report may write beside the tables

    use: StudyUse
    finds_best_target: bool = False  # under the published rule, each uplink service has the target that serves most
    uses_traffic: bool = False  # any traffic of the study sets the loads
    has_maps: Callable[[Plan], bool] = lambda _: False  # whether this plan's cases get maps, if the job asks for them
    users: Callable[[Study], int | None]  # the sample size, or None if a precision decides it
    effort: Callable[[Study], float]  # for estimates of time: see common/effort.py
    compute: Callable[[Study, Job, Workers], Outcome]  # gives the same bits on any number of workers

    main_rows: Callable[[Results], pd.DataFrame]  # those that sweeps and overviews show
    notebook_rows: Callable[[Results], pd.DataFrame]
    summarise: Callable[[Results], Summary]
    report: Callable[[Results, Sequence[FinishedCase]], Report]  # these cases get figures and files
    draw_sweep: Callable[..., "Figure"]  # takes a Slice, and the choices of `plot.sweep` by name

    @property
    def main_table(self) -> str:
        """Its name."""
        return next(iter(self.tables))


def imported_later(name: str) -> Callable[..., Any]:
    """The function "folder.module:function" of `analyses`, so that only those who call it load numba or matplotlib."""
    return lambda *arguments, **keywords: pkgutil.resolve_name(f"{__package__}.{name}")(*arguments, **keywords)


def has_grid_picture(plan: Plan) -> bool:
    """A sweep has no network pictures, and nor has a list of cells."""
    return not plan.sweep.keys and not plan.has_list
