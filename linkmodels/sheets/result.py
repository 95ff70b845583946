"""A computed sheet."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any

from linkmodels.notebook import html_table
from linkmodels.sheets.cells import Cell, Line
from linkmodels.sheets.display import format_lines
from linkmodels.sheets.rows import DIRECTIONS, DOWNLINK, UPLINK, SheetRow


@dataclass(frozen=True)
class Budget:
    """A closed-form link budget in both directions, as `budget` returns it.

    A notebook shows it as a table.

    Attributes
    ----------
    sheet : str
        Kind of sheet, such as "lte".
    title : str
        Name of the budget.
    downlink, uplink : dict
        Value of each row by its key, or None if the row has no value. The unit is part of the key. Every sheet has
        `eirp_dbm`, `sensitivity_dbm`, `mapl_db`, `mil_db`, `mcl_db`, `range_m` and `range_status`.
    limiting : str or None
        Direction with the shorter range, "downlink" or "uplink".
    warnings : tuple of str
        Warnings about the inputs and the validity of the model.

    References
    ----------
    The manual's page on closed-form budgets.

    Examples
    --------
    >>> import linkmodels as lm
    >>> result = lm.budget("itu")
    >>> print({key: round(result.uplink[key], 1) for key in ("eirp_dbm", "sensitivity_dbm", "mapl_db")})
    {'eirp_dbm': 24.0, 'sensitivity_dbm': -117.7, 'mapl_db': 139.6}
    >>> list(result.to_dict())
    ['downlink', 'uplink', 'limiting']
    """

    sheet: str
    title: str
    lines: tuple[Line, ...] = field(repr=False)
    warnings: tuple[str, ...] = ()

    @property
    def downlink(self) -> dict[str, Any]:
        """The downlink's values by key, with those that both directions share."""
        return self.values(DOWNLINK)

    @property
    def uplink(self) -> dict[str, Any]:
        """The uplink's values by key, with those that both directions share."""
        return self.values(UPLINK)

    @property
    def limiting(self) -> str | None:
        """The direction with the shorter range, "downlink" or "uplink"."""
        limiting: str | None = self.downlink["limiting"]
        return limiting

    def values(self, direction: str) -> dict[str, Any]:
        """Values of one direction, with those that both directions share.

        Parameters
        ----------
        direction : {"downlink", "uplink"}
            The direction.

        Returns
        -------
        dict
            Value of each row by its key.
        """
        if direction not in DIRECTIONS:
            raise KeyError(f"{direction!r}: the directions are {DOWNLINK!r} and {UPLINK!r}")
        return {line.row.key: line.value(direction) for line in self.lines}

    def to_dict(self) -> dict[str, Any]:
        """The budget as plain data, as `imtsim budget --format json` prints it.

        Returns
        -------
        dict
            It has the keys "downlink", "uplink" and "limiting".
        """
        return {DOWNLINK: self.downlink, UPLINK: self.uplink, "limiting": self.limiting}

    def warned(self, warnings: Iterable[str]) -> "Budget":
        """The budget with more warnings. Empty and repeated ones are left out."""
        return replace(self, warnings=tuple(dict.fromkeys(filter(None, (*self.warnings, *warnings)))))

    def cells(self) -> dict[str, tuple[SheetRow, Cell]]:
        """Every cell by its name."""
        return {
            f"{column}.{line.row.key}": (line.row, cell) for line in self.lines for column, cell in line.cells.items()
        }

    def _repr_html_(self) -> str:
        """The budget as an HTML table for a notebook, with its notes and warnings."""
        view = format_lines(self.title, self.lines, self.warnings)
        rows: list[tuple[str, ...]] = []
        for section, section_rows in groupby(view.rows, lambda row: row.section):
            rows += [(section,), *(row.fields for row in section_rows)]
        return html_table(view.title, view.header, rows, [*view.notes, *(f"Warning: {text}" for text in view.warnings)])
