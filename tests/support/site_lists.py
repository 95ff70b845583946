"""Made-up lists of cells and their areas, as files."""

import json

import numpy as np
import pandas as pd
import shapely
from pyproj import Geod

from simulator.study import load_study
from simulator.study.geometry import geometry

QUICK = {"users": 8000, "map.users_per_pixel": 16}
NOTHING_RANDOM = {"shadowing.enabled": False, "propagation.los": "never", "ue.car_share": 0, "handover_margin_db": 0}


def saved_list(folder, name="cells.csv", /, **columns):
    size = max(np.size(values) for values in columns.values())
    pd.DataFrame(columns, index=range(size)).to_csv(folder / name, index=False)
    return {"layout.file": str(folder / name)}


def saved_area(folder, polygon, name="area.geojson"):
    (folder / name).write_text(json.dumps(shapely.geometry.mapping(polygon)))
    return {"layout.area_file": str(folder / name)}


def hexagons(rings, isd_m=500.0):
    """The grid's sites, and the union of their hexagons."""
    sites_m = geometry(load_study("uma", {"layout.rings": rings}).layout, isd_m).sites_m
    corners_m = 1.000001 * isd_m / np.sqrt(3) * np.exp(1j * np.radians(np.arange(30, 390, 60)))
    shapes = [shapely.Polygon(np.c_[x_m + corners_m.real, y_m + corners_m.imag]) for x_m, y_m in sites_m]
    return sites_m, shapely.union_all(shapes)


def uneven_sites_m(count, seed=1):
    """Half are spread over a square as densely as a grid of 500 m, and half lie in three dense centres."""
    rng, side_m = np.random.default_rng(seed), 465 * np.sqrt(count)
    centres_m = rng.uniform(0.2, 0.8, (3, 2)) * side_m
    central_m = centres_m[rng.integers(3, size=count // 2)] + rng.normal(0, side_m / 12, (count // 2, 2))
    return np.vstack([rng.uniform(0, side_m, (count - count // 2, 2)), central_m]).round(1)


def sectored(sites_m, first_deg=90):
    """The columns of three cells at each site."""
    x_m, y_m = np.repeat(sites_m, 3, axis=0).T
    azimuths_deg = np.add.outer(np.broadcast_to(first_deg, len(sites_m)), [0, 120, 240]).ravel() % 360
    return {"x_m": x_m, "y_m": y_m, "azimuth_deg": azimuths_deg}


def on_the_globe(places_m, longitude, latitude):
    """Longitudes and latitudes at these distances east and north of a point, along geodesics."""
    east_m, north_m = np.asarray(places_m, float).T
    start = [longitude] * len(east_m), [latitude] * len(east_m)
    azimuths_deg, distances_m = np.degrees(np.arctan2(east_m, north_m)).tolist(), np.hypot(east_m, north_m).tolist()
    return np.column_stack(Geod(ellps="WGS84").fwd(*start, azimuths_deg, distances_m)[:2])
