"""What a batch of users gives, and the rules of a batch that the kernel and its twin share."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from linkmodels.units import Floats, floats
from simulator.study import Direction, Study

Samples = NDArray[np.floating]

MULTIPLE = 16
USERS_PER_SCHEDULED = 2  # working out a scheduled user costs as much as serving one
LEAST_USERS_PER_CELL = 32  # so that every cell has someone to schedule


@dataclass(frozen=True)
class LinkSamples:
    """One direction."""

    sinr_db: Samples  # (load, user)
    iot_db: Samples  # (load, user)
    power_dbm: Samples  # (user,)


@dataclass(frozen=True)
class Batch:
    """Users who are independent of those in every other batch."""

    cell: NDArray[np.integer]
    coupling_gain_db: Samples
    dl_sir_db: Samples  # (load, user)
    links: dict[Direction, LinkSamples]
    terms: dict[str, Samples] = field(default_factory=dict)


def pool_size(users: int, cells: int, uplink: bool) -> int:
    """How many users are dropped so that `users` of them can be studied."""
    return -(-max(users, LEAST_USERS_PER_CELL * cells * uplink) // MULTIPLE) * MULTIPLE


def snapshot_count(pool: int, cells: int) -> int:
    """How many uplink snapshots a batch has."""
    return MULTIPLE * max(1, round(pool / (USERS_PER_SCHEDULED * cells * MULTIPLE)))


def quantiles(ordered: Samples, shares: ArrayLike) -> Floats:
    """Quantiles along the sorted last axis, at Blom's positions, which leave almost no bias in a normal-like tail."""
    count = ordered.shape[-1]
    place = np.clip(floats(shares) * (count + 0.25) - 0.625, 0, count - 1)
    low, high = floats(ordered[..., np.floor(place).astype(int)]), floats(ordered[..., np.ceil(place).astype(int)])
    gap = np.subtract(high, low, out=np.zeros_like(low), where=low < high)  # an SIR can be infinite
    return floats(low + gap * (place % 1))


def power_target_dbm(study: Study, coupling_gain_db: Samples) -> float:
    """The uplink's target. Each batch sets it from its own users, so their spread includes its uncertainty."""
    ul = study.ul
    if not ul.power_control:
        return float("inf")
    if ul.target_dbm is not None:
        return ul.target_dbm
    return study.ue.power_dbm + ul.alpha * float(quantiles(np.sort(coupling_gain_db), ul.full_power_share))
