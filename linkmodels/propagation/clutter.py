"""Line of sight through scattered obstacles, as in SMa and InF: 3GPP TR 38.901 V19.4.0, Table 7.4.2-1."""

import math

from linkmodels.checks import number_within
from linkmodels.propagation.base import Link

DENSEST = 0.99  # at 1 the blockage is infinite


def density(name: str, value: object) -> float:
    """The share of the ground that obstacles cover."""
    return number_within(name, value, 0.0, DENSEST, " It is a share: 20 % is 0.2.")


def blockage_per_m(ground_share: float, size_m: float) -> float:
    """1 / k, for a path that is lower than the obstacles all the way. The LoS probability is exp(-distance / k)."""
    return -math.log1p(-ground_share) / size_m


def share_below(height_m: float, link: Link) -> float:
    """The share of the straight path that is lower than this height.

    It is the report's (h - hUT) / (hBS - hUT) where hUT <= h <= hBS. Elsewhere that ratio is no share.
    """
    low_m, high_m = sorted((link.h_bs_m, link.h_ut_m))
    if height_m <= low_m:
        return 0.0
    return 1.0 if height_m >= high_m else (height_m - low_m) / (high_m - low_m)
