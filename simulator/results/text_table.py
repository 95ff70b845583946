"""A table of plain text, which the terminal, the web page and LaTeX each escape and set in their own way."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeVar

import pandas as pd

Item = TypeVar("Item")

MISSING = "-"
PLUS_MINUS = "+/-"


class Line(NamedTuple):
    """One row. A heading has a single cell, as wide as the table."""

    cells: Sequence[str]
    style: Literal["plain", "strong", "heading"] = "plain"


@dataclass(frozen=True)
class TextTable:
    """`align` has a letter for each column: `l` for text, `r` for numbers, `w` for text that may wrap."""

    title: str
    header: Sequence[str]
    align: str
    lines: Sequence[Line]
    notes: Sequence[str] = ()


def number(value: float, decimals: int = 2, sign: str = "") -> str:
    """A rounded number, never "-0.00" or "nan"."""
    return MISSING if math.isnan(value) else f"{value:{sign}z.{decimals}f}"


def longer_side(value: float, low: float, high: float, decimals: int) -> float:
    """Of the interval round a value. It is rounded up, so that the interval shown holds the one found."""
    return float(math.ceil(10**decimals * max(high - value, value - low)) / 10**decimals)


def span(values: "pd.Series[Any]", text: Callable[[float], str]) -> str:
    """The least and the greatest value, such as "1.5 to 3.0"."""
    low, high = values.min(), values.max()
    return MISSING if math.isnan(low) else " to ".join(dict.fromkeys((text(low), text(high))))


def decibels(value_db: float) -> str:
    """To a tenth."""
    return number(value_db, 1)


def chunks(items: Sequence[Item], most: int) -> Iterator[Sequence[Item]]:
    """The items in as few runs as `most` allows, of about equal length."""
    size = math.ceil(len(items) / math.ceil(len(items) / most)) if items else 1
    return (items[start : start + size] for start in range(0, len(items), size))
