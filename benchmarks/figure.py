"""The results as one figure: the rates, and time against users and cells."""

import numpy as np
from matplotlib.axes import Axes
from protocol import Record
from summary import MULTIPATH_PEER, PEERS, Results, measured
from tables import number

from simulator.plot_tools.style import COLOURS, INK, WIDTH_IN, figure_bytes, new_figure, styled


def _with_errors(rows: Results, key: str) -> tuple[np.ndarray, np.ndarray]:
    low, middle, high = (np.array([row[key][name] for row in rows.values()]) for name in ("q1", "median", "q3"))
    return middle, np.array([middle - low, high - middle])


def _rates(axes: Axes, rows: Results) -> None:
    medians, errors = _with_errors(rows, "users_per_s")
    for place, (name, median, error) in enumerate(zip(rows, medians, errors.T, strict=True)):
        colour = COLOURS[1 if name in (*PEERS, MULTIPATH_PEER) else 2 if name == "twin" else 0]
        axes.errorbar(median, place, xerr=error[:, None], fmt="o", color=colour, capsize=2)
        axes.annotate(number(median), (median + error[1], place), (7, 0), textcoords="offset points", va="center")
    axes.set_yticks(range(len(rows)), [row["label"] for row in rows.values()])
    axes.set(xscale="log", xlabel="Users a second, percentiles included", ylim=(len(rows) - 0.5, -0.5))
    axes.set_xlim(medians.min() / 3, medians.max() * 8)
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.xaxis.set_minor_formatter("")


def _scaling(axes: Axes, rows: Results, group: str) -> None:
    work = np.array([row["cells"] if group == "cells" else row["repeats"][0]["users"] / 1e6 for row in rows.values()])
    medians, errors = _with_errors(rows, "seconds")
    axes.plot([0, work[-1]], [0, medians[-1]], "--", color=INK, linewidth=0.6, label="In proportion")
    axes.errorbar(work, medians, errors, fmt="o", color=COLOURS[0], capsize=2)
    axes.set(xlabel="Cells" if group == "cells" else "Users, millions", ylabel="Seconds", xlim=0, ylim=0)
    axes.legend(loc="lower right")


def png(report: Record) -> bytes | None:
    """The figure, or None if nothing that it shows was measured."""
    groups = {group: rows for group in ("rates", "users", "cells") if (rows := measured(report["results"], group))}
    layout = [row for row in ([g for g in groups if g == "rates"], [g for g in groups if g != "rates"]) if row]
    if not layout:
        return None
    with styled():
        figure = new_figure(WIDTH_IN, 2.8 * len(layout))
        figure.set_layout_engine("constrained")
        quick = "Quick run, not for quoting. " * report["quick"]
        figure.suptitle(f"{quick}Medians and quartiles on {report['machine']['cpu']}", fontsize=8.5)
        for strip, row in zip(figure.subfigures(len(layout), squeeze=False)[:, 0], layout, strict=True):
            for axes, group in zip(strip.subplots(1, len(row), squeeze=False)[0], row, strict=True):
                axes.grid(group != "rates", axis="y")
                if group == "rates":
                    _rates(axes, groups[group])
                else:
                    _scaling(axes, groups[group], group)
        return figure_bytes(figure, "png")
