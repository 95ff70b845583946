"""The IEEE 802.16m sheet."""

from typing import Any

from linkmodels.errors import InputError
from linkmodels.noise import noise_power_dbm
from linkmodels.ofdm import subcarrier_spacing_hz, symbol_duration_us
from linkmodels.sheets.evaluate import Scope
from linkmodels.sheets.forms import common_rows, range_rows
from linkmodels.sheets.forms.coupling_rows import Coupling
from linkmodels.sheets.forms.sinr_rows import ELEMENTS, curve_sinr_db
from linkmodels.sheets.rows import COUNT, DOWNLINK, LOSS, POWER, RATE, SHARE, SHARED, UPLINK, Form, Limits, SheetRow
from linkmodels.units import to_db

TO_TERMINAL = "terminal_to_terminal"


def _subcarriers(r: Scope) -> Any:
    if r.has("fft_size") and r.subcarriers.value > r.fft_size.value:
        raise InputError(f"subcarriers = {r.subcarriers.value:g}, but fft_size is only {r.fft_size.value:g}.")
    return r.subcarriers


def _receiver_row(key: str, label: str, unit: str, limits: Limits | None = None) -> SheetRow:
    """A receiver input row. On a UE-to-UE link, the uplink takes its value from the downlink."""
    return SheetRow(key, label, unit, lambda r: r.of(DOWNLINK)[key], limits=limits, needs=TO_TERMINAL)


def _margin_db(r: Scope) -> Any:
    fading_db = r.shadow_margin_db + r.fast_fading_margin_db
    return fading_db + r.interference_margin_db + r.penetration_loss_db + r.hardware_margin_db


def _path_margins_db(r: Scope) -> Any:
    if r.has("total_margin_db"):
        r.note("This takes the shadow margin and the penetration loss from their own rows, not from the given total.")
    return r.shadow_margin_db + r.penetration_loss_db


_COUPLING = Coupling(_path_margins_db, lambda r: r.tx_antenna_gain_dbi + r.rx_antenna_gain_dbi)
_SYSTEM = (
    *range_rows.SITE,
    SheetRow(
        TO_TERMINAL, "Received by a terminal", holds="text", choices=(False, True), columns=(UPLINK,), always=True
    ),
    SheetRow(
        "link_height_m",
        "Height of the other antenna",
        "m",
        lambda r: r.ue_height_m if r.column == UPLINK and r.terminal_to_terminal else r.bs_height_m,
        read_only=True,
    ),
    SheetRow("bandwidth_mhz", "Channel bandwidth", "MHz", limits=Limits(0.1, 1000), columns=SHARED),
    SheetRow("sampling_factor", "Sampling factor", limits=Limits(1, 2), columns=SHARED),
    SheetRow(
        "sampling_mhz",
        "Sampling rate",
        "MHz",
        lambda r: r.bandwidth_mhz * r.sampling_factor,
        limits=Limits(0.1, 2000),
        columns=SHARED,
    ),
    SheetRow("fft_size", "FFT size", limits=COUNT, columns=SHARED),
    SheetRow(
        "subcarrier_spacing_khz",
        "Subcarrier spacing",
        "kHz",
        lambda r: subcarrier_spacing_hz(r.sampling_mhz * 1e6, r.fft_size) / 1e3,
        limits=Limits(0.1, 5000),
        columns=SHARED,
    ),
    SheetRow.info(
        "useful_symbol_us",
        "Symbol without prefix",
        "us",
        lambda r: symbol_duration_us(r.subcarrier_spacing_khz * 1e3),
        columns=SHARED,
    ),
    SheetRow("cyclic_prefix", "Cyclic prefix", limits=SHARE, columns=SHARED),
    SheetRow.info(
        "symbol_us",
        "Symbol with prefix",
        "us",
        lambda r: symbol_duration_us(r.subcarrier_spacing_khz * 1e3, r.cyclic_prefix),
        columns=SHARED,
    ),
)
_TRANSMITTER = (
    SheetRow("tx_power_dbm", "Transmit power", "dBm", limits=POWER),
    common_rows.TX_GAIN,
    SheetRow("cyclic_combining_gain_db", "Cyclic combining gain", "dB"),
    SheetRow(
        "eirp_dbm",
        "EIRP",
        "dBm",
        lambda r: r.tx_power_dbm + r.tx_antenna_gain_dbi + r.cyclic_combining_gain_db,
        style="subtotal",
        always=True,
    ),
)
_RECEIVER = (
    SheetRow("subcarriers", "Subcarriers", limits=COUNT),
    SheetRow(
        "bandwidth_hz",
        "Occupied bandwidth",
        "Hz",
        lambda r: r.subcarriers * r.subcarrier_spacing_khz * 1e3,
        read_only=True,
    ),
    *common_rows.CURVE,
    SheetRow(*ELEMENTS),
    SheetRow("rate_mbps", "Bit rate", "Mbit/s", limits=RATE),
    SheetRow("required_sinr_db", "Required SNR", "dB", curve_sinr_db, needs="link_curve"),
    common_rows.NOISE_DENSITY,
    _receiver_row("noise_figure_db", "Noise figure", "dB", LOSS),
    SheetRow(
        "subcarrier_sensitivity_dbm",
        "Sensitivity per subcarrier",
        "dBm",
        lambda r: (
            noise_power_dbm(r.subcarrier_spacing_khz * 1e3, r.noise_figure_db, r.noise_density_dbm_hz)
            + r.required_sinr_db
        ),
    ),
    SheetRow(
        "sensitivity_dbm",
        "Composite sensitivity",
        "dBm",
        lambda r: r.subcarrier_sensitivity_dbm + to_db(_subcarriers(r)),
        always=True,
    ),
    _receiver_row("rx_antenna_gain_dbi", "Receive antenna gain", "dBi"),
    _receiver_row("rx_antennas", "Receive antennas", "", COUNT),
    SheetRow("diversity_gain_db", "Receive diversity gain", "dB", lambda r: to_db(r.rx_antennas)),
    SheetRow(
        "system_gain_db",
        "System gain",
        "dB",
        lambda r: r.eirp_dbm + r.rx_antenna_gain_dbi + r.diversity_gain_db - r.sensitivity_dbm,
        limits=range_rows.MAPL,
        style="subtotal",
    ),
)
_MARGINS = (
    SheetRow("shadow_margin_db", "Shadow fading margin", "dB"),
    SheetRow("fast_fading_margin_db", "Fast fading margin", "dB", limits=LOSS),
    SheetRow("interference_margin_db", "Interference margin", "dB", limits=LOSS),
    common_rows.PENETRATION,
    SheetRow("hardware_margin_db", "Hardware margin", "dB", limits=LOSS),
    SheetRow("total_margin_db", "Total margin", "dB", _margin_db, style="subtotal"),
    *_COUPLING.rows(lambda r: r.system_gain_db - r.total_margin_db),
)

WIMAX = Form(
    "wimax",
    {
        "System": _SYSTEM,
        "Transmitter": _TRANSMITTER,
        "Receiver": _RECEIVER,
        "Margins": _MARGINS,
        "Range": range_rows.RANGE_AND_SITES,
    },
    gains={"cyclic_combining_gain_db": (), "diversity_gain_db": ("rx_antennas",)},
)
