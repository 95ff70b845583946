"""The contestant's end of the line. It needs only NumPy, so that it also runs in the peers' environment.

A contestant gets its job as JSON in its one argument, warms up, and prints a line of JSON about itself. Then, for each
line on its standard input, it simulates once and prints the users, the seconds and the percentiles.
"""

import json
import statistics
import sys
import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

PERCENTILES = np.arange(1, 100)
SEARCH_ROUNDS = 3

Record = dict[str, Any]
Simulation = Callable[[], tuple[int, Any]]  # gives the users, and percentiles 1 to 99 of their SINR in dB
Drop = Callable[[], Any]  # gives the SINR in dB of a batch of fresh users


def job() -> Record:
    """What the harness asks of this process."""
    sys.stdout = sys.stderr  # a library's chatter must not get into the answers
    return dict(json.loads(sys.argv[1]))


def answer(**record: Any) -> None:
    """Sends one line to the harness."""
    print(json.dumps(record), file=sys.__stdout__, flush=True)


def timed(simulate: Simulation) -> Record:
    """One repeat."""
    start, cpu_start = time.perf_counter(), time.process_time()
    users, sinr_db = simulate()
    seconds, cpu_seconds = time.perf_counter() - start, time.process_time() - cpu_start
    shown = {str(percentile): float(sinr_db[percentile - 1]) for percentile in (5, 50, 95)}
    return {"users": users, "seconds": seconds, "cpu_seconds": cpu_seconds, "sinr_db": shown}


def serve(simulate: Simulation, **about: Any) -> None:
    """Answers until the harness closes the line."""
    answer(**about)
    for _ in sys.stdin:
        answer(**timed(simulate))


def lasting(drop: Drop, seconds: float) -> Simulation:
    """Drops batches for this long, and then takes their percentiles."""

    def simulate() -> tuple[int, Any]:
        end, batches = time.perf_counter() + seconds, [drop()]
        while time.perf_counter() < end:
            batches.append(drop())
        sinr_db = np.concatenate(batches)
        return len(sinr_db), np.percentile(sinr_db, PERCENTILES)

    return simulate


def serve_fastest(ways: Mapping[str, Drop], seconds: float, **about: Any) -> None:
    """Tries each way in turn, several times over, and serves the one with the best median rate."""
    for drop in ways.values():
        drop()
    rates: dict[str, list[float]] = {name: [] for name in ways}
    for _ in range(SEARCH_ROUNDS):
        for name, drop in ways.items():
            trial = timed(lasting(drop, seconds / 4))
            # By CPU time, so that other programs do not sway the choice.
            rates[name].append(trial["users"] / max(trial["cpu_seconds"], 1e-9))
    tried = {name: statistics.median(values) for name, values in rates.items()}
    best = max(tried, key=tried.__getitem__)
    serve(lasting(ways[best], seconds), way=best, tried_users_per_cpu_s=tried, **about)
