"""The kernel that gives the uplink SINR of a batch of served users.

A snapshot has one scheduled user in each cell, and so a noise rise at each cell. Every user of the batch is studied
once, against the noise rise of its own cell in snapshot (user mod snapshots). That leaves its own cell's user out, so
the two are independent, and every user counts equally whether its cell is crowded or not.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simulator.engine.arithmetic import DB_PER_OCTAVE, OCTAVES_PER_DB, bounded, exp2, log2, rise_db
from simulator.engine.compiling import inlined, kernel
from simulator.engine.downlink import Radio, on_below
from simulator.engine.lanes import WIDTH, Reals, counting, gather, load, minimum, reals, store, where
from simulator.engine.links import coupling_db, link_gains
from simulator.engine.network import Network
from simulator.engine.philox import UL_ACTIVITY, Stream, philox
from simulator.engine.scratch import Scratch
from simulator.engine.tables import Singles
from simulator.engine.users import drop_users

NOBODY = 0xFFFFFFFF


class Control(NamedTuple):
    """Power control: min(full power, target - alpha x coupling gain)."""

    target_dbm: float
    alpha: float


class Heard(NamedTuple):
    """What the kernel reads, works in and fills."""

    cell: NDArray[np.uint32]  # (user,), given
    coupling_gain_db: Singles  # (user,), given
    scheduled: NDArray[np.uint32]  # (snapshot + 1, cell)
    rise: Singles  # (snapshot / WIDTH, load, cell, WIDTH), given as zeros
    power_dbm: Singles  # (user,)
    sinr_db: Singles  # (load, user)
    iot_db: Singles  # (load, user)


@inlined
def _power_dbm(radio: Radio, control: Control, coupling_gain_db: Reals) -> Reals:
    return minimum(control.target_dbm - control.alpha * coupling_gain_db, radio.power_dbm)


@inlined
def _schedule(cell: NDArray[np.uint32], scheduled: NDArray[np.uint32]) -> None:
    """Snapshots start at even steps through the batch, and each cell takes the next user that it serves.

    Users are independent, so this is a fair pick. Unlike dealing them out in turn, it keeps the same users from one
    cell range to the next, when a few change cells.
    """
    snapshots, upcoming = len(scheduled) - 1, scheduled[-1]
    for index in range(len(upcoming)):
        upcoming[index] = NOBODY
    for user in range(len(cell) - 1, -1, -1):  # the batch is a ring
        upcoming[cell[user]] = user
    for snapshot in range(snapshots - 1, -1, -1):
        for user in range((snapshot + 1) * len(cell) // snapshots - 1, snapshot * len(cell) // snapshots - 1, -1):
            upcoming[cell[user]] = user
        for index in range(len(upcoming)):
            scheduled[snapshot, index] = upcoming[index]


@kernel
def hear(network: Network, radio: Radio, control: Control, stream: Stream, scratch: Scratch, out: Heard) -> None:
    """The users and the snapshots both number a multiple of WIDTH."""
    _schedule(out.cell, out.scheduled)
    groups, loads, cells, _ = out.rise.shape
    # The sums are kept relative to a full-power user at the reference gain.
    reference_db = radio.power_dbm + network.reference_gain_db - radio.noise_dbm
    for group in range(groups):
        snapshot, first = counting(group * WIDTH), group * loads * cells
        for cell in range(cells):
            store(scratch.indices, 0, snapshot * cells + cell)
            number = gather(out.scheduled, scratch.indices, 0)
            users = drop_users(network.sites, network.classes, stream, number, scratch)
            link_gains(network, stream, users, scratch)
            power_dbm = _power_dbm(radio, control, coupling_db(network, users, load(scratch.gain, cell)))
            weight = exp2(bounded(OCTAVES_PER_DB * (power_dbm - radio.power_dbm - users.penetration_db)))
            weight = where(number != NOBODY, weight, 0.0)
            word = philox(stream, snapshot, UL_ACTIVITY, cell)[0]
            store(scratch.gain, cell, reals(0))
            for index in range(loads):
                share, start = radio.loads[index], first + index * cells
                on = weight * share if radio.scaled or share >= 1 else where(word < on_below(share), weight, 0.0)
                for other in range(cells):
                    store(out.rise, start + other, load(out.rise, start + other) + on * load(scratch.gain, other))
        for row in range(first, first + loads * cells):
            total = load(out.rise, row)
            store(out.rise, row, where(total > 0.0, rise_db(DB_PER_OCTAVE * log2(total) + reference_db), 0.0))
    rows = len(out.cell) // WIDTH
    for row in range(rows):
        coupling_gain_db = load(out.coupling_gain_db, row)
        power_dbm = _power_dbm(radio, control, coupling_gain_db)
        store(out.power_dbm, row, power_dbm)
        for index in range(loads):
            store(
                scratch.indices,
                0,
                load(out.cell, row) * WIDTH + counting((row % groups * loads + index) * cells * WIDTH),
            )
            iot_db = gather(out.rise, scratch.indices, 0)
            store(out.iot_db, index * rows + row, iot_db)
            store(out.sinr_db, index * rows + row, power_dbm + coupling_gain_db - radio.noise_dbm - iot_db)
