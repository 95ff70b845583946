"""The spreads of departure angles, against Sionna's TR 38.901."""

import math
from functools import partial

import pytest

from linkmodels.propagation.base import Link
from linkmodels.propagation.factory import TR38901InFDH, TR38901InFHH, TR38901InFSL
from linkmodels.propagation.tr38901 import TR38901InH, TR38901RMa, TR38901SMa, TR38901UMa, TR38901UMi

# Worked out from the model files of Sionna 1.2.1 by the formulas of its scenario classes. InH, and the outdoor state of
# an indoor user in UMa and UMi, follow its commit 6498239. InH's ASD and XPR without line of sight are from ns-3's
# three-gpp-channel-model.cc. Sionna leaves RMa's offset in radians; here it is in degrees.
# Model, (GHz, ground distance, user's height, mast's height), line of sight, indoors, and the fields of `Spreads`.
VALUES = [
    (TR38901UMa, (3.5, 20, 1.5, 25), True, False, (1.1467, 0.28, 0.708, 0.4, 0, 8.0, 9.0)),
    (TR38901UMa, (3.5, 20, 1.5, 25), False, False, (1.411, 0.28, 0.858, 0.49, -11.5316, 7.0)),
    (TR38901UMa, (28, 200, 13.5, 25), True, False, (1.2212, 0.28, 0.21, 0.4, 0, 8.0, 9.0)),
    (TR38901UMa, (28, 200, 13.5, 25), False, False, (1.3344, 0.28, 0.36, 0.49, 4.3398, 7.0)),
    (TR38901UMa, (28, 200, 13.5, 25), True, True, (1.25, 0.42, 0.21, 0.4, 0, 9.0)),
    (TR38901UMa, (28, 200, 13.5, 25), False, True, (1.25, 0.42, 0.36, 0.49, 4.3398, 9.0)),
    (TR38901UMa, (10, 900, 4.5, 25), True, False, (1.1714, 0.28, -0.5, 0.4, 0, 8.0, 9.0)),
    (TR38901UMa, (10, 900, 4.5, 25), False, False, (1.3856, 0.28, -0.5, 0.49, 0.7131, 7.0)),
    (TR38901UMi, (0.9, 8, 1.5, 10), True, False, (1.1861, 0.41, 0.7966, 0.35, 0, 9.0, 9.0)),
    (TR38901UMi, (0.9, 8, 1.5, 10), False, False, (1.4203, 0.3825, 0.1752, 0.35, -63.0957, 8.0)),
    (TR38901UMi, (26, 50, 19.5, 10), True, False, (1.1384, 0.41, 0.185, 0.35, 0, 9.0, 9.0)),
    (TR38901UMi, (26, 50, 19.5, 10), False, False, (1.2008, 0.4875, 0.14, 0.35, -5.6435, 8.0)),
    (TR38901UMi, (26, 50, 19.5, 10), True, True, (1.25, 0.42, 0.185, 0.35, 0, 9.0)),
    (TR38901UMi, (26, 50, 19.5, 10), False, True, (1.25, 0.42, 0.14, 0.35, -5.6435, 9.0)),
    (TR38901UMi, (6, 400, 4.5, 15), True, False, (1.1677, 0.41, -0.21, 0.35, 0, 9.0, 9.0)),
    (TR38901UMi, (6, 400, 4.5, 15), False, False, (1.3356, 0.423, -0.5, 0.35, -0.2494, 8.0)),
    (TR38901RMa, (0.7, 100, 1.5, 35), True, False, (0.9, 0.38, 0.203, 0.34, 0, 12.0, 7.0)),
    (TR38901RMa, (0.7, 100, 1.5, 35), False, False, (0.95, 0.45, 0.261, 0.3, -1.0364, 7.0)),
    (TR38901RMa, (4, 3000, 4.5, 35), True, False, (0.9, 0.38, -0.32, 0.34, 0, 12.0, 7.0)),
    (TR38901RMa, (4, 3000, 4.5, 35), False, False, (0.95, 0.45, -0.32, 0.3, -0.0382, 7.0)),
    (TR38901RMa, (4, 3000, 4.5, 35), True, True, (0.67, 0.18, -0.32, 0.3, -0.0382, 7.0)),
    (TR38901RMa, (4, 3000, 4.5, 35), False, True, (0.67, 0.18, -0.32, 0.3, -0.0382, 7.0)),
    (TR38901RMa, (0.7, 9000, 1.5, 35), True, False, (0.9, 0.38, -1, 0.34, 0, 12.0, 7.0)),
    (TR38901RMa, (0.7, 9000, 1.5, 35), False, False, (0.95, 0.45, -1, 0.3, -0.0127, 7.0)),
    (TR38901InH, (4, 20, 1.5, 3), True, False, (1.6, 0.18, 1.0195, 0.4099, 0, 11.0, 7.0)),
    (TR38901InH, (30, 20, 1.5, 3), True, False, (1.6, 0.18, 0.0954, 0.4939, 0, 11.0, 7.0)),
    (TR38901InH, (70, 20, 1.5, 3), True, False, (1.6, 0.18, -0.4193, 0.5407, 0, 11.0, 7.0)),
    (TR38901InH, (30, 50, 1, 3), False, False, (1.62, 0.25, 1.08, 0.36, 0, 10.0)),
]
# Computed by Sionna 2.2.0 with spec_version 19.2. It has no NLoS state in HH.
UMA_19, UMI_19 = partial(TR38901UMa, release=19), partial(TR38901UMi, release=19)
VALUES += [
    (UMA_19, (3.5, 20, 1.5, 25), True, False, (0.92, 0.31, 0.708, 0.4, 0, 8.0, 9.0)),
    (UMA_19, (3.5, 20, 1.5, 25), False, False, (1.09, 0.44, 0.858, 0.49, -11.5316, 7.0)),
    (UMA_19, (7, 200, 10.5, 25), True, False, (0.92, 0.31, 0.24, 0.4, 0, 8.0, 9.0)),
    (UMA_19, (7, 200, 10.5, 25), False, False, (1.09, 0.44, 0.39, 0.49, -0.2722, 7.0)),
    (UMA_19, (7, 200, 10.5, 25), True, True, (0.58, 0.7, 0.24, 0.4, 0, 9.0)),
    (UMA_19, (7, 200, 10.5, 25), False, True, (0.58, 0.7, 0.39, 0.49, -0.2722, 9.0)),
    (UMI_19, (0.9, 8, 1.5, 10), True, False, (1.1861, 0.3282, 0.7966, 0.35, 0, 9.0, 9.0)),
    (UMI_19, (0.9, 8, 1.5, 10), False, False, (1.4255, 0.3777, 0.1752, 0.35, -63.0957, 8.0)),
    (UMI_19, (26, 50, 19.5, 10), True, False, (1.1384, 0.4045, 0.185, 0.35, 0, 9.0, 9.0)),
    (UMI_19, (26, 50, 19.5, 10), False, False, (1.1965, 0.4731, 0.14, 0.35, -5.6435, 8.0)),
    (UMI_19, (26, 50, 19.5, 10), True, True, (1.25, 0.42, 0.185, 0.35, 0, 9.0)),
    (UMI_19, (26, 50, 19.5, 10), False, True, (1.25, 0.42, 0.14, 0.35, -5.6435, 9.0)),
    (TR38901InFSL, (3.5, 20, 1.5, 1.5), True, False, (1.56, 0.25, 1.35, 0.35, 0, 12.0, 7.0)),
    (TR38901InFSL, (3.5, 20, 1.5, 1.5), False, False, (1.57, 0.2, 1.2, 0.55, 0, 11.0)),
    (TR38901InFDH, (28, 80, 1.5, 8), True, False, (1.56, 0.25, 1.35, 0.35, 0, 12.0, 7.0)),
    (TR38901InFDH, (28, 80, 1.5, 8), False, False, (1.57, 0.2, 1.2, 0.55, 0, 11.0)),
    (TR38901InFHH, (7, 30, 8, 8), True, False, (1.56, 0.25, 1.35, 0.35, 0, 12.0, 7.0)),
]
# Tables 7.5-6 and 7.5-12 as tr3gpp 0.2.0 carries them. Of the offset it has only "= 3.5", the clutter's height:
# the offsets are by hand, from the formula in Sharp and NYU's SMa scenario for Sionna. At 35 and 1.5 m it is RMa's.
VALUES += [
    (TR38901SMa, (7, 100, 1.5, 35), True, False, (0.48, 0.27, 0.14, 0.16, 0, 8.0, 9.0)),
    (TR38901SMa, (7, 100, 1.5, 35), False, False, (0.51, 0.33, 0.14, 0.16, -1.0364, 4.0)),
    (TR38901SMa, (7, 100, 1.5, 35), True, True, (0.51, 0.33, 0.14, 0.16, -1.0364, 4.0)),
    (TR38901SMa, (2, 24, 1, 25), False, True, (0.51, 0.33, 0.14, 0.16, 41.8551 - 45, 4.0)),
    (TR38901SMa, (24, 100, 4.5, 30), False, True, (0.51, 0.33, 0.14, 0.16, 0, 4.0)),
]


@pytest.mark.parametrize(("model", "place", "los", "indoors", "theirs"), VALUES)
def test_spreads(model, place, los, indoors, theirs):
    fc_ghz, d2d_m, h_ut_m, h_bs_m = place
    ours = model().spreads(d2d_m, Link(fc_ghz, h_bs_m, h_ut_m), los=los, indoors=indoors)
    no_direct_ray = () if los and not indoors else (-math.inf,)
    assert tuple(map(float, ours)) == pytest.approx(theirs + no_direct_ray, abs=1e-4)
