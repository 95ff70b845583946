"""What was read from a user's link curve, antenna file, site list or area."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from linkmodels.antennas.base import wrap_deg
from linkmodels.antennas.cuts import TabulatedAntenna
from linkmodels.link_curve import QUANTITIES, LinkCurve
from linkmodels.site_list import OMNI_DEG, Area, SiteList
from simulator.plot_tools.panels import Look, Panels, colour, line_look, sample

SHOWN_DB = 50.0  # below the peak


def link_curve_figure(curve: LinkCurve) -> Figure:
    """The curve's points, joined as they are interpolated."""
    panels, (quantity, unit) = Panels(None, 1, 1, 3.0), QUANTITIES[curve.kind]
    (axes,), scale = panels.axes, 1.0
    if curve.kind == "throughput":
        scale, unit = 1e-6, "Mbit/s"
    axes.plot(curve.sinr_db, scale * np.array(curve.values), **line_look(0))
    axes.set(xlabel="SINR (dB)", ylabel=quantity.capitalize() + (f" ({unit.strip()})" if unit else ""))
    axes.set_yscale("log" if curve.kind == "bler" else "linear")
    legend = {}
    if curve.error_free_db:
        floor = [min(curve.values) / 3] * len(curve.error_free_db)
        look: Look = line_look(1) | {"linestyle": "none", "marker": "v"}
        (legend["No errors seen"],) = axes.plot(curve.error_free_db, floor, **look)
    return panels.finish(curve.name, legend)


def pattern_figure(antenna: TabulatedAntenna) -> Figure:
    """The two cuts, and the gain that they give in every direction."""
    panels, peak_dbi = Panels(None, 3, 3, 2.5), antenna.peak_gain_dbi
    across, down, everywhere = panels.axes
    cuts = (
        (across, antenna.horizontal_deg, antenna.horizontal_db, "Horizontal cut", "Left of boresight (deg)"),
        (down, antenna.vertical_deg, antenna.vertical_db, "Vertical cut", "Below the horizon (deg)"),
    )
    for axes, angles_deg, losses_db, name, label in cuts:
        order = np.argsort(wrapped_deg := wrap_deg(angles_deg))
        axes.plot(wrapped_deg[order], peak_dbi - np.array(losses_db)[order])
        axes.set(xlabel=label, ylabel="Gain (dBi)", ylim=(peak_dbi - SHOWN_DB, peak_dbi + 2))
        panels.heading(axes, name)
    azimuths_deg, elevations_deg = np.linspace(-180, 180, 361), np.linspace(-90, 90, 361)
    gain_dbi = antenna.gain_dbi(azimuths_deg[None, :], elevations_deg[:, None])
    image = everywhere.imshow(
        gain_dbi, extent=(-180, 180, 90, -90), aspect="auto", vmin=peak_dbi - SHOWN_DB, vmax=peak_dbi
    )
    everywhere.figure.colorbar(image, ax=everywhere, label="Gain (dBi)")
    everywhere.set(xlabel=cuts[0][-1], ylabel=cuts[1][-1], yticks=range(-90, 91, 45))
    everywhere.grid(False)
    panels.heading(everywhere, "As simulated")
    for axes in panels.axes:
        axes.set(xlim=(-180, 180), xticks=range(-180, 181, 90))
    return panels.finish(antenna.name)


def site_list_figure(sites: SiteList) -> Figure:
    """The sites, with a stroke along each sector's azimuth. North is up, and both directions have one scale."""
    panels = Panels(None, 1, 1, 5.5)
    (axes,), points = panels.axes, np.column_stack([sites.east, sites.north])
    if sites.geographic and np.ptp(points[:, 0]) > 180.0:  # the list crosses the 180th meridian
        points[:, 0] %= 360.0
    stretch = _map_axes(axes, sites.north, sites.geographic)
    count, span = len(np.unique(points, axis=0)), max(np.ptp(points[:, 0]) / stretch, np.ptp(points[:, 1]))
    length = (span or (0.01 if sites.geographic else 1000.0)) * min(0.06, 0.3 / math.sqrt(count))
    azimuths_rad = np.radians(np.array(sites.azimuth_deg, float))
    is_sector, is_omni = np.isfinite(azimuths_rad), np.array(sites.beamwidth_deg, float) == OMNI_DEG
    tips = points + length * np.column_stack([stretch * np.sin(azimuths_rad), np.cos(azimuths_rad)])
    size_pt, legend = float(np.clip(60 / math.sqrt(count), 1.0, 5.0)), {}
    if is_sector.any():
        strokes = list(np.stack([points, tips], axis=1)[is_sector])
        axes.add_collection(LineCollection(strokes, colors=colour(0), linewidths=size_pt / 3))
        axes.plot(*points[is_sector].T, ".", color=colour(0), markersize=size_pt)
        legend["Sector, along its azimuth"] = sample(color=colour(0), linestyle="-")
    others = (("Omni", is_omni, "o"), ("Site with the study's sectors", ~is_sector & ~is_omni, "^"))
    for place, (label, rows, marker) in enumerate(others, 1):
        if rows.any():
            axes.plot(*points[rows].T, marker, color=colour(place), markersize=size_pt)
            legend[label] = sample(color=colour(place), marker=marker)
    axes.autoscale_view()
    return panels.finish(sites.name, legend)


def area_figure(area: Area) -> Figure:
    """The outlines and the holes. Coordinates that could be degrees are drawn as such."""
    panels = Panels(None, 1, 1, 5.5)
    (axes,), legend = panels.axes, {}
    outlines = [np.array(rings[0]) for rings in area.polygons]
    holes = [np.array(ring) for rings in area.polygons for ring in rings[1:]]
    corners = np.concatenate(outlines)
    _map_axes(axes, corners[:, 1].tolist(), geographic=bool((np.abs(corners) <= (180.0, 90.0)).all()))
    for place, (label, rings, dashes) in enumerate((("Outline", outlines, "-"), ("Hole", holes, "--"))):
        if rings:
            axes.add_collection(LineCollection(rings, colors=colour(place), linestyles=dashes))
            legend[label] = sample(color=colour(place), linestyle=dashes)
    axes.autoscale_view()
    return panels.finish(area.name, legend)


def _map_axes(axes: Axes, north: Sequence[float], geographic: bool) -> float:
    """Gives both directions one scale on the ground. Returns the units east that are as long as one unit north."""
    middle_deg = (min(north) + max(north)) / 2 if geographic else 0.0
    stretch = 1 / max(math.cos(math.radians(middle_deg)), 0.01)
    axes.set_aspect(stretch, adjustable="datalim")
    axes.ticklabel_format(useOffset=False, style="plain")
    labels = ("Longitude (deg)", "Latitude (deg)") if geographic else ("East (m)", "North (m)")
    axes.set(xlabel=labels[0], ylabel=labels[1])
    return stretch
