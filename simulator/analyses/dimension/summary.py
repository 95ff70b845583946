"""The number of sites, in sentences and tables."""

import itertools
import math
from collections.abc import Sequence

import pandas as pd

from simulator.analyses.common.service_summary import service_answers, service_caveats
from simulator.analyses.coverage.summary import SAFE_SIDE, grid_tables, worst_off_text
from simulator.analyses.dimension.tables import CAPACITY
from simulator.analyses.question import Summary
from simulator.results.cases import FEW_CASES, FinishedCase, Row, listed_cases
from simulator.results.columns import ALL
from simulator.results.results import Results
from simulator.results.setting import sites_text
from simulator.results.text_table import MISSING, Line, TextTable, number, span
from simulator.results.wording import DIRECTION_NAMES, UNREACHABLE, counted, joined, metres, percent, swept_text
from simulator.study import Direction, Study
from simulator.study.services import named_services, service_label

ALONE = "Coverage and capacity are the sites that the services alone, and the load limit alone, would need."


def summarise(results: Results) -> Summary:
    """A sentence for each case or, in a sweep, for each environment. The details are the tables of `coverage`."""
    table, cases, many = results.dimension, listed_cases(results, "dimension"), len(results.cases) > FEW_CASES
    grids = {} if many else {case.index: case for case in listed_cases(results, "coverage") if case.rows}
    spans = _spans(table)
    if results.swept_keys:
        answers = service_answers(results, [], {} if many else spans, spans, traffic=True)
    else:
        verdicts = ((case, _verdict(case) + _worst_off(case, grids.get(case.index))) for case in cases)
        answers = service_answers(results, verdicts, {}, spans, traffic=True)
    return Summary(
        answers=answers,
        tables=[_sites_table(results, cases)] if cases else [],
        overview=_overview(table) if many and len(table) else None,
        details=[text_table for case in grids.values() for text_table in grid_tables(results, case)],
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
        from simulator.analyses.dimension.search import densest_isd_m  # it loads numba

        load = f"the {name.removesuffix(CAPACITY)}load is over {_most(study)}"
        return f"No grid carries this traffic: even with sites {metres(densest_isd_m(study))} m apart, {load}."
    if row["status"] == UNREACHABLE:
        return (
            f"No grid meets {name} at the load that this traffic causes: at best it is {row['short_db']:.1f} dB short."
        )
    remark = " (extrapolated)" if row["status"] == "extrapolated" else ""
    text = f"{sites_text(study, row['sites'])}, {metres(row['isd_m'])} m apart{remark}. "
    if by_capacity:
        text += f"The {name} sets this count; coverage alone would need {_count(row['coverage_sites'])}."
    else:
        capacity = "is not reached on any grid" if row["capacity_sites"] == 1 < row["sites"] else ""
        capacity = capacity or f"alone would need {_count(row['capacity_sites'])}"
        text += f"The coverage of {name} sets this count; the load limit of {_most(study)} {capacity}."
    loads = [
        f"{100 * row[f'{direction}_load']:.0f} % in the {DIRECTION_NAMES[direction]}" for direction in study.directions
    ]
    return f"{text} The load is {joined(loads)}."


def _most(study: Study) -> str:
    return percent(study.traffic.max_load)


def _worst_off(case: FinishedCase, grid: FinishedCase | None) -> str:
    """Of the service that limits, if one does."""
    [row] = case.rows
    everyone = [service for service in grid.rows if service["user_class"] == ALL] if grid else []
    limiting = [service for service in everyone if f"{service['direction']} {service['service']}" == row["limited_by"]]
    return worst_off_text(grid, limiting[0]) if grid and limiting else ""


def _sites_table(results: Results, cases: Sequence[FinishedCase]) -> TextTable:
    """In a sweep, a line for each value of the last key, under a heading with the rest."""
    *outer, last = results.swept_keys or ["environment"]

    def heading(case: FinishedCase) -> str:
        [row] = case.rows
        return ", ".join([row["environment"], *(f"{key} = {swept_text(row[key])}" for key in outer)])

    lines = []
    for text, group in itertools.groupby(cases, heading):
        lines += [Line([text], "heading")] if results.swept_keys else []
        lines += [Line([swept_text(case.rows[0][last]), *_cells(case.study, *case.rows)]) for case in group]
    header = [last.removeprefix("traffic.") if results.swept_keys else "Case", "Sites", "95 % interval", "ISD, m"]
    header += ["Limited by", "Coverage", "Capacity", "DL load", "UL load"]
    notes = [f"{ALONE} Loads are in %.", *_shares_text(cases)]
    return TextTable("Sites for the traffic", header, "wrrrwrrrr", lines, notes)


def _shares_text(cases: Sequence[FinishedCase]) -> list[str]:
    """The two defaults to which the loads are proportional, unless the table shows them."""
    by_subscriber = [case.study.traffic for case in cases if case.study.traffic.subscribers is not None]
    shares = {(keys.busy_hour_share, keys.uplink_share) for keys in by_subscriber}
    if len(shares) != 1:
        return []
    [(busy_hour, uplink)] = shares
    return [f"The busy hour has {percent(busy_hour)} of a day's traffic, and the uplink {percent(uplink)} of that."]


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
        found = rows[rows["sites"].notna()]
        by_capacity = int(found["limited_by"].str.endswith(f" {CAPACITY}").sum())
        counts = {
            "coverage limits {:,}": len(found) - by_capacity,
            "capacity limits {:,}": by_capacity,
            "no grid will do for {:,}": len(rows) - len(found),
        }
        limits = joined([text.format(count) for text, count in counts.items() if count])
        sites = f"It takes {span(found['sites'], _count)} sites. " if len(found) else ""
        sentences[str(environment)] = f"{sites}Of {counted(len(rows), 'case')}, {limits}."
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
