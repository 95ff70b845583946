"""Each model against values from outside the project."""

import csv
from pathlib import Path

import pytest

from linkmodels.propagation import Link, make_model
from linkmodels.propagation.walls import WALL_SIGMA_DB, wall_loss_db


def rows_of(name):
    lines = (Path(__file__).parent / "data" / name).read_text(encoding="utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


ROWS = rows_of("path_loss.csv") + rows_of("path_loss_release_19.csv")
PARAMETERS = ("street_width_m", "building_height_m", "vegetation_density")
PARAMETERS += ("clutter_density", "clutter_size_m", "clutter_height_m")


def case(row, name=None):
    parameters = {key: float(row[key]) for key in PARAMETERS if row.get(key)}
    link = Link(*(float(row[key]) for key in ("fc_ghz", "h_bs_m", "h_ut_m")))
    return make_model(name or row["model"], **parameters), link, float(row["d2d_m"])


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['model']}-{row['h_ut_m']}m-{row['d2d_m']}m")
def test_outside_code_agrees(row):
    model, link, d2d_m = case(row)
    assert model.los_db(d2d_m, link) == pytest.approx(float(row["los_db"]), abs=0.01)
    assert model.nlos_db(d2d_m, link) == pytest.approx(float(row["nlos_db"]), abs=0.001)
    assert model.los_probability(d2d_m, link) == pytest.approx(float(row["los_probability"]), rel=1e-4)


@pytest.mark.parametrize("name", sorted({row["model"] for row in ROWS if "-inf-" not in row["model"]}))
def test_the_outside_values_lie_on_both_sides_of_the_breakpoint_and_at_two_heights(name):
    cases = [case(row) for row in ROWS if row["model"] == name]
    assert {d2d_m > model.breakpoint_m(link) for model, link, d2d_m in cases} == {False, True}
    assert len({link.h_ut_m for _, link, _ in cases}) > 1


@pytest.mark.parametrize("row", [row for row in ROWS if row["model"] == "38901-rma"], ids=lambda row: row["d2d_m"])
def test_lmlc_is_12_db_below_sionnas_rma_but_not_below_los(row):
    model, link, d2d_m = case(row, "38901-lmlc")
    expected_db = max(float(row["nlos_db"]) - 12.0, float(row["los_db"]))
    assert model.nlos_db(d2d_m, link) == pytest.approx(expected_db, abs=0.01)


@pytest.mark.parametrize("row", [row for row in ROWS if row["model"] in ("38901-uma", "38901-umi")])
def test_release_19_keeps_the_urban_losses(row):
    # Sionna 2.2.0 gives the same with spec_version 19.2 as with 16.1.
    _, link, d2d_m = case(row)
    model = make_model(row["model"], release=19)
    assert model.los_db(d2d_m, link) == pytest.approx(float(row["los_db"]), abs=0.01)
    assert model.nlos_db(d2d_m, link) == pytest.approx(float(row["nlos_db"]), abs=0.001)
    assert model.los_probability(d2d_m, link) == pytest.approx(float(row["los_probability"]), rel=1e-4)


@pytest.mark.parametrize(
    ("h_bs_m", "h_ut_m", "share"),
    [(8, 2, 2 / 3), (2, 8, 2 / 3), (8, 6, 0), (8, 7, 0), (7, 7, 0), (6, 6, 0), (6, 2, 1), (4, 2, 1), (2, 2, 1)],
)
def test_only_the_path_below_the_clutter_s_top_can_be_blocked(h_bs_m, h_ut_m, share):
    # By hand: 6 m of ground are three obstacles of 2 m, each absent with the chance 0.4. They are 6 m high.
    chance = make_model("38901-inf-dh").los_probability(6, Link(3.5, h_bs_m, h_ut_m))
    assert chance == pytest.approx(0.4 ** (3 * share))


@pytest.mark.parametrize(
    ("h_bs_m", "h_ut_m", "chance"),
    [(35, 22, 1), (25, 25, 1), (24, 16, 0.98**5), (10, 10, (0.98 * 0.8) ** 10), (6, 1.5, (0.98 * 0.8 * 0.82) ** 10)],
)
def test_suburban_line_of_sight_beyond_the_report_s_heights(h_bs_m, h_ut_m, chance):
    # By hand: 300 m are ten obstacles of each kind that is higher than the path.
    model = make_model("38901-sma", vegetation_density=0.2)
    assert model.los_probability(300, Link(7, h_bs_m, h_ut_m)) == pytest.approx(chance)


@pytest.mark.parametrize(
    ("name", "near_los", "far_los", "nlos"),
    [
        # M.2135-1 Table A1-2
        ("m2135-inh", 3, 3, 4),
        ("m2135-umi", 3, 3, 4),
        ("m2135-uma", 4, 4, 6),
        ("m2135-sma", 4, 6, 8),
        ("m2135-rma", 4, 6, 8),
        # TR 38.901 Table 7.4.1-1, as the package tr3gpp 0.2.0 carries it
        ("38901-uma", 4, 4, 6),
        ("38901-umi", 4, 4, 7.82),
        ("38901-rma", 4, 6, 8),
        ("38901-lmlc", 4, 6, 8),
        ("38901-sma", 4, 6, 8),
        ("38901-inf-sl", 4.3, 4.3, 5.7),
        ("38901-inf-dl", 4.3, 4.3, 7.2),
        ("38901-inf-sh", 4.3, 4.3, 5.9),
        ("38901-inf-dh", 4.3, 4.3, 4),
        ("38901-inf-hh", 4.3, 4.3, 4.3),
        ("38901-inh", 3, 3, 8.03),
    ],
)
def test_sigmas(name, near_los, far_los, nlos):
    model, link = make_model(name), Link(2.0, 25.0, 1.5)
    edge_m = model.breakpoint_m(link) or 100.0
    assert [model.los_sigma_db(share * edge_m, link) for share in (0.999, 1.001)] == [near_los, far_los]
    assert model.nlos_sigma_db(edge_m, link) == nlos


@pytest.mark.parametrize(
    ("name", "area", "link", "d2d_m", "expected_db"),
    [
        # ns-3's okumura-hata-test-suite.cc
        ("okumura-hata", "large-city", Link(0.869, 30, 1), 2000, 137.93),
        ("okumura-hata", "metropolitan", Link(0.869, 30, 1), 2000, 137.93),
        ("okumura-hata", "urban", Link(0.869, 30, 1), 2000, 137.88),
        ("cost231-hata", "urban", Link(2.114, 30, 1), 2000, 150.64),
        ("cost231-hata", "metropolitan", Link(2.114, 30, 1), 2000, 150.64 + 3),
        ("okumura-hata", "suburban", Link(0.869, 30, 1), 2000, 128.03),
        # By hand, from ns-3's urban value. Its own open-area value is not used: its script has 4.70 for 4.78.
        ("okumura-hata", "open", Link(0.869, 30, 1), 2000, 137.88 - 41.289 + 53.872 - 40.94),
        ("okumura-hata", "highway", Link(0.869, 30, 1), 2000, 137.88 - 41.289 + 53.872 - 35.94),
        # By hand: 69.55 + 78.48 - 27.64 - (2.6 x 5 - 3.88) + 31.8
        ("okumura-hata", "urban", Link(1.0, 100, 5), 10000, 143.07),
        # By hand: 69.55 + 60.195 - 27.64 - (8.29 x 0.88649^2 - 1.1) + 31.8
        ("okumura-hata", "large-city", Link(0.2, 100, 5), 10000, 128.49),
        # By hand: 46.3 + 111.905 - 27.64 - (3.2 x 1.76901^2 - 4.97) + 31.8
        ("cost231-hata", "large-city", Link(2.0, 100, 5), 10000, 157.32),
    ],
)
def test_hata(name, area, link, d2d_m, expected_db):
    assert make_model(name, area=area).nlos_db(d2d_m, link) == pytest.approx(expected_db, abs=0.015)


@pytest.mark.parametrize(
    ("link", "d2d_m", "street", "area", "expected_db"),
    [
        # L0 + Lrts + Lmsd, worked out term by term after cost231.m of MIT Lincoln Laboratory's LLAMAComm.
        (Link(1.8, 30, 1.5), 1000, (15, 40, 20, 90), "urban", 97.505 + 25.259 + 7.042),
        (Link(1.8, 30, 1.5), 2000, (15, 40, 20, 45), "metropolitan", 103.526 + 28.499 + 14.924),
        (Link(0.9, 12, 2), 400, (20, 30, 15, 20), "urban", 83.526 + 23.067 + 24.402),  # below the roofs
        (Link(0.9, 12, 2), 600, (20, 30, 15, 20), "urban", 87.048 + 23.067 + 29.909),
        (Link(0.9, 50, 1.5), 20, (15, 50, 25, 0), "urban", 57.505),  # the other two terms add up to less than 0
    ],
)
def test_walfisch_ikegami(link, d2d_m, street, area, expected_db):
    keys = ("building_height_m", "building_separation_m", "street_width_m", "street_angle_deg")
    model = make_model("walfisch-ikegami", area=area, **dict(zip(keys, street, strict=True)))
    assert model.nlos_db(d2d_m, link) == pytest.approx(expected_db, abs=0.002)


def test_walfisch_ikegami_street_canyon():
    # By hand: 42.6 - 26 + 60
    assert make_model("walfisch-ikegami").los_db(100, Link(1.0, 10, 1.5)) == pytest.approx(76.6)


def test_standard_macrocell():
    tuned = make_model("standard-macrocell", k1=150, k2=40, k3=-2, k4=3, k5=-14, k6=-6, clutter_db=5)
    # By hand: 150 + 40 - 20 + 3 - 28 - 12 + 5
    assert tuned.nlos_db(10000, Link(0.9, 110, 10)) == pytest.approx(138.0)
    # Untuned, it is ns-3's Hata for a mast of 30 m, once that is the height above the terminal.
    untuned = make_model("standard-macrocell")
    assert untuned.nlos_db(2000, Link(0.869, 31, 1)) == pytest.approx(137.88, abs=0.01)
    assert untuned.nlos_db(2000, Link(2.114, 31, 1)) == pytest.approx(150.64, abs=0.01)


def test_free_space_is_over_the_3d_distance():
    # pycraf 2.1.0, over 1000 m and 25.54 m. Its exact speed of light adds 0.006 dB.
    model = make_model("free-space")
    assert model.nlos_db(1000, Link(2.0, 5, 5)) == pytest.approx(98.468 - 0.006, abs=0.001)
    assert model.nlos_db(10, Link(28.0, 25, 1.5)) == pytest.approx(89.535 - 0.006, abs=0.001)


def test_log_distance():
    link = Link(2.0, 30, 1.5)
    # TR 36.814's 128.1 + 37.6 lg(d / km), and two decades of exponent 3 from pycraf's free space at 1 km.
    given = make_model("log-distance", exponent=3.76, reference_distance_m=1000, reference_loss_db=128.1)
    assert given.nlos_db([100, 1000], link) == pytest.approx([90.5, 128.1])
    free = make_model("log-distance", exponent=3, reference_distance_m=1000)
    assert free.nlos_db(1e5, link) == pytest.approx(98.468 + 60, abs=0.01)


def test_walls():
    # Sionna 2.2.0 with spec_version 16.1; the sigmas are those of TR 38.901 Table 7.4.3-2.
    assert wall_loss_db([6, 30, 100], "low") == pytest.approx([13.402, 18.229, 32.229], abs=0.001)
    assert wall_loss_db([6, 30, 100], "high") == pytest.approx([30.693, 38.549, 59.549], abs=0.001)
    assert WALL_SIGMA_DB == {"low": 4.4, "high": 6.5, "low-a": 4.4}


@pytest.mark.parametrize(
    ("kind", "releases", "expected_db"),
    [
        # handoverlab 2.8.0
        ("low", (16, 19), [10.237, 12.698, 13.618, 17.829]),
        ("high", (19,), [17.859, 27.499, 32.349, 35.029]),
        ("low-a", (16, 19), [6.423, 6.921, 7.542, 11.258]),
    ],
)
def test_release_19_walls(kind, releases, expected_db):
    for release in releases:
        assert wall_loss_db([0.7, 3.5, 7, 28], kind, release) == pytest.approx(expected_db, abs=0.001)
