"""Radio Mobile's .ant patterns: a gain relative to the peak on each line, a degree apart, with no name or peak gain.

The first 360 lines run clockwise from boresight. The rest start at the zenith and run down the front: 181 lines to the
nadir in version 2, and 360 round the circle in version 3. Sources: "Antenna .ant format (V3)" at radiomobile.pe1mew.nl,
"Antenna Plots" at g3tvu.co.uk, and "Creating/Correcting .ant Files" at wiki.towercoverage.com.
"""

from collections.abc import Iterator
from pathlib import Path

from linkmodels.errors import InputError
from linkmodels.files.raw_pattern import (
    CLOCKWISE,
    DOWNWARD,
    LONGEST_LINE,
    RELATIVE_GAIN,
    Pattern,
    PatternEntry,
    RawCut,
    needed_number,
    number_in,
    tidied,
)

LIMIT_BYTES = 1_000_000
NO_GAIN = None  # the format has none, so the directivity stands in
_VERSION_2_LINES, _VERSION_3_LINES = 541, 720


def _lines(text: str) -> Iterator[tuple[int, str]]:
    for number, written in enumerate(text.split("\n"), 1):
        if (line := tidied(written[:LONGEST_LINE])) and not line.startswith("#"):
            yield number, line


def recognises(head: str) -> bool:
    """Whether the start of a file is one long column of numbers."""
    lines = [line for _, line in _lines(head)]
    numbers = sum(number_in(line) is not None for line in lines)
    # Two columns of whole numbers look like decimal commas, but their first column does not repeat.
    two_columns = all("," in line for line in lines) and len({line.split(",")[0] for line in lines}) == len(lines)
    return numbers >= max(180, 0.9 * len(lines)) and not two_columns


def has_titles(text: str) -> bool:
    """Whether words stand above or among the numbers, as in another tool's list of cuts. One bad line is a fault."""
    words = [index for index, (_, line) in enumerate(_lines(text)) if number_in(line) is None]
    return words[:1] == [0] or len(words) > 1


def entries(text: str, file: Path) -> list[PatternEntry]:
    """The file's one pattern."""
    lines = [(f"{file}, line {number}", line) for number, line in _lines(text)]
    values = [(needed_number(line, place, "the gain"), place) for place, line in lines]
    if len(values) == 360:
        raise InputError(
            f"{file}: this Radio Mobile pattern (version 1) has no vertical cut. Export version 3, with 720 lines."
        )
    if len(values) not in (_VERSION_2_LINES, _VERSION_3_LINES):
        raise InputError(
            f"{file}: this is a column of {len(values):,} numbers. A Radio Mobile pattern has {_VERSION_3_LINES}, or "
            f"{_VERSION_2_LINES} in version 2."
        )
    horizontal, vertical = RawCut("horizontal", str(file), CLOCKWISE), RawCut("vertical", str(file), DOWNWARD)
    horizontal.samples = [(angle, *value) for angle, value in enumerate(values[:360])]
    vertical.samples = [(angle, *value) for angle, value in enumerate(values[360:], -90)]
    pattern = Pattern(str(file), None, None, horizontal, vertical, RELATIVE_GAIN, may_lack_rear=True)
    return [PatternEntry("", lambda: pattern)]
