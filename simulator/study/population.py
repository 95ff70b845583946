"""The kinds of user in a study: outdoors, in cars, and behind each kind of wall on each floor."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from linkmodels.margins import combined_sigma_db
from linkmodels.propagation import Link, PathLossModel
from linkmodels.units import Floats, floats
from simulator.study.buildings import indoor_groups
from simulator.study.schema import Study

LEAST_SHARE = 1e-9  # what is left of 1 by rounding is no class


@dataclass(frozen=True)
class Exposure:
    """What sets a user's path loss, line of sight and shadowing at a distance."""

    model: PathLossModel
    link: Link
    los: str
    los_sigma_db: float | None
    nlos_sigma_db: float | None
    indoors: bool = False  # behind a wall; set only for scattering, so that others can share their tables

    def loss_db(self, d2d_m: Floats, los: bool) -> Floats:
        """Median path loss."""
        return _shaped_like(d2d_m, (self.model.los_db if los else self.model.nlos_db)(d2d_m, self.link))

    def reference_loss_db(self, range_m: float) -> float:
        """The median NLoS path loss at a cell range. MAPL is this loss for an outdoor user."""
        return float(self.loss_db(floats(range_m), los=False))

    def sigma_db(self, d2d_m: Floats, los: bool) -> Floats:
        """Standard deviation of shadowing."""
        given_db = self.los_sigma_db if los else self.nlos_sigma_db
        model_sigma_db = self.model.los_sigma_db if los else self.model.nlos_sigma_db
        return _shaped_like(d2d_m, model_sigma_db(d2d_m, self.link) if given_db is None else given_db)

    def los_probability(self, d2d_m: Floats) -> Floats:
        """Chance of line of sight."""
        fixed = float(self.los == "always")
        return _shaped_like(d2d_m, self.model.los_probability(d2d_m, self.link) if self.los == "random" else fixed)

    def states(self, d2d_m: Floats) -> list[bool]:
        """The LoS states (False, True) that a link can have at these distances."""
        chances = self.los_probability(np.append(d2d_m, 1e-3))
        return [False] * bool(np.any(chances < 1)) + [True] * bool(np.any(chances > 0))


@dataclass(frozen=True)
class UserClass:
    """A share of the users, whose penetration loss is a normal term plus a loss over the depth indoors."""

    name: str
    share: float
    exposure: Exposure
    loss_db: float = 0.0
    sigma_db: float = 0.0
    max_depth_m: float = 0.0


def _shaped_like(d2d_m: Floats, values: np.typing.ArrayLike) -> Floats:
    given = floats(values)
    return given if given.shape == np.shape(d2d_m) else np.broadcast_to(given, np.shape(d2d_m))


def street_exposure(study: Study, model: PathLossModel) -> Exposure:
    """The exposure of an outdoor user. Its NLoS loss is the reference for MAPL."""
    shadowing = study.shadowing
    sigmas_db = (shadowing.los_sigma_db, shadowing.nlos_sigma_db) if shadowing.enabled else (0.0, 0.0)
    link = Link(study.carrier_ghz, study.bs.height_m, study.ue.height_m)
    return Exposure(model, link, study.propagation.los, *sigmas_db)


def at_height(exposure: Exposure, height_m: float) -> Exposure:
    """The exposure to a base station of this height."""
    return replace(exposure, link=replace(exposure.link, h_bs_m=height_m))


def user_classes(study: Study, model: PathLossModel) -> list[UserClass]:
    """Every class that has users."""
    street, building, ue = street_exposure(study, model), study.building, study.ue
    classes = [
        UserClass("outdoor", 1 - ue.car_share - ue.building_share, street),
        UserClass("car", ue.car_share, street, study.car.loss_db, study.car.sigma_db),
    ]
    indoor = street if building.los else replace(street, los="never")
    indoor = replace(indoor, indoors=study.scattering.enabled)
    if building.shadowing_sigma_db is not None and study.shadowing.enabled:
        indoor = replace(indoor, los_sigma_db=building.shadowing_sigma_db, nlos_sigma_db=building.shadowing_sigma_db)
    groups = indoor_groups(study)
    for floor in range(max(group.storeys[-1] for group in groups)):
        exposure = replace(indoor, link=replace(street.link, h_ut_m=ue.height_m + floor * building.floor_height_m))
        for group in (group for group in groups if floor < group.storeys[-1]):
            share = ue.building_share * _floor_share(group.storeys, floor) * group.share
            classes.append(UserClass(group.name, share, exposure, group.loss_db, group.sigma_db, group.max_depth_m))
    present = class_shares(study)
    return [user for user in classes if user.name in present]


def _floor_share(storeys: range, floor: int) -> float:
    """TR 36.873 Table 6-1: the number of floors is uniform, and so is the user's floor among them."""
    return sum(1 / count for count in storeys if count > floor) / len(storeys)


def mean_penetration_db(study: Study, user: UserClass) -> float:
    """Mean penetration loss of a class. The lesser of two uniform depths averages a third of the greatest."""
    depth_m = user.max_depth_m / (3 if study.building.model == "38901" else 2)
    return user.loss_db + study.building.loss_db_per_m * depth_m


def worst_class(study: Study, model: PathLossModel) -> UserClass:
    """The class with the greatest mean penetration loss, which the budget is written for."""
    return max(user_classes(study, model), key=lambda user: mean_penetration_db(study, user))


def class_shares(study: Study) -> dict[str, float]:
    """The share of users outdoors, in cars and behind each kind of wall, whatever the floor. None is empty."""
    ue = study.ue
    shares = {"outdoor": 1 - ue.car_share - ue.building_share, "car": ue.car_share}
    shares |= {group.name: ue.building_share * group.share for group in indoor_groups(study)}
    return {name: share for name, share in shares.items() if share > LEAST_SHARE}


def class_places(study: Study, model: PathLossModel) -> list[int]:
    """For each of `user_classes`, the index of its name in `class_shares`."""
    names = list(class_shares(study))
    return [names.index(user.name) for user in user_classes(study, model)]


def thinnest_share(study: Study) -> float:
    """The share of users in the smallest group that must have the reliability."""
    return min(class_shares(study).values()) if study.reliability_of == "each-class" else 1.0


def tail_share(study: Study, reliability: float) -> float:
    """The share of all users that lies in the tail of that group's distribution, beyond its edge."""
    return min(reliability, 1 - reliability) * thinnest_share(study)


def total_sigma_db(user: UserClass, d2d_m: float) -> float:
    """Root sum of squares of a class's NLoS shadowing and penetration sigmas."""
    return float(combined_sigma_db(user.exposure.sigma_db(floats(d2d_m), los=False), user.sigma_db))


def penetration_mix(study: Study, users: Sequence[UserClass], d2d_m: float) -> tuple[float, float]:
    """Over these classes: the mean penetration loss, and the standard deviation of it and NLoS shadowing together."""
    shares, means_db = [user.share for user in users], floats([mean_penetration_db(study, user) for user in users])
    mean_db = float(np.average(means_db, weights=shares))
    variances = floats([total_sigma_db(user, d2d_m) for user in users]) ** 2 + (means_db - mean_db) ** 2
    return mean_db, float(np.sqrt(np.average(variances, weights=shares)))
