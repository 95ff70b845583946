"""How long cases will take, from the time of a few that are cut down to a usual size."""

import time
from collections.abc import Container
from dataclasses import replace

from simulator.analysis.machine import usable_cores
from simulator.analysis.outcome import Job
from simulator.analysis.workers import Workers
from simulator.campaign.catalog import Catalog
from simulator.campaign.effort import effort
from simulator.campaign.pace import most_processes
from simulator.campaign.tasks import attempt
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
    probes = [_cut_down(catalog.study(case), catalog.job) for case in sorted(chosen)]
    job, spent_s, tried = replace(catalog.job, maps=False), 0.0, 0.0
    cores = min(count, usable_cores())
    side_by_side = max(min(most_processes(cores), len(missing)), 1)
    with Workers(cores // side_by_side) as workers:
        attempt(probes[0].model_copy(update={"users": _WARM_UP_USERS}), Job("cdf"), workers)  # loads the kernels
        for study in probes:
            start = time.perf_counter()
            if not isinstance(attempt(study, job, workers), str):
                spent_s, tried = spent_s + time.perf_counter() - start, tried + effort(study, job)
    left = sum(catalog.entries[index].effort for index in missing)
    return spent_s / tried * left / side_by_side if tried else None


def _cut_down(study: Study, job: Job) -> Study:
    users = min(study.users or _PROBE_USERS, _PROBE_USERS) if study.users or job.kind != "run" else None
    usual = {"precision_db": max(study.precision_db, 0.1), "reliability": min(max(study.reliability, 0.05), 0.95)}
    return study.model_copy(update={"users": users, **usual})
