"""Line of sight through scattered obstacles, as in SMa and InF: 3GPP TR 38.901 V19.4.0, Table 7.4.2-1."""

import math

from linkmodels.checks import number_within
from linkmodels.propagation.base import Link

DENSEST = 0.99  # at 1 the blockage is infinite


def density(name: str, value: object) -> float:
    """The value as a float, if it is a valid fraction of the ground for obstacles to cover."""
    return number_within(name, value, 0.0, DENSEST, " It is a share: 20 % is 0.2.")


def blockage_per_m(ground_share: float, size_m: float) -> float:
    """The blockage rate 1 / k of a path that stays below the obstacles. The LoS probability is exp(-distance / k)."""
    return -math.log1p(-ground_share) / size_m


def share_below(height_m: float, link: Link) -> float:
    """The share of the straight path that is lower than this height.

    It is the report's (h - hUT) / (hBS - hUT) where hUT <= h <= hBS. Elsewhere it is limited to 0 or 1.
    """
    low_m, high_m = sorted((link.h_bs_m, link.h_ut_m))
    if height_m <= low_m:
        return 0.0
    return 1.0 if height_m >= high_m else (height_m - low_m) / (high_m - low_m)
