"""The standards' sector antenna: a parabolic element, alone or in a vertical column."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from linkmodels.antennas.base import Antenna, wrap_deg
from linkmodels.checks import number_within
from linkmodels.units import Floats, floats, to_db

MOST_ELEMENTS = 10_000
DEEPEST_NULL = 1e-12  # the lowest array factor of a column, as a power ratio


def parabolic_db(offset_deg: ArrayLike, beamwidth_deg: float | None) -> Floats:
    """12 (offset / beamwidth)^2: M.2135-1 section 8.5 and TR 38.901 Table 7.3-1. No beamwidth means omni."""
    offset = wrap_deg(offset_deg)
    return np.zeros_like(offset) if beamwidth_deg is None else 12.0 * (offset / beamwidth_deg) ** 2


def column_field(elevation_deg: ArrayLike, elements: int, spacing_wavelengths: float, tilt_deg: float) -> Floats:
    """The signed field of a vertical column steered to the tilt, 1 at its peak: TR 38.901 equation 7.3-1."""
    turns = spacing_wavelengths * (np.sin(np.radians(floats(elevation_deg))) - np.sin(np.radians(tilt_deg)))
    return line_field(turns, elements)


def line_field(turns: Floats, elements: int) -> Floats:
    """The signed field of a line of elements whose phases are this many turns apart. It is 1 at its peak."""
    lobe = np.round(turns)  # grating lobes repeat the main one, and this keeps the divisor off zero
    return floats(np.sinc(elements * (turns - lobe)) / np.sinc(turns - lobe) * (1 - 2 * (lobe * (elements - 1) % 2)))


def column_gain_db(elevation_deg: ArrayLike, elements: int, spacing_wavelengths: float, tilt_deg: float) -> Floats:
    """The array factor of a vertical column of M elements. Its peak is 10 lg M."""
    field = column_field(elevation_deg, elements, spacing_wavelengths, tilt_deg)
    return to_db(elements * np.maximum(field**2, DEEPEST_NULL))


@dataclass(frozen=True)
class SectorAntenna(Antenna):
    """The sector antenna of the standards: a parabolic element, alone or in a vertical column.

    The attenuation of the element is::

        min(horizontal + vertical, max_attenuation)
        horizontal = 12 (azimuth / azimuth_beamwidth)^2
        vertical = 12 (elevation / elevation_beamwidth)^2

    The tilt turns the beam of a single element, as in M.2135. In a column, the elements face the horizon and the tilt
    steers the array factor, as in TR 38.901. The defaults are the 2-D pattern of M.2135.

    Parameters
    ----------
    element_gain_dbi : float, default 17
        Peak gain of one element. [dBi]
    azimuth_beamwidth_deg : float or None, default 70
        Horizontal 3 dB beamwidth of the element. None makes this plane omnidirectional. [degrees]
    elevation_beamwidth_deg : float or None, default None
        Vertical 3 dB beamwidth of the element. None makes this plane omnidirectional. [degrees]
    max_attenuation_db : float, default 20
        Limit of the element's attenuation. [dB]
    tilt_deg : float, default 0
        Electrical downtilt. [degrees]
    elements : int, default 1
        Number of elements in the column.
    spacing_wavelengths : float, default 0.5
        Vertical spacing of the elements. [wavelengths]

    Attributes
    ----------
    peak_gain_dbi : float
        Gain of the element plus 10 lg(elements). [dBi]

    References
    ----------
    Report ITU-R M.2135-1 (12/2009), section 8.5.

    3GPP TR 38.901 V16.1.0, Table 7.3-1 and equation 7.3-1.

    Examples
    --------
    The gain is 3 dB lower at half the beamwidth, and 20 dB lower at the back:

    >>> import linkmodels as lm
    >>> antenna = lm.SectorAntenna(elevation_beamwidth_deg=15, tilt_deg=6)
    >>> print(antenna.gain_dbi([0, 35, 180], 6).round(1))
    [17. 14. -3.]
    """

    element_gain_dbi: float = 17.0
    azimuth_beamwidth_deg: float | None = 70.0
    elevation_beamwidth_deg: float | None = None
    max_attenuation_db: float = 20.0
    tilt_deg: float = 0.0
    elements: int = 1
    spacing_wavelengths: float = 0.5

    def __post_init__(self) -> None:
        number_within("elements", self.elements, 1, MOST_ELEMENTS)
        for name in ("azimuth_beamwidth_deg", "elevation_beamwidth_deg"):
            if getattr(self, name) is not None:
                number_within(name, getattr(self, name), 0.01, 1e4)

    @property
    def peak_gain_dbi(self) -> float:
        return self.element_gain_dbi + float(to_db(self.elements))

    def horizontal_db(self, azimuth_deg: ArrayLike) -> Floats:
        """The element's attenuation in azimuth, before the limit of `max_attenuation_db`."""
        return parabolic_db(azimuth_deg, self.azimuth_beamwidth_deg)

    def vertical_db(self, elevation_deg: ArrayLike) -> Floats:
        """The element's attenuation in elevation, before the limit of `max_attenuation_db`."""
        boresight_deg = self.tilt_deg if self.elements == 1 else 0.0
        return parabolic_db(floats(elevation_deg) - boresight_deg, self.elevation_beamwidth_deg)

    def column_db(self, elevation_deg: ArrayLike) -> Floats:
        """The column's attenuation from its peak, which `max_attenuation_db` does not limit."""
        gain_db = column_gain_db(elevation_deg, self.elements, self.spacing_wavelengths, self.tilt_deg)
        return to_db(self.elements) - gain_db

    def attenuation_db(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> Floats:
        element_db = self.horizontal_db(azimuth_deg) + self.vertical_db(elevation_deg)
        return floats(np.minimum(element_db, self.max_attenuation_db) + self.column_db(elevation_deg))
