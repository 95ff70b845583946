"""Builds the kernel's tables for beam sets and scattered antenna patterns.

A link's azimuth spread is rounded to one of eight levels, and its zenith spread to the nearest tabulated value (a
rung). Each beam has a grid of directions for every such pair, and one for the plain pattern, without scattering. A
patch is the area between four neighbouring grid points. An extra beam, the envelope, is the maximum of all beams.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from linkmodels.antennas import scattering
from linkmodels.antennas.base import Antenna, depression_deg
from linkmodels.propagation.spreads import WIDEST_AZIMUTH_DEG, WIDEST_ZENITH_DEG, Spreads
from linkmodels.units import Floats, floats
from simulator.engine.compiling import kernel
from simulator.engine.tables import NEAREST_M, Singles, pieces, singles
from simulator.study import Study
from simulator.study.population import Exposure
from simulator.study.scattering import link_spreads

LEVEL_BITS = 3  # with four levels, the median SINR of users indoors is 0.8 dB low
LEVELS = 2**LEVEL_BITS
RUNGS = 8
NARROWEST_ZENITH_DEG = 0.3  # a smaller spread does not change a beam's pattern
SIGMA_SCALE = 16  # a sigma in rungs is divided by this, to fit in the fraction of the float that holds a grid index
ROWS_PER_BEAMWIDTH = 16  # enough for the side lobes and nulls in which many users are
STEPS_PER_BEAMWIDTH = 7  # a parabola is then within 0.06 dB of its chords
FEWEST_DIRECT_AZIMUTHS, FEWEST_SCATTERED_AZIMUTHS = 60, 24  # the direct ray keeps the pattern's sharp corners
DRAWN_BITS = 10

# A word holds a patch as a plane: azimuth slope (top 10 bits), elevation slope (next 10), and the loss at its corner.
CORNER_BITS, SLOPE_BITS = 12, 10
CORNER_STEP_DB, SLOPE_STEP_DB, CORNER_FROM_DB = 0.02, 0.04, -4.0

Antennas = Sequence[Sequence[Antenna]]  # the beams of each antenna; all have equally many


class Patterns(NamedTuple):
    """The tables that replace the antenna's in `Tables` when there are beams or scattering."""

    # (patch, beam), so that a link's beams share a cache line. The order is antenna, grid, rung, elevation, azimuth.
    patches: NDArray[np.uint32]
    grids: Singles  # (grid, [its first patch, its number of azimuths]); grid 0 is the plain pattern
    spreads: Singles  # (distance row, LoS, [a and b of the position in elevation, mean rung, grid and sigma])
    drawn: NDArray[np.uint32]  # maps a random number of DRAWN_BITS bits to an interferer's beam
    beams: int
    rungs: int
    elevations: int

    def with_beam_shares(self, shares: Floats) -> "Patterns":
        """A copy in which interferers use each beam with these probabilities."""
        beams = np.searchsorted(np.cumsum(shares)[:-1], (np.arange(2**DRAWN_BITS) + 0.5) / 2**DRAWN_BITS)
        return self._replace(drawn=beams.astype(np.uint32))


class _GridSpec(NamedTuple):
    """Defines a grid by its azimuth spread, and the weights of the direct ray and of the scattered power."""

    spread_deg: float
    direct: float
    scattered: float


_PLAIN = _GridSpec(0.0, 1.0, 0.0)


class PatternBuilder:
    """Builds the patterns of one study. It caches the last patches, as they seldom depend on the cell range."""

    def __init__(self, study: Study, exposures: Sequence[Exposure], antennas: Antennas) -> None:
        nearest_m = NEAREST_M if study.layout.file else max(study.layout.min_distance_m, NEAREST_M)  # a map has no gaps
        self._study, d2d_m = study, np.geomspace(nearest_m, 1e7, 200)
        links = [
            (exposure, link_spreads(study, exposure, d2d_m, los))
            for exposure in exposures
            for los in exposure.states(d2d_m)
        ]
        angles_deg = floats(
            [_departure_deg(exposure, d2d_m, used) for exposure, given in links for used in (None, given)]
        )
        every_deg = _elevations_deg(min(_beamwidths_deg(beam)[1] for beams in antennas for beam in beams))
        first, last = np.searchsorted(every_deg, [angles_deg.min(), angles_deg.max()], "right")
        self.elevations_deg = every_deg[min(max(first - 1, 0), len(every_deg) - 2) : max(last, 1) + 1]
        scattered = [spreads for _, spreads in links if spreads]
        self._level_sets = list(dict.fromkeys(map(self._levels, scattered)))
        self._lg_rungs = _zenith_rungs(scattered)
        weights = scattering.elevation_weights(self.elevations_deg, 10 ** self._lg_rungs[:, None])
        self._elevation_weights = weights.reshape(-1, weights.shape[-1]).astype(np.float32)
        self._azimuth_weights: dict[tuple[int, _GridSpec], Singles] = {}
        self._last: tuple[Antennas, NDArray[np.uint32], Singles] | None = None

    def spreads(self, rows: Sequence[tuple[Exposure, Floats]]) -> Singles:
        """Builds `Patterns.spreads` for these rows of distances."""
        states = [np.concatenate([self._spread_rows(*row, los) for row in rows]) for los in (False, True)]
        return singles(np.stack(states, axis=1))

    def patterns(self, antennas: Antennas, spreads: Singles) -> Patterns:
        """Builds the patterns of these antennas. Interferers use all beams equally often."""
        if self._last is None or self._last[0] != antennas:
            self._last = antennas, *self._patches(antennas)
        beams = antennas[0]
        sizes = len(beams), len(self._lg_rungs), len(self.elevations_deg) - 1
        patterns = Patterns(*self._last[1:], spreads, np.empty(0, np.uint32), *sizes)
        return patterns.with_beam_shares(np.full(len(beams), 1 / len(beams)))

    def _levels(self, spreads: Spreads) -> tuple[_GridSpec, ...]:
        shares = scattering.link_shares(spreads.k_db, spreads.xpr_db if self._study.scattering.polarisation else None)
        count = LEVELS // 2 if shares[0] > shares[1] else LEVELS  # a dominant direct ray needs fewer levels
        sigmas = np.repeat(_normal_levels(count), LEVELS // count)
        spreads_deg = np.minimum(10 ** (spreads.lg_asd + spreads.lg_asd_sigma * sigmas), WIDEST_AZIMUTH_DEG)
        return tuple(_GridSpec(spread_deg, *map(float, shares)) for spread_deg in spreads_deg.tolist())

    def _spread_rows(self, exposure: Exposure, d2d_m: Floats, los: bool) -> Floats:
        spreads, table = link_spreads(self._study, exposure, d2d_m, los), np.zeros((d2d_m.shape[1], 4))
        places = np.interp(
            _departure_deg(exposure, d2d_m, spreads), self.elevations_deg, np.arange(len(self.elevations_deg))
        )
        table[:, :2] = pieces(d2d_m, places)
        if spreads and (levels := self._levels(spreads)) in self._level_sets:  # otherwise no link has this LoS state
            step = np.ptp(self._lg_rungs) / max(len(self._lg_rungs) - 1, 1) or 1.0
            lg_zsd = np.broadcast_to(floats(spreads.lg_zsd), d2d_m.shape).mean(axis=0)
            sigma = np.sqrt(max((spreads.lg_zsd_sigma / step) ** 2 - 1 / 12, 0))  # rounding to a rung adds the rest
            table[:, 2] = (lg_zsd - self._lg_rungs[0]) / step + 0.5
            table[:, 3] = LEVELS * (1 + self._level_sets.index(levels)) + min(sigma / SIGMA_SCALE, 0.99)
        return table

    def _patches(self, antennas: Antennas) -> tuple[NDArray[np.uint32], Singles]:
        listed = [grid for levels in ((_PLAIN,) * LEVELS, *self._level_sets) for grid in levels]
        width_deg = min(_beamwidths_deg(beam)[0] for beams in antennas for beam in beams)
        azimuths = {grid: _azimuth_steps(width_deg, grid) for grid in listed}
        sizes = [
            (1 if grid == _PLAIN else len(self._lg_rungs)) * (len(self.elevations_deg) - 1) * count
            for grid, count in azimuths.items()
        ]
        starts = dict(zip(azimuths, np.cumsum([0, *sizes]).tolist(), strict=False))
        slots = len(antennas[0]) + 1 if len(antennas[0]) > 1 else 1  # several beams have an envelope too
        patches = np.empty((len(antennas), sum(sizes), slots), np.uint32)
        for beams, out in zip(antennas, patches, strict=True):
            out[:] = self._antenna_patches(beams, azimuths, np.empty((slots, sum(sizes)), np.uint32)).T
        return patches.reshape(-1, slots), singles([[starts[grid], azimuths[grid]] for grid in listed])

    def _antenna_patches(
        self, beams: Sequence[Antenna], azimuths: dict[_GridSpec, int], patches: NDArray[np.uint32]
    ) -> NDArray[np.uint32]:
        """Fills a row of patches for each beam, and one for their envelope."""
        best: list[Singles] = []
        for row, beam in zip(patches, beams, strict=False):
            powers = self._powers(beam, azimuths)
            row[:] = np.concatenate([_packed(power) for power in powers])
            best = list(map(np.maximum, best, powers)) if best else powers
        if len(beams) > 1:
            patches[-1] = np.concatenate([_packed(power) for power in best])
        return patches

    def _powers(self, beam: Antenna, azimuths: dict[_GridSpec, int]) -> list[Singles]:
        """The linear gains of each grid, as (rung, elevation, azimuth). The last azimuth repeats the first."""
        rows = np.empty(0, np.float32)
        if self._level_sets:
            rows = self._elevation_weights @ scattering.sampled_power(beam).astype(np.float32)
        plain: dict[int, Singles] = {}
        powers = []
        for grid, count in azimuths.items():
            azimuths_deg = np.linspace(0, 360, count + 1)
            power = np.zeros((1, len(self.elevations_deg), count + 1), np.float32)
            if grid.direct:
                if count not in plain:
                    plain[count] = 10 ** (
                        -0.1 * beam.attenuation_db(azimuths_deg, self.elevations_deg[:, None]).astype(np.float32)
                    )
                power = power + grid.direct * plain[count]
            if grid.scattered:
                if (key := (count, grid)) not in self._azimuth_weights:
                    self._azimuth_weights[key] = singles(
                        grid.scattered * scattering.azimuth_weights(azimuths_deg, grid.spread_deg).T
                    )
                mean = (rows @ self._azimuth_weights[key]).reshape(-1, *power.shape[1:])
                power = power + mean if grid.direct else mean
            powers.append(power)
        return powers


def _normal_levels(count: int) -> Floats:
    """Equally likely levels that approximate a standard normal distribution, scaled to a variance of 1."""
    middles = ndtri((np.arange(count) + 0.5) / count)
    return floats(middles / middles.std())


def _departure_deg(exposure: Exposure, d2d_m: Floats, spreads: Spreads | None) -> Floats:
    """The mean elevation at which power leaves the base station."""
    straight_deg = depression_deg(d2d_m, exposure.link.h_bs_m - exposure.link.h_ut_m)
    return floats(straight_deg + (floats(spreads.offset_deg) if spreads else 0.0))


def _zenith_rungs(links: Sequence[Spreads]) -> Floats:
    """lg of the tabulated zenith spreads. They are evenly spaced, and cover three sigmas of every link's spread."""
    ends = [floats(link.lg_zsd) + side * 3 * link.lg_zsd_sigma for link in links for side in (-1, 1)] or [floats(0.0)]
    low = max(min(float(end.min()) for end in ends), np.log10(NARROWEST_ZENITH_DEG))
    high = min(max(float(end.max()) for end in ends), np.log10(WIDEST_ZENITH_DEG))
    return floats(np.linspace(low, high, RUNGS) if low < high else [high])


def _beamwidths_deg(beam: Antenna) -> tuple[float, float]:
    """The half-power beamwidths in azimuth and in elevation, in cuts through the peak."""
    azimuths_deg, coarse_deg = scattering.AZIMUTHS_DEG, np.arange(-30.0, 90.0, 5.0)
    loss_db = beam.attenuation_db(azimuths_deg, coarse_deg[:, None])
    row, column = divmod(int(loss_db.argmin()), len(azimuths_deg))
    cuts_db = loss_db[row], beam.attenuation_db(azimuths_deg[column], scattering.ELEVATIONS_DEG)
    across, down = (np.count_nonzero(cut_db <= cut_db.min() + 3) for cut_db in cuts_db)
    return float(across), float(down) / 2


def _elevations_deg(beamwidth_deg: float) -> Floats:
    """The grid's elevations. They are finest near the horizon, where main beams and most links are."""
    step_deg = 1.0 if beamwidth_deg >= 0.9 * ROWS_PER_BEAMWIDTH else 0.5
    parts = ((-90, -6, 2), (-6, 20, step_deg), (20, 48, 2 * step_deg), (48, 91, 2))
    return floats(np.concatenate([np.arange(*part) for part in parts]))


def _azimuth_steps(beamwidth_deg: float, grid: _GridSpec) -> int:
    """The number of azimuths in a grid. Without a direct ray, beamwidth and spread add in squares, so it is lower."""
    width_deg = beamwidth_deg if grid.direct else np.hypot(beamwidth_deg, 2.355 * grid.spread_deg)
    fewest = FEWEST_DIRECT_AZIMUTHS if grid.direct > 0 else FEWEST_SCATTERED_AZIMUTHS
    return int(np.clip(np.ceil(360 * STEPS_PER_BEAMWIDTH / width_deg), fewest, 360))


def _packed(power: Singles) -> NDArray[np.uint32]:
    rungs, rows, columns = power.shape
    patches = np.empty((rungs, rows - 1, columns - 1), np.uint32)
    _fit_planes(np.float32(-10) * np.log10(np.maximum(power, np.float32(scattering.FAINTEST))), patches)
    return patches.ravel()


@kernel
def _fit_planes(loss_db: Singles, patches: NDArray[np.uint32]) -> None:
    """Fits a plane to the four corners of each patch, and packs it into a word."""
    max_slope, half, quarter = np.float32(2 ** (SLOPE_BITS - 1) - 1), np.float32(SLOPE_STEP_DB / 2), np.float32(0.25)
    for rung in range(patches.shape[0]):
        for row in range(patches.shape[1]):
            upper, lower, out = loss_db[rung, row], loss_db[rung, row + 1], patches[rung, row]
            for column in range(len(out)):
                a, b, c, d = upper[column], upper[column + 1], lower[column], lower[column + 1]
                across = min(max(np.rint((b + d - a - c) * np.float32(0.5 / SLOPE_STEP_DB)), -max_slope), max_slope)
                down = min(max(np.rint((c + d - a - b) * np.float32(0.5 / SLOPE_STEP_DB)), -max_slope), max_slope)
                corner_db = (a + b + c + d) * quarter - (across + down) * half - np.float32(CORNER_FROM_DB)
                corner = min(
                    max(np.rint(corner_db * np.float32(1 / CORNER_STEP_DB)), np.float32(0)),
                    np.float32(2**CORNER_BITS - 1),
                )
                slopes = np.int32(across) << SLOPE_BITS | np.int32(down) & (2**SLOPE_BITS - 1)
                out[column] = slopes << CORNER_BITS | np.int32(corner)
