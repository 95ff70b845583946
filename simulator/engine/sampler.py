"""Runs the kernels on batches of users."""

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


def _heard(served: Served, loads: int, cells: int) -> Heard:
    shape, snapshots = served.cell.shape, snapshot_count(served.cell.shape[1], cells)
    scheduled, rise = np.empty((snapshots + 1, cells), np.uint32), _empty(snapshots // WIDTH, loads, cells, WIDTH)
    results = _empty(*shape), _empty(loads, *shape), _empty(loads, *shape)
    return Heard(served.cell, served.coupling_gain_db, scheduled, rise, *results)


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
        self,
        batch: int | range,
        users: int,
        directions: Sequence[Direction],
        loads: Sequence[float],
        terms: bool = False,
    ) -> Batch:
        """The first `users` users of a batch, or of each in a run of batches, at each load."""
        numbers = batch if isinstance(batch, range) else range(batch, batch + 1)
        network, stream = self._network, Stream(self.study.seed, numbers[0])
        shape = len(numbers), pool_size(users, network.cells, "ul" in directions)
        kept = ..., slice(None) if isinstance(batch, range) else 0, slice(users)
        scratch, dl = new_scratch(network.cells), self._radio("dl", loads if "dl" in directions else ())
        sinr_db, iot_db, sir_db = (_empty(len(dl.loads), *shape) for _ in range(3))
        served = Served(
            np.empty(shape, np.uint32), _empty(*shape), sinr_db, iot_db, sir_db, _empty(len(TERMS) * terms, *shape)
        )
        serve(network, dl, stream, scratch, served)
        links: dict[Direction, LinkSamples] = {}
        if "dl" in directions:
            links["dl"] = LinkSamples(
                sinr_db[kept], iot_db[kept], np.broadcast_to(np.float32(dl.power_dbm), shape)[kept]
            )
        if "ul" in directions:
            heard = _heard(served, len(loads), network.cells)
            control = Control(
                power_target_dbm(self.study, served.coupling_gain_db[:, :users]), float(self.study.ul.alpha)
            )
            hear(network, self._radio("ul", loads), control, stream, scratch, heard)
            links["ul"] = LinkSamples(heard.sinr_db[kept], heard.iot_db[kept], heard.power_dbm[kept])
        named = dict(zip(TERMS, served.terms[kept], strict=False))
        return Batch(served.cell[kept], served.coupling_gain_db[kept], sir_db[kept], links, named)

    def _radio(self, direction: Direction, loads: Sequence[float]) -> Radio:
        return Radio(*self._levels_dbm[direction], np.array(loads, np.float64), self.study.load_model == "scaled")
