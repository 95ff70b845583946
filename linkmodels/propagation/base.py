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
    """The carrier frequency and the two antenna heights, which every path loss model takes.

    Parameters
    ----------
    fc_ghz : float
        Carrier frequency, from 0.001 to 300. [GHz]
    h_bs_m : float
        Height of the base station's antenna above ground. [m]
    h_ut_m : float
        Height of the UE's antenna above ground. [m]

    Raises
    ------
    InputError
        If a height is not positive, or if the carrier is out of range, as when it is given in MHz.

    References
    ----------
    The manual's page on models.

    Examples
    --------
    >>> import linkmodels as lm
    >>> lm.Link(fc_ghz=3.5, h_bs_m=25, h_ut_m=1.5)
    Link(fc_ghz=3.5, h_bs_m=25.0, h_ut_m=1.5)
    """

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
    """Base class of all path loss models: median loss, shadow fading and LoS probability against ground distance.

    `make_model` gives a built-in model. For your own, write a subclass with `nlos_db` and `nlos_sigma_db`; the other
    methods are optional. An instance can be the `propagation.model` of a study.

    The methods compute outside the valid ranges without a warning. `validity_notes` and `distance_notes` report such
    use.

    Attributes
    ----------
    name : str
        Name of the model. Default: the name of the class.
    source : str
        Document that defines the model.
    valid_ranges : mapping of str to (float, float)
        Lowest and highest valid value for fields of the link or of the model, each in its own unit.
    valid_distances_m : (float, float)
        Shortest and longest valid ground distance. [m]
    base_station_indoors : bool
        Whether the base station is indoors, so that no outer wall is on the path.

    References
    ----------
    The manual's page on models.

    Examples
    --------
    >>> import numpy as np
    >>> import linkmodels as lm
    >>> class Forest(lm.PathLossModel):
    ...     def nlos_db(self, d2d_m, link):
    ...         return 25 + 20 * np.log10(link.fc_ghz) + 35 * np.log10(d2d_m)
    ...
    ...     def nlos_sigma_db(self, d2d_m, link):
    ...         return 7.5
    >>> print(Forest().range_m(130, lm.Link(fc_ghz=1, h_bs_m=30, h_ut_m=1.5)).round())
    1000.0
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
        """Median path loss without line of sight. It must rise with distance.

        Parameters
        ----------
        d2d_m : array_like
            Ground distance. [m]
        link : Link
            Carrier and antenna heights.

        Returns
        -------
        numpy.ndarray or float
            Path loss. [dB]
        """

    @abstractmethod
    def nlos_sigma_db(self, d2d_m: ArrayLike, link: Link) -> ArrayLike:
        """Standard deviation of shadow fading without line of sight.

        Parameters
        ----------
        d2d_m : array_like
            Ground distance. [m]
        link : Link
            Carrier and antenna heights.

        Returns
        -------
        array_like
            Standard deviation. [dB]
        """

    def los_db(self, d2d_m: ArrayLike, link: Link) -> Floats:
        """Median path loss with line of sight. By default it equals `nlos_db`.

        Parameters
        ----------
        d2d_m : array_like
            Ground distance. [m]
        link : Link
            Carrier and antenna heights.

        Returns
        -------
        numpy.ndarray or float
            Path loss. [dB]
        """
        return self.nlos_db(d2d_m, link)

    def los_sigma_db(self, d2d_m: ArrayLike, link: Link) -> ArrayLike:
        """Standard deviation of shadow fading with line of sight. By default it equals `nlos_sigma_db`.

        Parameters
        ----------
        d2d_m : array_like
            Ground distance. [m]
        link : Link
            Carrier and antenna heights.

        Returns
        -------
        array_like
            Standard deviation. [dB]
        """
        return self.nlos_sigma_db(d2d_m, link)

    def los_probability(self, d2d_m: ArrayLike, link: Link) -> Floats:
        """Probability of line of sight over an outdoor ground distance. By default it is 0.

        Parameters
        ----------
        d2d_m : array_like
            Ground distance. [m]
        link : Link
            Carrier and antenna heights.

        Returns
        -------
        numpy.ndarray or float
            Probability. [unitless]
        """
        return np.zeros_like(floats(d2d_m))

    def spreads(self, d2d_m: ArrayLike, link: Link, *, los: bool, indoors: bool) -> Spreads | None:
        """Spreads of the departure angles at the base station.

        Parameters
        ----------
        d2d_m : array_like
            Ground distance. [m]
        link : Link
            Carrier and antenna heights.
        los : bool
            Whether the link has line of sight.
        indoors : bool
            Whether the UE is behind an outer wall.

        Returns
        -------
        Spreads or None
            None if the model's source gives no spreads.
        """
        return None

    def breakpoint_m(self, link: Link) -> float | None:
        """Ground distance at which a loss, a standard deviation or the LoS probability jumps.

        Parameters
        ----------
        link : Link
            Carrier and antenna heights.

        Returns
        -------
        float or None
            The distance, or None if nothing jumps. [m]
        """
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
        """Check the carrier, the heights and the model's parameters against their valid ranges.

        Parameters
        ----------
        link : Link
            Carrier and antenna heights.

        Returns
        -------
        list of str
            A sentence for each value that is outside its range.
        """
        notes = []
        for key, (low, high) in self.ranges_of_validity().items():
            value = getattr(link if hasattr(link, key) else self, key)
            if not low <= value <= high:
                notes.append(self._outside(*_QUANTITIES.get(key, (key, "")), value, (low, high)))
        return notes

    def distance_notes(self, d2d_m: ArrayLike, link: Link, *, los: bool = False) -> list[str]:
        """Check ground distances against the valid distances.

        Parameters
        ----------
        d2d_m : array_like
            Ground distance. [m]
        link : Link
            Carrier and antenna heights.
        los : bool, default False
            Whether the link has line of sight.

        Returns
        -------
        list of str
            A sentence for each limit that the distances exceed.
        """
        low, high = self.valid_los_distance_m(link) if los else self.valid_distance_m(link)
        distances = floats(d2d_m)
        nearest, farthest = float(distances.min(initial=low)), float(distances.max(initial=low))
        outside = [value for value in (nearest, farthest) if not low <= value <= high]
        return [self._outside("distance", "m", value, (low, high)) for value in outside]

    def _outside(self, quantity: str, unit: str, value: float, valid: Interval) -> str:
        shown = f"{value:.9g} {unit}".rstrip()
        return f"{self.name} is used at a {quantity} of {shown}; it is valid for {_span(*valid, unit)}."

    def range_m(self, loss_db: ArrayLike, link: Link, *, los: bool = False) -> Floats:
        """Ground distance at which the median path loss reaches a value.

        Parameters
        ----------
        loss_db : array_like
            Path loss, such as the maximum allowable path loss (MAPL) of a budget. [dB]
        link : Link
            Carrier and antenna heights.
        los : bool, default False
            Whether the link has line of sight.

        Returns
        -------
        numpy.ndarray or float
            Ground distance. If the loss jumps over `loss_db`, this is the breakpoint. [m]

        Raises
        ------
        InputError
            If no distance gives this loss.
        """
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
