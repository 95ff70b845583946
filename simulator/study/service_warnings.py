"""Warnings about a study's services, which every question about services shares."""

import math
from collections.abc import Iterator

from linkmodels.rates import efficiency_bound
from linkmodels.units import from_db, to_db
from simulator.study import radio
from simulator.study.antenna_warnings import array_warnings
from simulator.study.conditions import condition
from simulator.study.schema import Direction, Study
from simulator.study.services import Requirement, named_services, requirements, service_keys, service_label

ELEMENTS_PER_KHZ = (0.5, 1.0)  # a millisecond of OFDM holds at most one element a kHz


def service_warnings(study: Study) -> Iterator[str]:
    """Each as a sentence."""
    for direction in study.directions:
        yield from _direction_warnings(study, direction)
        yield from _allocation_warnings(study, direction)
        for service in requirements(study, direction):
            yield from service.required.notes
            yield from _physical_warnings(study, direction, service)
    yield from array_warnings(study)
    yield from _time_warnings(study)
    yield from _target_warnings(study)


def _direction_warnings(study: Study, direction: Direction) -> Iterator[str]:
    channel = study.channel(direction)
    curves = [channel.link_curve, *(keys.link_curve for keys in service_keys(study, direction).values())]
    yield from (note for curve in curves if curve for note in curve.notes)
    density = radio.elements_per_block_ms(study, direction) / radio.block_khz(study, direction)
    by_elements = channel.link_curve is None or any(curve and curve.kind == "bits" for curve in curves)
    if by_elements and not ELEMENTS_PER_KHZ[0] <= density <= ELEMENTS_PER_KHZ[1]:
        advice = f"a millisecond does not suit blocks of {study.resource_block_khz:g} kHz: give subcarrier_khz instead"
        if radio.subcarrier_khz(study, direction):
            advice = "does not suit a slot of 168 elements: subcarrier_khz scales it already"
        yield f"{direction}.elements_per_block = {channel.elements_per_block:g} {advice}."
    if channel.layers > min(channel.transmit_antennas, channel.receive_antennas):
        yield (
            f"{direction}.layers = {channel.layers} needs that many antennas at each end, but there are "
            f"{channel.transmit_antennas} x {channel.receive_antennas}. Set {direction}.transmit_antennas and "
            f"{direction}.receive_antennas."
        )


def _allocation_warnings(study: Study, direction: Direction) -> Iterator[str]:
    carrier = radio.carrier_blocks(study, direction)
    if direction == "dl":
        services = named_services(study, "dl").items()
        asked = {service_label(name, keys.rate_mbps): keys.resource_blocks or 0.0 for name, keys in services}
        result = "It gets the carrier, in which a given SINR may not hold."
    else:
        asked = {service.label: service.resources.blocks for service in requirements(study, "ul")}
        result = "Set bandwidth_mhz, or give it fewer."
    for name, blocks in asked.items():
        if blocks > carrier:
            yield (
                f"{direction} {name} has {blocks:g} resource blocks "
                f"({radio.bandwidth_hz(study, direction, blocks) / 1e6:g} MHz), but the carrier has {carrier}. {result}"
            )


def _physical_warnings(study: Study, direction: Direction, service: Requirement) -> Iterator[str]:
    channel, allocation = study.channel(direction), service.resources
    tx, rx = channel.transmit_antennas, channel.receive_antennas
    if allocation.array_gain_db > float(to_db(tx * rx)) + 0.05:
        yield (
            f"{direction} {service.label}: an array gain of {allocation.array_gain_db:g} dB is more than "
            f"{tx} x {rx} antennas give. Set {direction}.transmit_antennas and {direction}.receive_antennas: "
            "the template shows them."
        )
    # The required SINR holds only those of the base station's antennas that are not counted as array gain.
    antennas = tx if direction == "dl" else rx
    held = allocation.branches if study.antenna.ports else math.ceil(antennas / from_db(allocation.array_gain_db))
    tx, rx = (held, rx) if direction == "dl" else (tx, held)
    width_hz = radio.bandwidth_hz(study, direction, allocation.blocks)
    efficiency = (service.rate_mbps or 0.0) * 1e6 / allocation.time_share / width_hz
    if efficiency > (bound := efficiency_bound(service.sinr_db, tx_antennas=tx, rx_antennas=rx)):
        yield (
            f"{direction} {service.label} is impossible: it takes {efficiency:.3g} bit/s/Hz at {service.sinr_db:.1f} "
            f"dB, where Shannon's bound for {tx} x {rx} antennas is {bound:.3g}."
        )


def _time_warnings(study: Study) -> Iterator[str]:
    shares = study.dl.time_share, study.ul.time_share
    if len(study.directions) == 2 and min(shares) < 1 and sum(shares) > 1 + 1e-9:
        yield f"dl.time_share = {shares[0]:.4g} and ul.time_share = {shares[1]:.4g} add up to more than all the time."


def _target_warnings(study: Study) -> Iterator[str]:
    """With alpha = 1, no UE is received above a fixed target."""
    ul = study.ul
    key, given_dbm = ("ul.target_dbm", ul.target_dbm) if ul.p0_dbm is None else ("ul.p0_dbm", ul.p0_dbm)
    if "ul" not in study.directions or ul.alpha != 1 or given_dbm is None:
        return
    for service in requirements(study, "ul"):
        used = condition(study, "ul", service.resources)
        if (short_db := used.noise_dbm + service.threshold_db - used.target_dbm) > 0:
            least_dbm = given_dbm + short_db
            yield f"{key} = {given_dbm:g} holds every user below ul {service.label}: it needs {least_dbm:.1f}."
