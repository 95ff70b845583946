"""Latitudes and longitudes, as decimals or in degrees, minutes and seconds."""

import re

from linkmodels.files.numerals import ungrouped_number
from linkmodels.files.text import plain

_LONGEST = 48
_DECIMAL = re.compile(r"[+-]?\d{1,9}\.\d{1,20}", re.ASCII)
_NUMBER = r"\d+(?:[.,]\d+)?"
_LETTERED = re.compile(rf"(\d+) ?D ?({_NUMBER}) ?M(?: ?({_NUMBER}) ?S)?")  # this S is not south
_PACKED = re.compile(r"([NSEW]?) ?(\d{2,3})(\d\d)(\d\d(?:[.,]\d+)?) ?([NSEW]?)")
_MARKS = re.compile("DEG|[\u00b0\u00ba\u02da:'\"`\u00b4\u2018\u2019\u201c\u201d\u2032\u2033]|(?<=\\d)-(?=\\d)")
_PARTS = re.compile(rf"([+-]?) ?({_NUMBER})(?: ({_NUMBER}))?(?: ({_NUMBER}))?", re.ASCII)
_WELL_KNOWN = re.compile(r"(?i)POINT ?Z? ?\( ?(\S+) (\S+?)(?: \S+?)? ?\)")
_LABELLED = re.compile(r"(?i)\b(lat|lon|lng)[a-z]*['\"]? ?[:=] ?([-+]?[\d.]+)")


def coordinates(text: str) -> tuple[str, str]:
    """The longitude and the latitude in a cell that holds both. A bare pair has the latitude first."""
    text = " ".join(text[:200].split())
    if point := _WELL_KNOWN.fullmatch(text):
        return point[1], point[2]
    labelled = {label.lower() == "lat": number for label, number in _LABELLED.findall(text)}
    if len(labelled) == 2:
        return labelled[False], labelled[True]
    for separator in (";", ", ", ",", "(?<=[NS]) ", " "):
        if len(parts := re.split(separator, text.strip("()[] "))) == 2:
            return parts[1].strip(), parts[0].strip()
    return text, ""


def degrees(text: str) -> tuple[float, str] | None:
    """The angle, north and east positive, and its letter N, S, E or W, if it has one. None if the text is no angle."""
    if _DECIMAL.fullmatch(text):
        return float(text), ""
    text = " ".join(plain(text[: _LONGEST + 1]).upper().split())
    if len(text) > _LONGEST:
        return None
    is_east = re.fullmatch(r"\d+E\d+", text)  # 20E47 has no exponent
    if not is_east and (value := ungrouped_number(text)) is not None:
        return value, ""
    if (packed := _PACKED.fullmatch(text)) and (packed[1] or packed[5]):
        text = " ".join(packed.groups())
    text = _MARKS.sub(" ", _LETTERED.sub(r"\1 \2 \3 ", text))
    letter = "".join(re.findall("[NSEW]", text))
    parts = _PARTS.fullmatch(" ".join(re.sub("[NSEW]", " ", text).split()))
    if parts is None or len(letter) > 1 or (parts[1] == "-" and letter in ("N", "E")):
        return None
    numbers = [float(part.replace(",", ".")) for part in parts.groups()[1:] if part]
    if any(number >= 60.0 for number in numbers[1:]) or not all(number.is_integer() for number in numbers[:-1]):
        return None
    value = sum(number / 60.0**place for place, number in enumerate(numbers))
    return -value if parts[1] == "-" or letter in ("S", "W") else value, letter
