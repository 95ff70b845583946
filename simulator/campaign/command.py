"""The command that repeats a run."""

import json
import os
import re
import shlex
import subprocess
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from linkmodels.files.documents import Overrides, Source, flatten


def shell_line(words: Iterable[str]) -> str:
    """Quoted for the shell of this system."""
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def command_line(kind: str, source: Source, overrides: Overrides | None, per_user: bool) -> str:
    """It names no folder and no workers, as the numbers depend on neither. An object is shown as <its class>."""
    if isinstance(overrides, Mapping):
        texts: Iterable[str] = [f"{key}={_toml(value)}" for key, value in flatten(overrides).items()]
    else:
        texts = [overrides] if isinstance(overrides, str) else overrides or ()
    settings = [word for text in texts for word in ("--set", text)]
    return shell_line(["imtsim", kind, os.fspath(source), *settings, *(["--per-user"] if per_user else [])])


def _toml(value: Any) -> str:
    if hasattr(value, "tolist"):  # NumPy's numbers and arrays
        value = value.tolist()
    if isinstance(value, os.PathLike) or value is None:
        value = "none" if value is None else os.fspath(value)
    if isinstance(value, str) and re.fullmatch(r"(?!true$|false$|inf$|nan$)[a-z][\w-]*", value):
        return value
    if isinstance(value, str | bool | int | float):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, Sequence):
        return f"[{', '.join(json.dumps(item) if isinstance(item, str) else _toml(item) for item in value)}]"
    return f"<{type(value).__name__}>"
