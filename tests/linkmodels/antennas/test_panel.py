"""A panel's beam, against pycraf's composite pattern of ITU-R M.2101."""

import numpy as np
import pytest

from linkmodels import InputError, PanelBeam, SectorAntenna
from linkmodels.antennas.panel import fan_azimuths_deg

ELEMENT = SectorAntenna(8, 65, 65, 30)

# From pycraf 2.1.0's imt2020_composite_pattern_cython, with 8 dBi, 65 degrees and 30 dB in both planes, and rho = 1.
# Its elevations are positive upward, so it was given the negatives of these, and of the tilts.
AZIMUTHS_DEG, ELEVATIONS_DEG = [2, 33, -50, 12, -100, 170], [1, 21, 7, 65, -35, 10]
PYCRAF_DBI = [  # by (rows, columns, their spacings, the beam's azimuth and tilt)
    ((4, 8, 0.8, 0.5, 33.75, 22.5), [-19.1019, 18.6195, -25.9244, -18.2862, -49.2715, -27.286]),
    ((8, 8, 0.5, 0.5, 0, 0), [25.7031, -25.7278, -20.0193, -6.8201, -43.1876, -20.424]),
    ((16, 4, 0.7, 0.6, -56.25, 6), [-31.2783, -15.1541, 17.9332, -51.0055, -28.4154, -27.4434]),
    ((3, 5, 0.9, 0.5, 11.25, 67.5), [15.1898, -15.7399, -25.8079, 7.3083, -54.4514, -41.0988]),
]


def gain_dbi(antenna, azimuth_deg, elevation_deg):
    return antenna.peak_gain_dbi - antenna.attenuation_db(azimuth_deg, elevation_deg)


@pytest.mark.parametrize(("panel", "theirs_dbi"), PYCRAF_DBI)
def test_it_agrees_with_pycraf(panel, theirs_dbi):
    assert gain_dbi(PanelBeam(ELEMENT, *panel), AZIMUTHS_DEG, ELEVATIONS_DEG) == pytest.approx(theirs_dbi, abs=1e-4)


@pytest.mark.parametrize(("rows", "spacing", "tilt_deg"), [(8, 0.8, 10), (3, 0.5, -4), (1, 0.5, 0)])
def test_one_column_is_the_sector_antenna(rows, spacing, tilt_deg):
    directions = np.random.default_rng(1).uniform([-180, -90], [180, 90], (500, 2)).T
    beam = PanelBeam(ELEMENT, rows, 1, spacing, tilt_deg=tilt_deg)
    column = SectorAntenna(8, 65, 65, 30, tilt_deg, rows, spacing)
    assert gain_dbi(beam, *directions) == pytest.approx(gain_dbi(column, *directions))


def test_a_beam_has_the_whole_arrays_gain_where_it_points():
    for azimuth_deg, tilt_deg in np.random.default_rng(2).uniform([-60, -30], [60, 70], (20, 2)):
        beam = PanelBeam(ELEMENT, 4, 8, 0.8, 0.5, azimuth_deg, tilt_deg)
        over_element_db = gain_dbi(beam, azimuth_deg, tilt_deg) - gain_dbi(ELEMENT, azimuth_deg, tilt_deg)
        assert over_element_db == pytest.approx(10 * np.log10(32))


def test_an_even_fan():
    """Six beams over 135 degrees are those of RP-180524's dense urban panel."""
    assert fan_azimuths_deg(6, 135) == pytest.approx([-56.25, -33.75, -11.25, 11.25, 33.75, 56.25])
    assert fan_azimuths_deg(1, 120) == [0]


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (lambda: SectorAntenna(elements=0), "elements"),
        (lambda: SectorAntenna(azimuth_beamwidth_deg=0), "azimuth_beamwidth_deg"),
        (lambda: PanelBeam(SectorAntenna(), rows=-2), "rows"),
    ],
)
def test_an_antenna_that_cannot_exist_is_refused(make, name):
    with pytest.raises(InputError, match=name):
        make()
