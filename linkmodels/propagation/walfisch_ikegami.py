"""The Walfisch-Ikegami model of the COST 231 final report (1999), section 4.4.1. Distance is in km, carrier in MHz."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from linkmodels.checks import length_m, number_within, one_of
from linkmodels.errors import InputError
from linkmodels.propagation.base import GivenSigmaModel, Link, ValidRanges
from linkmodels.units import Floats, floats

AREAS = ("urban", "suburban", "large-city", "metropolitan")


def street_canyon_db(d_km: Any, f_mhz: Any) -> Any:
    """The LoS loss along a street canyon."""
    return 42.6 + 26.0 * np.log10(d_km) + 20.0 * np.log10(f_mhz)


def basic_db(d_km: Any, f_mhz: Any) -> Any:
    """L0: free space, with the constant as the report rounds it."""
    return 32.4 + 20.0 * np.log10(d_km) + 20.0 * np.log10(f_mhz)


def orientation_db(street_angle_deg: float) -> float:
    """LOri: the street orientation loss, for the angle between the street and the path."""
    if street_angle_deg < 35.0:
        return -10.0 + 0.354 * street_angle_deg
    if street_angle_deg < 55.0:
        return 2.5 + 0.075 * (street_angle_deg - 35.0)
    return 4.0 - 0.114 * (street_angle_deg - 55.0)


def roof_to_street_db(f_mhz: Any, below_roof_m: Any, street_width_m: Any, street_angle_deg: float) -> Any:
    """Lrts: diffraction from the last roof down to the terminal."""
    spread_db = 10.0 * np.log10(f_mhz / street_width_m) + 20.0 * np.log10(below_roof_m)
    return -16.9 + spread_db + orientation_db(street_angle_deg)


def multiscreen_db(
    d_km: Any, f_mhz: float, *, above_roof_m: float, roof_m: float, separation_m: float, metropolitan: bool
) -> Any:
    """Lmsd: diffraction over the rows of buildings. `above_roof_m` is negative for a base station below the roofs."""
    depth_m = max(-above_roof_m, 0.0)
    shadow_db = -18.0 * np.log10(1.0 + max(above_roof_m, 0.0))
    ka = 54.0 + 0.8 * depth_m * np.minimum(d_km / 0.5, 1.0)
    kd = 18.0 + 15.0 * depth_m / roof_m
    kf = -4.0 + (1.5 if metropolitan else 0.7) * (f_mhz / 925.0 - 1.0)
    return shadow_db + ka + kd * np.log10(d_km) + kf * np.log10(f_mhz) - 9.0 * np.log10(separation_m)


@dataclass(frozen=True, kw_only=True)
class WalfischIkegami(GivenSigmaModel):
    """Rows of equal buildings. The report gives no LoS probability, so a simulated link is never in LoS."""

    street_width_m: float = 20.0
    building_height_m: float = 15.0
    building_separation_m: float = 40.0
    street_angle_deg: float = 90.0
    area: str = "urban"

    name = "walfisch-ikegami"
    source = "COST 231 final report (1999), section 4.4.1"
    valid_ranges: ClassVar[ValidRanges] = {"fc_ghz": (0.8, 2.0), "h_bs_m": (4.0, 50.0), "h_ut_m": (1.0, 3.0)}
    valid_distances_m = (20.0, 5000.0)

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("street_width_m", "building_height_m", "building_separation_m"):
            length_m(name, getattr(self, name))
        number_within("street_angle_deg", self.street_angle_deg, 0.0, 90.0)
        object.__setattr__(self, "area", one_of("area", self.area, AREAS))

    def nlos_db(self, d2d_m: ArrayLike, link: Link) -> Floats:
        roof_m, d_km, f_mhz = self.building_height_m, floats(d2d_m) / 1e3, 1e3 * link.fc_ghz
        if link.h_ut_m >= roof_m:
            raise InputError(
                f"{self.name} needs the terminal ({link.h_ut_m:g} m) below the roofs (building_height_m = {roof_m:g})."
            )
        last_roof_db = roof_to_street_db(f_mhz, roof_m - link.h_ut_m, self.street_width_m, self.street_angle_deg)
        rows_db = multiscreen_db(
            d_km,
            f_mhz,
            above_roof_m=link.h_bs_m - roof_m,
            roof_m=roof_m,
            separation_m=self.building_separation_m,
            metropolitan=self.area in ("large-city", "metropolitan"),
        )
        return floats(basic_db(d_km, f_mhz) + np.maximum(last_roof_db + rows_db, 0.0))

    def los_db(self, d2d_m: ArrayLike, link: Link) -> Floats:
        return floats(street_canyon_db(floats(d2d_m) / 1e3, 1e3 * link.fc_ghz))
