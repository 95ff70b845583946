"""The sites for an area's traffic."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import imtsim
from engine_tools import SIGMAS

import simulator
from simulator import InputError

DOWNLINK = {"directions": ["dl"], "dl.max_bits_per_element": 5.5547, "traffic.area_km2": 100}
CITY = {"traffic.area_km2": 200, "traffic.subscribers": 300_000, "traffic.gb_per_month": 20}
FEW = {"users": 16_000}
LEVELS = [0, 3, 10, 10.2, 30, 100]


def only_row(results):
    [row] = results.dimension.to_dict("records")
    return row


@pytest.fixture(scope="module")
def by_capacity():
    return simulator.dimension("uma", DOWNLINK | FEW | {"traffic.dl_mbps_per_km2": 40, "traffic.max_load": 0.4})


@pytest.fixture(scope="module")
def by_coverage():
    return simulator.dimension("nr-n78-uma", CITY | FEW)


@pytest.fixture(scope="module")
def forecast():
    keys = {"traffic.area_km2": 200, "traffic.subscribers": 20_000, "ul.p0_dbm": -100, "users": 8000}
    return simulator.dimension("uma", keys | {"sweep.traffic.gb_per_month": LEVELS})


def test_capacity_limits_uma_where_an_independent_model_says(by_capacity):
    row = only_row(by_capacity)
    assert row["isd_m"] == pytest.approx(632, rel=0.02)  # from a NumPy model that shares no code with imtsim
    assert row["sites"] == math.ceil(100 / (math.sqrt(3) / 2 * (row["isd_m"] / 1000) ** 2))
    assert row["range_m"] == pytest.approx(row["isd_m"] / math.sqrt(3))
    assert row["limited_by"] == "dl capacity" and row["coverage_sites"] < row["capacity_sites"] == row["sites"]
    assert row["sites_low"] <= row["sites"] <= row["sites_high"]
    assert 0.398 < row["dl_load"] <= 0.4 and math.isnan(row["ul_load"])
    assert f"100 km2 needs {row['sites']:.0f} sites" in by_capacity.answer[0]
    assert "The downlink capacity sets this count" in by_capacity.answer[0]


def test_at_the_answer_coverage_has_the_same_loads_and_meets_every_service(by_coverage):
    row = only_row(by_coverage)
    grid = simulator.coverage("nr-n78-uma", CITY | FEW | {"layout.isd_m": row["isd_m"]})
    assert grid.loads["load"].tolist() == [row["dl_load"], row["ul_load"]]
    everyone = grid.coverage[grid.coverage["user_class"] == "all"].set_index("service")
    assert len(everyone) == 7 and (everyone["spare_db"] >= 0).all()
    assert row["limited_by"] == "ul PUSCH" and 0 <= everyone["spare_db"]["PUSCH"] < 0.3
    pd.testing.assert_frame_equal(grid.coverage, by_coverage.coverage)
    pd.testing.assert_frame_equal(grid.throughput, by_coverage.throughput)
    assert "of the users behind high-loss walls" in by_coverage.answer[0]


@pytest.mark.parametrize("keys", [{"directions": ["dl"]}, {"ul.p0_dbm": -100}, {}])
def test_next_to_no_traffic_gives_the_range_of_run_at_that_load(keys):
    traffic = {"traffic.area_km2": 1e6, "traffic.subscribers": 1000, "traffic.gb_per_month": 1, "users": 40_000}
    row = only_row(simulator.dimension("uma", keys | traffic))
    assert row["dl_load"] < 1e-4
    budgets = simulator.run("uma", keys | {"load": row["dl_load"], "users": 40_000, "seed": 5}).budgets
    limit = budgets.loc[budgets["range_m"].idxmin()]
    assert row["limited_by"] == f"{limit['direction']} {limit['service']}"
    # Both intervals are about two standard errors, and the loss rises by 39 dB a decade.
    errors = math.log10(row["sites_high"] / row["sites_low"]) / 8, (limit["mapl_high_db"] - limit["mapl_low_db"]) / 156
    assert abs(math.log10(row["range_m"] / limit["range_m"])) < SIGMAS * math.hypot(*errors) < 0.02


def test_sites_never_fall_as_traffic_grows(forecast):
    table = forecast.dimension
    assert table["traffic.gb_per_month"].tolist() == LEVELS
    for column in ("sites", "coverage_sites", "capacity_sites"):
        assert table[column].is_monotonic_increasing
    assert (np.diff(table["isd_m"]) < 0).all()
    assert table["sites"].equals(table[["coverage_sites", "capacity_sites"]].max(axis=1))
    assert table["limited_by"].iloc[0].startswith("ul ") and table["limited_by"].iloc[-1] == "dl capacity"
    assert (table[["dl_load", "ul_load"]] <= 0.7).all(axis=None)


def test_a_forecast_has_one_sentence_and_one_figure(forecast):
    sites = forecast.dimension["sites"]
    assert f"It takes {sites.min():,.0f} to {sites.max():,.0f} sites. Of 6 cases, coverage limits" in forecast.answer[0]
    [axes] = simulator.plot.sweep(forecast).axes
    assert axes.lines[0].get_ydata().tolist() == sites.tolist()


def test_the_figure_passes_through_the_answer_and_goes_on_until_the_lines_cross(by_coverage):
    curves, row = by_coverage.site_curves.set_index("traffic_factor"), only_row(by_coverage)
    assert curves.loc[1.0, ["coverage_sites", "capacity_sites"]].tolist() == [row["sites"], row["capacity_sites"]]
    assert (curves["capacity_sites"] >= curves["coverage_sites"]).tolist()[-2:] == [False, True]
    [axes] = simulator.plot.sites(by_coverage).axes
    assert axes.lines[-1].get_xydata().tolist() == [[20, row["sites"]]]


def test_a_service_that_no_grid_meets_is_named():
    keys = DOWNLINK | FEW | {"traffic.dl_mbps_per_km2": 1e3, "dl.control.sinr_db": 30}
    results = simulator.dimension("uma", keys)
    row = only_row(results)
    assert math.isnan(row["sites"]) and row["status"] == "unreachable" and row["limited_by"] == "dl control"
    assert "No grid meets DL control at the load that this traffic causes" in results.answer[0]
    with pytest.raises(InputError, match="has no grid"):
        simulator.plot.sites(results)


def test_traffic_that_no_grid_carries_is_said_to_be_that():
    results = simulator.dimension("uma", DOWNLINK | FEW | {"traffic.dl_mbps_per_km2": 1e8})
    assert math.isnan(only_row(results)["sites"]) and "No grid carries this traffic" in results.answer[0]
    assert "m apart, the downlink load is over 70 %." in results.answer[0]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "needs traffic. Give traffic.area_km2, with traffic.subscribers"),
        ({"traffic.area_km2": 10}, "needs traffic"),
        ({"traffic.dl_mbps_per_km2": 3}, "needs traffic.area_km2"),
        ({"traffic.area_km2": 10, "traffic.subscribers": 5}, "subscribers = 5: .* also needs traffic.gb_per_month"),
        ({"traffic.gb_per_month": 5}, "also needs traffic.subscribers and traffic.area_km2"),
        (CITY | {"traffic.ul_mbps_per_km2": 3}, "ul_mbps_per_km2 = 3: .* but not both"),
        (CITY | {"traffic.max_load": 70}, "max_load = 70: give a number from 0.01 to 1"),
        ({"traffic.area_km2": 10, "traffic.ul_mbps_per_km2": 3, "directions": ["dl"]}, "needs traffic"),
    ],
)
def test_missing_or_contradictory_traffic_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        simulator.dimension("uma", keys)


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        (CITY, "Set ul.p0_dbm and ul.alpha"),
        (CITY | {"load": 0.3}, "as the traffic sets the load"),
        ({"traffic.dl_mbps_per_km2": 3}, "traffic.ul_mbps_per_km2 is not set, so that direction keeps load = 0.5"),
    ],
)
def test_doubtful_traffic_is_warned_of(keys, warning):
    found = simulator.coverage("uma", keys | {"users": 2000}).warnings["message"]
    assert any(warning in text for text in found)


def test_the_area_alone_gives_run_its_sites():
    results = simulator.run("uma", DOWNLINK | {"users": 4000})
    sites = math.ceil(100 / (math.sqrt(3) / 2 * (results.budgets["isd_m"].min() / 1000) ** 2))
    assert f"100 km2 needs {sites} sites." in results.answer[0]


def test_a_floor_has_its_share_of_the_hall_for_each_site():
    keys = {"traffic.area_km2": 1, "traffic.dl_mbps_per_km2": 1e4, "directions": ["dl"], "users": 8000}
    row, layout = only_row(simulator.dimension("inh", keys)), simulator.load_study("inh").layout
    hall_m2 = layout.floor_length_m * layout.floor_width_m * (row["isd_m"] / layout.floor_isd_m) ** 2
    assert row["sites"] == math.ceil(1e6 / hall_m2 * layout.floor_columns * layout.floor_rows)


def test_the_command_stores_resumes_and_reports_with_the_same_bits_on_two_workers(by_capacity, tmp_path):
    keys = DOWNLINK | FEW | {"traffic.dl_mbps_per_km2": 40, "traffic.max_load": 0.4}
    words = ["dimension", "uma", "--workers", 2, *(f"--set={key}={value}" for key, value in keys.items())]
    first, again = imtsim(*words, cwd=tmp_path), imtsim(*words, cwd=tmp_path)
    assert first.returncode == again.returncode == 0 and "1 stored" in again.stderr
    [folder] = (tmp_path / "results").iterdir()
    names = {path.name for path in folder.rglob("*")}
    assert {"dimension.csv", "coverage.csv", "throughput.csv", "loads.csv", "uma-sites.png", "report.html"} <= names
    pd.testing.assert_frame_equal(simulator.load_results(folder).dimension, by_capacity.dimension)


def test_the_results_of_release_0_5_open_and_give_a_report(tmp_path):
    (tmp_path / "results.h5").write_bytes((Path(__file__).parents[2] / "data/0.5/dimension.h5").read_bytes())
    simulator.rebuild_report(tmp_path)
    results = simulator.load_results(tmp_path)
    assert only_row(results)["sites"] == 197 and len(results.loads) == 2 and len(results.site_curves) == 7
    assert (tmp_path / "figures/uma-sites.png").is_file()
