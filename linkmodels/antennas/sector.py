"""The standards' sector antenna: a parabolic element, alone or in a vertical column."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from linkmodels.antennas.base import Antenna, wrap_deg
from linkmodels.units import Floats, floats, to_db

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
    """A parabolic element, alone or in a vertical column.

    The tilt turns the beam of a lone element (M.2135) and steers a column, whose elements face the horizon
    (TR 38.901). A beamwidth of None makes that plane omni.
    """

    element_gain_dbi: float = 17.0
    azimuth_beamwidth_deg: float | None = 70.0
    elevation_beamwidth_deg: float | None = None
    max_attenuation_db: float = 20.0
    tilt_deg: float = 0.0
    elements: int = 1
    spacing_wavelengths: float = 0.5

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
