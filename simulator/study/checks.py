"""Checks that span several keys."""

from functools import lru_cache

import numpy as np

from linkmodels.errors import InputError
from linkmodels.propagation import PathLossModel
from linkmodels.units import floats
from simulator.study import radio
from simulator.study.buildings import indoor_groups, kind_tables
from simulator.study.geometry import free_share
from simulator.study.population import Exposure, street_exposure, tail_share, thinnest_share, user_classes
from simulator.study.resources import resources
from simulator.study.scattering import lacks_spreads
from simulator.study.schema import MOST_BEAMS, Building, BuildingKind, Layout, Study
from simulator.study.services import CONTROL, KeyedError, requirements, service_keys
from simulator.study.traffic import check_traffic

LEAST_FREE_SHARE = 0.05
LEAST_EDGE_USERS = 20
LEAST_CLASS_USERS = 100  # so that no batch lacks a class


def check_study(study: Study) -> None:
    """Raises a KeyedError if keys contradict each other. Each check may rely on those before it."""
    _check_shares(study)
    _check_directions(study)
    _check_buildings(study)
    if study.layout.file is None:
        _check_layout(study.layout)
    _check_propagation(study)
    _check_beams(study)
    _check_spreads(study)
    _check_services(study)
    check_traffic(study)
    if study.layout.file:
        from simulator.study.listed.checks import check_list  # it needs the extra `maps`

        check_list(study)


def _check_shares(study: Study) -> None:
    if study.ue.building_share + study.ue.car_share > 1 + 1e-9:
        raise KeyedError(
            "ue.building_share and ue.car_share must add up to 1 at most.", "ue.building_share", "ue.car_share"
        )


def _check_directions(study: Study) -> None:
    if len(set(study.directions)) < len(study.directions):
        raise KeyedError("name each direction once.", "directions")


def _check_services(study: Study) -> None:
    for direction in study.directions:
        channel, names = study.channel(direction), [requirement.name for requirement in requirements(study, direction)]
        if taken := [name for name in names if names.count(name) > 1 or name == CONTROL in channel.services]:
            reason = f"each service needs a different name, and {taken[0]!r} is taken."
            raise KeyedError(reason, f"{direction}.rates_mbps", f"{direction}.services")
        sharing = [keys for keys in channel.services.values() if keys.link_curve is None and keys.sinr_db is None]
        rates = {*channel.rates_mbps, *(keys.rate_mbps for keys in sharing)} - {None}
        if channel.link_curve and channel.link_curve.kind == "bler" and len(rates) > 1:
            reason = (
                f"a curve of error rates holds for one bit rate: give one in {direction}.rates_mbps, "
                "and each other service its own `link_curve`."
            )
            raise KeyedError(reason, f"{direction}.link_curve", f"{direction}.rates_mbps")


def check_service_samples(study: Study) -> None:
    """For a question about services: there must be one, and enough users to measure its edge."""
    if not any(requirements(study, direction) for direction in study.directions):
        raise KeyedError("there is no service to make a budget for.", "dl.rates_mbps", "ul.rates_mbps", "directions")
    key, users = ("max_users", study.max_users) if study.users is None else ("users", study.users)
    thinnest = thinnest_share(study)
    for direction in study.directions:
        tables = {
            "reliability": None,
            **{f"{table}.reliability": keys for table, keys in service_keys(study, direction).items()},
        }
        for blamed, service in tables.items():
            reliability = resources(study, direction, service).reliability
            least = round(max(LEAST_EDGE_USERS / tail_share(study, reliability), LEAST_CLASS_USERS / thinnest))
            if users < least:
                whom = f" in a class of {100 * thinnest:.3g} % of the users" if thinnest < 1 else ""
                reason = (
                    f"a reliability of {reliability}{whom} needs {key} of at least {least}, to have users at its edge."
                )
                raise KeyedError(reason, key, blamed, f"{direction}.reliability", "reliability_of")


def _check_buildings(study: Study) -> None:
    kinds = kind_tables(study)
    tables: dict[str, Building | BuildingKind] = {"building": study.building, **kinds}
    for table, keys in tables.items():
        if keys.min_floors and keys.max_floors and keys.min_floors > keys.max_floors:
            raise KeyedError("min_floors must not exceed max_floors.", f"{table}.min_floors", f"{table}.max_floors")
    if not kinds:
        return
    unset = {name: f"building.kinds.{name}" for name, kind in study.building.kinds.items() if kind.share is None}
    if len(unset) > 1:
        reason = f"only one kind of building may leave its share unset, and {', '.join(map(repr, unset))} do."
        raise KeyedError(reason, *unset.values())
    total = sum(kind.share or 0.0 for kind in kinds.values())
    if total > 1 + 1e-6 or (total < 1 - 1e-6 and not unset):
        reason = f"the kinds' shares add up to {total:g}. Make that 1, or leave one unset to take the rest."
        raise KeyedError(reason, *(f"{table}.share" for table in kinds))
    names = [group.name for group in indoor_groups(study)]
    if twice := [name for name in names if names.count(name) > 1]:
        raise KeyedError(f"two classes of users would be called {twice[0]!r}. Rename a kind.", "building.kinds")


@lru_cache(maxsize=256)
def _check_layout(layout: Layout) -> None:
    spans = (layout.floor_columns - 1, layout.floor_rows - 1)
    sides_m = (layout.floor_length_m, layout.floor_width_m)
    if layout.kind == "floor" and any(
        span * layout.floor_isd_m > side for span, side in zip(spans, sides_m, strict=True)
    ):
        names = ("floor_columns", "floor_rows", "floor_isd_m", "floor_length_m", "floor_width_m")
        raise KeyedError("the grid of sites must fit on the floor.", *(f"layout.{name}" for name in names))
    if free_share(layout, layout.isd_m) < LEAST_FREE_SHARE:
        reason = (
            f"sites {layout.isd_m:g} m apart leave no room for users {layout.min_distance_m:g} m from each. "
            "Keep the least distance under half the inter-site distance."
        )
        raise KeyedError(reason, "layout.min_distance_m", "layout.isd_m")


def _check_beams(study: Study) -> None:
    antenna, keys = study.antenna, [f"antenna.{name}" for name in ("beams", "fan_beams", "fan_tilts_deg", "columns")]
    if radio.has_panel(study) and (antenna.file is not None or antenna.pattern != "3d"):
        reason = f"""{", ".join(keys)} form beams, which need antenna.pattern = "3d" and no antenna.file."""
        raise KeyedError(reason, "antenna.file", "antenna.pattern", *keys)
    directions = radio.beam_directions_deg(study, 0.0)
    if len(directions) > MOST_BEAMS:
        raise KeyedError(f"that makes {len(directions)} beams, and there can be {MOST_BEAMS}.", *keys)
    if antenna.columns == 1 and len({azimuth_deg for azimuth_deg, _ in directions}) > 1:
        raise KeyedError("one column cannot steer a beam in azimuth: set antenna.columns.", *keys)
    if antenna.elements == 1 and len({tilt_deg for _, tilt_deg in directions}) > 1:
        raise KeyedError("one row cannot steer a beam in elevation: set antenna.elements.", *keys, "antenna.elements")


def _check_spreads(study: Study) -> None:
    if lacks_spreads(study):
        reason = (
            f"{radio.path_loss_model(study).name} has no angular spreads: set "
            "scattering.azimuth_spread_deg and scattering.zenith_spread_deg."
        )
        raise KeyedError(reason, "scattering.enabled", "propagation.model")


def _check_propagation(study: Study) -> None:
    parameters = [f"propagation.{key}" for key in radio.model_parameters(study)]
    if parameters and isinstance(study.propagation.model, PathLossModel):
        raise KeyedError("a model given as an object takes no parameters from the study.", *parameters)
    try:
        model = radio.path_loss_model(study)
        for exposure in [street_exposure(study, model), *(user.exposure for user in user_classes(study, model))]:
            (_check_named if isinstance(study.propagation.model, str) else check_exposure)(exposure)
    except InputError as error:
        floors = (f"{table}.max_floors" for table in ("building", *kind_tables(study)))
        blamed = (*parameters, "propagation.model", "bs.height_m", "ue.height_m", *floors, "carrier_ghz")
        raise KeyedError(str(error), *blamed) from None


def check_exposure(exposure: Exposure) -> None:
    d2d_m, name = floats(np.logspace(-2, 8, 41)), exposure.model.name
    losses_db = [exposure.loss_db(d2d_m, los) for los in (False, True)]
    sigmas_db = np.array([exposure.sigma_db(d2d_m, los) for los in (False, True)])
    chance = exposure.los_probability(d2d_m)
    if not (np.isfinite(losses_db).all() and np.all((sigmas_db >= 0) & (sigmas_db <= 30))):
        raise InputError(f"{name} must give finite losses, and sigmas of 0 to 30 dB, from 0.01 m to 1e8 m.")
    if not np.all((chance >= 0) & (chance <= 1.01)):  # TR 38.901's own UMa formula passes 1 on high floors
        raise InputError(f"{name} must give LoS probabilities from 0 to 1.")
    if np.any(np.diff(losses_db[0][d2d_m >= 1]) < 0) or losses_db[0][-1] <= losses_db[0][-2]:
        raise InputError(f"{name} must give an NLoS loss that rises with distance.")


_check_named = lru_cache(maxsize=1024)(check_exposure)
