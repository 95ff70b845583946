"""Draws plots with matplotlib.

Setting up axes and their ticks costs more than drawing on them, so layouts are fixed, in inches, and figures are reused.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from simulator.report.drawing_network import NetworkCanvas
from simulator.report.plots import CROSS, Chart, Look, Network, Panel, Series, shortened
from simulator.report.scales import add_axes, add_title, fitted, set_scale, set_ticks
from simulator.report.style import COLOURS, DASHES, INK, MARKERS, WIDTH_IN, figure_bytes, new_figure, styled

LEFT_IN, RIGHT_IN, TITLE_IN, PLOT_IN, LINE_IN = 0.66, 0.16, 0.32, 1.68, 0.135
LEGEND_LINE_IN, LEGEND_LETTERS = 0.18, 112


class Shape(NamedTuple):
    """All that decides a chart's layout."""

    rows: int
    columns: int
    top_scale: bool
    tick_lines: int
    legend_lines: int


class Easel:
    """Keeps the last figure, for the next plot of the same shape."""

    def __init__(self) -> None:
        self._shape: object = None
        self._canvas: Any = None

    def draw(self, plot: Chart | Network, formats: Sequence[str]) -> dict[str, bytes]:
        """The plot's file in each format."""
        with styled():
            figure = self.figure(plot)
            return {file_format: figure_bytes(figure, file_format) for file_format in formats}

    def figure(self, plot: Chart | Network) -> Figure:
        """The plot's figure, which is good until the next is asked for. Call it inside `styled()`."""
        kind: Any = ChartCanvas if isinstance(plot, Chart) else NetworkCanvas
        if (shape := kind.shape_of(plot)) != self._shape:
            self._canvas, self._shape = kind(shape), shape
        self._canvas.show(plot)
        figure: Figure = self._canvas.figure
        return figure


class ChartCanvas:
    """A grid of panels."""

    @staticmethod
    def shape_of(chart: Chart) -> Shape:
        """What two charts must share to share a canvas."""
        panels = [panel for row in chart.panels for panel in row]
        return Shape(
            len(chart.panels),
            len(chart.panels[0]),
            any(panel.top for panel in panels),
            max((label.count("\n") + 1 for panel in panels for _, label in panel.x.ticks or ()), default=1),
            sum(_legend_size(entries)[0] for entries in chart.legends),
        )

    def __init__(self, shape: Shape) -> None:
        self._above_in, self._below_in = 0.40 if shape.top_scale else 0.22, 0.30 + LINE_IN * shape.tick_lines
        pitch_in, self._legend_in = self._above_in + PLOT_IN + self._below_in, LEGEND_LINE_IN * shape.legend_lines + 0.1
        self.figure = new_figure(WIDTH_IN, TITLE_IN + shape.rows * pitch_in + self._legend_in)
        self._title, step_in = add_title(self.figure), (WIDTH_IN - RIGHT_IN) / shape.columns
        self._panels = []
        for row in reversed(range(shape.rows)):
            for column in range(shape.columns):
                corner_in = LEFT_IN + column * step_in, self._legend_in + row * pitch_in + self._below_in
                axes = add_axes(self.figure, *corner_in, step_in - LEFT_IN, PLOT_IN, 0.5, self._below_in - 0.21)
                axes.grid(True)
                if shape.top_scale:  # the minor ticks serve as the second scale, for far less than a second axes
                    axes.xaxis.remove_overlapping_locs = False
                    axes.tick_params("x", which="minor", bottom=False, labelbottom=False, top=True, labeltop=True)
                    axes.tick_params("x", which="minor", length=3, pad=1.5)
                self._panels.append(axes)

    def show(self, chart: Chart) -> None:
        """Replaces what the figure shows."""
        self._title.set_text(shortened(chart.title, 92))
        panels = [panel for row in chart.panels for panel in row]
        for index, (axes, panel) in enumerate(zip(self._panels, panels, strict=True)):
            _show_panel(axes, panel, f"({chr(ord('a') + index)})", len(chart.panels[0]))
        self.figure.legends.clear()
        top_in = self._legend_in
        for entries in chart.legends:
            lines, columns = _legend_size(entries)
            # A legend fills its columns first, but is read by rows.
            ordered = [entry for column in range(columns) for entry in entries[column::columns]]
            self.figure.legend(
                [Line2D([], [], **_line_style(look)) for _, look in ordered],
                [_legend_text(label) for label, _ in ordered],
                loc="upper center",
                bbox_to_anchor=(0.5, top_in / self.figure.get_figheight()),
                ncols=columns,
                borderaxespad=0,
                borderpad=0.2,
                handlelength=2.8 if any(look.dash is not None for _, look in entries) else 1.0,
                handletextpad=0.5,
                columnspacing=1.6,
            )
            top_in -= lines * LEGEND_LINE_IN


def _legend_text(label: str) -> str:
    return shortened(label, 44).replace("_", "\u200b_", label.startswith("_"))  # matplotlib hides "_name"


def _legend_size(entries: Sequence[tuple[str, Look]]) -> tuple[int, int]:
    """Lines and columns."""
    widths = [len(_legend_text(label)) + (4 if look.dash is None else 8) for label, look in entries]
    for lines in range(1, len(entries) + 1):
        columns = math.ceil(len(entries) / lines)
        if sum(max(widths[column::columns]) for column in range(columns)) <= LEGEND_LETTERS:
            break
    return lines, columns


def _line_style(look: Look) -> dict[str, Any]:
    colour = INK if look.colour is None else COLOURS[look.colour % len(COLOURS)]
    style: dict[str, Any] = {"color": colour, "linewidth": look.width}
    style["linestyle"] = "none" if look.dash is None else DASHES[look.dash % len(DASHES)]
    if look.marker == CROSS:
        return style | {"marker": "x"}
    if look.marker is None:
        return style
    fill = "white" if look.hollow else colour
    return style | {"marker": MARKERS[look.marker % len(MARKERS)], "markerfacecolor": fill, "zorder": 3 + look.hollow}


def _show_panel(axes: Axes, panel: Panel, letter: str, columns: int) -> None:
    for artist in (*axes.lines, *axes.collections, *axes.texts):
        artist.remove()
    for series in panel.series:
        _show_series(axes, series)
    for x, look in panel.missing:
        foot = 0.04 + 0.035 * (look.colour or 0)
        axes.add_line(Line2D([x], [foot], transform=axes.get_xaxis_transform(), **_line_style(look)))
    x_limits = panel.x.limits or fitted([series.x for series in panel.series])
    values = [y for series in panel.series for y in (series.y, *(series.interval or ()))]
    y_limits = panel.y.limits or fitted(values, below=0.28 if panel.missing else 0.06)
    empty = not any(np.isfinite(y).any() for y in values)
    set_scale(axes.xaxis, panel.x, x_limits, 7 if columns < 3 else 4)
    set_scale(axes.yaxis, panel.y, y_limits, 0 if empty else 6)
    if panel.top:
        set_ticks(axes.xaxis, panel.top.ticks or (), minor=True)
        axes.text(0.5, 1 + 0.23 / PLOT_IN, panel.top.label, transform=axes.transAxes, ha="center")
    heading = f"{letter} {shortened(panel.title, 80 // columns - 4)}".rstrip()
    axes.text(0, 1 + (0.23 if panel.top else 0.06) / PLOT_IN, heading, transform=axes.transAxes, weight="bold")
    if empty:
        axes.text(0.5, 0.5, panel.remark, transform=axes.transAxes, ha="center", va="center", color="0.35")


def _show_series(axes: Axes, series: Series) -> None:
    style = _line_style(series.look)
    axes.add_line(Line2D(series.x, series.y, **style))
    if series.interval and series.look.dash is not None:
        axes.fill_between(series.x, *series.interval, color=style["color"], alpha=0.2, linewidth=0)
    if series.interval and series.look.marker is not None:
        axes.vlines(series.x, *series.interval, color=style["color"], linewidth=0.8)
