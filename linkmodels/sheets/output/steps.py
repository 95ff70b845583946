"""The steps from transmit power to MAPL, taken from a budget's formulas."""

from typing import NamedTuple

from linkmodels.sheets.result import Budget


class Step(NamedTuple):
    """A row and what it adds to the MAPL."""

    key: str
    label: str
    change_db: float


def budget_steps(budget: Budget, direction: str) -> list[Step]:
    """Steps that add up to the direction's MAPL, beginning with transmit power; none if it has no MAPL."""
    cells = budget.cells()

    def expand(name: str, sign: int) -> list[Step]:
        row, cell = cells[name]
        if row.style != "plain" and cell.summands:
            return [step for summand, term_sign in cell.summands for step in expand(summand, sign * term_sign)]
        return [Step(row.key, row.label, sign * float(cell.value or 0.0))]

    return [] if budget.values(direction)["mapl_db"] is None else expand(f"{direction}.mapl_db", 1)
