"""A case's settings as a study file that stands alone, and can be run from any folder."""

import json
import re
from typing import Any

from simulator.study.files import DataFile
from simulator.study.keys import key_path
from simulator.study.replacements import Settings


def study_lines(settings: Settings) -> list[str]:
    """A line of TOML for each key. An object that was given from Python stands as <its class>."""
    return [f"{'.'.join(map(_name, key_path(key)))} = {_value(setting.value)}" for key, setting in settings.items()]


def unwritable_keys(settings: Settings) -> list[str]:
    """The keys whose values are Python objects, which TOML cannot hold."""
    plain = (str, int, float, tuple, DataFile, type(None))
    return [key for key, setting in settings.items() if not isinstance(setting.value, plain)]


def _name(part: str) -> str:
    return part if re.fullmatch(r"[\w-]+", part, re.ASCII) else _value(part)


def _value(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, DataFile):
        value = value.path.resolve().as_posix()
    elif not isinstance(value, str | int | float):
        value = "none" if value is None else f"<{type(value).__name__}>"
    return json.dumps(value, ensure_ascii=False)
