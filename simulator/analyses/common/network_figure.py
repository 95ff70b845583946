"""The network from above."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib import colormaps, rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from linkmodels.errors import InputError
from simulator.parallel.threads import Workers
from simulator.plot_tools.choices import choose_cases, choose_directions
from simulator.plot_tools.labels import literal
from simulator.plot_tools.panels import Look, Panels, UserAxes, colour, sample
from simulator.plot_tools.style import INK
from simulator.results.cases import FinishedCase, of_case
from simulator.results.columns import MAP_TABLES
from simulator.results.report_parts import Picture, Section, part_of
from simulator.results.results import Results
from simulator.results.wording import metres, percent
from simulator.study import radio
from simulator.study.resources import resources

MOST_DOTS = 700  # on a square map; more would hide it
SECTOR_ISD = 0.2  # the length of a sector's pointer

# Edge users lie where the map is dark, and sites where it is light, whatever the figure's background.
_USER: Look = {"linestyle": "none", "marker": "o", "markerfacecolor": "white"}
_SITE: Look = {"linestyle": "none", "marker": "^", "markersize": 6, "color": INK, "markeredgecolor": "white"}


def network(
    results: Results,
    *,
    environment: str | None = None,
    direction: str | None = None,
    case: int | None = None,
    ax: UserAxes = None,
) -> Figure:
    """Draw the sites and sectors of a grid, with the median downlink SINR and the edge users.

    One panel shows the study's own inter-site distance. After `simulator.run`, a second panel shows the longest
    downlink range that was found.

    Parameters
    ----------
    results : Results
        Results of `simulator.run` or `simulator.cdf`, made with `out` and without a sweep.
    environment : str, optional
        Environment to draw. It is needed only if the results have several.
    direction : {"dl"}, optional
        The figure is always of the downlink.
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
    >>> results = simulator.cdf("uma", {"users": 2000, "directions": ["dl"]}, out="uma", case_figures=False)
    >>> simulator.plot.network(results).savefig("network.png")
    """
    (chosen,) = choose_cases(results, None, "budgets", environment, case)
    choose_directions(direction, ["dl"])
    cells, pixels, edge = _map_tables(results, chosen)
    views, aspect = cells["view"].unique(), np.ptp(pixels["y_m"]) / np.ptp(pixels["x_m"])
    panels = Panels(ax, len(views), len(views), 1.5 + 2.9 * np.clip(aspect, 0.3, 1.4))
    shrink = 0.45 if ax is None and len(views) == 1 else 1.0  # a lone map fills half of the page
    for axes, view in zip(panels.axes, views, strict=True):
        _map(axes, *(table[table["view"] == view] for table in (cells, pixels, edge)), shrink=shrink)
        isd_m = cells["isd_m"][cells["view"] == view].iloc[0]
        names = [row["service"] for row in chosen.rows_of("dl") if math.isclose(row["isd_m"], isd_m, rel_tol=1e-6)]
        lead = f"At the range of downlink {names[0]}" if view == "long" and names else "Nominal layout"
        axes.set_title(f"{literal(lead, 46)}\nSites {metres(isd_m).removesuffix('.0')} m apart")
    legend = {"Site": sample(**_SITE)} | ({"Sector": sample(linestyle="-")} if cells["azimuth_deg"].count() else {})
    legend[f"Edge user ({edge_percent(chosen)} point of SINR)"] = sample(color=colour(1), **_USER)
    return panels.finish(network_title(chosen), legend)


def _map_tables(results: Results, case: FinishedCase) -> list[pd.DataFrame]:
    """The stored map tables. If there are none, as for a sweep or a run with no folder, they are made now."""
    if len(of_case(results.map_sinr, case.index)):
        return [of_case(getattr(results, name), case.index) for name in MAP_TABLES]
    if case.study.layout.file:
        raise InputError(f"{case.title} has a list of cells: simulator.plot.maps draws that, from simulator.coverage.")
    if "dl" not in case.study.directions or radio.stored_model(case.study) is None:
        raise InputError(
            f"These results hold no map of {case.title}. A map needs the downlink and, with a model of your own, a "
            f"study with no sweep that is written to a folder: give simulator.{results.kind} one, as out='results'."
        )
    from simulator.analyses.common.maps import map_tables  # loads numba, which a report must not

    budgets = {str(name): column.to_numpy() for name, column in of_case(results.budgets, case.index).items()}
    tables = map_tables(case.study, budgets, Workers())
    return [pd.DataFrame(tables[name]) for name in MAP_TABLES]


def edge_percent(case: FinishedCase) -> str:
    """The point of the downlink SINR at which the edge users are."""
    return percent(1 - resources(case.study, "dl").reliability)


def network_title(case: FinishedCase) -> str:
    """Such as "uma: the network at 50 % load"."""
    return f"{case.title}: the network at {percent(radio.load(case.study, 'dl'))} load"


def _map(axes: Axes, cells: pd.DataFrame, pixels: pd.DataFrame, edge: pd.DataFrame, *, shrink: float) -> None:
    unit, unit_m = ("km", 1000) if pixels[["x_m", "y_m"]].abs().to_numpy().max() >= 950 else ("m", 1)
    sinr_db = pixels.pivot(index="y_m", columns="x_m", values="sinr_db")
    x, y = sinr_db.columns.to_numpy() / unit_m, sinr_db.index.to_numpy() / unit_m
    half = max(np.ptp(x), np.ptp(y)) / (max(sinr_db.shape) - 1) / 2
    extent = x[0] - half, x[-1] + half, y[0] - half, y[-1] + half
    colours = colormaps.get_cmap(rcParams["image.cmap"]).with_extremes(bad="0.85")
    image = axes.imshow(sinr_db, colours, origin="lower", extent=extent, aspect="equal", interpolation="nearest")
    image.set_clim(*pixels["sinr_db"].quantile([0.005, 0.985]))  # the few pixels beside a site would use up the scale
    bar = axes.figure.colorbar(image, ax=axes, location="bottom", shrink=shrink, aspect=32)
    bar.set_label("Median downlink SINR (dB)")
    bar.ax.locator_params("x", nbins=6, steps=[1, 2, 5, 10])

    users = edge[["x_m", "y_m"]].to_numpy()[: round(MOST_DOTS * min(sinr_db.shape) / max(sinr_db.shape))] / unit_m
    sites, turn = cells[["x_m", "y_m"]].to_numpy() / unit_m, np.radians(cells["azimuth_deg"].to_numpy())
    tips = sites + SECTOR_ISD * cells["isd_m"].iloc[0] / unit_m * np.stack([np.cos(turn), np.sin(turn)], axis=1)
    pointers = np.stack([sites, tips, np.full_like(tips, np.nan)], axis=1).reshape(-1, 2)
    axes.plot(*users.T, color=colour(1), markersize=2.3, markeredgewidth=0.3, **_USER)
    axes.plot(*pointers.T, color=INK, linestyle="-", marker="", linewidth=1.3)
    axes.plot(*sites.T, markeredgewidth=0.6, **_SITE)
    axes.set(xlim=extent[:2], ylim=extent[2:], xlabel=f"East ({unit})", ylabel=f"North ({unit})")
    axes.grid(False)


def network_section(results: Results, cases: Sequence[FinishedCase]) -> Section:
    """The network of each case whose map was stored."""
    pictures = []
    for case in cases:
        if len((part := part_of(results, [case], "budgets", *MAP_TABLES)).map_sinr):
            note = f"The edge users are those whose downlink SINR is near its {edge_percent(case)} point."
            pictures.append(
                (case, [Picture(f"{case.stem}-network", network_title(case), note, partial(network, part))])
            )
    introduction = (
        "The edge users set the margin. Where interference limits, as at short range, they sit where cells meet: "
        "between the sectors of a site as well as between sites. Where noise limits, at long range, they sit far from "
        "every site."
    )
    return Section("network", "Network", "The network", introduction, pictures)
