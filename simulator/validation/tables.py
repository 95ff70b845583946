"""The comparison as tables to read: a row per point, with its quantities side by side."""

from collections.abc import Hashable, Iterator
from typing import Any

import pandas as pd

from linkmodels.plaintext import markdown_table
from simulator.published import SOURCES
from simulator.results.text_table import MISSING, Line, TextTable, number

LABELS = {
    "mapl_db": "MAPL",
    "iot_db": "IoT",
    "margin_db": "Margin",
    "coupling_gain_db": "Coupling gain",
    "dl_sinr_db": "DL SINR",
    "dl_sir_db": "DL SIR",
    "ul_sinr_db": "UL SINR",
}
TITLES = {
    "budgets": "Link budgets",
    "tr36814": "TR 36.814",
    "tr38901": "TR 38.901",
    "r1_2506406": "Release 19",
    "r19_medians": "Release 19 medians",
    "r1_1909704": "Factories",
    "rp180524": "IMT-2020",
    "sir_min": "SIRmin",
}


def quantity_tables(table: pd.DataFrame) -> Iterator[TextTable]:
    """A narrow table for each set and quantity."""
    header = ("Case", "Point", "Ours", "Theirs", "Gap", "Tolerance", "Verdict")
    for (name, quantity), rows in table.groupby(["set", "quantity"], sort=False):
        lines = [
            Line((row["case"], row["point"], *_figures(row), _allowed(row), row["verdict"]))
            for row in rows.to_dict("records")
        ]
        yield TextTable(f"{TITLES[str(name)]}: {LABELS[str(quantity)]}, dB", header, "llrrrrl", lines)


def summary_table(table: pd.DataFrame) -> TextTable:
    """The largest gaps, with the known differences listed apart."""
    lines = []
    judged = table[table["verdict"] != "known"]
    judged = judged.assign(tolerance=judged["tolerance_db"].astype(str).where(judged["least_db"].isna(), "range"))
    for (name, quantity, tolerance), rows in judged.groupby(["set", "quantity", "tolerance"], sort=False):
        figures = len(rows), number(rows["gap_db"].abs().max()), tolerance, (rows["verdict"] == "miss").sum()
        lines.append(Line((TITLES[str(name)], LABELS[str(quantity)], *map(str, figures))))
    known = table[table["verdict"] == "known"].drop_duplicates(["case", "point"])
    notes = [
        f"Known difference, {', '.join(rows['case'] + ' ' + rows['point'])}: {note}."
        for note, rows in known.groupby("note", sort=False)
    ]
    return TextTable(
        "Summary, dB", ("Set", "Quantity", "Points", "Largest gap", "Tolerance", "Misses"), "llrrrr", lines, notes
    )


def markdown(table: pd.DataFrame) -> str:
    """The summary, then each set with its quantities side by side."""
    summary = summary_table(table)
    parts = [
        f"## {summary.title}\n",
        markdown_table(summary.header, (line.cells for line in summary.lines), right=range(2, 6)),
    ]
    parts += [f"{note}\n" for note in summary.notes]
    for name, source in SOURCES.items():
        parts += [f"## {TITLES[name]}, dB\n", f"Theirs: {source}.\n", _side_by_side(table[table["set"] == name])]
    return "\n".join(parts)


def _side_by_side(rows: pd.DataFrame) -> str:
    quantities = rows["quantity"].unique()
    beside = ["theirs", "gap", "range"] if rows["least_db"].notna().any() else ["theirs", "gap"]
    header = ["Case", "Point", *(text for quantity in quantities for text in (LABELS[quantity], *beside))]
    lines = []
    for (case, point), point_rows in rows.groupby(["case", "point"], sort=False):
        cells = {row["quantity"]: (*_figures(row), _allowed(row)) for row in point_rows.to_dict("records")}
        line = [str(case), str(point)]
        for quantity in quantities:
            line += cells.get(quantity, [MISSING] * 4)[: 1 + len(beside)]
        lines.append(line)
    return markdown_table(header, lines, right=range(2, 99))


def _allowed(row: dict[Hashable, Any]) -> str:
    if pd.isna(row["least_db"]):
        return f"{row['tolerance_db']:g}"
    return f"{number(row['least_db'])} to {number(row['greatest_db'])}"


def _figures(row: dict[Hashable, Any]) -> tuple[str, str, str]:
    decimals = 2 if row["set"] in ("r1_2506406", "rp180524") else 1  # as published
    return number(row["ours_db"]), number(row["theirs_db"], decimals), number(row["gap_db"], sign="+")
