"""The kernels that reduce each batch to a few statistics of its cell-edge users.

Only the lower tail matters. A vectorised count finds a threshold just above it, and later steps read only the tail.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from linkmodels.units import Floats
from simulator.engine import tails
from simulator.engine.compiling import inlined, kernel, stage
from simulator.engine.lanes import WIDTH, greatest, load, maximum, reals, total, where, words
from simulator.engine.tables import Singles

# Indices of a batch's figures. SINR and GAIN are quantiles. COUNT to FULL_LOST are sums over the edge users, where FULL
# means those at maximum power and LOST is the scattering loss. The caller fills in the power control TARGET. From
# CLASSES on come the number of each class's users below the edge, and then each class's total.
SINR, GAIN, COUNT, IOT, POWER, FULL_COUNT, FULL_IOT, LOST, FULL_LOST, TARGET, CLASSES = range(11)
MOST_STEPS = 400  # enough for the search to reach any float32
EVERYONE = -1

_rank, _edge_ranks = inlined(tails.rank), inlined(tails.edge_ranks)


class Batches(NamedTuple):
    """The samples of several batches of users in one direction."""

    user_class: NDArray[np.uint32]  # (batch, user)
    coupling_gain_db: Singles  # (batch, user)
    scattering_loss_db: Singles  # (batch or none, user)
    sinr_db: Singles  # (row, batch, user)
    iot_db: Singles  # (row, batch, user)
    power_dbm: Singles  # (row, batch, user), or empty if every transmitter is at maximum power
    draws: int  # penetration loss samples per user; a batch holds each user this many times


class Wanted(NamedTuple):
    """Specifies the cell edges to measure."""

    rows: NDArray[np.intp]  # (condition,)
    shares: Floats  # (condition,): the fraction of users below the edge
    width: float  # the half-width of the band of edge users, relative to that fraction
    full_power_dbm: float
    classes: NDArray[np.intp]  # the class that each `user_class` is counted in
    each_class: bool  # whether each class has a separate edge


class Sieve(NamedTuple):
    """Working memory for selecting a tail. Values are padded with infinity to a multiple of WIDTH."""

    values: Singles
    tail: Singles
    places: NDArray[np.uint32]  # the indices of the tail in `values`
    levels: Floats  # the previous thresholds, as starting guesses that change no result


def new_sieve(users: int, levels: int) -> Sieve:
    """Allocates working memory for rows of up to `users` values, and for `levels` thresholds."""
    size = users + WIDTH
    return Sieve(np.empty(size, np.float32), np.empty(size, np.float32), np.empty(size, np.uint32), np.zeros(levels))


@stage
def _find_threshold(values: Singles, size: int, least: int, most: int, guess: float) -> float:
    """A threshold with `least` to `most` values at or below it. If ties prevent that, it has more."""
    low, high, level, step = -math.inf, math.inf, float(np.float32(guess)), 0.125
    for _ in range(MOST_STEPS):
        counts = words(0)
        for row in range((size + WIDTH - 1) // WIDTH):
            counts = where(level >= load(values, row), counts + 1, counts)
        count, step = total(counts), 2 * step
        if least <= count <= most:
            return level
        low, high = (level, high) if count < least else (low, level)
        middle = low + step if high == math.inf else high - step if low == -math.inf else (low + high) / 2
        level = float(np.float32(middle))
        if not low < level < high:
            break
    return high


@stage
def _collect_tail(sieve: Sieve, size: int, least: int, slot: int) -> int:
    """Copies at least the `least` lowest values to `sieve.tail`, and returns how many it copied."""
    values, tail, places, found = sieve.values, sieve.tail, sieve.places, 0
    for place in range(size, size + WIDTH):
        values[place] = np.inf
    sieve.levels[slot] = _find_threshold(values, size, least, least + least // 4 + WIDTH, sieve.levels[slot])
    level = np.float32(sieve.levels[slot])
    for place in range(size):
        places[np.uintp(found)] = place  # a signed index would be checked for counting from the end
        found += values[place] <= level
    for place in range(found):
        tail[place] = values[places[place]]
    for place in range(found, found + WIDTH):
        tail[place] = np.inf
    return found


@stage
def _value_at_rank(tail: Singles, size: int, rank: int, guess: float) -> float:
    """The value with this rank. The lowest has rank 0."""
    level, found = _find_threshold(tail, size, rank + 1, rank + 1, guess), reals(-np.inf)
    for row in range((size + WIDTH - 1) // WIDTH):
        found = maximum(where(level >= load(tail, row), load(tail, row), -np.inf), found)
    return float(np.float64(greatest(found)))


@stage
def _quantile(tail: Singles, size: int, place: float, guess: float) -> float:
    low = _value_at_rank(tail, size, int(place), guess)
    return low + (_value_at_rank(tail, size, math.ceil(place), low) - low) * (place % 1)


@stage
def _select(
    values: Singles, size: int, user_class: NDArray[np.uint32], wanted: Wanted, group: int, sieve: Sieve
) -> int:
    """Copies `size` values to the sieve, with infinity for users outside the group. Returns the group's size."""
    out, members = sieve.values, size
    for user in range(size):
        out[user] = values[user]
    for user in range(0 if group == EVERYONE else size):
        outside = wanted.classes[user_class[user]] != group
        out[user], members = np.float32(np.inf) if outside else out[user], members - outside
    return members


@kernel
def _quantiles(values: Singles, share: float, sieve: Sieve, out: Floats) -> None:
    size = values.shape[1]
    place = _rank(size, share)
    for batch in range(len(values)):
        for user in range(size):
            sieve.values[user] = values[batch, user]
        out[batch] = _quantile(sieve.tail, _collect_tail(sieve, size, math.ceil(place) + 1, 0), place, sieve.levels[0])


def batch_quantiles(values: tails.Samples, share: float) -> Floats:
    """The quantile of each batch in a (batch, user) array. It equals `tails.row_quantiles`."""
    out = np.empty(len(values))
    _quantiles(np.ascontiguousarray(values, np.float32), share, new_sieve(values.shape[1], 1), out)
    return out


@inlined
def _add_edge_user(users: Batches, wanted: Wanted, row: int, batch: int, user: int, out: Floats) -> None:
    full_dbm = np.float32(wanted.full_power_dbm)
    power_dbm = users.power_dbm[row, batch, user] if len(users.power_dbm) else full_dbm
    lost_db = users.scattering_loss_db[batch, user] if len(users.scattering_loss_db) else np.float32(0)
    iot_db, full = users.iot_db[row, batch, user], power_dbm >= full_dbm
    out[COUNT] += 1
    out[IOT] += iot_db
    out[POWER] += power_dbm
    out[LOST] += lost_db
    out[FULL_COUNT] += full
    out[FULL_IOT] += full * iot_db
    out[FULL_LOST] += full * lost_db


@inlined
def _count_classes(users: Batches, wanted: Wanted, batch: int, group: int, out: Floats) -> None:
    """Counts the group's users by class. The counts are the same for every condition."""
    user_class = users.user_class[batch]
    for index in range(len(wanted.classes)):
        count, counted_as = 0, wanted.classes[index]
        for user in range(len(user_class) // users.draws if group in (EVERYONE, counted_as) else 0):
            count += user_class[user] == index
        for condition in range(len(out)):
            out[condition, counted_as] += count * users.draws


@kernel
def edge_figures(users: Batches, wanted: Wanted, sieve: Sieve, out: Floats) -> None:
    """Adds to zeros in `out`, as (condition, group, batch, figure). GAIN uses the first penetration loss sample."""
    conditions, groups, batches, figures = out.shape
    size, class_count = users.user_class.shape[1], (figures - CLASSES) // 2
    dropped = size // users.draws
    for index in range(groups):
        group = index if wanted.each_class else EVERYONE
        for batch in range(batches):
            classes = users.user_class[batch]
            _count_classes(users, wanted, batch, group, out[:, index, batch, CLASSES + class_count :])
            for condition in range(conditions):
                row, share = wanted.rows[condition], wanted.shares[condition]
                batch_figures = out[condition, index, batch]
                if condition and share == wanted.shares[condition - 1]:
                    batch_figures[GAIN] = out[condition - 1, index, batch, GAIN]
                else:
                    members = _select(users.coupling_gain_db[batch], dropped, classes, wanted, group, sieve)
                    rank = _rank(members, share)
                    tail_size = _collect_tail(sieve, dropped, math.ceil(rank) + 1, conditions)
                    batch_figures[GAIN] = _quantile(sieve.tail, tail_size, rank, float(sieve.levels[conditions]))

                members = _select(users.sinr_db[row, batch], size, classes, wanted, group, sieve)
                rank, (first, last) = _rank(members, share), _edge_ranks(members, share, wanted.width)
                tail_size = _collect_tail(sieve, size, max(last, math.ceil(rank)) + 1, condition)
                high_db = _value_at_rank(sieve.tail, tail_size, last, sieve.levels[condition])
                batch_figures[SINR] = edge_db = _quantile(sieve.tail, tail_size, rank, high_db)
                low_db = _value_at_rank(sieve.tail, tail_size, first, edge_db)
                for tail_index in range(tail_size):
                    user, sinr_db = sieve.places[tail_index], sieve.tail[tail_index]
                    batch_figures[CLASSES + wanted.classes[classes[user]]] += sinr_db < np.float32(edge_db)
                    if low_db <= sinr_db <= high_db:
                        _add_edge_user(users, wanted, row, batch, user, batch_figures)
