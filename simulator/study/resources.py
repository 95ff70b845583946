"""The blocks, time, reliability and gains of a channel. A service's keys override its direction's."""

from dataclasses import dataclass

from simulator.study import radio
from simulator.study.schema import Direction, Service, Study, UplinkService


@dataclass(frozen=True)
class Resources:
    """The resources of one service, or the defaults of a direction."""

    blocks: float  # less than one for a few subcarriers
    reliability: float
    time_share: float
    array_gain_db: float
    harq_gain_db: float
    implementation_margin_db: float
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

    blocks, share = service.resource_blocks or radio.blocks(study, direction), None
    if direction == "ul":
        keys = service if isinstance(service, UplinkService) else UplinkService()
        blocks = keys.subcarriers / radio.SUBCARRIERS_PER_BLOCK if keys.subcarriers else blocks
        share = keys.full_power_share or study.ul.full_power_share
    return Resources(
        blocks,
        service.reliability or channel.reliability or study.reliability,
        inherited("time_share"),
        inherited("array_gain_db"),
        inherited("harq_gain_db"),
        inherited("implementation_margin_db"),
        share,
    )


def outage(reliability: float) -> float:
    """1 - reliability, without floating-point noise."""
    return round(1 - reliability, 12)
