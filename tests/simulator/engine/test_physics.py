"""The real kernel against values worked out by hand, and against the laws of its random terms."""

import itertools

import numpy as np
import pytest
from engine_tools import LONE_SITE, SIGMAS, conditions, sample, table
from scipy import stats

from simulator.engine.sampler import Sampler
from simulator.study import load_study
from simulator.study.geometry import geometry


def assert_normal(values, mean, sigma):
    assert abs(values.mean() - mean) < SIGMAS * sigma / np.sqrt(len(values))
    assert abs(values.std() - sigma) < SIGMAS * sigma / np.sqrt(2 * len(values))


def assert_share(hits, chances):
    chances = np.broadcast_to(chances, hits.shape)
    assert abs(hits.sum() - chances.sum()) <= SIGMAS * np.sqrt((chances * (1 - chances)).sum()) + 1e-6


def test_one_isolated_link_equals_the_closed_form_budget():
    batch = sample("umi", LONE_SITE | {"ul.power_control": False})
    # M.2135 Table A1-2, UMi NLoS at 2.5 GHz; 17 dBi and a 2 dB feeder; 9 MHz at 7 dB down, 0.9 MHz at 5 dB up.
    distance_m = np.hypot(batch.terms["x_m"] - 250.0, batch.terms["y_m"] - 250.0)
    gain_db = 17 - 2 - (36.7 * np.log10(distance_m) + 22.7 + 26 * np.log10(2.5))
    assert np.abs(batch.links["dl"].sinr_db[0] - (41 + gain_db + 97.4576)).max() < 0.002
    assert np.abs(batch.links["ul"].sinr_db[0] - (24 + gain_db + 109.4576)).max() < 0.002
    assert np.isposinf(batch.dl_sir_db).all()


def test_a_point_10_m_from_a_25_m_mast_is_25_5_m_away():
    terms = sample(
        "uma", LONE_SITE | {"propagation.model": "38901-uma", "propagation.los": "always", "layout.isd_m": 40}
    ).terms
    at = np.abs(terms["distance_m"] - 10).argmin()
    assert terms["path_loss_db"][at] == pytest.approx(28 + 22 * np.log10(25.539) + 6.0206, abs=0.005)  # TR 38.901


def test_los_share_by_distance_and_shadowing_by_state():
    terms = sample("uma", LONE_SITE | {"propagation.los": "random", "shadowing.enabled": True}, 200_000).terms
    d, los = terms["distance_m"].astype(float), terms["los"] == 1
    chance = np.minimum(18 / d, 1) * (1 - np.exp(-d / 63)) + np.exp(-d / 63)  # M.2135 Table A1-3
    for low, high in itertools.pairwise([5, 18, 40, 80, 160, 360]):
        ring = (d >= low) & (d < high)
        assert_share(los[ring], chance[ring])
    assert_normal(terms["shadowing_db"][los], 0, 4)
    assert_normal(terms["shadowing_db"][~los], 0, 6)
    assert stats.kstest(terms["shadowing_db"][~los] / 6, "norm").pvalue > 1e-4


def test_car_loss():
    assert_normal(sample("uma", users=100_000).terms["penetration_loss_db"], 9, 5)


def test_m2135_indoor_users():
    terms = sample(
        "umi", LONE_SITE | {"ue.building_share": 0.5, "shadowing.enabled": True, "propagation.los": "random"}, 100_000
    ).terms
    indoor = terms["penetration_loss_db"] > 0
    assert_share(indoor, 0.5)
    assert stats.kstest(terms["penetration_loss_db"][indoor], "uniform", (20, 12.5)).pvalue > 1e-4
    assert_normal(terms["shadowing_db"][indoor], 0, 7)
    assert not terms["los"][indoor].any()


def test_tr38901_buildings_and_floors():
    users = table("users", "calibration-38901-uma", {"users": 100_000, "directions": ["dl"]}, per_user=True)
    # Table 7.4.3-2 at 6 GHz. The lesser of two depths in 0-25 m has mean 25/3 and variance 625/18.
    for kind, wall_db, sigma_db in (("low", 13.402, 4.4), ("high", 30.693, 6.5)):
        own = users["user_class"] == f"indoor {kind}-loss"
        assert_share(own.to_numpy(), 0.4)
        assert_normal(users["penetration_loss_db"][own], wall_db + 25 / 6, np.sqrt(sigma_db**2 + 625 / 72))
    heights_m = users["height_m"][users["user_class"] != "outdoor"].to_numpy()
    assert_share(heights_m == 1.5, (1 / 4 + 1 / 5 + 1 / 6 + 1 / 7 + 1 / 8) / 5)
    assert_share(heights_m == 22.5, 1 / 40)


def test_shadowing_that_all_sites_share_leaves_sir_alone():
    fixed = {"propagation.los": "never", "load": 1, "handover_margin_db": 0}
    shared, none = (
        sample("uma", fixed | keys) for keys in ({"shadowing.site_correlation": 1}, {"shadowing.enabled": False})
    )
    assert np.abs(shared.dl_sir_db - none.dl_sir_db).max() < 0.002
    assert_normal(shared.coupling_gain_db - none.coupling_gain_db, 0, 6)


def test_site_correlation_keeps_the_sigma():
    keys = LONE_SITE | {"shadowing.enabled": True, "shadowing.site_correlation": 0.5}
    assert_normal(sample("uma", keys, 100_000).terms["shadowing_db"], 0, 6)


def test_feeder_loss_leaves_sir_unchanged():
    quiet = {"noise_density_dbm_hz": -300, "load": 1}
    first, second = (sample("uma", quiet | {"bs.feeder_loss_db": loss_db}) for loss_db in (0, 9))
    assert np.allclose(first.coupling_gain_db - second.coupling_gain_db, 9, atol=0.001)
    for direction in ("dl", "ul"):
        assert np.allclose(first.links[direction].sinr_db, second.links[direction].sinr_db, atol=0.002)


@pytest.mark.parametrize("rings", [1, 2, 3, 4])
def test_wrap_around_matches_a_brute_force_search(rings):
    keys = {
        "layout.rings": rings,
        "shadowing.nlos_sigma_db": 30,
        "layout.azimuth_deg": 30,
    }  # so that far sites serve too
    batch, sites_m = sample("uma", keys), geometry(load_study("uma", keys).layout, 500).sites_m
    turn = np.exp(1j * np.pi / 3)
    copies = [(i + j * turn) * 500 * (rings + 1 + rings * turn) for i in range(-3, 4) for j in range(-3, 4)]
    offsets = (batch.terms["x_m"] + 1j * batch.terms["y_m"] - sites_m[batch.cell // 3] @ [1, 1j])[:, None] - copies
    nearest = offsets[np.arange(len(offsets)), np.abs(offsets).argmin(axis=1)]
    off_deg = np.angle(nearest / np.exp(1j * np.radians(30 + 120.0 * (batch.cell % 3))), deg=True)
    assert np.mean(nearest != offsets[:, 24]) > 0.1
    assert np.abs(np.abs(nearest) - batch.terms["distance_m"]).max() < 0.01
    assert np.abs(np.minimum(12 * (off_deg / 70) ** 2, 20) - batch.terms["pattern_loss_db"]).max() < 0.002


@pytest.mark.parametrize(("wrap_around", "alike"), [(True, True), (False, False)])
def test_centre_and_rim_cells_are_alike_only_with_wrap_around(wrap_around, alike):
    batch = sample("uma", {"load": 1, "layout.wrap_around": wrap_around}, 200_000)
    sinr_db = batch.links["dl"].sinr_db[0]
    assert (stats.ks_2samp(sinr_db[batch.cell < 3], sinr_db[batch.cell >= 21]).pvalue > 1e-4) == alike


def test_users_are_uniform_by_area_outside_the_least_distance():
    batch = sample("uma", {"layout.min_distance_m": 200}, 100_000)
    sites_m = geometry(load_study("uma").layout, 500).sites_m
    distances_m = np.hypot(batch.terms["x_m"][:, None] - sites_m[:, 0], batch.terms["y_m"][:, None] - sites_m[:, 1])
    assert distances_m.min() > 199.99
    assert_share(distances_m.min(axis=1) < 250, np.pi * (250**2 - 200**2) / (np.sqrt(3) / 2 * 500**2 - np.pi * 200**2))
    assert stats.chisquare(np.bincount(distances_m.argmin(axis=1))).pvalue > 1e-4


@pytest.mark.parametrize("kind", ["electrical", "mechanical"])
def test_a_sector_at_30_degrees_with_10_of_tilt_peaks_133_m_out(kind):
    keys = {"layout.sectors": 3, "layout.azimuth_deg": 30, "antenna.pattern": "3d", "antenna.tilt_deg": 10}
    batch = sample("uma", LONE_SITE | keys | {"antenna.tilt_kind": kind}, 100_000)
    peak = np.where(batch.cell == 0, batch.terms["pattern_loss_db"], 99).argmin()
    offset = complex(batch.terms["x_m"][peak] - 250, batch.terms["y_m"][peak] - 250)
    assert abs(offset) == pytest.approx(133.3, abs=3)  # 23.5 m / tan 10 degrees
    assert np.angle(offset, deg=True) == pytest.approx(30, abs=1.5)


def test_any_cell_within_the_handover_margin_is_as_likely_to_serve():
    batch = sample("uma", LONE_SITE | {"layout.sectors": 3, "handover_margin_db": 30}, 60_000)
    east = np.abs(batch.terms["y_m"] - 250) < batch.terms["x_m"] - 250
    assert stats.chisquare(np.bincount(batch.cell[east], minlength=3)).pvalue > 1e-4


@pytest.mark.parametrize("load", [0.001, 0.3, 0.9])
def test_other_cells_are_on_independently(load):
    sir_db = sample("uma", LONE_SITE | {"layout.sectors": 3, "load": load}, 200_000).dl_sir_db
    assert_share(np.isposinf(sir_db), (1 - load) ** 2)


def test_scaled_load_is_an_exact_offset():
    full, tenth = (sample("uma", {"load_model": "scaled", "load": load}).dl_sir_db for load in (1, 0.1))
    assert np.allclose(tenth - full, 10, atol=0.001)


def test_with_alpha_1_all_below_full_power_arrive_at_the_target():
    batch = sample("uma", {"ul.target_dbm": -90})
    power_dbm = batch.links["ul"].power_dbm[0]
    assert 0.5 < np.mean(power_dbm < 24) < 1
    assert np.allclose((power_dbm + batch.coupling_gain_db)[power_dbm < 24], -90, atol=0.001)


@pytest.mark.parametrize("share", [0.05, 0.3])
def test_the_target_puts_its_share_at_full_power(share):
    power_dbm = sample("rma", {"ul.full_power_share": share, "ul.alpha": 0.7}).links["ul"].power_dbm[0]
    assert np.mean(power_dbm == 24) == pytest.approx(share, abs=2 / len(power_dbm))


@pytest.mark.parametrize(("users", "batches"), [(100, 200), (20_000, 1)])
def test_uplink_users_are_scheduled_fairly_at_any_batch_size(users, batches):
    """Two sites on a floor, against a direct draw: a user of one half, and one of the other with chance 0.5."""
    keys = {"shadowing.enabled": False, "propagation.los": "never", "ul.power_control": False, "handover_margin_db": 0}
    keys |= {"noise_density_dbm_hz": -300, "directions": ["ul"], "layout.min_distance_m": 0}
    study = load_study("inh", keys)
    sampler = Sampler(study, 60)
    sir_db = np.concatenate(
        [
            sampler.batch(n, users, conditions(sampler.study, [0.5], ["ul"])).links["ul"].sinr_db[0]
            for n in range(batches)
        ]
    )
    random = np.random.default_rng(3)
    wanted_m, other_m = (
        np.hypot(random.uniform(x, x + 60, 10**6) - 30, random.uniform(-25, 25, 10**6)) for x in (0, 60)
    )
    direct_db = 43.3 * np.log10(other_m / wanted_m)
    for level_db in (5, 15, 25):
        share = 0.5 * np.mean(direct_db < level_db)
        # About two users share each interferer, which at most doubles the variance.
        assert abs(np.mean(sir_db < level_db) - share) < SIGMAS * np.sqrt(2.2 * share * (1 - share) / len(sir_db))


def test_switching_one_term_off_leaves_the_other_draws_alone():
    keys = LONE_SITE | {"shadowing.enabled": True, "propagation.los": "random", "ue.car_share": 1}
    whole = sample("uma", keys).terms
    for switch, term in (({"car.sigma_db": 0}, "penetration_loss_db"), ({"shadowing.enabled": False}, "shadowing_db")):
        part = sample("uma", keys | switch).terms
        assert [name for name in whole if not np.allclose(whole[name], part[name], atol=0.002)] == [term]


def test_seeds_and_batches_differ_and_a_larger_sample_keeps_its_first_users():
    places = [
        sample("uma", {"seed": seed}, 1000, batch).terms["x_m"] for seed in (1, 10, 2**32 + 1) for batch in (0, 1)
    ]
    for first, second in itertools.combinations(places, 2):
        assert abs(np.corrcoef(first, second)[0, 1]) < SIGMAS / np.sqrt(1000)
    assert np.array_equal(sample("uma", users=5000).terms["x_m"][:1000], places[0])


@pytest.mark.parametrize("preset", ["calibration-umi", "imt2020-dense-urban", "imt2020-indoor"])
def test_a_users_exported_terms_add_up_to_its_sinr(preset):
    users = table("users", preset, {"users": 2000, "ue.gain_dbi": 3}, per_user=True)
    gain_db = users.eval("antenna_gain_dbi - feeder_loss_db - path_loss_db - penetration_loss_db - shadowing_db")
    gain_db -= users["ue_loss_db"] + users["scattering_loss_db"]
    assert np.allclose(gain_db, users["coupling_gain_db"], atol=0.001)
    for way in ("dl", "ul"):
        assert np.allclose(
            gain_db + users.eval(f"{way}_tx_power_dbm - {way}_noise_dbm - {way}_iot_db"),
            users[f"{way}_sinr_db"],
            atol=0.001,
        )


def test_percentiles_of_many_batches_are_those_of_all_their_users():
    keys = {"users": 600_000, "load": 1}
    users, percentiles = table("users", "inh", keys, per_user=True), table("cdf", "inh", keys)
    for name in ("coupling_gain_db", "dl_sinr_db", "dl_sir_db", "ul_sinr_db"):
        assert np.abs(percentiles[name] - np.percentile(users[name], percentiles["percentile"])).max() < 0.01
