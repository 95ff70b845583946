"""The study keys of the two directions and of their services."""

from collections.abc import Mapping
from typing import Annotated, Literal

from pydantic import Field, InstanceOf

from linkmodels.link_curve import LinkCurve
from linkmodels.nr import MCS_BITS_PER_ELEMENT
from linkmodels.rates import LTE_ELEMENTS_PER_BLOCK
from simulator.study.sections import Section, Tag, key

Rate = Annotated[float, Field(ge=1e-6, le=1e5)]
RELIABILITIES = (0.01, 0.99999)
SUBCARRIERS_KHZ = (1.0, 1000.0)
_ELEMENTS = "Data elements per resource block and millisecond; with `subcarrier_khz`, per slot of 14 symbols."


class Link(Section):
    """The keys that a direction and a service both have."""

    link_curve: InstanceOf[LinkCurve] | None = key(None, "A file whose curve gives the required SINR.")
    link_curve_column: str | None = key(
        None, "Which column of that file, if several could be meant.", tags=[Tag.FREE_TEXT]
    )
    link_curve_rows: str | None = key(
        None, 'Which rows, such as "mcs=4", if it stacks several curves.', tags=[Tag.FREE_TEXT]
    )
    link_curve_sheet: str | None = key(None, "Which worksheet.", tags=[Tag.FREE_TEXT])
    link_curve_unit: str | None = key(None, "What its values are, if the file leaves that open.", tags=[Tag.FREE_TEXT])


class Service(Link):
    sinr_db: float | None = key(None, "Required SINR. Default: from the link curve or the bit rate.", -60, 60)
    rate_mbps: Rate | None = key(None, "Bit rate.")
    error_rate: float | None = key(None, "Target block error rate, as a fraction.", 1e-12, 0.99)
    resource_blocks: int | None = key(None, "Allocated resource blocks (PRBs). Default: the direction's.", 1, 10_000)
    reliability: float | None = key(
        None, "Share of users that it must serve. Default: the direction's.", *RELIABILITIES
    )
    time_share: float | None = key(None, "Share of the time. Default: the direction's.", 1e-4, 1)
    array_gain_db: float | None = key(None, "Array gain. Default: the direction's.", 0, 40)
    harq_gain_db: float | None = key(None, "HARQ gain. Default: the direction's.", 0, 20)
    implementation_margin_db: float | None = key(None, "Implementation margin. Default: the direction's.", 0, 20)
    branches: int | None = key(None, "Ports whose gain its required SINR holds. Default: the direction's.", 1, 1024)
    array_loss_db: float | None = key(None, "Loss against the ideal array gain. Default: the direction's.", 0, 40)
    common: bool = key(False, "Whether it is used before a UE is connected, so that `antenna.ssb_beams` caps its gain.")
    kind: Literal["data", "control"] = key(
        "data", "The rows of the template that it fills. Under `ul.p0_dbm`, a control channel has full power."
    )
    example: bool = key(False, "Marks its required SINR as only an example, until you give a SINR or a curve.")
    sinr_source: str | None = key(
        None,
        "The specification whose minimum requirement `sinr_db` is, for a caveat.",
        max_length=80,
        tags=[Tag.LABEL, Tag.FREE_TEXT],
    )


class UplinkService(Service):
    subcarriers: int | None = key(None, "In place of `resource_blocks`, as for a single tone.", 1, 120_000)
    full_power_share: float | None = key(
        None,
        "Fraction of this service's UEs at maximum power. Default: `ul.full_power_share`, otherwise 1 - reliability.",
        1e-5,
        0.999,
    )


class Channel(Link):
    resource_blocks: int = key(
        50, "Resource blocks of the carrier, which share the cell's power.", 1, 10_000, tags=[Tag.BANDWIDTH]
    )
    elements_per_block: float = key(LTE_ELEMENTS_PER_BLOCK["dl"], _ELEMENTS, 1, 1e5)
    efficiency: float = key(0.85, "The factor before the logarithm in the rate formula.", 0.01, 16)
    sinr_gap: float = key(1.4, "The linear factor k that divides the SINR there.", 0.01, 100)
    max_bits_per_element: float | None = key(
        None, "The formula's ceiling for one layer: 7.4063 for 256QAM. Default: none.", 0.1, 100
    )
    layers: int = key(
        1, "MIMO layers that share the power in the formula. Interference between them is ignored.", 1, 16
    )
    edge_mcs: int | None = key(
        None,
        "A bit rate without `resource_blocks` gets the fewest that carry it at this MCS (TS 38.214 Table 5.1.3.1-1).",
        0,
        len(MCS_BITS_PER_ELEMENT) - 1,
    )
    min_sinr_db: float = key(
        -10.0, "In throughput, no data flows below this SINR, after array gain (TR 38.921).", -60, 60
    )
    link_curve: InstanceOf[LinkCurve] | None = key(None, "A file whose curve replaces the rate formula.")
    rates_mbps: tuple[Rate, ...] = key((1.0, 2.0), "Bit rates. Each gets a budget.", max_length=20)
    error_rate: float | None = key(None, "Target block error rate of the data, as a fraction.", 1e-12, 0.99)
    subcarrier_khz: float | None = key(
        None, "This direction's subcarrier spacing. Default: the study's.", *SUBCARRIERS_KHZ, tags=[Tag.BANDWIDTH]
    )
    reliability: float | None = key(None, "This direction's reliability. Default: the study's.", *RELIABILITIES)
    load: float | None = key(None, "This direction's load. Default: the study's.", 0, 1)
    time_share: float = key(
        1.0, "This direction's share of the time in TDD. It scales the bit rate, not the power.", 1e-4, 1
    )
    array_gain_db: float = key(0.0, "Gain of precoding or combining. It lifts the wanted signal alone.", 0, 40)
    branches: int = key(2, "Ports whose gain the required SINRs already hold, for `antenna.ports`.", 1, 1024)
    array_loss_db: float = key(0.0, "Loss against the ideal array gain of `antenna.ports`.", 0, 40)
    harq_gain_db: float = key(0.0, "HARQ gain, unless the required SINR holds it.", 0, 20)
    implementation_margin_db: float = key(0.0, "Implementation margin, unless the required SINR holds it.", 0, 20)
    transmit_antennas: int = key(1, "For the template only.", 1, 1024)
    receive_antennas: int = key(2, "For the template only: SINR is per antenna.", 1, 1024)
    control: Service = key(Service(), "The control channel. It has a budget if its SINR or curve is set.")
    services: Mapping[str, Service] = key({}, "More services and channels, by name.", max_length=20)


class Uplink(Channel):
    resource_blocks: int = key(
        5,
        "Resource blocks of one UE. Under `p0_dbm`, the other cells' UEs always send in these.",
        1,
        10_000,
        tags=[Tag.BANDWIDTH],
    )
    subcarriers: int | None = key(
        None, "In place of `resource_blocks`, as for a single tone.", 1, 120_000, tags=[Tag.BANDWIDTH]
    )
    elements_per_block: float = key(LTE_ELEMENTS_PER_BLOCK["ul"], _ELEMENTS, 1, 1e5)
    sinr_gap: float = key(1.0, "The linear factor k that divides the SINR there.", 0.01, 100)
    rates_mbps: tuple[Rate, ...] = key((0.1, 0.2), "Bit rates. Each gets a budget.", max_length=20)
    branches: int = key(4, "Ports whose gain the required SINRs already hold, for `antenna.ports`.", 1, 1024)
    receive_antennas: int = key(4, "For the template only: SINR is per antenna.", 1, 1024)
    control: UplinkService = key(UplinkService(), "The control channel. It has a budget if its SINR or curve is set.")
    services: Mapping[str, UplinkService] = key({}, "More services and channels, by name.", max_length=20)
    power_control: bool = key(True, "If false, every UE transmits at maximum power.", tags=[Tag.POWER_CONTROL])
    p0_dbm: float | None = key(
        None,
        "P0 per 180 kHz, for the open loop of TS 38.213. Default: the published rule.",
        -202,
        24,
        tags=[Tag.POWER_CONTROL],
    )
    alpha: float = key(1.0, "Power is min(full power, target + alpha x coupling loss).", 0, 1, tags=[Tag.POWER_CONTROL])
    full_power_share: float | None = key(
        None,
        "Fraction of UEs that the target puts at maximum power. Default: 1 - `reliability`.",
        1e-5,
        0.999,
        tags=[Tag.POWER_CONTROL],
    )
    target_dbm: float | None = key(
        None,
        "A fixed target for the whole allocation, in place of `full_power_share`.",
        -200,
        90,
        tags=[Tag.POWER_CONTROL],
    )


class ControlDefaults(Section):
    reliability: float | None = key(
        None, "Share of users that they must serve. Default: the direction's.", *RELIABILITIES
    )
    harq_gain_db: float | None = key(None, "HARQ gain. Default: the direction's.", 0, 20)
    implementation_margin_db: float | None = key(None, "Implementation margin. Default: the direction's.", 0, 20)
