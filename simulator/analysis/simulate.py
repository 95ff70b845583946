"""One case from start to end."""

from simulator.analysis.budget_warnings import budget_warnings
from simulator.analysis.budgets import BudgetTerms
from simulator.analysis.columns import from_rows
from simulator.analysis.coverage import coverage
from simulator.analysis.crossing import Crossing
from simulator.analysis.distributions import distributions
from simulator.analysis.edge_sampler import EdgeSampler
from simulator.analysis.maps import map_tables
from simulator.analysis.outcome import Job, Outcome
from simulator.analysis.scan import scan
from simulator.analysis.search import Search
from simulator.analysis.workers import Workers
from simulator.study import Study
from simulator.study.conditions import Condition, condition
from simulator.study.services import needs

CURVE_LOADS = (0.1, 0.5, 1.0)


def simulate(study: Study, job: Job, workers: Workers) -> Outcome:
    """The case's tables. They are the same, bit for bit, whatever the workers."""
    if job.kind == "coverage":
        return coverage(study, workers)
    outcome = distributions(study, workers, job.per_user) if job.kind == "cdf" else _budgets(study, workers)
    if job.maps and "dl" in study.directions:
        outcome.tables.update(map_tables(study, outcome.tables.get("budgets"), workers))
    return outcome


def _budgets(study: Study, workers: Workers) -> Outcome:
    wanted = {way: own for way in ("dl", "ul") if way in study.directions and (own := needs(study, way))}
    loads = sorted({*CURVE_LOADS, study.load})
    drawn = [condition(study, direction)._replace(load=load) for direction in wanted for load in loads]
    services = [
        (need, condition(study, direction, need.resources)) for direction, own in wanted.items() for need in own
    ]
    needs_db: dict[Condition, list[float]] = {one: [] for one in drawn}
    for need, one in services:
        needs_db.setdefault(one, []).append(need.threshold_db)
    sampler, terms = EdgeSampler(study, workers), BudgetTerms(study)
    scanned = scan(sampler, needs_db)
    budgets, warnings = [], []
    found: dict[Condition, list[Crossing]] = {one: [] for one in needs_db}
    for need, one in services:
        crossing = Search(sampler, one, need.threshold_db, scanned[one]).solve(found[one])
        found[one].append(crossing)
        budgets.append(terms.budget_row(one, need, crossing))
        warnings += budget_warnings(study, crossing, budgets[-1])
    curves = (row for one in drawn for row in terms.curve_rows(one, scanned[one]))
    return Outcome({"budgets": from_rows("budgets", budgets), "curves": from_rows("curves", curves)}, tuple(warnings))
