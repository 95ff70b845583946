"""The range search and the budgets that come of it."""

import re

import numpy as np
import pytest
from engine_tools import LONE_SITE, SIGMAS, simulate, table
from scipy import stats

from linkmodels import PathLossModel, SectorAntenna, write_pattern
from simulator.analyses.common.edge import half_width
from simulator.engine.sampler import Sampler
from simulator.parallel.threads import Workers
from simulator.results.outcome import Job
from simulator.study import load_study
from simulator.study.conditions import condition

LOSSES = "feeder_loss_db + penetration_loss_db + scattering_loss_db + margin_db + noise_dbm + iot_db + required_sinr_db"
SUM = f"tx_power_dbm + antenna_gain_dbi + harq_gain_db - ({LOSSES} + ue_loss_db + implementation_margin_db)"


def one_service(direction, sinr_db):
    return {"directions": [direction], f"{direction}.rates_mbps": [], f"{direction}.control.sinr_db": sinr_db}


def warnings_of(preset, keys):
    return " ".join(simulate(load_study(preset, keys), Job("run"), Workers()).warnings)


@pytest.mark.parametrize("batches", [4, 5, 8, 32, 1000])
def test_students_quantile(batches):
    values = np.random.default_rng(batches).normal(size=batches)
    low, high = stats.ttest_1samp(values, 0).confidence_interval(0.95)
    assert half_width(values) == pytest.approx((high - low) / 2)


def test_a_lone_site_has_the_range_that_geometry_gives():
    # Half the users of a square of side L lie within L / sqrt(2 pi) of its centre, and R = L / sqrt(2).
    keys = LONE_SITE | one_service("dl", 0) | {"reliability": 0.5, "precision_db": 0.02, "layout.min_distance_m": 0}
    row = table("budgets", "umi", keys).iloc[0]
    exact_db = 41 + 17 - 2 + 97.4576 + 36.7 * np.log10(np.sqrt(np.pi))
    assert abs(row["mapl_db"] - exact_db) < SIGMAS * 0.02 / 1.96
    assert row["iot_db"] == 0
    assert row["range_m"] == pytest.approx(10 ** ((row["mapl_db"] - 22.7 - 26 * np.log10(2.5)) / 36.7))
    assert row["path_loss_exponent"] == pytest.approx(3.67)


@pytest.mark.parametrize("seed", range(12))
def test_away_from_the_presets_budgets_close_and_fresh_users_are_served(seed):
    random = np.random.default_rng(seed)
    preset = ["inh", "umi", "uma", "rma", "sma", "imt2020-rural"][seed % 6]
    keys = {
        "load": [0, 1, random.random()][seed % 3],
        "reliability": float(random.choice([0.5, 0.9, 0.99])),
        "carrier_ghz": random.uniform(0.5, 6),
        "bs.height_m": random.uniform(10, 80),
        "bs.power_dbm": random.uniform(20, 50),
        "ue.gain_dbi": random.uniform(-3, 3),
        "users": 32_000,
    }
    budgets = table("budgets", preset, keys).query("status != 'unreachable'")
    assert len(budgets) >= 3
    assert np.abs(budgets.eval(SUM) - budgets["mapl_db"]).max() < 0.001
    assert budgets.eval("mapl_low_db < mapl_db < mapl_high_db").all()
    fresh, reliability = load_study(preset, keys | {"seed": 99}), keys["reliability"]
    for row in budgets.itertuples():
        sinr_db = (
            Sampler(fresh, row.isd_m).batch(0, 32_000, [condition(fresh, row.direction)]).links[row.direction].sinr_db
        )
        # Two samples differ, and in the uplink two users share each interferer. Power control can put many users
        # at exactly the required SINR, hence the hair's breadth either way.
        spread = SIGMAS * np.sqrt(4 * reliability * (1 - reliability) / 32_000)
        hair_db = SIGMAS * (row.mapl_high_db - row.mapl_low_db) / 2 if row.direction == "ul" else 0
        needed_db = row.required_sinr_db + row.implementation_margin_db - row.harq_gain_db
        assert np.mean(sinr_db >= needed_db - hair_db) > reliability - spread
        assert np.mean(sinr_db > needed_db + hair_db) < reliability + spread


def test_an_interference_limited_service_is_unreachable_and_the_rest_are_solved():
    budgets = table("budgets", "uma", {"load": 1, "reliability": 0.99, "precision_db": 0.3}).set_index(
        ["direction", "service"]
    )
    lost = budgets.loc["dl", "2.0 Mbit/s"]
    assert lost["status"] == "unreachable"
    assert lost["edge_sinr_db"] < lost["required_sinr_db"]
    assert lost[["mapl_db", "mapl_low_db", "range_m", "margin_db"]].isna().all()
    assert budgets["mapl_db"].notna().sum() == 5


class TwoHumps(PathLossModel):
    """Sites hear each other badly where the slope is steep, so SIR is good at short and at long range only."""

    def nlos_db(self, d2d_m, link):
        lg = np.log10(d2d_m)
        return np.interp(lg, [-3, 2.3, 3.3, 9], [-250, 15, 25, 310]) + 60

    def nlos_sigma_db(self, d2d_m, link):
        return 0


def test_the_largest_of_several_crossings_is_found():
    keys = one_service("dl", -4) | {
        "propagation.model": TwoHumps(),
        "load": 1,
        "ue.car_share": 0,
        "layout.min_distance_m": 5,
    }
    curve = table("curves", "uma", keys).query("curve_load == 1")
    served = (curve["edge_sinr_db"] >= -4).to_numpy()
    assert served[0]
    assert np.count_nonzero(np.diff(served)) == 3
    assert table("budgets", "uma", keys)["range_m"][0] > curve["range_m"][served].max()


def test_a_peak_between_two_steps_of_the_scan_is_found_and_the_hole_before_it_is_named():
    keys = one_service("dl", -6) | {"antenna.tilt_range_share": 0.4, "shadowing.enabled": False}
    keys |= {"precision_db": 0.5, "ue.loss_db": 0, "dl.implementation_margin_db": 0, "scattering.enabled": False}
    on_the_peak = table("cdf", "imt2020-dense-urban", keys | {"layout.isd_m": 690, "users": 300_000})
    assert on_the_peak["dl_sinr_db"][4] > -6
    assert table("budgets", "imt2020-dense-urban", keys)["isd_m"][0] > 690
    hole = r"not met at every shorter range: .* at [\d,]+ m, with a tilt of [\d.]+ degrees \(from .* = 0.4\)"
    assert re.search(hole, warnings_of("imt2020-dense-urban", keys))
    assert "is almost met again" in warnings_of("imt2020-dense-urban", keys | one_service("dl", -5.4))


def test_a_range_past_the_models_limit_is_extrapolated():
    budgets = table("budgets", "rma", {"users": 8000})
    assert set(budgets["status"]) == {"ok", "extrapolated"}
    assert ((budgets["range_m"] > 5000) == (budgets["status"] == "extrapolated")).all()  # M.2135 Table A1-2


def test_required_sinr_noise_and_penetration_of_the_presets():
    budgets = table("budgets", "umi", {"users": 2000})
    # By hand: 1.4 (2^(1e6 / (50 x 132e3 x 0.85)) - 1) and so on; 20 + 0.5 x 12.5 dB; -174 + 10 lg(9e6) + 7.
    assert budgets["required_sinr_db"].tolist() == pytest.approx(
        [-7.349, -4.062, -5.3, -9.211, -5.948, -13.2], abs=0.002
    )
    assert set(budgets["penetration_loss_db"]) == {26.25}
    assert budgets["noise_dbm"].tolist() == pytest.approx([-97.458] * 3 + [-109.458] * 3, abs=0.001)


def test_precision_is_met_or_the_cap_is_reported():
    keys = one_service("dl", -5.3) | {"precision_db": 0.04}
    row = table("budgets", "inh", keys).iloc[0]
    assert (row["mapl_high_db"] - row["mapl_low_db"]) / 2 <= 0.04
    assert "stopped at max_users = 20,000" in warnings_of("inh", keys | {"max_users": 20_000})
    assert warnings_of("inh", keys) == ""
    assert "Use more users" in warnings_of("inh", keys | {"users": 400})


def test_uplink_edge_users_are_those_at_full_power_unless_too_few_are():
    keys = one_service("ul", -6) | {"users": 20_000}
    assert table("budgets", "uma", keys)["tx_power_dbm"][0] == 24
    held_down = keys | {"reliability": 0.5, "ul.full_power_share": 0.05}
    assert table("budgets", "uma", held_down)["tx_power_dbm"][0] < 20
    assert "too few edge users are at full power" in warnings_of("uma", held_down)


def test_one_direction_alone_gives_the_same_bits_as_both():
    both = table("budgets", "uma", {"users": 20_000}, workers=3)
    for direction in ("dl", "ul"):
        alone = table("budgets", "uma", {"users": 20_000, "directions": [direction]})
        assert alone.equals(both[both["direction"] == direction].reset_index(drop=True))


@pytest.mark.parametrize(("direction", "sinr_db"), [("dl", -5.3), ("ul", -6)])
@pytest.mark.slow
def test_95_percent_of_intervals_hold_the_true_value(direction, sinr_db):
    """The full check, at default precision in every environment, is benchmarks/intervals.py."""
    keys = one_service(direction, sinr_db) | {"layout.rings": 1, "layout.min_distance_m": 200}
    true_db = table("budgets", "uma", keys | {"seed": 0, "users": 4_000_000})["mapl_db"][0]
    rows = [table("budgets", "uma", keys | {"seed": seed, "users": 8000}).iloc[0] for seed in range(1, 101)]
    held = sum(row["mapl_low_db"] <= true_db <= row["mapl_high_db"] for row in rows)
    assert held >= stats.binom.ppf(0.002, 100, 0.95)
    # Nor are they needlessly wide: with 8 batches, a mean half-width is 2.36 x 0.965 standard deviations.
    half_width_db = np.mean([row["mapl_high_db"] - row["mapl_low_db"] for row in rows]) / 2
    assert half_width_db / np.std([row["mapl_db"] for row in rows]) < 2.28 * (1 + SIGMAS * 0.082)


def test_our_pattern_written_out_and_read_back_gives_the_same_mapl(tmp_path):
    write_pattern(SectorAntenna(elevation_beamwidth_deg=15, tilt_deg=6), tmp_path / "ours.msi", name="ours")
    ours = table("budgets", "uma", {"antenna.pattern": "3d", "antenna.tilt_deg": 6, "users": 64_000})
    read = table("budgets", "uma", {"antenna.file": tmp_path / "ours.msi", "antenna.gain_dbi": 3, "users": 64_000})
    assert np.abs(read["mapl_db"] - ours["mapl_db"]).max() < 0.2
    assert read["antenna_gain_dbi"].tolist() == pytest.approx([17] * 6)


def test_the_map_has_edge_users_between_sites_at_long_range():
    edge = table(
        "map_edge", "uma", {"users": 8000, "shadowing.enabled": False, "propagation.los": "never", "load": 1}, maps=True
    )
    cells = table(
        "map_cells",
        "uma",
        {"users": 8000, "shadowing.enabled": False, "propagation.los": "never", "load": 1},
        maps=True,
    )
    own, sites = edge.query("view == 'long'"), cells.query("view == 'long'")
    distances_m = np.hypot(*(own[axis].to_numpy()[:, None] - sites[axis].to_numpy() for axis in ("x_m", "y_m")))
    assert np.median(distances_m.min(axis=1)) > 0.45 * sites["isd_m"].iloc[0]  # half of all users are within 0.37


def test_a_control_channel_keeps_its_own_bandwidth():
    keys = {"users": 20_000, "directions": ["ul"]}
    narrow, wide = (table("budgets", "uma", keys | {"ul.resource_blocks": blocks}) for blocks in (5, 25))
    assert wide.iloc[-1].equals(narrow.iloc[-1])
    assert wide["bandwidth_hz"].tolist() == [4.5e6, 4.5e6, 0.9e6]


def test_a_downlink_service_on_a_fifth_of_the_carrier_has_a_fifth_of_its_power_and_noise():
    keys = one_service("dl", -5.3) | {"users": 4000}
    whole, part = (table("budgets", "uma", keys | {"dl.control.resource_blocks": n}).iloc[0] for n in (50, 10))
    assert part["mapl_db"] == whole["mapl_db"] == pytest.approx(part.to_frame().T.eval(SUM).iloc[0])
    assert [whole[key] - part[key] for key in ("tx_power_dbm", "noise_dbm")] == pytest.approx([6.9897] * 2)


@pytest.mark.parametrize(
    "preset", ["imt2020-dense-urban", "imt2020-urllc", "imt2020-mmtc", "imt2020-rural", "imt2020-lmlc"]
)
def test_a_presets_tilt_is_within_a_decibel_of_the_best(preset):
    keys = {"users": 8000, "layout.rings": 1, "dl.rates_mbps": [], "ul.rates_mbps": [0.2]}  # all runs share users
    own = table("budgets", preset, keys)
    assert own["tilt_deg"].tolist() == pytest.approx(
        np.degrees(np.arctan((load_study(preset).bs.height_m - 1.5) / own["range_m"]))
    )
    for tilt_deg in (0, 1.5, 3, 4.5):
        assert (table("budgets", preset, keys | {"antenna.tilt_deg": tilt_deg})["mapl_db"] < own["mapl_db"] + 1).all()


def test_cdf_names_the_power_control_target_and_says_when_it_holds_users_down():
    def outcome(keys):
        return simulate(load_study("uma", {"users": 100_000, "directions": ["ul"]} | keys), Job("cdf"), Workers())

    wide = outcome({"layout.isd_m": 2600})
    cdf = wide.tables["cdf"]
    assert cdf["ul_target_dbm"][0] == pytest.approx(24 + cdf["coupling_gain_db"][4], abs=0.02)  # the 5 % point
    # An independent NumPy model serves 93.8 and 85.8 % on this grid, at its best targets.
    served = [float(re.search(r"would serve (\d+) %", warning)[1]) for warning in wide.warnings]
    assert served == pytest.approx([93.8, 85.8], abs=0.5 + 100 * SIGMAS * np.sqrt(2 * 0.86 * 0.14 / 2**14))
    assert outcome({}).warnings == outcome({"layout.isd_m": 2600, "ul.power_control": False}).warnings == ()
