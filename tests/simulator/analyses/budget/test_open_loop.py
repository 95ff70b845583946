"""Open-loop power control, after TS 38.213, 7.1.1."""

import numpy as np
import pytest

import simulator
from simulator.engine.sampler import Sampler
from simulator.study import load_study
from simulator.study.conditions import condition
from simulator.study.services import requirements

UPLINK = {"directions": ["ul"]}


def test_uma_has_the_mapl_of_an_independent_numpy_model():
    budgets = simulator.run("uma", UPLINK | {"ul.p0_dbm": -100}).budgets.set_index("service")
    assert budgets["mapl_db"][["0.1 Mbit/s", "control"]].tolist() == pytest.approx([137.8, 144.4], abs=0.3)
    assert budgets[["p0_dbm", "alpha"]].drop_duplicates().to_numpy().tolist() == [[-100, 1]]
    assert budgets["target_dbm"].tolist() == pytest.approx([-93.01, -93.01, np.nan], abs=0.005, nan_ok=True)  # 5 blocks


def test_each_user_follows_the_formula_and_every_channel_meets_the_same_noise_rise():
    study = load_study("nr-n78-uma", {"ul.services.PUSCH.rate_mbps": 0.3, "ul.services.Msg3.resource_blocks": 40})
    conditions = [condition(study, "ul", service.resources) for service in requirements(study, "ul")]
    batch = Sampler(study, 500).batch(0, 4000, [*conditions, condition(load_study("nr-n78-uma"), "ul")])
    link = batch.links["ul"]
    expected_dbm = np.minimum(23, -80 + 10 * np.log10(2 * 9) - 0.8 * batch.coupling_gain_db)  # 9 blocks at 30 kHz
    assert link.power_dbm[0] == pytest.approx(expected_dbm, abs=1e-3) and 0.1 < np.mean(expected_dbm == 23) < 0.9
    assert (link.power_dbm[1:4] == 23).all()
    assert (link.iot_db == link.iot_db[0]).all() and link.iot_db.mean() > 1


def test_the_published_rule_states_its_target():
    keys = UPLINK | {"ul.rates_mbps": [0.1], "users": 200_000}
    row = simulator.run("uma", keys).budgets.iloc[0]
    gain_db = simulator.cdf("uma", UPLINK | {"layout.isd_m": row["isd_m"]}).cdf.set_index("percentile")[
        "coupling_gain_db"
    ]
    # The UE at the 5 % point is just at its 24 dBm. That point has a standard error under 0.05 dB at this sample size.
    assert row["target_dbm"] == pytest.approx(24 + gain_db[5], abs=0.2) and np.isnan(row["p0_dbm"])


def test_coverage_has_no_loss_to_spare_at_the_range_that_run_finds():
    keys = UPLINK | {"ul.p0_dbm": -80, "ul.alpha": 0.8, "ul.rates_mbps": [0.2]}
    for row in simulator.run("uma", keys).budgets.itertuples():
        found = (
            simulator.coverage("uma", keys | {"layout.isd_m": row.isd_m}).coverage.set_index("service").loc[row.service]
        )
        # Each has a 95 % interval of about 0.1 dB, so 0.3 dB is four standard errors of their difference.
        assert found["spare_db"].iloc[0] == pytest.approx(0, abs=0.3)
