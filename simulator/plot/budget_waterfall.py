"""A link budget, step by step from transmit power to MAPL."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from linkmodels.errors import InputError
from linkmodels.sheets.output.steps import budget_steps
from linkmodels.sheets.output.text import models_remark
from linkmodels.sheets.result import Budget
from simulator.analyses.budget.bottleneck import reached, weakest
from simulator.analyses.budget.terms import is_split, shown_terms, with_shown_columns
from simulator.plot_tools.choices import choose, choose_cases, choose_directions, refuse_choices
from simulator.plot_tools.labels import literal
from simulator.plot_tools.panels import Panels, UserAxes, colour
from simulator.results.results import Results
from simulator.results.wording import DIRECTION_NAMES, metres, service_name

Steps = Sequence[tuple[str, float]]  # each term, and the decibels that it adds to the MAPL


def waterfall(
    results: Results | Budget,
    *,
    environment: str | None = None,
    direction: str | None = None,
    case: int | None = None,
    service: str | None = None,
    ax: UserAxes = None,
) -> Figure:
    """Draw a link budget as steps from transmit power to MAPL, with a panel for each direction.

    Terms of 0 dB are left out.

    Parameters
    ----------
    results : Results or linkmodels.Budget
        Results of `simulator.run`, or a closed-form budget.
    environment : str, optional
        Environment to draw. It is needed only if the results have several.
    direction : {"dl", "ul"}, optional
        Direction to draw. Default: all that the results have.
    case : int, optional
        Number of the case in `results.cases`. It is needed only if several cases are left to choose from.
    service : str, optional
        Simulated service to draw. Default: the one with the shortest range in each direction.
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
    >>> simulator.plot.waterfall(results, service="control").savefig("waterfall.png")
    """
    if isinstance(results, Budget):
        refuse_choices("a closed-form budget", environment=environment, case=case, service=service)
        title, remark, shown = results.title, models_remark([results]), _sheet_steps(results, direction)
    else:
        (chosen,) = choose_cases(results, "run", "budgets", environment, case)
        budgets = [
            row
            for shown_direction in choose_directions(direction, chosen.directions)
            for row in chosen.rows_of(shown_direction)
        ]
        if service is not None:
            choose("service", service, (row["service"] for row in budgets))
        title, remark, shown = chosen.heading, "", {}
        for row in filter(
            None, weakest([row for row in budgets if reached(row) and service in (None, row["service"])])
        ):
            word = DIRECTION_NAMES[row["direction"]].capitalize()
            heading = f"{word} {service_name(row)}: range {metres(row['range_m'])} m"
            values, terms = with_shown_columns(row), shown_terms(split=is_split(row))
            steps = [(term.label, term.sign * values[column]) for column, term in terms.items()]
            shown[f"{heading}, extrapolated" if row["status"] == "extrapolated" else heading] = steps
    if not shown:
        where = "either direction" if direction is None and service is None else "what was chosen"
        raise InputError(f"{title} has no MAPL in {where}, so there is no waterfall to draw.")
    panels = Panels(ax, len(shown), len(shown), 3.5, 5.0 * len(shown))
    totals_db = [0, *(end_db for steps in shown.values() for end_db in accumulate(change for _, change in steps))]
    for axes, (heading, panel_steps) in zip(panels.axes, shown.items(), strict=True):
        _bars(axes, panel_steps)
        axes.set(title=literal(heading, 50, 2), xlim=(min(totals_db) - 2, 1.17 * max(totals_db)))  # room for numbers
    return panels.finish(title, remark=remark)


def _sheet_steps(budget: Budget, direction: str | None) -> dict[str, Steps]:
    shown: dict[str, Steps] = {}
    for word in (DIRECTION_NAMES[short] for short in choose_directions(direction, DIRECTION_NAMES)):
        if steps := budget_steps(budget, word):
            values = budget.values(word)
            remarks = ["limiting"] if budget.limiting == word else []
            remarks += ["extrapolated"] if values["range_status"] != "ok" else []
            reach = f": range {values['range_m']:.0f} m" if values["range_m"] else ""
            shown[", ".join([word.capitalize() + reach, *remarks])] = [(step.label, step.change_db) for step in steps]
    return shown


def _bars(axes: Axes, steps: Steps) -> None:
    labels, changes_db = zip(steps[0], *(step for step in steps[1:] if abs(step[1]) >= 0.005), strict=True)
    ends_db, mapl_db = np.cumsum(changes_db), sum(change_db for _, change_db in steps)
    for place, (start_db, end_db) in enumerate([*pairwise([0, *ends_db]), (0, mapl_db)]):
        is_total = place in (0, len(ends_db))
        bar_colour = colour(0 if is_total else 2 if end_db > start_db else 1)
        axes.barh(place, end_db - start_db, left=start_db, height=0.66, color=bar_colour)
        text = f"{end_db:.2f}" if is_total else f"{end_db - start_db:+.2f}"
        axes.annotate(text, (max(start_db, end_db), place), (4, 0), textcoords="offset points", va="center")
    places = np.arange(len(ends_db))
    axes.vlines(ends_db, places - 0.33, places + 1.33, color=rcParams["text.color"], alpha=0.7, linewidth=0.6)
    axes.set_yticks(range(len(labels) + 1), [*map(literal, labels), "MAPL"])
    axes.set_xlabel("Running total (dBm, then dB)")
    axes.yaxis.set_inverted(True)
    axes.tick_params(axis="y", length=0)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(False, axis="y")
