"""Measures edges: how a sample is cut into batches, and the batches into tasks."""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache, partial

import numpy as np

from linkmodels.units import Floats, floats
from simulator.analyses.common.edge import Edge, Point
from simulator.engine.batches import by_direction
from simulator.engine.edge_figures import CLASSES, TARGET, Batches, Wanted, edge_figures, new_sieve
from simulator.engine.lanes import WIDTH
from simulator.engine.network import NetworkBuilder
from simulator.engine.sampler import Sampler
from simulator.parallel.threads import Workers
from simulator.study import Study, radio
from simulator.study.conditions import Condition
from simulator.study.geometry import isd_at_m
from simulator.study.population import class_places, class_shares, tail_share, worst_class

BATCHES = (4, 32)
TAIL_USERS_PER_BATCH = 100  # fewer would bias a batch's quantile
BATCH_USERS = 2**17  # bounds memory; more users make more batches
TASK_SAMPLES = 2**18  # enough to outweigh the cost of handing work to a thread
OTHER_USERS = 2**30  # a batch number that no sample reaches
KEPT_RANGES = 3  # a search comes back to its last few
# Stratified penetration loss, if its sigma is at least this: each user's links are reused with one loss per quartile.
STRATIFIED_SIGMA_DB, DRAWS = 2.0, 4
DRAWS_WORTH = 2  # effective sample size of such a user, for planning only: the interval is measured


def batching(users: int, tail: float) -> tuple[range, int]:
    """Splits the users into equal batches. Returns the batch numbers and the batch size."""
    wanted = min(max(int(users * tail / TAIL_USERS_PER_BATCH), BATCHES[0]), BATCHES[1])
    count = max(wanted, math.ceil(users / max(BATCH_USERS, min(TAIL_USERS_PER_BATCH / tail, 16 * BATCH_USERS))))
    return range(count), math.ceil(users / count)


class EdgeSampler:
    """Measures the edges of one study."""

    def __init__(self, study: Study, workers: Workers) -> None:
        self.study, self._workers, builder = study, workers, NetworkBuilder(study)
        self.sampler_at = lru_cache(KEPT_RANGES)(
            lambda lg_range: Sampler(study, isd_at_m(study.layout, lg_range), builder)
        )
        self._kinds, model = len(class_shares(study)), radio.path_loss_model(study)
        self._class_of = np.array(class_places(study, model), np.intp)
        drawn = worst_class(study, model).sigma_db >= STRATIFIED_SIGMA_DB
        self._draws, self.worth = (DRAWS, DRAWS_WORTH) if drawn else (1, 1)

    def tail(self, reliabilities: Iterable[float]) -> float:
        """The smallest tail share of these reliabilities, scaled by the effective sample size of one user."""
        return self.worth * min(tail_share(self.study, reliability) for reliability in reliabilities)

    def point(self, lg_range: float, users: float, tail: float) -> Point:
        """A sample at this range, with about this many users, or as many as the study allows."""
        most = self.study.users or self.study.max_users
        batches, size = batching(min(round(users), most), tail)
        whole = -(-size // WIDTH) * WIDTH  # the kernel drops whole vectors of users anyway
        return Point(lg_range, batches, whole if whole * len(batches) <= most else size, self._draws)

    def snr_db(self, condition: Condition, edge: Edge) -> float:
        """The edge's SINR without interference, and at full power: no load and no power control can do better."""
        return radio.full_power_dbm(self.study, condition.direction) + edge.gain_db - condition.noise_dbm

    def edges(self, points: Sequence[Point], conditions: Sequence[Condition]) -> list[dict[Condition, Edge]]:
        """For each point, the edge under each condition, all from one drop."""
        dl, ul = by_direction(conditions)
        tasks = []
        for point in points:
            sampler = self.sampler_at(point.lg_range)
            step = max(1, TASK_SAMPLES // (point.batch_users * point.draws * (1 + len(conditions))))
            for first in range(0, len(point.batches), step):
                tasks.append(partial(self._figures, sampler, point._replace(batches=point.batches[first:][:step])))
        found = np.concatenate(self._workers.map(lambda task: task(dl + ul), tasks), axis=2)
        by_point = np.split(found, np.cumsum([len(point.batches) for point in points])[:-1], axis=2)
        return [
            {condition: Edge(point, groups) for condition, groups in zip(dl + ul, figures, strict=True)}
            for point, figures in zip(points, by_point, strict=True)
        ]

    def _figures(self, sampler: Sampler, point: Point, conditions: list[Condition]) -> Floats:
        """(condition, group, batch, figure), with the downlink's conditions first."""
        # Conditions that differ in reliability alone have the same SINRs, and share a row.
        rows = list(dict.fromkeys(map(_row, conditions)))
        batch = sampler.batch(point.batches, point.batch_users, rows, draws=point.draws)
        each_class, kinds = self.study.reliability_of == "each-class", self._kinds
        out = np.zeros((len(conditions), kinds if each_class else 1, len(point.batches), CLASSES + 2 * kinds))
        sieve, done = new_sieve(batch.cell.shape[1], len(conditions) + 1), 0
        lost_db = batch.coupling_gain_db[:0] if batch.scattering_loss_db is None else batch.scattering_loss_db
        for direction, link in batch.links.items():
            wanted_conditions, sinr_rows = (
                [condition for condition in listed if condition.direction == direction] for listed in (conditions, rows)
            )
            power_dbm = link.power_dbm if direction == "ul" else link.sinr_db[:0]
            samples = (batch.user_class, batch.coupling_gain_db, lost_db, link.sinr_db, link.iot_db, power_dbm)
            wanted = Wanted(
                np.array([sinr_rows.index(_row(condition)) for condition in wanted_conditions], np.intp),
                floats([1 - condition.reliability for condition in wanted_conditions]),
                float(self.study.edge_band),
                float(radio.full_power_dbm(self.study, direction)),
                self._class_of,
                each_class,
            )
            users = Batches._make([*map(np.ascontiguousarray, samples), point.draws])
            edge_figures(users, wanted, sieve, out[done : done + len(wanted_conditions)])
            if link.targets_dbm is not None:
                targets_dbm = np.nan_to_num(link.targets_dbm[wanted.rows], posinf=np.nan)
                out[done : done + len(targets_dbm), ..., TARGET] = targets_dbm[:, None]
            done += len(wanted_conditions)
        return out


def _row(condition: Condition) -> Condition:
    return condition._replace(reliability=0.0)
