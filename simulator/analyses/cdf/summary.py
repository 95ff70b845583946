"""The percentiles as text tables."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from simulator.analyses.cdf.tables import MAIN_PERCENTILES, METRICS
from simulator.analyses.question import Summary
from simulator.results.cases import FEW_CASES, FinishedCase, listed_cases, of_case
from simulator.results.messages import caveat_lines
from simulator.results.results import Results
from simulator.results.setting import NO_TERRAIN, layout_text, setting_text
from simulator.results.text_table import Line, TextTable, decibels, number, span
from simulator.study import Study, radio
from simulator.study.geometry import isd_per_range

PERCENTILES = (1, 5, 10, 50, 90, 95, 99)


def summarise(results: Results) -> Summary:
    """A table for each case, and an overview if there are many."""
    return Summary(
        tables=list(_percentile_tables(results, listed_cases(results, "cdf"))),
        overview=_percentile_spans(results.cdf) if len(results.cases) > FEW_CASES and len(results.cdf) else None,
        caveats=caveat_lines(results),
    )


def _percentile_tables(results: Results, cases: Sequence[FinishedCase]) -> Iterator[TextTable]:
    """A few percentiles of each distribution, for each case."""
    for case in cases:
        columns = {str(name): column.to_numpy() for name, column in of_case(results.cdf, case.index).items()}
        shown = [columns["percentile"].tolist().index(percentile) for percentile in PERCENTILES]
        lines = [
            Line([label, *map(number, columns[key][shown])])
            for key, label in (METRICS | {"rsrp_dbm": "RSRP, dBm"}).items()
            if key in columns and not all(map(math.isnan, columns[key]))
        ]
        notes = ["inf: no other cell is on."] if any("inf" in line.cells for line in lines) else []
        notes += [setting_text(case.study, budgets=False), *_in_use(case.study, columns)]
        notes += [NO_TERRAIN] if case.study.layout.file else []
        title = f"{case.heading}: percentiles in dB, {layout_text(case.study)}"
        yield TextTable(title, ["", *(f"{value} %" for value in PERCENTILES)], "w" + "r" * len(shown), lines, notes)


def _in_use(study: Study, columns: Mapping[str, Any]) -> Iterator[str]:
    """The settings that follow from the inter-site distance."""
    tilt_deg = radio.tilt_deg(study, study.layout.isd_m / isd_per_range(study.layout))
    if tilt_deg is not None and not study.layout.file:
        yield f"The antenna is tilted by {tilt_deg:z.1f} degrees."
    if not math.isnan(target_dbm := columns.get("ul_target_dbm", [math.nan])[0]):
        yield f"The uplink's power control target is {target_dbm:.1f} dBm in {radio.blocks(study, 'ul'):g} blocks."


def _percentile_spans(cdf: pd.DataFrame) -> TextTable:
    lines, shown = [], MAIN_PERCENTILES
    for environment, rows in cdf[cdf["percentile"].isin(shown)].groupby("environment", sort=False, observed=True):
        lines.append(Line([str(environment)], "heading"))
        lines += [
            Line([label, *(span(rows[key][rows["percentile"] == value], decibels) for value in shown)])
            for key, label in METRICS.items()
            if key in rows and rows[key].notna().any()
        ]
    header = ["", *(f"{value} %" for value in shown)]
    return TextTable(
        "Least and greatest percentiles over the cases, in dB", header, "wrrr", lines, ["cdf.csv has each."]
    )
