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
    """Results against the swept `key`. A second key gives the lines, and further keys are held at their middle values.

    After `run`: a row of panels of MAPL above one of range. With one key the columns are the directions and the lines
    the services. With more, the columns are the services of one direction. `service` picks one or a list of them.
    After `coverage`: the same, with the share served above the loss to spare.
    After `cdf`: a panel for each distribution, at `percentile`; by default 5, and with one key 50 and 95 too.
    A closed-form `BudgetSweep` has three panels: MAPL, range and the number of sites.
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
