"""The record of `imtsim run`."""

from collections.abc import Iterator

from simulator.analyses.budget.tables import BUDGETS, CHANNEL_CURVES, CURVES
from simulator.analyses.budget.terms import with_range_intervals
from simulator.analyses.common.effort import effort
from simulator.analyses.question import Question, has_grid_picture, imported_later
from simulator.results.columns import MAP_TABLES
from simulator.study import Study, radio
from simulator.study.checks import check_service_samples
from simulator.study.idle import Rule
from simulator.study.idle_services import service_rules
from simulator.study.resources import outage
from simulator.study.schema import Traffic
from simulator.study.service_warnings import service_warnings
from simulator.study.services import reliabilities, requirements
from simulator.study.use import StudyUse

_NOTEBOOK = [
    "direction",
    "service",
    "iot_db",
    "margin_db",
    "mapl_db",
    "mapl_low_db",
    "mapl_high_db",
    "range_m",
    "status",
]
# The usual size of a search.
_SCAN_RANGES, _SCAN_USERS = 28, 10_000
_RANGES_PER_SERVICE = 2
_TAIL_USERS_AT_ONE_DB, _LEAST_TAIL_USERS = 12, 800


def _idle_rules(study: Study) -> Iterator[Rule]:
    yield True, "`run` finds its own inter-site distance: `imtsim coverage` takes this one", ("layout.isd_m",)
    traffic = tuple(f"traffic.{name}" for name in Traffic.model_fields if name != "area_km2")
    yield True, "`run` takes the load as given: `imtsim dimension` finds it from the traffic", traffic
    yield from service_rules(study)


def _warnings(study: Study) -> Iterator[str]:
    yield from service_warnings(study)
    ul = study.ul
    if "ul" not in study.directions or ul.alpha == 0 or not radio.adapts_target(study):
        return
    for service in requirements(study, "ul"):
        share, at_edge = service.resources.full_power_share, outage(service.resources.reliability)
        if share is not None and share < 0.99 * at_edge:
            whose = "ul." if share == ul.full_power_share else f"{service.name}'s "
            yield (
                f"Power control keeps the uplink's edge users below full power, which lowers its MAPL: "
                f"{whose}full_power_share = {share:g} is under 1 - reliability = {at_edge:.4g}."
            )


def _effort(study: Study) -> float:
    channels = [study.channel(direction) for direction in study.directions]
    tail = min(min(share, 1 - share) for share in reliabilities(study))
    wanted = max(_TAIL_USERS_AT_ONE_DB / study.precision_db**2, _LEAST_TAIL_USERS) / tail
    users = study.users or min(wanted, study.max_users)
    scanned = _SCAN_RANGES * len(channels)
    searched = _RANGES_PER_SERVICE * sum(len(channel.rates_mbps) + len(channel.services) + 1 for channel in channels)
    return effort(study, scanned + searched, scanned * min(_SCAN_USERS, users) + searched * users)


RUN = Question(
    name="run",
    title="Link budgets",
    folder_suffix="",
    tables={"budgets": BUDGETS, "curves": CURVES, "channel_curves": CHANNEL_CURVES, **MAP_TABLES},
    other_files=["templates.xlsx"],
    use=StudyUse("MAPL", check_service_samples, _warnings, _idle_rules, takes_list=False),
    has_maps=has_grid_picture,
    users=lambda study: study.users,
    effort=_effort,
    compute=imported_later("budget.compute:compute"),
    main_rows=lambda results: with_range_intervals(results.budgets),
    notebook_rows=lambda results: results.budgets[["case", "environment", *results.swept_keys, *_NOTEBOOK]],
    summarise=imported_later("budget.summary:summarise"),
    report=imported_later("budget.report:report"),
    draw_sweep=imported_later("budget.report:draw_sweep"),
)
