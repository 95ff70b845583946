"""Link curves as people hold them. Each expected value is read off the file by eye, or worked out beside it."""

import io
import json
import random
import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from sample_files import saved

from linkmodels.errors import ChoiceError, InputError
from linkmodels.files.curves import curves_on_offer, read_link_curve

CURVES = Path(__file__).parent / "curves"  # shared with tests/simulator
FALLING = {-8: 0.6, -6: 0.05, -4: 0.002}
ENDS = {"x": [(0, 0.9), (2, 0.1)], "y": [(0, 0.8), (2, 0.2)]}
BITS = {-8: 0.1, -5: 0.2, -2: 0.4, 2: 0.8}


@pytest.fixture
def file(tmp_path):
    """A sample by its name, or a file with this content."""
    return lambda text: CURVES / text if text[-4:] in (".csv", ".txt") else saved(tmp_path, "curve.csv", text)


def sionna(snr_db=(-8, -6, -4, -2), bler=(0.6, 0.05, 0.002, 0.0)):
    """The layout of PUSCH_table1.json in Sionna's sys/bler_tables, with numbers of our own."""
    schemes = {
        mcs: {"CBS": {24: {"BLER": [1, 0.9, 0.5, 0.1]}, 1000: {"BLER": values}}, "SNR_db": snr_db}
        for mcs, values in [(3, bler), (4, [1, 1, 0.3, 0])]
    }
    return json.dumps({"_comment": "PUSCH", "category": {0: {"index": {1: {"MCS": schemes}}}}}, indent=6)


def short(value):
    return value[:30] if isinstance(value, str) else ""


@pytest.mark.parametrize(
    ("text", "choice", "kind", "points", "note"),
    [
        ("both-columns.csv", {"wanted": "rate"}, "throughput", {-8: 4e5, -6: 2.8e6, -4: 3.9e6, -2: 4e6}, None),
        ("both-columns.csv", {"wanted": "bler"}, "bler", {-8: 0.9, -6: 0.3, -4: 0.02, -2: 0.001}, None),
        ("camel1.csv", {"wanted": "bler"}, "throughput", {-8: 4e5, -4: 2e6, 0: 5e6}, None),
        ("camel2.csv", {}, "bler", FALLING, None),
        ("ci.csv", {}, "bler", {0: 0.9, 2: 0.2, 4: 0.01}, None),
        ("ci.csv", {"column": "BLER_ci_high"}, "bler", {0: 0.92, 2: 0.22, 4: 0.012}, None),
        ("counts.csv", {"wanted": "rate"}, "bler", {1: 0.9, 2: 0.12, 3: 0.004}, "'err0' over 'trials0'"),
        ("cqi-thresholds.csv", {}, "bits", BITS, "unit to 'bit/s/Hz'"),
        ("cqi-thresholds.csv", {"unit": "bit/s/Hz"}, "efficiency", BITS, None),
        ("cqi-zero-row.csv", {"unit": "bit/element"}, "bits", {-7: 0.15, -5: 0.25, -2: 0.4}, "line 2 ('0, 0, < -7')"),
        ("long-mcs.csv", {"rows": "MCS = 4.0"}, "bler", {-4: 0.7, -2: 0.08, 0: 0.003}, None),
        ("no-header.txt", {"unit": "bler"}, "bler", FALLING, "column 1 was read as the SINR"),
        ("numbered.csv", {"column": 3}, "bler", {-8: 0.1, -6: 0.01, -4: 0.001}, None),
        ("per-re2.csv", {}, "bits", BITS, "bits per data element"),
        ("percent-throughput.csv", {"unit": "% of 2 Mbit/s"}, "throughput", {-8: 2e5, -6: 14e5, -4: 196e4}, None),
        ("snr-in-rows.csv", {}, "bler", FALLING, None),
        ("total-row-rate.csv", {}, "throughput", {0: 1e6, 4: 3e6, 8: 6e6}, "line 5 ('Total, 12, 10') was passed"),
        ("wide-mcs.csv", {"column": "mcs0"}, "bler", FALLING, "read as a block error rate"),
        (sionna(), {"rows": "mcs=3, block=1000"}, "bler", FALLING, "one code block"),
        (sionna(), {"rows": "CBS=1000; MCS=3"}, "bler", FALLING, "one code block"),
        ("SNR,bpcu\n0,1\n5,2\n", {}, "bits", {0: 1, 5: 2}, "bits per data element"),
        ("SNR,Bits per symbol\n0,1\n5,2\n", {}, "bits", {0: 1, 5: 2}, "bits per data element"),
        ("SNR,Bits per symbol,Mbit/s\n0,2,1\n5,4,2\n", {}, "throughput", {0: 1e6, 5: 2e6}, None),
        ("MCS,SNR,SE\n4,0,1\n4,5,2\n", {}, "efficiency", {0: 1, 5: 2}, None),
        ("MCS,SNR,bit/s/Hz\n4,0,1\n9,5,2\n", {}, "efficiency", {0: 1, 5: 2}, "unit to 'bit/element'"),
        ("Mod,Code rate,SNR,bps/Hz\nQPSK,1/2,0,1\n16QAM,512,5,2\n", {}, "bits", {0: 1, 5: 2}, "times the code rate"),
        ("SNR,SE\n-inf,0\n0,1\n5,2\n9,NaN\n", {}, "efficiency", {0: 1, 5: 2}, "and 1 more were passed over"),
        ("Run,SNR,SE\n1,0,1\n2,5,2\nMean,2.5,1.4\n", {}, "efficiency", {0: 1, 5: 2}, "line 4"),
        ("Stat,SNR,SE\nmean,0,1\nmean,5,2\nmax,0,2\nmax,5,3\n", {"rows": "stat=max"}, "efficiency", {0: 2, 5: 3}, None),
        ("SNR,Block errors,Blocks,BLER\n0,5,10,0.5\n1,1,10,0.1\n", {}, "bler", {0: 0.5, 1: 0.1}, None),
        ("SNR,Block errors,Blocks\n0,1,10\n1,1,100\n", {}, "bler", {0: 0.1, 1: 0.01}, "over 'Blocks'"),
        ("SNR,BLER,SNR,BLER\n0,1,3,0.5\n1,0.1,4,0.2\n2,0.01\n", {"column": "4"}, "bler", {3: 0.5, 4: 0.2}, None),
        ("SNR,BLER A,BLER B\n0,1,\n1,0.1,1\n2,,0.5\n", {"column": "bler b"}, "bler", {1: 1, 2: 0.5}, "passed over"),
        ("SE,SNR AWGN,SNR EPA\n1,0,2\n2,5,8\n", {"column": "SNR EPA"}, "efficiency", {2: 1, 8: 2}, None),
        ("y,x\n1,0\n2,5\n", {"column": "y vs x", "unit": "kbps"}, "throughput", {0: 1e3, 5: 2e3}, None),
        ("SNR,Mbps,errors,trials\n0,1,5,10\n1,2,1,10\n", {}, "throughput", {0: 1e6, 1: 2e6}, None),
        ("# SNR sweep of run 3\n-8 0.6\n-6 0.05\n-4 0.002\n", {"unit": "bler"}, "bler", FALLING, "no header row"),
        ("0 9 1\n5 9 2\n", {"column": 3, "unit": "bps"}, "throughput", {0: 1, 5: 2}, "column 1 was read"),
        (
            "/* Es/N0 at PER=0.1 */\nA 1 0\nA 2 5\nB 1 5\nB 2 9\n",
            {"column": "2 vs 3", "rows": "1=B", "unit": "bpcu"},
            "bits",
            {5: 1, 9: 2},
            "column 3 was read",
        ),
        ("SNR,EbN0,BLER\n0,3,0.5\n1,4,0.1\n", {}, "bler", {0: 0.5, 1: 0.1}, None),
        ("-8;60\n-6;5\n-4;0,2\n", {"unit": "BLER (%)"}, "bler", FALLING, "no header row"),
        ("SNR,0,4\n-8,0.6,1\n-6,0.05,1\n-4,0.002,0.7\n", {"column": 0, "unit": "bler"}, "bler", FALLING, None),
    ],
    ids=short,
)
def test_what_is_read(file, text, choice, kind, points, note):
    curve = read_link_curve(file(text), **choice)
    assert (curve.kind, dict(zip(curve.sinr_db, curve.values, strict=True))) == (kind, points)
    assert [note in text for text in curve.notes] == [True] if note else not curve.notes


@pytest.mark.parametrize(("name", "low_db", "high_db"), [("ends-at-zero.csv", -6, -5), ("cliff.csv", -6, -4)])
def test_a_cliff_is_met_at_the_first_point_without_errors(name, low_db, high_db):
    curve = read_link_curve(CURVES / name)
    assert curve.required_sinr_db(0.1) == high_db
    assert re.search(f"between {low_db} dB .* and {high_db} dB .* 30 blocks", curve.notes_at(0.1)[0])
    with pytest.raises(InputError, match="outside the curve"):
        curve.required_sinr_db(0)


@pytest.mark.parametrize(
    ("text", "choice", "argument", "choices"),
    [
        ("both-columns.csv", {}, "column", ["BLER", "Throughput_Mbps"]),
        ("numbered.csv", {"wanted": "bler"}, "column", ["BLER", "BLER2", "BLER3"]),
        ("wide-mcs.csv", {}, "column", ["MCS0", "MCS4"]),
        ("wide-mcs.csv", {"column": "MCS5"}, "column", ["MCS0", "MCS4"]),
        ("wide-mcs.csv", {"column": 1}, "column", ["MCS0", "MCS4"]),
        ("long-mcs.csv", {}, "rows", ["mcs=0", "mcs=4"]),
        ("long-mcs.csv", {"rows": "mcs=5"}, "rows", ["mcs=0", "mcs=4"]),
        ("long-mcs.csv", {"rows": "4"}, "rows", ["mcs=0", "mcs=4"]),
        ("camel1.csv", {"unit": "kbit/s"}, "unit", ["Mbit/s"]),
        ("percent-throughput.csv", {}, "unit", ["% of 10 Mbit/s", "fraction of 10 Mbit/s"]),
        (sionna(), {"rows": "mcs=4"}, "rows", ["mcs=4, block=24", "mcs=4, block=1000"]),
        ("mcs,snr,bler\n0,0,0.5\n0,2,0.1\n1,1,0.3\n1,3,0.05\n", {}, "rows", ["mcs=0", "mcs=1"]),
        ("mcs,snr,bler\n0,0,0.9\n0,1,0.1\n9,5,0.9\n9,6,0.1\n", {}, "rows", ["mcs=0", "mcs=9"]),
        ("R;snr;bler\n0,3;0;0,5\n0,3;2;0,1\n0,5;0;1\n0,5;2;0,4\n", {}, "rows", ["R=0,3", "R=0,5"]),
        ("snr,err0,trials0,err1,trials1\n0,9,10,3,9\n1,4,10,1,4\n2,0,10,0,0\n", {}, "column", ["err0", "err1"]),
        (
            "a,mcs,snr,bler\n" + "".join(f"{a},{m},{m + s},{p}\n" for a in "xy" for m in (0, 1) for s, p in ENDS[a]),
            {},
            "rows",
            ["a=x, mcs=0", "a=x, mcs=1", "a=y, mcs=0", "a=y, mcs=1"],
        ),
        (
            "i,j,snr,bler\n"
            + "".join(f"{i},{j},{s},{p}\n" for i in (1, 2) for j in (1, 2) for s, p in ENDS["xy"[i == j]]),
            {"rows": "i=1"},
            "rows",
            ["i=1, j=1", "i=1, j=2"],
        ),
        ("Level,BLER\n0,0.5\n1,0.1\n", {}, "column", ["BLER vs Level"]),
        ("SNR,BLER\n0,50\n1,10\n", {}, "unit", ["bler %"]),
    ],
    ids=short,
)
def test_a_needed_choice_lists_what_can_be_given(file, text, choice, argument, choices):
    with pytest.raises(ChoiceError) as refusal:
        read_link_curve(file(text), **choice)
    assert (refusal.value.argument, list(refusal.value.choices)) == (argument, choices)
    assert len({read_link_curve(file(text), **choice | {argument: offer}) for offer in choices}) == len(choices)


@pytest.mark.parametrize(
    ("text", "choice", "words"),
    [
        ("ebno.csv", {}, "Eb/N0 in dB + 10 log10(information bits per symbol)"),
        ("ebno.csv", {"column": "bler vs ebno_db"}, "is Eb/N0"),
        ("# EbN0 sweep, run 3\n0,0.5\n1,0.1\n", {"unit": "bler"}, "is Eb/N0"),
        ("SNR,BER\n0,0.1\n1,0.01\n", {"column": "BER"}, "the error rate of bits"),
        ("BER by scheme\nSNR,A,B\n0,0.1,0.2\n1,0.01,0.1\n", {"column": "A"}, "the unit of 'A'"),
        ("SNR,A,B\n0,0.1,0.2\n1,0.5,0.6\n", {"column": "A"}, "the unit of 'A'"),
        ("no-header.txt", {"unit": "MB/s"}, "the unit 'MB/s' is not known"),
        ("Bits per symbol,Code rate,SNR\n2,0.5,0\n4,0.5,6\n", {}, "the modulation's bits, before coding"),
        ("SNR,BLER\n0,1\n1,1\n", {}, "it is 1 at every point"),
        ("ci.csv", {"sheet": "A"}, "not a workbook"),
        ("ci.csv", {"rows": "mcs=4"}, "'mcs=4' is not a heading"),
        ("SNR,errors,trials\n0,11,10\n1,1,10\n", {}, "11 errors in 10 trials"),
        (sionna(snr_db=[0, 1]), {}, "MCS 3, CBS 24: 'BLER' has 4 numbers, and 'SNR_db' 2"),
        (sionna(bler=[1, None, 0, 0]), {}, "'BLER' must be a list of numbers"),
        (sionna()[:-5], {}, "not valid JSON"),
        ('{"snr": [0, 1]}', {}, "not one of Sionna's BLER tables"),
        ("[" * 100_000, {}, "nested too deeply"),
        ("[" + "[]," * 500_000, {}, "limit of 500000"),
        (
            b"MATLAB 5.0 MAT-file\x00",
            {},
            "MATLAB .mat or .fig file, which imtsim does not read. Export the curve as CSV",
        ),
        ("Dear all,\nthe curve follows.\n", {}, "no table"),
    ],
    ids=short,
)
def test_a_refusal_names_the_cause(file, text, choice, words):
    with pytest.raises(InputError, match=re.escape(words)):
        read_link_curve(file(text), **choice)


def test_worksheets(file):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for name, top in [("Down link", 4), ("Up", 2)]:
        sheet = book.create_sheet(name)
        for row in [("SINR", "SE"), (0, 1), (5, top)]:
            sheet.append(row)
    book.save(content)
    path = file(content.getvalue())
    assert read_link_curve(path, sheet="down LINK").values == (1, 4)
    assert curves_on_offer(path) == {"sheet": ["Down link", "Up"]}
    assert curves_on_offer(path, sheet="Up")["column"] == ["SE"]
    with pytest.raises(ChoiceError, match="Set sheet to one of 'Down link', 'Up'"):
        read_link_curve(path, sheet="Side")


def test_what_is_on_offer():
    assert curves_on_offer(CURVES / "long-mcs.csv") == {"column": ["bler"], "rows": ["mcs=0", "mcs=4"]}
    assert curves_on_offer(CURVES / "cqi-thresholds.csv")["unit"] == ["bit/s/Hz", "bit/element"]


def test_a_curve_comes_whole_out_of_a_long_shuffled_table(file):
    values = -np.sort(-np.random.default_rng(1).uniform(0.01, 1, (30, 4, 100)).round(6))
    lines = [f"{mcs},{block},{snr},{value:.6f}\n" for (mcs, block, snr), value in np.ndenumerate(values)]
    random.Random(1).shuffle(lines)
    curve = read_link_curve(file("mcs,block,snr,bler\n" + "".join(lines)), rows="mcs=17, block=2")
    assert curve.values == tuple(values[17, 2])
