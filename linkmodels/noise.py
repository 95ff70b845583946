"""Noise power, noise figure, and the losses between the antenna and the receiver."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from linkmodels.checks import checked
from linkmodels.errors import InputError
from linkmodels.units import THERMAL_NOISE_DBM_HZ, Floats, from_db, to_db


def noise_power_dbm(
    bandwidth_hz: ArrayLike, noise_figure_db: ArrayLike, density_dbm_hz: ArrayLike = THERMAL_NOISE_DBM_HZ
) -> Floats:
    """Receiver noise, kTBF: density + 10 lg(bandwidth) + noise figure. The default density is kT at 290 K."""
    bandwidth = checked("bandwidth_hz", bandwidth_hz, above=0)
    return checked("density_dbm_hz", density_dbm_hz) + to_db(bandwidth) + checked("noise_figure_db", noise_figure_db)


def power_sum_db(first_db: ArrayLike, second_db: ArrayLike) -> Floats:
    """The sum of two powers, each in the same logarithmic unit."""
    return to_db(from_db(first_db) + from_db(second_db))


def noise_rise_db(noise_dbm: ArrayLike, interference_dbm: ArrayLike) -> Floats:
    """Interference over thermal (IoT), by definition (N + I) / N. Also the background noise margin."""
    noise = checked("noise_dbm", noise_dbm)
    return power_sum_db(noise, checked("interference_dbm", interference_dbm)) - noise


def interference_dbm(noise_dbm: ArrayLike, iot_db: ArrayLike) -> Floats:
    """The interference that raises this noise by `iot_db`: the inverse of `noise_rise_db`. Densities work too."""
    return checked("noise_dbm", noise_dbm) + to_db(from_db(checked("iot_db", iot_db, above=0)) - 1.0)


def cascade_noise_figure_db(stages: Sequence[tuple[ArrayLike, ArrayLike]]) -> Floats:
    """Friis's cascade, F1 + (F2 - 1) / G1 + (F3 - 1) / (G1 G2) + ..., of (gain_db, noise_figure_db) stages.

    The antenna's end comes first. A cable that loses L dB is the stage (-L, L).
    Source: Friis, "Noise figures of radio receivers", Proceedings of the IRE 32(7), 1944.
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
    """The total loss of a feeder, its jumpers and a lightning arrester. Cable loss in dB is proportional to length."""
    feeder_db = checked("feeder_m", feeder_m, least=0) * checked("feeder_db_per_100m", feeder_db_per_100m, least=0)
    jumper_db = checked("jumper_m", jumper_m, least=0) * checked("jumper_db_per_m", jumper_db_per_m, least=0)
    return feeder_db / 100.0 + jumper_db + checked("arrester_db", arrester_db, least=0)
