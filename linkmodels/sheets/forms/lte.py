"""The LTE sheet."""

from typing import Any

import numpy as np

from linkmodels.errors import InputError
from linkmodels.margins import interference_margin_db, overshoot_margin_db
from linkmodels.noise import noise_power_dbm
from linkmodels.ofdm import harq_gain_db, overhead_loss_db
from linkmodels.rates import LTE_ELEMENTS_PER_BLOCK, TR36942, shannon_sinr_db, truncated_shannon_sinr_db
from linkmodels.sheets.evaluate import Scope
from linkmodels.sheets.forms import common_rows, range_rows
from linkmodels.sheets.forms.coupling_rows import Coupling, antennas_db
from linkmodels.sheets.forms.sinr_rows import ELEMENTS, TIME_SHARE, curve_sinr_db, on_air_rate_bps
from linkmodels.sheets.rows import (
    BANDWIDTH,
    COUNT,
    DOWNLINK,
    LOSS,
    POWER,
    RATE,
    SHARE,
    SHARED,
    SIGMA,
    UPLINK,
    Form,
    Limits,
    SheetRow,
)
from linkmodels.terms import interpolate, only_where, solved, with_formula
from linkmodels.units import to_db

BLOCK_HZ = 180e3
BANDWIDTHS_MHZ = (1.4, 3.0, 5.0, 10.0, 15.0, 20.0)
BLOCKS = (6, 15, 25, 50, 75, 100)
OVERHEAD = {DOWNLINK: (0.34, 0.31, 0.30, 0.29, 0.29, 0.29), UPLINK: (0.39, 0.32, 0.26, 0.24, 0.23, 0.22)}
# Quantiles of the SIR among 19 fully loaded omni sites under Hata's slope, by height and then by reliability.
SIR_HEIGHTS_M, SIR_RELIABILITIES = (30.0, 45.0, 55.0), (0.90, 0.95, 0.99)
SIR_MIN_DB = {
    DOWNLINK: ((-1.3, -2.0, -3.0), (-1.5, -2.1, -3.1), (-1.6, -2.2, -3.2)),
    UPLINK: ((-0.1, -1.3, -2.8), (-0.4, -1.4, -3.0), (-0.6, -1.5, -3.1)),
}
FACTOR = Limits(0.01, 100)


def _bandwidth_hz(r: Scope) -> Any:
    if r.column == DOWNLINK:
        return r.bandwidth_mhz * 1e6
    max_blocks = BLOCKS[BANDWIDTHS_MHZ.index(r.bandwidth_mhz.value)]
    if r.resource_blocks.value > max_blocks:
        raise InputError(
            f"resource_blocks = {r.resource_blocks.value:g}, but {r.bandwidth_mhz.value:g} MHz has {max_blocks}."
        )
    return r.resource_blocks * BLOCK_HZ


def _elements_per_s(r: Scope) -> Any:
    if r.column == UPLINK:
        return r.resource_blocks * LTE_ELEMENTS_PER_BLOCK["ul"] * 1e3
    return interpolate(r.bandwidth_mhz, BANDWIDTHS_MHZ, BLOCKS) * LTE_ELEMENTS_PER_BLOCK["dl"] * 1e3


def _shannon_formula(efficiency: Any, alpha: Any, beta: Any) -> Any:
    return to_db(beta * (2.0 ** (efficiency / alpha) - 1.0))


def _required_sinr_db(r: Scope) -> Any:
    if r.has("link_curve"):
        return curve_sinr_db(r)
    efficiency = on_air_rate_bps(r) / r.bandwidth_hz
    if r.rate_map == "shannon":
        sinr_db = solved(lambda e, a, b: shannon_sinr_db(e, alpha=a, beta=b), efficiency, r.alpha, r.beta)
        return with_formula(sinr_db, _shannon_formula(efficiency, r.alpha, r.beta))
    sinr_db = solved(lambda e: truncated_shannon_sinr_db(e, direction=r.column), efficiency)
    link = TR36942["dl" if r.column == DOWNLINK else "ul"]
    floored_db = np.maximum(_shannon_formula(efficiency, link.alpha, 1.0), link.least_sinr_db)
    return with_formula(sinr_db, only_where(efficiency <= link.most_efficiency, floored_db))


def _sir_min_db(r: Scope) -> Any:
    for key, span in (("bs_height_m", SIR_HEIGHTS_M), ("reliability", SIR_RELIABILITIES)):
        if not span[0] <= r[key].value <= span[-1]:
            r.warn(
                f"SIRmin is tabulated for {key} from {span[0]:g} to {span[-1]:g}, and is held at the nearest end "
                f"for {r[key].value:g}. Set sir_min_db to give your own."
            )
    by_height = [interpolate(r.reliability, SIR_RELIABILITIES, levels) for levels in SIR_MIN_DB[r.column]]
    return interpolate(r.bs_height_m, SIR_HEIGHTS_M, by_height)


def _eirp_dbm(r: Scope) -> Any:
    eirp_dbm = r.tx_power_dbm + r.tx_antenna_gain_dbi - r.tx_loss_db
    return eirp_dbm - r.amplifier_loss_db if r.column == DOWNLINK else eirp_dbm


def _sensitivity_dbm(r: Scope) -> Any:
    needed_dbm = r.thermal_noise_dbm + r.noise_figure_db + r.required_sinr_db + r.overhead_loss_db
    gained_dbm = needed_dbm - r.harq_gain_db - r.diversity_gain_db - r.scheduling_gain_db
    antenna_dbm = gained_dbm - r.rx_antenna_gain_dbi + r.rx_loss_db
    return antenna_dbm - r.amplifier_gain_db if r.column == UPLINK else antenna_dbm


def _margins_db(r: Scope) -> Any:
    margins_db = r.shadow_margin_db + r.penetration_loss_db - r.handover_gain_db
    return margins_db + r.overshoot_margin_db if r.has("overshoot") or r.has("overshoot_margin_db") else margins_db


def _antennas_db(r: Scope) -> Any:
    """The antenna gains minus the losses. The tower amplifier counts as part of the feeder."""
    return antennas_db(r) - r.amplifier_loss_db if r.column == DOWNLINK else antennas_db(r) + r.amplifier_gain_db


def _mapl_db(r: Scope) -> Any:
    return r.eirp_dbm - r.sensitivity_dbm - r.interference_margin_db - _margins_db(r)


_SYSTEM = (
    *range_rows.SITE,
    SheetRow("bandwidth_mhz", "Channel bandwidth", "MHz", choices=BANDWIDTHS_MHZ, columns=SHARED),
    SheetRow("rate_mbps", "Bit rate at the edge", "Mbit/s", limits=RATE),
    TIME_SHARE,
)
_TRANSMITTER = (
    SheetRow("tx_antennas", "Transmit antennas", limits=COUNT),
    SheetRow("antenna_power_dbm", "Power per antenna", "dBm", limits=POWER),
    SheetRow("tx_power_dbm", "Total power", "dBm", lambda r: r.antenna_power_dbm + to_db(r.tx_antennas), limits=POWER),
    common_rows.TX_GAIN,
    SheetRow("tx_loss_db", "Transmit cable and body loss", "dB", limits=LOSS),
    SheetRow("amplifier_loss_db", "Tower amplifier insertion loss", "dB", limits=LOSS, columns=(DOWNLINK,)),
    SheetRow("eirp_dbm", "EIRP", "dBm", _eirp_dbm, style="subtotal", always=True),
)
_RECEIVER = (
    SheetRow(
        "resource_blocks",
        "Resource blocks",
        "",
        lambda r: interpolate(r.bandwidth_mhz, BANDWIDTHS_MHZ, BLOCKS),
        limits=COUNT,
        columns=(UPLINK,),
    ),
    SheetRow("bandwidth_hz", "Occupied bandwidth", "Hz", _bandwidth_hz, limits=BANDWIDTH),
    SheetRow("rate_map", "Rate map", holds="text", choices=("shannon", "tr36942")),
    SheetRow("alpha", "Bandwidth efficiency, alpha", limits=FACTOR),
    SheetRow("beta", "SINR gap, beta", limits=FACTOR),
    *common_rows.CURVE,
    SheetRow(*ELEMENTS, _elements_per_s),
    SheetRow("required_sinr_db", "Required SINR", "dB", _required_sinr_db),
    common_rows.NOISE_DENSITY,
    SheetRow(
        "thermal_noise_dbm",
        "Thermal noise",
        "dBm",
        lambda r: noise_power_dbm(r.bandwidth_hz, 0.0, r.noise_density_dbm_hz),
    ),
    SheetRow("noise_figure_db", "Noise figure", "dB", limits=LOSS),
    SheetRow(
        "overhead",
        "Share of overhead",
        "",
        lambda r: interpolate(r.bandwidth_mhz, BANDWIDTHS_MHZ, OVERHEAD[r.column]),
        limits=Limits(0, 1, open_high=True, hint=SHARE.hint),
    ),
    SheetRow("overhead_loss_db", "Overhead loss", "dB", lambda r: overhead_loss_db(r.overhead), limits=LOSS),
    SheetRow("transmissions", "HARQ transmissions", limits=Limits(1, 1000)),
    SheetRow("harq_gain_db", "HARQ gain", "dB", lambda r: harq_gain_db(r.transmissions)),
    SheetRow("diversity_gain_db", "Diversity gain", "dB"),
    SheetRow("scheduling_gain_db", "Scheduling gain", "dB"),
    common_rows.RX_GAIN,
    SheetRow("rx_loss_db", "Receive cable and body loss", "dB", limits=LOSS),
    SheetRow("amplifier_gain_db", "Tower amplifier gain", "dB", columns=(UPLINK,)),
    SheetRow("sensitivity_dbm", "Sensitivity at the antenna", "dBm", _sensitivity_dbm, always=True),
)
_MARGINS = (
    *common_rows.RELIABILITY,
    SheetRow("load", "Load", limits=SHARE),
    SheetRow("sir_min_db", "Edge SIR at full load, SIRmin", "dB", _sir_min_db),
    SheetRow(
        "interference_margin_db",
        "Interference margin",
        "dB",
        lambda r: interference_margin_db(r.load, r.required_sinr_db, r.sir_min_db),
        limits=LOSS,
    ),
    SheetRow("shadowing_sigma_db", "Shadowing sigma", "dB", limits=SIGMA),
    *common_rows.SHADOW_MARGIN,
    SheetRow("handover_gain_db", "Handover gain", "dB"),
    SheetRow("overshoot", "Handover distance over range", limits=Limits(1, 10)),
    SheetRow(
        "overshoot_margin_db",
        "Handover overshoot margin",
        "dB",
        lambda r: overshoot_margin_db(r.overshoot, r.path_loss_slope_db),
        limits=LOSS,
    ),
    common_rows.PENETRATION,
    *Coupling(_margins_db, _antennas_db).rows(_mapl_db),
)

LTE = Form(
    "lte",
    {
        "System": _SYSTEM,
        "Transmitter": _TRANSMITTER,
        "Receiver": _RECEIVER,
        "Margins": _MARGINS,
        "Range": range_rows.RANGE_AND_SITES,
    },
    gains={
        "harq_gain_db": ("transmissions",),
        "diversity_gain_db": (),
        "scheduling_gain_db": (),
        "amplifier_gain_db": (),
    },
)
