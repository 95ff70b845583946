"""The longest range at which one study meets all its services, from as few ranges as decide it.

It walks inwards from where noise alone defeats a service. A small sample rules out most ranges on the way. Every study
is measured with the same users and on the same ranges, so that two of them differ by their keys and little else.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from simulator.analyses.budget.scan import LONGEST_LG_RANGE, STEP, beyond_beam, first_step
from simulator.analyses.budget.search import FINE_STEP
from simulator.analyses.common.edge import Point
from simulator.analyses.common.edge_sampler import OTHER_USERS, EdgeSampler
from simulator.analyses.solve.optimiser import Reach
from simulator.parallel.threads import Workers
from simulator.study import Study
from simulator.study.conditions import condition
from simulator.study.services import reliabilities, requirements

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


def weakest_spare(sampler: EdgeSampler, study: Study, point: Point) -> Spare:
    """The spare SINR of the weakest service, from one drop. `study` may differ from the sampler's in its loads."""
    services = [
        (requirement, condition(study, direction, requirement.resources))
        for direction in study.directions
        for requirement in requirements(study, direction)
    ]
    [edges] = sampler.edges([point], list(dict.fromkeys(used for _, used in services)))
    spares = [
        Spare(
            edges[used].sinr_db - service.threshold_db,
            used.direction,
            service.name,
            edges[used].half_width_db,
            sampler.snr_db(used, edges[used]) - service.threshold_db,
        )
        for service, used in services
    ]
    return min(spares)._replace(noise_db=min(spare.noise_db for spare in spares))


def tail_point(sampler: EdgeSampler, lg_range: float, tail_users: float) -> Point:
    """A sample with about this many users beyond the edge, if the study allows them."""
    tail = sampler.tail(reliabilities(sampler.study))
    point = sampler.point(lg_range, tail_users / tail, tail)
    return point._replace(batches=range(FIRST_BATCH, FIRST_BATCH + len(point.batches)))


def shortest_step(study: Study) -> int:
    """The first step of range that is tried. Step n is at a lg range of n x FINE_STEP."""
    return math.ceil(first_step(study) * STEP / FINE_STEP)


class RangeWalk(NamedTuple):
    """Walks inwards over the steps of range. It is given the spare SINR at a step, from a small and a full sample."""

    study: Study
    rough: Callable[[int], Spare]
    full: Callable[[int], Spare]

    def reach(self, farthest: int | None = None) -> Reach:
        """The last range at which nothing is short or, if there is none, the least shortfall.

        The walk starts at `farthest`, where some service must be short, or else where noise alone defeats one.
        """
        shortest = shortest_step(self.study)
        far = near = self._faded_step(shortest) if farthest is None else farthest
        best = spare = self._screened(near)
        while spare.db < 0:
            if near == shortest:
                return Reach(math.nan, best.direction, best.service, -best.db)
            far, near = near, max(near - _stride(-spare.db), shortest)
            spare = self._screened(near)
            best = max(best, spare)
        return self._crossing(near, far)

    def _faded_step(self, shortest: int) -> int:
        step = max(math.ceil(beyond_beam(self.study) / FINE_STEP), shortest)
        while (noise_db := self.rough(step).noise_db) > -FADED_DB:
            step += max(STRIDES[0], math.ceil((noise_db + FADED_DB) / DB_PER_STEP))
            if step * FINE_STEP > LONGEST_LG_RANGE:
                raise RuntimeError(f"Users are still served at {10**LONGEST_LG_RANGE:g} m: check the powers.")
        return step

    def _screened(self, step: int) -> Spare:
        rough = self.rough(step)
        ruled_out = rough.db + rough.half_width_db + ROUGH_DOUBT_DB < 0
        return rough if ruled_out else self.full(step)

    def _crossing(self, near: int, far: int) -> Reach:
        """Between a step that meets every service and one that does not."""
        while far - near > 1:
            near_db, far_db = (self._screened(step).db for step in (near, far))
            step = min(max(round(near + (far - near) * near_db / (near_db - far_db)), near + 1), far - 1)
            near, far = (step, far) if self._screened(step).db >= 0 else (near, step)
        while (beyond := self.full(near + 1)).db >= 0:  # the small sample was wrong
            near += 1
        near_db = self.full(near).db
        lg_range = FINE_STEP * (near + near_db / (near_db - beyond.db))
        return Reach(10**lg_range, beyond.direction, beyond.service, 0.0)


class RangeFinder:
    """Measures all the services of one study, from one drop at each range."""

    def __init__(self, study: Study, workers: Workers) -> None:
        self._study, self._sampler = study, EdgeSampler(study, workers)
        self._known: dict[Point, Spare] = {}

    def spare(self, lg_range: float, tail_users: float) -> Spare:
        """The spare SINR at a range, from about `tail_users` users beyond the edge."""
        point = tail_point(self._sampler, lg_range, tail_users)
        if point not in self._known:
            self._known[point] = weakest_spare(self._sampler, self._study, point)
        return self._known[point]

    def reach(self, tail_users: float) -> Reach:
        """The longest range at which every service is met."""
        return RangeWalk(
            self._study,
            lambda step: self.spare(step * FINE_STEP, ROUGH_TAIL_USERS),
            lambda step: self.spare(step * FINE_STEP, tail_users),
        ).reach()


def _stride(short_db: float) -> int:
    return min(max(int(short_db / DB_PER_STEP), STRIDES[0]), STRIDES[1])
