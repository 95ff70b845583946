"""The WCDMA load and power equations. An array's last axis counts kinds of user, and is summed over."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from linkmodels.checks import checked
from linkmodels.margins import load_margin_db
from linkmodels.terms import value_of
from linkmodels.units import Floats, from_db, operand, to_db

CHIP_RATE_HZ = 3.84e6
EDGE_OTHER_CELL_RATIO = 1.78  # f, the other cells' power over the own cell's, at the edge


def _sum_over_users(per_user_kind: Any) -> Floats:
    return operand(per_user_kind.sum(axis=-1) if np.ndim(value_of(per_user_kind)) else per_user_kind)


def _chip_share(ebn0_db: ArrayLike, rate_bps: ArrayLike, activity: ArrayLike) -> Floats:
    """The SINR that a bearer needs over the chip rate W: Eb/N0 x rate x activity / W."""
    mean_bps = checked("rate_bps", rate_bps, above=0) * checked("activity", activity, above=0, most=1)
    return from_db(checked("ebn0_db", ebn0_db)) * mean_bps / CHIP_RATE_HZ


def _interference_ratio(non_orthogonality: ArrayLike, other_cell_ratio: ArrayLike) -> Floats:
    intra_cell_ratio = checked("non_orthogonality", non_orthogonality, least=0, most=1)
    return intra_cell_ratio + checked("other_cell_ratio", other_cell_ratio, least=0)


def wcdma_uplink_load(
    users: ArrayLike, *, ebn0_db: ArrayLike, rate_bps: ArrayLike, activity: ArrayLike, other_cell_ratio: ArrayLike
) -> Floats:
    """Uplink load of a WCDMA cell.

    With the chip rate W = 3.84 Mchip/s and Eb/N0 as a linear ratio::

        load = (1 + f) sum over users of 1 / (1 + W / (Eb/N0 rate activity))

    Each term is one user's fraction of all received power. The last axis of an array counts the kinds of user, and is
    summed over. `load_margin_db` turns the load into an interference margin.

    Parameters
    ----------
    users : array_like
        Number of users in the cell, for each kind of user. [unitless]
    ebn0_db : array_like
        Required Eb/N0. [dB]
    rate_bps : array_like
        Bit rate of the bearer. [bit/s]
    activity : array_like
        Fraction of the time in which the bearer transmits, above 0 and at most 1. [unitless]
    other_cell_ratio : array_like
        Received power from other cells divided by that from the own cell, f. [unitless]

    Returns
    -------
    numpy.ndarray or float
        Fraction of the pole capacity. It is 1 or more if the cell cannot carry these users. [unitless]

    References
    ----------
    Holma and Toskala (eds.), WCDMA for UMTS, Wiley.

    Examples
    --------
    Fifty voice users:

    >>> import linkmodels as lm
    >>> load = lm.wcdma_uplink_load(50, ebn0_db=5, rate_bps=12_200, activity=0.67, other_cell_ratio=0.65)
    >>> print(load.round(2), lm.load_margin_db(load).round(1))
    0.55 3.5
    """
    own_cell_load = checked("users", users, least=0) / (1.0 + 1.0 / _chip_share(ebn0_db, rate_bps, activity))
    return _sum_over_users(_interference_ratio(1.0, other_cell_ratio) * own_cell_load)


def wcdma_downlink_power_dbm(
    users: ArrayLike,
    *,
    ebn0_db: ArrayLike,
    rate_bps: ArrayLike,
    activity: ArrayLike,
    coupling_loss_db: ArrayLike,
    non_orthogonality: ArrayLike,
    other_cell_ratio: ArrayLike,
    noise_dbm: ArrayLike,
    common_power_dbm: ArrayLike,
) -> Floats:
    """Total downlink transmit power of a WCDMA cell.

    Each user's channel needs the power s ((alpha + f) P + N CL). With the chip rate W = 3.84 Mchip/s, and all terms
    linear, the total P is::

        P = (common + N sum of s CL) / (1 - sum of s (alpha + f))
        s = Eb/N0 rate activity / W

    The sums are over the users. The last axis of an array counts the kinds of user, and is summed over.

    Parameters
    ----------
    users : array_like
        Number of users in the cell, for each kind of user. [unitless]
    ebn0_db : array_like
        Required Eb/N0. [dB]
    rate_bps : array_like
        Bit rate of the bearer. [bit/s]
    activity : array_like
        Fraction of the time in which the bearer transmits, above 0 and at most 1. [unitless]
    coupling_loss_db : array_like
        Coupling loss CL from the cell to the user. [dB]
    non_orthogonality : array_like
        Fraction alpha of the own cell's power that interferes: 0 for orthogonal codes, and at most 1. [unitless]
    other_cell_ratio : array_like
        Received power from other cells divided by that from the own cell, f. [unitless]
    noise_dbm : array_like
        Noise power N of the UE's receiver in 3.84 MHz. [dBm]
    common_power_dbm : array_like
        Power of the common channels. [dBm]

    Returns
    -------
    numpy.ndarray or float
        Total transmit power P. [dBm]

    Raises
    ------
    InputError
        If the load is at or beyond the pole capacity, so that no power is enough.

    References
    ----------
    Holma and Toskala (eds.), WCDMA for UMTS, Wiley.

    Examples
    --------
    >>> import linkmodels as lm
    >>> voice = {"ebn0_db": 7, "rate_bps": 12_200, "activity": 0.67, "coupling_loss_db": 135}
    >>> cell = {"non_orthogonality": 0.5, "other_cell_ratio": 0.6, "noise_dbm": -101, "common_power_dbm": 33}
    >>> print(lm.wcdma_downlink_power_dbm(50, **voice, **cell).round(1))
    39.1
    """
    shares = checked("users", users, least=0) * _chip_share(ebn0_db, rate_bps, activity)
    noise_dbm = checked("noise_dbm", noise_dbm) + checked("coupling_loss_db", coupling_loss_db)
    needed_mw = from_db(checked("common_power_dbm", common_power_dbm)) + _sum_over_users(shares * from_db(noise_dbm))
    load = _sum_over_users(shares * _interference_ratio(non_orthogonality, other_cell_ratio))
    return to_db(needed_mw) + load_margin_db(load)


def wcdma_downlink_margin_db(
    load: ArrayLike,
    *,
    max_power_dbm: ArrayLike,
    noise_dbm: ArrayLike,
    coupling_loss_db: ArrayLike,
    non_orthogonality: ArrayLike,
    other_cell_ratio: ArrayLike = EDGE_OTHER_CELL_RATIO,
) -> Floats:
    """Downlink interference margin of WCDMA, which is the noise rise at the UE.

    Every cell transmits load Pmax. With all terms linear::

        margin = 10 lg(1 + (alpha + f) load Pmax / (CL N))

    Parameters
    ----------
    load : array_like
        Fraction of its maximum power that the cell transmits, from 0 to 1. [unitless]
    max_power_dbm : array_like
        Maximum transmit power Pmax of the cell. [dBm]
    noise_dbm : array_like
        Noise power N of the UE's receiver in 3.84 MHz. [dBm]
    coupling_loss_db : array_like
        Coupling loss CL from the cell to the UE. [dB]
    non_orthogonality : array_like
        Fraction alpha of the own cell's power that interferes: 0 for orthogonal codes, and at most 1. [unitless]
    other_cell_ratio : array_like, default 1.78
        Received power from other cells divided by that from the own cell, f. The default is for the cell
        edge. [unitless]

    Returns
    -------
    numpy.ndarray or float
        Interference margin. [dB]

    References
    ----------
    This follows from the definition of noise rise, (N + I) / N. The manual's page on closed-form budgets says how the
    WCDMA sheet uses it.

    Examples
    --------
    >>> import linkmodels as lm
    >>> link = {"max_power_dbm": 43, "noise_dbm": -101, "coupling_loss_db": 144, "non_orthogonality": 0.5}
    >>> print(lm.wcdma_downlink_margin_db(0.75, **link).round(2))
    4.33
    """
    ratio_db = checked("max_power_dbm", max_power_dbm) - checked("coupling_loss_db", coupling_loss_db)
    share = _interference_ratio(non_orthogonality, other_cell_ratio) * checked("load", load, least=0, most=1)
    return to_db(1.0 + share * from_db(ratio_db - checked("noise_dbm", noise_dbm)))


def fast_fading_margin_db(ebn0_db: ArrayLike, ebn0_no_control_db: ArrayLike) -> Floats:
    """Fast fading margin of WCDMA, which is the headroom that fast power control needs.

    A UE at full power cannot follow the fading, so it needs the Eb/N0 of a link without power control::

        margin = max(ebn0_no_control_db - ebn0_db, 0)

    Parameters
    ----------
    ebn0_db : array_like
        Required Eb/N0 with fast power control. [dB]
    ebn0_no_control_db : array_like
        Required Eb/N0 without fast power control. [dB]

    Returns
    -------
    numpy.ndarray or float
        Fast fading margin. [dB]

    References
    ----------
    Holma and Toskala (eds.), WCDMA for UMTS, Wiley.

    Examples
    --------
    >>> import linkmodels as lm
    >>> print(lm.fast_fading_margin_db(5, ebn0_no_control_db=9))
    4.0
    """
    return np.maximum(checked("ebn0_no_control_db", ebn0_no_control_db) - checked("ebn0_db", ebn0_db), 0.0)
