"""Each service's results against a swept key."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from linkmodels.plaintext import Stems
from linkmodels.units import floats
from simulator.analyses.common.service_summary import MOST_LINES, label_over_cases
from simulator.plot_tools.choices import Names, choose_directions, choose_some, refuse_choices
from simulator.plot_tools.panels import UNCLIPPED, Look, Panels, UserAxes, fit_values, open_marker, sample
from simulator.plot_tools.style import WIDTH_IN
from simulator.plot_tools.sweep_slices import Slice, SweepAxis, sweep_slices
from simulator.results.report_parts import Picture
from simulator.results.results import Results
from simulator.results.text_table import chunks
from simulator.results.wording import DIRECTION_NAMES, UNREACHABLE
from simulator.study.services import CONTROL

SERVICES_PER_FIGURE = 3

Lines = Mapping[str, pd.DataFrame]  # by label: a row for every step, empty where there is no result


class Quantity(NamedTuple):
    """One row of panels."""

    label: str
    columns: tuple[str, str, str]  # the value, and the two ends of its interval
    empty: str  # why a panel may have nothing to show
    finish: Callable[[Axes], object] | None = None  # adjusts the panel
    scale: float = 1.0


class ServiceSweep(NamedTuple):
    """What a question's sweeps show."""

    subject: str
    quantities: Sequence[Quantity]

    def title(self, part: Slice, direction: str | None) -> str:
        """Such as "uma: uplink coverage against load"."""
        return part.title(f"{DIRECTION_NAMES[direction]} {self.subject}" if direction else self.subject)


def sweep_pictures(results: Results, table: pd.DataFrame, shown: ServiceSweep) -> Iterator[Picture]:
    """One figure holds all the services, unless their lines would be too many."""
    stems = Stems()
    for part in sweep_slices(results, table):
        services = {each_direction: list(_service_rows(part, each_direction)) for each_direction in DIRECTION_NAMES}
        groups: list[tuple[str | None, Names]] = [(None, None)]
        if part.lines or max(map(len, services.values())) > MOST_LINES:
            groups = [
                (each_direction, group)
                for each_direction, names in services.items()
                for group in chunks(names, SERVICES_PER_FIGURE)
            ]
        note = f"{part.caption()}Bands and bars are 95 % confidence intervals; they may be thinner than the lines."
        for direction, group in groups:
            stem = stems.new("sweep", part.axis.keys[0], part.environment, *filter(None, [direction]))
            yield Picture(
                stem,
                shown.title(part, direction),
                note,
                partial(draw_services, shown, part, direction=direction, service=group),
            )


def draw_services(
    shown: ServiceSweep,
    part: Slice,
    *,
    direction: str | None,
    service: Names,
    percentile: int | None = None,
    ax: UserAxes = None,
) -> Figure:
    """A row of panels for each quantity. The columns are the directions or, with a second key, the services."""
    refuse_choices("a sweep of services", percentile=percentile)
    services = {
        each_direction: _service_rows(part, each_direction)
        for each_direction in choose_directions(direction, part.rows["direction"])
    }
    names = choose_some("service", service, (name for by_name in services.values() for name in by_name))
    services = {
        each_direction: {name: by_name[name] for name in by_name if name in names}
        for each_direction, by_name in services.items()
    }
    directions = [each_direction for each_direction, by_name in services.items() if by_name][
        : 1 if part.lines else None
    ]
    if part.lines:
        columns = {label_over_cases(name, rows): part.by_line(rows) for name, rows in services[directions[0]].items()}
    else:
        columns = {
            DIRECTION_NAMES[each_direction].capitalize(): {
                label_over_cases(name, rows): part.along(rows) for name, rows in services[each_direction].items()
            }
            for each_direction in directions
        }
    looks = part.axis.looks(label for lines in columns.values() for label in lines)
    panels = Panels(ax, len(shown.quantities) * len(columns), len(columns), 2.35, WIDTH_IN * max(len(columns) / 3, 1))
    for place, (heading, lines) in enumerate(columns.items()):
        for axes, quantity in zip(panels.axes[place :: len(columns)], shown.quantities, strict=True):
            numbered = part.axis.label(axes, len(columns))
            _panel(axes, part.axis, lines, looks, quantity)
            panels.heading(axes, heading)
    legend = {label: sample(**look) for label, look in looks.items()}
    statuses = {status for lines in columns.values() for rows in lines.values() for status in rows["status"]}
    legend |= {"Open: extrapolated": sample(marker="o", **open_marker())} if "extrapolated" in statuses else {}
    legend |= {"Unreachable": sample(marker="x")} if UNREACHABLE in statuses else {}
    title = shown.title(part, directions[0] if part.lines or direction else None)
    return panels.finish(title, legend, dict.fromkeys(numbered, sample()))


def _panel(axes: Axes, axis: SweepAxis, lines: Lines, looks: Mapping[str, Look], quantity: Quantity) -> None:
    unmet = 0  # lines with crosses so far
    bars: list[tuple[float, float, float, str]] = []  # drawn at once, which is quicker
    for place, (label, rows) in enumerate(lines.items()):
        x, look, (y, low, high) = (
            axis.places(place, len(lines)),
            looks[label],
            quantity.scale * floats(rows[list(quantity.columns)]).T,
        )
        axes.plot(x, y, label=label, **look)
        if axis.continuous:
            axes.fill_between(x, low, high, color=look["color"], alpha=0.2, linewidth=0)
        if look["markevery"] == 1:
            bars += [(*bar, look["color"]) for bar in zip(x, low, high, strict=True)]
        status = rows["status"].to_numpy()
        if (extrapolated := status == "extrapolated").any():
            axes.plot(x, np.where(extrapolated, y, np.nan), **look | open_marker())
        if (unreachable := (status == UNREACHABLE) & np.isnan(y)).any():
            foot, cross = axes.get_xaxis_transform(), {"color": look["color"], "zorder": 3} | UNCLIPPED
            axes.plot(x[unreachable], np.full(unreachable.sum(), 0.04 + 0.045 * unmet), "x", transform=foot, **cross)
            unmet += 1
    if bars:
        places, feet, heads, colours = zip(*bars, strict=True)
        axes.vlines(places, feet, heads, colors=colours, linewidth=0.8, zorder=1.9)  # under the markers
    axes.set(ylabel=quantity.label, ymargin=min(0.05 + 0.07 * unmet, 0.4))
    fit_values(axes, quantity.empty)
    if quantity.finish:
        quantity.finish(axes)


def _service_rows(part: Slice, direction: str) -> dict[str, pd.DataFrame]:
    """The rows of each service: by name or, where the bit rates themselves are swept, by place in the study's list."""
    rows = part.rows[part.rows["direction"] == direction]
    names, data = rows["service"].astype(str), rows[rows["service"] != CONTROL]
    if len(rows) != names.nunique() * rows["case"].nunique():
        for number, nth_rows in data.groupby(data.groupby("case").cumcount() + 1):
            if nth_rows["service"].nunique() > 1:
                names.loc[nth_rows.index] = f"Data service {number}"
    return {name: rows[names == name] for name in sorted(names.unique(), key=lambda name: name == CONTROL)}
