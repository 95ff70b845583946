"""The wheel holds all that the main job needs."""

import os
import subprocess
import sys
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).parents[1]


def test_an_installed_wheel_runs_the_main_job_from_an_empty_folder(tmp_path):
    site, empty = tmp_path / "site", tmp_path / "empty"
    empty.mkdir()
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--no-build-isolation", "--target", site, ROOT]
    subprocess.run(pip, check=True)

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(site)}
        done = subprocess.run([sys.executable, *arguments], cwd=empty, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    where = "import simulator, linkmodels.files.documents as d; print(simulator.__file__); print(d.preset_folder('x'))"
    assert [Path(line).is_relative_to(site) for line in python("-c", where).splitlines()] == [True, True]
    python("-m", "simulator", "run", "--set", "users=2000")
    assert len(pd.read_csv(empty / "results/imt-advanced/budgets.csv")) == 30
    assert "published" in (empty / "results/imt-advanced/report.html").read_text(encoding="utf-8")
    assert "MAPL" in python("-m", "simulator", "budget", "lte")
    python("-m", "simulator", "init", "town")
    assert "14" in python("-m", "simulator", "inspect", "town-cells.csv")
