"""The power control targets at which a service is measured on a given grid. They are found on a separate sample.

A target that holds everyone at the edge user's SINR serves nobody, or nearly all. So unless the study fixes the target,
each service takes the best one: the share served rises steeply just above noise + threshold, and then falls slowly.
Under open-loop power control, "target" here means P0.
"""

import math
from typing import NamedTuple

import numpy as np

from linkmodels.units import Floats, floats, to_db
from simulator.analyses.common.edge_sampler import OTHER_USERS
from simulator.analyses.coverage.served import SERVED, SINR_DB, TOLERABLE, USERS, Groups, figures
from simulator.engine.batches import full_power_target_dbm
from simulator.engine.sampler import Sampler
from simulator.results.columns import ALL
from simulator.study import radio
from simulator.study.conditions import Condition, condition, open_loop_condition
from simulator.study.services import Requirement

COARSE_STEP_DB = 3.0
COARSE_SHARE = 0.06  # of the users, for the first look
REFINEMENTS = ((6.0, 1.0, 0.3), (1.0, 0.25, 1.0))  # how far round the best so far, in what steps, on what share
LOSSES_DB = np.arange(-100.0, 121.0, 3.0)  # tried against a fixed target
STEEPEST = 0.9  # at a slope of 1, power control makes up for any loss
ROW_USERS = 2**21  # bounds memory


class SpareTarget(NamedTuple):
    """Power control target that gives the same UE powers as at the largest tolerable extra loss.

    Under a fixed target that loss is about `near_db`, and the tolerable loss changes by `slope` per decibel. A target
    that was searched for may be too low by chance, and would then limit the edge UEs in every batch alike. So
    `higher_dbm` is measured too.
    """

    target_dbm: float
    near_db: float = 0.0
    slope: float = 0.0
    higher_dbm: float | None = None

    @property
    def tried_dbm(self) -> list[float]:
        """The targets to measure."""
        return [self.target_dbm] if self.higher_dbm is None else [self.target_dbm, self.higher_dbm]


class Targets(NamedTuple):
    """The target for the share served, and for each row's spare loss: None where no loss or gain would do."""

    served_dbm: float
    spare: dict[str, SpareTarget | None]


def uplink_targets(sampler: Sampler, groups: Groups, requirement: Requirement, users: int) -> Targets:
    """The best targets for this service, or those that follow from the study's fixed target or P0."""
    ul = sampler.study.ul
    given_dbm = ul.target_dbm if ul.p0_dbm is None else ul.p0_dbm
    if not ul.power_control or ul.alpha == 0:
        fixed_dbm = given_dbm if ul.power_control and given_dbm is not None else math.inf
        return Targets(fixed_dbm, dict.fromkeys(groups.places, SpareTarget(fixed_dbm)))
    trials = _Trials(sampler, groups, requirement, users)
    return trials.best() if given_dbm is None else trials.following(given_dbm, ul.alpha)


def at_target(sampler: Sampler, requirement: Requirement, target_dbm: float) -> Condition:
    """The service's uplink condition, with a fixed target."""
    if radio.open_loop_p0_dbm(sampler.study) is not None:
        return open_loop_condition(sampler.study, requirement.resources, target_dbm)
    return condition(sampler.study, "ul", requirement.resources)._replace(full_power_share=None, target_dbm=target_dbm)


class _Trials:
    """One service under many targets."""

    def __init__(self, sampler: Sampler, groups: Groups, requirement: Requirement, users: int) -> None:
        self._sampler, self._groups, self._requirement = sampler, groups, requirement
        self._users, self._few = users, math.ceil(COARSE_SHARE * users)

    def best(self) -> Targets:
        """Searches from the target at which no UE is at full power up to the one at which all are."""
        gains_db = self._sampler.batch(OTHER_USERS, self._few, []).coupling_gain_db
        low_dbm, high_dbm = full_power_target_dbm(self._sampler.study, floats([gains_db.min(), gains_db.max()]))
        targets_dbm = np.arange(math.floor(low_dbm), high_dbm + COARSE_STEP_DB, COARSE_STEP_DB)
        best_dbm = self._best_of(targets_dbm, self._few)
        for reach_db, step_db, share in REFINEMENTS:
            targets_dbm = np.unique(np.add.outer(best_dbm, np.arange(-reach_db, reach_db + step_db / 2, step_db)))
            best_dbm = self._best_of(targets_dbm, math.ceil(share * self._users))
        # On a coarse grid, so that classes share them.
        spare = [
            SpareTarget(dbm, higher_dbm=COARSE_STEP_DB * math.ceil(dbm / COARSE_STEP_DB + 0.5)) for dbm in best_dbm[1:]
        ]
        return Targets(best_dbm[0], dict(zip(self._groups.places, spare, strict=True)))

    def _best_of(self, targets_dbm: Floats, users: int) -> list[float]:
        """The target that serves most users, followed by the one with the most spare loss for each row."""
        found = self._measured(targets_dbm, users)
        places = [
            self._most_served(found),
            *(int(self._tolerable(found, name).argmax()) for name in self._groups.places),
        ]
        return [float(targets_dbm[place]) for place in places]

    def following(self, target_dbm: float, alpha: float) -> Targets:
        """With x dB more loss, terminals send what they would at a target that is alpha x higher."""
        coarse = self._measured(target_dbm + alpha * LOSSES_DB, self._few)
        spare: dict[str, SpareTarget | None] = dict.fromkeys(self._groups.places)
        for name in spare:
            if (near_db := self._largest_tolerable_db(coarse, name, LOSSES_DB)) is None:
                continue
            losses_db = near_db + np.arange(-4.0, 7.1, 0.5)
            fine = self._measured(target_dbm + alpha * losses_db, self._users)
            if (near_db := self._largest_tolerable_db(fine, name, losses_db[:-1])) is not None:
                index = int(np.searchsorted(losses_db, near_db))
                before, after = self._tolerable(fine, name)[index : index + 2]
                slope = min(float(to_db(max(after, 1e-30) / before)) / 0.5, STEEPEST)
                spare[name] = SpareTarget(target_dbm + alpha * near_db, near_db, slope)
        return Targets(target_dbm, spare)

    def _measured(self, targets_dbm: Floats, users: int) -> Floats:
        """The figures, as (target, group, figure)."""
        parts = []
        for some_dbm in np.array_split(
            targets_dbm, min(math.ceil(len(targets_dbm) * users / ROW_USERS), len(targets_dbm))
        ):
            batch = self._sampler.batch(
                OTHER_USERS, users, [at_target(self._sampler, self._requirement, dbm) for dbm in some_dbm]
            )
            parts.append(
                figures(self._sampler.study, self._requirement, batch.links["ul"], self._groups.members(batch))
            )
        return np.nan_to_num(np.concatenate(parts))

    def _most_served(self, found: Floats) -> int:
        """Of targets that serve as many, that with the best edge SINR."""
        deciding = found[:, self._groups.deciding[ALL]]
        shares = deciding[..., SERVED] / np.maximum(deciding[..., USERS], 1)
        return int(np.lexsort((deciding[..., SINR_DB].min(axis=1), shares.min(axis=1)))[-1])

    def _tolerable(self, found: Floats, name: str) -> Floats:
        return floats(found[:, self._groups.deciding[name], TOLERABLE].min(axis=1))

    def _largest_tolerable_db(self, found: Floats, name: str, losses_db: Floats) -> float | None:
        tolerable = np.flatnonzero(self._tolerable(found, name)[: len(losses_db)] >= 10 ** (losses_db / 10))
        return float(losses_db[tolerable[-1]]) if len(tolerable) else None
