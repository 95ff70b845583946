"""A pattern averaged over a spread of departure angles, against its definition."""

import numpy as np
import pytest
from sample_files import planet_text

from linkmodels import PanelBeam, SectorAntenna, read_pattern, scattered_gain_dbi
from linkmodels.antennas.scattering import BLOCK
from linkmodels.antennas.tilt import MechanicallyTilted
from linkmodels.errors import InputError

ELEMENT = SectorAntenna(8, 65, 65, 30)
COLUMN = SectorAntenna(8, 65, 65, 30, tilt_deg=10, elements=8, spacing_wavelengths=0.8)
BUILT = {
    "column": COLUMN,
    "beam": PanelBeam(ELEMENT, 4, 8, 0.8, 0.5, azimuth_deg=33.75, tilt_deg=22.5),
    "tilted": MechanicallyTilted(COLUMN, 20),
}
RAYS = 50_000


@pytest.fixture(scope="module", params=[*BUILT, "file"])
def antenna(request, tmp_path_factory):
    if request.param in BUILT:
        return BUILT[request.param]
    path = tmp_path_factory.mktemp("pattern") / "sector.msi"
    path.write_text(planet_text())
    return read_pattern(path)


def plain(antenna, azimuth_deg, elevation_deg):
    return 10 ** ((antenna.peak_gain_dbi - antenna.attenuation_db(azimuth_deg, elevation_deg)) / 10)


def averaged(antenna, azimuth_deg, elevation_deg, asd_deg, zsd_deg, **more):
    spreads = {"azimuth_spread_deg": asd_deg, "zenith_spread_deg": zsd_deg}
    return 10 ** (scattered_gain_dbi(antenna, azimuth_deg, elevation_deg, **spreads, **more) / 10)


def rays(antenna, azimuth_deg, elevation_deg, asd_deg, zsd_deg):
    """The gain of each ray. One that passes a pole is turned back, at the same azimuth: TR 38.901 7.5, step 7."""
    rng = np.random.default_rng(38901)
    zenith_deg = (90 + elevation_deg + rng.laplace(0, zsd_deg / np.sqrt(2), RAYS)) % 360
    zenith_deg = np.where(zenith_deg > 180, 360 - zenith_deg, zenith_deg)
    return plain(antenna, rng.normal(azimuth_deg, asd_deg, RAYS), zenith_deg - 90)


def test_power_is_conserved_over_flat_angles(antenna):
    """The sum is over azimuth and elevation as flat angles, in which the spreads are defined, not over solid angle."""
    azimuths, elevations = np.arange(-178.7, 180, 15), np.arange(-89.25, 90, 1.5)[:, None]
    before = plain(antenna, np.arange(-179.5, 180), np.arange(-89.75, 90, 0.5)[:, None]).mean()
    for spreads_deg in [(14, 3), (104, 52)]:
        assert averaged(antenna, azimuths, elevations, *spreads_deg).mean() == pytest.approx(before, rel=1e-3)


def test_no_spread_is_the_plain_pattern(antenna):
    azimuths, elevations = np.random.default_rng(1).uniform([-180, -90], [180, 90], (200, 2)).T
    assert averaged(antenna, azimuths, elevations, 0, 0) == pytest.approx(plain(antenna, azimuths, elevations))


def test_a_vanishing_spread_tends_to_the_plain_pattern(antenna):
    """Within 20 dB of the peak, and to 0.2 dB: the grid of directions rounds the corners of a cap or of a file."""
    azimuths, elevations = np.random.default_rng(2).uniform([-90, -10], [90, 50], (500, 2)).T
    near = antenna.attenuation_db(azimuths, elevations) < 20
    ratios = averaged(antenna, azimuths, elevations, 1e-3, 1e-3) / plain(antenna, azimuths, elevations)
    assert np.abs(10 * np.log10(ratios[near])).max() < 0.2


@pytest.mark.parametrize("spread_deg", [0, 1e-3])
@pytest.mark.parametrize("sign", [1, -1])
def test_an_offset_past_a_pole_is_turned_back(spread_deg, sign):
    gain = averaged(ELEMENT, 10, sign * 60, spread_deg, spread_deg, offset_deg=sign * 50)
    assert gain == pytest.approx(plain(ELEMENT, 10, sign * 70), rel=1e-3)


@pytest.mark.parametrize(
    ("azimuth_deg", "elevation_deg", "asd_deg", "zsd_deg", "offset_deg", "k_db", "xpr_db"),
    [
        (20.3, 10.2, 14, 2, 0, -np.inf, None),
        (-47.6, 1.1, 25, 0.4, 0, -np.inf, None),  # the column's first null
        (33.0, 25.0, 8, 5, -11.5, -np.inf, 7),
        (5.0, 19.0, 14, 5, 0, 9, 8),
        (-12.0, 3.0, 5, 1, 4.3, 0, None),
        (175.0, 6.0, 104, 3, 0, -np.inf, None),  # round the back
        (15.0, 80.0, 40, 52, 20, -np.inf, None),  # past each pole
        (-25.0, -55.0, 20, 30, -63, -np.inf, 9),
    ],
)
def test_it_agrees_with_an_average_over_rays(
    antenna, azimuth_deg, elevation_deg, asd_deg, zsd_deg, offset_deg, k_db, xpr_db
):
    """To four standard errors of the rays' mean, and 0.5 % (0.02 dB) for the grid of directions."""
    k = 10 ** (k_db / 10)
    direct = k / (k + 1) * plain(antenna, azimuth_deg, elevation_deg)
    scattered = rays(antenna, azimuth_deg, elevation_deg + offset_deg, asd_deg, zsd_deg) / (k + 1)
    gains = direct + scattered if xpr_db is None else (direct + scattered * (1 + 10 ** (-xpr_db / 10))) / 2
    ours = averaged(
        antenna, azimuth_deg, elevation_deg, asd_deg, zsd_deg, offset_deg=offset_deg, k_db=k_db, xpr_db=xpr_db
    )
    assert abs(ours - gains.mean()) < 4 * gains.std() / np.sqrt(RAYS) + 0.005 * gains.mean()


@pytest.mark.parametrize(("width_deg", "asd_deg"), [(65, 14), (10, 25), (30, 3)])
def test_a_parabola_widens_in_squares(width_deg, asd_deg):
    """12 (az / width)^2 dB is a Gaussian, and variances add. Its width is 2.351 sigmas (2.355 if 12 were 12.04)."""
    wider_deg = np.hypot(width_deg, np.sqrt(2.4 * np.log(10)) * asd_deg)
    azimuths = np.linspace(-1.2, 1.2, 13) * wider_deg
    ours = averaged(SectorAntenna(0, width_deg, None, 200), azimuths, 7, asd_deg, 5)
    assert ours == pytest.approx(width_deg / wider_deg * 10 ** (-1.2 * (azimuths / wider_deg) ** 2), rel=1e-6)


def test_many_links_at_once_are_each_as_alone():
    """Three sectors share each user's elevation and spreads, over more than one block."""
    rng, users = np.random.default_rng(3), BLOCK // 2
    azimuths = rng.uniform(-180, 180, (users, 3))
    shared = rng.uniform([-20, 1, 0.3], [60, 60, 20], (users, 3)).T
    together = averaged(COLUMN, azimuths, *shared[..., None])
    for user in rng.integers(users, size=5):
        assert together[user] == pytest.approx(averaged(COLUMN, azimuths[user], *shared[:, user]))


@pytest.mark.parametrize(("spreads_deg", "name"), [((-1, 5), "azimuth_spread_deg"), ((5, np.nan), "zenith_spread_deg")])
def test_an_impossible_spread_is_refused(spreads_deg, name):
    with pytest.raises(InputError, match=name):
        averaged(COLUMN, 0, 0, *spreads_deg)
