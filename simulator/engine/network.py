"""A study at one inter-site distance, as the plain data that the kernel takes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from linkmodels.units import from_db
from simulator.engine.arithmetic import TURN
from simulator.engine.tables import Singles, Tables, build_tables, singles, turn_steps
from simulator.study import Study, radio
from simulator.study.geometry import Geometry, geometry, isd_per_range
from simulator.study.population import user_classes


class Sites(NamedTuple):
    """Where sites and users are.

    The copies of a wrapped network lie on the corners and the centres of a grid of rectangles, whose sides are 1 by
    sqrt(3). Places are measured along those sides in 2^-32 of their lengths, so that a difference wraps by itself.
    A network with a rim gets rectangles so large that no copy is ever the nearest.
    """

    count: int
    places: NDArray[np.uint32]  # (site, side)
    per_m: Singles  # (side, xy): from metres to lengths of a side
    step_m: float  # along the short side
    tiles_m: Singles  # (tile, [corner, side, side, unused], xy)
    keep_off_m: Singles  # (any, xy): the sites that a user could be too near, from its tile's corner
    min_distance_m: float


class Classes(NamedTuple):
    """The kinds of user, an entry each, and what holds for all of them."""

    ends: Singles  # cumulative shares
    traits: Singles  # (class, [mean loss in dB, its sigma, greatest depth in m, the bits of its tables' row offset])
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
    handover_ratio: float


def build_network(study: Study, isd_m: float) -> Network:
    """The kernel's data for this study at this inter-site distance."""
    plan, range_m = geometry(study.layout, isd_m), isd_m / isd_per_range(study.layout)
    users, antenna = user_classes(study, radio.path_loss_model(study)), radio.antenna(study, range_m)
    reference_loss_db = radio.reference_loss_db(study, range_m)
    corner, first, second = plan.tiles_m.transpose(1, 0, 2)
    corners_m = np.concatenate([corner, corner + first, corner + second, corner + first + second])
    farthest_m = float(np.linalg.norm(corners_m, axis=1).max() + np.linalg.norm(plan.sites_m, axis=1).max())
    exposures = [user.exposure for user in users]
    side_m = complex(*plan.shifts_m[1]) if len(plan.shifts_m) > 1 else complex(2.1 * farthest_m)
    azimuths_deg = plan.azimuths_deg - np.angle(side_m, deg=True)
    tables, row_offset = build_tables(exposures, antenna, azimuths_deg, farthest_m, reference_loss_db)
    building, traits = study.building, singles([[user.loss_db, user.sigma_db, user.max_depth_m, 0] for user in users])
    traits.view(np.uint32)[:, 3] = row_offset
    classes = Classes(
        singles(np.cumsum([user.share for user in users])),
        traits,
        float(building.loss_db_per_m),
        any(user.max_depth_m > 0 for user in users),
        building.depth_per == "link",
        building.model == "38901",
        float(study.shadowing.site_correlation),
    )
    return Network(
        _sites(plan, side_m, float(study.layout.min_distance_m)),
        classes,
        tables,
        len(plan.sites_m) * len(plan.azimuths_deg),
        antenna.peak_gain_dbi + study.ue.gain_dbi - study.bs.feeder_loss_db - reference_loss_db,
        reference_loss_db,
        float(from_db(-study.handover_margin_db)),
    )


def _sites(plan: Geometry, side_m: complex, min_distance_m: float) -> Sites:
    per_m = (
        np.array([[side_m.real, side_m.imag], [-side_m.imag / np.sqrt(3), side_m.real / np.sqrt(3)]]) / abs(side_m) ** 2
    )
    offsets_m = plan.sites_m - plan.tiles_m[0, 0]
    return Sites(
        len(plan.sites_m),
        turn_steps(plan.sites_m @ per_m.T),
        singles(per_m),
        abs(side_m) / TURN,
        singles(np.pad(plan.tiles_m, ((0, 0), (0, 1), (0, 0)))),
        singles(offsets_m if len(plan.tiles_m) == 1 else offsets_m[:1]),  # a hexagon's rhombi start at its own site
        min_distance_m,
    )
