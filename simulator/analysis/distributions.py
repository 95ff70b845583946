"""Distributions over users at the study's own inter-site distance."""

import math

import numpy as np

from simulator.analysis.columns import TABLES, Table, from_columns
from simulator.analysis.outcome import CDF_USERS
from simulator.analysis.workers import Workers
from simulator.engine.batches import Batch, Samples, full_power_target_dbm
from simulator.engine.histogram import Histogram
from simulator.engine.network import NetworkMaker
from simulator.engine.sampler import Sampler
from simulator.study import Study, radio
from simulator.study.geometry import isd_per_range
from simulator.study.population import user_classes

BATCH_USERS = 2**16
LEAST_TARGET_BATCHES = 4
PERCENTILES = np.arange(1, 100)


def _sampled(batch: Batch) -> dict[str, Samples]:
    found = {"coupling_gain_db": batch.coupling_gain_db}
    found |= {f"{direction}_sinr_db": link.sinr_db[0] for direction, link in batch.links.items()}
    return found | ({"dl_sir_db": batch.dl_sir_db[0]} if "dl" in batch.links else {})


def distribution_tables(study: Study, workers: Workers, per_user: bool) -> dict[str, Table]:
    """Percentiles 1 to 99 and, if asked for, every user's terms."""
    users, maker = study.users or CDF_USERS, NetworkMaker(study)
    count = math.ceil(users / BATCH_USERS)
    batches = [(index, users // count + (index < users % count)) for index in range(count)]
    if "ul" in study.directions and study.ul.power_control and study.ul.target_dbm is None:
        study = _with_one_target(Sampler(study, study.layout.isd_m, maker), batches, workers)
    sampler = Sampler(study, study.layout.isd_m, maker)
    histograms = {name: Histogram() for name in TABLES["cdf"] if name.startswith(("coupling", *study.directions))}

    def measure(numbered: tuple[int, int]) -> Table:
        batch = sampler.batch(*numbered, study.directions, [study.load], terms=per_user)
        for name, values_db in _sampled(batch).items():
            histograms[name].add(values_db)
        return _user_table(study, batch) if per_user else {}

    terms = workers.map(measure, batches)
    percentiles = {name: histogram.quantiles_db(PERCENTILES / 100) for name, histogram in histograms.items()}
    tables = {"cdf": from_columns("cdf", {"percentile": PERCENTILES, **percentiles})}
    if per_user:
        tables["users"] = {name: np.concatenate([batch[name] for batch in terms]) for name in terms[0]}
    return tables


def _with_one_target(sampler: Sampler, batches: list[tuple[int, int]], workers: Workers) -> Study:
    """The study with its power control target fixed. A target for each batch would blur the pooled distribution."""
    study, gains = sampler.study, Histogram()
    first = batches[: max(LEAST_TARGET_BATCHES, len(batches) // 4)]
    workers.map(lambda numbered: gains.add(sampler.batch(*numbered, [], []).coupling_gain_db), first)
    [target_dbm] = full_power_target_dbm(study, gains.quantiles_db(np.array([study.ul.full_power_share]))).tolist()
    return study.model_copy(update={"ul": study.ul.model_copy(update={"target_dbm": target_dbm})})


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
