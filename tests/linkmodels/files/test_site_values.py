"""Site lists: positions, and the numbers in the other columns."""

import random

import pytest
from sample_files import saved

from linkmodels.errors import ChoiceError, InputError
from linkmodels.files.degrees import degrees
from linkmodels.files.site_lists import read_site_list

TOWN = "lat;lon\n" + "".join(f"-33.{index}1;25.{index}3\n" for index in range(6))
SPELLINGS = (
    "{d}{h}{m:02}'{s:02}\"",
    "{d}\u00b0{m:02}'{s:02}\"{h}",
    "{h} {d}\u00ba {m}\u2032 {s},0\u2033",
    "{sign}{d}:{m}:{s}",
    "{sign}{d} {m} {s}.0",
    "{d}-{m:02}-{s:02} {h}",
    "{d}d{m}m{s}s {h}",
    "{d:02}{m:02}{s:02}{h}",
)


@pytest.fixture
def read(tmp_path):
    return lambda content, **choices: read_site_list(saved(tmp_path, "cells.csv", content), **choices)


@pytest.fixture
def cells(read):
    """Reads a list that has these headings and rows, beside a different position in each row."""

    def read_cells(headings, *rows, **columns):
        lines = (f"50.{index}1;8;{row}\n" for index, row in enumerate(rows))
        return read(f"lat;lon;{headings}\n{''.join(lines)}", columns=columns)

    return read_cells


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_degrees_minutes_and_seconds_come_back(spelling):
    draw = random.Random(1)
    for _ in range(200):
        letter, seconds = draw.choice("NSEW"), draw.choice([draw.randrange(3600), draw.randrange(180 * 3600)])
        sign = "-" if letter in "SW" else ""
        text = spelling.format(d=seconds // 3600, m=seconds // 60 % 60, s=seconds % 60, h=letter, sign=sign)
        assert degrees(text)[0] == pytest.approx((-seconds if sign else seconds) / 3600), text


@pytest.mark.parametrize(("text", "value"), [("2E30", 2.5), ("5.25E+01", 52.5), ("12,5 W", -12.5), ("52 7.5N", 52.125)])
def test_other_spellings_of_degrees(text, value):
    assert degrees(text)[0] == value


@pytest.mark.parametrize("text", ["", "nan", "52 61 00", "52.5 30", "-52N", "52N 20E", "north", "1" * 100])
def test_what_is_no_angle(text):
    assert degrees(text) is None


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        (";25.3", "blank"),
        ("0;0", r"\(0, 0\)"),
        ("-33.3;253", "beyond"),
        ("about 33;25.3", "cannot be read"),
        ("25.3;-33.3", "swapped"),
        ("25E18;33S18", "swapped"),
        ("-33.3;2.53", "longitude seems ten times too small"),
        ("33.3;25.3", "latitude seems to have the wrong sign"),
        ("48.2;11.1", "over 2,000 km"),
    ],
)
def test_a_bad_position_is_refused_with_a_way_forward(read, row, fault):
    with pytest.raises(ChoiceError, match=rf"{fault}.* in 1 row \(line 8: .*set rows to 'position=valid'"):
        read(f"{TOWN}{row}\n")
    sites = read(f"{TOWN}{row}\n", rows="position=valid")
    assert len(sites.names) == 6
    assert "line 8" in sites.notes[0]


def test_islands_and_remote_sites_are_kept(read):
    country = "lat;lon\n40.4;-3.7\n41.4;2.2\n37.4;-6\n43.3;-2.9\n39.5;-0.4\n39.6;2.6\n28.1;-15.4\n"
    assert (len(read(country).names), read(country).notes) == (7, ())
    assert "far from most sites in 1 row (line 8" in read(TOWN + "-29.8;31\n").notes[0]
    assert read("lat;lon\n-16.8;179.9\n-16.7;-179.9\n-16.9;179.8\n-16.6;-179.8\n").notes == ()


def test_whole_columns_that_are_not_what_they_say(read):
    with pytest.raises(ChoiceError, match=r"swapped.*columns\.latitude to one of 'lon'"):
        read("lat;lon\n112.7;33.8\n")
    assert read("lat;lon\n112.7;33.8\n", columns={"latitude": "lon", "longitude": "-lat"}).east == (-112.7,)
    with pytest.raises(InputError, match="name them as x_m and y_m"):
        read("lat;lon\n5700000;500000\n")
    with pytest.raises(ChoiceError, match="may be degrees or metres"):
        read("X;Y\n20.51;52.25\n")
    with pytest.raises(InputError, match="separate columns"):
        read("lat_deg;lat_min;lon_deg;lon_min\n52;4;20;47\n")


@pytest.mark.parametrize("cell", ["52.25, 20.5", "POINT (20.5 52.25)", "{'lon': 20.5, 'lat': 52.25}", "52.25N 20.5E"])
def test_one_column_may_hold_both_coordinates(read, cell):
    with pytest.raises(ChoiceError, match="'where' seem to hold both"):
        read(f"name;where\na;{cell}\n")
    sites = read(f"name;where\na;{cell}\n", columns={"latitude": "where", "longitude": "where"})
    assert (sites.north, sites.east) == ((52.25,), (20.5,))


def test_positions_in_metres(read):
    sites = read("x_m,y (km)\n0,0\n-250.5,1.5\n")
    assert (sites.geographic, sites.east, sites.north) == (False, (0, -250.5), (0, 1500))


def test_heights(cells):
    sites = cells("Tower ht;Antenna ht;Elevation", *(f"40;{cell};300" for cell in ("25M", "100 ft", "", "0", "12,5")))
    assert sites.height_m == (25, pytest.approx(30.48), None, None, 12.5)
    assert "'Antenna ht' was preferred to 'Tower ht'." in sites.readings
    assert "blank in 1 row (line 4), and is not one number from 1 to 600 m in 1 row (line 5: '0')" in sites.notes[0]
    alone = cells("Tower ht", "40")
    assert (alone.height_m, "stands in" in alone.notes[0]) == ((40,), True)
    assert cells("Tower ht", "40", height_m="none").height_m == (None,)
    assert cells("Height", "631", "637", "596").height_m == (None,) * 3


@pytest.mark.parametrize(
    ("headings", "row", "columns", "tilts"),
    [
        ("E-TILT;M-TILT;Total tilt", "6;2;9", {}, (6, 2)),
        ("Total tilt;Mech. tilt", "8;2", {}, (6, 2)),
        ("Total tilt;Mech. tilt", "8;2", {"tilt_deg": "Total tilt"}, (6, 2)),
        ("Total tilt;Electrical downtilt", "8;6", {}, (6, 2)),
        ("Total tilt", "8", {}, (8, None)),
        ("Downtilt", "4\u00b0", {}, (4, None)),
        ("Downtilt", "-4", {"tilt_deg": "-Downtilt"}, (4, None)),
        ("Tilt;ETilt", "2;6", {"mechanical_tilt_deg": "Tilt"}, (6, 2)),
        ("Tilt", "1/6", {}, (None, None)),
    ],
)
def test_tilts(cells, headings, row, columns, tilts):
    sites = cells(headings, row, **columns)
    assert sites.tilt_deg + sites.mechanical_tilt_deg == tilts


def test_doubtful_tilts_are_not_guessed(cells):
    sites = cells("Tilt", "-2", "3", "-1")
    assert sites.tilt_deg == (-2, 3, -1)
    assert "up in 2 rows" in sites.notes[0]
    assert '{tilt_deg = "-Tilt"}' in sites.notes[0]
    with pytest.raises(ChoiceError, match="'Tilt' may be the mechanical tilt, or the total"):
        cells("Tilt;ETilt", "2;6")


def test_azimuths_and_omnis(cells):
    sites = cells("Azimuth;HBW", "360;65", "OMNI;", "0;360", "10;ND", ";65", "-30;0", "999;65")
    assert sites.azimuth_deg == (0, None, None, None, None, 330, None)
    assert sites.beamwidth_deg == (65, 360, 360, 360, 65, None, 65)
    assert any("blank in 1 row (line 6)" in note and "study's sectors" in note for note in sites.notes)
    assert cells("Azimuth", "-1", "20").beamwidth_deg == (360, None)
    assert cells("Azimuth;Antenna type", "0;Omni 5 dBi", "0;Panel").azimuth_deg == (None, 0)


@pytest.mark.parametrize(
    ("heading", "cell", "columns", "power_dbm", "kind"),
    [
        ("Tx power [dBm]", "46", {}, 46, "total"),
        ("Power", "20 W", {}, 43.0103, "total"),
        ("Power", "20", {"power_w": "Power"}, 43.0103, "total"),
        ("Power (mW)", "100", {}, 20, "total"),
        ("Leistung (W)", "1", {"power_dbm": "Leistung (W)"}, 30, "total"),
        ("EIRP (dBW)", "30", {}, 60, "eirp"),
        ("ERP kW", "1", {}, 62.15, "eirp"),
        ("RS power", "15,2", {}, 15.2, "reference signal"),
    ],
)
def test_powers(cells, heading, cell, columns, power_dbm, kind):
    sites = cells(heading, cell, **columns)
    assert (sites.power_dbm, sites.power_kind) == ((pytest.approx(power_dbm, abs=1e-4),), kind)


def test_a_power_without_a_unit_is_refused(cells):
    with pytest.raises(ChoiceError, match=r"columns\.eirp_dbm to 'EIRP' if they are dBm, or columns\.eirp_w if"):
        cells("EIRP", "40")
    assert cells("EIRP", "40", eirp_dbm="none").power_dbm == (None,)
    assert cells("power_w", "0", "1").power_dbm == (None, 30)


def test_gains(cells):
    assert cells("Gain (dBd)", "15", "18 dBi", "99").gain_dbi == (17.15, 18, None)
    assert cells("Gain;Azimuth", "0;90", "0;omni").gain_dbi == (None, 0)
