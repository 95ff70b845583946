"""How much work a case is, roughly, without running it. Only estimates of time rest on this."""

from simulator.analysis.outcome import Job
from simulator.study import Study

CDF_USERS = 1_000_000

# Typical of the M.2135 environments.
_SCAN_RANGES = 28
_SCAN_USERS = 16_384
_RANGES_PER_SERVICE = 3
_TAIL_USERS_AT_ONE_DB = 100
_LEAST_TAIL_USERS = 3200


def effort(study: Study, job: Job) -> float:
    """The links that the case will draw."""
    layout = study.layout
    sites = (
        layout.floor_columns * layout.floor_rows
        if layout.kind == "floor"
        else 1 + 3 * layout.rings * (layout.rings + 1)
    )
    if job.kind == "cdf":
        return float(sites * len(study.directions) * (study.users or CDF_USERS))
    tail = min(study.reliability, 1 - study.reliability)
    wanted = max(_TAIL_USERS_AT_ONE_DB / study.precision_db**2, _LEAST_TAIL_USERS) / tail
    users = study.users or min(wanted, study.max_users)
    services = sum(
        len(channel.rates_mbps) + len(channel.services) + 1 for channel in map(study.channel, study.directions)
    )
    scanned = len(study.directions) * _SCAN_RANGES * min(_SCAN_USERS, users)
    return sites * (scanned + services * _RANGES_PER_SERVICE * users)
