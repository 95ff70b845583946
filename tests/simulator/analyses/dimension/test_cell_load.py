"""The load that traffic causes, against an independent model, closed forms and a flow-level simulation."""

import math

import numpy as np
import pytest
from engine_tools import SIGMAS

import simulator
from simulator.analyses.common.cell_load import load_couplings
from simulator.engine.sampler import Sampler
from simulator.engine.twin import Twin
from simulator.parallel.threads import Workers
from simulator.study import load_study

DOWNLINK = {"directions": ["dl"], "dl.max_bits_per_element": 5.5547}
FEW = {"users": 16_000}


def coupling_of(preset, keys):
    study = load_study(preset, keys | {"traffic.dl_mbps_per_km2": 1})
    with Workers(1) as workers:
        return load_couplings(Sampler(study, study.layout.isd_m), study.layout.isd_m, workers)["dl"]


def test_the_load_of_uma_is_that_of_an_independent_model():
    results = simulator.coverage("uma", DOWNLINK | FEW | {"traffic.dl_mbps_per_km2": 40})
    [row] = results.loads.to_dict("records")
    assert row["load"] == pytest.approx(0.153, abs=0.01)  # from a NumPy model that shares no code with imtsim
    assert row["cell_traffic_mbps"] == pytest.approx(40 * math.sqrt(3) / 2 * 0.5**2 / 3)
    assert set(results.throughput["load"]) == {row["load"]}
    assert "The traffic loads the downlink to 15." in results.answer[0]


def test_subscribers_become_traffic_in_the_busy_hour():
    keys = {"traffic.area_km2": 200, "traffic.subscribers": 300_000, "traffic.gb_per_month": 20, "users": 2000}
    loads = simulator.coverage("nr-n78-uma", keys | {"traffic.busy_hour_share": 0.09}).loads
    total = 300_000 * 20e9 * 8 / 30 * 0.09 / 3600 / 1e6 / 200
    assert loads["traffic_mbps_per_km2"].tolist() == pytest.approx([0.9 * total, 0.1 * total])


def test_where_every_user_has_the_highest_rate_the_load_is_the_traffic_over_that_rate():
    keys = {"dl.max_bits_per_element": 0.1, "dl.min_sinr_db": -60, "dl.efficiency": 16, "dl.sinr_gap": 0.01}
    keys |= {"dl.rates_mbps": [], "dl.elements_per_block": 100, "directions": ["dl"]}
    carrier_mbps, cell_km2 = 0.1 * 100 * 50 / 1000, math.sqrt(3) / 2 * 0.5**2 / 3
    assert coupling_of("uma", keys | FEW).load(2.0) == pytest.approx(2.0 * cell_km2 / carrier_mbps, rel=1e-3)


def test_the_uplinks_load_is_that_of_the_users_of_cdf_on_the_whole_carrier():
    keys = {"directions": ["ul"], "ul.p0_dbm": -100, "load_model": "scaled", "users": 2**17}
    [row] = simulator.coverage("uma", keys | {"traffic.ul_mbps_per_km2": 80}).loads.to_dict("records")
    study = load_study("uma", keys)
    sinr_db = simulator.cdf("uma", keys | {"load": row["load"], "seed": 7}, per_user=True).users["ul_sinr_db"]
    ul, sinr_db = study.ul, sinr_db.to_numpy(float)
    bits = ul.efficiency * np.log2(1 + 10 ** (sinr_db / 10) / ul.sinr_gap)
    seconds = np.where(sinr_db < -10, 0, 1 / (bits * ul.elements_per_block * 50 / 1000))
    # Users who share an uplink snapshot are not independent, so the interval of the load gives the error of each side.
    error = SIGMAS * math.sqrt(2) * row["offered_half_width"] / 2
    assert 0.1 < row["load"] < 0.9
    assert row["load"] == pytest.approx(row["cell_traffic_mbps"] * seconds.mean(), abs=error)


def test_the_load_rises_faster_than_the_traffic_up_to_an_overload():
    coupling, traffic = coupling_of("uma", DOWNLINK | FEW), np.random.default_rng(1).uniform(5, 15, 8).cumsum()
    loads = np.array([coupling.load(mbps) for mbps in traffic])
    assert (np.diff(loads / traffic) > 0).all() and loads.max() < 1
    assert coupling.load(0) == 0 and coupling.load(1000) == 1


def test_an_overload_is_said_first():
    results = simulator.coverage("uma", DOWNLINK | FEW | {"traffic.dl_mbps_per_km2": 1000})
    [row] = results.loads.to_dict("records")
    assert row["load"] == 1 < row["offered_load"]
    assert f"(uma): The downlink is overloaded: its traffic is {row['offered_load']:.2f} times" in results.answer[0]


def test_users_without_data_add_no_load_and_are_reported():
    keys = DOWNLINK | FEW | {"traffic.dl_mbps_per_km2": 1, "layout.isd_m": 6000}
    results = simulator.coverage("uma", keys)
    [row] = results.loads.to_dict("records")
    users = simulator.cdf("uma", DOWNLINK | FEW | {"layout.isd_m": 6000, "load": row["load"]}, per_user=True).users
    share = (users["dl_sinr_db"] < -10).mean()
    assert row["no_data_share"] == pytest.approx(share, abs=SIGMAS * math.sqrt(2 * share * (1 - share) / 16_000))
    assert any("are below dl.min_sinr_db" in warning for warning in results.warnings["message"])


def test_each_direction_has_its_load():
    keys = {"users": 2000}
    both = simulator.cdf("uma", keys | {"dl.load": 0.2, "ul.load": 0.9}, per_user=True).users
    for column, load in (("dl_sinr_db", 0.2), ("ul_sinr_db", 0.9)):
        assert both[column].equals(simulator.cdf("uma", keys | {"load": load}, per_user=True).users[column])


def busy_share(study, downloads_per_s, downloads, seed=1):
    """Downloads of 1 Mbit come and go. A cell sends while it has one, and shares its time equally between them.

    It gives the share of the time that a cell sends, in each of ten parts of the run after a first that warms up.
    """
    dl, rng = study.dl, np.random.default_rng(seed)
    twin = Twin(study, study.layout.isd_m)
    gain_db = twin.coupling(0, twin.drop(0, rng.permutation(downloads)), np.zeros(downloads, int))[0][0]
    near_best = gain_db >= gain_db.max(axis=1, keepdims=True) - study.handover_margin_db
    cell = (near_best * rng.random(gain_db.shape)).argmax(axis=1)
    noise_dbm = study.noise_density_dbm_hz + 10 * math.log10(dl.resource_blocks * 180e3) + study.ue.noise_figure_db
    snr = 10 ** ((gain_db + study.bs.power_dbm - noise_dbm) / 10)
    wanted = snr[np.arange(downloads), cell]
    snr[np.arange(downloads), cell] = 0

    arrivals_s = np.cumsum(rng.exponential(1 / downloads_per_s, downloads))
    active, left_mbit, now_s = np.empty(0, int), np.empty(0), 0.0
    busy_s, parts_s = np.zeros(11), np.zeros(11)
    for user, arrival_s in enumerate(arrivals_s):
        while now_s < arrival_s:
            sharing = np.bincount(cell[active], minlength=twin.cells)
            sinr = wanted[active] / (1 + snr[active] @ (sharing > 0))
            bits = np.minimum(dl.efficiency * np.log2(1 + sinr / dl.sinr_gap), dl.max_bits_per_element)
            mbps = bits * dl.elements_per_block * dl.resource_blocks / 1000 / sharing[cell[active]]
            then_s = min(arrival_s, now_s + (left_mbit / mbps).min(initial=np.inf))
            step_s, now_s, part = then_s - now_s, then_s, 11 * user // downloads
            busy_s[part] += step_s * np.mean(sharing > 0)
            parts_s[part] += step_s
            left_mbit = left_mbit - step_s * mbps
            active, left_mbit = active[left_mbit > 1e-9], left_mbit[left_mbit > 1e-9]
        active, left_mbit = np.append(active, user), np.append(left_mbit, 1.0)
    return (busy_s / parts_s)[1:]


@pytest.mark.slow
@pytest.mark.parametrize("preset", ["uma", "umi", "rma"])
@pytest.mark.parametrize(("model_load", "most_error"), [(0.28, 0.2), (0.55, 0.16), (0.88, 0.08)])
def test_the_model_understates_the_traffic_that_downloads_carry_as_the_docs_say(preset, model_load, most_error):
    """The bounds are those that docs/dimension.md states. `pytest -rP` prints the figures."""
    study, coupling = load_study(preset, DOWNLINK), coupling_of(preset, DOWNLINK)

    def model_mbps_per_km2(load):
        return load / coupling.offered_loads(1.0, load).mean()

    traffic = model_mbps_per_km2(model_load)
    area_km2 = 19 * math.sqrt(3) / 2 * (study.layout.isd_m / 1000) ** 2
    shares = busy_share(study, traffic * area_km2, 150_000)
    errors = np.array([1 - model_mbps_per_km2(share) / traffic for share in shares])
    doubt = SIGMAS * errors.std(ddof=1) / math.sqrt(len(errors))
    print(f"{preset}: at a real load of {shares.mean():.2f}, {errors.mean():.1%} +/- {doubt:.1%} too little")
    assert doubt < errors.mean() < most_error + doubt
