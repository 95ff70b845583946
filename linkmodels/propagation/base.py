"""What every path loss model provides."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from linkmodels.units import Floats, floats


@dataclass(frozen=True)
class Link:
    """The carrier and the two antenna heights above ground."""

    fc_ghz: float
    h_bs_m: float
    h_ut_m: float


class PathLossModel(ABC):
    """Median path loss against ground distance. Only `nlos_db` and `nlos_sigma_db` must be given."""

    @abstractmethod
    def nlos_db(self, d2d_m: ArrayLike, link: Link) -> Floats:
        """Median loss without line of sight. It must rise with distance."""

    @abstractmethod
    def nlos_sigma_db(self, d2d_m: ArrayLike, link: Link) -> ArrayLike:
        """Standard deviation of shadowing without line of sight."""

    def los_db(self, d2d_m: ArrayLike, link: Link) -> Floats:
        """Median loss with line of sight."""
        return self.nlos_db(d2d_m, link)

    def los_sigma_db(self, d2d_m: ArrayLike, link: Link) -> ArrayLike:
        """Standard deviation of shadowing with line of sight."""
        return self.nlos_sigma_db(d2d_m, link)

    def los_probability(self, d2d_m: ArrayLike, link: Link) -> Floats:
        """Chance of line of sight over this outdoor ground distance."""
        return np.zeros_like(floats(d2d_m))

    def breakpoint_m(self, link: Link) -> float | None:
        """The ground distance at which a loss, a sigma or the LoS probability jumps, if there is one."""
        return None
