"""Finds the largest cell range that is within the load limit, and the largest that meets every service.

Both are measured on fixed steps of range with the same users, and interpolated. So more traffic never gives a larger
range. The full samples are those of `coverage`, so that it finds the same loads and meets every service at the answer.
"""

import math
from functools import cache
from typing import NamedTuple

from simulator.analyses.budget.scan import LONGEST_LG_RANGE
from simulator.analyses.budget.search import FINE_STEP
from simulator.analyses.common.cell_load import LoadCoupling, load_couplings
from simulator.analyses.common.edge import Point, half_width
from simulator.analyses.common.edge_sampler import EdgeSampler
from simulator.analyses.coverage.question import coverage_users
from simulator.analyses.coverage.services import coverage_batches
from simulator.analyses.dimension.tables import CAPACITY
from simulator.analyses.solve.range_finder import RangeWalk, Spare, shortest_step, tail_point, weakest_spare
from simulator.parallel.threads import Workers
from simulator.study import Direction, Study
from simulator.study.geometry import isd_at_m
from simulator.study.traffic import traffic_mbps_per_km2, with_loads

ROUGH_TAIL_USERS = 400
# Both cover the error of interpolating between two steps, so that the answer is never just short.
RESERVE_DB, RESERVE_LOAD_SHARE = 0.03, 0.002
STEEPEST_LOAD = 4.0  # decades of load per decade of range: 2 for the area, and the rest for the lower rates
MOST_STRIDE = 8
NEARLY_NO_DATA = 0.9  # beyond this, a larger cell gains no users and so no load


class Limit(NamedTuple):
    """The largest lg range that one requirement allows. It is NaN if none will do, and infinite if any will."""

    lg_range: float
    lg_half_width: float  # of its 95 % interval
    cause: str  # such as "dl capacity" or "ul PUSCH"
    short_db: float = math.nan


class _Excess(NamedTuple):
    """The offered load over `max_load` in the direction where that is greatest, in decades."""

    lg_ratio: float
    lg_half_width: float
    direction: str


def densest_isd_m(study: Study) -> float:
    """The least inter-site distance that the search tries."""
    return isd_at_m(study.layout, shortest_step(study) * FINE_STEP)


class GridSearch:
    """The searches of one study. `factor` multiplies its traffic, and `rough` takes small samples throughout."""

    def __init__(self, study: Study, workers: Workers) -> None:
        self._study, self._workers, self._sampler = study, workers, EdgeSampler(study, workers)
        self._traffic, self._full_sample = traffic_mbps_per_km2(study), coverage_batches(study)
        fewer = coverage_users(study.model_copy(update={"users": None})) / coverage_users(study)
        self._reserve_db = RESERVE_DB * math.sqrt(max(fewer, 1))  # a small sample's curve is more ragged
        self._couplings, self._spare, self._excess = cache(self._dropped), cache(self._measured), cache(self._offered)

    def capacity(self, factor: float = 1.0, *, rough: bool = False) -> Limit:
        """Where a load first passes `max_load`."""
        step = shortest = shortest_step(self._study)
        while (excess := self._excess(step, factor, True)).lg_ratio <= 0:
            no_data = min(coupling.no_data_share(0) for coupling in self._couplings(step, True).values())
            if step * FINE_STEP > LONGEST_LG_RANGE or no_data > NEARLY_NO_DATA:
                return Limit(math.inf, 0.0, "")
            step += int(min(max(-excess.lg_ratio / STEEPEST_LOAD / FINE_STEP, 1), MOST_STRIDE))
        while (far := self._excess(step, factor, rough)).lg_ratio <= 0:
            if (step := step + 1) * FINE_STEP > LONGEST_LG_RANGE:
                return Limit(math.inf, 0.0, "")
        while step > shortest and (near := self._excess(step - 1, factor, rough)).lg_ratio > 0:
            step, far = step - 1, near
        cause = f"{far.direction} {CAPACITY}"
        if step == shortest:
            return Limit(math.nan, math.nan, cause)
        slope = (far.lg_ratio - self._excess(step - 1, factor, rough).lg_ratio) / FINE_STEP
        return Limit(step * FINE_STEP - far.lg_ratio / slope, far.lg_half_width / slope, cause)

    def services(self, factor: float = 1.0, *, rough: bool = False, farthest: int | None = None) -> Limit:
        """The last range that meets every service at the loads there. Some service must be short at `farthest`."""
        walk = RangeWalk(
            self._study, lambda step: self._spare(step, factor, True), lambda step: self._spare(step, factor, rough)
        )
        reach = walk.reach(farthest)
        cause = f"{reach.direction} {reach.service}"
        if math.isnan(reach.range_m):
            return Limit(math.nan, math.nan, cause, reach.short_db)
        lg_range = math.log10(reach.range_m)
        near, far = (walk.full(math.floor(lg_range / FINE_STEP) + ahead) for ahead in (0, 1))
        half_width_db = (near.half_width_db + far.half_width_db) / 2
        return Limit(lg_range, half_width_db * FINE_STEP / max(near.db - far.db, 1e-3), cause)

    def both(self, capacity: Limit, services: Limit) -> Limit:
        """The last range that meets both. The services need not be met at every range below their last."""
        if math.isnan(capacity.lg_range) or math.isnan(services.lg_range):
            return capacity if math.isnan(capacity.lg_range) else services
        if services.lg_range <= capacity.lg_range:
            return services
        step = math.floor(capacity.lg_range / FINE_STEP)
        near_db, far_db = (self._screened_db(step + ahead) for ahead in (0, 1))
        if near_db + (far_db - near_db) * (capacity.lg_range / FINE_STEP - step) >= 0:
            return capacity
        return self.services(farthest=step if near_db < 0 else step + 1)

    def _screened_db(self, step: int) -> float:
        rough = self._spare(step, 1.0, True)
        return rough.db if rough.db > 3 * rough.half_width_db else self._spare(step, 1.0, False).db

    def _dropped(self, step: int, rough: bool) -> dict[Direction, LoadCoupling]:
        isd_m = isd_at_m(self._study.layout, step * FINE_STEP)
        return load_couplings(self._sampler.sampler_at(step * FINE_STEP), isd_m, self._workers, rough=rough)

    def _offered(self, step: int, factor: float, rough: bool) -> _Excess:
        most, found = self._study.traffic.max_load * (1 - RESERVE_LOAD_SHARE), []
        for direction, coupling in self._couplings(step, rough).items():
            offered = coupling.offered_loads(factor * self._traffic[direction], most)
            mean = max(float(offered.mean()), 1e-30)
            found.append(_Excess(math.log10(mean / most), math.log10(1 + float(half_width(offered)) / mean), direction))
        return max(found)

    def _measured(self, step: int, factor: float, rough: bool) -> Spare:
        couplings, lg_range = self._couplings(step, rough), step * FINE_STEP
        loads = {direction: couplings[direction].load(factor * mbps) for direction, mbps in self._traffic.items()}
        full = Point(lg_range, *self._full_sample)
        point = tail_point(self._sampler, lg_range, ROUGH_TAIL_USERS) if rough else full
        spare = weakest_spare(self._sampler, with_loads(self._study, loads), point)
        return spare._replace(db=spare.db - self._reserve_db)
