"""The sites and cells that 16 users are linked to. A grid has one view for all. A list's changes with the place."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simulator.engine.arithmetic import TURN
from simulator.engine.compiling import inlined, stage
from simulator.engine.lanes import Words, store
from simulator.engine.philox import Stream, draw_words, philox
from simulator.engine.tables import Singles

Indices = NDArray[np.uint32]


class View(NamedTuple):
    """The scratch has a row for each of these sites and cells. In a list, a site's each height counts as a site."""

    sites: int
    cells: int
    site: Indices  # by cell: its site's row
    azimuth: Indices  # by cell, in steps of 2^-32 turn
    first_patch: Indices  # by cell: where its antenna begins in `Patterns.patches`
    offset: Singles  # by cell: its gain, and its power if that counts, over the study's, in octaves
    cell: Indices  # by cell: its number in the network
    link: Indices  # by site: its index in `Listed.links`
    mast: Indices  # by site: its index in `Listed.masts`


class Listed(NamedTuple):
    """A list of cells. A mast is the cells at one place and height. See `listed/thinning.py` for the links."""

    masts: Singles  # (mast, xy)
    mast_keys: Indices  # odd random numbers, equal for the masts of a site
    mast_rows: Indices  # where its height's rows begin in the distance table
    mast_cells: Indices  # (mast + 1,): where its cells begin in `cells`
    cells: Indices  # the cells' numbers, by mast
    cell_keys: Indices  # this and the next five are by cell number
    azimuths: Indices
    first_patches: Indices
    gains: Singles  # over the study's, in octaves
    powers: Singles  # likewise
    parabolas: Singles  # (cell, [per squared azimuth step, tilt, per squared degree, cap]), if there are no patterns
    square_links: NDArray[np.int64]  # (square + 1,): where its links begin in the next two
    link_masts: Indices
    links: Singles  # (link, [CHANCE, LOS_ODDS, NLOS_ODDS, LOS_WEIGHT, NLOS_WEIGHT])


CHANCE, LOS_ODDS, NLOS_ODDS, LOS_WEIGHT, NLOS_WEIGHT = range(5)


class Drop(NamedTuple):
    """Where the users of a list are. Each vector of 16 lies in one square, and shares a view."""

    x_m: Singles  # (vector, lane)
    y_m: Singles
    number: Indices  # (vector, lane): the address of the user's random numbers
    square: Indices  # (vector,)
    variant: Indices  # (vector,): a random word that picks the far masts


def new_view(sites: int, cells: int) -> View:
    """An empty view with room for so many."""
    site, azimuth, first_patch, offset, cell = np.zeros((5, cells), np.uint32)
    link, mast = np.zeros((2, sites), np.uint32)
    return View(sites, cells, site, azimuth, first_patch, offset.view(np.float32), cell, link, mast)


def grid_view(sites: int, azimuths: Indices) -> View:
    """Every cell of a grid. Cell number = site x sectors + sector."""
    view = new_view(sites, sites * len(azimuths))
    view.cell[:] = np.arange(view.cells)
    view.site[:], view.azimuth[:] = view.cell // len(azimuths), np.tile(azimuths, sites)
    return view


@stage
def look_from(listed: Listed, square: int, variant: int, with_powers: bool, room: View) -> View:
    """The view from a square: its near masts, and the far ones that this variant picks. It uses `room`'s arrays."""
    sites, cells = 0, 0
    for link in range(listed.square_links[square], listed.square_links[square + 1]):
        mast = listed.link_masts[np.uintp(link)]
        room.link[np.uintp(sites)], room.mast[np.uintp(sites)] = link, mast
        sites += np.uint32(variant * listed.mast_keys[mast]) <= TURN * listed.links[np.uintp(link), CHANCE]
    for site in range(sites):
        mast = room.mast[site]
        for place in range(listed.mast_cells[mast], listed.mast_cells[mast + 1]):
            cell, row = listed.cells[np.uintp(place)], np.uintp(cells)
            room.site[row], room.cell[row], room.azimuth[row] = site, cell, listed.azimuths[cell]
            room.first_patch[row] = listed.first_patches[cell]
            room.offset[row] = listed.gains[cell] + (listed.powers[cell] if with_powers else np.float32(0))
            cells += 1
    return View(sites, cells, room.site, room.azimuth, room.first_patch, room.offset, room.cell, room.link, room.mast)


@inlined
def keyed_word(user_word: Words, key: np.uint32) -> Words:
    """A user's random word for the site or the cell with this odd key. It does not depend on the rest of the list.

    Over all users' words, the products are a lattice of 2^32 points with a random generator. Their low bits are poor.
    """
    product = user_word * key
    return product ^ (product >> 16)


@inlined
def site_words(
    view: View, listed: Listed | None, stream: Stream, number: Words, purpose: np.int64, out: Indices
) -> None:
    """Draws a row of random words for each site."""
    if listed is not None:
        user_word = philox(stream, number, purpose, np.int64(0))[0]
        for site in range(view.sites):
            store(out, site, keyed_word(user_word, listed.mast_keys[view.mast[site]]))
    else:
        draw_words(stream, number, purpose, view.sites, out)
