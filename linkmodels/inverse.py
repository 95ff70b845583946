"""The inverse of a rising function, from the SciPy solver that suits a number or an array."""

from collections.abc import Callable
from typing import Any

import numpy as np

from linkmodels.units import Floats, operand


def invert(rising: Callable[..., Floats], wanted: Floats, low: Any, high: Any, *inputs: Floats) -> Floats:
    """The x from `low` to `high` at which `rising(x, *inputs)` reaches `wanted`, or jumps over it."""
    from scipy.optimize import brentq, elementwise  # imported late to keep `imtsim budget lte` under 2 s

    def excess(x: Any, target: Any, *others: Any) -> Any:
        return rising(x, *others) - target

    args = wanted, *inputs
    if any(map(np.ndim, args)):
        return operand(elementwise.find_root(excess, (low, high), args=args, tolerances={"xatol": 1e-13}).x)
    return operand(brentq(excess, low, high, args=args, xtol=1e-13, maxiter=500))  # many times as fast for one number
