"""What each service needs, and the bit rate that a SINR gives."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from linkmodels.errors import InputError
from linkmodels.link_curve import LinkCurve
from linkmodels.rates import layered_efficiency, layered_sinr_db
from linkmodels.units import Floats, floats
from simulator.study import radio
from simulator.study.channel_keys import Channel, Service
from simulator.study.resources import Resources, resources, service_curve
from simulator.study.schema import Direction, Study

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
    def label(self) -> str:
        """Its name with its bit rate."""
        return service_label(self.name, self.rate_mbps)

    @property
    def sinr_db(self) -> float:
        """The required SINR."""
        return self.required.sinr_db

    @property
    def threshold_db(self) -> float:
        """The SINR that a user must have at one antenna."""
        return self.sinr_db - self.resources.gain_db


def is_rate_name(name: str) -> bool:
    """Whether this is the name of one of `rates_mbps`, such as "1.0 Mbit/s"."""
    return name.endswith(" Mbit/s") and name[0].isdigit()


def rate_text(rate_mbps: float) -> str:
    """Such as "10 Mbit/s" or "22 bit/s"."""
    unit, scale = ("Mbit/s", 1.0) if rate_mbps >= 0.1 else ("kbit/s", 1e3) if rate_mbps >= 1e-3 else ("bit/s", 1e6)
    return f"{rate_mbps * scale:g} {unit}"


def service_label(name: str, rate_mbps: float | None) -> str:
    """Such as "PUSCH (1 Mbit/s)". Only the name, if that is a rate or the service has none."""
    has_rate = rate_mbps is not None and rate_mbps > 0 and not is_rate_name(name)
    return f"{name} ({rate_text(rate_mbps or 0.0)})" if has_rate else name


def service_keys(study: Study, direction: Direction) -> dict[str, Service]:
    """The named services and the control channel, by the dotted key of their table."""
    channel = study.channel(direction)
    named = {f"{direction}.services.{name}": keys for name, keys in channel.services.items()}
    return named | {f"{direction}.{CONTROL}": channel.control}


def named_services(study: Study, direction: Direction) -> dict[str, Service]:
    """The data rates, the named services and the control channel, in that order, by the names of their budgets."""
    return {name: service for name, service, _ in _listed_services(study, direction)}


def requirements(study: Study, direction: Direction) -> list[Requirement]:
    """What each of `named_services` needs."""
    return [_requirement(study, direction, *listed) for listed in _listed_services(study, direction)]


def _listed_services(study: Study, direction: Direction) -> list[tuple[str, Service, str]]:
    """Each service's name, its keys, and the key within the direction that gives it."""
    channel = study.channel(direction)
    found = [
        (f"{rate} Mbit/s", Service(rate_mbps=rate, error_rate=channel.error_rate), "rates_mbps")
        for rate in channel.rates_mbps
    ]
    found += [(name, service, f"services.{name}") for name, service in channel.services.items()]
    if channel.control.sinr_db is not None or channel.control.link_curve is not None:
        found.append((CONTROL, channel.control, CONTROL))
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
        value = formula_bits_per_element(channel, combined_db)
    else:
        value = np.full(np.shape(sinr_db), np.nan) if curve.kind == "bler" else curve.value_at(combined_db)
    return floats(value * _bits_per_s_of_unit(study, direction, curve, allocation) / 1e6)


def service_rates_mbps(study: Study, direction: Direction, service: Requirement, sinr_db: Sequence[float]) -> Floats:
    """The service's bit rate at these SINRs. NaN unless its rate lies on its direction's formula or curve."""
    rates_mbps = rate_mbps(study, direction, [service.threshold_db, *sinr_db], service.resources)
    follows = service.rate_mbps and math.isclose(rates_mbps[0], service.rate_mbps, rel_tol=1e-6)
    return rates_mbps[1:] if follows else np.full(len(sinr_db), np.nan)


def formula_bits_per_element(channel: Channel, sinr_db: ArrayLike) -> Floats:
    """The rate formula, with the direction's layers and ceiling."""
    ceiling = channel.max_bits_per_element or math.inf
    return layered_efficiency(
        sinr_db, alpha=channel.efficiency, beta=channel.sinr_gap, layers=channel.layers, ceiling=ceiling
    )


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
    try:
        required = _required(study, direction, service, allocation)
    except InputError as error:
        parts = (key, "link_curve", "error_rate", "resource_blocks", "time_share", "max_bits_per_element")
        blamed = (*(f"{direction}.{part}" for part in parts), "bandwidth_mhz", "tdd_pattern")
        raise KeyedError(f"service {name!r}: {error}", *blamed) from None
    if service.example and required.source != "curve":
        required = required._replace(source=EXAMPLE)
    kind = CONTROL if allocation.is_control else "data"
    return Requirement(name, kind, required, service.rate_mbps, service.error_rate, allocation)


def _required(study: Study, direction: Direction, service: Service, allocation: Resources) -> RequiredSinr:
    channel = study.channel(direction)
    curve = service_curve(channel, service)
    if curve is None and service.sinr_db is not None:
        return RequiredSinr(service.sinr_db, "study")
    if curve is not None and curve.kind == "bler":
        if (target := service.error_rate or channel.error_rate) is None:
            raise InputError(f"{curve.name} gives block error rates, so set the `error_rate` to read it at.")
    elif service.rate_mbps is None:
        raise InputError("give its `sinr_db`, its `rate_mbps`, or a `link_curve` of error rates.")
    else:
        unit_bits_per_s = _bits_per_s_of_unit(study, direction, curve, allocation, shared=not service.link_curve)
        target = service.rate_mbps * 1e6 / unit_bits_per_s
    if curve is not None:
        return RequiredSinr(float(curve.required_sinr_db(target)), "curve", tuple(curve.notes_at(target)))
    if target > channel.layers * (channel.max_bits_per_element or math.inf):
        [most_mbps] = rate_mbps(study, direction, [200.0], allocation)
        raise InputError(
            f"{allocation.blocks:g} resource blocks carry at most {most_mbps:.4g} Mbit/s, at {direction}.layers = "
            f"{channel.layers} and {direction}.max_bits_per_element = {channel.max_bits_per_element:g}."
        )
    sinr_db = layered_sinr_db(target, alpha=channel.efficiency, beta=channel.sinr_gap, layers=channel.layers)
    return RequiredSinr(sinr_db, "formula")
