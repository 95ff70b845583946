"""Figures of results, drawn with matplotlib in the style that is in force. `STYLE` is that of the report.

Each function returns the `Figure`, which pyplot does not know of: save it, or let a notebook show it. To draw on your
own axes give `ax`, with one for each panel. `environment` and `case` (its number in `results.cases`) are needed only
where there is a choice.
"""

import simulator.plot_tools  # noqa: F401 - it must be the one to load matplotlib
from simulator.analyses.budget.channel_figure import channels
from simulator.analyses.budget.curve_figure import curves
from simulator.analyses.budget.range_figure import ranges
from simulator.analyses.cdf.figures import cdf
from simulator.analyses.common.network_figure import network
from simulator.analyses.compare.figure import comparison
from simulator.analyses.coverage.figures import coverage
from simulator.analyses.dimension.figures import sites
from simulator.analyses.solve.figure import solution
from simulator.plot.budget_waterfall import waterfall
from simulator.plot.site_maps import maps
from simulator.plot.sweep_figure import sweep
from simulator.plot_tools.style import STYLE

__all__ = [
    "STYLE",
    "cdf",
    "channels",
    "comparison",
    "coverage",
    "curves",
    "maps",
    "network",
    "ranges",
    "sites",
    "solution",
    "sweep",
    "waterfall",
]
