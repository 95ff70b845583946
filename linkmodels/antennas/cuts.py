"""An antenna known by a horizontal and a vertical cut, as vendors publish it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from linkmodels.antennas.base import Antenna, wrap_deg
from linkmodels.antennas.surface import Cut, Surface
from linkmodels.antennas.tilt import untilted_deg
from linkmodels.checks import number_within
from linkmodels.errors import InputError
from linkmodels.units import Floats, floats

BLOCK_SIZE = 8192  # directions at a time, so that the temporaries stay in the cache


@dataclass(frozen=True)
class TabulatedAntenna(Antenna):
    """Two cuts, as attenuation from `max_gain_dbi` at rising angles in [0, 360), and a mechanical downtilt.

    Horizontal angles run counter-clockwise from boresight. Vertical angles run from the horizon in front (0) through
    straight down (90) to the horizon behind (180). Electrical tilt is in the cuts. `notes` say what a reader assumed.
    """

    name: str
    max_gain_dbi: float
    frequency_mhz: float | None
    horizontal_deg: tuple[float, ...]
    horizontal_db: tuple[float, ...]
    vertical_deg: tuple[float, ...]
    vertical_db: tuple[float, ...]
    mechanical_tilt_deg: float = 0.0
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        number_within("max_gain_dbi", self.max_gain_dbi, -50.0, 70.0)
        number_within("mechanical_tilt_deg", self.mechanical_tilt_deg, -90.0, 90.0)
        object.__setattr__(self, "notes", tuple(self.notes))  # stored results give lists back
        for cut in ("horizontal", "vertical"):
            angles, losses = floats(getattr(self, f"{cut}_deg")), floats(getattr(self, f"{cut}_db"))
            paired = angles.ndim == 1 and angles.shape == losses.shape and angles.size > 0
            if not (
                paired and np.isfinite(losses).all() and (np.diff([*angles, 360.0]) > 0.0).all() and angles[0] >= 0
            ):
                raise InputError(
                    f"{self.name}: the {cut} cut needs rising angles in [0, 360), each with a finite loss."
                )
            object.__setattr__(self, f"{cut}_deg", tuple(angles.tolist()))
            object.__setattr__(self, f"{cut}_db", tuple(losses.tolist()))

    @property
    def peak_gain_dbi(self) -> float:
        return self.max_gain_dbi

    @property
    def beam_elevation_deg(self) -> float:
        """The electrical tilt: the middle of the least attenuation in the front half of the vertical cut."""
        elevations_deg = np.linspace(-89.0, 89.0, 1781)
        loss_db = np.interp(elevations_deg, self.vertical_deg, self.vertical_db, period=360.0)
        return float(np.median(elevations_deg[loss_db <= loss_db.min() + 1e-9]))

    def attenuation_db(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> Floats:
        azimuth, elevation = floats(azimuth_deg), floats(elevation_deg)
        loss_db = np.empty(np.broadcast_shapes(azimuth.shape, elevation.shape))
        if loss_db.size <= BLOCK_SIZE:
            return self._block_db(azimuth, elevation)
        rows = max(BLOCK_SIZE * len(loss_db) // loss_db.size, 1)
        for start in range(0, len(loss_db), rows):
            block = slice(start, start + rows)
            parts = (
                part[block] if part.ndim == loss_db.ndim and len(part) > 1 else part for part in (azimuth, elevation)
            )
            loss_db[block] = self._block_db(*parts)
        return loss_db

    def _block_db(self, azimuth_deg: Floats, elevation_deg: Floats) -> Floats:
        if self.mechanical_tilt_deg:
            return self._surface.attenuation_db(*untilted_deg(azimuth_deg, elevation_deg, self.mechanical_tilt_deg))
        return self._surface.attenuation_db(wrap_deg(azimuth_deg), elevation_deg)

    @cached_property
    def _surface(self) -> Surface:
        return Surface(Cut(self.horizontal_deg, self.horizontal_db), Cut(self.vertical_deg, self.vertical_db))
