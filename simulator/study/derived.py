"""Fills in the plain keys that follow from a planner's terms. A plain key that is given stays as it is."""

from collections.abc import Collection
from typing import Any, TypeVar

from linkmodels.errors import InputError
from linkmodels.nr import array_gain_db, carrier_blocks, tdd_shares
from simulator.study import radio
from simulator.study.channel_keys import Service
from simulator.study.resources import is_control, outage
from simulator.study.schema import Direction, Study
from simulator.study.sections import Section
from simulator.study.services import KeyedError

AnySection = TypeVar("AnySection", bound=Section)
OCCUPIED_SHARE = 0.95  # of an NR channel; the rest is guard band
MOST_CARRIER_BLOCKS = 275  # TS 38.211, 4.4.2


def with_derived_keys(study: Study, user_keys: Collection[str]) -> Study:
    """The study with its carrier's blocks, time shares, array gains and each service's defaults."""
    study = _with_time_shares(_with_carrier(study, user_keys))
    dl, ul = study.dl, study.ul
    if study.bandwidth_mhz and "ul.resource_blocks" not in user_keys:  # a preset's allocation shrinks with the carrier
        ul = ul.model_copy(update={"resource_blocks": min(ul.resource_blocks, radio.carrier_blocks(study, "ul"))})
    if ports := study.antenna.ports:
        dl = _filled(dl, transmit_antennas=ports, array_gain_db=ports_gain_db(study, "dl"))
        ul = _filled(ul, receive_antennas=ports, array_gain_db=ports_gain_db(study, "ul"))
    dl, ul = dl.model_copy(update=_services(study, "dl")), ul.model_copy(update=_services(study, "ul"))
    ul = _filled(ul, full_power_share=outage(ul.reliability or study.reliability))
    return _with_listed_area(study.model_copy(update={"dl": dl, "ul": ul}))


def ports_gain_db(study: Study, direction: Direction, service: Service | None = None) -> float:
    """The array gain that `antenna.ports` gives this service, or the direction."""
    channel, service = study.channel(direction), service or Service()
    loss_db = channel.array_loss_db if service.array_loss_db is None else service.array_loss_db
    most_beams = study.antenna.ssb_beams if service.common else None
    return array_gain_db(study.antenna.ports or 1, service.branches or channel.branches, loss_db, most_beams)


def has_separate_ports_gain(service: Service) -> bool:
    """Whether `antenna.ports` gives the service another array gain than its direction's."""
    return service.common or service.branches is not None or service.array_loss_db is not None


def pattern_time_shares(study: Study) -> tuple[float, float] | None:
    """The downlink's and the uplink's share of the time by `tdd_pattern`, if that is set."""
    return None if study.tdd_pattern is None else tdd_shares(study.tdd_pattern, study.tdd_special)


def _filled(section: AnySection, **values: Any) -> AnySection:
    """The section with these values for the keys that were not given."""
    given = {name for name in section.model_fields_set if getattr(section, name) is not None}
    return section.model_copy(update={name: value for name, value in values.items() if name not in given})


def _with_carrier(study: Study, user_keys: Collection[str]) -> Study:
    if study.bandwidth_mhz is None:
        return study
    try:
        blocks = carrier_blocks(study.bandwidth_mhz, radio.subcarrier_khz(study, "dl"), study.carrier_ghz)
    except InputError as error:
        if "bandwidth_mhz" not in user_keys:  # the user's subcarrier spacing has no such carrier: fill what it can
            blocks = int(OCCUPIED_SHARE * 1e3 * study.bandwidth_mhz / radio.block_khz(study, "dl"))
            dl = _filled(study.dl, resource_blocks=min(max(blocks, 1), MOST_CARRIER_BLOCKS))
            return study.model_copy(update={"dl": dl, "bandwidth_mhz": None})
        reason = f"{error} Set bandwidth_mhz to one of them, or give any other carrier as dl.resource_blocks."
        raise KeyedError(reason, "bandwidth_mhz") from None
    dl = _filled(study.dl, resource_blocks=blocks)
    if dl.resource_blocks != blocks:
        reason = f"bandwidth_mhz gives {blocks} blocks, but dl.resource_blocks is {dl.resource_blocks}. Give only one."
        raise KeyedError(reason, "bandwidth_mhz")
    return study.model_copy(update={"dl": dl})


def _with_listed_area(study: Study) -> Study:
    """The subscribers of a list live in its area."""
    if study.layout.file is None or study.traffic.subscribers is None:
        return study
    from simulator.study.listed.ground import ground  # it needs the extra `maps`

    return study.model_copy(update={"traffic": _filled(study.traffic, area_km2=ground(study.layout).area_km2)})


def _with_time_shares(study: Study) -> Study:
    try:
        shares = pattern_time_shares(study)
    except InputError as error:
        raise KeyedError(str(error), "tdd_special" if "S slot" in str(error) else "tdd_pattern") from None
    if shares is None:
        return study
    dl, ul = _filled(study.dl, time_share=shares[0]), _filled(study.ul, time_share=shares[1])
    return study.model_copy(update={"dl": dl, "ul": ul})


def _services(study: Study, direction: Direction) -> dict[str, Any]:
    def completed(service: Service) -> Service:
        if is_control(study, direction, service):
            service = _filled(service, **dict(study.control_channels))
        if study.antenna.ports and has_separate_ports_gain(service):
            service = _filled(service, array_gain_db=ports_gain_db(study, direction, service))
        if direction == "ul" and study.ul.full_power_share is None and service.reliability is not None:
            # Fewer UEs at full power than there are at the edge would limit the edge UEs.
            service = _filled(service, full_power_share=outage(service.reliability))
        return service

    channel = study.channel(direction)
    named = {name: completed(service) for name, service in channel.services.items()}
    return {"control": completed(channel.control), "services": named}
