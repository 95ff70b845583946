"""The table of a list's cells: what each is, and what its users get."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from linkmodels.units import Floats, floats
from simulator.analyses.common.edge_sampler import OTHER_USERS
from simulator.analyses.common.user_rates import UserRates
from simulator.analyses.coverage.listed.loads import CellLoads
from simulator.analyses.coverage.listed.services_met import ServicesMet
from simulator.analyses.coverage.listed.tables import CELLS
from simulator.analyses.coverage.question import coverage_users, throughput_directions
from simulator.analyses.coverage.services import MeasuredService
from simulator.engine.listed.sampler import ListSampler
from simulator.parallel.threads import Workers
from simulator.results.columns import Table
from simulator.study import Direction, Study, radio
from simulator.study.listed.cells import Cells
from simulator.study.listed.frame import WGS84, transformed

FIRST_BATCH = OTHER_USERS + 2**21
LEAST_BATCHES, BATCH_USERS = 16, 2**17
LEAST_USERS_PER_CELL = 32  # in a batch


def cell_table(
    sampler: ListSampler, services: Sequence[MeasuredService], loads: Mapping[Direction, CellLoads], workers: Workers
) -> Table:
    """A row for each cell, in the list's order."""
    study, count = sampler.study, len(sampler.cells)
    columns = {name: column.blank(count) for name, column in CELLS.columns.items()}
    columns |= _described(study, sampler.cells) | _measured(sampler, services, workers)
    for direction in study.directions:
        columns[f"{direction}_load"] = np.full(count, radio.load(study, direction))
    for direction, found in loads.items():
        columns |= {f"{direction}_load": found.offered, f"{direction}_load_half_width": found.half_width}
    return CELLS.from_columns(columns)


def _measured(sampler: ListSampler, services: Sequence[MeasuredService], workers: Workers) -> dict[str, Floats]:
    study, count, users = sampler.study, len(sampler.cells), coverage_users(sampler.study)
    rates = {direction: UserRates(study, direction) for direction in throughput_directions(study)}
    met, batches = ServicesMet(study, services, list(rates)), max(LEAST_BATCHES, math.ceil(users / BATCH_USERS))

    def measure(number: int) -> dict[str, Floats]:
        """Sums over each cell's users, each weighted by the area that it stands for."""
        per_cell = max(LEAST_USERS_PER_CELL, users // batches // count)
        drop, areas_km2 = sampler.places.by_cell(number, per_cell, beyond_area=False)
        batch = sampler.sample(number, drop, met.conditions)
        values: dict[str, Any] = {"area_share": 1.0, "served_share": met.everything(batch)}
        values |= {f"{direction}_served_share": served for direction, served in met.by_direction(batch).items()}
        values |= {f"{direction}_mean_mbps": rates[direction].rates_mbps(batch) for direction in rates}
        sums = {name: np.bincount(batch.cell, areas_km2 * value, count) for name, value in values.items()}
        return {
            name: floats(value)
            for name, value in (sums | {"sample_users": np.bincount(batch.cell, None, count)}).items()
        }

    found = workers.map(measure, range(FIRST_BATCH, FIRST_BATCH + batches), "Cells")
    sums = {name: np.sum([batch[name] for batch in found], axis=0) for name in found[0]}
    area_km2, sample_users = sums.pop("area_share"), sums.pop("sample_users")
    means = {name: total / np.where(area_km2 > 0, area_km2, np.nan) for name, total in sums.items()}
    return means | {"area_share": area_km2 / area_km2.sum(), "sample_users": sample_users}


def _described(study: Study, cells: Cells) -> dict[str, Any]:
    rows, crs = study.layout.file, cells.ground.crs
    assert rows
    by_kind = [
        (
            kind.file.beam_elevation_deg if kind.file and kind.tilt_deg is None else kind.tilt_deg,
            kind.mechanical_tilt_deg,
            math.nan if kind.file else kind.beamwidth_deg,
        )
        for kind in cells.kinds
    ]
    columns = dict(
        zip(("tilt_deg", "mechanical_tilt_deg", "beamwidth_deg"), np.array(by_kind)[cells.antenna].T, strict=True)
    )
    columns |= dict(zip(("x_m", "y_m"), cells.places_m.T, strict=True))
    if crs:
        columns |= dict(zip(("longitude", "latitude"), transformed(cells.places_m, crs, WGS84).round(8).T, strict=True))
    return columns | {
        "name": cells.names,
        "site": [rows.sites[row] for row in cells.row],
        "azimuth_deg": np.where(cells.is_omni, np.nan, cells.azimuth_deg),
        "height_m": cells.height_m,
        "power_dbm": cells.power_dbm,
        "gain_dbi": cells.gain_dbi,
    }
