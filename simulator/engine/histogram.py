"""Quantiles of any number of values in fixed memory."""

import threading

import numpy as np
from numpy.typing import NDArray

from linkmodels.units import Floats, floats
from simulator.engine.compiling import kernel
from simulator.engine.tables import Singles
from simulator.engine.tails import Samples, rank

BINS_PER_DB = 128
LIMIT_DB = 512  # values beyond this fall in the two end bins, and count as infinite
BINS = 2 * LIMIT_DB * BINS_PER_DB


@kernel
def _count(values_db: Singles, bins: NDArray[np.uint32], counts: NDArray[np.int64]) -> None:
    """Adds values to the counts. The first loop is vectorised; a single loop can be twenty times slower."""
    for index in range(len(values_db)):
        place = (values_db[index] + LIMIT_DB) * BINS_PER_DB
        bins[index] = np.uint32(min(place, BINS - 1.0) if place > 0 else 0.0)
    for index in range(len(bins)):
        counts[bins[index]] += 1


class Histogram:
    """A histogram of dB values. Counts are integers, so the order in which threads add to them does not matter."""

    def __init__(self) -> None:
        self._counts, self._lock = np.zeros(BINS, np.int64), threading.Lock()

    def add(self, values_db: Samples) -> None:
        """Adds these values to the histogram."""
        with self._lock:
            _count(np.ascontiguousarray(values_db, np.float32), np.empty(len(values_db), np.uint32), self._counts)

    def quantiles_db(self, shares: Floats) -> Floats:
        """The quantiles at these fractions, accurate to one bin (0.008 dB)."""
        ends = np.cumsum(self._counts)
        ranks = np.array([rank(int(ends[-1]), share) for share in shares.tolist()])
        neighbours = np.array([np.floor(ranks), np.ceil(ranks)])
        bins = np.searchsorted(ends, neighbours, side="right")
        low, high = (bins + 1 - (ends[bins] - neighbours - 0.5) / self._counts[bins]) / BINS_PER_DB - LIMIT_DB
        return floats(
            np.select([bins[1] == BINS - 1, bins[0] == 0], [np.inf, -np.inf], low + (high - low) * (ranks % 1))
        )
