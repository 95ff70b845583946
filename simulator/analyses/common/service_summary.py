"""The sentences and tables that every question about services has."""

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from simulator.analyses.question import Answer
from simulator.results.cases import FEW_CASES, FinishedCase, first_studies, in_words, records
from simulator.results.messages import caveat_lines
from simulator.results.results import Results
from simulator.results.setting import setting_text
from simulator.results.text_table import Line, span
from simulator.results.wording import UNREACHABLE, channel_name, counted, swept_text
from simulator.study.services import EXAMPLE

MOST_LINES = 60  # of an environment's services, when they are swept themselves


def service_answers(
    results: Results,
    verdicts: Iterable[tuple[FinishedCase, str]],
    best: Mapping[str, str],
    counts: Mapping[str, str],
    *,
    wanted: bool = False,
) -> list[Answer]:
    """The best case of each environment, and then each case's verdict or, of many cases, the environment's counts."""
    studies = first_studies(results)

    def of_environment(name: str, sentence: str) -> Answer:
        setting = setting_text(studies[name], results.swept_keys, wanted=wanted)
        return Answer(in_words(studies[name], name), setting, sentence)

    if len(results.cases) > FEW_CASES:
        return [of_environment(name, f"{best.get(name, '')} {sentence}".strip()) for name, sentence in counts.items()]
    of_cases = [Answer(case.heading, setting_text(case.study, wanted=wanted), sentence) for case, sentence in verdicts]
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
            values = ", ".join(f"{key} = {swept_text(best[key])}" for key in results.swept_keys)
            result = describe(best[score]) + (", extrapolated" if best["status"] == "extrapolated" else "")
            sentence = f"The best of {counted(len(weakest), 'case')} is case {best['case']}, {values}: "
            sentence += f"{result}, and {channel_name(best)} limits."
            if overlapping := int((weakest[high] >= best[low]).sum()) - 1:
                sentence += f" The intervals of {counted(overlapping, 'other case')} overlap its own."
        sentences[str(environment)] = sentence
    return sentences


def service_caveats(results: Results, rows: pd.DataFrame) -> list[str]:
    """The studies' caveats, and the services among these rows whose required SINR is only an example."""
    examples = rows[rows["required_sinr_from"] == EXAMPLE].drop_duplicates(["environment", "direction", "service"])
    several, channels = results.cases["environment"].nunique() > 1, dict[str, list[str]]()
    for row in records(examples):
        channels.setdefault(f"{row['environment']}: " if several else "", []).append(channel_name(row))
    return caveat_lines(results) + [
        f"{where}The required SINR is only an example for {', '.join(names)}. Give your own sinr_db or link_curve."
        for where, names in channels.items()
    ]


def service_spans(table: pd.DataFrame, texts: Mapping[str, Callable[[float], str]]) -> list[Line]:
    """The lines of an overview: each service's least and greatest value in these columns, and its counts of cases."""
    lines, columns = [], ["environment", "direction", "service", "status", *texts]
    for environment, environment_rows in table[columns].groupby("environment", sort=False, observed=True):
        lines.append(Line([str(environment)], "heading"))
        services = environment_rows.groupby(["direction", "service"], sort=False, observed=True)
        for (direction, service), rows in itertools.islice(services, MOST_LINES):
            counts = (f"{(rows['status'] == status).sum():,}" for status in ("extrapolated", UNREACHABLE))
            spans = (span(rows[column], text) for column, text in texts.items())
            lines.append(Line([f"{str(direction).upper()} {service}", *spans, f"{len(rows):,}", *counts]))
        if services.ngroups > MOST_LINES:
            lines.append(Line([f"and {services.ngroups - MOST_LINES:,} more", *[""] * 5]))
    return lines
