"""The report of a comparison: its tables as CSV, its figures and its page."""

import math
from functools import partial
from importlib.resources import files

import pandas as pd

from linkmodels.plaintext import csv_table
from simulator.analyses.compare.comparison import Comparison, acting_terms, pairs_in
from simulator.analyses.compare.figure import comparison
from simulator.analyses.compare.measures import MEASURES
from simulator.analyses.compare.sentences import FEW_PAIRS
from simulator.analyses.compare.text_tables import key_tables, span_table, term_tables
from simulator.results.cases import MOST_LISTED_CASES, records
from simulator.results.report_parts import Picture
from simulator.results.text_table import TextTable

PAGE = files(__package__) / "page.html.jinja"
CHANGES_FILE = "changes.csv"


def csv_files(compared: Comparison) -> dict[str, str]:
    """The text of each, by name."""
    tables = {CHANGES_FILE: compared.changes, "keys.csv": compared.keys, "unmatched.csv": compared.unmatched}
    return {name: _csv(table) for name, table in tables.items()}


def _csv(table: pd.DataFrame) -> str:
    return csv_table([list(table.columns), *([_field(*item) for item in row.items()] for row in records(table))])


def _field(column: str, value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    return "" if math.isnan(value) else format(value, "z.4f" if column.endswith(("_db", "_m")) else "z.9g")


def page_parts(compared: Comparison) -> tuple[list[Picture], dict[str, list[TextTable]]]:
    """The figures, and the page's tables by the names that its template gives them."""
    measure, pairs = MEASURES[compared.kind], pairs_in(compared.changes, compared.keys)
    shown, pictures = pairs if len(pairs) <= FEW_PAIRS else [], []
    note = "Terms that help lie right of 0 and those that cost lie left of it. The diamond is their sum."
    for pair in shown:
        stem = "changes" if len(pairs) == 1 else f"changes-pair{pair.number}"
        draw = partial(comparison, compared, pair=pair.number)
        title = f"{pair.title}: the change in {measure.quantity}"
        pictures.append(Picture(stem, title, note if acting_terms(pair.rows) else "", draw))
    changes = [] if shown else [span_table(measure.quantity, pairs)]
    changes += measure.tables(pairs) if len(pairs) <= MOST_LISTED_CASES else []
    terms = [table for pair in shown for table in term_tables(measure.quantity, pair, by_class=True)]
    return pictures, {"changes": changes, "terms": terms, "keys": key_tables(pairs)}


def map_parts(compared: Comparison) -> tuple[list[Picture], dict[str, bytes]]:
    """The figures and the files of the changes between two lists."""
    pictures: list[Picture] = []
    map_contents: dict[str, bytes] = {}
    for pair, found in compared.maps.items():
        from simulator.analyses.coverage.listed.report import map_files, map_pictures  # it needs the extra `maps`

        stem = "changes" if len(compared.maps) == 1 else f"changes-pair{pair}"
        pictures += map_pictures(found, stem, "Blue is better in B. The cells are those of B.")
        map_contents |= map_files(found, "" if len(compared.maps) == 1 else f"pair{pair}-")
    return pictures, map_contents


def terminal_tables(compared: Comparison) -> list[TextTable]:
    """The changes, the terms of a single pair, and the keys that differ."""
    measure, pairs = MEASURES[compared.kind], pairs_in(compared.changes, compared.keys)
    tables = measure.tables(pairs) if len(pairs) <= FEW_PAIRS else [span_table(measure.quantity, pairs)]
    tables += term_tables(measure.quantity, pairs[0], by_class=False) if len(pairs) == 1 else []
    return tables + key_tables(pairs)
