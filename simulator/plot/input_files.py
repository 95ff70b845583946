"""What was read from a user's link curve or antenna file."""

import numpy as np
from matplotlib.figure import Figure

from linkmodels.antennas.base import wrap_deg
from linkmodels.antennas.cuts import TabulatedAntenna
from linkmodels.link_curve import QUANTITIES, LinkCurve
from simulator.plot_tools.panels import Look, Panels, line_look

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
