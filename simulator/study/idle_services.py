"""The keys about services that have no effect in a study, each with the reason."""

from collections.abc import Collection, Iterator

from simulator.study.channel_keys import ControlDefaults, Service
from simulator.study.derived import has_separate_ports_gain, pattern_time_shares, ports_gain_db
from simulator.study.idle import Rule
from simulator.study.population import class_shares
from simulator.study.resources import is_by_rate, is_control, resources, service_curve, takes_edge_mcs
from simulator.study.schema import Direction, Study
from simulator.study.services import named_services, service_keys

_INHERITED = ("reliability", "array_gain_db", "harq_gain_db", "implementation_margin_db")
_FORMULA = ("efficiency", "sinr_gap", "layers", "max_bits_per_element")
_SHOWN = "it is only shown in the template: "


def service_rules(study: Study, throughput_in: Collection[Direction] = ()) -> Iterator[Rule]:
    """The rules that every question about services shares. Throughput uses its direction's keys, as a service does."""
    yield True, "snapshots are static: it is only shown in the template", ("ue.speeds_kmh",)
    antennas = tuple(f"{direction}.{end}_antennas" for direction in study.directions for end in ("transmit", "receive"))
    yield True, f"{_SHOWN}what more antennas gain comes from antenna.ports or array_gain_db", antennas
    yield study.users is not None, "users is set", ("precision_db", "max_users")
    overridden = all(study.channel(direction).reliability for direction in study.directions) and not throughput_in
    yield overridden, "each direction has its own reliability", ("reliability",)
    yield len(class_shares(study)) == 1, "all users are of one class", ("reliability_of",)
    yield from _control_defaults(study)
    yield from _ports(study)
    timed = []
    for direction in study.directions:
        yield from _rates(study, direction, direction in throughput_in)
        yield from _services(study, direction, direction in throughput_in)
        if direction in throughput_in or _uses_time_share(study, direction):
            timed.append(direction)
        else:
            yield True, f"{_SHOWN}no required SINR comes from a bit rate in that time", (f"{direction}.time_share",)
    yield from _tdd(study, timed)


def _control_defaults(study: Study) -> Iterator[Rule]:
    controls = [
        service
        for direction in study.directions
        for service in named_services(study, direction).values()
        if is_control(study, direction, service)
    ]
    for name in ControlDefaults.model_fields:
        taken = any(getattr(service, name) == getattr(study.control_channels, name) for service in controls)
        yield not taken, "no control channel takes it", (f"control_channels.{name}",)


def _ports(study: Study) -> Iterator[Rule]:
    """A derived array gain is told from a given one by its value."""
    from_ports: list[Service] = []
    for direction in study.directions:
        tables = {direction: Service(), **service_keys(study, direction)}
        derived = {
            table: service
            for table, service in tables.items()
            if study.antenna.ports
            and resources(study, direction, service).array_gain_db == ports_gain_db(study, direction, service)
        }
        from_ports += derived.values()
        reason = "array_gain_db is set" if study.antenna.ports else "antenna.ports is not set"
        for table in tables:
            unused = not derived if table == direction else table not in derived
            yield unused, reason, (f"{table}.branches", f"{table}.array_loss_db", f"{table}.common")
    yield study.antenna.ports is None, "antenna.ports is not set", ("antenna.ssb_beams",)
    yield not from_ports, "array_gain_db is set", ("antenna.ports",)
    capped = any(service.common for service in from_ports)
    yield not capped, "no channel with `common = true` has its gain from antenna.ports", ("antenna.ssb_beams",)


def _tdd(study: Study, timed: Collection[Direction]) -> Iterator[Rule]:
    if (shares := pattern_time_shares(study)) is None:
        yield True, "tdd_pattern is not set", ("tdd_special",)
        return
    by_direction = dict(zip(("dl", "ul"), shares, strict=True))
    used = [direction for direction in timed if study.channel(direction).time_share == by_direction[direction]]
    yield not used, "no bit rate takes its share of the time from the pattern", ("tdd_pattern", "tdd_special")
    special = "dl" in used and "S" in (study.tdd_pattern or "").upper()
    yield not special, "no downlink data is sent in an S slot", ("tdd_special",)


def _rates(study: Study, direction: Direction, throughput: bool) -> Iterator[Rule]:
    channel, in_use = study.channel(direction), named_services(study, direction).values()
    curves = [curve for curve in (channel.link_curve, *(service.link_curve for service in in_use)) if curve]
    by_mcs = throughput and direction == "ul"
    by_mcs |= any(service.rate_mbps and takes_edge_mcs(channel, service) for service in in_use)
    yield not by_mcs, "each service has its own blocks or required SINR", (f"{direction}.edge_mcs",)
    yield not throughput, "it only applies to the throughput of `coverage`", (f"{direction}.min_sinr_db",)
    counts_elements = any(curve.kind == "bits" for curve in curves) or (by_mcs and channel.edge_mcs is not None)
    formula = tuple(f"{direction}.{name}" for name in (*_FORMULA, *([] if counts_elements else ["elements_per_block"])))
    replaced = channel.link_curve is not None and not (throughput and channel.link_curve.kind == "bler")
    yield channel.link_curve is None, f"{direction}.link_curve is not set", (f"{direction}.link_curve_*",)
    yield replaced, f"{direction}.link_curve replaces the rate formula", formula
    rated = throughput or any(service.link_curve is None and service.sinr_db is None for service in in_use)
    yield not rated, "each service has its own SINR or curve", (*formula, f"{direction}.link_curve*")
    yield not throughput, "every service's rate is below that ceiling", (f"{direction}.max_bits_per_element",)
    no_errors = all(curve.kind != "bler" for curve in curves)
    yield no_errors, f"{_SHOWN}no curve of error rates is read at it", (f"{direction}.error_rate",)


def _services(study: Study, direction: Direction, throughput: bool) -> Iterator[Rule]:
    channel, tables = study.channel(direction), service_keys(study, direction)
    for table, service in tables.items():
        yield service.link_curve is None, f"{table}.link_curve is not set", (f"{table}.link_curve_*",)
    no_control = channel.control.sinr_db is None and channel.control.link_curve is None
    yield no_control, "the control channel has no sinr_db or link_curve", (f"{direction}.control.*",)
    yield True, "that is the control channel", (f"{direction}.control.kind",)
    for table, service in tables.items():
        curve, rate = service_curve(channel, service), (f"{table}.rate_mbps", f"{table}.time_share")
        yield service.link_curve is not None, "that service has its own link_curve", (f"{table}.sinr_db",)
        no_errors = curve is None or curve.kind != "bler"
        yield no_errors, f"{_SHOWN}no curve of error rates is read at it", (f"{table}.error_rate",)
        yield not is_by_rate(channel, service), f"{_SHOWN}the required SINR does not come from it", rate
        yield bool(getattr(service, "subcarriers", None)), "its subcarriers are set", (f"{table}.resource_blocks",)
        uncapped = study.antenna.ssb_beams is None and has_separate_ports_gain(service)
        yield uncapped, "antenna.ssb_beams is not set", (f"{table}.common",)
    in_use = named_services(study, direction).values()
    for name in _INHERITED:
        overridden = all(getattr(service, name) is not None for service in in_use)
        in_throughput = throughput and name != "reliability"
        yield overridden and not in_throughput, f"each service has its own {name}", (f"{direction}.{name}",)


def _uses_time_share(study: Study, direction: Direction) -> bool:
    channel, in_use = study.channel(direction), named_services(study, direction).values()
    return any(service.time_share is None and is_by_rate(channel, service) for service in in_use)
