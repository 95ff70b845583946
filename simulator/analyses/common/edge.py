"""What the users at the edge of coverage see, at one cell range.

Every figure is worked out for each batch alone. Batches are independent, so their spread gives an honest interval,
whatever ties users together inside one: shared uplink snapshots, or the power control target.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from linkmodels.units import Floats, floats
from simulator.engine.edge_figures import (
    CLASSES,
    COUNT,
    FULL_COUNT,
    FULL_IOT,
    FULL_LOST,
    GAIN,
    IOT,
    LOST,
    POWER,
    SINR,
    TARGET,
)

CONFIDENCE = 0.95
FEW_AT_FULL_POWER = (3, 0.01)  # users, and share of the edge users


@cache
def _student_factor(count: int, confidence: float) -> float:
    return float(stdtrit(count - 1, (1 + confidence) / 2)) / math.sqrt(count)


def _mean_and_sigma(values: Floats) -> tuple[Floats, Floats]:
    """Along the last axis. On a few batches, NumPy's `mean` and `std` take several times as long."""
    count = values.shape[-1]
    mean = values.sum(axis=-1) / count
    return mean, np.sqrt(np.square(values - mean[..., None]).sum(axis=-1) / max(count - 1, 1))


def half_width(values: Floats) -> Floats:
    """Half-width of Student's interval for the mean along the last axis."""
    return floats(_student_factor(values.shape[-1], CONFIDENCE) * _mean_and_sigma(values)[1])


class Point(NamedTuple):
    """A cell range, and the users to measure it with."""

    lg_range: float
    batches: range  # their numbers
    batch_users: int
    draws: int = 1  # of each user's penetration loss

    @property
    def users(self) -> int:
        """The number of users in all batches."""
        return len(self.batches) * self.batch_users


class Edge:
    """One condition at one cell range. Each group of users must have the reliability: all, or else each class."""

    def __init__(self, point: Point, groups: Floats) -> None:
        """`groups` is (group, batch, figure)."""
        self.point, self.groups, self.lg_range = point, groups, point.lg_range
        self.group_sinr_db, self._group_sigmas_db = _mean_and_sigma(groups[..., SINR])
        self.worst_group = int(self.group_sinr_db.argmin())
        self._totals: list[float] = groups[self.worst_group].sum(axis=0).tolist()
        self.sinr_db = float(self.group_sinr_db[self.worst_group])  # that the wanted share of users reaches

    def group_half_widths_db(self, confidence: float = CONFIDENCE) -> Floats:
        """The half-width of each group's confidence interval."""
        return _student_factor(len(self.point.batches), confidence) * self._group_sigmas_db

    @property
    def half_width_db(self) -> float:
        """The half-width of the edge SINR's confidence interval."""
        return float(self.group_half_widths_db()[self.worst_group])

    @property
    def gain_db(self) -> float:
        """The coupling gain that the wanted share of users reaches."""
        return self._totals[GAIN] / len(self.point.batches)

    @property
    def target_dbm(self) -> float:
        """The uplink's power control target, or NaN if the UE always has full power."""
        return self._totals[TARGET] / len(self.point.batches)

    @property
    def served_shares(self) -> Floats:
        """The share of each class that reaches the edge SINR; NaN for one with no user in the worst-off group."""
        below, users = np.reshape(self._totals[CLASSES:], (2, -1))
        return floats(1 - below / np.where(users > 0, users, np.nan))

    def edge_users(self, full_power_dbm: float) -> tuple[float, float, bool]:
        """The edge users' mean IoT and power, and whether only those at full power were counted."""
        total = self._totals
        if total[FULL_COUNT] >= min(total[COUNT], max(FEW_AT_FULL_POWER[0], FEW_AT_FULL_POWER[1] * total[COUNT])):
            return total[FULL_IOT] / total[FULL_COUNT], full_power_dbm, True
        return total[IOT] / total[COUNT], total[POWER] / total[COUNT], False

    def scattering_loss_db(self, *, at_full_power: bool) -> float:
        """The mean over the edge users, or over those at full power."""
        total = self._totals
        return total[FULL_LOST] / total[FULL_COUNT] if at_full_power else total[LOST] / total[COUNT]

    def toward(self, other: "Edge", lg_range: float) -> "Edge":
        """The edge between this one and another, by a straight line. Its spread is that of the larger sample."""
        weight = (lg_range - self.lg_range) / (other.lg_range - self.lg_range)
        near, far = (edge.groups.mean(axis=1, keepdims=True) for edge in (self, other))
        larger, mean = (self, near) if self.point.users >= other.point.users else (other, far)
        return Edge(larger.point._replace(lg_range=lg_range), larger.groups + (near + weight * (far - near) - mean))

    def followed_by(self, more: "Edge") -> "Edge":
        """This edge, extended by the batches of `more`, which follow on from its batches."""
        numbers = range(self.point.batches.start, more.point.batches.stop)
        return Edge(self.point._replace(batches=numbers), np.hstack([self.groups, more.groups]))
