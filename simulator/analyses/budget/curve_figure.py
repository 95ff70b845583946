"""The four panels behind a budget."""

import math

import numpy as np
import pandas as pd
from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simulator.analyses.budget.bottleneck import reached
from simulator.plot_tools.choices import choose_cases, choose_directions
from simulator.plot_tools.panels import (
    Look,
    Panels,
    UserAxes,
    colour,
    fit_values,
    log_ticks,
    open_marker,
    sample,
    spaced,
)
from simulator.plot_tools.style import DASHES, MARKERS
from simulator.results.cases import FinishedCase, Row, of_case
from simulator.results.results import Results
from simulator.results.wording import DIRECTION_NAMES, percent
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
    """Edge SINR, bit rate, noise rise and margin against path loss and range: four panels, a line for each load.

    Markers are the services' operating points. `direction` is "dl" or "ul"; by default the first that was simulated.
    """
    (chosen,) = choose_cases(results, "run", "budgets", environment, case)
    direction = choose_directions(direction, chosen.directions)[0]
    table, budgets = of_case(results.curves, chosen.index), chosen.rows_of(direction)
    table = table[table["direction"] == direction]
    by_load = {load: table[table["curve_load"] == load] for load in sorted(set(table["curve_load"]))}
    limits_db = _stretch(budgets, by_load[chosen.study.load])
    panels, looks = Panels(ax, 4, 2, 2.35), _load_looks(list(by_load), chosen.study.load)
    for axes, (column, label) in zip(panels.axes, _PANELS.items(), strict=True):
        for load, curve in by_load.items():
            loss_db = np.unique(curve["path_loss_db"].clip(*limits_db))
            axes.plot(loss_db, np.interp(loss_db, curve["path_loss_db"], curve[column]), **looks[load])
        if np.isfinite(by_load[chosen.study.load][column]).any():
            _mark_services(axes, budgets, column)
        axes.set(xlabel="Path loss at the cell range (dB)", ylabel=label, xlim=limits_db)
        fit_values(axes, "The link curve gives no bit rate.", 0 if column == "edge_rate_mbps" else 1)
        # In a new figure the two rows share their x axes, with range above and path loss below.
        is_upper = axes in panels.axes[:2]
        if is_upper or ax is not None:
            _range_axis(axes, by_load[chosen.study.load])
        if is_upper and ax is None:
            axes.set_xlabel("")
            axes.tick_params(labelbottom=False)
        panels.heading(axes, pad_pt=17 if is_upper else 4)
    loads = {look["label"]: sample(**look) for look in looks.values()}
    return panels.finish(curves_title(chosen, direction), loads, _service_legend(chosen, budgets))


def curves_title(case: FinishedCase, direction: str) -> str:
    """Such as "uma: downlink at 95 % reliability"."""
    return f"{case.title}: {DIRECTION_NAMES[direction]} at {percent(_curves_reliability(case, direction))} reliability"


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


def _mark_services(axes: Axes, budgets: list[Row], column: str) -> None:
    for row in budgets:
        service_mbps = row["rate_mbps"] if row["kind"] != CONTROL else math.nan  # the curve is the data channel's
        values = {**row, "edge_sinr_db": row["threshold_sinr_db"], "edge_rate_mbps": service_mbps}
        if reached(row):
            axes.plot(row["mapl_db"], values[column], **_service_look(budgets, row))
        elif column == "edge_sinr_db":
            axes.plot(axes.dataLim.intervalx.copy(), [values[column]] * 2, **_service_look(budgets, row))


def _service_legend(case: FinishedCase, budgets: list[Row]) -> dict[str, Artist]:
    legend: dict[str, Artist] = {}
    for row in filter(reached, budgets):
        label, differences = row["service"], []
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
        legend[f"Unreachable: {', '.join(row['service'] for row in unmet)}"] = sample(**_service_look([], unmet[0]))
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
