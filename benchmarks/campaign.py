"""Measures campaigns: against a baseline checkout, on one core and two, and as they grow. It takes about 9 minutes.

    python benchmarks/campaign.py --baseline DIR

Every run is a fresh process that sweeps `uma` over load and seed, timed from its start to its exit, once its kernels
are in the cache. Small cases have 2,000 users. Leave two cores idle for it.

Exit status: 0 measured, whether or not the targets are met; 1 a measurement failed; 2 bad input.
"""

import argparse
import hashlib
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import psutil
from machine import describe
from processes import CAN_PIN, HERE, Failure, core_count, tree_peak_mb
from protocol import Record

from simulator.store.file_format import JOURNAL_FILE, RESULTS_FILE
from simulator.store.journal import Journal

LOADS = [step / 10 for step in range(1, 11)]
SIZES = {"default precision": [], "small cases": ["users=2000"]}
MOST_OF_BASELINE, LEAST_GAIN, MOST_TIME_RATIO, MOST_MEMORY_RATIO = 0.5, 1.8, 11.0, 1.5
MANY_CORES = 64
LOOK_EVERY_S = 0.5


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
    return f"{one_s:.1f} s on one", f"{two_s:.1f} s on two", f"{ratio:.2f}", verdict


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

    def start(self, kind: str, settings: Sequence[str], workers: int, folder: Path) -> "subprocess.Popen[bytes]":
        """Its output goes to files beside the folder."""
        words = [sys.executable, str(HERE / "campaign_run.py"), kind, self.place, str(workers), str(folder), *settings]
        environment = os.environ | {"PYTHONPATH": str(self.root)}
        with folder.with_name("stdout").open("wb") as out, folder.with_name("stderr").open("wb") as errors:
            return subprocess.Popen(words, cwd=self.root, env=environment, stdout=out, stderr=errors)

    def new_folder(self) -> Path:
        """For a run's results."""
        return Path(tempfile.mkdtemp(dir=self.scratch)) / "out"

    def run(
        self, kind: str, settings: Sequence[str], workers: int = 1, folder: Path | None = None, pinned: bool = False
    ) -> Record:
        """What campaign_run.py found, with the wall time, all processes' peak memory, and a digest of the results."""
        folder, start, peak_mb = folder or self.new_folder(), time.time(), 0.0
        with self.start(kind, settings, workers, folder) as process:
            if pinned and CAN_PIN:
                psutil.Process(process.pid).cpu_affinity(psutil.Process().cpu_affinity()[-1:])
            while process.returncode is None:
                peak_mb = max(peak_mb, tree_peak_mb(process.pid))
                with suppress(subprocess.TimeoutExpired):
                    process.wait(LOOK_EVERY_S)
        seconds = time.time() - start
        if process.returncode:
            print(folder.with_name("stderr").read_text(errors="replace"), file=sys.stderr)
            raise Failure(f"failed with exit status {process.returncode}")
        found = json.loads(folder.with_name("stdout").read_bytes().splitlines()[-1])
        if Path(found["root"]).resolve() != self.root:
            raise Failure("imported another imtsim than the one that it was meant to")
        if kind == "command":
            found["stored_s"] = found["stored_at"] - start
            found["digest"] = hashlib.sha256((folder / RESULTS_FILE).read_bytes()).hexdigest()
        print(f"{kind} on {workers}: {seconds:.1f} s", file=sys.stderr)
        return dict(found, seconds=seconds, peak_mb=max(peak_mb, found["own_peak_mb"]))


def case_s(run: Record, cases: int) -> float:
    """The time from one case's end to the next, which leaves out starting and the report."""
    return float(run["last_case_at"] - run["first_case_at"]) / (cases - 1)


def one_core(this: Checkout, baseline: Checkout | None, cases: int, repeats: int) -> tuple[list[Row], float, Record]:
    """The rows, the time of a case, and a run of the whole command, which is not watched."""
    rows, last = [], {}
    for kind, title in (("call", "`simulator.run`"), ("command", "the whole command")):
        own_checkout = this if kind == "call" else replace(this, place="plain")
        runs: list[tuple[Checkout, list[Record]]] = [(one, []) for one in (baseline, own_checkout) if one]
        for _ in range(repeats):
            for checkout, own in runs:
                own.append(checkout.run(kind, sweep(cases), pinned=True))
        times_s = [statistics.median(run["seconds"] for run in own) for _, own in runs]
        last[kind] = runs[-1][1][-1]
        measure, measured = f"{cases} cases on one core, {title}", f"{times_s[-1]:.1f} s"
        # Round by round, as a machine's speed drifts.
        ratios = [own["seconds"] / theirs["seconds"] for theirs, own in zip(runs[0][1], runs[-1][1], strict=True)]
        verdict = at_most(statistics.median(ratios), MOST_OF_BASELINE) if baseline else ()
        rows.append(Row(measure, f"{times_s[0]:.1f} s, baseline" if baseline else "", measured, *verdict))
    return rows, case_s(last["call"], cases), last["command"]


def two_cores(this: Checkout, size: str, cases: int) -> tuple[list[Row], Record, Record]:
    """The rows, and the runs on one worker and on two."""
    one, two = (this.run("command", sweep(cases, SIZES[size]), workers) for workers in (1, 2))
    fewer = tens(cases / 5)
    with ThreadPoolExecutor(2) as pool:
        pair = list(pool.map(lambda _: this.run("call", sweep(fewer, SIZES[size])), range(2)))
    alone_s, paired_s = case_s(one, cases), 1 / sum(1 / case_s(run, fewer) for run in pair)
    paces = {"two workers": case_s(two, cases), "the ceiling, two independent processes": paired_s}
    title = f"Two workers, {size}, {cases:,} cases"
    rows = [
        Row(f"{title}: from the start to results.h5", *gain(one["stored_s"], two["stored_s"])),
        Row(f"{title}: the whole command", *gain(one["seconds"], two["seconds"])),
    ]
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
    yield same_bits("two threads", expected, threads.run("command", sweep(cases), 2))
    folder = this.new_folder()
    with processes.start("command", sweep(cases), 2, folder) as process:
        while process.poll() is None and len(Journal(folder / JOURNAL_FILE).provenances) < 0.7 * cases:
            time.sleep(0.05)
        process.kill()
    if not 0 < (stored := len(Journal(folder / JOURNAL_FILE).provenances)) < cases:
        raise Failure("was not killed while it computed")
    resumed = threads.run("command", sweep(cases), 2, folder)
    yield same_bits("killed and resumed", expected, resumed)._replace(measured=f"killed after {stored} of {cases}")


def checking(this: Checkout, baseline: Checkout | None, cases: int) -> Iterator[Row]:
    """The baseline checks two smaller sweeps, and the line through them is extended."""

    def check(checkout: Checkout, count: int) -> Record:
        heights_m = list(range(20, 20 + min(count // 100, 100)))
        return checkout.run("check", sweep(count // len(heights_m), [f"sweep.bs.height_m={heights_m}"]))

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
        checkout.run("command", ["users=2000", "sweep.seed=[1]", "dl.rates_mbps=[]", "ul.rates_mbps=[]"])
    rows, default_s, short = one_core(this, baseline, given.cases, given.repeats)
    yield from rows
    # Small cases run as a short sweep first. It gives their pace, and the smaller side of the scaling rows.
    fewer = tens(2 * given.seconds)
    small = this.run("command", sweep(fewer, SIZES["small cases"]), 2)
    probe = this.run("call", sweep(20, SIZES["small cases"]))
    paces_s = {"default precision": default_s, "small cases": case_s(probe, 20)}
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
    add("--repeats", type=int, default=5, help="of that sweep, whose median is given (%(default)s)")
    add("--seconds", type=float, default=45, help="of one core's work in each sweep for two workers (%(default)s)")
    add("--checked", type=int, default=100_000, help="cases in the sweep that is only checked (%(default)s)")
    add("--scratch", type=Path, default=Path(), metavar="DIR", help="a folder on the disk to measure (this one)")
    given = parser.parse_args()
    if given.repeats < 1 or not given.seconds > 0 or given.cases < 20 or given.cases % 10:
        parser.error("give 20 cases or more, in tens, and repeats and seconds above 0.")
    if given.checked not in range(1000, 100_001, 1000):
        parser.error("give --checked in thousands, up to 100000.")
    if given.baseline and not (given.baseline / "simulator").is_dir():
        parser.error(f"{given.baseline} is no checkout of imtsim.")
    if core_count() < 2:
        parser.error("this needs two cores.")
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
