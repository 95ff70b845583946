"""How much work a case is, roughly, without running it. Only estimates of time rest on this."""

from simulator.analysis.outcome import CDF_USERS, Job, coverage_users
from simulator.study import Study
from simulator.study.services import reliabilities

# Typical of the M.2135 environments. A cost is counted in links, a user's to one site.
_USER_COST = 10
_RANGE_COST = 120_000
_SCAN_RANGES = 28
_SCAN_USERS = 10_000
_RANGES_PER_SERVICE = 2
_TAIL_USERS_AT_ONE_DB = 12
_LEAST_TAIL_USERS = 800


def effort(study: Study, job: Job) -> float:
    """The cost of a case. Only its ratio to that of another means anything."""
    layout, channels = study.layout, [study.channel(direction) for direction in study.directions]
    hexagons = 1 + 3 * layout.rings * (layout.rings + 1)
    per_user = _USER_COST + (layout.floor_columns * layout.floor_rows if layout.kind == "floor" else hexagons)
    if job.kind == "cdf":
        return float(_RANGE_COST + per_user * len(channels) * (study.users or CDF_USERS))
    if job.kind == "coverage":
        return float(_RANGE_COST + per_user * len(channels) * 2 * coverage_users(study))
    tail = min(min(share, 1 - share) for share in reliabilities(study))
    wanted = max(_TAIL_USERS_AT_ONE_DB / study.precision_db**2, _LEAST_TAIL_USERS) / tail
    users = study.users or min(wanted, study.max_users)
    services = sum(len(channel.rates_mbps) + len(channel.services) + 1 for channel in channels)
    scanning = len(channels) * _SCAN_RANGES * (_RANGE_COST + per_user * min(_SCAN_USERS, users))
    return scanning + services * _RANGES_PER_SERVICE * (_RANGE_COST + per_user * users)
