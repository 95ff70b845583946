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
    """The uplink load: (1 + f) x the sum over users of 1 / (1 + W / (Eb/N0 x rate x activity)).

    A term is a user's share S / T of all received power, from Eb/N0 = W S / (rate x activity x (T - S)).
    `load_margin_db` turns the load into an interference margin.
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
    """A cell's total power: (common + N x sum of s CL) / (1 - sum of s (alpha + f)), s = Eb/N0 x rate x activity / W.

    It solves P = common + the sum of the users' channels, each of which needs s ((alpha + f) P + N x CL).
    `noise_dbm` is a terminal's noise over the chip rate. At or past the pole it is refused.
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
    """A terminal's noise rise, 10 lg(1 + I / N), with I = (alpha + f) x load x Pmax / CL.

    The cell transmits load x Pmax. Relative to its received power, it interferes by alpha, and the other cells by f.
    """
    ratio_db = checked("max_power_dbm", max_power_dbm) - checked("coupling_loss_db", coupling_loss_db)
    share = _interference_ratio(non_orthogonality, other_cell_ratio) * checked("load", load, least=0, most=1)
    return to_db(1.0 + share * from_db(ratio_db - checked("noise_dbm", noise_dbm)))


def fast_fading_margin_db(ebn0_db: ArrayLike, ebn0_no_control_db: ArrayLike) -> Floats:
    """The power control headroom: Eb/N0 without power control minus Eb/N0 with it, and at least 0."""
    return np.maximum(checked("ebn0_no_control_db", ebn0_no_control_db) - checked("ebn0_db", ebn0_db), 0.0)
