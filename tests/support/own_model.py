"""A user's path loss model, in a module that a cluster's workers do not have."""

import numpy as np

from linkmodels import PathLossModel


def _decades(d2d_m):
    return np.log10(np.maximum(d2d_m, 1.0))


class Slope(PathLossModel):
    def __init__(self, db_per_decade):
        self.db_per_decade = db_per_decade

    def nlos_db(self, d2d_m, link):
        return 30 + self.db_per_decade * _decades(d2d_m)

    def nlos_sigma_db(self, d2d_m, link):
        return 4.0
