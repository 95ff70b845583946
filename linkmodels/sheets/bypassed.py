"""Notes on the rows that a sheet shows but does not use, because the MCL or the MIL is given."""

from collections.abc import Mapping
from dataclasses import replace

from linkmodels.sheets.cells import Line
from linkmodels.sheets.evaluate import Place
from linkmodels.sheets.result import Budget
from linkmodels.sheets.rows import Given

LOSSES = {"mcl_db": "MCL", "mil_db": "MIL"}
BYPASSED = (
    "eirp_dbm",
    "snr_db",
    "required_sinr_db",
    "ebn0_db",
    "sensitivity_dbm",
    "target_power_dbm",
    "hardware_budget_db",
)


def with_bypassed_noted(budget: Budget, given: Mapping[Place, Given]) -> Budget:
    """The budget with a note on each subtotal that is unused because the MCL or the MIL is given."""
    notes: dict[Place, str] = {}
    for direction, key in given:
        for loss in filter(key.endswith, LOSSES):
            values, prefix = budget.values(direction), key.removesuffix(loss)
            # A template's summary repeats the rows of its weaker channel.
            prefixes = (prefix, "") if values[f"{prefix}mapl_db"] == values["mapl_db"] else (prefix,)
            note = f"Not used in the {direction}, where the {LOSSES[loss]} is given."
            notes |= {(direction, channel + name): note for channel in prefixes for name in BYPASSED}
    return replace(budget, lines=tuple(_noted(line, notes) for line in budget.lines)) if notes else budget


def _noted(line: Line, notes: Mapping[Place, str]) -> Line:
    cells = {
        column: replace(cell, note=f"{cell.note} {notes.get((column, line.row.key), '')}".strip())
        for column, cell in line.cells.items()
    }
    return replace(line, cells=cells)
