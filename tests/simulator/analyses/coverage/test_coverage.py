"""`coverage`: the share served and the spare loss on a given grid."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from engine_tools import LONE_SITE, SIGMAS, table
from scipy import stats

import simulator
from simulator import plot
from simulator.analyses.budget.terms import BUDGET_TERMS
from simulator.analyses.coverage.question import COVERAGE_AT_ISD
from simulator.analyses.registry import question_of
from simulator.study import load_plan

pytestmark = pytest.mark.filterwarnings("ignore::linkmodels.errors.ValidityWarning")
GRID = {"layout.isd_m": 2600}
MIX = {"layout.isd_m": 900, "layout.rings": 1, "users": 60_000, "dl.rates_mbps": [1.0], "ul.rates_mbps": [0.1]}


def coverage(preset, keys, user_class="all"):
    found = simulator.coverage(preset, keys, workers=1).coverage
    return found if user_class is None else found[found["user_class"] == user_class]


def sentences(results):
    return [answer.sentence for answer in question_of(results).summarise(results).answers]


def test_the_shares_of_an_independent_model():
    # From a separate NumPy model of uma, whose uplink targets were 1.5 dB apart.
    found = coverage("uma", GRID)
    assert (100 * found["served_share"]).tolist() == pytest.approx([99.5, 96.8, 98.4, 93.8, 85.8, 98.4], abs=0.5)


def test_a_lone_site_has_the_share_and_the_spare_loss_that_geometry_gives():
    # In a square of side L, the share pi r^2 / L^2 of the users is within r of its centre.
    keys = LONE_SITE | {"layout.min_distance_m": 0, "reliability": 0.5, "users": 64_000, "layout.isd_m": 2000}
    side_m = 2000 * keys["layout.floor_length_m"] / keys["layout.floor_isd_m"]
    snr_db = 41 + 17 - 2 + 97.4576 - (22.7 + 26 * np.log10(2.5) + 36.7 * np.log10(0.3 * side_m))
    row = coverage("umi", keys | {"directions": ["dl"], "dl.rates_mbps": [], "dl.control.sinr_db": snr_db}).iloc[0]
    assert abs(row["served_share"] - np.pi * 0.09) < SIGMAS * np.sqrt(0.25 / 64_000)
    assert (
        abs(row["spare_db"] - 36.7 * np.log10(0.3 * np.sqrt(2 * np.pi)))
        < SIGMAS * (row["spare_high_db"] - row["spare_db"]) / 2
    )


def test_at_the_range_that_run_finds_the_reliability_is_met():
    keys = {"dl.rates_mbps": [], "ul.rates_mbps": [], "precision_db": 0.2, "reliability": 0.9, "layout.rings": 1}
    for budget in table("budgets", "uma", keys).itertuples():
        own = {"layout.isd_m": budget.isd_m, "directions": [budget.direction], "users": 100_000, "seed": 2}
        row = coverage("uma", keys | own).iloc[0]
        bound_db = SIGMAS * np.hypot(0.2, row["spare_high_db"] - row["spare_db"]) / 1.96
        assert row["spare_db"] > -bound_db and row["served_share"] > 0.9 - bound_db * 0.025  # 2.5 points a dB at most
        if budget.direction == "dl":
            assert row["spare_db"] < bound_db and row["served_share"] < 0.9 + bound_db * 0.025


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"ul.target_dbm": -108},
        {"ul.alpha": 0.6, "ul.target_dbm": -60},
        {"ul.power_control": False, "load": 0.02},
        {"reliability_of": "each-class"},
    ],
    ids=str,
)
def test_with_the_spare_loss_on_every_link_the_service_is_just_met(more):
    keys = MIX | more | {"dl.control.sinr_db": "none", "ul.control.sinr_db": "none", "bs.feeder_loss_db": 20}
    keys |= {"bs.power_dbm": 63, "ue.power_dbm": 40}
    rows = coverage("imt2020-urllc", keys, None)
    terms_db = sum(term.sign * rows[key] for key, term in BUDGET_TERMS.items())
    reached = (rows["status"] != "unreachable") | (rows["user_class"] == "all")  # interference may shut out a class
    assert np.allclose((terms_db - rows["path_loss_db"])[reached], rows["spare_db"][reached])
    for row in rows[rows["user_class"] == "all"].itertuples():
        lossy = {"bs.feeder_loss_db": 20 + row.spare_db, "directions": [row.direction], "seed": 2}
        again = coverage("imt2020-urllc", keys | lossy, None)
        again = again[again["user_class"] != "all"] if "reliability_of" in more else again[:1]
        # The loss is known to about 0.3 dB, and a decibel moves the share by under a point.
        assert again["served_share"].min() == pytest.approx(0.95, abs=SIGMAS * np.hypot(0.002, 0.0015))


def test_a_fixed_target_and_each_class_agree_with_the_users_own_sinrs():
    keys = MIX | {"ul.target_dbm": -112}
    users, rows = (
        table("users", "imt2020-urllc", keys | {"seed": 3}, per_user=True),
        coverage("imt2020-urllc", keys, None),
    )
    assert rows["user_class"].tolist()[:3] == ["all", "outdoor", "indoor low-loss"]
    assert set(rows["target_dbm"].dropna()) == {-112}
    for row in rows.itertuples():
        own = users if row.user_class == "all" else users[users["user_class"] == row.user_class]
        served = own[f"{row.direction}_sinr_db"] >= row.threshold_sinr_db
        # Two samples, and in the uplink two users share each interferer.
        assert abs(served.mean() - row.served_share) <= SIGMAS * np.sqrt(4 * max(served.var(), 1e-3) / len(own))


def test_intervals_hold_the_mean_of_many_seeds():
    keys = GRID | {"layout.rings": 1, "users": 8000, "dl.rates_mbps": [], "ul.rates_mbps": [], "sweep.seed": range(80)}
    for _, rows in coverage("uma", keys).groupby("direction"):
        for value, low, high in (
            ("served_share", "served_low", "served_high"),
            ("spare_db", "spare_low_db", "spare_high_db"),
        ):
            held = ((rows[low] <= rows[value].mean()) & (rows[value].mean() <= rows[high])).sum()
            assert held >= stats.binom.ppf(1e-3, 80, 0.95)
            # Not merely wide: Student's with 4 batches averages 2.93 sigmas, which 80 seeds find within 9 %.
            assert 2.1 < (rows[high] - rows[low]).mean() / 2 / rows[value].std() < 4


def test_where_no_power_would_do_and_where_a_class_is_too_small():
    results = simulator.coverage(
        "imt2020-urllc", MIX | {"load": 1, "dl.rates_mbps": [20], "ul.target_dbm": -140, "ue.building_share": 0.001}
    )
    rows = results.coverage.query("service != 'control'").set_index("user_class")
    assert rows.loc["all", "status"].tolist() == ["unreachable"] * 2 and rows["spare_db"].isna().all()
    assert set(rows.loc["indoor low-loss", "status"]) == {"too few users"}
    assert "no power would give 95 %" in sentences(results)[0]
    assert len(plot.coverage(results).axes) == 2


def test_keys_that_coverage_does_not_use_are_warned_of():
    (case,) = load_plan("uma", GRID | {"ul.full_power_share": 0.01, "precision_db": 1}, COVERAGE_AT_ISD.use)
    assert [text.partition(" has no effect on coverage")[0] for text in case.warnings] == [
        "ul.full_power_share",
        "precision_db",
    ]


def test_a_sweep_is_stored_resumed_reported_and_names_its_best_case(tmp_path):
    keys = GRID | {"users": 4000, "layout.rings": 1, "sweep.ue.power_dbm": [14, 34, 24]}
    first = simulator.coverage("uma", keys, out=tmp_path, workers=2, case_figures=False)
    stored = (tmp_path / "results.h5").read_bytes()
    assert (
        simulator.coverage("uma", keys, out=tmp_path, case_figures=False)
        and (tmp_path / "results.h5").read_bytes() == stored
    )
    pd.testing.assert_frame_equal(
        simulator.load_results(tmp_path).coverage, simulator.coverage("uma", keys, workers=1).coverage
    )
    assert pd.read_csv(tmp_path / "coverage.csv")["served_share"].tolist() == pytest.approx(
        first.coverage["served_share"].tolist()
    )
    best, weak, *_ = sentences(first)
    assert best.startswith("The best of 3 cases is case 1, ue.power_dbm = 34:") and "are not met: UL 0.2 Mbit/s" in weak
    assert "The best of 3 cases" in (tmp_path / "report.html").read_text()
    with pytest.raises(simulator.InputError, match="overwrite"):
        simulator.run("uma", {"users": 4000}, out=tmp_path)
    drawn = plot.sweep(first).axes[0].lines[0].get_ydata()
    assert list(drawn) == pytest.approx((100 * first.coverage["served_share"][:1]).tolist() * 3)
    everyone = first.coverage.assign(served_share=1.0, served_low=0.9995, served_high=1.0)
    axes = plot.sweep(dataclasses.replace(first, coverage=everyone)).axes[0]
    assert max(tick for tick in axes.get_yticks() if tick <= axes.get_ylim()[1]) == pytest.approx(100)


def test_a_sweep_of_budgets_names_the_case_of_the_longest_range():
    results = simulator.run(
        "uma", {"users": 4000, "layout.rings": 1, "directions": ["ul"], "sweep.ue.power_dbm": [20, 30, 10]}
    )
    assert sentences(results)[0].startswith(
        "The best of 3 cases is case 1, ue.power_dbm = 30: every service is met out to"
    )


def test_a_target_found_on_few_users_does_not_collapse_a_small_class_s_interval():
    # With no interference, the best target leaves the edge users at full power: as no power control does.
    keys = {"load": 0, "directions": ["ul"], "ul.rates_mbps": [], "layout.rings": 1, "ue.car_share": 0.95}

    def outdoors(more):
        return simulator.coverage("uma", keys | more, workers=1).coverage.query("user_class == 'outdoor'")

    [true_db] = outdoors({"ul.power_control": False, "users": 2_000_000})["spare_db"]
    rows = outdoors({"users": 100_000, "sweep.seed": range(2, 22)})
    held = (rows["spare_low_db"] <= true_db) & (true_db <= rows["spare_high_db"])
    assert held.sum() >= stats.binom.ppf(0.002, 20, 0.95)
