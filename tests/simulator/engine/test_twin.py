"""The kernel against its NumPy twin, user by user."""

import numpy as np
import pytest
from engine_tools import assert_twins_agree, conditions, sample

from linkmodels import MODELS, PathLossModel, SectorAntenna, write_pattern
from linkmodels.files.documents import preset_names
from simulator.engine.sampler import Sampler
from simulator.engine.twin import Twin
from simulator.study import load_plan, load_study

SINGLE = [name for name in preset_names("studies") if len(load_plan(name)) == 1]
# A grid of directions cuts the corner where a pattern meets its cap, by up to a quarter of a step's change.
GRID_DB = 0.15


@pytest.mark.parametrize("preset", SINGLE)
def test_presets(preset):
    """On a straight line and with one column, where the two agree user by user. test_beams.py has the rest."""
    one_column = {"antenna.columns": 1, "antenna.beams": [], "antenna.fan_beams": 1, "antenna.fan_tilts_deg": []}
    if preset == "calibration-r19-sma":  # the grid blurs a tall column's nulls: see the next test
        one_column["antenna.tilt_kind"] = "electrical"
    study = load_study(preset, one_column | {"scattering.enabled": False})
    assert_twins_agree(study, GRID_DB if "imt2020-indoor" in preset else 0.005)


def test_a_tall_column_on_the_grid_has_the_twins_percentiles():
    study, percents = load_study("calibration-r19-sma"), [5, 25, 50, 75, 95]
    rows = conditions(study, [1], ["dl", "ul"])
    ours, theirs = (engine(study, study.layout.isd_m).batch(0, 6000, rows) for engine in (Sampler, Twin))
    for way in ("dl", "ul"):
        found, expected = (np.percentile(batch.links[way].sinr_db, percents) for batch in (ours, theirs))
        assert found == pytest.approx(expected, abs=GRID_DB)


@pytest.mark.parametrize("users", [700, 3001])
def test_four_draws_of_the_penetration_loss(users):
    study = load_study("nr-n78-uma", {"scattering.enabled": False, "ue.car_share": 0.1})
    assert_twins_agree(study, users=users, draws=4)


@pytest.mark.parametrize("model", MODELS)
def test_models(model):
    assert_twins_agree(load_study("rma", {"propagation.model": model, "layout.isd_m": 3000}))


@pytest.mark.parametrize("seed", range(24))
def test_random_studies(seed):
    random = np.random.default_rng(seed)

    def any_of(*values):
        return values[random.integers(len(values))]

    keys = {
        "seed": int(random.integers(2**63)),
        "carrier_ghz": 10 ** random.uniform(-0.3, 2),
        "load_model": any_of("random", "scaled"),
        "handover_margin_db": any_of(0, 1, 6),
        "layout.isd_m": 10 ** random.uniform(2, 4),
        "layout.rings": any_of(1, 2, 3, 4),
        "layout.sectors": any_of(1, 3, 6),
        "layout.wrap_around": any_of(True, False),
        "layout.azimuth_deg": random.uniform(-180, 180),
        "bs.height_m": random.uniform(10, 60),
        "antenna.pattern": any_of("2d", "3d"),
        "antenna.tilt_range_share": any_of("none", 0.37),
        "propagation.model": any_of("m2135-uma", "38901-umi", "38901-rma"),
        "shadowing.site_correlation": any_of(0, 0.5, 1),
        "ue.car_share": 0.3,
        "ue.building_share": 0.5,
        "building.model": any_of("m2135", "38901"),
        "building.max_depth_m": 25,
        "building.depth_per": any_of("user", "link"),
        "building.max_floors": any_of(1, 5),
        "building.high_loss_share": 0.3,
        "ul.alpha": any_of(0, 0.8, 1),
        "ul.target_dbm": any_of("none", -100),
        "ul.power_control": any_of(True, True, False),
        "ul.p0_dbm": any_of("none", -85),
        "ul.control.resource_blocks": any_of(1, 6),
    }
    assert_twins_agree(load_study("uma", keys))


def test_a_file_with_mechanical_tilt(tmp_path):
    write_pattern(SectorAntenna(elevation_beamwidth_deg=15, tilt_deg=4), tmp_path / "a.msi", name="a")
    keys = {"antenna.file": tmp_path / "a.msi", "antenna.tilt_deg": 6}
    assert_twins_agree(load_study("uma", keys), GRID_DB)


class Cliff(PathLossModel):
    def nlos_db(self, d2d_m, link):
        return 30 + 35 * np.log10(d2d_m) + 15 * (np.asarray(d2d_m) >= 234.5)

    def nlos_sigma_db(self, d2d_m, link):
        return 3

    def breakpoint_m(self, link):
        return 234.5


def test_a_users_own_model_with_a_jump():
    assert_twins_agree(load_study("uma", {"propagation.model": Cliff()}))
    terms = sample("uma", {"propagation.model": Cliff()}).terms
    assert np.abs(terms["path_loss_db"] - Cliff().nlos_db(terms["distance_m"], None)).max() < 0.001
