"""Our curves over their points."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from simulator.plot_tools.style import COLOURS, DASHES, INK, MARKERS, WIDTH_IN, new_figure
from simulator.published import Name
from simulator.validation.comparisons import Comparison
from simulator.validation.tables import LABELS, TITLES


def figures(comparison: Comparison) -> Iterator[tuple[Name, Figure]]:
    """Every figure, named after its set."""
    yield "budgets", budget_figure(comparison.table)
    yield "r1_2506406", range_figure(comparison)
    for name in ("tr36814", "tr38901", "r1_1909704", "rp180524", "sir_min"):
        yield name, distribution_figure(comparison, name)


def distribution_figure(comparison: Comparison, name: Name) -> Figure:
    """A panel for each quantity of a set of percentiles. The factories have one quantity, and a panel a carrier."""
    rows, figure = comparison.table[comparison.table["set"] == name], new_figure(WIDTH_IN, 3.5)
    rows = rows.assign(label=rows["case"], title="")
    if name == "r1_1909704":
        rows[["label", "title"]] = rows["case"].str.split(n=1, expand=True)
    figure.suptitle(f"{TITLES[name]}: imtsim (lines) and published (markers)", weight="normal")
    panels, top, handles = figure.subplots(1, 2, sharey=True), 15 if name == "sir_min" else 100, {}
    for panel, ((quantity, title), points) in zip(panels, rows.groupby(["quantity", "title"], sort=False), strict=True):
        for index, (case, theirs) in enumerate(points.groupby("case", sort=False)):
            ours, colour = comparison.curves[name, str(case)].loc[:top], (*COLOURS, INK)[index]
            (line,) = panel.plot(ours[quantity], ours.index, color=colour, linestyle=DASHES[index % len(DASHES)])
            (marks,) = panel.plot(*_points(theirs), MARKERS[index], color=colour, markerfacecolor="w")
            handles[theirs["label"].iloc[0]] = line, marks
        panel.set(title=title, xlabel=f"{LABELS[str(quantity)]} (dB)", ylim=(0, top))
    panels[0].set_ylabel("Users below (%)")
    pairs: list[Any] = list(handles.values())  # a line with its marker
    figure.legend(pairs, handles, loc="outside lower center", ncols=3 if len(handles) == 6 else 4, handlelength=3)
    return figure


def range_figure(comparison: Comparison) -> Figure:
    """Release 19: a panel for each case and quantity, with the companies' range as a band."""
    table, figure = comparison.table, new_figure(WIDTH_IN, 7.5)
    rows, medians = table[table["set"] == "r1_2506406"], table[table["set"] == "r19_medians"]
    figure.suptitle(f"{TITLES['r1_2506406']}: imtsim and the companies", weight="normal")
    figure.supylabel("Users below (%)", size="medium")
    grid = figure.subplots(rows["case"].nunique(), rows["quantity"].nunique(), sharex="col", sharey=True)
    for panel, ((case, quantity), theirs) in zip(
        grid.flat, rows.groupby(["case", "quantity"], sort=False), strict=True
    ):
        ours, (means_db, percentiles) = comparison.curves["r1_2506406", str(case)], _points(theirs)
        panel.plot(ours[quantity], ours.index, color=COLOURS[0], label="imtsim")
        band = percentiles, theirs["least_db"], theirs["greatest_db"]
        panel.fill_betweenx(*band, color=COLOURS[5], alpha=0.3, linewidth=0, label="Companies' range")
        panel.plot(means_db, percentiles, "o", color=INK, markerfacecolor="w", markersize=3.5, label="Their mean")
        case_medians = medians[(medians["case"] == case) & (medians["quantity"] == quantity)]
        panel.plot(*_points(case_medians), "x", color=COLOURS[1], label="Their median, in a draft")
        panel.set(xlabel=f"{LABELS[str(quantity)]} (dB)", ylabel=case, ylim=(0, 100), yticks=(0, 50, 100))
        panel.label_outer()
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def budget_figure(table: pd.DataFrame) -> Figure:
    """Each budget's gaps, inside their tolerances."""
    rows, figure = table[(table["set"] == "budgets") & table["theirs_db"].notna()], new_figure(WIDTH_IN, 5.2)
    figure.suptitle(
        "Link budgets: imtsim less published. Shaded: the tolerance. Open: a known difference", weight="normal"
    )
    for panel, (quantity, points) in zip(
        figure.subplots(1, 3, sharey=True), rows.groupby("quantity", sort=False), strict=True
    ):
        tolerance_db, faces = (
            points["tolerance_db"].iloc[0],
            points["verdict"].map({"ok": COLOURS[0], "known": "white", "miss": COLOURS[1]}),
        )
        panel.axvspan(-tolerance_db, tolerance_db, color=COLOURS[5], alpha=0.2, linewidth=0)
        panel.axvline(0, color=INK, linewidth=0.6)
        panel.scatter(
            points["gap_db"], points["case"] + " " + points["point"], c=faces, edgecolors=COLOURS[0], zorder=3
        )
        panel.set(xlabel=f"{LABELS[str(quantity)]} gap (dB)", ylim=(len(points) - 0.4, -0.6))
        panel.grid(False, axis="x")
    return figure


def _points(rows: pd.DataFrame) -> tuple["pd.Series[float]", "pd.Series[int]"]:
    return rows["theirs_db"], rows["point"].str.removesuffix(" %").astype(int)
