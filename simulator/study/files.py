"""The link curves and antenna files that a study names, read with the choices that stand beside them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from linkmodels.errors import ChoiceError, InputError
from linkmodels.files.curves import CURVE_CHOICES, read_link_curve
from linkmodels.files.documents import Setting
from linkmodels.files.patterns import read_pattern
from simulator.study.keys import is_preset_value

ANTENNA = "antenna.file"


@dataclass(frozen=True)
class DataFile:
    """A file that is read once for each set of choices, so that all cases see the same content."""

    name: str  # as the user wrote it
    path: Path
    contents: dict[tuple[Any, ...], Any] = field(default_factory=dict)


def with_files_read(settings: Mapping[str, Setting]) -> dict[str, Setting]:
    """The settings, with each file's content in its place."""
    return {
        key: _read(settings, key) if isinstance(setting.value, DataFile) else setting
        for key, setting in settings.items()
    }


def _read(settings: Mapping[str, Setting], key: str) -> Setting:
    setting, file = settings[key], settings[key].value
    keys = {"entry": f"{key}_entry", "gain_dbi": f"{key}_gain_dbi"}
    keys = keys if key == ANTENNA else {argument: f"{key}_{argument}" for argument in CURVE_CHOICES}
    choices = {argument: settings[name].value for argument, name in keys.items() if name in settings}
    if key != ANTENNA:
        choices["wanted"] = _wanted(settings, key.removesuffix(".link_curve"))
    if (known := tuple(choices.items())) not in file.contents:
        try:
            file.contents[known] = (read_pattern if key == ANTENNA else read_link_curve)(file.path, **choices)
        except InputError as error:
            reason = error.worded(keys[error.argument]) if isinstance(error, ChoiceError) else str(error)
            raise replace(setting, value=file.name).error(key, reason) from None
    return replace(setting, value=file.contents[known])


def _wanted(settings: Mapping[str, Setting], table: str) -> str | None:
    """For a file with both bit rates and error rates: the kind for which the user has given a target."""

    def priority(*names: str) -> int:
        given = [settings[key] for name in names if (key := f"{table}.{name}") in settings and settings[key].value]
        return max((1 if is_preset_value(setting) else 2 for setting in given), default=0)

    by_rate, by_errors = priority("rate_mbps", "rates_mbps"), priority("error_rate")
    if by_rate == by_errors == 2:
        return None
    if table in ("dl", "ul"):  # a direction always has rates
        return "bler" if by_errors == 2 else "rate"
    return "rate" if by_rate > by_errors else "bler"
