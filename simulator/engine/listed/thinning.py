"""Chooses the masts that each square is linked to, so that a user's cost does not grow with the list.

This is Russian roulette. Each square has a threshold. A link whose median gain is a fraction k of it is kept with
probability k, and then interferes with weight 1 / k. So the mean interference is that of all masts, whatever their
antennas and loads. Line of sight is thinned apart: it is rare on a far link, but such a link can be strong enough to
serve, and is then kept as it is. The threshold is the lowest at which a view has at most `view_masts` masts on average.

A square stores POOL_VIEWS times that many far masts, and each view draws from those.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from linkmodels.units import Floats, floats
from simulator.engine.arithmetic import OCTAVES_PER_DB, bounded, exp2, uniform
from simulator.engine.compiling import inlined, kernel
from simulator.engine.lanes import (
    WIDTH,
    Reals,
    absolute,
    any_lane,
    bits_of,
    load,
    maximum,
    minimum,
    reals,
    sqrt,
    store,
    total,
    truncate,
    where,
    words,
)
from simulator.engine.listed.squares import Squares
from simulator.engine.lookups import gather4
from simulator.engine.tables import Singles, aligned_zeros, singles
from simulator.engine.view import CHANCE, LOS_ODDS, LOS_WEIGHT, NLOS_ODDS, NLOS_WEIGHT, Indices, keyed_word
from simulator.study.population import Exposure

POOL_VIEWS = 8
SQUARES_AT_A_TIME = 512
LEVELS = 320  # of the threshold, in half octaves from 2^-80. Steps keep it the same when a far site changes
BIN_SHIFT, BINS = 20, 192  # a distance's float32 bits give its bin: eight an octave, from 1 m
ONE_METRE_BITS = 0x3F800000


class Masts(NamedTuple):
    """What a link's median gain follows from. The masts are padded to a multiple of WIDTH."""

    x_m: Singles
    y_m: Singles
    strength: Singles  # in octaves
    first_bin: Indices  # that of its height
    keys: Indices
    bins: Singles  # (height, bin, [NLoS gain, LoS gain, greatest LoS probability, unused])


class _Work(NamedTuple):
    """The links of one square: linear gains, and the LoS probability."""

    nlos: Singles
    los: Singles
    probability: Singles
    indices: Indices
    values: Singles


class _Found(NamedTuple):
    ends: NDArray[np.int64]  # by square
    masts: Indices
    values: Singles  # (link, [chance of being in a view, NLoS share kept, LoS share kept])


def distance_bins(exposures: Sequence[Sequence[Exposure]], depth_m: float, reference_loss_db: float) -> Singles:
    """`Masts.bins`, from the exposures at each height. Each bin has the values of its near end."""
    d2d_m = floats((ONE_METRE_BITS + (np.arange(BINS, dtype=np.uint32) << BIN_SHIFT)).view(np.float32))
    bins = np.zeros((len(exposures), BINS, 4))
    for table, users in zip(bins, exposures, strict=True):
        for column, los in enumerate((False, True)):
            table[:, column] = OCTAVES_PER_DB * (
                reference_loss_db - np.min([user.loss_db(d2d_m, los) for user in users], 0)
            )
        chances = np.max([user.los_probability(np.maximum(d2d_m - depth_m, 1.0)) for user in users], axis=0)
        table[:, 2] = np.maximum.accumulate(chances[::-1])[::-1]
    return singles(bins)


def square_links(
    masts: Masts, squares: Squares, keys: Indices, view_masts: int
) -> tuple[NDArray[np.int64], Indices, Singles]:
    """The last three fields of `Listed`. `keys` has a random word for each square."""
    shapes_m = singles(np.column_stack([squares.centres_m - squares.origin_m, squares.sides_m / 2]))
    nlos, los, probability = aligned_zeros(3, len(masts.x_m))
    work = _Work(nlos, los, probability, np.zeros(WIDTH, np.uint32), aligned_zeros(4, WIDTH))
    room = SQUARES_AT_A_TIME * min(len(masts.x_m), 2 * POOL_VIEWS * view_masts)
    counts, chosen, links = [np.zeros(1, np.int64)], [], []
    for first in range(0, len(squares), SQUARES_AT_A_TIME):
        some = slice(first, first + SQUARES_AT_A_TIME)
        found = _Found(np.empty(len(keys[some]), np.int64), np.empty(room, np.uint32), np.empty((room, 3), np.float32))
        _thin(masts, shapes_m[some], keys[some], view_masts, work, found)
        counts.append(np.diff(found.ends, prepend=0))
        chosen.append(found.masts[: found.ends[-1]].copy())
        links.append(_link_values(*found.values[: found.ends[-1]].T))
    return np.cumsum(np.concatenate(counts)), np.concatenate(chosen), np.concatenate(links)


def _link_values(chance: Floats, nlos_kept: Floats, los_kept: Floats) -> Singles:
    links = np.empty((len(chance), 5), np.float32)
    links[:, CHANCE] = np.maximum(chance, 1 / POOL_VIEWS)
    links[:, NLOS_ODDS], links[:, LOS_ODDS] = nlos_kept / chance, los_kept / chance
    links[:, NLOS_WEIGHT], links[:, LOS_WEIGHT] = 1 / nlos_kept, 1 / los_kept
    return links


@inlined
def _kept(work: _Work, row: int, per_threshold: Reals) -> tuple[Reals, Reals, Reals]:
    """The chance that a mast is in a view, and the shares of its links without and with LoS that are kept."""
    nlos = minimum(maximum(load(work.nlos, row) * per_threshold, 1e-30), 1.0)
    los = minimum(maximum(load(work.los, row) * per_threshold, 1e-30), 1.0)
    return minimum(nlos + load(work.probability, row) * los, 1.0), nlos, los


@inlined
def _per_threshold(level: int) -> Reals:
    return exp2(reals(80 - level / 2))


@kernel
def _thin(masts: Masts, squares_m: Singles, keys: Indices, view_masts: int, work: _Work, out: _Found) -> None:
    """Fills `out` for these squares, each given as its centre and half its side."""
    rows, found = len(masts.x_m) // WIDTH, 0
    for square in range(len(squares_m)):
        x_m, y_m, half_m = squares_m[square]
        for row in range(rows):
            east = maximum(absolute(load(masts.x_m, row) - x_m) - half_m, 0.0)
            north = maximum(absolute(load(masts.y_m, row) - y_m) - half_m, 0.0)
            nearest_m = minimum(maximum(sqrt(east * east + north * north), 1.0), 1e7)
            store(
                work.indices,
                0,
                (load(masts.first_bin, row) + ((bits_of(nearest_m) - ONE_METRE_BITS) >> BIN_SHIFT)) << 1,
            )
            nlos, los, probability, _ = gather4(masts.bins, work.indices, 0)
            strength = load(masts.strength, row)
            store(work.nlos, row, where(strength > -1e3, exp2(bounded(nlos + strength)), 0.0))
            store(work.los, row, where(strength > -1e3, exp2(bounded(los + strength)), 0.0))
            store(work.probability, row, probability)
        low, high = -1, LEVELS
        while high - low > 1:
            level, in_view = (low + high) >> 1, reals(0)
            per_threshold = _per_threshold(level)
            for row in range(rows):
                in_view = in_view + _kept(work, row, per_threshold)[0]
            low, high = (low, level) if total(truncate(in_view * 256.0)) <= 256 * view_masts else (level, high)
        per_threshold, limit = _per_threshold(high), (square + 1) * (len(out.masts) // SQUARES_AT_A_TIME)
        for row in range(rows):
            chance, nlos, los = _kept(work, row, per_threshold)
            drawn = uniform(keyed_word(load(masts.keys, row), keys[square]))
            if not any_lane(drawn < chance * POOL_VIEWS):
                continue
            store(work.indices, 0, where(drawn < chance * POOL_VIEWS, words(1), words(0)))
            store(work.values, 0, chance)
            store(work.values, 1, nlos)
            store(work.values, 2, los)
            for lane in range(WIDTH):
                if work.indices[lane] and found < limit:
                    out.masts[found] = row * WIDTH + lane
                    for column in range(3):
                        out.values[found, column] = work.values[column, lane]
                    found += 1
        out.ends[square] = found
