"""Downtilt: the angle that suits a cell range, and turning any antenna mechanically."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from linkmodels.antennas.base import Antenna, depression_deg, wrap_deg
from linkmodels.units import Floats, floats


def following_tilt_deg(range_m: ArrayLike, height_difference_m: ArrayLike, range_share: float) -> Floats:
    """The downtilt at which the beam reaches the UE height at this fraction of the cell range."""
    return depression_deg(range_share * floats(range_m), height_difference_m)


def untilted_deg(azimuth_deg: ArrayLike, elevation_deg: ArrayLike, tilt_deg: float) -> tuple[Floats, Floats]:
    """A direction in the local coordinates of a downtilted antenna: TR 38.901 equations 7.1-18 and 7.1-19."""
    # Single precision is good to 0.0001 degree away from the poles, and its arctangent is ten times as fast.
    azimuth, elevation = (
        np.radians(angle).astype(np.float32) for angle in (wrap_deg(azimuth_deg), floats(elevation_deg))
    )
    cos_tilt, sin_tilt = math.cos(math.radians(tilt_deg)), math.sin(math.radians(tilt_deg))
    level, down = np.cos(elevation), np.sin(elevation)
    local_ahead = np.cos(azimuth) * (level * cos_tilt) + down * sin_tilt
    local_down = down * cos_tilt - np.cos(azimuth) * (level * sin_tilt)
    local_azimuth = np.arctan2(np.sin(azimuth) * level, local_ahead)
    local_elevation = np.arcsin(np.clip(local_down, -1.0, 1.0))
    return floats(local_azimuth * (180.0 / math.pi)), floats(local_elevation * (180.0 / math.pi))


@dataclass(frozen=True)
class MechanicallyTilted(Antenna):
    """An antenna with mechanical downtilt: its back lobe rises, and its sides stay level."""

    antenna: Antenna
    tilt_deg: float

    @property
    def peak_gain_dbi(self) -> float:
        return self.antenna.peak_gain_dbi

    def attenuation_db(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> Floats:
        return self.antenna.attenuation_db(*untilted_deg(azimuth_deg, elevation_deg, self.tilt_deg))


@dataclass(frozen=True)
class ElectricallyTilted(Antenna):
    """An antenna whose beam is lowered by this much all round, as by a change of its electrical tilt."""

    antenna: Antenna
    tilt_deg: float

    @property
    def peak_gain_dbi(self) -> float:
        return self.antenna.peak_gain_dbi

    def attenuation_db(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> Floats:
        return self.antenna.attenuation_db(azimuth_deg, np.clip(floats(elevation_deg) - self.tilt_deg, -90.0, 90.0))
