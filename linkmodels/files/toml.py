"""A tolerant TOML reader. It repairs unambiguous typing errors, parses with tomllib, and finds each key's line."""

import re
import tomllib
from collections.abc import Mapping
from typing import Any

from linkmodels.errors import InputError
from linkmodels.files.text import plain, quoted

MAX_DEPTH = 16
MAX_KEY_LENGTH = 500
NAMED_TABLES = ("services", "kinds")  # the key after one of these is the user's name for something: it keeps its case

_DOUBLE, _SINGLE = "\u201c\u201d\u201e\u00ab\u00bb", "\u2018\u2019\u201a"
_PIECE = re.compile(
    r"(?P<comment>#[^\n]*+)"
    r'|(?P<kept>"""(?:[^"\\]++|\\[\s\S]|"(?!""))*+"{0,5}'
    r"|'''(?:[^']++|'(?!''))*+'{0,5}"
    r"|'[^'\n]*+'?)"
    r'|(?P<basic>"(?:[^"\\\n]++|\\.)*+"?)'
    rf'|[{_DOUBLE}](?P<double>[^"{_DOUBLE}\n]*+)["{_DOUBLE}]'
    rf"|[{_SINGLE}](?P<single>[^'{_SINGLE}\n]*+)['{_SINGLE}]"
    rf"|(?P<code>[^#\"'{_DOUBLE}{_SINGLE}]++|.)"
)
_FILE_NAME = re.compile(r"\.(?:toml|csv|tsv|txt|dat|xlsx|json|msi|pln|pafx|adf|ant)\s*$|^[A-Za-z]:\\", re.IGNORECASE)
_DELIBERATE_ESCAPE = re.compile(r'\\(?:[\\"]|u[0-9a-fA-F]{4}|U000[0-9a-fA-F]{5})')


class TomlSyntaxError(InputError):
    """The text is not TOML, as a bare word on the command line is not."""


def flatten(table: Mapping[str, Any], prefix: str = "", origin: str = "overrides") -> dict[str, Any]:
    """Nested tables as dotted keys in lower case. Two spellings of one key are refused."""
    flat: dict[str, Any] = {}
    tables = [(prefix, iter(table.items()))]
    while tables:
        above, items = tables[-1]
        if (item := next(items, None)) is None:
            tables.pop()
        elif len(tables) > MAX_DEPTH:
            raise InputError(f"{origin}: {quoted(above)} is nested more than {MAX_DEPTH} deep.")
        elif isinstance(item[1], Mapping):
            tables.append((f"{above}{item[0]}.", iter(item[1].items())))
        elif (key := standard_key(f"{above}{item[0]}")) in flat:
            raise InputError(f"{origin}: {key} is given twice.")
        else:
            flat[key] = item[1]
    return flat


def standard_key(key: str) -> str:
    """The dotted key in lower case, except for a user's name in it, which may itself hold dots."""
    parts = key.split(".")
    words = [plain(part).strip().lower() for part in parts]
    for index, word in enumerate(words[:-1]):
        if word in NAMED_TABLES:
            name = slice(index + 1, max(index + 2, len(parts) - 1))
            words[name] = parts[name]
            break
    return ".".join(words)


def parse_lines(text: str, origin: str) -> dict[str, tuple[Any, int]]:
    """The text's values by dotted key, each with the line on which it starts."""
    repaired, masked = _repair(text)
    statements = _statements(repaired, masked, origin)
    _loads(repaired, text, origin)  # only the whole text shows a table that is opened twice
    found: dict[str, tuple[Any, int]] = {}
    prefix = ""
    for line, statement in statements:
        place = f"{origin}, line {line}"
        if statement.startswith("[["):
            raise InputError(f"{place}: {quoted(statement)}: write a table's name in single brackets.")
        if statement.startswith("["):
            prefix = _table_name(_loads(statement, statement, origin, line))
            continue
        for key, value in flatten(_loads(statement, statement, origin, line), prefix, place).items():
            if key in found:
                raise InputError(f"{place}: {key} is given twice, first on line {found[key][1]}.")
            found[key] = (value, line)
    return found


def _loads(repaired: str, written: str, origin: str, first_line: int = 1) -> dict[str, Any]:
    try:
        return tomllib.loads(repaired)
    except (ValueError, RecursionError) as error:
        raise _syntax_error(str(error), written, origin, first_line) from None


def _table_name(table: dict[str, Any]) -> str:
    return "".join(f"{name}.{_table_name(inner)}" for name, inner in table.items())


def without_comments(text: str) -> str:
    """The text as it was written, line for line, less its comments."""
    return "".join(piece[0] for piece in _PIECE.finditer(text) if piece.lastgroup != "comment")


def _repair(text: str) -> tuple[str, str]:
    """The text as strict TOML without comments, and a copy of equal length with its strings masked."""
    repaired, masked = [], []
    for piece in _PIECE.finditer(text):
        kind = piece.lastgroup or ""
        if kind == "comment":
            continue
        part = piece[kind]
        if kind == "code":
            part = re.sub(r"(?i)\b(?:true|false)\b", lambda word: word[0].lower(), plain(part))
        elif kind == "single":
            part = f"'{part}'"
        elif kind == "double":
            part = _with_plain_backslashes(f'"{part}"')
        elif kind == "basic":
            part = _with_plain_backslashes(part)
        repaired.append(part)
        masked.append(part if kind == "code" else '"' * len(part))
    return "".join(repaired), "".join(masked)


def _with_plain_backslashes(string: str) -> str:
    r"""The string with a Windows path's backslashes escaped. TOML would read a line break in "curves\new.csv"."""
    if _FILE_NAME.search(string[1:-1]) and "\\" in _DELIBERATE_ESCAPE.sub("", string):
        return string.replace("\\", "\\\\")
    return string


def _statements(repaired: str, masked: str, origin: str) -> list[tuple[int, str]]:
    """Each header and assignment with its first line, after the checks that tomllib needs or does not make."""
    statements, depth, start, line = [], 0, 0, 1
    for mark in re.finditer(r"[\[\]{}]|\n\s*|\Z", masked):
        depth = max(depth + (mark[0] in ("[", "{")) - (mark[0] in ("]", "}")), 0)
        if depth > MAX_DEPTH:
            raise InputError(f"{origin}, line {line}: brackets are nested more than {MAX_DEPTH} deep.")
        if (mark[0].isspace() and depth == 0) or not mark[0]:
            statement, code = repaired[start : mark.start()], masked[start : mark.start()]
            if code.strip():
                _check(code, f"{origin}, line {line}")
                statements.append((line, statement.strip()))
            start, line = mark.end(), line + repaired.count("\n", start, mark.end())
    return statements


def _check(code: str, place: str) -> None:
    """Refuse what would stall tomllib, overflow a float, or be read as something else."""
    key, _, value = code.partition("=")
    if len(key.strip()) > MAX_KEY_LENGTH or any(part.count(".") > MAX_DEPTH for part in re.split(r"[,=]", code)):
        raise InputError(f"{place}: a key may have at most {MAX_KEY_LENGTH} characters and {MAX_DEPTH} parts.")
    if re.search(r"(?<![\d._])\d(?:_?\d){20,}+(?!\.\d|[eE][-+]?\d)|0[xob]\w{17}", value):
        raise InputError(f"{place}: a whole number may have at most 20 digits.")
    for items in re.findall(r"\[([-+\d\s,]*+)\]", value):
        if re.search(r"\d,\d", items) and re.search(r", +[-+\d]", items):
            raise InputError(
                f"{place}: {quoted(f'[{items}]')} seems to hold decimal commas. Write decimal points, and a space "
                "after every comma between values."
            )


def _syntax_error(message: str, text: str, origin: str, first_line: int) -> InputError:
    """The error for tomllib's message, with the line and its most likely fault."""
    position = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)$", message)
    lines = text.split("\n")
    number = min(int(position[1]), len(lines)) if position and position[1] else len(text.rstrip().split("\n"))
    written = lines[number - 1].strip()
    code = _repair(written[:1000])[1]
    value = code.partition("=")[2].strip()
    cause = (message[: position.start()] if position else message)[:200] + "."
    if re.fullmatch(r"[-+]?\d*,\d+(?:[eE][-+]?\d+)?|\[.*\d,\d.*;.*", value):
        cause = "write a decimal point, not a comma, and no thousands separator."
    elif "overwrite" in cause or "twice" in cause:
        cause = "this key or table is given twice."
    elif re.fullmatch(r"[-+]?\d[\d.]*\s*[A-Za-z%][A-Za-z/%]*", value):
        cause = "write the number without a unit."
    elif re.fullmatch(r"[-+]?(?:\.\d+|\d+\.)", value):
        cause = "write a digit on each side of the decimal point."
    elif re.match(r"\[?\s*[A-Za-z]", value) and "Invalid value" in cause:
        cause = "put text in quotes."
    elif "\\" in written and re.search("escape|hex", cause, re.IGNORECASE):
        cause = "put text with a backslash in 'single quotes'."
    return TomlSyntaxError(f"{origin}, line {first_line + number - 1}: {quoted(written)} is not valid TOML: {cause}")
