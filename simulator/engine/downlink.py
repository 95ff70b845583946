"""The kernel that serves every user of a batch, and gives its downlink SINR under each condition."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from linkmodels.units import Floats
from simulator.engine.arithmetic import DB_PER_OCTAVE, log2, rise_db
from simulator.engine.beams import interfering_gains, serving_beam
from simulator.engine.compiling import inlined, kernel, stage
from simulator.engine.lanes import WIDTH, Reals, Words, counting, load, reals, store, where, words
from simulator.engine.lattice import shift_lattice
from simulator.engine.links import coupling_db, face_site, link_gains, serving_cell
from simulator.engine.lookups import gather
from simulator.engine.network import Network
from simulator.engine.patterns import Patterns
from simulator.engine.philox import CELLS_PER_WORD, DL_ACTIVITY, ROTATION_BITS, Stream, draw_words
from simulator.engine.scratch import Scratch
from simulator.engine.tables import Singles
from simulator.engine.users import Users, drop_users, further_loss_db

TERMS = (
    "x_m",
    "y_m",
    "distance_m",
    "los",
    "path_loss_db",
    "shadowing_db",
    "penetration_loss_db",
    "pattern_loss_db",
)


class Radio(NamedTuple):
    """One direction's power, and the noise and load of each row."""

    power_dbm: float
    noise_dbm: Floats
    loads: Floats
    scaled: bool  # every interferer is on, at `load` times its power


class Served(NamedTuple):
    """What the kernel fills. The last axes of each are (batch, draw of the penetration loss, user)."""

    cell: NDArray[np.uint32]
    user_class: NDArray[np.uint32]
    coupling_gain_db: Singles
    beam: NDArray[np.uint32]  # this and the next are filled only with patterns
    scattering_loss_db: Singles
    sinr_db: Singles  # (row, ...)
    iot_db: Singles  # (row, ...)
    sir_db: Singles  # (row, ...)
    terms: Singles  # (TERMS or none, ...), of the serving link


@inlined
def on_below(share: float) -> int:
    """The number that a random word is below with this probability, if it is under 1."""
    return np.int64(share * 2.0**32)  # type: ignore[return-value]


@inlined
def _all_on(cells: int, scratch: Scratch) -> Reals:
    even, odd = reals(0), reals(0)
    for pair in range((cells + 1) >> 1):  # the row past the last cell is zero
        even, odd = even + load(scratch.gain, 2 * pair), odd + load(scratch.gain, 2 * pair + 1)
    return even + odd


@inlined
def _some_on(word_count: int, share: float, scratch: Scratch) -> Reals:
    first, second, third, limit = reals(0), reals(0), reals(0), on_below(share)
    for index in range(word_count):
        word, cell = load(scratch.random, index), CELLS_PER_WORD * index
        once = (word << ROTATION_BITS) | (word >> (32 - ROTATION_BITS))
        twice = (word << 2 * ROTATION_BITS) | (word >> (32 - 2 * ROTATION_BITS))
        first = where(word < limit, first + load(scratch.gain, cell), first)
        second = where(once < limit, second + load(scratch.gain, cell + 1), second)
        third = where(twice < limit, third + load(scratch.gain, cell + 2), third)
    return first + second + third


@stage
def _serving(rows: Singles, index: NDArray[np.uint32]) -> Reals:
    return gather(rows, index, 0)


@inlined
def _find_site(network: Network, cell: Words, scratch: Scratch) -> None:
    """Fills `scratch.serving`."""
    at, sector = counting(0), cell
    for site in range(len(network.sites.places)):
        first = site * len(network.tables.azimuths)
        at, sector = where(cell >= first, counting(site * WIDTH), at), where(cell >= first, cell - first, sector)
    store(scratch.serving, 0, at)
    store(scratch.serving, 1, sector)


@inlined
def _store_terms(
    network: Network, users: Users, gain: Reals, draw: int, scratch: Scratch, out: Singles, row: int
) -> None:
    classes, step = network.classes, out.size // len(out) // WIDTH
    loss_db = -DB_PER_OCTAVE * _serving(scratch.median, scratch.serving)
    depth_m = _serving(scratch.depth_m, scratch.serving)
    shadowing_db = DB_PER_OCTAVE * _serving(scratch.shadowing, scratch.serving)
    path_db = loss_db + shadowing_db + classes.loss_db_per_m * depth_m
    values = (
        users.x_m,
        users.y_m,
        _serving(scratch.distance_m, scratch.serving),
        _serving(scratch.los, scratch.serving),
        loss_db,
        shadowing_db,
        users.penetration_db + classes.loss_db_per_m * depth_m + load(scratch.further_db, draw),
        network.reference_loss_db - path_db - DB_PER_OCTAVE * log2(gain),
    )
    for term in range(len(values)):
        store(out, term * step + row, values[term])


@kernel
def serve(
    network: Network, patterns: Patterns | None, radio: Radio, first: Stream, scratch: Scratch, out: Served
) -> None:
    """Drops as many batches, from the first on, and as many users of each as `out` holds: a multiple of WIDTH."""
    batches, draws, pool = out.cell.shape
    rows, batch_rows = out.cell.size // WIDTH, pool // WIDTH
    word_count = (network.cells + CELLS_PER_WORD - 1) // CELLS_PER_WORD
    random = False
    for share in radio.loads:
        random |= 0 < share < 1 and not radio.scaled
    for step in range(batches * batch_rows):
        batch, place = divmod(step, batch_rows)
        stream, row = Stream(first.seed, first.batch + batch), batch * draws * batch_rows + place
        if place == 0:
            shift_lattice(stream, scratch)
        users = drop_users(network.sites, network.classes, stream, counting(place * WIDTH), scratch)
        if patterns is not None:
            store(scratch.beam, 0, words(patterns.meshes.shape[1] - 1))  # the envelope
        cell = serving_cell(network, users, link_gains(network, patterns, stream, users, scratch), scratch)
        store(scratch.indices, 0, cell * WIDTH + counting(0))
        gain = gather(scratch.gain, scratch.indices, 0)
        if patterns is not None or len(out.terms) or network.terminal_parabola:
            _find_site(network, cell, scratch)
        if patterns is not None:
            beam, gain, lost_db = serving_beam(network, patterns, scratch)
            for draw in range(draws):
                store(out.beam, row + draw * batch_rows, beam)
                store(out.scattering_loss_db, row + draw * batch_rows, lost_db)
            if patterns.beams > 1 and len(radio.loads):
                interfering_gains(network, patterns, stream, users.number, scratch)
            store(scratch.indices, 0, cell * WIDTH + counting(0))
        if network.terminal_parabola:
            face_site(network, gather(scratch.bearing, scratch.serving, 0), scratch)
        for lane in range(WIDTH):  # subtracting it from the sum of all would lose a weak interferer in rounding
            scratch.gain[scratch.indices[lane]] = 0
        wanted_db = coupling_db(network, users, gain)
        for draw in range(1, draws):
            store(scratch.further_db, draw, further_loss_db(users, draw, draws))
        for draw in range(draws):
            at = row + draw * batch_rows
            store(out.cell, at, cell)
            store(out.user_class, at, users.kind)
            store(out.coupling_gain_db, at, wanted_db - load(scratch.further_db, draw))
            if len(out.terms):
                _store_terms(network, users, gain, draw, scratch, out.terms, at)
        if random:
            draw_words(stream, users.number, DL_ACTIVITY, word_count, scratch.random)
        for index in range(len(radio.loads)):
            share, snr_db = radio.loads[index], wanted_db + (radio.power_dbm - radio.noise_dbm[index])
            others = (
                _some_on(word_count, share, scratch)
                if random and share < 1
                else share * _all_on(network.cells, scratch)
            )
            sir_db = where(others > 0.0, wanted_db - coupling_db(network, users, others), np.inf)
            for draw in range(draws):  # a wall weakens signal and interference alike
                at, own_db = index * rows + row + draw * batch_rows, snr_db - load(scratch.further_db, draw)
                iot_db = rise_db(own_db - sir_db)
                store(out.sir_db, at, sir_db)
                store(out.iot_db, at, iot_db)
                store(out.sinr_db, at, own_db - iot_db)
