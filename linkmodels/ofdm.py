"""OFDM numerology, and what retransmissions and overhead do to a budget."""

from numpy.typing import ArrayLike

from linkmodels.terms import checked, decibels
from linkmodels.units import Floats


def subcarrier_spacing_hz(sampling_hz: ArrayLike, fft_size: ArrayLike) -> Floats:
    """The sampling rate over the size of the FFT."""
    return checked("sampling_hz", sampling_hz, above=0) / checked("fft_size", fft_size, least=1)


def symbol_duration_us(spacing_hz: ArrayLike, cyclic_prefix: ArrayLike = 0.0) -> Floats:
    """One symbol, with a cyclic prefix of this share of its useful part."""
    prefix = checked("cyclic_prefix", cyclic_prefix, least=0, most=1)
    return 1e6 / checked("spacing_hz", spacing_hz, above=0) * (1.0 + prefix)


def harq_gain_db(transmissions: ArrayLike) -> Floats:
    """10 lg(transmissions): each one adds its energy."""
    return decibels(checked("transmissions", transmissions, least=1))


def overhead_loss_db(share: ArrayLike) -> Floats:
    """-10 lg(1 - share), for the share of resources that carries no data."""
    return -decibels(1.0 - checked("share", share, least=0, below=1))
