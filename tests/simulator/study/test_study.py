"""Study files, their keys and their refusals."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from engine_tools import run_plan
from sample_files import CURVE_TEXT, planet_text, saved

from linkmodels import InputError, PathLossModel
from linkmodels.files.documents import preset_folder, preset_names
from simulator.analyses.budget.compute import compute
from simulator.analyses.budget.terms import BUDGET_TERMS
from simulator.analyses.registry import QUESTIONS
from simulator.parallel.threads import Workers
from simulator.results.outcome import Job
from simulator.study import load_plan, load_study, radio, study_record
from simulator.study.keys import KEYS
from simulator.study.reference import reference_page
from simulator.study.services import requirements


def cases(source, keys=None):
    return list(run_plan(source, keys.split() if isinstance(keys, str) else keys))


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
        ("dl.rates_mbps=[1,1.0]", "a different name"),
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
        run_plan("lte")


def test_a_file_names_itself_in_errors_and_finds_its_files_beside_it(tmp_path):
    (tmp_path / "deep").mkdir()
    saved(tmp_path / "deep", "link.csv", CURVE_TEXT)
    saved(tmp_path / "deep", "base.toml", 'extends = "uma"\ndl.link_curve = "link.csv"\ndl.rates_mbps = [1.125]\n')
    path = saved(tmp_path, "mine.toml", 'extends = "deep/base.toml"\n[bs]\nheight_m = 40\n')
    study = load_study(path)
    assert (study.bs.height_m, study.carrier_ghz) == (40, 2)
    assert requirements(study, "dl")[0].sinr_db == pytest.approx(0)  # a point of the curve
    with pytest.raises(InputError, match=r"mine\.toml.*bs\.height_m = -4"):
        load_study(saved(tmp_path, "mine.toml", 'extends = "uma"\n[bs]\nheight_m = -4\n'))


def test_an_error_rate_curve_is_read_in_its_logarithm(tmp_path):
    path = saved(tmp_path, "bler.csv", "SINR (dB),BLER\n-8,0.1\n-4,0.001\n")
    assert requirements(load_study("uma", {"dl.control.link_curve": path}), "dl")[-1].sinr_db == pytest.approx(-6)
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
        run_plan("uma", {"sweep": {"seed": range(10**6), "users": range(10**6)}})


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("carrier_ghz=6.01", "carrier of 6.01 GHz; it is valid for 2 to 6 GHz"),
        ("bs.height_m=9.9", "9.9 m; it is valid for 10 to 150 m"),
        ("antenna.tilt_deg=5", 'antenna.tilt_deg has no effect on MAPL, as antenna.pattern is "2d"'),
        ("antenna.pattern=3d antenna.tilt_range_share=0.4 antenna.tilt_deg=0", "antenna.tilt_deg has no effect"),
        ("antenna.elements=8", "the gain is that of one element"),
        ("layout.sectors=1 antenna.pattern=3d antenna.tilt_kind=mechanical", "is not omni"),
        ("shadowing.enabled=false shadowing.nlos_sigma_db=8", "shadowing.enabled is false"),
        ("resource_block_khz=360", "give subcarrier_khz instead"),
        ("reliability=0.9 ul.full_power_share=0.05", "ul.full_power_share = 0.05 is under 1 - reliability = 0.1"),
        ("sweep.layout.isd_m=[400,500]", "has no effect on MAPL"),
        ("layout.isd_m=900", "layout.isd_m has no effect on MAPL, as `run` finds its own"),
        ("ul.receive_antennas=64 dl.transmit_antennas=8", "ul.receive_antennas and dl.transmit_antennas have no"),
        ("propagation.model=okumura-hata", "propagation.area is not set, so okumura-hata takes 'urban'"),
        ("propagation.model=log-distance", "propagation.exponent is not set, so log-distance takes 3.5"),
        # 100 / 9 MHz, against log2(1 + 2 x 10^-0.6) for one stream into two antennas.
        (
            "dl.services.tv={rate_mbps=100,sinr_db=-6}",
            "takes 11.1 bit/s/Hz at -6.0 dB, where Shannon's bound for 1 x 2 antennas is 0.587",
        ),
        ("bs.power_dbm=63", "looks like an EIRP"),
        ("antenna.pattern=3d antenna.gain_dbi=25", "impossible for a beam of 70 by 15 degrees, which gives about 16"),
        ("dl.resource_blocks=5000", "span 900 MHz, which no band at 2 GHz has"),
        ("noise_density_dbm_hz=-204", "far below any receiver's thermal noise"),
        ("ul.target_dbm=-117", "holds every user below ul 0.2 Mbit/s: it needs -115.4"),  # -109.46 - 5.95
        ("building.wall_loss_db=5", "ue.building_share is 0"),
    ],
)
def test_warnings(keys, message):
    assert message in " ".join(cases("uma", keys)[0].warnings)
    assert cases("uma", "carrier_ghz=6 bs.height_m=10")[0].warnings == ()


def test_the_share_at_full_power_follows_the_reliability_unless_it_is_given():
    assert [case.study.ul.full_power_share for case in cases("uma", "sweep.reliability=[0.9,0.95]")] == [0.1, 0.05]
    assert load_study("uma", {"reliability": 0.9, "ul.full_power_share": 0.05}).ul.full_power_share == 0.05


def test_a_tilt_of_ones_own_takes_the_place_of_the_presets_rule():
    [case] = cases("imt2020-rural", "antenna.tilt_deg=4")
    assert (radio.tilt_deg(case.study, 3000), case.warnings) == (4, ())


@pytest.mark.parametrize("use", [QUESTIONS["run"].use, QUESTIONS["cdf"].use])
def test_a_copy_of_a_preset_warns_only_of_what_was_changed_in_it(use, tmp_path):
    text = (preset_folder("studies") / "rma.toml").read_text().replace('environment = "rma"', 'environment = "Farm"')
    [copy] = load_plan(saved(tmp_path, "farm.toml", text), {"directions": "dl"}, use)
    assert (copy.warnings, copy.study.description) == ((), "")
    [edited] = load_plan(saved(tmp_path, "farm.toml", text.replace("[120]", "[350]")), None, use)
    assert [warning.split()[0] for warning in edited.warnings] == ["ue.speeds_kmh"]


def test_a_service_with_twice_the_blocks_carries_twice_the_rate_on_the_directions_curve(tmp_path):
    keys = {"link_curve": saved(tmp_path, "link.csv", CURVE_TEXT), "rates_mbps": [1.125]}
    keys["services.wide"] = {"rate_mbps": 2.25, "resource_blocks": 10}
    assert [need.sinr_db for need in requirements(load_study("uma", {"ul": keys}), "ul")[:2]] == pytest.approx([0, 0])


@pytest.mark.parametrize("preset", preset_names("studies"))
def test_every_preset_gives_every_service_a_budget_that_adds_up(preset):
    study = cases(preset, {"users": 2000})[0].study
    budgets = pd.DataFrame(compute(study, Job("run"), Workers()).tables["budgets"])
    assert len(budgets) == sum(len(requirements(study, direction)) for direction in study.directions)
    if preset.startswith("calibration"):  # these are for distributions, at a full load that some services cannot bear
        budgets = budgets[budgets["status"] != "unreachable"]
    assert len(budgets) and budgets["mapl_db"].between(60, 190).all()
    total_db = sum(term.sign * budgets[column] for column, term in BUDGET_TERMS.items())
    assert total_db.tolist() == pytest.approx(budgets["mapl_db"].tolist(), abs=0.01)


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


def test_the_reference_page_is_current():
    assert (Path(__file__).parents[3] / "docs/study-keys.md").read_text(encoding="utf-8") == reference_page()
