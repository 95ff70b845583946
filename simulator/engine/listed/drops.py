"""Drops users evenly on a region of any shape, which is cut into triangles square by square."""

from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from linkmodels.units import Floats, floats
from simulator.engine.arithmetic import uniform
from simulator.engine.compiling import kernel
from simulator.engine.lanes import WIDTH, load, store, where
from simulator.engine.lattice import ACROSS, ALONG, lattice_word, shift_lattice
from simulator.engine.listed.keys import hashed
from simulator.engine.listed.squares import Squares
from simulator.engine.lookups import gather8
from simulator.engine.philox import POSITION, Stream, philox
from simulator.engine.scratch import Scratch, new_scratch
from simulator.engine.tables import Singles, singles
from simulator.engine.view import Drop, Indices

DISC_SIDES = 12  # of the polygon that keeps users from a site


class Triangles(NamedTuple):
    """A region, as the kernel takes it."""

    shapes_m: Singles  # (triangle, [corner, side, side, unused], xy)
    areas_before_m2: Floats  # (triangle + 1,)
    first: NDArray[np.intp]  # (square + 1,): where each square's triangles begin


class Region:
    """Where users can be: a polygon, less the ground that is too near a site."""

    def __init__(self, polygon: BaseGeometry, squares: Squares, sites_m: Floats, min_distance_m: float) -> None:
        pieces = _pieces(polygon, squares.boxes(), sites_m, min_distance_m)
        parts, square = shapely.get_parts(shapely.constrained_delaunay_triangles(pieces), return_index=True)
        corners_m = shapely.get_coordinates(parts).reshape(-1, 4, 2)
        shapes_m = np.concatenate([corners_m[:, :1] - squares.origin_m, corners_m[:, 1:] - corners_m[:, :1]], axis=1)
        areas_m2 = shapely.area(parts)
        first = np.searchsorted(square, np.arange(len(squares) + 1))
        self._triangles = Triangles(singles(shapes_m), floats(np.cumsum(np.append(0, areas_m2))), first)
        self._areas_m2, self._square_keys = np.bincount(square, areas_m2, len(squares)), square_keys(squares)
        self._area_km2 = polygon.area / 1e6

    def even_drop(self, stream: Stream, vectors: int) -> Drop:
        """Users who each stand for the same area. The squares get their shares of vectors to within one."""
        ends = np.cumsum(self._areas_m2)
        start = float(hashed(*stream)[0]) / 2**32  # so that the last vector, which may be cut short, is anywhere
        square = np.searchsorted(ends, (np.arange(vectors) / vectors + start) % 1 * ends[-1], "right")
        return self._drop(stream, square, np.arange(vectors, dtype=np.uint32) * WIDTH)

    def dense_drop(self, stream: Stream, counts: NDArray[np.intp]) -> tuple[Drop, Floats]:
        """So many vectors in each square, and the area in km2 that each user stands for.

        A square's users do not depend on the other squares.
        """
        square = np.repeat(np.arange(len(counts)), counts * (self._areas_m2 > 0))
        rank = np.arange(len(square)) - np.searchsorted(square, square)
        numbers = (self._square_keys[square] + rank.astype(np.uint32)) * np.uint32(WIDTH)
        shares = self._areas_m2[square] / counts[square] / self._areas_m2.sum()
        return self._drop(stream, square, numbers), floats(np.repeat(shares * self._area_km2 / WIDTH, WIDTH))

    def _drop(self, stream: Stream, square: NDArray[np.intp], first_numbers: Indices) -> Drop:
        x_m, y_m = np.empty((2, len(square), WIDTH), np.float32)
        numbers = np.add.outer(first_numbers, np.arange(WIDTH, dtype=np.uint32))
        drop = Drop(x_m, y_m, numbers, square.astype(np.uint32), hashed(*stream, self._square_keys[square]))
        _place(self._triangles, stream, new_scratch(1), drop)
        return drop


def square_keys(squares: Squares) -> Indices:
    """A random word for each square."""
    return hashed(*squares.centres_m.T, squares.sides_m)


def _pieces(
    polygon: BaseGeometry, boxes: NDArray[np.object_], sites_m: Floats, min_distance_m: float
) -> NDArray[np.object_]:
    """The part of each box that can hold users."""
    shapely.prepare(polygon)
    pieces, at_edge = boxes.copy(), ~shapely.contains(polygon, boxes)
    pieces[at_edge] = shapely.intersection(boxes[at_edge], polygon)
    if min_distance_m:
        discs = shapely.buffer(
            shapely.points(sites_m), min_distance_m / np.cos(np.pi / DISC_SIDES), quad_segs=DISC_SIDES // 4
        )
        box, disc = shapely.STRtree(discs).query(boxes)
        rank = np.arange(len(box)) - np.searchsorted(box, box)
        for chosen in (rank == turn for turn in range(rank.max(initial=-1) + 1)):  # each box's first disc, and so on
            pieces[box[chosen]] = shapely.difference(pieces[box[chosen]], discs[disc[chosen]])
    return pieces


@kernel
def _place(triangles: Triangles, stream: Stream, scratch: Scratch, drop: Drop) -> None:
    """Fills the drop's positions. Each user picks one of its square's triangles by area."""
    shift_lattice(stream, scratch)
    before_m2 = triangles.areas_before_m2
    for vector in range(len(drop.square)):
        number = load(drop.number, vector)
        first, end = triangles.first[drop.square[vector]], triangles.first[drop.square[vector] + 1]
        store(scratch.east, 0, uniform(philox(stream, number, POSITION, np.int64(0))[0]))
        for lane in range(WIDTH):
            wanted_m2 = before_m2[first] + scratch.east[lane] * (before_m2[end] - before_m2[first])
            triangle, count = first, end - first
            while count > 1:  # a binary search whose steps do not depend on the data
                triangle += (count >> 1) * (before_m2[np.uintp(triangle + (count >> 1))] <= wanted_m2)
                count -= count >> 1
            scratch.indices[lane] = triangle << 2
        corner_x, corner_y, ax, ay, bx, by, _, _ = gather8(triangles.shapes_m, scratch.indices, 0)
        a, b = uniform(lattice_word(number, ALONG, scratch)), uniform(lattice_word(number, ACROSS, scratch))
        a, b = where(a + b > 1.0, 1.0 - a, a), where(a + b > 1.0, 1.0 - b, b)
        store(drop.x_m, vector, corner_x + a * ax + b * bx)
        store(drop.y_m, vector, corner_y + a * ay + b * by)
