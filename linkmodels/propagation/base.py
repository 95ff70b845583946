"""What every path loss model provides."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from linkmodels.checks import carrier_ghz, length_m, number_within
from linkmodels.errors import InputError
from linkmodels.inverse import invert
from linkmodels.propagation.spreads import Spreads
from linkmodels.units import Floats, floats

Interval = tuple[float, float]
ValidRanges = Mapping[str, Interval]

DISTANCES_M = (1e-3, 1e9)  # every model is finite over these ground distances

_QUANTITIES = {
    "fc_ghz": ("carrier", "GHz"),
    "h_bs_m": ("base station height", "m"),
    "h_ut_m": ("terminal height", "m"),
    "street_width_m": ("street width", "m"),
    "building_height_m": ("building height", "m"),
    "vegetation_density": ("vegetation density", ""),
    "clutter_density": ("clutter density", ""),
    "clutter_height_m": ("clutter height", "m"),
}


@dataclass(frozen=True)
class Link:
    """The carrier and the two antenna heights above ground."""

    fc_ghz: float
    h_bs_m: float
    h_ut_m: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "fc_ghz", carrier_ghz("fc_ghz", self.fc_ghz))
        for name in ("h_bs_m", "h_ut_m"):
            object.__setattr__(self, name, length_m(name, getattr(self, name)))


def distance_3d_m(d2d_m: ArrayLike, link: Link) -> Floats:
    """The straight distance between the two antennas."""
    return floats(np.hypot(floats(d2d_m), link.h_bs_m - link.h_ut_m))


def ground_distances_m(d3d_m: Interval, link: Link) -> Interval:
    """The ground distances over which the straight distance is in this interval."""
    low_m, high_m = (math.sqrt(max(end_m**2 - (link.h_bs_m - link.h_ut_m) ** 2, 0.0)) for end_m in d3d_m)
    return (low_m, high_m)


def _span(low: float, high: float, unit: str) -> str:
    ends = f"{low:g}" if low == high else f"at least {low:g}" if math.isinf(high) else f"{low:g} to {high:g}"
    return f"{ends} {unit}".rstrip()


class PathLossModel(ABC):
    """Median path loss against ground distance. Only `nlos_db` and `nlos_sigma_db` must be given.

    The methods compute outside the valid ranges without a warning; `validity_notes` and `distance_notes` report it.
    `valid_ranges` maps a field of the link or of the model to its least and greatest valid value.
    """

    name: ClassVar[str]
    source: ClassVar[str] = ""
    valid_ranges: ClassVar[ValidRanges] = {}
    valid_distances_m: ClassVar[Interval] = (0.0, math.inf)
    base_station_indoors: ClassVar[bool] = False  # so that no outer wall is on the path

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "name" not in vars(cls):
            cls.name = cls.__name__

    @abstractmethod
    def nlos_db(self, d2d_m: ArrayLike, link: Link) -> Floats:
        """Median loss without line of sight. It must rise with distance."""

    @abstractmethod
    def nlos_sigma_db(self, d2d_m: ArrayLike, link: Link) -> ArrayLike:
        """Standard deviation of shadowing without line of sight."""

    def los_db(self, d2d_m: ArrayLike, link: Link) -> Floats:
        """Median loss with line of sight."""
        return self.nlos_db(d2d_m, link)

    def los_sigma_db(self, d2d_m: ArrayLike, link: Link) -> ArrayLike:
        """Standard deviation of shadowing with line of sight."""
        return self.nlos_sigma_db(d2d_m, link)

    def los_probability(self, d2d_m: ArrayLike, link: Link) -> Floats:
        """The probability of line of sight over this outdoor ground distance."""
        return np.zeros_like(floats(d2d_m))

    def spreads(self, d2d_m: ArrayLike, link: Link, *, los: bool, indoors: bool) -> Spreads | None:
        """The spreads of the departure angles; None if the source has none. `indoors` means behind an outer wall."""
        return None

    def breakpoint_m(self, link: Link) -> float | None:
        """The ground distance at which a loss, a sigma or the LoS probability jumps, if there is one."""
        return None

    def valid_distance_m(self, link: Link) -> Interval:
        """The least and greatest ground distance for which the source gives the NLoS loss."""
        return self.valid_distances_m

    def valid_los_distance_m(self, link: Link) -> Interval:
        """The least and greatest ground distance for which the source gives the LoS loss."""
        return self.valid_distance_m(link)

    def ranges_of_validity(self) -> ValidRanges:
        """The valid ranges: `valid_ranges`, and any that depend on the model's parameters."""
        return self.valid_ranges

    def validity_notes(self, link: Link) -> list[str]:
        """A sentence for each of the carrier, heights and parameters that is outside its valid range."""
        notes = []
        for key, (low, high) in self.ranges_of_validity().items():
            value = getattr(link if hasattr(link, key) else self, key)
            if not low <= value <= high:
                notes.append(self._outside(*_QUANTITIES.get(key, (key, "")), value, (low, high)))
        return notes

    def distance_notes(self, d2d_m: ArrayLike, link: Link, *, los: bool = False) -> list[str]:
        """A sentence for each limit of the valid distances that these distances exceed."""
        low, high = self.valid_los_distance_m(link) if los else self.valid_distance_m(link)
        distances = floats(d2d_m)
        nearest, farthest = float(distances.min(initial=low)), float(distances.max(initial=low))
        outside = [value for value in (nearest, farthest) if not low <= value <= high]
        return [self._outside("distance", "m", value, (low, high)) for value in outside]

    def _outside(self, quantity: str, unit: str, value: float, valid: Interval) -> str:
        shown = f"{value:.9g} {unit}".rstrip()
        return f"{self.name} is used at a {quantity} of {shown}; it is valid for {_span(*valid, unit)}."

    def range_m(self, loss_db: ArrayLike, link: Link, *, los: bool = False) -> Floats:
        """The ground distance at which the median loss reaches `loss_db`; the breakpoint, if it jumps over it."""
        median_db = self.los_db if los else self.nlos_db
        wanted_db = floats(loss_db)
        least_db, most_db = floats(median_db(floats(DISTANCES_M), link))
        impossible = ~((wanted_db >= least_db) & (wanted_db <= most_db))
        if impossible.any():
            raise InputError(
                f"No distance gives a path loss of {wanted_db[impossible].flat[0]:g} dB: at this carrier and these "
                f"heights {self.name} gives {least_db:.2f} dB at the mast and {most_db:.2f} dB at {DISTANCES_M[1]:g} m."
            )
        # The loss is nearly a straight line in lg(distance), so few steps are needed.
        return 10.0 ** invert(lambda lg_m: median_db(10.0 ** floats(lg_m), link), wanted_db, *np.log10(DISTANCES_M))


@dataclass(frozen=True, kw_only=True)
class GivenSigmaModel(PathLossModel):
    """A model whose source has no shadowing, so that the user gives its sigma."""

    sigma_db: float = 8.0

    def __post_init__(self) -> None:
        number_within("sigma_db", self.sigma_db, 0.0, 50.0)

    def nlos_sigma_db(self, d2d_m: ArrayLike, link: Link) -> ArrayLike:
        return self.sigma_db
