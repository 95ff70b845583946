"""One case from start to end."""

from simulator.analysis.budgets import Ledger
from simulator.analysis.columns import from_rows
from simulator.analysis.distributions import distribution_tables
from simulator.analysis.edge import Meter
from simulator.analysis.maps import map_tables
from simulator.analysis.outcome import Job, Outcome
from simulator.analysis.scan import scan
from simulator.analysis.search import Search
from simulator.analysis.workers import Workers
from simulator.study import Study
from simulator.study.services import needs

CURVE_LOADS = (0.1, 0.5, 1.0)


def simulate(study: Study, job: Job, workers: Workers) -> Outcome:
    """The case's tables. They are the same, bit for bit, whatever the workers."""
    views = {"short": study.layout.isd_m}
    if job.kind == "cdf":
        outcome = Outcome(distribution_tables(study, workers, job.per_user))
    else:
        outcome = _budgets(study, workers)
        budgets = outcome.tables["budgets"]
        reached_m = budgets["isd_m"][(budgets["direction"] == "dl") & (budgets["status"] != "unreachable")]
        views |= {"long": float(reached_m.max())} if len(reached_m) else {}
    if job.maps and "dl" in study.directions:
        outcome.tables.update(map_tables(study, views, workers))
    return outcome


def _budgets(study: Study, workers: Workers) -> Outcome:
    wanted = {way: found for way in ("dl", "ul") if way in study.directions and (found := needs(study, way))}
    needs_db = {direction: [need.sinr_db for need in found] for direction, found in wanted.items()}
    meter, ledger = Meter(study, workers), Ledger(study)
    scanned = scan(meter, needs_db, sorted({*CURVE_LOADS, study.load}))
    budgets, warnings = [], []
    for direction, found in wanted.items():
        for need in found:
            crossing = Search(meter, direction, need.sinr_db, scanned[direction, study.load]).solve()
            budgets.append(ledger.budget_row(direction, need, crossing))
            warnings += ledger.warnings(direction, need, crossing, budgets[-1])
    curves = (ledger.curve_row(*key, edge) for key, edges in scanned.items() for edge in edges)
    return Outcome({"budgets": from_rows("budgets", budgets), "curves": from_rows("curves", curves)}, tuple(warnings))
