"""The ITU template, filled with the numbers of a simulation."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from linkmodels.errors import InputError
from linkmodels.propagation import MODELS, make_model
from linkmodels.sheets.cells import Line
from linkmodels.sheets.evaluate import Evaluation, Place
from linkmodels.sheets.forms.filled_margins import MEAN_PENETRATION, SETTING, MarginParts, fade_margin, shared_margins
from linkmodels.sheets.forms.template import IMT2020, ITU
from linkmodels.sheets.output.text import model_text
from linkmodels.sheets.result import Budget
from linkmodels.sheets.rows import COMMON, DOWNLINK, UPLINK, Given
from linkmodels.units import THERMAL_NOISE_DBM_HZ, to_db

SIMULATED = "From the simulation; it holds for these inputs only."
WITH_WALLS = "With the spread of the penetration loss, for the class of users that has the most of it."
IN_SNR = "The required SNR is per receive antenna. Any such margin or gain is part of it."
MEAN_POWER = "Rows 2 and 3 hold the mean power of the data channel's edge users; row 6 is how the control's differs."
IN_MCL = "That of the data channel, if there is one. The antenna's {} counts as antenna gain."
OF_THE_MIX = "With the spread of the penetration loss, over the users whom the reliability is about."
FEWER_BLOCKS = "Each block has its share of the cell's power; row 6 is how the control channel's blocks differ."
UNREACHABLE = "Unreachable: no cell range gives the SNR that this channel needs."


@dataclass(frozen=True, kw_only=True)
class Channel:
    """The simulated budget of one channel. Unknown values are None or NaN. Without a margin it is unreachable."""

    required_sinr_db: float
    bandwidth_hz: float
    tx_power_dbm: float | None = None  # over all antennas
    iot_db: float | None = None
    margin_db: float | None = None
    range_m: float | None = None
    status: str = "ok"  # or "extrapolated", or "unreachable"
    rate_mbps: float | None = None
    error_rate: float | None = None
    name: str = ""  # such as "PDCCH"
    reliability: float | None = None  # None means `Head.reliability`
    time_share: float = 1.0
    array_gain_db: float = 0.0  # on the wanted signal only, in addition to the antenna gain
    harq_gain_db: float = 0.0
    implementation_margin_db: float = 0.0
    is_example: bool = False  # whether the required SINR is only an example
    scattering_loss_db: float = 0.0  # negative where scattering fills a null
    parts: MarginParts | None = None  # these then take the place of `margin_db` and the direction's penetration loss


@dataclass(frozen=True, kw_only=True)
class Direction:
    """A direction's channels and their shared values. `antenna_gain_dbi` is the base station's peak, with its array."""

    control: Channel | None
    data: Channel | None
    antenna_gain_dbi: float
    ue_antenna_gain_dbi: float
    feeder_loss_db: float
    penetration_loss_db: float
    noise_figure_db: float
    shadowing_sigma_db: float | None = None  # the root sum of squares of shadowing and penetration
    transmit_antennas: int = 1
    receive_antennas: int = 1
    terminal_loss_db: float = 0.0


class Limit(NamedTuple):
    """The channel that limits a case, and so sets its number of sites."""

    name: str
    direction: str  # DOWNLINK or UPLINK
    range_m: float  # NaN if it is unreachable


@dataclass(frozen=True, kw_only=True)
class Head:
    """The values that both directions share. A `model` that is not in `MODELS` is user-defined, and is not inverted."""

    carrier_ghz: float
    bs_height_m: float
    ue_height_m: float
    reliability: float
    model: str
    model_parameters: Mapping[str, Any] = field(default_factory=dict)
    speed: str = ""  # such as "30 km/h"
    array_gain_db: float = 0.0  # the part of the base station's peak gain that is due to its array
    noise_density_dbm_hz: float = THERMAL_NOISE_DBM_HZ
    site_shape: str | None = "hexagon"  # None where sites are not counted, as indoors
    service_area_km2: float | None = 100.0
    reliability_note: str = ""  # says which users the reliability is for
    tilt_note: str = ""
    penetration_note: str = ""  # says which users' penetration loss is in row 27
    power_control_note: str = ""  # says which rule gave the uplink's IoT
    caveats: tuple[str, ...] = ()
    limit: Limit | None = None  # what limits the case, if that is not among this template's channels
    array_name: str = "fixed column"  # what gives `array_gain_db`


def fill_template(form: str, *, title: str, head: Head, downlink: Direction | None, uplink: Direction | None) -> Budget:
    """The "itu" or "imt2020" template, with each channel's simulated MAPL in row 29. A direction may be None."""
    forms = {ITU.name: ITU, IMT2020.name: IMT2020}
    if form not in forms:
        raise InputError(f"form = {form!r}: give one of {', '.join(forms)}.")
    links = {DOWNLINK: downlink, UPLINK: uplink}
    given: dict[Place, Given] = {(COMMON, key): _given(value) for key, value in _head_values(head).items()}
    given |= _limit_values(head.limit) if head.limit else {}
    for column, direction in links.items():
        if direction is None:
            keys = [row.key for row in forms[form].rows() if column in row.columns and row.holds != "curve"]
            column_values = dict.fromkeys(keys, Given(None))
            column_values["reliability"] = Given(None, f"The {column} was not simulated.")
            del column_values["control_reliability"]
        else:
            column_values = _direction(direction, head, column, receive_array=form == IMT2020.name)
        given |= {(column, key): value for key, value in column_values.items()}
    budget = Evaluation(forms[form], given, title).budget(title)
    # Keep the simulated range, even where inverting the named model gives a different one.
    constants = {
        (column, key): value
        for column, link in links.items()
        if link and not _same_ranges(link, budget.values(column))
        for key, value in _constant_ranges(link).items()
    }
    budget = Evaluation(forms[form], given | constants, title).budget(title) if constants else budget
    remarks = " ".join([head.reliability_note, *head.caveats]).strip()
    return replace(budget, lines=tuple(_with_remarks(line, remarks) for line in budget.lines))


def _with_remarks(line: Line, remarks: str) -> Line:
    """The line with the remarks added, if it is a reliability row. They are then copied with the form."""
    if not line.row.key.endswith("reliability_percent"):
        return line
    cells = {column: replace(cell, note=_joined(cell.note, remarks)) for column, cell in line.cells.items()}
    return replace(line, cells=cells)


def _joined(*notes: str) -> str:
    return " ".join(filter(None, notes))


def _is_known(value: Any) -> bool:
    return value is not None and value != "" and not (isinstance(value, float) and math.isnan(value))


def _given(value: Any, note: str = "") -> Given:
    if not isinstance(value, str | bool | None):
        value = float(value)
    return Given(value, note) if _is_known(value) else Given(None)


def _is_reachable(channel: Channel) -> bool:
    return channel.status != "unreachable" and _is_known(channel.margin_db)


def _head_values(head: Head) -> dict[str, Any]:
    keys = ("carrier_ghz", "bs_height_m", "ue_height_m", "speed", "site_shape", "service_area_km2")
    return {key: getattr(head, key) for key in keys} | {"los": False, "reliability_method": "simulation"}


def _limit_values(limit: Limit) -> dict[Place, Given]:
    reachable = _is_known(limit.range_m)
    note = f"{limit.name} limits this case, and is on another of its tables."
    note += (
        " Every table counts the sites for its range." if reachable else " It is unreachable, so no sites are counted."
    )
    return {
        (COMMON, "limiting"): Given(limit.direction),
        (COMMON, "cell_range_m"): Given(limit.range_m if reachable else None, note, unreachable=not reachable),
    }


def _direction(link: Direction, head: Head, column: str, *, receive_array: bool) -> dict[str, Given]:
    # The form has one row for some things that each channel has. The data channel fills those.
    main_channel = link.data or link.control or Channel(required_sinr_db=math.nan, bandwidth_hz=math.nan)
    control = link.control or main_channel
    values = {
        "reliability": _reliability(main_channel, head),
        "feeder_loss_db": link.feeder_loss_db,
        "terminal_loss_db": link.terminal_loss_db,
        "tx_antennas": link.transmit_antennas,
        "rx_antennas": link.receive_antennas,
        "noise_figure_db": link.noise_figure_db,
        "noise_density_dbm_hz": head.noise_density_dbm_hz,
        "data_boost_loss_db": 0.0,
    }
    reached = [channel for channel in (link.data, link.control) if channel and _is_reachable(channel)]
    shared = reached[0] if reached else main_channel  # it fills rows 26 to 28
    scattering_db = shared.scattering_loss_db if reached else 0.0
    if _reliability(control, head) != values["reliability"]:
        values["control_reliability"] = _reliability(control, head)
    given = {key: _given(value) for key, value in values.items()}
    given |= _gains(link, head, column, main_channel.array_gain_db, receive_array=receive_array)
    given["penetration_loss_db"] = (
        _given(shared.parts.penetration_loss_db, _joined(MEAN_PENETRATION, head.penetration_note))
        if shared.parts
        else _given(link.penetration_loss_db, head.penetration_note)
    )
    given |= shared_margins(shared.parts, scattering_db, column)
    given["implementation_margin_db"] = _snr_adjustment(main_channel.implementation_margin_db)
    more_array_db = control.array_gain_db - main_channel.array_gain_db if column == DOWNLINK else 0.0
    given |= _powers(link, more_array_db, downlink=column == DOWNLINK)
    given |= _time_share(main_channel, control, column)
    given["shadowing_sigma_db"] = (
        _given(shared.parts.sigma_db, OF_THE_MIX) if shared.parts else _given(link.shadowing_sigma_db, WITH_WALLS)
    )
    model = make_model(head.model, **head.model_parameters) if head.model in MODELS else None
    given["propagation"] = Given(model_text(head.model, head.model_parameters), attached=model)
    for name, channel in _channels(link).items():
        reliability_key = f"{name}_reliability" if f"{name}_reliability" in given else "reliability"
        channel_values = (
            _channel(channel, main_channel, column, reliability_key, shared) if channel else _no_channel(name)
        )
        given |= {f"{name}_{key}": value for key, value in channel_values.items()}
        if column == UPLINK and (iot := channel_values.get("iot_db")) and iot.value is not None:
            given[f"{name}_iot_db"] = replace(iot, note=_joined(iot.note, head.power_control_note))
    return given | (_constant_ranges(link) if model is None else {})


def _reliability(channel: Channel, head: Head) -> float:
    reliability = channel.reliability
    return reliability if reliability is not None and _is_known(reliability) else head.reliability


def _snr_adjustment(value_db: float) -> Given:
    return _given(value_db, "" if value_db else IN_SNR)


def _gains(link: Direction, head: Head, column: str, array_gain_db: float, *, receive_array: bool) -> dict[str, Given]:
    """The antenna and array gains: rows 4, 5, 11 and 11bis. Without row 11bis, row 11 includes the array gain."""
    bs, ue = ("tx", "rx") if column == DOWNLINK else ("rx", "tx")
    has_row = column == DOWNLINK or receive_array
    fixed_db = head.array_gain_db if has_row else link.antenna_gain_dbi
    fixed_text = f"dB from the antenna's {head.array_name}" if has_row else "dBi from the antenna"
    array_text = f"{array_gain_db:.2f} dB of array gain on the wanted signal alone"
    note = f"{column.capitalize()}: {fixed_db:z.2f} {fixed_text}, and {array_text}." if array_gain_db else ""
    given = {
        f"{ue}_antenna_gain_dbi": _given(link.ue_antenna_gain_dbi),
        f"{ue}_array_gain_db": Given(0.0),
        "mcl_array_gain_db": _given(array_gain_db, IN_MCL.format(head.array_name) if head.array_gain_db else ""),
    }
    if not has_row:
        return given | {"rx_antenna_gain_dbi": _given(fixed_db + array_gain_db, _joined(head.tilt_note, note))}
    return given | {
        f"{bs}_antenna_gain_dbi": _given(link.antenna_gain_dbi - fixed_db, head.tilt_note),
        f"{bs}_array_gain_db": _given(fixed_db + array_gain_db, note),
    }


def _time_share(main_channel: Channel, control: Channel, column: str) -> dict[str, Given]:
    if main_channel.time_share == control.time_share == 1:
        return {}
    note = f"That of the {column} control channel is {control.time_share:g}."
    differs = control.time_share != main_channel.time_share
    return {"time_share": _given(main_channel.time_share, note if differs else "")}


def _powers(link: Direction, more_array_db: float, *, downlink: bool) -> dict[str, Given]:
    """Rows 2 and 6: the power and the control boost. `more_array_db` is the control's array gain above row 5."""
    powers_dbm = [
        channel.tx_power_dbm
        for channel in (link.data, link.control)
        if channel and channel.tx_power_dbm is not None and _is_known(channel.tx_power_dbm)
    ]
    if not powers_dbm:
        return {"antenna_power_dbm": Given(None, unreachable=bool(link.data or link.control))}
    boost_db = powers_dbm[-1] - powers_dbm[0]
    notes = [FEWER_BLOCKS if downlink else MEAN_POWER] if abs(boost_db) >= 0.005 else []
    if more_array_db and link.control:
        notes.append(
            f"The downlink control channel's own array gain is {link.control.array_gain_db:.2f} dB, so row 6 holds "
            f"{more_array_db:+.2f} dB for how that differs from the data channel's."
        )
    return {
        "antenna_power_dbm": _given(powers_dbm[0] - to_db(link.transmit_antennas)),
        "control_boost_db": _given(boost_db + more_array_db, _joined(*notes)),
    }


def _required_snr(channel: Channel, main_channel: Channel, column: str) -> Given:
    """Row 19: the required SNR, corrected for how this channel's receiver differs from the main channel's."""
    differences_db = {
        "implementation margin": channel.implementation_margin_db - main_channel.implementation_margin_db,
        "array gain": main_channel.array_gain_db - channel.array_gain_db if column == UPLINK else 0.0,
    }
    notes = [f"{channel.name}."] if channel.name else []
    if channel.is_example:
        notes.append("The required SNR is only an example.")
    if parts := [f"{value_db:+.2f} dB for its {what}" for what, value_db in differences_db.items() if value_db]:
        notes.append(
            f"The channel's own required SINR is {channel.required_sinr_db:z.2f} dB. "
            f"Row 19a adds {' and '.join(parts)}, as the shared rows hold the data channel's."
        )
    note = _joined(f"{column.capitalize()}:", *notes) if notes else ""
    return _given(channel.required_sinr_db + sum(differences_db.values()), note)


def _no_channel(name: str) -> dict[str, Given]:
    keys = ("eirp_dbm", "shadow_margin_db", "total_density_dbm_hz", "interference_dbm_hz", "mapl_db")
    return dict.fromkeys(keys, Given(None)) | {"snr_db": Given(None, f"No {name} channel was simulated.")}


def _channel(
    channel: Channel, main_channel: Channel, column: str, reliability_key: str, shared: Channel
) -> dict[str, Given]:
    given = {
        "rate_mbps": _given(channel.rate_mbps),
        "error_rate": _given(channel.error_rate),
        "bandwidth_hz": _given(channel.bandwidth_hz),
        "snr_db": _required_snr(channel, main_channel, column),
        "harq_gain_db": _snr_adjustment(channel.harq_gain_db),
    }
    if not _is_reachable(channel):
        return given | dict.fromkeys(
            ("iot_db", "shadow_margin_db", "mapl_db"), Given(None, UNREACHABLE, unreachable=True)
        )
    margin = fade_margin(
        channel.parts or channel.margin_db or 0.0,
        channel.scattering_loss_db,
        shared.parts,
        shared.scattering_loss_db,
        column,
    )
    found = {"iot_db": _given(channel.iot_db, SIMULATED), "shadow_margin_db": margin}
    return given | {key: replace(value, depends=(reliability_key, *SETTING)) for key, value in found.items()}


def _channels(link: Direction) -> dict[str, Channel | None]:
    return {"control": link.control, "data": link.data}


def _same_ranges(link: Direction, values: Mapping[str, Any]) -> bool:
    return all(
        math.isclose(channel.range_m, values[f"{name}_range_m"], rel_tol=1e-3)
        for name, channel in _channels(link).items()
        if channel and channel.range_m and _is_known(channel.range_m) and values[f"{name}_range_m"]
    )


def _constant_ranges(link: Direction) -> dict[str, Given]:
    """The simulated ranges as constants, for when the path loss model cannot reproduce them."""
    channels = _channels(link)
    reached = {name: channel for name, channel in channels.items() if channel and _is_reachable(channel)}
    given = {f"{name}_range_m": Given(None, unreachable=channel is not None) for name, channel in channels.items()}
    for name, channel in reached.items():
        depends = (f"{name}_mapl_db", "carrier_ghz", "bs_height_m", "ue_height_m")
        given[f"{name}_range_m"] = Given(_given(channel.range_m).value, SIMULATED, depends=depends)
    outside = any(channel.status == "extrapolated" for channel in reached.values())
    return given | {"range_status": Given(("extrapolated" if outside else "ok") if reached else None)}
