"""The record of `imtsim coverage`."""

from collections.abc import Iterator

import pandas as pd

from simulator.analyses.common.effort import effort
from simulator.analyses.coverage.listed.tables import CELLS, PIXELS, SITE_AREA
from simulator.analyses.coverage.tables import COVERAGE, LOADS, THROUGHPUT
from simulator.analyses.question import Question, imported_later
from simulator.results.cases import FEW_CASES
from simulator.results.columns import ALL
from simulator.results.results import Results
from simulator.study import Direction, Study, radio
from simulator.study.checks import check_service_samples
from simulator.study.idle import Rule
from simulator.study.idle_services import service_rules
from simulator.study.population import tail_share
from simulator.study.service_warnings import service_warnings
from simulator.study.services import reliabilities, service_keys
from simulator.study.traffic import traffic_mbps_per_km2, traffic_rules, traffic_warnings
from simulator.study.use import StudyUse

_NOTEBOOK = ["direction", "service", "user_class", "served_share", "spare_db", "target_dbm", "status"]

COVERAGE_USERS = 400_000  # a share of 95 % is then within 0.1 points
COVERAGE_TAIL_USERS = 2000
GRID_TABLES = {"coverage": COVERAGE, "throughput": THROUGHPUT, "loads": LOADS}


def coverage_users(study: Study) -> int:
    """Unless the study sets them, enough to have users at the edge of its most demanding service."""
    tail = min(tail_share(study, reliability) for reliability in reliabilities(study))
    return study.users or min(max(COVERAGE_USERS, round(COVERAGE_TAIL_USERS / tail)), study.max_users)


def throughput_directions(study: Study) -> list[Direction]:
    """Under the published uplink rule, power control aims at a service, and users' rates would only echo it."""
    open_loop = radio.open_loop_p0_dbm(study) is not None
    return [direction for direction in sorted(study.directions) if direction == "dl" or open_loop]


def rated_directions(study: Study) -> set[Direction]:
    """The directions in which users' rates give a throughput or a load."""
    return {*throughput_directions(study), *traffic_mbps_per_km2(study)}


def warnings(study: Study) -> Iterator[str]:
    """Those about the services, and about the traffic."""
    yield from service_warnings(study)
    yield from traffic_warnings(study)


def _idle_rules(study: Study) -> Iterator[Rule]:
    shares = tuple(f"{table}.full_power_share" for table in ("ul", *service_keys(study, "ul")))
    yield radio.adapts_target(study), "`coverage` takes the target that serves most users", shares
    yield True, "`coverage` takes its sample size from `users`", ("precision_db",)
    yield True, "`coverage` fills no template", ("template", "margin_form")
    yield study.traffic.subscribers is None, "traffic.subscribers is not set", ("traffic.area_km2",)
    yield not traffic_mbps_per_km2(study), "there is no traffic", ("traffic.max_load",)
    yield from traffic_rules(study)
    yield from service_rules(study, rated_directions(study))


def _effort(study: Study) -> float:
    users = 2.0 * len(study.directions) * coverage_users(study)
    if study.layout.file and study.map.enabled:
        from simulator.study.listed.pixels import pixel_count, users_per_pixel  # it needs the extra `maps`

        users += pixel_count(study) * users_per_pixel(study)
    return effort(study, 1, users)


def all_users_rows(results: Results) -> pd.DataFrame:
    """The coverage without the rows of single classes."""
    return results.coverage[results.coverage["user_class"] == ALL]


COVERAGE_AT_ISD = Question(
    name="coverage",
    title="Coverage",
    folder_suffix="-coverage",
    tables={**GRID_TABLES, "site_area": SITE_AREA, "cells": CELLS, "pixels": PIXELS},
    use=StudyUse("coverage", check_service_samples, warnings, _idle_rules),
    uses_traffic=True,
    finds_best_target=True,
    has_maps=lambda plan: plan.has_list and len(plan) <= FEW_CASES,
    users=coverage_users,
    effort=_effort,
    compute=imported_later("coverage.compute:compute"),
    main_rows=all_users_rows,
    notebook_rows=lambda results: results.coverage[["case", "environment", *results.swept_keys, *_NOTEBOOK]],
    summarise=imported_later("coverage.summary:summarise"),
    report=imported_later("coverage.figures:report"),
    draw_sweep=imported_later("coverage.figures:draw_sweep"),
)
