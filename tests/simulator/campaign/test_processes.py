"""Worker processes give the bits that threads give, whoever calls, whatever the model, and whichever process dies."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from contextlib import ExitStack, contextmanager, suppress

import psutil
import pytest
from commands import PATIENCE_S, QUICK, assert_same_bits, environment, wait_until
from eager_campaigns import Fatal, eager
from own_model import Slope
from stored_runs import store
from threadpoolctl import threadpool_info, threadpool_limits

import simulator
from simulator.campaign import local, worker
from simulator.parallel import machine
from simulator.parallel.machine import worker_count
from simulator.parallel.threads import ONE_BLAS_THREAD
from simulator.store.journal import Journal

pytestmark = pytest.mark.filterwarnings("ignore:bs.height_m has no effect")
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals or fork")
slow = pytest.mark.slow

SEEDS = QUICK | {"sweep.seed": list(range(8))}
HEIGHTS = {"users": 500, "sweep.bs.height_m": [3, 4, 5, 6]}


def workers_of(pid):
    found = []
    for child in psutil.Process(pid).children():
        with suppress(psutil.Error):
            found += [child] * ("--process-name" in child.cmdline())
    return found


@pytest.mark.parametrize(
    ("call", "overrides", "cores"),
    [
        (simulator.run, SEEDS, 2),
        pytest.param(simulator.run, SEEDS | {"users": 300_000, "directions": ["dl", "ul"]}, 5, marks=slow),
        pytest.param(simulator.cdf, {"users": 300_000, "sweep.seed": [1, 2, 3, 4]}, 2, marks=slow),
        pytest.param(simulator.coverage, SEEDS | {"users": 20_000}, 3, marks=slow),
    ],
)
def test_processes_give_the_bits_of_threads_and_none_is_left(call, overrides, cores):
    one, threads = (call("inh", overrides, workers=count) for count in (1, cores))
    with eager(cores) as sent:
        processes = call("inh", overrides, workers=cores)
    assert sorted(sent) == list(range(1, len(one.cases)))
    assert not workers_of(os.getpid())
    assert_same_bits(threads, one)
    assert_same_bits(processes, one)


def test_a_small_sweep_starts_no_process(monkeypatch):
    started = []
    monkeypatch.setattr(local, "process_pool", lambda *given: started.append(given))
    assert len(simulator.run("inh", SEEDS, workers=2).cases) == 8
    assert not started


@pytest.mark.parametrize(
    ("cases", "effort", "processes"), [(1, 1e12, 1), (7, 1e12, 1), (12, 1e12, 3), (40, 1e7, 1), (1000, 1e7, 64)]
)
def test_processes_are_for_much_work_in_several_cases(monkeypatch, cases, effort, processes):
    monkeypatch.setattr(local, "most_processes", int)
    assert local.processes_for([effort] * cases, 64) == processes


def test_no_process_is_started_without_the_memory_for_it(monkeypatch):
    monkeypatch.setattr(machine, "free_memory_bytes", lambda: 0.5 * machine.PROCESS_BYTES)
    assert local.processes_for([1e12] * 100, 64) == 1


def test_runs_that_overlap_give_blas_its_threads_back():
    def blas_threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    with threadpool_limits(2, "blas"), ExitStack() as first, ExitStack() as second:
        first.enter_context(ONE_BLAS_THREAD)
        second.enter_context(ONE_BLAS_THREAD)
        first.close()
        assert blas_threads() == {1}
        second.close()
        assert blas_threads() == {2}


# The files are as in Linux's admin guide: cgroup-v2, cgroup-v1/memory and scheduler/sched-bwc.
CACHED = "anon 300000000\ninactive_file 1600000000"
V1_QUOTA = {"cpu/cpu.cfs_quota_us": "250000", "cpu/cpu.cfs_period_us": "100000"}


@pytest.mark.parametrize(
    ("groups", "files", "cores", "processes"),
    [
        ("", {}, 64, 64),
        ("0::/", {"cpu.max": "max 100000", "memory.max": "max"}, 64, 64),
        ("0::/", {"cpu.max": "150000 100000"}, 2, 2),
        ("0::/", {"cpu.max": "5000 100000"}, 1, 1),
        ("0::/", {"cpu.max": "9600000 100000", "memory.max": "2000000000"}, 64, 5),
        ("0::/", {"memory.max": "2000000000", "memory.current": "1100000000"}, 64, 2),
        ("0::/", {"memory.max": "2000000000", "memory.current": "1900000000", "memory.stat": CACHED}, 64, 4),
        ("0::/a/b", {"a/b/cpu.max": "800000 100000", "a/cpu.max": "400000 100000", "c/cpu.max": "1 1"}, 4, 4),
        ("0::/", {"cpu.max": "nonsense"}, 64, 64),
        ("3:cpuset:/\n2:cpu,cpuacct:/docker/ab12", V1_QUOTA, 3, 3),
        (
            "2:cpu:/\n1:memory:/j",
            V1_QUOTA | {"cpu/cpu.cfs_quota_us": "-1", "memory/j/memory.limit_in_bytes": "800000000"},
            64,
            2,
        ),
    ],
)
def test_a_containers_limits_are_followed(tmp_path, monkeypatch, groups, files, cores, processes):
    texts = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (texts | {"proc/self/cgroup": groups, "proc/meminfo": "MemAvailable:   99000000 kB"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    monkeypatch.setattr(machine, "ROOT", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(64)), raising=False)
    assert (worker_count(None), machine.most_processes(cores)) == (cores, processes)


SCRIPT = """
import numba, numpy as np, linkmodels, simulator, own_model
from commands import assert_same_bits
from eager_campaigns import eager

print("once")
DB = 33.0

@numba.njit
def decades(d2d_m):
    return np.log10(d2d_m)

class Mine(linkmodels.PathLossModel):
    def nlos_db(self, d2d_m, link):
        return 30 + DB * decades(d2d_m)

    def nlos_sigma_db(self, d2d_m, link):
        return 4.0

study = {"users": 500, "sweep.seed": [1, 2], "sweep.propagation.model": [Mine(), own_model.Slope(38.0)]}
with eager() as sent:
    found = simulator.cdf("inh", study, workers=2)
assert_same_bits(found, simulator.cdf("inh", study, workers=1))
print(sorted(sent), found.cdf.groupby("case")["coupling_gain_db"].median().nunique())
"""


@pytest.mark.parametrize("way", ["file", pytest.param("-c", marks=slow), pytest.param("stdin", marks=slow)])
def test_users_models_with_numba_from_a_script_with_no_main_guard(tmp_path, way):
    (tmp_path / "script.py").write_text(SCRIPT)
    words = {"file": ["script.py"], "-c": ["-c", SCRIPT], "stdin": []}[way]
    options = {"cwd": tmp_path, "env": environment(), "capture_output": True, "text": True, "timeout": PATIENCE_S}
    done = subprocess.run([sys.executable, *words], input=SCRIPT, **options)
    assert (done.stdout, done.stderr) == ("once\n[1, 2, 3] 4\n", "")


def test_workers_run_no_file_of_the_working_folder_and_joblib_still_works(tmp_path):
    for name in ("signal", "select", "random"):
        (tmp_path / f"{name}.py").write_text("print('A file of the user was run.')")
    code = (
        "import joblib, simulator; from eager_campaigns import eager\n"
        "with eager() as sent:\n"
        "    simulator.cdf('inh', {'users': 500, 'sweep.seed': [1, 2, 3]}, workers=2)\n"
        "import os; os.chdir(os.sep)\n"  # joblib's own workers would run those files
        "print(sorted(sent), joblib.Parallel(2)(joblib.delayed(abs)(-n) for n in range(3)))"
    )
    options = {"cwd": tmp_path, "env": environment(), "capture_output": True, "text": True, "timeout": PATIENCE_S}
    done = subprocess.run([sys.executable, "-P", "-c", code], **options)
    assert (done.stdout, done.stderr) == ("[1, 2] [0, 1, 2]\n", "")


class Locked(Slope):
    def __init__(self):
        super().__init__(35.0)
        self.lock = threading.Lock()


def forgetful():
    class Forgetful(Slope):
        def __getstate__(self):
            return {"db_per_decade": 20.0}

    return Forgetful(35.0)


@pytest.mark.parametrize("model", [Locked, pytest.param(forgetful, marks=slow)])
def test_a_model_that_cannot_travel_whole_stays_in_threads(model):
    study = HEIGHTS | {"propagation.model": model()}
    with eager() as sent:
        found = simulator.cdf("inh", study, workers=2)
    assert not sent
    assert_same_bits(found, simulator.cdf("inh", study, workers=1))


@pytest.mark.parametrize("fault", ["no process", pytest.param("another engine", marks=slow)])
def test_threads_go_on_if_no_worker_is_fit(monkeypatch, fault):
    def refuse(*_, **__):
        raise OSError("Too many processes")

    monkeypatch.setattr(*((multiprocessing, "Pipe", refuse) if fault == "no process" else (worker, "ENGINE", "")))
    with eager() as sent:
        found = simulator.cdf("inh", HEIGHTS, workers=2)
    assert not sent
    assert_same_bits(found, simulator.cdf("inh", HEIGHTS, workers=1))


@posix
@pytest.mark.parametrize("always", [False, pytest.param(True, marks=slow)])
def test_a_worker_that_dies_costs_at_most_its_own_case(tmp_path, always):
    study = HEIGHTS | {"propagation.model": Fatal(4, None if always else tmp_path / "mark")}
    with eager() as sent:
        found = store("cdf", study, tmp_path / "out", workers=2)[0].results
    assert sent.count(1) == 2
    assert found.cases["status"].tolist() == ["done", "failed" if always else "done", "done", "done"]
    assert ("died twice" in found.cases["error"][1]) == always
    assert store("cdf", study, tmp_path / "out")[1] == (4 - always, always)
    store("cdf", study, tmp_path / "unbroken")
    assert (tmp_path / "out/results.h5").read_bytes() == (tmp_path / "unbroken/results.h5").read_bytes()


def _in_a_fork(answers):
    with eager() as sent:
        answers.put((simulator.cdf("inh", HEIGHTS, workers=2), bool(sent)))


@posix
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("daemon", [True, pytest.param(False, marks=slow)])
def test_a_forked_caller_and_a_daemon(daemon):
    expected, context = simulator.cdf("inh", HEIGHTS, workers=2), multiprocessing.get_context("fork")
    answers = context.Queue()
    (caller := context.Process(target=_in_a_fork, args=[answers], daemon=daemon)).start()
    try:
        found, used_processes = answers.get(timeout=PATIENCE_S)
    finally:
        caller.kill()
        caller.join()
    assert used_processes == (not daemon)
    assert_same_bits(found, expected)


LONG = ["users=100000", f"sweep.seed={list(range(40))}"]


@contextmanager
def command(folder, settings=LONG, **variables):
    words = ["cdf", "uma", *(f"--set={text}" for text in settings), "--out=out", "--workers=2"]
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True, "start_new_session": True}
    with subprocess.Popen(
        [sys.executable, "-m", "eager_campaigns", *words], cwd=folder, env=environment(**variables), **options
    ) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)


@posix
@pytest.mark.parametrize(
    ("ending", "stored"),
    [
        ("SIGKILL", 4),
        *(pytest.param(ending, 4, marks=slow) for ending in ("SIGTERM", "SIGINT")),
        *(pytest.param(ending, 0, marks=slow) for ending in ("SIGKILL", "SIGINT")),  # while the worker starts
    ],
)
def test_no_process_outlives_the_command_and_it_resumes_to_the_same_bits(tmp_path, ending, stored):
    with command(tmp_path) as process:
        journal = tmp_path / "out/unfinished.journal"
        wait_until(lambda: workers_of(process.pid) and len(Journal(journal).provenances) >= stored, process)
        held = [file.path for child in psutil.Process(process.pid).children() for file in child.open_files()]
        assert not [path for path in held if ".imtsim" in path]
        (os.killpg if ending == "SIGINT" else os.kill)(process.pid, getattr(signal, ending))  # Ctrl-C reaches them all
        said = process.communicate(timeout=PATIENCE_S)[0]  # the pipe closes when the last of them has ended
    assert process.returncode == (130 if ending == "SIGINT" else -getattr(signal, ending))
    if (ending, stored) != ("SIGKILL", 0):  # loky reports a worker whose parent is killed while starting it
        assert all(line.startswith("Interrupted") or "40 cases" in line for line in said.splitlines()), said
    assert store("cdf", LONG, tmp_path / "out", "uma")[1][0] >= stored
    store("cdf", LONG, tmp_path / "unbroken", "uma")
    assert (tmp_path / "out/results.h5").read_bytes() == (tmp_path / "unbroken/results.h5").read_bytes()


@slow
def test_workers_with_a_cold_cache_compile_each_kernel_once(tmp_path):
    code = (
        "import simulator; from eager_campaigns import eager\n"
        "with eager(4) as sent:\n"
        "    simulator.cdf('inh', {'users': 500, 'directions': ['dl'], 'sweep.seed': list(range(6))}, workers=4)\n"
        "assert len(sent) == 5"
    )
    cold = environment(NUMBA_CACHE_DIR=str(tmp_path), NUMBA_DEBUG_CACHE="1")
    done = subprocess.run([sys.executable, "-c", code], env=cold, capture_output=True, text=True, timeout=PATIENCE_S)
    assert (done.returncode, done.stderr) == (0, "")
    saved, loaded = (
        [line for line in done.stdout.splitlines() if f"data {word}" in line and "serve" in line]
        for word in ("saved", "loaded")
    )
    assert len(saved) == 1 and loaded
