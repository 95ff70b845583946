"""Results against a swept key."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from linkmodels.errors import InputError
from linkmodels.sheets.sweep import BudgetSweep
from linkmodels.units import Floats, floats
from simulator.analysis.cases import DIRECTION_NAMES, METRICS, range_interval_m
from simulator.analysis.limits import UNREACHABLE
from simulator.analysis.results import Results
from simulator.plot.choices import Names, choose, choose_directions, choose_some, done_cases, refuse_choices
from simulator.plot.distributions import ALL_INFINITE, metric_panels
from simulator.plot.panels import UNCLIPPED, Look, Panels, UserAxes, fit_values, line_look, open_marker, sample
from simulator.plot.sensitivity import sensitivity
from simulator.plot.style import WIDTH_IN
from simulator.plot.swept_keys import Slice, SweepAxis, sweep_axes, sweep_slice

MOST_MARKERS = 14
PERCENTILES = (5, 50, 95)
# A figure shows the first two that its table has.
_QUANTITIES = {
    "served_share": "Users served (%)",
    "spare_db": "Loss to spare (dB)",
    "mapl_db": "MAPL (dB)",
    "range_m": "Cell range (m)",
}

Lines = Mapping[str, pd.DataFrame]  # by label: a row for every step, empty where there is no result


def sweep(
    results: Results | BudgetSweep,
    *,
    environment: str | None = None,
    direction: str | None = None,
    key: str | None = None,
    service: Names = None,
    percentile: int | None = None,
    ax: UserAxes = None,
) -> Figure:
    """Results against the swept `key`. A second key gives the lines, and further keys are held at their middle values.

    After `run`: a row of panels of MAPL above one of range. With one key the columns are the directions and the lines
    the services. With more, the columns are the services of one direction. `service` picks one or a list of them.
    After `coverage`: the same, with the share served above the loss to spare.
    After `cdf`: a panel for each distribution, at `percentile`; by default 5, and with one key 50 and 95 too.
    A closed-form `BudgetSweep` has three panels: MAPL, range and the number of sites.
    """
    if isinstance(results, BudgetSweep):
        refuse_choices("a closed-form sweep", environment=environment, service=service, percentile=percentile)
        return sensitivity(results, key, direction, ax)
    environment = choose("environment", environment, done_cases(results)["environment"])
    if not (axes := sweep_axes(results)):
        raise InputError("Nothing is swept in these results. Give the study a list, such as {'sweep.load': [0.2, 1]}.")
    by_key = {name: axis for axis in axes for name in axis.keys}
    axis = axes[0] if key is None and len(axes) == 1 else by_key[choose("key", key, by_key)]
    if (part := sweep_slice(results, environment, axis, axes)).rows.empty:
        raise InputError(f"Every case of {environment} that this figure would show has failed: see results.cases.")
    if results.kind == "cdf":
        refuse_choices("a sweep of distributions", service=service)
        return _percentiles(part, direction, percentile, ax)
    refuse_choices("a sweep of services", percentile=percentile)
    return _budgets(part, direction, service, ax)


def _budgets(part: Slice, direction: str | None, service: Names, ax: UserAxes) -> Figure:
    services = {way: part.services(way) for way in choose_directions(direction, part.rows["direction"])}
    names = choose_some("service", service, (name for own in services.values() for name in own))
    services = {way: {name: own[name] for name in own if name in names} for way, own in services.items()}
    directions = [way for way, own in services.items() if own][: 1 if part.lines else None]
    if part.lines:
        columns = {name: part.by_line(rows) for name, rows in services[directions[0]].items()}
    else:
        columns = {
            DIRECTION_NAMES[way].capitalize(): {name: part.along(rows) for name, rows in services[way].items()}
            for way in directions
        }
    looks = _looks(part.axis, [label for lines in columns.values() for label in lines])
    quantities = [column for column in _QUANTITIES if column in part.rows][:2]
    panels = Panels(ax, 2 * len(columns), len(columns), 2.35, WIDTH_IN * max(len(columns) / 3, 1))
    for place, (heading, lines) in enumerate(columns.items()):
        for axes, column in zip(panels.axes[place :: len(columns)], quantities, strict=True):
            numbered = part.axis.label(axes, len(columns))
            _budget_panel(axes, part.axis, lines, looks, column)
            panels.heading(axes, heading)
    legend = {label: sample(**look) for label, look in looks.items()}
    statuses = {status for lines in columns.values() for rows in lines.values() for status in rows["status"]}
    legend |= {"Open: extrapolated": sample(marker="o", **open_marker())} if "extrapolated" in statuses else {}
    legend |= {"Unreachable": sample(marker="x")} if UNREACHABLE in statuses else {}
    title = part.title(direction=directions[0] if part.lines or direction else None)
    return panels.finish(title, legend, dict.fromkeys(numbered, sample()))


def _budget_panel(axes: Axes, axis: SweepAxis, lines: Lines, looks: Mapping[str, Look], column: str) -> None:
    unmet = 0  # lines with crosses so far
    bars: list[tuple[float, float, float, str]] = []  # drawn at once, which is quicker
    for place, (label, rows) in enumerate(lines.items()):
        x, look, (y, low, high) = axis.places(place, len(lines)), looks[label], _with_interval(rows, column)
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
    axes.set(ylabel=_QUANTITIES[column], ymargin=min(0.05 + 0.07 * unmet, 0.4))
    fit_values(axes, "No power would do." if column == "spare_db" else "No range is reached.")
    if column == "spare_db":
        axes.axhline(0, color=rcParams["text.color"], linewidth=0.8)
    if column == "range_m" and axes.get_ylim()[0] < 0:
        axes.set_ylim(bottom=0)
    if column == "served_share":
        bottom, top = axes.get_ylim()
        axes.set_ylim(top=min(top, 100 + 0.05 * (100 - bottom)))  # room for a marker, but for no tick above 100


def _with_interval(rows: pd.DataFrame, column: str) -> Floats:
    """The values, and the two ends of their intervals."""
    if column == "range_m":
        return floats([rows[column], *range_interval_m(rows)])
    if column == "served_share":
        return 100 * floats(rows[[column, "served_low", "served_high"]]).T
    return floats([rows[column.replace("_db", ending)] for ending in ("_db", "_low_db", "_high_db")])


def _percentiles(part: Slice, direction: str | None, percentile: int | None, ax: UserAxes) -> Figure:
    shown = PERCENTILES if percentile is None else [choose("percentile", percentile, part.rows["percentile"].tolist())]
    at = {value: part.rows[part.rows["percentile"] == value] for value in shown}
    by_percentile = {f"{value} % of users below": part.along(rows) for value, rows in at.items()}
    lines = part.by_line(at[shown[0]]) if part.lines else by_percentile
    looks = _looks(part.axis, list(lines))
    panels, metrics = metric_panels(ax, part.rows, direction)
    for axes, metric in zip(panels.axes, metrics, strict=True):
        numbered = part.axis.label(axes, 2 if len(metrics) == 4 else len(metrics))
        for place, (label, rows) in enumerate(lines.items()):
            finite = rows[metric].where(np.isfinite(rows[metric]))
            axes.plot(part.axis.places(place, len(lines)), finite, label=label, **looks[label])
        axes.set_ylabel(f"{METRICS[metric]} (dB)")
        fit_values(axes, ALL_INFINITE)
        panels.heading(axes)
    legend = {label: sample(**look) for label, look in looks.items()}
    title = part.title(percentile=shown[0] if part.lines else percentile)
    return panels.finish(title, legend, dict.fromkeys(numbered, sample()))


def _looks(axis: SweepAxis, labels: list[str]) -> dict[str, Look]:
    """A label has one look in all panels. Words are not joined by lines."""
    every = -(-len(axis.steps) // MOST_MARKERS)
    common = {"markevery": every} if axis.continuous else {"markevery": 1, "linestyle": "none"}
    return {label: line_look(place) | common for place, label in enumerate(dict.fromkeys(labels))}
