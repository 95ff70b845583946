"""Where the sites and the users of a layout are. x is east, y north, and bearings run counter-clockwise from x."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from linkmodels.units import Floats
from simulator.study.schema import Layout


@dataclass(frozen=True)
class Geometry:
    """A layout at one inter-site distance, in metres."""

    sites_m: Floats  # (site, xy)
    shifts_m: Floats  # (image, xy): where the copies of the network lie, itself first
    tiles_m: Floats  # (tile, [corner, side, side], xy): parallelograms of equal area that users are dropped on
    azimuths_deg: Floats  # (sector,)


def isd_per_range(layout: Layout) -> float:
    """Inter-site distance over cell range."""
    return math.sqrt(3 if layout.kind == "hexagonal" else 2)


def geometry(layout: Layout, isd_m: float) -> Geometry:
    """The layout scaled to this inter-site distance. Cell number = site x sectors + sector."""
    sites, shifts, tiles = _hexagons(layout) if layout.kind == "hexagonal" else _floor(layout)
    azimuths_deg = layout.azimuth_deg + np.linspace(0.0, 360.0, layout.sectors, endpoint=False)
    return Geometry(isd_m * _xy(sites), isd_m * _xy(shifts), isd_m * _xy(tiles), azimuths_deg)


def isd_at_m(layout: Layout, lg_range: float) -> float:
    """The inter-site distance at a cell range of 10^lg_range metres."""
    return float(10**lg_range * isd_per_range(layout))


def area_per_site_km2(layout: Layout, isd_m: float) -> float:
    """A site's hexagon, or its share of the floor."""
    plan = geometry(layout, isd_m)
    return float(np.abs(np.linalg.det(plan.tiles_m[:, 1:])).sum()) / len(plan.sites_m) / 1e6


def nearest_sites(layout: Layout) -> NDArray[np.intp]:
    """For each tile, all sites by their distance from a point in it. The order is the same at any size."""
    plan = geometry(layout, 1.0)
    corner, first, second = plan.tiles_m.transpose(1, 0, 2)
    inside = corner + 0.55 * first + 0.6 * second  # off the middle, where sites would tie
    offsets = inside[:, None, None] - plan.sites_m[:, None] - plan.shifts_m
    return np.argsort(np.linalg.norm(offsets, axis=-1).min(axis=-1).round(9), kind="stable")


def free_share(layout: Layout, isd_m: float) -> float:
    """Roughly, the share of the area that is far enough from every site for users."""
    plan = geometry(layout, isd_m)
    steps = (np.arange(24 if layout.kind == "hexagonal" else 96) + 0.5) / (24 if layout.kind == "hexagonal" else 96)
    corner, first, second = plan.tiles_m[0]  # the rhombi of a hexagonal network are all alike
    points = corner + steps[:, None, None] * first + steps[None, :, None] * second
    sites = plan.sites_m[:1] if layout.kind == "hexagonal" else plan.sites_m
    nearest_m = np.linalg.norm(points[:, :, None] - sites, axis=-1).min(axis=-1)
    return float(np.mean(nearest_m >= layout.min_distance_m))


_Points = np.typing.NDArray[np.complex128]


def _xy(points: _Points) -> Floats:
    return np.stack([points.real, points.imag], axis=-1)


def _hexagons(layout: Layout) -> tuple[_Points, _Points, _Points]:
    rings, turns = layout.rings, np.exp(1j * np.pi / 3 * np.arange(8))
    ringed = [
        r * turns[side] + step * turns[side + 2] for r in range(1, rings + 1) for side in range(6) for step in range(r)
    ]
    sites = np.array([0, *ringed])
    shifts = np.array([0, *(turns[:6] * (rings + 1 + rings * turns[1]))])
    corners = np.exp(1j * np.radians([30, 150, 270, 30])) / math.sqrt(3)
    tiles = np.array([[site, corners[k], corners[k + 1]] for site in sites for k in range(3)])
    return sites, shifts if layout.wrap_around else shifts[:1], tiles


def _floor(layout: Layout) -> tuple[_Points, _Points, _Points]:
    length, width = layout.floor_length_m / layout.floor_isd_m, 1j * layout.floor_width_m / layout.floor_isd_m
    along = np.arange(layout.floor_columns) - (layout.floor_columns - 1) / 2
    across = np.arange(layout.floor_rows) - (layout.floor_rows - 1) / 2
    sites = (along + 1j * across[:, None]).ravel() + (length + width) / 2
    return sites, np.zeros(1, complex), np.array([[0, length, width]])
