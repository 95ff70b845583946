"""The conditions under which a SINR is computed. One drop of users serves any number of them."""

import math
from typing import NamedTuple

from simulator.study import radio
from simulator.study.resources import Resources, resources
from simulator.study.schema import Direction, Study


class Condition(NamedTuple):
    """A direction, a load and a receiver's noise; for the uplink, also how its power control target is set."""

    direction: Direction
    load: float
    noise_dbm: float
    reliability: float  # it moves no SINR, only the edge
    full_power_share: float | None = None  # the target puts this share of the terminals at full power
    target_dbm: float = math.inf  # or else it is this; infinite with no power control


def condition(study: Study, direction: Direction, allocation: Resources | None = None) -> Condition:
    """The condition of a service with this allocation. Default: the direction's allocation."""
    allocation, ul = allocation or resources(study, direction), study.ul
    if direction == "dl":  # fewer blocks have less power and less noise, and so the same SINR
        return Condition("dl", study.load, radio.noise_dbm(study, "dl"), allocation.reliability)
    full_power = Condition("ul", study.load, radio.noise_dbm(study, "ul", allocation.blocks), allocation.reliability)
    if not ul.power_control:
        return full_power
    if ul.target_dbm is not None:
        return full_power._replace(target_dbm=ul.target_dbm)
    return full_power._replace(full_power_share=allocation.full_power_share)
