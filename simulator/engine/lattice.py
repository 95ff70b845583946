"""Quasi-random numbers for the draws that affect a user's SINR most.

They are the coordinates of a rank-1 lattice sequence, which each batch shifts at random. So any one user has
independent, uniform draws, and batches are independent. But each batch has almost exactly the expected fraction of
deep shadowing and of distant users, so its percentiles vary less.
"""

import numpy as np

from simulator.engine.compiling import inlined
from simulator.engine.lanes import Words, counting, reverse_bits
from simulator.engine.philox import SHIFT, Stream, draw_words
from simulator.engine.scratch import Scratch

# Chosen one after another for the least errors P2 with 2^9 to 2^20 points, as in Cools, Kuo and Nuyens, SIAM J. Sci.
# Comput. 28, 2006. Axis j has the weight 0.2 x 0.85^j, and the error over all pairs of axes counts a tenth as much.
GENERATOR = np.array([
    1, 858915, 135865, 56699, 166449, 69423, 72771, 284967, 755241,
    760335, 298351, 414467, 1021155, 542053, 215315, 672917, 202421, 428521,
], np.uint32)  # fmt: skip

# The lattice axis of each draw. The first axes are the most uniform, so they go to the draws that affect SINR most.
ALONG, ACROSS, WALL, CLASS, COMMON_SHADOWING, PICK = np.array([3, 4, 5, 6, 8, 13], np.int64)
FIRST_DEPTH, SECOND_DEPTH = np.array([12, 16], np.int64)
NEAR_SHADOWING, NEAR_LOS = np.array([[0, 1, 2, 9, 14], [7, 10, 11, 15, 17]], np.int64)  # the nearest site first
NEAR_SITES = len(NEAR_LOS)
SHIFT_ROWS = 2  # rows of WIDTH words, enough for a shift per axis


@inlined
def shift_lattice(stream: Stream, scratch: Scratch) -> None:
    """Draws this batch's random shift of the lattice into `scratch.shifts`."""
    draw_words(stream, counting(0), SHIFT, SHIFT_ROWS, scratch.shifts)


@inlined
def lattice_word(number: Words, axis: np.int64, scratch: Scratch) -> Words:
    """One lattice coordinate of the users with these numbers, as a random word."""
    return reverse_bits(number) * GENERATOR[axis] + scratch.shifts[axis]
