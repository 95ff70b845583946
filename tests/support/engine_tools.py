"""Short ways to a study's samples and tables."""

import numpy as np
import pandas as pd
from scipy.stats import norm

from simulator.analyses.registry import QUESTIONS
from simulator.engine.sampler import Sampler
from simulator.engine.twin import Twin
from simulator.parallel.threads import Workers
from simulator.results.outcome import Job
from simulator.study import load_plan, load_study
from simulator.study.conditions import condition
from simulator.study.services import requirements

SIGMAS = norm.isf(0.5e-4)  # a correct program fails a check at this many standard errors once in 10,000 seeds

# One omni site in the middle of a square floor, with nothing random but the users' places.
LONE_SITE = {
    "layout.kind": "floor",
    "layout.floor_columns": 1,
    "layout.floor_length_m": 500,
    "layout.floor_width_m": 500,
    "layout.floor_isd_m": 500,
    "layout.isd_m": 500,
    "layout.sectors": 1,
    "layout.min_distance_m": 5,
    "shadowing.enabled": False,
    "propagation.los": "never",
    "ue.car_share": 0,
    "ue.building_share": 0,
}


def conditions(study, loads, directions=None):
    return [condition(study, way)._replace(load=load) for way in directions or study.directions for load in loads]


def sample(preset, keys=None, users=20_000, batch=0):
    study = load_study(preset, keys)
    return Sampler(study, study.layout.isd_m).batch(batch, users, conditions(study, [study.load]), terms=True)


def simulate(study, job, workers):
    return QUESTIONS[job.kind].compute(study, job, workers)


def run_plan(source, keys=None):
    """The cases, with the checks and warnings of `imtsim run`."""
    return load_plan(source, keys, QUESTIONS["run"].use)


def table(name, preset, keys=None, workers=1, **job):
    with Workers(workers) as pool:
        outcome = simulate(load_study(preset, keys), Job("cdf" if name in ("cdf", "users") else "run", **job), pool)
    return pd.DataFrame(outcome.tables[name])


def twin_gaps(study, users=3000, draws=1, batch=5):
    """By quantity, each user's gap between the kernel and its twin."""
    rows, isd_m = conditions(study, [0, 0.3, 1], ["dl", "ul"]), study.layout.isd_m
    rows += [rows[-1]._replace(noise_dbm=-100.0, full_power_share=0.2), rows[1]._replace(noise_dbm=-90.0)]
    rows += [condition(study, "ul", service.resources) for service in requirements(study, "ul")]
    ours, theirs = (
        engine(study, isd_m).batch(batch, users, rows, terms=True, draws=draws) for engine in (Sampler, Twin)
    )
    pairs = {name: (ours.terms[name], theirs.terms[name]) for name in theirs.terms}
    pairs |= {
        "class": (ours.user_class.astype(int), theirs.user_class),
        "cell": (ours.cell.astype(int), theirs.cell),
        "coupling": (ours.coupling_gain_db, theirs.coupling_gain_db),
    }
    pairs["sir"] = tuple(np.minimum(batch.dl_sir_db, 999) for batch in (ours, theirs))
    for direction in ("dl", "ul"):
        for name in ("sinr_db", "iot_db", "power_dbm"):
            pairs[f"{direction} {name}"] = tuple(getattr(batch.links[direction], name) for batch in (ours, theirs))
    return {name: np.abs(first - second) for name, (first, second) in pairs.items()}


def assert_twins_agree(study, tolerance_db=0.005, **sample):
    """A draw that falls within rounding of a threshold (LoS, handover, wrap-around) may go the other way, so one
    user in a hundred may differ. One who changes cell disturbs whole uplink snapshots, each of 3 % of the users.
    About one batch in ten has such a user, and then the uplink is judged on the next."""
    found = twin_gaps(study, **sample)
    if found["cell"].any():
        found |= {name: gaps for name, gaps in twin_gaps(study, batch=6, **sample).items() if name.startswith("ul")}
    for name, gaps in found.items():
        assert np.mean(gaps <= tolerance_db) >= 0.99, (name, np.quantile(gaps, [0.5, 0.99, 1]))
