"""Kernel stage: drop 16 users, and draw what belongs to each of them alone."""

from typing import NamedTuple

from simulator.engine.arithmetic import normal, uniform
from simulator.engine.compiling import inlined, stage
from simulator.engine.lanes import (
    Reals,
    Words,
    any_lane,
    gather,
    minimum,
    reals,
    truncate,
    where,
    words,
)
from simulator.engine.network import Classes, Sites
from simulator.engine.philox import POSITION, TRAITS, Stream, philox


class Users(NamedTuple):
    """A value a lane."""

    number: Words
    x_m: Reals
    y_m: Reals
    kind: Words
    row_offset: Words
    common_shadowing: Reals  # standard normal
    penetration_db: Reals  # without a depth that is drawn per link
    max_depth_m: Reals
    depth_m: Reals
    pick: Reals  # uniform


@inlined
def depth_share(classes: Classes, first: Words, second: Words) -> Reals:
    """The depth indoors as a share of the greatest."""
    return minimum(uniform(first), uniform(second)) if classes.lesser_depth else uniform(first)


@inlined
def _position(sites: Sites, stream: Stream, number: Words) -> tuple[Reals, Reals]:
    tiles, count = sites.tiles_m, sites.tiles_m.shape[1]
    x_m, y_m, waiting, attempt = reals(0), reals(0), words(0) == 0, 0
    while any_lane(waiting):
        which, first, second, _ = philox(stream, number, POSITION, attempt)
        tile, a, b = truncate(minimum(uniform(which) * count, count - 1)), uniform(first), uniform(second)
        x = gather(tiles, tile) + a * gather(tiles, tile + 2 * count) + b * gather(tiles, tile + 4 * count)
        y = gather(tiles, tile + count) + a * gather(tiles, tile + 3 * count) + b * gather(tiles, tile + 5 * count)
        x_m, y_m = where(waiting, x, x_m), where(waiting, y, y_m)
        nearest_m2 = reals(3e38)
        for site in range(sites.count):
            image = sites.first_image[site]
            dx, dy = x_m - sites.images_m[image, 0], y_m - sites.images_m[image, 1]
            nearest_m2 = minimum(dx * dx + dy * dy, nearest_m2)
        waiting = nearest_m2 < sites.min_distance_m * sites.min_distance_m
        attempt += 1
    return x_m, y_m


@stage
def drop_users(sites: Sites, classes: Classes, stream: Stream, number: Words) -> Users:
    """The users with these numbers. One that is too near a site is dropped again, alone."""
    x_m, y_m = _position(sites, stream, number)
    which, common, wall, pick = philox(stream, number, TRAITS, 0)
    kind, share = words(0), uniform(which)
    for index in range(len(classes.ends) - 1):
        kind = where(share >= classes.ends[index], index + 1, kind)
    penetration_db = gather(classes.loss_db, kind) + gather(classes.sigma_db, kind) * normal(wall)
    max_depth_m = depth_m = reals(0)
    if classes.has_depth:
        max_depth_m = gather(classes.max_depth_m, kind)
        if not classes.depth_per_link:
            first, second, _, _ = philox(stream, number, TRAITS, 1)
            depth_m = max_depth_m * depth_share(classes, first, second)
            penetration_db = penetration_db + classes.loss_db_per_m * depth_m
    row_offset = gather(classes.row_offset, kind)
    return Users(
        number, x_m, y_m, kind, row_offset, normal(common), penetration_db, max_depth_m, depth_m, uniform(pick)
    )
