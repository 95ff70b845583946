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
    """Shadow fading margin for a coverage probability at the cell edge.

    Shadow fading is normal in dB. With Phi as the standard normal distribution function, the margin M solves::

        reliability = Phi(M / sigma)

    Parameters
    ----------
    reliability : array_like
        Wanted coverage probability at the cell edge, above 0 and below 1. [unitless]
    sigma_db : array_like
        Standard deviation of shadow fading. [dB]

    Returns
    -------
    numpy.ndarray or float
        Shadow fading margin. [dB]

    References
    ----------
    This follows from the definition of log-normal shadow fading.

    Examples
    --------
    >>> import linkmodels as lm
    >>> print(lm.edge_margin_db([0.75, 0.9], sigma_db=8).round(2))
    [ 5.4  10.25]
    """
    sigma = checked("sigma_db", sigma_db, least=0)
    return sigma * operand(applied(ndtri, "NORMSINV({})", checked_reliability(reliability)))


def edge_reliability(margin_db: ArrayLike, sigma_db: ArrayLike) -> Floats:
    """Coverage probability at the cell edge for a shadow fading margin.

    This is the inverse of `edge_margin_db`. With Phi as the standard normal distribution function::

        reliability = Phi(margin / sigma)

    Parameters
    ----------
    margin_db : array_like
        Shadow fading margin at the cell edge. [dB]
    sigma_db : array_like
        Standard deviation of shadow fading, above 0. [dB]

    Returns
    -------
    numpy.ndarray or float
        Coverage probability at the cell edge. [unitless]

    References
    ----------
    This follows from the definition of log-normal shadow fading.

    Examples
    --------
    >>> import linkmodels as lm
    >>> print(lm.edge_reliability(8, sigma_db=8).round(3))
    0.841
    """
    limit = checked("margin_db", margin_db) / checked("sigma_db", sigma_db, above=0)
    return operand(applied(ndtr, "NORMSDIST({})", limit))


def area_reliability(margin_db: ArrayLike, sigma_db: ArrayLike, exponent: ArrayLike) -> Floats:
    """Fraction of a circular cell's area that a shadow fading margin covers.

    This is Jakes's formula, for a margin M and a path loss exponent n::

        P = (1 - erf(a) + exp((1 - 2 a b) / b^2) erfc((1 - a b) / b)) / 2
        a = -M / (sigma sqrt(2))
        b = 10 n lg(e) / (sigma sqrt(2))

    Parameters
    ----------
    margin_db : array_like
        Shadow fading margin at the cell edge. [dB]
    sigma_db : array_like
        Standard deviation of shadow fading. [dB]
    exponent : array_like
        Path loss exponent: 3.5 means 35 dB per decade of distance. [unitless]

    Returns
    -------
    numpy.ndarray or float
        Fraction P of the area that is covered. [unitless]

    References
    ----------
    Reudink, in Jakes (ed.), Microwave Mobile Communications, chapter 2, pages 126-128.

    Examples
    --------
    >>> import linkmodels as lm
    >>> print(lm.area_reliability(8.16, sigma_db=8, exponent=4.2).round(3))
    0.95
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
    """Shadow fading margin that covers a fraction of a circular cell's area.

    This is the numerical inverse of `area_reliability`.

    Parameters
    ----------
    reliability : array_like
        Wanted fraction of the cell's area that is covered, above 0 and below 1. [unitless]
    sigma_db : array_like
        Standard deviation of shadow fading. [dB]
    exponent : array_like
        Path loss exponent: 3.5 means 35 dB per decade of distance. [unitless]

    Returns
    -------
    numpy.ndarray or float
        Shadow fading margin at the cell edge. [dB]

    References
    ----------
    Reudink, in Jakes (ed.), Microwave Mobile Communications, chapter 2, pages 126-128.

    Examples
    --------
    >>> import linkmodels as lm
    >>> print(lm.area_margin_db([0.90, 0.95], sigma_db=8, exponent=4.2).round(2))
    [4.83 8.16]
    """
    inputs = checked_reliability(reliability), checked("sigma_db", sigma_db, least=0)
    return operand(solved(_area_margin_db, *inputs, checked("exponent", exponent, above=0)))


def _area_margin_db(reliability: Floats, sigma_db: Floats, exponent: Floats) -> Floats:
    # Upper bound: the area is covered better than the edge.
    # Lower bound: outside the inner P/2 of the area, the coverage probability is below P/2.
    high_db = sigma_db * ndtri(reliability)
    low_db = sigma_db * ndtri(reliability / 2.0) + exponent * to_db(reliability / 2.0) / 2.0
    return invert(jakes_share, reliability, low_db, high_db + 1.0, sigma_db, exponent)


def overshoot_margin_db(overshoot: ArrayLike, slope_db_per_decade: ArrayLike) -> Floats:
    """Extra margin for a hard handover that takes place beyond the cell edge.

    The margin is the added median path loss::

        margin = slope lg(overshoot)

    Parameters
    ----------
    overshoot : array_like
        Distance of the handover divided by the cell range, at least 1. [unitless]
    slope_db_per_decade : array_like
        Slope of the path loss. [dB per decade of distance]

    Returns
    -------
    numpy.ndarray or float
        Extra margin. [dB]

    References
    ----------
    This follows from the definition of the path loss slope.

    Examples
    --------
    >>> import linkmodels as lm
    >>> print(lm.overshoot_margin_db(1.1, slope_db_per_decade=35).round(2))
    1.45
    """
    slope = checked("slope_db_per_decade", slope_db_per_decade, above=0)
    return slope * np.log10(checked("overshoot", overshoot, least=1))


def combined_sigma_db(outdoor_sigma_db: ArrayLike, penetration_sigma_db: ArrayLike) -> Floats:
    """Standard deviation of shadow fading and penetration loss together.

    The two are independent, so::

        sigma = sqrt(outdoor_sigma^2 + penetration_sigma^2)

    Parameters
    ----------
    outdoor_sigma_db : array_like
        Standard deviation of outdoor shadow fading. [dB]
    penetration_sigma_db : array_like
        Standard deviation of the penetration loss. [dB]

    Returns
    -------
    numpy.ndarray or float
        Combined standard deviation. [dB]

    References
    ----------
    This follows from the definition of variance: the variances of independent terms add.

    Examples
    --------
    >>> import linkmodels as lm
    >>> print(lm.combined_sigma_db(8, 6).round(2))
    10.0
    """
    outdoor = checked("outdoor_sigma_db", outdoor_sigma_db, least=0)
    return np.hypot(outdoor, checked("penetration_sigma_db", penetration_sigma_db, least=0))


def indoor_reliability(reliability: ArrayLike, outdoor_share: ArrayLike) -> Floats:
    """Reliability that indoor users need, if all outdoor users are covered.

    With a fraction X of the users outdoors, the overall reliability P needs the indoor reliability::

        Q = (P - X) / (1 - X)

    Parameters
    ----------
    reliability : array_like
        Wanted reliability P over all users, above 0 and below 1. [unitless]
    outdoor_share : array_like
        Fraction X of the users who are outdoors. [unitless]

    Returns
    -------
    numpy.ndarray or float
        Reliability Q that is needed indoors. [unitless]

    Raises
    ------
    InputError
        If `outdoor_share` is not below `reliability`.

    References
    ----------
    This is the law of total probability, P = X + (1 - X) Q.

    Examples
    --------
    >>> import linkmodels as lm
    >>> print(lm.indoor_reliability(0.95, outdoor_share=0.2).round(4))
    0.9375
    """
    share = checked("outdoor_share", outdoor_share, least=0, below=1)
    needed = (checked_reliability(reliability) - share) / (1.0 - share)
    if np.any(value_of(needed) <= 0):
        raise InputError("outdoor_share must be below the reliability: the outdoor users alone would meet it.")
    return needed


def load_margin_db(load: ArrayLike) -> Floats:
    """Noise rise at a load, which is the interference margin of a CDMA uplink.

    The load is I / (N + I), for interference I and noise N, so::

        margin = -10 lg(1 - load)

    Parameters
    ----------
    load : array_like
        Fraction of the pole capacity, at least 0 and below 1. [unitless]

    Returns
    -------
    numpy.ndarray or float
        Noise rise. [dB]

    Raises
    ------
    InputError
        If the load is 1 or more, where interference grows without bound.

    References
    ----------
    Holma and Toskala (eds.), WCDMA for UMTS, Wiley.

    Examples
    --------
    >>> import linkmodels as lm
    >>> print(lm.load_margin_db([0.5, 0.75]).round(2))
    [3.01 6.02]
    """
    share = checked("load", load, least=0)
    if np.any(value_of(share) >= 1):
        raise InputError(
            f"the load is {np.max(value_of(share)):.4g} times the pole capacity, where interference grows without "
            "bound. It must be below 1: lower the load, the number of users or the bit rate."
        )
    return -to_db(1.0 - share)


def margin_load(margin_db: ArrayLike) -> Floats:
    """Load at which the noise rises by a given margin.

    This is the inverse of `load_margin_db`::

        load = 1 - 10^(-margin / 10)

    Parameters
    ----------
    margin_db : array_like
        Noise rise, at least 0. [dB]

    Returns
    -------
    numpy.ndarray or float
        Fraction of the pole capacity. [unitless]

    References
    ----------
    Holma and Toskala (eds.), WCDMA for UMTS, Wiley.

    Examples
    --------
    >>> import linkmodels as lm
    >>> print(lm.margin_load([3, 6]).round(2))
    [0.5  0.75]
    """
    return 1.0 - 1.0 / from_db(checked("margin_db", margin_db, least=0))


def interference_margin_db(load: ArrayLike, sinr_db: ArrayLike, sir_min_db: ArrayLike) -> Floats:
    """Interference margin of an OFDMA link at the cell edge.

    The margin is (N + I) / N, with I = load S / SIRmin and a signal S = SINR (N + I). In linear ratios::

        margin = -10 lg(1 - load SINR / SIRmin)

    Parameters
    ----------
    load : array_like
        Fraction of the resources that the other cells use, from 0 to 1. [unitless]
    sinr_db : array_like
        Required SINR. [dB]
    sir_min_db : array_like
        SIR at the cell edge at full load, SIRmin. [dB]

    Returns
    -------
    numpy.ndarray or float
        Interference margin. [dB]

    Raises
    ------
    InputError
        If interference alone prevents the required SINR: load SINR / SIRmin is 1 or more.

    References
    ----------
    This follows from the definitions above. The manual's page on closed-form budgets says how the LTE sheet finds
    SIRmin.

    Examples
    --------
    >>> import linkmodels as lm
    >>> print(lm.interference_margin_db(0.5, sinr_db=-3, sir_min_db=-3).round(2))
    3.01
    """
    shortfall_db = checked("sinr_db", sinr_db) - checked("sir_min_db", sir_min_db)
    return load_margin_db(checked("load", load, least=0, most=1) * from_db(shortfall_db))
