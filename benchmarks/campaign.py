"""Measures sweeps of `uma` over ten loads and over seeds, optionally against another checkout.

    python benchmarks/campaign.py [--baseline DIR] [--only PART...]

Each run is a fresh `python -m simulator run`, timed from start to exit, with its kernels already in the cache. Runs
that are compared alternate, and medians are printed. Leave two cores idle. The parts are:

    sweep     the long sweep on two workers, against the baseline
    workers   the long sweep on one worker and on two
    short     a short sweep on one worker and on two, against the baseline
    check     --dry-run of a large sweep, which includes the few trial cases that estimate its time
    memory    the peak memory of the long sweep on two workers
    bytes     whether the long sweep's results.h5 is the same on one worker and on two

Exit status: 0 measured, 1 a run failed, 2 bad input.
"""

import argparse
import hashlib
import json
import statistics
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from machine import describe
from processes import HERE, Failure, run_command
from protocol import Record

PARTS = ("sweep", "workers", "short", "check", "memory", "bytes")
LOADS = [step / 10 for step in range(1, 11)]
WARM_UP_CASES = 10


class Sweep(NamedTuple):
    """One command to measure."""

    checkout: Path
    cases: int
    workers: int
    dry_run: bool = False


def run_once(sweep: Sweep, scratch: Path) -> Record:
    """The time and the peak memory of a sweep, and the digest of its results.h5."""
    seeds = list(range(sweep.cases // len(LOADS)))
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        out = Path(folder) / "out"
        command = [sys.executable, "-m", "simulator", "run", "uma", f"--workers={sweep.workers}", f"--out={out}"]
        command += [f"--set=sweep.load={LOADS}", f"--set=sweep.seed={seeds}"]
        if sweep.dry_run:
            command.append("--dry-run")
        record = run_command(command, {"PYTHONPATH": str(sweep.checkout)}, scratch)
        if not sweep.dry_run:
            record["digest"] = hashlib.sha256((out / "results.h5").read_bytes()).hexdigest()
    print(
        f"{sweep.checkout}, {sweep.cases} cases, --workers {sweep.workers}: {record['seconds']:.1f} s", file=sys.stderr
    )
    return record


def alternate(sweeps: Sequence[Sweep], rounds: int, scratch: Path) -> dict[Sweep, list[Record]]:
    """Runs every sweep once in each round. Every other round is reversed, so that a steady drift favours none."""
    runs: dict[Sweep, list[Record]] = {sweep: [] for sweep in sweeps}
    for number in range(rounds):
        for sweep in reversed(runs) if number % 2 else runs:
            runs[sweep].append(run_once(sweep, scratch))
    return runs


def median(runs: Sequence[Record], key: str = "seconds") -> float:
    """The median of one quantity over the rounds."""
    return float(statistics.median(run[key] for run in runs))


def time_row(title: str, runs: Sequence[Record], other: Sequence[Record] | None = None, other_name: str = "") -> str:
    """A table row with a median time, and its ratio to another if there is one."""
    if other is None:
        return f"| {title} | {median(runs):.1f} s | | |"
    ratio = median(runs) / median(other)
    return f"| {title} | {median(runs):.1f} s | {median(other):.1f} s, {other_name} | {ratio:.2f} |"


def long_sweep(options: argparse.Namespace) -> Iterator[str]:
    """The rows of the parts `sweep`, `workers`, `memory` and `bytes`, which share their runs."""
    parts, title = options.only, f"{options.cases:,} cases"
    on_one, on_two = Sweep(HERE.parent, options.cases, 1), Sweep(HERE.parent, options.cases, 2)
    baseline, sweeps = on_two._replace(checkout=options.baseline), [on_two]
    if "sweep" in parts and options.baseline:
        sweeps.append(baseline)
    if "workers" in parts or "bytes" in parts:
        sweeps.append(on_one)
    runs = alternate(sweeps, options.rounds, options.scratch)
    if "sweep" in parts:
        yield time_row(f"{title} on two workers", runs[on_two], runs.get(baseline), "baseline")
    if "workers" in parts:
        yield time_row(f"{title} on one worker", runs[on_one], runs[on_two], "two workers")
    if "memory" in parts:
        for name, key in (("the parent", "parent_peak_mb"), ("all processes", "peak_mb")):
            yield f"| Peak memory of {name}, {title} on two workers | {median(runs[on_two], key):.0f} MB | | |"
    if "bytes" in parts:
        digests = {run["digest"] for run in runs[on_one] + runs[on_two]}
        yield f"| results.h5 of {title} on one worker and on two | {'same' if len(digests) == 1 else 'different'} | | |"


def measure(options: argparse.Namespace) -> Iterator[str]:
    """The table rows of the chosen parts."""
    checkouts = [HERE.parent, options.baseline] if options.baseline else [HERE.parent]
    for checkout in checkouts:  # fills the caches of kernels, bytecode and fonts
        run_once(Sweep(checkout, WARM_UP_CASES, 2), options.scratch)
    if {"sweep", "workers", "memory", "bytes"} & set(options.only):
        yield from long_sweep(options)
    if "short" in options.only:
        sweeps = [Sweep(checkout, options.short_cases, workers) for workers in (1, 2) for checkout in checkouts]
        runs = alternate(sweeps, options.rounds, options.scratch)
        for workers, name in ((1, "one worker"), (2, "two workers")):
            sweep = Sweep(HERE.parent, options.short_cases, workers)
            baseline_runs = runs.get(sweep._replace(checkout=options.baseline))
            yield time_row(f"{sweep.cases:,} cases on {name}", runs[sweep], baseline_runs, "baseline")
    if "check" in options.only:
        sweep = Sweep(HERE.parent, options.checked_cases, 2, dry_run=True)
        runs = alternate([sweep], options.rounds, options.scratch)
        yield time_row(f"Checking {sweep.cases:,} cases with `--dry-run`", runs[sweep])


def main() -> None:
    """Prints a Markdown table, and the machine."""

    def folder(text: str) -> Path:
        return Path(text).resolve()

    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("--baseline", type=folder, metavar="DIR", help="another checkout of imtsim, to compare with")
    add("--only", nargs="+", choices=PARTS, default=PARTS, metavar="PART", help="the parts to measure (all)")
    add("--rounds", type=int, default=3, metavar="N", help="runs of each command (%(default)s)")
    add("--cases", type=int, default=1000, metavar="N", help="cases in the long sweep (%(default)s)")
    add("--short-cases", type=int, default=40, metavar="N", help="cases in the short sweep (%(default)s)")
    add("--checked-cases", type=int, default=10_000, metavar="N", help="cases in the dry run (%(default)s)")
    add("--scratch", type=folder, default=".", metavar="DIR", help="a folder on the disk to measure (this one)")
    options = parser.parse_args()
    if any(cases < 10 or cases % 10 for cases in (options.cases, options.short_cases, options.checked_cases)):
        parser.error("each number of cases must be a positive multiple of 10.")
    if options.rounds < 1:
        parser.error("--rounds must be at least 1.")
    if options.baseline == HERE.parent or (
        options.baseline and not (options.baseline / "simulator/__main__.py").exists()
    ):
        parser.error(f"{options.baseline} is not another checkout of imtsim.")
    if not options.scratch.is_dir():
        parser.error(f"{options.scratch} is not a folder.")
    rows = []
    try:
        for row in measure(options):
            rows.append(row)
    except Failure as failure:
        sys.exit(f"A run {failure}.")
    finally:  # what was measured before a failure is still shown
        print("| Measure | Result | Compared with | Ratio |", "| --- | ---: | ---: | ---: |", *rows, sep="\n")
    print(f"\n{json.dumps(describe())}")


if __name__ == "__main__":
    main()
