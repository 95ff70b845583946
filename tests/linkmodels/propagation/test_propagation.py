"""What holds for every model: inverses, limits and refusals."""

import dataclasses
import math
import pickle
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from linkmodels.errors import InputError, ValidityWarning
from linkmodels.propagation import MODELS, Link, PathLossModel, make_model, path_loss_db
from linkmodels.propagation.walls import wall_loss_db

EVERY_DISTANCE_M = np.geomspace(1e-3, 1e9, 400)
LINKS = st.builds(Link, st.floats(0.1, 100), st.floats(12, 200), st.floats(1, 10))
UMA = {"fc_ghz": 2.0, "h_bs_m": 25.0, "h_ut_m": 1.5}


@pytest.mark.parametrize("name", MODELS)
@settings(derandomize=True, max_examples=12, deadline=None, database=None)
@given(link=LINKS, los=st.booleans())
def test_losses_are_finite_and_rise_and_invert(name, link, los):
    model = make_model(name)
    median_db = model.los_db if los else model.nlos_db
    with warnings.catch_warnings(action="error"):
        loss_db, chance = median_db(EVERY_DISTANCE_M, link), model.los_probability(EVERY_DISTANCE_M, link)
    assert np.isfinite(loss_db).all()
    assert (np.diff(loss_db) >= 0).all()
    assert ((chance >= 0) & (chance <= 1)).all()
    distances_m = np.geomspace(1, 1e6, 13).reshape(13, 1)
    assert model.range_m(median_db(distances_m, link), link, los=los) == pytest.approx(distances_m, rel=1e-8)


@pytest.mark.parametrize("name", [name for name in MODELS if name.startswith(("m2135", "38901"))])
def test_los_is_near_free_space_at_its_shortest_distance(name):
    model, link = make_model(name), Link(3.0, 10.0, 10.0)
    d_m = model.valid_los_distance_m(link)[0]
    assert model.los_db(d_m, link) == pytest.approx(20 * math.log10(4 * math.pi * d_m / 0.1), abs=2.5)


@pytest.mark.parametrize("name", MODELS)
def test_models_are_values(name):
    model = make_model(name)
    assert {model, pickle.loads(pickle.dumps(model)), make_model(name, **dataclasses.asdict(model))} == {model}
    assert model.name == name
    assert model.source


@pytest.mark.parametrize(
    ("name", "key", "inside", "outside", "words"),
    [
        ("m2135-uma", "fc_ghz", 2.0, 1.99, "carrier of 1.99 GHz; it is valid for 2 to 6 GHz"),
        ("m2135-uma", "fc_ghz", 6.0, 6.01, "carrier of 6.01 GHz; it is valid for 2 to 6 GHz"),
        ("m2135-rma", "fc_ghz", 0.45, 0.44, "0.44 GHz; it is valid for 0.45 to 6 GHz"),
        ("m2135-sma", "h_bs_m", 150, 151, "base station height of 151 m; it is valid for 10 to 150 m"),
        ("m2135-sma", "h_ut_m", 1, 0.99, "terminal height of 0.99 m; it is valid for 1 to 10 m"),
        ("m2135-uma", "street_width_m", 50, 51, "street width of 51 m; it is valid for 5 to 50 m"),
        ("38901-rma", "building_height_m", 5, 4.9, "building height of 4.9 m; it is valid for 5 to 50 m"),
        ("38901-rma", "fc_ghz", 30, 31, "31 GHz; it is valid for 0.5 to 30 GHz"),
        ("38901-uma", "fc_ghz", 100, 101, "101 GHz; it is valid for 0.5 to 100 GHz"),
        ("38901-uma", "h_bs_m", 25, 30, "height of 30 m; it is valid for 25 m"),
        ("38901-uma", "h_ut_m", 22.5, 23, "23 m; it is valid for 1.5 to 22.5 m"),
        ("m2135-uma", "d2d_m", 5000, 5001, "distance of 5001 m; it is valid for 10 to 5000 m"),
        ("m2135-uma", "d2d_m", 10, 9.9, "distance of 9.9 m; it is valid for 10 to 5000 m"),
        ("38901-inh", "d2d_m", 148.1, 148.2, "148.2 m; it is valid for 0 to 148.148 m"),  # 150 m in 3-D
        ("38901-sma", "fc_ghz", 37, 38, "38 GHz; it is valid for 0.5 to 37 GHz"),
        ("38901-sma", "h_ut_m", 14, 15, "15 m; it is valid for 1 to 14 m"),
        ("38901-inf-hh", "d2d_m", 599.5, 599.6, "599.6 m; it is valid for 0 to 599.54 m"),  # 600 m in 3-D
        ("38901-inf-sh", "h_ut_m", 2, 3, "3 m; it is valid for 0 to 2 m. The limit is clutter_height_m"),
        ("38901-inf-dh", "h_bs_m", 6, 5, "5 m; it is valid for at least 6 m. The limit is clutter_height_m"),
        ("walfisch-ikegami", "h_ut_m", 3, 3.1, "3.1 m; it is valid for 1 to 3 m"),
    ],
)
def test_just_inside_and_outside_a_limit(name, key, inside, outside, words):
    with warnings.catch_warnings(action="error"):
        inside_db = path_loss_db(name, **{"d2d_m": 100.0, **UMA, key: inside})
    with pytest.warns(ValidityWarning, match=f"{name} .*{words}") as caught:
        outside_db = path_loss_db(name, **{"d2d_m": 100.0, **UMA, key: outside})
    assert len(caught) == 1
    assert outside_db != inside_db  # not clamped


def test_los_has_its_own_valid_distances():
    model, link = make_model("m2135-rma"), Link(0.8, 35, 1.5)
    assert model.distance_notes([100, 8000], link, los=True) == []
    assert len(model.distance_notes([1, 8000], link)) == 2


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"fc_ghz": 2000}, "for 2000 MHz give 2"),
        ({"fc_ghz": 2e9}, r"for 2e\+09 Hz give 2"),
        ({"fc_ghz": math.nan}, "fc_ghz = nan"),
        ({"fc_ghz": "2"}, "fc_ghz = '2'"),
        ({"h_bs_m": -25}, "h_bs_m = -25"),
        ({"h_ut_m": 0}, "h_ut_m = 0"),
        ({"h_ut_m": True}, "h_ut_m = True"),
        ({"d2d_m": [10, -1]}, "d2d_m = -1"),
        ({"d2d_m": math.inf}, "d2d_m = inf"),
        ({"d2d_m": "far"}, "d2d_m = 'far'"),
        ({"d2d_m": 0}, "needs a distance above 0"),
        ({"street_width_m": 0}, "street_width_m = 0"),
        ({"street_widht_m": 20}, "Did you mean 'street_width_m'"),
        ({"model_name": "m2135uma"}, "Did you mean 'm2135-uma'"),
        ({"model_name": "cost231-hata", "area": "town"}, "area = 'town': give one of urban"),
        ({"model_name": "free-space", "sigma_db": -1}, "sigma_db = -1"),
        ({"model_name": "log-distance", "exponent": 35}, "a tenth of the slope"),
        ({"model_name": "walfisch-ikegami", "h_ut_m": 15}, "below the roofs"),
        ({"model_name": "standard-macrocell", "h_ut_m": 25}, "above the terminal"),
        ({"model_name": "standard-macrocell", "k2": 1}, "must rise"),
        ({"model_name": "38901-umi", "h_bs_m": 1, "h_ut_m": 1}, "both antennas at 1 m"),
        ({"model_name": "38901-uma", "release": 18}, "release = 18: give 16 or 19"),
        ({"model_name": "38901-umi", "release": "19"}, "release = '19': give 16 or 19, without quotes"),
        ({"model_name": "38901-sma", "vegetation_density": 10}, "20 % is 0.2"),
        ({"model_name": "38901-inf-dl", "clutter_density": 1}, "clutter_density = 1: give a number from 0 to 0.99"),
        ({"model_name": "38901-inf-sh", "clutter_size_m": 0}, "clutter_size_m = 0"),
        ({"model_name": "38901-inf-dh", "clutter_height_m": -1}, "clutter_height_m = -1"),
        ({"model_name": "38901-inf-sl", "clutter_height_m": 2}, "no parameter 'clutter_height_m'"),
        ({"los": True, "h_ut_m": 0.9}, "at least 1 m high"),
    ],
)
def test_nonsense_is_refused(change, words):
    with pytest.raises(InputError, match=words):
        path_loss_db(**{"model_name": "m2135-uma", "d2d_m": 100.0, **UMA, **change})


def test_a_terminal_at_1_m_is_computed_and_noted():
    model, low = make_model("m2135-uma"), Link(2.0, 25, 1.0)
    assert model.los_db(500, low) == pytest.approx(model.los_db(500, Link(2.0, 25, 1.1)))
    assert "takes an antenna height of 1 m as 1.1 m" in model.validity_notes(low)[0]
    assert model.validity_notes(Link(2.0, 25, 1.1)) == []
    # By hand, with no breakpoint and d3D = 26 m: 28 + 40 lg 26 + 20 lg 2 - 18 lg 24
    assert make_model("38901-uma").los_db(10, low) == pytest.approx(65.776, abs=0.001)
    assert make_model("38901-uma").breakpoint_m(low) is None


@pytest.mark.parametrize(("name", "loss_db"), [("38901-uma", 60), ("m2135-uma", 1000), ("free-space", math.nan)])
def test_a_loss_that_no_distance_gives_is_refused(name, loss_db):
    with pytest.raises(InputError, match=f"No distance gives a path loss of {loss_db:g} dB"):
        make_model(name).range_m([120, loss_db], Link(**UMA))


def test_a_loss_inside_a_jump_gives_the_breakpoint():
    model, link = make_model("m2135-uma"), Link(**UMA)
    assert model.range_m(model.los_db([319.999, 320.001], link).mean(), link, los=True) == pytest.approx(320)


def test_a_users_model_needs_two_methods():
    class Mine(PathLossModel):
        def nlos_db(self, d2d_m, link):
            return 40 + 30 * np.log10(d2d_m)

        def nlos_sigma_db(self, d2d_m, link):
            return 7.0

    model, link = Mine(), Link(**UMA)
    assert (model.name, model.validity_notes(link), model.valid_distance_m(link)) == ("Mine", [], (0, math.inf))
    assert model.range_m(130, link) == pytest.approx(1000)
    assert (model.los_probability(5, link), model.los_sigma_db(5, link)) == (0, 7)


@pytest.mark.parametrize("name", [name for name in MODELS if "-inf-" in name or name == "38901-sma"])
@settings(derandomize=True, max_examples=25, deadline=None, database=None)
@given(first_m=st.integers(1, 30), second_m=st.integers(1, 30))
def test_line_of_sight_through_clutter_is_mutual_and_grows_with_height(name, first_m, second_m):
    def chance(*heights_m):
        return make_model(name).los_probability(EVERY_DISTANCE_M, Link(7, *heights_m))

    own = chance(first_m, second_m)
    assert np.array_equal(own, chance(second_m, first_m))
    assert (np.diff([1, *own, 0]) <= 0).all()
    assert (chance(first_m + 1, second_m) >= own).all()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [((3500, "low"), "The unit is GHz"), ((3.5, "medium"), "low, high, low-a"), ((3.5, "low", 17), "16 or 19")],
)
def test_walls_refuse_nonsense(arguments, words):
    with pytest.raises(InputError, match=words):
        wall_loss_db(*arguments)
