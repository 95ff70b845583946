"""The drops of a list's users, which the kernel and its twin share."""

import math
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from linkmodels.units import Floats
from simulator.engine.batches import snapshot_count
from simulator.engine.lanes import WIDTH
from simulator.engine.listed.drops import Region
from simulator.engine.listed.keys import hashed
from simulator.engine.listed.squares import squares_over, surroundings
from simulator.engine.philox import Stream
from simulator.engine.view import Drop
from simulator.study import Study
from simulator.study.listed.cells import listed_cells

CANDIDATES_PER_SNAPSHOT = 2  # of a cell, on average


class Places:
    """Where the users of a study with a list are."""

    def __init__(self, study: Study) -> None:
        self._study, self.cells = study, listed_cells(study)
        self._surroundings = surroundings(self.cells.ground)
        self.squares = squares_over(self._surroundings, self.cells.ground)
        nearest = shapely.STRtree(self.squares.boxes()).nearest(shapely.points(self.cells.places_m))
        self._square_cells = np.bincount(nearest, minlength=len(self.squares))
        self._in_area = self._region(self.cells.ground.area)

    def _region(self, polygon: BaseGeometry) -> Region:
        return Region(polygon, self.squares, self.cells.ground.sites_m, self._study.layout.min_distance_m)

    @cached_property
    def _everywhere(self) -> Region:
        return self._in_area if self._surroundings is self.cells.ground.area else self._region(self._surroundings)

    def even(self, batch: int, users: int) -> Drop:
        """At least so many users, evenly over the area."""
        return self._in_area.even_drop(Stream(self._study.seed, batch), math.ceil(users / WIDTH))

    def by_cell(self, batch: int, users_per_cell: int, *, beyond_area: bool) -> tuple[Drop, Floats]:
        """About so many users for each cell, however small, and the area in km2 that each stands for."""
        counts = np.ceil(np.maximum(self._square_cells, 1) * users_per_cell / WIDTH).astype(np.intp)
        return (self._everywhere if beyond_area else self._in_area).dense_drop(Stream(self._study.seed, batch), counts)

    def snapshots(self, users: int, beams: int) -> int:
        """The uplink snapshots for a batch of so many users."""
        return snapshot_count(users // CANDIDATES_PER_SNAPSHOT, len(self.cells), beams)

    def candidates(self, batch: int, snapshots: int) -> tuple[int, Drop, Floats]:
        """The UEs that a batch's cells can schedule: the batch number of their random numbers, and as `by_cell`."""
        number = int(hashed(batch)[0])
        return number, *self.by_cell(number, CANDIDATES_PER_SNAPSHOT * snapshots, beyond_area=True)

    def at_points(self, places_m: Floats, square: NDArray[np.intp], keys: NDArray[np.intp], users: int) -> Drop:
        """So many users at each place, in that square. Equal keys, as (place, part), give equal users in any list."""
        vectors = users // WIDTH
        x_m, y_m = (np.repeat(values.astype(np.float32), users) for values in (places_m - self.squares.origin_m).T)
        place_keys = hashed(*keys.T)[:, None]
        numbers = (place_keys >> 1) * np.uint32(users) + np.arange(users, dtype=np.uint32)
        squares = np.repeat(square.astype(np.uint32), vectors)
        variant = hashed(self._study.seed, place_keys, np.arange(vectors)).ravel()
        return Drop(x_m.reshape(-1, WIDTH), y_m.reshape(-1, WIDTH), numbers.reshape(-1, WIDTH), squares, variant)
