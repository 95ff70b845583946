"""The result tables as CSV, a block of rows at a time, so that memory does not grow with their length."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from linkmodels.plaintext import csv_table, csv_text
from simulator.analyses.registry import TABLES
from simulator.results.results import Results
from simulator.results.wording import swept_text

BLOCK_ROWS = 2048
_LAST_BEFORE_SWEPT = "status"


def csv_columns(results: Results, name: str) -> list[str]:
    """The file's columns, in order. A sparse table has only those that were simulated."""
    frame: pd.DataFrame = getattr(results, name)
    if name == "cases":
        return ["case", "environment", *results.swept_keys, "status", "error", "warnings"]
    present = [column for column in TABLES[name].columns if column in frame]
    if TABLES[name].sparse:
        return [
            *(column for column in present if frame[column].notna().any()),
            "environment",
            *results.swept_keys,
            "case",
        ]
    split = present.index(_LAST_BEFORE_SWEPT) + 1 if _LAST_BEFORE_SWEPT in present else len(present)
    swept = [key for key in results.swept_keys if key not in present]  # `load` can be both
    return ["environment", *present[:split], *swept, *present[split:], "case"]


def csv_blocks(results: Results, name: str) -> Iterator[str]:
    """The text of one of the results' tables."""
    frame, columns = getattr(results, name), csv_columns(results, name)
    if name == "cases":
        messages: dict[int, list[str]] = defaultdict(list)
        for case, message in zip(results.warnings["case"].tolist(), results.warnings["message"].tolist(), strict=True):
            messages[case].append(message)
        frame = frame.assign(warnings=[" ".join(messages.get(case, ())) for case in frame["case"].tolist()])
    yield csv_table([columns])
    for start in range(0, len(frame), BLOCK_ROWS):
        block = frame.iloc[start : start + BLOCK_ROWS]
        formats, fields = zip(*(_fields(block[column], _format(name, column)) for column in columns), strict=True)
        yield "".join(map(f"{','.join(formats)}\n".__mod__, zip(*fields, strict=True)))


def _format(name: str, key: str) -> str | None:
    """None for text, and for swept values, which are written as they were given."""
    column = TABLES[name].columns.get(key) if name in TABLES else None
    if key == "case" or (column and column.dtype is np.int64):
        return "%d"
    if column is None or column.dtype is object:
        return None
    return "%.4f" if column.unit.startswith("dB") or column.unit == "m" else "%.9g"


def _fields(values: "pd.Series[Any]", number_format: str | None) -> tuple[str, list[Any]]:
    """One format for the whole row is several times faster than a call for each field."""
    listed = values.tolist()
    if number_format is None:
        texts = {value: "" if pd.isna(value) else _quoted(csv_text(swept_text(value))) for value in set(listed)}
        return "%s", [texts.get(value, "") for value in listed]
    if values.hasnans:
        return "%s", [number_format % value if value == value else "" for value in listed]
    return number_format, listed


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if any(sign in text for sign in ',"\r\n') else text
