"""Runs the kernels on batches of users."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from linkmodels.units import floats
from simulator.engine.batches import (
    Batch,
    LinkSamples,
    by_direction,
    interferer_terms,
    pool_size,
    power_targets_dbm,
    snapshot_count,
)
from simulator.engine.downlink import TERMS, Radio, Served, serve
from simulator.engine.edge_figures import batch_quantiles
from simulator.engine.lanes import WIDTH
from simulator.engine.network import NetworkBuilder
from simulator.engine.philox import Stream
from simulator.engine.scratch import new_scratch
from simulator.engine.tables import Singles
from simulator.engine.uplink import PowerControl, Received, receive
from simulator.study import Direction, Study, radio
from simulator.study.conditions import Condition

PILOT_BATCH, PILOT_USERS = 2**32 - 1, 2**15  # a pilot batch estimates how often each beam serves


def _empty(*shape: int) -> Singles:
    return np.empty(shape, np.float32)


def _received(served: Served, outputs: Singles, cells: int, beams: int) -> Received:
    rows, snapshots = outputs.shape[1], snapshot_count(served.cell.shape[-1], cells, beams)
    scheduled, turns = np.empty((2, snapshots, cells), np.uint32)
    rise = _empty(snapshots // WIDTH, rows, cells, WIDTH)
    return Received(served.cell, served.coupling_gain_db, served.beam, scheduled, turns, rise, *outputs)


class Sampler:
    """Samples a study at one inter-site distance. It is thread-safe. Reusing a `builder` makes it quicker to create."""

    def __init__(
        self, study: Study, isd_m: float, builder: NetworkBuilder | None = None, *, nearest_only: bool = False
    ) -> None:
        """With `nearest_only`, each user is served by its nearest site. That is for the coupling gain alone."""
        self.study, self._nearest_only = study, nearest_only
        self._network, self._patterns = (builder or NetworkBuilder(study)).network(isd_m)
        self._beams = self._patterns.beams if self._patterns else 1
        if self._patterns and self._beams > 1 and study.antenna.interfering_beams == "served":
            serving = self.batch(PILOT_BATCH, PILOT_USERS, []).beam
            assert serving is not None
            self._patterns = self._patterns.with_beam_shares(np.bincount(serving, minlength=self._beams) / PILOT_USERS)

    def batch(
        self, batch: int | range, users: int, conditions: Sequence[Condition], terms: bool = False, draws: int = 1
    ) -> Batch:
        """Samples the first `users` users of a batch, or of each batch in a range, under each condition.

        Penetration loss is stratified: each user's links are reused with `draws` loss samples (1, 2 or 4).
        """
        numbers, (dl, ul) = batch if isinstance(batch, range) else range(batch, batch + 1), by_direction(conditions)
        network, stream = self._network, Stream(self.study.seed, numbers[0])
        shape = len(numbers), draws, pool_size(users, network.cells, bool(ul))

        def trimmed(values: NDArray[Any]) -> NDArray[Any]:
            joined = values[..., :users].reshape(*values.shape[:-2], draws * users)
            return joined if isinstance(batch, range) else joined[..., 0, :]

        scratch, (cell, user_class, beam) = new_scratch(network.cells, self._beams), np.empty((3, *shape), np.uint32)
        block = _empty(2 + 3 * len(conditions), *shape)  # separate arrays would be returned to the OS at each call
        gain_db, lost_db = block[:2]
        sinr_db, iot_db, sir_db = block[2 : 2 + 3 * len(dl)].reshape(3, len(dl), *shape)
        term_values = _empty(len(TERMS) if terms else 0, *shape)
        served = Served(cell, user_class, gain_db, beam, lost_db, sinr_db, iot_db, sir_db, term_values)
        serve(network, self._patterns, self._radio("dl", dl), stream, scratch, served)
        links: dict[Direction, LinkSamples] = {}
        gain_db = trimmed(gain_db)
        if dl:
            power_dbm = np.broadcast_to(np.float32(self.study.bs.power_dbm), (len(dl), *gain_db.shape))
            links["dl"] = LinkSamples(trimmed(sinr_db), trimmed(iot_db), power_dbm)
        if ul:
            received = _received(
                served, block[2 + 3 * len(dl) :].reshape(3, len(ul), *shape), network.cells, self._beams
            )
            targets_dbm = power_targets_dbm(self.study, ul, np.atleast_2d(gain_db), batch_quantiles)
            control = PowerControl(targets_dbm, *interferer_terms(ul, targets_dbm), float(self.study.ul.alpha))
            receive(network, self._patterns, self._radio("ul", ul), control, stream, scratch, received)
            links["ul"] = LinkSamples(
                trimmed(received.sinr_db), trimmed(received.iot_db), trimmed(received.power_dbm), targets_dbm
            )
        return Batch(
            trimmed(cell),
            trimmed(user_class),
            gain_db,
            trimmed(sir_db),
            links,
            dict(zip(TERMS, trimmed(served.terms), strict=False)),
            trimmed(lost_db) if self.study.scattering.enabled else None,
            trimmed(beam) if self._beams > 1 else None,
        )

    def _radio(self, direction: Direction, conditions: Sequence[Condition]) -> Radio:
        noise_dbm = floats([condition.noise_dbm for condition in conditions])
        loads = floats([condition.load for condition in conditions])
        power_dbm = float(radio.full_power_dbm(self.study, direction))
        return Radio(power_dbm, noise_dbm, loads, self.study.load_model == "scaled", self._nearest_only)
