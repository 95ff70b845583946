"""A study at one inter-site distance, as the plain data that the kernel takes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from linkmodels.units import Floats
from simulator.engine.tables import Singles, Tables, build_tables
from simulator.study import Study, radio
from simulator.study.geometry import Geometry, geometry, isd_per_range
from simulator.study.population import user_classes


class Sites(NamedTuple):
    """Where sites and users are."""

    count: int
    images_m: Singles  # (image, xy): each site's copies that are the nearest for some user, the site itself first
    first_image: NDArray[np.int64]  # (site + 1,)
    tiles_m: Singles  # ([corner, side, side] x xy, tile)
    min_distance_m: float


class Classes(NamedTuple):
    """The kinds of user, an entry each, and what holds for all of them."""

    ends: Singles  # cumulative shares
    loss_db: Singles
    sigma_db: Singles
    max_depth_m: Singles
    row_offset: NDArray[np.uint32]  # see `Tables`
    loss_db_per_m: float
    has_depth: bool
    depth_per_link: bool
    lesser_depth: bool  # TR 38.901: the lesser of two depths, and LoS by the distance outdoors
    site_correlation: float


class Network(NamedTuple):
    """All that sets the coupling gain from every user to every cell."""

    sites: Sites
    classes: Classes
    tables: Tables
    cells: int
    reference_gain_db: float  # the tables' gains are relative to it, which keeps them near 1 in float32
    reference_loss_db: float
    handover_margin_db: float


def _singles(values: ArrayLike) -> Singles:
    return np.ascontiguousarray(values, dtype=np.float32)


def build_network(study: Study, isd_m: float) -> Network:
    """The kernel's data for this study at this inter-site distance."""
    plan, range_m = geometry(study.layout, isd_m), isd_m / isd_per_range(study.layout)
    users, antenna = user_classes(study, radio.path_loss_model(study)), radio.antenna(study, range_m)
    reference_loss_db = radio.reference_loss_db(study, range_m)
    corner, first, second = plan.tiles_m.transpose(1, 0, 2)
    corners_m = np.concatenate([corner, corner + first, corner + second, corner + first + second])
    farthest_m = float(np.linalg.norm(corners_m, axis=1).max() + np.linalg.norm(plan.sites_m, axis=1).max())
    exposures = [user.exposure for user in users]
    tables, row_offset = build_tables(exposures, antenna, plan.azimuths_deg, farthest_m, reference_loss_db)
    building = study.building
    classes = Classes(
        _singles(np.cumsum([user.share for user in users])),
        _singles([user.loss_db for user in users]),
        _singles([user.sigma_db for user in users]),
        _singles([user.max_depth_m for user in users]),
        row_offset,
        float(building.loss_db_per_m),
        any(user.max_depth_m > 0 for user in users),
        building.depth_per == "link",
        building.model == "38901",
        float(study.shadowing.site_correlation),
    )
    return Network(
        _sites(plan, corners_m, float(study.layout.min_distance_m)),
        classes,
        tables,
        len(plan.sites_m) * len(plan.azimuths_deg),
        antenna.peak_gain_dbi + study.ue.gain_dbi - study.bs.feeder_loss_db - reference_loss_db,
        reference_loss_db,
        float(study.handover_margin_db),
    )


def _sites(plan: Geometry, corners_m: Floats, min_distance_m: float) -> Sites:
    # A copy is nearer than the site itself on one side of a straight line, so the tiles' corners decide.
    shifts_m = plan.shifts_m
    lead = (corners_m @ shifts_m.T).max(axis=0) - plan.sites_m @ shifts_m.T - 0.5 * (shifts_m**2).sum(axis=1)
    needed = lead >= 1e-9 * (shifts_m**2).sum(axis=1)
    return Sites(
        len(plan.sites_m),
        _singles((plan.sites_m[:, None] + shifts_m)[needed]),
        np.concatenate([[0], np.cumsum(needed.sum(axis=1))]).astype(np.int64),
        _singles(plan.tiles_m.reshape(-1, 6).T),
        min_distance_m,
    )
