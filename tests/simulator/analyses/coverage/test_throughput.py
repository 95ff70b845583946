"""Users' throughput, against rates worked out here from each user's terms."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sample_files import saved

import simulator
from simulator.analyses.coverage.summary import summarise

FEW = {"users": 6000}
FIGURES = ["edge_mbps", "median_mbps", "mean_mbps", "no_data_share"]


def bits(sinr_db, gap, array_gain_db):
    """Per element, with nr-n78-uma's 0.5 dB of HARQ gain and 2 dB of implementation margin."""
    found = np.minimum(0.85 * np.log2(1 + 10 ** ((sinr_db + array_gain_db - 1.5) / 10) / gap), 7.4063)
    return np.where(sinr_db + array_gain_db < -10, 0, found)


def uplink_mbps(users):
    """Tries every allocation."""
    blocks = np.arange(1, 274)
    loss_db, iot_db = -users[["coupling_gain_db"]].to_numpy(float), users[["ul_iot_db"]].to_numpy(float)
    power_dbm = np.minimum(23, -80 + 10 * np.log10(2 * blocks) + 0.8 * loss_db)
    noise_dbm = users[["ul_noise_dbm"]].to_numpy() + 10 * np.log10(blocks / 30)
    carried = bits(power_dbm - loss_db - noise_dbm - iot_db, 1, 10 * np.log10(16) - 2)
    rates_mbps, reaching = carried * blocks * 0.288 / 5, carried >= 2 * 308 / 1024
    return np.where(reaching.any(axis=1), (rates_mbps * reaching).max(axis=1), rates_mbps[:, [0, 29]].max(axis=1))


@pytest.fixture(scope="module")
def n78():
    return simulator.coverage("nr-n78-uma", FEW).throughput


def test_throughput_is_that_of_the_users_of_cdf(n78):
    users = simulator.cdf("nr-n78-uma", FEW, per_user=True).users
    downlink_mbps = bits(users["dl_sinr_db"].to_numpy(float), 1.4, 10 * np.log10(32) - 3) * 273 * 0.264 * 54 / 70
    rates_mbps = {"dl": downlink_mbps, "ul": uplink_mbps(users)}
    assert len(n78) == 8 and set(n78["load"]) == {0.5}
    for row in n78.to_dict("records"):
        found = rates_mbps[row["direction"]][(users["user_class"] == row["user_class"]) | (row["user_class"] == "all")]
        expected = [*np.quantile(found, [0.05, 0.5], method="normal_unbiased"), found.mean(), np.mean(found == 0)]
        assert [row[name] for name in FIGURES] == pytest.approx(expected, rel=1e-3)


def test_throughput_does_not_depend_on_the_services(n78):
    keys = {"ul.services.PUSCH.rate_mbps": 5, "dl.services.PDSCH.reliability": 0.99, "ul.rates_mbps": [0.3]}
    pd.testing.assert_frame_equal(simulator.coverage("nr-n78-uma", FEW | keys).throughput, n78)


def test_a_higher_uplink_rate_takes_more_blocks_and_is_reached():
    keys = {"ul.services.PUSCH.rate_mbps": 5, "directions": ["ul"], "precision_db": 1}
    pusch = simulator.run("nr-n78-uma", keys).budgets.iloc[0]
    assert (pusch["resource_blocks"], pusch["status"]) == (145, "ok")  # 5 / (0.0576 x 0.6016) = 144.3


def test_the_published_rule_leaves_the_uplink_out_and_a_swept_load_is_one_column(tmp_path):
    results = simulator.coverage("uma", FEW | {"sweep.load": [0.2, 1]}, out=tmp_path)
    assert set(results.throughput["direction"]) == {"dl"} and "ul.p0_dbm" in summarise(results).tables[0].notes[-1]
    assert (tmp_path / "throughput.csv").read_text().splitlines()[0].split(",").count("load") == 1
    lighter, heavier = results.throughput.query("user_class == 'all'")["mean_mbps"]
    assert lighter > heavier


def test_a_curve_of_rates_is_flat_beyond_its_last_point(tmp_path):
    curve = saved(tmp_path, "curve.csv", "SINR (dB),Throughput (Mbit/s)\n-9,0.5\n-5,3\n")
    found = simulator.coverage("uma", FEW | {"dl.link_curve": curve, "directions": ["dl"]}).throughput
    assert found["median_mbps"].tolist() == pytest.approx([3, 3])


def test_coverage_from_a_release_without_throughput_opens_and_reports(tmp_path):
    (tmp_path / "results.h5").write_bytes((Path(__file__).parents[2] / "data/0.4/coverage.h5").read_bytes())
    simulator.rebuild_report(tmp_path)
    results = simulator.load_results(tmp_path)
    assert results.throughput.empty and len(results.coverage) == 28 and results.coverage["p0_dbm"].isna().all()
    assert "published power control" in summarise(results).answers[0].setting
