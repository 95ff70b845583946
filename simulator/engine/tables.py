"""Tabulates any propagation model and any antenna. The kernel knows them only through these tables.

Every function of distance is piecewise linear, and each piece is the pair (a, b) of a + b x distance. A distance finds
its row by its float32 bits, (bits + row_offset) >> ROW_SHIFT, which cuts each octave into 128 rows without a logarithm.
Each exposure's offset puts its breakpoint on the edge of a row, so that a jump there is exact.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from linkmodels.antennas.base import Antenna, depression_deg
from linkmodels.antennas.sector import SectorAntenna, column_field, parabolic_db
from linkmodels.units import Floats, floats
from simulator.engine.arithmetic import OCTAVES_PER_DB, TURN
from simulator.study.population import Exposure

Singles = NDArray[np.float32]

ROW_SHIFT = 16
NEAREST_M = 1 / 64  # a user closer to the mast's foot than this counts as being this far
DEEPEST_DB = 100.0  # no pattern attenuates more

# A row has no room for the sigmas, so each replaces the low half of its slope's bits. That moves the slope by under
# 1 %, and the loss by under 0.0005 dB within its row.
SIGMA_BITS = 0xFFFF
SIGMA_STEP = 2.0**-12

GRID_AZIMUTHS = 360
# The grid is finest near the horizon, where main beams and most links are.
GRID_ELEVATIONS_DEG = np.concatenate([np.arange(-90, -5, 1.0), np.arange(-5, 20, 0.25), np.arange(20, 90.5, 1.0)])


class Tables(NamedTuple):
    """The propagation and antenna tables. Gains, losses and sigmas are in octaves of power.

    An antenna is either a parabola in azimuth plus any curve in elevation, limited to `cap`, or a grid over both.
    """

    # (row, [NLoS gain, LoS gain, LoS probability, vertical], piece); with a grid, "vertical" is the position in it
    distance: Singles
    column: Singles  # (row or none, piece): the column's field, which is smooth at nulls; `cap` does not apply
    parabola: float  # the loss per squared azimuth step
    cap: float
    grid: Singles  # (elevation or none, azimuth, [loss, per azimuth, per elevation, per both])


def aligned_zeros(*shape: int) -> Singles:
    """A contiguous float32 array that starts on a cache line, so that no row straddles two."""
    size = math.prod(shape)
    raw = np.zeros(size + 16, np.float32)
    return raw[-raw.ctypes.data // 4 % 16 :][:size].reshape(shape)


def singles(values: ArrayLike) -> Singles:
    """Copies values into an aligned float32 array."""
    aligned = aligned_zeros(*np.shape(values))
    aligned[...] = values
    return aligned


_NO_GRID = aligned_zeros(0, GRID_AZIMUTHS, 4)


def parabola_of(beamwidth_deg: float | None) -> float:
    """The loss of a parabolic pattern per squared azimuth step of 2^-32 turn."""
    return OCTAVES_PER_DB * float(parabolic_db(90.0, beamwidth_deg)) / (TURN / 4) ** 2


def turn_steps(turns: Floats) -> NDArray[np.uint32]:
    """Converts fractions of a period to 32-bit words, whose sums and differences wrap around."""
    return np.ascontiguousarray(np.rint(turns * TURN).astype(np.int64) % TURN, np.uint32)


class TableBuilder:
    """Builds the tables of one study. It caches the last tables, as most cell ranges share them."""

    def __init__(self, exposures: Sequence[Exposure], reach_m: float, *, aligned: bool = True) -> None:
        """Unless `aligned` to their breakpoints, all exposures have the same rows."""
        self.reach_m, distinct = reach_m, list[Exposure]()
        distinct += (exposure for exposure in exposures if exposure not in distinct)
        rows = [
            _rows(exposure.model.breakpoint_m(exposure.link) if aligned else None, reach_m) for exposure in distinct
        ]
        starts = np.cumsum([0, *(d2d_m.shape[1] for _, d2d_m in rows)])
        offsets = [((int(start) << ROW_SHIFT) - bits) % 2**32 for start, (bits, _) in zip(starts, rows, strict=False)]
        self.row_offset = np.array([offsets[distinct.index(exposure)] for exposure in exposures], np.uint32)
        self.rows = pairs = [(exposure, d2d_m) for exposure, (_, d2d_m) in zip(distinct, rows, strict=True)]
        self._d2d_m = np.hstack([d2d_m for _, d2d_m in pairs])
        angles_deg = [depression_deg(d2d_m, exposure.link.h_bs_m - exposure.link.h_ut_m) for exposure, d2d_m in pairs]
        self._down_deg = np.hstack(angles_deg)
        self._paths = np.concatenate([_propagation_pieces(*pair) for pair in pairs])
        self._last: tuple[Antenna, Tables] | None = None

    def tables(self, antenna: Antenna) -> Tables:
        """The tables with this antenna."""
        if self._last is None or self._last[0] != antenna:
            self._last = antenna, self._make(antenna)
        return self._last[1]

    def tables_for_patterns(self, elevations_deg: Floats) -> Tables:
        """The tables for an antenna that is in `Patterns`, whose grids have these elevations."""
        vertical = np.interp(self._down_deg, elevations_deg, np.arange(len(elevations_deg)))
        return self._assemble(vertical, np.empty((0, 2)), 0.0, 0.0, _NO_GRID)

    def tables_for_parabolas(self) -> Tables:
        """The tables for cells that each have their own parabolic pattern. "Vertical" is the elevation in degrees."""
        return self._assemble(self._down_deg, np.empty((0, 2)), 0.0, 0.0, _NO_GRID)

    def _make(self, antenna: Antenna) -> Tables:
        column, grid, parabola, cap = np.empty((0, 2)), _NO_GRID, 0.0, 0.0
        if isinstance(antenna, SectorAntenna):
            vertical = OCTAVES_PER_DB * antenna.vertical_db(self._down_deg)
            parabola = parabola_of(antenna.azimuth_beamwidth_deg)
            cap = OCTAVES_PER_DB * antenna.max_attenuation_db
            if antenna.elements > 1:
                field = column_field(self._down_deg, antenna.elements, antenna.spacing_wavelengths, antenna.tilt_deg)
                column = pieces(self._d2d_m, field)
        else:
            grid_deg = GRID_ELEVATIONS_DEG[(GRID_ELEVATIONS_DEG >= 0) | (self._down_deg.min() < 0)]
            vertical, grid = np.interp(self._down_deg, grid_deg, np.arange(len(grid_deg))), _grid(antenna, grid_deg)
        return self._assemble(vertical, column, parabola, cap, grid)

    def _assemble(self, vertical: Floats, column: Floats, parabola: float, cap: float, grid: Singles) -> Tables:
        distance = np.concatenate([self._paths, pieces(self._d2d_m, vertical)[:, None]], axis=1)
        return Tables(singles(distance), singles(column), parabola, cap, grid)


def _bits(distance_m: float) -> int:
    return int(np.float32(distance_m).view(np.uint32))


def _rows(breakpoint_m: float | None, reach_m: float) -> tuple[int, Floats]:
    """The float32 bits of the first row's start, and each row's two Gauss points, whose chord has no mean error."""
    step, nearest = 1 << ROW_SHIFT, _bits(NEAREST_M)
    first = nearest - (nearest - _bits(breakpoint_m or NEAREST_M)) % step
    edges_m = np.arange(first, _bits(reach_m) + 3 * step, step).astype(np.uint32).view(np.float32)
    return first, edges_m[:-1] + np.diff(edges_m) * (0.5 + np.array([[-1.0], [1.0]]) / np.sqrt(12))


def _evaluated(term: Callable[..., Floats], d2d_m: Floats, *arguments: bool) -> Floats:
    return term(d2d_m.ravel(), *arguments).reshape(d2d_m.shape)  # a user's model may expect one dimension


def pieces(d2d_m: Floats, values: Floats, slope: Floats | None = None) -> Floats:
    """Each row's a and b, from the values at its two distances."""
    slope = (values[1] - values[0]) / (d2d_m[1] - d2d_m[0]) if slope is None else slope
    return np.stack([(values - slope * d2d_m).mean(axis=0), slope], axis=-1)


def _propagation_pieces(exposure: Exposure, d2d_m: Floats) -> Floats:
    probability = pieces(d2d_m, _evaluated(exposure.los_probability, d2d_m))
    return np.stack([_path_pieces(exposure, False, d2d_m), _path_pieces(exposure, True, d2d_m), probability], axis=1)


def _path_pieces(exposure: Exposure, los: bool, d2d_m: Floats) -> Floats:
    gain = -OCTAVES_PER_DB * _evaluated(exposure.loss_db, d2d_m, los)
    sigma = OCTAVES_PER_DB * _evaluated(exposure.sigma_db, d2d_m, los).mean(axis=0)
    slope = pieces(d2d_m, gain)[:, 1]
    slope = np.where(np.abs(slope) < 1e-30, 1e-30, slope)  # a sigma in the bits of 0 would make a slow denormal
    sigma_bits = np.rint(sigma / SIGMA_STEP).astype(np.uint32)
    bits = slope.astype(np.float32).view(np.uint32) & ~np.uint32(SIGMA_BITS) | sigma_bits
    return pieces(d2d_m, gain, floats(bits.view(np.float32)))


def _grid(antenna: Antenna, elevations_deg: Floats) -> Singles:
    loss_db = antenna.attenuation_db(np.linspace(0, 360, GRID_AZIMUTHS + 1), elevations_deg[:, None])
    loss = OCTAVES_PER_DB * np.minimum(loss_db, DEEPEST_DB)
    across, down = np.diff(loss, axis=1), np.diff(loss, axis=0)
    return singles(np.stack([loss[:-1, :-1], across[:-1], down[:, :-1], np.diff(across, axis=0)], axis=-1))
