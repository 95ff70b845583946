"""`imtsim budget`, its figures, and a sheet that takes values from a simulation."""

import csv
import io
import json
import os
import subprocess
import sys
from dataclasses import replace

import openpyxl
import pytest
from sample_sheets import sheet
from typer.testing import CliRunner

import linkmodels as lm
import simulator
from simulator import plot
from simulator.cli.commands import app
from simulator.plot_tools.style import figure_bytes

pytestmark = pytest.mark.filterwarnings("ignore::linkmodels.errors.ValidityWarning")
SWEEP = ("--set", "sweep.downlink.rate_mbps=[1,5]")


def budget(*arguments):
    return CliRunner().invoke(app, ["budget", *map(str, arguments)], catch_exceptions=False)


@pytest.fixture(scope="module")
def run_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run") / "out"
    simulator.run("uma", {"users": 3000}, out=folder, workers=1, case_figures=False)
    return folder


def test_it_imports_nothing_heavy():
    code = (
        "import sys; from simulator.cli.commands import app; app(['budget', 'wcdma'], standalone_mode=False); "
        "sys.exit(str({'numba', 'pandas', 'matplotlib', 'h5py'} & set(sys.modules) or '') or 0)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert "Limiting direction" in done.stdout


def test_results_go_to_stdout_and_warnings_to_stderr():
    done = budget("lte", "--set", "load=0.5", "--format", "json")
    assert json.loads(done.stdout) == sheet("lte", "load=0.5").to_dict()
    assert "extrapolated" in done.stderr
    rows = {row["key"]: row for row in csv.DictReader(io.StringIO(budget("lte", "--format", "csv").stdout))}
    assert float(rows["mapl_db"]["uplink"]) == pytest.approx(136.54, abs=0.005)


def test_a_sweep_in_each_format():
    table = budget("lte", *SWEEP, "--set", "sweep.propagation.model=[cost231-hata]").stdout
    assert all(word in table for word in ("cost231-hata, urban", "142.10", "extrapolated", "refused"))
    first, second = json.loads(budget("lte", *SWEEP, "--format", "json").stdout)
    assert first == {"inputs": {"downlink.rate_mbps": 1}} | sheet("lte").to_dict()
    assert "pole" in second["refusal"]
    rows = list(csv.DictReader(io.StringIO(budget("lte", *SWEEP, "--format", "csv").stdout)))
    assert (rows[0]["sites"], rows[1]["sites"], rows[1]["status"]) == ("75", "", "refused")


def test_a_file_is_replaced_only_on_request(tmp_path):
    book, picture = tmp_path / "new" / "a.xlsx", tmp_path / "a.pdf"
    for _ in range(2):
        budget("lte", "--xlsx", book, "--waterfall", picture)
    first = book.read_bytes()
    with pytest.raises(lm.InputError, match="--overwrite"):
        budget("wimax", "--xlsx", book, "--waterfall", tmp_path / "b.png")
    assert book.read_bytes() == first
    assert not (tmp_path / "b.png").exists()
    budget("wimax", "--xlsx", book, "--overwrite")
    assert book.read_bytes() != first
    assert picture.read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--xlsx", "my.toml"), "must end in .xlsx"),
        (("--xlsx", "file/a.xlsx"), "cannot be written"),
        (("--waterfall", "a.gif"), ".png, .pdf, .svg"),
        (("--sensitivity", "a.png"), "draws a sweep"),
        ((*SWEEP, "--waterfall", "a.png"), "one budget"),
        (("--environment", "uma"), "--from-results"),
        (("--from-results", "nowhere"), "nowhere"),
    ],
)
def test_bad_options(arguments, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file").write_text("mine")
    with pytest.raises(lm.InputError, match=words):
        budget("lte", *arguments)
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_a_tilde_is_the_home_folder_if_there_is_one(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    budget("wimax", "--xlsx", "~/a.xlsx")
    budget("wimax", "--xlsx", "~nosuch/a.xlsx")
    assert (tmp_path / "home" / "a.xlsx").read_bytes() == (tmp_path / "~nosuch" / "a.xlsx").read_bytes()


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_file_name_that_is_not_utf_8(tmp_path):
    path = tmp_path / os.fsdecode(b"caf\xe9.toml")
    path.write_text('extends = "wimax"\ncyclic_prefix = 0.25\n')
    done = budget(path, "--xlsx", tmp_path / "a.xlsx", "--waterfall", tmp_path / "a.svg")
    assert done.stdout.startswith("caf\ufffd")
    assert "caf\ufffd.toml, line 2: cyclic_prefix has no effect" in done.stderr
    assert openpyxl.load_workbook(tmp_path / "a.xlsx").sheetnames == ["caf\ufffd"]


def test_keys_in_step_make_one_line():
    lists = {"carrier_ghz": [2, 3], "bs_height_m": [30, 25], "together": ["carrier_ghz", "bs_height_m"]}
    axes = plot.sweep(lm.budget_sweep("wimax", {"sweep": lists})).axes[0]
    assert [list(line.get_xdata()) for line in axes.lines] == [[2, 3]] * 2
    assert "bs_height_m" in axes.get_xlabel()


def test_the_waterfall_lands_on_the_mapl():
    *steps, total = plot.waterfall(sheet("lte")).axes[1].patches
    assert [steps[-1].get_x() + steps[-1].get_width(), total.get_width()] == pytest.approx([136.54] * 2, abs=0.005)
    assert b"<svg" in figure_bytes(plot.waterfall(sheet("lte", {"name": r"$\notmath{$"})), "svg")


def test_the_sensitivity_figure_draws_the_table():
    sweep = lm.budget_sweep("lte", {"sweep.bs_height_m": [50, 30], "sweep.propagation.area": ["open", "urban"]})
    line = plot.sweep(sweep).axes[1].lines[0]
    assert list(line.get_xdata()) == [30, 50]
    assert list(line.get_ydata()) == [sweep.cases[index].budget.downlink["range_m"] for index in (2, 0)]


def test_a_sheet_like_the_study_gives_the_simulated_mapl(run_folder):
    rows = simulator.load_results(run_folder).budgets.set_index(["direction", "service"])
    down, up = rows.loc["dl", "1.0 Mbit/s"], rows.loc["ul", "0.1 Mbit/s"]
    own = {"dl.data_snr_db": down.required_sinr_db, "ul.data_snr_db": up.required_sinr_db}
    result = simulator.budget_from_results("itu", run_folder, own)
    assert [result.downlink["data_mapl_db"], result.uplink["data_mapl_db"]] == pytest.approx([down.mapl_db, up.mapl_db])
    assert result.downlink["control_range_m"] == pytest.approx(rows.loc["dl", "control"].range_m)
    assert result.warnings == ()


def test_handover_is_not_counted_twice_and_differences_are_named(run_folder):
    services = ("--dl-service", "control", "--ul-service", "0.2 mbit/s")
    done = budget("wcdma", "--from-results", run_folder, *services, "--format", "json")
    row = simulator.load_results(run_folder).budgets.query("service == '0.2 Mbit/s'").iloc[0]
    up = json.loads(done.stdout)["uplink"]
    assert (up["interference_margin_db"], up["handover_gain_db"]) == (row.iot_db, 0)
    assert up["shadow_margin_db"] == pytest.approx(row.margin_db + 24 - row.tx_power_dbm)
    assert up["penetration_loss_db"] == 9 and all(words in done.stderr for words in ("NLoS model", "OFDMA"))
    walled = simulator.budget_from_results("itu", run_folder, "penetration_loss_db=8")
    assert "penetration_loss_db is 8, not 9" in " ".join(walled.warnings)
    assert any(
        "twice" in text for text in simulator.budget_from_results("itu", run_folder, "diversity_gain_db=3").warnings
    )


def test_the_lte_sheet_s_handover_rows_yield_to_the_simulated_margin(run_folder, tmp_path):
    (tmp_path / "my.toml").write_text('extends = "lte"\nhandover_gain_db = 3\novershoot = 1.1\n')
    own, plain = (
        simulator.budget_from_results(source, run_folder, ul_service="0.1 Mbit/s")
        for source in (tmp_path / "my.toml", "lte")
    )
    assert (own.uplink["handover_gain_db"], own.uplink["mapl_db"]) == (0, plain.uplink["mapl_db"])


def test_choosing_among_results(run_folder):
    results = simulator.load_results(run_folder)
    rows = results.budgets
    two = replace(
        results, budgets=rows.assign(case=(rows.direction == "ul").astype(int)), studies=[results.studies[0]] * 2
    )
    for source, name, options, words in [
        (results, "lte", {}, "--ul-service.*'0.1 Mbit/s', '0.2 Mbit/s'"),
        (results, "itu", {"environment": "umaa"}, "Did you mean 'uma'"),
        (results, "itu", {"case": 7}, "no case 7"),
        (two, "itu", {}, "Choose an environment or a case"),
        (replace(results, budgets=rows.assign(status="unreachable")), "itu", {}, "unreachable"),
    ]:
        with pytest.raises(lm.InputError, match=words):
            simulator.budget_from_results(name, source, **options)
    assert any(
        "downlink was not simulated" in text for text in simulator.budget_from_results("itu", two, case=1).warnings
    )
