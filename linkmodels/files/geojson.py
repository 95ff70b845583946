"""The geometries of a GeoJSON file (RFC 7946), for site lists and areas alike."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from linkmodels.errors import InputError

_TYPES = "FeatureCollection|Feature|GeometryCollection|(?:Multi)?(?:Point|LineString|Polygon)"
_MOST_NESTING = 16


@dataclass(frozen=True, slots=True)
class Shape:
    """A geometry, with the number from 1 and the properties of its feature. `kind` is empty if there is no geometry."""

    feature: int
    kind: str
    coordinates: Any
    properties: dict[str, Any]


def is_json(text: str) -> bool:
    return bool(re.match(r'\s*(?:\{\s*["}]|\[\s*[\[{\]])', text))


def is_geojson(text: str) -> bool:
    """Whether the text looks like GeoJSON. It may still be refused."""
    return is_json(text) and bool(re.search(rf'"type"\s*:\s*"(?:{_TYPES})"', text))


def read_shapes(text: str, file: Path) -> tuple[list[Shape], str]:
    """The geometries, and the name of the coordinate system if the file gives one."""
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{file}, line {error.lineno}: this is not valid JSON: {error.msg}.") from None
    except (RecursionError, ValueError):
        raise InputError(f"{file}: this JSON is nested too deeply, or has a number that is too long.") from None
    features = document if isinstance(document, list) else _member(document, "features")
    features = features if isinstance(features, list) else [document]
    if features and not any(re.fullmatch(_TYPES, str(_member(feature, "type"))) for feature in features):
        raise InputError(
            f"{file}: this JSON is not GeoJSON, as it has no features or geometries. Export it as GeoJSON."
        )
    shapes = []
    for number, feature in enumerate(features, 1):
        properties = _member(feature, "properties")
        geometry = _member(feature, "geometry") or (feature if _member(feature, "type") != "Feature" else None)
        for part in _parts(geometry, f"{file}, feature {number}"):
            kind, coordinates = str(_member(part, "type") or ""), _member(part, "coordinates")
            shapes.append(Shape(number, kind, coordinates, properties if isinstance(properties, dict) else {}))
    return shapes, str(_member(_member(_member(document, "crs"), "properties"), "name") or "")


def _member(parent: Any, key: str) -> Any:
    return parent.get(key) if isinstance(parent, dict) else None


def _parts(geometry: Any, place: str, depth: int = 0) -> Iterator[Any]:
    parts = _member(geometry, "geometries")
    if not isinstance(parts, list):
        yield geometry
        return
    if depth == _MOST_NESTING:
        raise InputError(f"{place}: collections are nested more than {_MOST_NESTING} deep.")
    for part in parts:
        yield from _parts(part, place, depth + 1)
