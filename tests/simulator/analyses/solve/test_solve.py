"""`solve`: its choices on curves with known answers, its ranges against `run`, its folder, and its refusals."""

import math
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from commands import QUICK, QUICK_SET, assert_same_bits, imtsim_and_imports

import simulator
from linkmodels.files.documents import preset_names
from linkmodels.propagation.power_law import LogDistance
from simulator.analyses.solve.optimiser import Optimiser, Reach
from simulator.analyses.solve.problem import load_problem
from simulator.analyses.solve.range_finder import RangeFinder
from simulator.analyses.solve.study_text import study_lines
from simulator.analyses.solve.summary import solution_lines
from simulator.parallel.threads import Workers
from simulator.report.staging import Written
from simulator.study import load_plan, study_record

pytestmark = pytest.mark.filterwarnings("ignore::linkmodels.errors.ValidityWarning")

TILT, MAST = "antenna.tilt_deg", "bs.height_m"
SMALL = {"users": 1000, "layout.rings": 1, "directions": ["dl"], "dl.rates_mbps": []}
GAIN = {"antenna.gain_dbi": (0, 10)}


def winner_of(range_m_at, vary, wanted_m=None):
    """Of a made-up curve, whose negative values are shortfalls."""

    def measure(_, points):
        found = [range_m_at(*values) for values in points]
        return [Reach(own if own > 0 else math.nan, "dl", "control", max(-own, 0)) for own in found]

    return Optimiser(load_problem("imt2020-dense-urban", None, vary, wanted_m), measure).winner()


def bump(x, middle, width):
    return math.exp(-(((x - middle) / width) ** 2))


@pytest.mark.parametrize("top_deg", np.random.default_rng(1).uniform(11, 19, 4))
def test_a_narrow_peak_beats_a_broad_one(top_deg):
    found = winner_of(lambda tilt: 100 + max(200 * bump(tilt, 4, 4), 205 * bump(tilt, top_deg, 2)), {TILT: (0, 20)})
    assert found.values[0] == pytest.approx(top_deg, abs=0.125)  # an eighth of the scan's step


def test_a_slanting_ridge_is_followed_to_its_top():
    def ridge(tilt, mast, load):
        return 300 * bump(tilt, mast / 4, 3) * bump(mast, 32, 30) * (2 - load)

    tilt, mast, load = winner_of(ridge, {TILT: (0, 15), MAST: (15, 45), "load": (0.2, 1)}).values
    assert (ridge(tilt, mast, load), load) == (pytest.approx(540, rel=0.005), 0.2)


@pytest.mark.parametrize(
    ("curve", "wanted_m", "value", "verdict"),
    [
        (lambda x: 100 + 10 * x, 173.3, 7.33, "just reached"),
        (lambda x: 300 - 10 * x, 173.3, 12.67, "just reached"),
        (lambda x: 300 - 20 * abs(x - 10), 250, 7.5, "just reached"),
        (lambda x: 300 - 20 * abs(x - 10.5), 296, 10.3, "just reached"),  # by no point of the scan
        (lambda x: 200 if x >= 6.4 else -1, 100, 6.4, "just reached"),
        (lambda x: 100 + 10 * x, 50, 0, "reached everywhere"),
        (lambda x: 300 - 10 * x, 50, 20, "reached everywhere"),
        (lambda x: 300 - 20 * abs(x - 10.5), 400, 10.5, "out of reach"),
        (lambda x: min(100 + 10 * x, 200), None, 10, "longest"),
        (lambda x: -1 - abs(x - 13), None, 13, "longest"),
    ],
)
def test_the_value_for_a_range(curve, wanted_m, value, verdict):
    found = winner_of(curve, {TILT: (0, 20)}, wanted_m)
    assert (found.values[0], found.verdict) == (pytest.approx(value, abs=0.015), verdict)


def test_whole_numbers_stay_whole():
    assert winner_of(lambda count: 10 * count, {"ul.resource_blocks": (1, 100)}, 365).values == (37,)
    assert winner_of(lambda count: 100 - abs(count - 22.8), {"antenna.elements": (4, 64)}).values == (23,)


def test_the_power_found_reaches_the_range_in_a_run_with_another_seed():
    found = simulator.solve("uma", {"precision_db": 0.2}, vary="ue.power_dbm=10..40", range_m=1500)
    [power_dbm] = found.solution["value"]
    again = simulator.run("uma", {"ue.power_dbm": power_dbm, "seed": 2, "precision_db": 0.15})
    assert again.budgets["range_m"].min() == pytest.approx(1500, rel=0.015)
    assert solution_lines(found)[0].startswith(f"1,500 m is just reached with ue.power_dbm = {power_dbm};")


def test_the_quick_range_is_that_of_a_run():
    keys = {TILT: 8, "precision_db": 0.3, "dl.rates_mbps": [1.0], "ul.rates_mbps": [0.2], "ul.control.sinr_db": "none"}
    budgets = simulator.run("imt2020-dense-urban", keys).budgets
    weakest = budgets.loc[budgets["range_m"].idxmin()]
    reach = RangeFinder(simulator.load_study("imt2020-dense-urban", keys), Workers()).reach(3200)
    assert (reach.direction, reach.service) == (weakest["direction"], weakest["service"])
    assert 39 * math.log10(reach.range_m / weakest["range_m"]) == pytest.approx(0, abs=0.6)  # twice the precision


@pytest.mark.parametrize(
    ("more", "vary", "range_m", "said"),
    [
        ({}, "bs.power_dbm=30..40", 5000, r"^5,000 m is out of reach .* = 40, which is [\d,]+ m \(.* %\) short.*upper"),
        ({}, "bs.power_dbm=30..40", 500, r"^500 m is already reached with any .* even bs.power_dbm = 30 gives"),
        ({}, "bs.power_dbm=30..33", None, r"= 33\. bs.power_dbm is at its upper bound"),  # a slope, however gentle
        ({}, "dl.resource_blocks=1..4", 4700, r"reached with dl.resource_blocks = 1, which gives .* falls short"),
        ({}, "bs.feeder_loss_db=0..20", 1200, r"the most that will do: the values tried reach it from 0 to"),
        ({}, "dl.control.sinr_db=-8..12", None, r"= -8\..*lower bound.*of the 21 points scanned, no range meets"),
        ({"dl.control.sinr_db": 20}, "load=0.5..1", None, r"^No value .* with load = 0.5, DL control is \d\d\.\d dB"),
        ({"directions": ["dl", "ul"]}, "bs.power_dbm=50..60", None, r"= 50\. The top is flat: .* from 50 to 60[^.]*.$"),
    ],
)
def test_the_answer_in_words(more, vary, range_m, said):
    results = simulator.solve("uma", SMALL | more, vary=vary, range_m=range_m, workers=1)
    assert re.search(said, " ".join(solution_lines(results)))
    [axes] = simulator.plot.solution(results).axes
    assert [line.get_xdata()[0] for line in axes.lines if line.get_marker() == "*"] == list(results.solution["value"])


def test_a_hole_at_the_wanted_range_is_told():
    keys = SMALL | {"users": 8000, "dl.control.sinr_db": -0.7}  # the edge SINR is lower in cells of 40 m
    results = simulator.solve("uma", keys, vary="bs.power_dbm=40..46", range_m=40)
    assert results.warnings["message"].str.contains(r"on the way: DL control is \d\.\d dB short at 40.0 m").any()


def test_three_keys_and_a_tilt_in_place_of_the_rule():
    question = load_problem("imt2020-dense-urban", None, {TILT: (0, 9)}, None)
    antenna = question.case_at((3.0,)).study.antenna
    assert (antenna.tilt_deg, antenna.tilt_range_share) == (3, None)
    vary = GAIN | {"ue.loss_db": (1, 5), "dl.resource_blocks": (10, 11)}
    results = simulator.solve("inh", QUICK, vary=vary, workers=1)
    assert list(results.solution["value"]) == [10, 1, 10]  # most gain, least loss and least noise
    assert len(simulator.plot.solution(results).axes) == 4  # three pairs, and the colour bar


def test_the_folder(tmp_path, monkeypatch):
    (tmp_path / "own").mkdir()
    (tmp_path / "own/curve.csv").write_text("sinr_db,bler\n-8,0.5\n-6,0.05\n-4,0.001\n")
    (tmp_path / "own/hall.toml").write_text(
        'extends = "inh"\n[dl.services."é 1.5"]\nlink_curve = "curve.csv"\nerror_rate = 0.1\n', encoding="utf-8"
    )
    monkeypatch.chdir(tmp_path)
    whole = simulator.solve("own/hall.toml", QUICK, vary=GAIN)
    measured, reach, stop_at = [], RangeFinder.reach, [10]

    def counted(*arguments):
        if len(measured) in stop_at:
            raise KeyboardInterrupt
        measured.append(reach(*arguments))
        return measured[-1]

    monkeypatch.setattr(RangeFinder, "reach", counted)
    with pytest.raises(KeyboardInterrupt):
        simulator.solve("own/hall.toml", QUICK, vary=GAIN, out="out", workers=1)
    stop_at.clear()
    with monkeypatch.context() as quick:  # the command below writes the report
        quick.setattr("simulator.pipeline.run.write_report", lambda *_, **__: Written((), ()))
        resumed = simulator.solve("own/hall.toml", QUICK, vary=GAIN, out="out", workers=1)
    pd.testing.assert_frame_equal(resumed.searched, whole.searched, check_exact=True)
    assert len(measured) == len(whole.searched) + 2  # points are stored four at a time

    with pytest.raises(simulator.InputError, match="another study's results"):
        simulator.solve("own/hall.toml", QUICK, vary={"antenna.gain_dbi": (0, 11)}, out="out")
    words = ["own/hall.toml", *QUICK_SET, "--vary=antenna.gain_dbi=0..10", "--out=out", "--workers=1"]
    done, modules = imtsim_and_imports("solve", *words, cwd=tmp_path)
    assert done.stdout.startswith("The longest range at which")
    assert "numba" not in modules  # it did no work
    assert list(pd.read_csv("out/solution.csv"))[:3] == ["key", "value", "range_m"]
    assert list(pd.read_csv("out/searched.csv")["antenna.gain_dbi"]) == list(whole.searched["value_1"])
    assert solution_lines(whole)[0] in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    with pytest.raises(simulator.InputError, match="another study's results"):
        simulator.run("out/winner.toml", out="out")

    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(tmp_path / "elsewhere")
    shutil.copy(tmp_path / "out/results.h5", ".")
    with pytest.warns(UserWarning, match="not ASCII"):
        simulator.rebuild_report(".", workers=1, case_figures=False)
    for name in ("solution.csv", "searched.csv", "winner.toml", "figures/solution.png"):
        assert (tmp_path / "elsewhere" / name).read_bytes() == (tmp_path / "out" / name).read_bytes()
    assert_same_bits(simulator.run("winner.toml"), whole)


@pytest.mark.parametrize("name", [name for name in preset_names("studies") if not name.startswith(("cal", "camp"))])
def test_a_written_study_is_the_same_study(name, tmp_path):
    case = next(iter(load_plan(name, {TILT: 3.25, "ul.control.sinr_db": "none", "description": 'a "b" \\n'})))
    (tmp_path / "s.toml").write_text("\n".join(study_lines(case.settings)), encoding="utf-8")
    [again] = load_plan(tmp_path / "s.toml")
    assert (study_record(again.study), again.warnings) == (study_record(case.study), case.warnings)


def test_a_model_from_python_is_said_to_be_missing_from_the_study_file():
    results = simulator.solve("inh", QUICK | {"propagation.model": LogDistance()}, vary=GAIN)
    assert results.warnings["message"].str.contains("propagation.model is a Python object").any()


@pytest.mark.parametrize(
    ("study", "overrides", "vary", "range_m", "said"),
    [
        ("uma", None, [], None, "for 1 to 3 keys"),
        ("uma", None, ["load=0..1"] * 2, None, "each key once"),
        ("uma", None, "lod=0..1", None, "no such key.*load"),
        ("uma", None, "load", None, "LOW..HIGH"),
        ("uma", None, "load=0,1..0,5", None, "decimal points"),
        ("uma", None, "load=0...5", None, "LOW..HIGH"),
        ("uma", None, {"load": (0, math.nan)}, None, "two numbers"),
        ("uma", None, {"load": 1}, None, "two numbers"),
        ("uma", None, "load=1..0", None, "LOW must be less"),
        ("uma", None, "load=0..50", None, "--vary: load = 50.0: give a number from 0 to 1"),
        ("uma", None, "ul.resource_blocks=1..7.5", None, "a whole number"),
        ("uma", None, "ue.building_share=0..0.5", None, "add up to 1 at most"),
        ("uma", None, "layout.sectors=1..6", None, "1 or 3 or 6.*sweep"),
        ("uma", None, "seed=1..9", None, "does not change it"),
        ("uma", None, f"{TILT}=0..9", None, 'no effect on the range, as antenna.pattern is "2d"'),
        ("uma", None, "layout.isd_m=200..900", None, "no effect on the range"),
        ("uma", None, "ul.services.typo.sinr_db=0..9", None, "no service 'typo'"),
        ("uma", {"load": 0.3}, "load=0..1", None, "both set and varied"),
        ("uma", {"sweep.seed": [1, 2]}, "load=0..1", None, "sweeps seed"),
        ("imt-advanced", None, "load=0..1", None, "takes one"),
        ("uma", None, "load=0..1", -5, "--range-m -5"),
        ("uma", None, ["load=0..1", "ue.loss_db=0..1"], 900, "one --vary"),
    ],
)
def test_refusals_come_before_any_work(study, overrides, vary, range_m, said, tmp_path):
    with pytest.raises(simulator.InputError, match=said):
        simulator.solve(study, overrides, vary=vary, range_m=range_m, out=tmp_path / "out")
    assert not any(tmp_path.iterdir())
