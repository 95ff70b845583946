"""Building walls: 3GPP TR 38.901, Tables 7.4.3-1 and 7.4.3-2, of V16.1.0 and V19.4.0."""

from numpy.typing import ArrayLike

from linkmodels.checks import CARRIERS_GHZ, numbers_within, one_of, tr38901_release
from linkmodels.units import Floats, from_db, to_db

WALL_SIGMA_DB: dict[str, float] = {"low": 4.4, "high": 6.5, "low-a": 4.4}

# A material loses a + b f, with f in GHz. Only the infrared-reflecting glass differs between the releases.
_GLASS, _CONCRETE, _PLYWOOD = (2.0, 0.2), (5.0, 4.0), (1.03, 0.17)
_IRR_GLASS = {16: (23.0, 0.3), 19: (25.4, 0.11)}


def wall_loss_db(fc_ghz: ArrayLike, kind: str, release: int = 16) -> Floats:
    """Mean loss through a "low", "high" or "low-a" outer wall, without the loss inside: TR 38.901 Table 7.4.3-2.

    `release`, 16 or 19, chooses the glass of the high-loss wall. The "low-a" wall is always Release 19's.
    """
    walls = {
        "low": ((0.3, _GLASS), (0.7, _CONCRETE)),
        "high": ((0.7, _IRR_GLASS[tr38901_release(release)]), (0.3, _CONCRETE)),
        "low-a": ((0.3, _GLASS), (0.7, _PLYWOOD)),
    }
    materials = walls[one_of("kind", kind, walls)]
    f_ghz = numbers_within("fc_ghz", fc_ghz, *CARRIERS_GHZ, " The unit is GHz.")
    return 5.0 - to_db(sum(share * from_db(-(a_db + b_db * f_ghz)) for share, (a_db, b_db) in materials))
