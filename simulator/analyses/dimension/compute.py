"""The sites of one case, the coverage and throughput of their grid, and the curves of sites against traffic."""

import math
from collections.abc import Iterator
from typing import Any

from simulator.analyses.budget.search import FINE_STEP
from simulator.analyses.coverage import compute as coverage
from simulator.analyses.dimension.search import GridSearch, Limit
from simulator.analyses.dimension.tables import DIMENSION, SITE_CURVES
from simulator.parallel.threads import Workers
from simulator.results.outcome import Job, Outcome
from simulator.study import Study, radio
from simulator.study.geometry import isd_at_m
from simulator.study.traffic import sites_for

TRAFFIC_FACTORS = (0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0)
USUAL_LAST_FACTOR = 10.0  # the curves go on only until the capacity line has crossed the coverage floor


def compute(study: Study, job: Job, workers: Workers) -> Outcome:
    """One row, and the tables of `coverage` at its inter-site distance."""
    search = GridSearch(study, workers)
    capacity, services = search.capacity(), search.services()
    limit = search.both(capacity, services)
    row: dict[str, Any] = {
        "sites": _sites(study, limit.lg_range),
        "sites_low": _sites(study, limit.lg_range + limit.lg_half_width),
        "sites_high": _sites(study, limit.lg_range - limit.lg_half_width),
        "isd_m": isd_at_m(study.layout, limit.lg_range),
        "range_m": 10**limit.lg_range,
        "limited_by": limit.cause,
        "coverage_sites": _sites(study, services.lg_range),
        "capacity_sites": _sites(study, capacity.lg_range),
        "status": "unreachable",
        "short_db": limit.short_db,
    }
    if math.isnan(limit.lg_range):
        return Outcome({"dimension": DIMENSION.from_rows([row])})
    grid = study.model_copy(update={"layout": study.layout.model_copy(update={"isd_m": row["isd_m"]})})
    at_grid = coverage.compute(grid, job, workers)
    loads = dict(zip(at_grid.tables["loads"]["direction"], at_grid.tables["loads"]["load"], strict=True))
    row |= {f"{direction}_load": loads.get(direction, radio.load(study, direction)) for direction in study.directions}
    row["status"] = "extrapolated" if "extrapolated" in at_grid.tables["coverage"]["status"] else "ok"
    curves = SITE_CURVES.from_rows(_curve_rows(study, search, capacity, services))
    return Outcome({"dimension": DIMENSION.from_rows([row]), "site_curves": curves, **at_grid.tables}, at_grid.warnings)


def _sites(study: Study, lg_range: float) -> float:
    return sites_for(study, isd_at_m(study.layout, lg_range))


def _curve_rows(study: Study, search: GridSearch, capacity: Limit, services: Limit) -> Iterator[dict[str, float]]:
    """From small samples, shifted to pass through the answer."""
    capacity_shift = _shift(capacity, search.capacity(rough=True))
    services_shift, farthest = _shift(services, search.services(rough=True)), None
    for factor in TRAFFIC_FACTORS:
        by_capacity = search.capacity(factor, rough=True).lg_range + capacity_shift
        lg_range = search.services(factor, rough=True, farthest=farthest).lg_range
        farthest = None if math.isnan(lg_range) else math.floor(lg_range / FINE_STEP) + 1
        by_services = lg_range + services_shift
        yield {
            "traffic_factor": factor,
            "coverage_sites": _sites(study, by_services),
            "capacity_sites": _sites(study, by_capacity),
        }
        if factor >= USUAL_LAST_FACTOR and not by_services < by_capacity:
            return


def _shift(exact: Limit, rough: Limit) -> float:
    shift = exact.lg_range - rough.lg_range
    return shift if math.isfinite(shift) else 0.0
