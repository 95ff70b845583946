"""NSMA WG16.99.050 and TIA/EIA-804-B patterns (.adf): records such as `MDGAIN:,17`, and cuts of `angle,value` lines.

GUNITS gives the unit of the gain and that of the samples: DBR is dB from the peak, and LIN is relative field strength.
Vertical angles run upward from the horizon, and horizontal ones clockwise.
Source: LoadNsmaFile in crc-covlib, of Communications Research Centre Canada.
"""

import math
import re
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from pathlib import Path

from linkmodels.antennas.surface import OFF_BEAM_DB
from linkmodels.errors import InputError
from linkmodels.files.raw_pattern import (
    CLOCKWISE,
    LONGEST_LINE,
    MOST_LOSS_DB,
    MOST_SAMPLES,
    OVERSHOOT_DB,
    RELATIVE_GAIN,
    UPWARD,
    Pattern,
    PatternEntry,
    RawCut,
    gain_in_dbi,
    likely_mhz,
    needed_number,
    number_in,
    numbers_on,
    refuse_too_many,
    tidied,
)
from linkmodels.files.text import quoted
from linkmodels.units import DIPOLE_DBI

LIMIT_BYTES = 20_000_000
NO_GAIN = "no MDGAIN record was found. Give one such as 'MDGAIN:,17.5'."
MOST_RECORDS = 100_000

_RECORD = re.compile(r'^[^\S\n]*+"?([A-Za-z]{5}[A-Za-z\d]):"?(.*)', re.MULTILINE)
_PLANES = {"h": "horizontal", "az": "horizontal", "v": "vertical", "el": "vertical"}
_HANDEDNESS = "horizontal angles were taken to run clockwise, seen from above. If not, left and right are swapped."


@dataclass(frozen=True)
class _Record:
    value: str
    line: int
    below: str  # the text from the end of its line to the next record


@dataclass
class _Block:
    """A cut's records by key, and the frequency that it is listed under."""

    frequency: str
    records: dict[str, _Record] = field(default_factory=dict)

    def value(self, key: str) -> str:
        return tidied(self.records[key].value) if key in self.records else ""


def recognises(head: str) -> bool:
    """Whether the start of a file has NSMA records."""
    return len({key.upper() for key, _ in _RECORD.findall(head)} & {"REVNUM", "MODNUM", "GUNITS", "PATCUT"}) > 1


def entries(text: str, file: Path) -> list[PatternEntry]:
    """A pattern for each frequency and polarisation. Cross-polar cuts are skipped."""
    header, blocks = _parse(text, file)
    by_frequency: dict[str, list[_Block]] = {}
    for block in blocks:
        polarity, _, source = block.value("POLARI").replace(" ", "").partition("/")
        if source in ("", polarity) and block.value("PATCUT") in _PLANES:
            by_frequency.setdefault(block.frequency, []).append(block)
    if not by_frequency:
        raise InputError(f"{file}: no co-polar cut 'PATCUT:,H' or 'PATCUT:,AZ' was found. Export an H and a V cut.")
    groups: dict[tuple[str, str], list[_Block]] = {}
    for frequency, cuts in by_frequency.items():
        is_single_pair = sorted(_PLANES[cut.value("PATCUT")] for cut in cuts) == ["horizontal", "vertical"]
        for cut in cuts:
            groups.setdefault((frequency, "" if is_single_pair else cut.value("POLARI").upper()), []).append(cut)
    model = header["MODNUM"].value if "MODNUM" in header else ""
    several = len(by_frequency) > 1
    return [
        PatternEntry(
            " ".join(filter(None, [model, f"{frequency} MHz" if several else "", polarisation])),
            partial(_pattern, header, cuts, file, several),
        )
        for (frequency, polarisation), cuts in groups.items()
    ]


def _parse(text: str, file: Path) -> tuple[dict[str, _Record], list[_Block]]:
    matches = list(islice(_RECORD.finditer(text), MOST_RECORDS + 1))
    refuse_too_many(len(matches), MOST_RECORDS, "records", file)
    header: dict[str, _Record] = {}
    blocks: list[_Block] = []
    frequency, line, counted = "", 1, 0
    for match, end in zip(matches, [*(match.start() for match in matches[1:]), len(text)], strict=True):
        line, counted = line + text.count("\n", counted, match.start()), match.start()
        value = match[2][:LONGEST_LINE].partition("!")[0].strip().strip(' \t,;"')
        key, record = match[1].upper(), _Record(value, line, text[match.end() : end])
        if key == "PATFRE":
            frequency = value
        elif key == "PATCUT":
            blocks.append(_Block(frequency, {key: record}))
        elif key in ("MODNUM", "GUNITS", "MDGAIN", "ELTILT"):
            if header.setdefault(key, record).value != value:
                raise InputError(f"{file}, line {line}: a second {key}. Give one antenna to a file.")
        elif blocks:
            blocks[-1].records.setdefault(key, record)
    return header, blocks


def _pattern(header: dict[str, _Record], blocks: list[_Block], file: Path, several: bool) -> Pattern:
    horizontal, vertical = _cut(blocks, "horizontal", CLOCKWISE, file), _cut(blocks, "vertical", UPWARD, file)
    gain_unit, sample_unit = _units(header, file)
    gain_dbi, notes = None, [_HANDEDNESS]
    if (stated := header.get("MDGAIN")) and stated.value:
        place = f"{file}, line {stated.line}"
        gain_dbi = gain_in_dbi(needed_number(_first(stated.value), place, "MDGAIN"), gain_unit, f"{place}: MDGAIN")
    values = [value for _, value, _ in horizontal.samples + vertical.samples]
    peak = max(values)
    # Samples of both signs are neither attenuation nor relative gain.
    if sample_unit == "dbr" and min(-min(values), peak) > OVERSHOOT_DB and gain_dbi is not None:
        as_absolute_dbi = peak + (DIPOLE_DBI if gain_unit == "dbd" else 0.0)
        if abs(as_absolute_dbi - gain_dbi) <= OVERSHOOT_DB:
            sample_unit = gain_unit
            notes.append("by GUNITS the samples are relative, but they peak at MDGAIN, so they were taken in its unit.")
    for cut in (horizontal, vertical):
        if cut.declared is not None and abs(cut.declared - len(cut.samples)) == 1:  # both ends of a circle, or one
            notes.append(f"the {cut.title} cut has {len(cut.samples)} samples, though NUPOIN is {cut.declared}.")
            cut.declared = None
    if sample_unit in ("dbi", "dbd"):
        peak_dbi = gain_in_dbi(peak, sample_unit, f"{file}: the highest sample")
        if gain_dbi is not None and abs(peak_dbi - gain_dbi) > OVERSHOOT_DB:
            difference = f"by GUNITS the samples peak at {peak_dbi:g} dBi, but MDGAIN is {gain_dbi:g} dBi."
            if abs(peak_dbi - gain_dbi) > OFF_BEAM_DB:
                raise InputError(f"{file}: {difference} For samples in dB from the peak, end GUNITS with /DBR.")
            notes.append(f"{difference} The samples' peak was taken.")
        gain_dbi = peak_dbi
        for cut in (horizontal, vertical):
            cut.samples = [(angle, round(value - peak, 9), place) for angle, value, place in cut.samples]
    elif several and gain_dbi is not None:
        notes.append(f"the gain at mid-band, {gain_dbi:g} dBi, was taken for {blocks[0].frequency} MHz.")
    if sample_unit == "lin":
        for cut in (horizontal, vertical):
            cut.samples = [(angle, _field_db(value, place), place) for angle, value, place in cut.samples]
    downtilt_deg = number_in(_first(header["ELTILT"].value)) if "ELTILT" in header else None
    frequency_mhz = likely_mhz(number_in(blocks[0].frequency))
    cuts = (horizontal, vertical)
    return Pattern(str(file), gain_dbi, frequency_mhz, *cuts, RELATIVE_GAIN, notes, downtilt_deg, may_lack_rear=True)


def _first(value: str) -> str:
    """A record's number, without the tolerance that may follow it. In `17,5` the comma is a decimal mark."""
    return value if re.fullmatch(r"-?\d+,[1-9]\d*|-?\d+,0\d+", value) else re.split(r"[,;\t]", value)[0]


def _field_db(field_strength: float, place: str) -> float:
    if not 0.0 <= field_strength <= 10.0 ** (OVERSHOOT_DB / 20.0):
        raise InputError(f"{place}: the sample is {field_strength:g}; with LIN in GUNITS, give 0 to 1.")
    return max(20.0 * math.log10(field_strength), -MOST_LOSS_DB) if field_strength else -MOST_LOSS_DB


def _units(header: dict[str, _Record], file: Path) -> tuple[str, str]:
    example = "Give one such as 'GUNITS:,DBI/DBR': DBI or DBD for the gain, then DBR, DBI, DBD or LIN for the samples."
    if "GUNITS" not in header:
        raise InputError(f"{file}: no GUNITS record was found. {example}")
    record = header["GUNITS"]
    units = re.fullmatch(r"(db[id])(?: ?[/,] ?(db[idr]|lin))?", tidied(record.value))
    if not units:
        raise InputError(f"{file}, line {record.line}: GUNITS is {quoted(record.value)}. {example}")
    return units[1], units[2] or "dbr"


def _cut(blocks: list[_Block], title: str, turn: float, file: Path) -> RawCut:
    found = [block for block in blocks if _PLANES[block.value("PATCUT")] == title]
    places = [f"{file}, line {block.records['PATCUT'].line}" for block in found or blocks]
    if not found:
        raise InputError(f"{places[0]}: this pattern has no co-polar {title} cut. Export an H and a V cut.")
    if len(found) > 1:
        raise InputError(f"{places[1]}: a second {title} cut for one frequency and polarisation. Keep one.")
    count = number_in(found[0].value("NUPOIN"))
    cut = RawCut(title, places[0], turn, None if count is None else int(count))
    records = found[0].records.values()
    refuse_too_many(sum(record.below.count("\n") for record in records), 2 * MOST_SAMPLES, "lines in a cut", cut.place)
    for record in records:
        for number, written in enumerate(record.below.split("\n"), record.line):
            line = tidied(written[:LONGEST_LINE].partition("!")[0])
            if not line or line.startswith("#"):
                continue
            place, numbers = f"{file}, line {number}", numbers_on(line)
            # A third number is the phase. Three whole ones are more likely a decimal comma.
            with_phase = len(numbers) == 3 and "." in line
            if (len(numbers) == 2 or with_phase) and numbers[0] is not None and numbers[1] is not None:
                cut.samples.append((numbers[0], numbers[1], place))
            elif len(cut.samples) != cut.declared:
                raise InputError(f"{place}: {quoted(written.strip())} is not an angle and a gain.")
    if not cut.samples:
        raise InputError(f"{cut.place}: the {title} cut has no samples.")
    return cut
