"""What each service gets at the study's own inter-site distance, or on its list of cells."""

from typing import Any

from simulator.analyses.common.cell_load import load_couplings
from simulator.analyses.coverage.services import measured_services, service_outcome
from simulator.engine.sampler import Sampler
from simulator.parallel.threads import Workers
from simulator.results.outcome import Job, Outcome
from simulator.study import Study, radio
from simulator.study.geometry import isd_per_range
from simulator.study.population import street_exposure
from simulator.study.traffic import traffic_mbps_per_km2, with_loads


def compute(study: Study, job: Job, workers: Workers) -> Outcome:
    """A row for each service, for all users and then for each class."""
    if study.layout.file:
        from simulator.analyses.coverage.listed.compute import list_coverage  # it needs the extra `maps`

        return list_coverage(study, job, workers)
    study, loads = _with_traffic_loads(study, workers)
    sampler = Sampler(study, study.layout.isd_m)
    return service_outcome(sampler, measured_services(sampler, workers), _grid_columns(study), loads, workers)


def _grid_columns(study: Study) -> dict[str, Any]:
    model, range_m = radio.path_loss_model(study), study.layout.isd_m / isd_per_range(study.layout)
    street = street_exposure(study, model)
    return {
        "isd_m": study.layout.isd_m,
        "range_m": range_m,
        "path_loss_db": street.reference_loss_db(range_m),
        "tilt_deg": radio.tilt_deg(study, range_m),
        "status": "extrapolated" if model.distance_notes(range_m, street.link) else "ok",
    }


def _with_traffic_loads(study: Study, workers: Workers) -> tuple[Study, list[dict[str, Any]]]:
    """The study at the loads that its traffic causes, and a row for each of those."""
    if not (traffic := traffic_mbps_per_km2(study)):
        return study, []
    couplings = load_couplings(Sampler(study, study.layout.isd_m), study.layout.isd_m, workers)
    found = {direction: coupling.solve(traffic[direction]) for direction, coupling in couplings.items()}
    rows = [
        {"direction": direction, "traffic_mbps_per_km2": traffic[direction], **cell._asdict()}
        for direction, cell in found.items()
    ]
    return with_loads(study, {direction: cell.load for direction, cell in found.items()}), rows
