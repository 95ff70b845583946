"""What a question puts into a report: figures that are yet to be drawn, sections of the page, and files."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from simulator.results.cases import FinishedCase
from simulator.results.results import Results
from simulator.results.text_table import TextTable

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Picture(NamedTuple):
    """A figure that is yet to be drawn. The page's caption is its title and note."""

    stem: str  # of its files
    title: str
    note: str
    draw: Callable[[], "Figure"]  # it may be sent to another process


class Section(NamedTuple):
    """A part of the page, with the tables or figures of each case folded under the case's heading."""

    anchor: str
    link: str  # its name at the top of the page
    title: str
    introduction: str
    cases: Sequence[tuple[FinishedCase, Sequence[TextTable | Picture]]]
    starts_open: bool = False


@dataclass(frozen=True, kw_only=True)
class Report:
    """All that a report holds beyond the summary and the tables as CSV."""

    pictures: Sequence[Picture] = ()  # of the answer
    sweeps: Iterable[Picture] = ()  # one by one, as a report may take only the first few
    sections: Sequence[Section] = ()
    warnings: Sequence[str] = ()
    files: Mapping[str, str | bytes] = field(default_factory=dict)
    latex: Mapping[str, Sequence[TextTable]] = field(default_factory=dict)  # by the file's stem

    def case_pictures(self) -> list[Picture]:
        """The figures in the sections."""
        items = (item for section in self.sections for _, items in section.cases for item in items)
        return [item for item in items if isinstance(item, Picture)]


def part_of(results: Results, cases: Iterable[FinishedCase], *tables: str) -> Results:
    """The results with only these cases' rows of these tables, so that little is sent to another process."""
    numbers = [case.index for case in cases]
    kept: dict[str, Any] = {
        name: table[table["case"].isin(numbers)] if name in ("cases", *tables) else table[:0]
        for name, table in vars(results).items()
        if isinstance(table, pd.DataFrame)
    }
    return replace(results, **kept)
