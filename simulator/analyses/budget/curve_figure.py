"""The four panels behind a budget."""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd
from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simulator.analyses.budget.bottleneck import reached
from simulator.analyses.budget.terms import is_split, margin_shift_db
from simulator.plot_tools.choices import choose_cases, choose_directions
from simulator.plot_tools.panels import (
    Legend,
    Look,
    Panels,
    UserAxes,
    colour,
    fit_values,
    line_look,
    log_ticks,
    open_marker,
    sample,
    spaced,
)
from simulator.plot_tools.style import DASHES, MARKERS
from simulator.results.cases import FinishedCase, Row, of_case
from simulator.results.results import Results
from simulator.results.wording import DIRECTION_NAMES, percent, service_name
from simulator.study import radio
from simulator.study.resources import resources
from simulator.study.services import CONTROL, rate_mbps

BEFORE_DB, AFTER_DB = 18.0, 9.0  # the stretch shown round the operating points
PANEL_LETTERS = 42  # a panel's width
_PANELS = {
    "edge_sinr_db": "Edge SINR (dB)",
    "edge_rate_mbps": "Edge bit rate (Mbit/s)",
    "iot_db": "Noise rise, IoT (dB)",
    "margin_db": "Combined margin (dB)",
}
_OTHER_LOADS = ((0, DASHES[1]), (2, DASHES[3]), (3, DASHES[2]))  # colour and dashes; the services have colour 1


def curves(
    results: Results,
    *,
    environment: str | None = None,
    direction: str | None = None,
    case: int | None = None,
    ax: UserAxes = None,
) -> Figure:
    """Draw edge SINR, bit rate, noise rise and margin against path loss and range, in four panels.

    Each load has a line. If the channels differ in more than their required SINR, each channel has a line instead.
    Markers show the operating point of each service.

    Parameters
    ----------
    results : Results
        Results of `simulator.run`.
    environment : str, optional
        Environment to draw. It is needed only if the results have several.
    direction : {"dl", "ul"}, optional
        Direction to draw. Default: the first that was simulated.
    case : int, optional
        Number of the case in `results.cases`. It is needed only if several cases are left to choose from.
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
    >>> results = simulator.run("uma", {"users": 2000, "directions": ["dl"]})
    >>> simulator.plot.curves(results).savefig("curves.png")
    """
    (chosen,) = choose_cases(results, "run", "budgets", environment, case)
    direction = choose_directions(direction, chosen.directions)[0]
    budgets, by_channel = chosen.rows_of(direction), _rows_of(results.channel_curves, chosen, direction)
    table = _rows_of(results.curves, chosen, direction)
    study_load = _load(chosen, direction)
    at_study_load = table[table["curve_load"] == study_load]
    legends: tuple[Legend, Legend]
    if by_channel.empty:
        looks = _load_looks(sorted(set(table["curve_load"])), study_load)
        lines = [(table[table["curve_load"] == load], look) for load, look in looks.items()]
        marks = [_service_look(budgets, row) for row in budgets]
        legends = {look["label"]: sample(**look) for look in looks.values()}, _service_legend(chosen, budgets)
    else:
        lines, marks = _channel_lines(by_channel, budgets)
        legends = _channel_legend(budgets), {}
    limits_db, panels = _stretch(budgets, at_study_load), Panels(ax, 4, 2, 2.35)
    # A split margin is counted from the mean penetration loss.
    shift_db = next((margin_shift_db(row) for row in budgets if is_split(row)), 0.0)
    for axes, (column, label) in zip(panels.axes, _PANELS.items(), strict=True):
        offset = shift_db if column == "margin_db" else 0.0
        for curve, look in lines:
            loss_db = np.unique(curve["path_loss_db"].clip(*limits_db))
            axes.plot(loss_db, np.interp(loss_db, curve["path_loss_db"], curve[column]) + offset, **look)
        if any(np.isfinite(curve[column]).any() for curve, _ in lines):
            _mark_services(axes, zip(budgets, marks, strict=True), column, offset)
        axes.set(xlabel="Path loss at the cell range (dB)", ylabel=label, xlim=limits_db)
        fit_values(axes, "No channel's bit rate follows from its SINR.", 0 if column == "edge_rate_mbps" else 1)
        # In a new figure the two rows share their x axes, with range above and path loss below.
        is_upper = axes in panels.axes[:2]
        if is_upper or ax is not None:
            _range_axis(axes, at_study_load)
        if is_upper and ax is None:
            axes.set_xlabel("")
            axes.tick_params(labelbottom=False)
        panels.heading(axes, pad_pt=17 if is_upper else 4)
    return panels.finish(curves_title(results, chosen, direction), *legends)


def _rows_of(table: pd.DataFrame, case: FinishedCase, direction: str) -> pd.DataFrame:
    rows = of_case(table, case.index)
    return rows[rows["direction"] == direction]


def _channel_lines(table: pd.DataFrame, budgets: list[Row]) -> tuple[list[tuple[pd.DataFrame, Look]], list[Look]]:
    """Each channel's curve with its look, and the look of its operating point."""
    lines, marks = [], []
    for index, row in enumerate(budgets):
        look = line_look(index)
        lines.append((table[table["service"] == row["service"]], look | {"marker": ""}))
        mark = look | {"linestyle": "none", "zorder": 3} | (open_marker() if row["status"] == "extrapolated" else {})
        marks.append(mark if reached(row) else _service_look([], row) | {"color": look["color"]})
    return lines, marks


def _channel_legend(budgets: list[Row]) -> dict[str, Artist]:
    legend: dict[str, Artist] = {}
    for index, row in enumerate(budgets):
        remark = "" if reached(row) else ": unreachable, and needs the level line"
        legend[f"{service_name(row)}, for {percent(row['service_reliability'])}{remark}"] = sample(**line_look(index))
    if any(row["status"] == "extrapolated" for row in budgets):
        legend["Open: extrapolated"] = sample(marker="o", **open_marker())
    return legend


def curves_title(results: Results, case: FinishedCase, direction: str) -> str:
    """Such as "uma: downlink at 95 % reliability"."""
    if len(_rows_of(results.channel_curves, case, direction)):
        return f"{case.title}: {DIRECTION_NAMES[direction]} channels at {percent(_load(case, direction))} load"
    return f"{case.title}: {DIRECTION_NAMES[direction]} at {percent(_curves_reliability(case, direction))} reliability"


def _load(case: FinishedCase, direction: str) -> float:
    return radio.load(case.study, "dl" if direction == "dl" else "ul")


def _curves_reliability(case: FinishedCase, direction: str) -> float:
    return resources(case.study, "dl" if direction == "dl" else "ul").reliability


def _stretch(budgets: list[Row], curve: pd.DataFrame) -> tuple[float, float]:
    """Round the operating points or, with none, round the knee at which noise takes over from interference."""
    loss_db, sinr_db = curve["path_loss_db"], curve["edge_sinr_db"]
    marks_db = [row["mapl_db"] for row in budgets if reached(row)] or [loss_db[sinr_db >= sinr_db.max() - 3].max()]
    return max(min(marks_db) - BEFORE_DB, loss_db.min()), min(max(marks_db) + AFTER_DB, loss_db.max())


def _load_looks(loads: list[float], study_load: float) -> dict[float, Look]:
    study_look = {"color": rcParams["text.color"], "linestyle": "-", "linewidth": 1.35 * rcParams["lines.linewidth"]}
    looks: dict[float, Look] = {
        study_load: study_look | {"label": f"Load {percent(study_load)} (study)", "zorder": 2.5}
    }
    for load, (place, dashes) in zip([load for load in loads if load != study_load], _OTHER_LOADS, strict=False):
        looks[load] = {"color": colour(place), "linestyle": dashes, "label": f"Load {percent(load)}"}
    return dict(sorted(looks.items()))


def _service_look(budgets: list[Row], row: Row) -> Look:
    if not reached(row):
        return {"color": colour(1), "linestyle": DASHES[4], "linewidth": 0.75 * rcParams["lines.linewidth"]}
    marker = MARKERS[budgets.index(row) if len(budgets) <= len(MARKERS) else 0]
    look = {"color": colour(1), "linestyle": "none", "marker": marker, "zorder": 3}
    return look | (open_marker() if row["status"] == "extrapolated" else {})


def _mark_services(axes: Axes, services: Iterable[tuple[Row, Look]], column: str, offset: float) -> None:
    for row, look in services:
        service_mbps = row["rate_mbps"] if row["kind"] != CONTROL else math.nan  # the curve is the data channel's
        values = {**row, "edge_sinr_db": row["threshold_sinr_db"], "edge_rate_mbps": service_mbps}
        if reached(row):
            axes.plot(row["mapl_db"], values[column] + offset, **look)
        elif column == "edge_sinr_db":
            axes.plot(axes.dataLim.intervalx.copy(), [values[column]] * 2, **look)


def _service_legend(case: FinishedCase, budgets: list[Row]) -> dict[str, Artist]:
    """Results of an earlier release have no curves by channel, so a service may lie off the curves."""
    legend: dict[str, Artist] = {}
    for row in filter(reached, budgets):
        label, differences = service_name(row), []
        if row["direction"] == "ul" and row["bandwidth_hz"] != radio.bandwidth_hz(case.study, "ul"):
            differences.append(f"in {row['bandwidth_hz'] / 1e6:g} MHz")
        if row["service_reliability"] != _curves_reliability(case, row["direction"]):
            differences.append(f"at {percent(row['service_reliability'])}")
        if differences:
            label += f" ({' '.join(differences)}: off the curves)"
        elif _is_off_rate_curve(case, row):
            label += " (off the bit rate curve)"
        legend.setdefault(label if len(budgets) <= len(MARKERS) else "Services", sample(**_service_look(budgets, row)))
    if any(row["status"] == "extrapolated" for row in budgets):
        legend["Open: extrapolated"] = sample(marker="o", **open_marker())
    if unmet := [row for row in budgets if not reached(row)]:
        legend[f"Unreachable: {', '.join(map(service_name, unmet))}"] = sample(**_service_look([], unmet[0]))
    return legend


def _is_off_rate_curve(case: FinishedCase, row: Row) -> bool:
    """Whether the service's link curve, gains, blocks or time share put it off the direction's rate curve."""
    [curve_mbps] = rate_mbps(case.study, row["direction"], [row["threshold_sinr_db"]])
    return bool(row["kind"] != CONTROL and abs(curve_mbps - row["rate_mbps"]) > 0.01 * row["rate_mbps"])


def _range_axis(axes: Axes, curve: pd.DataFrame) -> None:
    """The range that belongs to each path loss. Past the curve's ends it goes straight on, for one who zooms out."""
    loss_db, lg_range = (
        np.r_[values[0] - 20 * (values[1] - values[0]), values, values[-1] + 20 * (values[-1] - values[-2])]
        for values in (curve["path_loss_db"].to_numpy(), np.log10(curve["range_m"].to_numpy()))
    )
    top = axes.secondary_xaxis(
        "top",
        functions=(
            lambda at_db: 10 ** np.interp(at_db, loss_db, lg_range),  # type: ignore[arg-type]
            lambda at_m: np.interp(np.log10(np.maximum(at_m, 1e-30)), lg_range, loss_db),
        ),
    )
    ticks_m = log_ticks(*10 ** np.interp(axes.get_xlim(), loss_db, lg_range))
    shares = np.interp(np.log10(ticks_m), lg_range, loss_db) / np.ptp(axes.get_xlim())
    ticks = spaced({tick_m: f"{tick_m:g}" for tick_m in ticks_m}, PANEL_LETTERS * shares)
    top.set_ticks(list(ticks), list(ticks.values()))
    top.set_xlabel("Cell range (m)")
    axes.tick_params(which="both", top=False)
