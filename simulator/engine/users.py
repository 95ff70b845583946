"""The kernel stage that drops 16 users and draws their per-user random terms."""

from typing import NamedTuple

import numpy as np

from simulator.engine.arithmetic import normal, uniform
from simulator.engine.compiling import inlined
from simulator.engine.lanes import Reals, Words, any_lane, bits_of, load, minimum, reals, store, truncate, where, words
from simulator.engine.lattice import (
    ACROSS,
    ALONG,
    CLASS,
    COMMON_SHADOWING,
    FIRST_DEPTH,
    PICK,
    SECOND_DEPTH,
    WALL,
    lattice_word,
)
from simulator.engine.lookups import gather4, gather8
from simulator.engine.network import Classes, Sites
from simulator.engine.philox import POSITION, Stream, philox
from simulator.engine.scratch import Scratch
from simulator.engine.view import Drop


class Users(NamedTuple):
    """The properties of 16 users, one per lane."""

    number: Words
    x_m: Reals
    y_m: Reals
    user_class: Words
    row_offset: Words
    common_shadowing: Reals  # standard normal
    penetration_db: Reals  # excludes the indoor depth's loss if depth is drawn per link
    penetration_word: Words  # the random word that gives the normal term of that loss
    penetration_sigma_db: Reals
    max_depth_m: Reals
    depth_m: Reals
    pick: Reals  # a uniform number that picks the serving cell


@inlined
def depth_share(classes: Classes, first: Words, second: Words) -> Reals:
    """The indoor depth as a fraction of the maximum depth."""
    return minimum(uniform(first), uniform(second)) if classes.lesser_depth else uniform(first)


@inlined
def _position(sites: Sites, stream: Stream, number: Words, scratch: Scratch) -> tuple[Reals, Reals]:
    """Draws each user's x and y in metres, and stores its tile in `scratch.tile`."""
    count, attempt = len(sites.tiles_m), np.int64(0)
    tile = truncate(minimum(uniform(philox(stream, number, POSITION, attempt)[0]) * count, count - 1))
    store(scratch.tile, 0, tile)
    store(scratch.indices, 0, tile << 2)
    corner_x, corner_y, ax, ay, bx, by, _, _ = gather8(sites.tiles_m, scratch.indices, 0)
    first, second = lattice_word(number, ALONG, scratch), lattice_word(number, ACROSS, scratch)
    while True:
        a, b = uniform(first), uniform(second)
        x, y, nearest_m2 = a * ax + b * bx, a * ay + b * by, reals(3e38)
        for site in range(len(sites.nearby_sites_m)):
            dx, dy = x - sites.nearby_sites_m[site, 0], y - sites.nearby_sites_m[site, 1]
            nearest_m2 = minimum(dx * dx + dy * dy, nearest_m2)
        too_near = nearest_m2 < sites.min_distance_m * sites.min_distance_m
        if not any_lane(too_near):
            return corner_x + x, corner_y + y
        attempt += 1
        next_first, next_second, _, _ = philox(stream, number, POSITION, attempt)
        first, second = where(too_near, next_first, first), where(too_near, next_second, second)


@inlined
def drop_users(sites: Sites, classes: Classes, stream: Stream, number: Words, scratch: Scratch) -> Users:
    """Drops the users with these numbers. A user too near a site is dropped again, without affecting the others."""
    x_m, y_m = _position(sites, stream, number, scratch)
    return users_at(x_m, y_m, classes, number, scratch)


@inlined
def dropped_users(drop: Drop, vector: int, classes: Classes, scratch: Scratch) -> Users:
    """The users of one vector of a list's drop."""
    return users_at(load(drop.x_m, vector), load(drop.y_m, vector), classes, load(drop.number, vector), scratch)


@inlined
def users_at(x_m: Reals, y_m: Reals, classes: Classes, number: Words, scratch: Scratch) -> Users:
    """The users with these numbers, at these positions."""
    penetration_word = lattice_word(number, WALL, scratch)
    user_class, share = words(0), uniform(lattice_word(number, CLASS, scratch))
    for index in range(len(classes.cumulative_shares) - 1):
        user_class = where(share >= classes.cumulative_shares[index], index + 1, user_class)
    store(scratch.indices, 0, user_class << 1)
    loss_db, sigma_db, max_depth_m, row_offset = gather4(classes.traits, scratch.indices, 0)
    depth_m = reals(0)
    if classes.has_depth and not classes.depth_per_link:
        first, second = lattice_word(number, FIRST_DEPTH, scratch), lattice_word(number, SECOND_DEPTH, scratch)
        depth_m = max_depth_m * depth_share(classes, first, second)
    penetration_db = loss_db + sigma_db * normal(penetration_word) + classes.loss_db_per_m * depth_m
    return Users(
        number,
        x_m,
        y_m,
        user_class,
        bits_of(row_offset),
        normal(lattice_word(number, COMMON_SHADOWING, scratch)),
        penetration_db,
        penetration_word,
        sigma_db,
        max_depth_m,
        depth_m,
        uniform(lattice_word(number, PICK, scratch)),
    )


@inlined
def extra_penetration_db(users: Users, draw: int, draws: int) -> Reals:
    """Penetration loss sample `draw` minus the first. Each sample lies in one of `draws` equally likely strata."""
    word = users.penetration_word
    return users.penetration_sigma_db * (normal(word + draw * (2**32 // draws)) - normal(word))
