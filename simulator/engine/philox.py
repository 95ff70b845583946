"""Philox4x32-10 (Salmon, Moraes, Dror and Shaw, SC 2011), and what each counter is used for.

The key is the seed. The counter is (user, batch, purpose, block), so every draw has a fixed address. It depends
neither on the order of work, nor on the cell range, nor on which other terms are switched on.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simulator.engine.compiling import inlined, stage
from simulator.engine.lanes import Words, low_half, store, widen, wides

ROUNDS = 10
MULTIPLIERS = (0xD2511F53, 0xCD9E8D57)
KEY_STEPS = (0x9E3779B9, 0xBB67AE85)
LOW_BITS = 0xFFFFFFFF

# Purposes. Numba would compile the generator anew for each plain integer constant.
POSITION = np.int64(0)  # block 0: the tile; later blocks: two coordinates, for a user who is dropped again
SHIFT = np.int64(1)  # a word for each axis of the lattice, from users 0 to 15
LINK = np.int64(2)  # a word per site: LoS from its top bits, shadowing from its reversed bytes
DEPTH = np.int64(3)  # a word per site: two indoor depths, read in the same two ways
DL_ACTIVITY = np.int64(4)  # a word for three cells, each of which reads a different bit rotation
UL_ACTIVITY = np.int64(5)  # the counter holds the snapshot in place of the user, and the cell as the block
SPREAD = np.int64(6)  # a word per site: zenith spread from its top bits, azimuth spread from its reversed bytes
BEAM = np.int64(7)  # a word for three cells, ten bits each
UL_TURN = np.int64(8)  # the user's position in the scheduling order

CELLS_PER_WORD = 3
ROTATION_BITS = 11


class Stream(NamedTuple):
    """Identifies the random numbers of one batch of users."""

    seed: int
    batch: int


@inlined
def philox(stream: Stream, user: Words, purpose: np.int64, block: int | np.int64) -> tuple[Words, Words, Words, Words]:
    """Four random words per lane."""
    # Only the low half of each 64-bit lane is used. The high half may hold anything.
    a, b, c, d = widen(user), wides(stream.batch), wides(purpose), wides(block)
    key_low, key_high = stream.seed, stream.seed >> 32
    for _ in range(ROUNDS):
        first, second = (a & LOW_BITS) * MULTIPLIERS[0], (c & LOW_BITS) * MULTIPLIERS[1]
        a, b, c, d = (second >> 32) ^ b ^ key_low, second, (first >> 32) ^ d ^ key_high, first
        key_low, key_high = key_low + KEY_STEPS[0], key_high + KEY_STEPS[1]
    return low_half(a), low_half(b), low_half(c), low_half(d)


@stage
def draw_words(stream: Stream, number: Words, purpose: np.int64, count: int, out: NDArray[np.uint32]) -> None:
    """Fills `count` rows, and up to three more, with random words."""
    for block in range((count + 3) >> 2):
        a, b, c, d = philox(stream, number, purpose, block)
        store(out, 4 * block, a)
        store(out, 4 * block + 1, b)
        store(out, 4 * block + 2, c)
        store(out, 4 * block + 3, d)
