"""Uneven lists of three-sector sites: half spread evenly over a square, and half in a few dense centres."""

import json
from pathlib import Path

import numpy as np

ISD_M = 500.0  # of a grid with as many sites
SECTORS = 3
SITES_PER_CENTRE = 130


def side_m(cells: int) -> float:
    """The side of the square that holds the sites and the users."""
    return float(ISD_M * np.sqrt(np.sqrt(3) / 2 * cells / SECTORS))


def sites_m(cells: int) -> np.ndarray:
    """As (site, [x, y, height])."""
    rng, count = np.random.default_rng(1), round(cells / SECTORS)
    centres_m = rng.uniform(0.2, 0.8, (max(2, count // SITES_PER_CENTRE), 2)) * side_m(cells)
    central_m = centres_m[rng.integers(len(centres_m), size=count // 2)] + rng.normal(0, 1.5 * ISD_M, (count // 2, 2))
    places_m = np.vstack([rng.uniform(0, side_m(cells), (count - count // 2, 2)), central_m])
    return np.column_stack([places_m, rng.integers(18, 45, count)]).round(1)


def written(folder: Path, cells: int, *, tilted: bool = False) -> dict[str, str]:
    """Writes the list and its area, and gives the keys that name them. Only the untilted list suits CRRM."""
    rng, rows = np.random.default_rng(2), ["x_m,y_m,height_m,azimuth_deg" + ",tilt_deg,mechanical_tilt_deg" * tilted]
    for x_m, y_m, height_m in sites_m(cells):
        first_deg = rng.integers(120) if tilted else 90
        for sector in range(SECTORS):
            tilts = f",{rng.integers(2, 11)},{rng.integers(4)}" * tilted
            rows.append(f"{x_m},{y_m},{height_m},{first_deg + 120 * sector}{tilts}")
    list_file, area_file = folder / f"{cells}{'-tilted' * tilted}.csv", folder / f"{cells}.geojson"
    corners_m = side_m(cells) * np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])
    list_file.write_text("\n".join(rows), encoding="utf-8")
    area_file.write_text(json.dumps({"type": "Polygon", "coordinates": [corners_m.tolist()]}), encoding="utf-8")
    return {"layout.file": str(list_file), "layout.area_file": str(area_file)}
