"""Whose reliability a budget has, and the textbook budget for the same question."""

import numpy as np
import pytest
from engine_tools import LONE_SITE, SIGMAS, run_plan, table

from linkmodels import InputError, area_margin_db

USERS = 200_000
MIX = {"dl.rates_mbps": [], "ul.rates_mbps": [], "users": USERS, "ue.car_share": 0.3, "layout.rings": 1}


def served_by_class(preset, keys, row):
    """Of fresh users, from their own SINRs."""
    keys = keys | {"seed": 7, "layout.isd_m": row.isd_m, "directions": [row.direction], "users": USERS}
    users = table("users", preset, keys, per_user=True)
    return (users[f"{row.direction}_sinr_db"] >= row.threshold_sinr_db).groupby(users["user_class"]).mean()


@pytest.mark.parametrize("of", ["all", "each-class"])
def test_the_worst_class_is_served_as_the_budget_says(of):
    keys = MIX | {"reliability_of": of, "ul.full_power_share": 0.1}
    for row in table("budgets", "imt2020-urllc", keys).itertuples():
        served, share = served_by_class("imt2020-urllc", keys, row), row.worst_class_served_share
        # Two samples of a fifth of the users, and in the uplink two users share each interferer.
        assert abs(served.min() - share) < SIGMAS * np.sqrt(4 * share * (1 - share) / (0.2 * USERS))
        assert served.idxmin() == row.worst_class == "indoor low-loss"
        assert share == pytest.approx(0.95, abs=0.001) if of == "each-class" else share < 0.85


def test_the_worst_class_is_not_always_the_one_with_the_greatest_mean_loss():
    keys = {"directions": ["dl"], "dl.rates_mbps": [], "users": 40_000, "car.loss_db": 15, "car.sigma_db": 15}
    row = table("budgets", "sma", keys | {"reliability_of": "each-class"}).iloc[0]
    assert (row["worst_class"], row["penetration_loss_db"]) == ("car", 20)


def test_in_the_downlink_each_class_is_as_if_all_were_of_the_worst():
    keys = {"directions": ["dl"], "dl.rates_mbps": [], "precision_db": 0.2}
    each = table("budgets", "imt2020-urllc", keys | {"reliability_of": "each-class"}).iloc[0]
    indoors = table("budgets", "imt2020-urllc", keys | {"ue.building_share": 1, "seed": 2}).iloc[0]
    assert abs(each["mapl_db"] - indoors["mapl_db"]) < SIGMAS * np.sqrt(2) * 0.2 / 1.96
    assert each["textbook_margin_db"] == pytest.approx(indoors["textbook_margin_db"], abs=0.001)
    # TR 38.901: sigmas of 6 and 4.4 dB, and 39.08 dB a decade.
    assert each["textbook_margin_db"] == pytest.approx(area_margin_db(0.95, np.hypot(6, 4.4), 3.908), abs=0.01)


def test_the_textbook_margin_covers_that_share_of_a_disc_with_the_same_mix_of_users():
    keys = LONE_SITE | {"shadowing.enabled": True, "ue.car_share": 0.5, "ue.building_share": 0.2, "users": 2000}
    row = table("budgets", "sma", keys | {"directions": ["dl"]}).iloc[0]
    random, count = np.random.default_rng(1), 400_000
    walls_db = np.select([(kind := random.random(count)) < 0.2, kind < 0.7], [20, random.normal(9, 5, count)], 0)
    losses_db = 5 * row["path_loss_exponent"] * np.log10(random.random(count)) + random.normal(0, 8, count) + walls_db
    covered = np.mean(losses_db <= 20 + row["textbook_margin_db"])
    assert abs(covered - 0.95) < SIGMAS * np.sqrt(0.95 * 0.05 / count)


def test_a_class_too_small_for_the_sample_is_refused():
    with pytest.raises(InputError, match="in a class of 1 % of the users needs users of at least 40000"):
        list(run_plan("uma", {"ue.car_share": 0.99, "reliability_of": "each-class", "users": 10_000}))
