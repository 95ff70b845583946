"""Warnings about a study that is allowed, but may not be what its author means."""

import difflib
from collections.abc import Collection, Iterator

from linkmodels.sheets.plausible import MOST_POWER_DBM
from linkmodels.units import THERMAL_NOISE_DBM_HZ
from simulator.study import radio
from simulator.study.antenna_warnings import antenna_warnings
from simulator.study.idle import idle_keys
from simulator.study.population import user_classes
from simulator.study.schema import Study
from simulator.study.use import StudyUse

COLD_SKY_DB = 6.0  # a density this far under 290 K is no terrestrial receiver's
WIDEST_BAND = 0.25  # of the carrier
MISSPELT = 0.8  # difflib's ratio, from which two names may be meant as one
# A model's parameters that describe the place, so that no default can be right.
_DESCRIPTIVE = ("area", "exponent")


def study_warnings(study: Study, given_keys: Collection[str], use: StudyUse) -> tuple[str, ...]:
    """A case's warnings, each once. Only the keys that the user has given are said to have no effect."""
    notes = [
        *_list_notes(study),
        *_validity_notes(study),
        *_default_notes(study),
        *_release_notes(study),
        *_wall_notes(study),
        *_kind_notes(study),
        *antenna_warnings(study),
        *_radio_notes(study),
        *use.warnings(study),
    ]
    if given_keys:
        reasons = idle_keys(study, given_keys, radio.path_loss_model(study), use.idle_rules(study))
        notes += _idle_notes(reasons, use.result)
    return tuple(dict.fromkeys(notes))


def _idle_notes(reasons: dict[str, str], result: str) -> Iterator[str]:
    for reason in dict.fromkeys(reasons.values()):
        keys = [key for key in reasons if reasons[key] == reason]
        subject = f"{keys[0]} has" if len(keys) == 1 else f"{', '.join(keys[:-1])} and {keys[-1]} have"
        yield f"{subject} no effect on {result}, as {reason}."


def _list_notes(study: Study) -> Iterator[str]:
    if study.layout.file:
        from simulator.study.listed.checks import list_warnings  # it needs the extra `maps`

        yield from list_warnings(study)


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


def _radio_notes(study: Study) -> Iterator[str]:
    for end, direction, word in (("bs", "dl", "downlink"), ("ue", "ul", "uplink")):
        if direction in study.directions and (power_dbm := getattr(study, end).power_dbm) > MOST_POWER_DBM[word]:
            yield f"{end}.power_dbm = {power_dbm:g} looks like an EIRP: the antenna's gain is added to it."
    if study.noise_density_dbm_hz < THERMAL_NOISE_DBM_HZ - COLD_SKY_DB:
        yield f"noise_density_dbm_hz = {study.noise_density_dbm_hz:g} is far below any receiver's thermal noise."
    for direction in study.directions:
        if (width_hz := radio.bandwidth_hz(study, direction)) > WIDEST_BAND * study.carrier_ghz * 1e9:
            width = f"{width_hz / 1e6:g} MHz"
            yield f"{direction}.resource_blocks span {width}, which no band at {study.carrier_ghz:g} GHz has."
