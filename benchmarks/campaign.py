"""Measures campaigns: against a baseline checkout, on one core and two, and as they grow. It takes about 15 minutes.

    python benchmarks/campaign.py --baseline DIR

Every run is a fresh process that sweeps `uma` over load and seed, timed from its start to its exit, once its kernels
are in the cache. Runs that are compared take turns, as in turns.py. Small cases have 2,000 users. Leave two cores idle.

Exit status: 0 measured, whether or not the targets are met; 1 a measurement failed; 2 bad input.
"""

import argparse
import hashlib
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from machine import describe
from processes import HERE, Failure, core_count, on_one_core, users_environment
from protocol import Record
from turns import Process, Runner, run_in_turns

from simulator.store.file_format import JOURNAL_FILE, RESULTS_FILE
from simulator.store.journal import Journal

LOADS = [step / 10 for step in range(1, 11)]
SIZES = {"default precision": [], "small cases": ["users=2000"]}
MOST_OF_BASELINE, LEAST_GAIN, MOST_TIME_RATIO, MOST_MEMORY_RATIO = 0.5, 1.8, 11.0, 1.5
MANY_CORES = 64
LONG_TURNS = 6.0  # two processes lose about 5 ms each time that they are woken
PAIR_SHARE = 0.2  # of a sweep, for each of two independent processes


class Row(NamedTuple):
    """Of the table."""

    measure: str
    against: str
    measured: str
    ratio: str = ""
    target: str = ""


def at_most(ratio: float, most: float) -> tuple[str, str]:
    """A row's ratio and target."""
    return f"{ratio:.3f}", f"at most {most:g}: {'met' if ratio <= most else 'MISSED'}"


def gain(one_s: float, two_s: float) -> tuple[str, str, str, str]:
    """A row's cells, after its first."""
    ratio = one_s / two_s
    verdict = f"at least {LEAST_GAIN:g}: {'met' if ratio >= LEAST_GAIN else 'MISSED'}"
    return f"{one_s:.1f} s on one", f"{two_s:.1f} s on two", f"{ratio:.3f}", verdict


def sweep(cases: int, more: Sequence[str] = ()) -> list[str]:
    """Ten loads, by as many seeds as it takes."""
    return [f"sweep.load={LOADS}", f"sweep.seed={list(range(cases // len(LOADS)))}", *more]


def tens(cases: float, least: int = 20) -> int:
    """The nearest size that a sweep can have. Ten cases would get figures of their own, which no larger sweep does."""
    return max(10 * round(cases / 10), least)


@dataclass(frozen=True)
class Checkout:
    """An imtsim to measure."""

    root: Path
    scratch: Path
    place: str = "usual"

    def new_folder(self) -> Path:
        """For a run's results."""
        return Path(tempfile.mkdtemp(dir=self.scratch)) / "out"


class Run:
    """One process of campaign_run.py."""

    def __init__(self, checkout: Checkout, kind: str, settings: Sequence[str], workers: int = 1) -> None:
        self.checkout, self.kind, self.settings, self.workers = checkout, kind, settings, workers
        self.folder, self.pinned = checkout.new_folder(), False

    def start(self) -> Process:
        """Its output goes to files beside the folder."""
        root, folder = self.checkout.root, self.folder
        words = [sys.executable, str(HERE / "campaign_run.py"), self.kind, self.checkout.place, str(self.workers)]
        words += [str(folder), *self.settings]
        environment = users_environment() | {"PYTHONPATH": str(root)}
        with (
            on_one_core(self.pinned),
            folder.with_name("stdout").open("wb") as out,
            folder.with_name("stderr").open("wb") as errors,
        ):
            self._process = subprocess.Popen(
                words, cwd=root, env=environment, stdout=out, stderr=errors, start_new_session=True
            )
        return self._process

    def record(self, runner: Runner) -> Record:
        """What it found, with its times by its runner's clock, all processes' peak memory, and the results' digest."""
        if self._process.returncode:
            print(self.folder.with_name("stderr").read_text(errors="replace"), file=sys.stderr)
            raise Failure(f"failed with exit status {self._process.returncode}")
        found = json.loads(self.folder.with_name("stdout").read_bytes().splitlines()[-1])
        if Path(found["root"]).resolve() != self.checkout.root:
            raise Failure("imported another imtsim than the one that it was meant to")
        found |= {key.removesuffix("at") + "s": runner.clock_s(found[key]) for key in found if key.endswith("_at")}
        if self.kind == "command":
            found["digest"] = hashlib.sha256((self.folder / RESULTS_FILE).read_bytes()).hexdigest()
        print(f"{self.kind} on {self.workers}: {runner.clock_s():.1f} s", file=sys.stderr)
        return dict(found, seconds=runner.clock_s(), peak_mb=max(runner.peak_mb, found["own_peak_mb"]))


def in_turns(*teams: tuple[Sequence[Run], float]) -> list[Record]:
    """The record of each run. A team's runs go side by side, and it comes with about how long it takes."""
    runners = [Runner([run.start for run in runs], length) for runs, length in teams]
    run_in_turns(runners)
    return [run.record(runner) for (runs, _), runner in zip(teams, runners, strict=True) for run in runs]


def alone(run: Run) -> Record:
    """Of a run that is never stopped."""
    return in_turns(([run], 1.0))[0]


def case_s(run: Record, cases: int) -> float:
    """The time from one case's end to the next, which leaves out starting and the report."""
    return float(run["last_case_s"] - run["first_case_s"]) / (cases - 1)


def median_round(rounds: Sequence[Sequence[Record]]) -> Sequence[Record]:
    """That with the middle ratio of its first run's time to its last's."""
    return sorted(rounds, key=lambda runs: runs[0]["seconds"] / runs[-1]["seconds"])[(len(rounds) - 1) // 2]


def one_core(this: Checkout, baseline: Checkout | None, cases: int, repeats: int) -> tuple[list[Row], float, Record]:
    """The rows, the time of a case, and a run of the whole command, which is not watched."""

    def team(checkout: Checkout, kind: str) -> tuple[list[Run], float]:
        run = Run(checkout, kind, sweep(cases))
        run.pinned = True
        return [run], 1.0 if checkout is baseline else MOST_OF_BASELINE

    rows, own = [], {}
    for kind, title in (("call", "`simulator.run`"), ("command", "the whole command")):
        checkouts = [one for one in (baseline, this if kind == "call" else replace(this, place="plain")) if one]
        runs = median_round([in_turns(*(team(one, kind) for one in checkouts)) for _ in range(repeats)])
        own[kind], theirs_s = runs[-1], runs[0]["seconds"]
        row = Row(f"{cases} cases on one core, {title}", "", f"{own[kind]['seconds']:.1f} s")
        if baseline:
            ratio, target = at_most(own[kind]["seconds"] / theirs_s, MOST_OF_BASELINE)
            row = row._replace(against=f"{theirs_s:.1f} s, baseline", ratio=ratio, target=target)
        rows.append(row)
    return rows, case_s(own["call"], cases), own["command"]


def short_sweep(this: Checkout, cases: int, repeats: int) -> Row:
    """Not in turns: by the wall clock such a sweep would seem long, and be run in another way."""
    rounds = [[alone(Run(this, "command", sweep(cases), workers)) for workers in (1, 2)] for _ in range(repeats)]
    cells = gain(*(run["seconds"] for run in median_round(rounds)))
    return Row(f"Two workers, default precision, {cases} cases: the whole command", *cells)


def two_cores(this: Checkout, size: str, cases: int) -> tuple[list[Row], Record, Record]:
    """The rows, and the runs on one worker and on two."""
    fewer = tens(PAIR_SHARE * cases)
    one, two, *pair = in_turns(
        *(([Run(this, "command", sweep(cases, SIZES[size]), workers)], LONG_TURNS / workers) for workers in (1, 2)),
        ([Run(this, "call", sweep(fewer, SIZES[size])) for _ in range(2)], LONG_TURNS * PAIR_SHARE),
    )
    alone_s, paired_s = case_s(one, cases), 1 / sum(1 / case_s(run, fewer) for run in pair)
    paces = {"two workers": case_s(two, cases), "the ceiling, two independent processes": paired_s}
    rows = [Row(f"Two workers, {size}, {cases:,} cases: the whole command", *gain(one["seconds"], two["seconds"]))]
    for name, each_s in paces.items():
        cells = f"{1e3 * alone_s:.1f} ms on one", f"{1e3 * each_s:.1f} ms", f"{alone_s / each_s:.2f}"
        rows.append(Row(f"A case once under way, {size}: {name}", *cells))
    return rows, one, two


def amdahl(serial_s: float, parallel_s: float) -> tuple[str, str]:
    """The serial share, and the gain that it allows."""
    share = serial_s / (serial_s + parallel_s)
    return f"{100 * share:.1f} %", f"allows {1 / (share + (1 - share) / MANY_CORES):.1f} times on {MANY_CORES} cores"


def serial_work(size: str, cases: int, one: Record, two: Record) -> Iterator[Row]:
    """The parent's CPU time outside its cases: imports, checks, dealing, storing and the report."""
    each_s, serial_s, per_case_s = case_s(one, cases), two["serial_s"], two["storing_s"] / cases
    against, measured = f"{cases * each_s:.1f} s in cases", f"{serial_s:.1f} s"
    yield Row(
        f"Serial work, {size}, the whole command of {cases:,} cases",
        against,
        measured,
        *amdahl(serial_s, cases * each_s),
    )
    against, measured = f"{1e3 * each_s:.1f} ms in the case", f"{1e3 * per_case_s:.2f} ms"
    yield Row(
        f"Serial work, {size}, for each case: dealing, storing and CSV", against, measured, *amdahl(per_case_s, each_s)
    )


def scaling(cases: int, large: Record, fewer: int, small: Record) -> Iterator[Row]:
    """Of the whole command on two workers."""
    sizes, most_time = f"{cases:,} small cases against {fewer:,}", MOST_TIME_RATIO * cases / fewer / 10
    for title, key, unit, most in (
        ("Time", "seconds", "s", round(most_time, 1)),
        ("Peak memory of the parent", "own_peak_mb", "MB", MOST_MEMORY_RATIO),
        ("Peak memory of all processes", "peak_mb", "MB", None),
    ):
        ratio = large[key] / small[key]
        verdict = at_most(ratio, most) if most else (f"{ratio:.3f}",)
        yield Row(f"{title}, {sizes}", f"{small[key]:.1f} {unit}", f"{large[key]:.1f} {unit}", *verdict)


def same_bits(title: str, expected: Record, run: Record) -> Row:
    """Of the whole results file."""
    same = run["digest"] == expected["digest"]
    where = f"{run['sent']:,} cases in another process"
    return Row(
        f"results.h5, {title}",
        "one worker",
        where,
        "same" if same else "DIFFERS",
        f"same: {'met' if same else 'MISSED'}",
    )


def threads_and_resume(this: Checkout, cases: int, expected: Record) -> Iterator[Row]:
    """The run that is killed has two processes, and the one that resumes it two threads."""
    threads, processes = (replace(this, place=place) for place in ("threads", "processes"))
    yield same_bits("two threads", expected, alone(Run(threads, "command", sweep(cases), 2)))
    killed, resumed = (Run(checkout, "command", sweep(cases), 2) for checkout in (processes, threads))
    resumed.folder = folder = killed.folder
    with killed.start() as process:
        while process.poll() is None and len(Journal(folder / JOURNAL_FILE).provenances) < 0.7 * cases:
            time.sleep(0.05)
        process.kill()
    if not 0 < (stored := len(Journal(folder / JOURNAL_FILE).provenances)) < cases:
        raise Failure("was not killed while it computed")
    row = same_bits("killed and resumed", expected, alone(resumed))
    yield row._replace(measured=f"killed after {stored} of {cases}")


def checking(this: Checkout, baseline: Checkout | None, cases: int) -> Iterator[Row]:
    """The baseline checks two smaller sweeps, and the line through them is extended."""

    def check(checkout: Checkout, count: int) -> Record:
        heights_m = list(range(20, 20 + min(count // 100, 100)))
        return alone(Run(checkout, "check", sweep(count // len(heights_m), [f"sweep.bs.height_m={heights_m}"])))

    few, more = 100, 100 * max(cases // 5000, 2)
    own, theirs = check(this, cases), [check(baseline, count) for count in (few, more)] if baseline else []
    for title, key, unit in (("Time", "checking_s", "s"), ("Peak memory", "own_peak_mb", "MB")):
        row = Row(f"{title} to check {cases:,} cases", "", f"{own[key]:.1f} {unit}")
        if theirs:
            scaled = theirs[0][key] + max(theirs[1][key] - theirs[0][key], 0) * (cases - few) / (more - few)
            against = f"{scaled:.0f} {unit}, baseline, scaled from {few} and {more:,} cases"
            row = row._replace(against=against, ratio=f"{own[key] / scaled:.3f}")
        yield row


def measure(this: Checkout, baseline: Checkout | None, given: argparse.Namespace) -> Iterator[Row]:
    """Every row."""
    for checkout in filter(None, (baseline, this)):  # compiles the kernels and the bytecode, and lists the fonts
        alone(Run(checkout, "command", ["users=2000", "sweep.seed=[1]", "dl.rates_mbps=[]", "ul.rates_mbps=[]"]))
    rows, default_s, short = one_core(this, baseline, given.cases, given.repeats)
    yield from rows
    yield short_sweep(this, given.cases, given.repeats)
    # Small cases run as a short sweep first. It gives their pace, and the smaller side of the scaling rows.
    fewer = tens(2 * given.seconds)
    small = alone(Run(this, "command", sweep(fewer, SIZES["small cases"]), 2))
    probe = alone(Run(this, "call", sweep(40, SIZES["small cases"])))
    paces_s = {"default precision": default_s, "small cases": case_s(probe, 40)}
    runs = {}
    for size, each_s in paces_s.items():
        cases = tens(given.seconds / each_s, least=2 * fewer if size == "small cases" else 20)
        rows, one, two = two_cores(this, size, cases)
        runs[size] = cases, one, two
        yield from rows
    most, _, large = runs["small cases"]
    for size, (cases, one, two) in runs.items():
        yield from serial_work(size, cases, one, two)
    for size, (_, one, two) in runs.items():
        yield same_bits(f"two workers, {size}", one, two)
    yield from threads_and_resume(this, given.cases, short)
    yield from checking(this, baseline, given.checked)
    yield from scaling(most, large, fewer, small)


def main() -> None:
    """Prints a Markdown table, and the machine."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("--baseline", type=Path, metavar="DIR", help="another checkout of imtsim, to compare with")
    add("--cases", type=int, default=40, help="in the sweep on one core (%(default)s)")
    add("--repeats", type=int, default=3, help="of that sweep, whose median is given (%(default)s)")
    add("--seconds", type=float, default=150, help="of one core's work in each sweep for two workers (%(default)s)")
    add("--checked", type=int, default=100_000, help="cases in the sweep that is only checked (%(default)s)")
    add("--scratch", type=Path, default=Path(), metavar="DIR", help="a folder on the disk to measure (this one)")
    given = parser.parse_args()
    if given.repeats < 1 or not given.seconds > 0 or given.cases < 20 or given.cases % 10:
        parser.error("give 20 cases or more, in tens, and repeats and seconds above 0.")
    if given.checked not in range(1000, 100_001, 1000):
        parser.error("give --checked in thousands, up to 100000.")
    if given.baseline and not (given.baseline / "simulator").is_dir():
        parser.error(f"{given.baseline} is no checkout of imtsim.")
    if core_count() < 2 or os.name != "posix":
        parser.error("this needs two cores, and Linux or macOS.")
    with tempfile.TemporaryDirectory(dir=given.scratch.resolve()) as name:
        baseline = Checkout(given.baseline.resolve(), Path(name), "plain") if given.baseline else None
        rows = []
        try:
            for row in measure(Checkout(HERE.parent, Path(name)), baseline, given):
                rows.append(row)
        finally:  # what was measured before a failure is still shown
            print("| Measure | Against | Measured | Ratio | Target |\n| --- | ---: | ---: | ---: | --- |")
            print("\n".join(f"| {' | '.join(row)} |" for row in rows))
    print(f"\n{json.dumps(describe())}")


if __name__ == "__main__":
    try:
        main()
    except Failure as failure:
        sys.exit(f"A measurement {failure}.")
