"""From two cuts to every direction."""

import numpy as np
import pytest

from linkmodels import TabulatedAntenna

AZIMUTHS, ELEVATIONS = np.linspace(-180, 180, 277)[:, None], np.linspace(-90, 90, 139)[None, :]


def antenna(angles_deg, horizontal_db, vertical_db, tilt_deg=0):
    cuts = (angles_deg, horizontal_db, angles_deg, vertical_db)
    return TabulatedAntenna("panel", 17, None, *map(tuple, cuts), mechanical_tilt_deg=tilt_deg)


def parabola_db(angles_deg, centre_deg, width_deg, cap_db):
    return np.minimum(12 * (((angles_deg - centre_deg + 180) % 360 - 180) / width_deg) ** 2, cap_db)


@pytest.mark.parametrize("seed", range(60))
def test_more_attenuation_never_raises_the_gain_anywhere(seed):
    random = np.random.default_rng(seed)
    angles_deg, backward = np.arange(0.0, 360, random.choice([1, 5, 15])), 180 * (seed % 10 == 0)
    beams = ((random.uniform(-40, 40), random.uniform(20, 400)), (random.uniform(-5, 15), random.uniform(4, 60)))
    cuts_db = [parabola_db(angles_deg, backward + centre, width, random.uniform(15, 40)) for centre, width in beams]
    cuts_db = [cut_db + seed % 3 * random.exponential(3, len(cut_db)) * (cut_db > 10) for cut_db in cuts_db]
    cuts_db = [cut_db - cut_db.min() for cut_db in cuts_db]
    cuts_db[0] += seed % 2 * 2.5  # a horizontal cut that was taken at the horizon, above the beam
    tilt_deg = random.choice([0, 8])
    before_db = antenna(angles_deg, *cuts_db, tilt_deg).gain_dbi(AZIMUTHS, ELEVATIONS)
    for share in (0.02, 0.3, 1):  # of the samples; any but each cut's peak
        more_db = [
            cut_db
            + random.exponential(10, len(cut_db)) * (random.random(len(cut_db)) < share) * (cut_db > cut_db.min())
            for cut_db in cuts_db
        ]
        assert (antenna(angles_deg, *more_db, tilt_deg).gain_dbi(AZIMUTHS, ELEVATIONS) <= before_db + 1e-9).all()


def test_a_notch_straight_behind_stays_there():
    angles_deg = np.arange(0.0, 360, 5)
    cuts_db = [parabola_db(angles_deg, 0, width_deg, 25) for width_deg in (65, 8)]
    notched = antenna(angles_deg, *(cut_db + np.interp(angles_deg, [170, 180, 190], [0, 22, 0]) for cut_db in cuts_db))
    assert notched.gain_dbi([165, -165, 140, 180], [10, -10, 30, 0]) == pytest.approx([-8, -8, -8, -30])


def test_a_back_lobe_that_only_the_vertical_cut_has_is_kept():
    angles_deg = np.arange(360.0)
    vertical_db = parabola_db(angles_deg, 0, 8, 30) - np.interp(angles_deg, [190, 200, 210], [0, 12, 0])
    panel = antenna(angles_deg, parabola_db(angles_deg, 0, 65, 30), vertical_db)
    assert panel.attenuation_db([180, 180, 130], [-20, 0, -20]) == pytest.approx([18, 30, 30])
