import numpy as np
import pytest

from linkmodels.antennas.base import wrap_deg
from linkmodels.antennas.sector import SectorAntenna, column_gain_db
from linkmodels.antennas.tilt import following_tilt_deg


def test_the_sector_is_3_db_down_at_half_its_beamwidth_and_capped():
    # By hand: 12 (35 / 70)^2 = 3
    assert SectorAntenna().gain_dbi([0, 35, -35, 70, 180, 395], 40) == pytest.approx([17, 14, 14, 5, -3, 14])


def test_both_planes_share_one_cap():
    antenna = SectorAntenna(elevation_beamwidth_deg=15, tilt_deg=12)
    assert antenna.attenuation_db([35, 70, 70], [19.5, 4.5, 27]) == pytest.approx([6, 15, 20])


def test_an_omni_antenna_has_no_pattern():
    assert not SectorAntenna(0.0, None).attenuation_db(np.arange(360)[:, None], np.arange(-90, 91)).any()


@pytest.mark.parametrize("antenna", [SectorAntenna(17, 70, 15, 20, 10), SectorAntenna(8, None, None, 30, 10, 10)])
def test_tilt_is_downward(antenna):
    # 23.5 m / tan(10 degrees) = 133.3 m
    distances_m = np.arange(20, 1000)
    assert distances_m[antenna.gain_dbi(0, np.degrees(np.arctan2(23.5, distances_m))).argmax()] == 133


def test_a_column_agrees_with_pycraf():
    # pycraf 2.1.0, antenna.imt2020_composite_pattern, whose elevation is positive upward.
    antenna = SectorAntenna(8, 65, 65, 30, tilt_deg=12, elements=10, spacing_wavelengths=0.5)
    gain_dbi = antenna.gain_dbi([0, 30, 0, -50, 120, 10], [12, 12, 0, 20, 5, 45])
    assert gain_dbi == pytest.approx([17.591, 15.035, -10.260, 2.045, -17.978, -5.015], abs=0.001)
    assert antenna.peak_gain_dbi == pytest.approx(18)


@pytest.mark.parametrize("spacing", [0.5, 0.8, 2.0])
def test_the_array_factor_is_the_sum_of_the_elements_phasors(spacing):
    elevations = np.radians(np.arange(-90.0, 91.0))
    phases = 2 * np.pi * spacing * np.outer(np.sin(elevations) - np.sin(np.radians(6)), np.arange(8))
    expected = np.abs(np.exp(1j * phases).sum(axis=1)) ** 2 / 8
    assert 10 ** (column_gain_db(np.degrees(elevations), 8, spacing, 6) / 10) == pytest.approx(expected, abs=1e-9)


def test_a_following_tilt_points_at_its_share_of_the_range():
    assert following_tilt_deg(100, 50, 0.5) == pytest.approx(45)


def test_angles_wrap():
    assert wrap_deg([0, 180, 190, -190, 720]).tolist() == [0, -180, -170, 170, 0]
