"""The schema as a flat list of dotted keys, for error messages and the reference page."""

import types
import typing
from dataclasses import dataclass
from typing import Any, Literal

from pydantic.fields import FieldInfo

from linkmodels.files.documents import Setting
from linkmodels.files.toml import NAMED_TABLES
from simulator.study.schema import Study
from simulator.study.sections import FILE_KINDS, Section, Tag, named_table

ANY_NAME = "NAME"


@dataclass(frozen=True)
class Key:
    """One study key."""

    description: str
    default: Any
    allowed: str
    optional: bool  # "none" unsets it
    base: Any  # float, int, bool, str, tuple, Literal or a file's class
    tags: frozenset[Tag]


def _describe(annotation: Any, limits: list[Any]) -> tuple[Any, str]:
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin in (typing.Union, types.UnionType):
        return _describe(arguments[0], limits)
    if origin is typing.Annotated:
        return _describe(arguments[0], limits + getattr(arguments[1], "metadata", []))
    if origin is Literal:
        return Literal, " or ".join(f'"{option}"' if isinstance(option, str) else str(option) for option in arguments)
    if origin is tuple:
        return tuple, f"a list, each {_describe(arguments[0], [])[1]}"
    if annotation in (int, float):
        low, high = (next(getattr(limit, end) for limit in limits if hasattr(limit, end)) for end in ("ge", "le"))
        whole = annotation is int
        return annotation, f"a whole number from {low:,} to {high:,}" if whole else f"a number from {low:g} to {high:g}"
    names = {bool: "true or false", str: "text", **dict.fromkeys(FILE_KINDS, "a file's path")}
    return annotation, names[annotation]


def _keys(section: type[Section], prefix: str, inherited: frozenset[Tag]) -> dict[str, Key]:
    found: dict[str, Key] = {}
    field: FieldInfo
    for name, field in section.model_fields.items():
        tags = inherited | {tag for tag in field.metadata if isinstance(tag, Tag)}
        if isinstance(field.default, Section):
            found |= _keys(type(field.default), f"{prefix}{name}.", tags)
        elif table := named_table(section, name):
            found |= _keys(table, f"{prefix}{name}.{ANY_NAME}.", tags)
        else:
            base, allowed = _describe(field.annotation, field.metadata)
            found[prefix + name] = Key(
                field.description or "", field.default, allowed, field.default is None, base, tags
            )
    return found


KEYS = _keys(Study, "", frozenset())


def key_path(key: str) -> list[str]:
    """The parts of a dotted key. A user's name for a table is one part, even if it holds dots."""
    parts = key.split(".")
    named = len(parts) > 3 and parts[1] in NAMED_TABLES
    return [*parts[:2], ".".join(parts[2:-1]), parts[-1]] if named else parts


def find_key(key: str) -> Key | None:
    """The declaration of a key, whatever service or kind of building it names."""
    parts = key_path(key)
    return KEYS.get(".".join([*parts[:2], ANY_NAME, parts[3]]) if len(parts) == 4 else key)


def has_tag(key: str, *tags: Tag) -> bool:
    """Whether the schema gives this dotted key any of the tags."""
    declared = find_key(key)
    return declared is not None and not declared.tags.isdisjoint(tags)


def keys_tagged(tag: Tag) -> tuple[str, ...]:
    """The dotted keys that the schema gives this tag."""
    return tuple(name for name, declared in KEYS.items() if tag in declared.tags)


def is_from_preset(setting: Setting) -> bool:
    """Whether a preset gave the value, and not the user."""
    return setting.origin.startswith("preset ")


def is_preset_value(setting: Setting) -> bool:
    """Whether the value is a preset's, including one left unchanged in the user's copy of the preset."""
    return is_from_preset(setting) or setting.copied
