"""Maps between SINR and spectral efficiency, in bit/s/Hz."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from linkmodels.checks import numbers_within, one_of
from linkmodels.errors import InputError
from linkmodels.units import Floats, floats, from_db, to_db

_MOST_BITS = 1000.0  # 2 to a higher power overflows


@dataclass(frozen=True)
class TruncatedMap:
    """An attenuated Shannon bound that is 0 below one SINR and flat above another."""

    alpha: float
    least_sinr_db: float
    most_efficiency: float


TR36942 = {"dl": TruncatedMap(0.6, -10.0, 4.4), "ul": TruncatedMap(0.4, -10.0, 2.0)}  # Annex A.1, Table A.1
# The resource elements left for data after control symbols and pilots, out of 168 per PRB and millisecond.
LTE_ELEMENTS_PER_BLOCK = {"dl": 132.0, "ul": 144.0}


def _factors(alpha: ArrayLike, beta: ArrayLike) -> tuple[Floats, Floats]:
    return numbers_within("alpha", alpha, 1e-6, 1e6), numbers_within("beta", beta, 1e-6, 1e6)


def shannon_efficiency(sinr_db: ArrayLike, *, alpha: ArrayLike, beta: ArrayLike) -> Floats:
    """Spectral efficiency at an SINR, by the modified Shannon bound.

    With the SINR as a linear ratio::

        efficiency = alpha log2(1 + SINR / beta)

    Parameters
    ----------
    sinr_db : array_like
        SINR. [dB]
    alpha : array_like
        Bandwidth efficiency. It is 1 for the Shannon bound. [unitless]
    beta : array_like
        SINR loss as a linear ratio. It is 1 for the Shannon bound. [unitless]

    Returns
    -------
    numpy.ndarray or float
        Spectral efficiency. [bit/s/Hz]

    References
    ----------
    Mogensen et al., "LTE capacity compared to the Shannon bound", IEEE VTC 2007, pages 1234-1238.

    Examples
    --------
    >>> import linkmodels as lm
    >>> print(lm.shannon_efficiency([0, 10], alpha=0.75, beta=1.25).round(2))
    [0.64 2.38]
    """
    alpha, beta = _factors(alpha, beta)
    return floats(alpha * np.log1p(from_db(sinr_db) / beta) / np.log(2.0))[()]


def shannon_sinr_db(efficiency: ArrayLike, *, alpha: ArrayLike, beta: ArrayLike) -> Floats:
    """SINR that a spectral efficiency needs, by the modified Shannon bound.

    This is the inverse of `shannon_efficiency`::

        SINR = 10 lg(beta (2^(efficiency / alpha) - 1))

    Parameters
    ----------
    efficiency : array_like
        Spectral efficiency, above 0. [bit/s/Hz]
    alpha : array_like
        Bandwidth efficiency. It is 1 for the Shannon bound. [unitless]
    beta : array_like
        SINR loss as a linear ratio. It is 1 for the Shannon bound. [unitless]

    Returns
    -------
    numpy.ndarray or float
        Required SINR. [dB]

    Raises
    ------
    InputError
        If the efficiency is not above 0, or is above 1000 alpha.

    References
    ----------
    Mogensen et al., "LTE capacity compared to the Shannon bound", IEEE VTC 2007, pages 1234-1238.

    Examples
    --------
    >>> import linkmodels as lm
    >>> print(lm.shannon_sinr_db(0.1, alpha=0.75, beta=1.25).round(2))
    -9.17
    """
    alpha, beta = _factors(alpha, beta)
    wanted, most = np.broadcast_arrays(floats(efficiency), _MOST_BITS * alpha)
    _refuse_outside(wanted, most)
    return to_db(np.expm1(np.log(2.0) * wanted / alpha)) + to_db(beta)


def layered_efficiency(sinr_db: ArrayLike, *, alpha: float, beta: float, layers: int, ceiling: float) -> Floats:
    """The efficiency of layers that share the power, each at most `ceiling`, without interference between them.

    Fewer layers are never better, as m log2(1 + SINR / m) rises with m.
    """
    return floats(layers * np.minimum(shannon_efficiency(sinr_db, alpha=alpha, beta=layers * beta), ceiling))


def layered_sinr_db(efficiency: float, *, alpha: float, beta: float, layers: int) -> float:
    """The SINR that an efficiency needs: the inverse of `layered_efficiency`, below its ceiling."""
    return float(shannon_sinr_db(efficiency, alpha=layers * alpha, beta=layers * beta))


def efficiency_bound(sinr_db: float, *, tx_antennas: int, rx_antennas: int) -> float:
    """The Shannon bound on spectral efficiency at this SINR per receive antenna, with the best number of streams m.

    The antennas' gains add up to tx x rx, and the streams share them and the power: m log2(1 + SINR tx rx / m^2).
    """
    streams = floats(np.arange(1, min(tx_antennas, rx_antennas) + 1))
    stream_sinr_db = sinr_db + to_db(tx_antennas * rx_antennas / streams**2)
    return float(np.max(shannon_efficiency(stream_sinr_db, alpha=streams, beta=1.0)))


def truncated_shannon_efficiency(sinr_db: ArrayLike, *, direction: str) -> Floats:
    """Spectral efficiency at an SINR, by the truncated Shannon bound of 3GPP.

    The efficiency is 0 below an SINR of -10 dB. From there on, with the SINR as a linear ratio::

        downlink: min(0.6 log2(1 + SINR), 4.4)
        uplink:   min(0.4 log2(1 + SINR), 2.0)

    Parameters
    ----------
    sinr_db : array_like
        SINR. [dB]
    direction : {"dl", "ul"}
        Downlink or uplink. "downlink" and "uplink" are accepted too.

    Returns
    -------
    numpy.ndarray or float
        Spectral efficiency. [bit/s/Hz]

    References
    ----------
    3GPP TR 36.942, Annex A.1, Table A.1.

    Examples
    --------
    >>> import linkmodels as lm
    >>> print(lm.truncated_shannon_efficiency([-11, 0, 30], direction="dl").round(2))
    [0.  0.6 4.4]
    """
    link = _truncated_map(direction)
    efficiency = np.minimum(shannon_efficiency(sinr_db, alpha=link.alpha, beta=1.0), link.most_efficiency)
    return np.where(floats(sinr_db) < link.least_sinr_db, 0.0, efficiency)[()]


def truncated_shannon_sinr_db(efficiency: ArrayLike, *, direction: str) -> Floats:
    """Lowest SINR that gives a spectral efficiency, by the truncated Shannon bound of 3GPP.

    This is the inverse of `truncated_shannon_efficiency`. The result is never below -10 dB.

    Parameters
    ----------
    efficiency : array_like
        Spectral efficiency, above 0. [bit/s/Hz]
    direction : {"dl", "ul"}
        Downlink or uplink. "downlink" and "uplink" are accepted too.

    Returns
    -------
    numpy.ndarray or float
        Required SINR. [dB]

    Raises
    ------
    InputError
        If the efficiency is not above 0, or is above 4.4 bit/s/Hz in the downlink or 2.0 bit/s/Hz in the uplink.

    References
    ----------
    3GPP TR 36.942, Annex A.1, Table A.1.

    Examples
    --------
    >>> import linkmodels as lm
    >>> print(lm.truncated_shannon_sinr_db(1.0, direction="ul").round(2))
    6.68
    """
    link = _truncated_map(direction)
    _refuse_outside(*np.broadcast_arrays(floats(efficiency), link.most_efficiency))
    return floats(np.maximum(shannon_sinr_db(efficiency, alpha=link.alpha, beta=1.0), link.least_sinr_db))[()]


def _truncated_map(direction: str) -> TruncatedMap:
    return TR36942[one_of("direction", {"downlink": "dl", "uplink": "ul"}.get(direction, direction), TR36942)]


def _refuse_outside(wanted: Floats, most: Floats) -> None:
    bad = ~((wanted > 0.0) & (wanted <= most))
    if bad.any():
        raise InputError(
            f"The link cannot carry {wanted[bad][0]:g} bit/s/Hz: it carries more than 0 and at most "
            f"{most[bad][0]:g} bit/s/Hz. Check the bit rate and the bandwidth."
        )
