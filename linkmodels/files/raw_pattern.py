"""What the antenna file readers share: the conversion of a file's two cuts to a checked antenna."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from linkmodels.antennas.base import wrap_deg
from linkmodels.antennas.cuts import TabulatedAntenna
from linkmodels.antennas.surface import OFF_BEAM_DB
from linkmodels.checks import number_within
from linkmodels.errors import InputError
from linkmodels.files.numerals import ungrouped_number
from linkmodels.files.text import plain, quoted
from linkmodels.units import DIPOLE_DBI

GAINS_DBI = (-50.0, 70.0)
WIDEST_GAP_DEG = 30.0
MOST_LOSS_DB = 400.0
MOST_SAMPLES = 40_000  # in a cut: more than one at every hundredth of a degree
MOST_PATTERNS = 20_000
OVERSHOOT_DB = 0.5  # rounding and measurement leave some samples above the stated gain
UPWARD_DB = 1.0  # a beam points up if the best direction above the horizon wins by this much
POLAR_DB = 10.0  # a beam points straight up or down if it is this much weaker within 30 degrees of the horizon
LONGEST_LINE = 200  # characters that are read of a line with numbers

# Our angles run counter-clockwise and downward. A file's angles, times one of these, are ours.
CLOCKWISE, DOWNWARD, UPWARD = -1.0, 1.0, -1.0
# A file's samples, times one of these, are attenuation.
ATTENUATION, RELATIVE_GAIN = 1.0, -1.0

Samples = tuple[tuple[float, ...], tuple[float, ...]]  # our angles, rising, and the attenuation at each


@dataclass
class RawCut:
    """A cut in the file's angles and sign convention."""

    title: str
    place: str
    turn: float
    declared: int | None = None
    samples: list[tuple[float, float, str]] = field(default_factory=list)  # angle, value and place
    stray: str | None = None  # the error for the first line after a sample that is not one


@dataclass(frozen=True)
class Pattern:
    """One pattern in the file's angles and sign convention."""

    place: str
    gain_dbi: float | None
    frequency_mhz: float | None
    horizontal: RawCut
    vertical: RawCut
    sign: float
    notes: Sequence[str] = ()
    downtilt_deg: float | None = None  # as stated, where writers disagree on which way the vertical cut runs
    may_lack_rear: bool = False


@dataclass(frozen=True)
class PatternEntry:
    """A named pattern in a file. Only the chosen one is parsed, which is quick and ignores faults in the others."""

    name: str
    read: Callable[[], Pattern]


def number_in(text: str) -> float | None:
    """The text as a number, with a decimal point or comma; None if it is not a number."""
    return ungrouped_number(plain(text[:LONGEST_LINE]).strip())


def needed_number(text: str, place: str, what: str) -> float:
    """The text as a number. Raises an InputError that names `what` if it is not a number."""
    value = number_in(text)
    if value is None:
        raise InputError(f"{place}: {what} is {quoted(text.strip())}; give a number.")
    return value


def numbers_on(line: str) -> list[float | None]:
    """The cells of a lower-case line, as numbers. A comma is a separator only if the line has no other."""
    cells = re.split(r" ?; ?| ?, | ,| ", re.sub(r" ?(?:\u00b0|deg\b|db\b)", "", line[:LONGEST_LINE]))
    return [ungrouped_number(cell) for cell in (cells if len(cells) > 1 else cells[0].split(","))]


def tidied(written: str) -> str:
    """A line in lower case, without the quotes, padding and empty cells that spreadsheets add."""
    return " ".join(plain(written).replace('"', " ").lower().split()).strip(" ;,")


def gain_in_dbi(value: float, unit: str, what: str) -> float:
    """A gain in "dbi" or "dbd", converted to dBi and checked. `what` names it in an error."""
    return number_within(f"{what} in dBi", round(value + {"dbi": 0.0, "dbd": DIPOLE_DBI}[unit], 9), *GAINS_DBI)


def likely_mhz(frequency_mhz: float | None) -> float | None:
    """The frequency if it is plausible, otherwise None. No result depends on a pattern's frequency."""
    return frequency_mhz if frequency_mhz and 10.0 <= frequency_mhz <= 1e6 else None


def refuse_too_many(count: int, limit: int, what: str, place: object) -> None:
    if count > limit:
        raise InputError(f"{place}: more than the limit of {limit:,} {what}.")


def tabulated(pattern: Pattern, name: str, file: Path) -> TabulatedAntenna:
    """The checked antenna for a pattern. If the pattern states no gain it gets 0 dBi, for the caller to replace."""
    notes, sign = list(pattern.notes), pattern.sign
    losses = [sign * value for cut in (pattern.horizontal, pattern.vertical) for _, value, _ in cut.samples]
    if losses and max(losses) <= OVERSHOOT_DB and sum(losses) < 0.0:  # some vendors write the other sign
        sign = -sign
        if sign == RELATIVE_GAIN:
            notes.append("the samples are negative, so they were taken as gain relative to the peak.")
        else:
            notes.append("the samples are positive, so they were taken as attenuation from the peak.")
    horizontal = _whole_circle(_samples(pattern.horizontal, sign), pattern.horizontal)
    vertical = _samples(pattern.vertical, sign)
    if pattern.may_lack_rear and np.abs(wrap_deg(vertical[0])).max() <= 90.0:
        vertical = _with_rear(vertical, horizontal)
        notes.append("the vertical cut has no rear half, so it got the front's shape, less the front-to-back ratio.")
    vertical = _whole_circle(vertical, pattern.vertical)
    least_db = min(horizontal[1] + vertical[1])
    if least_db > 2.0 * OFF_BEAM_DB:
        raise InputError(
            f"{pattern.place}: the least sample is {sign * least_db:g} dB. Give {_MEANING[sign]}, where it is 0."
        )
    antenna = TabulatedAntenna(name, pattern.gain_dbi or 0.0, pattern.frequency_mhz, *horizontal, *vertical)
    up_deg = -antenna.beam_elevation_deg
    if pattern.downtilt_deg and min(up_deg, pattern.downtilt_deg) >= 1.0 >= abs(up_deg - pattern.downtilt_deg):
        angles, losses_db = _samples_in_order(-np.array(vertical[0]), vertical[1])
        antenna = replace(antenna, vertical_deg=angles, vertical_db=losses_db)
        notes.append(
            f"the file states a downtilt of {pattern.downtilt_deg:g} degrees, but by its format's rule the beam is "
            f"{up_deg:g} up. Its vertical angles were taken to run the other way."
        )
    elif min(_least_db(vertical, -30.0, 30.0), _least_db(vertical, 150.0, 210.0)) > min(vertical[1]) + POLAR_DB:
        notes.append(
            f"as read, the beam points nearly straight up or down, and is {_least_db(vertical, 0.0, 0.0):g} dB weaker "
            "at the horizon. Unless that is so, the vertical cut does not start where its format says: turn it by 90 "
            "degrees."
        )
    elif up_deg > 0.0 and _least_db(vertical, -180.0, 0.0) + UPWARD_DB < _least_db(vertical, 0.0, 180.0):
        notes.append(f"as read, the beam points {up_deg:g} degrees above the horizon. Check the vertical cut.")
    return replace(antenna, notes=tuple(f"{file.name}: {note}" for note in notes))


_MEANING = {ATTENUATION: "attenuation from the peak", RELATIVE_GAIN: "gain relative to the peak"}


def _samples(cut: RawCut, sign: float) -> Samples:
    by_angle: dict[float, tuple[float, float]] = {}
    for angle, value, place in sorted(cut.samples, key=lambda sample: (abs(sample[0]), -sample[0])):
        if abs(angle) > 360.0:
            raise InputError(f"{place}: the angle is {angle:g}; give degrees from 0 to 360, or from -180 to 180.")
        if not -OVERSHOOT_DB <= sign * value <= MOST_LOSS_DB:
            raise InputError(
                f"{place}: the sample is {value:g}; give {_MEANING[sign]}, 0 to {sign * MOST_LOSS_DB:g} dB."
            )
        ours_deg = round(round(cut.turn * angle, 6) % 360.0, 6)
        first_angle, first = by_angle.setdefault(ours_deg, (angle, sign * value + 0.0))
        if abs(sign * value - first) > (0.0 if angle == first_angle else OFF_BEAM_DB):  # 0 and 360 are measured apart
            raise InputError(f"{place}: {value:g} dB at {angle:g} degrees, but {sign * first:g} dB at {first_angle:g}.")
    if cut.declared not in (None, len(cut.samples), len(by_angle)) or not by_angle:
        short = cut.stray and len(by_angle) < (cut.declared or 0)
        expected = "" if cut.declared is None else f", not {cut.declared}"
        count = f"{cut.place}: the {cut.title} cut has {len(cut.samples)} samples{expected}."
        raise InputError(cut.stray if short else count)
    angles = sorted(by_angle)
    return tuple(angles), tuple(by_angle[angle][1] for angle in angles)


def _samples_in_order(angles_deg: Sequence[float] | np.ndarray, losses_db: Sequence[float]) -> Samples:
    """The samples sorted by angle in [0, 360). Of two samples at one angle, the first is kept."""
    angles, firsts = np.unique(np.round(np.mod(angles_deg, 360.0), 6), return_index=True)
    return tuple(angles.tolist()), tuple(losses_db[index] for index in firsts)


def _whole_circle(samples: Samples, cut: RawCut) -> Samples:
    gaps_deg = np.diff([*samples[0], samples[0][0] + 360.0])
    if gaps_deg.max() > WIDEST_GAP_DEG:
        raise InputError(
            f"{cut.place}: the {cut.title} cut has a gap of {gaps_deg.max():g} degrees. Give the whole circle, "
            f"in steps of at most {WIDEST_GAP_DEG:g}."
        )
    return samples


def _with_rear(front: Samples, horizontal: Samples) -> Samples:
    ahead_db, behind_db = np.interp([0.0, 180.0], *horizontal, period=360.0)
    rear_db = np.clip(np.array(front[1]) + behind_db - ahead_db, min(front[1]), max(front[1] + horizontal[1]))
    return _samples_in_order([*front[0], *(180.0 - angle for angle in front[0])], [*front[1], *rear_db.tolist()])


def _least_db(samples: Samples, from_deg: float, to_deg: float) -> float:
    return float(np.interp(np.linspace(from_deg, to_deg, 1801), *samples, period=360.0).min())
