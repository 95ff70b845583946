import dataclasses
import json
import re

import numpy as np
import pytest
from sample_files import SAVES, planet_text, saved

from linkmodels.antennas.base import wrap_deg
from linkmodels.antennas.cuts import TabulatedAntenna
from linkmodels.antennas.sector import SectorAntenna
from linkmodels.errors import InputError
from linkmodels.files.patterns import read_pattern
from linkmodels.files.planet import write_pattern

AZIMUTHS, ELEVATIONS = np.linspace(-180, 180, 515)[:, None], np.linspace(-90, 90, 601)[None, :]
EVERY_DEGREE = range(360)
TEXT = planet_text()
HEAD, HORIZONTAL, VERTICAL = re.split(r"(?m)^(?=HORIZONTAL|VERTICAL)", TEXT)


@pytest.fixture
def read(tmp_path):
    return lambda content: read_pattern(saved(tmp_path, "panel.msi", content))


def peak(antenna):
    azimuths, elevations = np.arange(-180, 180), np.arange(-90, 91)
    loss_db = antenna.attenuation_db(azimuths[:, None], elevations)
    row, column = np.unravel_index(loss_db.argmin(), loss_db.shape)
    return azimuths[row], elevations[column], pytest.approx(loss_db.min(), abs=0.01)


@pytest.mark.parametrize(
    "antenna",
    [
        SectorAntenna(),
        SectorAntenna(elevation_beamwidth_deg=15, tilt_deg=12),
        SectorAntenna(elevation_beamwidth_deg=15, tilt_deg=6.4),
        SectorAntenna(elevation_beamwidth_deg=15, tilt_deg=0),
        SectorAntenna(5, 90, 90, 25, 20),
        SectorAntenna(2, None, 15, 20, 5),
    ],
)
def test_our_pattern_written_and_read_back_is_the_same(tmp_path, antenna):
    write_pattern(antenna, tmp_path / "ours.msi", name="Ours\nGAIN 3", frequency_mhz=2000)
    back = read_pattern(tmp_path / "ours.msi")
    assert (back.name, back.frequency_mhz, back.peak_gain_dbi) == ("Ours GAIN 3", 2000, antenna.peak_gain_dbi)
    error_db = np.abs(back.gain_dbi(AZIMUTHS, ELEVATIONS) - antenna.gain_dbi(AZIMUTHS, ELEVATIONS))
    # A chord cuts the corner where the vertical parabola meets its cap, by up to a quarter of a degree's rise there.
    width_deg, cap_db = antenna.elevation_beamwidth_deg or np.inf, antenna.max_attenuation_db
    at_corner = np.abs(np.abs(ELEVATIONS[0] - antenna.tilt_deg) - width_deg * np.sqrt(cap_db / 12)) < 1
    # The horizontal parabola has such a corner too, where it is less steep.
    across_deg = antenna.azimuth_beamwidth_deg or np.inf
    beside = np.abs(np.abs(AZIMUTHS[:, 0]) - across_deg * np.sqrt(cap_db / 12)) < 1
    assert error_db[~beside][:, ~at_corner].max() < 0.1
    assert error_db[beside][:, ~at_corner].max(initial=0) <= np.sqrt(48 * cap_db) / across_deg / 4 + 0.02
    assert error_db[:, at_corner].max(initial=0) <= np.sqrt(48 * cap_db) / width_deg / 4 + 0.02


def test_a_column_keeps_its_main_beam(tmp_path):
    column = SectorAntenna(8, 65, 65, 30, tilt_deg=12, elements=10)
    write_pattern(column, tmp_path / "column.msi")
    error_db = read_pattern(tmp_path / "column.msi").gain_dbi(AZIMUTHS, ELEVATIONS) - column.gain_dbi(
        AZIMUTHS, ELEVATIONS
    )
    assert np.abs(error_db[column.attenuation_db(AZIMUTHS, ELEVATIONS) < 6]).max() < 0.1


def test_the_files_angles_run_clockwise_and_downward(read, tmp_path):
    assert peak(read(TEXT)) == (-5, 5, 0)
    write_pattern(read(TEXT), tmp_path / "again.msi")
    assert peak(read_pattern(tmp_path / "again.msi")) == (-5, 5, 0)


@pytest.mark.parametrize("horizontal_at", [0, 6], ids=["horizon", "cone"])
@pytest.mark.parametrize("vertical_at", [0, 30], ids=["boresight", "beam"])
def test_tilt_and_a_beam_off_boresight_count_once_wherever_the_cuts_were_taken(read, horizontal_at, vertical_at):
    def truth(clockwise, down):
        return np.minimum(12 * (wrap_deg(clockwise - 30) / 50) ** 2 + 12 * ((down - 6) / 12) ** 2, 30)

    def vertical(angle):
        return truth(vertical_at, angle) if abs(angle) <= 90 else 30

    antenna = read(planet_text(lambda angle: truth(angle, horizontal_at), vertical, angles=EVERY_DEGREE))
    expected_db = truth(-AZIMUTHS, ELEVATIONS)
    assert np.abs(antenna.attenuation_db(AZIMUTHS, ELEVATIONS) - expected_db)[expected_db < 20].max() < 0.05


def test_both_cuts_are_reproduced_with_their_back_lobes(read):
    def horizontal(angle):
        return min(12 * (angle / 65) ** 2, 25 + 10 * np.sin(np.radians(angle)) ** 2)

    def vertical(angle):
        if abs(angle) <= 90:
            return min(12 * ((angle - 4) / 10) ** 2, 22 + 3 * np.cos(angle / 3))
        return 25 + 8 * np.sin(np.radians(2 * (angle - 176))) ** 2

    antenna = read(planet_text(horizontal, vertical, angles=EVERY_DEGREE))
    azimuths, elevations = np.arange(-180, 180), np.arange(-89, 90)
    assert antenna.attenuation_db(-azimuths, 4) == pytest.approx([horizontal(az) for az in azimuths], abs=0.001)
    assert antenna.attenuation_db(0, elevations) == pytest.approx([vertical(el) for el in elevations], abs=0.001)
    behind_db = [vertical(float(wrap_deg(180 - el))) for el in elevations]
    assert antenna.attenuation_db(180, elevations) == pytest.approx(behind_db, abs=0.001)
    assert antenna.attenuation_db(AZIMUTHS, ELEVATIONS).max() <= max(antenna.horizontal_db + antenna.vertical_db)


def test_a_beam_that_points_backward(read):
    def beam(angle, width):
        return min(12 * (wrap_deg(angle) / width) ** 2, 25)

    antenna = read(planet_text(lambda angle: beam(angle - 180, 65), lambda angle: beam(angle - 175, 20)))
    assert peak(antenna) == (-180, 5, 0)


def test_mechanical_tilt_is_a_rotation(read):
    omni = read(planet_text(lambda angle: 0, lambda angle: 90 - abs(abs(angle) - 90), angles=EVERY_DEGREE))
    tilted = dataclasses.replace(omni, mechanical_tilt_deg=10)
    # Down in front, level at the sides and up behind; at 60 degrees, asin(cos 60 sin 10) = 4.981 degrees.
    loss_db = tilted.attenuation_db([0, 0, 90, -90, 180, 180, 60], [10, 0, 0, 0, -10, 10, 0])
    assert loss_db == pytest.approx([0, 10, 0, 0, 0, 20, 4.981], abs=0.001)
    panel = dataclasses.replace(read(TEXT), mechanical_tilt_deg=7)
    assert peak(panel)[:2] == (-5, 12)


@pytest.mark.parametrize("tilt_deg", [0, 8])
def test_large_grids_give_what_single_directions_give(read, tilt_deg):
    antenna = dataclasses.replace(read(TEXT), mechanical_tilt_deg=tilt_deg)
    grid_db = antenna.attenuation_db(AZIMUTHS + 360, ELEVATIONS[0])
    assert np.allclose(antenna.attenuation_db(*np.broadcast_arrays(AZIMUTHS, ELEVATIONS)), grid_db, atol=1e-4)
    for row, column in np.random.default_rng(3).integers((200, 270), (320, 370), (20, 2)):
        single_db = antenna.attenuation_db(AZIMUTHS[row, 0], ELEVATIONS[0, column])
        assert single_db == pytest.approx(grid_db[row, column], abs=1e-4)


def test_a_pattern_is_plain_data(read):
    antenna = read(TEXT)
    antenna.attenuation_db(0, 0)
    assert {TabulatedAntenna(**json.loads(json.dumps(dataclasses.asdict(antenna))))} == {antenna}


@pytest.mark.parametrize(("gain", "dbi", "notes"), [("15 dBd", 17.15, 0), ("15", 17.15, 1), ("(dBi) -2,5", -2.5, 0)])
def test_gain_is_in_dbd_unless_marked(read, gain, dbi, notes):
    antenna = read(planet_text(gain=gain))
    assert (antenna.peak_gain_dbi, len(antenna.notes)) == (dbi, notes)


@pytest.mark.parametrize("save", SAVES)
def test_however_it_is_saved(read, save):
    assert read(SAVES[save](TEXT)) == read(TEXT)


def reversed_rows(section):
    title, *rows = section.splitlines(keepends=True)
    return title + "".join(reversed(rows))


@pytest.mark.parametrize(
    "text",
    [
        TEXT.replace(" ", "\t"),
        TEXT.replace(" ", ","),
        TEXT.replace(".", ","),
        TEXT.replace(" ", ";").replace(".", ",").replace("\n", ";;\n"),
        TEXT.lower().replace("panel", "Panel"),
        "Horizontal and vertical patterns\n2024 edition\nGain measured on site\n" + TEXT + "COMMENT 1 2\n2024-05-01\n",
        VERTICAL + reversed_rows(HORIZONTAL) + HEAD,
        TEXT.replace(" 72\n", "\nAngle Loss (dB)\n"),
        TEXT.replace("FREQUENCY 1800", "Frequency: 1.7-1.9 GHz").replace("GAIN 15.5 dBi", "Gain = 13.35dBd"),
        re.sub(r"(?m)^(\d+) ", lambda row: f"{wrap_deg(int(row[1])):.1f} ", TEXT),
        HEAD + HORIZONTAL + "360 0.1\n" + VERTICAL,
    ],
    ids=range(11),
)
def test_however_it_is_laid_out(read, text):
    assert read(text) == read(TEXT)


def test_gain_relative_to_the_peak_is_turned_into_attenuation(read):
    antenna = read(re.sub(r"(?m)^(\d+) ", r"\1 -", TEXT))
    assert dataclasses.replace(antenna, notes=()) == read(TEXT)
    assert "gain relative to the peak" in antenna.notes[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HEAD + HORIZONTAL, "no line 'VERTICAL 360'"),
        (TEXT[:-22], "line 78: the VERTICAL cut has 70 samples, not 72"),
        (TEXT + HORIZONTAL, "line 151: a second HORIZONTAL cut"),
        (TEXT + "GAIN 3 dBi\n", "line 151: a second GAIN"),
        (TEXT.replace("GAIN", "COMMENT"), "no GAIN line"),
        (planet_text(gain="high"), "line 3: 'GAIN high' is not a gain"),
        (planet_text(gain="15 dB"), "line 3: '15 db' is not one gain in dBi or dBd"),
        (planet_text(gain="1550 dBi"), "line 3: GAIN in dBi = 1550"),
        (TEXT.replace("\n5 0.000", "\n5 nan", 1), "line 7: '5 nan' is not an angle and an attenuation"),
        (TEXT.replace("\n5 0.000", "\n5,0,000", 1), "line 7: '5,0,000' is not an angle"),
        (TEXT.replace("\n5 0.000", "\n500 0", 1), "line 7: the angle is 500"),
        (TEXT.replace("\n5 0.000", "\n0 0", 1), "line 7: 0 dB at 0 degrees, but 0.071 dB"),
        (planet_text(lambda angle: 15 - abs(angle) / 5), "give attenuation from the peak"),
        (planet_text(lambda angle: 20, lambda angle: 20), "the least sample is 20 dB"),
        (planet_text(angles=range(-90, 91)), "a gap of 180 degrees"),
        (TEXT + " " * 1_000_000, "limit of 1 MB"),
    ],
    ids=lambda value: value if len(value) < 70 else "",
)
def test_what_is_wrong_or_ambiguous_is_named(read, text, words):
    with pytest.raises(InputError, match=r"panel\.msi.*" + re.escape(words)):
        read(text)
