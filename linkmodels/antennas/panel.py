"""One beam of a rectangular array: the composite pattern of Recommendation ITU-R M.2101, Table 4."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from linkmodels.antennas.base import Antenna
from linkmodels.antennas.sector import DEEPEST_NULL, MOST_ELEMENTS, SectorAntenna, column_field, line_field
from linkmodels.checks import number_within
from linkmodels.units import Floats, floats, to_db


@dataclass(frozen=True)
class PanelBeam(Antenna):
    """One beam of a rectangular antenna array.

    The gain is that of the element plus the array factor. Towards the direction of the beam, the array factor is 10
    lg(rows columns).

    Parameters
    ----------
    element : SectorAntenna
        Pattern of one element.
    rows : int, default 1
        Number of elements above one another.
    columns : int, default 1
        Number of elements side by side.
    row_spacing : float, default 0.5
        Vertical spacing of the elements. [wavelengths]
    column_spacing : float, default 0.5
        Horizontal spacing of the elements. [wavelengths]
    azimuth_deg : float, default 0
        Azimuth of the beam, counter-clockwise from boresight. [degrees]
    tilt_deg : float, default 0
        Downtilt of the beam. [degrees]

    Attributes
    ----------
    peak_gain_dbi : float
        Gain of a beam at the element's boresight. A steered beam has less gain. [dBi]

    References
    ----------
    Recommendation ITU-R M.2101, Table 4: the composite pattern.

    Examples
    --------
    >>> import linkmodels as lm
    >>> element = lm.SectorAntenna(5, azimuth_beamwidth_deg=65, elevation_beamwidth_deg=65, max_attenuation_db=30)
    >>> beam = lm.PanelBeam(element, rows=8, columns=8, azimuth_deg=30)
    >>> print(round(beam.peak_gain_dbi, 1), beam.gain_dbi(30, 0).round(1))
    23.1 20.5
    """

    element: SectorAntenna
    rows: int = 1
    columns: int = 1
    row_spacing: float = 0.5
    column_spacing: float = 0.5
    azimuth_deg: float = 0.0
    tilt_deg: float = 0.0

    def __post_init__(self) -> None:
        number_within("rows", self.rows, 1, MOST_ELEMENTS)
        number_within("columns", self.columns, 1, MOST_ELEMENTS)

    @property
    def peak_gain_dbi(self) -> float:
        """The gain of a beam at the element's boresight. A steered beam has less gain."""
        return self.element.peak_gain_dbi + float(to_db(self.rows * self.columns))

    def attenuation_db(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> Floats:
        sideways_offset = _leftward(azimuth_deg, elevation_deg) - _leftward(self.azimuth_deg, self.tilt_deg)
        horizontal_field = line_field(self.column_spacing * sideways_offset, self.columns)
        vertical_field = column_field(elevation_deg, self.rows, self.row_spacing, self.tilt_deg)
        array_db = -to_db(np.maximum((horizontal_field * vertical_field) ** 2, DEEPEST_NULL))
        return floats(self.element.attenuation_db(azimuth_deg, elevation_deg) + array_db)


def _leftward(azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> Floats:
    return floats(np.sin(np.radians(floats(azimuth_deg))) * np.cos(np.radians(floats(elevation_deg))))


def fan_azimuths_deg(beams: int, span_deg: float) -> list[float]:
    """The azimuths of beams that divide a span around boresight into equal parts."""
    return [span_deg * ((index + 0.5) / beams - 0.5) for index in range(beams)]
