"""Writes an antenna as a Planet (MSI) file. msi.py reads that format."""

import os
from pathlib import Path

import numpy as np

from linkmodels.antennas.base import Antenna, wrap_deg
from linkmodels.antennas.cuts import TabulatedAntenna
from linkmodels.antennas.surface import OFF_BEAM_DB
from linkmodels.checks import number_within
from linkmodels.errors import InputError
from linkmodels.units import Floats, floats


def write_pattern(
    antenna: Antenna, path: str | os.PathLike[str], *, name: str | None = None, frequency_mhz: float | None = None
) -> None:
    """Write an antenna pattern as a Planet (MSI) file.

    The file holds the two cuts through the antenna's peak, at every degree. Any tilt becomes part of the cuts.

    Parameters
    ----------
    antenna : Antenna
        Pattern to write.
    path : str or path-like
        File to write. An existing file is replaced.
    name : str, optional
        Name in the file. Default: the name of a `TabulatedAntenna`, otherwise the file's name without its suffix.
    frequency_mhz : float, optional
        Frequency in the file. Default: that of a `TabulatedAntenna`, otherwise none. [MHz]

    Returns
    -------
    None

    Raises
    ------
    InputError
        If the file cannot be written.

    References
    ----------
    The manual's page on antenna files.

    Examples
    --------
    >>> from pathlib import Path
    >>> import linkmodels as lm
    >>> lm.write_pattern(lm.SectorAntenna(), "sector.msi", frequency_mhz=2000)
    >>> Path("sector.msi").read_text().splitlines()[:3]
    ['NAME sector', 'FREQUENCY 2000', 'GAIN 17.000 dBi']
    """
    if isinstance(antenna, TabulatedAntenna):
        name, frequency_mhz = name or antenna.name, frequency_mhz or antenna.frequency_mhz
    lines = ["NAME " + " ".join((name or Path(path).stem).split())]
    if frequency_mhz is not None:
        lines.append(f"FREQUENCY {number_within('frequency_mhz', frequency_mhz, 10.0, 1e6):g}")
    lines += [f"GAIN {antenna.peak_gain_dbi:.3f} dBi", "TILT ELECTRICAL"]
    for title, losses_db in zip(("HORIZONTAL", "VERTICAL"), _peak_cuts_db(antenna), strict=True):
        lines += [f"{title} 360", *(f"{angle} {loss:.3f}" for angle, loss in enumerate(np.round(losses_db, 3) + 0.0))]
    try:
        Path(path).write_text("\n".join(lines) + "\n", encoding="utf-8")
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}.") from None


def _peak_cuts_db(antenna: Antenna) -> tuple[Floats, Floats]:
    # Sorted by magnitude, so that boresight is chosen among directions of equal gain.
    azimuths_deg = floats(sorted(range(-179, 181), key=abs))
    elevations_deg = floats(sorted(range(-900, 901), key=abs)) / 10.0
    grid_db = antenna.attenuation_db(azimuths_deg[:, None], elevations_deg[None, :])
    grid_db = np.broadcast_to(grid_db, (len(azimuths_deg), len(elevations_deg)))
    row, column = np.unravel_index(grid_db.argmin(), grid_db.shape)
    # Readers take the vertical cut to be at azimuth 0, unless that is outside the beam.
    facing_deg = azimuths_deg[row] if grid_db[0, column] - grid_db[row, column] > OFF_BEAM_DB else 0.0
    angles_deg = wrap_deg(np.arange(360.0))
    behind = np.abs(angles_deg) > 90.0
    horizontal_db = antenna.attenuation_db(-angles_deg, np.full(360, elevations_deg[column]))
    vertical_deg = np.where(behind, wrap_deg(180.0 - angles_deg), angles_deg)
    return horizontal_db, antenna.attenuation_db(wrap_deg(facing_deg + 180.0 * behind), vertical_deg)
