"""The blocks, time, reliability and gains of a channel. A service's keys override its direction's."""

import math
from dataclasses import dataclass

from linkmodels.link_curve import LinkCurve
from linkmodels.nr import MCS_BITS_PER_ELEMENT
from simulator.study import radio
from simulator.study.channel_keys import Channel, Service, UplinkService
from simulator.study.schema import Direction, Study


@dataclass(frozen=True)
class Resources:
    """The resources of one service, or the defaults of a direction."""

    blocks: float  # less than one for a few subcarriers
    reliability: float
    time_share: float
    array_gain_db: float
    harq_gain_db: float
    implementation_margin_db: float
    branches: int
    is_control: bool
    full_power_share: float | None = None  # in the uplink

    @property
    def gain_db(self) -> float:
        """By how much the SINR at one antenna may fall short of the required SINR."""
        return self.array_gain_db + self.harq_gain_db - self.implementation_margin_db


def resources(study: Study, direction: Direction, service: Service | None = None) -> Resources:
    """The resources of this service. Without one, those of the direction."""
    channel, service = study.channel(direction), service or Service()

    def inherited(name: str) -> float:
        value: float | None = getattr(service, name)
        return getattr(channel, name) if value is None else value

    share = getattr(service, "full_power_share", None) or study.ul.full_power_share
    return Resources(
        _blocks(study, direction, service, inherited("time_share")),
        service.reliability or channel.reliability or study.reliability,
        inherited("time_share"),
        inherited("array_gain_db"),
        inherited("harq_gain_db"),
        inherited("implementation_margin_db"),
        service.branches or channel.branches,
        is_control(study, direction, service),
        share if direction == "ul" else None,
    )


def _blocks(study: Study, direction: Direction, service: Service, time_share: float) -> float:
    channel = study.channel(direction)
    if isinstance(service, UplinkService) and service.subcarriers:
        return service.subcarriers / radio.SUBCARRIERS_PER_BLOCK
    if service.resource_blocks:  # a cell cannot send more than its carrier; a warning says so
        return min(service.resource_blocks, study.dl.resource_blocks) if direction == "dl" else service.resource_blocks
    if channel.edge_mcs is None or service.rate_mbps is None or not takes_edge_mcs(channel, service):
        return radio.blocks(study, direction)
    blocks = service.rate_mbps / mcs_block_rate_mbps(study, direction, channel.edge_mcs, time_share)
    return min(math.ceil(blocks - 1e-9), radio.carrier_blocks(study, direction))


def mcs_block_rate_mbps(study: Study, direction: Direction, mcs: int, time_share: float) -> float:
    """The bit rate of one resource block at this MCS."""
    return MCS_BITS_PER_ELEMENT[mcs] * radio.elements_per_block_ms(study, direction) * time_share / 1e3


def takes_edge_mcs(channel: Channel, service: Service) -> bool:
    """Whether `edge_mcs` may choose the blocks. A given SINR, or a curve for one allocation, keeps the direction's."""
    has_blocks = service.resource_blocks or getattr(service, "subcarriers", None)
    curve_in_bits_per_s = service.link_curve is not None and service.link_curve.kind == "throughput"
    return is_by_rate(channel, service) and not has_blocks and not curve_in_bits_per_s


def service_curve(channel: Channel, service: Service) -> LinkCurve | None:
    """The curve that gives the service's required SINR. Its own curve wins over its `sinr_db`."""
    return service.link_curve or (channel.link_curve if service.sinr_db is None else None)


def is_by_rate(channel: Channel, service: Service) -> bool:
    """Whether the service's required SINR follows from its bit rate."""
    curve = service_curve(channel, service)
    return service.sinr_db is None if curve is None else curve.kind != "bler"


def is_control(study: Study, direction: Direction, service: Service) -> bool:
    """Whether this is the direction's `control` table, or a named service of that kind."""
    return service.kind == "control" or service is study.channel(direction).control


def outage(reliability: float) -> float:
    """1 - reliability, without floating-point noise."""
    return round(1 - reliability, 12)
