"""Each cell's load, by the formula of `common/cell_load.py`, iterated over the cells.

From no load, each round gives the loads that the last round's interference causes. They rise to the fixed point.
"""

from typing import NamedTuple

import numpy as np

from linkmodels.units import Floats, floats
from simulator.analyses.common.edge import half_width
from simulator.analyses.common.edge_sampler import OTHER_USERS
from simulator.analyses.common.user_rates import UserRates
from simulator.engine.batches import BATCH_USERS
from simulator.engine.listed.sampler import ListSampler
from simulator.parallel.threads import Workers
from simulator.study import Direction
from simulator.study.conditions import Condition, condition
from simulator.study.traffic import traffic_mbps_per_km2

FIRST_BATCH = OTHER_USERS + 2**20
LEAST_USERS_PER_CELL = 64  # in a batch
# Rough rounds come near the answer, and a few full ones end it: their batches, and the most rounds.
STAGES = ((2, 60), (16, 6))
SETTLED = 0.005  # the relative change of the mean load in a round


class CellLoads(NamedTuple):
    """One direction's loads."""

    offered: Floats  # by cell; above 1 in an overload
    half_width: Floats
    no_data_share: float
    cell_traffic_mbps: float  # the mean
    mean_half_width: float


def cell_loads(sampler: ListSampler, workers: Workers) -> dict[Direction, CellLoads]:
    """For each direction that has traffic."""
    traffic = traffic_mbps_per_km2(sampler.study)
    return {way: _direction_loads(sampler, way, mbps_per_km2, workers) for way, mbps_per_km2 in traffic.items()}


def _direction_loads(sampler: ListSampler, direction: Direction, mbps_per_km2: float, workers: Workers) -> CellLoads:
    study, count = sampler.study.model_copy(update={"load_model": "scaled"}), len(sampler.cells)
    rates, used = UserRates(study, direction), _with_fixed_target(sampler, condition(study, direction))
    users_per_cell = max(LEAST_USERS_PER_CELL, min(BATCH_USERS, study.users or BATCH_USERS) // 2 // count)
    loads = np.zeros(count)

    def measure(number: int) -> tuple[Floats, float, float]:
        """Each cell's offered load at `loads`, the area without data, and the whole area."""
        drop, areas_km2 = sampler.places.by_cell(number, users_per_cell, beyond_area=True)
        batch = sampler.with_cell_loads(study, {direction: loads}).sample(number, drop, [used])
        link = batch.links[direction]
        seconds = rates.seconds_per_mbit(*map(floats, (batch.coupling_gain_db, link.sinr_db[0], link.iot_db[0])))
        offered = mbps_per_km2 * np.bincount(batch.cell, areas_km2 * seconds, count)
        return floats(offered), float(areas_km2[seconds == 0].sum()), float(areas_km2.sum())

    for batches, most_rounds in STAGES:
        for _ in range(most_rounds):
            found = workers.map(measure, range(FIRST_BATCH, FIRST_BATCH + batches), f"{direction.upper()} loads")
            by_batch, no_data_km2, area_km2 = map(floats, zip(*found, strict=True))
            before, loads = loads, np.minimum(by_batch.mean(axis=0), 1)
            if abs(loads.mean() - before.mean()) <= SETTLED * loads.mean():
                break
    return CellLoads(
        by_batch.mean(axis=0),
        half_width(by_batch.T),
        float(no_data_km2.sum() / area_km2.sum()),
        float(mbps_per_km2 * area_km2.mean() / count),
        float(half_width(by_batch.mean(axis=1))),
    )


def _with_fixed_target(sampler: ListSampler, given: Condition) -> Condition:
    """The published rule's target follows from users who are spread evenly, and those of a load are not."""
    if given.full_power_share is None:
        return given
    targets_dbm = sampler.batch(OTHER_USERS, BATCH_USERS, [given]).links["ul"].targets_dbm
    assert targets_dbm is not None
    return given._replace(full_power_share=None, target_dbm=float(targets_dbm[0, 0]))
