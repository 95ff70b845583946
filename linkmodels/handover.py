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
    """The chance that at least one of two links at the cell's edge fades by less than the margin.

    The model is that of Viterbi et al., "Soft handoff extends CDMA cell coverage", IEEE JSAC 12(8), 1994. With
    h = M / sigma and Owen's T function, the chance is Phi(h) + 2 T(h, sqrt((1 - rho) / (1 + rho))).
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
    """The margin that gives this cell-edge reliability with two links: the inverse of `handover_edge_reliability`."""

    def margin_in_sigmas(wanted: Floats, rho: Floats) -> Floats:
        return invert(_either_below, wanted, ndtri(wanted / 2.0) - 1.0, ndtri(wanted) + 1.0, rho)

    sigmas = operand(solved(margin_in_sigmas, checked_reliability(reliability), _correlation(correlation)))
    return checked("sigma_db", sigma_db, least=0) * sigmas


def handover_edge_gain_db(reliability: ArrayLike, sigma_db: ArrayLike, *, correlation: ArrayLike = 0.5) -> Floats:
    """The soft handover gain at the cell edge: the margin with one link, minus the margin with two."""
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
    """The share of a round cell that a margin covers, with a second link near the edge.

    In the ring from R 10^(-threshold / 10n) to R, a user at r has its second site at 2R - r. To `area_reliability`
    this adds the chance that only the second link is good enough, integrated over the ring.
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
    """The margin that gives this area reliability with soft handover: the inverse of `handover_area_reliability`."""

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
    """The area margin that a second link in the handover ring saves."""
    ring = {"threshold_db": threshold_db, "correlation": correlation}
    two_links_db = handover_area_margin_db(reliability, sigma_db, exponent, **ring)
    return area_margin_db(reliability, sigma_db, exponent) - two_links_db
