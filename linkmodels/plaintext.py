"""Escaping, so that users' text stays text in CSV, Markdown, LaTeX, the terminal and file names."""

import csv
import io
import itertools
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache

_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)")  # Windows takes these for devices
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
# An underscore between letters or digits is no emphasis, so keys stay readable.
_MARKDOWN = re.compile(r"[\\`*\[\]<>|&~$#!]|(?<![^\W_])_|_(?![^\W_])")
# XML forbids these, and UTF-8 the surrogates. A file name that is not UTF-8 holds some.
_NO_CHARACTER = re.compile(r"[\ud800-\udfff\ufffe\uffff]")
LATEX_ESCAPES = str.maketrans(
    {sign: f"\\{sign}" for sign in "#$%&_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "`": r"\textasciigrave{}"}
    # After a row's end these would be read as its options.
    | {"[": "{[}", "]": "{]}", "*": "{*}"}
)


def writable(text: str) -> str:
    """The text with U+FFFD in place of each code point that XML or UTF-8 forbids."""
    return _NO_CHARACTER.sub("\ufffd", text)


def csv_text(text: str) -> str:
    """The text as a CSV field that a spreadsheet will not run as a formula. A plain number is left alone."""
    text = writable(text)
    risky = text.startswith(("\t", "\r")) or text.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{text}" if risky and not _NUMBER.fullmatch(text) else text


def csv_table(rows: Iterable[Sequence[str]]) -> str:
    """Rows of text as CSV, with `\\n` line ends and every field through `csv_text`."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows([csv_text(field) for field in row] for row in rows)
    return buffer.getvalue()


@lru_cache(maxsize=4096)  # labels and units recur in every table
def markdown_text(text: str) -> str:
    """The text on one line, with nothing in it that Markdown takes for markup, HTML or a table's border."""
    return _MARKDOWN.sub(r"\\\g<0>", one_line(text))


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[str]], *, right: Iterable[int] = ()) -> str:
    """A table of cells that are already Markdown. `right` lists the columns to align to the right."""
    aligned = set(right)
    rule = ["---:" if index in aligned else "---" for index in range(len(header))]
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, rule, *rows])


def significant(value: float, digits: int) -> float:
    """The value rounded to so many significant digits."""
    return float(f"{value:.{digits}g}")


def km2_text(area_km2: float) -> str:
    """An area to three digits, such as "13,800 km2"."""
    return f"{significant(area_km2, 3):,.10g} km2"


def one_line(text: str) -> str:
    """The `writable` text without line breaks and control characters, which a terminal would obey and XML forbids."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+", " ", writable(text))


class Stems:
    """Makes file name stems from users' text. They are valid on any file system, and distinct in any letter case."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def new(self, *parts: str) -> str:
        """A stem that has not been given out yet."""
        words = (re.sub(r"[^\w.]+", "-", unicodedata.normalize("NFKC", part).lower()) for part in parts)
        stem = "-".join(word.encode()[:60].decode(errors="ignore").strip("-.") or "case" for word in words)
        stem = f"_{stem}" if _DEVICES.match(stem) else stem
        copies = (stem if copy == 1 else f"{stem}-{copy}" for copy in itertools.count(1))
        free = next(name for name in copies if name.casefold() not in self._taken)
        self._taken.add(free.casefold())
        return free
