"""The NR and LTE air interface in numbers: carriers, TDD patterns, MCS, array gain and open-loop power control."""

import re
from collections.abc import Sequence

from linkmodels.errors import InputError
from linkmodels.units import to_db

SYMBOLS_PER_SLOT = 14
P0_BANDWIDTH_HZ = 180e3
FR2_FROM_GHZ = 24.25

# Resource blocks by channel bandwidth in MHz. LTE: TS 36.104 Table 5.6-1.
_LTE_BLOCKS = {1.4: 6, 3: 15, 5: 25, 10: 50, 15: 75, 20: 100}
# NR, by subcarrier spacing in kHz: TS 38.104 V19.4.0 Tables 5.3.2-1 (FR1) and 5.3.2-2 (FR2-1).
_FR1_BLOCKS: dict[float, dict[float, int]] = {
    15: {3: 15, 5: 25, 7: 35, 10: 52, 15: 79, 20: 106, 25: 133, 30: 160, 35: 188, 40: 216, 45: 242, 50: 270},
    30: {5: 11, 10: 24, 15: 38, 20: 51, 25: 65, 30: 78, 35: 92, 40: 106, 45: 119, 50: 133, 60: 162, 70: 189, 80: 217,
         90: 245, 100: 273},
    60: {10: 11, 15: 18, 20: 24, 25: 31, 30: 38, 35: 44, 40: 51, 45: 58, 50: 65, 60: 79, 70: 93, 80: 107, 90: 121,
         100: 135},
}  # fmt: skip
_FR2_BLOCKS: dict[float, dict[float, int]] = {
    60: {50: 66, 100: 132, 200: 264},
    120: {50: 32, 100: 66, 200: 132, 400: 264},
}
# TS 38.214 V19.3.0 Table 5.1.3.1-1: for each modulation order, the code rates in 1024ths.
_MCS_CODE_RATES = {
    2: (120, 157, 193, 251, 308, 379, 449, 526, 602, 679),
    4: (340, 378, 434, 490, 553, 616, 658),
    6: (438, 466, 517, 567, 616, 666, 719, 772, 822, 873, 910, 948),
}
MCS_BITS_PER_ELEMENT = tuple(order * rate / 1024 for order, rates in _MCS_CODE_RATES.items() for rate in rates)


def carrier_blocks(bandwidth_mhz: float, subcarrier_khz: float | None, carrier_ghz: float) -> int:
    """The resource blocks of an NR carrier or, without a subcarrier spacing, of an LTE carrier."""
    by_spacing = _FR1_BLOCKS | _FR2_BLOCKS if carrier_ghz >= FR2_FROM_GHZ else _FR2_BLOCKS | _FR1_BLOCKS
    if subcarrier_khz is not None and subcarrier_khz not in by_spacing:
        raise InputError(f"NR's carriers are known at 15, 30, 60 and 120 kHz, and not at {subcarrier_khz:g} kHz.")
    blocks = _LTE_BLOCKS if subcarrier_khz is None else by_spacing[subcarrier_khz]
    if bandwidth_mhz not in blocks:
        system = "Without subcarrier_khz, LTE" if subcarrier_khz is None else f"At {subcarrier_khz:g} kHz, NR"
        raise InputError(f"{system} has carriers of {', '.join(f'{width:g}' for width in blocks)} MHz.")
    return blocks[bandwidth_mhz]


def tdd_shares(pattern: str, special: Sequence[int]) -> tuple[float, float]:
    """The shares of the time for downlink and for uplink data.

    `pattern` has a letter for each slot, such as "DDDSU". `special` is the downlink, guard and uplink symbols of an S
    slot. Its uplink symbols carry sounding and control, and no data.
    """
    slots = pattern.strip().upper()
    if sum(special) != SYMBOLS_PER_SLOT:
        raise InputError(f"the downlink, guard and uplink symbols of an S slot must add up to {SYMBOLS_PER_SLOT}.")
    downlink_slots = slots.count("D") + slots.count("S") * special[0] / SYMBOLS_PER_SLOT
    if not (re.fullmatch("[DSU]+", slots) and downlink_slots and "U" in slots):
        raise InputError('give D, S or U for each slot, with time in both directions, such as "DDDSU".')
    return downlink_slots / len(slots), slots.count("U") / len(slots)


def array_gain_db(ports: int, branches: int, loss_db: float, most_beams: int | None = None) -> float:
    """10 lg(ports / branches) less a loss, and at least 0, in the form of 3GPP TR 38.830.

    `branches` are the ports whose gain the required SINR already holds. For a channel that is sent or received in a
    swept beam, `most_beams` caps the ratio.
    """
    ratio = ports / branches if most_beams is None else min(ports / branches, most_beams)
    return max(float(to_db(ratio)) - loss_db, 0.0)


def open_loop_target_dbm(p0_dbm: float, bandwidth_hz: float) -> float:
    """P0 + 10 lg(bandwidth / 180 kHz): the UE's power before alpha x coupling loss is added (TS 38.213, 7.1.1)."""
    return p0_dbm + float(to_db(bandwidth_hz / P0_BANDWIDTH_HZ))
