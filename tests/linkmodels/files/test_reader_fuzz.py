"""Damaged files give a sound result or an InputError, and nothing else. FUZZ_ROUNDS sets how many are tried."""

import contextlib
import io
import os
import random
import warnings
import zipfile

import numpy as np
import openpyxl
import pytest
from sample_files import CURVE_TEXT, SAVES, planet_text, saved

from linkmodels.errors import ChoiceError, InputError
from linkmodels.files.curves import curves_on_offer, read_link_curve
from linkmodels.files.documents import load_document, parse_assignment
from linkmodels.files.patterns import read_pattern

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "600"))
PIECES = [
    *"\n\r\t ,;.-+e#%\"'\\[]{}=|01\x00\x0c\x1a\x85\u00a0\u00b2\u0130\u0663\u201c\u2019\u2028\u2212\ufeff",
    *("1e999", "1e-320", "nan", "9" * 30, "9" * 5000, '"""', "'''", "\\u", "[[", "dB", "BLER", "SINR", "1,234"),
    *("GAIN ", "NAME ", "VERTICAL\n", "extends=", "services.", "1979-05-27T07:32:00Z", "\n360 0\n", "\n-0 0\n"),
]
TOML = "load = 0.5 # c\nd = [\"dl\", 'ul']\n"
TOML += '[dl.services."A.b"]\nx = {y = -1, z = [1, 2]}\nf = "a\\b.csv"\ns = """x\ny"""\n'
CURVES = [
    "mcs;block;snr;err0;trials0\n0;8;1;9;10\n0;8;2;0;10\n4;8;1;10;10\n4;8;2;3;10\nTotal;;6;22;40\n",
    "CQI,Modulation,Code rate,Efficiency,SINR\n0,,,0,< -7\n1,QPSK,1/4,0.5,-2\n2,16QAM,512,2,6\n",
    "SNR,-8,-6,-4\nMCS0,0.6,0.1,0\nMCS4,1,0.5,0.1\n",
    "# run 3\nA 0 0.1 0.5\nA 1 0.2 0.6\nB 0 0.3 0.7\nB 1 0.4 0.9\n",
    '{"category":{"0":{"index":{"1":{"MCS":{"3":{"SNR_db":[-5,0.125,2],"CBS":{"24":{"BLER":[1,0.25,0]}}}}}}}}}',
]


def damaged(text, rng):
    for _ in range(rng.randint(1, 4)):
        start = rng.randint(0, len(text))
        end = start + rng.choice([0, 0, 1, 1, 2, 10])
        text = text[:start] + rng.choice(["", text[start:end] * 2, *rng.sample(PIECES, 3)]) + text[end:]
    return text


def damaged_bytes(text, rng):
    content = bytearray(damaged(text, rng).encode())
    if rng.random() < 0.2:
        with contextlib.suppress(UnicodeEncodeError):
            content = bytearray(rng.choice(list(SAVES.values()))(content.decode()))
        if content:
            content[rng.randrange(len(content))] = rng.randrange(256)
    return bytes(content)


def use_curve(path):
    with contextlib.suppress(InputError):
        curves_on_offer(path)
    choices = {}
    while True:  # as a user would, take the last choice on offer
        try:
            curve = read_link_curve(path, **choices)
            break
        except ChoiceError as error:
            if error.argument in choices:
                raise
            choices[error.argument] = error.choices[-1]
    assert curve.sinr_db[0] <= curve.required_sinr_db(max(curve.values)) <= curve.sinr_db[-1] + 1e-9


def use_pattern(path):
    assert np.isfinite(read_pattern(path).gain_dbi(np.arange(0, 360, 40)[:, None], [-90, 0, 7, 90])).all()


def outcomes(use, inputs):
    """Whether some inputs were taken, and some refused."""
    seen = set()
    with warnings.catch_warnings(action="error"):
        for item in inputs:
            try:
                use(item)
                seen.add("taken")
            except InputError:
                seen.add("refused")
    return seen


@pytest.mark.parametrize(
    ("use", "text"),
    [
        (lambda path: load_document(path, "studies"), TOML),
        (use_curve, CURVE_TEXT),
        (use_curve, "Title\nSNR;BLER (%)\n-3;100\n-2;45,5\n-1;46\n0;1e-1\n1;0\n"),
        (use_pattern, planet_text(angles=range(0, 360, 20))),
    ],
    ids=["toml", "throughput", "bler", "planet"],
)
def test_text_files(tmp_path, use, text):
    rng = random.Random(1)
    paths = (saved(tmp_path, "file", damaged_bytes(text, rng)) for _ in range(ROUNDS))
    assert outcomes(use, paths) == {"taken", "refused"}


@pytest.mark.parametrize("text", CURVES, ids=["long", "cqi", "across", "bare", "sionna"])
def test_curves_with_choices(tmp_path, text):
    rng = random.Random(4)
    paths = (saved(tmp_path, "file", damaged_bytes(text, rng)) for _ in range(ROUNDS // 4))
    assert outcomes(use_curve, paths) == {"taken", "refused"}


def test_assignments():
    rng = random.Random(2)
    texts = (damaged(rng.choice(["a.b=[1, x]", 'a={b="c"}', "a=-0.5"]), rng) for _ in range(ROUNDS))
    assert outcomes(parse_assignment, texts) == {"taken", "refused"}


def test_workbooks(tmp_path):
    book, rng = openpyxl.Workbook(), random.Random(3)
    for row in [("SINR", "SE"), (0, 1), (5, 2.5), (10, 4)]:
        book.active.append(row)
    book.save(clean := io.BytesIO())
    with zipfile.ZipFile(clean) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}

    def damaged_workbook():
        victim = rng.choice([*parts, *["xl/worksheets/sheet1.xml"] * 8])
        with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
            for name, text in parts.items():
                archive.writestr(name, damaged(text, rng) if name == victim else text)
        return saved(tmp_path, "file.xlsx", content.getvalue()[: rng.choice([None, None, None, 2000])])

    assert outcomes(use_curve, (damaged_workbook() for _ in range(ROUNDS // 10))) == {"taken", "refused"}
