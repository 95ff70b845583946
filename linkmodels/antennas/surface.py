"""The pattern in every direction, from a horizontal and a vertical cut.

It is made of sums, minima, maxima and fixed blends of the samples, so more attenuation in a cut never gives more gain
anywhere. The exception is each cut's least attenuation: it locates the peak, and the cut is measured from it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from linkmodels.antennas.base import wrap_deg
from linkmodels.units import Floats, floats

AGREEMENT_DB = 0.5  # two cuts this close in one direction are taken to cross there
OFF_BEAM_DB = 3.0  # a direction this far below the peak is outside the beam
BLEND_DEG = 10.0  # behind the antenna, the horizontal cut dominates within this angle of the beam's elevation


class Cut(NamedTuple):
    """Attenuation round a circle, linear in dB between its samples."""

    angles_deg: tuple[float, ...]
    losses_db: tuple[float, ...]

    def loss_db(self, angle_deg: ArrayLike) -> Floats:
        """The attenuation at these angles."""
        return floats(np.interp(floats(angle_deg), self.angles_deg, self.losses_db, period=360.0))


class Surface:
    """The sum in dB of two cuts. Each counts from its minimum, so that tilt and beam azimuth do not count twice.

    In front, the attenuation is at most that of the deepest sample. Behind, it is at most the larger of the two cuts.
    """

    def __init__(self, horizontal: Cut, vertical: Cut) -> None:
        knots_deg = wrap_deg([*vertical.angles_deg, *(180.0 - floats(vertical.angles_deg))])
        self._elevations_deg = np.union1d(knots_deg[np.abs(knots_deg) < 90.0], [-90.0, -89.0, 89.0, 90.0])
        self._azimuths_deg = np.union1d(wrap_deg(horizontal.angles_deg), [-180.0, 180.0])
        # The poles belong to the front half, as a pattern with no vertical shape jumps there.
        off_poles_deg = np.clip(self._elevations_deg, -89.0, 89.0)
        front_db, self._rear_db = vertical.loss_db(self._elevations_deg), vertical.loss_db(180.0 - off_poles_deg)
        self._facing_deg = 180.0 if self._rear_db.min() + OFF_BEAM_DB < front_db[1:-1].min() else 0.0
        if self._facing_deg:
            front_db, self._rear_db = self._rear_db, vertical.loss_db(off_poles_deg)

        least_h_db, least_v_db = min(horizontal.losses_db), float(front_db.min())
        ahead_db = horizontal.loss_db(self._facing_deg), vertical.loss_db(self._facing_deg)
        peak_db = _peak_db(least_h_db, least_v_db, *ahead_db)
        self._across_db = horizontal.loss_db(self._azimuths_deg) - least_h_db + peak_db
        self._down_db = front_db - least_v_db
        self._beam_deg = float(np.median(self._elevations_deg[self._down_db == 0]))
        self._deepest_db = max(*horizontal.losses_db, *vertical.losses_db)

    def attenuation_db(self, azimuth_deg: Floats, elevation_deg: Floats) -> Floats:
        """The attenuation in these directions. Azimuths are from -180 to 180 degrees."""
        across_db = np.interp(azimuth_deg, self._azimuths_deg, self._across_db)
        down_db, rear_db = (np.interp(elevation_deg, self._elevations_deg, db) for db in (self._down_db, self._rear_db))
        past_side_deg = np.abs(np.abs(azimuth_deg) - self._facing_deg) - 90.0
        cap_db = _blend(self._deepest_db, np.maximum(across_db, rear_db), past_side_deg / 45.0)
        loss_db = np.minimum(across_db + down_db, cap_db)
        # A back lobe above or below the beam shows in the vertical cut alone.
        off_beam = np.minimum(np.abs(elevation_deg - self._beam_deg) / BLEND_DEG, 1.0)
        return _blend(loss_db, np.minimum(loss_db, rear_db), off_beam * (past_side_deg / 45.0 - 1.0))


def _blend(first: Floats | float, second: Floats, share: Floats) -> Floats:
    return floats(first + np.clip(share, 0.0, 1.0) * (second - first))


def _peak_db(least_h_db: float, least_v_db: float, ahead_h_db: Floats, ahead_v_db: Floats) -> float:
    """The attenuation at the peak. It is 0 if either cut reaches 0, but both cuts may miss the peak."""
    implied_db = float(least_h_db + least_v_db - (ahead_h_db + ahead_v_db) / 2.0)
    crossing = abs(ahead_h_db - ahead_v_db) <= AGREEMENT_DB and implied_db >= -AGREEMENT_DB
    return min(least_h_db, least_v_db, max(implied_db, 0.0) if crossing else np.inf)
