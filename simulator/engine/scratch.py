"""The kernels' working memory, with a row of lanes for each site or cell. It fits in the first-level cache."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simulator.engine.lanes import WIDTH
from simulator.engine.tables import Singles, aligned_zeros


class Scratch(NamedTuple):
    """Each stage leaves its results here for the next."""

    indices: NDArray[np.uint32]  # for a look-up that follows at once
    random: NDArray[np.uint32]
    shifts: NDArray[np.uint32]  # the lattice's shift on each axis
    tile: NDArray[np.uint32]
    bearing: NDArray[np.uint32]
    row: NDArray[np.uint32]  # the link's row in the distance table
    outdoor_row: NDArray[np.uint32]
    serving: NDArray[np.uint32]  # row 0 indexes the serving site in any per-site array; row 1 is the serving cell's row
    patch: NDArray[np.uint32]  # the first patch of the link's row in its pattern grid
    beam: NDArray[np.uint32]  # by cell
    azimuths: Singles  # the number of patches in that row
    down: Singles  # the link's elevation within that row, as a fraction
    east: Singles  # the offset from a site; afterwards, these two pass values from one loop to the next
    north: Singles
    distance_m: Singles
    depth_m: Singles  # the indoor depth, if it is drawn per link
    los_probability: Singles  # filled only if it depends on the outdoor distance
    los: Singles
    median: Singles  # the median path gain in octaves
    shadowing: Singles  # first standard normal, then a loss in octaves
    path: Singles  # the gain with shadowing and the antenna column's loss, relative to the reference
    weight: Singles  # in a list: the number of links that this one stands for as an interferer
    vertical: Singles
    extra_loss_db: Singles  # by penetration loss sample: its difference from the first sample
    gain: Singles  # by cell: linear, relative to the reference, without the per-user penetration loss


def new_scratch(cells: int, beams: int = 1) -> Scratch:
    """Allocates zeroed working memory, with spare rows for loops that take several rows at a time."""
    rows = aligned_zeros(len(Scratch._fields), max(cells + 4, beams) * WIDTH)
    return Scratch(*rows[:10].view(np.uint32), *rows[10:])
