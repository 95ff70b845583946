"""Checks every case of a plan, and keeps the little that is needed of each."""

import hashlib
import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from linkmodels.errors import InputError
from linkmodels.files.documents import Overrides, Source
from simulator.analyses.common.effort import without_maps
from simulator.analyses.registry import QUESTIONS
from simulator.campaign.command import command_line
from simulator.campaign.fingerprint import ENGINE
from simulator.campaign.monitor import Monitor
from simulator.results.outcome import Job
from simulator.store.studies import Studies, StudyPool
from simulator.study import Plan, Study, load_plan, study_record
from simulator.study.plan import TRIAL_CASES
from simulator.study.replacements import keys_set_by_user
from simulator.study.sweep import Label
from simulator.version import __version__

MAX_EXPORTED_USERS = 2_000_000


@dataclass(frozen=True, slots=True)
class Entry:
    """One case. Two cases have the same `key` only if their resolved studies are equal."""

    key: str
    environment: str
    swept: tuple[Label, ...]
    seed: int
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
    known_warnings: dict[int, tuple[str, ...]] = field(default_factory=dict)

    def study(self, case: int) -> Study:
        """Built again, as holding every study would take too much memory. The case's warnings are found with it."""
        built = self.plan.case(case)
        if case not in self.known_warnings:
            self.known_warnings[case] = tuple(map(sys.intern, built.warnings))
        return built.study

    def warnings(self, case: int) -> tuple[str, ...]:
        """Those that follow from the case's study alone."""
        if case not in self.known_warnings:
            self.study(case)
        return self.known_warnings[case]

    def early_warnings(self) -> list[str]:
        """Those of the plan's trial cases, each once, to be shown before any work."""
        return list(dict.fromkeys(note for case in self.plan.trial_cases() for note in self.warnings(case)))


def check_cases(job: Job, source: Source, overrides: Overrides | None, monitor: Monitor) -> Catalog:
    """Every case of a preset or a file, or an InputError at the first bad one."""
    check_source(source)
    question, overrides = QUESTIONS[job.kind], list(overrides) if isinstance(overrides, Iterator) else overrides
    plan = load_plan(source, overrides, question.use)
    command = command_line(job.kind, source, overrides, job.per_user)
    job = replace(job, maps=job.maps and question.has_maps(plan))
    digest = hashlib.sha256(ascii((__version__, ENGINE, job, plan.name, command, plan.sweep.keys)).encode())
    for index in plan.trial_cases() if len(plan) > TRIAL_CASES else ():  # most mistakes are then found at once
        plan.case(index)
    pool, entries, exported = StudyPool(), [], 0
    for case in plan:
        study, swept = case.study, tuple(case.swept.values())
        key = short_digest(pool.add(study_record(study)))
        entries.append(
            Entry(
                key, study.environment, swept, study.seed, question.effort(study if job.maps else without_maps(study))
            )
        )
        digest.update(ascii((key, swept, keys_set_by_user(case.settings))).encode())  # those keys decide the warnings
        if job.per_user and (exported := exported + (question.users(study) or 0)) > MAX_EXPORTED_USERS:
            raise InputError(
                f"{plan.name}: at most {MAX_EXPORTED_USERS:,} users can be exported, over all {len(plan):,} cases. "
                f"Set users={MAX_EXPORTED_USERS // len(plan)} or fewer, or leave out the per-user terms."
            )
        monitor.checking(len(entries), len(plan))
    return Catalog(plan, job, command, entries, pool.studies(), digest.hexdigest()[:32])


def short_digest(text: str) -> str:
    """What stands for a text, such as a whole study, in the stored results."""
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def check_source(source: object) -> None:
    """Refuses what is neither a name nor a path."""
    if not isinstance(source, str | os.PathLike):
        kind = type(source).__name__
        raise InputError(f"study is a {kind}: give a preset's name or a TOML file, and any changes as overrides.")
