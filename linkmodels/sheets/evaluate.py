"""Compute a form from what is given. A row is computed when another asks for it, so unused rows drop out."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from linkmodels.errors import InputError
from linkmodels.sheets.result import Budget, Cell, Line
from linkmodels.sheets.rows import COMMON, Empty, Form, Given, Row
from linkmodels.terms import Term, as_term

Place = tuple[str, str]  # column and key


class _PlacedError(InputError):
    """An input error that already names its row."""


@dataclass
class _Evaluation:
    rows: Mapping[str, Row]
    given: Mapping[Place, Given]
    origin: str
    cells: dict[Place, Cell] = field(default_factory=dict)
    read: set[Place] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)

    def place(self, column: str, key: str) -> Place:
        return (COMMON if COMMON in self.rows[key].columns else column), key

    def formula_wins(self, column: str, row: Row) -> bool:
        own = self.given.get((column, row.key))
        if row.needs is None:
            return row.formula is not None and own is None
        needed = self.given.get(self.place(column, row.needs))
        return needed is not None and needed.value is not False and (own is None or own.rank <= needed.rank)

    def cell(self, column: str, key: str) -> Cell:
        if (column, key) not in self.cells:
            row = self.rows[key]
            if self.formula_wins(column, row):
                if row.needs:
                    self.cell(*self.place(column, row.needs))
                self.cells[column, key] = self.computed(column, row)
            else:
                self.cells[column, key] = self.taken(column, row)
        return self.cells[column, key]

    def taken(self, column: str, row: Row) -> Cell:
        given = self.given.get((column, row.key), Given(None))
        if given.value is None:
            return Cell(None, "empty", note=given.note, blocks=given.blocks)
        if row.holds != "number":
            return Cell(given.value, "option", note=given.note)
        if given.depends:
            depends = frozenset(".".join(self.place(column, key)) for key in given.depends)
            return Cell(given.value, "solved", depends=depends, note=given.note)
        replaces = row.formula is not None and row.needs is None and given.changed
        return Cell(given.value, "input", note=given.note or ("Given, in place of its formula." if replaces else ""))

    def computed(self, column: str, row: Row) -> Cell:
        assert row.formula is not None
        scope = Scope(self, column, [])
        where = f"{self.origin}: {row.key if column == COMMON else f'{column}.{row.key}'}"
        try:
            term = as_term(row.formula(scope))
        except Empty as empty:
            return Cell(None, "empty", note=" ".join(scope.notes), blocks=empty.blocks)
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
        return Cell(term.value, "formula", term.formula, term.cells, term.parts, note)

    def idle(self) -> list[str]:
        """A warning for each key that the user set to no effect in either direction."""
        used = {
            (key, given.origin)
            for (column, key), given in self.given.items()
            if (column, key) in self.cells
            and not self.formula_wins(column, self.rows[key])
            and ((column, key) in self.read or self.rows[key].formula is None)
        }
        return [
            f"{given.origin}: {key} has no effect with the other settings."
            for (_, key), given in self.given.items()
            if given.changed and (key, given.origin) not in used
        ]


@dataclass(frozen=True)
class Scope:
    """What a formula sees: each row of its own direction as an attribute, a Term for a number."""

    evaluation: _Evaluation
    column: str
    notes: list[str]

    def __getitem__(self, key: str) -> Any:
        place = self.evaluation.place(self.column, key)
        self.evaluation.read.add(place)
        cell = self.evaluation.cell(*place)
        if cell.value is None:
            raise Empty(blocks=cell.blocks)
        return cell.value if isinstance(cell.value, str | bool) else Term.cell(".".join(place), cell.value)

    def __getattr__(self, key: str) -> Any:
        return self[key]

    def of(self, column: str) -> "Scope":
        """The same, for another direction."""
        return replace(self, column=column)

    def has(self, key: str) -> bool:
        """Whether a value was given for the row."""
        return self.evaluation.place(self.column, key) in self.evaluation.given

    def changed(self, key: str) -> bool:
        """Whether the user gave the row a value other than its default."""
        return self.has(key) and self.evaluation.given[self.evaluation.place(self.column, key)].changed

    def defines(self, key: str) -> bool:
        """Whether the form has this row."""
        return key in self.evaluation.rows

    def attached(self, key: str) -> Any:
        """The model or curve that a row names."""
        self[key]
        return self.evaluation.given[self.evaluation.place(self.column, key)].attached

    def note(self, text: str) -> None:
        """Put a note on the cell."""
        self.notes.append(text)

    def warn(self, text: str) -> None:
        """Flag the whole budget."""
        self.evaluation.warnings.append(text)


def evaluate(form: Form, given: Mapping[Place, Given], *, title: str, origin: str) -> Budget:
    """The budget. `origin` names the source in errors."""
    evaluation = _Evaluation({row.key: row for row in form.rows()}, given, origin)
    with np.errstate(all="ignore"):  # a result that is not finite is refused by name
        for row in form.rows():
            for column in row.columns if row.shown else ():
                evaluation.cell(column, row.key)
    lines = [
        Line(section, row, cells)
        for section, rows in form.sections.items()
        for row in rows
        if (cells := {c: evaluation.cells[c, row.key] for c in row.columns if (c, row.key) in evaluation.cells})
    ]
    return Budget(form.name, title, tuple(lines), tuple(dict.fromkeys(evaluation.warnings + evaluation.idle())))
