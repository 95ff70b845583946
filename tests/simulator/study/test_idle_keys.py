"""Every key either changes a result, or is said not to."""

from collections import Counter
from functools import cache

import numpy as np
import pytest
from engine_tools import table
from sample_files import planet_text, saved

from linkmodels import InputError
from simulator.analyses.budget.question import RUN
from simulator.analyses.cdf.question import DISTRIBUTIONS
from simulator.engine.sampler import Sampler
from simulator.study import load_plan, load_study, study_record
from simulator.study.conditions import condition
from simulator.study.keys import KEYS

BUSY = {
    "users": 1000,
    "layout.rings": 1,
    "antenna.pattern": "3d",
    "antenna.elements": 2,
    "antenna.tilt_deg": 5,
    "ue.car_share": 0.3,
    "ue.building_share": 0.5,
    "building.max_depth_m": 20,
    "building.max_floors": 3,
    "dl.services.NAME.rate_mbps": 0.3,
    "ul.services.NAME.rate_mbps": 0.03,
}
FLOOR = {"layout.kind": "floor", "layout.min_distance_m": 3, "layout.floor_width_m": 70}
SHARE = {"building.kinds.NAME.share": 0.5}
SLOPE = {"propagation.model": "log-distance"}
# What a key needs beside it to count, and a value for it where a tenth more will not do.
NEEDS = {"layout.floor": FLOOR, "propagation.exponent": SLOPE, "propagation.reference": SLOPE}
NEEDS |= {"propagation.area": {"propagation.model": "okumura-hata"}, "building.high": {"building.model": "38901"}}
NEEDS |= {key: {"users": "none", "directions": ["dl"]} for key in ("precision_db", "max_users")}
NEEDS |= {"scattering.": {"propagation.model": "38901-uma", "scattering.enabled": True, "propagation.los": "random"}}
NEEDS |= {"ue.max_att": {"ue.beamwidth_deg": 60}, "antenna.column_": {"antenna.columns": 2}}
NEEDS |= {key: {"antenna.columns": 4, "antenna.fan_beams": 3} for key in ("antenna.fan", "antenna.interfering")}
NEEDS |= {"building.release": {"building.model": "38901", "building.high_loss_share": 0.5}}
NEEDS |= {"building.kinds.NAME.share": {"building.kinds.NAME.wall": "high", "building.kinds.rest.wall": "low"} | SHARE}
NEEDS |= {"propagation.veg": {"propagation.model": "38901-sma"}, "propagation.release": NEEDS["scattering."]}
NEEDS |= {"propagation.clutter": {"propagation.model": "38901-inf-sh", "bs.height_m": 8, "ue.loss_db": 45}}
NEEDS |= {"layout.kind": {"layout.min_distance_m": 3}, "reliability_of": {"users": 4000}}
PORTS = {"antenna.ports": 64, "antenna.ssb_beams": 4}
NEEDS |= {key: PORTS for key in KEYS if key.endswith(("branches", "array_loss_db", "common"))}
NEEDS |= {"antenna.ssb": PORTS | {"ul.control.common": True}, "tdd_special": {"tdd_pattern": "DSU"}}
SUBSCRIBERS = {"traffic.area_km2": 9, "traffic.subscribers": 9, "traffic.gb_per_month": 9}
NEEDS |= dict.fromkeys(("traffic.subscribers", "traffic.gb_per_month"), SUBSCRIBERS)
VALUES = {
    "bandwidth_mhz": 20,
    "tdd_pattern": "DDSUU",
    "tdd_special": [6, 4, 4],
    "antenna.ports": 8,
    "ul.p0_dbm": -90,
    "dl.load": 0.7,
    "ul.load": 0.7,
    "load_model": "scaled",
    "reliability": 0.9,
    "reliability_of": "each-class",
    "directions": ["ul"],
    "handover_margin_db": 6,
    "precision_db": 1,
    "max_users": 10_000,
    "noise_density_dbm_hz": -170,
    "layout.kind": "floor",
    "layout.sectors": 6,
    "antenna.pattern": "2d",
    "antenna.tilt_kind": "mechanical",
    "antenna.beams": [[0, 9]],
    "antenna.fan_tilts_deg": [2, 9],
    "antenna.interfering_beams": "random",
    "ue.beamwidth_deg": 60,
    "ue.speeds_kmh": [500],
    "propagation.model": "38901-uma",
    "propagation.los": "never",
    "propagation.area": "open",
    "propagation.exponent": 4.4,
    "propagation.street_width_m": 30,
    "propagation.building_height_m": 30,
    "building.model": "38901",
    "building.depth_per": "link",
    "building.release": 19,
    "building.kinds.NAME.wall": "high",
    "building.kinds.NAME.wall_sigma_db": 8,
    "building.kinds.NAME.min_floors": 2,
    "building.kinds.NAME.max_floors": 5,
    "propagation.release": 19,
    "ul.alpha": 0.5,
    "ul.target_dbm": -110,
    "dl.rates_mbps": [0.5],
    "ul.rates_mbps": [0.05],
}
BY_NAME = {"subcarrier_khz": 30, "subcarriers": 6, "time_share": 0.5, "edge_mcs": 9, "branches": 8}
BY_NAME |= {"max_bits_per_element": 5, "users_per_pixel": 32}
WORDS = ("environment", "description", "caveats", "template", "margin_form")  # these are there to be shown
WORDS += ("traffic.area_km2", "layout.file", "layout.area_file")  # test_listed_cells.py has these files
WORDS += tuple(key for key in KEYS if key.endswith(("NAME.kind", "control.kind", ".example", ".sinr_source")))
CHOICES = ("_column", "_rows", "_sheet", "_unit", "file_entry", "file_gain_dbi")  # idle without their file
LABELS = ("speeds_kmh", "_antennas", "error_rate", "control.rate_mbps", "control.time_share")
LABELS += ("max_bits_per_element", "min_sinr_db")  # these count in the throughput of `coverage`
LABELS += tuple(key for key in KEYS if key.startswith("traffic."))  # and these in its loads
LABELS += tuple(key for key in KEYS if key.startswith(("map.", "layout.file_", "layout.crs")))  # only for a list
NUMBERS = ["required_sinr_db", "mapl_db", "mapl_low_db", "margin_db", "noise_dbm"]


def other_value(study, key):
    now = study_record(study)
    for part in key.split("."):
        now = (now or {}).get(part)
    if "link_curve_" in key or key.startswith(("antenna.file_entry", "layout.file_", "layout.crs")):
        return "1"
    if (last := key.rpartition(".")[2]) in BY_NAME:
        return BY_NAME[last]
    if key in VALUES or isinstance(now, bool):
        return VALUES.get(key, not now)
    if isinstance(now, int) or key.endswith("resource_blocks"):
        return (now or 2) + 1
    growth = 2 if key == "layout.min_distance_m" else 1.1  # a tenth more may move none of a thousand users
    return now * growth if now else 0.5


def warned_of(key, case):
    idle = [warning.partition(" no effect")[0] for warning in case.warnings if " no effect" in warning]
    return key in " ".join(idle).replace(",", "").split()


@pytest.mark.parametrize("key", [key for key in KEYS if key not in WORDS])
def test_changing_any_key_changes_a_budget_or_is_warned_of(key, tmp_path):
    base = BUSY | next((extra for prefix, extra in NEEDS.items() if key.startswith(prefix)), {})
    base |= {"directions": [key[:2]]} if key.startswith(("dl.", "ul.")) else {}
    if key.endswith("link_curve"):
        value = saved(tmp_path, "curve.csv", "SINR (dB),Throughput (Mbit/s)\n-30,0.001\n10,5\n")
        base |= {"dl.control.rate_mbps": 0.1, "ul.control.rate_mbps": 0.1}
    else:
        value = (
            saved(tmp_path, "a.msi", planet_text())
            if key == "antenna.file"
            else other_value(load_study("uma", base), key)
        )
    same = budgets(tuple(map(_hashable, base.items()))).equals(table("budgets", "uma", base | {key: value})[NUMBERS])
    assert same == (key.endswith(LABELS) or (key.endswith(CHOICES) and "floor" not in key) or key == "layout.isd_m")
    assert same == warned_of(key, *load_plan("uma", base | {key: value}, RUN.use))


def _hashable(item):
    return item[0], tuple(item[1]) if isinstance(item[1], list) else item[1]


@cache
def budgets(keys):
    return table("budgets", "uma", dict(keys))[NUMBERS]


SET_UPS = {
    "plain": ("uma", {}),
    "omni on a floor": ("inh", {"directions": ["ul"], "ul.power_control": False}),
    "no line of sight": ("umi", {"propagation.model": "okumura-hata", "load": 1, "ul.target_dbm": -100}),
    "arrays and walls": (
        "imt2020-dense-urban",
        {"directions": ["dl"], "shadowing.enabled": False, "scattering.enabled": False, "building.max_floors": 4},
    ),
    "a plain slope": ("sma", {"propagation.model": "log-distance", "propagation.reference_loss_db": 30, "ul.alpha": 0}),
}


@pytest.mark.parametrize("name", SET_UPS)
def test_in_any_set_up_a_key_changes_the_distributions_or_is_warned_of(name):
    preset, base = SET_UPS[name][0], SET_UPS[name][1] | {"layout.rings": 1}
    [before], wrong = load_plan(preset, base, DISTRIBUTIONS.use), []
    samples, warned = sampled(before.study), Counter()
    for key in (key for key in KEYS if key not in (*WORDS, "users") and not key.endswith(("link_curve", "file"))):
        try:
            [case] = load_plan(preset, base | {key: other_value(before.study, key)}, DISTRIBUTIONS.use)
        except InputError:
            continue
        if case.study != before.study:
            warned[warned_of(key, case)] += 1
            if np.array_equal(samples, sampled(case.study)) != warned_of(key, case):
                wrong.append(key)
    assert wrong == []
    assert warned.total() > len(KEYS) * 2 / 3 and min(warned[True], warned[False]) >= 15  # most keys were tried


def sampled(study):
    batch = Sampler(study, study.layout.isd_m).batch(0, 1000, [condition(study, way) for way in study.directions])
    return np.vstack([batch.coupling_gain_db, *(link.sinr_db for link in batch.links.values())])
