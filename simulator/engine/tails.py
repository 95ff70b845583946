"""Statistics of the lower tail of each row of samples, in NumPy. `edge_figures.py` computes the same in a kernel."""

import math

import numpy as np
from numpy.typing import NDArray

from linkmodels.units import Floats, floats

Samples = NDArray[np.floating]


def rank(count: int, share: float) -> float:
    """The rank of a quantile, from 0, by Blom's formula. It is almost unbiased in a near-normal tail."""
    return min(max(share * (count + 0.25) - 0.625, 0.0), count - 1.0)


def edge_ranks(count: int, share: float, width: float) -> tuple[int, int]:
    """The ranks of the first and the last edge user, from 0. There is at least one edge user."""
    first = min(int(count * share * (1 - width)), count - 1)
    return first, min(max(int(count * share * (1 + width)) - 1, first), count - 1)


def lowest(values: Samples, share: float) -> Samples:
    """The lowest values along the last axis, sorted. There are enough to compute the quantile at `share`."""
    count = min(int(share * values.shape[-1]) + 2, values.shape[-1])
    return np.sort(np.partition(values, count - 1)[..., :count])


def quantile(ordered: Samples, count: int, share: float) -> Floats:
    """The quantile of `count` values along the last axis, whose lowest are given in order."""
    place = rank(count, share)
    low, high = floats(ordered[..., int(place)]), floats(ordered[..., math.ceil(place)])
    return floats(low + (high - low) * (place % 1))


def row_quantiles(values: Samples, share: float) -> Floats:
    """The quantile at `share` along the last axis."""
    return quantile(lowest(values, share), values.shape[-1], share)


def edge_band(sinr_db: Samples, reliability: float, width: float) -> tuple[Floats, NDArray[np.bool_]]:
    """The edge SINR of each row, and which users are edge users."""
    share, count = 1 - reliability, sinr_db.shape[-1]
    ordered, (first, last) = lowest(sinr_db, share * (1 + width)), edge_ranks(count, share, width)
    at_edge = (sinr_db >= ordered[..., first, None]) & (sinr_db <= ordered[..., last, None])
    return quantile(ordered, count, share), at_edge
