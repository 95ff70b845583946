"""Array types, physical constants and decibels."""

from typing import cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from linkmodels.terms import Term

Floats = NDArray[np.float64]

SPEED_OF_LIGHT_M_S = 3e8  # as M.2135 and TR 38.901 round it
THERMAL_NOISE_DBM_HZ = -174.0
DIPOLE_DBI = 2.15
EARTH_RADIUS_M = 6.371e6


def floats(value: ArrayLike) -> Floats:
    """The value as a float64 array."""
    return np.asarray(value, dtype=np.float64)


def operand(value: ArrayLike) -> Floats:
    """The value as a float64 scalar or array. A sheet's Term is returned unchanged, and is used like an array."""
    return cast(Floats, value) if isinstance(value, Term) else floats(value)[()]


def to_db(ratio: ArrayLike) -> Floats:
    """A power ratio in dB."""
    return 10.0 * np.log10(operand(ratio))


def from_db(level_db: ArrayLike) -> Floats:
    """The power ratio of a level in dB."""
    return 10.0 ** (operand(level_db) / 10.0)
