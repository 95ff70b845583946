"""Site lists: their formats, columns and rows."""

import json

import openpyxl
import pytest
from sample_files import planet_text, saved

from linkmodels.errors import ChoiceError, InputError
from linkmodels.files import site_rows
from linkmodels.files.site_headings import meaning, quantity_of
from linkmodels.files.site_lists import LIST_COLUMNS, is_site_list, read_site_list
from linkmodels.site_list import SiteList

CELLS = (
    "Site,Lat,Long,Azimuth,Height (m),Power (W)\n"
    "Mill Road,52.201,-1.141,0,25.5,10\n"
    "Mill Road,52.201,-1.141,120,25.5,10\n"
    "Quay,52.209,-1.127,240,31,100\n"
)
MIXED = (
    "name,lat,lon,Operator,EARFCN,type\n"
    'a,50.1,8.1,"Blue, Inc.",1300,macro\n'
    "b,50.2,8.2,Red Net,6300,macro\n"
    "c,50.3,8.3,Red Net,6300.0,Indoor\n"
    'd,50.4,8.4,"Blue, Inc.",6300,macro\n'
)


@pytest.fixture
def read(tmp_path):
    return lambda content, **choices: read_site_list(saved(tmp_path, "cells.csv", content), **choices)


def essentials(sites):
    return sites.names, sites.north, sites.east, sites.azimuth_deg, sites.height_m, sites.power_dbm


EXPECTED = (
    ("Mill Road-1", "Mill Road-2", "Quay-1"),
    (52.201, 52.201, 52.209),
    (-1.141, -1.141, -1.127),
    (0, 120, 240),
    (25.5, 25.5, 31),
    (40, 40, 50),
)


def test_a_clean_list_has_its_readings_and_no_notes(read):
    sites = read(CELLS)
    assert essentials(sites) == EXPECTED
    assert (sites.geographic, sites.notes, sites.tilt_deg) == (True, (), (None,) * 3)
    assert sites.readings == (
        "cells.csv was read with 'Site' as site, 'Lat' as latitude, 'Long' as longitude, 'Azimuth' as azimuth_deg, "
        "'Height (m)' as height_m, 'Power (W)' as total power.",
        "'Power (W)' was converted from W to dBm.",
    )


@pytest.mark.parametrize(
    "content",
    [
        CELLS.replace(",", ";").replace(".", ","),
        CELLS.replace(",", "\t").encode("utf-16"),
        CELLS.replace("\n", "\r\n").replace("-1.", "\u22121.").replace("Mill Road", "Mill\u00a0Road", 1),
        "Cells of the north region\nExported,today\n\n" + CELLS + ",,,\nTotal,156.611,-3.409,360,82,120\n",
        CELLS.replace("Quay", "# planned\n" + CELLS.partition("\n")[0] + "\nQuay") + "Source: the site database\n",
        CELLS.replace("(m),Power (W)\n", ",Power (W)\n,deg,deg,-,m,W\n"),
        CELLS.replace("Mill Road", '"Mill Road"').replace(" (", "(").replace(",", "  "),
    ],
)
def test_other_ways_to_save_it_give_the_same(read, content):
    assert essentials(read(content)) == EXPECTED


def test_a_workbook_needs_a_sheet_only_if_several_have_positions(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "cells.xlsx"
    book.active.append(["Author", "Date"])
    for title in ("Now", "Planned"):
        sheet = book.create_sheet(title)
        sheet.append(["name", "latitude", "longitude"])
        sheet.append([f"{title}\uff0c\u2013", 52.125, 1.5])
        book.save(path)
        if title == "Now":
            assert read_site_list(path).north == (52.125,)
    with pytest.raises(ChoiceError) as caught:
        read_site_list(path)
    assert caught.value.argument == "sheet"
    assert read_site_list(path, sheet="planned").names == ("Planned\uff0c\u2013",)


def points(*coordinates, **more):
    features = [
        {"type": "Feature", "properties": {"latitude": "520406", "azimuth": 90}, "geometry": geometry}
        for geometry in (pair and {"type": "Point", "coordinates": pair} for pair in coordinates)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features, **more})


def test_the_geometry_of_geojson_wins(read):
    sites = read(points([20.5, 52.25, 110]))
    assert (sites.east, sites.north, sites.azimuth_deg, sites.height_m) == ((20.5,), (52.25,), (90,), (None,))
    assert "geometry was preferred to 'latitude'" in sites.readings[1]
    with pytest.raises(InputError, match=r"blank in 1 row \(feature 2"):
        read(points([20.5, 52.25], None))
    projected = read(points([500000, 5700000], crs={"properties": {"name": "urn:ogc:def:crs:EPSG::32633"}}))
    assert (projected.geographic, projected.east) == (False, (500000,))


@pytest.mark.parametrize("name", LIST_COLUMNS)
def test_each_name_is_its_own_heading(name):
    assert meaning(name).quantity == quantity_of(name)


@pytest.mark.parametrize(
    "heading", ["Elevation", "Altitude", "Height (AMSL)", "Bandwidth", "earfcnUL", "Vertical beamwidth", "RX power"]
)
def test_lookalike_headings_are_not_taken(heading):
    assert meaning(heading) is None


def test_unknown_headings_are_listed_and_can_be_named(read):
    text = "Id,Breite,Laenge,Hoehe (ft)\n1,52.1234,13.1234,100\n"
    with pytest.raises(ChoiceError, match="'Breite' and 'Laenge' look like positions") as caught:
        read(text)
    assert (caught.value.argument, caught.value.choices) == (
        "columns.latitude",
        ["Breite", "Laenge", "Id", "Hoehe (ft)"],
    )
    sites = read(text, columns={"latitude": "breite", "longitude": "3", "height_m": "Hoehe (ft)"})
    assert (sites.north, sites.east, sites.height_m) == ((52.1234,), (13.1234,), (pytest.approx(30.48),))
    assert read("a,52.5,13.5\nb,52.6,13.6\n", columns={"latitude": "2", "longitude": "3"}).north == (52.5, 52.6)


@pytest.mark.parametrize(
    ("content", "choices", "message"),
    [
        (CELLS, {"columns": {"height": "Lat"}}, "Did you mean 'height_m'"),
        (CELLS, {"columns": {"height_m": "Alt"}}, "no single column has the heading 'Alt'"),
        (CELLS, {"columns": {"power_w": "6", "eirp_w": "6"}}, "Name one column of power"),
        (CELLS, {"columns": {"latitude": "2", "x_m": "3"}}, "but not both"),
        (CELLS, {"sheet": "A"}, "not a workbook"),
        (CELLS, {"rows": "Town=A"}, "'Town=A' is not a heading"),
        (CELLS, {"rows": "Lat>north"}, "'north' is not a number"),
        (CELLS, {"rows": "Site=Quay, Azimuth=0"}, "no row has.*one of 'Site=Quay, Azimuth=240'"),
        ("lat,lon,Antenna height,Ant ht\n1,2,3,4\n", {}, "2 columns could give height_m"),
        ("lat,lon,a,b\n52,1,20,3,x,y\n", {}, "line 2: 6 cells are under 4 headings"),
        ('lat,lon,name\n1,2,"a\n1,3,b\n1,4,c\n', {}, "line 2: a quote is never closed"),
        ("lat,lon\n", {}, "no rows under the headings"),
        ("", {}, "no table"),
        ('{"sites": []}', {}, "not GeoJSON"),
        ("<kml></kml>", {}, "KML"),
        (b"\xd0\xcf\x11\xe0", {}, r"\.xls workbook"),
    ],
)
def test_refusals_name_the_file_and_the_cause(read, content, choices, message):
    with pytest.raises(InputError, match=rf"cells\.csv.*{message}"):
        read(content, **choices)


def test_the_limits_count_lines_and_chosen_rows(read, monkeypatch):
    with pytest.raises(InputError, match="limit of 1,100,000 lines"):
        read("lat,lon\n" + "1,2\n" * 1_100_000)
    monkeypatch.setattr(site_rows, "MOST_ROWS", 2)
    with pytest.raises(InputError, match="limit of 2 rows are chosen"):
        read(CELLS)
    assert len(read(CELLS, rows="Site!=Quay").names) == 2


def test_several_carriers_need_a_choice(read):
    with pytest.raises(ChoiceError) as caught:
        read(MIXED)
    assert (caught.value.argument, caught.value.choices) == ("rows", ["EARFCN=6300", "EARFCN=1300"])
    assert len(read(MIXED, columns={"carrier": "none"}).names) == 4
    with pytest.raises(ChoiceError, match="'EARFCN=1300', 'NR-ARFCN=630000'"):
        read("lat,lon,EARFCN,NR-ARFCN\n1,2,1300,\n1,2,,630000\n")


def test_operators_and_indoor_cells_are_noted_with_a_filter(read):
    operators, indoor = read(MIXED, rows="EARFCN=6300").notes
    assert '"EARFCN=6300, Operator=Red Net"' in operators
    assert '"EARFCN=6300, type!=Indoor"' in indoor


@pytest.mark.parametrize(
    ("rows", "names"),
    [
        ("Operator=blue, inc., EARFCN=6300", "d"),
        ("operator = Red Net; type != indoor", "b"),
        ("name=b|d", "bd"),
        ("name!=a|c", "bd"),
        ("lat>50.2, lon<=8.4", "cd"),
    ],
)
def test_filters(read, rows, names):
    assert read(MIXED, rows=rows).names == tuple(names)


@pytest.mark.parametrize(
    ("heading", "cell", "carrier_mhz"),
    [
        ("EARFCN", "6300", 806),  # 791 + 0.1 (6300 - 6150)
        ("NR-ARFCN", "632628", 3489.42),  # 3000 + 0.015 * 32628
        ("ARFCN", "432000", 2160),
        ("ARFCN", "62", None),
        ("Band", "3", 1842.5),
        ("Band", "n78", 3550),
        ("Band", "L1800", 1800),
        ("Frequency (GHz)", "3.6", 3600),
        ("Frequency", "2140 MHz", 2140),
        ("Frequency", '"2,140"', None),
        ("carrier", "F1", None),
    ],
)
def test_the_carrier_is_told_where_that_is_safe(read, heading, cell, carrier_mhz):
    assert read(f"lat,lon,{heading}\n1.5,2,{cell}\n").carrier_mhz == carrier_mhz


def test_repeats_are_left_out_and_counted(read):
    rows = "1,2,0,30,2,3\n1,2,360,30,2,3\n1,2,0,30,4,3\n1,2,0,20,2,3\n"
    sites = read("lat,lon,azimuth,height,tilt,other\n" + rows)
    assert sites.names == ("line 2", "line 4", "line 5")
    assert "1 row (line 3). The first repeats line 2." in sites.notes[0]
    assert "2 rows (line 4, line 5)" in sites.notes[1]
    assert read("lat,lon,azimuth,height,tilt,band\n" + rows).names == ("line 2", "line 5")
    assert read("lat,lon,height\n1,2,30\n1,2,40\n1,2.1,\n").names == ("line 2", "line 4")


def test_names_stay_as_written_and_are_unique(read):
    names = ["=cmd|x", "<b>", "007", "\u57fa\u7ad9\uff0c1", "007", "007 (2)", ""]
    sites = read("name,lat,lon\n" + "".join(f"{name},1,2.{index}\n" for index, name in enumerate(names)))
    assert sites.names == ("=cmd|x", "<b>", "007", "\u57fa\u7ad9\uff0c1", "007 (3)", "007 (2)", "line 8")
    assert read("site,sector,lat,lon,az\nA,1,1,2,0\nB,1,1,2.1,0\n").names == ("A-1", "B-1")
    assert "save it as UTF-8" in read("name,lat,lon\nCaf\u00e9,1,2\n".encode("cp1252")).notes[0]


def test_each_antenna_file_is_read_once(read, tmp_path):
    (tmp_path / "patterns").mkdir()
    saved(tmp_path / "patterns", "a.msi", planet_text())
    text = "lat,lon,az,Antenna\n1,2,0,patterns/a.msi\n1,2,90,patterns\\a.msi\n1,2,180,\n"
    sites = read(text)
    assert (sites.antenna, [antenna.peak_gain_dbi for antenna in sites.antennas]) == ((0, 0, None), [15.5])
    assert SiteList(**vars(sites)) == sites
    assert read("lat,lon,az,Antenna\n1,2,0,K742215\n").antennas == ()
    with pytest.raises(InputError, match=r"line 3: 'Antenna' is .*b\.msi.*cannot be read"):
        read(text.replace("\\a", "/b"))


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (CELLS, True),
        ("Id,Szer,Dl\n1,52N04'06\",20E47'02\"\n", True),
        ("SINR,BLER\n0,0.5\n1,0.1\n", False),
        ("x,y\n0,0.5\n1,0.1\n", False),
        ("lat,lon,SINR,Throughput (Mbit/s)\n1,2,3,4\n", False),
    ],
)
def test_a_list_is_told_from_a_curve(tmp_path, content, expected):
    assert is_site_list(saved(tmp_path, "file.csv", content)) is expected
