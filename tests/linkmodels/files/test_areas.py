"""Areas from GeoJSON, KML and KMZ."""

import json

import pytest
from antenna_formats import zipped
from sample_files import saved

from linkmodels.errors import InputError
from linkmodels.files import areas
from linkmodels.files.areas import read_area

OUTLINE, HOLE = ((0, 0), (4, 0), (4, 3), (0, 0)), ((2, 0.5), (3, 0.5), (3, 1), (2, 0.5))
POLYGON = {"type": "Polygon", "coordinates": [OUTLINE, HOLE]}
KML = """<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"><Placemark><MultiGeometry>
<Point><coordinates>1,1</coordinates></Point><Polygon>
<outerBoundaryIs><LinearRing><coordinates> 0,0,9 4, 0,9
4,3,9 </coordinates></LinearRing></outerBoundaryIs>
<innerBoundaryIs><LinearRing><coordinates>2,.5 3,.5 3,1 2,.5</coordinates></LinearRing></innerBoundaryIs>
</Polygon></MultiGeometry></Placemark></kml>"""


@pytest.mark.parametrize(
    "document",
    [
        POLYGON,
        {"type": "MultiPolygon", "coordinates": [[OUTLINE[:-1], HOLE]]},
        {"type": "Feature", "geometry": {"type": "GeometryCollection", "geometries": [POLYGON]}},
        {"type": "FeatureCollection", "features": [{"type": "Feature", "properties": None, "geometry": POLYGON}]},
    ],
)
def test_geojson(tmp_path, document):
    area = read_area(saved(tmp_path, "a.geojson", json.dumps(document)))
    assert (area.polygons, area.notes) == (((OUTLINE, HOLE),), ())


@pytest.mark.parametrize("content", [KML, KML.encode("utf-16"), zipped({"doc.kml": KML})], ids=["kml", "utf-16", "kmz"])
def test_kml(tmp_path, content):
    area = read_area(saved(tmp_path, "a.kml", content))
    assert area.polygons == ((OUTLINE, HOLE),)
    assert area.notes[0].endswith("Left out: 1 point.")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"type": "LineString", "coordinates": [[0, 0], [1, 1]]}', "no polygon, only 1 line"),
        ('{"type": "Polygon", "coordinates": [[[0, 0], [1, 1], [0, 0]]]}', "no polygon, only 1 empty ring"),
        ('{"type": "Polygon", "coordinates": [[[0, NaN], [1, 1], [2, 0]]]}', "feature 1: the corner '0,nan'"),
        ('{"type": "Polygon", "coordinates": [[0, 0], [1, 1]]}', "the corner '0'"),
        ('{"type": "MultiPolygon", "coordinates": 3}', "list of rings"),
        ('{"type": "Polygon",\n', "line 2: this is not valid JSON"),
        (KML.replace("4,3,9", "4,inf"), "polygon 1: the corner '4,inf'"),
        (KML.replace("4,3,9", "4,5,3,5"), "more than three numbers"),
        (KML[:-9], "not valid XML"),
        ('<!DOCTYPE kml [<!ENTITY a "b">]><kml>&a;</kml>', "declares entities"),
        (zipped({"a.shp": "x"}), r"no \.kml file"),
        (zipped({"doc.kml": KML})[:60], "damaged"),
        ("lat,lon\n1,2\n", "neither GeoJSON nor KML"),
        ("", "empty"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "archive",
)
def test_refusals(tmp_path, content, message):
    with pytest.raises(InputError, match=rf"area\.txt.*{message}"):
        read_area(saved(tmp_path, "area.txt", content))


def test_too_many_corners(tmp_path, monkeypatch):
    monkeypatch.setattr(areas, "MOST_CORNERS", 7)
    with pytest.raises(InputError, match="limit of 7 corners"):
        read_area(saved(tmp_path, "a.geojson", json.dumps(POLYGON)))
