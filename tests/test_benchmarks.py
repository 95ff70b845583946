"""The benchmark harness runs, and judges made-up timings rightly. Nothing here depends on the machine's speed."""

import importlib.util
import json
import platform
import subprocess
import sys
from pathlib import Path

import pytest

BENCHMARKS = Path(__file__).parents[1] / "benchmarks"


@pytest.mark.slow
def test_a_quick_run_writes_the_table_the_json_and_the_figure(tmp_path):
    absent = [] if importlib.util.find_spec("CRRM") else ["crrm"]
    rows = ["dl", "scattering-off", "help"]
    command = [sys.executable, BENCHMARKS / "run.py", "--quick", "--out", tmp_path, "--only", *rows, *absent]
    done = subprocess.run([*command, "--command-rounds", "2"], capture_output=True, encoding="utf-8", check=False)
    assert done.returncode == 0, done.stderr

    text = (tmp_path / "benchmark.json").read_text(encoding="utf-8")
    report = json.loads(text)
    statuses = {name: row["status"] for name, row in report["results"].items()}
    assert statuses == dict.fromkeys(rows, "ok") | dict.fromkeys(absent, "not installed")
    assert len(report["results"]["help"]["repeats"]) == 2
    low, middle, high = report["results"]["dl"]["repeats"][0]["sinr_db"].values()
    assert -10 < low < middle < high < 20  # two other sectors, 20 dB down, cap the SINR at 17 dB
    assert {target["verdict"] for target in report["targets"]} == {"not judged", "not measured"}
    assert done.stdout == (tmp_path / "benchmark.md").read_text(encoding="utf-8")
    assert (tmp_path / "benchmark.png").read_bytes().startswith(b"\x89PNG")
    for private in (sys.prefix, str(BENCHMARKS), f'"{platform.node()}"'):
        assert private not in text + done.stdout


def test_targets_are_judged_by_ratios_within_each_round(monkeypatch):
    monkeypatch.syspath_prepend(BENCHMARKS)
    summary = importlib.import_module("summary")

    def row(group, users, seconds, **more):
        repeats = [{"users": users, "seconds": each, "cpu_seconds": each, "peak_mb": 1} for each in seconds]
        return {"group": group, "status": "ok", "repeats": repeats, **more}

    results = {
        "dl": row("rates", 1000, [1, 2, 4]),
        "ul": row("rates", 1000, [4, 5, 4]),  # 0.25, 0.4 and 1 of the downlink's rate; the medians' ratio is 0.5
        "crrm": row("rates", 10, [1, 2, 4]),
        "sionna": row("rates", 20, [1, 2, 4]),
        "scattering-off": row("rates", 800, [1, 2, 4]),
        "scattering": row("rates", 500, [1, 2, 4]),
        "beams": row("rates", 100, [1, 2, 4]),
        "sionna-rays": row("rates", 2, [1, 2, 4]),
        "cells-21": row("cells", 1000, [21], cells=21),
        "cells-57": row("cells", 1000, [114], cells=57),  # twice the time a link
    }
    summary.summarise(results)
    found = [target.record(judged=True) for target in summary.targets(results) if target.value is not None]
    assert [target["value"] for target in found] == pytest.approx([50, 50, 0.4, 0.625, 0.125, 2])
    assert [target["verdict"] for target in found] == ["met", "missed", "missed", "met", "missed", "missed"]
    # A peer is compared only with rows that do its work.
    assert results["scattering"]["over_fastest_peer"]["median"] == pytest.approx(250)
    assert "over_fastest_peer" not in results["beams"]
