"""Which rows of a site list are taken, and how messages name them."""

import operator
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from linkmodels.errors import ChoiceError, InputError
from linkmodels.files.choosing import column_names, comparable, filter_names, find_column, terms
from linkmodels.files.degrees import degrees
from linkmodels.files.site_table import SiteTable
from linkmodels.files.tables import TableRow
from linkmodels.files.text import folded, plain, quoted

MOST_ROWS = 200_000
VALID_POSITIONS = "position=valid"  # the condition that leaves out the rows whose positions would be refused
_SIGNS = "=<>"
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_MOST_TERMS, _MOST_NAMED, _MOST_OFFERED = 50, 3, 1000

_COMMENT = re.compile(r"(?i)#(?!N/A).*|//.*|[`=*_-]{3,}")
_TOTAL = re.compile(r"(?i)(?:grand |sub-?)?total:?|sum:?")
_SENTENCE = re.compile(r"(?:\S+ +){3}.*|.*[:.](?: .*)?")

_Condition = tuple[int, Callable[[str], bool]]  # a column, and the test of its cells


@dataclass
class Chosen:
    """The rows that are taken so far, and what there is to say of them."""

    table: SiteTable
    row_filter: str
    rows: list[TableRow]
    readings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def cells(self, column: int | None) -> list[str]:
        """The text of each row in a column. It is empty for None."""
        return [""] * len(self.rows) if column is None else [row.cell(column) for row in self.rows]

    def heading(self, column: int) -> str:
        """The column's heading, in quotes."""
        return quoted(self.table.headings[column] or column + 1)

    def named(self, indices: Sequence[int], *columns: int) -> str:
        """Such as "2 rows (line 4: '0'; line 9: '-3')", with their cells in these columns."""
        shown = []
        for row in (self.rows[index] for index in indices[:_MOST_NAMED]):
            cells = ", ".join(quoted(row.cell(column)) for column in columns)
            shown.append(f"{row.place}: {cells}" if columns else row.place)
        listed = ("; " if columns else ", ").join(shown + ["..."] * (len(indices) > _MOST_NAMED))
        return f"{len(indices):,} {'row' if len(indices) == 1 else 'rows'} ({listed})"

    def narrowed(self, condition: str) -> str:
        """The filter with one more condition."""
        return f"{self.row_filter}, {condition}" if self.row_filter else condition

    def condition(self, column: int, sign: str, value: str) -> str:
        """The filter with one more condition, on a column."""
        return self.narrowed(f"{filter_names(self.table.headings, _SIGNS)[column]}{sign}{value}")

    def groups(self, column: int) -> list[tuple[str, int]]:
        """A spelling of each value in the column and its number of rows, most rows first."""
        spellings: dict[float | str, str] = {}
        counts: Counter[str] = Counter()
        for cell, count in Counter(self.cells(column)).most_common():
            counts[spellings.setdefault(_value(cell), cell)] += count
        return counts.most_common()

    def wants_valid_positions(self) -> bool:
        return VALID_POSITIONS in map(folded, terms(self.row_filter, _SIGNS))


def chosen_rows(table: SiteTable, row_filter: str | None) -> Chosen:
    """The rows that meet every condition of the filter."""
    row_filter = (row_filter or "").strip(" ,;")
    written = [term for term in terms(row_filter[:10_000], _SIGNS) if term and folded(term) != VALID_POSITIONS]
    if len(written) > _MOST_TERMS or len(row_filter) > 10_000:
        raise InputError(f"{table.place}: the filter has over {_MOST_TERMS} conditions, or over 10,000 characters.")
    conditions = [_condition(table, term) for term in written]
    rows = []
    for row in table.rows():
        for column, test in conditions:
            if not test(row.cell(column)):
                break
        else:
            rows.append(row)
            if len(rows) > MOST_ROWS:
                raise InputError(
                    f"{table.place}: more than the limit of {MOST_ROWS:,} rows are chosen. Choose an operator, a "
                    'carrier or a region with a filter, such as layout.file_rows = "lat>52.1, lat<52.4".'
                )
    if not rows:
        raise _no_rows(table, written, conditions)
    _refuse_shifted(table, rows)
    return Chosen(table, row_filter, rows, notes=list(table.notes))


def drop_remarks(chosen: Chosen, position_columns: list[int]) -> None:
    """Leave out comments, and the totals and sentences under the table."""
    remarks, at_end, marked = [], True, []
    for index in reversed(range(len(chosen.rows))):
        row = chosen.rows[index]
        first = next(filter(None, row.cells), "")[:200]
        is_comment = bool(_COMMENT.fullmatch(first))
        if is_comment or at_end or _TOTAL.fullmatch(first):
            placed = all(degrees(row.cell(column)) for column in position_columns)
            is_sentence = at_end and _SENTENCE.fullmatch(first) and not any(map(degrees, row.cells))
            is_total = _TOTAL.fullmatch(first) and (not placed or index == len(chosen.rows) - 1)
            if is_total or is_sentence or (is_comment and not placed):
                remarks.append(index)
                continue
        marked += [index] * is_comment
        at_end = False
    if 0 < len(marked) < len(chosen.rows) / 2:
        chosen.notes.append(
            f"a row with a position is a cell, though it starts like a comment: {chosen.named(marked[::-1])}."
        )
    if 0 < len(remarks) < len(chosen.rows):
        chosen.notes.append(f"comments and totals were left out: {chosen.named(remarks[::-1])}.")
        dropped = set(remarks)
        chosen.rows = [row for index, row in enumerate(chosen.rows) if index not in dropped]


def _value(cell: str) -> float | str:
    return comparable(plain(cell).strip())


def _condition(table: SiteTable, term: str) -> _Condition:
    parts = re.fullmatch(r"(?s)(.*?)(!=|<>|<=|>=|==?|<|>)(.*)", term)
    column = find_column(table.headings, parts[1]) if parts else None
    if parts is None or column is None:
        problem = f"{table.place}: {quoted(term.strip())} is not a heading, one of = != < > <= >=, and a value."
        raise ChoiceError(problem, "rows", [f"{name}=..." for name in column_names(table.headings)])
    sign, value = parts[2], parts[3].strip()
    if sign not in _ORDERS:
        wanted = {_value(text) for text in (value, *value.split("|"))}
        wanted |= {_value(value[1:-1])} if re.fullmatch(r"(['\"]).*\1", value) else set()
        return column, lru_cache(4096)(lambda cell: (_value(cell) in wanted) == sign.startswith("="))
    bound = degrees(value)
    if bound is None:
        raise InputError(f"{table.place}: in the filter {quoted(term.strip())}, {quoted(value)} is not a number.")
    return column, lambda cell: (found := degrees(cell)) is not None and _ORDERS[sign](found[0], bound[0])


def _no_rows(table: SiteTable, written: list[str], conditions: list[_Condition]) -> InputError:
    """The error for the first condition that leaves no row, with the values that its column has instead."""
    seen: list[Counter[str]] = [Counter() for _ in conditions]
    for row in table.rows():
        for counts, (column, test) in zip(seen, conditions, strict=True):
            counts[row.cell(column)] += 1
            if not test(row.cell(column)):
                break
    if not any(seen):
        return InputError(f"{table.place}: there are no rows under the headings.")
    last = max(index for index, counts in enumerate(seen) if counts)
    earlier = Chosen(table, ",".join(written[:last]).strip(), [])
    choices = [earlier.condition(conditions[last][0], "=", cell) for cell, _ in seen[last].most_common(_MOST_OFFERED)]
    return ChoiceError(f"{table.place}: no row has {quoted(','.join(written[: last + 1]))}.", "rows", choices)


def _refuse_shifted(table: SiteTable, rows: list[TableRow]) -> None:
    """A decimal comma, or a space in a name, moves the cells after it under the wrong headings."""
    for row in rows if table.delimiter in (",", " ") else ():
        short = table.delimiter == " " and len(row.cells) < table.width
        if (len(row.cells) > table.width or short) and not row.cells[0].startswith("#"):
            raise InputError(
                f"{table.place}, {row.place}: {len(row.cells)} cells are under {table.width} headings. If the cells "
                "hold commas or spaces, put them in quotes, or put semicolons between the columns."
            )
