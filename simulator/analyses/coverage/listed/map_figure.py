"""Draws a list's maps."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from linkmodels.units import Floats, floats
from simulator.analyses.coverage.listed.overlay import Overlay, coloured, drawn_places, overlay_of, wedges
from simulator.analyses.coverage.listed.site_map import ALL_LAYERS, SiteMap
from simulator.plot_tools.labels import literal
from simulator.plot_tools.panels import Panels, UserAxes, log_ticks
from simulator.plot_tools.style import INK
from simulator.results.setting import NO_TERRAIN

MOST_WEDGES = 1500
MOST_NAMES = 40


def draw_map(site_map: SiteMap, layers: Sequence[str], ax: UserAxes = None) -> Figure:
    """A panel for each layer."""
    overlay, (rows, columns), across = overlay_of(site_map), site_map.shape, min(len(layers), 2)
    panels = Panels(ax, len(layers), across, 0.6 + 5.4 / across * min(max(rows / columns, 0.3), 1.15))
    outlines = wedges(site_map) if len(site_map.cells) <= MOST_WEDGES / across else None
    for axes, name in zip(panels.axes, layers, strict=True):
        image, scale = coloured(site_map, name, overlay)
        axes.imshow(image, extent=overlay.extent, interpolation="antialiased")
        if scale:
            axes.figure.colorbar(scale, axes.inset_axes((1.03, 0, 0.035, 1)), label=ALL_LAYERS[name].unit)
        axes.set_title(literal(ALL_LAYERS[name].title, 80 // across, 2))
        _cells(axes, site_map, outlines, named=across == 1)
        _frame(axes, site_map, overlay)
    if ax is not None:
        panels.axes[0].text(
            0.01, 0.99, "No terrain or clutter", transform=panels.axes[0].transAxes, va="top", size="small"
        )
        return panels.finish(site_map.title)
    figure = panels.finish(site_map.title)
    figure.supxlabel(NO_TERRAIN, size="small")
    return figure


def _cells(axes: Axes, site_map: SiteMap, outlines: Floats | None, *, named: bool) -> None:
    sites = site_map.cells.drop_duplicates(["x_m", "y_m"])
    places = drawn_places(site_map, floats(sites[["x_m", "y_m"]]))
    if outlines is None:
        size = min(max(40 / math.sqrt(len(sites)), 0.4), 2.0)
        axes.plot(*places.T, linestyle="none", marker="o", markersize=size, markeredgewidth=0, color=INK)
    else:
        axes.add_collection(PolyCollection(list(outlines), facecolors=INK, edgecolors="white", linewidths=0.3))
    halo = [patheffects.withStroke(linewidth=1.5, foreground="white")]
    for place, site, name in (
        zip(places, sites["site"], sites["name"], strict=True) if named and len(sites) <= MOST_NAMES else ()
    ):
        label = literal(site or name.removesuffix("/1"), 16)
        axes.annotate(label, place, (5, -9), textcoords="offset points", fontsize=6, color=INK, path_effects=halo)


def _frame(axes: Axes, site_map: SiteMap, overlay: Overlay) -> None:
    """Equal distances look equal. Degrees get a bar for the scale."""
    west, east, south, north = overlay.extent
    margin_x, margin_y = 0.04 * (east - west), 0.04 * (north - south)
    axes.set(xlim=(west - margin_x, east + margin_x), ylim=(south - margin_y, north + margin_y))
    axes.locator_params(nbins=5)
    axes.grid(False)
    if not site_map.crs:
        axes.set(xlabel="East (m)", ylabel="North (m)")
        axes.ticklabel_format(style="plain")
        return
    west_m, east_m, south_m, north_m = site_map.extent_m
    length_m = log_ticks((east_m - west_m) / 50, (east_m - west_m) / 4, 4)[-1]
    ends_m = np.diag([length_m, 0.0]) + np.array([(west_m + east_m) / 2, (south_m + north_m) / 2])
    length_deg = float(np.ptp(drawn_places(site_map, ends_m)[:, 0]))
    text = f"{length_m / 1e3:g} km" if length_m >= 1e3 else f"{length_m:g} m"
    axes.add_artist(AnchoredSizeBar(axes.transData, length_deg, text, "lower left", frameon=False))
    axes.set(xlabel="Longitude", ylabel="Latitude", aspect=1 / math.cos(math.radians((south + north) / 2)))
