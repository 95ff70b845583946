"""imtsim as a contestant, through its public interface or with its tables ready, and its NumPy twin."""

import itertools
import time
from typing import Any

import numpy as np
import protocol

import simulator
from linkmodels.antennas.sector import SectorAntenna
from linkmodels.files.planet import write_pattern
from simulator.engine.batches import BATCH_USERS
from simulator.engine.histogram import Histogram
from simulator.engine.sampler import sampler_of
from simulator.engine.twin import Twin
from simulator.study.conditions import condition

WARM_UP_USERS = 100_000
TWIN_BATCHES = (512, 1024, 2048, 4096, 8192)


def overrides(job: protocol.Record) -> dict[str, Any]:
    """The job's study keys."""
    keys = {"directions": [job["direction"]], "users": job["users"], **job["keys"]}
    if "pattern_file" in job:
        write_pattern(SectorAntenna(elevation_beamwidth_deg=15.0), job["pattern_file"])
        keys |= {"antenna.file": job["pattern_file"], "antenna.tilt_deg": 12.0}
    return keys


def serve_cdf(job: protocol.Record) -> None:
    """The whole call is timed: reading the preset, the tables, the kernel, the percentiles and the DataFrames."""
    keys = overrides(job)

    def simulate(users: int = job["users"]) -> tuple[int, Any]:
        results = simulator.cdf(job["study"], keys | {"users": users}, workers=job["workers"])
        return users, results.cdf[f"{job['direction']}_sinr_db"].to_numpy()

    protocol.serve(simulate, warm_up_sinr_db=simulate(WARM_UP_USERS)[1].tolist())


def serve_sampler(job: protocol.Record) -> None:
    """The kernel and the percentiles are timed. The tables are built before, as they serve any number of users."""
    study, batches = simulator.load_study(job["study"], overrides(job)), itertools.count()
    start = time.perf_counter()
    sampler, conditions = sampler_of(study), [condition(study, job["direction"])]
    tables_seconds = time.perf_counter() - start

    def simulate(users: int = job["users"]) -> tuple[int, Any]:
        gains, sinrs = Histogram(), Histogram()
        for done in range(0, users, BATCH_USERS):
            batch = sampler.batch(next(batches), min(BATCH_USERS, users - done), conditions)
            gains.add(batch.coupling_gain_db)
            sinrs.add(batch.links[job["direction"]].sinr_db[0])
        return users, sinrs.quantiles_db(protocol.PERCENTILES / 100)

    simulate(WARM_UP_USERS)
    protocol.serve(simulate, tables_seconds=tables_seconds)


def serve_twin(job: protocol.Record) -> None:
    """The same study in plain NumPy."""
    study, batches = simulator.load_study(job["study"], overrides(job)), itertools.count()
    twin = Twin(study, study.layout.isd_m)

    def dropper(users: int) -> protocol.Drop:
        return lambda: twin.batch(next(batches), users, [condition(study, "dl")]).links["dl"].sinr_db[0]

    protocol.serve_fastest({f"{users} users a batch": dropper(users) for users in TWIN_BATCHES}, job["seconds"])


def compare_quantiles(job: protocol.Record) -> None:
    """The percentiles that are made in bounded memory, against those of the same users all sorted together."""
    results = simulator.cdf(job["study"], overrides(job), workers=1, per_user=True)
    columns = ["coupling_gain_db", "dl_sinr_db", "dl_sir_db"]
    exact_db = np.percentile(results.users[columns].to_numpy(), protocol.PERCENTILES, axis=0)
    protocol.answer(users=job["users"], gap_db=float(np.abs(results.cdf[columns].to_numpy() - exact_db).max()))


if __name__ == "__main__":
    asked = protocol.job()
    tasks = {"cdf": serve_cdf, "sampler": serve_sampler, "twin": serve_twin, "quantiles": compare_quantiles}
    tasks[asked["task"]](asked)
