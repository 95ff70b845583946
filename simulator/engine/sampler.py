"""Runs the kernels on one batch of users."""

from collections.abc import Sequence

import numpy as np

from simulator.engine.batches import Batch, LinkSamples, pool_size, power_target_dbm, snapshot_count
from simulator.engine.downlink import TERMS, Radio, Served, serve
from simulator.engine.lanes import WIDTH
from simulator.engine.network import NetworkMaker
from simulator.engine.philox import Stream
from simulator.engine.scratch import new_scratch
from simulator.engine.tables import Singles
from simulator.engine.uplink import Control, Heard, hear
from simulator.study import Direction, Study, radio


def _empty(*shape: int) -> Singles:
    return np.empty(shape, np.float32)


class Sampler:
    """A study at one inter-site distance. Threads may share it. Those of one study are quicker to make with
    a common `maker`."""

    def __init__(self, study: Study, isd_m: float, maker: NetworkMaker | None = None) -> None:
        self.study = study
        self._network = (maker or NetworkMaker(study)).network(isd_m)
        self._levels_dbm = {
            direction: (float(radio.full_power_dbm(study, direction)), radio.noise_dbm(study, direction))
            for direction in ("dl", "ul")
        }

    def batch(
        self, batch: int, users: int, directions: Sequence[Direction], loads: Sequence[float], terms: bool = False
    ) -> Batch:
        """The first `users` users of a batch, at each load."""
        network, stream = self._network, Stream(self.study.seed, batch)
        scratch, pool = new_scratch(network.cells), pool_size(users, network.cells, "ul" in directions)
        dl = self._radio("dl", loads if "dl" in directions else ())
        by_load = (_empty(len(dl.loads), pool) for _ in range(3))
        served = Served(np.empty(pool, np.uint32), _empty(pool), *by_load, _empty(len(TERMS) * terms, pool))  # type: ignore[call-arg]
        serve(network, dl, stream, scratch, served)
        links: dict[Direction, LinkSamples] = {}
        if "dl" in directions:
            power_dbm = np.broadcast_to(np.float32(dl.power_dbm), users)
            links["dl"] = LinkSamples(served.sinr_db[:, :users], served.iot_db[:, :users], power_dbm)
        if "ul" in directions:
            snapshots = snapshot_count(pool, network.cells)
            heard = Heard(
                served.cell,
                served.coupling_gain_db,
                np.empty((snapshots + 1, network.cells), np.uint32),
                np.zeros((snapshots // WIDTH, len(loads), network.cells, WIDTH), np.float32),
                _empty(pool),
                _empty(len(loads), pool),
                _empty(len(loads), pool),
            )
            control = Control(
                float(power_target_dbm(self.study, served.coupling_gain_db[:users])), float(self.study.ul.alpha)
            )
            hear(network, self._radio("ul", loads), control, stream, scratch, heard)
            links["ul"] = LinkSamples(heard.sinr_db[:, :users], heard.iot_db[:, :users], heard.power_dbm[:users])
        named = dict(zip(TERMS, served.terms[:, :users], strict=False))
        return Batch(served.cell[:users], served.coupling_gain_db[:users], served.sir_db[:, :users], links, named)

    def _radio(self, direction: Direction, loads: Sequence[float]) -> Radio:
        return Radio(*self._levels_dbm[direction], np.array(loads, np.float64), self.study.load_model == "scaled")
