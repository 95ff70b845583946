"""Finds the largest cell range that meets a SINR: a coarse scan of all ranges, then more users where it crosses.

The interval's ends are the largest ranges at which the lower and the upper confidence limits of the edge SINR meet the
service. That stays honest where the curve is nearly flat, as a slope in a denominator would not.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from simulator.analysis.edge import Edge, Meter, tail_share
from simulator.study import Direction, Study, radio
from simulator.study.geometry import isd_per_range

SCAN_STEP = 0.08  # decades of range: about 3 dB
SCAN_USERS = 16_384
SCAN_TAIL_USERS = 100
SCAN_AHEAD = 4  # ranges measured at a time
LONGEST_LG_RANGE = 7.0
FADED_DB = 6.0  # the scan ends this far below the easiest service

DOUBT = 0.99  # a crossing is looked for wherever this interval does not rule it out
FINE_STEP = 0.025  # about 1 dB, over which the curve is straight to 0.01 dB
MAX_POINTS = 8
LEAST_TAIL_USERS = 3200  # 32 batches, so that stopping by the interval's width hardly shortens it
MAX_GROWTH = 16

Scan = dict[tuple[Direction, float], list[Edge]]


class SearchError(RuntimeError):
    """The search ran out of ranges."""


@dataclass(frozen=True)
class Crossing:
    """The edge at the largest range that meets the service or, with no `lg_interval`, the best edge found."""

    edge: Edge
    lg_interval: tuple[float, float] | None
    settled: bool  # False if the sample ran out before the precision was met, or before `unreachable` was certain


def shortest_lg_range(study: Study) -> float:
    """The first step of the scan at which the least distance leaves users a good part of the cell."""
    isd_m = max(2.5 * study.layout.min_distance_m, 2.0)
    return SCAN_STEP * math.ceil(math.log10(isd_m / isd_per_range(study.layout)) / SCAN_STEP)


def scan(meter: Meter, easiest_db: dict[Direction, float], loads: Sequence[float]) -> Scan:
    """Edges at even steps of lg range, from the shortest out to where noise alone defeats every service."""
    study = meter.study
    users = min(max(SCAN_USERS, round(SCAN_TAIL_USERS / tail_share(study))), study.users or study.max_users)
    found: Scan = {(direction, load): [] for direction in easiest_db for load in loads}
    # Below a tilted beam the signal can improve with range, so a weak start is no reason to stop.
    beyond_beam = math.log10(30 * max(abs(study.bs.height_m - study.ue.height_m), 1.0))
    first = round(shortest_lg_range(study) / SCAN_STEP)
    while easiest_db:
        lg_ranges = [SCAN_STEP * step for step in range(first, first + SCAN_AHEAD)]
        if lg_ranges[0] > LONGEST_LG_RANGE:
            raise SearchError(f"Users are still served at {10**LONGEST_LG_RANGE:g} m: check the powers and the model.")
        for edges in meter.edges(lg_ranges, users, list(easiest_db), loads):
            for key, edge in edges.items():
                found[key].append(edge)
        last = {direction: found[direction, loads[0]][-1] for direction in easiest_db}
        easiest_db = {
            direction: sinr_db
            for direction, sinr_db in easiest_db.items()
            if last[direction].snr_db > sinr_db - FADED_DB or lg_ranges[-1] < beyond_beam
        }
        first += SCAN_AHEAD
    return found


def solve(meter: Meter, direction: Direction, target_db: float, scanned: list[Edge]) -> Crossing:
    """Measures the stretch where the last crossing can be, with more users each time, until it is sharp enough."""
    study = meter.study

    def measure(lg_ranges: Sequence[float], users: int) -> list[Edge]:
        found = meter.edges(lg_ranges, users, [direction], [study.load])
        return [edges[direction, study.load] for edges in found]

    limits = scanned[0].lg_range, scanned[-1].lg_range
    most = study.users or study.max_users
    least = study.users or min(most, round(LEAST_TAIL_USERS / tail_share(study)))
    edges = scanned
    while True:
        best = max(edges, key=lambda edge: edge.sinr_db)
        stretch = _doubtful_stretch(edges, target_db)
        if stretch is None:
            return Crossing(best, None, settled=True)
        crossing = _crossing(edges, target_db)
        excess = _half_width_db(study, crossing) / study.precision_db if crossing else math.inf
        users, gap = edges[0].users, _gap(edges, crossing.edge.lg_range) if crossing else math.inf
        if crossing and gap <= 1.01 * FINE_STEP and (users == most or (excess <= 1 and users >= least)):
            return Crossing(crossing.edge, crossing.lg_interval, settled=excess <= 1 or bool(study.users))
        if users == most and edges is not scanned:
            if crossing is None:
                return Crossing(best, None, settled=False)
            near = edges[_far_index(edges, crossing.edge.lg_range) - 1].lg_range
            edges = _merged(edges, measure([near + gap / 2], users))
            continue
        growth = min(max(1.25 * excess**2, 1.5), MAX_GROWTH)
        users = min(most, max(least, round(users * growth)))
        edges = _bracketed(measure(_points(*stretch, limits), users), target_db, limits, measure)


def _last_crossing(edges: Sequence[Edge], levels_db: Sequence[float], target_db: float) -> float | None:
    meeting = [index for index, level_db in enumerate(levels_db) if level_db >= target_db]
    if not meeting or meeting[-1] == len(edges) - 1:
        return edges[-1].lg_range if meeting else None
    near, far = meeting[-1], meeting[-1] + 1
    weight = (levels_db[near] - target_db) / (levels_db[near] - levels_db[far])
    return edges[near].lg_range + weight * (edges[far].lg_range - edges[near].lg_range)


def _limit_crossings(edges: Sequence[Edge], target_db: float, *confidence: float) -> list[float | None]:
    return [
        _last_crossing(edges, [edge.sinr_db + sign * edge.half_width_db(*confidence) for edge in edges], target_db)
        for sign in (-1, 1)
    ]


def _doubtful_stretch(edges: Sequence[Edge], target_db: float) -> tuple[float, float] | None:
    low, high = _limit_crossings(edges, target_db, DOUBT)
    if high is None:
        return None
    if low is None:
        possible = [index for index, edge in enumerate(edges) if edge.sinr_db + edge.half_width_db(DOUBT) >= target_db]
        low = edges[max(possible[0] - 1, 0)].lg_range
    return low, high


def _crossing(edges: Sequence[Edge], target_db: float) -> Crossing | None:
    lg_range = _last_crossing(edges, [edge.sinr_db for edge in edges], target_db)
    low, high = _limit_crossings(edges, target_db)
    if lg_range is None or high is None:
        return None
    far = _far_index(edges, lg_range)
    edge = edges[far - 1].toward(edges[far], lg_range)
    return Crossing(edge, (edges[0].lg_range if low is None else low, high), settled=False)


def _far_index(edges: Sequence[Edge], lg_range: float) -> int:
    return min(sum(edge.lg_range <= lg_range for edge in edges), len(edges) - 1)


def _gap(edges: Sequence[Edge], lg_range: float) -> float:
    far = _far_index(edges, lg_range)
    return edges[far].lg_range - edges[far - 1].lg_range


def _half_width_db(study: Study, crossing: Crossing) -> float:
    assert crossing.lg_interval
    low_db, high_db = (radio.reference_loss_db(study, 10**lg_range) for lg_range in crossing.lg_interval)
    return (high_db - low_db) / 2


def _points(low: float, high: float, limits: tuple[float, float]) -> list[float]:
    pad = max(0.0, 0.8 * FINE_STEP - (high - low)) / 2  # closer points would give a noisy slope
    low, high = max(low - pad, limits[0]), min(high + pad, limits[1])
    return [
        float(point)
        for point in np.linspace(low, high, min(max(2, math.ceil((high - low) / FINE_STEP) + 1), MAX_POINTS))
    ]


def _merged(edges: Sequence[Edge], more: Sequence[Edge]) -> list[Edge]:
    return sorted({edge.lg_range: edge for edge in (*edges, *more)}.values(), key=lambda edge: edge.lg_range)


def _bracketed(
    edges: list[Edge], target_db: float, limits: tuple[float, float], measure: Callable[[list[float], int], list[Edge]]
) -> list[Edge]:
    """Adds ranges at either end until the first surely meets the service and the last surely does not."""
    step = FINE_STEP
    while edges[-1].sinr_db + edges[-1].half_width_db() >= target_db and edges[-1].lg_range < limits[1]:
        edges = _merged(edges, measure([min(edges[-1].lg_range + step, limits[1])], edges[0].users))
        step *= 2
    step = FINE_STEP
    while _limit_crossings(edges, target_db)[0] is None and edges[0].lg_range > limits[0]:
        edges = _merged(edges, measure([max(edges[0].lg_range - step, limits[0])], edges[0].users))
        step *= 2
    return edges
