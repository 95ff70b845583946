"""Every part of the output gives the same answer, and leads with it."""

import io
import math
import re
import shutil
import subprocess
import warnings

import numpy as np
import pytest
from commands import imtsim
from rich.console import Console

import simulator
from linkmodels import InputError
from linkmodels.files.documents import preset_names
from simulator.analyses.budget.templates import case_templates
from simulator.report.key_assumptions import key_assumptions
from simulator.report.terminal import print_summary
from simulator.results.cases import finished_cases

QUICK = {"users": 8000}


def printed(results, **choices):
    stream = io.StringIO()
    print_summary(results, Console(file=stream, width=100), **choices)
    return stream.getvalue()


def site_counts(results):
    (case,) = finished_cases(results, "budgets")
    return [template.budget.values("uplink")["sites"] for template in case_templates(case)]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("n78")


@pytest.fixture(scope="module")
def n78(folder):
    return simulator.run("nr-n78-uma", QUICK, out=folder)


def test_the_terminal_leads_with_the_answer_in_few_lines(n78):
    for results in (n78, simulator.run("imt-advanced", QUICK)):
        text = printed(results)
        assert " ".join(text.split()).startswith(results.answer[0]) and len(text.splitlines()) <= 57
        assert "Caveat:" not in text and "--details" in text
        assert all(part in printed(results, details=True) for part in ("Caveat:", "Textbook margin"))
    assert "UL PUSCH (1 Mbit/s)" in n78.answer[0] and "Base station antenna gain" in printed(n78)


def test_every_template_counts_the_sites_of_the_channel_that_limits():
    results = simulator.run("nr-n78-uma", QUICK | {"ul.services.Msg3.sinr_db": 10})  # it is on the last table alone
    range_m = results.budgets.set_index("service")["range_m"]["Msg3"]
    assert range_m == results.budgets["range_m"].min()
    assert site_counts(results) == [math.ceil(100e6 / (1.5 * math.sqrt(3) * range_m**2))] * 3
    assert site_counts(simulator.run("nr-n78-uma", QUICK | {"dl.services.SSB.sinr_db": 30})) == [None] * 3


@pytest.mark.parametrize("sheet", ["imt2020", "lte", "wimax"])
def test_a_sheet_takes_the_margin_with_its_wall(n78, sheet):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        values = simulator.budget_from_results(sheet, n78).values("uplink")
    pusch = n78.budgets.set_index("service").loc["PUSCH"]
    taken_db = values["penetration_loss_db"] + values.get("data_shadow_margin_db", values.get("shadow_margin_db"))
    assert taken_db == pytest.approx(pusch[["penetration_loss_db", "margin_db", "scattering_loss_db"]].sum())
    assert values["penetration_loss_db"] == pytest.approx(pusch["mean_penetration_loss_db"])
    assert any("the sheet's radio, and not the run's" in str(warning.message) for warning in caught)


def test_each_channels_marker_lies_on_its_own_curve(n78):
    axes = simulator.plot.curves(n78, direction="ul").axes[0]
    curves, marks = ([line for line in axes.lines if bool(line.get_marker()) == marked] for marked in (False, True))
    assert len(curves) == len(marks) == 4
    for curve, mark in zip(curves, marks, strict=True):
        # Each has 8,000 users, so its edge SINR has a standard error of about 0.25 dB.
        assert np.interp(mark.get_xdata(), *curve.get_data()) == pytest.approx(mark.get_ydata(), abs=1.2)


def test_coverage_leads_with_interference_only_where_that_limits():
    [hall] = simulator.coverage("factory", {"users": 20_000}).answer
    assert re.search(r"but interference limits: .* only \d\.\d dB of SINR in hand", hall) and "to spare" not in hall
    [wide] = simulator.coverage("uma", {"users": 20_000, "layout.isd_m": 1700}).answer
    assert "to spare" in wide and "interference" not in wide


def test_run_says_so_where_interference_limits_its_bottleneck(n78):
    [dense] = simulator.run("uma", QUICK | {"directions": ["dl"], "load": 1, "dl.control.sinr_db": -3}).answer
    assert "Interference limits it" in dense and "Interference" not in n78.answer[0]


def test_a_sweep_names_no_best_case_in_a_tie():
    keys = QUICK | {"sweep.bs.power_dbm": [45, 46, 47]}  # the uplink limits, so the cell's power changes nothing
    assert "All 3 cases tie" in simulator.run("uma", keys).answer[0]
    assert "is case 1, ue.power_dbm = 26" in simulator.run("uma", QUICK | {"sweep.ue.power_dbm": [20, 26]}).answer[0]


def test_compare_names_the_wall_and_no_key_of_a_direction_that_was_not_simulated():
    keys = QUICK | {"directions": ["ul"], "building.high_loss_share": 1}
    for ask in (simulator.run, simulator.coverage):
        compared = simulator.compare(*(ask(f"nr-{band}ghz-uma", keys) for band in (3.5, 7)))
        assert "penetration loss" in compared.answer[0].partition(" loses ")[2].partition(" gains ")[0]
        assert not compared.keys["key"].str.startswith("dl.").any()


def test_a_templates_note_does_not_repeat_what_both_directions_share(n78, folder):
    lines = next(folder.glob("templates/*.md")).read_text(encoding="utf-8").splitlines()
    [iot_row] = [line for line in lines if "IoT, data" in line]
    [mark] = re.findall(r"\(\w\)", iot_row)
    assert any(mark in line and "these inputs only. Simulated with open-loop" in line for line in lines)


def test_compare_says_that_a_run_and_a_coverage_are_different_questions(n78):
    with pytest.raises(InputError, match="A is from `imtsim run` and B from `imtsim coverage`"):
        simulator.compare(n78, simulator.coverage("nr-n78-uma", QUICK))


def test_init_lists_every_preset_once_with_the_calibrations_last(tmp_path):
    names = re.findall(r"(?m)^  (\S+)", imtsim("init", cwd=tmp_path).stdout)
    assert (
        sorted(names) == sorted([*preset_names("studies"), *preset_names("sheets"), "town"])
        and names[0] == "nr-n78-uma"
    )
    assert all(name.startswith("calibration-") for name in names[-22:])


@pytest.mark.skipif(not (shutil.which("chromium") and shutil.which("pdftotext")), reason="needs Chromium and Poppler")
def test_the_first_printed_page_holds_the_whole_answer(n78, folder, tmp_path):
    browser = ["chromium", "--headless", "--no-sandbox", f"--user-data-dir={tmp_path}", "--no-pdf-header-footer"]
    subprocess.run(
        [*browser, f"--print-to-pdf={tmp_path}/a.pdf", folder / "report.html"], capture_output=True, check=True
    )
    text = subprocess.run(["pdftotext", tmp_path / "a.pdf", "-"], capture_output=True, text=True, check=True).stdout
    first, second, *_ = text.split("\f")
    assert all(part in first for part in ("bottleneck", "Fading margin", "RSRP threshold", "alpha = 0.8"))
    assert second.startswith("Standing caveats")


def test_the_first_page_says_how_other_cells_interfere_under_each_load_model():
    random, scaled = (
        key_assumptions(simulator.cdf("uma", {"users": 100, "load_model": model}))["Network"]
        for model in ("random", "scaled")
    )
    assert "on 50 % of the time" in random and "with 50 % of its power" in scaled
