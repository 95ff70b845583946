"""Rows of cells from delimited text or an Excel workbook."""

import csv
import io
import itertools
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from linkmodels.errors import InputError
from linkmodels.files.text import plain

LIMIT_COLUMNS = 1024
LIMIT_SHEETS = 64

DELIMITERS = ("\t", ";", ",", "|", " ")
_EXCEL_ROWS = 1_048_576
_LONGEST_LINE = 100_000


@dataclass(frozen=True)
class Limits:
    """The size of the largest file of one kind, and what to do about a larger one."""

    rows: int
    cells: int
    unpacked_bytes: int
    advice: str


CURVE_LIMITS = Limits(200_000, 2_000_000, 40_000_000, "Export only the curves that you need.")


@dataclass(frozen=True, slots=True)
class TableRow:
    """A row that is not empty, as trimmed text, and its place for messages."""

    place: str
    cells: tuple[str, ...]

    def cell(self, column: int) -> str:
        """The text in a column; empty past the row's end."""
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Table:
    """A worksheet, or text split at one delimiter."""

    rows: list[TableRow]
    sheet: str | None = None
    delimiter: str | None = None
    notes: tuple[str, ...] = ()


def text_lines(text: str, path: Path) -> list[tuple[int, str]]:
    """The lines that are not empty, with their numbers."""
    lines = []
    for number, line in enumerate(io.StringIO(text), 1):
        if len(line) > _LONGEST_LINE:
            raise InputError(f"{path}, line {number}: the line is longer than the limit of {_LONGEST_LINE} characters.")
        if line.strip(' \t;,"\n'):
            lines.append((number, line.removesuffix("\n")))
            check_size(path, rows=len(lines))
    return lines


def split(lines: list[tuple[int, str]], delimiter: str, path: Path) -> Table:
    """The lines, split at one delimiter."""
    rows, cells = [], 0
    for row in _split(lines, delimiter, path):
        rows.append(row)
        cells += len(row.cells)
        check_size(path, cells=cells)
    return Table(rows, delimiter=delimiter)


def _split(lines: list[tuple[int, str]], delimiter: str, path: Path) -> Iterator[TableRow]:
    if delimiter == " ":  # a unit in brackets stays with the word before it
        for number, line in lines:
            words = re.findall(r'"[^"]*"|\S+(?: [(\[][^()\[\]]*[)\]])?', line.lstrip("#% "))
            comment = (
                ["#"] if line.lstrip().startswith(("#", "%")) and not re.search(r"(?i)si?nr|e[bs]/?n[0o]", line) else []
            )
            yield from _row(f"{path}, line {number}", comment + [word.strip('"') for word in words])
        return
    reader = csv.reader((line + "\n" for _, line in lines), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield from _row(f"{path}, line {lines[reader.line_num - 1][0]}", cells)
    except csv.Error:
        raise InputError(f"{path}, line {lines[reader.line_num - 1][0]}: a quote above is never closed.") from None


def _row(place: str, cells: list[str]) -> Iterator[TableRow]:
    trimmed = [" ".join(cell.split()) for cell in cells[:LIMIT_COLUMNS]]
    while trimmed and not trimmed[-1]:
        trimmed.pop()
    if trimmed:
        yield TableRow(place, tuple(trimmed))


def check_size(path: Path, *, rows: int = 0, cells: int = 0, limits: Limits = CURVE_LIMITS) -> None:
    """Refuse a file that has too many rows or cells."""
    if rows > limits.rows or cells > limits.cells:
        limit = f"{limits.rows} rows" if rows > limits.rows else f"{limits.cells} cells"
        raise InputError(f"{path}: the file has more than the limit of {limit}. {limits.advice}")


def worksheets(
    content: bytes, path: Path, limits: Limits = CURVE_LIMITS, *, first_rows: int = _EXCEL_ROWS, verbatim: bool = False
) -> list[Table]:
    """The first rows of the visible sheets of an .xlsx workbook. Their text is made `plain`, unless `verbatim`."""
    import openpyxl  # imported late, as it takes 0.2 s, to keep `imtsim budget wcdma` under 2 s

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > limits.unpacked_bytes:
                limit_mb = limits.unpacked_bytes / 1e6
                raise InputError(f"{path}: unpacked, it is larger than the limit of {limit_mb:g} MB.")
            if "[Content_Types].xml" not in archive.namelist():
                raise InputError(f"{path}: this is a zip archive, not an .xlsx workbook. Unpack it, and give one file.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
            if len(book.worksheets) > LIMIT_SHEETS:
                raise InputError(f"{path}: the workbook has more than the limit of {LIMIT_SHEETS} sheets.")
            seen: Counter[str] = Counter()
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            return [_worksheet(sheet, path, seen, limits, first_rows, verbatim) for sheet in visible]
    except InputError:
        raise
    except Exception:  # a damaged workbook fails in zipfile, zlib, the XML parser or openpyxl, each in its own ways
        raise InputError(f"{path}: this is not an .xlsx workbook, or it is damaged. Save it as .xlsx or CSV.") from None


def _worksheet(sheet: Any, path: Path, seen: Counter[str], limits: Limits, first_rows: int, verbatim: bool) -> Table:
    """One worksheet as a table. `seen` counts the rows and cells of the whole workbook."""
    sheet.reset_dimensions()  # some writers record a size that is too small
    rows: list[TableRow] = []
    for number, cells in enumerate(itertools.islice(sheet.iter_rows(), first_rows), 1):
        if cells:
            texts = [_cell_text(cell) for cell in cells[:LIMIT_COLUMNS]]
            texts = texts if verbatim else list(map(plain, texts))
            rows += _row(f"{path}, sheet {sheet.title!r}, row {number}", texts)
            seen.update(rows=any(texts), cells=len(texts))
            check_size(path, rows=seen["rows"], cells=seen["cells"], limits=limits)
    return Table(rows, sheet=sheet.title)


def _cell_text(cell: Any) -> str:
    """A cell as text that reads back as its value. A percentage keeps its sign, as it is stored as a fraction."""
    if isinstance(cell.value, bool) or not isinstance(cell.value, int | float):
        return "" if cell.value is None else str(cell.value)
    percent = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
    return number_text(cell.value * 100) + "%" if percent else number_text(cell.value)


def number_text(value: float) -> str:
    """The number as a cell. It never has three decimals, which could be taken for thousands."""
    text = f"{value:.15g}"
    return text + "0" if re.fullmatch(r"-?\d+\.\d{3}", text) else text
