"""Measures each service: the share of users that it serves, and the loss that it has to spare."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from linkmodels.units import Floats, floats, to_db
from simulator.analyses.budget.rows import BudgetTerms
from simulator.analyses.budget.terms import BUDGET_TERMS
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
from simulator.results.outcome import Outcome
from simulator.study import Direction, Study, radio
from simulator.study.checks import LEAST_EDGE_USERS
from simulator.study.conditions import Condition, condition
from simulator.study.population import class_shares, mean_penetration_db, user_classes
from simulator.study.services import Requirement, reliabilities, requirements, service_rates_mbps

SEARCH_SHARE = 0.33  # the users on whom the uplink's targets are sought, over those who are reported
SEARCH_USERS = (16_000, 2**19)
THINNEST_BATCHED = 0.1  # a smaller class must not cost the others their batches
NOTABLE_NO_DATA = 0.05
FEW_USERS = 100  # fewer unserved, or served, users do not show how they cluster


class MeasuredService(NamedTuple):
    """A service, and the conditions under which it is measured."""

    direction: Direction
    requirement: Requirement
    targets: Targets
    rows: dict[float, Condition]  # by target

    @property
    def condition(self) -> Condition:
        """The one that gives the share served."""
        return self.rows[self.targets.served_dbm]


def measured_services(sampler: Sampler, workers: Workers) -> list[MeasuredService]:
    """Each service, with the uplink targets that it is measured at."""
    study, groups, users = sampler.study, Groups(sampler.study), coverage_users(sampler.study)
    wanted = [
        (direction, requirement)
        for direction in sorted(study.directions)
        for requirement in requirements(study, direction)
    ]
    searched = min(max(round(SEARCH_SHARE * users), SEARCH_USERS[0]), SEARCH_USERS[1])
    return workers.map(lambda pair: _service(sampler, groups, *pair, searched), wanted, "Power control")


def service_outcome(
    sampler: Sampler,
    services: Sequence[MeasuredService],
    layout_columns: Mapping[str, Any],
    loads: list[dict[str, Any]],
    workers: Workers,
) -> Outcome:
    """The tables that a grid and a list both have. `layout_columns` are those of the coverage in which they differ."""
    study, groups = sampler.study, Groups(sampler.study)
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

    by_service = zip(*workers.map(measure, numbers, "Coverage"), strict=True)
    rows = [
        row
        for service, batches in zip(services, by_service, strict=True)
        for row in _rows(study, groups, service, layout_columns, np.stack(batches, axis=-1))
    ]
    throughput = THROUGHPUT.from_rows(throughput_rows(sampler, groups, workers))
    tables = {"coverage": COVERAGE.from_rows(rows), "throughput": throughput}
    return Outcome(tables | {"loads": LOADS.from_rows(loads)} if loads else tables, tuple(_load_warnings(loads)))


def coverage_batches(study: Study) -> tuple[range, int]:
    """The numbers and the size of the batches on which the services are measured."""
    tail = min(min(reliability, 1 - reliability) for reliability in reliabilities(study))
    return batching(coverage_users(study), tail * max(min(class_shares(study).values()), THINNEST_BATCHED))


def _load_warnings(loads: list[dict[str, Any]]) -> Iterator[str]:
    for row in loads:
        if row["no_data_share"] > NOTABLE_NO_DATA:
            yield (
                f"{100 * row['no_data_share']:.0f} % of users are below {row['direction']}.min_sinr_db. "
                "They get no data, and their traffic is not in the load."
            )


def _service(
    sampler: Sampler, groups: Groups, direction: Direction, requirement: Requirement, searched: int
) -> MeasuredService:
    if direction == "dl":
        targets = Targets(math.inf, dict.fromkeys(groups.places, SpareTarget(math.inf)))
        return MeasuredService(
            "dl", requirement, targets, {math.inf: condition(sampler.study, "dl", requirement.resources)}
        )
    targets = uplink_targets(sampler, groups, requirement, searched)
    targets_dbm = [targets.served_dbm, *(dbm for spare in targets.spare.values() if spare for dbm in spare.tried_dbm)]
    return MeasuredService(
        "ul", requirement, targets, {dbm: at_target(sampler, requirement, dbm) for dbm in targets_dbm}
    )


def _rows(
    study: Study, groups: Groups, service: MeasuredService, layout_columns: Mapping[str, Any], found: Floats
) -> Iterator[dict[str, Any]]:
    """`found` is (row, group, figure, batch)."""
    direction, requirement, targets, rows = service
    model, reliability = radio.path_loss_model(study), requirement.resources.reliability
    tail, target_dbm = min(reliability, 1 - reliability), service.condition.target_dbm
    shared = BudgetTerms(study).service_columns(direction, requirement) | dict(layout_columns)
    shared["target_dbm"] = target_dbm if math.isfinite(target_dbm) else None
    if study.layout.file and direction == "dl":  # each cell has its own
        shared["tx_power_dbm"] = math.nan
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
