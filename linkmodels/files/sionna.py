"""Sionna's BLER tables, as one long table.

The layout is that of `sionna.sys.PHYAbstraction`: category > index > MCS > SNR_db, and beside it CBS > BLER.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from linkmodels.errors import InputError
from linkmodels.files.tables import Table, TableRow, check_size, number_text

LIMIT_BRACKETS = 500_000  # each costs far more memory than its byte

_HEADINGS = ("category", "table", "mcs", "block", "SNR (dB)", "BLER")
_NOTE = "Sionna's tables give the error rate of one code block in white noise, with no fading and no HARQ."


def sionna_table(text: str, path: Path) -> Table:
    """A table with a row for each point of each curve in Sionna's JSON text."""
    if text.count("[") + text.count("{") > LIMIT_BRACKETS:
        raise InputError(f"{path}: the file has more than the limit of {LIMIT_BRACKETS} lists and objects.")
    check_size(path, cells=text.count(","))
    try:
        document = json.loads(text, parse_int=float)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: this is not valid JSON: {error.msg}.") from None
    except RecursionError:
        raise InputError(f"{path}: this JSON is nested too deeply to be a BLER table.") from None
    rows = [TableRow(str(path), _HEADINGS)]
    for category, tables in _members(document, "category", path):
        for index, table in _members(tables, "index", path):
            for mcs, scheme in _members(table, "MCS", path):
                for block, curve in _members(scheme, "CBS", path):
                    place = f"{path}, MCS {mcs}, CBS {block}"
                    snr_db, bler = _numbers(scheme, "SNR_db", place), _numbers(curve, "BLER", place)
                    if len(snr_db) != len(bler):
                        raise InputError(f"{place}: 'BLER' has {len(bler)} numbers, and 'SNR_db' {len(snr_db)}.")
                    check_size(path, rows=len(rows) + len(bler))
                    for point in zip(snr_db, bler, strict=True):
                        rows.append(TableRow(place, (category, index, mcs, block, *point)))
    return Table(rows, notes=(_NOTE,))


def _members(parent: Any, key: str, path: Path) -> Iterator[tuple[str, Any]]:
    if not isinstance(parent, dict) or not isinstance(parent.get(key), dict) or not parent[key]:
        raise InputError(
            f"{path}: this JSON is not one of Sionna's BLER tables, as it has nothing under {key!r}. Export the curve "
            "as CSV, with a column of SINR in dB and one of values."
        )
    for name, member in parent[key].items():
        if not (name.isascii() and name.isdigit() and len(name) < 10):
            raise InputError(f"{path}: the names under {key!r} must be whole numbers, not {name[:60]!r}.")
        yield name, member


def _numbers(parent: Any, key: str, place: str) -> list[str]:
    values = parent.get(key) if isinstance(parent, dict) else None
    if not isinstance(values, list) or not values or not all(isinstance(value, float) for value in values):
        raise InputError(f"{place}: {key!r} must be a list of numbers.")
    return [number_text(value) for value in values]
