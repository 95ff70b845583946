"""The cells of a computed sheet, and the lines that hold them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from linkmodels.sheets.rows import COMMON, SheetRow
from linkmodels.terms import Summands

Value = float | str | bool | None


@dataclass(frozen=True)
class Cell:
    """One value and where it came from. Other cells are named as "downlink.eirp_dbm" or "common.carrier_ghz"."""

    value: Value
    kind: Literal["input", "option", "formula", "solved", "empty"]
    formula: str | None = None
    depends: frozenset[str] = frozenset()
    summands: Summands | None = None  # set where the value is a plain sum of cells
    note: str = ""
    unreachable: bool = False  # empty because the link cannot be closed


@dataclass(frozen=True)
class Line:
    """A row with its cells, by column."""

    section: str
    row: SheetRow
    cells: Mapping[str, Cell]

    def value(self, direction: str) -> Value:
        """The row's value in this direction; None if it has none."""
        cell = self.cells.get(direction) or self.cells.get(COMMON)
        return cell.value if cell else None
