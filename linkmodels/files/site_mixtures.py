"""Rows of a site list that may not belong in one outdoor network: other operators, indoor cells and repeats."""

import re
from collections.abc import Hashable, Sequence

from linkmodels.files.site_headings import squeezed
from linkmodels.files.site_numbers import is_blank
from linkmodels.files.site_rows import Chosen
from linkmodels.files.text import quoted

# Registers are written in their own country's language, so a few other words are known too.
_OPERATOR = re.compile(
    r".*(?:operator|operador|op[e\u00e9]rateur|licen[cs]ee|company|provider|entidade|betreiber|\u8fd0\u8425\u5546).*"
    r"|network(?:name)?|carriername|mno|mnc|net|plmn(?:id)?|owner"
)
_TECHNOLOGY = re.compile(r"tech|te[ck]h?nolog(?:y|ia|ie)|rat|radio|system")
_INDOOR = re.compile(r"(?i)indoor.{0,12}|in-?building|i?das|ibs|interior|\u5ba4\u5206|\u5ba4\u5185")
_YES = re.compile(r"(?i)y|yes|true|1")
_MOST_COLUMNS = 100  # each is a pass over the rows


def note_mixtures(chosen: Chosen, used: set[int], *, one_carrier: bool) -> list[str]:
    """Note what is taken as one outdoor network, but may not be. Returns the filters that would part it."""
    filters, noted = [], set()
    for column, heading in enumerate(chosen.table.headings[:_MOST_COLUMNS]):
        if column in used:
            continue
        words = squeezed(heading)
        kind = "operators" if _OPERATOR.fullmatch(words) else ""
        kind = "technologies" if _TECHNOLOGY.fullmatch(words) and not one_carrier else kind
        if kind and kind not in noted:
            values = [cell for cell, _ in chosen.groups(column) if not is_blank(cell)]
            if len(values) > 1:
                noted.add(kind)
                filters += [chosen.condition(column, "=", value) for value in values[:20]]
                chosen.notes.append(
                    f"{quoted(heading)} names {len(values):,} {kind}, which are all taken as one network. To choose "
                    f'one, set for example layout.file_rows = "{chosen.condition(column, "=", values[0])}".'
                )
        elif "indoor" not in noted and (row_filter := _note_indoor(chosen, column)):
            noted.add("indoor")
            filters.append(row_filter)
    return filters


def _note_indoor(chosen: Chosen, column: int) -> str | None:
    cells = chosen.cells(column)
    is_flag = squeezed(chosen.table.headings[column]) in ("indoor", "isindoor")
    marks = set(filter((_YES if is_flag else _INDOOR).fullmatch, set(cells)))
    if not marks:
        return None
    row_filter = chosen.condition(column, "!=", "|".join(sorted(marks)[:10]))
    rows = [index for index, cell in enumerate(cells) if cell in marks]
    chosen.notes.append(
        f"{chosen.heading(column)} marks indoor cells in {chosen.named(rows)}. They are simulated as outdoor cells. "
        f'To leave them out, set layout.file_rows = "{row_filter}".'
    )
    return row_filter


def first_of_each(chosen: Chosen, identities: Sequence[Hashable], directions: Sequence[Hashable]) -> list[int]:
    """The rows to keep: the first of each identity. Those that still share a place and a direction are noted."""
    firsts: dict[Hashable, int] = {}
    repeats = [index for index, identity in enumerate(identities) if firsts.setdefault(identity, index) != index]
    if repeats:
        first = chosen.rows[firsts[identities[repeats[0]]]].place
        chosen.notes.append(
            "a cell or site that is listed twice would interfere with itself, so its repeats were left out: "
            f"{chosen.named(repeats)}. The first repeats {first}."
        )
    kept = list(firsts.values())
    seen: dict[Hashable, int] = {}
    if twins := [index for index in kept if seen.setdefault(directions[index], index) != index]:
        chosen.notes.append(
            f"an earlier row has the same place and azimuth, but other values, for {chosen.named(twins)}. "
            "These cells were kept, and interfere strongly. If they are on other carriers, choose one."
        )
    return kept
