"""Root finders for arrays, as importing scipy.optimize takes longer than a whole budget."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from linkmodels.units import Floats, floats


def find_root(rising: Callable[[Floats], Floats], low: ArrayLike, high: ArrayLike) -> Floats:
    """Where a smooth, rising function is zero between the limits, element by element, by Ridders' method."""
    lower, upper = floats(low), floats(high)
    at_lower, at_upper, root = rising(lower), rising(upper), floats(np.inf)
    for _ in range(60):  # each step at least halves the bracket
        middle = (lower + upper) / 2.0
        at_middle = rising(middle)
        spread = np.sqrt(np.maximum(at_middle**2 - at_lower * at_upper, 1e-300))
        previous, root = root, np.clip(middle - (middle - lower) * at_middle / spread, lower, upper)
        if np.all(abs(root - previous) < 1e-11):
            break
        for point, value in ((middle, at_middle), (root, rising(root))):
            under = value < 0.0
            lower, at_lower = np.where(under, point, lower), np.where(under, value, at_lower)
            upper, at_upper = np.where(under, upper, point), np.where(under, at_upper, value)
    return root


def bisect(rising: Callable[[Floats], ArrayLike], low: ArrayLike, high: ArrayLike, steps: int = 52) -> Floats:
    """Where a rising function crosses zero, element by element. Slower, but the function may jump."""
    lower, upper = floats(low), floats(high)
    for _ in range(steps):
        middle = (lower + upper) / 2.0
        under = floats(rising(middle)) < 0.0
        lower, upper = np.where(under, middle, lower), np.where(under, upper, middle)
    return (lower + upper) / 2.0
