"""A root finder for arrays, as importing scipy.optimize takes longer than a whole budget."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from linkmodels.units import Floats, floats


def bisect(rising: Callable[[Floats], ArrayLike], low: ArrayLike, high: ArrayLike, steps: int = 52) -> Floats:
    """Where a rising function crosses zero, element by element. The limits must bracket the crossing."""
    lower, upper = floats(low), floats(high)
    for _ in range(steps):
        middle = (lower + upper) / 2.0
        under = floats(rising(middle)) < 0.0
        lower, upper = np.where(under, middle, lower), np.where(under, upper, middle)
    return (lower + upper) / 2.0
