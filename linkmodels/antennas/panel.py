"""One beam of a rectangular array: the composite pattern of Recommendation ITU-R M.2101, Table 4."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from linkmodels.antennas.base import Antenna
from linkmodels.antennas.sector import DEEPEST_NULL, SectorAntenna, column_field, line_field
from linkmodels.units import Floats, floats, to_db


@dataclass(frozen=True)
class PanelBeam(Antenna):
    """Rows by columns of one element, steered to an azimuth and a tilt. Spacings are in wavelengths."""

    element: SectorAntenna
    rows: int = 1
    columns: int = 1
    row_spacing: float = 0.5
    column_spacing: float = 0.5
    azimuth_deg: float = 0.0
    tilt_deg: float = 0.0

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
