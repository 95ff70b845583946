"""A study at one inter-site distance, as the plain data that the kernel takes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from linkmodels.antennas.base import Antenna
from linkmodels.units import Floats, from_db
from simulator.engine.arithmetic import OCTAVES_PER_DB, TURN
from simulator.engine.lattice import NEAR_SITES
from simulator.engine.patterns import PatternBuilder, Patterns
from simulator.engine.tables import Singles, TableBuilder, Tables, parabola_of, singles, turn_steps
from simulator.engine.view import View, grid_view
from simulator.study import Study, radio
from simulator.study.geometry import geometry, isd_per_range, nearest_sites
from simulator.study.population import UserClass, street_exposure, user_classes

SPARE_REACH = 64  # tables cover this multiple of the distance needed, so that a range search seldom rebuilds them


class Sites(NamedTuple):
    """The positions of the sites, and the tiles on which users are dropped.

    The copies of a wrapped network lie on the corners and the centres of a grid of rectangles, whose sides are 1 by
    sqrt(3). Positions are measured along those sides in 2^-32 of their lengths, so integer overflow does the wrapping.
    A network without wrap-around gets rectangles so large that no copy is ever the nearest.
    """

    places: NDArray[np.uint32]  # (site, side)
    per_m: Singles  # (side, xy): converts metres to fractions of a side
    step_m: float  # the length of one position step along the short side
    tiles_m: Singles  # (tile, [corner, side, side, unused], xy)
    nearby_sites_m: Singles  # (site, xy): the sites to check for minimum distance, relative to the tile's corner
    min_distance_m: float
    near: NDArray[np.uint32]  # (tile, rank): the sites nearest to each tile


class Classes(NamedTuple):
    """The parameters of each user class, and those that all classes share."""

    cumulative_shares: Singles
    traits: Singles  # (class, [mean loss in dB, its sigma, greatest depth in m, the bits of its tables' row offset])
    loss_db_per_m: float
    has_depth: bool
    depth_per_link: bool
    lesser_depth: bool  # TR 38.901: the lesser of two depths, and LoS by the distance outdoors
    site_correlation: float


class Network(NamedTuple):
    """Everything that determines the coupling gain from every user to every cell."""

    sites: Sites
    classes: Classes
    tables: Tables
    in_view: View  # for a list, the room for one
    cells: int
    reference_gain_db: float  # linear gains are relative to it, which keeps them near 1 in float32
    reference_loss_db: float
    handover_ratio: float
    terminal_parabola: float  # the UE's azimuth pattern, as in `Tables.parabola`; 0 for an omnidirectional UE
    terminal_cap: float


class NetworkBuilder:
    """Builds the kernel's data for one study at any inter-site distance. It is not thread-safe."""

    def __init__(self, study: Study) -> None:
        self._study, self._plan = study, geometry(study.layout, 1.0)
        model = radio.path_loss_model(study)
        self._users, self._street = user_classes(study, model), street_exposure(study, model)
        corner, first, second = self._plan.tiles_m.transpose(1, 0, 2)
        corners = np.concatenate([corner, corner + first, corner + second, corner + first + second])
        self._farthest = float(np.hypot(*corners.T).max() + np.hypot(*self._plan.sites_m.T).max())
        shifts = self._plan.shifts_m
        self._side = complex(*shifts[1]) if len(shifts) > 1 else complex(2.1 * self._farthest)
        self._unit_sites = self._sites_at_unit_isd()
        self._near = np.ascontiguousarray(nearest_sites(study.layout)[:, :NEAR_SITES], np.uint32)
        azimuths = turn_steps((self._plan.azimuths_deg - np.angle(self._side, deg=True)) / 360)
        self._view = grid_view(len(self._plan.sites_m), azimuths)
        self._builder: TableBuilder | None = None
        beams = radio.beams(study, 1e4)
        gridded = study.scattering.enabled or len(beams) > 1
        self._patterns = PatternBuilder(study, [user.exposure for user in self._users], [beams]) if gridded else None
        self._pattern_tables: tuple[Tables, Singles] | None = None

    def network(self, isd_m: float) -> tuple[Network, Patterns | None]:
        """The network at this inter-site distance, and its patterns if it has beams or scattering."""
        study, range_m = self._study, isd_m / isd_per_range(self._study.layout)
        if self._builder is None or self._builder.reach_m < self._farthest * isd_m:
            reach_m = max(SPARE_REACH * self._farthest * isd_m, 1.0)
            self._builder = TableBuilder([user.exposure for user in self._users], reach_m)
            self._classes = classes_of(study, self._users, self._builder.row_offset)
            if self._patterns:
                self._pattern_tables = (
                    self._builder.tables_for_patterns(self._patterns.elevations_deg),
                    self._patterns.spreads(self._builder.rows),
                )
        beams, loss_db = radio.beams(study, range_m), self._street.reference_loss_db(range_m)
        tables = self._pattern_tables[0] if self._pattern_tables else self._builder.tables(beams[0])
        parts = self._sites(isd_m), self._classes, tables, self._view, self._view.cells
        network = Network(*parts, *link_constants(study, beams[0], loss_db))
        if self._patterns and self._pattern_tables:
            return network, self._patterns.patterns([beams], self._pattern_tables[1])
        return network, None

    def _sites(self, isd_m: float) -> Sites:
        places, per_isd, tiles, nearby_sites = self._unit_sites
        return Sites(
            places,
            np.ascontiguousarray(per_isd / isd_m, np.float32),
            abs(self._side) * isd_m / TURN,
            singles(isd_m * tiles),
            np.ascontiguousarray(isd_m * nearby_sites, np.float32),
            float(self._study.layout.min_distance_m),
            self._near,
        )

    def _sites_at_unit_isd(self) -> tuple[NDArray[np.uint32], Floats, Floats, Floats]:
        plan, side = self._plan, self._side
        per_isd = np.array([[side.real, side.imag], [-side.imag, side.real]]) / [[1], [np.sqrt(3)]] / abs(side) ** 2
        offsets = plan.sites_m - plan.tiles_m[0, 0]
        nearby_sites = offsets if len(plan.tiles_m) == 1 else offsets[:1]  # a rhombus has its site at its first corner
        return (
            turn_steps((plan.sites_m[:, None] * per_isd).sum(axis=-1)),
            per_isd,
            plan.tiles_m[:, [0, 1, 2, 2]],
            nearby_sites,
        )


def link_constants(
    study: Study, antenna: Antenna, reference_loss_db: float
) -> tuple[float, float, float, float, float]:
    """The last fields of `Network`."""
    return (
        radio.equipment_gain_db(study, antenna) - reference_loss_db,
        reference_loss_db,
        float(from_db(-study.handover_margin_db)),
        parabola_of(study.ue.beamwidth_deg),
        OCTAVES_PER_DB * study.ue.max_attenuation_db,
    )


def classes_of(study: Study, users: Sequence[UserClass], row_offset: NDArray[np.uint32]) -> Classes:
    """The user classes, whose rows of the distance table have these offsets."""
    building, traits = study.building, singles([[user.loss_db, user.sigma_db, user.max_depth_m, 0] for user in users])
    traits.view(np.uint32)[:, 3] = row_offset
    return Classes(
        singles(np.cumsum([user.share for user in users])),
        traits,
        float(building.loss_db_per_m),
        any(user.max_depth_m > 0 for user in users),
        building.depth_per == "link",
        building.model == "38901",
        float(study.shadowing.site_correlation),
    )
