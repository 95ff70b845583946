"""Where a list's sites stand, and the area that holds the users."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree
from shapely.geometry.base import BaseGeometry

from linkmodels.errors import InputError
from linkmodels.site_list import Area, SiteList
from linkmodels.units import Floats, floats
from simulator.study.listed.frame import WGS84, centred_crs, check_projected, transformed
from simulator.study.schema import Layout
from simulator.study.services import KeyedError

SAME_PLACE_M = 5.0
SAME_NAME_M = 100.0  # rows that name one site, such as on the corners of a roof, may be this far apart
THINNEST_HULL = 0.002  # its area over its squared perimeter; a triangle of 60 by 1 has that
MOST_SITES = 100_000
FARTHEST_M = 3e6  # from the frame's centre, where its distances are up to 4 % too long
LONGEST_EDGE_DEG = 0.05  # an outline's edges are straight in longitude and latitude, so long ones are divided


@dataclass(frozen=True, eq=False)
class Ground:
    """A list and its area in one flat frame."""

    crs: str | None  # of the frame; None for a list in local metres
    places_m: Floats  # (row, xy)
    site: NDArray[np.intp]  # by row. The cells of a site share line of sight and shadowing
    sites_m: Floats  # (site, xy)
    site_origins: Floats  # (site, xy), as the list gives them, so that a site is known in any list
    area: BaseGeometry
    margin_m: float  # if the sites span no area, the area is this far round them

    @property
    def area_km2(self) -> float:
        """The size of the area."""
        return self.area.area / 1e6


def ground(layout: Layout) -> Ground:
    """The ground of a layout that has a file. Raises a KeyedError if its list and its area do not fit together."""
    assert layout.file
    return _ground(layout.file, layout.area_file, layout.crs, layout.isd_m / math.sqrt(3))


@lru_cache(maxsize=4)
def _ground(rows: SiteList, given_area: Area | None, given_crs: str | None, range_m: float) -> Ground:
    origins = np.column_stack([rows.east, rows.north])
    places_m, area, crs = origins, _polygons(given_area) if given_area else None, None
    if rows.geographic or given_crs:
        degrees = origins if rows.geographic else _in_degrees(origins, given_crs, "layout.file")
        area = _area_in_degrees(area, given_crs) if area else None
        crs = centred_crs(shapely.get_coordinates(area) if area else degrees)
        places_m = transformed(degrees, WGS84, crs)
        area = shapely.make_valid(shapely.transform(area, lambda ring: transformed(ring, WGS84, crs))) if area else None
    site = _sites(places_m, rows.sites)
    by_place = np.lexsort(origins.T)
    first = by_place[np.unique(site[by_place], return_index=True)[1]]
    if len(first) > MOST_SITES:
        reason = f"it has {len(first):,} sites, and the limit is {MOST_SITES:,}. Choose some with layout.file_rows."
        raise KeyedError(reason, "layout.file")
    margin_m = 0.0
    if area is None:
        area = shapely.MultiPoint(places_m[first]).convex_hull
        if area.area <= THINNEST_HULL * area.length**2:
            area, margin_m = area.buffer(range_m), range_m
    _check_extent(places_m, area)
    return Ground(crs, places_m, site, places_m[first], origins[first], area, margin_m)


def middle_m(area: BaseGeometry) -> Floats:
    """The middle of the rectangle round an area."""
    return floats(np.reshape(area.bounds, (2, 2)).mean(axis=0))


def neighbour_distances_m(sites_m: Floats, places_m: Floats, rank: int) -> Floats:
    """From each of these sites to its neighbour of this rank, or to its farthest if it has fewer."""
    return floats(KDTree(sites_m).query(places_m, [min(rank + 1, len(sites_m))])[0])[:, 0]


def _polygons(area: Area) -> BaseGeometry:
    """The union of the polygons. An outline that crosses itself stands for all that it encloses."""
    polygons = [shapely.Polygon(outline, holes) for outline, *holes in area.polygons]
    union = shapely.union_all(shapely.make_valid(polygons, method="structure", keep_collapsed=False))
    if not union.area:
        raise KeyedError("its polygons enclose no area.", "layout.area_file")
    return union


def _area_in_degrees(area: BaseGeometry, crs: str | None) -> BaseGeometry:
    west, south, east, north = area.bounds
    if max(-west, east) <= 360 and max(-south, north) <= 90:
        return shapely.segmentize(area, LONGEST_EDGE_DEG)
    if crs is None:
        reason = (
            f"it spans {west:g} to {east:g} and {south:g} to {north:g}, which are no longitudes and latitudes. "
            "Save it in WGS 84 with the longitude first, or name its system in layout.crs."
        )
        raise KeyedError(reason, "layout.area_file")
    return shapely.transform(area, lambda ring: _in_degrees(ring, crs, "layout.area_file"))


def _in_degrees(places_m: Floats, crs: str | None, key: str) -> Floats:
    assert crs
    try:
        check_projected(crs)
    except InputError as error:
        raise KeyedError(str(error), "layout.crs") from None
    degrees = transformed(places_m, crs, WGS84)
    if not np.isfinite(degrees).all():
        east_m, north_m = places_m[~np.isfinite(degrees).all(axis=1)][0]
        raise KeyedError(f"{key} has the position {east_m:.0f}, {north_m:.0f}, which is outside it.", "layout.crs")
    return degrees


def _sites(places_m: Floats, names: tuple[str, ...]) -> NDArray[np.intp]:
    """Each row's site. The name is a third axis, on which different names are far apart."""
    distinct_m, place = np.unique(places_m, axis=0, return_inverse=True)
    pairs = [KDTree(distinct_m).query_pairs(SAME_PLACE_M, output_type="ndarray")]
    if named := [row for row, name in enumerate(names) if name]:
        numbers = np.unique([names[row] for row in named], return_inverse=True)[1]
        numbers, places = np.unique([numbers, place[named]], axis=1)
        points_m = np.column_stack([distinct_m[places], 2 * SAME_NAME_M * numbers])
        pairs.append(places[KDTree(points_m).query_pairs(SAME_NAME_M, output_type="ndarray")])
    first, second = np.concatenate(pairs).T
    links = coo_array((np.ones(len(first), bool), (first, second)), shape=(len(distinct_m), len(distinct_m)))
    return np.asarray(connected_components(links, directed=False)[1][place], np.intp)


def _check_extent(places_m: Floats, area: BaseGeometry) -> None:
    farthest_m = np.hypot(*(np.vstack([shapely.get_coordinates(area), places_m]) - middle_m(area)).T).max()
    if not farthest_m <= FARTHEST_M:
        reason = (
            f"the sites and the area reach {farthest_m / 1e3:,.0f} km from the area's middle, and the limit is "
            f"{FARTHEST_M / 1e3:,.0f} km. Check that all positions give east before north, in the same system."
        )
        raise KeyedError(reason, "layout.area_file", "layout.file")
