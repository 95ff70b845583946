"""One service in one batch of users: how many it serves, and how much more loss it could tolerate.

An extra loss x on every link scales signal and interference alike. So a user tolerates x = SNR / T - INR, as ratios,
before its SINR falls to the threshold T. Where that is not positive, interference alone is too strong, and no power
would do.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from linkmodels.units import Floats
from simulator.engine.batches import Batch, LinkSamples
from simulator.engine.tails import Samples, edge_band, row_quantiles
from simulator.results.columns import ALL
from simulator.study import Study, radio
from simulator.study.population import class_places, class_shares
from simulator.study.services import Requirement

# The figures of a group. The last two are those of the edge users, at the largest tolerable extra loss.
USERS, SERVED, SINR_DB, TOLERABLE, IOT_DB, LOST_DB = range(6)
_NEPERS_PER_DB = np.float32(np.log(10) / 10)

Members = Sequence[NDArray[np.intp] | slice]


class Groups:
    """All users, and then each class. A lone class is all users."""

    def __init__(self, study: Study) -> None:
        self._classes = names = list(class_shares(study))
        self._class_of = np.array(class_places(study, radio.path_loss_model(study)))
        places = {name: index + 1 if len(names) > 1 else 0 for index, name in enumerate(names)}
        self.places = {ALL: 0} | places
        # By row of the results: the groups that must each have the reliability.
        self.deciding = {name: [place] for name, place in self.places.items()}
        if study.reliability_of == "each-class":
            self.deciding[ALL] = list(places.values())

    def members(self, batch: Batch) -> Members:
        """The users of each group."""
        classes = self._class_of[batch.user_class]
        return [slice(None), *(np.flatnonzero(classes == index) for index in range(max(self.places.values())))]


def figures(
    study: Study, requirement: Requirement, link: LinkSamples, members: Members, lost_db: Samples | None = None
) -> Floats:
    """As (row, group, figure). A group with nobody in it has no quantiles.

    The edge users' figures are found only if each user's scattering loss is given.
    """
    share, found = 1 - requirement.resources.reliability, np.full((len(link.sinr_db), len(members), 6), np.nan)
    rise = np.exp(_NEPERS_PER_DB * link.iot_db)
    tolerable = rise * np.expm1(_NEPERS_PER_DB * (link.sinr_db - np.float32(requirement.threshold_db))) + 1
    for group, users in enumerate(members):
        sinr_db, of_group = link.sinr_db[:, users], found[:, group]
        of_group[:, USERS], of_group[:, SERVED] = (
            (count := sinr_db.shape[1]),
            np.count_nonzero(sinr_db >= requirement.threshold_db, axis=1),
        )
        if not count:
            continue
        of_group[:, SINR_DB] = row_quantiles(sinr_db, share)
        if lost_db is not None:
            of_group[:, TOLERABLE], at_edge = edge_band(
                tolerable[:, users], requirement.resources.reliability, study.edge_band
            )
            for row in np.flatnonzero(of_group[:, TOLERABLE] > 0):
                inr = (rise[row, users][at_edge[row]] - 1).clip(min=0) / of_group[row, TOLERABLE]
                of_group[row, IOT_DB] = np.log1p(inr).mean() / _NEPERS_PER_DB
                of_group[row, LOST_DB] = lost_db[users][at_edge[row]].mean()
        else:
            of_group[:, TOLERABLE] = row_quantiles(tolerable[:, users], share)
    return found
