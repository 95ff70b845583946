"""How long cases will take, from the time of a few that are cut down to a usual size."""

import time
from collections.abc import Container
from dataclasses import replace

from simulator.analyses.common.effort import without_maps
from simulator.analyses.question import Question
from simulator.analyses.registry import QUESTIONS
from simulator.campaign.catalog import Catalog
from simulator.campaign.local import processes_for
from simulator.campaign.tasks import attempt
from simulator.parallel.machine import usable_cores
from simulator.parallel.threads import ONE_BLAS_THREAD, Workers
from simulator.study import Study

PROBES = 5
_PROBE_USERS = 200_000
_WARM_UP_USERS = 2000


def estimate_s(catalog: Catalog, stored: Container[str], count: int) -> float | None:
    """Seconds of simulation on `count` cores of this machine, or None if every trial failed."""
    missing = [index for index, entry in enumerate(catalog.entries) if entry.key not in stored]
    if not missing:
        return 0.0
    chosen = {missing[len(missing) * (2 * step + 1) // (2 * PROBES)] for step in range(PROBES)}
    question, efforts = QUESTIONS[catalog.job.kind], [catalog.entries[index].effort for index in missing]
    probes = [_cut_down(catalog.study(case), question) for case in sorted(chosen)]
    job, spent_s, tried = replace(catalog.job, maps=False), 0.0, 0.0
    cores = min(count, usable_cores())
    side_by_side = processes_for(efforts, cores)
    with ONE_BLAS_THREAD, Workers(cores // side_by_side) as workers:
        attempt(probes[0].model_copy(update={"users": _WARM_UP_USERS}), job, workers)  # loads the kernels
        for study in probes:
            start = time.perf_counter()
            if not isinstance(attempt(study, job, workers), str):
                spent_s, tried = spent_s + time.perf_counter() - start, tried + question.effort(study)
    return spent_s / tried * sum(efforts) / side_by_side if tried else None


def _cut_down(study: Study, question: Question) -> Study:
    users = question.users(study)
    usual = {"precision_db": max(study.precision_db, 0.1), "reliability": min(max(study.reliability, 0.05), 0.95)}
    return without_maps(study).model_copy(update={"users": users and min(users, _PROBE_USERS), **usual})
