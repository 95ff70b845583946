"""The record of `imtsim dimension`."""

from collections.abc import Iterator

from simulator.analyses.common.effort import effort
from simulator.analyses.coverage.question import GRID_TABLES, coverage_users, rated_directions, warnings
from simulator.analyses.dimension.tables import DIMENSION, SITE_CURVES
from simulator.analyses.question import Question, imported_later
from simulator.study import Study
from simulator.study.checks import check_service_samples
from simulator.study.idle import Rule
from simulator.study.idle_services import service_rules
from simulator.study.services import KeyedError
from simulator.study.traffic import traffic_mbps_per_km2, traffic_rules
from simulator.study.use import StudyUse

_RANGES, _FULL_SAMPLES = 60, 8  # the usual size of a search


def _check(study: Study) -> None:
    if not traffic_mbps_per_km2(study):
        densities = " and ".join(f"traffic.{direction}_mbps_per_km2" for direction in study.directions)
        raise KeyedError(
            "`dimension` needs traffic. Give traffic.area_km2, with traffic.subscribers and traffic.gb_per_month or "
            f"with {densities}."
        )
    if study.traffic.area_km2 is None:
        raise KeyedError("`dimension` needs traffic.area_km2, the area to count sites for.")
    check_service_samples(study)


def _idle_rules(study: Study) -> Iterator[Rule]:
    yield True, "`dimension` finds the inter-site distance", ("layout.isd_m",)
    yield True, "`dimension` takes its sample size from `users`", ("precision_db",)
    yield True, "`dimension` fills no template", ("template", "margin_form")
    yield from traffic_rules(study)
    yield from service_rules(study, rated_directions(study))


SITES_FOR_TRAFFIC = Question(
    name="dimension",
    title="Sites",
    folder_suffix="-dimension",
    tables={"dimension": DIMENSION, "site_curves": SITE_CURVES, **GRID_TABLES},
    use=StudyUse("the number of sites", _check, warnings, _idle_rules, takes_list=False),
    uses_traffic=True,
    users=coverage_users,
    effort=lambda study: effort(study, _RANGES, _FULL_SAMPLES * len(study.directions) * coverage_users(study)),
    compute=imported_later("dimension.compute:compute"),
    main_rows=lambda results: results.dimension,
    notebook_rows=lambda results: results.dimension.drop(columns="short_db"),
    summarise=imported_later("dimension.summary:summarise"),
    report=imported_later("dimension.figures:report"),
    draw_sweep=imported_later("dimension.figures:draw_sweep"),
)
