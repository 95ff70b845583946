"""The margin in parts, and RSRP."""

import numpy as np
import pytest
from scipy.stats import norm

import simulator
from linkmodels import area_margin_db
from simulator.analyses.budget.channel_table import channel_tables
from simulator.analyses.budget.templates import case_templates
from simulator.engine.sampler import Sampler
from simulator.engine.twin import Twin
from simulator.results.cases import finished_cases

SPLIT = {"margin_form": "split"}
ONE_SERVICE = {"directions": ["ul"], "ul.rates_mbps": [0.1], "ul.control.sinr_db": "none"}
PARTS = "mean_penetration_loss_db + fading_margin_db - handover_gain_db - los_gain_db + margin_rest_db"


def budget(preset, keys):
    return simulator.run(preset, keys).budgets.iloc[0]


@pytest.fixture(scope="module")
def uma():
    return budget("uma", ONE_SERVICE | SPLIT)


def test_uma_has_the_parts_of_an_independent_numpy_model(uma):
    assert uma["range_m"] == pytest.approx(1382, rel=0.01)
    assert uma[["fading_margin_db", "handover_gain_db", "los_gain_db"]].tolist() == pytest.approx(
        [10, 4.2, 0.4], abs=0.3
    )


def test_the_split_moves_no_other_column(uma):
    combined = budget("uma", ONE_SERVICE)
    assert np.isnan(combined["fading_margin_db"]) and combined.dropna().equals(uma[combined.dropna().index])


def test_with_omni_cells_the_fading_margin_is_jakess_for_a_circle_of_the_hexagons_area():
    row = budget("uma", ONE_SERVICE | SPLIT | {"layout.sectors": 1})
    exponent, sigma_db = row["path_loss_exponent"], np.hypot(6, 5)  # M.2135's NLoS shadowing, and its car's loss
    circle_db = 10 * exponent * np.log10(np.sqrt(3 * np.sqrt(3) / 2 / np.pi))
    # The hexagon's corners lie beyond the circle, which costs under 0.1 dB. The sample's standard error is 0.03 dB.
    assert row["fading_margin_db"] == pytest.approx(area_margin_db(0.95, sigma_db, exponent) + circle_db, abs=0.2)


def test_correlated_shadowing_lowers_the_handover_gain_and_not_the_fading_margin(uma):
    row = budget("uma", ONE_SERVICE | SPLIT | {"shadowing.site_correlation": 0.5})
    assert row["handover_gain_db"] < uma["handover_gain_db"] - 0.5
    assert row["fading_margin_db"] == pytest.approx(uma["fading_margin_db"], abs=0.2)


def test_with_one_site_and_no_line_of_sight_there_is_nothing_to_gain():
    keys = {"layout.floor_columns": 1, "propagation.los": "never", "users": 20_000, "directions": ["dl"]}
    assert budget("inh", keys | SPLIT)[["handover_gain_db", "los_gain_db"]].tolist() == [0, 0]


def test_with_a_reliability_for_each_class_the_parts_are_the_worst_classs():
    keys = {"reliability_of": "each-class", "directions": ["dl"], "precision_db": 0.5, "dl.rates_mbps": [1]}
    row = budget("sma", keys | SPLIT)
    assert row["mean_penetration_loss_db"] == 20 and abs(row["margin_rest_db"]) < 1  # M.2135's wall
    assert (
        0 < row["fading_margin_db"] < norm.ppf(0.95) * row["fading_sigma_db"] + 3
    )  # and 3 dB for the sector's pattern


@pytest.mark.parametrize("preset", ["uma", "inh"])
def test_the_kernel_finds_the_nearest_site_as_its_twin_does(preset):
    study = simulator.load_study(preset)
    ours, theirs = (engine(study, 900, nearest_only=True).batch(3, 3000, []) for engine in (Sampler, Twin))
    assert np.mean(np.abs(ours.coupling_gain_db - theirs.coupling_gain_db) < 0.005) > 0.99
    assert np.mean(Sampler(study, 900).batch(3, 3000, []).cell != ours.cell) > 0.05


@pytest.fixture(scope="module")
def n78():
    return simulator.run("nr-n78-uma", {"sweep.building.high_loss_share": [0, 0.01], "users": 100_000})


def test_the_parts_add_up_and_the_fading_margin_is_positive(n78):
    assert np.abs(n78.budgets.eval(f"{PARTS} - penetration_loss_db - margin_db")).max() < 1e-9
    assert (n78.budgets["fading_margin_db"] > 0).all()


def test_a_few_high_loss_users_move_no_row_that_is_shown(n78):
    def shown_db(case):
        [table] = channel_tables(case)
        cells = [cell for line in table.lines if line.cells[1].startswith("dB") for cell in line.cells[2:]]
        budgets = [template.budget.values(word) for template in case_templates(case) for word in ("downlink", "uplink")]
        rows = [
            value for values in budgets for key, value in values.items() if key.endswith("_db") and value is not None
        ]
        return np.array([*(float(cell.removeprefix("+/-")) for cell in cells), *rows])

    none, few = map(shown_db, finished_cases(n78, "budgets"))
    assert np.abs(few - none).max() < 0.5 and np.ptp(n78.budgets["penetration_loss_db"]) > 13


def test_the_template_has_the_parts_in_rows_25_to_28(n78):
    case = next(finished_cases(n78, "budgets"))
    values, pusch = next(case_templates(case)).budget.values("uplink"), case.rows_of("ul")[0]
    rows = [
        values[key] for key in ("data_shadow_margin_db", "diversity_gain_db", "penetration_loss_db", "data_mapl_db")
    ]
    parts = [pusch[key] for key in ("fading_margin_db", "handover_gain_db", "mean_penetration_loss_db", "mapl_db")]
    assert rows == pytest.approx(parts)


def test_rsrp_is_the_power_per_subcarrier_with_the_coupling_gain_and_the_ssbs_gain(n78):
    at_no_loss_dbm = 53 - 10 * np.log10(273 * 12) + 10 * np.log10(8) - 3
    assert (n78.budgets["min_rsrp_dbm"] + n78.budgets["mcl_db"]).tolist() == pytest.approx([at_no_loss_dbm] * 14)
    found = simulator.cdf("nr-n78-uma", {"users": 500}, per_user=True)
    for table in (found.cdf, found.users):
        assert (table["rsrp_dbm"] - table["coupling_gain_db"]).to_numpy() == pytest.approx(at_no_loss_dbm)
