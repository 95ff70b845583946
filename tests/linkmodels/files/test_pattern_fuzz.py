"""Damaged or huge pattern files give a sound antenna or an InputError. FUZZ_ROUNDS sets how many are tried."""

import os
import random
import tracemalloc
import warnings

import numpy as np
import pytest
from antenna_formats import ATOLL_HEADER, ant, atoll, atoll_row, nsma, nsma_cuts, pafx_parts, zipped
from sample_files import saved

from linkmodels.errors import InputError
from linkmodels.files.patterns import is_pattern_file, read_pattern

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "150"))
PIECES = [
    *(piece.encode() for piece in '\n\r\t ,;.-e!#"<>&/:012\0\u00b2\u0130\u2212\ufeff'),
    *(b"\xff", b"1e308", b"1e-320", b"nan", b"9" * 5000, b"PATCUT:,V\n", b"PATFRE:,1\n", b"Pattern", b"<Step/>"),
]


def damaged(content, rng):
    for _ in range(rng.randint(1, 3)):
        start = rng.randint(0, rng.choice([len(content), min(len(content), 200)]))  # headers are short, but matter
        end = start + rng.choice([0, 1, 1, 2, 10])
        content = content[:start] + rng.choice([b"", content[start:end] * 2, *rng.sample(PIECES, 2)]) + content[end:]
    return content


def damaged_pafx(rng):
    parts = {name: text.encode() for name, text in pafx_parts(["A", "B"], 20).items()}
    victim = rng.choice([*parts, None])
    content = zipped({name: damaged(part, rng) if name == victim else part for name, part in parts.items()})
    return content if victim else damaged(content, rng)


TEXTS = {
    "atoll": atoll(20) + atoll_row(step=20),
    "nsma": nsma(step=20, more=nsma_cuts("H/H", step=20)),
    "nsma, linear": nsma(
        "DBI/LIN", step=20, value=lambda loss_db: 10 ** (-loss_db / 20), elevations=range(-90, 91, 20)
    ),
    "ant": ant(541),
}


@pytest.mark.parametrize("kind", [*TEXTS, "pafx"])
def test_damaged_files(tmp_path, kind):
    rng, seen = random.Random(1), set()
    for _ in range(ROUNDS // 3 if kind == "ant" else ROUNDS):
        path = saved(tmp_path, "file", damaged_pafx(rng) if kind == "pafx" else damaged(TEXTS[kind].encode(), rng))
        with warnings.catch_warnings(action="error"):
            try:
                antenna = read_pattern(path, entry=1)
            except InputError as error:
                assert str(error).startswith(str(path))
                seen.add("refused")
                continue
            assert is_pattern_file(path)
            assert np.isfinite(antenna.gain_dbi(np.arange(0, 360, 40)[:, None], [-90, 0, 7, 90])).all()
            seen.add("taken")
    assert seen == {"taken", "refused"}


def pafx_with(old, new):
    return zipped({name: text.replace(old, new + old, 1) for name, text in pafx_parts().items()})


HUGE = {
    "limit of 2,000,000 lines": lambda: "\r" * 2_000_001,
    "limit of 200,000 lines": lambda: atoll() + "\n" * 200_000,
    "limit of 5,000,000 cells": lambda: atoll() + "\t" * 5_000_000,
    "limit of 20,000 patterns": lambda: ATOLL_HEADER + "a\t1\n" * 20_001,
    "a cell has more than 131,072 characters": lambda: atoll().replace(" 1 0 360 ", " 0" * 70_000),
    "limit of 100,000 records": lambda: nsma(more="PATCUT:\n" * 100_000),
    "limit of 80,000 lines in a cut": lambda: nsma(more="1,1\n" * 80_000),
    "limit of 1 MB": lambda: ant() + " " * 1_000_000,
    "unpacked, it is larger than the limit of 20 MB": lambda: pafx_with("<Gains>", " " * 20_000_000),
    "limit of 500,000 XML tags": lambda: pafx_with("<Patterns>", "<a>" * 500_000),
    "limit of 40,000 samples": lambda: pafx_with("</Gains>", ";0" * 40_000),
    "limit of 20,000 files": lambda: zipped(pafx_parts()) + b"PK\x01\x02" * 20_000,
}


@pytest.mark.parametrize("words", HUGE)
def test_huge_files_are_refused_in_bounded_memory(tmp_path, words):
    path = saved(tmp_path, "file", HUGE[words]())
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=words):
            read_pattern(path)
        peak_bytes = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak_bytes < 100e6  # half of it is the buffer for the largest file that is allowed
