"""The gains that a budget still has from its preset. A budget that is copied from another source may not have them."""

from collections.abc import Mapping
from dataclasses import replace

from linkmodels.sheets.cells import Cell, Line
from linkmodels.sheets.evaluate import Place
from linkmodels.sheets.result import Budget
from linkmodels.sheets.rows import DIRECTIONS, Form, Given, SheetRow

SUM = SheetRow("preset_gains_db", "Preset's gains still in the MAPL", "dB", read_only=True)
LINK_LEVEL = ("snr_db", "sinr_db", "ebn0_db", "link_curve")  # such a figure often holds the gains already
TYPED_IN = 4  # from this many changed rows in decibels, the budget counts as copied from another source


def with_preset_gains(budget: Budget, form: Form, given: Mapping[Place, Given], chosen_rank: int) -> Budget:
    """The budget with a row for the sum of the preset's gains, and a warning if the user seems unaware of them.

    From `chosen_rank` on, a value is the user's choice even where it equals the preset's.
    """
    chosen = {place for place, value in given.items() if value.changed or value.rank >= chosen_rank}
    cells, warnings = {}, []
    for direction in DIRECTIONS:
        values = budget.values(direction)
        gains = {key: values[key] for key in _gains_in_mapl(budget, form, direction, chosen)}
        if not gains:
            cells[direction] = Cell(0.0, "formula", "0")
            continue
        names, sum_db = [f"{direction}.{key}" for key in gains], sum(gains.values())
        formula, note = "+".join(f"{{{name}}}" for name in names), f"{direction.capitalize()}: {' + '.join(gains)}."
        cells[direction] = Cell(sum_db, "formula", formula, frozenset(names), note=note)
        if _typed_in(form, given, direction):
            listed = ", ".join(f"{key} {gain_db:.2f}" for key, gain_db in gains.items())
            warnings.append(
                f"The {direction} MAPL still holds {sum_db:.2f} dB of the preset's own gains: {listed}. Set each to "
                f"0 if your budget lacks it, or else to your own value.{_antennas(values, given, direction, chosen)}"
            )
    if not any(cell.depends for cell in cells.values()):
        return budget
    line = Line(form.gains_section, SUM, cells)
    return replace(budget, lines=(*budget.lines, line), warnings=(*budget.warnings, *warnings))


def _gains_in_mapl(budget: Budget, form: Form, direction: str, chosen: set[Place]) -> list[str]:
    """The gains that the MAPL is computed from, other than those that are 0 or the user's."""
    cells, values = budget.cells(), budget.values(direction)
    feeding, waiting = set(), [f"{direction}.{'data_mapl_db' if 'data_mapl_db' in values else 'mapl_db'}"]
    while waiting:
        name = waiting.pop()
        feeding.add(name)
        waiting += cells[name][1].depends - feeding
    chosen_keys = {key for column, key in chosen if column == direction or column not in DIRECTIONS}
    return [
        key
        for key, inputs in form.gains.items()
        if f"{direction}.{key}" in feeding and values[key] and chosen_keys.isdisjoint((key, *inputs))
    ]


def _typed_in(form: Form, given: Mapping[Place, Given], direction: str) -> bool:
    changed = {key for (column, key), value in given.items() if column == direction and value.changed}
    decibels = [row for row in form.rows() if row.key in changed and row.unit.startswith("dB")]
    return len(decibels) >= TYPED_IN or any(key.endswith(LINK_LEVEL) for key in changed)


def _antennas(values: Mapping[str, float], given: Mapping[Place, Given], direction: str, chosen: set[Place]) -> str:
    count = values.get("tx_antennas", 1)
    if count == 1 or (direction, "tx_antennas") in chosen or (direction, "tx_power_dbm") in given:
        return ""
    added_db = values["tx_power_dbm"] - values["antenna_power_dbm"]
    return f" The preset's {count:g} tx_antennas add another {added_db:.2f} dB to the power."
