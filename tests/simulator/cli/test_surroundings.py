"""What differs between users' machines: the home folder, matplotlib's backend, and fonts."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from commands import QUICK, environment, imtsim
from matplotlib.font_manager import fontManager
from matplotlib.image import imread
from stored_runs import store
from typer.testing import CliRunner

import simulator
from linkmodels.files.text import expand_home
from simulator.cli.commands import app
from simulator.plot_tools.style import figure_bytes, new_figure, styled

JUPYTER = "module://matplotlib_inline.backend_inline"


@pytest.fixture
def home(tmp_path, monkeypatch):
    (folder := tmp_path / "home").mkdir()
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(folder))
    monkeypatch.chdir(tmp_path)
    return folder


@pytest.mark.parametrize("name", ["~nosuch/x", "~uma.toml", "~$uma.xlsx", "./~/x", "a/~", "~a\0", "~\udcff", ""])
def test_a_tilde_that_names_no_home_is_part_of_a_name(home, name):
    assert expand_home(name) == Path(name)


def test_every_path_argument_takes_a_tilde(home):
    for name, path in (("~/mine.toml", home / "mine.toml"), ("~inh.toml", home.parent / "~inh.toml")):
        assert CliRunner().invoke(app, ["init", "inh", "--out", name]).exit_code == 0
        assert path.is_file()
        assert simulator.load_study(name) == simulator.load_study(path)
    store("run", QUICK, "~/out", study="~/mine.toml")
    assert (home / "out/results.h5").is_file()
    assert len(simulator.load_results("~/out").cases) == 1
    with pytest.raises(simulator.InputError, match="holds a study's results"):
        simulator.validate(out="~/out")


def test_validate_refuses_a_folder_that_cannot_be_made_before_any_work(home):
    (home / "link").symlink_to("nowhere")
    for out in ("x" * 5000, "~/link"):
        with pytest.raises(simulator.InputError, match="Give another"):
            simulator.validate(out=out)


def test_a_command_draws_under_jupyters_backend(tmp_path):
    done = imtsim("budget", "lte", "--waterfall=lte.png", cwd=tmp_path, env=environment(MPLBACKEND=JUPYTER))
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "lte.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("backend", "is_installed"), [(JUPYTER, False), ("svg", True)])
def test_a_python_call_draws_and_leaves_the_backend_to_the_user(tmp_path, backend, is_installed):
    code = (
        f"import os, simulator; simulator.run('inh', {QUICK}, out='out', workers=1); import matplotlib\n"
        f"assert os.environ['MPLBACKEND'] == {backend!r}\n"
        f"assert not {is_installed} or matplotlib.get_backend() == {backend!r}"
    )
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=environment(MPLBACKEND=backend), check=True)
    assert (tmp_path / "out/figures/inh-dl.png").is_file()


@pytest.mark.parametrize("name", ["coverage/__init__.py", "coverage.py"])
def test_a_users_folder_or_script_named_coverage_is_left_alone(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("raise SystemExit('imported')")
    code = f"import sys, simulator; simulator.cdf('inh', {QUICK}, workers=1); assert 'coverage' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=environment(), check=True)


def test_the_figures_can_be_imported_under_jupyters_backend():
    code = "import sys, simulator.plot; assert 'matplotlib.pyplot' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], env=environment(MPLBACKEND=JUPYTER), check=True)


def pdf(text):
    with styled():
        figure = new_figure(1, 1)
        figure.text(0.1, 0.4, text, size=24)
        return figure_bytes(figure, "pdf")


@pytest.mark.skipif("Noto Sans CJK JP" not in fontManager.get_font_names(), reason="needs the Noto CJK fonts")
def test_chinese_text_shows_in_a_pdf(tmp_path):
    assert b"/Type3" not in pdf("Zürich")
    content = pdf("北京")
    assert b"/FontFile2" not in content  # ISO 32000-1, Table 126: that is for TrueType alone
    if shutil.which("mutool"):
        (tmp_path / "a.pdf").write_bytes(content)
        subprocess.run(["mutool", "draw", "-q", "-o", "a.png", "a.pdf"], cwd=tmp_path, check=True)
        assert np.count_nonzero(imread(tmp_path / "a.png")[..., 0] < 0.5) > 100
