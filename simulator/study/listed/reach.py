"""How many masts a user of a list is linked to. The more slowly the loss rises, the more the far ones matter."""

import numpy as np

from simulator.study import radio
from simulator.study.population import street_exposure
from simulator.study.schema import Study

MASTS_FROM_EXPONENT = {3.5: 52, 3.2: 128}
MANY_MASTS = 512
_DISTANCES_M = np.array([1e3, 1e4])


def view_masts(study: Study) -> int:
    """The mean number of masts in a user's view, if the list has more."""
    street = street_exposure(study, radio.path_loss_model(study))
    near_db, far_db = street.loss_db(_DISTANCES_M, bool(street.los_probability(_DISTANCES_M)[1] > 0.1))
    exponent = round((far_db - near_db) / 10, 6)
    return next((masts for least, masts in MASTS_FROM_EXPONENT.items() if exponent >= least), MANY_MASTS)
