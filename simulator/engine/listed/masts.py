"""A list's cells, grouped into masts: the cells at one place and height, whose links are computed once."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from linkmodels.units import Floats
from simulator.engine.listed.keys import hashed
from simulator.engine.view import Indices
from simulator.study.listed.cells import Cells


@dataclass(frozen=True)
class MastList:
    """The masts in the order of their places, whatever the order of the list's rows."""

    places_m: Floats  # (mast, xy)
    heights_m: Floats  # the different ones
    height: NDArray[np.intp]  # by mast: an index in those
    keys: Indices  # by mast: equal for the masts of a site, so that they share LoS and shadowing
    cells: NDArray[np.intp]  # the cells' numbers, mast by mast
    first_cell: NDArray[np.intp]  # (mast + 1,): where its cells begin in those
    cell_keys: Indices  # by cell number


def mast_list(cells: Cells) -> MastList:
    """Groups the cells."""
    described, mast = np.unique(np.column_stack([cells.places_m, cells.height_m]), axis=0, return_inverse=True)
    order = np.lexsort((cells.azimuth_deg, mast))
    first_cell = np.searchsorted(mast[order], np.arange(len(described) + 1))
    site_keys = hashed(*np.round(1e6 * cells.ground.site_origins).T)[cells.site]
    rank = np.argsort(order) - first_cell[mast]
    cell_keys = hashed(site_keys, rank, np.round(100 * cells.height_m), np.round(cells.azimuth_deg))
    heights_m, height = np.unique(described[:, 2], return_inverse=True)
    return MastList(
        described[:, :2], heights_m, height, site_keys[order[first_cell[:-1]]], order, first_cell, cell_keys
    )
