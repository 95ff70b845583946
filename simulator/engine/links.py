"""Kernel stages: the gain from 16 users to every cell, and the cell that serves each.

Each stage is a short loop over sites that leaves its result in a scratch row per site. Short loops let the processor
overlap one site's table look-ups with the next one's arithmetic.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simulator.engine.arithmetic import DB_PER_OCTAVE, OCTAVES_PER_DB, diamond_angle, exp2, log2, normal, uniform
from simulator.engine.compiling import inlined, stage
from simulator.engine.lanes import (
    WIDTH,
    Reals,
    Words,
    bits_of,
    gather,
    gather_pair,
    load,
    maximum,
    minimum,
    reals,
    sqrt,
    store,
    swap_bytes,
    to_real,
    truncate,
    where,
    words,
)
from simulator.engine.network import Classes, Network, Sites
from simulator.engine.philox import DEPTH, LINK, Stream, philox
from simulator.engine.tables import COLUMN, FLAT, GRID, NEAREST_M, ROW_SHIFT, Singles, Tables
from simulator.engine.users import Users, depth_share


class Scratch(NamedTuple):
    """Rows of WIDTH lanes, one per site or per cell. It fits in the first-level cache."""

    random: NDArray[np.uint32]
    state: NDArray[np.uint32]  # 2 x table row + line of sight
    distance_m: Singles
    angle: Singles
    depth_m: Singles  # if drawn per link
    shadowing: Singles  # standard normal; a positive value is a loss
    path: Singles  # linear gain
    gain: Singles  # by cell: linear, relative to the reference, without the user's own penetration loss


def new_scratch(cells: int) -> Scratch:
    """Scratch rows that start on cache lines."""
    size, count = (cells + 4) * WIDTH, len(Scratch._fields)
    raw = np.zeros(size * count + WIDTH, np.float32)
    rows = raw[-raw.ctypes.data // 4 % WIDTH :][: size * count].reshape(count, size)
    return Scratch(rows[0].view(np.uint32), rows[1].view(np.uint32), *rows[2:])


@stage
def draw_words(stream: Stream, number: Words, purpose: int, count: int, out: NDArray[np.uint32]) -> None:
    """Fills `count` rows, and up to three more, with random words."""
    for block in range((count + 3) >> 2):
        a, b, c, d = philox(stream, number, purpose, block)
        store(out, 4 * block, a)
        store(out, 4 * block + 1, b)
        store(out, 4 * block + 2, c)
        store(out, 4 * block + 3, d)


@inlined
def look_up(table: Singles, row: Words, x: Reals) -> Reals:
    """The value of a table's straight piece."""
    intercept, slope = gather_pair(table, row)
    return intercept + slope * x


@inlined
def _row(users: Users, distance_m: Reals) -> Words:
    return (bits_of(distance_m) + users.row_offset) >> ROW_SHIFT


@inlined
def _locate(sites: Sites, users: Users, scratch: Scratch) -> None:
    for site in range(sites.count):
        east, north, nearest_m2 = reals(0), reals(0), reals(3e38)
        for image in range(np.uint64(sites.first_image[site]), np.uint64(sites.first_image[site + 1])):
            dx, dy = users.x_m - sites.images_m[image, 0], users.y_m - sites.images_m[image, 1]
            square_m2 = dx * dx + dy * dy
            nearer = square_m2 < nearest_m2
            east, north = where(nearer, dx, east), where(nearer, dy, north)
            nearest_m2 = where(nearer, square_m2, nearest_m2)
        store(scratch.distance_m, site, maximum(sqrt(nearest_m2), NEAREST_M))
        store(scratch.angle, site, diamond_angle(east, north))


@inlined
def _draw_states(network: Network, users: Users, scratch: Scratch) -> None:
    classes = network.classes
    common = users.common_shadowing * math.sqrt(classes.site_correlation)
    own = reals(math.sqrt(1 - classes.site_correlation))
    for site in range(network.sites.count):
        word, distance_m = load(scratch.random, site), load(scratch.distance_m, site)
        outdoor_m = distance_m
        if classes.lesser_depth:
            depth_m = load(scratch.depth_m, site) if classes.depth_per_link else users.depth_m
            outdoor_m = maximum(distance_m - depth_m, NEAREST_M)
        los = uniform(word) < look_up(network.tables.los, _row(users, outdoor_m), outdoor_m)
        row = _row(users, distance_m) << 1
        store(scratch.state, site, where(los, row + 1, row))
        # A word and its byte-reversed self are the two coordinates of a Hammersley point: as good as two draws.
        store(scratch.shadowing, site, common + own * normal(swap_bytes(word)))


@inlined
def _path_gains(network: Network, scratch: Scratch) -> None:
    classes, tables = network.classes, network.tables
    for site in range(network.sites.count):
        state = load(scratch.state, site)
        octaves = look_up(tables.path, state, load(scratch.distance_m, site))
        octaves = octaves - gather(tables.sigma, state) * load(scratch.shadowing, site)
        if classes.depth_per_link:
            octaves = octaves - load(scratch.depth_m, site) * (classes.loss_db_per_m * OCTAVES_PER_DB)
        store(scratch.path, site, exp2(octaves))


@inlined
def _bearing(tables: Tables, angle: Reals) -> tuple[Words, Reals]:
    place = angle * ((tables.horizontal.shape[1] - 1) / 4)
    row = truncate(place)
    return row * tables.horizontal.shape[2], place - to_real(row)


@inlined
def _separable_gains(tables: Tables, sites: int, scratch: Scratch) -> Reals:
    best, sectors = reals(0), tables.horizontal.shape[2]
    for site in range(sites):
        peak, distance_m, row = load(scratch.path, site), load(scratch.distance_m, site), load(scratch.state, site) >> 1
        if tables.form == COLUMN:
            peak = peak * maximum(look_up(tables.column, row, distance_m), 1e-9)
        least = peak * tables.least_gain
        if tables.form != FLAT:
            peak = peak * look_up(tables.vertical, row, distance_m)
        entry, fraction = _bearing(tables, load(scratch.angle, site))
        for sector in range(sectors):
            gain = maximum(peak * look_up(tables.horizontal, entry + sector, fraction), least)
            store(scratch.gain, site * sectors + sector, gain)
            best = maximum(gain, best)
    return best


@inlined
def _grid_gains(tables: Tables, sites: int, scratch: Scratch) -> Reals:
    elevations, bearings, sectors, _ = tables.horizontal.shape
    best = reals(0)
    for site in range(sites):
        place = look_up(tables.vertical, load(scratch.state, site) >> 1, load(scratch.distance_m, site))
        level = truncate(minimum(maximum(place, 0.0), elevations - 2))
        peak, weight = load(scratch.path, site), minimum(maximum(place - to_real(level), 0.0), 1.0)
        entry, fraction = _bearing(tables, load(scratch.angle, site))
        entry = entry + level * (bearings * sectors)
        for sector in range(sectors):
            upper = look_up(tables.horizontal, entry + sector, fraction)
            lower = look_up(tables.horizontal, entry + (sector + bearings * sectors), fraction)
            gain = peak * (upper + weight * (lower - upper))
            store(scratch.gain, site * sectors + sector, gain)
            best = maximum(gain, best)
    return best


@inlined
def _draw_depths(classes: Classes, sites: int, stream: Stream, users: Users, scratch: Scratch) -> None:
    draw_words(stream, users.number, DEPTH, sites, scratch.random)
    for site in range(sites):
        word = load(scratch.random, site)
        store(scratch.depth_m, site, users.max_depth_m * depth_share(classes, word, swap_bytes(word)))


@stage
def link_gains(network: Network, stream: Stream, users: Users, scratch: Scratch) -> Reals:
    """Fills the scratch rows, and returns each user's greatest gain."""
    sites = network.sites.count
    if network.classes.depth_per_link:
        _draw_depths(network.classes, sites, stream, users, scratch)
    _locate(network.sites, users, scratch)
    draw_words(stream, users.number, LINK, sites, scratch.random)
    _draw_states(network, users, scratch)
    _path_gains(network, scratch)
    if network.tables.form == GRID:
        return _grid_gains(network.tables, sites, scratch)
    return _separable_gains(network.tables, sites, scratch)


@inlined
def serving_cell(network: Network, users: Users, best: Reals, scratch: Scratch) -> Words:
    """One of the cells within the handover margin of the best, each as likely as the others."""
    least = best * 10 ** (-network.handover_margin_db / 10)
    count = words(0)
    for cell in range(network.cells):
        count = where(load(scratch.gain, cell) >= least, count + 1, count)
    wanted = truncate(minimum(users.pick * to_real(count), to_real(count) - 1.0)) + 1
    seen, chosen = words(0), words(0)
    for cell in range(network.cells):
        seen = where(load(scratch.gain, cell) >= least, seen + 1, seen)
        chosen = where(seen < wanted, chosen + 1, chosen)
    return chosen


@inlined
def coupling_db(network: Network, users: Users, gain: Reals) -> Reals:
    """The coupling gain of a scratch gain, or of a sum of them."""
    return DB_PER_OCTAVE * log2(gain) - users.penetration_db + network.reference_gain_db
