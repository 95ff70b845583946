"""The figures of the share that each service serves and of its spare loss, and their place in the report."""

import math
from collections.abc import Sequence
from functools import partial

from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from linkmodels.errors import InputError
from simulator.analyses.common.service_sweep import Quantity, ServiceSweep, draw_services, sweep_pictures
from simulator.analyses.coverage.question import all_users_rows
from simulator.analyses.coverage.tables import SPARE_COLUMNS
from simulator.plot_tools.choices import choose_cases, choose_directions
from simulator.plot_tools.labels import literal
from simulator.plot_tools.panels import UNCLIPPED, Look, Panels, UserAxes, colour, sample
from simulator.plot_tools.style import MARKERS
from simulator.results.cases import FEW_CASES, FinishedCase, Row
from simulator.results.columns import ALL
from simulator.results.report_parts import Picture, Report, part_of
from simulator.results.results import Results
from simulator.results.setting import layout_text
from simulator.results.wording import channel_name


def coverage(
    results: Results,
    *,
    environment: str | None = None,
    direction: str | None = None,
    case: int | None = None,
    ax: UserAxes = None,
) -> Figure:
    """Draw the fraction of users served and the spare loss of each service, in two panels.

    Bars are for all users, and markers are for each class of users.

    Parameters
    ----------
    results : Results
        Results of `simulator.coverage` or `simulator.dimension`.
    environment : str, optional
        Environment to draw. It is needed only if the results have several.
    direction : {"dl", "ul"}, optional
        Direction to draw. Default: all that the results have.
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
    The manual's page on coverage.

    Examples
    --------
    >>> import simulator
    >>> results = simulator.coverage("uma", {"layout.isd_m": 2600, "users": 4000, "directions": ["dl"]})
    >>> simulator.plot.coverage(results).savefig("coverage.png")
    """
    kind = None if len(getattr(results, "coverage", ())) else "coverage"  # `dimension` has the coverage of its grid
    (chosen,) = choose_cases(results, kind, "coverage", environment, case)
    if not chosen.rows:
        raise InputError(f"{chosen.title} has no grid, and so no coverage to draw.")
    directions = choose_directions(direction, (row["direction"] for row in chosen.rows))
    rows = [row for row in chosen.rows if row["direction"] in directions]
    services = [row for row in rows if row["user_class"] == ALL]
    names = [channel_name(row) for row in services]
    classes = list(dict.fromkeys(row["user_class"] for row in rows))[1:]
    looks = {name: _class_look(place) for place, name in enumerate(classes) if len(classes) > 1}
    panels = Panels(ax, 2, 2, 0.9 + 0.24 * len(services))
    shares, spares = panels.axes
    lowest = 100 * min(min(row["served_share"], row["service_reliability"]) for row in rows if row["served_share"] >= 0)
    for axes, column, scale in ((shares, "served_share", 100), (spares, "spare_db", 1)):
        _bars(axes, services, column, scale)
        for row in (row for row in rows if row["user_class"] in looks):
            axes.plot(scale * row[column], names.index(channel_name(row)), **looks[row["user_class"]])
        axes.set_yticks(
            range(len(names)), [literal(name, 27) if axes is shares or ax is not None else "" for name in names]
        )
    wanted: Look = {
        "color": rcParams["text.color"],
        "linestyle": "none",
        "marker": "|",
        "markersize": 13,
        "markeredgewidth": 1.5,
    }
    shares.plot([100 * row["service_reliability"] for row in services], range(len(services)), **wanted)
    shares.set(xlabel="Users served (%)", xlim=(max(lowest - 0.15 * (100 - lowest), 0), 100))
    spares.axvline(0, color=rcParams["text.color"], linewidth=0.8)
    spares.set_xlabel("Loss to spare (dB)")
    legend: dict[str, Artist] = {
        "Met": Patch(color=colour(0), alpha=0.45),
        "Not met": Patch(color=colour(1), alpha=0.45),
    }
    legend["Wanted"] = sample(**wanted)
    legend |= {name[0].upper() + name[1:]: sample(**look) for name, look in looks.items()}
    return panels.finish(coverage_title(chosen), legend)


def coverage_title(case: FinishedCase) -> str:
    """Such as "uma: coverage at an inter-site distance of 500 m"."""
    return f"{case.title}: coverage {layout_text(case.study, case.rows[0]['isd_m'])}"


def _class_look(place: int) -> Look:
    ink = {"color": rcParams["text.color"], "markersize": 4, "markeredgewidth": 0.7}
    ink |= {"markerfacecolor": "none"} if place < len(MARKERS) else {}
    return ink | {"linestyle": "none", "marker": MARKERS[place % len(MARKERS)]} | UNCLIPPED


def _bars(axes: Axes, services: list[Row], column: str, scale: float) -> None:
    """With each value in the margin on the right, clear of the markers."""
    for place, row in enumerate(services):
        value, margin = scale * row[column], axes.get_yaxis_transform()
        axes.barh(
            place, 0 if math.isnan(value) else value, 0.62, color=colour(0 if row["spare_db"] >= 0 else 1), alpha=0.45
        )
        text = "no power\nwould do" if math.isnan(value) else f"{value:z.1f}"
        axes.annotate(text, (1, place), (6, 0), xycoords=margin, textcoords="offset points", va="center")
    axes.set_ylim(len(services) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(False, axis="y")


def _up_to_everyone(axes: Axes) -> None:
    bottom, top = axes.get_ylim()
    axes.set_ylim(top=min(top, 100 + 0.05 * (100 - bottom)))  # room for a marker, but for no tick above 100


def _zero_line(axes: Axes) -> None:
    axes.axhline(0, color=rcParams["text.color"], linewidth=0.8)


_SWEEP = ServiceSweep(
    "coverage",
    [
        Quantity("Users served (%)", ("served_share", "served_low", "served_high"), "No users.", _up_to_everyone, 100),
        Quantity("Loss to spare (dB)", SPARE_COLUMNS, "No power would do.", _zero_line),
    ],
)
draw_sweep = partial(draw_services, _SWEEP)


def report(results: Results, cases: Sequence[FinishedCase]) -> Report:
    """The picture of each case's coverage, if the cases are few."""
    pictures = []
    for case in cases if len(results.cases) <= FEW_CASES else ():
        draw = partial(coverage, part_of(results, [case], "coverage"))
        pictures.append(
            Picture(f"{case.stem}-coverage", coverage_title(case), "The shares' axis may not start at 0.", draw)
        )
    found = Report(pictures=pictures, sweeps=sweep_pictures(results, all_users_rows(results), _SWEEP))
    if len(results.pixels):
        from simulator.analyses.coverage.listed.report import with_maps  # it needs the extra `maps`

        return with_maps(found, results, cases)
    return found
