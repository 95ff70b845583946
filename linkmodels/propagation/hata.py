"""The Hata family: Okumura-Hata, COST 231-Hata, and the standard macrocell model that planners tune.

The formulas are plain arithmetic on their arguments: numbers or arrays, in km, m and MHz as in the sources.
"""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from linkmodels.checks import number_within, one_of
from linkmodels.errors import InputError
from linkmodels.propagation.base import GivenSigmaModel, Link, ValidRanges
from linkmodels.terms import choose
from linkmodels.units import Floats, floats

AREAS = ("urban", "large-city", "metropolitan", "suburban", "open", "highway")
METROPOLITAN_DB = 3.0
SLOPE_DB, HEIGHT_DB, SLOPE_HEIGHT_DB = 44.9, -13.82, -6.55  # the factors of lg d, lg hb and lg hb lg d
_HEIGHTS: ValidRanges = {"h_bs_m": (30.0, 200.0), "h_ut_m": (1.0, 10.0)}


def okumura_carrier_db(f_mhz: Any) -> Any:
    """The first two terms of Hata's (1980) urban loss."""
    return 69.55 + 26.16 * np.log10(f_mhz)


def cost231_carrier_db(f_mhz: Any) -> Any:
    """The constant and carrier terms of COST 231-Hata (final report, section 4.4.1), used from 1500 MHz."""
    return 46.3 + 33.9 * np.log10(f_mhz)


def height_gain_db(f_mhz: Any, h_ut_m: Any) -> Any:
    """Hata's a(hm) for a small or medium city."""
    return (1.1 * np.log10(f_mhz) - 0.7) * h_ut_m - (1.56 * np.log10(f_mhz) - 0.8)


def large_city_height_gain_db(h_ut_m: Any) -> Any:
    """Hata's a(hm) for a large city, from 300 MHz."""
    return 3.2 * np.log10(11.75 * h_ut_m) ** 2 - 4.97


def large_city_vhf_height_gain_db(h_ut_m: Any) -> Any:
    """Hata's a(hm) for a large city, below 300 MHz."""
    return 8.29 * np.log10(1.54 * h_ut_m) ** 2 - 1.1


def area_correction_db(f_mhz: Any, area: str) -> Any:
    """What Hata adds to the urban loss in suburban and open areas. A highway (quasi-open) is 5 dB above open."""
    if area == "suburban":
        return -2.0 * np.log10(f_mhz / 28.0) ** 2 - 5.4
    if area in ("open", "highway"):
        return -4.78 * np.log10(f_mhz) ** 2 + 18.33 * np.log10(f_mhz) - (40.94 if area == "open" else 35.94)
    return 0.0


def distance_db(d_km: Any, h_bs_m: Any) -> Any:
    """The terms of Hata's loss in distance and base station height."""
    return HEIGHT_DB * np.log10(h_bs_m) + (SLOPE_DB + SLOPE_HEIGHT_DB * np.log10(h_bs_m)) * np.log10(d_km)


def standard_macrocell_db(d_km: Any, h_bs_m: Any, h_ut_m: Any, k: Any) -> Any:
    """The loss k1 + k2 lg d + k3 hm + k4 lg hm + k5 lg H + k6 lg H lg d, with H = hb - hm. `k` holds k1 to k6."""
    lg_d, lg_height = np.log10(d_km), np.log10(h_bs_m - h_ut_m)
    return k[0] + k[1] * lg_d + k[2] * h_ut_m + k[3] * np.log10(h_ut_m) + k[4] * lg_height + k[5] * lg_height * lg_d


@dataclass(frozen=True, kw_only=True)
class _Hata(GivenSigmaModel):
    area: str = "urban"

    valid_distances_m = (1000.0, 20000.0)

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "area", one_of("area", self.area, AREAS))

    def nlos_db(self, d2d_m: ArrayLike, link: Link) -> Floats:
        return floats(self.formula_db(floats(d2d_m), link))

    def formula_db(self, d_m: Any, link: Any) -> Any:
        """The loss, for numbers or for a sheet's cells."""
        f_mhz, okumura = 1e3 * link.fc_ghz, isinstance(self, OkumuraHata)
        if self.area == "large-city" or (okumura and self.area == "metropolitan"):
            gains_db = large_city_height_gain_db(link.h_ut_m), large_city_vhf_height_gain_db(link.h_ut_m)
            gain_db = choose(f_mhz >= 300.0, *gains_db)
        else:
            gain_db = height_gain_db(f_mhz, link.h_ut_m)
        centre = self.area == "metropolitan" and not okumura
        area_db = METROPOLITAN_DB if centre else area_correction_db(f_mhz, self.area)
        carrier_db = (okumura_carrier_db if okumura else cost231_carrier_db)(f_mhz)
        return carrier_db + distance_db(d_m / 1e3, link.h_bs_m) - gain_db + area_db


@dataclass(frozen=True, kw_only=True)
class OkumuraHata(_Hata):
    """Hata's fit to Okumura's curves. It has no metropolitan term, so that area is a large city."""

    name = "okumura-hata"
    source = "Hata, IEEE Transactions on Vehicular Technology 29(3), 1980"
    valid_ranges: ClassVar[ValidRanges] = {"fc_ghz": (0.15, 1.5), **_HEIGHTS}


@dataclass(frozen=True, kw_only=True)
class Cost231Hata(_Hata):
    """Hata's model extended to 2 GHz. "metropolitan" is "urban" plus 3 dB; "large-city" changes only a(hm)."""

    name = "cost231-hata"
    source = "COST 231 final report (1999), section 4.4.1"
    valid_ranges: ClassVar[ValidRanges] = {"fc_ghz": (1.5, 2.0), **_HEIGHTS}


@dataclass(frozen=True, kw_only=True)
class StandardMacrocell(GivenSigmaModel):
    """Hata's formula with tunable factors, for d in km. By default k1 and k3 are Hata's urban values at the carrier."""

    k1: float | None = None
    k2: float = SLOPE_DB
    k3: float | None = None
    k4: float = 0.0
    k5: float = HEIGHT_DB
    k6: float = SLOPE_HEIGHT_DB
    clutter_db: float = 0.0

    name = "standard-macrocell"
    source = "Hata's form with tuned factors"
    valid_ranges: ClassVar[ValidRanges] = {"fc_ghz": (0.15, 2.0), **_HEIGHTS}
    valid_distances_m = _Hata.valid_distances_m

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("k1", "k2", "k3", "k4", "k5", "k6", "clutter_db"):
            if getattr(self, name) is not None or name not in ("k1", "k3"):
                number_within(name, getattr(self, name), -500.0, 500.0)

    def formula_db(self, d_m: Any, link: Any) -> Any:
        """The loss, for numbers or for a sheet's cells."""
        f_mhz = 1e3 * link.fc_ghz
        carrier_db = choose(f_mhz <= 1500.0, okumura_carrier_db(f_mhz), cost231_carrier_db(f_mhz))
        ground_db = height_gain_db(f_mhz, 0.0)  # a(hm) is linear in hm
        k1 = carrier_db - ground_db if self.k1 is None else self.k1
        k3 = ground_db - height_gain_db(f_mhz, 1.0) if self.k3 is None else self.k3
        k = (k1, self.k2, k3, self.k4, self.k5, self.k6)
        return standard_macrocell_db(d_m / 1e3, link.h_bs_m, link.h_ut_m, k) + self.clutter_db

    def nlos_db(self, d2d_m: ArrayLike, link: Link) -> Floats:
        if link.h_bs_m <= link.h_ut_m:
            raise InputError(
                f"{self.name} needs the base station ({link.h_bs_m:g} m) above the terminal ({link.h_ut_m:g} m)."
            )
        slope_db = self.k2 + self.k6 * np.log10(link.h_bs_m - link.h_ut_m)
        if slope_db <= 0.0:
            raise InputError(
                f"{self.name}: k2 = {self.k2:g} and k6 = {self.k6:g} give {slope_db:g} dB per decade at these "
                "heights; the loss must rise with distance."
            )
        return floats(self.formula_db(floats(d2d_m), link))
