"""The data of the network picture: cells, median downlink SINR over the area, and where the edge users are."""

import numpy as np
from numpy.typing import NDArray

from linkmodels.units import Floats, floats
from simulator.engine.sampler import Sampler
from simulator.engine.tails import edge_band
from simulator.parallel.threads import Workers
from simulator.results.columns import MAP_TABLES, Table
from simulator.results.outcome import Job, Outcome
from simulator.study import Study
from simulator.study.conditions import condition
from simulator.study.geometry import Geometry, geometry

USERS = 2**16
WINDOW_ISD = 1.35  # a wrapped network is shown this far round its centre site
PIXELS = {"folded": 81, "whole": 54}
EDGE_USERS_SHOWN = 700


def with_maps(outcome: Outcome, study: Study, job: Job, workers: Workers) -> Outcome:
    """The outcome with the map tables, if the job asks for them and there is a downlink."""
    if job.maps and "dl" in study.directions:
        outcome.tables.update(map_tables(study, outcome.tables.get("budgets"), workers))
    return outcome


def map_tables(study: Study, budgets: Table | None, workers: Workers) -> dict[str, Table]:
    """The three map tables, at the nominal inter-site distance and at the greatest that a downlink budget reaches."""
    isds_m = {"short": study.layout.isd_m}
    if budgets and (reached := (budgets["direction"] == "dl") & (budgets["status"] != "unreachable")).any():
        isds_m["long"] = float(budgets["isd_m"][reached].max())
    views = workers.map(lambda view: _view(study, view, isds_m[view]), isds_m)
    return {
        name: {key: np.concatenate([view[name][key] for view in views]) for key in table}
        for name, table in views[0].items()
    }


def _view(study: Study, view: str, isd_m: float) -> dict[str, Table]:
    layout, wrapped = geometry(study.layout, isd_m), study.layout.kind == "hexagonal" and study.layout.wrap_around
    downlink = condition(study, "dl")
    batch = Sampler(study, isd_m).batch(0, USERS, [downlink], terms=True)
    places_m, sinr_db = floats([batch.terms["x_m"], batch.terms["y_m"]]).T, batch.links["dl"].sinr_db[0]
    low_m, high_m = places_m.min(axis=0), places_m.max(axis=0)
    if wrapped:
        low_m, high_m = np.full(2, -WINDOW_ISD * isd_m), np.full(2, WINDOW_ISD * isd_m)
    pixel_m = float((high_m - low_m).max()) / PIXELS["folded" if wrapped else "whole"]
    axes = [np.arange(low + pixel_m / 2, high, pixel_m) for low, high in zip(low_m, high_m, strict=True)]
    pixels_m = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    # Every site of a wrapped network is alike, so all users count towards the pixels of each.
    keys = [
        _pixel_key(_folded(points, isd_m) if wrapped else points - pixels_m[0], pixel_m)
        for points in (places_m, pixels_m)
    ]
    edge_m = places_m[edge_band(sinr_db, downlink.reliability, study.edge_band)[1]]
    if wrapped:
        edge_m = _folded(edge_m, isd_m) + layout.sites_m[np.arange(len(edge_m)) % len(layout.sites_m)]
    edge_m = edge_m[np.all((edge_m >= low_m) & (edge_m <= high_m), axis=1)][:EDGE_USERS_SHOWN]
    return {
        "map_cells": _cells(layout, view, isd_m),
        "map_sinr": _located("map_sinr", view, pixels_m, sinr_db=_medians(keys[0], floats(sinr_db), keys[1])),
        "map_edge": _located("map_edge", view, edge_m),
    }


def _cells(plan: Geometry, view: str, isd_m: float) -> Table:
    sectors = len(plan.azimuths_deg)
    places_m = np.repeat(plan.sites_m, sectors, axis=0)
    azimuths_deg = np.tile(plan.azimuths_deg if sectors > 1 else np.nan, len(plan.sites_m))
    return _located("map_cells", view, places_m, azimuth_deg=azimuths_deg, isd_m=np.full(len(places_m), isd_m))


def _located(name: str, view: str, places_m: Floats, **more: Floats) -> Table:
    return MAP_TABLES[name].from_columns(
        {"view": [view] * len(places_m), "x_m": places_m[:, 0], "y_m": places_m[:, 1], **more}
    )


def _folded(places_m: Floats, isd_m: float) -> Floats:
    """Each place relative to its nearest site: the sites are two rectangular grids, half a step apart."""
    step_m = isd_m * np.array([1.0, np.sqrt(3)])
    steps = places_m.T / step_m[:, None]
    first, second = ((shifted - np.rint(shifted)) * step_m[:, None] for shifted in (steps, steps + 0.5))
    return floats(np.where((first**2).sum(axis=0) <= (second**2).sum(axis=0), first, second).T)


def _pixel_key(places_m: Floats, pixel_m: float) -> NDArray[np.int64]:
    across, up = np.rint(places_m.T / pixel_m).astype(np.int64)
    return np.asarray(across + 1000 * up)


def _medians(keys: NDArray[np.int64], values: Floats, wanted: NDArray[np.int64]) -> Floats:
    """The median of the values with each wanted key; NaN where there is none."""
    span = float(np.ptp(values)) + 1
    ordered = np.sort(keys * span + (values - values.min()))  # one sort groups by key and orders within it
    first, last = np.searchsorted(ordered, wanted * span - 0.5), np.searchsorted(ordered, (wanted + 1) * span - 0.5)
    middle = ordered[np.minimum((first + last) // 2, len(ordered) - 1)]
    return floats(np.where(last > first, middle - wanted * span + values.min(), np.nan))
