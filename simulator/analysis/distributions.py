"""Distributions over users at the study's own inter-site distance."""

import math

import numpy as np

from linkmodels.units import Floats
from simulator.analysis.columns import Table, from_columns
from simulator.analysis.edge import BATCH_USERS
from simulator.analysis.outcome import CDF_USERS
from simulator.analysis.workers import Workers
from simulator.engine.batches import Batch, Samples, quantiles
from simulator.engine.sampler import Sampler
from simulator.study import Study, radio
from simulator.study.geometry import isd_per_range
from simulator.study.population import user_classes

PERCENTILES = np.arange(1, 100)


def _sampled(batch: Batch) -> dict[str, Samples]:
    found = {"coupling_gain_db": batch.coupling_gain_db}
    found |= {f"{direction}_sinr_db": link.sinr_db[0] for direction, link in batch.links.items()}
    return found | ({"dl_sir_db": batch.dl_sir_db[0]} if "dl" in batch.links else {})


def distribution_tables(study: Study, workers: Workers, per_user: bool) -> dict[str, Table]:
    """Percentiles 1 to 99: each batch's own, exact ones, averaged. Memory then does not depend on the users."""
    users, sampler = study.users or CDF_USERS, Sampler(study, study.layout.isd_m)
    count = math.ceil(users / (BATCH_USERS // 2))

    def measure(index: int) -> tuple[dict[str, Floats], Table]:
        size = users // count + (index < users % count)
        batch = sampler.batch(index, size, study.directions, [study.load], terms=per_user)
        percentiles = {name: quantiles(values, PERCENTILES / 100) for name, values in _sampled(batch).items()}
        return percentiles, _user_table(study, batch) if per_user else {}

    percentiles, terms = zip(*workers.map(measure, range(count)), strict=True)
    means = {name: np.mean([batch[name] for batch in percentiles], axis=0) for name in percentiles[0]}
    tables = {"cdf": from_columns("cdf", {"percentile": PERCENTILES, **means})}
    if per_user:
        tables["users"] = {name: np.concatenate([batch[name] for batch in terms]) for name in terms[0]}
    return tables


def _user_table(study: Study, batch: Batch) -> Table:
    classes, kind = user_classes(study, radio.path_loss_model(study)), batch.terms["user_class"].astype(int)
    peak_gain_dbi = radio.antenna(study, study.layout.isd_m / isd_per_range(study.layout)).peak_gain_dbi
    site, sector = np.divmod(batch.cell, study.layout.sectors)
    columns = {
        **batch.terms,
        **_sampled(batch),
        "user_class": np.array([user.name for user in classes], object)[kind],
        "height_m": np.array([user.exposure.link.h_ut_m for user in classes])[kind],
        "site": site,
        "sector": sector,
        "antenna_gain_dbi": peak_gain_dbi + study.ue.gain_dbi - batch.terms["pattern_loss_db"],
        "feeder_loss_db": np.full(len(kind), study.bs.feeder_loss_db),
    }
    for direction, link in batch.links.items():
        columns[f"{direction}_tx_power_dbm"], columns[f"{direction}_iot_db"] = link.power_dbm, link.iot_db[0]
        columns[f"{direction}_noise_dbm"] = np.full(len(kind), radio.noise_dbm(study, direction))
    return from_columns("users", columns)
