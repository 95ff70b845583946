"""Free space and the log-distance law."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from linkmodels.checks import length_m, number_within
from linkmodels.propagation.base import GivenSigmaModel, Link, distance_3d_m
from linkmodels.units import SPEED_OF_LIGHT_M_S, Floats, floats


def free_space_db(d_m: Any, fc_ghz: Any) -> Any:
    """The free-space loss 20 lg(4 pi d / wavelength), between isotropic antennas: Recommendation ITU-R P.525."""
    return 20.0 * np.log10(4.0 * math.pi * 1e9 / SPEED_OF_LIGHT_M_S * d_m * fc_ghz)


def log_distance_db(d_m: Any, exponent: Any, reference_distance_m: Any, reference_loss_db: Any) -> Any:
    """The log-distance loss L0 + 10 n lg(d / d0)."""
    return reference_loss_db + 10.0 * exponent * np.log10(d_m / reference_distance_m)


@dataclass(frozen=True, kw_only=True)
class FreeSpace(GivenSigmaModel):
    """Free space, over the 3-D distance between the antennas."""

    name = "free-space"
    source = "Recommendation ITU-R P.525"

    def nlos_db(self, d2d_m: ArrayLike, link: Link) -> Floats:
        return floats(free_space_db(distance_3d_m(d2d_m, link), link.fc_ghz))


@dataclass(frozen=True, kw_only=True)
class LogDistance(GivenSigmaModel):
    """A straight line in lg(ground distance). With no reference loss, it starts from free space."""

    exponent: float = 3.5
    reference_distance_m: float = 1.0
    reference_loss_db: float | None = None

    name = "log-distance"
    source = "The user's exponent and reference loss"

    def __post_init__(self) -> None:
        super().__post_init__()
        number_within("exponent", self.exponent, 0.5, 10.0, " It is a tenth of the slope in dB per decade.")
        length_m("reference_distance_m", self.reference_distance_m)
        if self.reference_loss_db is not None:
            number_within("reference_loss_db", self.reference_loss_db, 0.0, 300.0)

    def nlos_db(self, d2d_m: ArrayLike, link: Link) -> Floats:
        reference_db = self.reference_loss_db
        if reference_db is None:
            reference_db = free_space_db(self.reference_distance_m, link.fc_ghz)
        return floats(log_distance_db(floats(d2d_m), self.exponent, self.reference_distance_m, reference_db))
