"""One case of `coverage` on a list of cells."""

import math
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from linkmodels.units import floats
from simulator.analyses.coverage.listed.cell_table import cell_table
from simulator.analyses.coverage.listed.loads import CellLoads, cell_loads
from simulator.analyses.coverage.listed.pixel_table import pixel_table
from simulator.analyses.coverage.listed.tables import SITE_AREA
from simulator.analyses.coverage.services import measured_services, service_outcome
from simulator.engine.listed.sampler import ListSampler
from simulator.parallel.threads import Workers
from simulator.results.outcome import Job, Outcome
from simulator.study import Direction, Study, radio
from simulator.study.population import street_exposure
from simulator.study.traffic import traffic_mbps_per_km2, with_loads

PLACES = 2**14
NOTABLY_FAR_SHARE = 0.02  # of the area


def list_coverage(study: Study, job: Job, workers: Workers) -> Outcome:
    """The tables of a grid, and those of the area, the cells and the maps."""
    sampler = ListSampler(study)
    loads = cell_loads(sampler, workers)
    load_rows = [_load_row(study, direction, found) for direction, found in loads.items()]
    study = with_loads(study, {row["direction"]: row["load"] for row in load_rows})
    sampler = sampler.with_cell_loads(study, {direction: found.offered for direction, found in loads.items()})

    services, far = measured_services(sampler, workers), _far_warnings(sampler)
    columns: dict[str, Any] = dict.fromkeys(("path_loss_db", "antenna_gain_dbi"), math.nan)
    outcome = service_outcome(
        sampler, services, columns | {"status": "extrapolated" if far else "ok"}, load_rows, workers
    )
    tables, ground = outcome.tables | {"cells": cell_table(sampler, services, loads, workers)}, sampler.cells.ground
    area = {
        "sites": len(ground.sites_m),
        "cells": len(sampler.cells),
        "area_km2": ground.area_km2,
        "crs": ground.crs or "",
    }
    area["served_share"] = np.nansum(tables["cells"]["area_share"] * tables["cells"]["served_share"])
    if job.maps and study.map.enabled:
        tables["pixels"], about_maps = pixel_table(sampler, services, workers)
        area |= about_maps
    return Outcome(tables | {"site_area": SITE_AREA.from_rows([area])}, (*outcome.warnings, *far))


def _load_row(study: Study, direction: Direction, found: CellLoads) -> dict[str, Any]:
    """The means over the cells."""
    return {
        "direction": direction,
        "traffic_mbps_per_km2": traffic_mbps_per_km2(study)[direction],
        "cell_traffic_mbps": found.cell_traffic_mbps,
        "load": float(np.minimum(found.offered, 1).mean()),
        "offered_load": float(found.offered.mean()),
        "offered_half_width": found.mean_half_width,
        "no_data_share": found.no_data_share,
    }


def _far_warnings(sampler: ListSampler) -> list[str]:
    """A sentence if the model is not valid as far as the nearest site for a notable part of the area."""
    model, drop = radio.path_loss_model(sampler.study), sampler.places.even(0, PLACES)
    farthest_m = model.valid_distance_m(street_exposure(sampler.study, model).link)[1]
    places_m = floats([drop.x_m.ravel(), drop.y_m.ravel()]).T + sampler.places.squares.origin_m
    share = float(np.mean(KDTree(sampler.cells.ground.sites_m).query(places_m)[0] > farthest_m))
    if share < NOTABLY_FAR_SHARE:
        return []
    return [
        f"{100 * share:.0f} % of the area is over {farthest_m:,.0f} m from every site, where {model.name} is not "
        "valid. Give the area that you mean to serve as layout.area_file."
    ]
