"""Numbers as spreadsheets of any country write them."""

import math
import re
from collections.abc import Iterable

from linkmodels.errors import InputError
from linkmodels.files.text import quoted

_LONGEST = 64
_SIMPLE = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '\u2019])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?", re.ASCII)


def _readings(text: str) -> dict[str, float]:
    """The text's possible values, by decimal mark. For example, 1,234 has one value for each mark."""
    readings: dict[str, float] = {}
    if len(text) > _LONGEST:
        return readings
    grouped = _GROUPED.fullmatch(text)
    for mark, other in (".,", ",."):
        bare = text.replace(grouped[1], "") if grouped and grouped[1] != mark else text
        if other not in bare and _SIMPLE.fullmatch(bare) and math.isfinite(value := float(bare.replace(mark, "."))):
            readings[mark] = value
    return readings


def is_number(text: str) -> bool:
    """Whether the text is a number in some country's spelling."""
    return bool(_readings(text))


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that these numbers clearly use."""
    return {mark for readings in map(_readings, texts) if len(readings) == 1 for mark in readings}


def ungrouped_number(text: str) -> float | None:
    """The value of a number that is too small to have thousands, so that a comma is a decimal mark; else None."""
    readings = _readings(text) if _SIMPLE.fullmatch(text[:_LONGEST]) else {}
    return readings.get("," if "," in text else ".")


def number(text: str, place: str, column_marks: set[str], likely_marks: set[str]) -> float:
    """The text's value. If it is ambiguous, like 1,234, its column's decimal mark decides, or else the file's."""
    readings = _readings(text)
    if not readings:
        raise InputError(f"{place}: {quoted(text)} is not a number." if text else f"{place}: a number is missing.")
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    if len(column_marks) == 1:
        return readings[next(iter(column_marks))]
    written = "," if "," in text else "."
    if not column_marks and likely_marks == {written}:
        return readings[written]
    small, large = sorted(readings.values(), key=abs)
    raise InputError(
        f"{place}: {quoted(text)} can mean {small:g} or {large:g}. Write it without a thousands separator, or with "
        "a fourth decimal."
    )
