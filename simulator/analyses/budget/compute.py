"""The budgets and curves of one case: a scan of all ranges, and then a search for each service."""

from simulator.analyses.budget.crossing import Crossing
from simulator.analyses.budget.range_warnings import budget_warnings
from simulator.analyses.budget.rows import BudgetTerms
from simulator.analyses.budget.scan import scan
from simulator.analyses.budget.search import Search
from simulator.analyses.budget.tables import BUDGETS, CURVES
from simulator.analyses.common.edge_sampler import EdgeSampler
from simulator.analyses.common.maps import with_maps
from simulator.parallel.threads import Workers
from simulator.results.outcome import Job, Outcome
from simulator.study import Study
from simulator.study.conditions import Condition, condition
from simulator.study.services import requirements

CURVE_LOADS = (0.1, 0.5, 1.0)


def compute(study: Study, job: Job, workers: Workers) -> Outcome:
    """A budget for each service, and the curves at the usual loads and the study's."""
    wanted = {way: own for way in ("dl", "ul") if way in study.directions and (own := requirements(study, way))}
    loads = sorted({*CURVE_LOADS, study.load})
    drawn = [condition(study, direction)._replace(load=load) for direction in wanted for load in loads]
    services = [
        (requirement, condition(study, direction, requirement.resources))
        for direction, own in wanted.items()
        for requirement in own
    ]
    needs_db: dict[Condition, list[float]] = {one: [] for one in drawn}
    for requirement, one in services:
        needs_db.setdefault(one, []).append(requirement.threshold_db)
    sampler, terms = EdgeSampler(study, workers), BudgetTerms(study)
    scanned = scan(sampler, needs_db)
    budgets, warnings = [], []
    found: dict[Condition, list[Crossing]] = {one: [] for one in needs_db}
    for requirement, one in services:
        crossing = Search(sampler, one, requirement.threshold_db, scanned[one]).solve(found[one])
        found[one].append(crossing)
        budgets.append(terms.budget_row(one, requirement, crossing))
        warnings += budget_warnings(study, crossing, budgets[-1])
    curves = (row for one in drawn for row in terms.curve_rows(one, scanned[one]))
    tables = {"budgets": BUDGETS.from_rows(budgets), "curves": CURVES.from_rows(curves)}
    return with_maps(Outcome(tables, tuple(warnings)), study, job, workers)
