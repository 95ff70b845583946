"""The conditions under which a SINR is computed. One drop of users serves any number of them."""

import math
from typing import NamedTuple

from linkmodels.nr import open_loop_target_dbm
from simulator.study import radio
from simulator.study.resources import Resources, resources
from simulator.study.schema import Direction, Study


class Interferers(NamedTuple):
    """What the other cells' UEs send, where that is not the channel under study."""

    target_dbm: float
    noise_dbm: float  # over their allocation


class Condition(NamedTuple):
    """A direction, a load and a receiver's noise; for the uplink, also how its power control target is set."""

    direction: Direction
    load: float
    noise_dbm: float
    reliability: float  # it moves no SINR, only the edge
    full_power_share: float | None = None  # the target puts this share of the terminals at full power
    target_dbm: float = math.inf  # or else it is this; infinite with no power control
    interferers: Interferers | None = None  # by default they send the same channel, at the same target


def condition(study: Study, direction: Direction, allocation: Resources | None = None) -> Condition:
    """The condition of a service with this allocation. Default: the direction's allocation."""
    allocation, ul = allocation or resources(study, direction), study.ul
    if direction == "dl":  # fewer blocks have less power and less noise, and so the same SINR
        return Condition("dl", radio.load(study, "dl"), radio.noise_dbm(study, "dl"), allocation.reliability)
    full_power = Condition(
        "ul", radio.load(study, "ul"), radio.noise_dbm(study, "ul", allocation.blocks), allocation.reliability
    )
    if not ul.power_control:
        return full_power
    if ul.p0_dbm is not None:
        return open_loop_condition(study, allocation, ul.p0_dbm)
    if ul.target_dbm is not None:
        return full_power._replace(target_dbm=ul.target_dbm)
    return full_power._replace(full_power_share=allocation.full_power_share)


def open_loop_condition(study: Study, allocation: Resources, p0_dbm: float) -> Condition:
    """The other cells' UEs send data in the direction's blocks. A control channel has full power."""
    target_dbm = open_loop_target_dbm(p0_dbm, radio.bandwidth_hz(study, "ul", allocation.blocks))
    return Condition(
        "ul",
        radio.load(study, "ul"),
        radio.noise_dbm(study, "ul", allocation.blocks),
        allocation.reliability,
        target_dbm=math.inf if allocation.is_control else target_dbm,
        interferers=Interferers(
            open_loop_target_dbm(p0_dbm, radio.bandwidth_hz(study, "ul")), radio.noise_dbm(study, "ul")
        ),
    )
