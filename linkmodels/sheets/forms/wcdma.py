"""The WCDMA sheet. Body loss and cable loss each count once: in the EIRP, or in the least signal."""

from typing import Any

import numpy as np

from linkmodels import wcdma
from linkmodels.errors import InputError
from linkmodels.handover import handover_area_gain_db, handover_edge_gain_db
from linkmodels.margins import load_margin_db
from linkmodels.noise import cable_loss_db, cascade_noise_figure_db, noise_power_dbm, noise_rise_db
from linkmodels.sheets.evaluate import Scope
from linkmodels.sheets.forms import common_rows, range_rows
from linkmodels.sheets.forms.coupling_rows import Coupling, antennas_db
from linkmodels.sheets.forms.sinr_rows import curve_sinr_db
from linkmodels.sheets.rows import DOWNLINK, LOSS, POWER, SHARE, SHARED, SIGMA, UPLINK, Empty, Form, Limits, SheetRow
from linkmodels.terms import choose
from linkmodels.units import from_db

DOWN, UP = (DOWNLINK,), (UPLINK,)
BEARERS_KBPS = {"voice": 12.2} | {f"{kind}{rate}": float(rate) for kind in ("cs", "ps") for rate in (64, 144, 384)}
AREA_SIGMAS_DB = {"metropolitan": 10.0, "large-city": 10.0, "urban": 8.0, "suburban": 6.0, "open": 6.0, "highway": 6.0}
RATIO = Limits(0, 100)
LENGTH = Limits(0, 10_000)


def _rate_kbps(r: Scope) -> float:
    if r.changed("bearer") and not any(map(r.changed, ("ebn0_db", "link_curve"))):
        r.warn(f"{r.column}.ebn0_db is still the example for voice: give your own for the bearer {r.bearer}.")
    return BEARERS_KBPS[r.bearer]


def _carrier_ghz(r: Scope) -> Any:
    return r.carrier_ghz if r.column == DOWNLINK else r.carrier_ghz - r.duplex_spacing_mhz / 1e3


def _tx_power_dbm(r: Scope) -> Any:
    """The UE power class for the bit rate. The downlink power is always given, so it does not use this formula."""
    return choose(r.rate_kbps < 64.0, 21.0, 24.0)


def _cable_loss_db(r: Scope) -> Any:
    parts = {key: r[key] for key in ("jumper_m", "jumper_db_per_m", "arrester_db")}
    return cable_loss_db(r.feeder_m, r.feeder_db_per_100m, **parts)


def _end_loss_db(r: Scope, *, transmit: bool) -> Any:
    """The body loss at the UE, or the cable loss at the site, for the transmitting or the receiving end."""
    if transmit == (r.column == UPLINK):
        return r.body_loss_db
    if not r.tower_amplifier:
        return r.cable_loss_db
    return r.cable_loss_db + r.amplifier_loss_db if transmit else r.amplifier_jumper_db


def _system_noise_figure_db(r: Scope) -> Any:
    if r.column == DOWNLINK or not r.tower_amplifier:
        return r.noise_figure_db
    amplifier, cable = (r.amplifier_gain_db, r.amplifier_noise_figure_db), (-r.cable_loss_db, r.cable_loss_db)
    return cascade_noise_figure_db([amplifier, cable, (0.0, r.noise_figure_db)])


def _ebn0_db(r: Scope) -> Any:
    if r.attached("link_curve").kind != "bler":
        raise InputError("a WCDMA link curve must give the block error rate against Eb/N0.")
    return curve_sinr_db(r)


def _coupling_loss_db(r: Scope) -> Any:
    return r.of(UPLINK).mil_db + r.carrier_loss_db - antennas_db(r)


def _bearer(r: Scope) -> dict[str, Any]:
    return {"ebn0_db": r.ebn0_db, "rate_bps": r.rate_kbps * 1e3, "activity": r.activity}


def _total_power_dbm(r: Scope) -> Any:
    cell = {key: r[key] for key in ("non_orthogonality", "other_cell_ratio", "noise_dbm", "common_power_dbm")}
    mean_loss_db = r.coupling_loss_db - r.mean_coupling_offset_db
    return wcdma.wcdma_downlink_power_dbm(r.users, coupling_loss_db=mean_loss_db, **_bearer(r), **cell)


def _load(r: Scope) -> Any:
    if r.column == UPLINK:
        return wcdma.wcdma_uplink_load(r.users, other_cell_ratio=r.other_cell_ratio, **_bearer(r))
    if r.total_power_dbm.value > r.max_power_dbm.value:
        raise InputError(
            f"{r.users.value:g} users need {r.total_power_dbm.value:.2f} dBm, "
            f"but max_power_dbm is {r.max_power_dbm.value:g}."
        )
    return from_db(r.total_power_dbm - r.max_power_dbm)


def _interference_margin_db(r: Scope) -> Any:
    if r.column == UPLINK:
        return load_margin_db(r.load)
    edge = {key: r[key] for key in ("max_power_dbm", "noise_dbm", "coupling_loss_db", "non_orthogonality")}
    return wcdma.wcdma_downlink_margin_db(r.load, other_cell_ratio=r.edge_other_cell_ratio, **edge)


def _background_margin_db(r: Scope) -> Any:
    return noise_rise_db(r.noise_dbm, r.background_dbm) if r.has("background_dbm") else 0.0


def _fast_fading_margin_db(r: Scope) -> Any:
    if not r.has("ebn0_no_control_db"):
        return 0.0
    if (r.changed("ebn0_db") or r.has("link_curve")) and not r.changed("ebn0_no_control_db"):
        r.warn(f"The fast fading margin comes from the example's {r.column}.ebn0_no_control_db: give your own too.")
    return wcdma.fast_fading_margin_db(r.ebn0_db, r.ebn0_no_control_db)


def _least_signal_dbm(r: Scope) -> Any:
    antenna_dbm = r.sensitivity_dbm + r.rx_loss_db - r.rx_antenna_gain_dbi
    margins_db = r.interference_margin_db + r.background_margin_db + r.fast_fading_margin_db
    return antenna_dbm + margins_db - r.combining_gain_db


def _sigma_db(r: Scope) -> float:
    model = r.attached("propagation")
    if not hasattr(model, "area"):
        r.note("That of the path loss model at 1 km.")
        return float(np.asarray((model.los_sigma_db if r.los else model.nlos_sigma_db)(1e3, range_rows.link_of(r))))
    return AREA_SIGMAS_DB[model.area]


def _handover_gain_db(r: Scope) -> Any:
    shadowing = common_rows.reliability(r), common_rows.sigma_db(r)
    if r.reliability_over == "edge":
        return handover_edge_gain_db(*shadowing, correlation=r.site_correlation)
    ring = {"threshold_db": r.handover_threshold_db, "correlation": r.site_correlation}
    return handover_area_gain_db(*shadowing, r.path_loss_exponent, **ring)


def _margins_db(r: Scope) -> Any:
    return r.penetration_loss_db + r.shadow_margin_db - r.handover_gain_db


def _mapl_db(r: Scope) -> Any:
    return r.eirp_dbm - r.least_signal_dbm - _margins_db(r)


def _balanced_power_dbm(r: Scope) -> Any:
    if r.has("mcl_db") or r.has("mil_db"):
        r.note("The downlink's loss is given, so its power moves nothing.")
        raise Empty
    return r.tx_power_dbm + r.of(UPLINK).mapl_db + r.carrier_loss_db - r.mapl_db


def _carrier_loss_db(r: Scope) -> Any:
    return r.path_loss_1km_db - r.of(UPLINK).path_loss_1km_db


_SYSTEM = (
    SheetRow("carrier_ghz", "Downlink carrier", "GHz", limits=range_rows.CARRIER, columns=SHARED),
    SheetRow("duplex_spacing_mhz", "Duplex spacing", "MHz", limits=Limits(-1000, 1000), columns=SHARED),
    SheetRow("link_carrier_ghz", "Carrier", "GHz", _carrier_ghz, limits=range_rows.CARRIER),
    *range_rows.HEIGHTS,
    SheetRow("bearer", "Bearer", holds="text", choices=tuple(BEARERS_KBPS), columns=SHARED),
    SheetRow("rate_kbps", "Bit rate", "kbit/s", _rate_kbps, limits=Limits(0.1, 3840)),
    SheetRow(
        "body_loss_db", "Body loss", "dB", lambda r: 3.0 if r.bearer == "voice" else 0.0, limits=LOSS, columns=SHARED
    ),
    SheetRow("feeder_m", "Feeder length", "m", limits=LENGTH, columns=SHARED),
    SheetRow("feeder_db_per_100m", "Feeder loss per 100 m", "dB", limits=LOSS, columns=SHARED),
    SheetRow("jumper_m", "Jumper length", "m", limits=LENGTH, columns=SHARED),
    SheetRow("jumper_db_per_m", "Jumper loss per metre", "dB", limits=LOSS, columns=SHARED),
    SheetRow("arrester_db", "Arrester loss", "dB", limits=LOSS, columns=SHARED),
    SheetRow("cable_loss_db", "Cable loss", "dB", _cable_loss_db, limits=LOSS, columns=SHARED, needs="feeder_m"),
    SheetRow("tower_amplifier", "Tower amplifier", holds="text", choices=(False, True), columns=SHARED),
    SheetRow("amplifier_gain_db", "Amplifier gain", "dB", columns=UP),
    SheetRow("amplifier_noise_figure_db", "Amplifier noise figure", "dB", limits=LOSS, columns=UP),
    SheetRow("amplifier_jumper_db", "Jumper before the amplifier", "dB", limits=LOSS, columns=UP),
    SheetRow("amplifier_loss_db", "Amplifier insertion loss", "dB", limits=LOSS, columns=DOWN),
)
_TRANSMITTER = (
    SheetRow("tx_power_dbm", "Power of one channel", "dBm", _tx_power_dbm, limits=POWER),
    common_rows.TX_GAIN,
    SheetRow("tx_loss_db", "Transmit cable or body loss", "dB", lambda r: _end_loss_db(r, transmit=True), limits=LOSS),
    SheetRow(
        "eirp_dbm",
        "EIRP",
        "dBm",
        lambda r: r.tx_power_dbm + r.tx_antenna_gain_dbi - r.tx_loss_db,
        style="subtotal",
        always=True,
    ),
)
_RECEIVER = (
    common_rows.NOISE_DENSITY,
    SheetRow("noise_figure_db", "Receiver noise figure", "dB", limits=LOSS),
    SheetRow("system_noise_figure_db", "Noise figure with any amplifier", "dB", _system_noise_figure_db, limits=LOSS),
    *common_rows.CURVE,
    SheetRow("ebn0_db", "Eb/N0", "dB", _ebn0_db, needs="link_curve"),
    SheetRow(
        "sensitivity_dbm",
        "Sensitivity",
        "dBm",
        lambda r: noise_power_dbm(r.rate_kbps * 1e3, r.system_noise_figure_db, r.noise_density_dbm_hz) + r.ebn0_db,
        always=True,
    ),
    common_rows.RX_GAIN,
    SheetRow("rx_loss_db", "Receive cable or body loss", "dB", lambda r: _end_loss_db(r, transmit=False), limits=LOSS),
)
_INTERFERENCE = (
    SheetRow(
        "noise_dbm",
        "Noise over the chip rate",
        "dBm",
        lambda r: noise_power_dbm(wcdma.CHIP_RATE_HZ, r.system_noise_figure_db, r.noise_density_dbm_hz),
    ),
    SheetRow("carrier_loss_db", "Extra path loss at this carrier", "dB", _carrier_loss_db, columns=DOWN),
    SheetRow(
        "coupling_loss_db", "Largest coupling loss", "dB", _coupling_loss_db, limits=range_rows.MAPL, columns=DOWN
    ),
    SheetRow("max_power_dbm", "Greatest power of the cell", "dBm", limits=POWER, columns=DOWN),
    SheetRow("non_orthogonality", "Non-orthogonality", limits=SHARE, columns=DOWN),
    SheetRow("edge_other_cell_ratio", "Other-cell over own power, at the edge", limits=RATIO, columns=DOWN),
    SheetRow("users", "Users in the cell", limits=Limits(0, 10_000)),
    SheetRow("activity", "Activity", limits=Limits(0, 1, open_low=True)),
    SheetRow("other_cell_ratio", "Other-cell over own power, on average", limits=RATIO),
    SheetRow("common_power_dbm", "Power of the common channels", "dBm", limits=POWER, columns=DOWN),
    SheetRow("mean_coupling_offset_db", "Mean coupling loss below the largest", "dB", limits=LOSS, columns=DOWN),
    SheetRow("total_power_dbm", "Total power of the cell", "dBm", _total_power_dbm, columns=DOWN, read_only=True),
    SheetRow("load", "Load", "", _load, limits=SHARE, needs="users"),
    SheetRow("interference_margin_db", "Interference margin", "dB", _interference_margin_db, limits=LOSS),
    SheetRow("background_dbm", "Outside interference", "dBm"),
    SheetRow("background_margin_db", "Background noise margin", "dB", _background_margin_db, limits=LOSS),
)
_MARGINS = (
    SheetRow("ebn0_no_control_db", "Eb/N0 without power control", "dB"),
    SheetRow("fast_fading_margin_db", "Fast fading margin", "dB", _fast_fading_margin_db, limits=LOSS),
    SheetRow("combining_gain_db", "Combining gain", "dB"),
    SheetRow("least_signal_dbm", "Least signal", "dBm", _least_signal_dbm, style="subtotal"),
    common_rows.PENETRATION,
    *common_rows.RELIABILITY,
    SheetRow("shadowing_sigma_db", "Shadowing sigma", "dB", _sigma_db, limits=SIGMA),
    *common_rows.SHADOW_MARGIN,
    SheetRow("site_correlation", "Correlation of the two links", limits=SHARE, columns=SHARED),
    SheetRow("handover_threshold_db", "Soft handover threshold", "dB", limits=LOSS, columns=SHARED),
    SheetRow("handover_gain_db", "Soft handover gain", "dB", _handover_gain_db),
    *Coupling(_margins_db, antennas_db).rows(_mapl_db),
    SheetRow.info(
        "balanced_power_dbm", "Channel power that balances the links", "dBm", _balanced_power_dbm, columns=DOWN
    ),
)

WCDMA = Form(
    "wcdma",
    {
        "System": _SYSTEM,
        "Transmitter": _TRANSMITTER,
        "Receiver": _RECEIVER,
        "Interference": _INTERFERENCE,
        "Margins": _MARGINS,
        "Range": range_rows.RANGE_AND_SITES,
    },
    gains={"combining_gain_db": (), "handover_gain_db": ("site_correlation", "handover_threshold_db")},
)
