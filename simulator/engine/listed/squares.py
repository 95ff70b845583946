"""Cuts the ground into squares that are small where sites are dense. The users of a square share their far links."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree
from shapely.geometry.base import BaseGeometry

from linkmodels.units import Floats, floats
from simulator.study.listed.ground import Ground, middle_m, neighbour_distances_m

SMALLEST_M = 16.0
ORIGIN_STEP_M = 2.0**14
# A square is split if its side, times the factor, exceeds the distance from its centre to the site of that rank.
SPLIT_RANKS, SPLIT_FACTORS = (3, 32), (0.55, 1.7)
_QUARTERS = np.array([[-1, -1], [1, -1], [-1, 1], [1, 1]]) / 4


@dataclass(frozen=True)
class Squares:
    """The leaves of a quadtree, in an order that keeps neighbours together."""

    origin_m: Floats  # the kernel's positions are relative to it, as they have single precision
    centres_m: Floats  # (square, xy)
    sides_m: Floats

    def __len__(self) -> int:
        return len(self.sides_m)

    def boxes(self) -> NDArray[np.object_]:
        """As polygons."""
        return _boxes(self.centres_m, self.sides_m)

    def holding(self, places_m: Floats) -> NDArray[np.intp]:
        """The square of each place, or -1 if it is in none."""
        found = np.full(len(places_m), -1)
        for side_m in np.unique(self.sides_m):
            members, waiting = np.flatnonzero(self.sides_m == side_m), np.flatnonzero(found < 0)
            keys, wanted = self._keys(self.centres_m[members], side_m), self._keys(places_m[waiting], side_m)
            order = np.argsort(keys)
            nearest = order[np.searchsorted(keys, wanted, sorter=order).clip(max=len(keys) - 1)]
            found[waiting] = np.where(keys[nearest] == wanted, members[nearest], -1)
        return found

    def _keys(self, places_m: Floats, side_m: float) -> NDArray[np.int64]:
        column, row = np.floor((places_m - self.origin_m) / side_m).astype(np.int64).T
        return np.asarray(column * 2**32 + row)


def _boxes(centres_m: Floats, sides_m: Floats | float) -> NDArray[np.object_]:
    (west, south), (east, north) = (centres_m.T + sign * sides_m / 2 for sign in (-1, 1))
    return np.asarray(shapely.box(west, south, east, north))


def squares_over(region: BaseGeometry, ground: Ground) -> Squares:
    """The squares that cover a region."""
    origin_m = floats(ORIGIN_STEP_M * np.round(middle_m(ground.area) / ORIGIN_STEP_M))
    side_m = 2.0 ** np.ceil(np.log2(np.abs(floats(region.bounds).reshape(2, 2) - origin_m).max()) + 1)
    tree, centres_m, places = KDTree(ground.sites_m), origin_m[None], np.zeros(1)
    leaves, step = [], 1.0
    shapely.prepare(region)
    while len(centres_m):
        centres_m = (centres_m[:, None] + side_m * _QUARTERS).reshape(-1, 2)
        side_m, step = side_m / 2, step / 4
        places = (places[:, None] + step * np.arange(4)).ravel()  # along the Z-order curve
        covers = shapely.intersects(region, _boxes(centres_m, side_m))
        too_large = (tree.query(centres_m, SPLIT_RANKS)[0] < side_m * floats(SPLIT_FACTORS)).any(axis=1)
        is_leaf = covers & ~(too_large & (side_m > SMALLEST_M))
        leaves.append(np.column_stack([places, np.full(len(places), side_m), centres_m])[is_leaf])
        centres_m, places = centres_m[covers & ~is_leaf], places[covers & ~is_leaf]
    found = np.concatenate(leaves)
    found = found[np.argsort(found[:, 0])]
    return Squares(origin_m, found[:, 2:], found[:, 1])


def surroundings(ground: Ground) -> BaseGeometry:
    """The area, and the land round any site outside it. Such a site has users too, who load it and interfere."""
    sites = np.asarray(shapely.points(ground.sites_m))
    shapely.prepare(ground.area)
    outside = ~shapely.dwithin(ground.area, sites, 1.0)
    if len(sites) == 1 or not outside.any():
        return ground.area
    spacings_m = neighbour_distances_m(ground.sites_m, ground.sites_m[outside], 3)
    near, between = (
        shapely.union_all(shapely.buffer(sites[outside], share * spacings_m, quad_segs=3)) for share in (0.5, 1)
    )
    return shapely.union_all([ground.area, near, between.intersection(shapely.MultiPoint(ground.sites_m).convex_hull)])
