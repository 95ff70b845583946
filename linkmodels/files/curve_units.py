"""The unit of a link curve's values, from their heading or from the user."""

import re
from typing import NamedTuple

from linkmodels.errors import ChoiceError
from linkmodels.files.curve_headings import ELEMENT_UNIT, PER_HZ, RATE_UNIT, kind_named, spaced, words
from linkmodels.files.numerals import ungrouped_number
from linkmodels.files.text import plain, quoted

SHARE_EXAMPLE = "% of 10 Mbit/s"
UNITS = {
    "bler": ["bler", "bler %"],
    "throughput": ["bit/s", "kbit/s", "Mbit/s", "Gbit/s"],
    "efficiency": ["bit/s/Hz", "bit/element"],
    "bits": ["bit/element", "bit/s/Hz"],
}
ALL_UNITS = [*UNITS["bler"], *UNITS["throughput"], *UNITS["efficiency"]]

_SCALED = re.compile(
    r"/|\bper\b|hz|\blog|\blg\b|\bdb\b|\bppm\b|\u2030|10 ?\^|\b1e|[x*\u00d7] ?10|\b1000|thousand|million"
)
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}


class Unit(NamedTuple):
    """A kind of curve and the factor to its plain unit. `percent_scale` is the factor for a cell that ends in %."""

    kind: str
    scale: float = 1.0
    percent_scale: float | None = None


FRACTION, PERCENT = Unit("bler", 1.0, 0.01), Unit("bler", 0.01, 0.01)


def in_percent(heading: str) -> bool:
    """Whether the heading says that the values are in percent."""
    return "%" in heading or bool(re.search(r"\b(?:per ?cent|pct)", words(heading)))


def heading_unit(heading: str) -> Unit | None:
    """The unit that a heading gives; None if it is missing or unclear."""
    kind, text = kind_named(heading), words(heading)
    if kind is None:
        return None
    unit = re.search({"bits": ELEMENT_UNIT, "efficiency": RATE_UNIT + PER_HZ}.get(kind, RATE_UNIT + r"\b"), text)
    rest = text.replace(unit[0], " ") if unit else text.removeprefix("per")
    rest = re.sub(r"\b\d/\d\b|\b[\d.]+ ?[kmg]hz\b|per cent", "", rest)  # a code rate or a bandwidth is only a label
    if _SCALED.search(rest):
        return None
    if kind == "bler":
        return None if re.search(r"^%|\d ?%", heading) else PERCENT if in_percent(heading) else FRACTION
    if "byte" in text or re.search(r"(?<![A-Za-z])[kKMG]?B(?:ps| ?/ ?[sS])", spaced(heading)):
        return None
    if unit:
        return Unit(kind, 1.0 if kind == "bits" else _PREFIXES[unit[1]])
    return Unit(kind) if kind == "efficiency" and not in_percent(heading) else None


def given_unit(text: str, place: object) -> Unit:
    """The unit that the user's text names."""
    tidy = " ".join(plain(text[:200]).split())
    if share := re.fullmatch(r"(?i)(%|percent|fraction) ?of ?([\d.,]+) ?(\D+)", tidy):
        # 1,250 could be either of two rates.
        peak = None if re.fullmatch(r"[1-9]\d{0,2},\d{3}", share[2]) else ungrouped_number(share[2])
        if peak and (unit := _rate_unit(share[3])):
            whole = peak * unit.scale
            return Unit(unit.kind, whole if share[1].lower() == "fraction" else whole / 100, whole / 100)
    elif errors := re.fullmatch(r"(?i)(?:bler|fer|per) ?(?:in )?[(\[]?(%|percent)?[)\]]?", tidy):
        return PERCENT if errors[1] else FRACTION
    elif unit := _rate_unit(tidy):
        return unit
    raise ChoiceError(f"{place}: the unit {quoted(text)} is not known.", "unit", [*ALL_UNITS, SHARE_EXAMPLE])


def _rate_unit(text: str) -> Unit | None:
    return heading_unit(text) if re.fullmatch(f"{RATE_UNIT}(?:{PER_HZ})?|{ELEMENT_UNIT}", words(text)) else None


def agreed_unit(given: Unit, heading: str, place: str) -> Unit:
    """The user's unit. Raises a ChoiceError if the heading clearly gives another unit."""
    stated = heading_unit(heading)
    if stated is None or stated == given or (stated, given) == (FRACTION, PERCENT):
        return given
    if {stated.kind, given.kind} <= {"efficiency", "bits"} and stated.scale == given.scale:
        return given
    fitting = [text for text in UNITS[stated.kind] if given_unit(text, place).scale == stated.scale]
    raise ChoiceError(
        f"{place}: the heading {quoted(heading)} gives another unit than the one that was set.",
        "unit",
        fitting or UNITS[stated.kind],
    )


def missing_unit(heading: str, place: str, *, percent_cells: bool) -> ChoiceError:
    """The error for a heading whose unit is missing or unclear."""
    kind = kind_named(heading)
    if kind == "bler" and re.search(r"^%|\d ?%", heading):
        return ChoiceError(f"{place}: {quoted(heading)} does not say whether it is in percent.", "unit", UNITS[kind])
    if kind not in (None, "bler") and (percent_cells or in_percent(heading) or "norm" in words(heading)):
        return ChoiceError(
            f"{place}: {quoted(heading)} is a share of a peak rate that the file does not give. Put your own peak in "
            "place of the 10 Mbit/s.",
            "unit",
            [SHARE_EXAMPLE, SHARE_EXAMPLE.replace("%", "fraction")],
        )
    return ChoiceError(
        f"{place}: the unit of {quoted(heading)} is missing or not known. Convert values that are in none of these.",
        "unit",
        UNITS[kind] if kind else ALL_UNITS,
    )
