"""The answer of `solve` in sentences."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from simulator.analyses.budget.bottleneck import reached
from simulator.analyses.budget.question import RUN
from simulator.analyses.question import Summary
from simulator.analyses.solve.optimiser import CLOSER, EVERYWHERE, OUT_OF_REACH, REACHED, SCAN
from simulator.analyses.solve.problem import number_text
from simulator.analyses.solve.tables import Solution, solution_of
from simulator.results.cases import Row, records
from simulator.results.results import Results
from simulator.results.wording import channel_name, joined, metres
from simulator.study.keys import has_tag
from simulator.study.sections import Tag

FLAT = 0.02  # of the range: about 0.3 dB
FLAT_VALUES = 3  # of the scan's
OFF_TARGET = 0.02


def summarise(results: Results) -> Summary:
    """The summary of the winner's run, led by the solution."""
    source = "The results below are the winner's, and winner.toml is its study."
    return replace(RUN.summarise(results), lead=[*solution_lines(results), source], budget=[])


def solution_lines(results: Results) -> list[str]:
    """The answer, and then what to know about it."""
    solution = solution_of(results)
    lines = [_answer(solution, results)]
    if solution.wanted_m and solution.verdict == REACHED:
        lines += _reaching_values(solution, solution.wanted_m)
    elif solution.verdict != EVERYWHERE and not math.isnan(solution.range_m):
        lines += _optimum_notes(solution)
    scanned = solution.searched[solution.searched["stage"] == SCAN]
    if 0 < len(unmet := scanned[scanned["range_m"].isna()]) < len(scanned):
        names = ", ".join(dict.fromkeys(map(solution.channel_name, records(unmet))))
        lines.append(f"At {len(unmet)} of the {len(scanned)} points scanned, no range meets every service ({names}).")
    if moving := [key for key in solution.keys if has_tag(key, Tag.PATH_LOSS)]:
        lines.append(f"Compare ranges here, not MAPL: the path loss at a given range changes with {joined(moving)}.")
    return lines


def _span(low: float, high: float) -> str:
    return f"at {number_text(low)}" if low == high else f"from {number_text(low)} to {number_text(high)}"


def _answer(solution: Solution, results: Results) -> str:
    values = joined(
        [f"{key} = {number_text(value)}" for key, value in zip(solution.keys, solution.values, strict=True)]
    )
    if math.isnan(solution.range_m):
        return _no_range(solution, results, values)
    found, wanted_m, first = f"{metres(solution.range_m)} m", solution.wanted_m, solution.varied[0]
    if wanted_m is None:
        return f"The longest range at which every service is met is {found}, with {values}."
    wanted, bounds = f"{metres(wanted_m)} m", f"{first.key} {_span(first.low, first.high)}"
    if solution.verdict == EVERYWHERE:
        return f"{wanted} is already reached with any {bounds}: even {values} gives {found}."
    if solution.verdict == OUT_OF_REACH:
        if (short_m := wanted_m - solution.range_m) <= 0:
            return f"{wanted} is at the very limit of what {bounds} can reach: the best is {found}, with {values}."
        short = f"{metres(short_m)} m ({100 * short_m / wanted_m:.1f} %) short"
        return f"{wanted} is out of reach for {bounds}: the best is {found}, with {values}, which is {short}."
    if solution.range_m < (1 - OFF_TARGET) * wanted_m:
        return f"{wanted} is marginal with {values}: the search met it, but an independent check gives {found}."
    closer = solution.searched[solution.searched["stage"] == CLOSER].set_index(first.key)
    if min(solution.range_m, closer["range_m"][solution.values[0]]) > (1 + OFF_TARGET) * wanted_m:
        return f"{wanted} is reached with {values}, which gives {found}; the next value tried falls short."
    return f"{wanted} is just reached with {values}; an independent check gives {found}."


def _no_range(solution: Solution, results: Results, values: str) -> str:
    rows = [row for row in records(results.budgets) if not reached(row)]
    unmet = joined([f"{channel_name(row)} is {_short_db(row):.1f} dB short" for row in rows]) if rows else ""
    unmet = unmet or "the services are never met at one range"
    if solution.searched[solution.searched["stage"] == CLOSER]["range_m"].notna().any():
        return (
            f"There is no safe answer: the search met every service with {values}, but in an independent check {unmet}."
        )
    wanted = f"{metres(solution.wanted_m)} m is out of reach. " if solution.wanted_m else ""
    return f"{wanted}No value within the bounds meets every service at any range. At best, with {values}, {unmet}."


def _short_db(row: Row) -> float:
    return float(row["threshold_sinr_db"] - row["edge_sinr_db"])


def _reaching_values(solution: Solution, wanted_m: float) -> Iterator[str]:
    """Says on which side of the answer the wanted range is reached."""
    [key], [value], ([axis], ranges_m) = solution.keys, solution.values, solution.scan()
    met = dict(zip(axis.tolist(), (ranges_m >= wanted_m).tolist(), strict=True))
    closer = records(solution.searched[solution.searched["stage"] == CLOSER])
    met |= {row[key]: row["range_m"] >= wanted_m for row in closer}
    runs = [list(run) for enough, run in itertools.groupby(sorted(met), met.__getitem__) if enough]
    least = "least" if any(run[0] == value for run in runs) and value > axis[0] else "most"
    spans = joined([_span(run[0], run[-1]) for run in runs])
    yield f"That is the {least} that will do{' nearby' if len(runs) > 1 else ''}: the values tried reach it {spans}."


def _optimum_notes(solution: Solution) -> Iterator[str]:
    """For each key, whether the range is flat round the winner, or still rising at a bound."""
    axes, ranges_m = solution.scan()
    nearest = [int(np.abs(axis - value).argmin()) for axis, value in zip(axes, solution.values, strict=True)]
    for index, (varied, value, axis) in enumerate(zip(solution.varied, solution.values, axes, strict=True)):
        others, step = (*nearest[:index], *nearest[index + 1 :]), nearest[index]
        along_m = np.moveaxis(ranges_m, index, -1)[others]
        alike = np.abs(along_m / along_m[step] - 1) <= FLAT
        runs = (list(run) for same, run in itertools.groupby(range(len(axis)), alike.__getitem__) if same)
        level = next((run for run in runs if step in run), [step])
        rising = value in (varied.low, varied.high) and along_m[1 if step == 0 else -2] != along_m[step]
        if len(level) > len(axis) / 2 or (len(level) >= FLAT_VALUES and not rising):
            span = _span(axis[level[0]], axis[level[-1]])
            yield f"The top is flat: with {varied.key} {span}, the range stays within {100 * FLAT:g} %."
        elif rising:
            side = "lower" if value == varied.low else "upper"
            yield f"{varied.key} is at its {side} bound, so a value beyond it, if one can be had, may reach further."
