"""Random words that depend only on what they are for, so that a change to a list leaves the rest of it alone."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def hashed(*parts: ArrayLike) -> NDArray[np.uint32]:
    """An odd random word for each combination of these whole numbers, which broadcast.

    Each part is added to the state, which is then mixed as in SplitMix64 (Steele, Lea and Flood, OOPSLA 2014).
    """
    state = np.zeros(1, np.uint64)
    for part in parts:
        state = state + np.asarray(part).astype(np.int64).astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
        state = (state ^ (state >> 30)) * np.uint64(0xBF58476D1CE4E5B9)
        state = (state ^ (state >> 27)) * np.uint64(0x94D049BB133111EB)
        state ^= state >> 31
    return (state >> 32).astype(np.uint32) | np.uint32(1)
