"""Any propagation model and any antenna as tables of straight pieces. The kernel knows nothing else of them.

A distance finds its row by its float32 bits, (bits + row_offset) >> ROW_SHIFT, which cuts each octave into 128 rows
without a logarithm. Each exposure's offset puts its breakpoint on the edge of a row, so that a jump there is exact.
A piece is the pair (a, b) of a + b x.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from linkmodels.antenna import Antenna, SectorAntenna, depression_deg
from linkmodels.units import Floats, from_db
from simulator.engine.arithmetic import OCTAVES_PER_DB
from simulator.study.population import Exposure

Singles = NDArray[np.float32]

ROW_SHIFT = 16
NEAREST_M = 1 / 64  # a user closer to the mast's foot than this counts as being this far
BEARING_ROWS = 2048
GRID_BEARING_ROWS = 720

# A grid's elevations: finest round the horizon, where main beams and most links are.
GRID_ELEVATIONS_DEG = np.concatenate([np.arange(-90, -5, 1.0), np.arange(-5, 20, 0.25), np.arange(20, 90.5, 1.0)])

# How much of the antenna's tables is in use.
FLAT, ELEVATION, COLUMN, GRID = range(4)


class Tables(NamedTuple):
    """Path gains and sigmas are in octaves of power; antenna gains are ratios to the peak."""

    path: Singles  # (row, [NLoS, LoS], piece) over distance
    sigma: Singles  # (row, [NLoS, LoS])
    los: Singles  # (row, piece): the probability
    vertical: Singles  # (row, piece): the gain, or with a grid the place among its elevations
    column: Singles  # (row, piece)
    horizontal: Singles  # (elevation, bearing row, sector, piece) over the row's fraction; one elevation without a grid
    least_gain: float  # the cap on horizontal x vertical
    form: int


def build_tables(
    exposures: Sequence[Exposure], antenna: Antenna, azimuths_deg: Floats, farthest_m: float, reference_loss_db: float
) -> tuple[Tables, NDArray[np.uint32]]:
    """The tables, and the row offset of each exposure."""
    distinct = [exposure for index, exposure in enumerate(exposures) if exposure not in exposures[:index]]
    below = all(exposure.link.h_ut_m <= exposure.link.h_bs_m for exposure in distinct)
    grid_deg = GRID_ELEVATIONS_DEG[GRID_ELEVATIONS_DEG >= 0] if below else GRID_ELEVATIONS_DEG
    parts, offsets, rows = [], [], 0
    for exposure in distinct:
        first_bits, d2d_m = _rows(exposure, farthest_m)
        offsets.append(((rows << ROW_SHIFT) - first_bits) % 2**32)
        rows += d2d_m.shape[1]
        parts.append(_distance_tables(exposure, antenna, d2d_m, reference_loss_db, grid_deg))
    path, sigma, los, vertical, column = (np.concatenate(part).astype(np.float32) for part in zip(*parts, strict=True))
    if isinstance(antenna, SectorAntenna):
        form = COLUMN if antenna.elements > 1 else FLAT if antenna.elevation_beamwidth_deg is None else ELEVATION
        gains = from_db(-np.minimum(antenna.horizontal_db(_bearings_deg(BEARING_ROWS, azimuths_deg)), 100.0))[None]
        horizontal, least_gain = _fraction_pieces(gains), float(from_db(-antenna.max_attenuation_db))
    else:
        form, horizontal, least_gain = GRID, _grid(antenna, tuple(azimuths_deg), tuple(grid_deg)), 0.0
    row_offset = np.array([offsets[distinct.index(exposure)] for exposure in exposures], dtype=np.uint32)
    return Tables(path, sigma, los, vertical, column, horizontal, least_gain, form), row_offset


def _bits(distance_m: float) -> int:
    return int(np.float32(distance_m).view(np.uint32))


def _rows(exposure: Exposure, farthest_m: float) -> tuple[int, Floats]:
    """The first row's bits, and two distances inside each row: its Gauss points, whose chord has no mean error."""
    step, nearest = 1 << ROW_SHIFT, _bits(NEAREST_M)
    breakpoint_m = exposure.model.breakpoint_m(exposure.link) or NEAREST_M
    first = nearest - (nearest - _bits(breakpoint_m)) % step
    edges_m = np.arange(first, _bits(max(farthest_m, 1.0)) + 3 * step, step).astype(np.uint32).view(np.float32)
    return first, edges_m[:-1] + np.diff(edges_m) * (0.5 + np.array([[-1.0], [1.0]]) / np.sqrt(12))


def _distance_tables(
    exposure: Exposure, antenna: Antenna, d2d_m: Floats, reference_loss_db: float, grid_deg: Floats
) -> tuple[Floats, ...]:
    def pieces(values: Floats) -> Floats:
        slope = (values[1] - values[0]) / (d2d_m[1] - d2d_m[0])
        return np.stack([values[0] - slope * d2d_m[0], slope], axis=-1)

    def by_state(table: Callable[[bool], Floats]) -> Floats:
        return OCTAVES_PER_DB * np.stack([table(False), table(True)], axis=1)

    def flat(term: Callable[..., Floats], *arguments: bool) -> Floats:
        return term(d2d_m.ravel(), *arguments).reshape(d2d_m.shape)  # a user's model may expect one dimension

    down_deg = depression_deg(d2d_m, exposure.link.h_bs_m - exposure.link.h_ut_m)
    if isinstance(antenna, SectorAntenna):
        vertical = from_db(-np.minimum(antenna.vertical_db(down_deg), 100.0))
        column = from_db(-antenna.column_db(down_deg)) if antenna.elements > 1 else vertical
    else:
        vertical = column = np.interp(down_deg, grid_deg, np.arange(len(grid_deg)))
    return (
        by_state(lambda los: pieces(reference_loss_db - flat(exposure.loss_db, los))),
        by_state(lambda los: flat(exposure.sigma_db, los).mean(axis=0)),
        pieces(flat(exposure.los_probability)),
        pieces(vertical),
        pieces(column),
    )


def _bearings_deg(rows: int, azimuths_deg: Floats) -> Floats:
    """(row edge, sector): the azimuth off each sector at even steps of the diamond angle, with one row to spare."""
    angle = np.arange(rows + 2) * 4 / rows % 4
    north = np.where(angle < 2, angle - 1, 3 - angle)
    east = np.where(angle < 2, 1, -1) * (1 - np.abs(north))
    return np.asarray(np.degrees(np.arctan2(north, east))[:, None] - azimuths_deg)


def _fraction_pieces(gains: Floats) -> Singles:
    return np.ascontiguousarray(np.stack([gains[:, :-1], np.diff(gains, axis=1)], axis=-1), np.float32)


@lru_cache(maxsize=4)
def _grid(antenna: Antenna, azimuths_deg: tuple[float, ...], elevations_deg: tuple[float, ...]) -> Singles:
    off_deg = _bearings_deg(GRID_BEARING_ROWS, np.array(azimuths_deg))
    loss_db = antenna.attenuation_db(off_deg.reshape(-1, 1), np.array([elevations_deg]))
    return _fraction_pieces(from_db(-loss_db.T).reshape(-1, *off_deg.shape))
