"""Runs each published set-up through the public interface, and sets our figures beside theirs."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from linkmodels.errors import ValidityWarning
from simulator.api import cdf, run
from simulator.errors import RunError
from simulator.published import Name, published
from simulator.results.results import Results
from simulator.validation.verdicts import Place, Verdict, judged, judged_by_range

Overrides = dict[str, Any]
Distribution = Callable[[Name, str, str, Overrides], pd.DataFrame]  # (set, case, preset, keys) to our percentiles

USERS = 500_000
FEWER_USERS = 200_000
BUDGET_TOLERANCES_DB = {"mapl_db": 1.2, "iot_db": 2.0, "margin_db": 2.0}
TR36814_TOLERANCES_DB = {"coupling_gain_db": 0.8, "dl_sinr_db": 0.5}
TR38901_TOLERANCES_DB = {"coupling_gain_db": 1.0, "dl_sir_db": 0.5}
TR38901_UMI_TOLERANCES_DB = TR38901_TOLERANCES_DB | {"coupling_gain_db": 1.7}
RELEASE_19_MEDIAN_TOLERANCES_DB = {"coupling_gain_db": 1.7, "dl_sir_db": 0.8}
FACTORY_TOLERANCES_DB = {"coupling_gain_db": 1.2}
RP180524_GAIN_TOLERANCE_DB = 1.5
RP180524_SINR_TOLERANCES_DB = {5: 0.5, 50: 1.2, 95: 1.8}  # by percentile
RP180524_DENSE_URBAN_SINR_TOLERANCE_DB = 2.0
SIR_MIN_TOLERANCE_DB = 0.2

# TR 38.901 section 7.8.1 and Table 7.8-1A.
RELEASE_19_CASES: dict[str, tuple[str, Overrides]] = {
    "uma 7 GHz": ("calibration-r19-uma", {}),
    "uma 6 GHz": ("calibration-r19-uma", {"carrier_ghz": 6}),
    "umi 7 GHz": ("calibration-r19-umi", {}),
    "umi 6 GHz": ("calibration-r19-umi", {"carrier_ghz": 6}),
    "sma 1299 m": ("calibration-r19-sma", {}),
    "sma 1732 m": ("calibration-r19-sma", {"layout.isd_m": 1732, "antenna.tilt_deg": 2}),
}

# Omni sites under the Hata slope, with nothing random but the users' places, and no noise to speak of.
SIR_MIN_KEYS = {
    "layout.sectors": 1,
    "layout.isd_m": 3000,
    "propagation.model": "okumura-hata",
    "carrier_ghz": 0.9,
    "load": 1,
    "shadowing.enabled": False,
    "ue.car_share": 0,
    "handover_margin_db": 0,
    "ul.power_control": False,
    "noise_density_dbm_hz": -300,
}


@dataclass(frozen=True)
class Comparison:
    """The table, and our whole distributions by set and case."""

    table: pd.DataFrame
    curves: dict[tuple[Name, str], pd.DataFrame]


def compare(workers: int) -> Comparison:
    """Every comparison."""
    curves: dict[tuple[Name, str], pd.DataFrame] = {}

    def distribution(name: Name, case: str, preset: str, keys: Overrides) -> pd.DataFrame:
        results = _finished(cdf(preset, {"users": USERS, **keys}, workers=workers))
        curves[name, case] = results.cdf.set_index("percentile")
        return curves[name, case]

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ValidityWarning)
        rows = list(budget_rows(_finished(run("imt-advanced", workers=workers)).budgets))
        rows += percentile_rows(distribution)
    return Comparison(pd.DataFrame(rows), curves)


def budget_rows(ours: pd.DataFrame) -> Iterator[Verdict]:
    """The five environments' link budgets."""
    keys = ["environment", "direction", "service"]
    for row in ours.merge(published("budgets"), how="outer", on=keys, suffixes=("", "_theirs")).to_dict("records"):
        for quantity, tolerance_db in BUDGET_TOLERANCES_DB.items():
            place = Place("budgets", f"{row['environment']} {row['direction']}", row["service"], quantity)
            yield judged(place, row[quantity], row[f"{quantity}_theirs"], tolerance_db)


def percentile_rows(distribution: Distribution) -> Iterator[Verdict]:
    """Every published point of a distribution."""
    for rows in (_tr36814, _tr38901, _release_19, _factories, _rp180524, _sir_min):
        yield from rows(distribution)


def _tr36814(distribution: Distribution) -> Iterator[Verdict]:
    for environment, theirs in published("tr36814").groupby("environment", sort=False):
        ours = distribution("tr36814", f"{environment}", f"calibration-{environment}", {"directions": ["dl"]})
        yield from _rows("tr36814", f"{environment}", ours, theirs, TR36814_TOLERANCES_DB)


def _tr38901(distribution: Distribution) -> Iterator[Verdict]:
    for (place, carrier_ghz), theirs in published("tr38901").groupby(["environment", "carrier_ghz"], sort=False):
        case, keys = f"{place} {carrier_ghz} GHz", {"directions": ["dl"], "carrier_ghz": carrier_ghz}
        ours = distribution("tr38901", case, f"calibration-38901-{place}", keys)
        tolerances_db = TR38901_UMI_TOLERANCES_DB if place == "umi" else TR38901_TOLERANCES_DB
        yield from _rows("tr38901", case, ours, theirs, tolerances_db)


def _release_19(distribution: Distribution) -> Iterator[Verdict]:
    curves = {}
    for case, (preset, keys) in RELEASE_19_CASES.items():
        curves[case] = distribution("r1_2506406", case, preset, {"users": FEWER_USERS, **keys})
    for row in published("r1_2506406").to_dict("records"):
        place = Place("r1_2506406", row["case"], f"{row['percentile']} %", row["quantity"])
        ours_db = curves[place.case][place.quantity][row["percentile"]]
        yield judged_by_range(place, ours_db, row["mean_db"], row["least_db"], row["greatest_db"])
    for row in published("r19_medians").to_dict("records"):
        place = Place("r19_medians", row["case"], f"{row['percentile']} %", row["quantity"])
        ours_db = curves[place.case][place.quantity][row["percentile"]]
        yield judged(place, ours_db, row["median_db"], RELEASE_19_MEDIAN_TOLERANCES_DB[place.quantity])


def _factories(distribution: Distribution) -> Iterator[Verdict]:
    for (hall, carrier_ghz), theirs in published("r1_1909704").groupby(["environment", "carrier_ghz"], sort=False):
        case, keys = f"inf-{hall} {carrier_ghz:g} GHz", {"users": FEWER_USERS, "carrier_ghz": carrier_ghz}
        ours = distribution("r1_1909704", case, f"calibration-inf-{hall}", keys)
        yield from _rows("r1_1909704", case, ours, theirs, FACTORY_TOLERANCES_DB)


def _rp180524(distribution: Distribution) -> Iterator[Verdict]:
    for environment, theirs in published("rp180524").groupby("environment", sort=False):
        case = f"{environment}"
        ours = distribution("rp180524", case, f"calibration-imt2020-{case}", {"users": FEWER_USERS})
        for percentile, sinr_db in RP180524_SINR_TOLERANCES_DB.items():
            tolerances_db = {
                "coupling_gain_db": RP180524_GAIN_TOLERANCE_DB,
                "dl_sinr_db": RP180524_DENSE_URBAN_SINR_TOLERANCE_DB if case == "dense-urban" else sinr_db,
            }
            yield from _rows("rp180524", case, ours, theirs[theirs["percentile"] == percentile], tolerances_db)


def _sir_min(distribution: Distribution) -> Iterator[Verdict]:
    for height_m, theirs in published("sir_min").groupby("bs_height_m"):
        case = f"mast {height_m} m"
        ours = distribution("sir_min", case, "uma", SIR_MIN_KEYS | {"bs.height_m": height_m})
        theirs = theirs.assign(percentile=(100 * (1 - theirs["reliability"])).round().astype(int))
        theirs = theirs.pivot(index="percentile", columns="direction", values="sir_min_db").add_suffix("_sinr_db")
        tolerances_db = dict.fromkeys(theirs.columns, SIR_MIN_TOLERANCE_DB)
        yield from _rows("sir_min", case, ours, theirs.reset_index(), tolerances_db)


def _rows(
    name: Name, case: str, ours: pd.DataFrame, theirs: pd.DataFrame, tolerances_db: dict[str, float]
) -> Iterator[Verdict]:
    for row in theirs.to_dict("records"):
        for quantity, tolerance_db in tolerances_db.items():
            place = Place(name, case, f"{row['percentile']} %", quantity)
            yield judged(place, float(ours[quantity][row["percentile"]]), row[quantity], tolerance_db)


def _finished(results: Results) -> Results:
    if len(errors := results.cases["error"][results.cases["status"] == "failed"]):
        raise RunError(f"{results.name} failed: {errors.iloc[0]}")
    return results
