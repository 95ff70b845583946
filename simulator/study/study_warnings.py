"""Warnings about a study that is allowed, but may not be what its author means."""

import difflib
from collections.abc import Collection, Iterator

from linkmodels.rates import efficiency_bound
from linkmodels.sheets.plausible import MOST_POWER_DBM
from linkmodels.units import THERMAL_NOISE_DBM_HZ, to_db
from simulator.study import radio
from simulator.study.idle import idle_keys
from simulator.study.population import user_classes
from simulator.study.schema import Direction, Study
from simulator.study.services import requirements, service_keys
from simulator.study.use import StudyUse

ELEMENTS_PER_KHZ = (0.5, 1.0)  # a millisecond of OFDM holds at most one element a kHz
SPHERE_DEG2 = 41253.0  # over the product of a beam's widths, it is the beam's directivity
SPARE_GAIN_DB = 3.0  # M.2135's own antenna has 1.1 dB more than that
COLD_SKY_DB = 6.0  # a density this far under 290 K is no terrestrial receiver's
WIDEST_APERTURE = 30  # wavelengths, against half a degree: the azimuth's grid is half as fine
WIDEST_BAND = 0.25  # of the carrier
MISSPELT = 0.8  # difflib's ratio, from which two names may be meant as one
# A model's parameters that describe the place, so that no default can be right.
_DESCRIPTIVE = ("area", "exponent")


def study_warnings(study: Study, given_keys: Collection[str], use: StudyUse) -> tuple[str, ...]:
    """A case's warnings, each once. Only the keys that the user has given are said to have no effect."""
    notes = [
        *_validity_notes(study),
        *_default_notes(study),
        *_release_notes(study),
        *_wall_notes(study),
        *_kind_notes(study),
        *_antenna_notes(study),
        *_radio_notes(study),
        *use.warnings(study),
    ]
    if given_keys:
        reasons = idle_keys(study, given_keys, radio.path_loss_model(study), use.idle_rules(study))
        notes += _idle_notes(reasons, use.result)
    return tuple(dict.fromkeys(notes))


def service_warnings(study: Study) -> Iterator[str]:
    """The warnings that every question about services shares."""
    for direction in study.directions:
        yield from _service_notes(study, direction)
    yield from _time_notes(study)
    yield from _target_notes(study)


def _idle_notes(reasons: dict[str, str], result: str) -> Iterator[str]:
    for reason in dict.fromkeys(reasons.values()):
        keys = [key for key in reasons if reasons[key] == reason]
        subject = f"{keys[0]} has" if len(keys) == 1 else f"{', '.join(keys[:-1])} and {keys[-1]} have"
        yield f"{subject} no effect on {result}, as {reason}."


def _validity_notes(study: Study) -> Iterator[str]:
    model = radio.path_loss_model(study)
    links = sorted((user.exposure.link for user in user_classes(study, model)), key=lambda link: link.h_ut_m)
    for link in (links[0], links[-1]):  # the floors between would each repeat the warning
        yield from model.validity_notes(link)


def _default_notes(study: Study) -> Iterator[str]:
    model = radio.path_loss_model(study)
    for name in _DESCRIPTIVE if isinstance(study.propagation.model, str) else ():
        if getattr(study.propagation, name) is None and hasattr(model, name):
            yield (
                f"propagation.{name} is not set, so {model.name} takes {getattr(model, name)!r}. "
                "Set it: the range depends on it."
            )


def _release_notes(study: Study) -> Iterator[str]:
    model = radio.path_loss_model(study)
    spreads_unset = study.scattering.enabled and study.propagation.release is None and hasattr(model, "release")
    if spreads_unset and study.building.release == 19:
        yield "The walls are Release 19's, but the angular spreads are Release 16's. Set propagation.release."


def _wall_notes(study: Study) -> Iterator[str]:
    model = radio.path_loss_model(study)
    if not model.base_station_indoors:
        return
    for name, barrier in (("building_share", "an outer wall"), ("car_share", "a car")):
        if (share := getattr(study.ue, name)) > 0:
            yield (
                f"{model.name} has the base station indoors, but ue.{name} = {share:g} adds the loss of {barrier}. "
                "Set it to 0 for users in the same room or hall."
            )


def _kind_notes(study: Study) -> Iterator[str]:
    kinds = study.building.kinds
    for name, kind in kinds.items():
        given = kind.model_dump(exclude_none=True)
        alike = difflib.get_close_matches(name, [other for other in kinds if other != name], n=1, cutoff=MISSPELT)
        if list(given) == ["share"] and alike:
            yield f"building.kinds.{name} is a new kind of building, with only a share. Did you mean {alike[0]!r}?"


def _antenna_notes(study: Study) -> Iterator[str]:
    antenna, sectors = study.antenna, study.layout.sectors
    if file := antenna.file:
        yield from file.notes
        if file.frequency_mhz and not 0.8 < file.frequency_mhz / 1e3 / study.carrier_ghz < 1.25:
            yield f"{file.name} was measured at {file.frequency_mhz:g} MHz; the carrier is {study.carrier_ghz:g} GHz."
        return
    apertures = antenna.elements * antenna.spacing_wavelengths, 2 * antenna.columns * antenna.column_spacing_wavelengths
    if (
        (study.scattering.enabled or radio.has_panel(study))
        and antenna.pattern == "3d"
        and max(apertures) > WIDEST_APERTURE
    ):
        yield "These beams are too narrow for the engine's grid of directions: their gain may be over 0.3 dB low."
    if sectors == 6 and antenna.azimuth_beamwidth_deg > 60:
        yield "Six sectors overlap heavily at this antenna.azimuth_beamwidth_deg; about 35 is usual."
    if sectors == 1 and not radio.is_omni(study) and antenna.tilt_deg < 60:
        yield "A site's one antenna is not omni when it is tilted mechanically: it faces layout.azimuth_deg."
    if antenna.pattern == "2d" and antenna.elements > 1:
        yield f'antenna.pattern is "2d", so the gain is that of one element and not of {antenna.elements}.'
    across_deg = 360.0 if radio.is_omni(study) else antenna.azimuth_beamwidth_deg
    directivity_dbi = float(to_db(SPHERE_DEG2 / (across_deg * antenna.elevation_beamwidth_deg)))
    if antenna.pattern == "3d" and antenna.gain_dbi > directivity_dbi + SPARE_GAIN_DB:
        yield (
            f"antenna.gain_dbi = {antenna.gain_dbi:g} is impossible for a beam of {across_deg:g} by "
            f"{antenna.elevation_beamwidth_deg:g} degrees, which gives about {directivity_dbi:.0f} dBi."
        )


def _radio_notes(study: Study) -> Iterator[str]:
    for end, direction, word in (("bs", "dl", "downlink"), ("ue", "ul", "uplink")):
        if direction in study.directions and (power_dbm := getattr(study, end).power_dbm) > MOST_POWER_DBM[word]:
            yield f"{end}.power_dbm = {power_dbm:g} looks like an EIRP: the antenna's gain is added to it."
    if study.noise_density_dbm_hz < THERMAL_NOISE_DBM_HZ - COLD_SKY_DB:
        yield f"noise_density_dbm_hz = {study.noise_density_dbm_hz:g} is far below any receiver's thermal noise."
    if study.ue.beamwidth_deg is not None:
        yield "Scattering at the terminal is not modelled, so its beam keeps all of its gain and its rejection."
    for direction in study.directions:
        if (width_hz := radio.bandwidth_hz(study, direction)) > WIDEST_BAND * study.carrier_ghz * 1e9:
            width = f"{width_hz / 1e6:g} MHz"
            yield f"{direction}.resource_blocks span {width}, which no band at {study.carrier_ghz:g} GHz has."


def _service_notes(study: Study, direction: Direction) -> Iterator[str]:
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
    tx, rx = channel.transmit_antennas, channel.receive_antennas
    for service in requirements(study, direction):
        yield from service.required.notes
        allocation, sinr_db = service.resources, service.sinr_db
        if allocation.array_gain_db > float(to_db(tx * rx)) + 0.05:
            yield (
                f"{direction} {service.name}: an array gain of {allocation.array_gain_db:g} dB is more than "
                f"{tx} x {rx} antennas give. Set {direction}.transmit_antennas and {direction}.receive_antennas: "
                "the template shows them."
            )
        efficiency = (
            (service.rate_mbps or 0.0)
            * 1e6
            / allocation.time_share
            / radio.bandwidth_hz(study, direction, allocation.blocks)
        )
        if efficiency > (bound := efficiency_bound(sinr_db, tx_antennas=tx, rx_antennas=rx)):
            yield (
                f"{direction} {service.name} is impossible: it takes {efficiency:.3g} bit/s/Hz at {sinr_db:.1f} dB, "
                f"where Shannon's bound for {tx} x {rx} antennas is {bound:.3g}."
            )


def _time_notes(study: Study) -> Iterator[str]:
    shares = study.dl.time_share, study.ul.time_share
    if len(study.directions) == 2 and min(shares) < 1 and sum(shares) > 1 + 1e-9:
        yield f"dl.time_share = {shares[0]:g} and ul.time_share = {shares[1]:g} add up to more than all the time."


def _target_notes(study: Study) -> Iterator[str]:
    ul = study.ul
    if "ul" not in study.directions or not ul.power_control or ul.alpha != 1 or ul.target_dbm is None:
        return
    for service in requirements(study, "ul"):
        least_dbm = radio.noise_dbm(study, "ul", service.resources.blocks) + service.threshold_db
        if ul.target_dbm < least_dbm:
            yield (
                f"ul.target_dbm = {ul.target_dbm:g} holds every user below ul {service.name}: it needs {least_dbm:.1f}."
            )
