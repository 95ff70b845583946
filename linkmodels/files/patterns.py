"""Antenna pattern files: which format a file is in, which of its patterns is meant, and the gain if it states none."""

import os
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path
from types import ModuleType

import numpy as np

from linkmodels.antennas.cuts import TabulatedAntenna
from linkmodels.checks import number_within
from linkmodels.errors import ChoiceError, InputError
from linkmodels.files import atoll, msi, nsma, pafx, radio_mobile
from linkmodels.files.raw_pattern import GAINS_DBI, LONGEST_LINE, PatternEntry, refuse_too_many, tabulated
from linkmodels.files.text import CODE_PAGE, decode, encoding_of, locate, quoted, read_bytes, refuse_foreign
from linkmodels.units import from_db, to_db

LIMIT_BYTES = 50_000_000  # a text format may have a lower one
MOST_LINES = 2_000_000
HEAD_BYTES = 128_000  # what a format is recognised by

_TEXT_FORMATS = (atoll, nsma, msi, radio_mobile)
_ADVICE = "Export the pattern as Planet (.msi or .pafx), Atoll text, NSMA (.adf) or Radio Mobile (.ant)."
# Unsupported formats that have no signature. The suffix identifies them if the content fits no supported format.
UNREAD = {
    ".pat": "an EDX pattern",
    ".ffd": "an HFSS far field",
    ".ffs": "a CST far field",
    ".ffe": "a Feko far field",
    ".cut": "a GRASP cut file",
    ".uan": "a Remcom pattern",
    ".nec": "a NEC wire model",
    **dict.fromkeys((".az", ".el"), "one cut of a SPLAT! pattern"),
    **dict.fromkeys((".apa", ".aha", ".ava"), "a WinProp pattern"),
}
# Beyond ASCII, the Windows code pages agree on little more than these signs.
_DOUBTFUL = re.compile("[^\x00-\x7f\u00a0\u00ae\u00b0\u00b1\u2013\u2014\u2018\u2019\u201c\u201d\u2122]")


def read_pattern(
    path: str | os.PathLike[str], *, entry: str | int | None = None, gain_dbi: float | None = None
) -> TabulatedAntenna:
    """Read an antenna pattern from a vendor's file.

    The formats are Planet (.msi, .pln, .pafx), Atoll, NSMA (.adf) and Radio Mobile (.ant). They are recognised by their
    content.

    Parameters
    ----------
    path : str or path-like
        File to read.
    entry : str or int, optional
        Name of the pattern, or its number from 1. It is needed if the file holds several patterns.
    gain_dbi : float, optional
        Peak gain, used only if the file states none. Without it, a Radio Mobile pattern gets its directivity. [dBi]

    Returns
    -------
    TabulatedAntenna
        The pattern. Its `notes` say what the reader assumed.

    Raises
    ------
    InputError
        If the file cannot be read as a pattern, or if `entry` or `gain_dbi` is needed and missing.

    References
    ----------
    The manual's page on antenna files.

    Examples
    --------
    >>> import linkmodels as lm
    >>> lm.write_pattern(lm.SectorAntenna(elevation_beamwidth_deg=15, tilt_deg=6), "panel.msi")
    >>> antenna = lm.read_pattern("panel.msi")
    >>> print(antenna.peak_gain_dbi, round(antenna.beam_elevation_deg, 1), antenna.gain_dbi(35, 6).round(1))
    17.0 6.0 14.0
    """
    if gain_dbi is not None:
        gain_dbi = number_within("gain_dbi", gain_dbi, *GAINS_DBI)
    file = locate(path)
    reader, entries = _entries(file)
    chosen = _chosen(entries, entry, file)
    pattern = chosen.read()
    antenna = tabulated(pattern, chosen.name, file)
    if pattern.gain_dbi is not None:
        return antenna
    if gain_dbi is not None:
        note = f"the file states no gain, so the given {gain_dbi:g} dBi was taken."
    elif reader.NO_GAIN:
        raise InputError(f"{pattern.place}: {reader.NO_GAIN}")
    else:
        gain_dbi = number_within(f"{file}: the directivity in dBi", _directivity_dbi(antenna), *GAINS_DBI)
        note = (
            f"the file states no gain, so the directivity of its two cuts was taken: {gain_dbi:g} dBi. That is an "
            "estimate, and leaves out the antenna's losses. Give the data sheet's gain as gain_dbi "
            "(in a study, antenna.file_gain_dbi)."
        )
    return replace(antenna, max_gain_dbi=gain_dbi, notes=(*antenna.notes, f"{file.name}: {note}"))


def patterns_on_offer(path: str | os.PathLike[str]) -> list[str]:
    """The names of the file's patterns, in its order. They differ in more than letter case."""
    return [entry.name for entry in _entries(locate(path))[1]]


def is_pattern_file(path: str | os.PathLike[str]) -> bool:
    """Whether the content looks like a format that `read_pattern` reads. It may still be refused."""
    try:
        return _reader(read_bytes(locate(path), LIMIT_BYTES)) is not None
    except InputError:
        return False


def _reader(content: bytes) -> ModuleType | None:
    if pafx.is_zip(content):
        return pafx if pafx.recognises(content) else None
    start = content[:HEAD_BYTES]
    head = re.sub(r"\r\r?\n|\r", "\n", start.decode(encoding_of(content), "replace").lstrip("\ufeff"))
    return next((reader for reader in _TEXT_FORMATS if reader.recognises(head)), None)


def _entries(file: Path) -> tuple[ModuleType, list[PatternEntry]]:
    content = read_bytes(file, LIMIT_BYTES)
    refuse_foreign(content, file, _ADVICE)
    refuse_too_many(max(content.count(b"\n"), content.count(b"\r")), MOST_LINES, "lines", file)
    reader = _reader(content)
    if reader is None:
        raise InputError(f"{file}: {_why_unread(content, file)}")
    if reader is pafx:
        return reader, _named(pafx.entries(content, file), file, code_page=False)
    if len(content) > reader.LIMIT_BYTES:
        raise InputError(
            f"{file}: the file is larger than the limit of {reader.LIMIT_BYTES / 1e6:g} MB for its format."
        )
    text = decode(content, file)
    if reader is radio_mobile and radio_mobile.has_titles(text):
        raise InputError(f"{file}: this is a column of numbers with titles, in an unknown format. {_ADVICE}")
    entries = reader.entries(text, file)
    return reader, _named(entries, file, code_page=encoding_of(content) == CODE_PAGE)


def _why_unread(content: bytes, file: Path) -> str:
    if pafx.is_zip(content):
        if b"xl/workbook" in content:
            return f"this is an Excel workbook. Save an Atoll table as tab-separated text. Otherwise: {_ADVICE}"
        return "this is a zip archive with no antenna.paf, so it is not a .pafx. Unpack it, and give one pattern file."
    text = decode(content, file)[:HEAD_BYTES].strip()
    if not text:
        return "the file is empty."
    if re.search("<Antenna(Model|Patterns)\\b", text):
        return "this is one part of a Planet .pafx archive. Give the whole archive."
    if text.startswith("version https://git-lfs"):
        return "this is a Git LFS pointer, not the pattern itself. Run 'git lfs pull'."
    if text.startswith(("<", "{")):
        return f"this is {'XML or HTML' if text[0] == '<' else 'JSON'}, from which imtsim reads no pattern. {_ADVICE}"
    if kind := UNREAD.get(file.suffix.lower()):
        return f"by its suffix this is {kind}, which imtsim does not read. {_ADVICE}"
    return (
        "no antenna pattern was found: no line 'HORIZONTAL 360', no column 'Pattern', no record 'PATCUT:' and no "
        f"single column of 720 numbers. {_ADVICE}"
    )


def _named(entries: list[PatternEntry], file: Path, *, code_page: bool) -> list[PatternEntry]:
    """The entries with names that are distinct, and not garbled by a code page that the file does not state."""
    names = [" ".join(entry.name[:LONGEST_LINE].split()) for entry in entries]
    if code_page:
        names = [_DOUBTFUL.sub("?", name) if len(names) > 1 or not _DOUBTFUL.search(name) else "" for name in names]
    names = [name or file.name for name in names]
    counts = Counter(name.casefold() for name in names)
    numbered = [f"{name} #{number}" if counts[name.casefold()] > 1 else name for number, name in enumerate(names, 1)]
    if len({name.casefold() for name in numbered}) < len(names):
        numbered = [f"{name} #{number}" for number, name in enumerate(names, 1)]
    return [replace(entry, name=name) for entry, name in zip(entries, numbered, strict=True)]


def _chosen(entries: list[PatternEntry], entry: str | int | None, file: Path) -> PatternEntry:
    names = [offer.name for offer in entries]
    if entry is None:
        if len(entries) == 1:
            return entries[0]
        raise ChoiceError(f"{file}: the file holds {len(entries):,} patterns.", "entry", names)
    wanted = " ".join(str(entry).split()).casefold()
    by_number = {str(number): offer for number, offer in enumerate(entries, 1)}
    by_name = {offer.name.casefold(): offer for offer in entries}
    # Where a pattern's name is another's number, text means the name.
    found = (by_number | by_name if isinstance(entry, str) else by_name | by_number).get(wanted)
    if found is None:
        problem = f"{file}: no pattern has the name or number {quoted(entry)}; the file holds {len(entries):,}."
        raise ChoiceError(problem, "entry", names)
    return found


def _directivity_dbi(antenna: TabulatedAntenna) -> float:
    """The directivity: the peak gain that the antenna would have without losses."""
    azimuths_deg, elevations_deg = np.arange(-179.5, 180.0), np.arange(-89.75, 90.0, 0.5)
    power = from_db(-antenna.attenuation_db(azimuths_deg[:, None], elevations_deg[None, :]))
    mean_power = np.average(power.mean(axis=0), weights=np.cos(np.radians(elevations_deg)))
    return round(-float(to_db(mean_power)), 2) + 0.0
