"""The area to serve, from the polygons of a GeoJSON, KML or KMZ file."""

import io
import os
import re
import zipfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from linkmodels.errors import InputError
from linkmodels.files.geojson import is_geojson, is_json, read_shapes
from linkmodels.files.text import decode, is_zip, locate, quoted, read_bytes, refuse_foreign
from linkmodels.site_list import Area, Ring

LIMIT_BYTES = 100_000_000
MOST_CORNERS = 1_000_000
_MOST_TAGS = 2_000_000
_LARGEST = 1e9  # of a coordinate, in degrees or metres
_ADVICE = "Export the area as polygons in GeoJSON, KML or KMZ."
_KML_OTHERS = {
    "Point": "point",
    "LineString": "line",
    "Track": "line",
    "NetworkLink": "link",
    "GroundOverlay": "picture",
}
_GEOJSON_OTHERS = {"Point": "point", "MultiPoint": "point", "LineString": "line", "MultiLineString": "line"}

_Polygon = tuple[str, Any]  # its place in the file, and its rings as GeoJSON nests them


def read_area(path: str | os.PathLike[str]) -> Area:
    """The polygons of a GeoJSON, KML or KMZ file, with their holes, in the file's own coordinates."""
    file = locate(path)
    content = read_bytes(file, LIMIT_BYTES)
    refuse_foreign(content, file, _ADVICE)
    if content.startswith(b"\x00\x00\x27\x0a"):
        raise InputError(f"{file}: this is a shapefile, which imtsim does not read. {_ADVICE}")
    texts = _unpacked(content, file) if is_zip(content) else [decode(content, file)]
    skipped: Counter[str] = Counter()
    polygons, corners = [], 0
    for text in texts:
        for place, rings in (_geojson_polygons if is_json(text) else _kml_polygons)(text, file, skipped):
            if not isinstance(rings, list) or not all(isinstance(ring, list) for ring in rings):
                raise InputError(f"{place}: a polygon must be a list of rings, and each ring a list of corners.")
            _check_corners(corners := corners + sum(map(len, rings)), file)
            closed = [_ring(ring, place) for ring in rings]
            if closed and closed[0]:
                polygons.append(tuple(filter(None, closed)))
            if not closed or not all(closed):
                skipped["empty ring"] += 1
    others = ", ".join(f"{count:,} {kind}{'s' if count > 1 else ''}" for kind, count in skipped.items())
    if not polygons:
        raise InputError(f"{file}: the file has no polygon{f', only {others}' if others else ''}. {_ADVICE}")
    notes = (
        [f"{file.name}: only polygons of three or more corners make the area. Left out: {others}."] if others else []
    )
    return Area(file.name, tuple(polygons), tuple(notes))


def is_area_file(path: str | os.PathLike[str]) -> bool:
    """Whether the content looks like KML, KMZ, or GeoJSON that has no points. It may still be refused."""
    try:
        content = read_bytes(locate(path), LIMIT_BYTES)
        if is_zip(content):
            return b".kmlPK" in content or Path(path).suffix.lower() == ".kmz"
        text = decode(content, path)
    except InputError:
        return False
    if is_geojson(text):
        return not re.search(r'"type"\s*:\s*"(?:Multi)?Point"|"geometry"\s*:\s*null', text)
    return bool(re.search(r"<(?:\w+:)?kml\b", text[:2000]))


def _check_corners(count: int, file: Path) -> None:
    if count > MOST_CORNERS:
        raise InputError(f"{file}: the area has more than the limit of {MOST_CORNERS:,} corners. Simplify its outline.")


def _ring(corners: list[Any], place: str) -> Ring:
    """The closed ring; empty if it has fewer than three different corners."""
    ring = [_corner(corner, place) for corner in corners]
    if len(set(ring)) < 3:
        return ()
    return tuple(ring if ring[0] == ring[-1] else [*ring, ring[0]])


def _corner(corner: Any, place: str) -> tuple[float, float]:
    try:
        east, north = map(float, corner[:2] if isinstance(corner, list) else ())
        if abs(east) < _LARGEST and abs(north) < _LARGEST:
            return east, north
    except (TypeError, ValueError, OverflowError):
        pass
    shown = ",".join(map(str, corner[:4])) if isinstance(corner, list) else corner
    raise InputError(f"{place}: the corner {quoted(shown)} is not two finite coordinates, east and then north.")


def _geojson_polygons(text: str, file: Path, skipped: Counter[str]) -> Iterator[_Polygon]:
    for shape in read_shapes(text, file)[0]:
        if shape.kind in ("Polygon", "MultiPolygon"):
            several = shape.kind == "MultiPolygon" and isinstance(shape.coordinates, list)
            for rings in shape.coordinates if several else [shape.coordinates]:
                yield f"{file}, feature {shape.feature}", rings
        else:
            skipped[_GEOJSON_OTHERS.get(shape.kind, "empty feature")] += 1


def _unpacked(content: bytes, file: Path) -> list[str]:
    """The KML documents of a KMZ archive."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            parts = [part for part in archive.infolist() if re.fullmatch(r"(?i)(?!__MACOSX).*\.kml", part.filename)]
            fits = sum(part.file_size for part in parts) <= LIMIT_BYTES
            documents = [archive.open(part).read(part.file_size) for part in parts] if fits else []
    except Exception:  # a damaged archive fails in many ways
        raise InputError(f"{file}: this archive is damaged or cut short. Export it again.") from None
    if not fits:
        raise InputError(f"{file}: unpacked, it is larger than the limit of {LIMIT_BYTES / 1e6:g} MB.")
    if not documents:
        raise InputError(f"{file}: this archive holds no .kml file, so it is not a KMZ. {_ADVICE}")
    return [decode(document, file) for document in documents]


def _kml_polygons(text: str, file: Path, skipped: Counter[str]) -> Iterator[_Polygon]:
    number = 0
    for element in _kml_root(text.strip(), file).iter():
        tag = element.tag.rpartition("}")[2]
        if tag in _KML_OTHERS:
            skipped[_KML_OTHERS[tag]] += 1
        elif tag == "Polygon":
            number += 1
            outlines, holes = (
                [_kml_corners(ring, file) for ring in element.findall(f"{{*}}{side}BoundaryIs/*/{{*}}coordinates")]
                for side in ("outer", "inner")
            )
            if len(outlines) != 1:
                raise InputError(f"{file}, polygon {number}: it has {len(outlines)} outer boundaries, and needs one.")
            yield f"{file}, polygon {number}", outlines + holes


def _kml_root(text: str, file: Path) -> Element:
    if not text.startswith("<"):
        raise InputError(f"{file}: {'this is neither GeoJSON nor KML' if text else 'the file is empty'}. {_ADVICE}")
    if text.count("<") > _MOST_TAGS:
        raise InputError(f"{file}: the file has more than the limit of {_MOST_TAGS:,} tags. Export only the area.")
    try:
        return fromstring(text)
    except ParseError as error:
        raise InputError(f"{file}: this is not valid XML: {error}. {_ADVICE}") from None
    except DefusedXmlException:
        raise InputError(f"{file}: this XML declares entities, which are not read. {_ADVICE}") from None


def _kml_corners(coordinates: Element, file: Path) -> list[list[str]]:
    text = " ".join((coordinates.text or "").split()).replace(", ", ",").replace(" ,", ",")
    _check_corners(text.count(" "), file)
    corners = [corner.split(",") for corner in text.split()]
    if long := next((corner for corner in corners if len(corner) > 3), None):
        raise InputError(
            f"{file}: the corner {quoted(','.join(long))} has more than three numbers. Write decimal points, and put "
            "spaces between the corners."
        )
    return corners
