"""A study's traffic in the busy hour, its checks, and the sites that an area takes."""

import math
from collections.abc import Iterator, Mapping

from linkmodels.sites import site_count
from simulator.study import radio
from simulator.study.geometry import area_per_site_km2
from simulator.study.idle import Rule
from simulator.study.schema import Direction, Study
from simulator.study.services import KeyedError

MBIT_PER_GB, DAYS_PER_MONTH, SECONDS_PER_HOUR = 8000, 30, 3600
_BY_SUBSCRIBER = ("traffic.subscribers", "traffic.gb_per_month")
_BY_AREA = ("traffic.dl_mbps_per_km2", "traffic.ul_mbps_per_km2")


def traffic_mbps_per_km2(study: Study) -> dict[Direction, float]:
    """The busy hour's traffic of each simulated direction that has any given."""
    keys = study.traffic
    found: dict[Direction, float | None] = {"dl": keys.dl_mbps_per_km2, "ul": keys.ul_mbps_per_km2}
    if keys.subscribers is not None and keys.gb_per_month is not None and keys.area_km2:
        each_mbps = keys.gb_per_month * MBIT_PER_GB / DAYS_PER_MONTH * keys.busy_hour_share / SECONDS_PER_HOUR
        total = keys.subscribers * each_mbps / keys.area_km2
        found = {"dl": total * (1 - keys.uplink_share), "ul": total * keys.uplink_share}
    return {
        direction: value for direction, value in found.items() if direction in study.directions and value is not None
    }


def with_loads(study: Study, loads: Mapping[Direction, float]) -> Study:
    """The study with these directions' loads."""
    return study.model_copy(
        update={
            direction: study.channel(direction).model_copy(update={"load": load}) for direction, load in loads.items()
        }
    )


def sites_for(study: Study, isd_m: float) -> float:
    """The sites that `traffic.area_km2` takes at this inter-site distance, rounded up. NaN without either."""
    if study.traffic.area_km2 is None or math.isnan(isd_m):
        return math.nan
    if math.isinf(isd_m):
        return 1.0
    return float(site_count(study.traffic.area_km2, area_per_site_km2(study.layout, isd_m)))


def check_traffic(study: Study) -> None:
    """Traffic is given by subscriber or by area, and completely."""
    keys = study.traffic
    by_subscriber = keys.subscribers is not None or keys.gb_per_month is not None
    if by_subscriber and (keys.dl_mbps_per_km2 is not None or keys.ul_mbps_per_km2 is not None):
        reason = f"give the traffic as {' and '.join(_BY_SUBSCRIBER)}, or as {' and '.join(_BY_AREA)}, but not both."
        raise KeyedError(reason, *_BY_AREA)
    missing = [f"traffic.{name}" for name in ("subscribers", "gb_per_month", "area_km2") if getattr(keys, name) is None]
    if by_subscriber and missing:
        raise KeyedError(f"traffic by subscriber also needs {' and '.join(missing)}.", *_BY_SUBSCRIBER)


def traffic_rules(study: Study) -> Iterator[Rule]:
    """The idle keys of a question that finds its loads from the traffic."""
    traffic, shares = traffic_mbps_per_km2(study), ("traffic.busy_hour_share", "traffic.uplink_share")
    yield study.traffic.subscribers is None, "traffic.subscribers is not set", shares
    for direction in ("dl", "ul"):
        yield direction not in study.directions, "that direction is not simulated", (f"traffic.{direction}_*",)
        yield direction in traffic, "the traffic sets the load", (f"{direction}.load",)
    unused = all(direction in traffic or study.channel(direction).load is not None for direction in study.directions)
    yield unused and bool(traffic), "the traffic sets the load", ("load",)


def traffic_warnings(study: Study) -> Iterator[str]:
    """The warnings of such a question."""
    traffic = traffic_mbps_per_km2(study)
    for direction in study.directions if traffic else ():
        if direction not in traffic and study.channel(direction).load is None:
            yield (
                f"traffic.{direction}_mbps_per_km2 is not set, so that direction keeps load = {study.load:g}. "
                f"Set it, or {direction}.load."
            )
    if traffic.get("ul") and radio.open_loop_p0_dbm(study) is None and study.ul.power_control:
        yield (
            "Under the published power control the uplink's capacity is far below a real network's, so its load is too "
            "high. Set ul.p0_dbm and ul.alpha."
        )
