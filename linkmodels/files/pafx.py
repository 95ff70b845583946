"""Planet's .pafx archives: a zip of XML files, in which antenna.paf lists the patterns and each .pap holds one.

Samples are gain relative to the peak, at the angles of a Planet (MSI) file. Sources: the converters Strang00/pafx2msi
and charlymarchiaro/beamforming_pafx_generation, which go opposite ways between the two formats. CloudRF's paf2adf
implies that vertical angles run upward instead, so the beam is checked against the stated downtilt.
"""

import io
import zipfile
from functools import partial
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from linkmodels.errors import InputError
from linkmodels.files.raw_pattern import (
    CLOCKWISE,
    DOWNWARD,
    MOST_PATTERNS,
    MOST_SAMPLES,
    RELATIVE_GAIN,
    Pattern,
    PatternEntry,
    RawCut,
    gain_in_dbi,
    likely_mhz,
    needed_number,
    number_in,
    refuse_too_many,
)
from linkmodels.files.text import quoted

NO_GAIN = "the pattern has no BoresightGain."
LIMIT_PART_BYTES = 20_000_000
MOST_MARKUP = 500_000  # tags and attributes in a part; a pattern takes about 40 in the index


def is_zip(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def recognises(content: bytes) -> bool:
    """Whether this is a zip archive that names a part such as antenna.paf, even if it is damaged."""
    return is_zip(content) and (b"antenna.paf" in content.lower() or b".pafPK" in content)


def entries(content: bytes, file: Path) -> list[PatternEntry]:
    """The patterns that the index lists."""
    refuse_too_many(content.count(b"PK\x01\x02"), MOST_PATTERNS, "files in an archive", file)
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except Exception:  # a damaged archive fails in many ways
        raise InputError(f"{file}: this .pafx archive is damaged or cut short. Export it again.") from None
    indexes = [name for name in archive.namelist() if name.lower().endswith(".paf") and "__MACOSX" not in name]
    if len(indexes) != 1:
        raise InputError(f"{file}: this archive has {len(indexes)} .paf files, and a .pafx has one. Unpack it.")
    patterns = _xml(archive, indexes[0], file).findall("{*}Patterns/{*}Pattern")
    refuse_too_many(len(patterns), MOST_PATTERNS, "patterns", file)
    if not patterns:
        raise InputError(f"{file}, {indexes[0]}: no Pattern is listed.")
    return [PatternEntry(_text(node, "Name"), partial(_pattern, node, archive, indexes[0], file)) for node in patterns]


def _text(node: Element, tag: str) -> str:
    return node.findtext("{*}" + tag, "").strip()


def _xml(archive: zipfile.ZipFile, name: str, file: Path) -> Element:
    place, part = f"{file}, {name}", archive.getinfo(name)
    # zipfile unpacks the other methods with no bound on memory.
    if part.flag_bits & 1 or part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"{place}: this has a password or an unusual compression. Pack it as a plain zip archive.")
    if part.file_size > LIMIT_PART_BYTES:
        raise InputError(f"{place}: unpacked, it is larger than the limit of {LIMIT_PART_BYTES / 1e6:g} MB.")
    try:
        with archive.open(part) as packed:
            content = packed.read(LIMIT_PART_BYTES)
    except Exception:  # in zipfile or zlib, each in its own ways
        raise InputError(f"{place}: this part of the archive is damaged. Export it again.") from None
    refuse_too_many(content.count(b"<") + content.count(b"="), MOST_MARKUP, "XML tags and attributes", place)
    try:
        return fromstring(content, forbid_dtd=True)
    except DefusedXmlException:
        raise InputError(f"{place}: XML with a DOCTYPE is not read, and Planet writes none. Remove it.") from None
    except (ParseError, LookupError, ValueError) as error:
        raise InputError(f"{place}: this is not valid XML: {error}.") from None


def _pattern(node: Element, archive: zipfile.ZipFile, index: str, file: Path) -> Pattern:
    place, gain_dbi = f"{file}, {index}, pattern {quoted(_text(node, 'Name'))}", None
    if gain := _text(node, "BoresightGain"):
        unit = _text(node, "BoresightGainUnit")
        if unit.lower() not in ("dbi", "dbd"):
            raise InputError(f"{place}: BoresightGainUnit is {quoted(unit)}; give dBi or dBd.")
        gain_dbi = gain_in_dbi(needed_number(gain, place, "BoresightGain"), unit.lower(), f"{place}: BoresightGain")
    wanted = index[: index.rfind("/") + 1] + _text(node, "AntennaPatternsEntryName").replace("\\", "/")
    names = archive.namelist()
    name = wanted if wanted in names else next((name for name in names if name.lower() == wanted.lower()), None)
    if name is None:
        raise InputError(f"{place}: its samples, {quoted(wanted)}, are not in the archive.")
    root, place = _xml(archive, name, file), f"{file}, {name}"
    notes: list[str] = []
    horizontal = _cut(root, "Horizontal", "Inclination", CLOCKWISE, place, notes)
    vertical = _cut(root, "Vertical", "Orientation", DOWNWARD, place, notes)
    frequency_mhz = likely_mhz(number_in(_text(node, "MeasurementFrequencyMHz")))
    downtilt_deg = number_in(_text(node, "ElectricalTiltDegrees"))
    cuts = (horizontal, vertical)
    return Pattern(place, gain_dbi, frequency_mhz, *cuts, RELATIVE_GAIN, notes, downtilt_deg, may_lack_rear=True)


def _cut(root: Element, plane: str, position: str, turn: float, place: str, notes: list[str]) -> RawCut:
    nodes, title = root.findall(f"{{*}}{plane}Patterns/{{*}}{plane}Pattern"), plane.lower()
    if not nodes:
        raise InputError(f"{place}: no {plane}Pattern was found.")
    node = min(nodes, key=lambda node: abs(number_in(_text(node, position)) or 0.0))
    if len(nodes) > 1:
        notes.append(f"of {len(nodes)} {title} cuts, only that at {position} {_text(node, position)[:20]} was read.")
    start, end, step = (needed_number(_text(node, tag), place, tag) for tag in ("StartAngle", "EndAngle", "Step"))
    gains = _text(node, "Gains").rstrip(";")
    refuse_too_many(gains.count(";"), MOST_SAMPLES, "samples in a cut", place)
    values = [needed_number(word, place, f"a gain in the {title} cut") for word in gains.split(";")]
    if not abs(start + step * (len(values) - 1) - end) < abs(step) / 2.0:
        raise InputError(
            f"{place}: the {title} cut has {len(values)} samples, which do not reach from {start:g} to {end:g} degrees "
            f"in steps of {step:g}."
        )
    samples = [(start + step * index, value, f"{place}, {title} cut") for index, value in enumerate(values)]
    return RawCut(title, place, turn, samples=samples)
