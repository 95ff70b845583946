"""`coverage` on a list of cells: its cells, their loads, and comparisons of two lists."""

import numpy as np
import pandas as pd
import pytest
import shapely
from commands import imtsim
from engine_tools import SIGMAS
from site_lists import NOTHING_RANDOM, QUICK, hexagons, saved_area, saved_list, sectored, uneven_sites_m

import simulator
from simulator import plot
from simulator.analyses.coverage.listed.compute import PLACES

pytestmark = pytest.mark.filterwarnings("ignore::linkmodels.ValidityWarning")
NO_MAPS = {"map.enabled": False}
TRAFFIC = {"traffic.dl_mbps_per_km2": 55, "traffic.ul_mbps_per_km2": 50, "ul.p0_dbm": -90, "ul.alpha": 0.8}
TRAFFIC |= {"dl.max_bits_per_element": 5.5547, "ul.max_bits_per_element": 5.5547}


def test_with_even_traffic_the_inner_cells_of_a_regular_network_have_the_grids_load(tmp_path):
    sites_m, area = hexagons(4)
    keys = saved_list(tmp_path, **sectored(sites_m)) | saved_area(tmp_path, area) | TRAFFIC | NO_MAPS
    cells, grid = simulator.coverage("uma", keys).cells, simulator.coverage("uma", TRAFFIC | {"layout.rings": 4}).loads
    for direction, load, half_width in grid[["direction", "load", "offered_half_width"]].to_numpy():
        inner = cells[f"{direction}_load"][:21]
        sigma = np.hypot(inner.sem(), half_width / 2)
        assert inner.mean() == pytest.approx(load, abs=SIGMAS * sigma) and 0.2 < load < 0.7


def test_a_lone_cells_load_is_its_traffic_over_its_rate_and_may_pass_1(tmp_path):
    keys = saved_list(tmp_path, x_m=0, y_m=0, azimuth_deg="omni") | saved_area(
        tmp_path, shapely.box(-100, -100, 100, 100)
    )
    keys |= NOTHING_RANDOM | NO_MAPS | {"directions": ["dl"], "dl.max_bits_per_element": 4, "users": 8000}
    results = simulator.coverage("uma", keys | {"traffic.dl_mbps_per_km2": 900})
    rate_mbps = 4 * 50 * results.studies[0]["dl"]["elements_per_block"] / 1e3  # every user is at the ceiling
    [cell] = results.cells.to_dict("records")
    assert (cell["dl_load"], cell["dl_mean_mbps"]) == pytest.approx((900 * 0.04 / rate_mbps, rate_mbps), rel=1e-4)
    assert cell["dl_load"] > 1 and "The downlink is overloaded in 1 cell" in results.answer[0]


def test_the_stronger_of_two_cells_serves_the_area_that_geometry_gives_it(tmp_path):
    keys = saved_list(tmp_path, name=["macro", "small"], x_m=[0, 600], y_m=0, azimuth_deg="omni", power_dbm=[46, 26])
    keys |= saved_area(tmp_path, shapely.box(-500, -500, 1500, 500)) | NOTHING_RANDOM | NO_MAPS
    keys |= {
        "propagation.model": "log-distance",
        "propagation.exponent": 4,
        "bs.height_m": 1.5,
        "layout.min_distance_m": 0,
    }
    cells = simulator.coverage("uma", keys | {"directions": ["dl"]}).cells
    ratio = 10 ** (-20 / 40)  # of the distances at the border, which is a circle of Apollonius
    share = np.pi * (600 * ratio / (1 - ratio**2)) ** 2 / 2e6
    assert cells["area_share"].tolist() == pytest.approx([1 - share, share], abs=SIGMAS * np.sqrt(share / 400_000))


def test_sites_outside_the_area_still_interfere_in_both_directions_and_carry_traffic(tmp_path):
    sites_m, whole = hexagons(2)
    listed = saved_list(tmp_path, **sectored(sites_m)) | TRAFFIC | NO_MAPS
    small, large = (
        listed | saved_area(tmp_path, area, name)
        for area, name in ((shapely.Point(0, 0).buffer(250), "a"), (whole, "b"))
    )
    inner, everyone = (simulator.cdf("uma", keys | {"users": 400_000}, per_user=True).users for keys in (small, large))
    same_place = everyone[np.hypot(everyone["x_m"], everyone["y_m"]) < 250]
    for column in ("dl_iot_db", "ul_iot_db"):  # the outer sites' users do not fill their hexagons exactly
        assert inner[column].median() == pytest.approx(same_place[column].median(), abs=0.5)
    within, reference = (simulator.coverage("uma", keys | {"users": 40_000}).cells[:3] for keys in (small, large))
    for column in ("dl_load", "ul_load"):
        assert within[column].mean() == pytest.approx(reference[column].mean(), rel=0.1)


def test_the_cells_add_up_to_the_coverage_and_the_throughput_of_all_users(tmp_path):
    keys = (
        saved_list(tmp_path, **sectored(3 * uneven_sites_m(30)))
        | NO_MAPS
        | {"directions": ["dl"], "dl.rates_mbps": [4]}
    )
    results = simulator.coverage("uma", keys)
    cells, share = results.cells, results.coverage["served_share"].min()
    assert cells["area_share"].sum() == pytest.approx(1) and share < 0.95
    # Users of unequal weights count as half as many.
    sigma = np.sqrt(share * (1 - share) * 3 / 400_000)
    assert results.site_area["served_share"][0] == pytest.approx(share, abs=SIGMAS * sigma)
    assert (cells["area_share"] * cells["dl_mean_mbps"]).sum() == pytest.approx(
        results.throughput["mean_mbps"][0], rel=0.01
    )


def test_results_do_not_depend_on_the_workers_or_the_order_of_the_rows(tmp_path):
    columns = pd.DataFrame(sectored(uneven_sites_m(70)) | {"name": [f"c{number}" for number in range(210)]})
    keys = QUICK | TRAFFIC | {"map.pixel_m": 200}
    one, two = (simulator.coverage("uma", keys | saved_list(tmp_path, **columns), workers=count) for count in (1, 2))
    for name in ("coverage", "cells", "pixels", "loads"):
        pd.testing.assert_frame_equal(getattr(one, name), getattr(two, name), check_exact=True)
    backwards = simulator.coverage("uma", keys | saved_list(tmp_path, **columns[::-1].reset_index(drop=True)))
    assert backwards.pixels["rsrp_dbm"].equals(one.pixels["rsrp_dbm"])
    assert backwards.cells["dl_load"][::-1].tolist() == pytest.approx(one.cells["dl_load"].tolist(), rel=1e-6)


def test_a_new_site_changes_the_map_only_where_it_reaches(tmp_path):
    sites_m = uneven_sites_m(30) * [4, 1]
    keys = QUICK | saved_area(tmp_path, shapely.box(0, 0, 12_000, 2500)) | {"map.pixel_m": 100, "directions": ["dl"]}
    before, after = (
        simulator.coverage("uma", keys | saved_list(tmp_path, name, **sectored(sites)))
        for name, sites in (("a.csv", sites_m), ("b.csv", np.vstack([sites_m, [11_550, 1250]])))
    )
    compared = simulator.compare(before, after, out=tmp_path / "change")
    change_db = compared.maps[0].layers["rsrp_change_db"]
    assert np.unravel_index(change_db.argmax(), change_db.shape) == (12, 115)
    assert np.mean(change_db[:, :40] == 0) > 0.99
    assert "rises by over 10 points" in compared.answer[1] and "no terrain" in compared.answer[-1]
    assert compared.changes.filter(like="from_").isna().all(axis=None)
    assert (tmp_path / "change/maps/rsrp_change_db.tif").is_file() and len(plot.maps(compared).axes) == 4
    assert simulator.compare(before, before).answer[0].startswith("Nothing changes")


def test_lists_over_different_areas_are_said_to_be_so(tmp_path):
    before, after = (
        simulator.coverage(
            "uma",
            QUICK
            | {"directions": ["dl"], "map.pixel_m": 50 * scale}
            | saved_list(tmp_path, **sectored(scale * uneven_sites_m(9))),
        )
        for scale in (1, 2)
    )
    notes = " ".join(simulator.compare(before, after).notes)
    assert "not of the same users" in notes and "The change is not mapped" in notes
    assert "on its list" in simulator.compare(before, simulator.coverage("uma", {"users": 8000})).answer[0]


def test_a_sweep_over_lists_and_the_grid_has_files_for_each_list(tmp_path):
    for name, count in (("a.csv", 5), ("b.csv", 8)):
        saved_list(tmp_path, name, **sectored(uneven_sites_m(count)))
    sweep = ["--set", 'sweep.layout.file=["a.csv", "b.csv", "none"]', "--set", "users=4000"]
    done = imtsim("coverage", "uma", *sweep, "--set", "map.pixel_m=100", "--out", "out", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert pd.read_csv(tmp_path / "out/cells.csv").groupby("layout.file").size().to_dict() == {"a.csv": 15, "b.csv": 24}
    assert sorted(path.name for path in tmp_path.glob("out/maps/*rsrp*")) == [
        f"uma-case{case}-rsrp_dbm.tif" for case in (0, 1)
    ]
    assert imtsim("cdf", "uma", *sweep, "--per-user", "--out", "users", cwd=tmp_path).returncode == 0
    assert pd.read_csv(tmp_path / "users/users.csv")["cell"].notna().sum() == 8000


def test_the_example_is_written_beside_its_study_and_nothing_is_overwritten(tmp_path):
    assert imtsim("init", "town", "--out", "new/mine.toml", cwd=tmp_path).returncode == 0
    assert len(simulator.load_study(tmp_path / "new/mine.toml").layout.file.names) == 38
    again = imtsim("init", "town", "--out", "new/other.toml", cwd=tmp_path)
    assert again.returncode == 2 and "town-area.geojson exists" in again.stderr
    assert not (tmp_path / "new/other.toml").exists()


def test_an_area_beyond_the_models_reach_is_the_first_warning(tmp_path):
    keys = saved_list(tmp_path, x_m=0, y_m=0, azimuth_deg="omni", height_m=5) | NO_MAPS | QUICK
    keys |= saved_area(tmp_path, shapely.box(-10_000, -10_000, 10_000, 10_000))
    first, *others = simulator.coverage("uma", keys).warnings["message"]
    # M.2135 UMa holds to 5 km, and that circle is pi / 16 of the square. The share is printed to a whole percent.
    share, rest = first.split(" % ")
    assert float(share) == pytest.approx(100 * (1 - np.pi / 16), abs=0.5 + SIGMAS * 100 * np.sqrt(0.16 / PLACES))
    assert rest.startswith("of the area is over 5,000 m from every site") and "base station height" in others[0]
