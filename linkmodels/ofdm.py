"""OFDM numerology, and what retransmissions and overhead do to a budget."""

from numpy.typing import ArrayLike

from linkmodels.checks import checked
from linkmodels.units import Floats, to_db


def subcarrier_spacing_hz(sampling_hz: ArrayLike, fft_size: ArrayLike) -> Floats:
    """Subcarrier spacing of an OFDM signal.

    It is the width of one bin of the FFT::

        spacing = sampling_rate / fft_size

    Parameters
    ----------
    sampling_hz : array_like
        Sampling rate. [Hz]
    fft_size : array_like
        Number of points of the FFT. [unitless]

    Returns
    -------
    numpy.ndarray or float
        Subcarrier spacing. [Hz]

    References
    ----------
    This is a definition.

    Examples
    --------
    A 20 MHz LTE carrier:

    >>> import linkmodels as lm
    >>> print(lm.subcarrier_spacing_hz(30.72e6, fft_size=2048))
    15000.0
    """
    return checked("sampling_hz", sampling_hz, above=0) / checked("fft_size", fft_size, least=1)


def symbol_duration_us(spacing_hz: ArrayLike, cyclic_prefix: ArrayLike = 0.0) -> Floats:
    """Duration of an OFDM symbol with its cyclic prefix.

    The useful part of the symbol lasts 1 / spacing, so::

        duration = (1 + cyclic_prefix) / spacing

    Parameters
    ----------
    spacing_hz : array_like
        Subcarrier spacing. [Hz]
    cyclic_prefix : array_like, default 0
        Length of the cyclic prefix as a fraction of the useful part, from 0 to 1. [unitless]

    Returns
    -------
    numpy.ndarray or float
        Symbol duration. [microseconds]

    References
    ----------
    This is a definition.

    Examples
    --------
    A 10 MHz carrier of IEEE 802.16m:

    >>> import linkmodels as lm
    >>> print(lm.symbol_duration_us(10937.5, cyclic_prefix=1 / 8).round(2))
    102.86
    """
    prefix = checked("cyclic_prefix", cyclic_prefix, least=0, most=1)
    return 1e6 / checked("spacing_hz", spacing_hz, above=0) * (1.0 + prefix)


def harq_gain_db(transmissions: ArrayLike) -> Floats:
    """HARQ gain with ideal Chase combining.

    Each transmission adds its energy::

        gain = 10 lg(transmissions)

    Parameters
    ----------
    transmissions : array_like
        Number of transmissions of a block, including the first. [unitless]

    Returns
    -------
    numpy.ndarray or float
        HARQ gain. [dB]

    References
    ----------
    This follows from the definition of ideal Chase combining, in which the SINRs of the transmissions add.

    Examples
    --------
    >>> import linkmodels as lm
    >>> print(lm.harq_gain_db(4).round(2))
    6.02
    """
    return to_db(checked("transmissions", transmissions, least=1))


def overhead_loss_db(share: ArrayLike) -> Floats:
    """Loss of power to overhead, such as pilots and control channels.

    Only the rest of the resources carries data::

        loss = -10 lg(1 - share)

    Parameters
    ----------
    share : array_like
        Fraction of the resources that carries no data, at least 0 and below 1. [unitless]

    Returns
    -------
    numpy.ndarray or float
        Overhead loss. [dB]

    References
    ----------
    This is a definition.

    Examples
    --------
    >>> import linkmodels as lm
    >>> print(lm.overhead_loss_db(0.25).round(2))
    1.25
    """
    return -to_db(1.0 - checked("share", share, least=0, below=1))
