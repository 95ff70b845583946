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

from linkmodels.units import Floats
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
TASK_USERS = 2**15  # enough to outweigh the cost of handing work to a thread
FEW_AT_FULL_POWER = (10, 0.01)  # users, and share of the edge users

# A batch's figures: quantiles, and sums over all its edge users and over those at full power.
_SINR, _SNR, _COUNT, _IOT, _POWER, _FULL_COUNT, _FULL_IOT = range(7)


@cache
def student(batches: int, confidence: float) -> float:
    """Standard errors in the half-width of a two-sided interval."""
    return float(stdtrit(batches - 1, (1 + confidence) / 2))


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

    @cached_property
    def _standard_error_db(self) -> float:
        spread_db = self.batches[:, _SINR] - self.sinr_db
        return math.sqrt(float((spread_db * spread_db).sum()) / len(spread_db) / (len(spread_db) - 1))

    def half_width_db(self, confidence: float = CONFIDENCE) -> float:
        """Half-width of the confidence interval of `sinr_db`."""
        return student(len(self.batches), confidence) * self._standard_error_db

    def edge_users(self, full_power_dbm: float) -> tuple[float, float, bool]:
        """Their mean IoT and power, and whether only those at full power were counted."""
        total = self.batches.sum(axis=0)
        if total[_FULL_COUNT] >= min(total[_COUNT], max(FEW_AT_FULL_POWER[0], FEW_AT_FULL_POWER[1] * total[_COUNT])):
            return float(total[_FULL_IOT] / total[_FULL_COUNT]), full_power_dbm, True
        return float(total[_IOT] / total[_COUNT]), float(total[_POWER] / total[_COUNT]), False

    def toward(self, other: "Edge", lg_range: float) -> "Edge":
        """The edge between this one and another with the same users, by a straight line."""
        weight = (lg_range - self.lg_range) / (other.lg_range - self.lg_range)
        return Edge(lg_range, self.batches + weight * (other.batches - self.batches), self.users)


def tail_share(study: Study) -> float:
    """The share of users on the thinner side of the edge."""
    return min(study.reliability, 1 - study.reliability)


def batch_sizes(users: int, tail: float) -> list[int]:
    """That many users, in batches that are as equal as can be."""
    wanted = min(max(int(users * tail / TAIL_USERS_PER_BATCH), BATCHES[0]), BATCHES[1])
    count = max(wanted, math.ceil(users / max(BATCH_USERS, min(TAIL_USERS_PER_BATCH / tail, 8 * BATCH_USERS))))
    return [users // count + (index < users % count) for index in range(count)]


class Meter:
    """Measures the edges of one study."""

    def __init__(self, study: Study, workers: Workers) -> None:
        self.study, self._workers, self._maker = study, workers, NetworkMaker(study)
        self._power_dbm = {direction: radio.full_power_dbm(study, direction) for direction in study.directions}
        self._noise_dbm = {direction: radio.noise_dbm(study, direction) for direction in study.directions}

    def edges(
        self, lg_ranges: Sequence[float], users: int, directions: Sequence[Direction], loads: Sequence[float]
    ) -> list[dict[tuple[Direction, float], Edge]]:
        """For each cell range, the edge in each direction at each load, all from one drop of users."""
        study, sizes = self.study, batch_sizes(users, tail_share(self.study))
        samplers = [Sampler(study, 10**lg_range * isd_per_range(study.layout), self._maker) for lg_range in lg_ranges]
        step = max(1, TASK_USERS // sizes[0])

        def measure(task: tuple[Sampler, int]) -> list[Floats]:
            sampler, first = task
            batches = enumerate(sizes[first : first + step], first)
            return [self._figures(sampler.batch(*batch, directions, loads), len(loads)) for batch in batches]

        tasks = [(sampler, first) for sampler in samplers for first in range(0, len(sizes), step)]
        found = np.concatenate(self._workers.map(measure, tasks))
        keys = list(itertools.product(sorted(directions), loads))
        by_range = found.reshape(len(samplers), len(sizes), len(keys), -1).swapaxes(1, 2).copy()
        return [
            {key: Edge(lg_range, figures, users) for key, figures in zip(keys, by_key, strict=True)}
            for lg_range, by_key in zip(lg_ranges, by_range, strict=True)
        ]

    def _figures(self, batch: Batch, loads: int) -> Floats:
        """(direction, load, figure)"""
        figures = np.empty((len(batch.links), loads, _FULL_IOT + 1))
        share = 1 - self.study.reliability
        gain_db = quantile(lowest(batch.coupling_gain_db, share), len(batch.cell), share)
        for (direction, link), out in zip(sorted(batch.links.items()), figures, strict=True):
            out[:, _SNR] = gain_db + self._power_dbm[direction] - self._noise_dbm[direction]
            out[:, _SINR], at_edge = edge_band(self.study, link.sinr_db)
            rows, users = np.divmod(np.flatnonzero(at_edge), at_edge.shape[1])
            iot_db, power_dbm = link.iot_db[rows, users], link.power_dbm[users]
            full = power_dbm >= np.float32(self._power_dbm[direction])
            sums = {_COUNT: None, _IOT: iot_db, _POWER: power_dbm, _FULL_COUNT: full, _FULL_IOT: full * iot_db}
            for figure, weights in sums.items():
                out[:, figure] = np.bincount(rows, weights, loads)
        return figures


def edge_band(study: Study, sinr_db: Samples) -> tuple[Floats, np.typing.NDArray[np.bool_]]:
    """The edge SINR of each row, and which users are edge users. Each row has at least one."""
    share, count = 1 - study.reliability, sinr_db.shape[-1]
    ordered = lowest(sinr_db, share * (1 + study.edge_band))
    first = min(int(count * share * (1 - study.edge_band)), count - 1)
    last = min(max(int(count * share * (1 + study.edge_band)) - 1, first), count - 1)
    return quantile(ordered, count, share), (sinr_db >= ordered[..., first, None]) & (
        sinr_db <= ordered[..., last, None]
    )
