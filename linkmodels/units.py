"""Array types, physical constants and decibels."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

SPEED_OF_LIGHT_M_S = 3e8  # as M.2135 and TR 38.901 round it
THERMAL_NOISE_DBM_HZ = -174.0


def floats(value: ArrayLike) -> Floats:
    """The value as a float64 array."""
    return np.asarray(value, dtype=np.float64)


def to_db(ratio: ArrayLike) -> Floats:
    """A power ratio in dB."""
    return floats(10.0 * np.log10(floats(ratio)))


def from_db(level_db: ArrayLike) -> Floats:
    """The power ratio of a level in dB."""
    return floats(10.0 ** (floats(level_db) / 10.0))
