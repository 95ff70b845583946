"""The allocation and the bit rate that a user gets alone in its cell."""

import math
from dataclasses import replace

import numpy as np

from linkmodels.nr import open_loop_target_dbm
from linkmodels.units import Floats, floats, from_db, to_db
from simulator.engine.batches import Batch
from simulator.study import Direction, Study, radio
from simulator.study.resources import mcs_block_rate_mbps, resources
from simulator.study.services import rate_mbps

SINR_GRID_DB = np.linspace(-60.0, 60.0, 12_001)


class UserRates:
    """The rates of one direction of a study."""

    def __init__(self, study: Study, direction: Direction) -> None:
        channel = study.channel(direction)
        if channel.link_curve and channel.link_curve.kind == "bler":  # it holds for one rate, so the formula stands in
            study = study.model_copy(update={direction: channel.model_copy(update={"link_curve": None})})
        self._study, self._direction = study, direction
        self._block = replace(resources(study, direction), blocks=1)
        self._p0_dbm = radio.open_loop_p0_dbm(study) if direction == "ul" else None
        self._edge_mcs_db = math.inf
        if self._p0_dbm is not None and channel.edge_mcs is not None:
            wanted_mbps = mcs_block_rate_mbps(study, direction, channel.edge_mcs, channel.time_share)
            carried_mbps = self._carried_mbps(SINR_GRID_DB)
            self._edge_mcs_db = float(np.interp(wanted_mbps, carried_mbps, SINR_GRID_DB, right=math.inf))

    def allocations(self, coupling_gain_db: Floats, sinr_db: Floats, iot_db: Floats) -> tuple[Floats, Floats]:
        """Each user's resource blocks, and its rate in one of them. `sinr_db` is in the direction's blocks.

        A downlink user has the carrier. An uplink user has the widest allocation that reaches `ul.edge_mcs`.
        """
        study = self._study
        given_blocks, given_mbps = radio.blocks(study, self._direction), self._block_rate_mbps(sinr_db)
        if self._p0_dbm is None or study.ul.edge_mcs is None:
            return np.full(sinr_db.shape, given_blocks, float), given_mbps

        # The SINR in n blocks is the lesser of the open loop's, which is the same for any n, and full power's over n.
        at_0_dbm_db = coupling_gain_db - radio.noise_dbm(study, "ul", 1) - iot_db
        target_dbm = open_loop_target_dbm(self._p0_dbm, radio.bandwidth_hz(study, "ul", 1))
        open_loop_db = at_0_dbm_db + target_dbm - study.ul.alpha * coupling_gain_db
        full_power_db = at_0_dbm_db + study.ue.power_dbm
        reaches = np.minimum(open_loop_db, full_power_db) >= self._edge_mcs_db
        widest = np.floor(from_db(full_power_db - self._edge_mcs_db))
        blocks = np.where(reaches, np.minimum(widest, radio.carrier_blocks(study, "ul")), 1.0)
        block_mbps = self._block_rate_mbps(np.minimum(open_loop_db, full_power_db - to_db(blocks)))
        # A UE that reaches that MCS in no allocation takes one block or ul.resource_blocks, whichever carries more.
        takes_given = ~reaches & (given_blocks * given_mbps > block_mbps)
        return floats(np.where(takes_given, given_blocks, blocks)), floats(
            np.where(takes_given, given_mbps, block_mbps)
        )

    def rates_mbps(self, batch: Batch, row: int = 0) -> Floats:
        """Each user's rate in its allocation, under the direction's condition in this row of the batch."""
        link = batch.links[self._direction]
        blocks, block_mbps = self.allocations(
            *map(floats, (batch.coupling_gain_db, link.sinr_db[row], link.iot_db[row]))
        )
        return blocks * block_mbps

    def seconds_per_mbit(self, coupling_gain_db: Floats, sinr_db: Floats, iot_db: Floats) -> Floats:
        """The time of the whole carrier that each user's megabit takes. A user who gets no data takes none."""
        carrier_mbps = self.allocations(coupling_gain_db, sinr_db, iot_db)[1] * radio.carrier_blocks(
            self._study, self._direction
        )
        return floats(np.divide(1, carrier_mbps, np.zeros(carrier_mbps.shape), where=carrier_mbps > 0))

    def _block_rate_mbps(self, sinr_db: Floats) -> Floats:
        """The rate of one block at this SINR per antenna, which is 0 below `min_sinr_db`."""
        channel = self._study.channel(self._direction)
        return floats(
            np.where(sinr_db + channel.array_gain_db >= channel.min_sinr_db, self._carried_mbps(sinr_db), 0.0)
        )

    def _carried_mbps(self, sinr_db: Floats) -> Floats:
        """A curve of rates gives 0 below its first point, and is flat above its last."""
        if curve := self._study.channel(self._direction).link_curve:
            sinr_db = np.minimum(sinr_db, curve.sinr_db[-1] - self._block.gain_db - 1e-9)
        return np.nan_to_num(rate_mbps(self._study, self._direction, sinr_db, self._block))
