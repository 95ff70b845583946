"""All channels of a case side by side, by the three losses that 3GPP compares."""

from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from simulator.analyses.budget.bottleneck import reached
from simulator.plot_tools.choices import choose_cases, choose_directions
from simulator.plot_tools.labels import literal
from simulator.plot_tools.panels import Look, Panels, UserAxes, colour, open_marker, sample
from simulator.results.cases import FinishedCase
from simulator.results.results import Results
from simulator.results.wording import channel_name
from simulator.study.services import EXAMPLE

_LOSSES = {"mapl_db": "Path loss, MAPL", "mil_db": "Isotropic loss, MIL", "mcl_db": "Coupling loss, MCL"}


def channels(
    results: Results,
    *,
    environment: str | None = None,
    direction: str | None = None,
    case: int | None = None,
    ax: UserAxes = None,
) -> Figure:
    """Draw the maximum path loss, isotropic loss and coupling loss of each channel.

    There is a panel for each of MAPL, MIL and MCL. A dashed line marks the weakest channel.

    Parameters
    ----------
    results : Results
        Results of `simulator.run`.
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
    The manual's page on outputs says how to read the figure.

    Examples
    --------
    >>> import simulator
    >>> results = simulator.run("uma", {"users": 2000})
    >>> simulator.plot.channels(results).savefig("channels.png")
    """
    (chosen,) = choose_cases(results, "run", "budgets", environment, case)
    budgets = [row for shown in choose_directions(direction, chosen.directions) for row in chosen.rows_of(shown)]
    panels = Panels(ax, len(_LOSSES), len(_LOSSES), 0.9 + 0.2 * len(budgets))
    for axes, (column, label) in zip(panels.axes, _LOSSES.items(), strict=True):
        values_db = [row[column] for row in budgets if reached(row)] or [0.0]
        low_db, span_db = min(values_db), max(max(values_db) - min(values_db), 1.0)
        for place, row in enumerate(budgets):
            if not reached(row):
                axes.annotate("unreachable", (low_db, place), (4, 0), textcoords="offset points", va="center")
                continue
            look: Look = {"color": colour(int(row["direction"] == "ul")), "marker": "o"}
            axes.plot([low_db, row[column]], [place] * 2, color=look["color"], linestyle="-", linewidth=0.8)
            axes.plot(row[column], place, **look | (open_marker() if row["required_sinr_from"] == EXAMPLE else {}))
            axes.annotate(f"{row[column]:.1f}", (row[column], place), (5, 0), textcoords="offset points", va="center")
        axes.axvline(low_db, color=rcParams["text.color"], linestyle="--", linewidth=0.8)
        names = [literal(channel_name(row), 27) for row in budgets]
        axes.set_yticks(range(len(budgets)), names if axes is panels.axes[0] or ax is not None else [""] * len(names))
        axes.set(xlabel=f"{label} (dB)", xlim=(low_db - 0.1 * span_db, low_db + 1.35 * span_db))
        axes.set_ylim(len(budgets) - 0.5, -0.5)
        axes.locator_params(axis="x", nbins=4)
        axes.tick_params(axis="y", length=0)
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(False)
    legend: dict[str, Artist] = {"The weakest that is reached": sample(linestyle="--", linewidth=0.8)}
    if any(row["required_sinr_from"] == EXAMPLE for row in budgets):
        legend["Open: its required SINR is an example"] = sample(marker="o", **open_marker())
    return panels.finish(channels_title(chosen), legend)


def channels_title(case: FinishedCase) -> str:
    """Such as "nr-n78-uma: the maximum loss of each channel"."""
    return f"{case.title}: the maximum loss of each channel"
