"""Killed, interrupted or out of disk, a campaign loses only the cases in flight, and resumes to the same bits."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from unittest import mock

import numpy as np
import pytest
from commands import PATIENCE_S, QUICK, QUICK_SET, environment, imtsim, start, wait_until
from stored_runs import store

import simulator
from simulator.campaign import runner
from simulator.store.journal import Journal

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals, fork and resource limits")

SEEDS = {"users": 100_000, "sweep.seed": list(range(1, 13))}
SEEDS_SET = [f"{key}={value}" for key, value in SEEDS.items()]
SEEDS_COMMAND = ["cdf", "uma", *(f"--set={text}" for text in SEEDS_SET), "--out", "out", "--workers", "1"]


def journalled(folder):
    return len(Journal(folder / "unfinished.journal").provenances)


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    """The results.h5 of SEEDS_COMMAND."""
    folder = tmp_path_factory.mktemp("unbroken")
    store("cdf", SEEDS_SET, folder, "uma")
    return (folder / "results.h5").read_bytes()


def assert_resumes(folder, stored, unbroken):
    assert store("cdf", SEEDS_SET, folder, "uma")[1] == (stored, 12 - stored)
    assert (folder / "results.h5").read_bytes() == unbroken
    assert not (folder / "unfinished.journal").exists()


@pytest.mark.slow
def test_sigkill_at_twenty_random_moments(tmp_path):
    """A finished sweep of 1 case is being extended to 3, so there is an only copy to lose."""
    short, long = (QUICK | {"sweep.load": loads} for loads in ([0.5], [0.1, 0.5, 1.0]))
    store("run", short, tmp_path / "short")
    simulator.run("inh", long, out=tmp_path / "long", workers=1, case_figures=False)
    old, new = ((tmp_path / name / "results.h5").read_bytes() for name in ("short", "long"))
    rng, pipes = np.random.default_rng(5), {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-m", "forking_runs"], env=environment(), bufsize=1, **pipes) as server:

        def run_and_kill(folder, stage, delay_s):
            """Kills the run some time after its event number `stage`. Returns its events, and when each came."""
            print(json.dumps([str(folder), long]), file=server.stdin)
            child, events, times = int(server.stdout.readline()), [], [time.monotonic()]
            for _ in range(stage):
                events.append(server.stdout.readline().strip())
                times.append(time.monotonic())
            time.sleep(delay_s)
            os.kill(child, signal.SIGKILL)
            print(file=server.stdin)
            while not (event := server.stdout.readline().strip()).startswith("reaped"):
                assert event
                events.append(event)
            return events, np.diff(times)

        events, lengths_s = run_and_kill(shutil.copytree(tmp_path / "short", tmp_path / "timed"), 5, 0)
        assert events == ["started", "stored", "stored", "reporting", "ended"]
        # Before the start, in each case, most often while results.h5 is written, and in the report.
        stages = [0, 0, 1, 1, 1, 2, 2, 2, *[3] * 10, 4, 4]
        for trial, stage in enumerate(stages):
            folder = shutil.copytree(tmp_path / "short", tmp_path / f"killed-{trial}")
            events, _ = run_and_kill(folder, stage, rng.uniform(0, lengths_s[stage]))
            assert (folder / "results.h5").read_bytes() in (old, new)
            stored, computed = store("run", long, folder)[1]
            assert stored >= 1 + events.count("stored")
            assert stored + computed == 3
            assert (folder / "results.h5").read_bytes() == new
            if stage == 4:
                simulator.run("inh", long, out=folder, workers=1, case_figures=False)
                assert (folder / "budgets.csv").read_bytes() == (tmp_path / "long" / "budgets.csv").read_bytes()
                assert sorted(os.listdir(folder)) == sorted(os.listdir(tmp_path / "long"))  # noqa: PTH208


def interrupt(process):
    """Its last words. The limit is the product's promise; the usual time is a few hundredths of it."""
    process.send_signal(signal.SIGINT)
    try:
        assert process.wait(timeout=2) == 130
    finally:
        process.kill()
    return process.stderr.read()


def test_ctrl_c_says_how_to_resume(tmp_path, unbroken):
    with start(*SEEDS_COMMAND, cwd=tmp_path) as process:
        wait_until(lambda: journalled(tmp_path / "out") >= 2, process)
        said = interrupt(process)
    assert "Interrupted. The finished cases are kept in out. Run the same command again to resume." in said
    assert "Traceback" not in said
    with pytest.raises(simulator.InputError, match=r"unfinished run.*imtsim cdf uma --set users=100000"):
        simulator.load_results(tmp_path / "out")
    assert_resumes(tmp_path / "out", max(journalled(tmp_path / "out"), 2), unbroken)


def test_ctrl_c_does_not_wait_for_the_compiler(tmp_path):
    cold = environment(NUMBA_CACHE_DIR=str(tmp_path / "cache"))
    with start("run", "uma", "--set=users=1e9", "--workers=1", cwd=tmp_path, env=cold) as process:
        wait_until((tmp_path / "cache").exists, process)
        time.sleep(1)
        assert "Run the same command again" in interrupt(process)


@pytest.mark.parametrize(("failing", "least", "most"), [("journal", 2, 5), ("results.h5", 12, 12)])
def test_a_failed_write_keeps_what_was_done(tmp_path, unbroken, failing, least, most):
    """The system refuses to let a file grow past a size, as a full disk does."""
    import resource

    store("cdf", ["users=100000", "sweep.seed=[1]"], tmp_path / "out", "uma")
    before, size = (tmp_path / "out" / "results.h5").read_bytes(), 16_000
    if failing == "results.h5":  # stop with every case in the journal, so that only this file is left to write
        with (
            mock.patch.object(runner, "write_results", side_effect=KeyboardInterrupt),
            pytest.raises(KeyboardInterrupt),
        ):
            store("cdf", SEEDS_SET, tmp_path / "out", "uma")
    done = imtsim(
        *SEEDS_COMMAND,
        cwd=tmp_path,
        env=environment(PYTHONDONTWRITEBYTECODE="1"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size)),
    )
    assert done.returncode == 1
    assert "Error: Writing to out failed: File too large." in done.stderr
    assert "again to resume" in done.stderr
    assert "Traceback" not in done.stderr
    assert (tmp_path / "out" / "results.h5").read_bytes() == before
    stored = journalled(tmp_path / "out")
    assert least <= stored <= most
    assert_resumes(tmp_path / "out", stored, unbroken)


def test_a_folder_in_use_is_refused_and_a_dead_lock_is_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    endless = [text.removeprefix("--set=") for text in QUICK_SET] + [f"sweep.seed={list(range(300))}"]
    folder = tmp_path / "results" / "inh"
    with start("run", "inh", *(f"--set={text}" for text in endless), "--workers=1", cwd=tmp_path) as first:
        try:
            wait_until(lambda: journalled(folder) >= 1, first)
            first.send_signal(signal.SIGSTOP)  # alive, and holding the folder
            second = imtsim("run", "inh", "--out", folder, "--overwrite", "--workers=1", cwd=tmp_path)
            assert second.returncode == 2
            assert "is in use by another imtsim run" in second.stderr
            with pytest.raises(simulator.InputError, match="is in use"):
                store("run", endless, always_write=True)
            other, _ = store("run", QUICK | {"sweep.load": [1]}, always_write=True)
            assert other.folder.name == "inh-2"
        finally:
            first.kill()
        first.wait(PATIENCE_S)
    assert (folder / ".imtsim.lock").exists()
    assert store("run", QUICK | {"sweep.seed": [0]}, folder, overwrite=True)[1] == (1, 0)
