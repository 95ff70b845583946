"""Results against a swept key."""

from matplotlib.figure import Figure

from linkmodels.errors import InputError
from linkmodels.sheets.sweep import BudgetSweep
from simulator.analyses.registry import question_of
from simulator.plot.sensitivity import sensitivity
from simulator.plot_tools.choices import Names, choose, done_cases, refuse_choices
from simulator.plot_tools.panels import UserAxes
from simulator.plot_tools.sweep_slices import sweep_axes, sweep_slice
from simulator.results.results import Results


def sweep(
    results: Results | BudgetSweep,
    *,
    environment: str | None = None,
    direction: str | None = None,
    key: str | None = None,
    service: Names = None,
    percentile: int | None = None,
    ax: UserAxes = None,
) -> Figure:
    """Draw the results of a sweep against one swept key.

    A second swept key gives the lines, and any further keys are held at their middle values.

    After `simulator.run`, a row of panels of MAPL is above a row of range. With one swept key, the columns are the
    directions and the lines are the services. With more keys, the columns are the services of one direction. After
    `simulator.coverage`, the rows are the fraction served and the spare loss.

    After `simulator.cdf`, each distribution has a panel. After `simulator.dimension`, one panel shows the sites. A
    closed-form sweep has three panels: MAPL, range and the number of sites.

    Parameters
    ----------
    results : Results or linkmodels.BudgetSweep
        Results with at least one swept key.
    environment : str, optional
        Environment to draw. It is needed only if the results have several.
    direction : {"dl", "ul"}, optional
        Direction to draw.
    key : str, optional
        Swept key on the x axis. It is needed only if there are several.
    service : str or list of str, optional
        Services to draw, after `simulator.run` or `simulator.coverage`.
    percentile : int, optional
        Percentile to draw, after `simulator.cdf`. Default: 5, and with one swept key also 50 and 95. [%]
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
    >>> results = simulator.run("uma", {"users": 2000, "directions": ["dl"], "sweep.load": [0.2, 0.5, 0.8]})
    >>> simulator.plot.sweep(results).savefig("load.png")
    """
    if isinstance(results, BudgetSweep):
        refuse_choices("a closed-form sweep", environment=environment, service=service, percentile=percentile)
        return sensitivity(results, key, direction, ax)
    environment = choose("environment", environment, done_cases(results)["environment"])
    if not (axes := sweep_axes(results)):
        raise InputError("Nothing is swept in these results. Give the study a list, such as {'sweep.load': [0.2, 1]}.")
    by_key = {name: axis for axis in axes for name in axis.keys}
    axis = axes[0] if key is None and len(axes) == 1 else by_key[choose("key", key, by_key)]
    question = question_of(results)
    if (part := sweep_slice(results, question.main_rows(results), environment, axis, axes)).rows.empty:
        raise InputError(f"Every case of {environment} that this figure would show has failed: see results.cases.")
    return question.draw_sweep(part, direction=direction, service=service, percentile=percentile, ax=ax)
