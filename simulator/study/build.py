"""Settings to a checked Study, with errors that name the place that gave the value."""

import os
import re
from contextlib import suppress
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from pydantic import ValidationError

from linkmodels.errors import InputError, nearest_hint
from linkmodels.files.documents import Setting
from simulator.study.caveats import derived_caveats
from simulator.study.checks import check_study
from simulator.study.derived import with_derived_keys
from simulator.study.files import DataFile, with_files_read
from simulator.study.keys import KEYS, Key, find_key, is_from_preset, is_preset_value, key_path
from simulator.study.listed.libraries import missing_libraries_text
from simulator.study.replacements import Settings, keys_set_by_user
from simulator.study.scattering import lacks_spreads
from simulator.study.schema import Study
from simulator.study.sections import FILE_KINDS, Tag
from simulator.study.services import KeyedError
from simulator.study.use import StudyUse


def prepare(key: str, setting: Setting) -> Setting:
    """The setting with its value in the schema's own type. A file is read later, with the choices beside it."""
    declared = find_key(key)
    if declared is None:
        inside = [name for name in KEYS if name.startswith(f"{key}.")]
        reason = f"that is a table: set a key in it, such as {inside[0]}." if inside else "there is no such key."
        raise setting.error(key, reason + ("" if inside else nearest_hint(key, [*KEYS, "environments", "extends"])))
    try:
        return replace(setting, value=_convert(declared, setting))
    except InputError as error:
        raise setting.error(key, str(error)) from None


def _convert(declared: Key, setting: Setting) -> Any:
    lower = Tag.FREE_TEXT not in declared.tags
    value = setting.value.tolist() if isinstance(setting.value, np.generic | np.ndarray) else setting.value
    can_unset = declared.optional and Tag.HEADING not in declared.tags
    if can_unset and isinstance(value, str) and value.strip().lower() == "none":
        return None
    if declared.base in FILE_KINDS and isinstance(value, str | os.PathLike):
        return DataFile(os.fspath(value), setting.path(value))
    if declared.base is tuple:
        items = value if isinstance(value, list | tuple) else [value]
        items = [tuple(item) if isinstance(item, list) else item for item in items]
        return tuple(item.strip().lower() if isinstance(item, str) and lower else item for item in items)
    if declared.base is int and isinstance(value, float) and value.is_integer():
        return int(value)  # users = 1e6
    if declared.base in (str, Literal) and type(value) is int and not declared.allowed[0].isdigit():
        return str(value)  # building.model = 38901
    if declared.base is Literal and isinstance(value, bool):
        raise InputError(f"give {declared.allowed}.")
    return value.strip().lower() if isinstance(value, str) and lower else value


def build_study(settings: Settings, use: StudyUse) -> Study:
    """The study that prepared settings describe, once it has passed its checks and those of its use."""
    settings = with_files_read(settings)
    try:
        study = Study.model_validate(_key_tree(settings))
        if study.layout.file:
            _check_list_use(use)
        study = with_derived_keys(study, keys_set_by_user(settings))
        if "scattering.enabled" in settings and is_preset_value(settings["scattering.enabled"]):
            study = _with_scattering_if_possible(study)
        check_study(study)
        use.check(study)
    except ValidationError as error:
        raise _refusal(settings, ".".join(map(str, error.errors()[0]["loc"])), error.errors()[0]["msg"]) from None
    except KeyedError as error:
        given = [key for blamed in error.keys for key in settings if f"{key}.".startswith(f"{blamed}.")]
        if not given:  # the fault is a key that is missing
            raise InputError(f"{settings['environment'].value}: {error}") from None
        key = min(given, key=lambda key: is_from_preset(settings[key]))
        raise _shown(settings[key]).error(key, str(error)) from None
    return study.model_copy(update={"caveats": (*study.caveats, *derived_caveats(study))})


def _check_list_use(use: StudyUse) -> None:
    if not use.takes_list:
        reason = "`run`, `solve` and `dimension` move the sites, so they take no list. Use `imtsim coverage`."
        raise KeyedError(reason, "layout.file")
    if missing := missing_libraries_text():
        raise KeyedError(missing, "layout.file")


def _key_tree(settings: Settings) -> dict[str, Any]:
    """The values, nested by table."""
    tree: dict[str, Any] = {}
    for key, setting in settings.items():
        *tables, last = key_path(key)
        branch = tree
        for table in tables:
            branch = branch.setdefault(table, {})
        branch[last] = setting.value
    return tree


def _with_scattering_if_possible(study: Study) -> Study:
    """Turns a preset's scattering off, with a caveat, if the user has chosen a model without angular spreads."""
    with suppress(InputError):  # a faulty model is refused later, with its keys
        if lacks_spreads(study):
            caveat = (
                "Scattering is off, as the path loss model has no angular spreads. To have it, set "
                "scattering.azimuth_spread_deg and scattering.zenith_spread_deg."
            )
            off = study.scattering.model_copy(update={"enabled": False})
            return study.model_copy(update={"scattering": off, "caveats": (*study.caveats, caveat)})
    return study


def _shown(setting: Setting) -> Setting:
    value = setting.value
    return replace(setting, value=list(value) if isinstance(value, tuple) else getattr(value, "name", value))


def _refusal(settings: Settings, location: str, message: str) -> InputError:
    key = next(key for key in settings if f"{location}.".startswith(f"{key}.") or key.startswith(f"{location}."))
    declared, value = find_key(key), settings[key].value
    assert declared
    size = re.search(r"at (?:least|most) \d+ (?:item|character)s?", message)
    reason = f"give {size[0] if size else declared.allowed}."
    if isinstance(value, str) and declared.base in (int, float):
        reason += " Write it with a decimal point, and without a unit or quotes."
    elif isinstance(value, int | float) and key == "carrier_ghz" and 100 < value < 1e12:
        unit, scale = ("MHz", 1e3) if value <= 1e5 else ("Hz", 1e9)
        reason += f" The unit is GHz: if you meant {value:g} {unit}, write {value / scale:g}."
    elif isinstance(value, int | float) and 1 < value <= 100 and key.endswith(("load", "reliability", "share", "rate")):
        reason += f" It is a fraction: for {value:g} %, write {value / 100:g}."
    return _shown(settings[key]).error(key, reason)
