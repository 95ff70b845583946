"""Where a curve of edges last meets a SINR.

The interval's ends are the largest ranges at which the lower and the upper confidence limits of the edge SINR meet it.
That stays honest where the curve is nearly flat, as a slope in a denominator would not.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from linkmodels.units import Floats, floats
from simulator.analyses.common.edge import Edge

DOUBT = 0.99  # a crossing is looked for wherever this interval does not rule it out
SUBSTEPS = 16  # the confidence limits bend between two points


@dataclass(frozen=True)
class Crossing:
    """The edge at the largest range that meets the service or, with no `lg_interval`, the best edge found."""

    edge: Edge
    lg_interval: tuple[float, float] | None
    settled: bool  # False if the sample ran out before the precision was met, or before `unreachable` was certain
    curve: Sequence[Edge] = ()  # the scan, with more points round its peaks
    measured: Sequence[Edge] = ()  # the close points between which it lies


def crossing_of(edges: Sequence[Edge], target_db: float, confidence: float) -> Crossing | None:
    """The last one, if any edge meets the target."""
    lg_ranges, band_db = band(edges, confidence)
    low, lg_range, high = (_last_meeting(lg_ranges, levels_db, target_db) for levels_db in band_db)
    if lg_range is None or high is None:
        return None
    near, far = neighbours(edges, lg_range)
    interval = edges[0].lg_range if low is None else low, high
    return Crossing(near.toward(far, lg_range), interval, settled=False, measured=edges)


def doubtful_stretch(edges: Sequence[Edge], target_db: float) -> tuple[float, float] | None:
    """The lg ranges between which the last crossing can lie, if there can be one."""
    lg_ranges, band_db = band(edges, DOUBT)
    low, _, high = (_last_meeting(lg_ranges, levels_db, target_db) for levels_db in band_db)
    if high is None:
        return None
    return float(lg_ranges[np.argmax(band_db[2] >= target_db)]) if low is None else low, high


def neighbours(edges: Sequence[Edge], lg_range: float) -> tuple[Edge, Edge]:
    """The two edges on either side of a range."""
    far = min(sum(edge.lg_range <= lg_range for edge in edges), len(edges) - 1)
    return edges[far - 1], edges[far]


def peaks(edges: Sequence[Edge]) -> list[tuple[Edge, Edge, Edge]]:
    """Each edge that is better than both its neighbours, between them."""
    triples = zip(edges, edges[1:], edges[2:], strict=False)
    return [three for three in triples if three[1].sinr_db > max(three[0].sinr_db, three[2].sinr_db)]


def band(edges: Sequence[Edge], confidence: float) -> tuple[Floats, Floats]:
    """Ranges in fine steps along the edges, and there the lower limit, the mean and the upper limit of the SINR.

    The errors of two edges add if they have the same users, and add in squares if their users are independent.
    """
    return _band(tuple(edges), confidence)


@lru_cache(8)  # each step of a search asks several times
def _band(edges: tuple[Edge, ...], confidence: float) -> tuple[Floats, Floats]:
    weight = np.arange(SUBSTEPS + 1)[:, None] / SUBSTEPS

    def parts(values: ArrayLike) -> tuple[Floats, Floats]:
        """What the nearer and the farther edge give each substep, as (step, substep, group)."""
        given = floats(values).reshape(len(edges), 1, -1)
        return (1 - weight) * given[:-1], weight * given[1:]

    near_db, far_db = parts([edge.group_half_widths_db(confidence) for edge in edges])
    shared = floats([near.point.batches[0] == far.point.batches[0] for near, far in itertools.pairwise(edges)])
    half_db = np.sqrt(near_db**2 + far_db**2 + 2 * shared[:, None, None] * near_db * far_db)
    mean_db = np.add(*parts([edge.group_sinr_db for edge in edges]))
    band_db = np.stack([mean_db - half_db, mean_db, mean_db + half_db]).min(axis=-1)
    return np.add(*parts([edge.lg_range for edge in edges])).ravel(), band_db.reshape(3, -1)


def _last_meeting(lg_ranges: Floats, levels_db: Floats, target_db: float) -> float | None:
    meeting = np.flatnonzero(levels_db >= target_db)
    if not len(meeting):
        return None
    last = slice(meeting[-1], meeting[-1] + 2)
    return float(np.interp(-target_db, -levels_db[last], lg_ranges[last]))
