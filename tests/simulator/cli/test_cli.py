"""`run`, `cdf`, `report` and `init` as a user meets them, in real processes."""

import os
import re
import shlex
import subprocess
import sys

import pandas as pd
import pytest
from commands import QUICK_SET, ROOT, assert_same_bits, environment, imtsim, imtsim_and_imports, snapshot, start
from typer.testing import CliRunner

import simulator
from linkmodels.files.documents import load_document, preset_names
from simulator.cli.commands import app
from simulator.cli.progress import duration

NO_FIGURES = ["--no-case-figures", "--workers=1"]
MANY = f"[{', '.join(map(str, range(1, 400)))}]"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["run", "uma", "--set", "lod=0.5"], "no such key. Did you mean 'load'?"),
        (["run", "uma", "--set", "carrier_ghz=2000"], "if you meant 2000 MHz, write 2"),
        (["run", "uma", "--set", "load=nan"], "load = nan"),
        (["cdf", "uma", "--set", "bs.height_m=-25"], "bs.height_m = -25: give a number from"),
        (["run", "--set", "load=50"], "for 50 %, write 0.5"),
        (["run", "[bold]missing.toml"], "'[bold]missing.toml' is neither a file nor a preset"),
        (["run", "loop.toml"], "`extends` loops"),
        (["run", "uma", "--set", "users=1e15"], "users = 1000000000000000: give a whole number from"),
        (["run", "uma", f"--set=sweep.seed={MANY}", f"--set=sweep.bs.height_m={MANY}"], "the limit is 100,000"),
        (["run", "uma", "--set=sweep.load=[0, 1, 2]", f"--set=sweep.seed={MANY}"], "load = 2"),
        (["cdf", "imt-advanced", "--per-user"], "at most 2,000,000 users can be exported, over all 5 cases"),
        (["run", "--workers", "0"], "workers = 0"),
        (["run", "--figure-format", "gif"], "'gif'"),
        (["run", "--out", "loop.toml", "--workers=1"], "loop.toml is a file"),
        (["report", "nowhere", "--workers=1"], "nowhere cannot be read"),
        (["report", "~nosuch/x", "--workers=1"], "~nosuch/x cannot be read"),
        (["cdf", "~nosuch/x.toml"], "'~nosuch/x.toml' is neither a file nor a preset"),
        (["init", "umaa"], "Did you mean 'uma'?"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_bad_input_gets_one_message_and_exit_2_before_any_work(tmp_path, words, message):
    (tmp_path / "loop.toml").write_text('extends = "loop.toml"\n')
    done, imported = imtsim_and_imports(*words, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    [line] = done.stderr.splitlines()
    assert line.startswith("Error: ")
    assert message in line
    assert "numba" not in imported
    assert [path.name for path in tmp_path.iterdir()] == ["loop.toml"]


@pytest.mark.parametrize(
    ("words", "shown", "absent"),
    [
        (["--help"], "validate", {"numba", "numpy", "pydantic"}),
        (["--version"], f"imtsim {simulator.__version__}", {"numba", "numpy"}),
        (["init"], "Urban macro-cell of ITU-R M.2135-1", {"numba", "numpy"}),
        (["budget", "lte"], "dBm", {"numba"}),
    ],
)
def test_light_commands_never_import_numba(tmp_path, words, shown, absent):
    done, imported = imtsim_and_imports(*words, cwd=tmp_path)
    assert done.returncode == 0
    assert shown in done.stdout
    assert "typer" in imported
    assert not absent & imported


def test_a_run_its_rerun_and_its_report(tmp_path):
    name = "Zürich 北 [red]"
    words = ["run", "inh", *QUICK_SET, "--set=carrier_ghz=30", f"--set=environment={name}", *NO_FIGURES]
    first = imtsim(*words, cwd=tmp_path, env=environment(PYTHONIOENCODING="ascii"))
    assert first.returncode == 0, first.stderr
    assert r"Z\xfcrich \u5317 [red]" in first.stdout
    assert "carrier of 30 GHz" in " ".join(first.stdout.split())
    assert "1 of 1 case done." in first.stderr
    folder = tmp_path / "results" / "inh"
    before = snapshot(folder)

    again, imported = imtsim_and_imports(*words, cwd=tmp_path)
    assert again.returncode == 0
    assert "1 stored" in again.stderr
    assert "numba" not in imported
    assert snapshot(folder) == before

    refused = imtsim("run", "uma", "--out", folder, "--workers=1", cwd=tmp_path)
    assert refused.returncode == 2
    assert "holds another study's results" in refused.stderr
    assert snapshot(folder) == before

    (alone := tmp_path / "alone").mkdir()
    (alone / "results.h5").write_bytes((folder / "results.h5").read_bytes())
    reported, imported = imtsim_and_imports("report", alone, *NO_FIGURES, cwd=tmp_path)
    assert (reported.returncode, reported.stdout) == (0, again.stdout)
    assert "numba" not in imported
    assert snapshot(alone) == before


def test_a_failed_case_gives_exit_1_and_the_others_finish(tmp_path):
    """With a loss that hardly grows, the second case still has signal at the end of the search."""
    flat = ["propagation.model=log-distance", "propagation.reference_loss_db=0", "sweep.propagation.exponent=[6, 1]"]
    flat += ["bs.power_dbm=40"]
    done = imtsim("run", "inh", *QUICK_SET, *(f"--set={text}" for text in flat), "--out=out", *NO_FIGURES, cwd=tmp_path)
    assert done.returncode == 1, done.stderr
    assert "Error: 1 of 2 cases failed." in done.stderr
    assert "Users are still served" in pd.read_csv(tmp_path / "out" / "cases.csv")["error"][1]
    assert pd.read_csv(tmp_path / "out" / "budgets.csv")["propagation.exponent"].tolist() == [6]


def test_the_stored_command_repeats_a_python_call_even_into_a_closed_pipe(tmp_path):
    overrides = {"users": 300, "environment": "it's 1", "ul": {"power_control": False}, "sweep.seed": range(2)}
    expected = simulator.cdf("inh", overrides | {"directions": ("dl", "ul")}, per_user=True)
    with start(*shlex.split(expected.command)[1:], *NO_FIGURES, cwd=tmp_path, stdout=subprocess.PIPE) as process:
        process.stdout.close()
        said = process.stderr.read()
    assert "Traceback" not in said
    assert "Exception" not in said
    assert_same_bits(simulator.load_results(tmp_path / "results" / "inh-cdf"), expected)
    assert len(pd.read_csv(tmp_path / "results" / "inh-cdf" / "users.csv")) == 600


def test_a_dry_run_lists_and_estimates_and_writes_nothing(tmp_path):
    done = imtsim("run", "inh", *QUICK_SET, "--set=sweep.load=[0.25, 1]", "--dry-run", "--workers=1", cwd=tmp_path)
    *table, count, estimate = done.stdout.splitlines()
    assert done.returncode == 0
    assert [line.split() for line in table[1:]] == [["0", "inh", "0.25", "to", "do"], ["1", "inh", "1", "to", "do"]]
    assert count.endswith("2 to compute.")
    assert re.fullmatch(r"Estimated time: \d+ s with 1 worker on this machine\.", estimate)
    assert not any(tmp_path.iterdir())


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_bar_with_the_time_left(tmp_path):
    ours, theirs = os.openpty()
    words = ["cdf", "uma", "--set=sweep.seed=[1, 2, 3]", "--set=users=300000", *NO_FIGURES]
    with start(*words, cwd=tmp_path, stderr=theirs, env=environment(TERM="xterm", COLUMNS="100")) as process:
        os.close(theirs)
        shown = b""
        with os.fdopen(ours, "rb", buffering=0) as terminal, pytest.raises(OSError, match="Input/output"):
            while True:
                shown += terminal.read(4096) or pytest.fail("the terminal should end with an error")
    assert process.returncode == 0
    assert re.search(rb"[12] of 3 cases done, about \d+ s left", shown)
    assert shown.rfind(b"\x1b[?25h") > shown.rfind(b"\x1b[?25l") >= 0  # the cursor is back


def test_durations():
    seconds = [0.2, 99, 150, 2 * 3600 + 300, 3 * 86400 + 7200]
    assert list(map(duration, seconds)) == ["1 s", "99 s", "2 min", "2 h 5 min", "3 days 2 h"]


@pytest.mark.parametrize("kind", ["studies", "sheets"])
def test_init_copies_every_preset_whole_and_never_over_a_file(tmp_path, monkeypatch, kind):
    monkeypatch.chdir(tmp_path)
    for name in preset_names(kind):
        assert CliRunner().invoke(app, ["init", name]).exit_code == 0
        copy, preset = (load_document(source, kind) for source in (f"{name}.toml", name))
        assert {key: s.value for key, s in copy.settings.items()} == {k: s.value for k, s in preset.settings.items()}
        assert copy.preset is None  # it extends nothing
    (tmp_path / "mine.toml").write_text("mine")
    assert "exists" in str(CliRunner().invoke(app, ["init", name, "--out", "mine.toml"]).exception)
    assert (tmp_path / "mine.toml").read_text() == "mine"


def test_the_public_names_are_lazy_and_all_there():
    code = (
        "import sys, simulator; assert 'numpy' not in sys.modules; from simulator.report.writing import write_report; "
        "simulator.run; assert 'matplotlib' not in sys.modules; "
        "from simulator import *; assert callable(simulator.rebuild_report) and 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], env=environment(), check=True)


@pytest.mark.parametrize(
    ("error", "status", "said"),
    [
        ("__import__('signal').raise_signal(2)", 130, "Interrupted."),
        ("ImportError('failed to map segment')", 1, "Error: a library could not be loaded: failed to map segment"),
        ("OSError('libllvmlite.so could not be loaded')", 1, "libllvmlite.so could not be loaded"),
    ],
)
@pytest.mark.parametrize("library", ["typer", "numba"])
def test_a_stop_while_a_library_loads_is_said_as_what_it_is(tmp_path, library, error, status, said):
    (tmp_path / "broken").mkdir()
    (tmp_path / "broken" / f"{library}.py").write_text(f"raise {error}")
    env = environment(PYTHONPATH=os.pathsep.join([str(tmp_path / "broken"), str(ROOT)]))
    done = imtsim("run", "inh", "--set=users=500", cwd=tmp_path, env=env)
    assert done.returncode == status
    assert said in done.stderr and "Traceback" not in done.stderr and "Writing to" not in done.stderr
