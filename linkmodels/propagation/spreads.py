"""How widely a link's departure angles are spread: 3GPP TR 38.901 V16.1.0 and V19.4.0, Tables 7.5-6 to 7.5-12."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from linkmodels.units import Floats, floats

WIDEST_AZIMUTH_DEG, WIDEST_ZENITH_DEG = 104.0, 52.0  # section 7.5, step 4


class Spreads(NamedTuple):
    """The spreads of a link's departure angles, as `PathLossModel.spreads` returns them.

    The azimuth spread (ASD) and the zenith spread (ZSD) each have a log-normal distribution.

    Parameters
    ----------
    lg_asd : float
        Mean of lg(ASD). [lg(degrees)]
    lg_asd_sigma : float
        Standard deviation of lg(ASD). [lg(degrees)]
    lg_zsd : array_like
        Mean of lg(ZSD). It may depend on the distance. [lg(degrees)]
    lg_zsd_sigma : float
        Standard deviation of lg(ZSD). [lg(degrees)]
    offset_deg : array_like
        Downward offset of the scattered power from the straight line. It may depend on the distance. [degrees]
    xpr_db : float
        Cross-polarisation ratio. [dB]
    k_db : float, default -inf
        Ricean K-factor: the power of the direct ray over the scattered power. [dB]

    References
    ----------
    3GPP TR 38.901 V16.1.0 and V19.4.0, Tables 7.5-6 to 7.5-12.

    Examples
    --------
    >>> import linkmodels as lm
    >>> link = lm.Link(fc_ghz=6, h_bs_m=25, h_ut_m=1.5)
    >>> spreads = lm.make_model("38901-uma").spreads(200, link, los=True, indoors=False)
    >>> print(round(10**spreads.lg_asd, 1), spreads.k_db)
    14.0 9.0
    """

    lg_asd: float
    lg_asd_sigma: float
    lg_zsd: ArrayLike  # depends on the distance, as does `offset_deg`
    lg_zsd_sigma: float
    offset_deg: ArrayLike  # of the scattered power from the straight line, downward
    xpr_db: float  # cross-polarisation ratio
    k_db: float = -math.inf  # the direct ray over the scattered power


def uma_spreads(
    d2d_m: ArrayLike, fc_ghz: float, h_ut_m: float, *, los: bool, indoors: bool, release: int = 16
) -> Spreads:
    """Urban macrocell. Carriers below 6 GHz count as 6. Release 19 revises the azimuth spread."""
    d_m, lg_fc, above_m = floats(d2d_m), math.log10(max(fc_ghz, 6.0)), h_ut_m - 1.5
    lg_zsd = np.maximum(-0.5, (0.75 if los else 0.9) - 2.1 * d_m / 1e3 - 0.01 * above_m)
    if los:
        spreads = Spreads(1.06 + 0.1114 * lg_fc, 0.28, lg_zsd, 0.40, 0.0, 8.0, 9.0)
    else:
        exponent = (0.208 * lg_fc - 0.782) * np.log10(np.maximum(25.0, d_m)) + 2.03 - 0.13 * lg_fc - 0.07 * above_m
        spreads = Spreads(1.5 - 0.1144 * lg_fc, 0.28, lg_zsd, 0.49, 7.66 * lg_fc - 5.96 - 10**exponent, 7.0)
    spreads = _behind_a_wall(spreads) if indoors else spreads
    if release == 19:
        lg_asd, sigma = (0.58, 0.70) if indoors else (0.92, 0.31) if los else (1.09, 0.44)
        return spreads._replace(lg_asd=lg_asd, lg_asd_sigma=sigma)
    return spreads


def umi_spreads(
    d2d_m: ArrayLike, fc_ghz: float, h_ut_m: float, h_bs_m: float, *, los: bool, indoors: bool, release: int = 16
) -> Spreads:
    """Urban microcell, street canyon. Carriers below 2 GHz count as 2. Release 19 revises the azimuth spread."""
    d_m, lg_fc = floats(d2d_m), math.log10(1 + max(fc_ghz, 2.0))
    if los:
        lg_zsd = np.maximum(-0.21, 0.83 - 14.8 * d_m / 1e3 + 0.01 * abs(h_ut_m - h_bs_m))
        spreads = Spreads(
            1.21 - 0.05 * lg_fc, 0.29 + 0.08 * lg_fc if release == 19 else 0.41, lg_zsd, 0.35, 0.0, 9.0, 9.0
        )
    else:
        lg_zsd = np.maximum(-0.5, 0.2 - 3.1 * d_m / 1e3 + 0.01 * max(h_ut_m - h_bs_m, 0.0))
        offset_deg = -(10 ** (3.3 - 1.5 * np.log10(np.maximum(10.0, d_m))))
        lg_asd = 1.54 - 0.24 * lg_fc if release == 19 else 1.53 - 0.23 * lg_fc
        spreads = Spreads(lg_asd, 0.33 + (0.10 if release == 19 else 0.11) * lg_fc, lg_zsd, 0.35, offset_deg, 8.0)
    return _behind_a_wall(spreads) if indoors else spreads


def _behind_a_wall(outdoors: Spreads) -> Spreads:
    """The UMa or UMi spreads of an indoor UE. The zenith terms stay those of the outdoor link."""
    return outdoors._replace(lg_asd=1.25, lg_asd_sigma=0.42, xpr_db=9.0, k_db=-math.inf)


def _over_clutter_deg(d2d_m: Floats, h_ut_m: float, h_bs_m: float) -> Floats:
    """The zenith offset in RMa and SMa: scattered power leaves towards a point 3.5 m high, if the UE is lower."""
    return floats(np.degrees(np.arctan2(h_bs_m - max(h_ut_m, 3.5), d2d_m) - np.arctan2(h_bs_m - h_ut_m, d2d_m)))


def rma_spreads(d2d_m: ArrayLike, h_ut_m: float, *, los: bool, indoors: bool) -> Spreads:
    """Rural macrocell."""
    d_m, above_m = floats(d2d_m), h_ut_m - 1.5
    if los and not indoors:
        return Spreads(0.90, 0.38, np.maximum(-1.0, 0.22 - 0.17 * d_m / 1e3 - 0.01 * above_m), 0.34, 0.0, 12.0, 7.0)
    lg_zsd = np.maximum(-1.0, 0.28 - 0.19 * d_m / 1e3 - 0.01 * above_m)
    offset_deg = _over_clutter_deg(d_m, 1.5, 35.0)  # the table has these heights for every link
    return Spreads(*((0.67, 0.18) if indoors else (0.95, 0.45)), lg_zsd, 0.30, offset_deg, 7.0)


def sma_spreads(d2d_m: ArrayLike, h_ut_m: float, h_bs_m: float, *, los: bool, indoors: bool) -> Spreads:
    """Suburban macrocell. An indoor UE has the NLoS spreads."""
    if los and not indoors:
        return Spreads(0.48, 0.27, 0.14, 0.16, 0.0, 8.0, 9.0)
    return Spreads(0.51, 0.33, 0.14, 0.16, _over_clutter_deg(floats(d2d_m), h_ut_m, h_bs_m), 4.0)


def inf_spreads(*, los: bool) -> Spreads:
    """Indoor factory, with any clutter."""
    return Spreads(1.56, 0.25, 1.35, 0.35, 0.0, 12.0, 7.0) if los else Spreads(1.57, 0.20, 1.20, 0.55, 0.0, 11.0)


def inh_spreads(fc_ghz: float, *, los: bool) -> Spreads:
    """Indoor office. Carriers below 6 GHz count as 6."""
    lg_fc = math.log10(1 + max(fc_ghz, 6.0))
    if los:
        return Spreads(1.60, 0.18, 2.228 - 1.43 * lg_fc, 0.30 + 0.13 * lg_fc, 0.0, 11.0, 7.0)
    return Spreads(1.62, 0.25, 1.08, 0.36, 0.0, 10.0)
