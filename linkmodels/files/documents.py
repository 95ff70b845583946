"""TOML documents with `extends` and `--set`, for studies and sheets alike.

A document is flattened to dotted keys, and each value remembers where it was written, so that an error can name the
place and a path can be taken relative to its own file.
"""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from linkmodels.errors import InputError, nearest_hint
from linkmodels.files.text import CODE_PAGE, decode, encoding_of, expand_home, locate, plain, read_bytes, refuse_foreign
from linkmodels.files.toml import TomlSyntaxError, parse_lines, without_comments
from linkmodels.files.toml import flatten as flatten

LIMIT_BYTES = 1_000_000
MAX_EXTENDS = 32

_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f]{3}"  # Western words seldom have three accented letters in a row; misread scripts often do
    r"|[\xc2\xc3][^\x00-\x7f]|\ufffd"  # UTF-8 in a file that is not UTF-8 throughout
    r"|[\u0192\u02c6\u2020\u2021\u2039][@-~]|[\u2022\u2030\u0152]\\"  # Shift-JIS, whose second bytes can be ASCII
)

Source = str | os.PathLike[str]
Overrides = Mapping[str, Any] | Iterable[str]


@dataclass(frozen=True)
class Setting:
    """A value, the place that gave it, and the folder that a path in it is relative to."""

    value: Any
    origin: str
    folder: Path
    copied: bool = False  # from a preset into the user's file, and not changed there

    def path(self, name: Source) -> Path:
        """The path of a file that this setting names, taken relative to the setting's folder."""
        return self.folder / expand_home(name)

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
    layers: tuple[dict[str, Setting], ...] = ()  # each file's settings, the end of the `extends` chain first


def preset_folder(kind: str) -> Path:
    """The folder of the presets of this kind ("studies" or "sheets"), in a wheel or in a checkout."""
    package = Path(__file__).resolve().parents[1]
    inside = package / "configs"
    return (inside if inside.is_dir() else package.parent / "configs") / kind


def preset_names(kind: str) -> list[str]:
    """The names of the presets of this kind."""
    return sorted(path.stem for path in preset_folder(kind).glob("*.toml"))


def parse_assignment(text: str) -> dict[str, Any]:
    """The dotted keys and values of one KEY=VALUE text. The value is TOML, and a bare word is a string."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals or not key:
        raise InputError(f"--set {text}: give KEY=VALUE, such as load=0.8.")
    if re.fullmatch(r"[-+]?\d+,\d+", plain(value)):
        raise InputError(f"--set {text}: write a decimal point, not a comma; or a list in brackets, such as [1, 2].")
    try:
        # A key with a quoted part, such as dl.services."0.1 Mbit/s".rate, means the same without the quotes.
        return flatten(_parse_value(value), key.replace('"', ""), "--set")
    except InputError as error:
        raise InputError(f"--set {key}: {str(error).partition(': ')[2]}") from None


def _parse_value(text: str, *, in_list: bool = False) -> dict[str, Any]:
    """The value under the key "", or an inline table's values under ".key"."""
    if re.fullmatch(r"[-+]?(?:\.\d+|\d+\.)", plain(text), re.ASCII):
        return {"": float(plain(text))}
    try:
        # Outside quotes, "#" would start a comment and a line break another key.
        if not re.match(r"[^\"'\[{]*[#\n]", text):
            values = parse_lines(f"value = {text}", "--set")
            if values and all(key.partition(".")[0] == "value" for key in values):
                return {key.removeprefix("value"): value for key, (value, _) in values.items()}
    except TomlSyntaxError:
        pass
    if not in_list and (items := re.fullmatch(r"\[([^\[\]{}]*)\]", text)):  # a shell strips the quotes from ["dl"]
        return {"": [_parse_value(item.strip(), in_list=True)[""] for item in items[1].split(",")]}
    return {"": text}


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
    layers: list[dict[str, Setting]] = []
    while True:
        path, preset = _locate(source, kind, folder, origin)
        if path.resolve() in (seen.resolve() for seen in chain) or len(chain) > MAX_EXTENDS:
            route = " -> ".join(str(step) for step in [*chain, path])
            raise InputError(f"{origin}: `extends` loops or is over {MAX_EXTENDS} files deep: {route}.")
        chain.append(path)
        presets.append(preset)
        file_settings = _read_settings(path, preset)
        parent = file_settings.pop("extends", None)
        settings = file_settings | settings
        layers.insert(0, file_settings)
        if parent is None:
            return Document(chain[0].stem, settings, presets[-1], presets[0] is not None, tuple(layers))
        if not isinstance(parent.value, str):
            raise parent.error("extends", "give a preset's name or a file's path, in quotes.")
        source, folder, origin = parent.value, parent.folder, parent.origin


def _read_settings(path: Path, preset: str | None) -> dict[str, Setting]:
    content = read_bytes(path, LIMIT_BYTES)
    refuse_foreign(content, path, "Give a study or a sheet as TOML text.")
    text = decode(content, path)
    if encoding_of(content) == CODE_PAGE:
        _check_code_page(text, path)
    if not text.strip():
        raise InputError(f'{path}: the file is empty. Start it with a line such as extends = "NAME".')
    return {
        key: Setting(value, f"preset {preset}" if preset else f"{path}, line {line}", path.parent)
        for key, (value, line) in parse_lines(text, str(path)).items()
    }


def _check_code_page(text: str, path: Path) -> None:
    """Refuse text that was wrongly decoded as Western European, before the parser reports it as a syntax error."""
    for line, written in enumerate(without_comments(text).split("\n") if _NOT_WESTERN.search(text) else (), 1):
        if not written.isascii():
            raise InputError(
                f"{path}, line {line}: the text is in an unknown code page, such as Cyrillic, Chinese or Shift-JIS. "
                "Save the file as UTF-8."
            )


def _locate(source: Source, kind: str, folder: Path, origin: str | None) -> tuple[Path, str | None]:
    names = preset_names(kind)
    if isinstance(source, str) and source.strip().lower() in names:
        name = source.strip().lower()
        return preset_folder(kind) / f"{name}.toml", name
    path = locate(folder / expand_home(source))
    if str(source).strip() and os.path.exists(path):  # noqa: PTH110 - Path.exists raises on a name that no file can have
        return path, None
    place = f"{origin}: " if origin else ""
    other, command = ("sheets", "budget") if kind == "studies" else ("studies", "run")
    if str(source).strip().lower() in preset_names(other):
        raise InputError(f"{place}{str(source)!r} is a preset for `imtsim {command}`. Here, give {', '.join(names)}.")
    raise InputError(
        f"{place}{str(source)!r} is neither a file nor a preset.{nearest_hint(str(source)[:100], names)} "
        f"The presets are {', '.join(names)}."
    )
