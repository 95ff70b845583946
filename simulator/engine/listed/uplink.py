"""The noise rise at each cell of a list. As on a grid, a snapshot has one scheduled UE in each cell.

The UEs come from a drop of their own, in which every cell has some, however small it is.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from linkmodels.units import Floats
from simulator.engine.arithmetic import uniform
from simulator.engine.compiling import kernel
from simulator.engine.downlink import Radio
from simulator.engine.lanes import WIDTH, load, store, where, words
from simulator.engine.lattice import shift_lattice
from simulator.engine.links import apply_ue_pattern, link_gains
from simulator.engine.listed.keys import hashed
from simulator.engine.network import Network
from simulator.engine.patterns import Patterns
from simulator.engine.philox import UL_ACTIVITY, UL_TURN, Stream
from simulator.engine.scratch import Scratch
from simulator.engine.tables import Singles
from simulator.engine.uplink import NOBODY, PowerControl, Received, interferer_weight, store_rises, store_sinrs
from simulator.engine.users import dropped_users
from simulator.engine.view import Drop, Indices, Listed, look_from


class Schedule(NamedTuple):
    """An item for each snapshot of each cell that has users."""

    cell: NDArray[np.intp]
    snapshot: NDArray[np.intp]
    user: NDArray[np.intp]
    activity: Indices  # a random word


class Senders(NamedTuple):
    """The scheduled UEs. Lane l of a vector is in snapshot WIDTH x group + l."""

    drop: Drop
    group: Indices  # (vector,)
    cell: Indices  # (vector, lane): the serving cell, or NOBODY
    activity: Indices
    cell_load: Singles
    coupling_gain_db: Singles


def schedule(stream: Stream, cell_keys: Indices, cell: NDArray[np.integer], areas: Floats, snapshots: int) -> Schedule:
    """Each cell picks among the users that it serves, in proportion to the areas that they stand for."""
    order = np.argsort(cell, kind="stable")
    before = np.cumsum(np.append(0, areas[order]))
    bounds = np.searchsorted(cell[order], np.arange(len(cell_keys) + 1))
    served = np.flatnonzero(np.diff(bounds))
    senders, snapshot = np.repeat(served, snapshots), np.tile(np.arange(snapshots), len(served))
    turn, activity = (
        hashed(*stream, purpose, cell_keys[served, None], np.arange(snapshots)).ravel()
        for purpose in (UL_TURN, UL_ACTIVITY)
    )
    first, end = bounds[senders], bounds[senders + 1]
    place = np.searchsorted(before, before[first] + turn / 2**32 * (before[end] - before[first]), "right") - 1
    return Schedule(senders, snapshot, order[place.clip(first, end - 1)], activity)


def senders_of(planned: Schedule, drop: Drop, coupling_gain_db: Singles, cell_loads: Singles) -> Senders:
    """Packs the scheduled UEs into vectors that each have one square, so that they keep their links."""
    snapshots, source = int(planned.snapshot.max()) + 1, planned.user // WIDTH
    slot = drop.square[source].astype(np.intp) * snapshots + planned.snapshot
    counts = np.bincount(slot, minlength=(int(drop.square.max()) + 1) * snapshots)
    vectors = counts.reshape(-1, WIDTH).max(axis=1)  # by square and group
    order = np.argsort(slot, kind="stable")
    rank = np.arange(len(slot)) - (np.cumsum(counts) - counts)[slot[order]]
    item = np.full((vectors.sum(), WIDTH), -1)
    item[(np.cumsum(vectors) - vectors)[slot[order] // WIDTH] + rank, slot[order] % WIDTH] = order
    user, present = planned.user[item], item.max(axis=1)
    places = (np.take(values, user) for values in (drop.x_m, drop.y_m, drop.number))
    return Senders(
        Drop._make([*places, drop.square[source[present]], drop.variant[source[present]]]),
        (planned.snapshot[present] // WIDTH).astype(np.uint32),
        np.where(item < 0, NOBODY, planned.cell[item]).astype(np.uint32),
        planned.activity[item],
        np.where(item < 0, np.float32(0), cell_loads[planned.cell[item]]),
        coupling_gain_db[user],
    )


@kernel
def noise_rises(
    network: Network,
    listed: Listed,
    patterns: Patterns | None,
    radio: Radio,
    control: PowerControl,
    stream: Stream,
    senders: Senders,
    first_group: int,
    scratch: Scratch,
    rise: Singles,
) -> None:
    """Fills the zeros of `rise`, as (group, row, cell, WIDTH). Beams take turns as if it began at `first_group`."""
    (groups, conditions, cells, _), drop, view = rise.shape, senders.drop, network.in_view
    shift_lattice(stream, scratch)
    for vector in range(len(drop.square)):
        if vector == 0 or drop.square[vector] != drop.square[vector - 1]:
            view = look_from(listed, drop.square[vector], drop.variant[vector], vector < 0, view)
        group, serving = np.int64(senders.group[vector]), load(senders.cell, vector)
        users = dropped_users(drop, vector, network.classes, scratch)
        if patterns is not None:
            for lane in range(WIDTH):
                scratch.beam[lane] = ((first_group + group) * WIDTH + lane) % patterns.beams
        link_gains(network, view, listed, patterns, stream, users, scratch)
        bearing = words(0)
        for cell in range(view.cells):
            bearing = where(serving == view.cell[cell], load(scratch.bearing, view.site[cell]), bearing)
            gain = load(scratch.gain, cell) * load(scratch.weight, view.site[cell])
            store(scratch.gain, cell, where(serving == view.cell[cell], 0.0, gain))
        if network.terminal_parabola:
            apply_ue_pattern(network, view, bearing, scratch)
        for index in range(conditions):
            target_dbm, cell_load = (
                control.interferer_targets_dbm[index, 0],
                load(senders.cell_load, vector) * radio.loads[index],
            )
            weight = interferer_weight(radio, target_dbm, control.alpha, load(senders.coupling_gain_db, vector), users)
            is_active = uniform(load(senders.activity, vector)) < cell_load
            weight = weight * cell_load if radio.scaled else where(is_active, weight, 0.0)
            first_row = (group * conditions + index) * cells
            for cell in range(view.cells):
                row = first_row + view.cell[cell]
                store(rise, row, load(rise, row) + weight * load(scratch.gain, cell))
    for index in range(groups):
        store_rises(network, radio, control, rise[index])


@kernel
def evaluate(patterns: Patterns | None, radio: Radio, control: PowerControl, scratch: Scratch, out: Received) -> None:
    """Fills the outputs of one batch, whose noise rises are in `out.rise`."""
    store_sinrs(patterns, radio, control, len(out.cell) - 1, scratch, out)
