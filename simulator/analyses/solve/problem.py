"""What `solve` is asked: one study, the keys to vary between their bounds, and perhaps a range to reach."""

import itertools
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path
from typing import Any

from linkmodels.errors import InputError, nearest_hint
from linkmodels.files.documents import Overrides, Setting, Source, override_settings
from linkmodels.files.text import plain
from simulator.analyses.budget.question import RUN
from simulator.study import radio
from simulator.study.build import prepare
from simulator.study.idle import idle_keys
from simulator.study.keys import KEYS, find_key, has_tag, key_path
from simulator.study.plan import Case, Plan, load_plan
from simulator.study.sections import Tag

MOST_KEYS = 3
LOG_SPAN = 30  # a positive key that spans this factor is searched in even ratios
RANGES_M = (1.0, 1e7)
_NUMBER = r"[-+]?(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][-+]?\d+)?"
_EXAMPLE = "such as antenna.tilt_deg=0..20"

Vary = Mapping[str, Sequence[float] | str] | Iterable[str]
Values = tuple[float, ...]  # one for each varied key


@dataclass(frozen=True)
class Varied:
    """One key and its bounds. A position runs from 0 at the lower to 1 at the upper."""

    key: str
    low: float
    high: float

    @property
    def whole(self) -> bool:
        """Whether the key takes only whole numbers."""
        return getattr(find_key(self.key), "base", None) is int

    @property
    def logarithmic(self) -> bool:
        """Whether the key is searched in equal ratios. Decibels and angles never are."""
        return 0 < LOG_SPAN * self.low <= self.high and not self.key.endswith(("_db", "_dbm", "_dbi", "_deg"))

    def position(self, value: float) -> float:
        """Where a value lies."""
        if self.logarithmic:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def value(self, position: float, digits: int = 2) -> float:
        """A round value near a position, to one part in 10^digits of the span or better."""
        if not 0 < position < 1:
            return self.low if position <= 0 else self.high
        span = self.high - self.low
        exact = self.low * (self.high / self.low) ** position if self.logarithmic else self.low + position * span
        decimals = 0 if self.whole else digits - math.floor(math.log10(exact if self.logarithmic else span))
        return min(max(round(exact, decimals) + 0.0, self.low), self.high)


@dataclass(frozen=True)
class Problem:
    """A checked problem."""

    plan: Plan  # of one case, without the varied keys
    varied: tuple[Varied, ...]
    range_m: float | None

    def plan_at(self, values: Values) -> Plan:
        """The plan with these values, as if the user had set them."""
        given = {
            varied.key: prepare(varied.key, Setting(value, "--vary", Path()))
            for varied, value in zip(self.varied, values, strict=True)
        }
        return replace(self.plan, environments=({**self.plan.environments[0], **given},))

    def case_at(self, values: Values) -> Case:
        """The only case of that plan."""
        return self.plan_at(values).case(0)

    def corners(self) -> list[Case]:
        """The cases at the bounds, the lowest first."""
        return [
            self.case_at(values) for values in itertools.product(*((varied.low, varied.high) for varied in self.varied))
        ]


def number_text(value: float) -> str:
    """A value as one would type it, with no digit lost."""
    return repr(float(value)).removesuffix(".0")


def load_problem(source: Source, overrides: Overrides | None, vary: Vary, range_m: float | None) -> Problem:
    """The problem, or an InputError that says what is wrong with it."""
    varied, plan = _read_vary(vary), load_plan(source, overrides, RUN.use)
    if range_m is not None and not (_is_number(range_m) and RANGES_M[0] <= range_m <= RANGES_M[1]):
        raise InputError(f"--range-m {range_m!r}: give a cell range from {RANGES_M[0]:g} to {RANGES_M[1]:,.0f} metres.")
    if range_m is not None and len(varied) > 1:
        raise InputError(f"--range-m goes with one --vary, not {len(varied)}: many combinations would reach one range.")
    if len(plan.environments) > 1:
        names = ", ".join(str(settings["environment"].value) for settings in plan.environments)
        raise InputError(f"{source}: this has the environments {names}, and `solve` takes one. Solve each by itself.")
    if plan.sweep.keys:
        swept = ", ".join(plan.sweep.keys)
        raise InputError(
            f"{source}: this sweeps {swept}, and `solve` takes one case. Take the sweep out, or --set one."
        )
    for bounded in varied:
        if bounded.key in override_settings(overrides):
            raise InputError(f"{bounded.key} is both set and varied. Leave out its --set or its --vary.")
        _check_name(bounded.key, plan)
    problem = Problem(plan, varied, None if range_m is None else float(range_m))
    studies, keys = [case.study for case in problem.corners()], [bounded.key for bounded in varied]
    idle = [idle_keys(study, keys, radio.path_loss_model(study), RUN.use.idle_rules(study)) for study in studies]
    for key in keys:
        if all(key in reasons for reasons in idle):
            raise InputError(f"--vary {key}: it has no effect on the range, as {idle[0][key]}.")
    return problem


def _read_vary(vary: Vary) -> tuple[Varied, ...]:
    if isinstance(vary, Mapping):
        given = [(str(key), bounds) for key, bounds in vary.items()]
    else:
        texts = vary if isinstance(vary, Iterable) and not isinstance(vary, str) else [vary]
        given = [(key, bounds) for key, _, bounds in (str(text).partition("=") for text in texts)]
    if not 1 <= len(given) <= MOST_KEYS:
        raise InputError(f"Give --vary KEY=LOW..HIGH for 1 to {MOST_KEYS} keys, {_EXAMPLE}. There are {len(given)}.")
    varied = tuple(_varied(key.strip().replace('"', ""), bounds) for key, bounds in given)
    keys = [bounded.key for bounded in varied]
    if twice := [key for key in keys if keys.count(key) > 1]:
        raise InputError(f"--vary {twice[0]}: give each key once.")
    return varied


def _varied(key: str, bounds: Any) -> Varied:
    place, declared = f"--vary {key}={bounds}".removesuffix("="), find_key(key)
    if declared is None:
        raise InputError(f"{place}: there is no such key.{nearest_hint(key, list(KEYS))}")
    if declared.base not in (int, float):
        advice = "vary a named service's rate_mbps" if key.endswith("rates_mbps") else f"run a sweep.{key}"
        raise InputError(
            f"{place}: only a plain number can be varied, and this is {declared.allowed}. Instead, {advice}."
        )
    if has_tag(key, Tag.LISTED):
        raise InputError(f"{place}: only the standard values of that key are allowed. Instead, run a sweep.{key}.")
    if has_tag(key, Tag.SAMPLING, Tag.MEASURING):
        raise InputError(f"{place}: that key says how the range is measured, and does not change it.")
    if isinstance(bounds, str):
        match = re.fullmatch(rf"\s*({_NUMBER})\s*\.\.(?!\.)\s*({_NUMBER})\s*", plain(bounds), re.ASCII)
        bounds = [float(text) for text in match.groups()] if match else []
    ends = list(bounds) if isinstance(bounds, Iterable) else []
    if len(ends) != 2 or not all(map(_is_number, ends)):
        raise InputError(f"{place}: give two numbers as LOW..HIGH, with decimal points and no unit, {_EXAMPLE}.")
    if ends[0] >= ends[1]:
        raise InputError(f"{place}: LOW must be less than HIGH.")
    return Varied(key, float(ends[0]), float(ends[1]))


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def _check_name(key: str, plan: Plan) -> None:
    """A misspelt name would make a new service or kind of building."""
    path = key_path(key)
    if len(path) == 4:
        names = list(dict.fromkeys(parts[2] for parts in map(key_path, plan.environments[0]) if parts[:2] == path[:2]))
        if path[2] not in names:
            noun = path[1].removesuffix("s")
            known = f"It has {', '.join(names)}." if names else f"It has no named {noun}."
            raise InputError(f"--vary {key}: the study's {path[0]} has no {noun} {path[2]!r}. {known}")
