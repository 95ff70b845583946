"""Margins against log-normal shadowing and against interference, for one cell."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr, ndtri

from linkmodels.checks import checked
from linkmodels.errors import InputError
from linkmodels.inverse import invert
from linkmodels.terms import applied, solved, value_of
from linkmodels.units import Floats, from_db, operand, to_db


def checked_reliability(reliability: ArrayLike) -> Floats:
    """The reliability as an operand. No finite margin gives 0 or 1, so they are refused."""
    return checked("reliability", reliability, above=0, below=1)


def edge_margin_db(reliability: ArrayLike, sigma_db: ArrayLike) -> Floats:
    """The margin M that covers a share P of the cell's edge. Shadowing is normal in dB, so P = Phi(M / sigma)."""
    sigma = checked("sigma_db", sigma_db, least=0)
    return sigma * operand(applied(ndtri, "NORMSINV({})", checked_reliability(reliability)))


def edge_reliability(margin_db: ArrayLike, sigma_db: ArrayLike) -> Floats:
    """The share of the cell's edge that a margin covers: the inverse of `edge_margin_db`."""
    limit = checked("margin_db", margin_db) / checked("sigma_db", sigma_db, above=0)
    return operand(applied(ndtr, "NORMSDIST({})", limit))


def area_reliability(margin_db: ArrayLike, sigma_db: ArrayLike, exponent: ArrayLike) -> Floats:
    """The share of a round cell's area that a margin at its edge covers (Jakes's formula).

    P = (1 - erf a + exp((1 - 2ab) / b^2) erfc((1 - ab) / b)) / 2, with a = -M / (sigma sqrt 2) and
    b = 10 n lg(e) / (sigma sqrt 2), for path loss exponent n.
    Source: Reudink, in Jakes (ed.), Microwave Mobile Communications, chapter 2, pages 126-128.
    """
    margin, sigma = checked("margin_db", margin_db), checked("sigma_db", sigma_db, least=0)
    return jakes_share(margin, sigma, checked("exponent", exponent, above=0))


def jakes_share(margin_db: Floats, sigma_db: Floats, exponent: Floats) -> Floats:
    """The area reliability by Jakes's formula, without checks of the arguments, for use in a search."""
    sigma_db = np.maximum(sigma_db, 1e-12)  # the limit without shadowing
    edge = margin_db / sigma_db
    spread = sigma_db * np.log(10.0) / (5.0 * exponent)  # sqrt(2) / b
    # The product is taken in logarithms, as its first factor overflows where the second vanishes.
    return operand(ndtr(edge) + np.exp(spread * (edge + spread / 2.0) + log_ndtr(-edge - spread)))


def area_margin_db(reliability: ArrayLike, sigma_db: ArrayLike, exponent: ArrayLike) -> Floats:
    """The margin at the edge that covers this share of a round cell's area: the inverse of `area_reliability`."""
    inputs = checked_reliability(reliability), checked("sigma_db", sigma_db, least=0)
    return operand(solved(_area_margin_db, *inputs, checked("exponent", exponent, above=0)))


def _area_margin_db(reliability: Floats, sigma_db: Floats, exponent: Floats) -> Floats:
    # Upper bound: the area is covered better than the edge.
    # Lower bound: outside the inner P/2 of the area, the coverage probability is below P/2.
    high_db = sigma_db * ndtri(reliability)
    low_db = sigma_db * ndtri(reliability / 2.0) + exponent * to_db(reliability / 2.0) / 2.0
    return invert(jakes_share, reliability, low_db, high_db + 1.0, sigma_db, exponent)


def overshoot_margin_db(overshoot: ArrayLike, slope_db_per_decade: ArrayLike) -> Floats:
    """The extra margin for a hard handover at `overshoot` times the cell range: slope x lg(overshoot)."""
    slope = checked("slope_db_per_decade", slope_db_per_decade, above=0)
    return slope * np.log10(checked("overshoot", overshoot, least=1))


def combined_sigma_db(outdoor_sigma_db: ArrayLike, penetration_sigma_db: ArrayLike) -> Floats:
    """The sigma of shadowing and penetration loss together: the root sum of squares, as they are independent."""
    outdoor = checked("outdoor_sigma_db", outdoor_sigma_db, least=0)
    return np.hypot(outdoor, checked("penetration_sigma_db", penetration_sigma_db, least=0))


def indoor_reliability(reliability: ArrayLike, outdoor_share: ArrayLike) -> Floats:
    """The reliability Q needed indoors if a share X of users is outdoors and always covered: P = X + (1 - X) Q."""
    share = checked("outdoor_share", outdoor_share, least=0, below=1)
    needed = (checked_reliability(reliability) - share) / (1.0 - share)
    if np.any(value_of(needed) <= 0):
        raise InputError("outdoor_share must be below the reliability: the outdoor users alone would meet it.")
    return needed


def load_margin_db(load: ArrayLike) -> Floats:
    """The noise rise -10 lg(1 - load). The load is I / (N + I), so a load of 1 is the pole capacity."""
    share = checked("load", load, least=0)
    if np.any(value_of(share) >= 1):
        raise InputError(
            f"the load is {np.max(value_of(share)):.4g} times the pole capacity, where interference grows without "
            "bound. It must be below 1: lower the load, the number of users or the bit rate."
        )
    return -to_db(1.0 - share)


def margin_load(margin_db: ArrayLike) -> Floats:
    """The load at which the noise rises by this much: the inverse of `load_margin_db`."""
    return 1.0 - 1.0 / from_db(checked("margin_db", margin_db, least=0))


def interference_margin_db(load: ArrayLike, sinr_db: ArrayLike, sir_min_db: ArrayLike) -> Floats:
    """The interference margin -10 lg(1 - load x SINR / SIRmin). SIRmin is the cell-edge SIR at full load.

    It is (N + I) / N, with I = load x S / SIRmin and S = SINR (N + I).
    """
    shortfall_db = checked("sinr_db", sinr_db) - checked("sir_min_db", sir_min_db)
    return load_margin_db(checked("load", load, least=0, most=1) * from_db(shortfall_db))
