"""The bit rate that each user gets alone in its cell. It does not depend on the study's services."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from linkmodels.nr import open_loop_target_dbm
from linkmodels.units import Floats, floats, to_db
from simulator.analyses.coverage.question import COVERAGE_USERS, throughput_directions
from simulator.analyses.coverage.served import Groups
from simulator.engine.batches import Batch, even_batches
from simulator.engine.sampler import Sampler
from simulator.engine.tails import row_quantiles
from simulator.parallel.threads import Workers
from simulator.study import Direction, Study, radio
from simulator.study.conditions import condition
from simulator.study.resources import mcs_block_rate_mbps, resources
from simulator.study.services import rate_mbps

MOST_USERS = 2_000_000  # every user's rate is held in memory
SINR_GRID_DB = np.linspace(-60.0, 60.0, 12_001)


def throughput_rows(sampler: Sampler, groups: Groups, workers: Workers) -> Iterator[dict[str, Any]]:
    """A row for each direction, for all users and then for each class. They are the users of `imtsim cdf`."""
    study, directions = sampler.study, throughput_directions(sampler.study)
    conditions = [condition(study, direction) for direction in directions]

    def measure(numbered: tuple[int, int]) -> list[Floats]:
        """For each group, its users' rates as (direction, user)."""
        batch = sampler.batch(*numbered, conditions)
        rates_mbps = floats([user_rates_mbps(study, direction, batch) for direction in directions])
        return [rates_mbps[:, members] for members in groups.members(batch)]

    if not directions:
        return
    batches = workers.map(measure, even_batches(min(study.users or COVERAGE_USERS, MOST_USERS)))
    by_group = [np.hstack(parts) for parts in zip(*batches, strict=True)]
    for index, direction in enumerate(directions):
        for name, group in groups.places.items():
            rates_mbps = by_group[group][index]
            row = {"direction": direction, "user_class": name, "load": study.load, "sample_users": len(rates_mbps)}
            yield row | (_statistics(rates_mbps, study.reliability) if len(rates_mbps) else {})


def _statistics(rates_mbps: Floats, reliability: float) -> dict[str, float]:
    return {
        "edge_mbps": float(row_quantiles(rates_mbps, 1 - reliability)),
        "median_mbps": float(row_quantiles(rates_mbps, 0.5)),
        "mean_mbps": float(rates_mbps.mean()),
        "no_data_share": float(np.mean(rates_mbps == 0)),
    }


def user_rates_mbps(study: Study, direction: Direction, batch: Batch) -> Floats:
    """In the downlink over the carrier. In the uplink, in the widest allocation that reaches `ul.edge_mcs`."""
    link = batch.links[direction]
    in_given_blocks = radio.blocks(study, direction) * _block_rate_mbps(study, direction, floats(link.sinr_db[0]))
    if direction == "dl" or study.ul.edge_mcs is None or study.ul.p0_dbm is None:
        return in_given_blocks

    # The SINR in n blocks is the lesser of the open loop's, which is the same for any n, and full power's over n.
    gain_db = floats(batch.coupling_gain_db)
    sinr_at_0_dbm_db = gain_db - radio.noise_dbm(study, "ul", 1) - link.iot_db[0]
    target_dbm = open_loop_target_dbm(study.ul.p0_dbm, radio.bandwidth_hz(study, "ul", 1))
    open_loop_db = sinr_at_0_dbm_db + target_dbm - study.ul.alpha * gain_db
    full_power_db, needed_db = sinr_at_0_dbm_db + study.ue.power_dbm, _mcs_sinr_db(study, study.ul.edge_mcs)
    reaches = np.minimum(open_loop_db, full_power_db) >= needed_db
    widest = np.minimum(np.floor(10 ** ((full_power_db - needed_db) / 10)), radio.carrier_blocks(study, "ul"))
    blocks = np.where(reaches, widest, 1.0)
    rates_mbps = blocks * _block_rate_mbps(study, "ul", np.minimum(open_loop_db, full_power_db - to_db(blocks)))
    # A UE that reaches that MCS in no allocation takes one block or ul.resource_blocks, whichever carries more.
    return floats(np.where(reaches, rates_mbps, np.maximum(rates_mbps, in_given_blocks)))


def _block_rate_mbps(study: Study, direction: Direction, sinr_db: Floats) -> Floats:
    """The rate of one block at this SINR per antenna, which is 0 below `min_sinr_db`."""
    channel = study.channel(direction)
    rates_mbps = _carried_mbps(study, direction, sinr_db)
    return floats(np.where(sinr_db + channel.array_gain_db >= channel.min_sinr_db, rates_mbps, 0.0))


def _carried_mbps(study: Study, direction: Direction, sinr_db: Floats) -> Floats:
    """By the direction's curve of rates, which gives 0 below its first point and is flat above its last."""
    channel, block = study.channel(direction), replace(resources(study, direction), blocks=1)
    if channel.link_curve and channel.link_curve.kind == "bler":  # it holds for one rate, so the formula stands in
        study = study.model_copy(update={direction: channel.model_copy(update={"link_curve": None})})
    elif channel.link_curve:
        sinr_db = np.minimum(sinr_db, channel.link_curve.sinr_db[-1] - block.gain_db - 1e-9)
    return np.nan_to_num(rate_mbps(study, direction, sinr_db, block))


def _mcs_sinr_db(study: Study, mcs: int) -> float:
    """The SINR per antenna at which an uplink block carries what it does at this MCS."""
    wanted_mbps = mcs_block_rate_mbps(study, "ul", mcs, study.ul.time_share)
    return float(np.interp(wanted_mbps, _carried_mbps(study, "ul", SINR_GRID_DB), SINR_GRID_DB, right=math.inf))
