"""Soft handover: the shadow fading margin that is saved when a UE can use the better of two correlated links."""

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri, owens_t

from linkmodels.checks import checked
from linkmodels.inverse import invert
from linkmodels.margins import area_margin_db, area_reliability, checked_reliability, edge_margin_db
from linkmodels.terms import solved
from linkmodels.units import Floats, floats, operand


def _correlation(correlation: ArrayLike) -> Floats:
    return checked("correlation", correlation, least=0, most=1)


def handover_edge_reliability(margin_db: ArrayLike, sigma_db: ArrayLike, *, correlation: ArrayLike = 0.5) -> Floats:
    """Coverage probability at the cell edge with soft handover between two links.

    It is the probability that at least one link fades by less than the margin. With the standard normal distribution
    function Phi, Owen's T function and the correlation rho::

        P = Phi(h) + 2 T(h, sqrt((1 - rho) / (1 + rho)))
        h = margin / sigma

    Parameters
    ----------
    margin_db : array_like
        Shadow fading margin at the cell edge. [dB]
    sigma_db : array_like
        Standard deviation of shadow fading, above 0. [dB]
    correlation : array_like, default 0.5
        Correlation between the shadow fading of the two links, from 0 to 1. [unitless]

    Returns
    -------
    numpy.ndarray or float
        Coverage probability P at the cell edge. [unitless]

    References
    ----------
    Viterbi et al., "Soft handoff extends CDMA cell coverage", IEEE JSAC 12(8), 1994.

    Examples
    --------
    >>> import linkmodels as lm
    >>> print(lm.handover_edge_reliability(6.2, sigma_db=8).round(2))
    0.9
    """
    limit = checked("margin_db", margin_db) / checked("sigma_db", sigma_db, above=0)
    return _either_below(limit, _correlation(correlation))


def _either_below(limit: Floats, rho: Floats) -> Floats:
    return operand(ndtr(limit) + 2.0 * owens_t(limit, np.sqrt((1.0 - rho) / (1.0 + rho))))


def _both_below(h: Floats, k: Floats, rho: Floats) -> Floats:
    """The bivariate normal distribution: Owen, Annals of Mathematical Statistics 27, 1956."""
    # The formula divides by these three, but is continuous where they are 0.
    h, k, root = (np.where(x == 0.0, 1e-100, x) for x in (h, k, np.sqrt(1.0 - rho**2)))
    wedges = owens_t(h, (k - rho * h) / (h * root)) + owens_t(k, (h - rho * k) / (k * root))
    return floats((ndtr(h) + ndtr(k) - (h * k < 0.0)) / 2.0 - wedges)


def handover_edge_margin_db(reliability: ArrayLike, sigma_db: ArrayLike, *, correlation: ArrayLike = 0.5) -> Floats:
    """Shadow fading margin for a coverage probability at the cell edge, with soft handover.

    This is the numerical inverse of `handover_edge_reliability`.

    Parameters
    ----------
    reliability : array_like
        Wanted coverage probability at the cell edge, above 0 and below 1. [unitless]
    sigma_db : array_like
        Standard deviation of shadow fading. [dB]
    correlation : array_like, default 0.5
        Correlation between the shadow fading of the two links, from 0 to 1. [unitless]

    Returns
    -------
    numpy.ndarray or float
        Shadow fading margin with two links. [dB]

    References
    ----------
    Viterbi et al., "Soft handoff extends CDMA cell coverage", IEEE JSAC 12(8), 1994.

    Examples
    --------
    >>> import linkmodels as lm
    >>> print(lm.handover_edge_margin_db(0.9, sigma_db=8).round(1))
    6.2
    """

    def margin_in_sigmas(wanted: Floats, rho: Floats) -> Floats:
        return invert(_either_below, wanted, ndtri(wanted / 2.0) - 1.0, ndtri(wanted) + 1.0, rho)

    sigmas = operand(solved(margin_in_sigmas, checked_reliability(reliability), _correlation(correlation)))
    return checked("sigma_db", sigma_db, least=0) * sigmas


def handover_edge_gain_db(reliability: ArrayLike, sigma_db: ArrayLike, *, correlation: ArrayLike = 0.5) -> Floats:
    """Soft handover gain at the cell edge.

    It is the margin with one link minus the margin with two::

        gain = edge_margin_db - handover_edge_margin_db

    Parameters
    ----------
    reliability : array_like
        Wanted coverage probability at the cell edge, above 0 and below 1. [unitless]
    sigma_db : array_like
        Standard deviation of shadow fading. [dB]
    correlation : array_like, default 0.5
        Correlation between the shadow fading of the two links, from 0 to 1. [unitless]

    Returns
    -------
    numpy.ndarray or float
        Soft handover gain. [dB]

    References
    ----------
    Viterbi et al., "Soft handoff extends CDMA cell coverage", IEEE JSAC 12(8), 1994.

    Examples
    --------
    >>> import linkmodels as lm
    >>> print(lm.handover_edge_gain_db(0.9, sigma_db=8).round(1))
    4.1
    """
    two_links_db = handover_edge_margin_db(reliability, sigma_db, correlation=correlation)
    return edge_margin_db(reliability, sigma_db) - two_links_db


def handover_area_reliability(
    margin_db: ArrayLike,
    sigma_db: ArrayLike,
    exponent: ArrayLike,
    *,
    threshold_db: ArrayLike,
    correlation: ArrayLike = 0.5,
) -> Floats:
    """Fraction of a circular cell's area that a margin covers, with soft handover near the edge.

    In a cell of range R, the handover ring runs from R 10^(-threshold / (10 exponent)) to R. A UE in the ring at
    distance r has a second site at 2 R - r. The probability that only the second link is good enough is integrated over
    the ring, and added to `area_reliability`.

    Parameters
    ----------
    margin_db : array_like
        Shadow fading margin at the cell edge. [dB]
    sigma_db : array_like
        Standard deviation of shadow fading. [dB]
    exponent : array_like
        Path loss exponent: 3.5 means 35 dB per decade of distance. [unitless]
    threshold_db : array_like
        Width of the handover ring, as the median path loss at the cell edge minus that at the ring's inner edge. [dB]
    correlation : array_like, default 0.5
        Correlation between the shadow fading of the two links, from 0 to 1. [unitless]

    Returns
    -------
    numpy.ndarray or float
        Fraction of the area that is covered. [unitless]

    References
    ----------
    The two links: Viterbi et al., "Soft handoff extends CDMA cell coverage", IEEE JSAC 12(8), 1994.

    The bivariate normal distribution: Owen, Annals of Mathematical Statistics 27, 1956.

    Examples
    --------
    >>> import linkmodels as lm
    >>> print(lm.area_reliability(5, sigma_db=8, exponent=3.5).round(3))
    0.891
    >>> print(lm.handover_area_reliability(5, sigma_db=8, exponent=3.5, threshold_db=3).round(3))
    0.92
    """
    single_link_share = area_reliability(margin_db, sigma_db, exponent)
    inputs = (margin_db, sigma_db, exponent, checked("threshold_db", threshold_db, least=0), _correlation(correlation))
    margin, sigma, slope, threshold, rho = (floats(value)[..., None] for value in inputs)
    width = 1.0 - 10.0 ** (-threshold / (10.0 * slope))

    def second_link_area(depth: Floats) -> Floats:
        """The area that only the second link covers, at a depth of 0 to 1 into the ring."""
        radius = 1.0 - width * depth
        near, far = ((margin - 10.0 * slope * np.log10(d)) / np.maximum(sigma, 1e-12) for d in (radius, 2.0 - radius))
        chance = np.clip(ndtr(far) - _both_below(near, far, rho), 0.0, ndtr(far))  # against rounding
        return floats(2.0 * radius * width * chance)

    return single_link_share + floats(scipy.integrate.fixed_quad(second_link_area, 0.0, 1.0, n=32)[0])


def handover_area_margin_db(
    reliability: ArrayLike,
    sigma_db: ArrayLike,
    exponent: ArrayLike,
    *,
    threshold_db: ArrayLike,
    correlation: ArrayLike = 0.5,
) -> Floats:
    """Shadow fading margin that covers a fraction of a circular cell's area, with soft handover.

    This is the numerical inverse of `handover_area_reliability`.

    Parameters
    ----------
    reliability : array_like
        Wanted fraction of the cell's area that is covered, above 0 and below 1. [unitless]
    sigma_db : array_like
        Standard deviation of shadow fading. [dB]
    exponent : array_like
        Path loss exponent: 3.5 means 35 dB per decade of distance. [unitless]
    threshold_db : array_like
        Width of the handover ring, as the median path loss at the cell edge minus that at the ring's inner edge. [dB]
    correlation : array_like, default 0.5
        Correlation between the shadow fading of the two links, from 0 to 1. [unitless]

    Returns
    -------
    numpy.ndarray or float
        Shadow fading margin at the cell edge. [dB]

    References
    ----------
    The two links: Viterbi et al., "Soft handoff extends CDMA cell coverage", IEEE JSAC 12(8), 1994.

    Examples
    --------
    >>> import linkmodels as lm
    >>> print(lm.handover_area_margin_db(0.95, sigma_db=8, exponent=3.5, threshold_db=3).round(2))
    6.97
    """

    def covered(margin: Floats, sigma: Floats, n: Floats, threshold: Floats, rho: Floats) -> Floats:
        return handover_area_reliability(margin, sigma, n, threshold_db=threshold, correlation=rho)

    def margin_db(wanted: Floats, sigma: Floats, n: Floats, *ring: Floats) -> Floats:
        # A second link, which is the farther one, can at most double what is covered. 1 dB more allows for rounding.
        low_db, high_db = area_margin_db(wanted / 2.0, sigma, n), area_margin_db(wanted, sigma, n)
        return invert(covered, wanted, low_db - 1.0, high_db + 1.0, sigma, n, *ring)

    inputs = (checked_reliability(reliability), *map(operand, (sigma_db, exponent, threshold_db, correlation)))
    return operand(solved(margin_db, *inputs))


def handover_area_gain_db(
    reliability: ArrayLike,
    sigma_db: ArrayLike,
    exponent: ArrayLike,
    *,
    threshold_db: ArrayLike,
    correlation: ArrayLike = 0.5,
) -> Floats:
    """Soft handover gain over the area of a circular cell.

    It is the margin with one link minus the margin with a second link in the handover ring::

        gain = area_margin_db - handover_area_margin_db

    Parameters
    ----------
    reliability : array_like
        Wanted fraction of the cell's area that is covered, above 0 and below 1. [unitless]
    sigma_db : array_like
        Standard deviation of shadow fading. [dB]
    exponent : array_like
        Path loss exponent: 3.5 means 35 dB per decade of distance. [unitless]
    threshold_db : array_like
        Width of the handover ring, as the median path loss at the cell edge minus that at the ring's inner edge. [dB]
    correlation : array_like, default 0.5
        Correlation between the shadow fading of the two links, from 0 to 1. [unitless]

    Returns
    -------
    numpy.ndarray or float
        Soft handover gain. [dB]

    References
    ----------
    The two links: Viterbi et al., "Soft handoff extends CDMA cell coverage", IEEE JSAC 12(8), 1994.

    Examples
    --------
    >>> import linkmodels as lm
    >>> print(lm.handover_area_gain_db(0.95, sigma_db=8, exponent=3.5, threshold_db=[3, 6]).round(2))
    [1.73 2.15]
    """
    ring = {"threshold_db": threshold_db, "correlation": correlation}
    two_links_db = handover_area_margin_db(reliability, sigma_db, exponent, **ring)
    return area_margin_db(reliability, sigma_db, exponent) - two_links_db
