"""What the users at the edge of coverage see, at one cell range.

Every figure is worked out for each batch alone. Batches are independent, so their spread gives an honest interval,
whatever ties users together inside one: shared uplink snapshots, or the power control target.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.special import stdtrit

from linkmodels.units import Floats, floats
from simulator.analysis.workers import Workers
from simulator.engine.batches import Batch, Samples, lowest, quantile
from simulator.engine.network import NetworkMaker
from simulator.engine.sampler import Sampler
from simulator.study import Direction, Study, radio
from simulator.study.geometry import isd_per_range

CONFIDENCE = 0.95
BATCHES = (4, 32)
TAIL_USERS_PER_BATCH = 100  # fewer would bias a batch's quantile
BATCH_USERS = 2**18  # bounds memory; more users make more batches
TASK_USERS = 2**16  # enough to outweigh the cost of handing work to a thread
FEW_AT_FULL_POWER = (10, 0.01)  # users, and share of the edge users

# A batch's figures: quantiles, and sums over all its edge users and over those at full power.
_SINR, _SNR, _COUNT, _IOT, _POWER, _FULL_COUNT, _FULL_IOT = range(7)


@cache
def student(batches: int, confidence: float) -> float:
    """Standard errors in the half-width of a two-sided interval."""
    return float(stdtrit(batches - 1, (1 + confidence) / 2))


def half_width(values: Floats, confidence: float = CONFIDENCE) -> Floats:
    """Half-width of the confidence interval of the mean along the last axis."""
    count = values.shape[-1]
    return floats(student(count, confidence) / math.sqrt(count) * values.std(axis=-1, ddof=1))


@dataclass(frozen=True)
class Edge:
    """One direction at one load and one cell range."""

    lg_range: float
    batches: Floats  # (batch, figure)
    users: int

    @cached_property
    def sinr_db(self) -> float:
        """The SINR that the wanted share of users reaches."""
        return float(self.batches[:, _SINR].mean())

    @property
    def snr_db(self) -> float:
        """The same without interference, and at full power: no load and no power control can do better."""
        return float(self.batches[:, _SNR].mean())

    @property
    def batch_sinr_db(self) -> Floats:
        """Each batch's own edge SINR."""
        return self.batches[:, _SINR]

    def edge_users(self, full_power_dbm: float) -> tuple[float, float, bool]:
        """Their mean IoT and power, and whether only those at full power were counted."""
        total = self.batches.sum(axis=0)
        if total[_FULL_COUNT] >= min(total[_COUNT], max(FEW_AT_FULL_POWER[0], FEW_AT_FULL_POWER[1] * total[_COUNT])):
            return float(total[_FULL_IOT] / total[_FULL_COUNT]), full_power_dbm, True
        return float(total[_IOT] / total[_COUNT]), float(total[_POWER] / total[_COUNT]), False

    def toward(self, other: "Edge", lg_range: float) -> "Edge":
        """The edge between this one and another with as many batches, by a straight line."""
        weight = (lg_range - self.lg_range) / (other.lg_range - self.lg_range)
        return Edge(lg_range, self.batches + weight * (other.batches - self.batches), self.users)


def tail_share(study: Study) -> float:
    """The share of users on the thinner side of the edge."""
    return min(study.reliability, 1 - study.reliability)


def batch_count(users: int, tail: float) -> int:
    """How many equal batches that many users are drawn in."""
    wanted = min(max(int(users * tail / TAIL_USERS_PER_BATCH), BATCHES[0]), BATCHES[1])
    return max(wanted, math.ceil(users / max(BATCH_USERS, min(TAIL_USERS_PER_BATCH / tail, 8 * BATCH_USERS))))


class Meter:
    """Measures the edges of one study."""

    def __init__(self, study: Study, workers: Workers) -> None:
        self.study, self._workers, self._maker = study, workers, NetworkMaker(study)
        self._power_dbm = {direction: radio.full_power_dbm(study, direction) for direction in study.directions}
        self._noise_dbm = {direction: radio.noise_dbm(study, direction) for direction in study.directions}

    def edges(
        self,
        lg_ranges: Sequence[float],
        users: int,
        directions: Sequence[Direction],
        loads: Sequence[float],
        apart: bool = False,
    ) -> list[dict[tuple[Direction, float], Edge]]:
        """For each cell range, the edge in each direction at each load, from one drop or, if `apart`, one each."""
        study, count = self.study, batch_count(users, tail_share(self.study))
        samplers = [Sampler(study, 10**lg_range * isd_per_range(study.layout), self._maker) for lg_range in lg_ranges]
        size = math.ceil(users / count)
        step = max(1, TASK_USERS // size)

        def measure(task: tuple[Sampler, range]) -> Floats:
            return self._figures(task[0].batch(task[1], size, directions, loads))

        tasks = [
            (sampler, range(index * count * apart, (index * apart + 1) * count)[first : first + step])
            for index, sampler in enumerate(samplers)
            for first in range(0, count, step)
        ]
        keys = list(itertools.product(sorted(directions), loads))
        found = np.concatenate(self._workers.map(measure, tasks), axis=1).reshape(len(keys), len(samplers), count, -1)
        return [
            {key: Edge(lg_range, figures, users) for key, figures in zip(keys, found[:, index], strict=True)}
            for index, lg_range in enumerate(lg_ranges)
        ]

    def _figures(self, batches: Batch) -> Floats:
        """(direction and load, batch, figure)"""
        share, (count, size), parts = 1 - self.study.reliability, batches.cell.shape, []
        gain_db = quantile(lowest(batches.coupling_gain_db, share), size, share)
        for direction, link in sorted(batches.links.items()):
            out = np.empty((*link.sinr_db.shape[:2], _FULL_IOT + 1))
            out[..., _SNR] = gain_db + self._power_dbm[direction] - self._noise_dbm[direction]
            out[..., _SINR], at_edge = edge_band(self.study, link.sinr_db)
            rows, users = np.divmod(np.flatnonzero(at_edge), size)
            iot_db, power_dbm = link.iot_db[rows // count, rows % count, users], link.power_dbm[rows % count, users]
            full = power_dbm >= np.float32(self._power_dbm[direction])
            sums = {_COUNT: None, _IOT: iot_db, _POWER: power_dbm, _FULL_COUNT: full, _FULL_IOT: full * iot_db}
            for figure, weights in sums.items():
                out[..., figure] = np.bincount(rows, weights).reshape(-1, count)
            parts.append(out)
        return np.concatenate(parts)


def edge_band(study: Study, sinr_db: Samples) -> tuple[Floats, np.typing.NDArray[np.bool_]]:
    """The edge SINR of each row, and which users are edge users. Each row has at least one."""
    share, count = 1 - study.reliability, sinr_db.shape[-1]
    ordered = lowest(sinr_db, share * (1 + study.edge_band))
    first = min(int(count * share * (1 - study.edge_band)), count - 1)
    last = min(max(int(count * share * (1 + study.edge_band)) - 1, first), count - 1)
    at_edge = (sinr_db >= ordered[..., first, None]) & (sinr_db <= ordered[..., last, None])
    return quantile(ordered, count, share), at_edge
