"""Building walls: 3GPP TR 38.901, Tables 7.4.3-1 and 7.4.3-2, of V16.1.0 and V19.4.0."""

from numpy.typing import ArrayLike

from linkmodels.checks import CARRIERS_GHZ, numbers_within, one_of, tr38901_release
from linkmodels.units import Floats, from_db, to_db

WALL_SIGMA_DB: dict[str, float] = {"low": 4.4, "high": 6.5, "low-a": 4.4}

# A material loses a + b f, with f in GHz. Only the infrared-reflecting glass differs between the releases.
_GLASS, _CONCRETE, _PLYWOOD = (2.0, 0.2), (5.0, 4.0), (1.03, 0.17)
_IRR_GLASS = {16: (23.0, 0.3), 19: (25.4, 0.11)}


def wall_loss_db(fc_ghz: ArrayLike, kind: str, release: int = 16) -> Floats:
    """Mean penetration loss of a building's outer wall, without the loss inside the building.

    A wall has two materials, each with a fraction p of its area and a loss L = a + b fc_ghz in dB::

        loss = 5 - 10 lg(sum of p 10^(-L / 10))

    Parameters
    ----------
    fc_ghz : array_like
        Carrier frequency. [GHz]
    kind : {"low", "high", "low-a"}
        The low-loss wall is of glass and concrete. The high-loss wall is of infrared-reflecting glass and concrete. The
        low-loss A wall of Release 19 is of glass and plywood.
    release : {16, 19}, default 16
        3GPP release. It changes only the glass of the high-loss wall.

    Returns
    -------
    numpy.ndarray or float
        Mean loss through the wall. [dB]

    References
    ----------
    3GPP TR 38.901 V16.1.0 and V19.4.0, Tables 7.4.3-1 and 7.4.3-2.

    Examples
    --------
    >>> import linkmodels as lm
    >>> print(lm.wall_loss_db([6, 30], "high").round(1))
    [30.7 38.5]
    """
    walls = {
        "low": ((0.3, _GLASS), (0.7, _CONCRETE)),
        "high": ((0.7, _IRR_GLASS[tr38901_release(release)]), (0.3, _CONCRETE)),
        "low-a": ((0.3, _GLASS), (0.7, _PLYWOOD)),
    }
    materials = walls[one_of("kind", kind, walls)]
    f_ghz = numbers_within("fc_ghz", fc_ghz, *CARRIERS_GHZ, " The unit is GHz.")
    return 5.0 - to_db(sum(share * from_db(-(a_db + b_db * f_ghz)) for share, (a_db, b_db) in materials))
