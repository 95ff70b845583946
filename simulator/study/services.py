"""What each service needs, and the bit rate that a SINR gives."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from linkmodels.errors import InputError
from linkmodels.link_curve import LinkCurve
from linkmodels.rates import shannon_efficiency, shannon_sinr_db
from linkmodels.units import Floats, floats
from simulator.study import radio
from simulator.study.resources import Resources, resources
from simulator.study.schema import Direction, Service, Study

CONTROL = "control"
EXAMPLE = "example"


class KeyedError(InputError):
    """Bad input that names its keys, the most likely cause first. The caller adds their file and line."""

    def __init__(self, reason: str, *keys: str) -> None:
        super().__init__(reason)
        self.keys = keys


class RequiredSinr(NamedTuple):
    """A required SINR, where it is from, and notes on how a curve was read."""

    sinr_db: float
    source: str
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Requirement:
    """One service in one direction."""

    name: str
    kind: str  # "data" or "control"
    required: RequiredSinr
    rate_mbps: float | None
    error_rate: float | None
    resources: Resources

    @property
    def sinr_db(self) -> float:
        """The required SINR."""
        return self.required.sinr_db

    @property
    def threshold_db(self) -> float:
        """The SINR that a user must have at one antenna."""
        return self.sinr_db - self.resources.gain_db


def service_keys(study: Study, direction: Direction) -> dict[str, Service]:
    """The named services and the control channel, by the dotted key of their table."""
    channel = study.channel(direction)
    named = {f"{direction}.services.{name}": keys for name, keys in channel.services.items()}
    return named | {f"{direction}.{CONTROL}": channel.control}


def requirements(study: Study, direction: Direction) -> list[Requirement]:
    """The data rates, the named services and the control channel, in that order."""
    channel = study.channel(direction)
    found = [
        _requirement(
            study, direction, f"{rate} Mbit/s", Service(rate_mbps=rate, error_rate=channel.error_rate), "rates_mbps"
        )
        for rate in channel.rates_mbps
    ]
    found += [_requirement(study, direction, name, keys, f"services.{name}") for name, keys in channel.services.items()]
    if channel.control.sinr_db is not None or channel.control.link_curve is not None:
        found.append(_requirement(study, direction, CONTROL, channel.control, CONTROL))
    return found


def reliabilities(study: Study) -> list[float]:
    """The reliabilities of the study's services, in rising order. Without services, the study's reliability."""
    shares = {
        requirement.resources.reliability
        for direction in study.directions
        for requirement in requirements(study, direction)
    }
    return sorted(shares) or [study.reliability]


def rate_mbps(study: Study, direction: Direction, sinr_db: ArrayLike, allocation: Resources | None = None) -> Floats:
    """The bit rate at this SINR per antenna, in these resources or the direction's. NaN where its curve gives none."""
    channel, allocation = study.channel(direction), allocation or resources(study, direction)
    curve, combined_db = channel.link_curve, floats(sinr_db) + allocation.gain_db
    if curve is None:
        value = shannon_efficiency(combined_db, alpha=channel.efficiency, beta=channel.sinr_gap)
    else:
        value = np.full(np.shape(sinr_db), np.nan) if curve.kind == "bler" else curve.value_at(combined_db)
    return floats(value * _bits_per_s_of_unit(study, direction, curve, allocation) / 1e6)


def _bits_per_s_of_unit(
    study: Study, direction: Direction, curve: LinkCurve | None, allocation: Resources, *, shared: bool = True
) -> float:
    """The bit rate that a value of 1 stands for, on a curve or in the rate formula."""
    if curve is None or curve.kind == "bits":
        return allocation.time_share * allocation.blocks * radio.elements_per_block_ms(study, direction) * 1e3
    if curve.kind == "efficiency":
        return allocation.time_share * radio.bandwidth_hz(study, direction, allocation.blocks)
    # The direction's curve is for the direction's blocks, and each block carries as much.
    return allocation.time_share * (allocation.blocks / radio.blocks(study, direction) if shared else 1.0)


def _requirement(study: Study, direction: Direction, name: str, service: Service, key: str) -> Requirement:
    allocation = resources(study, direction, service)
    if direction == "dl" and allocation.blocks > study.dl.resource_blocks:
        reason = (
            f"service {name!r} has {allocation.blocks} resource blocks, but the carrier has {study.dl.resource_blocks}."
        )
        raise KeyedError(reason, f"dl.{key}.resource_blocks", "dl.resource_blocks")
    try:
        required = _required(study, direction, service, allocation)
    except InputError as error:
        blamed = (key, "link_curve", "error_rate", "resource_blocks", "time_share")
        raise KeyedError(f"service {name!r}: {error}", *(f"{direction}.{part}" for part in blamed)) from None
    if service.example and required.source != "curve":
        required = required._replace(source=EXAMPLE)
    return Requirement(
        name, CONTROL if key == CONTROL else service.kind, required, service.rate_mbps, service.error_rate, allocation
    )


def _required(study: Study, direction: Direction, service: Service, allocation: Resources) -> RequiredSinr:
    channel = study.channel(direction)
    # A service's own curve wins, so that one given to a preset's control channel needs no other change.
    if service.link_curve is None and service.sinr_db is not None:
        return RequiredSinr(service.sinr_db, "study")
    curve = service.link_curve or channel.link_curve
    if curve is not None and curve.kind == "bler":
        if (target := service.error_rate or channel.error_rate) is None:
            raise InputError(f"{curve.name} gives block error rates, so set the `error_rate` to read it at.")
    elif service.rate_mbps is None:
        raise InputError("give its `sinr_db`, its `rate_mbps`, or a `link_curve` of error rates.")
    else:
        target = (
            service.rate_mbps
            * 1e6
            / _bits_per_s_of_unit(study, direction, curve, allocation, shared=not service.link_curve)
        )
    if curve is None:
        return RequiredSinr(float(shannon_sinr_db(target, alpha=channel.efficiency, beta=channel.sinr_gap)), "formula")
    return RequiredSinr(float(curve.required_sinr_db(target)), "curve", tuple(curve.notes_at(target)))
