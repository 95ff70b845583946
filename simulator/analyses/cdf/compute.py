"""Distributions over users at the study's own inter-site distance, or on its list of cells."""

from collections.abc import Iterator

import numpy as np

from linkmodels.units import Floats, floats
from simulator.analyses.cdf.question import cdf_users
from simulator.analyses.cdf.tables import CDF, SAMPLED, USERS
from simulator.analyses.common.maps import with_maps
from simulator.engine.batches import Batch, even_batches, full_power_target_dbm
from simulator.engine.histogram import Histogram
from simulator.engine.sampler import Sampler, sampler_of
from simulator.engine.tails import Samples
from simulator.parallel.threads import Workers
from simulator.results.columns import Table
from simulator.results.outcome import Job, Outcome
from simulator.study import Study, radio
from simulator.study.conditions import Condition, condition
from simulator.study.geometry import isd_per_range
from simulator.study.population import user_classes
from simulator.study.rsrp import rsrp_at_no_loss_dbm
from simulator.study.services import requirements

LEAST_TARGET_BATCHES = 4
PERCENTILES = np.arange(1, 100)
TRIED_PERCENTILES = np.array([*range(1, 10), *range(10, 30, 2), *range(30, 100, 5), 99])  # of users at full power
TRIED_USERS = 2**14  # a share is then within a point
CLEARLY_MORE = 0.03


def _sampled(batch: Batch) -> dict[str, Samples]:
    found = {"coupling_gain_db": batch.coupling_gain_db}
    found |= {f"{direction}_sinr_db": link.sinr_db[0] for direction, link in batch.links.items()}
    return found | ({"dl_sir_db": batch.dl_sir_db[0]} if "dl" in batch.links else {})


def compute(study: Study, job: Job, workers: Workers) -> Outcome:
    """Percentiles 1 to 99 and, if asked for, every user's terms."""
    batches, sampler = even_batches(cdf_users(study)), sampler_of(study)
    conditions = {
        direction: _with_one_target(sampler, condition(study, direction), batches, workers)
        for direction in study.directions
    }
    histograms = {name: Histogram() for name in SAMPLED if name.startswith(("coupling", *study.directions))}

    rsrp = Histogram()  # of a list, whose cells' powers differ; on a grid it follows from the coupling gain

    def measure(numbered: tuple[int, int]) -> Table:
        batch = sampler.batch(*numbered, list(conditions.values()), terms=job.per_user)
        for name, values_db in _sampled(batch).items():
            histograms[name].add(values_db)
        if study.layout.file and "dl" in conditions:
            rsrp.add(_rsrp_dbm(study, batch))
        return _user_table(study, batch) if job.per_user else {}

    terms = workers.map(measure, batches, "Users")
    warnings: list[str] = []
    columns = {name: histogram.quantiles_db(PERCENTILES / 100) for name, histogram in histograms.items()}
    if "ul" in conditions and study.ul.power_control:
        columns["ul_target_dbm"] = np.full(len(PERCENTILES), conditions["ul"].target_dbm)
        if study.ul.p0_dbm is None:
            warnings += _low_target_warnings(sampler, conditions["ul"], columns["coupling_gain_db"])
    if "dl" in conditions:
        on_grid_dbm = columns["coupling_gain_db"] + rsrp_at_no_loss_dbm(study)
        columns["rsrp_dbm"] = rsrp.quantiles_db(PERCENTILES / 100) if study.layout.file else on_grid_dbm
    tables = {"cdf": CDF.from_columns({"percentile": PERCENTILES, **columns})}
    if job.per_user:
        tables["users"] = {name: np.concatenate([batch[name] for batch in terms]) for name in terms[0]}
    return with_maps(Outcome(tables, tuple(warnings)), study, job, workers)


def _with_one_target(sampler: Sampler, given: Condition, batches: list[tuple[int, int]], workers: Workers) -> Condition:
    """The condition with its power control target fixed. A target for each batch would blur the pooled distribution."""
    if given.full_power_share is None:
        return given
    gains, first = Histogram(), batches[: max(LEAST_TARGET_BATCHES, len(batches) // 4)]
    workers.map(lambda numbered: gains.add(sampler.batch(*numbered, []).coupling_gain_db), first)
    [target_dbm] = full_power_target_dbm(sampler.study, gains.quantiles_db(floats([given.full_power_share]))).tolist()
    return given._replace(full_power_share=None, target_dbm=target_dbm)


def _low_target_warnings(sampler: Sampler, used: Condition, percentiles_db: Floats) -> Iterator[str]:
    """A sentence for each uplink service that a higher target would give to clearly more users."""
    study = sampler.study
    higher_dbm = full_power_target_dbm(study, percentiles_db[TRIED_PERCENTILES - 1]).round(1)
    targets_dbm = [used.target_dbm, *higher_dbm[higher_dbm > used.target_dbm].tolist()]
    tried = sampler.batch(0, TRIED_USERS, [used._replace(target_dbm=dbm) for dbm in targets_dbm]).links["ul"]
    for service in (
        service for service in requirements(study, "ul") if service.resources.blocks == radio.blocks(study, "ul")
    ):
        served = np.mean(tried.sinr_db >= service.threshold_db, axis=-1)
        if served.max() > served[0] + CLEARLY_MORE:
            yield (
                f"Power control, not the grid, holds users below ul {service.label}: its target of "
                f"{used.target_dbm:.1f} dBm serves {100 * served[0]:.0f} % of them, and "
                f"ul.target_dbm = {targets_dbm[served.argmax()]:g} would serve {100 * served.max():.0f} %."
            )


def _user_table(study: Study, batch: Batch) -> Table:
    classes, kind = user_classes(study, radio.path_loss_model(study)), batch.user_class
    peak_gain_dbi = radio.antenna(study, study.layout.isd_m / isd_per_range(study.layout)).peak_gain_dbi
    site, sector = np.divmod(batch.cell, study.layout.sectors)
    lost_db = np.zeros(len(kind)) if batch.scattering_loss_db is None else batch.scattering_loss_db
    columns = {
        **batch.terms,
        **_sampled(batch),
        "user_class": np.array([user.name for user in classes], object)[kind],
        "height_m": np.array([user.exposure.link.h_ut_m for user in classes])[kind],
        "site": site,
        "sector": sector,
        "antenna_gain_dbi": peak_gain_dbi + study.ue.gain_dbi - batch.terms["pattern_loss_db"] + lost_db,
        "scattering_loss_db": lost_db,
        "beam": np.zeros(len(kind)) if batch.beam is None else batch.beam,
        "feeder_loss_db": np.full(len(kind), study.bs.feeder_loss_db),
        "ue_loss_db": np.full(len(kind), study.ue.loss_db),
    }
    for direction, link in batch.links.items():
        columns[f"{direction}_tx_power_dbm"], columns[f"{direction}_iot_db"] = link.power_dbm[0], link.iot_db[0]
        columns[f"{direction}_noise_dbm"] = np.full(len(kind), radio.noise_dbm(study, direction))
    if "dl" in batch.links:
        columns["rsrp_dbm"] = _rsrp_dbm(study, batch)
    return USERS.from_columns(columns | (_listed_columns(study, batch) if study.layout.file else {}))


def _rsrp_dbm(study: Study, batch: Batch) -> Samples:
    over_study_db = batch.links["dl"].power_dbm[0] - np.float32(study.bs.power_dbm)
    return floats(batch.coupling_gain_db + over_study_db) + rsrp_at_no_loss_dbm(study)


def _listed_columns(study: Study, batch: Batch) -> Table:
    from simulator.study.listed.cells import listed_cells  # these need the extra `maps`
    from simulator.study.listed.frame import WGS84, transformed

    cells = listed_cells(study)
    order = np.argsort(cells.site, kind="stable")
    sector = np.argsort(order) - np.searchsorted(cells.site[order], cells.site)
    columns = {"cell": np.array(cells.names, object), "site": cells.site, "sector": sector}
    columns = {name: values[batch.cell] for name, values in columns.items()}
    if cells.ground.crs:
        places_m = np.column_stack([batch.terms["x_m"], batch.terms["y_m"]])
        columns["longitude"], columns["latitude"] = transformed(places_m, cells.ground.crs, WGS84).T
    return columns
