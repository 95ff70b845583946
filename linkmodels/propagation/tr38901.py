"""The models of 3GPP TR 38.901 V16.1.0, Tables 7.4.1-1 and 7.4.2-1, and the suburban macrocell of V19.4.0.

Losses are on 3-D distance; breakpoints and LoS probabilities are on ground distance. Except in SMa, the LoS loss is a
floor for the NLoS loss. The formulas are plain arithmetic on their arguments: numbers or arrays, in m and GHz.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from linkmodels.checks import tr38901_release
from linkmodels.errors import InputError
from linkmodels.propagation import clutter, m2135
from linkmodels.propagation.base import Interval, Link, PathLossModel, ValidRanges, distance_3d_m, ground_distances_m
from linkmodels.propagation.spreads import Spreads, inh_spreads, rma_spreads, sma_spreads, uma_spreads, umi_spreads
from linkmodels.units import Floats, floats

SOURCE = "3GPP TR 38.901 V16.1.0, Tables 7.4.1-1 and 7.4.2-1"
RELEASE_19_SOURCE = "3GPP TR 38.901 V19.4.0, Tables 7.4.1-1 and 7.4.2-1"
CARRIERS_GHZ = (0.5, 100.0)
LMLC_GAIN_DB = 12.0


def uma_far_los_db(d3d_m: Any, fc_ghz: Any, breakpoint_3d_m: Any) -> Any:
    """UMa, LoS, beyond the breakpoint: PL2 of Table 7.4.1-1, with breakpoint_3d^2 = d'BP^2 + (hBS - hUT)^2."""
    return 28.0 + 40.0 * np.log10(d3d_m) + 20.0 * np.log10(fc_ghz) - 9.0 * np.log10(breakpoint_3d_m**2)


def uma_nlos_db(d3d_m: Any, fc_ghz: Any, h_ut_m: Any) -> Any:
    """UMa, NLoS, before the floor: PL' of Table 7.4.1-1."""
    return 13.54 + 39.08 * np.log10(d3d_m) + 20.0 * np.log10(fc_ghz) - 0.6 * (h_ut_m - 1.5)


def umi_near_los_db(d3d_m: Any, fc_ghz: Any) -> Any:
    """UMi street canyon, LoS, before the breakpoint: PL1 of Table 7.4.1-1."""
    return 32.4 + 21.0 * np.log10(d3d_m) + 20.0 * np.log10(fc_ghz)


def umi_far_los_db(d3d_m: Any, fc_ghz: Any, breakpoint_3d_m: Any) -> Any:
    """UMi street canyon, LoS, beyond the breakpoint: PL2 of Table 7.4.1-1."""
    return 32.4 + 40.0 * np.log10(d3d_m) + 20.0 * np.log10(fc_ghz) - 9.5 * np.log10(breakpoint_3d_m**2)


def umi_nlos_db(d3d_m: Any, fc_ghz: Any, h_ut_m: Any) -> Any:
    """UMi street canyon, NLoS, before the floor: PL' of Table 7.4.1-1."""
    return 22.4 + 35.3 * np.log10(d3d_m) + 21.3 * np.log10(fc_ghz) - 0.3 * (h_ut_m - 1.5)


def inh_los_db(d3d_m: Any, fc_ghz: Any) -> Any:
    """Indoor office, LoS: Table 7.4.1-1."""
    return 32.4 + 17.3 * np.log10(d3d_m) + 20.0 * np.log10(fc_ghz)


def inh_nlos_db(d3d_m: Any, fc_ghz: Any) -> Any:
    """Indoor office, NLoS, before the floor: PL' of Table 7.4.1-1."""
    return 17.3 + 38.3 * np.log10(d3d_m) + 24.9 * np.log10(fc_ghz)


def uma_los_probability(d2d_m: ArrayLike, h_ut_m: float) -> Floats:
    """UMa: Table 7.4.2-1, capped at 1, which the formula passes just beyond 18 m for a high terminal."""
    d_m = floats(d2d_m)
    height_term = (max(h_ut_m - 13.0, 0.0) / 10.0) ** 1.5
    boost = 1.0 + 1.25 * height_term * (d_m / 100.0) ** 3 * np.exp(-d_m / 150.0)
    return floats(np.minimum(m2135.urban_los_probability(d_m, 63.0) * boost, 1.0))


@dataclass(frozen=True, kw_only=True)
class _Urban(PathLossModel):
    """The base of UMa and UMi. `release`, 16 or 19, chooses the angular spreads and does not affect the loss."""

    release: int = 16

    source = SOURCE
    valid_distances_m = (10.0, 5000.0)
    formulas: ClassVar[tuple[Callable[..., Any], ...]]  # LoS before the breakpoint, LoS beyond it, and NLoS

    def __post_init__(self) -> None:
        tr38901_release(self.release)

    def nlos_db(self, d2d_m: ArrayLike, link: Link) -> Floats:
        *_, unfloored_db = self.formulas
        loss_db = unfloored_db(distance_3d_m(d2d_m, link), link.fc_ghz, link.h_ut_m)
        return floats(np.maximum(loss_db, self.los_db(d2d_m, link)))

    def los_db(self, d2d_m: ArrayLike, link: Link) -> Floats:
        breakpoint_m = self.breakpoint_m(link) or 0.0
        breakpoint_3d_m = float(distance_3d_m(breakpoint_m, link))
        if breakpoint_3d_m == 0.0:
            raise InputError(
                f"{self.name} has no loss with both antennas at {link.h_bs_m:g} m: "
                f"one must be above {m2135.ENVIRONMENT_HEIGHT_M:g} m."
            )
        (near_db, far_db, _), d3d_m = self.formulas, distance_3d_m(d2d_m, link)
        before = floats(d2d_m) <= breakpoint_m
        return floats(np.where(before, near_db(d3d_m, link.fc_ghz), far_db(d3d_m, link.fc_ghz, breakpoint_3d_m)))

    def los_sigma_db(self, d2d_m: ArrayLike, link: Link) -> ArrayLike:
        return 4.0

    def breakpoint_m(self, link: Link) -> float | None:
        """The breakpoint d'BP of note 1. None if an antenna is at most 1 m high: then only the far slope applies."""
        return float(m2135.urban_breakpoint_m(link.fc_ghz, *m2135.effective_heights_m(link, 0.0))) or None


@dataclass(frozen=True)
class TR38901UMa(_Urban):
    """Urban macrocell. The environment is always 1 m high; note 1 draws it at random for terminals from 13 m up."""

    name = "38901-uma"
    valid_ranges: ClassVar[ValidRanges] = {"fc_ghz": CARRIERS_GHZ, "h_bs_m": (25.0, 25.0), "h_ut_m": (1.5, 22.5)}
    formulas = (m2135.urban_near_los_db, uma_far_los_db, uma_nlos_db)  # PL1 is that of M.2135, on 3-D distance

    def nlos_sigma_db(self, d2d_m: ArrayLike, link: Link) -> ArrayLike:
        return 6.0

    def los_probability(self, d2d_m: ArrayLike, link: Link) -> Floats:
        return uma_los_probability(d2d_m, link.h_ut_m)

    def spreads(self, d2d_m: ArrayLike, link: Link, *, los: bool, indoors: bool) -> Spreads:
        return uma_spreads(d2d_m, link.fc_ghz, link.h_ut_m, los=los, indoors=indoors, release=self.release)


@dataclass(frozen=True)
class TR38901UMi(_Urban):
    """Urban microcell, street canyon."""

    name = "38901-umi"
    valid_ranges: ClassVar[ValidRanges] = {"fc_ghz": CARRIERS_GHZ, "h_bs_m": (10.0, 10.0), "h_ut_m": (1.5, 22.5)}
    formulas = (umi_near_los_db, umi_far_los_db, umi_nlos_db)

    def nlos_sigma_db(self, d2d_m: ArrayLike, link: Link) -> ArrayLike:
        return 7.82

    def los_probability(self, d2d_m: ArrayLike, link: Link) -> Floats:
        return m2135.urban_los_probability(d2d_m, 36.0)

    def spreads(self, d2d_m: ArrayLike, link: Link, *, los: bool, indoors: bool) -> Spreads:
        return umi_spreads(d2d_m, link.fc_ghz, link.h_ut_m, link.h_bs_m, los=los, indoors=indoors, release=self.release)


@dataclass(frozen=True, kw_only=True)
class TR38901RMa(m2135.M2135RMa):
    """Rural macrocell: the M.2135 model on 3-D distance, with the LoS loss as a floor for the NLoS loss."""

    name = "38901-rma"
    source = SOURCE
    valid_ranges: ClassVar[ValidRanges] = {**m2135.MACRO_RANGES, "fc_ghz": (0.5, 30.0)}
    nlos_gain_db: ClassVar[float] = 0.0

    def nlos_db(self, d2d_m: ArrayLike, link: Link) -> Floats:
        return floats(np.maximum(super().nlos_db(d2d_m, link) - self.nlos_gain_db, self.los_db(d2d_m, link)))

    def _path_m(self, d2d_m: ArrayLike, link: Link) -> Floats:
        return distance_3d_m(d2d_m, link)

    def spreads(self, d2d_m: ArrayLike, link: Link, *, los: bool, indoors: bool) -> Spreads:
        return rma_spreads(d2d_m, link.h_ut_m, los=los, indoors=indoors)


@dataclass(frozen=True, kw_only=True)
class TR38901LMLC(TR38901RMa):
    """Low mobility, large cell: RMa with 12 dB less NLoS loss."""

    name = "38901-lmlc"
    source = f"{SOURCE}, as changed for LMLC by Report ITU-R M.2412"
    nlos_gain_db = LMLC_GAIN_DB
    valid_distances_m = (10.0, 21000.0)

    def valid_los_distance_m(self, link: Link) -> Interval:
        return self.valid_distances_m


@dataclass(frozen=True, kw_only=True)
class TR38901SMa(m2135.M2135SMa):
    """Suburban macrocell: the M.2135 losses on 3-D distance. Street width and building height affect only the loss."""

    street_width_m: float = 10.0
    vegetation_density: float = 0.0  # the report has 0, 0.1 (sparse) and 0.2 (dense)

    name = "38901-sma"
    source = RELEASE_19_SOURCE
    valid_ranges: ClassVar[ValidRanges] = {
        "fc_ghz": (0.5, 37.0),
        "h_bs_m": (25.0, 35.0),
        "h_ut_m": (1.0, 14.0),
        "street_width_m": (10.0, 10.0),
        "building_height_m": (10.0, 10.0),
        "vegetation_density": (0.0, 0.2),
    }

    def __post_init__(self) -> None:
        super().__post_init__()
        clutter.density("vegetation_density", self.vegetation_density)

    def _path_m(self, d2d_m: ArrayLike, link: Link) -> Floats:
        return distance_3d_m(d2d_m, link)

    def los_probability(self, d2d_m: ArrayLike, link: Link) -> Floats:
        # The density and height of commercial buildings, houses and vegetation. Each obstacle is 30 m across.
        obstacles = ((0.02, 20.0), (0.18, 8.0), (self.vegetation_density, 15.0))
        per_m = sum(clutter.blockage_per_m(share, 30.0) * clutter.share_below(h_m, link) for share, h_m in obstacles)
        return np.where(floats(d2d_m) <= 10.0, 1.0, np.exp(-per_m * floats(d2d_m)))

    def spreads(self, d2d_m: ArrayLike, link: Link, *, los: bool, indoors: bool) -> Spreads:
        return sma_spreads(d2d_m, link.h_ut_m, link.h_bs_m, los=los, indoors=indoors)


@dataclass(frozen=True)
class TR38901InH(PathLossModel):
    """Indoor open office."""

    name = "38901-inh"
    base_station_indoors = True
    source = SOURCE
    valid_ranges: ClassVar[ValidRanges] = {"fc_ghz": CARRIERS_GHZ}

    def nlos_db(self, d2d_m: ArrayLike, link: Link) -> Floats:
        return floats(np.maximum(inh_nlos_db(distance_3d_m(d2d_m, link), link.fc_ghz), self.los_db(d2d_m, link)))

    def nlos_sigma_db(self, d2d_m: ArrayLike, link: Link) -> ArrayLike:
        return 8.03

    def los_db(self, d2d_m: ArrayLike, link: Link) -> Floats:
        return floats(inh_los_db(distance_3d_m(d2d_m, link), link.fc_ghz))

    def los_sigma_db(self, d2d_m: ArrayLike, link: Link) -> ArrayLike:
        return 3.0

    def los_probability(self, d2d_m: ArrayLike, link: Link) -> Floats:
        near = m2135.decaying_los_probability(d2d_m, 5.0, 70.8)
        far = 0.54 * m2135.decaying_los_probability(d2d_m, self.breakpoint_m(link), 211.7)
        return np.where(floats(d2d_m) <= self.breakpoint_m(link), near, far)

    def breakpoint_m(self, link: Link) -> float:
        return 49.0

    def spreads(self, d2d_m: ArrayLike, link: Link, *, los: bool, indoors: bool) -> Spreads:
        return inh_spreads(link.fc_ghz, los=los)

    def valid_distance_m(self, link: Link) -> Interval:
        """The ground distances that match the report's 3-D distances of 1 to 150 m."""
        return ground_distances_m((1.0, 150.0), link)
