"""Warnings for idle keys: keys that a user changed but that have no effect. They are found by trying other values."""

import math
from collections.abc import Container, Mapping, Sequence
from dataclasses import replace

from linkmodels.errors import InputError
from linkmodels.sheets.cells import Value
from linkmodels.sheets.evaluate import Evaluation, Place
from linkmodels.sheets.keys import MODEL, PARAMETER, Entry, cell_given, winners
from linkmodels.sheets.rows import COMMON, Given

RESULTS = ("mapl_db", "range_m", "area_km2")  # how the results' keys end; the site count follows from the areas
FOR_THE_MCL = "mcl_array_gain_db"  # the only key that counts as effective if it changes just the MCL

Name = tuple[str, str]  # where a key was written, and how


def idle_warnings(
    sheet: Evaluation, entries: Sequence[Entry], *, skip: Container[Name], exempt: Container[str]
) -> dict[Name, str]:
    """A warning for each changed key, or "" if the key affects a result. `exempt` holds row keys to leave out."""
    winning, preset = winners(sheet.form, entries), winners(sheet.form, [entry for entry in entries if entry.rank == 0])
    written: dict[Name, list[Place]] = {}
    for place, entry in winning.items():
        if entry.rank > 0 and place[1] not in exempt:
            written.setdefault((entry.setting.origin, entry.key), []).append(place)
    found = {}
    for name, places in written.items():
        if name in skip:
            continue
        try:
            if places[0][1].startswith(PARAMETER):
                trials = _without_parameter(sheet, winning, preset, places)
            else:
                trials = [trial for place in places for trial in _other_values(sheet, preset, place)]
            if trials:
                idle = not any(_changes_a_result(sheet, place, other) for place, other in trials)
                found[name] = _warning(sheet, name, places) if idle else ""
        except InputError:  # the budget is invalid without this key, so the key has an effect
            found[name] = ""
    return found


def _other_values(sheet: Evaluation, preset: Mapping[Place, Entry], place: Place) -> list[tuple[Place, Given | None]]:
    """The values to try in place of a changed one: the preset's, or else a nearby value and no value."""
    given, limits = sheet.given[place], sheet.rows[place[1]].allowed
    curve_key = place[1].rpartition("_")[0]
    chooses_curve = curve_key.endswith("link_curve") and (place[0], curve_key) in sheet.given  # tested with the curve
    if not given.changed or chooses_curve:
        return []
    if place in preset:
        return [(place, cell_given(sheet.rows, preset, place))]
    if not isinstance(given.value, float):
        return [(place, None)]
    # The value may happen to be that of the formula that it replaces.
    step = 1.0 if limits.whole else 0.01 * max(abs(given.value), 0.1)
    nearby = given.value - step if limits.allow(given.value - step) else given.value + step
    return [(place, replace(given, value=nearby)), (place, None)]


def _without_parameter(
    sheet: Evaluation, winning: Mapping[Place, Entry], preset: Mapping[Place, Entry], places: Sequence[Place]
) -> list[tuple[Place, Given | None]]:
    """Each direction's model with this parameter at its default, if that changes the model."""
    others = {place: entry for place, entry in winning.items() if place not in places}
    others |= {place: preset[place] for place in places if place in preset}
    models = {(column, MODEL): cell_given(sheet.rows, others, (column, MODEL)) for column, _ in places}
    return [(place, model) for place, model in models.items() if model.attached != sheet.given[place].attached]


def _changes_a_result(sheet: Evaluation, place: Place, other: Given | None) -> bool:
    trial = sheet.with_value(place, other)
    endings = (*RESULTS, "mcl_db") if place[1] == FOR_THE_MCL else RESULTS
    results = [result for result in sheet.cells if result[1].endswith(endings)]
    return any(_differ(sheet.cells[result].value, trial.cell(*result).value) for result in results)


def _differ(first: Value, second: Value) -> bool:
    if isinstance(first, float) and isinstance(second, float):
        return not math.isclose(first, second, rel_tol=1e-10)
    return first != second


def _warning(sheet: Evaluation, name: Name, places: Sequence[Place]) -> str:
    origin, key = name
    if not any(place in sheet.cells and sheet.cells[place].kind in ("input", "option") for place in places):
        return f"{origin}: {key} has no effect with the other settings."
    effect_keys = sheet.form.acts_through.get(places[0][1], ())
    if all(_effect_is_given(sheet, place, effect_keys) for place in places):
        return ""
    advice = f" Its effect belongs in {' or '.join(effect_keys)}: give that with it." if effect_keys else ""
    return f"{origin}: {key} has no effect on MAPL, range or sites.{advice}"


def _effect_is_given(sheet: Evaluation, place: Place, effect_keys: Sequence[str]) -> bool:
    """Whether a row that holds the key's effect was changed in the same layer as the key, or in a later one."""
    return any(
        key in effect_keys and place[0] in (column, COMMON) and given.changed and given.rank >= sheet.given[place].rank
        for (column, key), given in sheet.given.items()
    )
