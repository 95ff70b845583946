"""The checks of arguments. Each returns the value in the form to compute with, or raises an InputError."""

import numbers
import operator
import reprlib
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from linkmodels.errors import InputError, nearest_hint
from linkmodels.terms import Term
from linkmodels.units import Floats, floats, operand

LEAST_LENGTH_M = 1e-3
MOST_LENGTH_M = 1e5
CARRIERS_GHZ = (1e-3, 300.0)
_LIMITS = {"above": operator.gt, "at least": operator.ge, "below": operator.lt, "at most": operator.le}


def number_within(name: str, value: object, low: float, high: float, hint: str = "") -> float:
    """The value as a float, if it is one number from `low` to `high`."""
    if getattr(value, "shape", None) == ():
        value = value.item()  # type: ignore[attr-defined]
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not low <= value <= high:  # type: ignore[operator]
        raise InputError(f"{name} = {reprlib.repr(value)}: give a number from {low:g} to {high:g}.{hint}")
    return float(value)


def length_m(name: str, value: object) -> float:
    """The value as a float, if it is a valid height or width in metres."""
    return number_within(name, value, LEAST_LENGTH_M, MOST_LENGTH_M)


def carrier_ghz(name: str, value: object) -> float:
    """The value as a float, if it is a valid carrier in GHz. The error has a hint if it seems to be in another unit."""
    hint = ""
    if isinstance(value, int | float) and CARRIERS_GHZ[1] < value < 1e15:
        unit, scale = ("MHz", 1e3) if value <= 3e5 else ("kHz", 1e6) if value < 3e7 else ("Hz", 1e9)
        hint = f" The unit is GHz: for {value:g} {unit} give {value / scale:g}."
    return number_within(name, value, *CARRIERS_GHZ, hint)


def tr38901_release(value: object) -> int:
    """The value as an int, if it is a supported release of TR 38.901: 16 or 19."""
    if not isinstance(value, numbers.Real) or value not in (16, 19):
        raise InputError(f"release = {reprlib.repr(value)}: give 16 or 19, without quotes.")
    return int(float(value))


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    """The choice that the value names, in any letter case."""
    word = str(value).strip().lower().replace("_", "-")
    if word not in choices:
        raise InputError(
            f"{name} = {reprlib.repr(value)}: give one of {', '.join(choices)}.{nearest_hint(word, choices)}"
        )
    return word


def numbers_within(name: str, values: ArrayLike, low: float, high: float, hint: str = "") -> Floats:
    """The values as an array, if each is a number from `low` to `high`."""
    try:
        array = floats(values)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} = {reprlib.repr(values)}: give numbers from {low:g} to {high:g}.") from None
    for value in array[~((array >= low) & (array <= high))][:1]:
        number_within(name, float(value), low, high, hint)
    return array


def checked(
    name: str,
    value: ArrayLike,
    *,
    above: float | None = None,
    least: float | None = None,
    below: float | None = None,
    most: float | None = None,
) -> Floats:
    """The value as an `operand`. Raises an InputError if it is not finite and within the limits."""
    number: Any = value.value if isinstance(value, Term) else floats(value)
    valid = abs(number) < np.inf
    limits = (above, least, below, most)
    for limit, compare in zip(limits, _LIMITS.values(), strict=True):
        valid = valid if limit is None else valid & compare(number, limit)
    if valid is not True and not np.all(valid):
        words = [f"{word} {limit:g}" for word, limit in zip(_LIMITS, limits, strict=True) if limit is not None]
        bad = floats(number)[np.logical_not(valid)].flat[0]
        raise InputError(f"{name} = {bad:.10g}: it must be {' and '.join(words) or 'finite'}.")
    return operand(value)
