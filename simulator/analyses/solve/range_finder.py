"""The longest range at which one study meets all its services, from as few ranges as decide it.

It walks inwards from where noise alone defeats a service. A small sample rules out most ranges on the way. Every study
is measured with the same users and on the same ranges, so that two of them differ by their keys and little else.
"""

import math
from typing import NamedTuple

from simulator.analyses.budget.scan import LONGEST_LG_RANGE, STEP, beyond_beam, first_step
from simulator.analyses.budget.search import FINE_STEP
from simulator.analyses.common.edge import Edge, Point
from simulator.analyses.common.edge_sampler import OTHER_USERS, EdgeSampler
from simulator.analyses.solve.optimiser import Reach
from simulator.parallel.threads import Workers
from simulator.study import Study
from simulator.study.conditions import Condition, condition
from simulator.study.services import Requirement, requirements

FIRST_BATCH = OTHER_USERS // 2  # `run` takes none of these users, so it checks the winner independently
ROUGH_TAIL_USERS = 200
ROUGH_DOUBT_DB = 1.0  # the small sample rules a range out if it falls short by this, beyond its interval
FADED_DB = 3.0
STRIDES = (3, 8)  # the least and the most steps of range at a time
DB_PER_STEP = 1.25  # 50 dB a decade


class Spare(NamedTuple):
    """By how much the weakest service is met at one range."""

    db: float
    direction: str
    service: str
    half_width_db: float
    noise_db: float  # the least of any service without interference


class RangeFinder:
    """Measures all the services of one study, from one drop at each range."""

    def __init__(self, study: Study, workers: Workers) -> None:
        self._study, self._sampler = study, EdgeSampler(study, workers)
        self._services = [
            (requirement, condition(study, direction, requirement.resources))
            for direction in study.directions
            for requirement in requirements(study, direction)
        ]
        self._known: dict[Point, Spare] = {}

    def spare(self, lg_range: float, tail_users: float) -> Spare:
        """The spare SINR at a range, from about `tail_users` users beyond the edge, if the study allows them."""
        conditions = list(dict.fromkeys(service_condition for _, service_condition in self._services))
        tail = self._sampler.tail(conditions)
        point = self._sampler.point(lg_range, tail_users / tail, tail)
        point = point._replace(batches=range(FIRST_BATCH, FIRST_BATCH + len(point.batches)))
        if point not in self._known:
            [edges] = self._sampler.edges([point], conditions)
            spares = [
                self._spare(requirement, service_condition, edges[service_condition])
                for requirement, service_condition in self._services
            ]
            self._known[point] = min(spares)._replace(noise_db=min(spare.noise_db for spare in spares))
        return self._known[point]

    def _spare(self, requirement: Requirement, service_condition: Condition, edge: Edge) -> Spare:
        noise_db = self._sampler.snr_db(service_condition, edge) - requirement.threshold_db
        return Spare(
            edge.sinr_db - requirement.threshold_db,
            service_condition.direction,
            requirement.name,
            edge.half_width_db,
            noise_db,
        )

    def reach(self, tail_users: float) -> Reach:
        """The last range at which nothing is short or, if there is none, the least shortfall."""
        shortest = math.ceil(first_step(self._study) * STEP / FINE_STEP)
        far = near = self._faded_step(shortest)
        best = spare = self._screened(near, tail_users)
        while spare.db < 0:
            if near == shortest:
                return Reach(math.nan, best.direction, best.service, -best.db)
            far, near = near, max(near - _stride(-spare.db), shortest)
            spare = self._screened(near, tail_users)
            best = max(best, spare)
        return self._crossing(near, far, tail_users)

    def _faded_step(self, shortest: int) -> int:
        step = max(math.ceil(beyond_beam(self._study) / FINE_STEP), shortest)
        while (noise_db := self.spare(step * FINE_STEP, ROUGH_TAIL_USERS).noise_db) > -FADED_DB:
            step += max(STRIDES[0], math.ceil((noise_db + FADED_DB) / DB_PER_STEP))
            if step * FINE_STEP > LONGEST_LG_RANGE:
                raise RuntimeError(f"Users are still served at {10**LONGEST_LG_RANGE:g} m: check the powers.")
        return step

    def _screened(self, step: int, tail_users: float) -> Spare:
        rough = self.spare(step * FINE_STEP, ROUGH_TAIL_USERS)
        ruled_out = rough.db + rough.half_width_db + ROUGH_DOUBT_DB < 0
        return rough if ruled_out else self.spare(step * FINE_STEP, tail_users)

    def _crossing(self, near: int, far: int, tail_users: float) -> Reach:
        """Between a step that meets every service and one that does not."""
        while far - near > 1:
            near_db, far_db = (self._screened(step, tail_users).db for step in (near, far))
            step = min(max(round(near + (far - near) * near_db / (near_db - far_db)), near + 1), far - 1)
            near, far = (step, far) if self._screened(step, tail_users).db >= 0 else (near, step)
        while (beyond := self.spare((near + 1) * FINE_STEP, tail_users)).db >= 0:  # the small sample was wrong
            near += 1
        near_db = self.spare(near * FINE_STEP, tail_users).db
        lg_range = FINE_STEP * (near + near_db / (near_db - beyond.db))
        return Reach(10**lg_range, beyond.direction, beyond.service, 0.0)


def _stride(short_db: float) -> int:
    return min(max(int(short_db / DB_PER_STEP), STRIDES[0]), STRIDES[1])
