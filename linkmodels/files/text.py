"""Users' files as text, however they were saved."""

import codecs
import os
import re
import stat
from contextlib import suppress
from pathlib import Path

from linkmodels.errors import InputError

# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
CODE_PAGE = "cp1252"

# What files that we do not read start with.
_FOREIGN = {
    rb"MATLAB \d": "a MATLAB .mat or .fig file",
    rb"\xd0\xcf\x11\xe0": "an .xls workbook, or another old Office file or one with a password",
    rb"\x93NUMPY": "a NumPy .npy file",
    rb"\x89HDF": "an HDF5 file",
    rb"\x80[\x02-\x05]": "a Python pickle",
    rb"PAR1": "a Parquet file",
    rb"%PDF": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8": "a picture",
    rb"\x1f\x8b|7z\xbc\xaf|Rar!|BZh\d1AY|\xfd7zXZ": "a compressed archive",
    rb"\{\\rtf": "a rich text (RTF) document",
    rb"SQLite format": "an SQLite database",
    rb"\x00\x01\x00\x00Standard (Jet|ACE)": "an Access database, such as an Atoll project",
    rb"(?s)PK\x03\x04.{26}mimetype.{0,40}opendocument": "an OpenDocument file, such as .ods",
    rb"(?s)PK\x03\x04.{26}[\w.-]+\.npy": "a NumPy .npz file",
}

_MINUS_SIGNS = "\u2010\u2011\u2012\u2013\u2014\u2212\ufe63\uff0d"
_SPACES = "\u00a0\u2002\u2003\u2007\u2008\u2009\u200a\u202f\u3000"
_INVISIBLE = "\u00ad\u200b\u200c\u200d\u200e\u200f\u202a\u202c\u2060\ufeff"
_PLAIN = str.maketrans(_MINUS_SIGNS + _SPACES, "-" * len(_MINUS_SIGNS) + " " * len(_SPACES), _INVISIBLE)
_PLAIN |= {0xFEE0 + ord(narrow): ord(narrow) for narrow in "+,.0123456789"}  # as East Asian keyboards type them


def plain(text: str) -> str:
    """The text with typographic minus signs, spaces and digits as ASCII, and without invisible characters."""
    return text.translate(_PLAIN)


def is_zip(content: bytes) -> bool:
    """Whether the content starts as a zip archive does, such as a workbook or a KMZ."""
    return content.startswith(b"PK\x03\x04")


def folded(text: str) -> str:
    """The text without letter case, spaces or a leading #, for comparison with a user's choice."""
    return "".join(plain(text).casefold().split()).lstrip("#")


def quoted(text: object) -> str:
    """The text in quotes for a message, cut short if it is long."""
    shown = str(text)
    return repr(shown if len(shown) <= 60 else shown[:57] + "...")


def expand_home(path: str | os.PathLike[str]) -> Path:
    """The path with a leading ~ or ~USER as that home folder. Any other name that starts with ~ is just a name."""
    first = re.split(r"[/\\]", os.fspath(path))[0]
    with suppress(RuntimeError, OSError, ValueError):
        # Windows makes up a home for a user that it does not have.
        if first == "~" or (first.startswith("~") and Path(first).expanduser().is_dir()):
            return Path(path).expanduser()
    return Path(path)


def locate(path: str | os.PathLike[str]) -> Path:
    """The path, with ~ expanded and Windows backslashes as separators, unless a file has that very name."""
    return Path(path) if os.path.exists(path) else expand_home(os.fspath(path).replace("\\", "/"))  # noqa: PTH110 - never raises


def read_bytes(path: Path, limit_bytes: int) -> bytes:
    """The content of an ordinary file."""
    try:
        mode = path.stat().st_mode
        if not stat.S_ISREG(mode):  # opening a pipe would wait for ever
            raise InputError(f"{path}: this is a {'folder' if stat.S_ISDIR(mode) else 'pipe or device'}; give a file.")
        with path.open("rb") as file:
            content = file.read(limit_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{quoted(path)}: no file can have this name.") from None
    if len(content) > limit_bytes:
        raise InputError(f"{path}: the file is larger than the limit of {limit_bytes / 1e6:g} MB.")
    return content


def refuse_foreign(content: bytes, path: object, advice: str) -> None:
    """Refuse content in a known format that is not supported. `advice` says what to export instead."""
    for start, name in _FOREIGN.items():
        if re.match(start, content[:200]):
            raise InputError(f"{path}: this is {name}, which imtsim does not read. {advice}")


def encoding_of(content: bytes) -> str:
    """The encoding from the byte order mark, or else from the content. The last resort is `CODE_PAGE`."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0::2].count(0), content[1::2].count(0)
    if max(even, odd) > len(content) / 8 > 2 * min(even, odd):  # ASCII in UTF-16 has a zero in every other byte
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return CODE_PAGE
    return "utf-8"


def decode(content: bytes, origin: object) -> str:
    """The content as text, with "\\n" line ends."""
    encoding = encoding_of(content)
    try:
        text = content.decode(encoding, "replace" if encoding == CODE_PAGE else "strict")
    except UnicodeDecodeError as error:
        line = content[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(f"{origin}, line {line}: this is not valid {encoding.upper()}. Save it as UTF-8.") from None
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")  # old editors pad the end, or mark it with Ctrl-Z
    if "\x00" in text:
        raise InputError(f"{origin}: this is not a text file. Save it as plain text in UTF-8.")
    return re.sub(r"\r\r?\n|\r", "\n", text)
