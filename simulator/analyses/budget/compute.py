"""The budgets and curves of one case: a scan of all ranges, and then a search for each service."""

import math
from collections import defaultdict

from simulator.analyses.budget.crossing import Crossing
from simulator.analyses.budget.range_warnings import budget_warnings
from simulator.analyses.budget.rows import BudgetTerms
from simulator.analyses.budget.scan import scan
from simulator.analyses.budget.search import Search
from simulator.analyses.budget.split import MarginSplitter
from simulator.analyses.budget.tables import BUDGETS, CHANNEL_CURVES, CURVES
from simulator.analyses.common.edge_sampler import EdgeSampler
from simulator.analyses.common.maps import with_maps
from simulator.parallel.threads import Workers
from simulator.results.outcome import Job, Outcome
from simulator.study import Study, radio
from simulator.study.conditions import Condition, condition
from simulator.study.services import CONTROL, Requirement, rate_mbps, requirements

CURVE_LOADS = (0.1, 0.5, 1.0)


def compute(study: Study, job: Job, workers: Workers) -> Outcome:
    """A budget for each service, and the curves at the usual loads and the study's."""
    directions = [direction for direction in sorted(study.directions) if requirements(study, direction)]
    curve_conditions = [
        condition(study, direction)._replace(load=load)
        for direction in directions
        for load in sorted({*CURVE_LOADS, radio.load(study, direction)})
    ]
    services = [
        (requirement, condition(study, direction, requirement.resources))
        for direction in directions
        for requirement in requirements(study, direction)
    ]
    thresholds_db: dict[Condition, list[float]] = {curve: [] for curve in curve_conditions}
    for requirement, service_condition in services:
        thresholds_db.setdefault(service_condition, []).append(requirement.threshold_db)
    sampler, terms = EdgeSampler(study, workers), BudgetTerms(study)
    scanned = scan(sampler, thresholds_db)

    splitter = MarginSplitter(study, workers) if study.margin_form == "split" else None
    budgets, warnings = [], []
    crossings: dict[Condition, list[Crossing]] = defaultdict(list)
    for requirement, service_condition in services:
        search = Search(sampler, service_condition, requirement.threshold_db, scanned[service_condition])
        crossing = search.solve(crossings[service_condition])
        crossings[service_condition].append(crossing)
        budgets.append(terms.budget_row(service_condition, requirement, crossing))
        if splitter and crossing.lg_interval:
            budgets[-1] |= splitter.columns(budgets[-1], crossing.edge.worst_group)
        warnings += budget_warnings(study, crossing, budgets[-1])
    curves = (row for curve in curve_conditions for row in terms.curve_rows(curve, scanned[curve]))
    apart = {used.direction for requirement, used in services if _is_off_the_curves(study, requirement, used)}
    channel_curves = (
        row
        for requirement, used in services
        if used.direction in apart
        for row in terms.channel_curve_rows(used, requirement, scanned[used])
    )
    tables = {"budgets": BUDGETS.from_rows(budgets), "curves": CURVES.from_rows(curves)}
    if apart:
        tables["channel_curves"] = CHANNEL_CURVES.from_rows(channel_curves)
    return with_maps(Outcome(tables, tuple(warnings)), study, job, workers)


def _is_off_the_curves(study: Study, service: Requirement, used: Condition) -> bool:
    """Whether the service has another condition than its direction, or data at another rate for the same SINR."""
    [curve_mbps] = rate_mbps(study, used.direction, [service.threshold_db])
    other_rate = service.kind != CONTROL and abs(curve_mbps / (service.rate_mbps or math.nan) - 1) > 0.01
    return bool(other_rate) or used != condition(study, used.direction)
