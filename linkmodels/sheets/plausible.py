"""Warnings for inputs that are each within their limits, but together describe no real link."""

from collections.abc import Iterator, Mapping
from typing import Any

from linkmodels.rates import efficiency_bound
from linkmodels.sheets.evaluate import Place
from linkmodels.sheets.result import Budget
from linkmodels.sheets.rows import DIRECTIONS, DOWNLINK, UPLINK, Given

MOST_POWER_DBM = {DOWNLINK: 60.0, UPLINK: 36.0}  # 1 kW and 4 W: beyond a cellular base station and terminal
MOST_RX_ANTENNAS = 8  # for the LTE sheet, which does not count them
WALL = ("penetration_loss_db", "penetration_sigma_db")


def implausible(budget: Budget, given: Mapping[Place, Given]) -> Iterator[str]:
    """A warning for each input that is physically impossible or easily misunderstood."""
    for direction in DIRECTIONS:
        values = budget.values(direction)
        inputs = {key: value for (column, key), value in given.items() if column == direction}
        yield from _power(direction, values, inputs)
        yield from _rates(direction, values, inputs)
        yield from _bandwidth(direction, values)
    if budget.limiting:
        values = budget.values(budget.limiting)
        if values["cell_range_m"] > values["range_m"] + 0.5:
            yield (
                f"cell_range_m is {values['cell_range_m']:g}, but the {budget.limiting} reaches only "
                f"{values['range_m']:.0f} m. The sites are counted for the range that you gave."
            )


def leftover_walls(budget: Budget, given: Mapping[Place, Given], chosen_rank: int) -> Iterator[str]:
    """A warning where an indoor model keeps the preset's penetration loss. Ranks from `chosen_rank` are the user's."""
    for direction in DIRECTIONS:
        model, values = given[direction, "propagation"].attached, budget.values(direction)
        walls = {key: given[direction, key] for key in WALL if values.get(key)}
        left = [
            f"{key} = {wall.value:g}" for key, wall in walls.items() if not wall.changed and wall.rank < chosen_rank
        ]
        if model.base_station_indoors and left:
            yield (
                f"{model.name} has the base station indoors, but the {direction} keeps the preset's "
                f"{' and '.join(left)}. Set 0 if no wall is on the path, or else your own value."
            )


def _changed(inputs: Mapping[str, Given], key: str) -> bool:
    return key in inputs and inputs[key].changed


def _power(direction: str, values: Mapping[str, Any], inputs: Mapping[str, Given]) -> Iterator[str]:
    power_dbm = values.get("tx_power_dbm")
    if power_dbm is None:
        return
    too_much = power_dbm > MOST_POWER_DBM[direction]
    summed = "tx_power_dbm" not in inputs and values.get("tx_antennas", 1) > 1
    if summed and (too_much or (_changed(inputs, "tx_antennas") and not _changed(inputs, "antenna_power_dbm"))):
        yield (
            f"{direction}.antenna_power_dbm is per antenna: {values['tx_antennas']:g} tx_antennas of "
            f"{values['antenna_power_dbm']:g} dBm each give {power_dbm:.2f} dBm. For a total, set tx_power_dbm."
        )
    if too_much:
        sender = "base station" if direction == DOWNLINK else "terminal"
        yield f"{direction}.tx_power_dbm is {power_dbm:.2f}, more than a cellular {sender} transmits."
    if values.get("max_power_dbm") is not None and power_dbm > values["max_power_dbm"]:
        yield f"One channel's {direction}.tx_power_dbm is above the cell's max_power_dbm, {values['max_power_dbm']:g}."


def _rates(direction: str, values: Mapping[str, Any], inputs: Mapping[str, Given]) -> Iterator[str]:
    if "tx_antennas" not in inputs:
        return
    tx, rx = int(inputs["tx_antennas"].value), int(values.get("rx_antennas", MOST_RX_ANTENNAS))
    for prefix, snr_key in (("", "required_sinr_db"), ("control_", "control_snr_db"), ("data_", "data_snr_db")):
        rate_key = f"{prefix}rate_mbps"
        # A rate that the user gave counts even where a given SINR leaves it unused.
        rate_mbps = inputs[rate_key].value if _changed(inputs, rate_key) else values.get(rate_key)
        snr_db, bandwidth_hz = values.get(snr_key), values.get(f"{prefix}bandwidth_hz")
        if rate_mbps is None or snr_db is None or bandwidth_hz is None:
            continue
        needed = rate_mbps * 1e6 / (values.get("time_share") or 1.0) / bandwidth_hz
        bound = efficiency_bound(snr_db, tx_antennas=tx, rx_antennas=rx)
        if needed > bound:
            yield (
                f"{direction}.{rate_key} = {rate_mbps:g} is impossible: it needs {needed:.3g} bit/s/Hz, and at "
                f"{snr_key} = {snr_db:.2f} Shannon's bound for {tx} x {rx} antennas is {bound:.3g}."
            )


def _bandwidth(direction: str, values: Mapping[str, Any]) -> Iterator[str]:
    occupied_hz, channel_mhz = values.get("bandwidth_hz"), values.get("bandwidth_mhz")
    if occupied_hz is None and values.get("subcarriers") and values.get("subcarrier_spacing_khz"):
        occupied_hz = values["subcarriers"] * values["subcarrier_spacing_khz"] * 1e3
    if occupied_hz and channel_mhz and occupied_hz > channel_mhz * 1e6:
        yield f"The {direction} occupies {occupied_hz / 1e6:.4g} MHz, but bandwidth_mhz is only {channel_mhz:g}."
