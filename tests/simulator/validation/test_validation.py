"""`imtsim validate` passes on the product, and fails on a miss."""

import math

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import simulator
from simulator.cli.commands import app
from simulator.published import published
from simulator.validation import comparisons, files
from simulator.validation.verdicts import Place, judged, judged_by_range


@pytest.fixture(scope="module")
def comparison():
    return comparisons.compare(2)


def test_every_published_figure_is_met_and_a_miss_exits_1(comparison, monkeypatch, tmp_path):
    table = comparison.table
    assert table.groupby("set")["theirs_db"].count().to_dict() == {
        "budgets": 29 * 3,
        "tr36814": 48,
        "tr38901": 72,
        "r1_2506406": 6 * 7 * 3,
        "r19_medians": 6 * 4,
        "r1_1909704": 8 * 3,
        "rp180524": 42,
        "sir_min": 18,
    }
    others = table.query("verdict != 'ok'")[["case", "point", "verdict"]]
    assert set(map(tuple, others.to_numpy())) == {
        ("inh ul", "1.0 Mbit/s", "known"),
        ("inh ul", "control", "known"),
        *((f"inf-dl {ghz} GHz", point, "known") for ghz in (3.5, 28) for point in ("50 %", "90 %")),
    }
    # A script may judge the rows again from the first columns alone.
    assert (table["gap_db"].abs() <= table["tolerance_db"]).equals(table["verdict"] == "ok")
    assert ",".join(table.columns[:10]) == "set,case,point,quantity,ours_db,theirs_db,gap_db,tolerance_db,verdict,note"
    ranged = table.query("set == 'r1_2506406'")
    assert ranged["ours_db"].between(ranged["least_db"], ranged["greatest_db"]).all()
    newer = table.query("set in ('r19_medians', 'r1_1909704')")
    assert set(zip(newer["set"], newer["quantity"], newer["tolerance_db"], strict=True)) == {
        ("r19_medians", "coupling_gain_db", 1.7),
        ("r19_medians", "dl_sir_db", 0.8),
        ("r1_1909704", "coupling_gain_db", 1.2),
    }
    tolerances_db = table.query("set == 'rp180524'").groupby(["case", "quantity"])["tolerance_db"].agg(list)
    assert tolerances_db["rural"].to_dict() == {"coupling_gain_db": [1.5] * 3, "dl_sinr_db": [0.5, 1.2, 1.8]}
    assert tolerances_db["dense-urban", "dl_sinr_db"] == [2.0] * 3
    monkeypatch.setattr(files, "compare", lambda workers: comparison)
    done = CliRunner().invoke(app, ["validate", "--out", str(tmp_path)])
    assert done.exit_code == 0
    assert "Known difference, inh ul 1.0 Mbit/s" in done.stdout
    assert len(pd.read_csv(tmp_path / "validation.csv")) == len(table)
    assert len(list(tmp_path.glob("*.png"))) == 7

    missed = table.iloc[:3].assign(verdict=["ok", "miss", "known"])
    monkeypatch.setattr(files, "compare", lambda workers: comparisons.Comparison(missed, {}))
    monkeypatch.setattr(files, "figures", lambda comparison: ())
    assert CliRunner().invoke(app, ["validate", "--out", str(tmp_path)]).exit_code == 1


@pytest.mark.parametrize("error_db", [-25, 25, math.nan])
def test_every_point_of_a_distribution_can_miss(comparison, error_db):
    """No end of the companies' range is 25 dB from our curve."""
    wrong = {key: curve.select_dtypes("number") + error_db for key, curve in comparison.curves.items()}
    rows = comparisons.percentile_rows(lambda name, case, preset, keys: wrong[name, case])
    assert [row["verdict"] for row in rows] == ["miss"] * (comparison.table["set"] != "budgets").sum()


@pytest.mark.parametrize("error_db", [-5, 5, math.nan])
def test_every_budget_can_miss(error_db):
    ours = published("budgets").dropna(subset="mapl_db")
    ours[list(comparisons.BUDGET_TOLERANCES_DB)] += error_db
    verdicts = [row["verdict"] for row in comparisons.budget_rows(ours) if not math.isnan(row["theirs_db"])]
    assert verdicts == ["miss"] * 29 * 3


@pytest.mark.parametrize(
    ("point", "gap_db", "verdict"),
    [
        ("10 %", 1.19, "ok"),
        ("10 %", -1.21, "miss"),
        ("10 %", -3.3, "miss"),
        ("90 %", -3.3, "known"),
        ("90 %", -3.7, "miss"),
        ("90 %", -2.9, "miss"),
        ("90 %", 3.3, "miss"),
    ],
)
def test_a_known_difference_excuses_its_own_point_and_size(point, gap_db, verdict):
    place = Place("r1_1909704", "inf-dl 3.5 GHz", point, "coupling_gain_db")
    assert judged(place, gap_db - 60, -60, 1.2)["verdict"] == verdict


@pytest.mark.parametrize(("ours_db", "verdict"), [(1.99, "miss"), (2, "ok"), (7, "ok"), (7.01, "miss")])
def test_a_lopsided_range_holds_at_both_ends(ours_db, verdict):
    place = Place("r1_2506406", "uma 7 GHz", "50 %", "dl_sir_db")
    assert judged_by_range(place, ours_db, mean_db=6, least_db=2, greatest_db=7)["verdict"] == verdict


def test_a_studys_folder_is_refused(tmp_path):
    (tmp_path / "results.h5").touch()
    with pytest.raises(simulator.InputError, match="holds a study's results"):
        simulator.validate(out=tmp_path)


@pytest.mark.parametrize("carrier_ghz", [0.5, 70, 100])
def test_tr38901_indoor_stays_right_at_other_carriers(carrier_ghz):
    """With line of sight alone the loss is 20 lg f on every link (Table 7.4.1-1), so SIR cannot change.

    Each percentile is good to one bin of 1/128 dB."""
    keys = {"users": 20_000, "directions": ["dl"], "propagation.los": "always"}
    six, other = (simulator.cdf("calibration-38901-inh", keys | {"carrier_ghz": ghz}).cdf for ghz in (6, carrier_ghz))
    assert (six["coupling_gain_db"] - other["coupling_gain_db"]).tolist() == pytest.approx(
        [20 * math.log10(carrier_ghz / 6)] * 99, abs=2 / 128
    )
    assert other["dl_sir_db"].tolist() == pytest.approx(six["dl_sir_db"].tolist(), abs=2 / 128)


@pytest.mark.parametrize(("hall", "isd_m", "mast_m"), [("sl", 20, 1.5), ("dl", 50, 1.5), ("sh", 50, 8), ("dh", 20, 8)])
def test_a_factory_follows_the_carrier_and_the_site_spacing(hall, isd_m, mast_m):
    """Tables 7.8-7 and 7.4.1-1: a hall of 6 by 3 spacings, the LoS loss, and -174 + 80 + 9 dBm of noise."""
    keys = {"users": 2000, "carrier_ghz": 28, "layout.isd_m": 2 * isd_m, "propagation.los": "always"}
    users = simulator.cdf(f"calibration-inf-{hall}", keys, per_user=True).users
    assert simulator.load_study(f"calibration-inf-{hall}").layout.isd_m == isd_m
    assert [users["x_m"].max(), users["y_m"].max()] == pytest.approx([12 * isd_m, 6 * isd_m], rel=0.01)
    loss_db = 31.84 + 21.5 * np.log10(np.hypot(users["distance_m"], mast_m - 1.5)) + 19 * math.log10(28)
    assert users["path_loss_db"].to_numpy() == pytest.approx(loss_db, abs=0.02)
    assert [users["dl_tx_power_dbm"][0], users["dl_noise_dbm"][0]] == pytest.approx([30, -85], abs=0.03)


@pytest.mark.parametrize(
    ("place", "users_of", "rise_db", "power_dbm"),
    [("uma", "high", 2.680, 49), ("umi", "high", 2.680, 44), ("sma", "indoor", 3.717, 49)],
)
def test_release_19_walls_follow_the_carrier(place, users_of, rise_db, power_dbm):
    """Table 7.4.3-2 at 7 and 28 GHz: high loss is 32.349 and 35.029 dB, and low-loss A 7.542 and 11.258.

    Both carriers see the same users. The noise is -174 + 73.01 + 9 dBm."""
    seven, other = (
        simulator.cdf(f"calibration-r19-{place}", {"users": 500, "carrier_ghz": ghz}, per_user=True).users
        for ghz in (7, 28)
    )
    rises_db = (other["penetration_loss_db"] - seven["penetration_loss_db"])[seven["user_class"].str.contains(users_of)]
    assert [rises_db.min(), rises_db.max()] == pytest.approx([rise_db] * 2, abs=0.005)
    assert [other["dl_tx_power_dbm"][0], other["dl_noise_dbm"][0]] == pytest.approx([power_dbm, -91.99], abs=0.03)
