"""Kernel stages that compute the gain from 16 users to every cell, and choose each user's serving cell.

Each stage is a short loop over sites that leaves its result in a scratch row per site. Short loops let the processor
overlap one site's table look-ups with the next site's arithmetic.
"""

import math

from linkmodels.antennas.sector import DEEPEST_NULL
from simulator.engine.arithmetic import (
    DB_PER_OCTAVE,
    OCTAVES_PER_DB,
    TURN,
    bounded,
    corner_angle,
    exp2,
    log2,
    normal_finish,
    normal_start,
    uniform,
)
from simulator.engine.beams import beam_gains, draw_spreads
from simulator.engine.compiling import inlined, stage
from simulator.engine.lanes import (
    WIDTH,
    Reals,
    Words,
    absolute,
    bits_of,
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
from simulator.engine.lattice import NEAR_LOS, NEAR_SHADOWING, lattice_word
from simulator.engine.lookups import gather2, gather4, gather8
from simulator.engine.network import Classes, Network, Sites
from simulator.engine.patterns import Patterns
from simulator.engine.philox import DEPTH, LINK, Stream
from simulator.engine.scratch import Scratch
from simulator.engine.tables import GRID_AZIMUTHS, NEAREST_M, ROW_SHIFT, SIGMA_BITS, SIGMA_STEP
from simulator.engine.users import Users, depth_share
from simulator.engine.view import LOS_ODDS, LOS_WEIGHT, NLOS_ODDS, NLOS_WEIGHT, Listed, View, site_words


@inlined
def _table_row(view: View, listed: Listed | None, users: Users, site: int, distance_m: Reals) -> Words:
    """The index of a distance's row in the distance table, counted in pairs of values."""
    row = (bits_of(distance_m) + users.row_offset) >> ROW_SHIFT
    if listed is not None:
        row = row + listed.mast_rows[view.mast[site]]
    return row << 2


@inlined
def _coordinate(sites: Sites, users: Users, side: int) -> Words:
    return truncate((users.x_m * sites.per_m[side, 0] + users.y_m * sites.per_m[side, 1]) * (TURN / 4)) << 2


@inlined
def _wrapped_offsets(sites: Sites, users: Users, scratch: Scratch) -> None:
    """Stores the offset from the nearest wrap-around copy of each site, in steps of `sites.step_m`."""
    along, across = _coordinate(sites, users, 0), _coordinate(sites, users, 1)
    for site in range(len(sites.places)):
        u, v = along - sites.places[site, 0], across - sites.places[site, 1]
        # The copy in the middle of the rectangle is the nearer one beyond this line.
        middle = absolute(to_real(u)) + 3.0 * absolute(to_real(v)) > TURN
        store(scratch.east, site, to_real(where(middle, u ^ TURN // 2, u)))
        store(scratch.north, site, to_real(where(middle, v ^ TURN // 2, v)) * math.sqrt(3))


@inlined
def _locate(sites: Sites, view: View, listed: Listed | None, users: Users, scratch: Scratch) -> None:
    """Stores the distance and bearing from each site."""
    if listed is not None:
        for site in range(view.sites):
            store(scratch.east, site, users.x_m - listed.masts[view.mast[site], 0])
            store(scratch.north, site, users.y_m - listed.masts[view.mast[site], 1])
    else:
        _wrapped_offsets(sites, users, scratch)
    step_m = reals(sites.step_m)
    for site in range(view.sites):
        east, north = load(scratch.east, site), load(scratch.north, site)
        distance_m = maximum(sqrt(east * east + north * north) * step_m, NEAREST_M)
        store(scratch.distance_m, site, distance_m)
        store(scratch.row, site, _table_row(view, listed, users, site, distance_m))
    for site in range(view.sites):
        east, north = load(scratch.east, site), load(scratch.north, site)
        angle = corner_angle(absolute(east), absolute(north))
        angle = where(east < 0.0, TURN // 2 - angle, angle)
        store(scratch.bearing, site, where(north < 0.0, 0 - angle, angle))


@inlined
def _draw_links(
    sites: Sites, view: View, listed: Listed | None, stream: Stream, users: Users, scratch: Scratch
) -> None:
    """Draws a random word per site. For a grid's nearest sites, each half of the word comes from a lattice axis."""
    site_words(view, listed, stream, users.number, LINK, scratch.random)
    for rank in range(sites.near.shape[1]):
        los = lattice_word(users.number, NEAR_LOS[rank], scratch)
        shadowing = lattice_word(users.number, NEAR_SHADOWING[rank], scratch)
        store(scratch.indices, 0, (los & 0xFFFF0000) | (swap_bytes(shadowing) & 0xFFFF))
        for lane in range(WIDTH):
            scratch.random[sites.near[scratch.tile[lane], rank] * WIDTH + lane] = scratch.indices[lane]


@inlined
def _draw_shadowing(classes: Classes, sites: int, users: Users, scratch: Scratch) -> None:
    common = users.common_shadowing * (SIGMA_STEP * math.sqrt(classes.site_correlation))
    per_site_weight = reals(SIGMA_STEP * math.sqrt(1 - classes.site_correlation))
    for site in range(sites):
        # A word and its byte reversal are the coordinates of a Hammersley point, so they serve as two draws.
        x, w = normal_start(swap_bytes(load(scratch.random, site)))
        store(scratch.east, site, x)
        store(scratch.north, site, w)
    for site in range(sites):
        z = normal_finish(load(scratch.east, site), load(scratch.north, site))
        store(scratch.shadowing, site, common + per_site_weight * z)


@inlined
def _outdoor_los_probabilities(
    network: Network, view: View, listed: Listed | None, users: Users, scratch: Scratch
) -> None:
    for site in range(view.sites):
        depth_m = load(scratch.depth_m, site) if network.classes.depth_per_link else users.depth_m
        outdoor_m = maximum(load(scratch.distance_m, site) - depth_m, NEAREST_M)
        store(scratch.los_probability, site, outdoor_m)
        store(scratch.outdoor_row, site, _table_row(view, listed, users, site, outdoor_m) + 2)
    for site in range(view.sites):
        a, b = gather2(network.tables.distance, scratch.outdoor_row, site)
        store(scratch.los_probability, site, a + b * load(scratch.los_probability, site))


@inlined
def _propagate(network: Network, view: View, listed: Listed | None, scratch: Scratch) -> None:
    classes = network.classes
    reference, per_m = reals(OCTAVES_PER_DB * network.reference_loss_db), reals(OCTAVES_PER_DB * classes.loss_db_per_m)
    for site in range(view.sites):
        d_m = load(scratch.distance_m, site)
        nlos_a, nlos_b, los_a, los_b, p_los_a, p_los_b, vertical_a, vertical_b = gather8(
            network.tables.distance, scratch.row, site
        )
        probability = load(scratch.los_probability, site) if classes.lesser_depth else p_los_a + p_los_b * d_m
        drawn, offset = uniform(load(scratch.random, site)), reference - per_m * load(scratch.depth_m, site)
        if listed is not None:  # a weak link is seldom there, and then stands for the others too
            link = listed.links[view.link[site]]
            los = drawn < probability * link[LOS_ODDS]
            is_left_out = 1.0 - drawn > (1.0 - probability) * link[NLOS_ODDS]
            store(scratch.weight, site, where(los, link[LOS_WEIGHT], link[NLOS_WEIGHT]))
            offset = where(los, offset, where(is_left_out, -1000.0, offset))
        else:
            los = drawn < probability
        slope = where(los, los_b, nlos_b)
        median = where(los, los_a, nlos_a) + slope * d_m
        shadowing = load(scratch.shadowing, site) * to_real(bits_of(slope) & SIGMA_BITS)
        store(scratch.los, site, where(los, 1.0, 0.0))
        store(scratch.median, site, median)
        store(scratch.shadowing, site, shadowing)
        store(scratch.path, site, bounded(median - shadowing + offset))
        store(scratch.vertical, site, vertical_a + vertical_b * d_m)


@inlined
def _column_gains(network: Network, view: View, scratch: Scratch) -> None:
    for site in range(view.sites):
        store(scratch.row, site, load(scratch.row, site) >> 2)
    for site in range(view.sites):
        a, b = gather2(network.tables.column, scratch.row, site)
        field = a + b * load(scratch.distance_m, site)
        store(scratch.east, site, maximum(field * field, DEEPEST_NULL))
    for site in range(view.sites):
        store(scratch.path, site, bounded(load(scratch.path, site) + log2(load(scratch.east, site))))


@inlined
def _parabolic_gains(network: Network, view: View, scratch: Scratch) -> None:
    sectors, parabola, cap = view.cells // view.sites, reals(network.tables.parabola), reals(network.tables.cap)
    for sector in range(sectors):
        azimuth = words(view.azimuth[sector])
        for site in range(view.sites):
            off_boresight = to_real(load(scratch.bearing, site) - azimuth)
            loss = minimum(off_boresight * off_boresight * parabola + load(scratch.vertical, site), cap)
            store(scratch.gain, site * sectors + sector, load(scratch.path, site) - loss)


@inlined
def _listed_parabolic_gains(view: View, listed: Listed, scratch: Scratch) -> None:
    for cell in range(view.cells):
        site, pattern = view.site[cell], listed.parabolas[view.cell[cell]]
        off_boresight = to_real(load(scratch.bearing, site) - view.azimuth[cell])
        off_tilt_deg = load(scratch.vertical, site) - pattern[1]
        loss = off_boresight * off_boresight * pattern[0] + off_tilt_deg * off_tilt_deg * pattern[2]
        store(scratch.gain, cell, load(scratch.path, site) - minimum(loss, pattern[3]) + view.offset[cell])


@inlined
def _grid_gains(network: Network, view: View, scratch: Scratch) -> None:
    tables = network.tables
    for site in range(view.sites):
        elevation = minimum(maximum(load(scratch.vertical, site), 0.0), len(tables.grid) - 0.001)
        row = truncate(elevation)
        store(scratch.vertical, site, elevation - to_real(row))
        store(scratch.row, site, row * GRID_AZIMUTHS)
    for cell in range(view.cells):
        site = view.site[cell]
        azimuth = to_real((load(scratch.bearing, site) - view.azimuth[cell]) >> 10) * (GRID_AZIMUTHS / 2**22)
        step = truncate(azimuth)
        store(scratch.indices, cell, (load(scratch.row, site) + step) << 1)
        store(scratch.gain, cell, azimuth - to_real(step))
    for cell in range(view.cells):
        site = view.site[cell]
        across, down = load(scratch.gain, cell), load(scratch.vertical, site)
        loss, per_across, per_down, per_both = gather4(tables.grid, scratch.indices, cell)
        loss = loss + per_across * across + (per_down + per_both * across) * down
        store(scratch.gain, cell, load(scratch.path, site) - loss)


@inlined
def _draw_depths(
    classes: Classes, view: View, listed: Listed | None, stream: Stream, users: Users, scratch: Scratch
) -> None:
    site_words(view, listed, stream, users.number, DEPTH, scratch.random)
    for site in range(view.sites):
        word = load(scratch.random, site)
        store(scratch.depth_m, site, users.max_depth_m * depth_share(classes, word, swap_bytes(word)))


@inlined
def link_gains(
    network: Network,
    view: View,
    listed: Listed | None,
    patterns: Patterns | None,
    stream: Stream,
    users: Users,
    scratch: Scratch,
) -> Reals:
    """Fills the scratch rows, and returns each user's greatest gain. Row 0 of `scratch.beam` selects the beam.

    Numba compiles a separate kernel for a list and for patterns, so other studies lose no speed.
    """
    if network.classes.depth_per_link:
        _draw_depths(network.classes, view, listed, stream, users, scratch)
    _locate(network.sites, view, listed, users, scratch)
    _draw_links(network.sites, view, listed, stream, users, scratch)
    _draw_shadowing(network.classes, view.sites, users, scratch)
    if network.classes.lesser_depth:
        _outdoor_los_probabilities(network, view, listed, users, scratch)
    _propagate(network, view, listed, scratch)
    if patterns is not None:
        draw_spreads(view, listed, patterns, stream, users.number, scratch)
        beam_gains(view, patterns, scratch, view.sites < 0)
    elif listed is not None:
        _listed_parabolic_gains(view, listed, scratch)
    else:
        if len(network.tables.column):
            _column_gains(network, view, scratch)
        if len(network.tables.grid):
            _grid_gains(network, view, scratch)
        else:
            _parabolic_gains(network, view, scratch)
    best = reals(0)
    for cell in range(view.cells):
        gain = exp2(load(scratch.gain, cell))
        store(scratch.gain, cell, gain)
        best = maximum(gain, best)
    return best


@stage
def keep_nearest_site(view: View, scratch: Scratch) -> Reals:
    """Sets the gain of every cell but the nearest site's to 0, and returns the greatest gain that is left."""
    nearest_m, best = load(scratch.distance_m, 0), reals(0)
    for site in range(view.sites):
        nearest_m = minimum(nearest_m, load(scratch.distance_m, site))
    for cell in range(view.cells):
        gain = where(load(scratch.distance_m, view.site[cell]) > nearest_m, 0.0, load(scratch.gain, cell))
        store(scratch.gain, cell, gain)
        best = maximum(gain, best)
    return best


@inlined
def serving_cell(network: Network, view: View, users: Users, best: Reals, scratch: Scratch) -> Words:
    """Picks the serving cell's row uniformly from those within the handover margin of the best."""
    threshold = best * network.handover_ratio
    candidates, chosen = words(0), words(0)
    increment = words(len(network.sites.per_m) - 1)  # LLVM makes slower code of a constant 1
    for cell in range(view.cells):
        candidates = where(load(scratch.gain, cell) >= threshold, candidates + increment, candidates)
        store(scratch.indices, cell, candidates)
    picked = truncate(minimum(users.pick * to_real(candidates), to_real(candidates) - 1.0)) + 1
    for cell in range(view.cells):
        chosen = where(load(scratch.indices, cell) < picked, chosen + increment, chosen)
    return chosen


@stage
def apply_ue_pattern(network: Network, view: View, bearing: Words, scratch: Scratch) -> None:
    """Multiplies each gain by the antenna pattern of a UE that points at the site with this bearing."""
    for site in range(view.sites):
        off_boresight = to_real(load(scratch.bearing, site) - bearing)
        loss = minimum(off_boresight * off_boresight * network.terminal_parabola, network.terminal_cap)
        store(scratch.east, site, exp2(0.0 - loss))
    for cell in range(view.cells):
        store(scratch.gain, cell, load(scratch.gain, cell) * load(scratch.east, view.site[cell]))


@inlined
def coupling_db(network: Network, users: Users, gain: Reals) -> Reals:
    """Converts a linear gain from `scratch.gain`, or a sum of them, to coupling gain in dB."""
    return DB_PER_OCTAVE * log2(gain) - users.penetration_db + network.reference_gain_db
