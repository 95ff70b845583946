"""The classes that declare a sheet: its rows, their limits, and the values given for them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

DOWNLINK, UPLINK, COMMON = "downlink", "uplink", "common"
DIRECTIONS = (DOWNLINK, UPLINK)
SHARED = (COMMON,)

Style = Literal["plain", "subtotal", "result"]


@dataclass(frozen=True)
class Limits:
    """The numbers that a row accepts."""

    low: float
    high: float
    open_low: bool = False
    open_high: bool = False
    whole: bool = False
    hint: str = ""

    def allow(self, value: float) -> bool:
        """Whether the value is allowed. NaN is not."""
        above = value > self.low if self.open_low else value >= self.low
        below = value < self.high if self.open_high else value <= self.high
        return above and below and (not self.whole or value == round(value))

    def __str__(self) -> str:
        low = f"{'above' if self.open_low else 'at least'} {self.low:g}"
        high = f"{'below' if self.open_high else 'at most'} {self.high:g}"
        return f"a {'whole ' if self.whole else ''}number {low} and {high}{self.hint}"


GAIN = Limits(-100, 100)
LOSS = Limits(0, 100, hint=" (a loss is positive)")
LEVEL = Limits(-300, 300)
POWER = Limits(-60, 100, hint=" (in dBm)")
SIGMA = Limits(0, 30)
COUNT = Limits(1, 100_000, whole=True)
SHARE = Limits(0, 1, hint=" (a share, not a percentage)")
PROBABILITY = Limits(0, 1, open_low=True, open_high=True, hint=" (a share, such as 0.95)")
POSITIVE = Limits(0, 1e12, open_low=True)
BANDWIDTH = Limits(100, 1e11, hint=" (in Hz)")
RATE = Limits(1e-6, 1e5, hint=" (in Mbit/s)")


@dataclass(frozen=True)
class SheetRow:
    """An input, or a formula over other rows. A value given for a row takes the place of its formula."""

    key: str
    label: str
    unit: str = ""
    formula: Callable[[Any], Any] | None = None  # takes an `evaluate.Scope`
    limits: Limits | None = field(default=None, kw_only=True)  # by default, from the unit
    number: str = field(default="", kw_only=True)  # the row's number in the published form
    columns: tuple[str, ...] = field(default=DIRECTIONS, kw_only=True)
    style: Style = field(default="plain", kw_only=True)
    holds: Literal["number", "text", "model", "curve"] = field(default="number", kw_only=True)
    choices: tuple[Any, ...] = field(default=(), kw_only=True)
    always: bool = field(default=False, kw_only=True)  # shown even if no result depends on it
    needs: str | None = field(default=None, kw_only=True)  # the formula applies only where this key is given
    read_only: bool = field(default=False, kw_only=True)  # a result, which no key can set
    hide_empty: bool = field(default=False, kw_only=True)  # left out where it has no value
    fixes: str | None = field(default=None, kw_only=True)  # if given, it determines the named row
    sets: tuple[str, ...] = field(default=(), kw_only=True)  # a value given for it goes to these rows instead

    @classmethod
    def info(cls, key: str, label: str, unit: str, formula: Callable[[Any], Any], **options: Any) -> "SheetRow":
        """A computed row that is always shown and that no key can set."""
        return cls(key, label, unit, formula, always=True, read_only=True, **options)

    @property
    def allowed(self) -> Limits:
        """The numbers that may be given."""
        return self.limits or (GAIN if self.unit in ("dB", "dBi") else LEVEL if "dBm" in self.unit else POSITIVE)

    @property
    def shown(self) -> bool:
        """Whether the row appears whatever the options."""
        return self.always or bool(self.number) or self.style == "result"


@dataclass(frozen=True)
class Form:
    """A kind of sheet: its rows under their headings.

    `gains` maps each optional gain to the other keys that set it. `acts_through` maps each row that is only
    descriptive, such as the UE speed, to the rows that hold its effect.
    """

    name: str
    sections: Mapping[str, Sequence[SheetRow]]
    gains: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    gains_section: str = "Left from the preset"
    acts_through: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    def rows(self) -> Iterator[SheetRow]:
        """Every row, in order."""
        for rows in self.sections.values():
            yield from rows


@dataclass(frozen=True)
class Given:
    """The value that was given for one cell. None leaves the cell empty."""

    value: Any
    note: str = ""
    attached: Any = None  # the model or curve that the value names
    origin: str = ""
    rank: int = 0  # 0 for a default; what is given later ranks higher
    changed: bool = False  # whether it differs from the default
    unreachable: bool = False  # empty because the link cannot be closed, rather than left out
    depends: tuple[str, ...] = ()  # keys of the rows that it was computed from elsewhere


class Empty(Exception):
    """Raised when a cell has no value, and so no cell computed from it has one. `unreachable` is as in `Given`."""

    def __init__(self, *, unreachable: bool = False) -> None:
        super().__init__()
        self.unreachable = unreachable
