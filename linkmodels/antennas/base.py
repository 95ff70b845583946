"""What every antenna provides, and its angles.

Azimuth is counter-clockwise from the sector's boresight, seen from above. Elevation and tilt are positive below the
horizon.
"""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from linkmodels.units import Floats, floats


class Antenna(ABC):
    """An antenna pattern, given as attenuation from the peak gain."""

    @property
    @abstractmethod
    def peak_gain_dbi(self) -> float:
        """The gain that a budget uses."""

    @abstractmethod
    def attenuation_db(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> Floats:
        """Loss from the peak in this direction. The arguments broadcast."""

    def gain_dbi(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> Floats:
        """Gain in this direction."""
        return self.peak_gain_dbi - self.attenuation_db(azimuth_deg, elevation_deg)


def wrap_deg(angle_deg: ArrayLike) -> Floats:
    """The same angle in [-180, 180)."""
    return (floats(angle_deg) + 180.0) % 360.0 - 180.0


def depression_deg(d2d_m: ArrayLike, height_difference_m: ArrayLike) -> Floats:
    """The angle below the horizon of a point this far away and this much lower."""
    return floats(np.degrees(np.arctan2(floats(height_difference_m), floats(d2d_m))))
