"""A real scheduler and real workers, all on loopback."""

import json
import logging
import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from types import SimpleNamespace

import pytest
from commands import QUICK, QUICK_SET, ROOT, assert_same_bits, copy_packages, imtsim, start, wait_until
from own_model import Slope
from stored_runs import store

import simulator
from simulator.campaign import cluster, worker
from simulator.campaign.monitor import Monitor
from simulator.results.outcome import Job
from simulator.store.journal import Journal

distributed = pytest.importorskip("distributed")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Processes(ExitStack):
    """Each runs in a folder of its own, and can import the product but not the tests."""

    def __init__(self, folder):
        super().__init__()
        self.folder, self.count = folder, 0

    def dask(self, *words, root=ROOT):
        self.count += 1
        (home := self.folder / f"process-{self.count}").mkdir()
        env = os.environ | {"PYTHONPATH": str(root), "DASK_TEMPORARY_DIRECTORY": str(home)}
        log = self.enter_context((home / "log").open("w"))
        command = [sys.executable, "-m", "dask", *words, *LOOPBACK]
        process = self.enter_context(subprocess.Popen(command, cwd=home, env=env, stdout=log, stderr=log))
        self.callback(process.kill)
        return process

    def scheduler(self):
        file = self.folder / "scheduler.json"
        process = self.dask("scheduler", "--port", "0", "--scheduler-file", str(file))
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"), process)
        self.address = json.loads(file.read_text())["address"]
        self.client = self.enter_context(distributed.Client(self.address, timeout=60, set_as_default=False))
        return process

    def workers(self, count, root=ROOT):
        words = ["worker", self.address, "--nthreads", "1", "--no-nanny", "--memory-limit", "0"]
        started = [self.dask(*words, root=root) for _ in range(count)]
        wait_until(lambda: len(self.client.nthreads()) == count, started[0])
        return started


@pytest.fixture
def processes(tmp_path_factory):
    with Processes(tmp_path_factory.mktemp("cluster")) as started:
        yield started


@pytest.mark.slow
def test_two_workers_give_the_local_bits_also_when_one_is_killed(tmp_path, processes):
    processes.scheduler()
    doomed, _ = processes.workers(2)
    sweep = {"sweep.seed": list(range(10))}
    local = simulator.run("inh", QUICK | sweep, workers=1)  # first, so that the workers find the kernels compiled
    few = simulator.run("inh", QUICK | {"sweep.seed": range(4)}, scheduler=processes.address)
    assert few.budgets.equals(local.budgets.query("seed < 4"))
    assert few.curves.equals(local.curves.query("seed < 4"))
    words = ["run", "inh", *QUICK_SET, f"--set=sweep.seed={sweep['sweep.seed']}", "--out=out", "--workers=1"]
    with start(*words, "--scheduler", processes.address, cwd=tmp_path) as run:
        try:
            wait_until(lambda: len(Journal(tmp_path / "out" / "unfinished.journal").provenances) >= 4, run)
            doomed.kill()
            assert not (tmp_path / "out" / "results.h5").exists()
            said = run.communicate(timeout=240)[1]
        finally:
            run.kill()
    assert run.returncode == 0, said
    assert_same_bits(simulator.load_results(tmp_path / "out"), local)

    traffic = QUICK | {"traffic.area_km2": 1, "traffic.dl_mbps_per_km2": 100, "sweep.seed": [1, 2]}
    sites = simulator.dimension("inh", traffic, client=processes.client).dimension
    assert sites["sites"].min() > 1 and sites.equals(simulator.dimension("inh", traffic, workers=1).dimension)

    # The caller's own client stays open, and a model reaches a worker that cannot import its module.
    own = QUICK | {"sweep.propagation.model": [Slope(35.0)]}
    assert not any(processes.client.run(lambda: __import__("importlib.util").util.find_spec("own_model")).values())
    assert_same_bits(simulator.run("inh", own, client=processes.client), simulator.run("inh", own, workers=1))
    assert processes.client.status == "running"


def test_no_workers_another_version_and_a_lost_scheduler(tmp_path, processes, monkeypatch):
    scheduler = processes.scheduler()
    done = imtsim("run", "inh", "--scheduler", processes.address, "--wait=0.3", "--workers=1", cwd=tmp_path)
    assert done.returncode == 1
    assert f"Error: There are no workers on the Dask scheduler at {processes.address}, after 0.3 s." in done.stderr
    assert "Traceback" not in done.stderr
    assert not any(tmp_path.iterdir())

    other = copy_packages(tmp_path / "other")
    (other / "simulator" / "version.py").write_text('__version__ = "0.0.1"\n')
    processes.workers(1, root=other)
    with pytest.raises(RuntimeError, match=r"The worker at tcp://127.0.0.1:\d+ is refused: it has imtsim 0\.0\.1"):
        simulator.run("inh", QUICK, client=processes.client)
    # One that joins between two looks gets a case, and refuses it itself.
    monkeypatch.setattr(cluster._WorkerWatch, "_admit", lambda *_: None)
    with pytest.raises(RuntimeError, match=r"A worker is refused: it has imtsim 0\.0\.1"):
        simulator.run("inh", QUICK, client=processes.client)

    def pack_and_lose_the_scheduler(*_):
        scheduler.kill()
        scheduler.wait()
        return b""

    monkeypatch.setattr(worker, "pack", pack_and_lose_the_scheduler)
    monkeypatch.setattr(cluster, "CONNECT_S", 2.0)
    with pytest.raises(RuntimeError, match=f"the Dask scheduler at {processes.address}"):
        simulator.run("inh", QUICK, scheduler=processes.address)


def test_a_case_that_waited_on_a_dying_worker_is_tried_again_alone(processes, monkeypatch):
    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", "0")  # one death is enough to be blamed
    processes.scheduler()
    processes.workers(1)

    def compute(_, case):
        if case == "fatal":
            time.sleep(0.3)  # for the next case to be queued behind it
            os._exit(1)
        return "computed"

    class Replacing(Monitor):
        def note(self, text):
            processes.workers(1)

    monkeypatch.setattr(worker, "compute", compute)
    monkeypatch.setattr(worker, "pack", lambda study, _: study)
    monkeypatch.setattr(cluster, "LOOK_EVERY_S", 0)
    catalog = SimpleNamespace(job=Job("run"), study=["fatal", "healthy"].__getitem__)
    found = dict(cluster.Cluster(None, processes.client, 60).run(catalog, [0, 1], Replacing()))
    assert found[0].startswith("KilledWorker")
    assert found[1] == "computed"


def test_a_worker_with_another_python_computes_nothing(monkeypatch):
    expected = worker.identity()
    with monkeypatch.context() as patch:
        patch.setattr(sys, "version_info", (3, 99, 0))
        answer = worker.compute(expected, b"")
    assert "on Python 3.99, and this is" in answer.why


def test_an_absent_scheduler(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_S", 0.5)
    with socket.socket() as ours:  # bound, so that nobody else has the port, but not listening
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(RuntimeError, match=f"No Dask scheduler answers at {address}"):
            store("run", QUICK, tmp_path / "out", scheduler=address)
    assert not any(tmp_path.iterdir())


def test_no_logger_of_dask_speaks_while_we_are_connected(caplog):
    log = logging.getLogger("distributed.client")
    caplog.set_level(logging.WARNING, log.name)  # as Dask sets it
    with cluster._silenced("distributed"):
        log.error("during")
    assert not caplog.records and log.level == logging.WARNING


def test_a_worker_with_another_engine_computes_nothing():
    expected = worker.identity().replace(worker.ENGINE, "0" * 16)
    answer = worker.compute(expected, worker.pack(simulator.load_study("inh", QUICK), Job("run")))
    assert answer.why.startswith(f"it has {worker.identity()}, and this is {expected}.")


@pytest.mark.parametrize(
    ("scheduler", "client", "message"),
    [
        ("no-port", None, "tcp://HOST:PORT"),
        ("tcp://127.0.0.1:99999", None, "tcp://HOST:PORT"),
        ("", None, "tcp://HOST:PORT"),
        (None, "a client", "dask.distributed.Client"),
        ("", object(), "not both"),
    ],
)
def test_a_bad_cluster_is_bad_input(scheduler, client, message):
    with pytest.raises(simulator.InputError, match=message):
        cluster.Cluster(scheduler, client, wait_s=1)  # only checks; it connects to nothing
