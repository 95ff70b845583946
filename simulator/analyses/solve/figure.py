"""The curve or the surface that `solve` searched, with the winner."""

import itertools
import math
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from linkmodels.errors import InputError
from linkmodels.units import Floats, floats
from simulator.analyses.solve.optimiser import SCAN
from simulator.analyses.solve.problem import Varied, number_text
from simulator.analyses.solve.tables import Solution, solution_of
from simulator.plot_tools.choices import done_cases
from simulator.plot_tools.labels import literal
from simulator.plot_tools.panels import (
    UNCLIPPED,
    Legend,
    Look,
    Panels,
    UserAxes,
    colour,
    fit_values,
    line_look,
    log_ticks,
    sample,
)
from simulator.plot_tools.style import INK
from simulator.results.cases import records
from simulator.results.results import Results
from simulator.results.wording import metres

UNMET = "No range meets every service"
_UNMET_COLOUR = "#d9d9d9"
_WINNER: Look = {"marker": "*", "markersize": 13, "markerfacecolor": "white", "markeredgecolor": INK, "zorder": 5}
_CLOSER: Look = {"marker": ".", "markersize": 3, "color": INK, "linestyle": "none", "zorder": 4}


def solution(results: Results, *, ax: UserAxes = None) -> Figure:
    """Draw the longest range at which every service is met, against the keys that were varied.

    One key gives a curve, whose markers show the limiting service. Two keys give a surface. Three keys give a panel for
    each pair, at the best value of the third key.

    Parameters
    ----------
    results : Results
        Results of `simulator.solve`.
    ax : matplotlib.axes.Axes or array of Axes, optional
        Axes to draw on, one for each panel. Default: those of a new figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.

    References
    ----------
    The manual's page on `imtsim solve`.

    Examples
    --------
    >>> import simulator
    >>> keys = {"users": 2000, "directions": ["dl"], "antenna.pattern": "3d"}
    >>> results = simulator.solve("uma", keys, vary={"antenna.tilt_deg": (0, 12)})
    >>> simulator.plot.solution(results).savefig("tilt.png")
    """
    done_cases(results)
    if results.solution.empty:
        raise InputError("This figure needs the results of simulator.solve. In these, no key was varied.")
    found = solution_of(results)
    count = 3 if len(found.varied) == 3 else 1
    panels = Panels(ax, count, count, 2.5 if count == 3 else 3.4)
    legend = _curve(panels.axes[0], found) if len(found.varied) == 1 else _surfaces(panels, found)
    values = ", ".join(map(number_text, found.values))
    reach = "no range" if math.isnan(found.range_m) else f"{metres(found.range_m)} m"
    marks = {"A closer look": sample(**_CLOSER), f"The winner, at {values}: {reach}": sample(**_WINNER)}
    return panels.finish(solution_title(results, found), legend, marks)


def solution_title(results: Results, found: Solution) -> str:
    """What the figure shows."""
    return f"{results.cases['environment'].iloc[0]}: range against {', '.join(found.keys)}"


def _curve(axes: Axes, found: Solution) -> Legend:
    [varied], legend = found.varied, {}
    in_scan = found.searched["stage"] == SCAN
    scanned, closer = found.searched[in_scan], found.searched[~in_scan]
    axes.plot(scanned[varied.key], scanned["range_m"], color="#999999")
    met, unmet = scanned.dropna(subset="range_m"), scanned[scanned["range_m"].isna()]
    names = np.array([found.channel_name(row) for row in records(met)])
    for place, name in enumerate(dict.fromkeys(names)):
        look: Look = line_look(place) | {"linestyle": "none"}
        axes.plot(met[varied.key][names == name], met["range_m"][names == name], **look)
        legend[f"{name} limits"] = sample(**look)
    if len(unmet):
        axes.plot(unmet[varied.key], np.full(len(unmet), 0.04), "x", color=INK, transform=axes.get_xaxis_transform())
        legend[UNMET] = sample(marker="x")
    axes.plot(closer[varied.key], closer["range_m"], **_CLOSER)
    if math.isnan(found.range_m):
        axes.plot(found.values, [0.04], transform=axes.get_xaxis_transform(), **_WINNER)
    else:
        axes.plot(found.values, [found.range_m], **_WINNER)
    if found.wanted_m and len(met):
        look = {"color": colour(1), "linestyle": "--", "linewidth": 0.9}
        axes.axhline(found.wanted_m, **look)
        legend[f"Wanted: {metres(found.wanted_m)} m"] = sample(**look)
    axes.set(ylabel="Cell range (m)", ymargin=0.1)
    _label(axes, "x", varied, 60)
    fit_values(axes, f"{UNMET}.", 0.05 * met["range_m"].max() if len(met) else 1.0)
    axes.set_ylim(bottom=max(axes.get_ylim()[0], 0))
    return legend


def _surfaces(panels: Panels, found: Solution) -> Legend:
    (values, ranges_m), closer = found.scan(), found.searched[found.searched["stage"] != SCAN]
    pairs = list(itertools.combinations(range(len(values)), 2))
    others = [tuple({*range(len(values))} - {*pair}) for pair in pairs]
    surfaces_m = [np.fmax.reduce(ranges_m, axis=other) for other in others]
    shown_m = np.concatenate([surface[np.isfinite(surface)] for surface in surfaces_m])
    scale = Normalize(shown_m.min(), shown_m.max()) if len(shown_m) else Normalize(0, 1)
    for axes, (x, y), other, surface_m in zip(panels.axes, pairs, others, surfaces_m, strict=True):
        edges = (_edges(found.varied[index], values[index]) for index in (x, y))
        mesh = axes.pcolormesh(*edges, surface_m.T, norm=scale, cmap="viridis")
        axes.plot(closer[found.keys[x]], closer[found.keys[y]], **_CLOSER)
        axes.plot(found.values[x], found.values[y], **_WINNER, **UNCLIPPED)
        axes.set_facecolor(_UNMET_COLOUR)
        axes.grid(False)
        _label(axes, "x", found.varied[x], 28)
        _label(axes, "y", found.varied[y], 28)
        if other:
            axes.set_title(literal(f"At the best {found.keys[other[0]]}", 30, 2), loc="left")
    if len(shown_m):
        panels.axes[0].figure.colorbar(mesh, ax=panels.axes, label="Cell range (m)", pad=0.02)
    return {UNMET: Patch(color=_UNMET_COLOUR)} if any(np.isnan(surface).any() for surface in surfaces_m) else {}


def _edges(varied: Varied, values: Floats) -> Floats:
    """The edges of cells that are centred on the scan's values."""
    along = np.log(values) if varied.logarithmic else values
    padded = np.pad(along, 1, mode="reflect", reflect_type="odd")
    middles = (padded[1:] + padded[:-1]) / 2
    return floats(np.exp(middles) if varied.logarithmic else middles)


def _label(axes: Axes, which: Literal["x", "y"], varied: Varied, letters: int) -> None:
    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set_label_text(literal(varied.key, letters, 2))
    if varied.logarithmic:
        axes.set(**{f"{which}scale": "log"})
        ticks = log_ticks(varied.low, varied.high)
        axis.set_ticks(ticks, [f"{tick:g}" for tick in ticks])
        axis.set_ticks([], minor=True)
    elif varied.whole:
        axes.locator_params(which, integer=True)
