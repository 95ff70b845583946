"""The files that a study names, read with the choices that stand beside them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from linkmodels.errors import ChoiceError, InputError
from linkmodels.files.areas import read_area
from linkmodels.files.curves import CURVE_CHOICES, read_link_curve
from linkmodels.files.documents import Setting
from linkmodels.files.patterns import read_pattern
from linkmodels.files.site_lists import LIST_COLUMNS, read_site_list
from linkmodels.site_list import SiteList
from simulator.study.keys import is_preset_value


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
    read, keys = _reader(key)
    choices = {argument: settings[name].value for argument, name in keys.items() if name in settings}
    if read is read_link_curve:
        choices["wanted"] = _wanted(settings, key.removesuffix(".link_curve"))
    if (known := tuple(choices.items())) not in file.contents:
        try:
            file.contents[known] = read(file.path, **choices)
        except InputError as error:
            reason = error.worded(keys[error.argument]) if isinstance(error, ChoiceError) else str(error)
            raise replace(setting, value=file.name).error(key, reason) from None
    return replace(setting, value=file.contents[known])


def _reader(key: str) -> tuple[Callable[..., Any], dict[str, str]]:
    """The function that reads this key's file, and the study key of each of its arguments."""
    readers: dict[str, tuple[Callable[..., Any], Iterable[str]]] = {
        "antenna.file": (read_pattern, ("entry", "gain_dbi")),
        "layout.file": (_read_site_list, ("rows", "sheet", *(f"columns.{name}" for name in LIST_COLUMNS))),
        "layout.area_file": (read_area, ()),
    }
    read, arguments = readers.get(key, (read_link_curve, CURVE_CHOICES))
    return read, {argument: f"{key}_{argument}" for argument in arguments}


def _read_site_list(path: Path, rows: str | None = None, sheet: str | None = None, **headings: str) -> SiteList:
    columns = {argument.removeprefix("columns."): heading for argument, heading in headings.items()}
    return read_site_list(path, columns=columns, rows=rows, sheet=sheet)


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
