"""What the users at the edge of coverage see, at one cell range.

Every figure is worked out for each batch alone. Batches are independent, so their spread gives an honest interval,
whatever ties users together inside one: shared uplink snapshots, or the power control target.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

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
FEW_AT_FULL_POWER = (3, 0.01)  # users, and share of the edge users

# A batch's figures: quantiles, and sums over all its edge users and over those at full power.
_SINR, _SNR, _COUNT, _IOT, _POWER, _FULL_COUNT, _FULL_IOT = range(7)


@cache
def student(batches: int, confidence: float) -> float:
    """Standard errors in the half-width of a two-sided interval: Abramowitz and Stegun 26.7.5.

    It is within 0.2 % at 95 % from 4 batches on, and spares each run the 0.4 s that SciPy takes to import.
    """
    z = NormalDist().inv_cdf((1 + confidence) / 2)
    terms = (([1, 1], 4), ([5, 16, 3], 96), ([3, 19, 17, -15], 384), ([79, 776, 1482, -1920, -945], 92160))
    series = (np.polyval(part, z * z) / scale / (batches - 1) ** power for power, (part, scale) in enumerate(terms, 1))
    return z * float(1 + sum(series))


def half_width(values: Floats, confidence: float = CONFIDENCE) -> Floats:
    """Half-width of the confidence interval of the mean along the last axis."""
    count = values.shape[-1]
    return floats(student(count, confidence) / math.sqrt(count) * values.std(axis=-1, ddof=1))


class Point(NamedTuple):
    """A cell range, and the users to measure it with."""

    lg_range: float
    batches: range  # their numbers
    batch_users: int

    @property
    def users(self) -> int:
        """In all."""
        return len(self.batches) * self.batch_users


@dataclass(frozen=True)
class Edge:
    """One direction at one load and one cell range."""

    point: Point
    batches: Floats  # (batch, figure)

    @property
    def lg_range(self) -> float:
        """lg of the cell range in metres."""
        return self.point.lg_range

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
        return Edge(self.point._replace(lg_range=lg_range), self.batches + weight * (other.batches - self.batches))

    def followed_by(self, more: "Edge") -> "Edge":
        """This edge with the batches that come after its own."""
        numbers = range(self.point.batches.start, more.point.batches.stop)
        return Edge(self.point._replace(batches=numbers), np.vstack([self.batches, more.batches]))


def tail_share(study: Study) -> float:
    """The share of users on the thinner side of the edge."""
    return min(study.reliability, 1 - study.reliability)


def batching(users: int, tail: float) -> tuple[range, int]:
    """That many users as equal batches: their numbers, and the size of each."""
    wanted = min(max(int(users * tail / TAIL_USERS_PER_BATCH), BATCHES[0]), BATCHES[1])
    count = max(wanted, math.ceil(users / max(BATCH_USERS, min(TAIL_USERS_PER_BATCH / tail, 8 * BATCH_USERS))))
    return range(count), math.ceil(users / count)


class Meter:
    """Measures the edges of one study."""

    def __init__(self, study: Study, workers: Workers) -> None:
        self.study, self._workers, self._maker = study, workers, NetworkMaker(study)
        self._power_dbm = {direction: radio.full_power_dbm(study, direction) for direction in study.directions}
        self._noise_dbm = {direction: radio.noise_dbm(study, direction) for direction in study.directions}

    def edges(
        self, points: Sequence[Point], directions: Sequence[Direction], loads: Sequence[float]
    ) -> list[dict[tuple[Direction, float], Edge]]:
        """For each point, the edge in each direction at each load, all from one drop."""
        tasks = []
        for point in points:
            sampler = Sampler(self.study, 10**point.lg_range * isd_per_range(self.study.layout), self._maker)
            step = max(1, TASK_USERS // point.batch_users)
            for first in range(0, len(point.batches), step):
                tasks.append(partial(sampler.batch, point.batches[first : first + step], point.batch_users))
        found = np.hstack(self._workers.map(lambda task: self._figures(task(directions, loads)), tasks))
        by_point = np.hsplit(found, np.cumsum([len(point.batches) for point in points])[:-1])
        keys = list(itertools.product(sorted(directions), loads))
        return [
            {key: Edge(point, figures) for key, figures in zip(keys, by_key, strict=True)}
            for point, by_key in zip(points, by_point, strict=True)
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
