"""The sentences and tables that every question about services has."""

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from simulator.analyses.question import Answer
from simulator.results.cases import FEW_CASES, FinishedCase, Row, first_studies, in_words, records
from simulator.results.messages import caveat_lines
from simulator.results.results import Results
from simulator.results.setting import setting_text
from simulator.results.text_table import Line, span
from simulator.results.wording import UNREACHABLE, channel_name, counted, swept_text
from simulator.study.services import EXAMPLE, service_label

MOST_TIED = 4
MOST_LINES = 60  # of an environment's services, when they are swept themselves


def service_answers(
    results: Results,
    verdicts: Iterable[tuple[FinishedCase, str]],
    best: Mapping[str, str],
    counts: Mapping[str, str],
    *,
    wanted: bool = False,
    traffic: bool = False,
) -> list[Answer]:
    """The best case of each environment, and then each case's verdict or, of many cases, the environment's counts."""
    studies = first_studies(results)

    def of_environment(name: str, sentence: str) -> Answer:
        setting = setting_text(studies[name], results.swept_keys, wanted=wanted, traffic=traffic)
        return Answer(in_words(studies[name], name), setting, sentence)

    if len(results.cases) > FEW_CASES:
        return [of_environment(name, f"{best.get(name, '')} {sentence}".strip()) for name, sentence in counts.items()]
    of_cases = [
        Answer(case.heading, setting_text(case.study, wanted=wanted, traffic=traffic), sentence)
        for case, sentence in verdicts
    ]
    return [*itertools.starmap(of_environment, best.items()), *of_cases]


def best_cases(
    results: Results, table: pd.DataFrame, columns: Sequence[str], describe: Callable[[float], str]
) -> dict[str, str]:
    """For each environment of a sweep, a sentence on the case whose weakest service does best.

    `columns` name the score of each service, and the two ends of its interval.
    """
    (score, low, high), sentences = columns, {}
    for environment, rows in table.fillna({score: -np.inf}).groupby("environment", sort=False, observed=True):
        weakest = rows.sort_values(score, kind="stable").drop_duplicates("case")
        if len(weakest) < 2:
            continue
        (best,) = records(weakest.sort_values([score, "case"], ascending=[False, True])[:1])
        if best[score] == -np.inf:
            sentence = "No case is the best, as each has a service that no range or power would meet."
        else:
            result = describe(best[score]) + (", extrapolated" if best["status"] == "extrapolated" else "")
            tied = weakest[(weakest[high] >= best[low]) | (weakest["case"] == best["case"])].sort_values("case")
            sentence = f"{_winners(results, records(tied), len(weakest))}: {result}, and {channel_name(best)} limits."
        sentences[str(environment)] = sentence
    return sentences


def _winners(results: Results, tied: Sequence[Row], count: int) -> str:
    """Names the best case only if its interval is clear of every other's."""
    values = [", ".join(f"{key} = {swept_text(row[key])}" for key in results.swept_keys) for row in tied]
    if len(tied) == 1:
        return f"The best of {counted(count, 'case')} is case {tied[0]['case']}, {values[0]}"
    if len(tied) == count:
        return f"All {counted(count, 'case')} tie, within their intervals"
    named = "; ".join(values[:MOST_TIED] + (["..."] if len(tied) > MOST_TIED else []))
    return f"{len(tied):,} of {counted(count, 'case')} tie for the best, within their intervals ({named})"


def label_over_cases(name: str, rows: pd.DataFrame) -> str:
    """A service's name, with its rate unless that differs between these rows."""
    return service_label(name, rows["rate_mbps"].iloc[0] if rows["rate_mbps"].nunique() == 1 else None)


def service_caveats(results: Results, rows: pd.DataFrame) -> list[str]:
    """The studies' caveats, and the services among these rows whose required SINR is only an example."""
    examples, keys = rows[rows["required_sinr_from"] == EXAMPLE], ["environment", "direction", "service"]
    one_rate = examples.groupby(keys, observed=True)["rate_mbps"].transform("nunique") == 1
    examples = examples.assign(rate_mbps=examples["rate_mbps"].where(one_rate)).drop_duplicates(keys)
    several, channels = results.cases["environment"].nunique() > 1, dict[str, list[str]]()
    for row in records(examples):
        channels.setdefault(f"{row['environment']}: " if several else "", []).append(channel_name(row))
    return caveat_lines(results) + [
        f"{where}The required SINR is only an example for {', '.join(names)}. Give your own sinr_db or link_curve."
        for where, names in channels.items()
    ]


def service_spans(table: pd.DataFrame, texts: Mapping[str, Callable[[float], str]]) -> list[Line]:
    """The lines of an overview: each service's least and greatest value in these columns, and its counts of cases."""
    lines, columns = [], ["environment", "direction", "service", "status", "rate_mbps", *texts]
    for environment, environment_rows in table[columns].groupby("environment", sort=False, observed=True):
        lines.append(Line([str(environment)], "heading"))
        services = environment_rows.groupby(["direction", "service"], sort=False, observed=True)
        for (direction, service), rows in itertools.islice(services, MOST_LINES):
            counts = (f"{(rows['status'] == status).sum():,}" for status in ("extrapolated", UNREACHABLE))
            spans = (span(rows[column], text) for column, text in texts.items())
            name = f"{str(direction).upper()} {label_over_cases(str(service), rows)}"
            lines.append(Line([name, *spans, f"{len(rows):,}", *counts]))
        if services.ngroups > MOST_LINES:
            lines.append(Line([f"and {services.ngroups - MOST_LINES:,} more", *[""] * 5]))
    return lines
