"""A study with a list of cells, as the plain data that the kernel takes."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from linkmodels.antennas.base import Antenna
from linkmodels.antennas.sector import SectorAntenna, parabolic_db
from linkmodels.units import Floats, floats
from simulator.engine.arithmetic import OCTAVES_PER_DB
from simulator.engine.lanes import WIDTH
from simulator.engine.listed.drops import square_keys
from simulator.engine.listed.keys import hashed
from simulator.engine.listed.masts import MastList
from simulator.engine.listed.squares import Squares
from simulator.engine.listed.thinning import BINS, Masts, distance_bins, square_links
from simulator.engine.network import Network, Sites, classes_of, link_constants
from simulator.engine.patterns import PatternBuilder, Patterns
from simulator.engine.tables import Singles, TableBuilder, parabola_of, singles, turn_steps
from simulator.engine.view import Indices, Listed, new_view
from simulator.study import Study, radio
from simulator.study.listed.cells import Cells
from simulator.study.listed.reach import view_masts
from simulator.study.population import at_height, street_exposure, user_classes

REFERENCE_RANGE_M = 300.0
# A weak cell receives as well as any, so in the choice of links it counts as at most this much weaker than most.
WEAKEST_DB = -10.0
_NO_GRID = Sites(
    np.empty((0, 2), np.uint32),
    np.zeros((2, 2), np.float32),
    1.0,
    np.empty((0, 4, 2), np.float32),
    np.empty((0, 2), np.float32),
    0.0,
    np.empty((0, 0), np.uint32),
)


def listed_network(
    study: Study, cells: Cells, masts: MastList, squares: Squares
) -> tuple[Network, Listed, Patterns | None]:
    """The kernel's data. Its gains and powers are relative to the study's."""
    model, reference = radio.path_loss_model(study), radio.antenna(study, 1.0)
    users, loss_db = user_classes(study, model), street_exposure(study, model).reference_loss_db(REFERENCE_RANGE_M)
    exposures = [[at_height(user.exposure, height_m) for user in users] for height_m in masts.heights_m.tolist()]
    every_exposure = [exposure for by_class in exposures for exposure in by_class]
    builder = TableBuilder(every_exposure, _reach_m(masts, squares), aligned=False)

    parabolas, patterns, tables = _parabolas(study, cells.antennas), None, builder.tables_for_parabolas()
    if not len(parabolas):
        pattern_builder = PatternBuilder(study, [exposure for exposure, _ in builder.rows], cells.antennas)
        patterns = pattern_builder.patterns(cells.antennas, pattern_builder.spreads(builder.rows))
        tables = builder.tables_for_patterns(pattern_builder.elevations_deg)

    gains_db, powers_db = cells.gain_dbi - reference.peak_gain_dbi, cells.power_dbm - study.bs.power_dbm
    bins = distance_bins(exposures, max(user.max_depth_m for user in users), loss_db)
    keys = hashed(study.seed, square_keys(squares))
    listed = Listed(
        singles(masts.places_m - squares.origin_m),
        masts.keys,
        _indices(masts.height * (len(tables.distance) // len(exposures))),
        _indices(masts.first_cell),
        _indices(masts.cells),
        masts.cell_keys,
        turn_steps(cells.bearing_deg / 360),
        _indices(cells.antenna * (len(patterns.patches) // len(cells.antennas) if patterns else 0)),
        singles(OCTAVES_PER_DB * gains_db),
        singles(OCTAVES_PER_DB * powers_db),
        singles(parabolas[cells.antenna] if len(parabolas) else parabolas),
        *square_links(_thinning_masts(masts, squares, gains_db + powers_db, bins), squares, keys, view_masts(study)),
    )
    pool_cells = np.add.reduceat(np.diff(masts.first_cell)[listed.link_masts], listed.square_links[:-1])
    view = new_view(int(np.diff(listed.square_links).max()), int(pool_cells.max()))
    parts = _NO_GRID, classes_of(study, users, builder.row_offset[: len(users)]), tables, view, len(cells)
    return Network(*parts, *link_constants(study, reference, loss_db)), listed, patterns


def _indices(values: ArrayLike) -> Indices:
    return np.ascontiguousarray(values, np.uint32)


def _reach_m(masts: MastList, squares: Squares) -> float:
    """More than the longest link."""
    half_m = squares.sides_m[:, None] / 2
    points_m = np.vstack([masts.places_m, squares.centres_m - half_m, squares.centres_m + half_m])
    return 1.1 * float(np.hypot(*np.ptp(points_m, axis=0)))


def _parabolas(study: Study, antennas: Sequence[Sequence[Antenna]]) -> Floats:
    """A row of `Listed.parabolas` for each antenna, or no rows unless each is a lone parabolic element."""
    rows = [
        [
            parabola_of(beam.azimuth_beamwidth_deg),
            beam.tilt_deg,
            OCTAVES_PER_DB * float(parabolic_db(1.0, beam.elevation_beamwidth_deg)),
            OCTAVES_PER_DB * beam.max_attenuation_db,
        ]
        for beam, *others in antennas
        if isinstance(beam, SectorAntenna) and beam.elements == 1 and not others
    ]
    return floats(rows) if len(rows) == len(antennas) and not study.scattering.enabled else np.empty((0, 4))


def _thinning_masts(masts: MastList, squares: Squares, eirps_db: Floats, bins: Singles) -> Masts:
    strengths_db = np.maximum.reduceat(eirps_db[masts.cells], masts.first_cell[:-1])
    strengths_db = np.maximum(strengths_db, np.quantile(strengths_db, 0.95, method="higher") + WEAKEST_DB)
    count = len(strengths_db)

    def padded(values: ArrayLike, filler: float = 0) -> Floats:
        return np.pad(floats(values), (0, -count % WIDTH), constant_values=filler)

    x_m, y_m = (singles(padded(values_m)) for values_m in (masts.places_m - squares.origin_m).T)
    strength = singles(padded(OCTAVES_PER_DB * strengths_db, -np.inf))
    return Masts(x_m, y_m, strength, _indices(padded(BINS * masts.height)), _indices(padded(masts.keys)), bins)
