"""The models of Report ITU-R M.2135-1 (12/2009), Tables A1-2 and A1-3, on ground distance.

The formulas are plain arithmetic on their arguments: numbers or arrays, in m and GHz.
"""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from linkmodels.checks import length_m, number_within
from linkmodels.errors import InputError
from linkmodels.propagation.base import Interval, Link, PathLossModel, ValidRanges
from linkmodels.propagation.hata import large_city_height_gain_db
from linkmodels.units import SPEED_OF_LIGHT_M_S, Floats, floats

SOURCE = "Report ITU-R M.2135-1 (12/2009), Tables A1-2 and A1-3"
ENVIRONMENT_HEIGHT_M = 1.0
LEAST_EFFECTIVE_HEIGHT_M = 0.1  # the LoS loss is infinite at 0, a height that the report still allows
MACRO_RANGES: ValidRanges = {
    "fc_ghz": (2.0, 6.0),
    "h_bs_m": (10.0, 150.0),
    "h_ut_m": (1.0, 10.0),
    "street_width_m": (5.0, 50.0),
    "building_height_m": (5.0, 50.0),
}


def effective_heights_m(link: Any, least_m: float = LEAST_EFFECTIVE_HEIGHT_M) -> list[Any]:
    """h'BS and h'UT, the heights above the environment: Table A1-2, note 1."""
    return [np.maximum(h_m - ENVIRONMENT_HEIGHT_M, least_m) for h_m in (link.h_bs_m, link.h_ut_m)]


def urban_breakpoint_m(fc_ghz: Any, effective_h_bs_m: Any, effective_h_ut_m: Any) -> Any:
    """The breakpoint distance 4 h'BS h'UT f / c, with heights above the environment: Table A1-2, note 1."""
    return 4.0 * effective_h_bs_m * effective_h_ut_m * fc_ghz * 1e9 / SPEED_OF_LIGHT_M_S


def rural_breakpoint_m(fc_ghz: Any, h_bs_m: Any, h_ut_m: Any) -> Any:
    """The breakpoint distance 2 pi hBS hUT f / c: Table A1-2, note 4."""
    return 2.0 * math.pi * h_bs_m * h_ut_m * fc_ghz * 1e9 / SPEED_OF_LIGHT_M_S


def inh_los_db(d_m: Any, fc_ghz: Any) -> Any:
    """Indoor hotspot, LoS: Table A1-2."""
    return 16.9 * np.log10(d_m) + 32.8 + 20.0 * np.log10(fc_ghz)


def inh_nlos_db(d_m: Any, fc_ghz: Any) -> Any:
    """Indoor hotspot, NLoS: Table A1-2."""
    return 43.3 * np.log10(d_m) + 11.5 + 20.0 * np.log10(fc_ghz)


def urban_near_los_db(d_m: Any, fc_ghz: Any) -> Any:
    """UMi and UMa, LoS, before the breakpoint: Table A1-2."""
    return 22.0 * np.log10(d_m) + 28.0 + 20.0 * np.log10(fc_ghz)


def urban_far_los_db(d_m: Any, fc_ghz: Any, effective_h_bs_m: Any, effective_h_ut_m: Any) -> Any:
    """UMi and UMa, LoS, beyond the breakpoint: Table A1-2."""
    return 40.0 * np.log10(d_m) + 7.8 - 18.0 * np.log10(effective_h_bs_m * effective_h_ut_m) + 2.0 * np.log10(fc_ghz)


def umi_nlos_db(d_m: Any, fc_ghz: Any) -> Any:
    """UMi, NLoS, hexagonal layout: Table A1-2."""
    return 36.7 * np.log10(d_m) + 22.7 + 26.0 * np.log10(fc_ghz)


def rural_near_los_db(d_m: Any, fc_ghz: Any, building_height_m: Any) -> Any:
    """SMa and RMa, LoS, before the breakpoint: PL1 of Table A1-2."""
    height_term = building_height_m**1.72
    return (
        20.0 * np.log10(40.0 * math.pi * d_m * fc_ghz / 3.0)
        + np.minimum(0.03 * height_term, 10.0) * np.log10(d_m)
        - np.minimum(0.044 * height_term, 14.77)
        + 0.002 * np.log10(building_height_m) * d_m
    )


def rural_far_los_db(d_m: Any, fc_ghz: Any, building_height_m: Any, breakpoint_m: Any) -> Any:
    """SMa and RMa, LoS, beyond the breakpoint: PL2 of Table A1-2."""
    return rural_near_los_db(breakpoint_m, fc_ghz, building_height_m) + 40.0 * np.log10(d_m / breakpoint_m)


def macro_nlos_db(
    d_m: Any, fc_ghz: Any, h_bs_m: Any, h_ut_m: Any, *, street_width_m: Any, building_height_m: Any
) -> Any:
    """UMa, SMa and RMa, NLoS: Table A1-2."""
    return (
        161.04
        - 7.1 * np.log10(street_width_m)
        + 7.5 * np.log10(building_height_m)
        - (24.37 - 3.7 * (building_height_m / h_bs_m) ** 2) * np.log10(h_bs_m)
        + (43.42 - 3.1 * np.log10(h_bs_m)) * (np.log10(d_m) - 3.0)
        + 20.0 * np.log10(fc_ghz)
        - large_city_height_gain_db(h_ut_m)
    )


def urban_los_probability(d2d_m: ArrayLike, decay_m: float) -> Floats:
    """The LoS probability min(18/d, 1)(1 - exp(-d/k)) + exp(-d/k). k is 36 m for UMi and 63 m for UMa: Table A1-3."""
    share = 18.0 / np.maximum(floats(d2d_m), 18.0)
    return floats(share + (1.0 - share) * np.exp(-floats(d2d_m) / decay_m))


def decaying_los_probability(d2d_m: ArrayLike, certain_m: float, decay_m: float) -> Floats:
    """A LoS probability that is 1 up to `certain_m` and then decays, as for InH, SMa and RMa: Table A1-3."""
    return floats(np.exp(-np.maximum(floats(d2d_m) - certain_m, 0.0) / decay_m))


@dataclass(frozen=True)
class M2135InH(PathLossModel):
    """Indoor hotspot."""

    name = "m2135-inh"
    source = SOURCE
    valid_ranges: ClassVar[ValidRanges] = {"fc_ghz": (2.0, 6.0), "h_bs_m": (3.0, 6.0), "h_ut_m": (1.0, 2.5)}
    valid_distances_m = (10.0, 150.0)
    base_station_indoors = True

    def nlos_db(self, d2d_m: ArrayLike, link: Link) -> Floats:
        return floats(inh_nlos_db(floats(d2d_m), link.fc_ghz))

    def nlos_sigma_db(self, d2d_m: ArrayLike, link: Link) -> ArrayLike:
        return 4.0

    def los_db(self, d2d_m: ArrayLike, link: Link) -> Floats:
        return floats(inh_los_db(floats(d2d_m), link.fc_ghz))

    def los_sigma_db(self, d2d_m: ArrayLike, link: Link) -> ArrayLike:
        return 3.0

    def los_probability(self, d2d_m: ArrayLike, link: Link) -> Floats:
        return np.where(floats(d2d_m) < self.breakpoint_m(link), decaying_los_probability(d2d_m, 18.0, 27.0), 0.5)

    def breakpoint_m(self, link: Link) -> float:
        return 37.0

    def valid_los_distance_m(self, link: Link) -> Interval:
        return (3.0, 100.0)


class _UrbanLos(PathLossModel):
    """The LoS loss that UMi and UMa share."""

    def los_db(self, d2d_m: ArrayLike, link: Link) -> Floats:
        if min(link.h_bs_m, link.h_ut_m) < ENVIRONMENT_HEIGHT_M:
            raise InputError(
                f"{self.name} has no LoS loss for a base station at {link.h_bs_m:g} m and a terminal at "
                f"{link.h_ut_m:g} m: both must be at least {ENVIRONMENT_HEIGHT_M:g} m high."
            )
        d_m = floats(d2d_m)
        far_db = urban_far_los_db(d_m, link.fc_ghz, *effective_heights_m(link))
        return floats(np.where(d_m < self.breakpoint_m(link), urban_near_los_db(d_m, link.fc_ghz), far_db))

    def breakpoint_m(self, link: Link) -> float:
        return float(urban_breakpoint_m(link.fc_ghz, *effective_heights_m(link)))

    def valid_los_distance_m(self, link: Link) -> Interval:
        return (10.0, 5000.0)

    def validity_notes(self, link: Link) -> list[str]:
        notes = super().validity_notes(link)
        lowest_m, least_m = min(link.h_bs_m, link.h_ut_m), ENVIRONMENT_HEIGHT_M + LEAST_EFFECTIVE_HEIGHT_M
        if ENVIRONMENT_HEIGHT_M <= lowest_m < least_m:
            notes.append(
                f"{self.name} takes an antenna height of {lowest_m:g} m as {least_m:g} m in its LoS loss, "
                f"which is infinite at {ENVIRONMENT_HEIGHT_M:g} m."
            )
        return notes


@dataclass(frozen=True)
class M2135UMi(_UrbanLos):
    """Urban microcell, hexagonal layout, for a user outdoors."""

    name = "m2135-umi"
    source = SOURCE
    valid_ranges: ClassVar[ValidRanges] = {"fc_ghz": (2.0, 6.0), "h_bs_m": (10.0, 10.0), "h_ut_m": (1.0, 2.5)}
    valid_distances_m = (10.0, 2000.0)

    def nlos_db(self, d2d_m: ArrayLike, link: Link) -> Floats:
        return floats(umi_nlos_db(floats(d2d_m), link.fc_ghz))

    def nlos_sigma_db(self, d2d_m: ArrayLike, link: Link) -> ArrayLike:
        return 4.0

    def los_sigma_db(self, d2d_m: ArrayLike, link: Link) -> ArrayLike:
        return 3.0

    def los_probability(self, d2d_m: ArrayLike, link: Link) -> Floats:
        return urban_los_probability(d2d_m, 36.0)


@dataclass(frozen=True, kw_only=True)
class _Macro(PathLossModel):
    """The NLoS loss that the macrocells share."""

    street_width_m: float = 20.0
    building_height_m: float = 20.0

    source = SOURCE
    valid_ranges = MACRO_RANGES
    valid_distances_m = (10.0, 5000.0)

    def __post_init__(self) -> None:
        length_m("street_width_m", self.street_width_m)
        # Below 1 m the LoS loss would fall with distance.
        number_within("building_height_m", self.building_height_m, 1.0, 1000.0)

    def nlos_db(self, d2d_m: ArrayLike, link: Link) -> Floats:
        return floats(self.formula_db(self._path_m(d2d_m, link), link))

    def formula_db(self, d_m: Any, link: Any) -> Any:
        """The NLoS loss, for numbers or for a sheet's cells."""
        street = {"street_width_m": self.street_width_m, "building_height_m": self.building_height_m}
        return macro_nlos_db(d_m, link.fc_ghz, link.h_bs_m, link.h_ut_m, **street)

    def _path_m(self, d2d_m: ArrayLike, link: Link) -> Floats:
        """The distance that the formulas take."""
        return floats(d2d_m)


@dataclass(frozen=True, kw_only=True)
class M2135UMa(_UrbanLos, _Macro):
    """Urban macrocell."""

    name = "m2135-uma"

    def nlos_sigma_db(self, d2d_m: ArrayLike, link: Link) -> ArrayLike:
        return 6.0

    def los_sigma_db(self, d2d_m: ArrayLike, link: Link) -> ArrayLike:
        return 4.0

    def los_probability(self, d2d_m: ArrayLike, link: Link) -> Floats:
        return urban_los_probability(d2d_m, 63.0)


@dataclass(frozen=True, kw_only=True)
class _OpenMacro(_Macro):
    """The LoS loss and the shadowing that SMa and RMa share."""

    def nlos_sigma_db(self, d2d_m: ArrayLike, link: Link) -> ArrayLike:
        return 8.0

    def los_db(self, d2d_m: ArrayLike, link: Link) -> Floats:
        d_m, breakpoint_m = self._path_m(d2d_m, link), self.breakpoint_m(link)
        near_db = rural_near_los_db(d_m, link.fc_ghz, self.building_height_m)
        far_db = rural_far_los_db(d_m, link.fc_ghz, self.building_height_m, breakpoint_m)
        return floats(np.where(floats(d2d_m) < breakpoint_m, near_db, far_db))

    def los_sigma_db(self, d2d_m: ArrayLike, link: Link) -> ArrayLike:
        return np.where(floats(d2d_m) < self.breakpoint_m(link), 4.0, 6.0)

    def breakpoint_m(self, link: Link) -> float:
        return float(rural_breakpoint_m(link.fc_ghz, link.h_bs_m, link.h_ut_m))


@dataclass(frozen=True, kw_only=True)
class M2135SMa(_OpenMacro):
    """Suburban macrocell."""

    building_height_m: float = 10.0

    name = "m2135-sma"

    def los_probability(self, d2d_m: ArrayLike, link: Link) -> Floats:
        return decaying_los_probability(d2d_m, 10.0, 200.0)


@dataclass(frozen=True, kw_only=True)
class M2135RMa(_OpenMacro):
    """Rural macrocell."""

    building_height_m: float = 5.0

    name = "m2135-rma"
    valid_ranges: ClassVar[ValidRanges] = {**MACRO_RANGES, "fc_ghz": (0.45, 6.0)}

    def los_probability(self, d2d_m: ArrayLike, link: Link) -> Floats:
        return decaying_los_probability(d2d_m, 10.0, 1000.0)

    def valid_los_distance_m(self, link: Link) -> Interval:
        return (10.0, 10000.0)
