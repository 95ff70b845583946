"""Finds the largest cell range that meets a SINR: a coarse scan of all ranges, then more users where it crosses.

The interval's ends are the largest ranges at which the lower and the upper confidence limits of the edge SINR meet the
service. That stays honest where the curve is nearly flat, as a slope in a denominator would not.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from linkmodels.units import Floats
from simulator.analysis.edge import CONFIDENCE, Edge, Meter, half_width, tail_share
from simulator.study import Direction, Study, radio
from simulator.study.geometry import isd_per_range

SCAN_STEP = 0.08  # decades of range: about 3 dB
SCAN_USERS = 32_000
SCAN_TAIL_USERS = 100
SCAN_AHEAD = 4  # ranges measured at a time
LONGEST_LG_RANGE = 7.0
FADED_DB = 6.0  # the scan ends this far below the easiest service

DOUBT = 0.99  # a crossing is looked for wherever this interval does not rule it out
FINE_STEP = 0.025  # about 1 dB, over which the curve is straight to 0.01 dB
MAX_POINTS = 8
SUBSTEPS = 16  # the confidence limits bend between two points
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
        # A crossing between two points with users of their own is as sharp as if each had twice as many.
        found = meter.edges(lg_ranges, users, [direction], [study.load], apart=len(lg_ranges) == 2)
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
        points = _points(*stretch, limits)
        spare = 0.8 if len(points) == 2 < len(edges) else 1.3  # falling short costs a whole new round
        users = min(most, max(least, round(users * min(max(spare * excess**2, 1.5), MAX_GROWTH))))
        edges = _bracketed(measure(points, users), target_db, limits, measure)


def _band(edges: Sequence[Edge], confidence: float = CONFIDENCE) -> tuple[Floats, Floats]:
    """Ranges in fine steps along the edges, and there the lower limit, the mean and the upper limit of the SINR."""
    points = np.array([[edge.lg_range, *edge.batch_sinr_db] for edge in edges])
    between = points[:-1, None] + np.arange(SUBSTEPS)[:, None] / SUBSTEPS * np.diff(points, axis=0)[:, None]
    points = np.vstack([*between, points[-1]])
    return points[:, 0], points[:, 1:].mean(axis=1) + np.outer([-1, 0, 1], half_width(points[:, 1:], confidence))


def _last_crossing(lg_ranges: Floats, levels_db: Floats, target_db: float) -> float | None:
    meeting = np.flatnonzero(levels_db >= target_db)
    if not len(meeting):
        return None
    last = slice(meeting[-1], meeting[-1] + 2)
    return float(np.interp(-target_db, -levels_db[last], lg_ranges[last]))


def _doubtful_stretch(edges: Sequence[Edge], target_db: float) -> tuple[float, float] | None:
    lg_ranges, band_db = _band(edges, DOUBT)
    low, _, high = (_last_crossing(lg_ranges, levels_db, target_db) for levels_db in band_db)
    if high is None:
        return None
    return float(lg_ranges[np.argmax(band_db[2] >= target_db)]) if low is None else low, high


def _crossing(edges: Sequence[Edge], target_db: float) -> Crossing | None:
    lg_ranges, band_db = _band(edges)
    low, lg_range, high = (_last_crossing(lg_ranges, levels_db, target_db) for levels_db in band_db)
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
    if high - low < 1.5 * FINE_STEP:  # the stretch is generous, and closer points would give a noisy slope
        low, high = (low + high - 0.98 * FINE_STEP) / 2, (low + high + 0.98 * FINE_STEP) / 2
    low, high = max(low, limits[0]), min(high, limits[1])
    points: list[float] = np.linspace(low, high, min(math.ceil((high - low) / FINE_STEP) + 1, MAX_POINTS)).tolist()
    return points


def _merged(edges: Sequence[Edge], more: Sequence[Edge]) -> list[Edge]:
    return sorted({edge.lg_range: edge for edge in (*edges, *more)}.values(), key=lambda edge: edge.lg_range)


def _bracketed(
    edges: list[Edge], target_db: float, limits: tuple[float, float], measure: Callable[[list[float], int], list[Edge]]
) -> list[Edge]:
    """Adds ranges at either end until the first surely meets the service and the last surely does not."""
    step = FINE_STEP
    while _band(edges)[1][2, -1] >= target_db and edges[-1].lg_range < limits[1]:
        edges = _merged(edges, measure([min(edges[-1].lg_range + step, limits[1])], edges[0].users))
        step *= 2
    step = FINE_STEP
    while _band(edges)[1][0].max() < target_db and edges[0].lg_range > limits[0]:
        edges = _merged(edges, measure([max(edges[0].lg_range - step, limits[0])], edges[0].users))
        step *= 2
    return edges
