"""The figures of a data sheet, measured on a pattern."""

from typing import NamedTuple

import numpy as np

from linkmodels.antennas.base import wrap_deg
from linkmodels.antennas.cuts import TabulatedAntenna
from linkmodels.units import Floats

STEP_DEG = 0.01
HALF_POWER_DB = 3.0


class Beam(NamedTuple):
    """The main beam. A beamwidth is None if the gain never falls by 3 dB. Azimuth is counter-clockwise."""

    azimuth_deg: float
    tilt_deg: float
    azimuth_beamwidth_deg: float | None
    elevation_beamwidth_deg: float | None
    front_to_back_db: float


def main_beam(antenna: TabulatedAntenna) -> Beam:
    """The main beam of the antenna's two cuts, without mechanical tilt."""
    circle_deg = np.arange(0.0, 360.0, STEP_DEG)
    horizontal_db = np.interp(circle_deg, antenna.horizontal_deg, antenna.horizontal_db, period=360.0)
    tilt_deg = antenna.beam_elevation_deg
    vertical_db = np.interp(circle_deg + tilt_deg, antenna.vertical_deg, antenna.vertical_db, period=360.0)
    peaks_deg = wrap_deg(circle_deg[horizontal_db <= horizontal_db.min() + 1e-9])
    peak_deg = float(np.sort(peaks_deg)[len(peaks_deg) // 2])
    horizontal_db = np.roll(horizontal_db, -round(peak_deg / STEP_DEG))
    front_to_back_db = float(horizontal_db[len(horizontal_db) // 2] - horizontal_db[0])
    return Beam(peak_deg, tilt_deg, _width_deg(horizontal_db), _width_deg(vertical_db), front_to_back_db)


def _width_deg(loss_db: Floats) -> float | None:
    """The 3 dB beamwidth of a cut that starts at its peak; None if the gain never falls by 3 dB."""
    outside = np.flatnonzero(loss_db > loss_db[0] + HALF_POWER_DB)
    return float(STEP_DEG * (outside[0] + len(loss_db) - outside[-1] - 1)) if outside.size else None
