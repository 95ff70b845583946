"""Noise power, noise figure, and the losses between the antenna and the receiver."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from linkmodels.checks import checked
from linkmodels.errors import InputError
from linkmodels.units import THERMAL_NOISE_DBM_HZ, Floats, from_db, to_db


def noise_power_dbm(
    bandwidth_hz: ArrayLike, noise_figure_db: ArrayLike, density_dbm_hz: ArrayLike = THERMAL_NOISE_DBM_HZ
) -> Floats:
    """Noise power of a receiver.

    This is kTBF in decibels::

        noise = density + 10 lg(bandwidth) + noise_figure

    Parameters
    ----------
    bandwidth_hz : array_like
        Noise bandwidth. [Hz]
    noise_figure_db : array_like
        Noise figure of the receiver. [dB]
    density_dbm_hz : array_like, default -174
        Thermal noise density. The default is kT at 290 K. [dBm/Hz]

    Returns
    -------
    numpy.ndarray or float
        Noise power. [dBm]

    References
    ----------
    This follows from the definition of the noise figure: Friis, "Noise figures of radio receivers", Proceedings of the
    IRE 32(7), 1944.

    Examples
    --------
    >>> import linkmodels as lm
    >>> print(lm.noise_power_dbm(10e6, noise_figure_db=7).round(1))
    -97.0
    """
    bandwidth = checked("bandwidth_hz", bandwidth_hz, above=0)
    return checked("density_dbm_hz", density_dbm_hz) + to_db(bandwidth) + checked("noise_figure_db", noise_figure_db)


def power_sum_db(first_db: ArrayLike, second_db: ArrayLike) -> Floats:
    """The sum of two powers, each in the same logarithmic unit."""
    return to_db(from_db(first_db) + from_db(second_db))


def noise_rise_db(noise_dbm: ArrayLike, interference_dbm: ArrayLike) -> Floats:
    """Noise rise, or interference over thermal (IoT).

    It also serves as the margin for background noise. With N and I as linear powers::

        IoT = 10 lg((N + I) / N)

    Parameters
    ----------
    noise_dbm : array_like
        Noise power N. [dBm]
    interference_dbm : array_like
        Interference power I. [dBm]

    Returns
    -------
    numpy.ndarray or float
        Noise rise. [dB]

    References
    ----------
    This is the definition of IoT.

    Examples
    --------
    >>> import linkmodels as lm
    >>> print(lm.noise_rise_db(-100, [-106, -100]).round(2))
    [0.97 3.01]
    """
    noise = checked("noise_dbm", noise_dbm)
    return power_sum_db(noise, checked("interference_dbm", interference_dbm)) - noise


def interference_dbm(noise_dbm: ArrayLike, iot_db: ArrayLike) -> Floats:
    """Interference power that causes a given noise rise.

    This is the inverse of `noise_rise_db`::

        interference = noise + 10 lg(10^(IoT / 10) - 1)

    Parameters
    ----------
    noise_dbm : array_like
        Noise power, or noise density. [dBm or dBm/Hz]
    iot_db : array_like
        Noise rise, above 0. [dB]

    Returns
    -------
    numpy.ndarray or float
        Interference, in the unit of `noise_dbm`. [dBm or dBm/Hz]

    References
    ----------
    This follows from the definition of IoT, (N + I) / N.

    Examples
    --------
    >>> import linkmodels as lm
    >>> print(lm.interference_dbm(-100, iot_db=10).round(2))
    -90.46
    """
    return checked("noise_dbm", noise_dbm) + to_db(from_db(checked("iot_db", iot_db, above=0)) - 1.0)


def cascade_noise_figure_db(stages: Sequence[tuple[ArrayLike, ArrayLike]]) -> Floats:
    """Noise figure of a chain of amplifiers and cables.

    This is Friis's formula, with each stage's noise factor F and gain G as linear ratios::

        F = F1 + (F2 - 1) / G1 + (F3 - 1) / (G1 G2) + ...

    Parameters
    ----------
    stages : sequence of (array_like, array_like)
        Gain and noise figure of each stage, starting at the antenna. A cable with a loss L is the stage (-L, L). [dB]

    Returns
    -------
    numpy.ndarray or float
        Noise figure at the input of the first stage. [dB]

    References
    ----------
    Friis, "Noise figures of radio receivers", Proceedings of the IRE 32(7), 1944.

    Examples
    --------
    >>> import linkmodels as lm
    >>> amplifier, feeder, receiver = (12, 2), (-2.3, 2.3), (0, 3)
    >>> print(lm.cascade_noise_figure_db([feeder, receiver]).round(2))
    5.3
    >>> print(lm.cascade_noise_figure_db([amplifier, feeder, receiver]).round(2))
    2.39
    """
    if not stages:
        raise InputError("stages is empty: give at least one (gain_db, noise_figure_db) pair.")
    factor = from_db(checked("noise_figure_db", stages[0][1], least=0))
    gain_db = checked("gain_db", stages[0][0])
    for stage_gain_db, figure_db in stages[1:]:
        factor = factor + (from_db(checked("noise_figure_db", figure_db, least=0)) - 1.0) / from_db(gain_db)
        gain_db = gain_db + checked("gain_db", stage_gain_db)
    return to_db(factor)


def cable_loss_db(
    feeder_m: ArrayLike,
    feeder_db_per_100m: ArrayLike,
    *,
    jumper_m: ArrayLike = 0.0,
    jumper_db_per_m: ArrayLike = 0.18,
    arrester_db: ArrayLike = 0.2,
) -> Floats:
    """Total loss of a feeder, its jumpers and a lightning arrester.

    A cable's loss in dB is proportional to its length::

        loss = feeder_m feeder_db_per_100m / 100 + jumper_m jumper_db_per_m + arrester_db

    Parameters
    ----------
    feeder_m : array_like
        Length of the feeder. [m]
    feeder_db_per_100m : array_like
        Attenuation of the feeder at the carrier frequency. [dB/100 m]
    jumper_m : array_like, default 0
        Total length of the jumpers. [m]
    jumper_db_per_m : array_like, default 0.18
        Attenuation of the jumpers. [dB/m]
    arrester_db : array_like, default 0.2
        Loss of the lightning arrester. [dB]

    Returns
    -------
    numpy.ndarray or float
        Total loss. [dB]

    References
    ----------
    This follows from the definition of attenuation. Take the values from the cables' data sheets.

    Examples
    --------
    >>> import linkmodels as lm
    >>> print(lm.cable_loss_db(40, feeder_db_per_100m=6, jumper_m=3).round(2))
    3.14
    """
    feeder_db = checked("feeder_m", feeder_m, least=0) * checked("feeder_db_per_100m", feeder_db_per_100m, least=0)
    jumper_db = checked("jumper_m", jumper_m, least=0) * checked("jumper_db_per_m", jumper_db_per_m, least=0)
    return feeder_db / 100.0 + jumper_db + checked("arrester_db", arrester_db, least=0)
