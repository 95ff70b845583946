"""The bit rate that each user gets alone in its cell. It does not depend on the study's services."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from linkmodels.units import Floats, floats
from simulator.analyses.common.user_rates import UserRates
from simulator.analyses.coverage.question import COVERAGE_USERS, throughput_directions
from simulator.analyses.coverage.served import Groups
from simulator.engine.batches import even_batches
from simulator.engine.sampler import Sampler
from simulator.engine.tails import row_quantiles
from simulator.parallel.threads import Workers
from simulator.study import radio
from simulator.study.conditions import condition

MOST_USERS = 2_000_000  # every user's rate is held in memory


def throughput_rows(sampler: Sampler, groups: Groups, workers: Workers) -> Iterator[dict[str, Any]]:
    """A row for each direction, for all users and then for each class. They are the users of `imtsim cdf`."""
    study, directions = sampler.study, throughput_directions(sampler.study)
    conditions = [condition(study, direction) for direction in directions]

    rates = {direction: UserRates(study, direction) for direction in directions}

    def measure(numbered: tuple[int, int]) -> list[Floats]:
        """For each group, its users' rates as (direction, user)."""
        batch = sampler.batch(*numbered, conditions)
        rates_mbps = floats([rates[direction].rates_mbps(batch) for direction in directions])
        return [rates_mbps[:, members] for members in groups.members(batch)]

    if not directions:
        return
    batches = workers.map(measure, even_batches(min(study.users or COVERAGE_USERS, MOST_USERS)))
    by_group = [np.hstack(parts) for parts in zip(*batches, strict=True)]
    for index, direction in enumerate(directions):
        for name, group in groups.places.items():
            rates_mbps = by_group[group][index]
            row: dict[str, Any] = {"direction": direction, "user_class": name, "sample_users": len(rates_mbps)}
            row |= {"load": radio.load(study, direction)}
            yield row | (_statistics(rates_mbps, study.reliability) if len(rates_mbps) else {})


def _statistics(rates_mbps: Floats, reliability: float) -> dict[str, float]:
    return {
        "edge_mbps": float(row_quantiles(rates_mbps, 1 - reliability)),
        "median_mbps": float(row_quantiles(rates_mbps, 0.5)),
        "mean_mbps": float(rates_mbps.mean()),
        "no_data_share": float(np.mean(rates_mbps == 0)),
    }
