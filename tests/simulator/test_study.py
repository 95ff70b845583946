"""Study files, their keys and their refusals."""

import re
from pathlib import Path

import numpy as np
import pytest
from engine_tools import table
from sample_files import CURVE_TEXT, planet_text, saved

from linkmodels import InputError, PathLossModel
from linkmodels.files.documents import preset_names
from simulator.analysis.outcome import Job
from simulator.analysis.simulate import simulate
from simulator.analysis.workers import Workers
from simulator.study import load_plan, load_study, radio, study_record
from simulator.study.keys import KEYS
from simulator.study.reference import reference_page
from simulator.study.services import needs


def cases(source, keys=None):
    return list(load_plan(source, keys.split() if isinstance(keys, str) else keys))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("lod=0.5", "--set: lod = 0.5: there is no such key. Did you mean 'load'?"),
        ("bs.height=30", "Did you mean 'bs.height_m'?"),
        ("bs=30", "set a key in it, such as bs.height_m"),
        ("load=50", "give a number from 0 to 1. It is a fraction: for 50 %, write 0.5."),
        ("load=nan", "load = nan: give a number from 0 to 1."),
        ("load=true", "load = True: give a number"),
        ("reliability=1", "from 0.01 to 0.99999"),
        ("carrier_ghz=2000", "if you meant 2000 MHz, write 2."),
        ("carrier_ghz=2e9", "if you meant 2e+09 Hz, write 2."),
        ("bs.power_dbm=40W", "without a unit"),
        ("bs.height_m=-25", "bs.height_m = -25: give a number from 0.5 to 1000."),
        ("users=1e15", "from 100 to 10,000,000,000"),
        ("users=1000.5", "a whole number"),
        ("users=1000 reliability=0.999", "needs users of at least 20000"),
        ("layout.rings=400", "from 1 to 4"),
        ("layout.sectors=true", "give 1 or 3 or 6"),
        ("layout.min_distance_m=289", "layout.min_distance_m = 289: sites 500 m apart leave no room"),
        ("layout.kind=floor layout.floor_columns=9", "must fit on the floor"),
        ("directions=[up]", 'each "dl" or "ul"'),
        ("directions=[]", "at least 1 item"),
        ("directions=[dl,dl]", "name each direction once"),
        ("ue.building_share=0.5", "ue.building_share = 0.5: ue.building_share and ue.car_share must add up to 1"),
        ("building.min_floors=5", "must not exceed"),
        ("propagation.model=m2135-umb", "m2135-um"),
        ("propagation.model=3", "propagation.model = '3'"),
        ("propagation.exponent=3", "propagation.exponent = 3"),
        ("dl.rates_mbps=[1,1.0]", "a name of its own"),
        ("dl.rates_mbps=[-1]", "each a number from 1e-06"),
        ("dl.rates_mbps=[90000]", "cannot carry"),
        ("dl.services.voice.error_rate=0.1", "service 'voice': give its `sinr_db`"),
        ("dl.services.voice.sinr_db=x", "dl.services.voice.sinr_db = 'x'"),
        ("dl.rates_mbps=[] dl.control.sinr_db=none directions=dl", "no service"),
        ("dl.link_curve=absent.csv", "absent.csv"),
        ("antenna.file=7", "give a file's path"),
        ("environments=[uma,uma]", "its own `environment` name"),
        ("environments=[imt-advanced]", "must have one environment"),
        ("sweep.load=0.5", "give a list"),
        ("sweep.load=[0.5,2]", "load = 2: give a number from 0 to 1"),
        ("sweep.load=[0.5,0.5]", "each value once"),
        ("sweep.lod=[0.5]", "Did you mean 'load'?"),
        ("sweep.load=[0,1] sweep.seed=[1] sweep.together=[load,seed]", "load has 2, seed has 1"),
        ("sweep.load=[0,1] sweep.together=[load,seed]", "'seed' must be swept"),
    ],
)
def test_bad_input_is_refused_with_its_place_value_and_limits(keys, message):
    with pytest.raises(InputError, match=re.escape(message)):
        cases("uma", keys)


@pytest.mark.parametrize("key", KEYS)
def test_no_value_of_any_key_gives_anything_but_an_input_error(key):
    refused = 0
    for value in (None, "", "x", True, -1, 0, 3, 10**400, 1e308, float("nan"), [], [[]], ["x"], [0.5], b"x", object()):
        try:
            cases("uma", {key: value})
        except InputError as error:
            refused += 1
            assert key.partition(".")[0] in str(error)
    assert refused >= 8


def test_a_sheets_name_points_to_its_command():
    with pytest.raises(InputError, match="a preset for `imtsim budget`"):
        load_plan("lte")


def test_a_file_names_itself_in_errors_and_finds_its_files_beside_it(tmp_path):
    (tmp_path / "deep").mkdir()
    saved(tmp_path / "deep", "link.csv", CURVE_TEXT)
    saved(tmp_path / "deep", "base.toml", 'extends = "uma"\ndl.link_curve = "link.csv"\ndl.rates_mbps = [1.125]\n')
    path = saved(tmp_path, "mine.toml", 'extends = "deep/base.toml"\n[bs]\nheight_m = 40\n')
    study = load_study(path)
    assert (study.bs.height_m, study.carrier_ghz) == (40, 2)
    assert needs(study, "dl")[0].sinr_db == pytest.approx(0)  # a point of the curve
    with pytest.raises(InputError, match=r"mine\.toml.*bs\.height_m = -4"):
        load_study(saved(tmp_path, "mine.toml", 'extends = "uma"\n[bs]\nheight_m = -4\n'))


def test_an_error_rate_curve_is_read_in_its_logarithm(tmp_path):
    path = saved(tmp_path, "bler.csv", "SINR (dB),BLER\n-8,0.1\n-4,0.001\n")
    assert needs(load_study("uma", {"dl.control.link_curve": path}), "dl")[-1].sinr_db == pytest.approx(-6)
    with pytest.raises(InputError, match="outside the curve"):
        load_study("uma", {"dl.control.link_curve": path, "dl.control.error_rate": 1e-5})
    with pytest.raises(InputError, match="holds for one bit rate"):
        load_study("uma", {"dl.link_curve": path, "dl.error_rate": 0.1})
    with pytest.raises(InputError, match="holds for one bit rate"):
        load_study("uma", {"dl": {"link_curve": path, "error_rate": 0.1, "rates_mbps": 1, "services.tv.rate_mbps": 50}})


def test_a_following_tilt_allows_for_a_files_own(tmp_path):
    keys = {"antenna.file": saved(tmp_path, "down-5.msi", planet_text()), "antenna.tilt_range_share": 0.5}
    antenna = radio.antenna(load_study("uma", keys), range_m=2 * 23.5 / np.tan(np.radians(8)))
    assert antenna.mechanical_tilt_deg == pytest.approx(8 - 5)


def test_keys_apply_to_each_environment_and_a_preset_beneath_does_not_spill():
    found = cases("uma", "environments=[inh,rma] load=1")
    assert [(case.study.carrier_ghz, case.study.load) for case in found] == [(3.4, 1), (0.8, 1)]
    assert found[0].study == load_study("inh", {"load": 1})


def test_sweeps_combine_and_step_together():
    found = cases("campaign-mast")
    assert len(found) == 12
    assert {(case.study.carrier_ghz, case.study.antenna.gain_dbi) for case in found} == {
        (0.7, 15),
        (2.1, 17),
        (3.5, 18),
    }
    assert [case.swept for case in cases("campaign-load", "load=0.3")] == [{}] * 5
    with pytest.raises(InputError, match="1,000,000,000,000 cases"):
        load_plan("uma", {"sweep": {"seed": range(10**6), "users": range(10**6)}})


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("carrier_ghz=6.01", "carrier of 6.01 GHz; it is valid for 2 to 6 GHz"),
        ("bs.height_m=9.9", "9.9 m; it is valid for 10 to 150 m"),
        ("antenna.tilt_deg=5", 'antenna.tilt_deg has no effect, as antenna.pattern is "2d"'),
        ("antenna.pattern=3d antenna.tilt_range_share=0.4 antenna.tilt_deg=0", "antenna.tilt_deg has no effect"),
        ("antenna.elements=8", "the gain is that of one element"),
        ("layout.sectors=1 antenna.pattern=3d antenna.tilt_kind=mechanical", "is not omni"),
        ("shadowing.enabled=false shadowing.nlos_sigma_db=8", "shadowing.enabled is false"),
        ("resource_block_khz=360", "scale it with resource_block_khz"),
        ("reliability=0.9", "ul.full_power_share = 0.05 is under 1 - reliability = 0.1"),
        ("sweep.layout.isd_m=[400,500]", "has no effect on MAPL"),
        ("building.wall_loss_db=5", "ue.building_share is 0"),
    ],
)
def test_warnings(keys, message):
    assert message in " ".join(cases("uma", keys)[0].warnings)
    assert cases("uma", "carrier_ghz=6 bs.height_m=10")[0].warnings == ()


@pytest.mark.parametrize("preset", preset_names("studies"))
def test_every_preset_runs(preset):
    study = cases(preset, {"users": 2000})[0].study
    assert np.isfinite(simulate(study, Job("run"), Workers()).tables["budgets"]["mapl_db"]).any()


@pytest.mark.parametrize(("preset", "tilt_deg"), [("umi", 12), ("uma", 12), ("rma", 6), ("sma", 6)])
def test_a_following_tilt_gives_those_of_tr36814(preset, tilt_deg):
    study = load_study(f"calibration-{preset}", {"antenna.tilt_range_share": 0.37})
    assert radio.antenna(study, study.layout.isd_m / 3**0.5).tilt_deg == pytest.approx(tilt_deg, abs=1)


class Slope(PathLossModel):
    def __init__(self, slope_db):
        self.slope_db = slope_db

    def nlos_db(self, d2d_m, link):
        return 40 + self.slope_db * np.log10(d2d_m)

    def nlos_sigma_db(self, d2d_m, link):
        return 8


def test_a_users_model_is_known_by_its_values_and_is_checked():
    first, same, other = (study_record(load_study("uma", {"propagation.model": Slope(db)})) for db in (35, 35, 36))
    assert first == same != other
    for slope_db, message in ((-3, "rises with distance"), (np.nan, "finite")):
        with pytest.raises(InputError, match=message):
            load_study("uma", {"propagation.model": Slope(slope_db)})


BUSY = {
    "users": 1000,
    "layout.rings": 1,
    "antenna.pattern": "3d",
    "antenna.elements": 2,
    "ue.car_share": 0.3,
    "ue.building_share": 0.5,
    "building.max_depth_m": 20,
    "building.max_floors": 3,
    "dl.services.NAME.rate_mbps": 0.3,
    "ul.services.NAME.rate_mbps": 0.03,
}
FLOOR = {"layout.kind": "floor", "layout.min_distance_m": 3, "layout.floor_width_m": 70}
SLOPE = {"propagation.model": "log-distance"}
# What a key needs beside it to count, and a value for it where a tenth more will not do.
NEEDS = {"layout.floor": FLOOR, "propagation.exponent": SLOPE, "propagation.reference": SLOPE}
NEEDS |= {"propagation.area": {"propagation.model": "okumura-hata"}, "building.high": {"building.model": "38901"}}
NEEDS |= {"propagation.reference_distance_m": SLOPE, "precision_db": {"users": "none", "directions": ["dl"]}}
NEEDS |= {"max_users": {"users": "none", "directions": ["dl"]}}
VALUES = {
    "load_model": "scaled",
    "reliability": 0.9,
    "directions": ["ul"],
    "precision_db": 1,
    "max_users": 10_000,
    "noise_density_dbm_hz": -170,
    "layout.kind": "floor",
    "layout.sectors": 6,
    "antenna.pattern": "2d",
    "antenna.tilt_kind": "mechanical",
    "propagation.model": "38901-uma",
    "propagation.los": "never",
    "propagation.area": "open",
    "propagation.exponent": 4.4,
    "propagation.street_width_m": 30,
    "propagation.building_height_m": 30,
    "building.model": "38901",
    "building.depth_per": "link",
    "ul.alpha": 0.5,
    "ul.target_dbm": -110,
    "dl.rates_mbps": [0.5],
    "ul.rates_mbps": [0.05],
}
# These are only shown, in names and in the template.
LABELS = ("environment", "template", "speeds_kmh", "transmit_antennas", "receive_antennas")


@pytest.mark.parametrize("key", [key for key in KEYS if not key.endswith(LABELS)])
def test_changing_any_key_changes_a_result(key, tmp_path):
    base = BUSY | next((extra for prefix, extra in NEEDS.items() if key.startswith(prefix)), {})
    base |= {"directions": [key[:2]]} if key.startswith(("dl.", "ul.")) else {}
    base |= {"antenna.tilt_deg": 5} | ({"layout.min_distance_m": 3} if key == "layout.kind" else {})
    if key.endswith("link_curve"):
        value = saved(tmp_path, "curve.csv", "SINR (dB),Throughput (Mbit/s)\n-30,0.001\n10,5\n")
        base |= {"dl.control.rate_mbps": 0.1, "ul.control.rate_mbps": 0.1}
    elif key == "antenna.file":
        value = saved(tmp_path, "panel.msi", planet_text())
    else:
        now = study_record(load_study("uma", base))
        for part in key.split("."):
            now = now.get(part, now.get(part.lower()))
        bumped = not now if isinstance(now, bool) else now + 1 if isinstance(now, int) else None
        value = VALUES.get(key, bumped if bumped is not None else now * 1.1 if isinstance(now, float) and now else 0.5)
    # Distributions are quicker, but know nothing of services.
    assert any(
        not table(name, "uma", base).equals(table(name, "uma", base | {key: value})) for name in ("cdf", "budgets")
    )


def test_the_reference_page_is_current():
    assert (Path(__file__).parents[2] / "docs/study-keys.md").read_text(encoding="utf-8") == reference_page()
