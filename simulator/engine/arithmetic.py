"""Elementary functions on lanes. The coefficients are minimax fits to the functions themselves."""

import math

from simulator.engine.compiling import inlined
from simulator.engine.lanes import (
    Reals,
    Words,
    absolute,
    bits_of,
    from_bits,
    maximum,
    minimum,
    to_real,
    where,
)

DB_PER_OCTAVE = 10 * math.log10(2)
OCTAVES_PER_DB = 1 / DB_PER_OCTAVE
_ROUNDER = 1.5 * 2**23  # adding it leaves the nearest integer in a float's low bits
_ROOT_HALF_BITS = 0x3F3504F3


@inlined
def exp2(x: Reals) -> Reals:
    """2^x within 0.00002 dB. x is held to -100 .. 100, which keeps sums and products clear of slow denormals."""
    x = minimum(maximum(x, -100.0), 100.0)
    rounded = x + _ROUNDER
    f = x - (rounded - _ROUNDER)
    power = (((0.00957011894 * f + 0.0559179157) * f + 0.240247449) * f + 0.693121808) * f + 0.999999261
    return from_bits(bits_of(power) + (bits_of(rounded) << 23))


@inlined
def log2(x: Reals) -> Reals:
    """log2 of a positive normal float within 0.0001 dB, and exactly 0 at 1."""
    whole = (bits_of(x) - _ROOT_HALF_BITS) & 0xFF800000
    m = from_bits(bits_of(x) - whole) - 1.0
    series = (((0.25266205 * m - 0.39457931) * m + 0.486686748) * m - 0.720241558) * m + 1.44257798
    return series * m + to_real(whole) * 2.0**-23


@inlined
def rise_db(ratio_db: Reals) -> Reals:
    """10 lg(1 + ratio) for a ratio in dB of any size."""
    return maximum(ratio_db, 0.0) + DB_PER_OCTAVE * log2(1.0 + exp2(-OCTAVES_PER_DB * absolute(ratio_db)))


@inlined
def uniform(word: Words) -> Reals:
    """The middle of one of 2^23 equal steps in (0, 1), chosen by the word's top bits."""
    return from_bits((word >> 9) | 0x3F800000) - (1.0 - 2.0**-24)


@inlined
def normal(word: Words) -> Reals:
    """The standard normal quantile of `uniform(word)`, within 0.00007. It reaches 5.3 either way."""
    x = uniform(word) * 2.0 - 1.0
    w = log2((1.0 - x) * (1.0 + x))
    w2 = w * w  # two short chains run side by side where one long one would wait
    even = (((-1.00115236e-09 * w2 - 9.58960887e-07) * w2 + 2.94564921e-05) * w2 + 0.00884575915) * w2 + 1.25358695
    odd = (((9.27810507e-12 * w2 + 4.38703832e-08) * w2 + 9.11604015e-06) * w2 - 0.00150887783) * w2 + 0.22643606
    return x * (even - w * odd)


@inlined
def diamond_angle(dx: Reals, dy: Reals) -> Reals:
    """A stand-in for atan2 that costs one division: it rises from 0 due south through 1 due east to 4."""
    side = dy / (absolute(dx) + absolute(dy) + 1e-30)
    return where(dx < 0.0, 3.0 - side, 1.0 + side)
