"""Atoll's table of antennas or of beams, exported as text: a header row, then a pattern to a row.

The Pattern cell is `2  0 0 n <n pairs>  1 0 n <n pairs>  0`: two cuts, each with its plane (0 horizontal, 1 vertical),
its position and its count, then pairs of angle and attenuation. The angles are those of a Planet (MSI) file.
Sources: Alpha Wireless's export script writes the same samples to both formats, and in the export that comes with
loganhe-oi/antenna-pattern-viewer each beam is within a degree of its stated downtilt.
"""

import csv
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from linkmodels.errors import InputError
from linkmodels.files.raw_pattern import (
    ATTENUATION,
    CLOCKWISE,
    DOWNWARD,
    LONGEST_LINE,
    MOST_PATTERNS,
    Pattern,
    PatternEntry,
    RawCut,
    gain_in_dbi,
    likely_mhz,
    needed_number,
    number_in,
    refuse_too_many,
    tidied,
)
from linkmodels.files.text import plain, quoted

LIMIT_BYTES = 50_000_000
NO_GAIN = "the pattern has no gain. Give one in a column 'Gain (dBi)'."
MOST_LINES = 200_000
MOST_CELLS = 5_000_000
MOST_COLUMNS = 256  # later columns are ignored
HEADER_LINES = 50  # the header row must be within this many lines

_LAYOUT = "'2 0 0 360', 360 pairs of angle and attenuation, '1 0 360', 360 pairs more, and '0'"
_CELL_START = re.compile(r"(?<![\d.])2 +0 +0 +\d+ +-?\d")
_GAIN = re.compile(r"(?:(?:antenna|peak|max|maximum)[\W_]+)?gain[\W_]*(?:in[\W_]+)?(db[id]?)?\W*")
_BEAM_TABLE = {"beamforming model": "name", "beam pattern": "pattern", "boresight gain (db)": "gain (db)"}
_PLANES = {0.0: ("horizontal", CLOCKWISE), 1.0: ("vertical", DOWNWARD)}


def recognises(head: str) -> bool:
    """Whether the start of a file has the header row of an Atoll table."""
    return _header(head) is not None


def _heading(cell: str) -> str:
    """The heading in lower case. Headings of the table of beams are translated to those of the table of antennas."""
    heading = tidied(cell[:LONGEST_LINE])
    return _BEAM_TABLE.get(heading, heading)


def _header(text: str) -> tuple[int, str] | None:
    """The number of lines above the header row, and the delimiter."""
    for above, line in enumerate(text[:100_000].split("\n")[:HEADER_LINES]):
        for delimiter in "\t;,|":
            headings = [_heading(cell) for cell in line.split(delimiter)]
            if "pattern" in headings and any(heading.startswith(("name", "gain")) for heading in headings):
                return above, delimiter
    return None


def entries(text: str, file: Path) -> list[PatternEntry]:
    """A pattern for each row that is not empty."""
    header = _header(text)
    assert header
    rows = _rows(text, file, *header)
    place, cells = next(rows)
    headings = [_heading(cell) for cell in cells[:MOST_COLUMNS]]
    for heading in headings:
        if heading.startswith(("pattern", "gain")) and headings.count(heading) > 1:
            raise InputError(f"{place}: two columns are headed {quoted(heading)}. Keep one.")
    numeric = {heading for heading in headings if heading == "pattern" or _GAIN.fullmatch(heading)}
    found: list[PatternEntry] = []
    for place, cells in rows:
        row = dict(zip(headings, cells, strict=False))
        # A note has one cell. A row of units, or the header again, has no digit under Pattern or Gain.
        values = (row.get(heading, "") for heading in numeric)
        if sum(bool(cell.strip()) for cell in cells) > 1 and any(re.search(r"\d", cell) for cell in values):
            found.append(PatternEntry(row.get("name", "").strip(), partial(_pattern, row, place)))
            refuse_too_many(len(found), MOST_PATTERNS, "patterns", file)
    if not found:
        raise InputError(f"{file}: this Atoll table has a header row, but no pattern under it.")
    return found


def _rows(text: str, file: Path, above: int, delimiter: str) -> Iterator[tuple[str, list[str]]]:
    refuse_too_many(text.count("\n"), MOST_LINES, "lines", file)
    refuse_too_many(text.count(delimiter), MOST_CELLS, "cells", file)
    reader = csv.reader((f"{line}\n" for line in text.split("\n")[above:]), delimiter=delimiter, skipinitialspace=True)
    place = f"{file}, line {above + 1}"
    try:
        for cells in reader:
            # An open quote would join this row's name and gain to a later row's pattern.
            if any("\n" in cell and delimiter in cell and _CELL_START.search(cell) for cell in cells):
                raise InputError(f"{place}: a quote is opened and not closed.")
            yield place, cells
            place = f"{file}, line {above + reader.line_num + 1}"
    except csv.Error:
        raise InputError(
            f"{place}: a cell has more than {csv.field_size_limit():,} characters, or a quote is not closed."
        ) from None


def _pattern(row: dict[str, str], place: str) -> Pattern:
    gain_dbi, notes = None, []
    for heading, cell in row.items():
        if gain_dbi is None and (gain := _GAIN.fullmatch(heading)) and cell.strip():
            unit = "dbd" if gain[1] == "dbd" else "dbi"
            gain_dbi = gain_in_dbi(needed_number(cell, place, "the gain"), unit, f"{place}: the gain")
            if gain[1] != unit:
                notes.append("the gain's heading says neither dBi nor dBd, so it was taken as dBi.")
    frequency_mhz = likely_mhz(number_in(row.get("frequency", row.get("frequency (mhz)", ""))))
    return Pattern(place, gain_dbi, frequency_mhz, *_cuts(row.get("pattern", ""), place), ATTENUATION, notes)


def _cuts(cell: str, place: str) -> tuple[RawCut, RawCut]:
    numbers = [needed_number(word, place, "a value in the Pattern cell") for word in plain(cell).split()]
    if numbers[:1] != [2.0]:
        raise InputError(f"{place}: the Pattern cell is {quoted(cell)}. Give two cuts: {_LAYOUT}.")
    cuts: dict[str, RawCut] = {}
    start = 1
    for _ in _PLANES:
        plane, _position, count = [*numbers[start : start + 3], -1.0, -1.0, -1.0][:3]
        end = start + 3 + 2 * int(count)
        if plane not in _PLANES or _PLANES[plane][0] in cuts or count < 1 or count % 1 or end > len(numbers):
            raise InputError(f"{place}: the Pattern cell is cut short, or a count in it is wrong. Give {_LAYOUT}.")
        title, turn = _PLANES[plane]
        samples = [(numbers[index], numbers[index + 1], f"{place}, {title} cut") for index in range(start + 3, end, 2)]
        cuts[title], start = RawCut(title, place, turn, samples=samples), end
    # A cross-polar section may follow, which starts with its own number of cuts.
    if numbers[start : start + 1] not in ([], [0.0], [1.0], [2.0]):
        raise InputError(f"{place}: the Pattern cell has more samples than its counts say. Give {_LAYOUT}.")
    return cuts["horizontal"], cuts["vertical"]
