"""The number of sites, in sentences and tables."""

import math
from collections.abc import Sequence

import pandas as pd

from simulator.analyses.common.service_summary import service_answers, service_caveats
from simulator.analyses.coverage.summary import grid_tables
from simulator.analyses.dimension.tables import CAPACITY
from simulator.analyses.question import Summary
from simulator.results.cases import FEW_CASES, FinishedCase, Row, listed_cases
from simulator.results.results import Results
from simulator.results.setting import area_text
from simulator.results.text_table import MISSING, Line, TextTable, number, span
from simulator.results.wording import DIRECTION_NAMES, UNREACHABLE, counted, joined, metres, percent
from simulator.study import Direction, Study
from simulator.study.services import named_services, service_label

SAFE_SIDE = "The load model has every other cell on at its mean power. That errs on the safe side, by up to about 12 %."
ALONE = "Coverage and capacity are the sites that the services alone, and the load limit alone, would need."


def summarise(results: Results) -> Summary:
    """A sentence and a line for each case. The details are the coverage and throughput of each grid."""
    table, cases = results.dimension, listed_cases(results, "dimension")
    verdicts, many = ((case, _verdict(case)) for case in cases), len(results.cases) > FEW_CASES
    grids = [] if many else [case for case in listed_cases(results, "coverage") if case.rows]
    return Summary(
        answers=service_answers(results, verdicts, {}, _spans(table), traffic=True),
        tables=[_sites_table(cases)] if cases else [],
        overview=_overview(table) if many and len(table) else None,
        details=[text_table for case in grids for text_table in grid_tables(results, case)],
        caveats=[SAFE_SIDE, *service_caveats(results, results.coverage)],
    )


def limit_name(study: Study, limited_by: str) -> str:
    """Such as "uplink capacity" or "UL PUSCH (1 Mbit/s)"."""
    short, _, name = limited_by.partition(" ")
    direction: Direction = "dl" if short == "dl" else "ul"
    if service := named_services(study, direction).get(name):
        return f"{short.upper()} {service_label(name, service.rate_mbps)}"
    return f"{DIRECTION_NAMES[direction]} {CAPACITY}"


def _count(sites: float) -> str:
    return MISSING if math.isnan(sites) else f"{sites:,.0f}"


def _verdict(case: FinishedCase) -> str:
    [row], study = case.rows, case.study
    name, by_capacity = limit_name(study, row["limited_by"]), row["limited_by"].endswith(f" {CAPACITY}")
    if row["status"] == UNREACHABLE and by_capacity:
        return f"No grid carries this traffic: even on the densest, {name} is short at {_most(study)} load."
    if row["status"] == UNREACHABLE:
        return (
            f"No grid meets {name} at the load that this traffic causes: at best it is {row['short_db']:.1f} dB short."
        )
    remark = " (extrapolated)" if row["status"] == "extrapolated" else ""
    text = f"{area_text(study)} take {counted(int(row['sites']), 'site')}, {metres(row['isd_m'])} m apart{remark}. "
    if by_capacity:
        text += f"The {name} limits; the services alone would need {_count(row['coverage_sites'])}."
    else:
        capacity = "is not reached on any grid" if row["capacity_sites"] == 1 < row["sites"] else ""
        capacity = capacity or f"alone would need {_count(row['capacity_sites'])}"
        text += f"Coverage limits, through {name}; the load limit of {_most(study)} {capacity}."
    loads = [
        f"{100 * row[f'{direction}_load']:.0f} % in the {DIRECTION_NAMES[direction]}" for direction in study.directions
    ]
    return f"{text} The load is {joined(loads)}."


def _most(study: Study) -> str:
    return percent(study.traffic.max_load)


def _sites_table(cases: Sequence[FinishedCase]) -> TextTable:
    header = ["Case", "Sites", "95 % interval", "ISD, m", "Limited by", "Coverage", "Capacity", "DL load", "UL load"]
    lines = [Line([case.title, *_cells(case.study, *case.rows)]) for case in cases]
    return TextTable("Sites for the traffic", header, "wrrrwrrrr", lines, [f"{ALONE} Loads are in %."])


def _cells(study: Study, row: Row) -> list[str]:
    found = row["status"] != UNREACHABLE
    return [
        _count(row["sites"]) if found else "none",
        f"{_count(row['sites_low'])} to {_count(row['sites_high'])}" if found else MISSING,
        metres(row["isd_m"]) if found else MISSING,
        limit_name(study, row["limited_by"]),
        _count(row["coverage_sites"]),
        _count(row["capacity_sites"]),
        *(number(100 * row[f"{direction}_load"], 1) for direction in DIRECTION_NAMES),
    ]


def _spans(table: pd.DataFrame) -> dict[str, str]:
    sentences = {}
    for environment, rows in table.groupby("environment", sort=False, observed=True):
        by_capacity = int(rows["limited_by"].str.endswith(f" {CAPACITY}").sum())
        by_coverage = len(rows) - by_capacity
        text = f"Of {counted(len(rows), 'case')}, capacity limits {by_capacity:,} and coverage {by_coverage:,}."
        sites = f" They take {span(rows['sites'], _count)} sites." if rows["sites"].notna().any() else ""
        sentences[str(environment)] = text + sites
    return sentences


def _overview(table: pd.DataFrame) -> TextTable:
    lines = [
        Line([str(name), span(rows["sites"], _count), span(rows["isd_m"], metres), f"{rows['sites'].isna().sum():,}"])
        for name, rows in table.groupby("environment", sort=False, observed=True)
    ]
    header, note = (
        ["Environment", "Sites", "ISD, m", "Cases with no grid"],
        "dimension.csv has each, with its interval.",
    )
    return TextTable("Least and greatest number of sites over the cases", header, "wrrr", lines, [note])
