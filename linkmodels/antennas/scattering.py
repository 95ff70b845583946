"""A pattern averaged over the spread of a link's departure angles.

The spread is normal in azimuth and Laplacian in elevation, as the power spectra of TR 38.901 section 7.5 are. Both are
convolutions, so the average is a weighted sum over a grid of directions, and the weights follow from the two laws'
characteristic functions. An elevation past a pole is turned back, as in that section's step 7.
"""

import numpy as np
from numpy.typing import ArrayLike

from linkmodels.antennas.base import Antenna, wrap_deg
from linkmodels.checks import numbers_within
from linkmodels.units import Floats, floats, from_db, to_db

AZIMUTHS_DEG = np.arange(360.0)
ELEVATIONS_DEG = np.linspace(-90.0, 90.0, 361)
FAINTEST = 1e-6  # the lowest mean power, relative to the peak; rounding errors are not far below it
BLOCK = 4096  # directions at a time


def sampled_power(antenna: Antenna) -> Floats:
    """The pattern's power relative to its peak, indexed by (elevation, azimuth)."""
    loss_db = antenna.attenuation_db(AZIMUTHS_DEG, ELEVATIONS_DEG[:, None])
    return from_db(-np.broadcast_to(loss_db, (len(ELEVATIONS_DEG), len(AZIMUTHS_DEG))))


def azimuth_weights(azimuth_deg: Floats, spread_deg: ArrayLike) -> Floats:
    """For each direction, along a new last axis, the weight of each of `AZIMUTHS_DEG`."""
    waves = np.radians(np.arange(len(AZIMUTHS_DEG) // 2 + 1))  # per degree
    exponent = -0.5 * np.multiply.outer(floats(spread_deg), waves) ** 2 - 1j * np.multiply.outer(azimuth_deg, waves)
    return floats(np.fft.irfft(np.exp(exponent)))


def elevation_weights(elevation_deg: Floats, spread_deg: ArrayLike) -> Floats:
    """For each direction, along a new last axis, the weight of each of `ELEVATIONS_DEG`."""
    waves = np.radians(np.arange(len(ELEVATIONS_DEG)))
    laplace = 1 / (1 + 0.5 * np.multiply.outer(floats(spread_deg), waves) ** 2)
    weights = np.fft.irfft(2 * laplace * np.cos(np.multiply.outer(elevation_deg + 90.0, waves)))[..., : len(waves)]
    weights[..., [0, -1]] /= 2  # a circle through both poles has each elevation twice, but each pole once
    return floats(weights)


def link_shares(k_db: ArrayLike, xpr_db: ArrayLike | None = None) -> tuple[Floats, Floats]:
    """The weights of the direct ray's gain and of the mean scattered gain, for this Ricean K-factor.

    With `xpr_db`, one slanted port transmits and two crossed ports are averaged, as in 3GPP RP-180524's calibration.
    """
    scattered = 1 / (1 + from_db(k_db))
    if xpr_db is None:
        return floats(1 - scattered), floats(scattered)
    return floats((1 - scattered) / 2), floats(scattered * (1 + 1 / from_db(xpr_db)) / 2)


def scattered_gain_dbi(
    antenna: Antenna,
    azimuth_deg: ArrayLike,
    elevation_deg: ArrayLike,
    *,
    azimuth_spread_deg: ArrayLike,
    zenith_spread_deg: ArrayLike,
    offset_deg: ArrayLike = 0.0,
    k_db: ArrayLike = -np.inf,
    xpr_db: ArrayLike | None = None,
) -> Floats:
    """Gain of an antenna, averaged over the spread of a link's departure angles.

    With the gain G and the Ricean K-factor as linear ratios::

        gain = s G(azimuth, elevation) + (1 - s) mean of G(azimuth + a, elevation + offset + e)
        s = K / (K + 1)

    The angle a has a normal distribution, and e has a Laplacian one. The arguments broadcast.

    Parameters
    ----------
    antenna : Antenna
        Pattern to average.
    azimuth_deg : array_like
        Azimuth of the straight line to the UE, counter-clockwise from boresight. [degrees]
    elevation_deg : array_like
        Angle of that line below the horizon. [degrees]
    azimuth_spread_deg : array_like
        Standard deviation of a, from 0 to 360. [degrees]
    zenith_spread_deg : array_like
        Standard deviation of e, from 0 to 360. [degrees]
    offset_deg : array_like, default 0
        Downward offset of the scattered power from the straight line. [degrees]
    k_db : array_like, default -inf
        Ricean K-factor. The default means that there is no direct ray. [dB]
    xpr_db : array_like, optional
        Cross-polarisation ratio. If it is given, one slanted port transmits and two crossed receive ports are averaged.
        The weights become s / 2 and (1 - s) (1 + 1 / XPR) / 2. [dB]

    Returns
    -------
    numpy.ndarray or float
        Mean gain. [dBi]

    References
    ----------
    The angular power spectra: 3GPP TR 38.901, section 7.5.

    The polarisation: the calibration in 3GPP RP-180524.

    The method: the manual's page on scattering.

    Examples
    --------
    Scattering lowers the gain at boresight, and raises it at the side:

    >>> import linkmodels as lm
    >>> antenna = lm.SectorAntenna(elevation_beamwidth_deg=15)
    >>> print(antenna.gain_dbi([0, 70], 0).round(1))
    [17.  5.]
    >>> print(lm.scattered_gain_dbi(antenna, [0, 70], 0, azimuth_spread_deg=25, zenith_spread_deg=3).round(1))
    [15.5  8.5]
    """
    across_deg = numbers_within("azimuth_spread_deg", azimuth_spread_deg, 0.0, 360.0)
    down_deg = numbers_within("zenith_spread_deg", zenith_spread_deg, 0.0, 360.0)
    elevation = np.abs(wrap_deg(floats(elevation_deg) + floats(offset_deg) + 90.0)) - 90.0  # turned back at a pole
    mean = np.maximum(
        _mean_power(sampled_power(antenna), floats(azimuth_deg), across_deg, elevation, down_deg), FAINTEST
    )
    averaged = np.where(across_deg + down_deg > 0, mean, from_db(-antenna.attenuation_db(azimuth_deg, elevation)))
    direct, scattered = link_shares(k_db, xpr_db)
    total = direct * from_db(-antenna.attenuation_db(azimuth_deg, elevation_deg)) + scattered * averaged
    return floats(antenna.peak_gain_dbi + to_db(total))[()]


def _mean_power(
    power: Floats, azimuth_deg: Floats, across_deg: Floats, elevation_deg: Floats, down_deg: Floats
) -> Floats:
    # A site's sectors see a UE at the same elevation, so each sum over elevation is computed once.
    pairs, pair_indices = np.unique(elevation_deg + 1j * down_deg, return_inverse=True)
    azimuth, across, row = np.broadcast_arrays(
        azimuth_deg, across_deg, pair_indices.reshape(np.shape(elevation_deg + down_deg))
    )
    order, mean = np.argsort(row, axis=None), np.empty(row.size)
    for block in np.array_split(order, len(order) // BLOCK + 1):
        used_pairs, positions = np.unique(row.flat[block], return_inverse=True)
        rows = elevation_weights(pairs[used_pairs].real, pairs[used_pairs].imag) @ power
        mean[block] = np.sum(rows[positions] * azimuth_weights(azimuth.flat[block], across.flat[block]), axis=-1)
    return mean.reshape(row.shape)
