"""The kernel's own functions against NumPy and SciPy, over their whole domains."""

import numba
import numpy as np
import pytest
from scipy.special import ndtri

from simulator.engine import arithmetic, lanes, lookups, twin
from simulator.engine.lanes import WIDTH, load, store
from simulator.engine.philox import Stream, philox

DB = 10 * np.log10(2)


def apply(function, values, dtype=np.float32):
    @numba.njit
    def loop(values, out):
        for row in range(len(out) // WIDTH):
            store(out, row, function(load(values, row)))

    out = np.empty(len(values), dtype)
    loop(values, out)
    return out


def test_exp2():
    x = np.linspace(-125, 125, 2**20, dtype=np.float32)
    assert np.abs(np.log2(apply(arithmetic.exp2, x).astype(float)) - x).max() * DB < 0.0004


def test_log2_of_every_exponent():
    x = np.linspace(0x00800000, 0x7F7FFFFF, 2**20).astype(np.uint32).view(np.float32)
    assert np.abs(apply(arithmetic.log2, x) - np.log2(x.astype(float))).max() * DB < 0.0001


def test_noise_rise_at_any_ratio_and_exactly_none_without_interference():
    x = np.append(np.linspace(-300, 300, 2**16 - 1), -np.inf).astype(np.float32)
    rise_db = apply(arithmetic.rise_db, x)
    assert np.abs(rise_db - 10 * np.log10(1 + 10 ** (x.astype(float) / 10))).max() < 0.0003
    assert rise_db[-1] == 0


def test_every_normal_value_that_can_be_drawn():
    steps = np.arange(2**23, dtype=np.uint32)
    assert np.abs(apply(arithmetic.normal, steps << 9) - ndtri((steps + 0.5) / 2**23)).max() < 0.00007


def test_angles():
    @numba.njit
    def angle(tangent):
        return arithmetic.corner_angle(1.0 - tangent, tangent)

    x = np.linspace(0, 1, 2**16, dtype=np.float32)
    found_deg = apply(angle, x, np.uint32).view(np.int32) * (360 / 2**32)
    assert np.abs(found_deg - np.degrees(np.arctan2(x.astype(float), 1 - x))).max() < 0.001


@numba.njit
def philox_lanes(seed, counter, out):
    for row, word in enumerate(philox(Stream(seed, counter[1]), lanes.words(counter[0]), counter[2], counter[3])):
        store(out, row, word)


# The three philox4x32-10 lines of tests/kat_vectors in Random123: counter, key, answer.
@pytest.mark.parametrize(
    "line",
    [
        "0 0 0 0 0 0 6627e8d5 e169c58d bc57ac4c 9b00dbd8",
        "ffffffff ffffffff ffffffff ffffffff ffffffff ffffffff 408f276d 41c83b0e a20bc7c6 6d5451fd",
        "243f6a88 85a308d3 13198a2e 03707344 a4093822 299f31d0 d16cfe09 94fdcceb 5001e420 24126ea1",
    ],
)
def test_philox_known_answers(line):
    words = [int(word, 16) for word in line.split()]
    seed, out = words[4] + (words[5] << 32), np.empty((4, WIDTH), np.uint32)
    philox_lanes(np.uint64(seed).view(np.int64), tuple(words[:4]), out)
    assert out.T.tolist() == [words[6:]] * WIDTH
    assert twin.philox(seed, *words[:4]).tolist() == words[6:]


@pytest.mark.parametrize("columns", [2, 4, 8])
def test_rows_are_looked_up_lane_by_lane(columns):
    gather = getattr(lookups, f"gather{columns}")

    @numba.njit
    def look_up(table, index, out):
        for column, values in enumerate(gather(table, index, 0)):
            store(out, column, values)

    random = np.random.default_rng(1)
    table, rows = random.random((99, columns), np.float32), random.integers(0, 99, WIDTH).astype(np.uint32)
    out = np.empty((columns, WIDTH), np.float32)
    look_up(table, rows * np.uint32(columns // 2), out)
    assert np.array_equal(out.T, table[rows])
