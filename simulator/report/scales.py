"""Axes at fixed places with fixed ticks, which matplotlib draws without a layout pass."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FixedFormatter, FixedLocator, MaxNLocator

from linkmodels.units import Floats
from simulator.report.plots import Scale, Ticks


def add_title(figure: Figure) -> Text:
    """An empty title at the top."""
    return figure.text(0.5, 1 - 0.2 / figure.get_figheight(), "", ha="center", size=9, weight="bold")


def add_axes(
    figure: Figure,
    left_in: float,
    bottom_in: float,
    width_in: float,
    height_in: float,
    y_label_in: float,
    x_label_in: float,
) -> Axes:
    """Axes whose labels stand that far from their edges."""
    width, height = figure.get_size_inches()
    axes = figure.add_axes((left_in / width, bottom_in / height, width_in / width, height_in / height))
    axes.set_autoscale_on(False)
    axes.yaxis.set_label_coords(-y_label_in / width_in, 0.5)
    axes.xaxis.set_label_coords(0.5, -x_label_in / height_in)
    axes.tick_params(length=2.5, pad=2.5)
    return axes


def fitted(values: Sequence[Floats], *, below: float = 0.06) -> tuple[float, float]:
    """Limits that hold the finite values, with a margin. Values that hardly differ get one unit of room."""
    finite = np.concatenate([[], *(value[np.isfinite(value)] for value in values)])
    low, high = (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 0.0)
    if high - low < 1e-3:
        low, high = low - 0.5, high + 0.5
    return low - below * (high - low), high + 0.06 * (high - low)


def round_ticks(limits: tuple[float, float], most: int) -> Ticks:
    """Up to about `most` round values between the limits."""
    values = np.asarray(MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(*limits) if most else [])
    inside = [round(float(value), 12) for value in values if limits[0] <= value <= limits[1]]
    return [(value, f"{value:z.10g}".replace("-", "\u2212")) for value in inside]


def set_ticks(axis: Axis, ticks: Ticks, *, minor: bool = False) -> None:
    """Exactly these ticks."""
    (axis.set_minor_locator if minor else axis.set_major_locator)(FixedLocator([value for value, _ in ticks]))
    (axis.set_minor_formatter if minor else axis.set_major_formatter)(FixedFormatter([label for _, label in ticks]))


def set_scale(axis: Axis, scale: Scale, limits: tuple[float, float], most_ticks: int) -> None:
    """The axis's limits, ticks and label."""
    (axis.axes.set_xlim if axis is axis.axes.xaxis else axis.axes.set_ylim)(limits)
    set_ticks(axis, round_ticks(limits, most_ticks) if scale.ticks is None else scale.ticks)
    axis.set_label_text(scale.label)
