"""Splits a budget's margin into fading margin, handover gain and LoS gain.

At the budget's range, it finds the coupling loss that the wanted share of users does not exceed, three times: on the
nearest site without line of sight, with the choice of cell, and with line of sight too. All three have the same users.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from linkmodels.units import floats
from simulator.engine.batches import even_batches
from simulator.engine.histogram import Histogram
from simulator.engine.network import NetworkBuilder
from simulator.engine.sampler import Sampler
from simulator.parallel.threads import Workers
from simulator.study import Study, radio
from simulator.study.population import class_shares, penetration_mix, tail_share, user_classes

TAIL_USERS_AT_ONE_DB = 100  # each of the three losses is then about as precise as the MAPL
LEAST_TAIL_USERS = 1000


class MarginSplitter:
    """Splits the margins of one study."""

    def __init__(self, study: Study, workers: Workers) -> None:
        self._study, self._workers = study, workers
        self._classes = user_classes(study, radio.path_loss_model(study))
        self._nlos = study.model_copy(update={"propagation": study.propagation.model_copy(update={"los": "never"})})
        self._builder, self._nlos_builder = NetworkBuilder(study), NetworkBuilder(self._nlos)

    def columns(self, budget: Mapping[str, Any], worst_group: int) -> dict[str, float]:
        """The parts of a reachable budget. With a reliability for each class, they are those of its worst group."""
        study, isd_m, reliability = self._study, budget["isd_m"], budget["service_reliability"]
        names = list(class_shares(study))
        names = [names[worst_group]] if study.reliability_of == "each-class" else names
        counted = np.array([user.name in names for user in self._classes])
        samplers = (
            Sampler(self._nlos, isd_m, self._nlos_builder, nearest_only=True),
            Sampler(self._nlos, isd_m, self._nlos_builder),
            Sampler(study, isd_m, self._builder),
        )
        nearest_db, chosen_db, simulated_db = (self._loss_db(sampler, counted, reliability) for sampler in samplers)
        users = [user for user in self._classes if user.name in names]
        mean_db, sigma_db = penetration_mix(study, users, budget["range_m"])
        # The coupling loss that the budget's other terms give, without its penetration loss and margin.
        other_losses_db = budget["mcl_db"] - budget["penetration_loss_db"] - budget["margin_db"]
        return {
            "mean_penetration_loss_db": mean_db,
            "fading_margin_db": nearest_db - other_losses_db - mean_db,
            "handover_gain_db": nearest_db - chosen_db,
            "los_gain_db": chosen_db - simulated_db,
            "margin_rest_db": budget["mcl_db"] - simulated_db,
            "fading_sigma_db": sigma_db,
        }

    def _loss_db(self, sampler: Sampler, counted: np.typing.NDArray[np.bool_], reliability: float) -> float:
        study, gains = self._study, Histogram()
        tail_users = max(TAIL_USERS_AT_ONE_DB / study.precision_db**2, LEAST_TAIL_USERS)
        users = study.users or min(round(tail_users / tail_share(study, reliability)), study.max_users)

        def add(numbered: tuple[int, int]) -> None:
            batch = sampler.batch(*numbered, [])
            gains.add(batch.coupling_gain_db[counted[batch.user_class]])

        self._workers.map(add, even_batches(users))
        return -float(gains.quantiles_db(floats([1 - reliability]))[0])
