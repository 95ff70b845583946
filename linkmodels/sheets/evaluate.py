"""Compute a form from what is given. A row is computed when another asks for it, so unused rows drop out."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from linkmodels.errors import InputError
from linkmodels.sheets.cells import Cell, Line
from linkmodels.sheets.result import Budget
from linkmodels.sheets.rows import COMMON, Empty, Form, Given, SheetRow
from linkmodels.terms import Term, as_term

Place = tuple[str, str]  # column and key


class _PlacedError(InputError):
    """An input error that already names its row."""


@dataclass
class Evaluation:
    """A form's cells, each computed once. `sources` holds the places that each cell's value came from."""

    form: Form
    given: Mapping[Place, Given]
    origin: str  # names the sheet in errors
    cells: dict[Place, Cell] = field(default_factory=dict)
    sources: dict[Place, set[Place]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.rows = {row.key: row for row in self.form.rows()}

    def place(self, column: str, key: str) -> Place:
        return (COMMON if COMMON in self.rows[key].columns else column), key

    def formula_wins(self, column: str, row: SheetRow) -> bool:
        """Whether the cell takes its row's formula, rather than a given value."""
        given = self.given.get((column, row.key))
        if row.needs is None:
            return row.formula is not None and given is None
        needed = self.given.get(self.place(column, row.needs))
        return needed is not None and needed.value is not False and (given is None or given.rank <= needed.rank)

    def cell(self, column: str, key: str) -> Cell:
        """The cell in this column and row. It is computed on first use."""
        if (column, key) not in self.cells:
            row = self.rows[key]
            inputs = {self.place(column, row.needs)} if row.needs else set()
            if self.formula_wins(column, row):
                if row.needs:
                    self.cell(*self.place(column, row.needs))
                self.cells[column, key] = self.computed_cell(row, Scope(self, column, [], inputs))
            else:
                self.cells[column, key] = self.given_cell(column, row)
            self.sources[column, key] = {(column, key)}.union(*(self.sources.get(place, {place}) for place in inputs))
        return self.cells[column, key]

    def given_cell(self, column: str, row: SheetRow) -> Cell:
        given = self.given.get((column, row.key), Given(None))
        if given.value is None:
            return Cell(None, "empty", note=given.note, unreachable=given.unreachable)
        if row.holds != "number":
            return Cell(given.value, "option", note=given.note)
        if given.depends:
            depends = frozenset(".".join(self.place(column, key)) for key in given.depends)
            return Cell(given.value, "solved", depends=depends, note=given.note)
        replaces = row.formula is not None and row.needs is None and given.changed
        return Cell(given.value, "input", note=given.note or ("Given, in place of its formula." if replaces else ""))

    def computed_cell(self, row: SheetRow, scope: "Scope") -> Cell:
        assert row.formula is not None
        where = f"{self.origin}: {row.key if scope.column == COMMON else f'{scope.column}.{row.key}'}"
        try:
            with np.errstate(all="ignore"):  # a result that is not finite is refused below, with its row's name
                term = as_term(row.formula(scope))
        except Empty as empty:
            return Cell(None, "empty", note=" ".join(scope.notes), unreachable=empty.unreachable)
        except _PlacedError:
            raise
        except InputError as error:
            raise _PlacedError(f"{where}: {error}") from None
        if not isinstance(term.value, str) and not np.isfinite(term.value):
            raise _PlacedError(f"{where} has no finite value. Check {', '.join(sorted(term.cells))}.")
        note = " ".join(scope.notes)
        if not term.cells:  # looked up by an option, and free to be changed
            return Cell(term.value, "option" if isinstance(term.value, str) else "input", note=note)
        if term.formula is None:
            return Cell(term.value, "solved", depends=term.cells, note=note)
        return Cell(term.value, "formula", term.formula, term.cells, term.summands, note)

    def with_value(self, place: Place, value: Given | None) -> "Evaluation":
        """A copy with one given value replaced, or removed if None. Cells that do not depend on it are kept."""
        given = {other: kept for other, kept in self.given.items() if other != place}
        if value:
            given[place] = value
        sources = {other: inputs for other, inputs in self.sources.items() if place not in inputs}
        return Evaluation(self.form, given, self.origin, {other: self.cells[other] for other in sources}, sources)

    def budget(self, title: str) -> Budget:
        """The budget, with every row that is always shown and every row that those depend on."""
        for row in self.form.rows():
            for column in row.columns if row.shown else ():
                self.cell(column, row.key)
        lines = []
        for section, rows in self.form.sections.items():
            for row in rows:
                columns = [column for column in row.columns if (column, row.key) in self.cells]
                cells = {column: self.cells[column, row.key] for column in columns}
                if cells and not (row.hide_empty and all(cell.value is None for cell in cells.values())):
                    lines.append(Line(section, row, cells))
        return Budget(self.form.name, title, tuple(lines), tuple(dict.fromkeys(self.warnings)))


@dataclass(frozen=True)
class Scope:
    """The `r` of a row's formula: `r.KEY` is that row's value in the same direction, as a Term if it is a number."""

    evaluation: Evaluation
    column: str
    notes: list[str]
    asked: set[Place]  # the cells that the formula has read

    def _ask(self, key: str) -> Place:
        place = self.evaluation.place(self.column, key)
        self.asked.add(place)
        return place

    def __getitem__(self, key: str) -> Any:
        place = self._ask(key)
        cell = self.evaluation.cell(*place)
        if cell.value is None:
            raise Empty(unreachable=cell.unreachable)
        return cell.value if isinstance(cell.value, str | bool) else Term.cell(".".join(place), cell.value)

    def __getattr__(self, key: str) -> Any:
        return self[key]

    def of(self, column: str) -> "Scope":
        """The scope of another column, such as the other direction."""
        return replace(self, column=column)

    def has(self, key: str) -> bool:
        """Whether a value was given for the row."""
        return self._ask(key) in self.evaluation.given

    def changed(self, key: str) -> bool:
        """Whether the user gave the row a value other than its default."""
        return self.has(key) and self.evaluation.given[self._ask(key)].changed

    def defines(self, key: str) -> bool:
        """Whether the form has this row."""
        return key in self.evaluation.rows

    def attached(self, key: str) -> Any:
        """The model or curve that a row names."""
        self[key]
        return self.evaluation.given[self._ask(key)].attached

    def note(self, text: str) -> None:
        """Put a note on the cell."""
        self.notes.append(text)

    def warn(self, text: str) -> None:
        """Add a warning to the budget."""
        self.evaluation.warnings.append(text)
