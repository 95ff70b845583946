"""The kernels' working memory: rows of one value a lane, for each site or cell. It fits the first-level cache."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simulator.engine.lanes import WIDTH
from simulator.engine.tables import Singles, aligned_zeros


class Scratch(NamedTuple):
    """Each stage leaves its results here for the next."""

    indices: NDArray[np.uint32]  # for a look-up that follows at once
    random: NDArray[np.uint32]
    shifts: NDArray[np.uint32]  # of the lattice, by axis
    tile: NDArray[np.uint32]
    bearing: NDArray[np.uint32]
    row: NDArray[np.uint32]  # of the distance table
    outdoor_row: NDArray[np.uint32]
    serving: NDArray[np.uint32]  # where the serving site is in a row of sites, and then the serving sector
    patch: NDArray[np.uint32]  # the first of a link's row of a pattern's meshes
    beam: NDArray[np.uint32]  # by cell
    azimuths: Singles  # the meshes in that row
    down: Singles  # how far down in them
    east: Singles  # the offset from a site; afterwards, these two pass values from one loop to the next
    north: Singles
    distance_m: Singles
    depth_m: Singles  # if drawn per link
    los_probability: Singles  # of line of sight, if it goes by the distance outdoors
    los: Singles
    median: Singles  # gain in octaves
    shadowing: Singles  # first standard normal, then a loss in octaves
    path: Singles  # both together and a column's loss, relative to the reference
    vertical: Singles
    extra_loss_db: Singles  # by draw of the penetration loss: what it adds to the first
    gain: Singles  # by cell: linear, relative to the reference, without the user's own penetration loss


def new_scratch(cells: int, beams: int = 1) -> Scratch:
    """Zeros, with rows to spare for loops that take several at a time."""
    rows = aligned_zeros(len(Scratch._fields), max(cells + 4, beams) * WIDTH)
    return Scratch(*rows[:10].view(np.uint32), *rows[10:])
