"""Finds the largest cell range that meets a SINR, by sampling more users where the scan's curve crosses it.

First it locates the crossing, on points that share their users and so show the curve's shape. Then it narrows the
interval, on close points with independent users, all of whom count towards it.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from linkmodels.units import floats
from simulator.analyses.budget.crossing import Crossing, band, crossing_of, doubtful_stretch, neighbours, peaks
from simulator.analyses.common.edge import CONFIDENCE, Edge, Point
from simulator.analyses.common.edge_sampler import OTHER_USERS, EdgeSampler
from simulator.study import radio
from simulator.study.conditions import Condition
from simulator.study.population import street_exposure

FINE_STEP = 0.025  # decades of range: about 1 dB, over which the curve is straight to 0.01 dB
LOCATED = 3 * FINE_STEP  # the widest stretch that is sharpened
MAX_POINTS = 8
LOCATING_GROWTH = (1.5, 16)
SHARPENING_GROWTH = 4
CAUTIOUS_POWER = 1.4  # 2 would overshoot: more batches also lower Student's factor, and width may be chance
FIRST_BATCHES = 8  # of a close point
LEAST_TAIL_USERS = 800  # in those
# Batches are sized for this share of the users that an interval seems to need. That guess is rough, and with too few
# batches a chance run of close values ends the search early.
PLANNED_SHARE = 0.2
MAX_BATCHES = 512  # beyond this, larger batches are quicker and less biased
PEAK_ROUNDS = 3
# To stop once an interval is narrow favours samples whose spread is small by chance. That costs up to 1.5 points of
# confidence, so such a search asks for that much more.
STOPPING_CONFIDENCE = 0.965
BATCHES_PER_POINT = 2**20  # the batch numbers that are reserved for each close point


class Search:
    """The search for one service."""

    def __init__(self, sampler: EdgeSampler, condition: Condition, target_db: float, scanned: list[Edge]) -> None:
        self._sampler, self._condition, self._target_db, self._scanned = sampler, condition, target_db, scanned
        self._study = study = sampler.study
        self._tail = sampler.tail([condition.reliability])
        self._street = street_exposure(study, radio.path_loss_model(study))
        self._confidence = CONFIDENCE if study.users else STOPPING_CONFIDENCE
        self._most = study.users or study.max_users
        self._least = study.users or LEAST_TAIL_USERS / self._tail

    def solve(self, earlier: Iterable[Crossing] = ()) -> Crossing:
        """The last crossing. The points of `earlier` searches under the same condition may hold it already."""
        for _ in range(PEAK_ROUNDS):
            self._scanned = self._with_peaks_resolved(self._scanned)
        found = next(filter(None, (self._among(other.measured) for other in earlier)), None)
        return replace(found or self._refined(), curve=self._scanned)

    def _among(self, edges: Sequence[Edge]) -> Crossing | None:
        """The crossing, if these points hold all of its interval, sharply enough, where the scan expects it."""
        crossing = self._crossing(edges) if edges else None
        if crossing is None or crossing.lg_interval is None or self._excess(crossing) > 1 or not _is_fine(crossing):
            return None
        (low, high), stretch = crossing.lg_interval, doubtful_stretch(self._scanned, self._target_db)
        expected = stretch is not None and stretch[0] <= crossing.edge.lg_range <= stretch[1]
        inside = edges[0].lg_range < low and high < edges[-1].lg_range
        return replace(crossing, settled=True) if inside and expected else None

    def _with_peaks_resolved(self, edges: list[Edge]) -> list[Edge]:
        """More points beside each far peak that could reach the service between two of the scan's."""
        last = max((index for index, edge in enumerate(edges) if edge.sinr_db >= self._target_db), default=-1)
        for before, peak, after in peaks(edges[max(last, 0) :]):
            if 2 * peak.sinr_db - min(before.sinr_db, after.sinr_db) >= self._target_db:
                for side in (before, after):
                    edges = self._with_point(edges, peak.point, (peak.lg_range + side.lg_range) / 2)
        return edges

    def _refined(self) -> Crossing:
        """Measures the stretch where the last crossing can be, with more users each time, until it is sharp enough."""
        edges, users = self._scanned, 0
        while stretch := doubtful_stretch(edges, self._target_db):
            crossing, scanning = self._crossing(edges), edges is self._scanned
            largest = max((edge.point for edge in edges), key=lambda point: point.users)
            users = max(users, largest.users)  # it never falls, so the search ends
            spent, excess = self._is_spent(largest) and not scanning, self._excess(crossing)
            if crossing and not scanning and _is_fine(crossing) and (spent or excess <= 1):
                return replace(crossing, settled=excess <= 1 or bool(self._study.users))
            if crossing and (spent or (excess <= 1 and not scanning)):
                edges = self._with_point(edges, largest, _middle(crossing))
            elif spent:
                return Crossing(_best(edges), None, settled=False)
            elif crossing and stretch[1] - stretch[0] <= LOCATED and not self._study.users:
                edges = self._sharpened(self._pair(crossing))
            else:
                edges = self._bracketed(self._resampled(edges, stretch, users))
        return Crossing(_best(edges), None, settled=True)

    def _resampled(self, edges: list[Edge], stretch: tuple[float, float], users: int) -> list[Edge]:
        """New points over the stretch, with the users that should narrow it enough to sharpen."""
        low, high = self._step_round(sum(stretch) / 2) if stretch[1] - stretch[0] < 1.5 * FINE_STEP else stretch
        count = min(math.ceil((high - low) / (FINE_STEP if self._study.users else LOCATED)) + 1, MAX_POINTS)
        tops = [peak.lg_range for _, peak, _ in peaks(edges) if low < peak.lg_range < high]  # not to be stepped over
        lg_ranges = sorted({*np.linspace(low, high, count).tolist(), *tops[-2:]})
        growth = float(np.clip(((high - low) / LOCATED) ** 2, *LOCATING_GROWTH))
        points = [self._sampler.point(lg_range, max(self._least, users * growth), self._tail) for lg_range in lg_ranges]
        return self._measure(_with_separate_users(points) if len(points) == 2 and self._study.users else points)

    def _step_round(self, middle: float) -> tuple[float, float]:
        """The ends of a fine step, within the scan. Closer points would give a noisy slope."""
        half = 0.49 * FINE_STEP
        return max(middle - half, self._scanned[0].lg_range), min(middle + half, self._scanned[-1].lg_range)

    def _pair(self, crossing: Crossing) -> list[Edge]:
        """Two close points round the crossing, with a first few of the batches that its interval calls for."""
        users = max(self._least, crossing.edge.point.users * self._excess(crossing) ** 2 * PLANNED_SHARE)
        lg_ranges = self._step_round(crossing.edge.lg_range)
        points = [self._sampler.point(lg_range, users, self._tail) for lg_range in lg_ranges]
        return self._measure(
            _with_separate_users([point._replace(batches=point.batches[:FIRST_BATCHES]) for point in points])
        )

    def _sharpened(self, edges: list[Edge]) -> list[Edge]:
        """Adds users to close points, and points where the crossing has moved, until it is sharp or can be no more."""
        while True:
            edges = self._bracketed(edges, new_users=True, by_limits=False)
            if not (crossing := self._crossing(edges)):
                return edges
            if not _is_fine(crossing):
                edges = self._with_point(edges, _first_of_new(edges), _middle(crossing))
            elif self._excess(crossing) > 1 and (more := self._topped_up(crossing)):
                edges = more
            elif len(wider := self._bracketed(edges, new_users=True)) > len(edges):
                edges = wider
            else:
                return edges

    def _topped_up(self, crossing: Crossing) -> list[Edge] | None:
        """More batches, or None if the point that needs them most can have none.

        With users in proportion to each point's weight, the crossing is as sharp as if all stood at its own range.
        """
        assert crossing.lg_interval
        edges, places = list(crossing.measured), (*crossing.lg_interval, crossing.edge.lg_range)
        lg_ranges, users = [edge.lg_range for edge in edges], floats([edge.point.users for edge in edges])
        weights = floats([np.interp(places, lg_ranges, unit).mean() for unit in np.eye(len(edges))])
        neediest = int(np.argmax(weights / users))
        if self._is_spent(edges[neediest].point) or len(edges[neediest].point.batches) >= MAX_BATCHES:
            return None
        growth = min(self._excess(crossing) ** CAUTIOUS_POWER, SHARPENING_GROWTH)
        wanted = weights * growth / np.sum(weights**2 / users)
        extra = {}
        for index, (_, batches, size, _) in enumerate(edge.point for edge in edges):
            count = min(max(round(wanted[index] / size), len(batches) + (index == neediest)), self._most // size)
            if count > len(batches):
                extra[index] = edges[index].point._replace(batches=range(batches.stop, batches.start + count))
        for index, measured in zip(extra, self._measure(list(extra.values())), strict=True):
            edges[index] = edges[index].followed_by(measured)
        return edges

    def _bracketed(self, edges: list[Edge], *, new_users: bool = False, by_limits: bool = True) -> list[Edge]:
        """Adds ranges at either end until some meet the service and the last does not."""
        shortest, longest = self._scanned[0].lg_range, self._scanned[-1].lg_range
        lower, upper = (0, 2) if by_limits else (1, 1)  # the band's limits, or its mean for both
        step = FINE_STEP
        while band(edges, self._confidence)[1][upper, -1] >= self._target_db and edges[-1].lg_range < longest:
            like = _first_of_new(edges) if new_users else edges[-1].point
            edges, step = self._with_point(edges, like, min(edges[-1].lg_range + step, longest)), 2 * step
        step = FINE_STEP
        while band(edges, self._confidence)[1][lower].max() < self._target_db and edges[0].lg_range > shortest:
            like = _first_of_new(edges) if new_users else edges[0].point
            edges, step = self._with_point(edges, like, max(edges[0].lg_range - step, shortest)), 2 * step
        return edges

    def _with_point(self, edges: list[Edge], like: Point, lg_range: float) -> list[Edge]:
        return sorted([*edges, *self._measure([like._replace(lg_range=lg_range)])], key=lambda edge: edge.lg_range)

    def _measure(self, points: Sequence[Point]) -> list[Edge]:
        return [edges[self._condition] for edges in self._sampler.edges(points, [self._condition])]

    def _crossing(self, edges: Sequence[Edge]) -> Crossing | None:
        return crossing_of(edges, self._target_db, self._confidence)

    def _is_spent(self, point: Point) -> bool:
        return point.users + point.batch_users > self._most

    def _excess(self, crossing: Crossing | None) -> float:
        """The interval's half-width over the wanted one."""
        if crossing is None or crossing.lg_interval is None:
            return math.inf
        low_db, high_db = self._street.loss_db(10 ** floats(crossing.lg_interval), los=False)
        return float(high_db - low_db) / 2 / self._study.precision_db


def _with_separate_users(points: Sequence[Point], taken: int = 0) -> list[Point]:
    """The points, each with batches that neither the scan nor any earlier close point has."""
    starts = (OTHER_USERS + BATCHES_PER_POINT * (taken + index) for index in range(len(points)))
    return [
        point._replace(batches=range(start, start + len(point.batches)))
        for point, start in zip(points, starts, strict=True)
    ]


def _first_of_new(edges: Sequence[Edge]) -> Point:
    """The sample of one more close point."""
    point = edges[0].point
    return _with_separate_users([point._replace(batches=point.batches[:FIRST_BATCHES])], len(edges))[0]


def _is_fine(crossing: Crossing) -> bool:
    near, far = neighbours(crossing.measured, crossing.edge.lg_range)
    return far.lg_range - near.lg_range <= 1.01 * FINE_STEP


def _middle(crossing: Crossing) -> float:
    near, far = neighbours(crossing.measured, crossing.edge.lg_range)
    return (near.lg_range + far.lg_range) / 2


def _best(edges: Sequence[Edge]) -> Edge:
    return max(edges, key=lambda edge: edge.sinr_db)
