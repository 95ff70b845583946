"""The kernel that finds each user's serving cell, and its downlink SINR under each condition."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from linkmodels.units import Floats
from simulator.engine.arithmetic import DB_PER_OCTAVE, exp2, log2, rise_db
from simulator.engine.beams import interfering_gains, serving_beam
from simulator.engine.compiling import inlined, kernel, stage
from simulator.engine.lanes import WIDTH, Reals, Words, counting, load, reals, store, where, words
from simulator.engine.lattice import shift_lattice
from simulator.engine.links import apply_ue_pattern, coupling_db, keep_nearest_site, link_gains, serving_cell
from simulator.engine.lookups import gather
from simulator.engine.network import Network
from simulator.engine.patterns import Patterns
from simulator.engine.philox import CELLS_PER_WORD, DL_ACTIVITY, ROTATION_BITS, Stream, draw_words, philox
from simulator.engine.scratch import Scratch
from simulator.engine.tables import Singles
from simulator.engine.users import Users, drop_users, dropped_users, extra_penetration_db
from simulator.engine.view import Drop, Listed, View, keyed_word, look_from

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
    """The transmit power of one direction, and the noise and load of each row."""

    power_dbm: float
    noise_dbm: Floats
    loads: Floats
    cell_loads: Singles  # of a list, by cell: what each row's load is multiplied by
    scaled: bool  # every interferer is on, at `load` times its power
    nearest_only: bool  # only the nearest site exists for each user


class Served(NamedTuple):
    """The kernel's outputs. The last axes of each are (batch, penetration loss sample, user)."""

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
def activity_threshold(probability: float) -> int:
    """The value that a random word is below with this probability, which must be less than 1."""
    return np.int64(probability * 2.0**32)  # type: ignore[return-value]


@inlined
def _total_gain(cells: int, scratch: Scratch) -> Reals:
    """The sum of the linear gains of all cells."""
    even, odd = reals(0), reals(0)
    for pair in range((cells + 1) >> 1):  # the row past the last cell is zero
        even, odd = even + load(scratch.gain, 2 * pair), odd + load(scratch.gain, 2 * pair + 1)
    return even + odd


@inlined
def _active_gain(word_count: int, cell_load: float, scratch: Scratch) -> Reals:
    """The sum of the linear gains of the active cells. Each is active with probability `cell_load`."""
    first, second, third, limit = reals(0), reals(0), reals(0), activity_threshold(cell_load)
    for index in range(word_count):
        word, cell = load(scratch.random, index), CELLS_PER_WORD * index
        once = (word << ROTATION_BITS) | (word >> (32 - ROTATION_BITS))
        twice = (word << 2 * ROTATION_BITS) | (word >> (32 - 2 * ROTATION_BITS))
        first = where(word < limit, first + load(scratch.gain, cell), first)
        second = where(once < limit, second + load(scratch.gain, cell + 1), second)
        third = where(twice < limit, third + load(scratch.gain, cell + 2), third)
    return first + second + third


@inlined
def _listed_interference(
    view: View, listed: Listed, radio: Radio, index: int, user_word: Words, scratch: Scratch
) -> Reals:
    """The sum of the linear gains of a list's cells, each scaled by its load or active with that probability."""
    total = reals(0)
    for cell in range(view.cells):
        number, gain = view.cell[cell], load(scratch.gain, cell) * load(scratch.weight, view.site[cell])
        cell_load = radio.loads[index] * radio.cell_loads[number]
        if radio.scaled or cell_load >= 1:
            total = total + gain * cell_load
        else:
            total = where(
                keyed_word(user_word, listed.cell_keys[number]) < activity_threshold(cell_load), total + gain, total
            )
    return total


@stage
def _at_serving_site(rows: Singles, index: NDArray[np.uint32]) -> Reals:
    return gather(rows, index, 0)


@inlined
def _find_site(view: View, cell: Words, scratch: Scratch) -> None:
    """Stores the serving cell's site and row in `scratch.serving`."""
    store(scratch.serving, 1, cell)
    store(scratch.serving, 0, gather(view.site, scratch.serving, 1) * WIDTH + counting(0))


@inlined
def _store_terms(
    network: Network, users: Users, gain: Reals, draw: int, scratch: Scratch, out: Singles, row: int
) -> None:
    classes, step = network.classes, out.size // len(out) // WIDTH
    loss_db = -DB_PER_OCTAVE * _at_serving_site(scratch.median, scratch.serving)
    depth_m = _at_serving_site(scratch.depth_m, scratch.serving)
    shadowing_db = DB_PER_OCTAVE * _at_serving_site(scratch.shadowing, scratch.serving)
    path_db = loss_db + shadowing_db + classes.loss_db_per_m * depth_m
    values = (
        users.x_m,
        users.y_m,
        _at_serving_site(scratch.distance_m, scratch.serving),
        _at_serving_site(scratch.los, scratch.serving),
        loss_db,
        shadowing_db,
        users.penetration_db + classes.loss_db_per_m * depth_m + load(scratch.extra_loss_db, draw),
        network.reference_loss_db - path_db - DB_PER_OCTAVE * log2(gain),
    )
    for term in range(len(values)):
        store(out, term * step + row, values[term])


@kernel
def serve(
    network: Network,
    listed: Listed | None,
    drop: Drop | None,
    patterns: Patterns | None,
    radio: Radio,
    first: Stream,
    scratch: Scratch,
    out: Served,
) -> None:
    """Fills `out` for consecutive batches, starting at `first`. The users of a batch must be a multiple of WIDTH.

    A list has one batch, whose users are those of `drop`.
    """
    batches, draws, pool = out.cell.shape
    rows, batch_rows, view = out.cell.size // WIDTH, pool // WIDTH, network.in_view
    word_count = (view.cells + CELLS_PER_WORD - 1) // CELLS_PER_WORD
    random_activity = False
    for cell_load in radio.loads:
        random_activity |= 0 < cell_load < 1 and not radio.scaled
    for step in range(batches * batch_rows):
        batch, user_row = divmod(step, batch_rows)
        stream, row = Stream(first.seed, first.batch + batch), batch * draws * batch_rows + user_row
        if user_row == 0:
            shift_lattice(stream, scratch)
        if drop is not None and listed is not None:
            if step == 0 or drop.square[step] != drop.square[step - 1] or drop.variant[step] != drop.variant[step - 1]:
                view = look_from(listed, drop.square[step], drop.variant[step], step >= 0, view)
            users = dropped_users(drop, step, network.classes, scratch)
        else:
            users = drop_users(network.sites, network.classes, stream, counting(user_row * WIDTH), scratch)
        if patterns is not None:
            store(scratch.beam, 0, words(patterns.patches.shape[1] - 1))  # the envelope
        best = link_gains(network, view, listed, patterns, stream, users, scratch)
        if radio.nearest_only:
            best = keep_nearest_site(view, scratch)
        cell = serving_cell(network, view, users, best, scratch)
        store(scratch.indices, 0, cell * WIDTH + counting(0))
        gain = gather(scratch.gain, scratch.indices, 0)
        if listed is not None or patterns is not None or len(out.terms) or network.terminal_parabola:
            _find_site(view, cell, scratch)
        if patterns is not None:
            beam, gain, scattering_loss_db = serving_beam(view, patterns, scratch)
            for draw in range(draws):
                store(out.beam, row + draw * batch_rows, beam)
                store(out.scattering_loss_db, row + draw * batch_rows, scattering_loss_db)
            if patterns.beams > 1 and len(radio.loads):
                interfering_gains(view, patterns, stream, users.number, scratch)
            store(scratch.indices, 0, cell * WIDTH + counting(0))
        if network.terminal_parabola:
            apply_ue_pattern(network, view, gather(scratch.bearing, scratch.serving, 0), scratch)
        for lane in range(WIDTH):  # leave out the serving cell: subtracting it later would lose weak interferers
            scratch.gain[scratch.indices[lane]] = 0
        wanted_db = coupling_gain_db = coupling_db(network, users, gain)
        if listed is not None:  # its gains hold the cells' powers, and a coupling gain does not
            cell = gather(view.cell, scratch.serving, 1)
            store(scratch.indices, 0, cell)
            power = gather(listed.powers, scratch.indices, 0)
            coupling_gain_db, gain = wanted_db - DB_PER_OCTAVE * power, gain * exp2(0.0 - power)
        for draw in range(1, draws):
            store(scratch.extra_loss_db, draw, extra_penetration_db(users, draw, draws))
        for draw in range(draws):
            out_row = row + draw * batch_rows
            store(out.cell, out_row, cell)
            store(out.user_class, out_row, users.user_class)
            store(out.coupling_gain_db, out_row, coupling_gain_db - load(scratch.extra_loss_db, draw))
            if len(out.terms):
                _store_terms(network, users, gain, draw, scratch, out.terms, out_row)
        if random_activity and listed is None:
            draw_words(stream, users.number, DL_ACTIVITY, word_count, scratch.random)
        for index in range(len(radio.loads)):
            cell_load, snr_db = radio.loads[index], wanted_db + (radio.power_dbm - radio.noise_dbm[index])
            if listed is not None:
                user_word = philox(stream, users.number, DL_ACTIVITY, np.int64(0))[0]
                interference = _listed_interference(view, listed, radio, index, user_word, scratch)
            elif random_activity and cell_load < 1:
                interference = _active_gain(word_count, cell_load, scratch)
            else:
                interference = cell_load * _total_gain(view.cells, scratch)
            sir_db = where(interference > 0.0, wanted_db - coupling_db(network, users, interference), np.inf)
            for draw in range(draws):  # penetration loss weakens signal and interference equally
                out_row = index * rows + row + draw * batch_rows
                sample_snr_db = snr_db - load(scratch.extra_loss_db, draw)
                iot_db = rise_db(sample_snr_db - sir_db)
                store(out.sir_db, out_row, sir_db)
                store(out.iot_db, out_row, iot_db)
                store(out.sinr_db, out_row, sample_snr_db - iot_db)
