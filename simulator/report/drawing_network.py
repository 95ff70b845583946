"""Draws the network picture."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from simulator.report.plots import Network, Scale, View, shortened
from simulator.report.scales import add_axes, add_title, fitted, set_scale
from simulator.report.style import COLOURS, INK, WIDTH_IN, new_figure

MAP_IN, LEFT_IN, BELOW_IN, ABOVE_IN, BAR_IN = 2.85, 0.6, 1.17, 0.66, 0.09
SECTOR_ISD = 0.2  # the length of a sector's pointer

# Edge users lie where the map is dark, and sites where it is light.
_USER: dict[str, Any] = {"linestyle": "none", "marker": "o", "markersize": 2.3, "markeredgewidth": 0.3}
_USER |= {"markerfacecolor": "white", "markeredgecolor": COLOURS[1]}
_SITE: dict[str, Any] = {"linestyle": "none", "marker": "^", "markersize": 6, "markeredgewidth": 0.6}
_SITE |= {"markerfacecolor": INK, "markeredgecolor": "white"}
_SECTOR: dict[str, Any] = {"color": INK, "linewidth": 1.3}


class NetworkCanvas:
    """Maps side by side, each with its own colour scale, as their SINRs differ by tens of decibels."""

    @staticmethod
    def shape_of(network: Network) -> tuple[int, float]:
        """The number of views, and their height over their width."""
        west, east, south, north = network.views[0].extent
        return len(network.views), min(max(round((north - south) / (east - west), 2), 0.3), 1.4)

    def __init__(self, shape: tuple[int, float]) -> None:
        count, self._aspect = shape
        self.figure = new_figure(WIDTH_IN, BELOW_IN + MAP_IN * self._aspect + ABOVE_IN)
        self._title, self._views = add_title(self.figure), []
        for index in range(count):
            left_in = LEFT_IN + (index if count > 1 else 0.5) * (WIDTH_IN - 0.1) / 2
            bar = add_axes(self.figure, left_in, 0.62, MAP_IN, BAR_IN, 0, 0.2)
            bar.set_yticks([])
            self._views.append((add_axes(self.figure, left_in, BELOW_IN, MAP_IN, MAP_IN * self._aspect, 0.4, 0.2), bar))

    def show(self, network: Network) -> None:
        """Replaces what the figure shows."""
        self._title.set_text(shortened(network.title, 92))
        for (axes, bar), view in zip(self._views, network.views, strict=True):
            for artist in (*axes.lines, *axes.images, *axes.texts, *bar.images):
                artist.remove()
            self._show_view(axes, view, _show_bar(bar, view))
        keys = {"Site": _SITE, "Sector": _SECTOR, network.edge_label: _USER | {"markersize": 4, "markeredgewidth": 0.7}}
        if np.isnan(network.views[0].azimuths_deg).all():
            del keys["Sector"]
        self.figure.legends.clear()
        handles = [Line2D([], [], **style) for style in keys.values()]
        self.figure.legend(handles, list(keys), loc="lower center", ncols=3, borderaxespad=0.1, handlelength=1.2)

    def _show_view(self, axes: Axes, view: View, limits_db: tuple[float, float]) -> None:
        _image(axes, (view.sinr_db - limits_db[0]) / (limits_db[1] - limits_db[0]), view.extent)
        turn = np.radians(view.azimuths_deg)
        tips = view.cells + SECTOR_ISD * view.isd * np.stack([np.cos(turn), np.sin(turn)], axis=1)
        pointers = np.stack([view.cells, tips, np.full_like(tips, np.nan)], axis=1).reshape(-1, 2)
        for points, style in ((view.edge_users, _USER), (pointers, _SECTOR), (view.cells, _SITE)):
            axes.add_line(Line2D(points[:, 0], points[:, 1], **style))
        # A metre is as long to the north as to the east, whatever the floor's shape.
        west, east, south, north = view.extent
        half = max(east - west, (north - south) / self._aspect) / 2
        x, y = (west + east) / 2, (south + north) / 2
        set_scale(axes.xaxis, Scale(f"East ({view.unit})"), (x - half, x + half), 6)
        y_limits = y - half * self._aspect, y + half * self._aspect
        set_scale(axes.yaxis, Scale(f"North ({view.unit})"), y_limits, round(2 + 4 * self._aspect))
        axes.text(0.5, 1 + 0.07 / (MAP_IN * self._aspect), view.title, transform=axes.transAxes, ha="center")


def _show_bar(bar: Axes, view: View) -> tuple[float, float]:
    """The few pixels right beside a site would use up the scale, so it ends at the 98th percentile."""
    known = view.sinr_db[np.isfinite(view.sinr_db)]
    limits_db = fitted([np.percentile(known, [0.5, 98]) if len(known) else known], below=0)
    _image(bar, np.linspace(0, 1, 128)[None], (*limits_db, 0, 1))
    bar.set_ylim(0, 1)
    set_scale(bar.xaxis, Scale("Median downlink SINR (dB)"), limits_db, 7)
    return limits_db


def _image(axes: Axes, shares: Any, extent: tuple[float, float, float, float]) -> None:
    colours = colormaps["viridis"].with_extremes(bad="0.85")(shares, bytes=True)
    axes.imshow(colours, extent=extent, origin="lower", aspect="auto", interpolation="nearest")
