"""The figures of sites against traffic and against a swept key, and their place in the report."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from linkmodels.errors import InputError
from linkmodels.plaintext import Stems
from simulator.analyses.coverage.figures import coverage, coverage_title
from simulator.analyses.coverage.summary import grid_tables
from simulator.plot_tools.choices import Names, choose_cases, refuse_choices
from simulator.plot_tools.panels import Look, Panels, UserAxes, fit_values, line_look, log_ticks, sample
from simulator.plot_tools.sweep_slices import Slice, sweep_slices
from simulator.results.cases import FinishedCase, finished_cases, of_case
from simulator.results.report_parts import Picture, Report, Section, part_of
from simulator.results.results import Results
from simulator.results.setting import area_text
from simulator.results.text_table import TextTable
from simulator.results.wording import counted
from simulator.study.traffic import traffic_mbps_per_km2

_PARTS = {"coverage_sites": "Coverage: the services alone", "capacity_sites": "Capacity: the load limit alone"}
_NEEDED = "Sites needed"


def sites(results: Results, *, environment: str | None = None, case: int | None = None, ax: UserAxes = None) -> Figure:
    """Draw the numbers of sites that coverage and capacity need, against the traffic.

    A marker shows the answer at the study's own traffic.

    Parameters
    ----------
    results : Results
        Results of `simulator.dimension`.
    environment : str, optional
        Environment to draw. It is needed only if the results have several.
    case : int, optional
        Number of the case in `results.cases`. It is needed only if several cases are left to choose from.
    ax : matplotlib.axes.Axes, optional
        Axes to draw on. Default: those of a new figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.

    References
    ----------
    The manual's page on dimensioning.

    Examples
    --------
    >>> import simulator
    >>> traffic = {"traffic.area_km2": 10, "traffic.subscribers": 5000, "traffic.gb_per_month": 10}
    >>> results = simulator.dimension("uma", traffic | {"users": 4000, "directions": ["dl"]})
    >>> simulator.plot.sites(results).savefig("sites.png")
    """
    (chosen,) = choose_cases(results, "dimension", "dimension", environment, case)
    curves, [row], keys = of_case(results.site_curves, chosen.index), chosen.rows, chosen.study.traffic
    if curves.empty:
        raise InputError(f"{chosen.title} has no grid, and so no sites to draw.")
    traffic, label = keys.gb_per_month, "Traffic of each subscriber (GB a month)"
    if traffic is None:
        traffic, label = sum(traffic_mbps_per_km2(chosen.study).values()), "Traffic in the busy hour (Mbit/s/km2)"
    if not traffic:
        traffic, label = 1.0, "Traffic, as a multiple of the study's, which is 0"
    panels, x = Panels(ax, 1, 1, 2.9), traffic * curves["traffic_factor"].to_numpy()
    (axes,) = panels.axes
    legend: dict[str, Artist] = {_NEEDED: sample(**_needed_look())}
    axes.plot(x, curves[list(_PARTS)].max(axis=1, skipna=False), **_needed_look())
    for index, (column, name) in enumerate(_PARTS.items()):
        look: Look = line_look(index) | {"marker": ""}
        axes.plot(x, curves[column], **look)
        legend[name] = sample(**look)
    answer: Look = {"marker": "o", "color": rcParams["text.color"], "linestyle": "none", "zorder": 4}
    axes.plot(traffic, row["sites"], **answer)
    legend[f"This study: {counted(int(row['sites']), 'site')}"] = sample(**answer)
    counts = curves[list(_PARTS)].to_numpy()
    limits = 0.8 * max(np.nanmin(counts), row["sites"] / 20), 1.25 * np.nanmax(counts)
    axes.set(xscale="log", yscale="log", xlabel=label, ylabel=f"Sites for {area_text(chosen.study)}", ylim=limits)
    for axis, ends in ((axes.xaxis, (x[0], x[-1])), (axes.yaxis, limits)):
        ticks = log_ticks(*ends, 8)
        axis.set_ticks(ticks, [f"{tick:,.10g}" for tick in ticks])
        axis.set_ticks([], minor=True)
    return panels.finish(sites_title(chosen), legend)


def sites_title(case: FinishedCase) -> str:
    """Such as "uma: sites against traffic"."""
    return f"{case.title}: sites against traffic"


def _needed_look() -> Look:
    return {"color": rcParams["text.color"], "alpha": 0.2, "linewidth": 5, "linestyle": "-"}


def draw_sweep(
    part: Slice,
    *,
    direction: str | None = None,
    service: Names = None,
    percentile: int | None = None,
    ax: UserAxes = None,
) -> Figure:
    """The sites against the swept key, beside those of coverage and of capacity, or for each value of a second key."""
    refuse_choices("a sweep of sites", direction=direction, service=service, percentile=percentile)
    rows = part.along(part.rows)
    if part.lines:
        lines = {label: line["sites"] for label, line in part.by_line(part.rows).items()}
    else:
        lines = {name: rows[column] for column, name in _PARTS.items()}
    panels, looks = Panels(ax, 1, 1, 2.9), part.axis.looks(lines)
    (axes,) = panels.axes
    if not part.lines:
        marks: Look = {} if part.axis.continuous else {"linestyle": "none", "marker": "o", "markersize": 10}
        lines, looks = {_NEEDED: rows["sites"]} | lines, {_NEEDED: _needed_look() | marks} | looks
    numbered = part.axis.label(axes, 1)
    for label, counts in lines.items():
        axes.plot(part.axis.places(), counts, label=label, **looks[label])
    fit_values(axes, "No grid will do.")
    axes.set(ylabel="Sites", ylim=(0, None))
    legend = {label: sample(**look) for label, look in looks.items()}
    return panels.finish(part.title("sites"), legend, dict.fromkeys(numbered, sample()))


def report(results: Results, cases: Sequence[FinishedCase]) -> Report:
    """A sweep gets one figure for each key. Without one, each case gets its sites against traffic, and its coverage."""
    chosen = results.cases[results.cases["case"].isin([case.index for case in cases])]
    grids = [case for case in finished_cases(results, "coverage", chosen) if case.rows]
    pictures, sections = [], []
    for case in grids:
        items: list[TextTable | Picture] = [*grid_tables(results, case)]
        if not results.swept_keys:
            part = part_of(results, [case], "dimension", "site_curves", "coverage")
            note = "The sites needed are the greater of the two. Away from this study's traffic, the lines are rough."
            pictures.append(Picture(f"{case.stem}-sites", sites_title(case), note, partial(sites, part)))
            note = "The shares' axis may not start at 0."
            items.append(Picture(f"{case.stem}-coverage", coverage_title(case), note, partial(coverage, part)))
        sections.append((case, items))
    grid = Section(
        "grid", "The grid", "Coverage and throughput on that grid", "", sections, starts_open=len(grids) == 1
    )
    sweeps = _sweep_pictures(results)
    if len(results.swept_keys) == 1 and results.cases["environment"].nunique() == 1:  # a forecast is the answer
        return Report(pictures=list(sweeps), sections=[grid])
    return Report(pictures=pictures, sweeps=sweeps, sections=[grid])


def _sweep_pictures(results: Results) -> Iterator[Picture]:
    stems = Stems()
    for part in sweep_slices(results, results.dimension):
        stem, note = stems.new("sweep", part.axis.keys[0], part.environment), f"{part.caption()}A gap has no grid."
        yield Picture(stem, part.title("sites"), note, partial(draw_sweep, part))
