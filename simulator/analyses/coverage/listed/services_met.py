"""Which users get every service."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from simulator.analyses.coverage.services import MeasuredService
from simulator.engine.batches import Batch, by_direction
from simulator.engine.tails import Samples
from simulator.study import Direction, Study
from simulator.study.conditions import Condition, condition


class ServicesMet:
    """Tests a batch against all services. The conditions of the given directions' data come first in theirs."""

    def __init__(self, study: Study, services: Sequence[MeasuredService], data_directions: Sequence[Direction]) -> None:
        listed = [*(condition(study, way) for way in data_directions), *(service.condition for service in services)]
        dl, ul = by_direction(list(dict.fromkeys(map(_without_reliability, listed))))
        self.conditions, self.uplink = dl + ul, ul
        self._thresholds = [
            (
                service.direction,
                (dl if service.direction == "dl" else ul).index(_without_reliability(service.condition)),
                service.requirement.threshold_db,
            )
            for service in services
        ]

    def by_direction(self, batch: Batch) -> dict[Direction, NDArray[np.bool_]]:
        """For each direction that has services, whether each user gets them all."""
        met: dict[Direction, NDArray[np.bool_]] = {}
        for direction, row, threshold_db in self._thresholds:
            sinr_db: Samples = batch.links[direction].sinr_db[row]
            met[direction] = (sinr_db >= threshold_db) & met.get(direction, True)
        return met

    def everything(self, batch: Batch) -> NDArray[np.bool_]:
        """Whether each user gets every service."""
        return np.asarray(np.logical_and.reduce(list(self.by_direction(batch).values())))


def _without_reliability(given: Condition) -> Condition:
    return given._replace(reliability=0.0)
