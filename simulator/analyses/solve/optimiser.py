"""Chooses which values `solve` tries, and the winner.

A scan of the whole box comes first, as range against tilt has several peaks. A closer look, with more users, then
climbs the highest peaks or closes in on the wanted range. Only points of one stage are compared with each other.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from simulator.analyses.solve.problem import Problem, Values, Varied

SCAN, CLOSER = "scan", "closer"
LONGEST, REACHED, EVERYWHERE, OUT_OF_REACH = "longest", "just reached", "reached everywhere", "out of reach"

# By the number of keys.
SCAN_VALUES = {1: 21, 2: 7, 3: 5}
TILT_STEP_DEG = {1: 1.0, 2: 2.0, 3: 2.5}  # a scan must not step over a beam

# Users beyond the edge, at a precision_db of 0.1.
TAIL_USERS = {SCAN: {1: 1600, 2: 400, 3: 400}, CLOSER: {1: 6400, 2: 3200, 3: 1600}}
ROOT_TAIL_USERS = 12_800  # an error does not cancel here, as it does between two values
LEAST_TAIL_USERS = 400
HALVINGS = 3  # of the scan's step
MOST_PEAKS = 3
RIVAL = 0.9  # a peak of the scan with this share of the best range may yet win
NEAR_ENOUGH = 1.0005  # times the wanted range


class Reach(NamedTuple):
    """The longest range at which every service is met, or NaN, and the service that ends it."""

    range_m: float
    direction: str
    service: str
    short_db: float  # with no range, the least by which that service falls short

    @property
    def merit(self) -> float:
        """More is better, and any range is better than none."""
        return -self.short_db if math.isnan(self.range_m) else self.range_m


class Winner(NamedTuple):
    """The values, and in what sense they answer the problem."""

    values: Values
    verdict: str


Measure = Callable[[str, Sequence[Values]], list[Reach]]  # by stage; a point that comes again costs nothing


def tail_users(problem: Problem, stage: str, precision_db: float) -> float:
    """The size of a stage's sample."""
    root = stage == CLOSER and problem.range_m is not None
    usual = ROOT_TAIL_USERS if root else TAIL_USERS[stage][len(problem.varied)]
    return max(usual * (0.1 / precision_db) ** 2, LEAST_TAIL_USERS)


def scan_values(varied: Sequence[Varied]) -> list[list[float]]:
    """The values to scan for each key, in rising order."""
    keys, axes = len(varied), []
    for key in varied:
        tilts = math.ceil((key.high - key.low) / TILT_STEP_DEG[keys]) + 1 if key.key == "antenna.tilt_deg" else 0
        positions = np.linspace(0, 1, max(SCAN_VALUES[keys], tilts)).tolist()
        axes.append(sorted({key.value(position) for position in positions}))
    return axes


class Optimiser:
    """The search for one problem."""

    def __init__(self, problem: Problem, measure: Measure) -> None:
        self._varied, self._wanted_m, self._measure = problem.varied, problem.range_m, measure
        self._axes = scan_values(problem.varied)

    def winner(self) -> Winner:
        """The same measurements always lead to the same points, so a search can be replayed."""
        points = list(itertools.product(*self._axes))
        scanned = {values: reach.merit for values, reach in zip(points, self._measure(SCAN, points), strict=True)}
        if self._wanted_m is None:
            return Winner(self._longest(scanned), LONGEST)
        return self._just_reaching(scanned, self._wanted_m)

    def _merit(self, values: Values) -> float:
        return self._measure(CLOSER, [values])[0].merit

    def _best(self, points: Sequence[Values]) -> Values:
        """The best of these points. Among equals, the one with the lowest values."""
        ordered = sorted(set(points))
        return ordered[int(np.argmax([reach.merit for reach in self._measure(CLOSER, ordered)]))]

    def _longest(self, scanned: dict[Values, float]) -> Values:
        best = self._best([self._climbed(peak, 1 / 2) for peak in self._peaks(scanned)])
        for halving in range(2, HALVINGS + 1):
            best = self._climbed(best, 1 / 2**halving)
        return best

    def _peaks(self, scanned: dict[Values, float]) -> list[Values]:
        """The best point, and its rivals that no neighbour beats. A plateau counts once."""
        ranked = sorted(scanned, key=lambda values: -scanned[values])
        places = np.array(
            [[axis.index(value) for axis, value in zip(self._axes, point, strict=True)] for point in ranked]
        )
        return [
            values
            for rank, values in enumerate(ranked)
            if rank == 0
            or (scanned[values] >= RIVAL * scanned[ranked[0]] and abs(places[:rank] - places[rank]).max(1).min() > 1)
        ][:MOST_PEAKS]

    def _climbed(self, values: Values, stride: float) -> Values:
        """Climbs uphill in steps of `stride` times the scan's step. Two keys may move at once, to follow a ridge."""
        moves = list(itertools.product((-1, 0, 1), repeat=len(values)))
        while True:
            for keys in (1, 2):
                near = [self._moved(values, move, stride) for move in moves if np.count_nonzero(move) == keys]
                if (best := self._best([values, *near])) != values:
                    break
            else:
                return values
            values = best

    def _moved(self, values: Values, move: Sequence[int], stride: float) -> Values:
        moved = []
        for varied, axis, value, sign in zip(self._varied, self._axes, values, move, strict=True):
            other = varied.value(varied.position(value) + sign * stride / (len(axis) - 1)) if sign else value
            moved.append(min(max(value + sign, varied.low), varied.high) if varied.whole and other == value else other)
        return tuple(moved)

    def _just_reaching(self, scanned: dict[Values, float], wanted_m: float) -> Winner:
        """Finds the lowest value at which the range crosses the wanted one, upwards or downwards."""
        met = {values: merit >= wanted_m for values, merit in scanned.items()}
        while True:
            change = next((pair for pair in itertools.pairwise(sorted(met)) if met[pair[0]] != met[pair[1]]), None)
            if change:
                doubted, verdict = list(change), REACHED
            elif all(met.values()):
                doubted, verdict = [min(scanned, key=scanned.__getitem__)], EVERYWHERE
            else:
                doubted, verdict = [self._longest(scanned)], OUT_OF_REACH
            closer = {values: self._merit(values) >= wanted_m for values in doubted}
            if all(found == met.get(values, False) for values, found in closer.items()):
                break
            met |= closer
        if change:
            short, enough = sorted(change, key=met.__getitem__)
            return Winner(self._bisected(short, enough, wanted_m), verdict)
        return Winner(doubted[0], verdict)

    def _bisected(self, short: Values, enough: Values, wanted_m: float) -> Values:
        [varied] = self._varied
        while self._merit(enough) > NEAR_ENOUGH * wanted_m:
            middle = (varied.value((varied.position(short[0]) + varied.position(enough[0])) / 2, digits=3),)
            if middle in (short, enough):
                break
            short, enough = (short, middle) if self._merit(middle) >= wanted_m else (middle, enough)
        return enough
