"""A map as it is drawn: on a grid of longitudes and latitudes, in colours, with a wedge for each sector."""

from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from numpy.typing import NDArray
from rasterio.transform import Affine, from_bounds
from rasterio.warp import reproject

from linkmodels.units import Floats, floats
from simulator.analyses.coverage.listed.site_map import ALL_LAYERS, BEST_SERVER, CHANGE_LAYERS, Raster, SiteMap
from simulator.study.listed.frame import WGS84, bearings_deg, transformed
from simulator.study.listed.ground import neighbour_distances_m

LONGEST_SIDE = 2048  # pixels
FINEST = 4  # of these pixels to one of the map's
WEDGE_DEG, WEDGE_CORNERS = 40.0, 7
WEDGE_SHARE = 0.22  # of the distance to the next site


class Overlay(NamedTuple):
    """The grid on which a map is drawn. Across the 180th meridian, its longitudes run on past 180."""

    extent: tuple[float, float, float, float]  # west, east, south and north, in degrees or in local metres
    source: NDArray[np.int32]  # for each of its pixels, the flat index of the map's, or -1

    def of(self, raster: Raster) -> Raster:
        """A layer on this grid."""
        return np.where(self.source < 0, np.float32(np.nan), raster.take(self.source))


def geotransform(site_map: SiteMap) -> Affine:
    """From a pixel's column and row to the frame."""
    return Affine(site_map.pixel_m, 0, site_map.west_m, 0, -site_map.pixel_m, site_map.north_m)


def overlay_of(site_map: SiteMap) -> Overlay:
    """A local list's map is drawn as it is."""
    index = np.arange(np.prod(site_map.shape), dtype=np.int32).reshape(site_map.shape)
    if not site_map.crs:
        return Overlay(site_map.extent_m, index)
    west_m, east_m, south_m, north_m = site_map.extent_m
    points_m = np.stack(np.meshgrid(np.linspace(west_m, east_m, 21), np.linspace(south_m, north_m, 21)), axis=-1)
    degrees = drawn_places(site_map, points_m.reshape(-1, 2))
    (west, south), (east, north) = degrees.min(axis=0), degrees.max(axis=0)
    rows, columns = np.ceil(floats(index.shape) * min(FINEST, LONGEST_SIDE / max(index.shape))).astype(int)
    source, middle_deg = np.full((rows, columns), -1, np.int32), _middle_deg(site_map)
    reproject(
        index,
        source,
        src_transform=geotransform(site_map),
        src_crs=site_map.crs,
        src_nodata=-1,
        dst_transform=from_bounds(west - middle_deg, south, east - middle_deg, north, columns, rows),
        dst_crs=f"+proj=longlat +datum=WGS84 +pm={middle_deg}",
        dst_nodata=-1,
    )
    return Overlay((west, east, south, north), source)


def _middle_deg(site_map: SiteMap) -> float:
    return float(transformed([[0.0, 0.0]], site_map.crs, WGS84)[0, 0].round(6))


def drawn_places(site_map: SiteMap, places_m: Floats) -> Floats:
    """Places of the frame in the overlay's coordinates."""
    if not site_map.crs:
        return places_m
    degrees, middle_deg = transformed(places_m, site_map.crs, WGS84), _middle_deg(site_map)
    degrees[:, 0] = (degrees[:, 0] - middle_deg + 180) % 360 - 180 + middle_deg
    return degrees


def wedges(site_map: SiteMap) -> Floats:
    """Each cell's outline in the overlay's coordinates, as (cell, corner, xy). An omni's is a small polygon."""
    places_m, azimuths_deg = floats(site_map.cells[["x_m", "y_m"]]), floats(site_map.cells["azimuth_deg"])
    sites_m, is_omni = np.unique(places_m.round(-1), axis=0), np.isnan(azimuths_deg)[:, None]
    longest_m = 0.03 * max(site_map.shape) * site_map.pixel_m
    spacings_m = neighbour_distances_m(sites_m, places_m, 2)[:, None] if len(sites_m) > 1 else np.inf
    lengths_m = np.minimum(WEDGE_SHARE * spacings_m, longest_m) * np.where(is_omni, 0.4, 1)
    bearing_deg = bearings_deg(places_m, np.nan_to_num(azimuths_deg), site_map.crs or None)[:, None]
    sector_deg = bearing_deg + np.r_[0, np.linspace(-WEDGE_DEG / 2, WEDGE_DEG / 2, WEDGE_CORNERS), 0]
    angles = np.radians(np.where(is_omni, np.linspace(0, 360, WEDGE_CORNERS + 2), sector_deg))
    radii_m = lengths_m * np.where(is_omni, 1, np.r_[0, np.ones(WEDGE_CORNERS), 0])
    corners_m = places_m[:, None] + radii_m[..., None] * np.stack([np.cos(angles), np.sin(angles)], axis=-1)
    return drawn_places(site_map, corners_m.reshape(-1, 2)).reshape(corners_m.shape)


def coloured(site_map: SiteMap, name: str, overlay: Overlay) -> tuple[NDArray[np.uint8], ScalarMappable | None]:
    """A layer as RGBA on the overlay's grid, and its scale of colours unless they only tell cells apart."""
    layer, raster = ALL_LAYERS[name], site_map.layers[name]
    colours = colormaps[layer.colours].with_extremes(bad=(0, 0, 0, 0))
    if name == BEST_SERVER:
        shades = (7 * overlay.of(raster) % colours.N + 0.5) / colours.N  # so that a site's cells differ clearly
        return np.asarray(colours(shades, bytes=True)), None
    low, high = layer.scale * np.nanquantile(raster, [0.002, 0.998])
    if name in CHANGE_LAYERS:
        high = max(-low, high, 1.0)
        low = -high
    elif name == "served_share":
        low, high = min(10 * np.floor(low / 10), 90), 100
    scale = ScalarMappable(Normalize(low, max(high, low + 1)), colours)
    return np.asarray(scale.to_rgba(np.ma.masked_invalid(layer.scale * overlay.of(raster)), bytes=True)), scale
