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
    """An antenna given by a horizontal and a vertical cut, as vendors publish it.

    `read_pattern` makes one from a file. The gain in other directions is interpolated between the two cuts. Any
    electrical tilt is part of the cuts.

    Parameters
    ----------
    name : str
        Name of the pattern.
    max_gain_dbi : float
        Peak gain. [dBi]
    frequency_mhz : float or None
        Frequency of the pattern, if it is known. [MHz]
    horizontal_deg : tuple of float
        Rising angles of the horizontal cut, from 0 to below 360, counter-clockwise from boresight. [degrees]
    horizontal_db : tuple of float
        Attenuation from the peak gain at each horizontal angle. [dB]
    vertical_deg : tuple of float
        Rising angles of the vertical cut, from 0 to below 360. The horizon in front is 0, straight down is 90, and the
        horizon behind is 180. [degrees]
    vertical_db : tuple of float
        Attenuation from the peak gain at each vertical angle. [dB]
    mechanical_tilt_deg : float, default 0
        Mechanical downtilt. [degrees]
    notes : tuple of str, default ()
        Sentences that say what the reader of the file assumed.

    Attributes
    ----------
    peak_gain_dbi : float
        The same as `max_gain_dbi`. [dBi]
    beam_elevation_deg : float
        Electrical downtilt, found as the direction of least attenuation in the front of the vertical cut. [degrees]

    References
    ----------
    The manual's page on antenna files.

    Examples
    --------
    >>> import linkmodels as lm
    >>> antenna = lm.TabulatedAntenna(
    ...     "panel",
    ...     max_gain_dbi=17,
    ...     frequency_mhz=1800,
    ...     horizontal_deg=(0, 33, 90, 180, 270, 327),
    ...     horizontal_db=(0, 3, 20, 25, 20, 3),
    ...     vertical_deg=(0, 5, 15, 180, 345, 355),
    ...     vertical_db=(0, 3, 20, 25, 20, 3),
    ... )
    >>> print(antenna.gain_dbi([0, 33, 0], [0, 0, 5]).round(1))
    [17. 14. 14.]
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
