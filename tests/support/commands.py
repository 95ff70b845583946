"""Runs imtsim in real processes, and small studies to run."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd

import simulator

ROOT = Path(simulator.__file__).resolve().parents[1]
IMTSIM = [sys.executable, "-m", "simulator"]
TABLES = ("cases", "warnings", "budgets", "curves", "cdf", "users", "map_cells", "map_sinr", "map_edge")
PATIENCE_S = 240  # only a hang should reach it, even on a busy machine that has to compile

# For `inh`: one budget from few users, over a short scan.
QUICK = {"users": 400, "directions": ["dl"], "dl.rates_mbps": [], "bs.power_dbm": -30}
QUICK_SET = ["--set=users=400", "--set=directions=[dl]", "--set=dl.rates_mbps=[]", "--set=bs.power_dbm=-30"]


def environment(root=ROOT, **more):
    """For a process that imports the packages under `root`, and the test helpers."""
    return os.environ | {"PYTHONPATH": os.pathsep.join([str(root), str(Path(__file__).parent)]), **more}


def imtsim(*words, cwd, env=None, **options):
    options = {"capture_output": True, "text": True, "timeout": PATIENCE_S} | options
    return subprocess.run([*IMTSIM, *map(str, words)], cwd=cwd, env=env or environment(), **options)


def start(*words, cwd, **options):
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True, "env": environment()} | options
    return subprocess.Popen([*IMTSIM, *map(str, words)], cwd=cwd, **options)


def imtsim_and_imports(*words, cwd):
    """The finished process, and the modules that it imported."""
    code = (
        "import atexit, pathlib, sys; from simulator.cli import main; listed = pathlib.Path(sys.argv.pop(1)); "
        "atexit.register(lambda: listed.write_text(' '.join(sys.modules))); main()"
    )
    listed = cwd.with_name(f"{cwd.name}-modules.txt")
    command = [sys.executable, "-c", code, str(listed), *map(str, words)]
    done = subprocess.run(command, cwd=cwd, env=environment(), capture_output=True, text=True, timeout=PATIENCE_S)
    return done, set(listed.read_text().split())


def wait_until(condition, process=None):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        assert process is None or process.poll() is None, "the process ended first"
        time.sleep(0.01)


def copy_packages(target):
    for name in ("simulator", "linkmodels"):
        shutil.copytree(ROOT / name, target / name, ignore=shutil.ignore_patterns("__pycache__"))
    if (ROOT / "configs").is_dir():  # an installed linkmodels has them inside
        shutil.copytree(ROOT / "configs", target / "configs")
    return target


def snapshot(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def assert_same_bits(found, expected):
    for name in TABLES:
        pd.testing.assert_frame_equal(getattr(found, name), getattr(expected, name), check_exact=True, obj=name)
    assert list(found.studies) == list(expected.studies)
