"""A link simulation's result: throughput, spectral efficiency or block error rate against SINR."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from linkmodels.errors import InputError
from linkmodels.units import Floats, floats

# Each kind's name in a sentence, and its unit.
QUANTITIES = {
    "throughput": ("throughput", " bit/s"),
    "efficiency": ("spectral efficiency", " bit/s/Hz"),
    "bits": ("spectral efficiency", " bit/element"),
    "bler": ("block error rate", ""),
}
# How far simulation noise may put a point off a monotonic curve.
SCATTER_SHARE, SCATTER_SHARE_OF_PEAK = 0.1, 0.01  # a rate may be moved by the larger of these
SCATTER_SIGMAS, SCATTER_BLOCKS = 3.0, 400  # an error rate, by this many sigmas of a run of this many blocks
BUMP_ERROR_RATES = (0.01, 0.9)  # a rise from lower down, or to higher up, is a fault or a second curve
_BLOCKS_PER_ERROR = 3.0  # no errors in 3 / p blocks put the error rate below p, with 95 % confidence
_SLACK = 1.0 + 1e-12  # a target worked out from the curve's end may differ from it in the last bit


@dataclass(frozen=True)
class LinkCurve:
    """A link curve: throughput, spectral efficiency or block error rate against SINR.

    `read_link_curve` makes one from a file. Between two points, a rate is interpolated linearly against the SINR in dB,
    and an error rate is interpolated in its logarithm. A curve is never extrapolated.

    Parameters
    ----------
    name : str
        Name of the curve in messages.
    kind : {"throughput", "efficiency", "bits", "bler"}
        Quantity of the values: throughput [bit/s], spectral efficiency [bit/s/Hz], bits per data resource element, or
        block error rate as a fraction.
    sinr_db : tuple of float
        SINR of each point, in rising order. [dB]
    values : tuple of float
        Value of each point, in the unit of `kind`. Rates must never fall, and error rates must never rise.
    notes : tuple of str, default ()
        Sentences that say how the file was read.
    error_free_db : tuple of float, default ()
        For "bler", the SINRs beyond the last point at which the simulation saw no errors. [dB]

    Raises
    ------
    InputError
        If there are too few points, or they are out of order or out of range.

    References
    ----------
    The manual's page on link curves.

    Examples
    --------
    >>> import linkmodels as lm
    >>> curve = lm.LinkCurve("QPSK", "bler", sinr_db=(-6, -4), values=(0.1, 0.001))
    >>> print(curve.required_sinr_db(0.01).round(2), curve.value_at(-5).round(3))
    -5.0 0.01
    """

    name: str
    kind: str
    sinr_db: tuple[float, ...]
    values: tuple[float, ...]
    notes: tuple[str, ...] = ()
    error_free_db: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        # Stored results give lists back.
        for key in ("sinr_db", "values", "error_free_db"):
            object.__setattr__(self, key, tuple(map(float, getattr(self, key))))
        object.__setattr__(self, "notes", tuple(self.notes))
        if self.kind not in QUANTITIES:
            raise InputError(f"{self.name}: kind = {self.kind!r}: give one of {', '.join(QUANTITIES)}.")
        sinr_db, values = floats(self.sinr_db), floats(self.values)
        every_db, least = floats(self.sinr_db + self.error_free_db), 1 if self.error_free_db else 2
        if len(values) != len(sinr_db) or len(values) < least or not np.isfinite([*every_db, *values]).all():
            raise InputError(f"{self.name}: a link curve needs two or more points, each a finite SINR and value.")
        in_range = (values > 0.0) & (values <= 1.0) if self.kind == "bler" else values >= 0.0
        if not in_range.all():
            raise InputError(f"{self.name}: {self._shown(values[~in_range][0])} is out of range for a link curve.")
        levels = self._levels(values)
        no_trend = self.kind != "bler" if self.error_free_db else levels[0] == levels[-1]
        if (np.diff(every_db) <= 0.0).any() or (np.diff(levels) < 0.0).any() or no_trend:
            trend = "fall" if self.kind == "bler" else "rise"
            raise InputError(f"{self.name}: the {QUANTITIES[self.kind][0]} must {trend} as the SINR rises.")

    def required_sinr_db(self, target: ArrayLike) -> Floats:
        """Lowest SINR at which the curve reaches a target.

        An error rate below the last measured one is met at the first SINR of `error_free_db`.

        Parameters
        ----------
        target : array_like
            Wanted value, in the unit of the curve's `kind`.

        Returns
        -------
        numpy.ndarray or float
            Required SINR. [dB]

        Raises
        ------
        InputError
            If the target is outside the curve.
        """
        wanted, low, high = floats(target), min(self.values), max(self.values)
        low = 0.0 if self.error_free_db else low
        outside = ~((wanted > 0.0) & (wanted >= low / _SLACK) & (wanted <= high * _SLACK))
        if outside.any():
            raise InputError(
                f"{self.name}: {self._shown(wanted[outside][0])} is outside the curve, which runs from {low:.9g} to "
                f"{high:.9g}{QUANTITIES[self.kind][1]}. A curve is not extrapolated."
            )
        levels, sinr_db = self._levels(floats(self.values)), floats(self.sinr_db)
        level = np.clip(self._levels(wanted), levels[0], levels[-1])
        after = np.searchsorted(levels, level)  # the first point of a plateau
        before = np.maximum(after - 1, 0)
        share = (level - levels[before]) / np.where(after > 0, levels[after] - levels[before], 1.0)
        between_db = sinr_db[before] + share * (sinr_db[after] - sinr_db[before])
        if self.error_free_db:
            between_db = np.where(self._past_last_error(wanted), self.error_free_db[0], between_db)
        return floats(between_db)[()]

    def notes_at(self, target: ArrayLike) -> list[str]:
        """Notes on target error rates that lie below the last measured one.

        Parameters
        ----------
        target : array_like
            Wanted block error rate. [unitless]

        Returns
        -------
        list of str
            For each such target, the SINR that was used and the number of simulated blocks that this needs.
        """
        wanted = floats(target)
        return [
            f"{self.name}: {self._shown(value)} lies between {self.sinr_db[-1]:g} dB ({self.values[-1]:.3g}) and "
            f"{self.error_free_db[0]:g} dB (no errors seen). {self.error_free_db[0]:g} dB was used. This is valid if "
            f"the simulation ran {_BLOCKS_PER_ERROR / value:,.0f} blocks or more there."
            for value in np.unique(wanted[self._past_last_error(wanted)]).tolist()
        ]

    def _past_last_error(self, wanted: Floats) -> NDArray[np.bool_]:
        return (wanted > 0.0) & (wanted < self.values[-1] / _SLACK) & bool(self.error_free_db)

    def value_at(self, sinr_db: ArrayLike) -> Floats:
        """Value of the curve at an SINR.

        Parameters
        ----------
        sinr_db : array_like
            SINR. [dB]

        Returns
        -------
        numpy.ndarray or float
            Value in the unit of the curve's `kind`. It is NaN outside the curve, and between the last point with errors
            and the first without.
        """
        level = np.interp(floats(sinr_db), self.sinr_db, self._levels(floats(self.values)), left=np.nan, right=np.nan)
        if self.error_free_db:
            error_free = (floats(sinr_db) >= self.error_free_db[0]) & (floats(sinr_db) <= self.error_free_db[-1])
            level = np.where(error_free, np.inf, level)
        return floats(10.0**-level if self.kind == "bler" else level)[()]

    def _levels(self, values: Floats) -> Floats:
        """The values on the rising scale in which they are interpolated."""
        return -np.log10(values) if self.kind == "bler" else values

    def _shown(self, value: float) -> str:
        quantity, unit = QUANTITIES[self.kind]
        return f"a {quantity} of {value:.9g}{unit}"


def curve_from_points(
    name: str, kind: str, points: Sequence[tuple[float, float, str]], notes: Sequence[str] = ()
) -> LinkCurve:
    """A curve from (SINR, value, place) in any order, with small scatter smoothed. Errors name the place."""
    quantity, unit = QUANTITIES[kind]
    by_sinr: dict[float, tuple[float, str]] = {}
    for sinr, value, place in points:
        first_value, first_place = by_sinr.setdefault(sinr, (value, place))
        if value != first_value:
            raise InputError(
                f"{place}: {sinr:g} dB has a second {quantity}, after {first_place}. "
                "Give each curve a column of its own, or add a column that tells their rows apart."
            )
    sinr_db = floats(sorted(by_sinr))
    values = floats([by_sinr[sinr][0] for sinr in sinr_db])
    if len(values) > 1 and np.ptp(values) == 0.0:
        raise InputError(
            f"{name}: the {quantity} must {'fall' if kind == 'bler' else 'rise'} as the SINR rises, but it is "
            f"{values[0]:g} at every point from {sinr_db[0]:g} to {sinr_db[-1]:g} dB."
        )
    remarks = list(notes)
    if kind == "bler" and (bump := _bump(values)).any():
        ceiling = np.maximum.accumulate(values[::-1])[::-1]
        remarks.append(
            f"{name}: the error rate rises again after {sinr_db[bump][values[bump].argmin()]:g} dB, from "
            f"{values[bump].min():.3g} to {ceiling[bump].max():.3g}. A target is read where the curve last falls to it."
        )
        values = np.where(bump, ceiling, values)
    fitted = _monotonic(values, rising=kind != "bler")
    moved = np.abs(fitted - values)
    if moved.any():
        excess = moved - _allowed_scatter(fitted, kind)
        if excess.max() > 0.0:
            worst = int(excess.argmax())
            raise InputError(
                f"{by_sinr[sinr_db[worst]][1]}: the {quantity} of {values[worst]:g}{unit} at {sinr_db[worst]:g} dB is "
                f"too far off a {'falling' if kind == 'bler' else 'rising'} curve to be simulation noise. "
                "Check this point and its neighbours."
            )
        remarks.append(
            f"{name}: {np.count_nonzero(moved)} points were moved to make the curve monotonic, by at most "
            f"{moved.max():.3g}{unit} (at {sinr_db[moved.argmax()]:g} dB)."
        )
    error_free = (fitted == 0.0) & (kind == "bler")  # these have no logarithm
    measured = ~error_free
    return LinkCurve(
        name, kind, tuple(sinr_db[measured]), tuple(fitted[measured]), tuple(remarks), tuple(sinr_db[error_free])
    )


def _bump(error_rates: Floats) -> NDArray[np.bool_]:
    """The points before a bump that is too large for noise, as a decoder's highest MCSs can have.

    A bump has two or more points above its foot, unlike a typing error, and the curve falls below the foot after it.
    """
    fitted = _monotonic(error_rates, rising=False)
    ceiling = np.maximum.accumulate(error_rates[::-1])[::-1]
    before = (error_rates < ceiling) & (error_rates > BUMP_ERROR_RATES[0]) & (ceiling < BUMP_ERROR_RATES[1])
    if (before & (np.abs(fitted - error_rates) > _allowed_scatter(fitted, "bler"))).any():
        foot = int(np.where(before, error_rates, np.inf).argmin())
        if np.count_nonzero(error_rates[foot:] > error_rates[foot]) > 1 and error_rates[-1] < error_rates[foot]:
            return np.asarray(before)
    return np.zeros(len(error_rates), bool)


def _monotonic(values: Floats, *, rising: bool) -> Floats:
    """The nearest monotonic values, by least squares."""
    if (np.diff(values) * (1.0 if rising else -1.0) >= 0.0).all():
        return values
    fitted = floats(scipy.optimize.isotonic_regression(values, increasing=rising).x)
    fitted = np.where(np.isclose(fitted, values, rtol=1e-12, atol=0.0), values, fitted)  # a plateau's mean rounds
    return floats((np.maximum if rising else np.minimum).accumulate(fitted))


def _allowed_scatter(fitted: Floats, kind: str) -> Floats:
    if kind == "bler":
        return floats(SCATTER_SIGMAS * np.sqrt(fitted * np.abs(1.0 - fitted) / SCATTER_BLOCKS))
    return floats(np.maximum(SCATTER_SHARE * fitted, SCATTER_SHARE_OF_PEAK * fitted.max()))
