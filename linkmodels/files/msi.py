"""Antenna patterns in the Planet (MSI) format: header lines, then a HORIZONTAL and a VERTICAL cut.

The file's horizontal angles run clockwise and ours counter-clockwise. Its vertical angles run downward, as ours do.
A gain with no unit is in dBd. Source: LoadMsiPlanetFile in crc-covlib, of Communications Research Centre Canada.
"""

import re
from pathlib import Path

from linkmodels.errors import InputError
from linkmodels.files.raw_pattern import (
    ATTENUATION,
    CLOCKWISE,
    DOWNWARD,
    LONGEST_LINE,
    Pattern,
    PatternEntry,
    RawCut,
    gain_in_dbi,
    likely_mhz,
    numbers_on,
    tidied,
)
from linkmodels.files.text import quoted

LIMIT_BYTES = 1_000_000
_GAIN_EXAMPLE = "Give one such as 'GAIN 17.5 dBi' or 'GAIN 15.35 dBd'."
NO_GAIN = f"no GAIN line was found. {_GAIN_EXAMPLE}"

_NUMBER = r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)"
_GAP = r"[\s;,:=]*"
_CUT = re.compile(rf"(horizontal|vertical){_GAP}(?:(\d{{1,9}})(?:[.,]0*)?)?", re.ASCII)
_KEY = re.compile(r"(name|gain|frequency)(?![a-z])[\s;,:=_]*(.*)", re.IGNORECASE)
_UNIT = r"(?:[(\[]?\s*([a-z]+)\s*[)\]]?)?"
_QUANTITY = re.compile(rf"{_UNIT}[\s;:=]*(?:,\s*)??({_NUMBER})(?:\s*-\s*({_NUMBER}))?{_GAP}{_UNIT}", re.ASCII)
_TURNS = {"horizontal": CLOCKWISE, "vertical": DOWNWARD}


def recognises(head: str) -> bool:
    """Whether the start of a file has a line that opens a Planet (MSI) cut."""
    return any(_CUT.fullmatch(tidied(line[:LONGEST_LINE])) for line in head.split("\n"))


def entries(text: str, file: Path) -> list[PatternEntry]:
    """The file's one pattern."""
    header, cuts = _parse(text, file)
    for title in _TURNS:
        if title not in cuts:
            raise InputError(f"{file}: no line '{title.upper()} 360' was found. A Planet (MSI) pattern has two cuts.")
    gain_dbi, notes = _gain_dbi(header)
    frequency_mhz = _frequency_mhz(header)
    pattern = Pattern(str(file), gain_dbi, frequency_mhz, cuts["horizontal"], cuts["vertical"], ATTENUATION, notes)
    return [PatternEntry(header["name"][0] if "name" in header else "", lambda: pattern)]


def _parse(text: str, file: Path) -> tuple[dict[str, tuple[str, str]], dict[str, RawCut]]:
    """The header's values with their places, and the cuts."""
    header: dict[str, tuple[str, str]] = {}
    sections: dict[str, RawCut] = {}
    section = None
    for number, written in enumerate(text.split("\n"), 1):
        line = tidied(written)
        if not line or line.startswith(("#", "!", "%", "//")):
            continue
        place = f"{file}, line {number}"
        if title := _CUT.fullmatch(line[:LONGEST_LINE]):
            if title[1] in sections:
                raise InputError(f"{place}: a second {title[1].upper()} cut. Give one pattern to a file.")
            declared = int(title[2]) if title[2] else None
            section = sections[title[1]] = RawCut(title[1].upper(), place, _TURNS[title[1]], declared)
        elif section and (sample := _sample(line)):
            if section.stray:
                raise InputError(section.stray)
            section.samples.append((*sample, place))
        elif key := _KEY.fullmatch(line):
            if key[1] == "name":
                as_written = _KEY.search(written)
                header.setdefault("name", (as_written[2].strip().strip(' \t;,"') if as_written else "", place))
            elif _QUANTITY.fullmatch(key[2][:LONGEST_LINE]):
                if header.setdefault(key[1], (key[2], place))[0] != key[2] and key[1] == "gain":
                    raise InputError(f"{place}: a second GAIN, after {header['gain'][1]}.")
            else:
                header.setdefault(f"unread {key[1]}", (written.strip(), place))
        elif section and section.samples and not section.stray:
            section.stray = f"{place}: {quoted(written.strip())} is not an angle and an attenuation."
    return header, sections


def _sample(line: str) -> tuple[float, float] | None:
    """The angle and the value on a line; None if it does not hold exactly two numbers."""
    numbers = numbers_on(line)
    return (numbers[0], numbers[1]) if len(numbers) == 2 and numbers[0] is not None and numbers[1] is not None else None


def _quantity(text: str) -> tuple[list[float], set[str]]:
    """The number or the two ends of a range in a header's value, and the units before and after."""
    parts = _QUANTITY.fullmatch(text[:LONGEST_LINE])
    assert parts
    return [float(end.replace(",", ".")) for end in parts.group(2, 3) if end], set(filter(None, parts.group(1, 4)))


def _gain_dbi(header: dict[str, tuple[str, str]]) -> tuple[float | None, list[str]]:
    if "gain" not in header:
        if "unread gain" not in header:
            return None, []
        text, place = header["unread gain"]
        raise InputError(f"{place}: {quoted(text)} is not a gain. {_GAIN_EXAMPLE}")
    text, place = header["gain"]
    values, units = _quantity(text)
    if len(values) > 1 or units not in (set(), {"dbi"}, {"dbd"}):
        raise InputError(f"{place}: {quoted(text)} is not one gain in dBi or dBd. {_GAIN_EXAMPLE}")
    gain_dbi = gain_in_dbi(values[0], "".join(units) or "dbd", f"{place}: GAIN")
    note = f"GAIN has no unit, so it was taken as dBd: {gain_dbi:g} dBi."
    return gain_dbi, [] if units else [note]


def _frequency_mhz(header: dict[str, tuple[str, str]]) -> float | None:
    """The stated frequency, or the middle of a band."""
    if "frequency" not in header:
        return None
    values, units = _quantity(header["frequency"][0])
    scale = {"": 1.0, "mhz": 1.0, "ghz": 1e3}.get("".join(units), 0.0)
    return likely_mhz(round(scale * sum(values) / len(values), 6))
