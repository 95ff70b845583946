"""A list of cells in plain NumPy. Every user is linked to every cell, so this is the reference for the thinning too."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from linkmodels.units import floats
from simulator.engine import philox as rng
from simulator.engine.batches import Batch
from simulator.engine.listed.masts import mast_list
from simulator.engine.listed.places import Places
from simulator.engine.listed.uplink import schedule
from simulator.engine.twin import Dropped, Indices, Linked, Twin, TwinCells, Words
from simulator.engine.view import Drop
from simulator.study import Study
from simulator.study.conditions import Condition


class ListTwin(Twin):
    """It takes the kernel's users and random numbers. Its sites are the masts, and its cells are in their order."""

    def __init__(self, study: Study) -> None:
        self._places = Places(study)
        cells, self._masts = self._places.cells, mast_list(self._places.cells)
        order, mast = self._masts.cells, np.repeat(np.arange(len(self._masts.keys)), np.diff(self._masts.first_cell))
        by_cell = (values[order] for values in (cells.bearing_deg, cells.power_dbm, cells.gain_dbi, cells.antenna))
        heights_m = self._masts.heights_m[self._masts.height]
        self._start(study, TwinCells._make([mast, *by_cell, cells.antennas, heights_m]))

    def batch(
        self, batch: int, users: int, conditions: Sequence[Condition], terms: bool = False, draws: int = 1
    ) -> Batch:
        """As for a grid, with one penetration loss sample."""
        found = super().batch(batch, users, conditions, terms)
        return replace(found, cell=self._masts.cells[found.cell])

    def _drop_batch(self, batch: int, users: int, draws: int, uplink: bool) -> tuple[Indices, Dropped]:
        dropped = self._dropped(batch, self._places.even(batch, users))
        return np.zeros_like(dropped.number), dropped

    def _dropped(self, batch: int, drop: Drop) -> Dropped:
        number = drop.number.ravel().astype(np.intp)
        place_m = floats([drop.x_m.ravel(), drop.y_m.ravel()]).T + self._places.squares.origin_m
        offset_m = (place_m[:, None] - self._masts.places_m) @ np.array([1, 1j])
        return Dropped(number, place_m, offset_m, self._site_words(batch, number, rng.LINK))

    def _keyed_words(self, batch: int, users: Indices, purpose: np.int64, keys: Words) -> Words:
        product = self._words(batch, users, purpose, 1) * keys
        return np.asarray(product ^ (product >> 16))

    def _site_words(self, batch: int, users: Indices, purpose: np.int64) -> Words:
        return self._keyed_words(batch, users, purpose, self._masts.keys)

    def _activity_words(self, batch: int, users: Indices) -> Words:
        return self._keyed_words(batch, users, rng.DL_ACTIVITY, self._masts.cell_keys[self._masts.cells])

    def _schedule(self, batch: int, users: Linked, pool: int) -> tuple[Linked, Indices, Words]:
        snapshots = self._places.snapshots(pool, self.beams)
        number, drop, areas_km2 = self._places.candidates(batch, snapshots)
        senders = self._link(number, self._dropped(number, drop), np.zeros(drop.number.size, np.intp))
        stream, cell = rng.Stream(self.study.seed, number), self._masts.cells[senders.cell]
        planned = schedule(stream, self._masts.cell_keys, cell, areas_km2, snapshots)
        return senders, planned.user.reshape(-1, snapshots), planned.activity.reshape(-1, snapshots)
