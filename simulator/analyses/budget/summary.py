"""What limits each case, in sentences."""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from simulator.analyses.budget.bottleneck import TOO_CLOSE, limiting_channel, reached, verdict, weakest
from simulator.analyses.budget.channel_table import channel_tables
from simulator.analyses.budget.terms import RANGE_COLUMNS, with_range_intervals
from simulator.analyses.budget.text_tables import TEXTBOOK, answer_table, budget_tables, overview_table
from simulator.analyses.common.service_summary import best_cases, service_answers, service_caveats
from simulator.analyses.question import Summary
from simulator.results.cases import FEW_CASES, FinishedCase, first_studies, listed_cases
from simulator.results.results import Results
from simulator.results.setting import (
    INTERFERENCE_LIMITED_DB,
    NOTABLY_FEWER,
    reliability_text,
    sites_text,
    worst_class_text,
)
from simulator.results.text_table import TextTable
from simulator.results.wording import UNREACHABLE, counted, metres
from simulator.study.population import class_shares
from simulator.study.traffic import sites_for

_LIMIT_COLUMNS = ("case", "environment", "direction", "status", "mapl_db", "mapl_low_db", "mapl_high_db")
_LIMIT_WORDS = {
    "downlink": "the downlink limits in {}",
    "uplink": "the uplink limits in {}",
    "both": "both directions have an unreachable service in {}",
    TOO_CLOSE: f"it is {TOO_CLOSE} in {{}}",
    "": "only one direction was simulated in {}",
}


def summarise(results: Results) -> Summary:
    """Without a sweep, the details are each case's budgets."""
    budgets, cases = results.budgets, listed_cases(results, "budgets")
    best = best_cases(results, with_range_intervals(budgets), RANGE_COLUMNS, _range_text)
    return Summary(
        answers=service_answers(results, ((case, _verdict(case)) for case in cases), best, _limit_counts(results)),
        tables=[answer_table(cases)] if cases else [],
        overview=overview_table(budgets) if len(results.cases) > FEW_CASES and len(budgets) else None,
        budget=list(channel_tables(cases[0])) if len(results.cases) == len(cases) == 1 else [],
        details=_details(results, cases) if not results.swept_keys and 0 < len(cases) <= FEW_CASES else [],
        caveats=[*service_caveats(results, budgets), *_earlier_textbook(results)],
    )


def _range_text(range_m: float) -> str:
    return f"every service is met out to {metres(range_m)} m"


def _details(results: Results, cases: Sequence[FinishedCase]) -> list[TextTable]:
    tables = [table for case in cases for table in budget_tables(case, published_terms=False)]
    if results.budgets["textbook_margin_db"].notna().any():
        tables[-1] = replace(tables[-1], notes=[*tables[-1].notes, TEXTBOOK])
    return tables


def _verdict(case: FinishedCase) -> str:
    return verdict(case.rows, reliability_text(case.study)) + _interference(case) + _worst_off(case) + _sites(case)


def _sites(case: FinishedCase) -> str:
    sites = sites_for(case.study, limiting_channel(case.rows)["isd_m"])
    return "" if math.isnan(sites) else f" {sites_text(case.study, sites)}."


def _interference(case: FinishedCase) -> str:
    iot_db = limiting_channel(case.rows)["iot_db"]
    return f" Interference limits it, with {iot_db:.0f} dB of noise rise." if iot_db > INTERFERENCE_LIMITED_DB else ""


def _worst_off(case: FinishedCase) -> str:
    if not all(map(reached, case.rows)):
        return ""
    row = limiting_channel(case.rows)
    fewer = 1 - row["worst_class_served_share"] > NOTABLY_FEWER * (1 - row["service_reliability"])
    return (
        f" At that range it serves only {worst_class_text(row)}." if fewer and len(class_shares(case.study)) > 1 else ""
    )


def _limit_counts(results: Results) -> dict[str, str]:
    """For each environment, a sentence on how often each direction limits."""
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    values = zip(*(results.budgets[name].to_numpy() for name in _LIMIT_COLUMNS), strict=True)
    rows = (dict(zip(_LIMIT_COLUMNS, row, strict=True)) for row in values)
    for (_, environment), case_rows in itertools.groupby(rows, lambda row: (row["case"], row["environment"])):
        counts[environment][weakest(list(case_rows)).limiting] += 1
    return {environment: _in_words(count) for environment, count in counts.items()}


def _in_words(count: Counter[str]) -> str:
    parts = (_LIMIT_WORDS[limiting].format(f"{cases:,}") for limiting, cases in count.most_common())
    return f"Of {counted(count.total(), 'case')}, {'; '.join(parts)}."


def _earlier_textbook(results: Results) -> Iterator[str]:
    found = results.budgets[results.budgets["status"] != UNREACHABLE]
    mixed = any(len(class_shares(study)) > 1 for study in first_studies(results).values())
    if mixed and len(found) and math.isnan(found["worst_class_served_share"].iloc[0]):
        yield (
            f"imtsim {results.version} took the textbook budget for the worst-off users alone, and the simulated one "
            "for all. Run the study again to compare like with like."
        )
