"""A batch's users are spread evenly, and each of them is still drawn fairly."""

import itertools

import numpy as np
import pytest
from engine_tools import SIGMAS, conditions
from scipy import stats

from simulator.engine.lattice import GENERATOR
from simulator.engine.sampler import Sampler
from simulator.study import load_study
from simulator.study.geometry import geometry, nearest_sites


def chi_squares(points):
    """Of each pair of axes, on 8 by 8 cells. For independent points the mean is 63."""
    eighths = (np.arange(points)[:, None] * GENERATOR % points * 8 // points).T
    pairs = itertools.combinations(eighths, 2)
    return [stats.chisquare(np.bincount(8 * first + second, minlength=64)).statistic for first, second in pairs]


def test_pairs_of_axes_are_filled_more_evenly_than_by_chance():
    assert np.mean(chi_squares(1024)) < 63 / 4  # so few points cannot suit all 153 pairs
    assert max(chi_squares(8192)) < 63


def test_a_batch_has_one_user_in_each_equal_share_of_the_floor_and_of_the_walls_law():
    floor = Sampler(load_study("inh", {"layout.min_distance_m": 0}), 60).batch(3, 256, [], terms=True).terms
    cars = Sampler(load_study("uma"), 500).batch(3, 256, [], terms=True).terms["penetration_loss_db"]
    for shares in (floor["x_m"] / 120, floor["y_m"] / 50, stats.norm.cdf(cars, 9, 5)):  # M.2135's floor and car
        assert np.diff(np.sort(shares)) == pytest.approx(1 / 256, abs=1e-4)


def test_over_batches_one_users_draws_are_independent_and_follow_their_laws():
    keys = {"layout.min_distance_m": 0, "propagation.los": "never", "ue.car_share": 1, "layout.floor_columns": 1}
    terms = Sampler(load_study("inh", keys), 60).batch(range(4000), 16, [], terms=True).terms
    laws = {"x_m": stats.uniform(0, 120), "y_m": stats.uniform(0, 50), "shadowing_db": stats.norm(0, 4)}
    laws["penetration_loss_db"] = stats.norm(9, 5)
    shares = np.array([law.cdf(terms[name][:, 5]) for name, law in laws.items()])
    assert stats.kstest(shares, "uniform", axis=1).pvalue.min() > 1e-4
    halves = (shares < 0.5).T @ [1, 2, 4, 8]
    assert stats.chisquare(np.bincount(halves)).pvalue > 1e-4


def test_the_share_of_weak_users_varies_less_than_that_of_independent_ones():
    batches, users = 200, 1024
    gain_db = Sampler(load_study("uma"), 2400).batch(range(batches), users, []).coupling_gain_db
    shares = (gain_db < np.quantile(gain_db, 0.2)).mean(axis=1)
    assert shares.var() / (0.2 * 0.8 / users) < 1 - SIGMAS * np.sqrt(2 / batches)  # the binomial law's variance


def test_uplink_interferers_are_a_fair_pick_of_their_cells_users():
    """Against a direct draw. Taken in the lattice's own order, they would raise this SIR by about 0.4 dB."""
    keys = {"propagation.los": "never", "ul.power_control": False, "handover_margin_db": 0, "layout.min_distance_m": 0}
    study = load_study("inh", keys | {"noise_density_dbm_hz": -300})
    sir_db = Sampler(study, 60).batch(range(400), 2048, conditions(study, [1], ["ul"])).links["ul"].sinr_db[0]
    random, count = np.random.default_rng(1), 10**6
    d_m = np.hypot(random.uniform(0, 120, count) - [[30], [90]], random.uniform(-25, 25, count))
    other_db, own_db = np.sort(random.normal(-43.3 * np.log10(d_m), 4), axis=0)  # M.2135's InH NLoS
    direct_db = own_db - np.roll(other_db, 1)
    for share in (0.05, 0.5):
        found = (sir_db < np.quantile(direct_db, share)).mean(axis=1)
        assert abs(found.mean() - share) < SIGMAS * np.sqrt(found.var() / len(found) + 2 * share * (1 - share) / count)


@pytest.mark.parametrize("rings", [1, 2])
def test_every_tile_of_a_wrapped_network_has_its_own_site_first_and_then_its_neighbours(rings):
    layout = load_study("uma", {"layout.rings": rings}).layout
    plan, near = geometry(layout, 1.0), nearest_sites(layout)
    assert near[:, 0].tolist() == np.repeat(range(len(plan.sites_m)), 3).tolist()
    offsets = plan.sites_m[near[:, 1:5], None] + plan.shifts_m - plan.tiles_m[:, :1, None]
    assert np.linalg.norm(offsets, axis=-1).min(axis=-1) == pytest.approx(1)
