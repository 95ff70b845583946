"""The engine on lists of cells: against the grid, its twin, and a brute-force sum written here."""

import numpy as np
import pytest
import shapely
from engine_tools import SIGMAS, conditions
from sample_files import planet_text, saved
from scipy.spatial import KDTree
from site_lists import NOTHING_RANDOM, hexagons, on_the_globe, saved_area, saved_list, sectored, uneven_sites_m

import simulator
from simulator.engine.listed.places import Places
from simulator.engine.listed.sampler import ListSampler
from simulator.engine.listed.twin import ListTwin
from simulator.study import load_study

pytestmark = pytest.mark.filterwarnings("ignore::linkmodels.ValidityWarning")
PERCENTILES = [5, 10, 50, 90, 95]
COLUMNS = ["coupling_gain_db", "dl_sinr_db", "ul_sinr_db"]


def percentiles_db(preset, keys, users=1_000_000):
    table = simulator.cdf(preset, keys | {"users": users}).cdf
    return table[table["percentile"].isin(PERCENTILES)].filter(COLUMNS).to_numpy()


@pytest.mark.parametrize("preset", ["uma", "nr-n78-uma"])
def test_a_list_that_spells_out_the_grid_gives_the_grid_without_wrap_around(preset, tmp_path):
    sites_m, area = hexagons(2)
    listed = percentiles_db(preset, saved_list(tmp_path, **sectored(sites_m)) | saved_area(tmp_path, area), 2_000_000)
    assert listed == pytest.approx(percentiles_db(preset, {"layout.wrap_around": False}, 2_000_000), abs=0.1)


def test_turning_or_moving_a_whole_network_changes_nothing_beyond_sampling(tmp_path):
    sites_m, first_deg = uneven_sites_m(80), np.random.default_rng(2).integers(120, size=80)
    clockwise = np.array([[np.cos(0.7), -np.sin(0.7)], [np.sin(0.7), np.cos(0.7)]])
    turned = sectored(sites_m @ clockwise + [5e5, 6e6], first_deg + np.degrees(0.7))
    placed = sectored(sites_m - sites_m.mean(axis=0), first_deg)
    longitude, latitude = on_the_globe(np.c_[placed.pop("x_m"), placed.pop("y_m")], 179.99, -60).T
    first, *others = (
        percentiles_db("uma", saved_list(tmp_path, **columns))
        for columns in (sectored(sites_m, first_deg), turned, placed | {"latitude": latitude, "longitude": longitude})
    )
    # A million users give these percentiles a standard error of up to 0.02 dB.
    assert all(other == pytest.approx(first, abs=SIGMAS * 0.02 * np.sqrt(2)) for other in others)


@pytest.mark.parametrize(("azimuth_deg", "direction"), [(90, (1, 0)), (0, (0, 1)), (225, (-0.707, -0.707))])
def test_a_sector_serves_the_compass_direction_of_its_azimuth(azimuth_deg, direction, tmp_path):
    keys = saved_list(tmp_path, latitude=48, longitude=11, azimuth_deg=azimuth_deg) | NOTHING_RANDOM | {"users": 20_000}
    users = simulator.cdf("uma", keys, per_user=True).users
    ahead = users[users["antenna_gain_dbi"] > 16.9]
    offsets_m = np.c_[(ahead["longitude"] - 11) * np.cos(np.radians(48)), ahead["latitude"] - 48].mean(axis=0)
    assert offsets_m / np.hypot(*offsets_m) == pytest.approx(direction, abs=0.02)


def brute_force_db(columns, area, users, rng):
    """Coupling gain and SINR at full load over all cells, with the formulas of ITU-R M.2135-1 for UMa at 2 GHz."""
    sites_m, h_m = np.c_[columns["x_m"], columns["y_m"]][::3], columns["height_m"][::3]
    places_m = rng.uniform(area.bounds[:2], area.bounds[2:], (users, 2))
    places_m = places_m[KDTree(sites_m).query(places_m)[0] >= 25]
    offsets_m = (places_m[:, None] - sites_m) @ [1, 1j]
    d_m = np.abs(offsets_m)
    los = rng.random(d_m.shape) < np.minimum(18 / d_m, 1) * (1 - np.exp(-d_m / 63)) + np.exp(-d_m / 63)
    far_db = 40 * np.log10(d_m) + 7.8 - 18 * np.log10((h_m - 1) * 0.5) + 2 * np.log10(2)
    los_db = np.where(d_m < 4 * (h_m - 1) * 0.5 * 2e9 / 3e8, 22 * np.log10(d_m) + 28 + 20 * np.log10(2), far_db)
    nlos_db = 161.04 + 0.4 * np.log10(20) - (24.37 - 3.7 * (20 / h_m) ** 2) * np.log10(h_m) + 20 * np.log10(2)
    nlos_db = nlos_db + (43.42 - 3.1 * np.log10(h_m)) * (np.log10(d_m) - 3) - (3.2 * np.log10(17.625) ** 2 - 4.97)
    loss_db = np.where(los, los_db, nlos_db) + np.where(los, 4, 6) * rng.standard_normal(d_m.shape)
    compass_deg = np.repeat(90 - np.angle(offsets_m, deg=True), 3, axis=1)
    down_deg = np.repeat(np.degrees(np.arctan2(h_m - 1.5, d_m)), 3, axis=1)
    across_deg = (compass_deg - columns["azimuth_deg"] + 180) % 360 - 180
    pattern_db = np.minimum(12 * (across_deg / 70) ** 2 + 12 * ((down_deg - columns["tilt_deg"]) / 15) ** 2, 20)
    gain_db = 17 - 2 - pattern_db - np.repeat(loss_db, 3, axis=1)
    received_mw = 10 ** ((gain_db + columns["power_dbm"]) / 10)
    best = np.arange(len(places_m)), received_mw.argmax(axis=1)
    noise_mw = 10 ** ((-174 + 7) / 10) * 9e6
    return gain_db[best], 10 * np.log10(received_mw[best] / (received_mw.sum(axis=1) - received_mw[best] + noise_mw))


@pytest.mark.slow
def test_on_400_uneven_sites_percentiles_are_within_0_2_db_of_a_sum_over_all_cells(tmp_path):
    rng, area = np.random.default_rng(3), shapely.box(0, 0, 9300, 9300)
    columns = sectored(uneven_sites_m(400), rng.integers(120, size=400))
    columns |= {"height_m": np.repeat(rng.integers(20, 45, 400), 3), "tilt_deg": rng.integers(2, 12, 1200)}
    columns |= {"power_dbm": np.repeat(rng.choice([30, 43, 46], 400), 3)}
    keys = {"load": 1, "handover_margin_db": 0, "ue.car_share": 0, "antenna.pattern": "3d", "directions": ["dl"]}
    found_db = percentiles_db("uma", keys | saved_list(tmp_path, **columns) | saved_area(tmp_path, area))
    summed_db = np.hstack([brute_force_db(columns, area, 5000, rng) for _ in range(40)])
    assert found_db == pytest.approx(np.percentile(summed_db, PERCENTILES, axis=1), abs=0.2)


def test_thinning_the_far_links_keeps_the_percentiles_of_the_twin_which_has_them_all(tmp_path):
    study = load_study("uma", saved_list(tmp_path, **sectored(uneven_sites_m(400))))
    rows = conditions(study, [0.5], ["dl"])
    kernel, twin = (
        [engine.batch(number, 4096, rows) for number in range(3)] for engine in (ListSampler(study), ListTwin(study))
    )
    for read in (lambda batch: batch.coupling_gain_db, lambda batch: batch.links["dl"].sinr_db[0]):
        ours, theirs = (np.percentile(np.hstack([*map(read, batches)]), PERCENTILES) for batches in (kernel, twin))
        assert ours == pytest.approx(theirs, abs=0.2)


def mixed_list(folder, *, files=False, tilted=False):
    """Seven macro sites and five small cells, in which every column varies."""
    rng, columns = np.random.default_rng(4), sectored(uneven_sites_m(12), 17)
    small = np.arange(36) >= 21
    columns["azimuth_deg"] = np.where(small, "omni", columns["azimuth_deg"])
    columns |= {"height_m": np.where(small, 10, rng.integers(20, 40, 36)), "power_dbm": np.where(small, 30, 46)}
    columns |= {"tilt_deg": rng.integers(12, size=36), "gain_dbi": np.where(small, 5, rng.uniform(14, 19, 36))}
    columns |= {"beamwidth_deg": np.where(small, 360, rng.choice([45, 65, 90], 36))}
    columns |= {"mechanical_tilt_deg": rng.integers(4, size=36) * tilted}
    if files:
        saved(folder, "a.msi", planet_text())
        columns["antenna_file"] = np.where(np.arange(36) < 9, "a.msi", "")
    kept = ~small | (np.arange(36) % 3 == 0)
    return saved_list(folder, **{name: values[kept] for name, values in columns.items()}) | {"antenna.pattern": "3d"}


def twin_gaps_db(study):
    rows = conditions(study, [0, 0.4, 1])
    ours, theirs = (engine(study).batch(2, 1500, rows, terms=True) for engine in (ListSampler, ListTwin))
    pairs = [
        (ours.coupling_gain_db, theirs.coupling_gain_db),
        *((ours.terms[name], theirs.terms[name]) for name in theirs.terms),
    ]
    pairs += [(ours.links[way].sinr_db, theirs.links[way].sinr_db) for way in study.directions]
    return [np.abs(found - expected) for found, expected in pairs], np.mean(ours.cell == theirs.cell)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"load_model": "scaled", "ue.beamwidth_deg": 60, "shadowing.site_correlation": 0.5, "ul.p0_dbm": -95},
        {"ue.car_share": 0.2, "ue.building_share": 0.6, "building.model": "38901", "building.max_depth_m": 20}
        | {"building.depth_per": "link", "building.max_floors": 3},
    ],
)
def test_with_parabolic_antennas_the_kernel_is_its_twin_user_by_user(keys, tmp_path):
    gaps_db, same_cell = twin_gaps_db(load_study("uma", mixed_list(tmp_path) | keys))
    assert same_cell > 0.99 and max(np.percentile(gap_db, 95) for gap_db in gaps_db) < 0.005


@pytest.mark.parametrize(
    ("files", "keys"),
    [(True, {}), (False, {"antenna.columns": 4, "antenna.fan_beams": 3, "antenna.interfering_beams": "random"})],
)
def test_with_files_beams_and_mechanical_tilts_the_kernel_is_its_twin_within_its_grid(files, keys, tmp_path):
    gaps_db, same_cell = twin_gaps_db(load_study("uma", mixed_list(tmp_path, files=files, tilted=True) | keys))
    assert same_cell > 0.98 and max(np.median(gap_db) for gap_db in gaps_db) < 0.12  # as on a grid


def test_with_scattering_the_kernel_has_the_percentiles_of_its_twin(tmp_path):
    study = load_study("nr-n78-uma", mixed_list(tmp_path, tilted=True) | {"directions": ["dl"]})
    ours, theirs = (engine(study).batch(0, 6000, conditions(study, [1])) for engine in (ListSampler, ListTwin))
    for read in (lambda batch: batch.coupling_gain_db, lambda batch: batch.links["dl"].sinr_db[0]):
        assert np.percentile(read(ours), [10, 50, 90]) == pytest.approx(
            np.percentile(read(theirs), [10, 50, 90]), abs=0.25
        )


def test_a_users_exported_terms_add_up_with_its_own_cells_power_and_gain(tmp_path):
    users = simulator.cdf("uma", mixed_list(tmp_path) | {"users": 2000}, per_user=True).users
    losses_db = users[["feeder_loss_db", "path_loss_db", "penetration_loss_db", "shadowing_db"]].sum(axis=1)
    assert (users["antenna_gain_dbi"] - losses_db).tolist() == pytest.approx(
        users["coupling_gain_db"].tolist(), abs=0.01
    )
    received_dbm = users["dl_tx_power_dbm"] + users["coupling_gain_db"]
    sinr_db = received_dbm - users["dl_noise_dbm"] - users["dl_iot_db"]
    assert sinr_db.tolist() == pytest.approx(users["dl_sinr_db"].tolist(), abs=0.01)
    assert (received_dbm - 10 * np.log10(600)).tolist() == pytest.approx(users["rsrp_dbm"].tolist(), abs=0.01)
    assert set(users["dl_tx_power_dbm"]) == {30, 46}
    assert users["antenna_gain_dbi"][users["dl_tx_power_dbm"] == 30].max() == pytest.approx(5, abs=0.1)


def test_cells_at_one_place_share_line_of_sight_and_shadowing_whatever_their_heights(tmp_path):
    keys = saved_list(tmp_path, x_m=[0, 2], y_m=0, azimuth_deg="omni", height_m=[25, 25.01], power_dbm=[46, 40])
    table = simulator.cdf("uma", keys | {"load": 1, "users": 20_000, "directions": ["dl"]}).cdf
    # Only the 2 m between them moves a user's SIR off the 6 dB between their powers.
    assert table["dl_sir_db"][[4, 94]].tolist() == pytest.approx([6, 6], abs=0.35)


@pytest.mark.parametrize("seed", range(12))
def test_users_are_even_over_any_area_and_keep_their_distance(seed, tmp_path):
    rng = np.random.default_rng(seed)
    sites_m = rng.uniform(0, 3000, (rng.integers(1, 60), 2)).round(-(seed % 3))
    blobs = shapely.buffer(
        shapely.points(rng.uniform(0, 3000, (6, 2)).round(-2)), rng.uniform(200, 900, 6), quad_segs=1
    )
    area = shapely.union_all(blobs[:4]).difference(shapely.union_all(blobs[4:]))
    keys = saved_list(tmp_path, x_m=sites_m[:, 0], y_m=sites_m[:, 1]) | saved_area(tmp_path, area)
    places = Places(load_study("uma", keys | {"layout.min_distance_m": 60}))
    drop = places.even(seed, 50_000)
    places_m = np.c_[drop.x_m.ravel(), drop.y_m.ravel()] + places.squares.origin_m
    assert shapely.contains_xy(area.buffer(0.01), *places_m.T).all()
    assert KDTree(sites_m).query(places_m)[0].min() > 59.99
    free = area.difference(shapely.union_all(shapely.buffer(shapely.points(sites_m), 60)))
    share = free.intersection(shapely.box(-1e4, -1e4, free.centroid.x, 1e4)).area / free.area
    assert np.mean(places_m[:, 0] < free.centroid.x) == pytest.approx(share, abs=SIGMAS * np.sqrt(0.25 / 50_000))
