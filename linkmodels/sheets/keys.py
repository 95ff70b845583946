"""From a sheet's dotted keys to checked values, cell by cell."""

import dataclasses
import numbers
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from linkmodels.errors import ChoiceError, InputError, nearest_hint
from linkmodels.files.curves import CURVE_CHOICES, read_link_curve
from linkmodels.files.documents import Setting
from linkmodels.link_curve import LinkCurve
from linkmodels.propagation import MODELS, PathLossModel, make_model
from linkmodels.propagation.registry import model_defaults
from linkmodels.sheets.evaluate import Place
from linkmodels.sheets.output.text import model_text
from linkmodels.sheets.rows import DIRECTIONS, DOWNLINK, UPLINK, Form, Given, SheetRow

PREFIXES = {"dl": DOWNLINK, "ul": UPLINK, DOWNLINK: DOWNLINK, UPLINK: UPLINK}
MODEL, PARAMETER = "propagation", "propagation."
ALIASES = {"propagation.model": MODEL, "propagation.los": "los"}


@dataclass(frozen=True)
class Entry:
    """A key as it was written. `rank` is its layer, from the preset (0) to a sweep, and a higher one wins."""

    key: str
    setting: Setting
    rank: int
    note: str = ""

    @property
    def source(self) -> str:
        """The file or the option that gave it."""
        return re.sub(r", line \d+$", "", self.setting.origin)

    def error(self, reason: str) -> InputError:
        """An error that names the place, the key and the value."""
        return self.setting.error(self.key, reason)


def places(form: Form, entry: Entry) -> list[Place]:
    """The cells that a key sets. Without a direction it sets both."""
    first, _, rest = entry.key.strip().lower().partition(".")
    direction = PREFIXES.get(first) if rest else None
    key = rest if direction else entry.key.strip().lower()
    key = ALIASES.get(key, key)
    if key.startswith(PARAMETER):
        return [(column, key) for column in DIRECTIONS if direction in (None, column)]
    rows = {row.key: row for row in form.rows()}
    row = rows.get(key.replace(".", "_"))
    if row is None:
        known = [name for name, other in rows.items() if not other.read_only]
        hint = nearest_hint(key, known) or f" `imtsim init {form.name}` gives a copy with its keys."
        raise entry.error(f"the {form.name} sheet has no such key.{hint}")
    if row.read_only:
        raise entry.error("this row is a result, and cannot be set.")
    if direction and direction not in row.columns:
        where = f"only the {row.columns[0]} has it" if row.columns[0] in DIRECTIONS else "both directions share it"
        raise entry.error(f"{where}, so write it as {row.key} alone.")
    columns = [column for column in row.columns if direction in (None, column)]
    return [(column, row_key) for column in columns for row_key in row.sets or (row.key,)]


def _priority(entry: Entry) -> tuple[int, bool]:
    return entry.rank, entry.key.strip().lower().partition(".")[0] in PREFIXES


def winners(form: Form, entries: Sequence[Entry]) -> dict[Place, Entry]:
    """The entry that sets each cell. A later layer wins, and within a layer a key with a direction wins.

    Rows that fix the same row, as the MCL and the MIL do the MAPL, compete in the same way.
    """
    fixed = {row.key: row.fixes for row in form.rows() if row.fixes}
    winning: dict[Place, tuple[Place, Entry]] = {}
    for entry in sorted(entries, key=_priority):
        for place in places(form, entry):
            decided = place[0], fixed.get(place[1], place[1])
            other_place, other = winning.get(decided, (place, None))
            unordered = other and (other.source != entry.source or _priority(other) == _priority(entry))
            if other and unordered and other.rank == entry.rank > 0:
                if other_place != place:
                    raise entry.error(
                        f"{other.setting.origin} gives {other.key}, and each follows from the other. Give one."
                    )
                raise entry.error(f"{other.setting.origin} sets the same row as {other.key}. Write both the same way.")
            winning[decided] = place, entry
    return dict(winning.values())


def given_values(form: Form, entries: Sequence[Entry]) -> dict[Place, Given]:
    """Every value that the entries give, checked against its row."""
    rows = {row.key: row for row in form.rows()}
    winning, defaults = winners(form, entries), winners(form, [entry for entry in entries if entry.rank == 0])
    given = {}
    for (column, key), entry in winning.items():
        if key.startswith(PARAMETER):
            continue
        found = cell_given(rows, winning, (column, key))
        default = defaults.get((column, key))
        changed = default is None or not np.array_equal(default.setting.value, entry.setting.value)
        note = entry.note or found.note
        given[column, key] = replace(found, origin=entry.setting.origin, rank=entry.rank, changed=changed, note=note)
    return given


def cell_given(rows: Mapping[str, SheetRow], winning: Mapping[Place, Entry], place: Place) -> Given:
    """The checked value of one cell."""
    column, key = place
    if rows[key].holds == "curve":
        return _curve(rows, winning, place)
    return _model(winning, column) if key == MODEL else _value(rows[key], winning[place])


def _value(row: SheetRow, entry: Entry) -> Given:
    value = entry.setting.value
    value = value.item() if isinstance(value, np.generic | np.ndarray) and value.size == 1 else value
    if row.holds == "text":
        return Given(_choice(row, entry, value) if row.choices else text_value(entry))
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise entry.error(f"give {row.allowed}, without quotes or a unit.")
    if row.choices and value not in row.choices:
        raise entry.error(f"give one of {', '.join(f'{choice:g}' for choice in row.choices)}.")
    if not row.allowed.allow(value):  # type: ignore[arg-type]
        raise entry.error(f"give {row.allowed}.")
    return Given(float(value))


def text_value(entry: Entry) -> str:
    """The entry's value as text, if it is at most 200 characters long."""
    value = entry.setting.value
    if isinstance(value, bool) or not isinstance(value, str | int | float) or len(str(value)) > 200:
        raise entry.error("give text of at most 200 characters, in quotes.")
    return str(value)


def _choice(row: SheetRow, entry: Entry, value: Any) -> str | bool:
    words: dict[str, str | bool] = {str(choice).lower(): choice for choice in row.choices}
    word = str(value).strip().lower()
    if word not in words:
        raise entry.error(f"give one of {', '.join(words)}.{nearest_hint(word, words)}")
    return words[word]


def _curve(rows: Mapping[str, SheetRow], winning: Mapping[Place, Entry], place: Place) -> Given:
    """The link curve of one cell, read with its column, rows, sheet and unit keys."""
    (column, key), entry = place, winning[place]
    curve = entry.setting.value
    if isinstance(curve, str | os.PathLike):
        choices = {
            name: text_value(choice) for name in CURVE_CHOICES if (choice := winning.get((column, f"{key}_{name}")))
        }
        wanted = "ebn0" if "ebn0_db" in rows else _wanted(winning, column, key.removesuffix("link_curve"))
        try:
            curve = read_link_curve(entry.setting.path(curve), **choices, wanted=wanted)
        except ChoiceError as error:
            raise entry.error(error.worded(f"{entry.key}_{error.argument}")) from None
        except InputError as error:
            raise entry.error(str(error)) from None
    if not isinstance(curve, LinkCurve):
        raise entry.error("give the path of a CSV or xlsx file, in quotes.")
    return Given(curve.name, attached=curve)


def _wanted(winning: Mapping[Place, Entry], column: str, prefix: str) -> str | None:
    """The curve to read from a file that has both, "rate" or "bler": the one whose target was given last."""
    by_rate, by_errors = (
        target.rank if (target := winning.get((column, prefix + key))) else -1 for key in ("rate_mbps", "error_rate")
    )
    if by_rate == by_errors:
        return None if by_rate > 0 else "bler" if prefix == "control_" else "rate"
    return "rate" if by_rate > by_errors else "bler"


def _model(winning: Mapping[Place, Entry], column: str) -> Given:
    """One direction's path loss model, with its parameters."""
    entry = winning[column, MODEL]
    parameters = {
        key: other for (where, key), other in winning.items() if where == column and key.startswith(PARAMETER)
    }
    value = entry.setting.value
    name = str(value).strip().lower().replace("_", "-")
    if not isinstance(value, PathLossModel) and name not in MODELS:
        raise entry.error(f"give one of {', '.join(MODELS)}.{nearest_hint(name, MODELS)}")
    known = [field.name for field in dataclasses.fields(MODELS[name])] if name in MODELS else []
    values: dict[str, Any] = {}
    model = make_model(name) if name in MODELS else value
    for key, parameter in parameters.items():
        key = key.removeprefix(PARAMETER)
        if key not in known and parameter.rank < entry.rank:
            continue  # it belonged to the model that this one replaces
        if key == "sigma_db":
            raise parameter.error("a sheet takes this from shadowing_sigma_db.")
        if name not in MODELS:
            raise parameter.error("a model that is given as an object takes no parameter keys. Set them on the object.")
        values[key] = parameter.setting.value
        try:
            model = make_model(name, **values)
        except InputError as error:
            raise parameter.error(str(error)) from None
    if name not in MODELS and type(model) in MODELS.values():  # a built-in model, given as an object
        defaults = model_defaults(model)
        values = {key: field_value for key, field_value in vars(model).items() if key not in (*defaults, "sigma_db")}
    return Given(model_text(model.name, values), attached=model)
