"""The picture of the answer: range by service and direction."""

from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from simulator.analyses.budget.bottleneck import reached
from simulator.plot_tools.choices import Names, Numbers, choose_cases, choose_directions
from simulator.plot_tools.labels import literal
from simulator.plot_tools.panels import Panels, UserAxes, colour
from simulator.results.cases import Row
from simulator.results.results import Results
from simulator.results.wording import DIRECTION_NAMES, channel_name, metres

RANGES_TITLE = "Cell range by service and direction"
MOST_CASES = 24


def ranges(
    results: Results,
    *,
    environment: Names = None,
    direction: str | None = None,
    case: Numbers = None,
    ax: UserAxes = None,
) -> Figure:
    """Draw a bar for the cell range of each service, with a panel for each case.

    Parameters
    ----------
    results : Results
        Results of `simulator.run`.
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
    >>> results = simulator.run("uma", {"users": 2000})
    >>> simulator.plot.ranges(results).savefig("ranges.png")
    """
    cases = choose_cases(results, "run", "budgets", environment, case, MOST_CASES)
    directions = choose_directions(
        direction, (shown_direction for chosen in cases for shown_direction in chosen.directions)
    )
    shown = [[row for shown_direction in directions for row in chosen.rows_of(shown_direction)] for chosen in cases]
    columns = min(len(cases), 2)
    panels = Panels(ax, len(cases), columns, 0.7 + 0.18 * max(map(len, shown)))
    legend: dict[str, Artist] = {
        DIRECTION_NAMES[shown_direction].capitalize(): Patch(color=_colour(shown_direction))
        for shown_direction in directions
    }
    if any(row["status"] == "extrapolated" for budgets in shown for row in budgets):
        legend["Extrapolated"] = Patch(fill=False, edgecolor=rcParams["text.color"], hatch="////")
    for axes, chosen, budgets in zip(panels.axes, cases, shown, strict=True):
        _bars(axes, budgets)
        axes.set_title(literal(chosen.heading, 72 // columns, 2))
        if all(map(reached, chosen.rows)):
            shortest_m = min(row["range_m"] for row in chosen.rows)
            line = axes.axvline(shortest_m, color=rcParams["text.color"], linestyle="--", linewidth=0.8)
            legend["Every service is met up to here"] = line
    if ax is not None:
        panels.axes[0].set_ylim(bottom=1.6 * len(shown[0]) - 0.5)  # room for the legend
    return panels.finish(RANGES_TITLE, legend)


def _colour(direction: str) -> str:
    return colour(list(DIRECTION_NAMES).index(direction))


def _bars(axes: Axes, budgets: list[Row]) -> None:
    for place, row in enumerate(budgets):
        bar_colour, hatched = _colour(row["direction"]), row["status"] == "extrapolated"
        range_m = row["range_m"] if reached(row) else 0
        bar = axes.barh(
            place,
            range_m,
            0.7,
            color=bar_colour,
            edgecolor=bar_colour,
            fill=not hatched,
            hatch="////" if hatched else "",
        )
        axes.bar_label(bar, [metres(range_m) if reached(row) else "unreachable"], padding=3)
    axes.set_yticks(range(len(budgets)), [literal(channel_name(row), 27) for row in budgets])
    longest_m = max((row["range_m"] for row in budgets if reached(row)), default=1)
    axes.set(xlabel="Cell range (m)", xlim=(0, 1.2 * longest_m))
    axes.yaxis.set_inverted(True)
    axes.tick_params(axis="y", length=0)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(False)
