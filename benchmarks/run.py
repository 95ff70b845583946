"""Measures imtsim, its NumPy twin and the installed peers side by side, and holds the results to the targets.

It writes benchmark.md, benchmark.json and benchmark.png, and prints the first. It needs psutil, which comes with the
extra `test`. The peers are never dependencies; give them an environment of their own:

    python -m venv .venv-peers
    .venv-peers/bin/pip install CRRM==2.0.2 scipy torch==2.13.0
    .venv-peers/bin/pip install sionna-no-rt==2.2.0
    python benchmarks/run.py --peers-python .venv-peers/bin/python

The row `sionna-compiled` needs a C++ compiler and minutes of compiling, so it runs only when --only names it.

Exit status: 0 measured, whether or not the targets are met; 1 a measurement failed; 2 bad input.
"""

import argparse
import json
import shutil
import sys
import tempfile
from pathlib import Path

from entries import FULL, GROUPS, QUICK, entries
from figure import png
from machine import describe
from measure import Bench
from summary import summarise, targets
from tables import markdown


def parse() -> argparse.Namespace:
    """The checked arguments. The output folder exists afterwards."""
    with tempfile.TemporaryDirectory() as scratch:
        names = [entry.name for entry in entries(FULL, Path(scratch)) if entry.group in ("rates", "lists", "commands")]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("--peers-python", default=sys.executable, metavar="PATH", help="the peers' Python (default: this one)")
    add("--out", type=Path, default=Path("results/benchmark"), metavar="DIR", help="default: %(default)s")
    add(
        "--only",
        nargs="+",
        default=GROUPS,
        choices=[*GROUPS, *names],
        metavar="NAME",
        help=f"groups ({', '.join(GROUPS)}) or rows ({', '.join(names)})",
    )
    add("--quick", action="store_true", help="tiny sizes, to see that it works; no target is judged")
    add("--command-rounds", type=int, metavar="N", help=f"after one to warm up (default: {FULL.repeats.commands})")
    arguments = parser.parse_args()
    if arguments.command_rounds is not None and arguments.command_rounds < 1:
        parser.error(f"--command-rounds {arguments.command_rounds}: give 1 or more.")
    if shutil.which(arguments.peers_python) is None:
        parser.error(f"--peers-python {arguments.peers_python}: give the path of a Python program.")
    try:
        arguments.out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"--out {arguments.out}: cannot be made: {error.strerror}.")
    return arguments


def main() -> int:
    """Runs the benchmark."""
    arguments = parse()
    sizes, results = QUICK if arguments.quick else FULL, {}
    repeats = sizes.repeats._replace(commands=arguments.command_rounds or sizes.repeats.commands)
    with tempfile.TemporaryDirectory(prefix="imtsim-benchmark-") as scratch:
        bench = Bench(arguments.peers_python, Path(scratch))
        chosen = [entry for entry in entries(sizes, Path(scratch)) if entry.is_among(arguments.only)]
        for group in GROUPS:
            if members := [entry for entry in chosen if entry.group == group]:
                results |= bench.measure(members, getattr(repeats, group))
    summarise(results)
    verdicts = [target.record(judged=not arguments.quick) for target in targets(results)]
    report = {"quick": arguments.quick, "machine": describe(), "results": results, "targets": verdicts}
    (arguments.out / "benchmark.json").write_text(json.dumps(report, indent=1) + "\n", encoding="utf-8")
    text = markdown(report)
    (arguments.out / "benchmark.md").write_text(text, encoding="utf-8")
    print(text, end="")
    if picture := png(report):
        (arguments.out / "benchmark.png").write_bytes(picture)
    else:
        (arguments.out / "benchmark.png").unlink(missing_ok=True)  # an earlier run's would pass for this one's
    return int(any(row["status"].startswith("failed") for row in results.values()))


if __name__ == "__main__":
    sys.exit(main())
