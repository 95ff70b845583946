"""One measured run for campaign.py, of whichever imtsim is on the path. Its last line on stdout is JSON.

    python campaign_run.py call|command|check PLACE WORKERS FOLDER SETTING...

PLACE is `usual`, or `threads` or `processes` to leave the campaign no choice. `plain` changes and watches nothing, as
suits a baseline.
"""

import json
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil
from processes import tree_peak_mb

import simulator

STUDY = "uma"


def watch(found: dict[str, Any], place: str) -> None:
    """Notes when cases end, how many go to worker processes, and the time of the threads that listen to those."""
    from simulator.campaign import children, local, pace

    next_answer, give, attend = local._Run.next_answer, local._Run._give, children.Child._attend

    def timed_answer(run: Any) -> Any:
        answer = next_answer(run)
        found["last_case_at"] = time.time()
        if "first_case_at" not in found:
            found["first_case_at"] = found["last_case_at"]
            watch_storing(found)
        return answer

    def counted_give(*given: Any) -> None:
        found["sent"] += 1
        give(*given)

    def timed_attend(*given: Any) -> None:
        attend(*given)
        found["listening_s"].append(time.thread_time())

    local._Run.next_answer, local._Run._give, children.Child._attend = timed_answer, counted_give, timed_attend
    if place != "usual":
        pace.Pace.processes = lambda _, waiting: waiting if place == "processes" else 1


def watch_storing(found: dict[str, Any]) -> None:
    """Adds up the CPU time that grows with the cases: from now to the report, and in the report's CSV files."""
    from simulator import pipeline
    from simulator.report import writing

    start_s, write_report, csv_blocks = time.thread_time(), pipeline.write_report, writing.csv_blocks

    def timed_report(*given: Any, **named: Any) -> Any:
        found["storing_s"] = time.thread_time() - start_s + sum(found["listening_s"])
        return write_report(*given, **named)

    def timed_blocks(*given: Any) -> Iterator[str]:
        before_s = time.thread_time()
        yield from csv_blocks(*given)
        found["storing_s"] += time.thread_time() - before_s

    pipeline.write_report, writing.csv_blocks = timed_report, timed_blocks


def checking_s(settings: list[str]) -> float:
    """The time to check every case."""
    from simulator.analysis.outcome import Job
    from simulator.campaign import catalog
    from simulator.campaign.monitor import Monitor
    from simulator.study import load_plan

    start = time.perf_counter()
    if hasattr(catalog, "check_study"):
        catalog.check_study(Job("run"), STUDY, settings, Monitor())
    else:  # an earlier imtsim
        catalog.check_plan(load_plan(STUDY, settings), "", Monitor())
    return time.perf_counter() - start


def main() -> None:
    """The main thread checks, deals, stores and reports, and computes no case: its CPU time is the serial work."""
    kind, place, workers, folder, *settings = sys.argv[1:]
    found: dict[str, Any] = {"root": str(Path(simulator.__file__).parents[1]), "sent": 0, "listening_s": []}
    if place != "plain":
        watch(found, place)
    if kind == "call":
        simulator.run(STUDY, settings, workers=int(workers))
    elif kind == "command":
        from simulator.cli import main as imtsim

        sys.argv[1:] = ["run", STUDY, *(f"--set={text}" for text in settings), "--workers", workers, "--out", folder]
        with suppress(SystemExit):
            imtsim()
        if not (Path(folder) / "report.html").exists() or ",failed," in (Path(folder) / "cases.csv").read_text("utf-8"):
            sys.exit(1)
    else:
        found["checking_s"] = checking_s(settings)
    found["serial_s"] = time.thread_time() + sum(found["listening_s"])
    this = psutil.Process()
    own_mb = tree_peak_mb(this.pid) - sum(tree_peak_mb(child.pid) for child in this.children())
    print(json.dumps(found | {"own_peak_mb": own_mb}))


if __name__ == "__main__":
    main()
