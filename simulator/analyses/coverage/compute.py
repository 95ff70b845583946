"""What each service gets at the study's own inter-site distance."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from linkmodels.units import Floats, floats, to_db
from simulator.analyses.budget.rows import BudgetTerms
from simulator.analyses.budget.terms import BUDGET_TERMS
from simulator.analyses.common.cell_load import load_couplings
from simulator.analyses.common.edge import CONFIDENCE, half_width
from simulator.analyses.common.edge_sampler import batching
from simulator.analyses.coverage.question import coverage_users
from simulator.analyses.coverage.served import IOT_DB, LOST_DB, SERVED, SINR_DB, TOLERABLE, USERS, Groups, figures
from simulator.analyses.coverage.tables import COVERAGE, LOADS, THROUGHPUT
from simulator.analyses.coverage.throughput import throughput_rows
from simulator.analyses.coverage.uplink_targets import SpareTarget, Targets, at_target, uplink_targets
from simulator.engine.batches import by_direction
from simulator.engine.sampler import Sampler
from simulator.parallel.threads import Workers
from simulator.results.columns import ALL
from simulator.results.outcome import Job, Outcome
from simulator.study import Direction, Study, radio
from simulator.study.checks import LEAST_EDGE_USERS
from simulator.study.conditions import Condition, condition
from simulator.study.geometry import isd_per_range
from simulator.study.population import class_shares, mean_penetration_db, street_exposure, user_classes
from simulator.study.services import Requirement, reliabilities, requirements, service_rates_mbps
from simulator.study.traffic import traffic_mbps_per_km2, with_loads

SEARCH_SHARE = 0.33  # the users on whom the uplink's targets are sought, over those who are reported
SEARCH_USERS = (16_000, 2**19)
THINNEST_BATCHED = 0.1  # a smaller class must not cost the others their batches
NOTABLE_NO_DATA = 0.05
FEW_USERS = 100  # fewer unserved, or served, users do not show how they cluster


class _Service(NamedTuple):
    """A service, and the conditions under which it is measured. The first gives the share served."""

    direction: Direction
    requirement: Requirement
    targets: Targets
    rows: dict[float, Condition]  # by target


def compute(study: Study, job: Job, workers: Workers) -> Outcome:
    """A row for each service, for all users and then for each class."""
    study, loads = _with_traffic_loads(study, workers)
    sampler, groups, users = Sampler(study, study.layout.isd_m), Groups(study), coverage_users(study)
    wanted = [
        (direction, requirement)
        for direction in sorted(study.directions)
        for requirement in requirements(study, direction)
    ]
    searched = min(max(round(SEARCH_SHARE * users), SEARCH_USERS[0]), SEARCH_USERS[1])
    services = workers.map(lambda pair: _service(sampler, groups, *pair, searched), wanted)
    dl, ul = by_direction(list(dict.fromkeys(row for service in services for row in service.rows.values())))
    numbers, size = coverage_batches(study)

    def measure(number: int) -> list[Floats]:
        batch = sampler.batch(number, size, dl + ul)
        members, found = groups.members(batch), []
        lost_db = np.zeros(size, np.float32) if batch.scattering_loss_db is None else batch.scattering_loss_db
        for service in services:
            places = [(dl if service.direction == "dl" else ul).index(row) for row in service.rows.values()]
            found.append(
                figures(study, service.requirement, batch.links[service.direction].rows(places), members, lost_db)
            )
        return found

    by_service = zip(*workers.map(measure, numbers), strict=True)
    rows = [
        row
        for service, batches in zip(services, by_service, strict=True)
        for row in _rows(study, groups, service, np.stack(batches, axis=-1))
    ]
    throughput = THROUGHPUT.from_rows(throughput_rows(sampler, groups, workers))
    tables = {"coverage": COVERAGE.from_rows(rows), "throughput": throughput}
    return Outcome(tables | {"loads": LOADS.from_rows(loads)} if loads else tables, tuple(_load_warnings(loads)))


def coverage_batches(study: Study) -> tuple[range, int]:
    """The numbers and the size of the batches on which the services are measured."""
    tail = min(min(reliability, 1 - reliability) for reliability in reliabilities(study))
    return batching(coverage_users(study), tail * max(min(class_shares(study).values()), THINNEST_BATCHED))


def _with_traffic_loads(study: Study, workers: Workers) -> tuple[Study, list[dict[str, Any]]]:
    """The study at the loads that its traffic causes, and a row for each of those."""
    if not (traffic := traffic_mbps_per_km2(study)):
        return study, []
    couplings = load_couplings(Sampler(study, study.layout.isd_m), study.layout.isd_m, workers)
    found = {direction: coupling.solve(traffic[direction]) for direction, coupling in couplings.items()}
    rows = [
        {"direction": direction, "traffic_mbps_per_km2": traffic[direction], **cell._asdict()}
        for direction, cell in found.items()
    ]
    return with_loads(study, {direction: cell.load for direction, cell in found.items()}), rows


def _load_warnings(loads: list[dict[str, Any]]) -> Iterator[str]:
    for row in loads:
        if row["no_data_share"] > NOTABLE_NO_DATA:
            yield (
                f"{100 * row['no_data_share']:.0f} % of users are below {row['direction']}.min_sinr_db. "
                "They get no data, and their traffic is not in the load."
            )


def _service(
    sampler: Sampler, groups: Groups, direction: Direction, requirement: Requirement, searched: int
) -> _Service:
    if direction == "dl":
        targets = Targets(math.inf, dict.fromkeys(groups.places, SpareTarget(math.inf)))
        return _Service("dl", requirement, targets, {math.inf: condition(sampler.study, "dl", requirement.resources)})
    targets = uplink_targets(sampler, groups, requirement, searched)
    targets_dbm = [targets.served_dbm, *(dbm for spare in targets.spare.values() if spare for dbm in spare.tried_dbm)]
    return _Service("ul", requirement, targets, {dbm: at_target(sampler, requirement, dbm) for dbm in targets_dbm})


def _rows(study: Study, groups: Groups, service: _Service, found: Floats) -> Iterator[dict[str, Any]]:
    """`found` is (row, group, figure, batch)."""
    direction, requirement, targets, rows = service
    model, range_m = radio.path_loss_model(study), study.layout.isd_m / isd_per_range(study.layout)
    street, tail = (
        street_exposure(study, model),
        min(requirement.resources.reliability, 1 - requirement.resources.reliability),
    )
    shared = BudgetTerms(study).service_columns(direction, requirement) | {
        "target_dbm": target_dbm if math.isfinite(target_dbm := rows[targets.served_dbm].target_dbm) else None,
        "isd_m": study.layout.isd_m,
        "range_m": range_m,
        "path_loss_db": street.reference_loss_db(range_m),
        "tilt_deg": radio.tilt_deg(study, range_m),
        "status": "extrapolated" if model.distance_notes(range_m, street.link) else "ok",
    }
    penetrations_db = {user.name: mean_penetration_db(study, user) for user in user_classes(study, model)}
    for name, place in groups.places.items():
        group_figures, deciding, spare = found[0, place], groups.deciding[name], targets.spare[name]
        row: dict[str, Any] = (
            shared
            | {"user_class": name, "sample_users": int(group_figures[USERS].sum())}
            | _share(group_figures[SERVED], group_figures[USERS])
        )
        row |= {} if name == ALL else {"penetration_loss_db": penetrations_db[name]}
        counts = found[0, deciding, USERS]
        if counts.min() == 0 or (name != ALL and counts.sum() * tail < LEAST_EDGE_USERS):
            yield row | {"status": "too few users"}
            continue
        edges_db = min(found[0, deciding, SINR_DB], key=np.mean)
        row["edge_sinr_db"], row["edge_sinr_half_width_db"] = float(edges_db.mean()), float(half_width(edges_db))
        [row["edge_rate_mbps"]] = service_rates_mbps(study, direction, requirement, [row["edge_sinr_db"]])
        if spare is None:
            yield row | {"status": "unreachable"}
            continue
        by_target = (found[list(rows).index(dbm), deciding] for dbm in spare.tried_dbm)
        tried = [_spare(row, by_group[by_group[:, TOLERABLE].mean(axis=-1).argmin()], spare) for by_group in by_target]
        yield row | _best_of(tried)


def _best_of(tried: list[dict[str, Any]]) -> dict[str, Any]:
    """The row of the target with the most spare loss. Its interval extends to the highest of all the intervals."""
    if not (reached := [row for row in tried if "spare_db" in row]):
        return tried[0]
    return max(reached, key=lambda row: row["spare_db"]) | {
        "spare_high_db": max(row["spare_high_db"] for row in reached)
    }


def _share(served: Floats, users: Floats) -> dict[str, float]:
    """The share served, with Wilson's interval for the effective sample size that the batches show."""
    if not (count := users.sum()):
        return {}
    share, batches = served.sum() / count, len(users)
    variance = np.sum((served - share * users) ** 2) * batches / (batches - 1) / count**2
    effective_users = share * (1 - share) / variance if variance else count
    effective_users = min(effective_users, count) if count * min(share, 1 - share) < FEW_USERS else effective_users
    spread = stdtrit(batches - 1, (1 + CONFIDENCE) / 2) ** 2 / effective_users
    middle, half = share + spread / 2, math.sqrt(spread * share * (1 - share) + spread**2 / 4)
    low, high = ((middle + sign * half) / (1 + spread) for sign in (-1, 1))
    return {"served_share": share, "served_low": max(min(low, share), 0.0), "served_high": min(max(high, share), 1.0)}


def _spare(row: dict[str, Any], group_figures: Floats, target: SpareTarget) -> dict[str, Any]:
    """The spare loss with its interval, and the IoT and margin that make the budget add up to it."""
    ratios = group_figures[TOLERABLE]
    if ratios.mean() <= 0:
        return {"status": "unreachable"}
    if ratios.min() > 0:
        tolerated_db = to_db(ratios).mean() + floats([0, -1, 1]) * half_width(to_db(ratios))
    else:  # at the limit that interference sets, the interval may have no lower end
        with np.errstate(divide="ignore"):
            tolerated_db = 10 * np.log10((ratios.mean() + floats([0, -1, 1]) * half_width(ratios)).clip(min=0))
    spare_db, low_db, high_db = (target.near_db + (tolerated_db - target.near_db) / (1 - target.slope)).tolist()
    measured = {
        "iot_db": float(np.nanmean(group_figures[IOT_DB])),
        "scattering_loss_db": float(np.nanmean(group_figures[LOST_DB])),
    }
    terms = row | measured | {"margin_db": 0.0}
    margin_db = sum(term.sign * terms[key] for key, term in BUDGET_TERMS.items()) - row["path_loss_db"] - spare_db
    return measured | {"spare_db": spare_db, "spare_low_db": low_db, "spare_high_db": high_db, "margin_db": margin_db}
