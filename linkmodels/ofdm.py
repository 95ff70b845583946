"""OFDM numerology, and what retransmissions and overhead do to a budget."""

from numpy.typing import ArrayLike

from linkmodels.checks import checked
from linkmodels.units import Floats, to_db


def subcarrier_spacing_hz(sampling_hz: ArrayLike, fft_size: ArrayLike) -> Floats:
    """The width of one bin of the FFT: the sampling rate over its size."""
    return checked("sampling_hz", sampling_hz, above=0) / checked("fft_size", fft_size, least=1)


def symbol_duration_us(spacing_hz: ArrayLike, cyclic_prefix: ArrayLike = 0.0) -> Floats:
    """The duration of an OFDM symbol: 1 / spacing, plus a cyclic prefix that is this fraction of it."""
    prefix = checked("cyclic_prefix", cyclic_prefix, least=0, most=1)
    return 1e6 / checked("spacing_hz", spacing_hz, above=0) * (1.0 + prefix)


def harq_gain_db(transmissions: ArrayLike) -> Floats:
    """The HARQ gain with ideal Chase combining, 10 lg(transmissions): each transmission adds its energy."""
    return to_db(checked("transmissions", transmissions, least=1))


def overhead_loss_db(share: ArrayLike) -> Floats:
    """The power lost to overhead, -10 lg(1 - share), if this share of the resources carries no data."""
    return -to_db(1.0 - checked("share", share, least=0, below=1))
