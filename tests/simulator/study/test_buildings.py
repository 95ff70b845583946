"""Kinds of building, and the walls of TR 38.901 Release 19, in a study."""

import numpy as np
import pytest
from engine_tools import SIGMAS, assert_twins_agree, run_plan, sample
from report_samples import AWKWARD

import simulator
from linkmodels import InputError, make_model
from simulator.analyses.budget.templates import case_templates
from simulator.analyses.budget.text_tables import budget_tables
from simulator.results.cases import finished_cases
from simulator.results.setting import setting_text
from simulator.study import load_study, radio, study_record
from simulator.study.population import class_shares, user_classes
from simulator.study.record import stored_study

PLAIN = {"scattering.enabled": False, "layout.rings": 1}


def classes_of(study):
    return user_classes(study, radio.path_loss_model(study))


def test_the_suburb_has_the_users_of_tr_38901():
    # A fifth in cars; of the rest, nine in ten on two floors and one in ten on five.
    expected = {("car", 1.5): 0.2, ("indoor houses", 1.5): 0.36, ("indoor houses", 4.5): 0.36}
    expected |= {("indoor commercial", 1.5 + 3 * floor): 0.016 for floor in range(5)}
    found = {(user.name, user.exposure.link.h_ut_m): user.share for user in classes_of(load_study("nr-7ghz-sma"))}
    assert found == pytest.approx(expected)


@pytest.mark.parametrize(("name", "share", "depth_m"), [("indoor houses", 0.72, 10), ("indoor commercial", 0.08, 25)])
def test_the_kernel_gives_each_kind_its_own_wall_and_depth(name, share, depth_m):
    batch, users = sample("nr-7ghz-sma", PLAIN, users=50_000), classes_of(load_study("nr-7ghz-sma", PLAIN))
    own = np.array([user.name == name for user in users])[batch.user_class]
    assert abs(own.mean() - share) < SIGMAS * np.sqrt(share * (1 - share) / len(own))
    # Low-loss A is 7.54 dB at 7 GHz, with a sigma of 4.4. The lesser of two depths has a mean of 1/3 and variance 1/18.
    mean_db, sigma_db = 7.54 + 0.5 * depth_m / 3, np.sqrt(4.4**2 + (0.5 * depth_m) ** 2 / 18)
    losses_db = batch.terms["penetration_loss_db"][own]
    assert abs(losses_db.mean() - mean_db) < 0.005 + SIGMAS * sigma_db / np.sqrt(own.sum())
    assert abs(losses_db.std() - sigma_db) < SIGMAS * sigma_db / np.sqrt(2 * own.sum())


@pytest.mark.parametrize("preset", ["umi", "imt2020-dense-urban"])
def test_one_kind_with_no_keys_of_its_own_is_the_building(preset):
    alone, named = (sample(preset, PLAIN | keys, users=2000) for keys in ({}, {"building.kinds.any.share": 1}))
    assert np.array_equal(alone.links["ul"].sinr_db, named.links["ul"].sinr_db)


def test_the_twin_agrees_on_kinds_with_every_sort_of_wall():
    kinds = {"a": {"share": 0.3, "wall_loss_db": 12}, "b": {"share": 0.3, "wall": "high", "max_floors": 4}}
    kinds["c"] = {"max_depth_m": 3, "wall_sigma_db": 1}
    study = load_study("nr-7ghz-uma", PLAIN | {"building": {"kinds": kinds}})
    assert list(class_shares(study)) == ["car", "indoor a", "indoor b", "indoor c low-loss", "indoor c high-loss"]
    assert_twins_agree(study)
    assert stored_study(study_record(study)) == study


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"houses.share": 0.5}, r"houses.share = 0.5: the kinds' shares add up to 0.6\."),
        ({"houses.share": 90}, "for 90 %, write 0.9"),
        ({"huts.wall": "low"}, "huts.wall = .*: only one kind .* 'houses', 'huts'"),
        ({"houses.wall": "brick"}, '"low" or "high" or "low-a"'),
        ({"houses.min_floors": 3}, "houses.min_floors = 3: min_floors must not exceed"),
        ({"houses.floors": 3}, "there is no such key"),
        ({f"{name}.share": 0 for name in "abcde"}, "at most 6"),
    ],
)
def test_a_faulty_kind_is_refused_by_its_key(keys, message):
    with pytest.raises(InputError, match=message):
        load_study("nr-7ghz-sma", {f"building.kinds.{key}": value for key, value in keys.items()})


def test_a_key_of_the_building_that_every_kind_overrides_is_warned_of():
    [case] = run_plan("nr-7ghz-sma", {"building.high_loss_share": 1})
    assert "building.high_loss_share has no effect on MAPL, as each kind of building has its own wall." in case.warnings


def test_a_kinds_name_stays_text(tmp_path):
    keys = PLAIN | {
        "users": 4000,
        "layout.isd_m": 9000,
        "directions": ["dl"],
        "ue.building_share": 0.5,
        "ue.car_share": 0,
    }
    results = simulator.coverage("uma", keys | {"building": {"kinds": {AWKWARD: {"wall": "high"}}}}, out=tmp_path)
    assert f"indoor {AWKWARD}" in set(results.coverage["user_class"])
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<script>x" not in page and "users indoors (=&lt;script&gt;x" in page


@pytest.mark.parametrize("place", ["uma", "sma"])
def test_a_7_ghz_preset_and_its_twin_have_the_same_sites_walls_and_users(place):
    low, high = (study_record(load_study(f"nr-{band}ghz-{place}")) for band in (3.5, 7))
    assert {key for key in low if low[key] != high[key]} == {
        *("environment", "caveats", "carrier_ghz", "antenna", "dl", "ul")
    }


def test_at_7_ghz_the_shortfall_indoors_passes_that_outdoors_by_the_walls_growth():
    keys = PLAIN | {"ue.car_share": 0, "building.high_loss_share": 1, "propagation.los": "never"}
    keys |= {"users": 4000, "directions": ["dl"]}
    both = (simulator.coverage("nr-3.5ghz-uma", keys | {"carrier_ghz": ghz}, workers=1) for ghz in (3.5, 7))
    changes = simulator.compare(*both).changes.query("service == 'SSB'").set_index("user_class")["change_db"]
    # 20 lg 2, and the high-loss wall of TR 38.901 V19 Table 7.4.3-2: 32.35 less 27.50 dB.
    assert changes["outdoor"] == pytest.approx(-6.02, abs=0.01)
    assert changes["indoor high-loss"] == pytest.approx(-6.02 - 4.85, abs=0.01)


def test_walls_and_spreads_of_different_releases_are_warned_of_unless_both_are_chosen():
    for keys, warned in (({}, True), ({"propagation.release": 16}, False), ({"scattering.enabled": False}, False)):
        [case] = run_plan("nr-n78-uma", keys | {"building.release": 19})
        assert any("Set propagation.release" in warning for warning in case.warnings) == warned


@pytest.mark.parametrize("key", ["ue.building_share", "ue.car_share"])
def test_a_wall_or_a_car_is_warned_of_where_the_base_station_is_indoors(key):
    for name, share, warned in (("factory", 0.5, True), ("factory", 0, False), ("calibration-38901-uma", 0.1, False)):
        [case] = run_plan(name, {key: share})
        assert any(f"indoors, but {key} = {share}" in warning for warning in case.warnings) == warned


@pytest.mark.parametrize("end", ["sl", "dl", "sh", "dh", "hh"])
def test_the_factory_takes_each_model_with_its_own_clutter(end):
    [case] = run_plan("factory", {"propagation.model": f"38901-inf-{end}"})
    assert radio.path_loss_model(case.study) == make_model(f"38901-inf-{end}") and not case.warnings


def test_the_setting_gives_the_floor_as_it_is_scaled():
    study = load_study("factory", {"layout.isd_m": 40})  # twice the preset's 20 m, in its hall of 120 by 60 m
    assert "; 18 sites on a floor of 240 by 120 m;" in setting_text(study, wanted=True)
    assert "; floor swept;" in setting_text(study, ["layout.isd_m"], budgets=False)
    assert "floor" not in setting_text(study)  # `run` has another floor at each range


def test_only_the_highest_floor_is_warned_of():
    [case] = run_plan("nr-7ghz-sma", {"building.kinds.commercial.max_floors": 12})  # 1.5 m and 11 floors of 3 m
    assert case.warnings == ("38901-sma is used at a terminal height of 34.5 m; it is valid for 1 to 14 m.",)


def test_a_misspelt_kind_is_warned_of():
    for keys, warned in (({"comercial.share": 0.3}, True), ({"flats.share": 0.3}, False)):
        [case] = run_plan("nr-7ghz-sma", {f"building.kinds.{key}": value for key, value in keys.items()})
        assert any("Did you mean 'commercial'?" in warning for warning in case.warnings) == warned


def test_a_budget_and_its_template_say_whose_penetration_loss_they_hold():
    keys = PLAIN | {"users": 2000, "directions": ["dl"], "margin_form": "combined"}
    [case] = finished_cases(simulator.run("nr-7ghz-sma", keys, workers=1), "budgets")
    row_27 = next(case_templates(case)).budget.cells()["downlink.penetration_loss_db"][1]
    # Low-loss A at 7 GHz, and a third of 25 m at 0.5 dB. A tenth of the 80 % indoors are there.
    assert row_27.value == pytest.approx(7.54 + 0.5 * 25 / 3, abs=0.005)
    assert "users indoors (commercial), who are 8 % of all" in row_27.note and "Release 19" in row_27.note
    assert row_27.note in next(budget_tables(case, published_terms=False)).notes
