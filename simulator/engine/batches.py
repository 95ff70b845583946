"""What a batch of users gives, and the rules of a batch that the kernel and its twin share."""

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

USERS_PER_SCHEDULED = 2  # working out a scheduled user costs as much as serving one
LEAST_USERS_PER_CELL = 16  # so that every cell has someone to schedule


@dataclass(frozen=True)
class LinkSamples:
    """One direction, with a row for each of its conditions."""

    sinr_db: Samples  # (row, user)
    iot_db: Samples  # (row, user)
    power_dbm: Samples  # (row, user)

    def rows(self, indices: list[int]) -> "LinkSamples":
        """Only these rows, in this order."""
        if indices == list(range(len(self.sinr_db))):
            return self
        return LinkSamples(self.sinr_db[indices], self.iot_db[indices], self.power_dbm[indices])


@dataclass(frozen=True)
class Batch:
    """Users who are independent of those in every other batch. Several batches add an axis before the users'."""

    cell: NDArray[np.integer]
    user_class: NDArray[np.integer]  # the place in `population.user_classes`
    coupling_gain_db: Samples
    dl_sir_db: Samples  # (row, user)
    links: dict[Direction, LinkSamples]
    terms: Mapping[str, Samples] = field(default_factory=dict)
    scattering_loss_db: Samples | None = None  # on the serving link
    beam: NDArray[np.integer] | None = None  # the serving one, of several


def by_direction(conditions: Sequence[Condition]) -> tuple[list[Condition], list[Condition]]:
    """Those of the downlink and those of the uplink, each in the order of its rows."""
    downlink = [condition for condition in conditions if condition.direction == "dl"]
    uplink = [condition for condition in conditions if condition.direction == "ul"]
    return downlink, uplink


def pool_size(users: int, cells: int, uplink: bool) -> int:
    """How many users are dropped so that `users` of them can be studied."""
    needed = max(users, LEAST_USERS_PER_CELL * cells) if uplink else users
    return math.ceil(needed / WIDTH) * WIDTH


def snapshot_count(pool: int, cells: int, beams: int = 1) -> int:
    """How many uplink snapshots a batch has: at least one for each beam."""
    return WIDTH * max(math.ceil(beams / WIDTH), round(pool / (USERS_PER_SCHEDULED * cells * WIDTH)))


def full_power_target_dbm(study: Study, coupling_gain_db: Floats) -> Floats:
    """The uplink target at which a user with this coupling gain just reaches full power."""
    return floats(study.ue.power_dbm + study.ul.alpha * coupling_gain_db)


def power_targets_dbm(
    study: Study, conditions: Sequence[Condition], coupling_gain_db: Samples, quantiles: Quantiles = row_quantiles
) -> Floats:
    """The uplink's target in each row. Each batch sets it from its own users, so their spread includes its error."""
    shares = {condition.full_power_share for condition in conditions if condition.full_power_share is not None}
    by_share = {share: full_power_target_dbm(study, quantiles(coupling_gain_db, share)) for share in shares}
    targets_dbm = np.empty((len(conditions), *coupling_gain_db.shape[:-1]))
    for row, condition in enumerate(conditions):
        share = condition.full_power_share
        targets_dbm[row] = condition.target_dbm if share is None else by_share[share]
    return targets_dbm
