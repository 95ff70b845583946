"""A coarse look at every cell range that could matter. It gives the curves, and tells the search where to look."""

import math
from collections.abc import Mapping, Sequence

from simulator.analyses.common.edge import Edge
from simulator.analyses.common.edge_sampler import BATCHES, EdgeSampler
from simulator.study import Study
from simulator.study.conditions import Condition
from simulator.study.geometry import isd_per_range

STEP = 0.08  # decades of range: about 3 dB
USERS = 16_000
TAIL_USERS = 100
USUAL_USERS, USUAL_PRECISION_DB, MOST_REFINEMENT = 50_000, 0.1, 16
AHEAD = 3  # ranges measured at a time
LONGEST_LG_RANGE = 7.0
FADED_DB = 6.0  # the scan ends this far below the easiest service
STRONG_DB = 32.0  # this far above the hardest, noise is of no account and no figure shows the curve


def first_step(study: Study) -> int:
    """The first step at which the least distance leaves users a good part of the cell."""
    isd_m = max(2.5 * study.layout.min_distance_m, 2.0)
    return math.ceil(math.log10(isd_m / isd_per_range(study.layout)) / STEP)


def beyond_beam(study: Study) -> float:
    """The lg range up to which the signal can improve with range, below a tilted beam."""
    return math.log10(30 * max(abs(study.bs.height_m - study.ue.height_m), 1.0))


def _refinement(study: Study) -> float:
    """A study that asks for sharper budgets than usual gets sharper curves too."""
    asked = study.users / USUAL_USERS if study.users else USUAL_PRECISION_DB / study.precision_db
    return min(max(asked, 1.0), MOST_REFINEMENT)


def scan(sampler: EdgeSampler, thresholds_db: Mapping[Condition, Sequence[float]]) -> dict[Condition, list[Edge]]:
    """Edges at steps of lg range, from the shortest out to where noise alone defeats every service.

    `thresholds_db` has the SINR of each service under a condition, and none for one that is only drawn as a curve.
    """
    study = sampler.study
    tail = sampler.tail(condition.reliability for condition in thresholds_db)
    full = sampler.point(0.0, _refinement(study) * max(USERS / sampler.worth, TAIL_USERS / tail), tail)
    few = full._replace(batches=full.batches[: BATCHES[0]], draws=1)
    found: dict[Condition, list[Edge]] = {condition: [] for condition in thresholds_db}
    first = start = first_step(study)
    # By the directions that are still being scanned.
    strong = {condition.direction: True for condition in thresholds_db}
    while strong:
        if STEP * first > LONGEST_LG_RANGE:
            raise RuntimeError(f"Users are still served at {10**LONGEST_LG_RANGE:g} m: check the powers and the model.")
        for is_strong in set(strong.values()):
            sample, stride = (few, 2) if is_strong else (full, 1)
            steps = [step for step in range(first, first + AHEAD) if (step - start) % stride == 0]
            points = [sample._replace(lg_range=STEP * step) for step in steps]
            for edges in sampler.edges(
                points, [condition for condition in thresholds_db if strong.get(condition.direction) == is_strong]
            ):
                for condition, edge in edges.items():
                    found[condition].append(edge)
        first += AHEAD
        for direction in list(strong):
            services = [
                (condition, threshold_db)
                for condition in thresholds_db
                if condition.direction == direction
                for threshold_db in thresholds_db[condition]
            ]
            spare_db = [
                sampler.snr_db(condition, found[condition][-1]) - threshold_db for condition, threshold_db in services
            ]
            met = all(
                edge.sinr_db > threshold_db
                for condition, threshold_db in services
                for edge in found[condition][-AHEAD:]
            )
            strong[direction] = met and min(spare_db) > STRONG_DB
            if max(spare_db) <= -FADED_DB and STEP * first >= beyond_beam(study):  # a weak start is no end
                del strong[direction]
    return found
