"""The change of each service from A to B, split into the budget's terms."""

import math

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from linkmodels.errors import InputError
from simulator.analyses.compare.changes import TERM_LABELS
from simulator.analyses.compare.comparison import (
    Comparison,
    acting_terms,
    of_all_users,
    pairs_in,
    row_name,
    status_text,
)
from simulator.analyses.compare.measures import MEASURES
from simulator.plot_tools.choices import choose
from simulator.plot_tools.labels import literal
from simulator.plot_tools.panels import UNCLIPPED, Legend, Look, Panels, UserAxes, colour, sample
from simulator.plot_tools.style import COLOURS
from simulator.results.cases import Row
from simulator.results.wording import metres

_HATCHES = ("", "////", "....")
_LEAST_REACH_DB = 0.5  # of the axis, so that noise looks like noise


def comparison(compared: Comparison, *, pair: int | None = None, ax: UserAxes = None) -> Figure:
    """Draw each service's change in MAPL or spare loss, with its 95 % interval and its terms.

    Parameters
    ----------
    compared : Comparison
        Result of `simulator.compare`.
    pair : int, optional
        Number of the pair of cases in `compared.changes`. It is needed only if there are several.
    ax : matplotlib.axes.Axes, optional
        Axes to draw on. Default: those of a new figure.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.

    References
    ----------
    The manual's page on `imtsim compare`.

    Examples
    --------
    >>> import simulator
    >>> keys = {"users": 2000, "directions": ["dl"]}
    >>> compared = simulator.compare(simulator.run("uma", keys), simulator.run("uma", keys | {"load": 0.8}))
    >>> simulator.plot.comparison(compared).savefig("changes.png")
    """
    if not isinstance(compared, Comparison):
        raise InputError(f"compared is a {type(compared).__name__}: give what simulator.compare gives.")
    changes = compared.changes
    (chosen,) = pairs_in(changes[changes["pair"] == choose("pair", pair, changes["pair"].tolist())], compared.keys)
    rows = chosen.rows
    panels = Panels(ax, 1, 1, 0.7 + 0.33 * len(rows))
    (axes,) = panels.axes
    terms, total = _stack(axes, rows), _totals(axes, rows)
    axes.axvline(0, color=rcParams["text.color"], linewidth=0.6)
    low_db, high_db = min(axes.dataLim.x0, -_LEAST_REACH_DB), max(axes.dataLim.x1, _LEAST_REACH_DB)
    room_db = 0.03 * (high_db - low_db)
    axes.set(xlim=(low_db - room_db, high_db + room_db), ylim=(len(rows) - 0.5, -0.6))
    axes.set_xlabel(f"Change in {MEASURES[compared.kind].quantity}, B less A (dB)")
    names = [row_name(row) if of_all_users(row) else row["user_class"] for row in rows]
    axes.set_yticks(range(len(rows)), [literal(name, 28, 2) for name in names])
    for place, (row, label) in enumerate(zip(rows, axes.get_yticklabels(), strict=True)):
        if of_all_users(row) and not all(map(of_all_users, rows)):
            label.set_fontweight("bold")
        beside = ("axes fraction", "data")
        axes.annotate(_figures(row), (1, place), (5, 0), beside, "offset points", va="center", fontsize="small")
    axes.tick_params(axis="y", length=0)
    axes.grid(False, axis="y")
    return panels.finish(f"From {compared.a} (A) to {compared.b} (B)", {**total, **terms}, remark=chosen.title)


def _stack(axes: Axes, rows: list[Row]) -> Legend:
    """Gains to the right of 0, and losses to the left."""
    legend, gains_db, losses_db = {}, np.zeros(len(rows)), np.zeros(len(rows))
    for place, name in enumerate(acting_terms(rows)):
        terms_db = np.nan_to_num([row[name] for row in rows])
        look: Look = {"facecolor": colour(place), "hatch": _HATCHES[place // len(COLOURS)], "edgecolor": "white"}
        starts_db = np.where(terms_db > 0, gains_db, losses_db)
        label = TERM_LABELS[name]
        axes.barh(np.arange(len(rows)) + 0.12, terms_db, 0.42, starts_db, linewidth=0.4, label=label, **look)
        gains_db, losses_db = gains_db + terms_db.clip(min=0), losses_db + terms_db.clip(max=0)
        legend[label] = Patch(**look)
    return legend


def _totals(axes: Axes, rows: list[Row]) -> Legend:
    change_db, low_db, high_db = (np.array([row[f"change{end}_db"] for row in rows]) for end in ("", "_low", "_high"))
    places, ink = np.arange(len(rows)) - 0.24, rcParams["text.color"]
    errors_db = np.array([change_db - low_db, high_db - change_db])
    for marker, endless in zip("<>", np.isinf(errors_db), strict=True):  # at the limit that interference sets
        edge = np.full(endless.sum(), float(marker == ">"))
        axes.plot(edge, places[endless], marker, color=ink, transform=axes.get_yaxis_transform(), **UNCLIPPED)
    errors_db[np.isinf(errors_db)] = 0
    axes.errorbar(change_db, places, xerr=errors_db, fmt="D", markersize=3.5, color=ink, linewidth=0.9, capsize=2)
    return {"Change, with its 95 % interval": sample(marker="D", linestyle="-")}


def _figures(row: Row) -> str:
    """The change, above what it comes to in range or in users served."""
    change = status_text(row) if math.isnan(row["change_db"]) else f"{row['change_db']:+z.2f} dB"
    if "a_range_m" in row:
        ends = ["-" if math.isnan(row[f"{side}_range_m"]) else metres(row[f"{side}_range_m"]) for side in "ab"]
        outcome = f"range: A {ends[0]}, B {ends[1]} m"
    else:
        ends = [f"{100 * row[f'{side}_served_share']:.1f}".replace("nan", "-") for side in "ab"]
        outcome = f"served: A {ends[0]}, B {ends[1]} %"
    extrapolated = "extrapolated" in (row["a_status"], row["b_status"]) and not math.isnan(row["change_db"])
    return "\n".join(literal(line) for line in (f"{change}, extrapolated" if extrapolated else change, outcome))
