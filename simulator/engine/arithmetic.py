"""Elementary functions on lanes, with minimax coefficients. An octave is a factor of 2 in power, or 3.01 dB."""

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
    truncate,
)

DB_PER_OCTAVE = 10 * math.log10(2)
OCTAVES_PER_DB = 1 / DB_PER_OCTAVE
TURN = 2**32
_ROUNDER = 1.5 * 2**23  # adding it leaves the nearest integer in a float's low bits
_ROOT_HALF_BITS = 0x3F3504F3


@inlined
def bounded(octaves: Reals) -> Reals:
    """Clamps a level to +/-240 dB, so that sums and products avoid overflow and slow denormals."""
    return minimum(maximum(octaves, -80.0), 80.0)


@inlined
def exp2(x: Reals) -> Reals:
    """2^x within 0.0004 dB, for x from -125 to 125."""
    rounded = x + _ROUNDER
    f = x - (rounded - _ROUNDER)
    power = ((0.0551717673 * f + 0.242611579) * f + 0.693261009) * f + 0.999928047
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
    """The noise rise 10 lg(1 + I/N), for any I/N in dB."""
    return maximum(ratio_db, 0.0) + DB_PER_OCTAVE * log2(1.0 + exp2(bounded(-OCTAVES_PER_DB * absolute(ratio_db))))


@inlined
def uniform(word: Words) -> Reals:
    """The middle of one of 2^23 equal steps in (0, 1), chosen by the word's top bits."""
    return from_bits((word >> 9) | 0x3F800000) - (1.0 - 2.0**-24)


@inlined
def normal(word: Words) -> Reals:
    """The standard normal quantile of `uniform(word)`, within 0.00007. It lies between -5.3 and 5.3."""
    x, w = normal_start(word)
    return normal_finish(x, w)


@inlined
def normal_start(word: Words) -> tuple[Reals, Reals]:
    """The first half of `normal`, for callers that run faster as two short loops."""
    x = uniform(word) * 2.0 - 1.0
    return x, log2((1.0 - x) * (1.0 + x))


@inlined
def normal_finish(x: Reals, w: Reals) -> Reals:
    """The second half of `normal`."""
    w2 = w * w  # the CPU evaluates two short polynomials in parallel, which is faster than one long one
    even = (((-1.00115236e-09 * w2 - 9.58960887e-07) * w2 + 2.94564921e-05) * w2 + 0.00884575915) * w2 + 1.25358695
    odd = (((9.27810507e-12 * w2 + 4.38703832e-08) * w2 + 9.11604015e-06) * w2 - 0.00150887783) * w2 + 0.22643606
    return x * (even - w * odd)


@inlined
def corner_angle(east: Reals, north: Reals) -> Words:
    """atan2(north, east) in the first quadrant within 0.001 degrees, in steps of 2^-32 turn."""
    s = (north - east) / (north + east + 1e-30)  # the tangent of the angle less 45 degrees
    s2 = s * s
    series = (((0.0208443351 * s2 - 0.0851548255) * s2 + 0.18015832) * s2 - 0.330304562) * s2 + 0.999866316
    return truncate(series * (s * (TURN / math.tau)) + TURN / 8)
