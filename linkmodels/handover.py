"""Soft handover: the shadowing margin saved when the better of two correlated links will do."""

import numpy as np
from numpy.typing import ArrayLike

from linkmodels.margins import area_margin_db, area_reliability, checked_reliability, edge_margin_db
from linkmodels.normal import both_above, cdf, unit_quadrature
from linkmodels.roots import find_root
from linkmodels.terms import checked, operand, solved
from linkmodels.units import Floats, floats


def _correlation(correlation: ArrayLike) -> Floats:
    return checked("correlation", correlation, least=0, most=1)


def handover_edge_reliability(margin_db: ArrayLike, sigma_db: ArrayLike, *, correlation: ArrayLike = 0.5) -> Floats:
    """The chance that at least one of two links at the cell's edge fades by less than the margin."""
    limit = checked("margin_db", margin_db) / checked("sigma_db", sigma_db, above=0)
    return 1.0 - both_above(limit, limit, _correlation(correlation))


def handover_edge_margin_db(reliability: ArrayLike, sigma_db: ArrayLike, *, correlation: ArrayLike = 0.5) -> Floats:
    """The inverse of `handover_edge_reliability`."""

    def limit(wanted: Floats, rho: Floats) -> Floats:
        low, high = edge_margin_db(wanted / 2.0, 1.0), edge_margin_db(wanted, 1.0)
        return find_root(lambda x: handover_edge_reliability(x, 1.0, correlation=rho) - wanted, low, high)

    sigmas = operand(solved(limit, checked_reliability(reliability), _correlation(correlation)))
    return checked("sigma_db", sigma_db, least=0) * sigmas


def handover_edge_gain_db(reliability: ArrayLike, sigma_db: ArrayLike, *, correlation: ArrayLike = 0.5) -> Floats:
    """The edge margin that a second link saves."""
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

    In the ring from R 10^(-threshold / 10n) to R, a user at r has its second site at 2R - r.
    """
    one_link = area_reliability(margin_db, sigma_db, exponent)
    inputs = (margin_db, sigma_db, exponent, checked("threshold_db", threshold_db, least=0), _correlation(correlation))
    margin, sigma, slope, threshold, rho = (floats(value)[..., None] for value in inputs)
    nodes, weights = unit_quadrature()
    width = 1.0 - 10.0 ** (-threshold / (10.0 * slope))
    radius = 1.0 - width * nodes
    near, far = ((margin - 10.0 * slope * np.log10(d)) / np.maximum(sigma, 1e-12) for d in (radius, 2.0 - radius))
    rescued = np.maximum(cdf(-near) - both_above(near, far, rho), 0.0)  # the quadrature overshoots at a rho of 1
    return one_link + floats((2.0 * radius * width * weights * rescued).sum(axis=-1))


def handover_area_margin_db(
    reliability: ArrayLike,
    sigma_db: ArrayLike,
    exponent: ArrayLike,
    *,
    threshold_db: ArrayLike,
    correlation: ArrayLike = 0.5,
) -> Floats:
    """The inverse of `handover_area_reliability`."""

    def margin_db(wanted: Floats, sigma: Floats, n: Floats, threshold: Floats, rho: Floats) -> Floats:
        def excess(margin: Floats) -> Floats:
            return handover_area_reliability(margin, sigma, n, threshold_db=threshold, correlation=rho) - wanted

        # A second link, which is the farther one, can at most double what is covered.
        return find_root(excess, area_margin_db(wanted / 2.0, sigma, n), area_margin_db(wanted, sigma, n))

    inputs = (checked_reliability(reliability), sigma_db, exponent, threshold_db, correlation)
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
