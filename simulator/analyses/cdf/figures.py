"""The figures of the distributions, and their place in the report."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from linkmodels.plaintext import Stems
from simulator.analyses.cdf.tables import MAIN_PERCENTILES, METRICS
from simulator.analyses.common.network_figure import network_section
from simulator.plot_tools.choices import Names, Numbers, choose, choose_cases, choose_directions, refuse_choices
from simulator.plot_tools.labels import literal
from simulator.plot_tools.panels import Look, Panels, UserAxes, fit_values, line_look, sample
from simulator.plot_tools.sweep_slices import Slice, sweep_slices
from simulator.results.cases import FinishedCase, of_case
from simulator.results.report_parts import Picture, Report, part_of
from simulator.results.results import Results
from simulator.results.text_table import chunks
from simulator.results.wording import DIRECTION_NAMES

MOST_CASES = 24
CASES_PER_FIGURE = 6  # in a report
ALL_INFINITE = "Infinite: no other cell is on."


def cdf(
    results: Results,
    *,
    environment: Names = None,
    direction: str | None = None,
    case: Numbers = None,
    ax: UserAxes = None,
) -> Figure:
    """Draw the distributions over the users, with a line for each case.

    The panels are coupling gain, downlink SINR, downlink SIR and uplink SINR, as far as they were simulated.

    Parameters
    ----------
    results : Results
        Results of `simulator.cdf`.
    environment : str or list of str, optional
        Environments to draw. Default: all.
    direction : {"dl", "ul"}, optional
        Direction to draw. Default: all that the results have.
    case : int or list of int, optional
        Numbers of the cases in `results.cases`. Default: all. The figure holds at most 24.
    ax : matplotlib.axes.Axes or array of Axes, optional
        Axes to draw on, one for each panel. Default: those of a new figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.

    References
    ----------
    The manual's page on outputs says how to read the figure.

    Examples
    --------
    >>> import simulator
    >>> results = simulator.cdf("uma", {"users": 2000, "directions": ["dl"]})
    >>> figure = simulator.plot.cdf(results)
    >>> [axes.get_xlabel() for axes in figure.axes]
    ['Coupling gain (dB)', 'Downlink SINR (dB)', 'Downlink SIR (dB)']
    >>> figure.savefig("cdf.png")
    """
    cases = choose_cases(results, "cdf", "cdf", environment, case, MOST_CASES)
    tables = [of_case(results.cdf, chosen.index) for chosen in cases]
    panels, metrics = metric_panels(ax, pd.concat(tables), direction)
    looks: list[Look] = [line_look(place) | {"marker": ""} for place in range(len(cases))]
    for axes, metric in zip(panels.axes, metrics, strict=True):
        for table, look in zip(tables, looks, strict=True):
            finite = table[np.isfinite(table[metric])]
            axes.plot(finite[metric], finite["percentile"], **look)
        axes.set(xlabel=f"{METRICS[metric]} (dB)", ylabel=literal("Users below (%)"), ylim=(0, 100))
        fit_values(axes, ALL_INFINITE, 0)
        panels.heading(axes)
    legend = {chosen.title: sample(**look) for chosen, look in zip(cases, looks, strict=True)}
    return panels.finish(f"{results.name}: distributions over users", legend)


def metric_panels(ax: UserAxes, table: pd.DataFrame, direction: str | None) -> tuple[Panels, list[str]]:
    """A panel for each column of the distributions that was simulated. Four make a square, and fewer a row."""
    simulated = [metric for metric in METRICS if metric in table and table[metric].notna().any()]
    shown = choose_directions(direction, (metric[:2] for metric in simulated if metric[:2] in DIRECTION_NAMES))
    metrics = [metric for metric in simulated if metric[:2] in shown or metric == "coupling_gain_db"]
    return Panels(ax, len(metrics), 2 if len(metrics) == 4 else len(metrics), 2.35), metrics


def draw_sweep(
    part: Slice, *, direction: str | None = None, service: Names = None, percentile: int | None, ax: UserAxes = None
) -> Figure:
    """A panel for each distribution, against the swept key."""
    refuse_choices("a sweep of distributions", service=service)
    shown = (
        MAIN_PERCENTILES if percentile is None else [choose("percentile", percentile, part.rows["percentile"].tolist())]
    )
    rows_at = {value: part.rows[part.rows["percentile"] == value] for value in shown}
    by_percentile = {f"{value} % of users below": part.along(rows) for value, rows in rows_at.items()}
    lines = part.by_line(rows_at[shown[0]]) if part.lines else by_percentile
    looks = part.axis.looks(lines)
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
    title = _sweep_title(part, shown[0] if part.lines else percentile)
    return panels.finish(title, legend, dict.fromkeys(numbered, sample()))


def _sweep_title(part: Slice, percentile: int | None) -> str:
    return part.title("percentiles" if percentile is None else f"the {percentile} % point")


def report(results: Results, cases: Sequence[FinishedCase]) -> Report:
    """The distributions, a few cases to a figure, and each case's network."""
    pictures, title = [], "Distributions over users"
    for number, group in enumerate(chunks(cases, CASES_PER_FIGURE), 1):
        part, note = part_of(results, group, "cdf"), "From the 1st to the 99th percentile."
        if np.isinf(part.cdf.get("dl_sir_db", 0)).any():
            note += " SIR is infinite, and not drawn, for users who see no other cell on."
        pictures.append(Picture(f"cdf-{number}" if number > 1 else "cdf", title, note, partial(cdf, part)))
    return Report(pictures=pictures, sweeps=_sweep_pictures(results), sections=[network_section(results, cases)])


def _sweep_pictures(results: Results) -> Iterator[Picture]:
    stems = Stems()
    for part in sweep_slices(results, results.cdf):
        for percentile in (5, 50) if part.lines else (None,):
            stem = stems.new("sweep", part.axis.keys[0], part.environment, *([str(percentile)] if percentile else []))
            draw = partial(draw_sweep, part, percentile=percentile)
            yield Picture(stem, _sweep_title(part, percentile), part.caption().strip(), draw)
