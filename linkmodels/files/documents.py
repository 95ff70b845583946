"""TOML documents with `extends` and `--set`, for studies and sheets alike.

A document is flattened to dotted keys, and each value remembers where it was written, so that an error can name the
place and a path can be taken relative to its own file.
"""

import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from linkmodels.errors import InputError, nearest_hint
from linkmodels.files.text import read_text

LIMIT_BYTES = 1_000_000
MAX_EXTENDS = 32

Source = str | os.PathLike[str]
Overrides = Mapping[str, Any] | Iterable[str]


@dataclass(frozen=True)
class Setting:
    """A value, the place that gave it, and the folder that a path in it is relative to."""

    value: Any
    origin: str
    folder: Path

    def error(self, key: str, reason: str) -> InputError:
        """An error that names the place, the key and the value."""
        shown = repr(self.value)
        return InputError(f"{self.origin}: {key} = {shown if len(shown) <= 80 else shown[:77] + '...'}: {reason}")


@dataclass(frozen=True)
class Document:
    """Dotted keys and their values. `name` is the preset's name or the file's stem."""

    name: str
    settings: dict[str, Setting]
    preset: str | None  # the preset at the end of the `extends` chain
    is_preset: bool


def preset_folder(kind: str) -> Path:
    """Where the presets of this kind ("studies" or "sheets") lie, in a wheel or in a checkout."""
    package = Path(__file__).resolve().parents[1]
    inside = package / "configs"
    return (inside if inside.is_dir() else package.parent / "configs") / kind


def preset_names(kind: str) -> list[str]:
    """The names of the presets of this kind."""
    return sorted(path.stem for path in preset_folder(kind).glob("*.toml"))


def flatten(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested tables as dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(value, Mapping):
            flat |= flatten(value, f"{prefix}{key}.")
        else:
            flat[f"{prefix}{key}"] = value
    return flat


def parse_toml(text: str, origin: str) -> dict[str, Any]:
    """The text's values by dotted key."""
    try:
        return flatten(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{origin}: not valid TOML: {error}.") from None


def parse_assignment(text: str) -> dict[str, Any]:
    """KEY=VALUE with a TOML value, where a bare word is a string."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals or not key:
        raise InputError(f"--set {text}: give KEY=VALUE, such as load=0.8.")
    try:
        return flatten({key: tomllib.loads(f"value = {value}")["value"]})
    except tomllib.TOMLDecodeError:
        # A shell strips the quotes from ["dl", "ul"].
        items = re.fullmatch(r"\[(.*)\]", value)
        return {key: [item.strip() for item in items[1].split(",")] if items else value}


def override_settings(overrides: Overrides | None) -> dict[str, Setting]:
    """Settings from a mapping of dotted or nested keys, or from KEY=VALUE strings."""
    if overrides is None:
        return {}
    if isinstance(overrides, Mapping):
        return {key: Setting(value, "overrides", Path()) for key, value in flatten(overrides).items()}
    texts = [overrides] if isinstance(overrides, str) else overrides
    return {key: Setting(value, "--set", Path()) for text in texts for key, value in parse_assignment(text).items()}


def load_document(source: Source, kind: str, folder: Path = Path(), origin: str | None = None) -> Document:
    """A preset or a TOML file, on top of all that it extends. `origin` is the place that named it."""
    chain: list[Path] = []
    settings: dict[str, Setting] = {}
    presets: list[str | None] = []
    while True:
        path, preset = _locate(source, kind, folder, origin)
        if path.resolve() in (seen.resolve() for seen in chain) or len(chain) > MAX_EXTENDS:
            route = " -> ".join(str(step) for step in [*chain, path])
            raise InputError(f"{origin}: `extends` loops or is over {MAX_EXTENDS} files deep: {route}.")
        chain.append(path)
        presets.append(preset)
        origin, folder = f"preset {preset}" if preset else str(path), path.parent
        values = parse_toml(read_text(path, LIMIT_BYTES), origin)
        own = {key: Setting(value, origin, folder) for key, value in values.items()}
        parent = own.pop("extends", None)
        settings = own | settings
        if parent is None:
            return Document(chain[0].stem, settings, presets[-1], presets[0] is not None)
        if not isinstance(parent.value, str):
            raise parent.error("extends", "give a preset's name or a file's path, in quotes.")
        source = parent.value


def _locate(source: Source, kind: str, folder: Path, origin: str | None) -> tuple[Path, str | None]:
    names = preset_names(kind)
    if isinstance(source, str) and source.strip().lower() in names:
        name = source.strip().lower()
        return preset_folder(kind) / f"{name}.toml", name
    path = folder / source
    if os.path.exists(path):  # noqa: PTH110 - Path.exists raises on a name that no file can have
        return path, None
    place = f"{origin}: " if origin else ""
    raise InputError(
        f"{place}{str(source)!r} is neither a file nor a preset.{nearest_hint(str(source), names)} "
        f"The presets are {', '.join(names)}."
    )
