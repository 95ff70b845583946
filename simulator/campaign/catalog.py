"""Checks every case of a plan, and keeps the little that is needed of each."""

import hashlib
import json
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

from linkmodels.errors import InputError
from linkmodels.files.documents import Overrides, Source
from simulator.analysis.outcome import CDF_USERS, MAX_EXPORTED_USERS, Job
from simulator.campaign.command import command_line
from simulator.campaign.effort import effort
from simulator.campaign.fingerprint import ENGINE
from simulator.campaign.monitor import Monitor
from simulator.store.studies import Studies, StudyPool
from simulator.study import Plan, Study, load_plan
from simulator.study.quick_plan import Question, QuickPlan
from simulator.study.record import recorded
from simulator.study.sweep import Label, Sweep
from simulator.version import __version__

_QUICK_CASES = 1000


@dataclass(frozen=True, slots=True)
class Entry:
    """One case. Two cases have the same `key` only if their resolved studies are equal."""

    key: str
    environment: str
    swept: tuple[Label, ...]
    seed: int
    warnings: tuple[str, ...]
    effort: float


@dataclass(frozen=True)
class Catalog:
    """A plan whose every case has passed its checks."""

    plan: Plan
    job: Job
    command: str
    entries: list[Entry]
    studies: Studies
    digest: str  # equal digests give equal results files

    def study(self, case: int) -> Study:
        """Built again, as holding every study would take too much memory."""
        return self._quick.study(case)

    @cached_property
    def _quick(self) -> QuickPlan:
        return QuickPlan(self.plan)

    def warnings(self) -> list[str]:
        """Those known before any work, each once."""
        return list(dict.fromkeys(note for entry in self.entries for note in entry.warnings))


def check_study(job: Job, source: Source, overrides: Overrides | None, monitor: Monitor) -> Catalog:
    """Every case of a preset or a file, or an InputError at the first bad one. A sweep has no network pictures."""
    check_source(source)
    overrides = list(overrides) if isinstance(overrides, Iterator) else overrides
    plan = load_plan(source, overrides, budgets=job.kind != "cdf", own_isd=job.kind == "coverage")
    command = command_line(job.kind, source, overrides, job.per_user)
    job = replace(job, maps=job.maps and not plan.sweep.keys)
    digest = hashlib.sha256(ascii((__version__, ENGINE, job, plan.name, command, plan.sweep.keys)).encode())
    pool, entries, exported, total = StudyPool(), [], 0, len(plan)
    notes: dict[tuple[str, ...], tuple[str, ...]] = {}
    _check_each_value(plan)
    keys = list(Study.model_fields)
    questions: list[Question] = [partial(effort, job=job), *(partial(_json_text, key) for key in keys)]
    for study, swept, found, (cost, *texts) in QuickPlan(plan).checked(questions):
        key = case_key(pool.add_texts(keys, texts))
        warnings = notes.setdefault(found, found)
        entries.append(Entry(key, study.environment, swept, study.seed, warnings, cost))
        digest.update(ascii((key, swept, warnings)).encode())
        exported += (study.users or CDF_USERS) * job.per_user
        if exported > MAX_EXPORTED_USERS:
            most = MAX_EXPORTED_USERS // total
            raise InputError(
                f"{plan.name}: at most {MAX_EXPORTED_USERS:,} users can be exported, over all {total:,} cases. "
                f"Set users={most} or fewer, or leave out the per-user terms."
            )
        monitor.checking(len(entries), total)
    return Catalog(plan, job, command, entries, pool.studies(), digest.hexdigest()[:32])


def case_key(study_text: str) -> str:
    """What tells cases apart, from the whole study as a `StudyPool` writes it."""
    return hashlib.sha256(study_text.encode()).hexdigest()[:32]


def check_source(source: object) -> None:
    """Refuses what is neither a name nor a path."""
    if not isinstance(source, str | os.PathLike):
        kind = type(source).__name__
        raise InputError(f"study is a {kind}: give a preset's name or a TOML file, and any changes as overrides.")


def _json_text(key: str, study: Study) -> str:
    return json.dumps(recorded(study, key))


def _check_each_value(plan: Plan) -> None:
    """Tries every swept value once, so that a mistake in a large sweep is found at once."""
    axes = plan.sweep.axes
    if len(axes) > 1 and len(plan) > _QUICK_CASES:
        firsts = [{key: choices[:1] for key, choices in axis.items()} for axis in axes]
        for at, axis in enumerate(axes):
            QuickPlan(replace(plan, sweep=Sweep((*firsts[:at], axis, *firsts[at + 1 :])))).check()
