"""Kernel stages for beam sets and scattering. They find each link's pattern grid, and its gain through a beam."""

from simulator.engine.arithmetic import DB_PER_OCTAVE, OCTAVES_PER_DB, exp2, normal
from simulator.engine.compiling import inlined
from simulator.engine.lanes import Reals, Words, load, maximum, minimum, reals, store, to_real, truncate, where, words
from simulator.engine.lookups import gather, gather2, gather4
from simulator.engine.patterns import (
    CORNER_BITS,
    CORNER_FROM_DB,
    CORNER_STEP_DB,
    DRAWN_BITS,
    LEVEL_BITS,
    LEVELS,
    SIGMA_SCALE,
    SLOPE_BITS,
    SLOPE_STEP_DB,
    Patterns,
)
from simulator.engine.philox import BEAM, CELLS_PER_WORD, SPREAD, Stream, draw_words
from simulator.engine.scratch import Scratch
from simulator.engine.view import Listed, View, site_words

_TOP_BITS = 2**32 - 2 ** (32 - SLOPE_BITS)


@inlined
def _elevation(patterns: Patterns, position: Reals) -> tuple[Reals, Reals]:
    """Splits a position in elevation into a row of patches and the fraction within that row."""
    clamped = minimum(maximum(position, 0.0), patterns.elevations - 0.001)
    row = to_real(truncate(clamped))
    return row, clamped - row


@inlined
def draw_spreads(
    view: View, listed: Listed | None, patterns: Patterns, stream: Stream, number: Words, scratch: Scratch
) -> None:
    """Draws each link's angular spreads and finds its row of patches, which the site's sectors and beams share."""
    sites = view.sites
    site_words(view, listed, stream, number, SPREAD, scratch.random)
    for site in range(sites):
        row = load(scratch.row, site)
        store(scratch.row, site, where(load(scratch.los, site) > 0.5, row + 2, row))
        store(scratch.east, site, normal(load(scratch.random, site)))
    for site in range(sites):
        intercept, slope, rung, grid_and_sigma = gather4(patterns.spreads, scratch.row, site)
        grid = truncate(grid_and_sigma)
        rung = rung + (grid_and_sigma - to_real(grid)) * SIGMA_SCALE * load(scratch.east, site)
        row, down = _elevation(patterns, intercept + slope * load(scratch.distance_m, site))
        row = row + to_real(truncate(minimum(maximum(rung, 0.0), patterns.rungs - 0.5))) * patterns.elevations
        store(scratch.indices, site, grid + ((load(scratch.random, site) >> 8 - LEVEL_BITS) & (LEVELS - 1)))
        store(scratch.east, site, row)
        store(scratch.down, site, down)
    for site in range(sites):
        first, azimuths = gather2(patterns.grids, scratch.indices, site)
        store(scratch.patch, site, truncate(first + load(scratch.east, site) * azimuths))
        store(scratch.azimuths, site, azimuths)


@inlined
def _azimuth(off_boresight: Words, azimuths: Reals) -> tuple[Words, Reals]:
    """Splits an angle from boresight into the index of a patch in its row and the fraction within that patch."""
    position = to_real(off_boresight >> 10) * (azimuths * 2.0**-22)
    step = truncate(position)
    return step, position - to_real(step)


@inlined
def _loss(patch: Words, across: Reals, down: Reals) -> Reals:
    """The pattern loss in octaves at a point of a packed patch."""
    slopes = to_real(patch & _TOP_BITS) * across + to_real((patch << SLOPE_BITS) & _TOP_BITS) * down
    corner = to_real(patch & (2**CORNER_BITS - 1)) * (OCTAVES_PER_DB * CORNER_STEP_DB) + OCTAVES_PER_DB * CORNER_FROM_DB
    return corner + slopes * (OCTAVES_PER_DB * SLOPE_STEP_DB / 2 ** (32 - SLOPE_BITS))


@inlined
def beam_gains(view: View, patterns: Patterns, scratch: Scratch, each_cell: bool) -> None:
    """Stores each cell's gain in octaves. The beam is the cell's row of `scratch.beam` if `each_cell`, else row 0."""
    slots = patterns.patches.shape[1]
    for cell in range(view.cells):
        site = view.site[cell]
        step, across = _azimuth(load(scratch.bearing, site) - view.azimuth[cell], load(scratch.azimuths, site))
        patch = load(scratch.patch, site) + step + view.first_patch[cell]
        store(scratch.indices, cell, patch * slots + load(scratch.beam, cell * each_cell))
        store(scratch.gain, cell, across)
    for cell in range(view.cells):
        site = view.site[cell]
        loss = _loss(
            gather(patterns.patches, scratch.indices, cell), load(scratch.gain, cell), load(scratch.down, site)
        )
        store(scratch.gain, cell, load(scratch.path, site) - loss + view.offset[cell])


@inlined
def serving_beam(view: View, patterns: Patterns, scratch: Scratch) -> tuple[Words, Reals, Reals]:
    """The serving cell's best beam, its linear gain, and the scattering loss in dB.

    That loss is relative to the best beam on the direct path. `scratch.serving` must hold the serving site and cell.
    """
    serving = scratch.serving
    off_boresight = gather(scratch.bearing, serving, 0) - gather(view.azimuth, serving, 1)
    step, across = _azimuth(off_boresight, gather(scratch.azimuths, serving, 0))
    first_patch = gather(view.first_patch, serving, 1)
    patch, down = first_patch + gather(scratch.patch, serving, 0) + step, gather(scratch.down, serving, 0)
    least_loss, best_beam, slots = reals(3e38), words(0), patterns.patches.shape[1]
    for beam in range(patterns.beams):
        store(scratch.indices, beam, patch * slots + beam)
    for beam in range(patterns.beams):
        loss = _loss(gather(patterns.patches, scratch.indices, beam), across, down)
        least_loss, best_beam = minimum(loss, least_loss), where(loss < least_loss, words(beam), best_beam)
    row, down = _elevation(patterns, gather(scratch.vertical, serving, 0))
    step, across = _azimuth(off_boresight, reals(patterns.grids[0, 1]))
    store(scratch.indices, 0, (first_patch + truncate(row * patterns.grids[0, 1]) + step) * slots + (slots - 1))
    direct_loss = _loss(gather(patterns.patches, scratch.indices, 0), across, down)
    gain = exp2(gather(scratch.path, serving, 0) - least_loss + gather(view.offset, serving, 1))
    return best_beam, gain, DB_PER_OCTAVE * (least_loss - direct_loss)


@inlined
def interfering_gains(view: View, patterns: Patterns, stream: Stream, number: Words, scratch: Scratch) -> None:
    """Stores each cell's linear gain through a randomly drawn beam."""
    count = (view.cells + CELLS_PER_WORD - 1) // CELLS_PER_WORD
    draw_words(stream, number, BEAM, count, scratch.random)
    for index in range(count):
        for part in range(CELLS_PER_WORD):
            drawn = (load(scratch.random, index) >> DRAWN_BITS * part) & (2**DRAWN_BITS - 1)
            store(scratch.indices, CELLS_PER_WORD * index + part, drawn)
    for cell in range(view.cells):
        store(scratch.beam, cell, gather(patterns.drawn, scratch.indices, cell))
    beam_gains(view, patterns, scratch, view.cells > 0)
    for cell in range(view.cells):
        store(scratch.gain, cell, exp2(load(scratch.gain, cell)))
