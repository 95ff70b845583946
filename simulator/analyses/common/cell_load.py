"""The load that traffic causes, by the load coupling of Siomina and Yuan (IEEE Trans. Wireless Commun. 11(6), 2012).

    load = traffic of the cell x mean over its users of 1 / rate(SINR at that load)

Each other cell interferes with its load times its power. All cells are alike, so one drop at full load serves any load.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from linkmodels.units import Floats, floats, from_db, to_db
from simulator.analyses.common.edge import half_width
from simulator.analyses.common.user_rates import UserRates
from simulator.engine.sampler import Sampler
from simulator.parallel.threads import Workers
from simulator.study import Direction
from simulator.study.conditions import condition
from simulator.study.geometry import area_per_site_km2
from simulator.study.traffic import traffic_mbps_per_km2

BATCHES, BATCH_USERS = 16, 2**13  # a load is then known to about 1 % of itself
ROUGH_BATCHES = 2
LOAD_STEP = 0.01  # for the slope of the offered load


class CellLoad(NamedTuple):
    """What one direction's traffic causes."""

    cell_traffic_mbps: float
    load: float  # at most 1
    offered_load: float  # above 1 in an overload, and otherwise the load
    offered_half_width: float  # of its 95 % interval
    no_data_share: float


class LoadCoupling:
    """One direction at one inter-site distance."""

    def __init__(self, rates: UserRates, cell_area_km2: float, at_full_load: Floats) -> None:
        """`at_full_load` is (coupling gain, SINR or IoT; batch; user), in dB."""
        self._rates, self._cell_area_km2 = rates, cell_area_km2
        self._gain_db, sinr_db, iot_db = at_full_load
        self._snr_db, self._inr = sinr_db + iot_db, from_db(iot_db) - 1

    def offered_loads(self, mbps_per_km2: float, load: float) -> Floats:
        """By batch, the load that this traffic would cause if the other cells had `load`."""
        return floats(mbps_per_km2 * self._cell_area_km2 * self._seconds_per_mbit(load).mean(axis=-1))

    def no_data_share(self, load: float) -> float:
        """The share of users below `min_sinr_db`. They add nothing to the load."""
        return float(np.mean(self._seconds_per_mbit(load) == 0))

    def load(self, mbps_per_km2: float) -> float:
        """The load that reproduces itself, or 1 in an overload."""

        def excess(load: float) -> float:
            return float(self.offered_loads(mbps_per_km2, load).mean()) - load

        return 1.0 if excess(1.0) >= 0 else float(brentq(excess, 0.0, 1.0, xtol=1e-12, rtol=1e-4))

    def solve(self, mbps_per_km2: float) -> CellLoad:
        """That load with its interval, which the coupling widens."""
        load = self.load(mbps_per_km2)
        offered = self.offered_loads(mbps_per_km2, load)
        slope = (self.offered_loads(mbps_per_km2, load + LOAD_STEP) - offered).mean() / LOAD_STEP if load < 1 else 0.0
        return CellLoad(
            mbps_per_km2 * self._cell_area_km2,
            load,
            load if load < 1 else float(offered.mean()),
            float(half_width(offered) / max(1 - slope, LOAD_STEP)),
            self.no_data_share(load),
        )

    def _seconds_per_mbit(self, load: float) -> Floats:
        iot_db = to_db(1 + load * self._inr)
        return self._rates.seconds_per_mbit(self._gain_db, self._snr_db - iot_db, iot_db)


def load_couplings(
    sampler: Sampler, isd_m: float, workers: Workers, *, rough: bool = False
) -> dict[Direction, LoadCoupling]:
    """For each direction that has traffic. `sampler` is at that inter-site distance."""
    study, directions = sampler.study, list(traffic_mbps_per_km2(sampler.study))
    conditions = [condition(study, direction)._replace(load=1.0) for direction in directions]
    users = max(min(BATCH_USERS, (study.users or BATCHES * BATCH_USERS) // BATCHES), 1)
    numbers = range(ROUGH_BATCHES if rough else BATCHES) if directions else ()
    batches = workers.map(lambda number: sampler.batch(number, users, conditions), numbers)
    cell_area_km2, couplings = area_per_site_km2(study.layout, isd_m) / study.layout.sectors, {}
    for direction in directions:
        samples = [
            (batch.coupling_gain_db, batch.links[direction].sinr_db[0], batch.links[direction].iot_db[0])
            for batch in batches
        ]
        couplings[direction] = LoadCoupling(UserRates(study, direction), cell_area_km2, floats(samples).swapaxes(0, 1))
    return couplings
