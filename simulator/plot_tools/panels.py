"""What all figures share: their axes, title and legend, and the looks of their lines."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path
from numpy.typing import NDArray

from linkmodels.errors import InputError
from simulator.plot_tools.labels import literal
from simulator.plot_tools.style import DASHES, MARKERS, STYLE, WIDTH_IN, new_figure

UserAxes = Axes | Sequence[Axes] | NDArray[Any] | None
Legend = Mapping[str, Artist]  # what each label stands for
Look = dict[str, Any]  # keywords of `Axes.plot`

# The layout would make room for an empty line as if it lay in the figure's corner.
UNCLIPPED: Look = {"clip_on": False, "in_layout": False}


class Panels:
    """The user's axes, or those of a new figure. Its sizes hold for the report's font, and grow with a larger one."""

    def __init__(self, ax: UserAxes, count: int, columns: int, row_in: float, width_in: float = WIDTH_IN) -> None:
        self._is_new, self._width_in, self._scale = ax is None, width_in, rcParams["font.size"] / STYLE["font.size"]
        if ax is None:
            rows = math.ceil(count / columns)
            figure = new_figure(self._scale * width_in, self._scale * (0.3 + rows * row_in))
            grid = figure.add_gridspec(rows, columns, wspace=0.05)
            ax = [figure.add_subplot(grid[place]) for place in range(count)]
            for axes in ax:
                axes.locator_params(nbins=7, steps=[1, 2, 5, 10])
                axes.spines[:].set_in_layout(False)  # they reach no further than their ticks, and are slow to measure
        self.axes: list[Axes] = np.ravel(np.array(ax, object)).tolist()
        if len(self.axes) != count or not all(isinstance(axes, Axes) for axes in self.axes):
            given = f"{len(self.axes)} {type(self.axes[0]).__name__}" if self.axes else "none"
            raise InputError(f"ax: give {count} matplotlib Axes, one for each panel of this figure. It holds {given}.")

    def heading(self, axes: Axes, text: str = "", pad_pt: float = 4) -> None:
        """Above a panel. Those of a new figure are lettered."""
        letter = f"({chr(ord('a') + self.axes.index(axes) % 26)}) " if self._is_new else ""
        axes.set_title(letter + literal(text, 20), loc="left", fontweight="bold", y=1, pad=self._scale * pad_pt)

    def finish(self, title: str, *legends: Legend, remark: str = "") -> Figure:
        """The title goes above and the legends below. On the user's axes, all keep within the first panel."""
        figure: Any = self.axes[0].figure.figure  # the outermost, above any subfigure
        if self._is_new:
            heading = "\n".join(literal(text, round(11 * self._width_in), 3) for text in (title, remark) if text)
            figure.suptitle(heading)
            added_lines = heading.count("\n") + _legend_below(figure, [legend for legend in legends if legend])
            figure.set_figheight(figure.get_figheight() + 0.17 * self._scale * added_lines)
        elif entries := [entry for legend in legends for entry in legend.items()]:
            labels, handles = [_label(label) for label, _ in entries], [handle for _, handle in entries]
            heading = literal(title, 36, 5)
            self.axes[0].legend(handles, labels, title=heading, fontsize="small", title_fontsize="small", frameon=True)
        return figure  # type: ignore[no-any-return]


def _label(text: str) -> str:
    label = literal(text, 80, 2)
    return f" {label}" if text.startswith("_") else label  # matplotlib may skip a label that starts with "_"


def _legend_below(figure: Figure, legends: Sequence[Legend]) -> int:
    """In as many columns as fit, with each legend on rows of its own. Returns the number of rows."""
    font = FontProperties(size=rcParams["legend.fontsize"])
    handle_pt = (2.6 + rcParams["legend.handletextpad"] + rcParams["legend.columnspacing"]) * font.get_size_in_points()
    groups = [[(_label(label), handle) for label, handle in legend.items()] for legend in legends]

    def width_pt(label: str) -> float:
        widths_pt = (text_to_path.get_text_width_height_descent(line, font, False)[0] for line in label.split("\n"))
        return float(handle_pt + max(widths_pt))

    for count in range(max(map(len, groups), default=0), 0, -1):
        padded = [entry for group in groups for entry in group + [("", sample())] * (-len(group) % count)]
        columns = [padded[place::count] for place in range(count)]
        if (
            count == 1
            or sum(max(width_pt(label) for label, _ in entries) for entries in columns) < 72 * figure.get_figwidth()
        ):
            labels, handles = zip(*(entry for column in columns for entry in column), strict=True)
            figure.legend(handles, labels, loc="outside lower center", ncols=count, handlelength=2.6)
            return len(columns[0])
    return 0


def colour(place: int) -> str:
    """From the colour cycle that is in force now, not when the figure is saved."""
    return to_hex(f"C{place}")


def line_look(place: int) -> Look:
    """A colour, dashes and a marker, so that the line can be told from others in grey too."""
    dashes = DASHES[(place + place // len(DASHES)) % len(DASHES)]
    return {"color": colour(place), "linestyle": dashes, "marker": MARKERS[place % len(MARKERS)]}


def open_marker() -> Look:
    """The marker of an extrapolated range."""
    return {"linestyle": "none", "markerfacecolor": rcParams["axes.facecolor"], "zorder": 4}


def sample(**look: Any) -> Line2D:
    """For a legend. It has the text's colour and no line, unless `look` says otherwise."""
    return Line2D([], [], **{"color": rcParams["text.color"], "linestyle": "none"} | look)


def fit_values(axes: Axes, remark: str, least_span: float = 1.0) -> None:
    """Keeps the y axis wide enough for noise to look like noise. A panel with nothing to show says why."""
    low, high = axes.dataLim.intervaly
    if not any(np.isfinite(line.get_ydata()).any() for line in axes.lines if line.get_transform() is axes.transData):
        axes.text(0.5, 0.5, remark, transform=axes.transAxes, horizontalalignment="center", fontsize="small")
        axes.set_yticks([])
        axes.grid(False)
    elif high - low < least_span:
        axes.set_ylim((low + high) / 2 - 0.55 * least_span, (low + high) / 2 + 0.55 * least_span)


def log_ticks(low: float, high: float, most: int = 6) -> list[float]:
    """Round values for a logarithmic axis. matplotlib's own are too few on one of less than two decades."""
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for steps in ((1, 1.5, 2, 3, 4, 5, 7), (1, 2, 3, 5), (1, 2, 5), (1, 3), (1,)):
        ticks = [step * 10.0**power for power in powers for step in steps if low <= step * 10.0**power <= high]
        if len(ticks) <= most:
            break
    return ticks[:: max(math.ceil(len(ticks) / most), 1)]


def spaced(labels: Mapping[float, str], middles: Iterable[float]) -> dict[float, str]:
    """Ticks and their labels, less those that would touch the one before. `middles` are their places, in letters."""
    kept, free = {}, -math.inf
    for (tick, label), middle in zip(labels.items(), middles, strict=True):
        if middle - (half := max(map(len, label.split("\n"))) / 2 + 0.3) >= free:
            kept[tick], free = label, middle + half
    return kept
