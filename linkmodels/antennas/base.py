"""What every antenna provides, and its angles.

Azimuth is counter-clockwise from the sector's boresight, seen from above. Elevation and tilt are positive below the
horizon.
"""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from linkmodels.units import Floats, floats


class Antenna(ABC):
    """Base class of all antenna patterns.

    A subclass gives `peak_gain_dbi` and `attenuation_db`. Azimuth is counter-clockwise from boresight, as seen from
    above. Elevation and tilt are positive below the horizon.

    Attributes
    ----------
    peak_gain_dbi : float
        Antenna gain that a link budget uses. [dBi]

    References
    ----------
    The manual's page on models.

    Examples
    --------
    >>> import linkmodels as lm
    >>> class Isotropic(lm.Antenna):
    ...     peak_gain_dbi = 0.0
    ...
    ...     def attenuation_db(self, azimuth_deg, elevation_deg):
    ...         return 0.0 * (azimuth_deg + elevation_deg)
    >>> Isotropic().gain_dbi(60, 10)
    0.0
    """

    @property
    @abstractmethod
    def peak_gain_dbi(self) -> float:
        """The gain that a budget uses."""

    @abstractmethod
    def attenuation_db(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> Floats:
        """Attenuation from the peak gain in a direction. The arguments broadcast.

        Parameters
        ----------
        azimuth_deg : array_like
            Azimuth, counter-clockwise from boresight as seen from above. [degrees]
        elevation_deg : array_like
            Angle below the horizon. [degrees]

        Returns
        -------
        numpy.ndarray or float
            Attenuation. [dB]
        """

    def gain_dbi(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> Floats:
        """Gain in a direction, which is the peak gain minus the attenuation.

        Parameters
        ----------
        azimuth_deg : array_like
            Azimuth, counter-clockwise from boresight as seen from above. [degrees]
        elevation_deg : array_like
            Angle below the horizon. [degrees]

        Returns
        -------
        numpy.ndarray or float
            Gain. [dBi]
        """
        return self.peak_gain_dbi - self.attenuation_db(azimuth_deg, elevation_deg)


def wrap_deg(angle_deg: ArrayLike) -> Floats:
    """The same angle in [-180, 180)."""
    return (floats(angle_deg) + 180.0) % 360.0 - 180.0


def depression_deg(d2d_m: ArrayLike, height_difference_m: ArrayLike) -> Floats:
    """The angle below the horizon of a point this far away and this much lower."""
    return floats(np.degrees(np.arctan2(floats(height_difference_m), floats(d2d_m))))
