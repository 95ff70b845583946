import dataclasses
import io
import json
import re
import zipfile

import numpy as np
import openpyxl
import pytest
from sample_files import CURVE_ROWS, CURVE_TEXT, SAVES, saved

from linkmodels.errors import InputError
from linkmodels.files.curves import read_link_curve
from linkmodels.link_curve import LinkCurve

CLEAN = LinkCurve("curve.csv", "throughput", (-5.5, 0, 5.25, 10), (250500, 1125000, 3500000, 7200750))
BLER = LinkCurve("curve.csv", "bler", (-6, -4, -2), (0.9, 0.1, 0.001))


@pytest.fixture
def read(tmp_path):
    return lambda content: read_link_curve(saved(tmp_path, "curve.csv", content))


def workbook(*sheets, number_format="General"):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
            sheet.cell(sheet.max_row, 2).number_format = number_format
    book.save(content)
    return content.getvalue()


def test_throughput_is_interpolated_linearly_and_bler_in_its_logarithm():
    assert CLEAN.required_sinr_db([250500, 2312500, 7200750]) == pytest.approx([-5.5, 2.625, 10])
    assert BLER.required_sinr_db(0.01) == pytest.approx(-3)
    assert BLER.value_at([-6.1, -3, -1.9]) == pytest.approx([np.nan, 0.01, np.nan], nan_ok=True)


@pytest.mark.parametrize("curve", [CLEAN, BLER])
def test_a_curve_inverts_and_is_plain_data(curve):
    sinr_db = np.random.default_rng(2).uniform(curve.sinr_db[0], curve.sinr_db[-1], 100)
    assert curve.required_sinr_db(curve.value_at(sinr_db)) == pytest.approx(sinr_db)
    assert {LinkCurve(**json.loads(json.dumps(dataclasses.asdict(curve))))} == {curve}


def test_a_plateau_is_reached_at_its_first_point():
    curve = LinkCurve("c", "efficiency", (-10, -5, 0, 5, 10), (0, 0, 1, 4, 4))
    assert curve.required_sinr_db([0.5, 4]).tolist() == [-2.5, 5]


@pytest.mark.parametrize(("curve", "target"), [(CLEAN, 7200751), (CLEAN, 250499), (BLER, 0.0009), (BLER, np.nan)])
def test_a_target_outside_the_curve_is_refused(curve, target):
    with pytest.raises(InputError, match=r"curve\.csv: .* is outside the curve, which runs from"):
        curve.required_sinr_db(target)


def test_small_wiggles_are_pooled_and_noted(read):
    curve = read("SINR,SE\n0,1\n5,2.04\n6,1.96\n10,3\n")
    assert curve.values == pytest.approx((1, 2, 2, 3))
    assert "2 points were moved to make the curve monotonic, by at most 0.04 bit/s/Hz" in curve.notes[0]


def test_an_error_rate_of_0_ends_the_curve(read):
    curve = read("SINR,BLER\n-6,0.9\n-4,0.1\n-2,0.001\n0,0\n2,0\n")
    assert (curve.sinr_db, curve.values) == (BLER.sinr_db, BLER.values)
    assert curve.required_sinr_db([0.01, 0.001, 0.0009]) == pytest.approx([-3, -2, 0])
    assert curve.value_at([-2, -1, 0, 2, 3]) == pytest.approx([0.001, np.nan, 0, 0, np.nan], nan_ok=True)
    assert curve.notes_at([0.01, 0.001]) == CLEAN.notes_at(1) == []
    assert "between -2 dB (0.001) and 0 dB (no errors seen)" in curve.notes_at(1e-4)[0]
    assert LinkCurve(**json.loads(json.dumps(dataclasses.asdict(curve)))) == curve


@pytest.mark.parametrize("save", SAVES)
def test_however_it_is_saved(read, save):
    assert read(SAVES[save](CURVE_TEXT)) == CLEAN


@pytest.mark.parametrize(
    "text",
    [
        CURVE_TEXT.replace(",", ";").replace(".", ","),
        CURVE_TEXT.replace(",", "\t").replace(".", ","),
        "sep=;\n" + CURVE_TEXT.replace(",", ";"),
        CURVE_TEXT.replace(",", "   "),
        CURVE_TEXT.replace(",", " , ").upper(),
        CURVE_TEXT.lower() + "Source: run 12\n",
        "Throughput against SINR, 2x2 MIMO\nSINR sweep,throughput study\n,\n" + CURVE_TEXT,
        "# " + CURVE_TEXT + "# 15,9000\n0,1125\n",
        CURVE_TEXT.replace("(kbit/s)", "[kbps] QPSK 1/3 10 MHz"),
        CURVE_TEXT.replace("SINR (dB),Throughput (kbit/s)", "snr_db,rate_kbps"),
        CURVE_TEXT.replace("SINR (dB),Throughput (kbit/s)", "SINR,Throughput\ndB,kbit/s"),
        "MCS,Tput kb/s,Code rate,SINR\n" + "".join(f"3,{rate},0.5,{sinr}\n" for sinr, rate in reversed(CURVE_ROWS)),
        'SINR,Mbit/s\n"-5,5","0,2505"\n0,"1,125"\n"5,25","3,5"\n10,"7,20075"\n',
        "SINR, dB;Rate, kbit/s\n-5,5;250,5\n0;1.125\n5,25;3 500\n10;7.200,75\n",
        'SINR,bit/s\n-5.5 dB,"250,500"\n0,"1,125,000"\n5.25,3.5E+06\n+10,7200750\n',
    ],
)
def test_however_it_is_laid_out(read, text):
    assert read(text) == CLEAN


@pytest.mark.parametrize(
    "content",
    [
        "SNR,BLER (%)\n-6,90\n-4,10\n-2,0.1\n",
        "SNR;Block error rate\n-6;90%\n-4;10 %\n-2;0,1%\n",
        workbook([["Notes"]], [["My link"], [], ["SNR", "BLER"], [-6, 0.9], ["-4", "0,1"], [-2, 1e-3]]),
        workbook([["SNR", "BLER (%)"], [-6, 0.9], [-4, 0.1], [-2, 1e-3]], number_format="0.0%"),
        workbook([["SNR", "BLER (%)"], [-6, 90], [-4, 10], [-2, 0.1]], number_format='0.0"%"'),
    ],
    ids=range(5),
)
def test_error_rates_in_percent_and_in_workbooks(read, content):
    assert read(content) == BLER


def unpacks_to(size):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", bytes(size))
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("0,1\n5,2\n", "no header row"),
        ("Eb/N0,BLER\n0,1\n5,0.1\n", "is Eb/N0, which is not the SINR"),
        ("SINR,Throughput\n0,1\n5,2\n", "line 1: the unit of 'Throughput' is missing"),
        ("SINR,Throughput (MB/s)\n0,1\n5,2\n", "line 1: the unit of"),
        ("SINR,Throughput (kbps/PRB)\n0,1\n5,2\n", "line 1: the unit of"),
        ("SINR,Throughput (x1000 bit/s)\n0,1\n5,2\n", "line 1: the unit of"),
        ("SINR,BLER (10% target)\n0,1\n5,0.1\n", "line 1: 'BLER (10% target)' does not say"),
        ("SINR (linear),SE\n1,1\n5,2\n", "give the SINR in dB"),
        ("SINR,BLER QPSK,BLER 16QAM\n0,1,1\n5,0.1,0.5\n", "line 1: any of 2 columns could be meant"),
        ("SINR,SE\n0,1\n2,5,1,5\n", "line 3: 4 cells are under 2 headings"),
        ("Mean SINR SE Runs\n0 1 100\n2 3 200\n", "line 2: 3 cells are under 4 headings"),
        ("SINR\tkbit/s\n0\t900\n5\t1,250\n", "line 3: '1,250' can mean 1.25 or 1250"),
        ("SINR;kbit/s\n0;1.100\n5;1.250\n", "line 2: '1.100' can mean 1.1 or 1100"),
        ("SINR,BLER\n0,90\n5,10\n", "line 2: the block error rate is 90; it must be from 0 to 1. For percent"),
        ("SINR,SE\n0,1\n5,\n10,3\n", "line 3: a number is missing"),
        ("SINR,SE\n0,1\n#N/A,2\n10,3\n", "line 3: '#N/A' is not a number"),
        ("SINR,SE\n0,1\n5,nan\n", "line 3: 'nan' is not a number"),
        ("SINR,SE\n0,1\n500,2\n", "line 3: the SINR is 500"),
        ("SINR,SE\n0,1\n5,2\n0,1.5\n", "line 4: 0 dB has a second spectral efficiency"),
        ("SINR,SE\n0,1\n5,2\n6,0.2\n7,2.2\n", "line 4: the spectral efficiency of 0.2 bit/s/Hz at 6 dB is too far"),
        ("SINR,BLER\n0,0.1\n5,0.9\n", "too far off a falling curve"),
        ("SINR,BLER\n0,0\n5,0\n", "it is 0 at every point"),
        ("SINR,SE\n0,1\n5,1\n", "must rise"),
        ("SINR,SE\n0,1\n", "two or more points"),
        ("SINR,SE\n" + "0,1\n" * 200_000, "limit of 200000 rows"),
        (bytes(20_000_001), "limit of 20 MB"),
        (unpacks_to(40_000_001), "limit of 40 MB"),
        (unpacks_to(10), "not an .xlsx workbook"),
        (b"\xd0\xcf\x11\xe0", "an .xls workbook"),
        (workbook([["SINR", "SE"], [0, 1], [5, "=2*B2"]]), "row 3: a number is missing"),
        (workbook([["SINR", "SE"], [0, 1]], [["SINR", "SE"], [0, 2]]), "each hold a curve"),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) else "bytes",
)
def test_what_is_wrong_or_ambiguous_is_named(read, content, words):
    with pytest.raises(InputError, match=r"curve\.csv.*" + re.escape(words)):
        read(content)
