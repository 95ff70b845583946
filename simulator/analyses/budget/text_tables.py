"""The budgets as text tables: the answer, each case's budgets, and an overview of many cases."""

import math
from collections.abc import Callable, Iterator, Sequence

import pandas as pd

from simulator.analyses.budget.bottleneck import TOO_CLOSE, has_named_channels, pairs, reached
from simulator.analyses.budget.channel_table import EXTRAPOLATED, SPLIT, half_width_db, range_text
from simulator.analyses.budget.published import SOURCE, published_beside
from simulator.analyses.budget.terms import is_split, margin_shift_db, table_terms, with_shown_columns
from simulator.analyses.common.service_summary import service_spans
from simulator.results.cases import FinishedCase, Row
from simulator.results.setting import penetration_text, served_text
from simulator.results.text_table import MISSING, PLUS_MINUS, Line, TextTable, chunks, decibels, number
from simulator.results.wording import DIRECTION_NAMES, UNREACHABLE, metres, service_name
from simulator.study import Study
from simulator.study.population import class_shares
from simulator.study.services import EXAMPLE

SERVICES_PER_TABLE = 4
TEXTBOOK = (
    "Textbook: the same budget with the area margin of a lone omni cell, for the same mix of users, reliability and "
    "path loss slope, and no handover gain. Sites are those it calls for, as a multiple of those simulated."
)

EXAMPLES = "Example: a stand-in of the preset. Give your own sinr_db or link_curve."


def answer_table(cases: Sequence[FinishedCase]) -> TextTable:
    """MAPL and range in both directions for each pair of services, and the direction that limits it."""
    directions = [direction for direction in DIRECTION_NAMES if any(direction in case.directions for case in cases)]
    both, lines, notes = len(directions) > 1, [], [f"{PLUS_MINUS} is the longer side of the 95 % confidence interval."]
    for case in cases:
        lines.append(Line([case.heading], "heading"))
        for pair in pairs(case.rows):
            cells = [cell for direction in directions for cell in _reach_cells(getattr(pair, direction))]
            limiting = "either" if pair.limiting == TOO_CLOSE else pair.limiting or MISSING
            lines.append(Line([pair.name, *cells, limiting] if both else [pair.name, *cells]))
    if any(row["status"] == "extrapolated" for case in cases for row in case.rows):
        notes.append(EXTRAPOLATED)
    if both and any(line.cells[-1] == "either" for line in lines):
        notes.append(f"Either: the two intervals overlap, so it is {TOO_CLOSE}.")
    columns = [name for direction in directions for name in (f"{direction.upper()} MAPL, dB", "Range, m")]
    header = ["Service, DL / UL", *columns, "Limited by"] if both else ["Service", *columns]
    return TextTable("Maximum allowed path loss and cell range", header, "wrrrrl" if both else "wrr", lines, notes)


def _reach_cells(row: Row | None) -> list[str]:
    if row is None or not reached(row):
        return [UNREACHABLE if row else MISSING, MISSING]
    return [f"{row['mapl_db']:.2f} {PLUS_MINUS}{half_width_db(row):.2f}", range_text(row)]


def budget_tables(case: FinishedCase, *, published_terms: bool) -> Iterator[TextTable]:
    """A table for each direction, with a column for each service.

    An unchanged preset gets the published MAPL and, with `published_terms`, every published term in brackets.
    """
    for direction in case.directions:
        published = published_beside(case, direction)
        title = f"{case.title}: {DIRECTION_NAMES[direction]} budget"
        for rows in chunks([with_shown_columns(row) for row in case.rows_of(direction)], SERVICES_PER_TABLE):
            yield _budget_table(title, rows, published, published if published_terms else {}, case.study)


def _budget_table(
    title: str, rows: Sequence[Row], published: dict[str, Row], beside: dict[str, Row], study: Study
) -> TextTable:
    def line(label: str, unit: str, text: Callable[[Row], str], *, strong: bool = False) -> Line:
        return Line([label, unit, *map(text, rows)], "strong" if strong else "plain")

    def term(label: str, unit: str, key: str, *, strong: bool = False) -> Line:
        def text(row: Row) -> str:
            theirs = beside.get(row["service"], {}).get("antenna_gain_dbi" if key == "bs_antenna_gain_dbi" else key)
            return _value(row[key], unit) + ("" if theirs is None else f" ({_value(theirs, unit, 1)})")

        return line(label, unit, text, strong=strong)

    def published_db(row: Row) -> float:
        return float(published.get(row["service"], {}).get("mapl_db", math.nan))

    split = any(map(is_split, rows))
    lines = [
        *(term(declared.signed_label, declared.unit, key) for key, declared in table_terms(rows, split=split).items()),
        term("= MAPL", "dB", "mapl_db", strong=True),
        term("  95 % interval, from", "dB", "mapl_low_db"),
        term("  95 % interval, to", "dB", "mapl_high_db"),
        term("  Cell range", "m", "range_m", strong=True),
        term("  Inter-site distance", "m", "isd_m"),
        term("  Maximum isotropic loss (MIL)", "dB", "mil_db"),
        term("  Maximum coupling loss (MCL)", "dB", "mcl_db"),
        term("  RSRP threshold", "dBm", "min_rsrp_dbm"),
        line("  Status", "", lambda row: row["status"]),
        line("  Bandwidth", "MHz", lambda row: f"{row['bandwidth_hz'] / 1e6:g}"),
    ]
    if any(row["service_reliability"] != study.reliability for row in rows) or has_named_channels(rows):
        lines.append(line("  Reliability", "%", lambda row: f"{100 * row['service_reliability']:.6g}"))
    if any(not math.isnan(row["target_dbm"]) for row in rows):
        lines.append(line("  Power control target", "dBm", lambda row: number(row["target_dbm"], 1)))
    if any(row["time_share"] < 1 for row in rows):
        lines.append(line("  Share of the time", "%", lambda row: f"{100 * row['time_share']:.3g}"))
    if examples := any(row["required_sinr_from"] == EXAMPLE for row in rows):
        lines.append(line("  Required SINR from", "", lambda row: row["required_sinr_from"]))
    if any(not math.isnan(row["tilt_deg"]) for row in rows):
        lines.append(line("  Antenna tilt", "deg", lambda row: number(row["tilt_deg"], 1)))
    if len(class_shares(study)) > 1 and (
        names := dict.fromkeys(row["worst_class"] for row in rows if row["worst_class"])
    ):
        lines.append(line(f"  Served of {' or '.join(names)} users", "%", _worst_served))
    if not all(map(reached, rows)):
        lines.append(line("  Best edge SINR", "dB", lambda row: "" if reached(row) else number(row["edge_sinr_db"])))
    if any(not math.isnan(row["textbook_margin_db"]) for row in rows):
        lines += [
            line("  Textbook margin", "dB", lambda row: number(row["textbook_margin_db"] + margin_shift_db(row))),
            term("  Textbook range", "m", "textbook_range_m"),
            term("  Textbook sites / simulated", "", "textbook_site_ratio"),
        ]
    if published and not beside:
        lines.append(line("  Published MAPL", "dB", lambda row: number(published_db(row), 1)))
    if published:
        lines.append(
            line("  MAPL less published", "dB", lambda row: number(row["mapl_db"] - published_db(row), 1, "+"))
        )
    notes = [f"In brackets: {SOURCE}."] if beside else []
    if examples:
        notes.append(EXAMPLES)
    if split or len(class_shares(study)) > 1:
        notes.append(SPLIT if split else penetration_text(study))
    notes += [f"Known difference: {name} is {row['remark']}." for name, row in published.items() if row["remark"]]
    return TextTable(title, ["Term", "Unit", *map(service_name, rows)], "wl" + "r" * len(rows), lines, notes)


def _worst_served(row: Row) -> str:
    return served_text(row["worst_class_served_share"]) if row["worst_class"] else MISSING


def _value(value: float, unit: str, decimals: int = 2) -> str:
    return metres(value) if unit == "m" and not math.isnan(value) else number(value, decimals)


def overview_table(budgets: pd.DataFrame) -> TextTable:
    """The least and the greatest results over the cases of each environment."""
    lines = service_spans(budgets, {"mapl_db": decibels, "range_m": metres})
    header = ["Service", "MAPL, dB", "Range, m", "Cases", "Extrap.", "Unreach."]
    note = "The last columns count the extrapolated and the unreachable cases. budgets.csv has each, with its interval."
    return TextTable("Least and greatest MAPL and range over the cases", header, "wrrrrr", lines, [note])
