"""The axes of a sweep, read from its table of cases, and the slice of the results that one figure shows."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import NDArray

from linkmodels.units import Floats, floats
from simulator.plot_tools.labels import literal
from simulator.plot_tools.panels import Look, line_look, log_ticks, spaced
from simulator.results.results import Results
from simulator.results.wording import swept_text

MOST_LINES = 6
MOST_NAMES = 40
MOST_MARKERS = 14
LOG_SPAN = 30  # a positive key that spans this factor gets a logarithmic axis


@dataclass(frozen=True)
class SweepAxis:
    """One swept key, or several that move in step."""

    keys: tuple[str, ...]
    steps: Sequence[tuple[Any, ...]]  # the keys' values: rising if `continuous`, else as they were given
    step_of_case: NDArray[np.intp]  # by row of the table of cases
    continuous: bool  # whether a line between two steps means anything

    def text(self, step: int) -> str:
        """Such as "load = 0.5"."""
        return ", ".join(f"{key} = {swept_text(value)}" for key, value in zip(self.keys, self.steps[step], strict=True))

    def places(self, line: int = 0, lines: int = 1) -> Floats:
        """Where the steps lie. On an axis of words, the markers of several lines stand side by side."""
        if self.continuous:
            return floats([step[0] for step in self.steps])
        return floats(np.arange(len(self.steps)) + 0.5 * (line - (lines - 1) / 2) / lines)

    def looks(self, labels: Iterable[str]) -> dict[str, Look]:
        """A label has one look in all panels. Words are not joined by lines."""
        every = math.ceil(len(self.steps) / MOST_MARKERS)
        common = {"markevery": every} if self.continuous else {"markevery": 1, "linestyle": "none"}
        return {label: line_look(place) | common for place, label in enumerate(dict.fromkeys(labels))}

    def label(self, axes: Axes, columns: int) -> list[str]:
        """Sets the x axis of a panel, one of so many side by side. Returns what its ticks stand for, if numbered."""
        x, letters, numbered = self.places(), {1: 90, 2: 42}.get(columns, 24), []  # the panel's width
        logarithmic = self.continuous and 0 < LOG_SPAN * x[0] <= x[-1]
        along = np.log10(x) if logarithmic else x
        pad = 0.05 * np.ptp(along) if self.continuous else 0.5
        ends = np.array([along[0] - pad, along[-1] + pad])
        axes.set(**{"xscale": "log", "xlim": 10**ends} if logarithmic else {"xlim": ends})
        axes.set_xlabel(literal(" / ".join(self.keys[:3]), letters, 3))
        if self.continuous and len(self.keys) == 1:
            if not logarithmic:
                return []
            x = floats(log_ticks(*axes.get_xlim(), letters // 7))
            along, texts = np.log10(x), [[f"{tick:g}"] for tick in x]
        else:
            texts = [[swept_text(value) for value in step[:3]] for step in self.steps]
            longest = max(len(text) for step in texts for text in step)
            if longest > 6 and (longest + 1) * len(x) > letters:  # no room for names, so they go to the legend
                numbered = [f"{number}: {' / '.join(step)}" for number, step in enumerate(texts, 1)][:MOST_NAMES]
                texts = [[str(number + 1)] for number in range(len(x))]
        labels = {tick: "\n".join(map(literal, step)) for tick, step in zip(x.tolist(), texts, strict=True)}
        ticks = spaced(labels, letters * along / np.ptp(ends))
        axes.set_xticks(list(ticks), ticks.values())
        axes.set_xticks([], minor=True)
        return numbered


def sweep_axes(results: Results) -> list[SweepAxis]:
    """Keys move in step if one of them decides the other. A key with a single value has no axis."""
    codes = {key: pd.factorize(results.cases[key])[0] for key in results.swept_keys}
    groups: list[list[str]] = []
    for key in (key for key, code in codes.items() if code.any()):
        group = next((group for group in groups if any(_in_step(codes[key], codes[other]) for other in group)), None)
        if group is None:
            groups.append([key])
        else:
            group.append(key)
    return [_axis(results.cases, tuple(group)) for group in groups]


def _in_step(first: NDArray[np.intp], second: NDArray[np.intp]) -> bool:
    return bool(len(np.unique(first * (second.max() + 1) + second)) == max(first.max(), second.max()) + 1)


def _axis(cases: pd.DataFrame, keys: tuple[str, ...]) -> SweepAxis:
    values = list(zip(*(cases[key].tolist() for key in keys), strict=True))
    steps = list(dict.fromkeys(values))
    leading = [step[0] for step in steps]
    numeric = all(isinstance(value, Real) and not isinstance(value, bool) for value in leading)
    continuous = numeric and keys[0] != "seed" and len(set(leading)) == len(steps)
    steps = sorted(steps, key=lambda step: step[0]) if continuous else steps
    places = {step: place for place, step in enumerate(steps)}
    return SweepAxis(keys, steps, np.array([places[value] for value in values], np.intp), continuous)


@dataclass(frozen=True)
class Slice:
    """One environment's results along one axis. `rows` has the columns `step` and `line`."""

    environment: str
    axis: SweepAxis
    rows: pd.DataFrame
    lines: dict[int, str]  # the steps of the second axis that are shown; empty if there is none
    held: str  # the values of all further axes

    def title(self, subject: str) -> str:
        """What is shown, with all that is held still."""
        return f"{self.environment}: {subject} against {self.axis.keys[0]}" + (f" ({self.held})" if self.held else "")

    def caption(self) -> str:
        """What the axis and the lines stand for."""
        in_step = f"In step with it: {', '.join(self.axis.keys[1:])}. " if len(self.axis.keys) > 1 else ""
        return in_step + (f"A line for each of {len(self.lines)} values of the second key. " if self.lines else "")

    def along(self, rows: pd.DataFrame) -> pd.DataFrame:
        """These rows in the order of the axis."""
        return rows.drop_duplicates("step").set_index("step").reindex(range(len(self.axis.steps)))

    def by_line(self, rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
        """These rows, as a line for each step of the second axis."""
        steps, keys = len(self.axis.steps), ["line", "step"]
        every = pd.MultiIndex.from_product([self.lines, range(steps)])
        grid = rows.drop_duplicates(keys).set_index(keys).reindex(every)
        return {
            label: grid.iloc[index * steps : (index + 1) * steps] for index, label in enumerate(self.lines.values())
        }


def sweep_slice(
    results: Results, table: pd.DataFrame, environment: str, axis: SweepAxis, axes: Sequence[SweepAxis]
) -> Slice:
    """The first of the other axes gives the lines, and the rest are held at their middle steps."""
    cases, others = results.cases, [other for other in axes if other is not axis]
    chosen, held, line = (cases["environment"] == environment).to_numpy(), [], np.zeros(len(cases), np.intp)
    lines: dict[int, str] = {}
    if others:
        second, line = others[0], others[0].step_of_case
        steps = np.linspace(0, len(second.steps) - 1, min(len(second.steps), MOST_LINES)).round().astype(int)
        lines, chosen = {int(step): second.text(step) for step in steps}, chosen & np.isin(line, steps)
    for other in others[1:]:
        steps = np.unique(other.step_of_case[chosen])
        middle = steps[(len(steps) - 1) // 2] if len(steps) else 0
        chosen = chosen & (other.step_of_case == middle)
        held.append(other.text(middle))
    places = pd.DataFrame({"case": cases["case"].to_numpy(), "step": axis.step_of_case, "line": line})[chosen]
    rows = table[table["case"].isin(places["case"])].merge(places, on="case")
    return Slice(environment, axis, rows, lines, ", ".join(held))


def sweep_slices(results: Results, table: pd.DataFrame) -> Iterator[Slice]:
    """Along each axis, for each environment that has results there."""
    axes = sweep_axes(results)
    for axis, environment in itertools.product(axes, results.cases["environment"].unique()):
        if not (part := sweep_slice(results, table, environment, axis, axes)).rows.empty:
            yield part
