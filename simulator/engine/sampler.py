"""Runs the kernels on batches of users."""

from collections.abc import Callable, Sequence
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
from simulator.engine.network import Network, NetworkBuilder
from simulator.engine.patterns import Patterns
from simulator.engine.philox import Stream
from simulator.engine.scratch import Scratch, new_scratch
from simulator.engine.tables import Singles
from simulator.engine.uplink import PowerControl, Received, receive
from simulator.study import Direction, Study, radio
from simulator.study.conditions import Condition

PILOT_BATCH, PILOT_USERS = 2**32 - 1, 2**15  # a pilot batch estimates how often each beam serves
NO_CELL_LOADS = np.empty(0, np.float32)

Serve = Callable[[Radio, Scratch, Served], None]
Receive = Callable[[Radio, PowerControl, Scratch, Served, Singles], Received]  # the last is room for its outputs


def _empty(*shape: int) -> Singles:
    return np.empty(shape, np.float32)


def sampler_of(study: Study) -> "Sampler":
    """The sampler of the study's list of cells, or else of its grid at `layout.isd_m`."""
    if study.layout.file is None:
        return Sampler(study, study.layout.isd_m)
    from simulator.engine.listed.sampler import ListSampler  # it needs the extra `maps`

    return ListSampler(study)


class Sampler:
    """Samples a study at one inter-site distance. It is thread-safe. Reusing a `builder` makes it quicker to create."""

    def __init__(
        self, study: Study, isd_m: float, builder: NetworkBuilder | None = None, *, nearest_only: bool = False
    ) -> None:
        """With `nearest_only`, each user is served by its nearest site. That is for the coupling gain alone."""
        self._start(study, *(builder or NetworkBuilder(study)).network(isd_m), nearest_only=nearest_only)

    def _start(self, study: Study, network: Network, patterns: Patterns | None, *, nearest_only: bool) -> None:
        self.study, self._network, self._patterns, self._nearest_only = study, network, patterns, nearest_only
        self._beams = patterns.beams if patterns else 1
        if patterns and self._beams > 1 and study.antenna.interfering_beams == "served":
            serving = self.batch(PILOT_BATCH, PILOT_USERS, []).beam
            assert serving is not None
            self._patterns = patterns.with_beam_shares(np.bincount(serving, minlength=self._beams) / PILOT_USERS)

    def batch(
        self, batch: int | range, users: int, conditions: Sequence[Condition], terms: bool = False, draws: int = 1
    ) -> Batch:
        """Samples the first `users` users of a batch, or of each batch in a range, under each condition.

        Penetration loss is stratified: each user's links are reused with `draws` loss samples (1, 2 or 4).
        """
        numbers, network = batch if isinstance(batch, range) else range(batch, batch + 1), self._network
        stream, pool = (
            Stream(self.study.seed, numbers[0]),
            pool_size(users, network.cells, bool(by_direction(conditions)[1])),
        )

        def served(dl: Radio, scratch: Scratch, out: Served) -> None:
            serve(network, None, None, self._patterns, dl, stream, scratch, out)

        def received(ul: Radio, control: PowerControl, scratch: Scratch, users: Served, outputs: Singles) -> Received:
            snapshots = snapshot_count(pool, network.cells, self._beams)
            scheduled, turns = np.empty((2, snapshots, network.cells), np.uint32)
            rise = _empty(snapshots // WIDTH, len(ul.loads), network.cells, WIDTH)
            out = Received(users.cell, users.coupling_gain_db, users.beam, scheduled, turns, rise, *outputs)
            receive(network, self._patterns, ul, control, stream, scratch, out)
            return out

        shape = len(numbers), draws, pool
        return self._sample(shape, users, conditions, served, received, terms=terms, stacked=isinstance(batch, range))

    def _sample(
        self,
        shape: tuple[int, int, int],
        users: int,
        conditions: Sequence[Condition],
        serve_users: Serve,
        receive_users: Receive,
        *,
        terms: bool,
        stacked: bool = False,
    ) -> Batch:
        """Makes the kernels' arrays, whose last axes are (batch, draw, user), and calls each direction's kernel."""
        dl, ul = by_direction(conditions)

        def trimmed(values: NDArray[Any]) -> NDArray[Any]:
            joined = values[..., :users].reshape(*values.shape[:-2], shape[1] * users)
            return joined if stacked else joined[..., 0, :]

        scratch = new_scratch(self._network.in_view.cells, self._beams)
        cell, user_class, beam = np.empty((3, *shape), np.uint32)
        block = _empty(2 + 3 * len(conditions), *shape)  # separate arrays would be returned to the OS at each call
        gain_db, lost_db = block[:2]
        sinr_db, iot_db, sir_db = block[2 : 2 + 3 * len(dl)].reshape(3, len(dl), *shape)
        term_values = _empty(len(TERMS) if terms else 0, *shape)
        served = Served(cell, user_class, gain_db, beam, lost_db, sinr_db, iot_db, sir_db, term_values)
        serve_users(self._radio("dl", dl), scratch, served)

        links: dict[Direction, LinkSamples] = {}
        gain_db = trimmed(gain_db)
        if dl:
            power_dbm = np.broadcast_to(self._cell_powers_dbm(trimmed(cell)), (len(dl), *gain_db.shape))
            links["dl"] = LinkSamples(trimmed(sinr_db), trimmed(iot_db), power_dbm)
        if ul:
            outputs = block[2 + 3 * len(dl) :].reshape(3, len(ul), *shape)
            targets_dbm = power_targets_dbm(self.study, ul, np.atleast_2d(gain_db), batch_quantiles)
            control = PowerControl(targets_dbm, *interferer_terms(ul, targets_dbm), float(self.study.ul.alpha))
            received = receive_users(self._radio("ul", ul), control, scratch, served, outputs)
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

    def _cell_powers_dbm(self, cell: NDArray[np.uint32]) -> Singles:
        """The powers of these cells, in a shape that broadcasts to theirs."""
        return np.array(self.study.bs.power_dbm, np.float32)

    def _radio(self, direction: Direction, conditions: Sequence[Condition]) -> Radio:
        noise_dbm = floats([condition.noise_dbm for condition in conditions])
        loads = floats([condition.load for condition in conditions])
        power_dbm, scaled = float(radio.full_power_dbm(self.study, direction)), self.study.load_model == "scaled"
        return Radio(power_dbm, noise_dbm, loads, NO_CELL_LOADS, scaled, self._nearest_only)
