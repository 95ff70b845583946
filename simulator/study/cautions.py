"""Warnings about a study that is allowed, but may not be what its author means."""

from collections.abc import Collection, Iterator

from simulator.study import radio
from simulator.study.population import user_classes
from simulator.study.schema import Study

ELEMENTS_PER_KHZ = (0.5, 1.0)  # a millisecond of OFDM holds at most one element a kHz
_NOT_IN_MAPL = ("layout.isd_m", "transmit_antennas", "receive_antennas", "ue.speeds_kmh")


def study_warnings(study: Study, budgets: bool) -> list[str]:
    """Models outside their valid ranges, changes made to users' files, and keys that sit badly together."""
    model = radio.path_loss_model(study)
    notes = [note for user in user_classes(study, model) for note in model.validity_notes(user.exposure.link)]
    return list(dict.fromkeys([*notes, *_antenna_notes(study), *(_service_notes(study) if budgets else ())]))


def _antenna_notes(study: Study) -> Iterator[str]:
    antenna, sectors = study.antenna, study.layout.sectors
    if file := antenna.file:
        yield from file.notes
        if file.frequency_mhz and not 0.8 < file.frequency_mhz / 1e3 / study.carrier_ghz < 1.25:
            yield f"{file.name} was measured at {file.frequency_mhz:g} MHz; the carrier is {study.carrier_ghz:g} GHz."
        return
    if sectors == 6 and antenna.azimuth_beamwidth_deg > 60:
        yield "Six sectors overlap heavily at this antenna.azimuth_beamwidth_deg; about 35 is usual."
    if sectors == 1 and not radio.is_omni(study) and antenna.tilt_deg < 60:
        yield "A site's one antenna is not omni when it is tilted mechanically: it faces layout.azimuth_deg."
    if antenna.pattern == "2d" and antenna.elements > 1:
        yield f'antenna.pattern is "2d", so the gain is that of one element and not of {antenna.elements}.'


def _service_notes(study: Study) -> Iterator[str]:
    for direction in study.directions:
        channel = study.channel(direction)
        curves = [channel.link_curve, *(keys.link_curve for keys in (channel.control, *channel.services.values()))]
        yield from (note for curve in curves if curve for note in curve.notes)
        density = channel.elements_per_block / study.resource_block_khz
        if channel.link_curve is None and not ELEMENTS_PER_KHZ[0] <= density <= ELEMENTS_PER_KHZ[1]:
            yield (
                f"{direction}.elements_per_block = {channel.elements_per_block:g} a millisecond does not suit blocks "
                f"of {study.resource_block_khz:g} kHz: scale it with resource_block_khz."
            )
    ul, outage = study.ul, 1 - study.reliability
    adaptive = "ul" in study.directions and ul.power_control and ul.target_dbm is None and ul.alpha > 0
    if adaptive and ul.full_power_share < 0.99 * outage:
        yield (
            f"Power control keeps the uplink's edge users below full power, which lowers its MAPL: "
            f"ul.full_power_share = {ul.full_power_share:g} is under 1 - reliability = {outage:.4g}."
        )


def idle_notes(study: Study, given: Collection[str], swept: Collection[str]) -> list[str]:
    """A sentence for each key that the user gave to no effect. `swept` are those swept for budgets."""
    rules = [(reason, prefixes) for holds, reason, prefixes in _idle(study) if holds]
    reasons = {key: reason for reason, prefixes in reversed(rules) for key in given if key.startswith(prefixes)}
    notes = [f"{key} has no effect, as {reasons[key]}." for key in given if key in reasons]
    return notes + [f"{key} is swept, but has no effect on MAPL." for key in swept if key.endswith(_NOT_IN_MAPL)]


def _idle(study: Study) -> Iterator[tuple[bool, str, tuple[str, ...]]]:
    antenna, building, ul = study.antenna, study.building, study.ul
    column = ("antenna.elevation_beamwidth_deg", "antenna.elements", "antenna.spacing_wavelengths")
    element = ("antenna.gain_dbi", "antenna.pattern", "antenna.azimuth", "antenna.max_attenuation_db")
    sigmas = ("shadowing.los_sigma_db", "shadowing.nlos_sigma_db")
    spread = (*sigmas, "shadowing.site_correlation", "building.shadowing_sigma_db")
    yield antenna.file is not None, "antenna.file gives the pattern", (*column, *element, "antenna.tilt_kind")
    yield antenna.file is None and antenna.pattern == "2d", 'antenna.pattern is "2d"', (*column, "antenna.tilt")
    yield antenna.tilt_range_share is not None, "antenna.tilt_range_share is set", ("antenna.tilt_deg",)
    yield antenna.elements == 1, "antenna.elements is 1", ("antenna.spacing_wavelengths",)
    yield radio.is_omni(study), "sites are omni", ("antenna.azimuth",)
    yield study.layout.kind == "floor", "the layout is a floor", ("layout.rings", "layout.wrap_around")
    yield study.layout.kind != "floor", "the layout is hexagonal", ("layout.floor",)
    yield not study.shadowing.enabled, "shadowing.enabled is false", spread
    yield study.ue.car_share == 0, "ue.car_share is 0", ("car.",)
    yield study.ue.building_share == 0, "ue.building_share is 0", ("building.",)
    yield building.model == "38901", 'building.model is "38901"', ("building.wall_loss_db",)
    yield building.model != "38901", 'building.model is "m2135"', ("building.high_loss_share",)
    yield building.max_depth_m == 0, "building.max_depth_m is 0", ("building.loss_db_per_m", "building.depth")
    yield not ul.power_control, "ul.power_control is off", ("ul.alpha", "ul.full_power_share", "ul.target_dbm")
    yield ul.target_dbm is not None, "ul.target_dbm is set", ("ul.full_power_share",)
    yield study.users is not None, "users is set", ("precision_db", "max_users")
    for way in study.directions:
        channel = study.channel(way)
        formula = tuple(f"{way}.{name}" for name in ("elements_per_block", "efficiency", "sinr_gap"))
        yield channel.link_curve is not None, f"{way}.link_curve replaces the rate formula", formula
        for name, keys in {
            "control": channel.control,
            **{f"services.{k}": v for k, v in channel.services.items()},
        }.items():
            yield keys.link_curve is not None, "that service has its own link_curve", (f"{way}.{name}.sinr_db",)
