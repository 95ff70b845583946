"""Atoll, .pafx, NSMA and Radio Mobile patterns, beside Planet's. No file here has a suffix that tells its format."""

import dataclasses
import math
import re
import zipfile

import pytest
from antenna_formats import (
    ATOLL_HEADER,
    DOWN_DEG,
    GAIN_DBI,
    RIGHT_DEG,
    across_db,
    ant,
    atoll,
    atoll_row,
    down_db,
    msi,
    nsma,
    nsma_cuts,
    pafx_parts,
    zipped,
)
from sample_files import CURVE_TEXT, SAVES, planet_text, saved

from linkmodels.errors import ChoiceError, InputError
from linkmodels.files.patterns import is_pattern_file, patterns_on_offer, read_pattern

TEXTS = {"msi": msi(), "atoll": atoll(), "nsma": nsma(), "ant": ant()}
FILES = TEXTS | {"pafx": zipped(pafx_parts())}


@pytest.fixture
def read(tmp_path):
    return lambda content, **choices: read_pattern(saved(tmp_path, "file", content), **choices)


def assert_is_the_antenna(antenna, tolerance_db=1e-9):
    """Our azimuths run counter-clockwise, and our vertical angles downward."""
    assert antenna.max_gain_dbi == pytest.approx(GAIN_DBI)
    assert antenna.horizontal_deg == antenna.vertical_deg == tuple(range(360))
    assert antenna.horizontal_db == pytest.approx([across_db(-angle) for angle in range(360)], abs=tolerance_db)
    assert antenna.vertical_db == pytest.approx([down_db(angle) for angle in range(360)], abs=tolerance_db)


def changed_pafx(old, new):
    return zipped({name: text.replace(old, new) for name, text in pafx_parts().items()})


@pytest.mark.parametrize("kind", FILES)
def test_one_antenna_in_each_format_is_one_pattern(tmp_path, read, kind):
    antenna = read(FILES[kind], gain_dbi=GAIN_DBI if kind == "ant" else 3)
    assert_is_the_antenna(antenna)
    assert antenna.gain_dbi(-RIGHT_DEG, DOWN_DEG) == pytest.approx(GAIN_DBI)
    assert (antenna.name, antenna.frequency_mhz) == (("file", None) if kind == "ant" else ("Panel", 1800))
    assert len(antenna.notes) == (kind in ("ant", "nsma"))
    assert is_pattern_file(tmp_path / "file")


@pytest.mark.parametrize("save", SAVES)
@pytest.mark.parametrize("kind", ["atoll", "nsma", "ant"])
def test_however_it_is_saved(read, kind, save):
    assert_is_the_antenna(read(SAVES[save](TEXTS[kind]), gain_dbi=GAIN_DBI))


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (atoll().replace("\t", ";").replace(".", ","), ""),
        ("Antennas\n" + atoll().replace("\t", ",").replace("Made up", '"a,\nb"') + "Exported today\n", ""),
        (ATOLL_HEADER.replace("dBi", "dBd") + atoll_row(gain=15), ""),
        ("Beamforming Model\tBoresight Gain (dB)\tActive\tBeam Pattern\n" + atoll_row(), "taken as dBi"),
        (nsma("DBI/DBR", "17,15").replace("PATCUT:,H", "PATCUT:,AZ ! azimuth").replace("T:,V", "T:,EL"), ""),
        (nsma("DBI/DBI", 17.15, value=lambda loss_db: 17.15 - loss_db), ""),
        (nsma("DBI/DBD", 17.15, value=lambda loss_db: 15 - loss_db), ""),
        (nsma("DBD/DBR", 15, value=lambda loss_db: 15 - loss_db), "they peak at MDGAIN"),
        (nsma("DBD/LIN", value=lambda loss_db: 10 ** (-loss_db / 20)), ""),
        (nsma(value=lambda loss_db: loss_db), "taken as attenuation"),
        (nsma(more=nsma_cuts("V/H", lambda loss_db: -40)), ""),
        (nsma().replace("NUPOIN:,360", "NUPOIN:,361"), "though NUPOIN is 361"),
        (nsma(upward=-1), "run the other way"),
        (zipped(pafx_parts(downward=-1)), "run the other way"),
        (zipped({f"folder/{name.upper()}": text.encode("utf-8-sig") for name, text in pafx_parts().items()}), ""),
        (changed_pafx("<AntennaModel>", '<AntennaModel xmlns="urn:planet">'), ""),
        (ant().replace(".", ","), ""),
        (ATOLL_HEADER.replace("(dBi)", "in dBi") + "-\tdBi\t-\tdB\n" + atoll_row() + ATOLL_HEADER, ""),
    ],
    ids=range(18),
)
def test_however_it_is_written(read, content, note):
    antenna = read(content, gain_dbi=GAIN_DBI)
    assert ("states no gain" in " ".join(antenna.notes)) == (antenna.name == "file")
    assert_is_the_antenna(antenna, 1e-6)
    assert note in " ".join(antenna.notes)


@pytest.mark.parametrize("content", [ant(541), nsma(elevations=range(-90, 91))], ids=["ant", "nsma"])
def test_a_missing_rear_half_follows_the_front(read, content):
    antenna = read(content)
    assert [antenna.vertical_db[angle] for angle in range(-90, 91)] == [down_db(angle) for angle in range(-90, 91)]
    assert antenna.vertical_db[180 - DOWN_DEG] == pytest.approx(across_db(180) - across_db(0))
    assert "no rear half" in " ".join(antenna.notes)


def test_a_beam_that_points_oddly_is_noted(read):
    assert (
        "6 degrees above the horizon" in read(planet_text(vertical=lambda at: down_db(-at), angles=range(360))).notes[0]
    )
    from_zenith = planet_text(lambda angle: 0, lambda angle: min(abs(abs(angle) - 90), 30))
    assert "straight up or down, and is 30 dB weaker at the horizon" in read(from_zenith).notes[0]


def test_without_a_gain_the_directivity_is_taken(read):
    # A short dipole has the power pattern sin^2 from its axis, and a directivity of 1.5 (Balanis, Antenna Theory, 4.2).
    dipole_db = [20 * math.log10(max(abs(math.sin(math.radians(angle))), 1e-3)) for angle in range(360)]
    antenna = read("0\n" * 360 + "".join(f"{gain_db:.4f}\n" for gain_db in dipole_db))
    assert antenna.max_gain_dbi == pytest.approx(10 * math.log10(1.5), abs=0.01)
    assert "directivity of its two cuts was taken: 1.76 dBi" in antenna.notes[0]


@pytest.mark.parametrize(
    "content",
    [msi().replace("GAIN", "NOTE"), ATOLL_HEADER + atoll_row(gain=""), nsma(gain=""), changed_pafx(">15<", "><")],
    ids=["msi", "atoll", "nsma", "pafx"],
)
def test_a_missing_gain_must_be_given(read, content):
    with pytest.raises(InputError, match=r"(?i)no (md|boresight)?gain"):
        read(content)
    antenna = read(content, gain_dbi=0)
    assert (antenna.max_gain_dbi, antenna.notes[-1]) == (
        0,
        "file: the file states no gain, so the given 0 dBi was taken.",
    )
    with pytest.raises(InputError, match="gain_dbi = nan"):
        read(content, gain_dbi=math.nan)


def test_choosing_an_entry(tmp_path):
    rows = [atoll_row(name, gain, 10) for gain, name in enumerate(["Low", "Twin", "twin", "1"], 11)]
    path = saved(tmp_path, "file", ATOLL_HEADER + "".join(rows) + "Broken\t15\t\t2 0 0\n")
    names = ["Low", "Twin #2", "twin #3", "1", "Broken"]
    assert patterns_on_offer(path) == names
    for entry, gain_dbi in [(" LOW ", 11), (1, 11), ("2", 12), ("TWIN #3", 13), ("1", 14)]:
        assert read_pattern(path, entry=entry).max_gain_dbi == gain_dbi
    for entry in (None, "twin", 0, 6, -1, "", True):
        with pytest.raises(ChoiceError) as refusal:
            read_pattern(path, entry=entry)
        assert (refusal.value.argument, refusal.value.choices) == ("entry", names)


def test_the_entries_of_other_formats(tmp_path, read):
    assert read(zipped(pafx_parts(["A", "B"])), entry="b").max_gain_dbi == 16 + 2.15
    text = nsma(more=nsma_cuts("H/H") + "PATFRE:,1900\n" + nsma_cuts())
    assert patterns_on_offer(saved(tmp_path, "a", text)) == [
        "Panel 1800 MHz V/V",
        "Panel 1800 MHz H/H",
        "Panel 1900 MHz",
    ]
    antenna = read(text, entry=3)
    assert antenna.frequency_mhz == 1900
    assert "gain at mid-band" in antenna.notes[1]
    with pytest.raises(ChoiceError, match="one of 'Panel'"):
        read(msi(), entry=2)


def test_an_export_of_many_megabytes(read):
    row = atoll_row("NAME")
    text = ATOLL_HEADER + "".join(row.replace("NAME", f"Panel {number}") for number in range(1000))
    assert len(text) > 5e6
    assert dataclasses.replace(read(text, entry="panel 999"), name="Panel") == read(atoll())


@pytest.mark.parametrize(
    ("name", "encoding", "shown"),
    [("\u041f\u0430\u043d\u0435\u043b\u044c", "cp1251", "file"), ("\u5929\u7ebf", "gbk", "file")]
    + [(name, encoding, name) for name, encoding in [("65\u00b0", "cp1252"), ("\u041f\u0430\u043d", "utf-8")]],
)
def test_a_name_is_never_garbled(read, name, encoding, shown):
    assert read(msi(10).replace("Panel", name).encode(encoding)).name == shown


REFUSALS = {
    "the file is empty": "\n",
    "no antenna pattern was found": CURVE_TEXT,
    "a MATLAB .mat or .fig file, which imtsim does not read. Export the pattern as": b"MATLAB 5.0 MAT-file\0",
    "an Excel workbook": zipped({"xl/workbook.xml": ""}),
    "a zip archive with no antenna.paf": zipped({"a.msi": msi()}),
    "one part of a Planet .pafx": pafx_parts()["a.pap"],
    "no pattern under it": ATOLL_HEADER,
    "line 1: two columns are headed 'gain (dbi)'": atoll().replace("Comments", "Gain (dBi)"),
    "line 2: the gain is 'high'": ATOLL_HEADER + atoll_row(gain="high"),
    "line 2: the Pattern cell is cut short": atoll()[:-200],
    "line 2: the Pattern cell has more samples": atoll().replace(" 1 0 360 ", " 1 0 350 "),
    "line 2: a quote is opened and not closed": (atoll() + atoll_row()).replace("Made", '"Made'),
    "line 3: GUNITS is 'W/W'": nsma("W/W"),
    "samples peak at 0 dBi, but MDGAIN is 15 dBi": nsma("DBI/DBI"),
    "with LIN in GUNITS": nsma("DBI/LIN"),
    "no co-polar cut": nsma(polarisation="V/H"),
    "line 7: this pattern has no co-polar vertical cut": nsma().partition("PATCUT:,V")[0],
    "a second horizontal cut": nsma(more=nsma_cuts()),
    "line 12: '-179,none,' is not an angle and a gain": nsma().replace("-179,-30,", "-179,none,"),
    "line 371: the vertical cut has 350 samples, not 360": "\n".join(nsma().splitlines()[:-11]),
    "(version 1) has no vertical cut": ant(360),
    "a column of 719 numbers": ant(719),
    "line 1: the sample is 12; give gain relative to the peak": "12\n" + ant(719),
    "archive is damaged or cut short": FILES["pafx"][:-30],
    "its samples, 'b.pap', are not in the archive": changed_pafx("a.pap", "b.pap"),
    "BoresightGainUnit is 'dB'": changed_pafx("dBd", "dB"),
    "360 samples, which do not reach from -180 to 179 degrees in steps of 2": changed_pafx("<Step>1", "<Step>2"),
    "a.pap: this is not valid XML": changed_pafx("</Gains>", ""),
    "XML with a DOCTYPE": changed_pafx("<AntennaModel>", '<!DOCTYPE a [<!ENTITY b "c">]><AntennaModel>'),
    "an unusual compression": zipped(pafx_parts(), zipfile.ZIP_BZIP2),
}


@pytest.mark.parametrize("words", REFUSALS)
def test_a_refusal_names_the_cause(read, words):
    with pytest.raises(InputError, match="file.*" + re.escape(words)):
        read(REFUSALS[words])


def test_other_files_are_not_taken_for_patterns(tmp_path):
    long_curve = "".join(f"{sinr},{sinr + 400}\n" for sinr in range(-360, 360))
    for content in (CURVE_TEXT, long_curve, "", b"\0\1\2", zipped({"xl/workbook.xml": ""}), "[antenna]\ngain_dbi = 1"):
        assert not is_pattern_file(saved(tmp_path, "file", content))
    assert not is_pattern_file(tmp_path)
    with pytest.raises(InputError, match="by its suffix this is an EDX pattern"):
        read_pattern(saved(tmp_path, "a.pat", "'Panel',17,2\n0,0\n"))
