"""How a study completes a list of cells, and what it refuses or warns of."""

import numpy as np
import pytest
import shapely
from commands import imtsim
from pyproj import Transformer
from sample_files import planet_text, saved
from site_lists import saved_area, saved_list

import simulator
from linkmodels import InputError
from simulator.analyses.coverage.question import COVERAGE_AT_ISD
from simulator.study import load_plan, load_study
from simulator.study.listed import libraries
from simulator.study.listed.cells import listed_cells

TRIANGLE = {"x_m": [0, 900, 0], "y_m": [0, 0, 800]}


def cells_of(folder, keys=None, preset="uma", **columns):
    return listed_cells(load_study(preset, saved_list(folder, **columns) | (keys or {})))


def warnings_of(folder, keys=None, preset="uma", **columns):
    [case] = load_plan(preset, saved_list(folder, **columns) | (keys or {}), COVERAGE_AT_ISD.use)
    return " ".join(case.warnings)


def test_a_row_without_an_azimuth_is_a_site_with_the_studys_sectors_and_all_that_is_assumed_is_listed(tmp_path):
    study = load_study("nr-n78-uma", saved_list(tmp_path, site=["A", "B", "C"], height_m=[30, "", 20], **TRIANGLE))
    cells, said = listed_cells(study), " ".join(study.caveats)
    assert cells.names[:4] == ["A/1", "A/2", "A/3", "B/1"]
    assert cells.azimuth_deg[:3].tolist() == [90, 210, 330]  # the grid's first sector points east
    assert cells.height_m[::3].tolist() == [30, 25, 20]
    # The tilt aims at the cell range: atan(23.5 m / 288.7 m).
    for part in ("3 sectors", "25 m (1 of 3 rows)", "53 dBm", "4.65 degrees", "12.8 dBi", "65 degrees", "0.36 km2"):
        assert part in said


@pytest.mark.parametrize(
    ("columns", "total_dbm"),
    [
        ({"power_w": 40}, 46.02),
        ({"rs_power_dbm": 15.2}, 42.98),  # 600 subcarriers are 27.78 dB
        ({"eirp_dbm": 60, "gain_dbi": 18}, 44.0),  # with 2 dB of feeder loss
        ({"eirp_dbm": 60}, 45.0),  # and the study's 17 dBi
    ],
)
def test_each_kind_of_power_becomes_the_total(columns, total_dbm, tmp_path):
    assert cells_of(tmp_path, **TRIANGLE, **columns).power_dbm == pytest.approx(total_dbm, abs=0.01)


def test_electrical_tilt_lowers_the_beam_all_round_and_mechanical_tilt_raises_its_back(tmp_path):
    saved(tmp_path, "a.msi", planet_text())
    columns = {
        "azimuth_deg": 0,
        "tilt_deg": [8, 0, 8],
        "mechanical_tilt_deg": [0, 8, 2],
        "beamwidth_deg": [300, 300, ""],
    }
    keys = {"antenna.pattern": "3d", "antenna.max_attenuation_db": 40}
    cells = cells_of(tmp_path, keys, **TRIANGLE, **columns, antenna_file=["", "", "a.msi"])
    down_deg = np.arange(-30, 30, 0.1)

    def peak_deg(cell, azimuth_deg):
        return down_deg[cells.antennas[cells.antenna[cell]][0].attenuation_db(azimuth_deg, down_deg).argmin()]

    found_deg = [peak_deg(0, 0), peak_deg(0, 180), peak_deg(1, 0), peak_deg(1, 180), peak_deg(2, 0)]
    assert found_deg == pytest.approx([8, 8, 8, -8, 10], abs=0.15)  # whatever tilt the file holds


def test_a_list_in_utm_keeps_true_north_where_grid_north_is_over_2_degrees_off(tmp_path):
    longitude, latitude = np.array([17.99, 17.98, 17.99]), np.array([65.0, 65.0, 65.01])
    x_m, y_m = Transformer.from_crs(4326, 32633, always_xy=True).transform(longitude, latitude)
    in_utm = cells_of(tmp_path, {"layout.crs": "EPSG:32633"}, x_m=x_m, y_m=y_m, azimuth_deg=0)
    in_degrees = cells_of(tmp_path, longitude=longitude, latitude=latitude, azimuth_deg=0)
    assert in_utm.places_m == pytest.approx(in_degrees.places_m, abs=0.01)
    east_m, north_m = in_utm.places_m[2] - in_utm.places_m[0]  # the third site is due north of the first
    assert in_utm.bearing_deg[0] == pytest.approx(np.degrees(np.arctan2(north_m, east_m)), abs=0.01)
    assert np.degrees(np.arctan2(x_m[0] - x_m[2], y_m[2] - y_m[0])) > 2


def test_rows_are_one_site_at_one_place_or_under_one_name_nearby(tmp_path):
    cells = cells_of(
        tmp_path, x_m=[0, 3, 40, 80, 900, 0], y_m=[0] * 5 + [700], site=[*"ABAC", "A", ""], azimuth_deg=range(6)
    )
    assert np.unique(cells.site, return_inverse=True)[1].tolist() == [0, 0, 0, 2, 3, 1]


def test_sites_that_span_no_area_get_a_margin_of_the_cell_range(tmp_path):
    ground = cells_of(tmp_path, x_m=[0, 500, 1000], y_m=[0, 1, 0]).ground
    range_m = 500 / np.sqrt(3)
    assert ground.area.area == pytest.approx(2000 * range_m + np.pi * range_m**2, rel=0.005)


def test_subscribers_live_in_the_lists_area_unless_another_is_given(tmp_path):
    keys = {"traffic.subscribers": 100, "traffic.gb_per_month": 5}
    assert load_study("uma", saved_list(tmp_path, **TRIANGLE) | keys).traffic.area_km2 == pytest.approx(0.36)
    assert "list's area is 0.36 km2" in warnings_of(tmp_path, keys | {"traffic.area_km2": 5}, **TRIANGLE)


def test_very_many_antennas_and_heights_are_rounded_and_that_is_said(tmp_path):
    rng = np.random.default_rng(1)
    columns = {"x_m": rng.uniform(0, 9e3, 400), "y_m": rng.uniform(0, 9e3, 400), "azimuth_deg": 0}
    columns |= {"tilt_deg": rng.uniform(0, 10, 400).round(2), "height_m": rng.uniform(20, 40, 400).round(2)}
    cells = cells_of(tmp_path, preset="nr-n78-uma", **columns)
    assert [cells.kinds[kind].tilt_deg for kind in cells.antenna] == pytest.approx(columns["tilt_deg"], abs=0.25)
    assert cells.height_m == pytest.approx(columns["height_m"], rel=0.015)
    said = warnings_of(tmp_path, preset="nr-n78-uma", **columns)
    assert "steps of 0.5 degrees" in said and "rounded by up to 1.5 %" in said


@pytest.mark.parametrize(
    ("preset", "keys", "columns", "said"),
    [
        ("uma", {}, {"tilt_deg": 4}, 'antenna.pattern is "2d"'),
        ("uma", {}, {"frequency_mhz": 800}, "is for 800 MHz"),
        ("uma", {}, {"height_m": [25, 6, 25], "name": [*"ABC"], "azimuth_deg": 0}, "at 6 m for 1 cell ('B')"),
        ("uma", {}, {"azimuth_deg": "omni"}, "17 dBi, which is too much"),
        ("nr-n78-uma", {}, {"gain_dbi": 24}, "12.1 dB of array gain"),
        ("uma", {"bs.height_m": 30}, {"height_m": 20}, "bs.height_m has no effect"),
        ("uma", {"layout.rings": 3}, {}, "layout.rings has no effect"),
    ],
)
def test_what_does_not_suit_the_study_is_warned_of(preset, keys, columns, said, tmp_path):
    assert said in warnings_of(tmp_path, keys, preset, **TRIANGLE, **columns)
    assert warnings_of(tmp_path, {}, preset, **TRIANGLE) == ""


@pytest.mark.parametrize(
    ("keys", "columns", "said"),
    [
        ({"map.pixel_m": 0.1}, TRIANGLE, "9,000 by 8,000 pixels, and the limit is 25,000,000"),
        ({"map.pixel_m": 5000}, TRIANGLE, "hardly a pixel"),
        ({"layout.crs": "EPSG:4326"}, TRIANGLE, "no map projection in metres"),
        ({"layout.crs": "nonsense"}, TRIANGLE, "no known coordinate system"),
        ({"layout.min_distance_m": 700}, TRIANGLE, "no room for users"),
        ({"layout.file_columns.height_m": "Altura"}, TRIANGLE, "Altura"),
        ({}, TRIANGLE | {"earfcn": [100, 100, 1300]}, "Set layout.file_rows to one of 'earfcn=100'"),
        (
            {"propagation.model": "standard-macrocell"},
            TRIANGLE | {"height_m": [1, 20, 20], "name": [*"ABC"], "azimuth_deg": 0},
            "1 cell ('A')",
        ),
    ],
)
def test_bad_lists_and_keys_are_refused_with_what_is_wrong(keys, columns, said, tmp_path):
    with pytest.raises(InputError) as refusal:
        load_study("uma", saved_list(tmp_path, **columns) | keys)
    assert said in str(refusal.value)


def test_an_area_with_its_axes_swapped_is_refused(tmp_path):
    keys = saved_list(tmp_path, latitude=[52, 52.01], longitude=[13, 13.01]) | saved_area(
        tmp_path, shapely.box(52, 13, 52.01, 13.01)
    )
    with pytest.raises(InputError, match=r"layout.area_file.*east before north"):
        load_study("uma", keys)


@pytest.mark.parametrize("command", [["run"], ["dimension"], ["solve", "--vary", "load=0.1..1"]])
def test_commands_that_move_the_sites_refuse_a_list_and_name_coverage(command, tmp_path):
    saved_list(tmp_path, **TRIANGLE)
    done = imtsim(*command, "uma", "--set", "layout.file=cells.csv", cwd=tmp_path)
    assert done.returncode == 2 and "imtsim coverage" in done.stderr and not (tmp_path / "results").exists()


def test_without_the_extra_the_refusal_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setattr(libraries, "LIBRARIES", ("numpy", "no_such_library"))
    with pytest.raises(InputError, match=r'needs no_such_library. Run: pip install "imtsim\[maps\]"'):
        simulator.coverage("uma", saved_list(tmp_path, **TRIANGLE))
