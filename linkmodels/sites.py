"""From cell range to area and site count."""

import numpy as np
from numpy.typing import ArrayLike

from linkmodels.checks import checked, one_of
from linkmodels.units import Floats

# Area over range squared.
SITE_SHAPES = {"hexagon": 1.5 * 3**0.5, "three-hexagons": 1.125 * 3**0.5, "circle": np.pi}


def site_area_km2(range_m: ArrayLike, shape: str = "hexagon") -> Floats:
    """Area that one site covers at a cell range.

    For a range R, the three shapes have these areas::

        hexagon         3 sqrt(3) / 2 R^2 = 2.598 R^2
        three-hexagons  9 sqrt(3) / 8 R^2 = 1.949 R^2
        circle          pi R^2

    Parameters
    ----------
    range_m : array_like
        Cell range R. [m]
    shape : {"hexagon", "three-hexagons", "circle"}, default "hexagon"
        One hexagon of radius R, three sectors that are each a hexagon of diameter R, or a circle of radius R.

    Returns
    -------
    numpy.ndarray or float
        Area of one site. [km2]

    References
    ----------
    This is plane geometry: a hexagon of radius R is six triangles, each of area sqrt(3) / 4 R^2.

    Examples
    --------
    >>> import linkmodels as lm
    >>> print(lm.site_area_km2(1000, "three-hexagons").round(3))
    1.949
    """
    return SITE_SHAPES[one_of("shape", shape, SITE_SHAPES)] * (checked("range_m", range_m, above=0) / 1000.0) ** 2


def site_count(area_km2: ArrayLike, site_area_km2: ArrayLike) -> Floats:
    """Number of sites that cover an area.

    It is the ratio of the two areas, rounded up::

        sites = ceil(area / site_area)

    Parameters
    ----------
    area_km2 : array_like
        Area to cover. [km2]
    site_area_km2 : array_like
        Area of one site. [km2]

    Returns
    -------
    numpy.ndarray or float
        Number of sites, as a float with a whole value. [unitless]

    References
    ----------
    This is a definition.

    Examples
    --------
    >>> import linkmodels as lm
    >>> print(lm.site_count(1500, lm.site_area_km2(2000)))
    145.0
    """
    return np.ceil(checked("area_km2", area_km2, above=0) / checked("site_area_km2", site_area_km2, above=0))
