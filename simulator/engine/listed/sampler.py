"""Runs the kernels on the users of a list of cells."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from linkmodels.units import Floats, floats
from simulator.engine.batches import Batch, interferer_terms
from simulator.engine.downlink import Radio, Served, serve
from simulator.engine.lanes import WIDTH
from simulator.engine.listed.masts import mast_list
from simulator.engine.listed.network import listed_network
from simulator.engine.listed.places import Places
from simulator.engine.listed.uplink import evaluate, noise_rises, schedule, senders_of
from simulator.engine.network import Network
from simulator.engine.philox import Stream
from simulator.engine.sampler import Sampler
from simulator.engine.scratch import Scratch, new_scratch
from simulator.engine.tables import Singles
from simulator.engine.uplink import PowerControl, Received
from simulator.engine.view import Drop, new_view
from simulator.study import Direction, Study
from simulator.study.conditions import Condition

_NO_SCHEDULE = np.empty((0, 0), np.uint32)


class ListSampler(Sampler):
    """Samples a study that has a `layout.file`. It is thread-safe."""

    def __init__(self, study: Study) -> None:
        self.places, self._cell_loads = Places(study), dict[Direction, Singles]()
        self.cells = cells = self.places.cells
        network, self._listed, patterns = listed_network(study, cells, mast_list(cells), self.places.squares)
        self._powers_dbm, self._ones = cells.power_dbm.astype(np.float32), np.ones(len(cells), np.float32)
        self._start(study, network, patterns, nearest_only=False)

    def with_cell_loads(self, study: Study, loads: Mapping[Direction, Floats]) -> Self:
        """A sampler in which each cell has its load, up to 1, in these directions, whatever a condition's load is.

        `study` may differ from this one's in its loads and its `load_model`.
        """
        sampler = copy.copy(self)
        sampler.study = study
        sampler._cell_loads = {way: np.minimum(values, 1).astype(np.float32) for way, values in loads.items()}
        return sampler

    def batch(
        self, batch: int | range, users: int, conditions: Sequence[Condition], terms: bool = False, draws: int = 1
    ) -> Batch:
        """Samples one batch of users, evenly over the area, with one penetration loss each."""
        assert isinstance(batch, int) and draws == 1
        found = self.sample(batch, self.places.even(batch, users), conditions, users=users, terms=terms)
        origin_m = dict(zip(("x_m", "y_m"), self.places.squares.origin_m, strict=True))
        placed = {name: floats(found.terms[name]) + origin_m[name] for name in origin_m if terms}
        return replace(found, terms={**found.terms, **placed})

    def sample(
        self,
        batch: int,
        drop: Drop,
        conditions: Sequence[Condition],
        *,
        users: int | None = None,
        terms: bool = False,
        rise: Singles | None = None,
    ) -> Batch:
        """Samples the users of a drop. The uplink meets the noise rises of this batch, unless `rise` gives others."""
        stream, pool = Stream(self.study.seed, batch), drop.x_m.size

        def served(dl: Radio, scratch: Scratch, out: Served) -> None:
            serve(self._with_own_view(), self._listed, drop, self._patterns, dl, stream, scratch, out)

        def received(ul: Radio, control: PowerControl, scratch: Scratch, found: Served, outputs: Singles) -> Received:
            groups = range(self.places.snapshots(pool, self._beams) // WIDTH)
            rises = self._rises(batch, groups, ul, control) if rise is None else rise
            out = Received(found.cell, found.coupling_gain_db, found.beam, _NO_SCHEDULE, _NO_SCHEDULE, rises, *outputs)
            evaluate(self._patterns, ul, control, scratch, out)
            return out

        return self._sample((1, 1, pool), users or pool, conditions, served, received, terms=terms)

    def group_rises(self, batch: int, group: int, conditions: Sequence[Condition]) -> Singles:
        """The noise rises of one group of snapshots, under fixed targets. Groups 0 to n make a `rise`."""
        targets_dbm = floats([[condition.target_dbm] for condition in conditions])
        control = PowerControl(targets_dbm, *interferer_terms(conditions, targets_dbm), float(self.study.ul.alpha))
        return self._rises(batch + group, range(group, group + 1), self._radio("ul", conditions), control)

    def _rises(self, batch: int, groups: range, ul: Radio, control: PowerControl) -> Singles:
        number, drop, areas_km2 = self.places.candidates(batch, WIDTH * len(groups))
        stream, found = Stream(self.study.seed, number), self.sample(number, drop, [])
        planned = schedule(stream, self._listed.cell_keys, found.cell, areas_km2, WIDTH * len(groups))
        senders = senders_of(planned, drop, found.coupling_gain_db, ul.cell_loads)
        rise = np.zeros((len(groups), len(ul.loads), len(self.cells), WIDTH), np.float32)
        network, scratch = self._with_own_view(), new_scratch(self._network.in_view.cells, self._beams)
        noise_rises(network, self._listed, self._patterns, ul, control, stream, senders, groups.start, scratch, rise)
        return rise

    def _with_own_view(self) -> Network:
        """The kernels write to a list's view, so no two calls may share one."""
        return self._network._replace(in_view=new_view(self._network.in_view.sites + 1, self._network.in_view.cells))

    def _cell_powers_dbm(self, cell: NDArray[np.uint32]) -> Singles:
        return np.take(self._powers_dbm, cell)

    def _radio(self, direction: Direction, conditions: Sequence[Condition]) -> Radio:
        radio = super()._radio(direction, conditions)
        if direction in self._cell_loads:
            return radio._replace(loads=np.ones(len(conditions)), cell_loads=self._cell_loads[direction])
        return radio._replace(cell_loads=self._ones)
