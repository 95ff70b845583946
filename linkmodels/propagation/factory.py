"""The indoor factory (InF) of 3GPP TR 38.901 V19.4.0, Tables 7.4.1-1 and 7.4.2-1.

The clutter is sparse (S) or dense (D), and the base station is low (L), among it, or high (H), above it.
In HH the terminal is above it too. The clutter's parameters affect only the LoS probability.
"""

import math
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from linkmodels.checks import length_m
from linkmodels.propagation import clutter
from linkmodels.propagation.base import Interval, Link, PathLossModel, ValidRanges, distance_3d_m, ground_distances_m
from linkmodels.propagation.spreads import Spreads, inf_spreads
from linkmodels.propagation.tr38901 import CARRIERS_GHZ, RELEASE_19_SOURCE
from linkmodels.units import Floats, floats

SPARSE, DENSE = (0.0, 0.4), (0.4, 1.0)  # clutter densities: Table 7.2-4
CLUTTER_HEIGHTS_M = (0.0, 10.0)  # Table 7.2-4; this also limits the height of an antenna within the clutter


class LossFormula(NamedTuple):
    """A loss of Table 7.4.1-1: at 1 m and 1 GHz, and per decade of 3-D distance and of carrier."""

    start_db: float
    distance_db: float
    carrier_db: float

    def loss_db(self, d3d_m: Any, fc_ghz: Any) -> Any:
        """The path loss, for numbers or for a sheet's cells."""
        return self.start_db + self.distance_db * np.log10(d3d_m) + self.carrier_db * np.log10(fc_ghz)


LOS = LossFormula(31.84, 21.5, 19.0)
SL = LossFormula(33.0, 25.5, 20.0)
DL = LossFormula(18.6, 35.7, 20.0)
SH = LossFormula(32.4, 23.0, 20.0)
DH = LossFormula(33.63, 21.9, 20.0)
LOS_SIGMA_DB = 4.3


class _Factory(PathLossModel):
    """The base of the five indoor factory models."""

    source = RELEASE_19_SOURCE
    base_station_indoors = True
    nlos_lines: ClassVar[tuple[LossFormula, ...]]  # the NLoS formula, then its lower bounds
    shadowing_db: ClassVar[float]  # without line of sight

    def nlos_db(self, d2d_m: ArrayLike, link: Link) -> Floats:
        d3d_m = distance_3d_m(d2d_m, link)
        return floats(np.max([line.loss_db(d3d_m, link.fc_ghz) for line in self.nlos_lines], axis=0))

    def nlos_sigma_db(self, d2d_m: ArrayLike, link: Link) -> ArrayLike:
        return self.shadowing_db

    def los_db(self, d2d_m: ArrayLike, link: Link) -> Floats:
        return floats(LOS.loss_db(distance_3d_m(d2d_m, link), link.fc_ghz))

    def los_sigma_db(self, d2d_m: ArrayLike, link: Link) -> ArrayLike:
        return LOS_SIGMA_DB

    def spreads(self, d2d_m: ArrayLike, link: Link, *, los: bool, indoors: bool) -> Spreads:
        return inf_spreads(los=los)

    def valid_distance_m(self, link: Link) -> Interval:
        return ground_distances_m((1.0, 600.0), link)


@dataclass(frozen=True, kw_only=True)
class _LowMast(_Factory):
    """A factory model in which the whole path is within the clutter."""

    clutter_density: float
    clutter_size_m: float

    def __post_init__(self) -> None:
        clutter.density("clutter_density", self.clutter_density)
        length_m("clutter_size_m", self.clutter_size_m)

    def los_probability(self, d2d_m: ArrayLike, link: Link) -> Floats:
        per_m = clutter.blockage_per_m(self.clutter_density, self.clutter_size_m)
        return floats(np.exp(-per_m * self._share_in_clutter(link) * floats(d2d_m)))

    def _share_in_clutter(self, link: Link) -> float:
        return 1.0


@dataclass(frozen=True, kw_only=True)
class _HighMast(_LowMast):
    """A factory model in which the path rises above the clutter."""

    clutter_height_m: float

    def __post_init__(self) -> None:
        super().__post_init__()
        length_m("clutter_height_m", self.clutter_height_m)

    def _share_in_clutter(self, link: Link) -> float:
        return clutter.share_below(self.clutter_height_m, link)

    def ranges_of_validity(self) -> ValidRanges:
        return {
            **self.valid_ranges,
            "h_bs_m": (self.clutter_height_m, math.inf),
            "h_ut_m": (0.0, self.clutter_height_m),
        }

    def _outside(self, quantity: str, unit: str, value: float, valid: Interval) -> str:
        why = " The limit is clutter_height_m." if quantity in ("base station height", "terminal height") else ""
        return super()._outside(quantity, unit, value, valid) + why


def _ranges(**other_ranges: Interval) -> ValidRanges:
    return {"fc_ghz": CARRIERS_GHZ, **other_ranges}


@dataclass(frozen=True, kw_only=True)
class TR38901InFSL(_LowMast):
    """Sparse clutter, low base station."""

    clutter_density: float = 0.2
    clutter_size_m: float = 10.0

    name = "38901-inf-sl"
    valid_ranges = _ranges(h_bs_m=CLUTTER_HEIGHTS_M, h_ut_m=CLUTTER_HEIGHTS_M, clutter_density=SPARSE)
    nlos_lines = (SL, LOS)
    shadowing_db = 5.7


@dataclass(frozen=True, kw_only=True)
class TR38901InFDL(_LowMast):
    """Dense clutter, low base station."""

    clutter_density: float = 0.6
    clutter_size_m: float = 2.0

    name = "38901-inf-dl"
    valid_ranges = _ranges(h_bs_m=CLUTTER_HEIGHTS_M, h_ut_m=CLUTTER_HEIGHTS_M, clutter_density=DENSE)
    nlos_lines = (DL, SL, LOS)
    shadowing_db = 7.2


@dataclass(frozen=True, kw_only=True)
class TR38901InFSH(_HighMast):
    """Sparse clutter, high base station."""

    clutter_density: float = 0.2
    clutter_size_m: float = 10.0
    clutter_height_m: float = 2.0

    name = "38901-inf-sh"
    valid_ranges = _ranges(clutter_density=SPARSE, clutter_height_m=CLUTTER_HEIGHTS_M)
    nlos_lines = (SH, LOS)
    shadowing_db = 5.9


@dataclass(frozen=True, kw_only=True)
class TR38901InFDH(_HighMast):
    """Dense clutter, high base station."""

    clutter_density: float = 0.6
    clutter_size_m: float = 2.0
    clutter_height_m: float = 6.0

    name = "38901-inf-dh"
    valid_ranges = _ranges(clutter_density=DENSE, clutter_height_m=CLUTTER_HEIGHTS_M)
    nlos_lines = (DH, LOS)
    shadowing_db = 4.0


@dataclass(frozen=True)
class TR38901InFHH(_Factory):
    """Both antennas above the clutter. Every link has the LoS loss, sigma and spreads, whatever its state is called."""

    name = "38901-inf-hh"
    valid_ranges = _ranges()
    nlos_lines = (LOS,)
    shadowing_db = LOS_SIGMA_DB

    def los_probability(self, d2d_m: ArrayLike, link: Link) -> Floats:
        return np.ones_like(floats(d2d_m))

    def spreads(self, d2d_m: ArrayLike, link: Link, *, los: bool, indoors: bool) -> Spreads:
        return inf_spreads(los=True)
