"""The flat frame in which a list is simulated. x is east and y north, in metres."""

import numpy as np
from numpy.typing import ArrayLike
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import ProjError

from linkmodels.errors import InputError
from linkmodels.units import Floats, floats

WGS84 = "EPSG:4326"
STEP_M = 100.0  # along an azimuth, to find its direction in the frame


def centred_crs(degrees: Floats) -> str:
    """The azimuthal equidistant projection about the middle of these longitudes and latitudes.

    The middle is rounded, so that two lists of nearly the same place get the same frame.
    """
    unwrapped = np.column_stack([np.unwrap(degrees[:, 0], period=360), degrees[:, 1]])
    longitude, latitude = ((unwrapped.min(axis=0) + unwrapped.max(axis=0)) / 2).round(1)
    return f"+proj=aeqd +lat_0={latitude:z.1f} +lon_0={(longitude + 180) % 360 - 180:z.1f} +datum=WGS84 +units=m"


def transformed(points: ArrayLike, source: str, target: str) -> Floats:
    """Points as (point, [east, north]), whatever order of axes the two systems declare."""
    east, north = floats(points).T
    transformer = Transformer.from_crs(source, target, always_xy=True)
    return floats(np.column_stack(transformer.transform(east.tolist(), north.tolist())))


def check_projected(crs: str) -> None:
    """Refuses what is not a map projection in metres."""
    try:
        system = CRS(crs)
    except ProjError:
        raise InputError('this is no known coordinate system. Give a code such as "EPSG:32633".') from None
    if not system.is_projected or system.axis_info[0].unit_name != "metre":
        raise InputError(f'{system.name} is no map projection in metres. Give one such as "EPSG:32633".')


def bearings_deg(places_m: Floats, azimuths_deg: Floats, crs: str | None) -> Floats:
    """Azimuths, clockwise from true north, as bearings in the frame, counter-clockwise from x."""
    if crs is None:
        return floats(90 - azimuths_deg)
    longitudes, latitudes = transformed(places_m, crs, WGS84).T
    steps = longitudes.tolist(), latitudes.tolist(), azimuths_deg.tolist(), [STEP_M] * len(places_m)
    east_m, north_m = (transformed(np.column_stack(Geod(ellps="WGS84").fwd(*steps)[:2]), WGS84, crs) - places_m).T
    return floats(np.degrees(np.arctan2(north_m, east_m)))
