"""What the headings of a site list mean."""

import re
from functools import lru_cache
from typing import NamedTuple

from linkmodels.files.text import plain

LIST_COLUMNS = (
    "latitude",
    "longitude",
    "x_m",
    "y_m",
    "name",
    "site",
    "azimuth_deg",
    "height_m",
    "tilt_deg",
    "mechanical_tilt_deg",
    "power_dbm",
    "power_w",
    "eirp_dbm",
    "eirp_w",
    "rs_power_dbm",
    "gain_dbi",
    "beamwidth_deg",
    "antenna_file",
    "carrier",
)
# The quantity and the unit that a name stands for, where they are not its own.
POWER_NAMES = {
    "power_dbm": ("power", "dbm"),
    "power_w": ("power", "w"),
    "rs_power_dbm": ("rs_power", "dbm"),
    "eirp_dbm": ("eirp", "dbm"),
    "eirp_w": ("eirp", "w"),
}

_SPELLINGS = {
    "m": "m|mts?|mtrs?|met(?:er|re)s?",
    "km": "km",
    "ft": "ft|feet|foot",
    "deg": "deg|degs|degrees?",
    "rad": "rad|radians?",
    "w": "w|watts?",
    **{unit: unit for unit in ("mw", "kw", "dbm", "dbw", "dbi", "dbd", "db", "khz", "mhz", "ghz", "hz")},
}
_ANGLE, _LENGTH, _POWER = ("deg", "rad"), ("m", "km", "ft"), ("dbm", "dbw", "w", "mw", "kw")
_OWNER = "(?:site|cell|sector|ant|antenna|tower|station|bs|bts|enb|enodeb|gnb|tx|lte|nr)?"
_DATUM = "(?:wgs(?:84)?|nad83|etrs89|gps|dd|dms|dec|decimal)?"
_TILT = "(?:down|d)?tilt(?:angle)?"
_HEIGHT = "(?:height|ht|hgt|heigth|hight)"
_GROUND = "(?:agl|aboveground(?:level)?)?"
_MOST = "(?:max|maximum|total|cell|dl|bs|sector|carrier|configuredmax)?"
_NODE = "(?:[eg]?nodeb|[eg]nb|bts|bs|basestation|station|tower)"
_LINK = "(?:dl|downlink|tx|ssb)?"

# For each quantity, the units that its heading may end in, and its headings from the clearest to the vaguest.
# They are matched in lower case, without spaces and punctuation.
_HEADINGS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "latitude": (("deg",), (f"{_OWNER}{_DATUM}lat(?:t?itude)?{_DATUM}(?:n|site)?",)),
    "longitude": (("deg",), (f"{_OWNER}{_DATUM}(?:lon|lng|long|longt?itude){_DATUM}(?:e|site)?",)),
    "x_m": (_LENGTH, (f"{_OWNER}(?:utm|pos|position|coord)?(?:x|east|easting)(?:pos|coord|coordinate)?",)),
    "y_m": (_LENGTH, (f"{_OWNER}(?:utm|pos|position|coord)?(?:y|north|northing)(?:pos|coord|coordinate)?",)),
    "name": (
        (),
        (
            "(?:(?:lte|nr|eutran)?cell|sector|transmitter|tx)name",
            "name",
            "(?:lte|nr|eutran|e)?cell(?:id)?|transmitter(?:id)?",
            "sector(?:id|no|number)?",
            "id",
        ),
    ),
    "site": ((), ("site(?:name)?", "(?:existing)?site(?:id|code|no|number|ref)", f"{_NODE}name", f"{_NODE}(?:id)?")),
    "azimuth_deg": (
        _ANGLE,
        (
            f"{_OWNER}(?:azimuth?|azim|azi|az|azm)(?:angle|true|tn)?",
            f"{_OWNER}(?:bearing|direction|dir|orientation|boresight|heading)",
        ),
    ),
    "height_m": (
        _LENGTH,
        (
            f"(?:tx)?(?:ant|antenna|tx|cell|sector|bs|transmitter){_HEIGHT}{_GROUND}|{_HEIGHT}(?:of)?antenna|"
            f"rad(?:iation)?cent(?:er|re){_HEIGHT}?{_GROUND}|antennaagl|hba",
            f"{_HEIGHT}{_GROUND}|agl",
        ),
    ),
    "structure_height": (_LENGTH, (f"(?:tower|structure|struct|mast|pole|support|site){_HEIGHT}{_GROUND}",)),
    "tilt_deg": (
        _ANGLE,
        (f"{_OWNER}(?:e|el|ele|elec|elect|electric|electrical){_TILT}|tilt(?:e|elec|electrical)|edt|ret",),
    ),
    "mechanical_tilt_deg": (
        _ANGLE,
        (f"{_OWNER}(?:m|mec|mech|mechanic|mechanical){_TILT}|tilt(?:m|mech|mechanical)|mdt",),
    ),
    "total_tilt": (_ANGLE, (f"(?:total|totle|tot|sum|overall){_TILT}|{_TILT}total",)),
    "plain_tilt": (_ANGLE, (f"{_OWNER}{_TILT}",)),
    "power": (_POWER, (f"{_MOST}(?:tx|transmit|transmitter|transmission|output|pa)?(?:power|pwr)|pmax|ptx",)),
    "rs_power": (_POWER, ("(?:c?rs|ref(?:erence)?signal|ssb|sss|sspbchblock)(?:power|pwr|epre)|epre",)),
    "eirp": (_POWER, (f"{_MOST}(?:tx|power)?eirp(?:power)?", f"{_MOST}(?:tx|power)?erp(?:power)?")),
    "gain_dbi": (("dbi", "dbd", "db"), ("(?:tx)?(?:max|peak)?(?:ant|antenna)?gain",)),
    "beamwidth_deg": (
        _ANGLE,
        (
            f"{_OWNER}(?:h|hor|horiz|horizontal|az|azimuth)(?:beamwidth|hpbw)|hbw|(?:beamwidth|hpbw)(?:h|horizontal)",
            f"{_OWNER}(?:beamwidth|hpbw)",
        ),
    ),
    "antenna_file": ((), ("(?:ant|antenna|pattern|antennapattern|msi)(?:file|filename|path)",)),
    "antenna_model": ((), ("(?:ant|antenna)(?:type|model|name|pattern)?|pattern",)),
    "carrier": (
        ("mhz", "ghz", "khz", "hz"),
        (
            f"{_LINK}(?:e|u|nr)?arfcn{_LINK}",
            f"{_LINK}(?:carrier|cent(?:er|re))?(?:frequency|freq){_LINK}",
            f"{_LINK}channel(?:no|number)?",
            "(?:lte|nr|freq|frequency|operating)?band(?:name|indicator)?",
            "carrier|layer",
        ),
    ),
}


class Meaning(NamedTuple):
    """What a heading names. Among the headings of one quantity, the lowest rank is the clearest."""

    quantity: str
    rank: int
    unit: str


def squeezed(text: str) -> str:
    """The letters and digits of a heading, in lower case."""
    return re.sub(r"[\W_\u00ba]", "", plain(text[:200]).casefold())


def quantity_of(name: str) -> str:
    """The quantity of a name in `LIST_COLUMNS`."""
    return POWER_NAMES[name][0] if name in POWER_NAMES else name


def unit_named(word: str) -> str:
    """The unit that the word spells, by its short name; empty if it is none."""
    return next((unit for unit, spelling in _SPELLINGS.items() if re.fullmatch(spelling, word.casefold())), "")


def unit_of(heading: str) -> str:
    """The unit that a heading ends in, even if the rest is not understood."""
    if known := meaning(heading):
        return known.unit
    words = re.findall(r"[^\W\d_]+", heading[:200])
    joined = re.search(r"(?:Watts?|[kMG]Hz|dB[mWid])$", heading)
    return unit_named(joined[0] if joined else words[-1] if words[1:] else "")


@lru_cache(maxsize=4096)
def meaning(heading: str) -> Meaning | None:
    """What the heading names, if it is a common English one."""
    text = squeezed(heading)
    own = re.sub(r"[ -]", "_", heading.strip().casefold())
    if own in LIST_COLUMNS and "_" in own:
        return Meaning(quantity_of(own), -1, unit_named(own.rpartition("_")[2]))
    for quantity, rank, pattern in _patterns():
        if found := pattern.fullmatch(text):
            return Meaning(quantity, rank, unit_named(found["unit"] or ""))
    return None


@lru_cache(maxsize=1)
def _patterns() -> list[tuple[str, int, re.Pattern[str]]]:
    patterns = []
    for quantity, (units, stems) in _HEADINGS.items():
        spellings = "|".join(_SPELLINGS[unit] for unit in units)
        ending = f"(?:(?:in|decimal)?(?P<unit>{spellings}))?{_GROUND if 'height' in quantity else ''}"
        patterns += [(quantity, rank, re.compile(f"(?:{stem}){ending}")) for rank, stem in enumerate(stems)]
    return patterns
