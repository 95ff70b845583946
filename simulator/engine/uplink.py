"""The kernel that computes the uplink SINR of a batch of served users.

A snapshot has one scheduled UE in each cell, which gives a noise rise at each cell. Every user of the batch is
evaluated once, against the noise rise at its serving cell in snapshot (user mod snapshots). That noise rise excludes
the UE scheduled in the serving cell, so it is independent of the user. Every user has equal weight, whether its cell
is crowded or not.

With a beam set, all cells receive with beam (snapshot mod beams), and a user takes a snapshot of its serving beam.

A UE interferes with its first penetration loss sample. Sample number `draw` is evaluated in the snapshot of the user
with number (user XOR draw), so that the samples meet different interference.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from linkmodels.units import Floats
from simulator.engine.arithmetic import DB_PER_OCTAVE, OCTAVES_PER_DB, bounded, exp2, log2, rise_db
from simulator.engine.compiling import inlined, kernel, stage
from simulator.engine.downlink import Radio, activity_threshold
from simulator.engine.lanes import WIDTH, Reals, Words, counting, load, minimum, reals, store, where, words
from simulator.engine.lattice import shift_lattice
from simulator.engine.links import apply_ue_pattern, link_gains
from simulator.engine.lookups import gather
from simulator.engine.network import Network
from simulator.engine.patterns import Patterns
from simulator.engine.philox import UL_ACTIVITY, UL_TURN, Stream, philox
from simulator.engine.scratch import Scratch
from simulator.engine.tables import Singles
from simulator.engine.users import Users, drop_users

NOBODY = 0xFFFFFFFF


class PowerControl(NamedTuple):
    """Fractional power control: a UE transmits min(maximum power, target - alpha x coupling gain)."""

    targets_dbm: Floats  # (row, batch), of the UE under study
    interferer_targets_dbm: Floats  # (row, batch)
    interferer_noise_dbm: Floats  # (row,): the noise rise is that in the interferers' blocks
    alpha: float


class Received(NamedTuple):
    """The kernel's inputs, working memory and outputs."""

    cell: NDArray[np.uint32]  # (batch, draw, user), input
    coupling_gain_db: Singles  # (batch, draw, user), input
    beam: NDArray[np.uint32]  # (batch, draw, user), input if there are patterns
    scheduled: NDArray[np.uint32]  # (snapshot, cell)
    turns: NDArray[np.uint32]  # (snapshot, cell): those users' positions on the ring, in steps of 2^-31
    rise: Singles  # (snapshot / WIDTH, row, cell, WIDTH)
    power_dbm: Singles  # (row, batch, draw, user)
    sinr_db: Singles  # (row, batch, draw, user)
    iot_db: Singles  # (row, batch, draw, user)


@inlined
def _power_dbm(radio: Radio, target_dbm: float, alpha: float, coupling_gain_db: Reals) -> Reals:
    return minimum(target_dbm - alpha * coupling_gain_db, radio.power_dbm)


@inlined
def interferer_weight(radio: Radio, target_dbm: float, alpha: float, coupling_gain_db: Reals, users: Users) -> Reals:
    """What multiplies a scheduled UE's linear gains: its power below the maximum, and its penetration loss."""
    power_dbm = _power_dbm(radio, target_dbm, alpha, coupling_gain_db)
    return exp2(bounded(OCTAVES_PER_DB * (power_dbm - radio.power_dbm - users.penetration_db)))


@inlined
def _schedule(
    stream: Stream, cell: NDArray[np.uint32], scheduled: NDArray[np.uint32], turns: NDArray[np.uint32], scratch: Scratch
) -> None:
    """Picks the scheduled UE of each cell in each snapshot.

    Users get random positions on a ring. Snapshots start at even steps around it, and each cell takes its next user.
    This is unbiased, unlike the lattice's order. Unlike round robin, it keeps most of the same UEs when the cell range
    changes and a few users change cells.
    """
    snapshots, cells = scheduled.shape
    for row in range(scheduled.size // WIDTH):
        store(scheduled, row, words(NOBODY))
        store(turns, row, words(NOBODY))
    for row in range(len(cell) // WIDTH):
        store(scratch.indices, 0, philox(stream, counting(row * WIDTH), UL_TURN, np.int64(0))[0] >> 1)
        for lane in range(WIDTH):
            user, turn = row * WIDTH + lane, scratch.indices[lane]
            slot = np.int64(turn) * snapshots >> 31, cell[user]
            scheduled[slot], turns[slot] = user if turn < turns[slot] else scheduled[slot], min(turn, turns[slot])
    for step in range(2 * snapshots - 2, -1, -1):  # twice around the ring
        current, later = scheduled[step % snapshots], scheduled[(step + 1) % snapshots]
        for index in range(cells):
            current[index] = later[index] if current[index] == NOBODY else current[index]


@inlined
def _add_user(radio: Radio, index: int, weight: Reals, word: Words, gain: Singles, sums: Singles) -> None:
    """Adds one cell's scheduled UE to the interference at every cell, if it is active at this row's load."""
    cells, cell_load = sums.shape[1], radio.loads[index]
    always_on = radio.scaled or cell_load >= 1
    active_weight = weight * cell_load if always_on else where(word < activity_threshold(cell_load), weight, 0.0)
    for cell in range(cells):
        store(sums, index * cells + cell, load(sums, index * cells + cell) + active_weight * load(gain, cell))


@inlined
def _snapshot_offsets(beams: int, out: Received, batch: int, draw: int, row: int, scratch: Scratch) -> Words:
    """The offset in `out.rise` of each user's snapshot, which depends on its serving beam."""
    groups, conditions, cells, _ = out.rise.shape
    for lane in range(WIDTH):
        user = row * WIDTH + lane
        snapshot = out.beam[batch, draw, user] + beams * ((user ^ draw) % (groups * WIDTH // beams))
        scratch.indices[lane] = snapshot // WIDTH * conditions * cells * WIDTH + snapshot % WIDTH
    return load(scratch.indices, 0)


@stage
def store_rises(network: Network, radio: Radio, control: PowerControl, sums: Singles) -> None:
    """Turns one group's sums of weighted gains, as (row, cell, WIDTH), into noise rises."""
    conditions, cells, _ = sums.shape
    for index in range(conditions):
        # The sums are relative to a full-power user at the reference gain.
        reference_db = radio.power_dbm + network.reference_gain_db - control.interferer_noise_dbm[index]
        for row in range(index * cells, (index + 1) * cells):
            total = load(sums, row)
            store(sums, row, where(total > 0.0, rise_db(DB_PER_OCTAVE * log2(total) + reference_db), 0.0))


@inlined
def store_sinrs(
    patterns: Patterns | None, radio: Radio, control: PowerControl, batch: int, scratch: Scratch, out: Received
) -> None:
    """Evaluates each user of a batch against the noise rise at its serving cell."""
    groups, conditions, cells, _ = out.rise.shape
    rows, draws, batch_rows = out.cell.size // WIDTH, out.cell.shape[1], out.cell.shape[2] // WIDTH
    for step in range(draws * batch_rows):
        row, (draw, user_row) = batch * draws * batch_rows + step, divmod(step, batch_rows)
        coupling_gain_db = load(out.coupling_gain_db, row)
        offset = counting(user_row % groups * conditions * cells * WIDTH) ^ draw
        if patterns is not None:
            offset = _snapshot_offsets(patterns.beams, out, batch, draw, user_row, scratch)
        for index in range(conditions):
            store(scratch.indices, 0, offset + (load(out.cell, row) + index * cells) * WIDTH)
            power_dbm = _power_dbm(radio, control.targets_dbm[index, batch], control.alpha, coupling_gain_db)
            iot_db = gather(out.rise, scratch.indices, 0)
            store(out.power_dbm, index * rows + row, power_dbm)
            store(out.iot_db, index * rows + row, iot_db)
            store(out.sinr_db, index * rows + row, power_dbm + coupling_gain_db - radio.noise_dbm[index] - iot_db)


@kernel
def receive(
    network: Network,
    patterns: Patterns | None,
    radio: Radio,
    control: PowerControl,
    first: Stream,
    scratch: Scratch,
    out: Received,
) -> None:
    """Fills the outputs in `out`. The numbers of users and of snapshots in a batch must be multiples of WIDTH."""
    (groups, conditions, cells, _), view = out.rise.shape, network.in_view
    for batch in range(len(out.cell)):
        stream = Stream(first.seed, first.batch + batch)
        shift_lattice(stream, scratch)
        _schedule(stream, out.cell[batch, 0], out.scheduled, out.turns, scratch)
        for group in range(groups):
            snapshot, sums = counting(group * WIDTH), out.rise[group]
            for row in range(conditions * cells):
                store(sums, row, reals(0))
            if patterns is not None:
                for lane in range(WIDTH):
                    scratch.beam[lane] = (group * WIDTH + lane) % patterns.beams
            for cell in range(cells):
                store(scratch.indices, 0, snapshot * cells + cell)
                number = gather(out.scheduled, scratch.indices, 0)
                users = drop_users(network.sites, network.classes, stream, number, scratch)
                link_gains(network, view, None, patterns, stream, users, scratch)
                store(scratch.indices, 0, where(number != NOBODY, number, words(0)))
                coupling_gain_db = gather(out.coupling_gain_db[batch, 0], scratch.indices, 0)
                if network.terminal_parabola:
                    apply_ue_pattern(network, view, load(scratch.bearing, view.site[cell]), scratch)
                store(scratch.gain, cell, reals(0))
                word = philox(stream, snapshot, UL_ACTIVITY, cell)[0]
                for index in range(conditions):
                    target_dbm = control.interferer_targets_dbm[index, batch]
                    weight = interferer_weight(radio, target_dbm, control.alpha, coupling_gain_db, users)
                    _add_user(radio, index, where(number != NOBODY, weight, 0.0), word, scratch.gain, sums)
            store_rises(network, radio, control, sums)
        store_sinrs(patterns, radio, control, batch, scratch, out)
