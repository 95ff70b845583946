"""The standard normal distribution from the standard library, as importing scipy.special takes half a second."""

import math
from collections.abc import Callable
from functools import cache
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from linkmodels.terms import applied
from linkmodels.units import Floats, floats


def _each(function: Callable[[float], float]) -> Callable[[ArrayLike], Floats]:
    ufunc = np.frompyfunc(function, 1, 1)
    return lambda x: floats(ufunc(floats(x)))[()]


def _log_cdf(x: float) -> float:
    if x > -30.0:
        return math.log(math.erfc(-x / math.sqrt(2.0)) / 2.0)
    # The tail's asymptotic series, where erfc would underflow.
    return -x * x / 2.0 - math.log(-x * math.sqrt(2.0 * math.pi)) + math.log1p(-(x**-2) + 3.0 * x**-4 - 15.0 * x**-6)


log_cdf = _each(_log_cdf)
_cdf = _each(lambda x: math.erfc(-x / math.sqrt(2.0)) / 2.0)
_quantile = _each(NormalDist().inv_cdf)


def cdf(x: ArrayLike) -> Floats:
    """The chance of a value below x."""
    return applied(_cdf, "NORMSDIST({})", x)


def quantile(probability: ArrayLike) -> Floats:
    """The inverse of `cdf`."""
    return applied(_quantile, "NORMSINV({})", probability)


@cache
def unit_quadrature() -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes and weights on 0 to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(32)
    return (nodes + 1.0) / 2.0, weights / 2.0


def both_above(first: Floats, second: Floats, correlation: Floats) -> Floats:
    """The chance that two correlated values exceed these limits, by Sheppard's integral over asin(correlation)."""
    nodes, weights = unit_quadrature()
    h, k, span = first[..., None], second[..., None], np.arcsin(correlation)[..., None]
    exponent = (h - k) ** 2 / (2.0 * np.cos(span * nodes) ** 2) + h * k / (1.0 + np.sin(span * nodes))
    return cdf(-first) * cdf(-second) + floats((span * weights * np.exp(-exponent)).sum(axis=-1)) / (2.0 * np.pi)
