"""The samples of a batch of users, and the batch rules that the kernel and its twin share."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from linkmodels.units import Floats, floats
from simulator.engine.lanes import WIDTH
from simulator.engine.tails import Samples, row_quantiles
from simulator.study import Direction, Study
from simulator.study.conditions import Condition

Quantiles = Callable[[Samples, float], Floats]

BATCH_USERS = 2**16
USERS_PER_SCHEDULED = 2  # a scheduled UE's links cost as much to compute as a sampled user's
LEAST_USERS_PER_CELL = 16  # so that every cell has a UE to schedule


@dataclass(frozen=True)
class LinkSamples:
    """The samples of one direction, with a row for each condition."""

    sinr_db: Samples  # (row, user)
    iot_db: Samples  # (row, user)
    power_dbm: Samples  # (row, user)
    targets_dbm: Floats | None = None  # (row, batch), in the uplink

    def rows(self, indices: list[int]) -> "LinkSamples":
        """The samples of these rows only, in this order."""
        if indices == list(range(len(self.sinr_db))):
            return self
        return LinkSamples(self.sinr_db[indices], self.iot_db[indices], self.power_dbm[indices])


@dataclass(frozen=True)
class Batch:
    """The samples of one independent batch of users. With several batches, a batch axis precedes the user axis."""

    cell: NDArray[np.integer]
    user_class: NDArray[np.integer]  # the index in `population.user_classes`
    coupling_gain_db: Samples
    dl_sir_db: Samples  # (row, user)
    links: dict[Direction, LinkSamples]
    terms: Mapping[str, Samples] = field(default_factory=dict)
    scattering_loss_db: Samples | None = None  # on the serving link
    beam: NDArray[np.integer] | None = None  # the serving beam, if there are several beams


def by_direction(conditions: Sequence[Condition]) -> tuple[list[Condition], list[Condition]]:
    """Splits conditions into downlink and uplink, keeping their order."""
    downlink = [condition for condition in conditions if condition.direction == "dl"]
    uplink = [condition for condition in conditions if condition.direction == "ul"]
    return downlink, uplink


def even_batches(users: int) -> list[tuple[int, int]]:
    """The number and the size of each batch, for exactly this many users."""
    count = math.ceil(users / BATCH_USERS)
    return [(index, users // count + (index < users % count)) for index in range(count)]


def pool_size(users: int, cells: int, uplink: bool) -> int:
    """The number of users to drop for `users` samples. It is a multiple of WIDTH."""
    needed = max(users, LEAST_USERS_PER_CELL * cells) if uplink else users
    return math.ceil(needed / WIDTH) * WIDTH


def snapshot_count(pool: int, cells: int, beams: int = 1) -> int:
    """The number of uplink snapshots in a batch. Each beam has at least one."""
    return WIDTH * max(math.ceil(beams / WIDTH), round(pool / (USERS_PER_SCHEDULED * cells * WIDTH)))


def full_power_target_dbm(study: Study, coupling_gain_db: Floats) -> Floats:
    """The power control target at which a UE with this coupling gain just reaches maximum power."""
    return floats(study.ue.power_dbm + study.ul.alpha * coupling_gain_db)


def power_targets_dbm(
    study: Study, conditions: Sequence[Condition], coupling_gain_db: Samples, quantiles: Quantiles = row_quantiles
) -> Floats:
    """The uplink target of each condition. Each batch estimates it anew, so confidence intervals include its error."""
    shares = {condition.full_power_share for condition in conditions if condition.full_power_share is not None}
    by_share = {share: full_power_target_dbm(study, quantiles(coupling_gain_db, share)) for share in shares}
    targets_dbm = np.empty((len(conditions), *coupling_gain_db.shape[:-1]))
    for row, condition in enumerate(conditions):
        share = condition.full_power_share
        targets_dbm[row] = condition.target_dbm if share is None else by_share[share]
    return targets_dbm


def interferer_terms(conditions: Sequence[Condition], targets_dbm: Floats) -> tuple[Floats, Floats]:
    """For each condition, the other cells' UEs' target, shaped like `targets_dbm`, and the noise in their blocks."""
    targets_dbm = targets_dbm.copy()
    for row, condition in enumerate(conditions):
        if condition.interferers:
            targets_dbm[row] = condition.interferers.target_dbm
    return targets_dbm, floats([(condition.interferers or condition).noise_dbm for condition in conditions])
