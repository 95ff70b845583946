"""The link budget template of Report ITU-R M.2133, and its IMT-2020 form. Channel a is control and b is data.

The form's head and its 31 rows come first, in its order and its units. Added rows follow under separate headings.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from linkmodels.margins import area_margin_db, combined_sigma_db
from linkmodels.noise import interference_dbm, power_sum_db
from linkmodels.sheets.evaluate import Scope
from linkmodels.sheets.forms import range_rows
from linkmodels.sheets.forms.coupling_rows import MCL, MIL, Coupling, antennas_db
from linkmodels.sheets.forms.sinr_rows import CHOICES, ELEMENTS, TIME_SHARE, curve_sinr_db, on_air_rate_bps
from linkmodels.sheets.rows import (
    BANDWIDTH,
    COUNT,
    DOWNLINK,
    LOSS,
    POWER,
    PROBABILITY,
    RATE,
    SHARED,
    SIGMA,
    Empty,
    Form,
    SheetRow,
)
from linkmodels.sites import site_area_km2
from linkmodels.terms import choose
from linkmodels.units import to_db

CHANNELS = {"control": "a", "data": "b"}
NOT_IN_FORM = "Not in the form: "
LEAST_IOT_DB = 1e-9  # keeps row 15 finite when 0 is typed into a workbook


class _Channel:
    """A scope in which `c.snr_db` is this channel's row."""

    def __init__(self, scope: Scope, name: str) -> None:
        self.scope, self.name = scope, name

    def __getattr__(self, key: str) -> Any:
        return self.scope[f"{self.name}_{key}"]


def _pair(
    key: str,
    label: str,
    unit: str = "",
    formula: Callable[[Scope, _Channel], Any] | None = None,
    *,
    number: str = "",
    needs: str | None = None,
    fixes: str | None = None,
    **options: Any,
) -> list[SheetRow]:
    """The same row for control and for data. Its formula takes the sheet, `r`, and the channel, `c`."""
    return [
        SheetRow(
            f"{name}_{key}",
            f"{label}, {name}",
            unit,
            partial(lambda name, r: formula(r, _Channel(r, name)), name) if formula else None,
            number=number and number + letter,
            needs=needs and f"{name}_{needs}",
            fixes=fixes and f"{name}_{fixes}",
            **options,
        )
        for name, letter in CHANNELS.items()
    ]


def _eirp_dbm(r: Scope, c: _Channel) -> Any:
    radiated_dbm = r.tx_power_dbm + r.tx_antenna_gain_dbi + r.tx_array_gain_db
    boosted_dbm = radiated_dbm + r.control_boost_db if c.name == "control" else radiated_dbm - r.data_boost_loss_db
    return boosted_dbm - r.tx_loss_db


def _interference_dbm_hz(r: Scope, c: _Channel) -> Any:
    if c.iot_db.value == 0:
        r.note("No interference: the IoT is 0 dB.")
        raise Empty
    return interference_dbm(r.noise_figure_db + r.noise_density_dbm_hz, np.maximum(c.iot_db, LEAST_IOT_DB))


def _total_density_dbm_hz(r: Scope, c: _Channel) -> Any:
    noise_dbm_hz = r.noise_figure_db + r.noise_density_dbm_hz
    try:
        return power_sum_db(noise_dbm_hz, c.interference_dbm_hz)
    except Empty:
        return noise_dbm_hz + c.iot_db


def _reliability(r: Scope, channel: str) -> Any:
    return r.control_reliability if channel == "control" and r.has("control_reliability") else r.reliability


def _reliability_percent(channel: str, r: Scope) -> Any:
    percent = 100.0 * _reliability(r, channel)
    r.note(f"Found by: {r.reliability_method}.")  # the form asks for this in the same row
    if not r.defines("control_reliability_percent") and r.has("control_reliability"):
        r["control_reliability"]  # so that it is shown
        r.note("That of the control channel is among our own rows.")
    return percent


def _shadow_margin_db(r: Scope, c: _Channel) -> Any:
    sigma_db = combined_sigma_db(r.shadowing_sigma_db, r.penetration_sigma_db)
    return area_margin_db(_reliability(r, c.name), sigma_db, r.path_loss_exponent)


def _reliability_method(r: Scope) -> str:
    given = any(r.of(direction).has("data_shadow_margin_db") for direction in ("downlink", "uplink"))
    return "given margin" if given else "single-cell formula"


def _circle_area_m2(r: Scope, c: _Channel) -> Any:
    r.note(
        "The form's area is a circle, 3.142 x range^2, and circles must overlap to leave no gaps. Sites are counted "
        "with the area per site below: a hexagon has 2.598 x range^2."
    )
    return c.area_km2 * 1e6


def _channels(r: Scope, key: str) -> dict[str, Any]:
    return range_rows.known_cells(r, *(f"{name}_{key}" for name in CHANNELS))


def _of_limiting_channel(key: str, r: Scope) -> Any:
    losses_db = _channels(r, "mapl_db")
    values = [r[name.replace("mapl_db", key)] for name in losses_db]
    return values[0] if len(values) == 1 else choose(r.control_mapl_db < r.data_mapl_db, *values)


def _receive_gain_db(r: Scope, *, arrays: bool) -> Any:
    return r.rx_antenna_gain_dbi + r.rx_array_gain_db if arrays else r.rx_antenna_gain_dbi


def _mapl_db(r: Scope, c: _Channel) -> Any:
    gained_db = c.hardware_budget_db - c.shadow_margin_db + r.diversity_gain_db
    return gained_db - r.penetration_loss_db + r.other_gain_db - r.rx_loss_db


def _mapl_by_steps_db(r: Scope, c: _Channel) -> Any:
    return c.eirp_dbm - c.target_power_dbm - c.propagation_margin_db + r.diversity_gain_db + r.other_gain_db


def _margins_db(c: _Channel, r: Scope) -> Any:
    has_subtotal = r.defines(f"{c.name}_propagation_margin_db")  # it may be given in place of its two rows
    margins_db = c.propagation_margin_db if has_subtotal else c.shadow_margin_db + r.penetration_loss_db
    return margins_db - r.diversity_gain_db - r.other_gain_db


def _array_gain_db(r: Scope) -> Any:
    return r.tx_array_gain_db + r.rx_array_gain_db if r.defines("rx_array_gain_db") else r.tx_array_gain_db


def _antennas_db(c: _Channel, r: Scope) -> Any:
    if r.has(f"{c.name}_mcl_db") and not r.has("mcl_array_gain_db"):
        return antennas_db(r)  # the arrays are inside the given MCL, and so are no step towards the MAPL
    return antennas_db(r) + _array_gain_db(r) - r.mcl_array_gain_db


def _coupling(c: _Channel) -> Coupling:
    return Coupling(partial(_margins_db, c), partial(_antennas_db, c), f"{c.name}_")


def _available_loss_db(summed: Callable[[Scope, _Channel], Any], r: Scope, c: _Channel) -> Any:
    return _coupling(c).mapl_db(lambda r: summed(r, c), r)


def _weaker_loss_row(key: str, label: str) -> SheetRow:
    """The row for the weaker channel's MIL or MCL. A value that is given for it applies to both channels."""
    both = tuple(f"{name}_{key}" for name in CHANNELS)
    return SheetRow(
        key, label, "dB", partial(_of_limiting_channel, key), limits=range_rows.MAPL, always=True, sets=both
    )


def _percent_row(key: str, label: str, channel: str) -> SheetRow:
    return SheetRow.info(key, label, "%", partial(_reliability_percent, channel))


_ONE_RELIABILITY = [_percent_row("reliability_percent", "Cell area reliability", "data")]
_TWO_RELIABILITIES = [
    _percent_row("control_reliability_percent", "Cell area reliability, control", "control"),
    _percent_row("reliability_percent", "Cell area reliability, data", "data"),
]
_HEAD = [
    *_pair("rate_bps", "Bit rate", "bit/s", lambda r, c: c.rate_mbps * 1e6, always=True, read_only=True),
    *_pair("error_rate", "Target error rate", limits=PROBABILITY, always=True),
    SheetRow.info(
        "spectral_efficiency",
        "Spectral efficiency",
        "bit/s/Hz",
        lambda r: on_air_rate_bps(r, "data_") / r.data_bandwidth_hz,
    ),
    SheetRow.info("los_or_nlos", "Path loss, LoS or NLoS", "", lambda r: "LoS" if r.los else "NLoS", columns=SHARED),
    SheetRow("speed", "Terminal speed", holds="text", columns=SHARED, always=True),
    SheetRow("feeder_loss_db", "Feeder loss", "dB", limits=LOSS, always=True),
]
_TRANSMITTER = [
    SheetRow("tx_antennas", "Transmit antennas", limits=COUNT, number="1"),
    SheetRow("antenna_power_dbm", "Power per antenna", "dBm", limits=POWER, number="2"),
    SheetRow(
        "tx_power_dbm",
        "Total power",
        "dBm",
        lambda r: r.antenna_power_dbm + to_db(r.tx_antennas),
        limits=POWER,
        number="3",
    ),
    SheetRow("tx_antenna_gain_dbi", "Transmit antenna gain", "dBi", number="4"),
    SheetRow("tx_array_gain_db", "Transmit array gain", "dB", number="5"),
    SheetRow("control_boost_db", "Control power boost", "dB", number="6"),
    SheetRow("data_boost_loss_db", "Data power loss from boosting", "dB", limits=LOSS, number="7"),
    SheetRow(
        "tx_loss_db",
        "Transmit losses",
        "dB",
        lambda r: r.feeder_loss_db if r.column == DOWNLINK else r.terminal_loss_db,
        limits=LOSS,
        number="8",
    ),
    *_pair("eirp_dbm", "EIRP", "dBm", _eirp_dbm, number="9", style="subtotal"),
]
_RECEIVE_ANTENNAS = [
    SheetRow("rx_antennas", "Receive antennas", limits=COUNT, number="10"),
    SheetRow("rx_antenna_gain_dbi", "Receive antenna gain", "dBi", number="11"),
]
_RECEIVER = [
    SheetRow(
        "rx_loss_db",
        "Receive losses",
        "dB",
        lambda r: r.terminal_loss_db if r.column == DOWNLINK else r.feeder_loss_db,
        limits=LOSS,
        number="12",
    ),
    SheetRow("noise_figure_db", "Noise figure", "dB", limits=LOSS, number="13"),
    SheetRow("noise_density_dbm_hz", "Thermal noise density", "dBm/Hz", number="14"),
    *_pair("interference_dbm_hz", "Interference density", "dBm/Hz", _interference_dbm_hz, number="15"),
    *_pair("total_density_dbm_hz", "Noise plus interference", "dBm/Hz", _total_density_dbm_hz, number="16"),
    *_pair("bandwidth_hz", "Occupied bandwidth", "Hz", limits=BANDWIDTH, number="17"),
    *_pair(
        "noise_dbm",
        "Effective noise",
        "dBm",
        lambda r, c: c.total_density_dbm_hz + to_db(c.bandwidth_hz),
        number="18",
    ),
    *_pair(
        "snr_db",
        "Required SNR",
        "dB",
        lambda r, c: curve_sinr_db(r, f"{c.name}_"),
        number="19",
        needs="link_curve",
    ),
    SheetRow("implementation_margin_db", "Implementation margin", "dB", limits=LOSS, number="20"),
    *_pair("harq_gain_db", "HARQ gain", "dB", limits=LOSS, number="21"),
    *_pair(
        "sensitivity_dbm",
        "Sensitivity",
        "dBm",
        lambda r, c: c.noise_dbm + c.snr_db + r.implementation_margin_db - c.harq_gain_db,
        number="22",
    ),
]
_MARGINS = [
    SheetRow("shadowing_sigma_db", "Shadowing sigma", "dB", limits=SIGMA, number="24"),
    *_pair("shadow_margin_db", "Shadow fading margin", "dB", _shadow_margin_db, number="25"),
    SheetRow("diversity_gain_db", "BS selection or macro-diversity gain", "dB", number="26"),
    SheetRow("penetration_loss_db", "Penetration margin", "dB", limits=LOSS, number="27"),
    SheetRow("other_gain_db", "Other gains", "dB", number="28"),
]
_RANGE = [
    *_pair("range_m", "Range", "m", lambda r, c: range_rows.range_m(r, c.mapl_db), number="30", read_only=True),
    *_pair("area_m2", "Coverage area", "m2/site", _circle_area_m2, number="31", read_only=True),
]
_ADDED_INPUTS = [
    SheetRow("reliability", "Area reliability", limits=PROBABILITY, always=True),
    SheetRow("control_reliability", "Area reliability, control", limits=PROBABILITY),
    SheetRow(
        "reliability_method", "Reliability found by", "", _reliability_method, columns=SHARED, holds="text", always=True
    ),
    *_pair("rate_mbps", "Bit rate", "Mbit/s", limits=RATE, always=True),
    TIME_SHARE,
    SheetRow("terminal_loss_db", "Terminal's cable and body loss", "dB", limits=LOSS),
    *_pair("iot_db", "IoT", "dB", limits=LOSS),
    *_pair("link_curve", "Link curve", holds="curve"),
    *(row for key, label in CHOICES.items() for row in _pair(key, label, holds="text")),
    *_pair(*ELEMENTS),
    SheetRow("penetration_sigma_db", "Penetration sigma", "dB", limits=SIGMA),
    *range_rows.MODEL,
    range_rows.EXPONENT,
]
_AREAS = _pair("area_km2", "Area", "km2", lambda r, c: site_area_km2(c.range_m, "circle"), read_only=True)
_LOSS_OPTIONS: dict[str, Any] = {"limits": range_rows.MAPL, "always": True, "fixes": "mapl_db"}
_COUPLING = [
    *_pair("mil_db", "MIL (row 23 less row 12)", "dB", lambda r, c: _coupling(c).mil_db(r), **_LOSS_OPTIONS),
    SheetRow("mcl_array_gain_db", "Array gain that counts in the MCL", "dB", _array_gain_db, always=True),
    *_pair("mcl_db", "MCL", "dB", lambda r, c: _coupling(c).mcl_db(r), **_LOSS_OPTIONS),
]
_SUMMARY = [
    SheetRow.info("eirp_dbm", "EIRP", "dBm", partial(_of_limiting_channel, "eirp_dbm")),
    SheetRow.info("sensitivity_dbm", "Sensitivity", "dBm", partial(_of_limiting_channel, "sensitivity_dbm")),
    SheetRow(
        "mapl_db", "MAPL", "dB", lambda r: range_rows.least(_channels(r, "mapl_db")), style="result", read_only=True
    ),
    _weaker_loss_row("mil_db", MIL),
    _weaker_loss_row("mcl_db", MCL),
    SheetRow(
        "range_m", "Range", "m", lambda r: range_rows.least(_channels(r, "range_m")), style="result", read_only=True
    ),
    SheetRow.info(
        "range_status",
        "Validity of the ranges",
        "",
        lambda r: range_rows.range_status(r, *_channels(r, "range_m").values()),
        holds="text",
    ),
]
_TARGET = _pair(
    "target_power_dbm",
    "Target received power",
    "dBm",
    lambda r, c: c.sensitivity_dbm - _receive_gain_db(r, arrays=True) + r.rx_loss_db,
    style="subtotal",
)
_PROPAGATION_MARGIN = _pair(
    "propagation_margin_db",
    "Propagation margin",
    "dB",
    lambda r, c: c.shadow_margin_db + r.penetration_loss_db,
    style="subtotal",
)
_SNRS, _SHADOW_MARGINS = ("control_snr_db", "data_snr_db"), ("control_shadow_margin_db", "data_shadow_margin_db")
_ACTS_THROUGH = {
    **{f"{name}_{key}": (f"{name}_snr_db",) for name in CHANNELS for key in ("rate_mbps", "error_rate")},
    **dict.fromkeys(("rx_antennas", "speed", "time_share"), _SNRS),
    **dict.fromkeys(("reliability", "reliability_method", "shadowing_sigma_db"), _SHADOW_MARGINS),
    **dict.fromkeys(("tx_antennas", "antenna_power_dbm"), ("tx_power_dbm",)),
}


def _form(name: str, *, imt2020: bool) -> Form:
    array = [SheetRow("rx_array_gain_db", "Receive array gain", "dB", number="11bis")] if imt2020 else []
    hardware = _pair(
        "hardware_budget_db",
        "Hardware budget",
        "dB",
        lambda r, c: c.eirp_dbm + _receive_gain_db(r, arrays=imt2020) - c.sensitivity_dbm,
        limits=range_rows.MAPL,
        number="23",
        style="plain" if imt2020 else "subtotal",
        read_only=imt2020,
    )
    formula = partial(_available_loss_db, _mapl_by_steps_db if imt2020 else _mapl_db)
    loss = _pair("mapl_db", "Available path loss", "dB", formula, limits=range_rows.MAPL, number="29", style="result")
    sections = {
        "System": [*range_rows.SITE, *(_TWO_RELIABILITIES if imt2020 else _ONE_RELIABILITY), *_HEAD],
        "Transmitter": _TRANSMITTER,
        "Receiver": _RECEIVE_ANTENNAS + array + _RECEIVER + hardware,
        "Available path loss": _MARGINS + loss,
        "Range": _RANGE,
        f"{NOT_IN_FORM}inputs": _ADDED_INPUTS,
        f"{NOT_IN_FORM}subtotals": _TARGET + _PROPAGATION_MARGIN + _AREAS if imt2020 else _AREAS,
        f"{NOT_IN_FORM}MIL and MCL": _COUPLING,
        f"{NOT_IN_FORM}the weaker channel": _SUMMARY,
        f"{NOT_IN_FORM}sites": range_rows.SITES,
    }
    gains = dict.fromkeys(("tx_array_gain_db", "rx_array_gain_db", "data_harq_gain_db"), ())
    return Form(name, sections, gains, f"{NOT_IN_FORM}left from the preset", _ACTS_THROUGH)


ITU = _form("itu", imt2020=False)
IMT2020 = _form("imt2020", imt2020=True)
