"""Sheet files, overrides, sweeps, refusals and text outputs."""

import csv
import io
import json
import math
import re
import subprocess
import sys

import numpy as np
import pytest
from rich.console import Console
from sample_sheets import PRESETS, sheet

import linkmodels as lm
from linkmodels.files.documents import preset_folder
from linkmodels.plaintext import csv_text, markdown_text
from linkmodels.sheets.load import load_sheet
from linkmodels.sheets.output.terminal import rich_table
from linkmodels.sheets.output.text import to_csv, to_json, to_markdown

pytestmark = pytest.mark.filterwarnings("ignore::linkmodels.errors.ValidityWarning")


def test_public_names_resolve_and_the_import_is_empty():
    assert all(getattr(lm, name) is not None for name in lm.__all__)
    code = "import sys, linkmodels; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize("name", PRESETS)
def test_a_copy_of_a_preset_loads_alone(name, tmp_path):
    text = (preset_folder("sheets") / f"{name}.toml").read_text(encoding="utf-8")
    (tmp_path / "copy.toml").write_text(text, encoding="utf-16", newline="\r\n")
    assert sheet(tmp_path / "copy.toml") == sheet(name)
    printed = json.loads(to_json(sheet(name)))
    assert list(printed) == ["downlink", "uplink", "limiting"]
    for direction in ("downlink", "uplink"):
        assert all(
            math.isfinite(printed[direction][key]) for key in ("eirp_dbm", "sensitivity_dbm", "mapl_db", "range_m")
        )


@pytest.mark.parametrize("name", PRESETS)
def test_every_commented_key_is_a_key(name):
    text = (preset_folder("sheets") / f"{name}.toml").read_text(encoding="utf-8")
    keys = re.findall(r"^# ([\w.]+) = ", text, re.MULTILINE)
    assert keys
    assert {key.rpartition(".")[2] for key in keys} <= {row.key for row in load_sheet(name).form.rows()}


def test_later_layers_win_and_then_the_key_with_a_direction(tmp_path):
    (tmp_path / "a.toml").write_text('extends = "lte"\nreliability = 0.9\nul.reliability = 0.92\nbs.height_m = 40\n')
    (tmp_path / "b.toml").write_text('extends = "a.toml"\nreliability = 0.93\n')
    first, second = sheet(tmp_path / "a.toml"), sheet(tmp_path / "b.toml", "downlink.reliability=0.96")
    assert (first.downlink["reliability"], first.uplink["reliability"], first.uplink["bs_height_m"]) == (0.9, 0.92, 40)
    assert (second.downlink["reliability"], second.uplink["reliability"], second.title) == (0.96, 0.93, "b")


def test_a_given_row_replaces_its_formula_and_idle_keys_are_reported():
    budget = sheet("lte", "required_sinr_db=-8 alpha=0.6")
    assert budget.uplink["required_sinr_db"] == -8
    assert "alpha" not in budget.uplink
    assert "--set: alpha has no effect with the other settings." in budget.warnings


def test_another_model_drops_the_old_one_s_parameters():
    assert sheet("lte", "propagation.model=m2135-uma").downlink["propagation"] == "m2135-uma"
    own = lm.make_model("log-distance", exponent=4, reference_loss_db=20)
    assert sheet("lte", {"propagation": own, "mapl_db": 140}).uplink["range_m"] == pytest.approx(1000)


def test_a_user_s_own_model_is_solved():
    class Linear(lm.PathLossModel):
        def nlos_db(self, d2d_m, link):
            return 100 + 0.1 * np.asarray(d2d_m)

        def nlos_sigma_db(self, d2d_m, link):
            return 8

    _, cell = sheet("lte", {"propagation": Linear(), "mapl_db": 140}).cells()["uplink.range_m"]
    assert (cell.kind, cell.value) == ("solved", pytest.approx(400))


def test_link_curves_are_read_from_beside_the_sheet(tmp_path):
    (tmp_path / "rate.csv").write_text("SINR (dB),Throughput (Mbit/s)\n-12,0.2\n-10,0.6\n-6,1.4\n")
    (tmp_path / "bits.csv").write_text("SINR (dB),Spectral efficiency (bit/s/Hz)\n-12,0.05\n-8,0.15\n")
    (tmp_path / "bler.csv").write_text("SINR (dB),BLER\n-8,0.1\n-4,0.001\n")
    for name, keys, key, expected_db in [
        ("lte", 'link_curve = "rate.csv"', "required_sinr_db", -8),
        ("lte", 'link_curve = "bits.csv"', "required_sinr_db", -10),
        ("itu", 'control_link_curve = "bler.csv"', "control_snr_db", -6),
        ("wimax", 'link_curve = "rate.csv"\nrate_mbps = 0.4', "required_sinr_db", -11),
        ("wcdma", 'link_curve = "bler.csv"\nerror_rate = 0.01', "ebn0_db", -6),
    ]:
        (tmp_path / "my.toml").write_text(f'extends = "{name}"\n{keys}\n')
        assert sheet(tmp_path / "my.toml").downlink[key] == pytest.approx(expected_db)
    with pytest.raises(lm.InputError, match="outside the curve"):
        sheet("lte", {"link_curve": tmp_path / "rate.csv", "rate_mbps": 2})
    with pytest.raises(lm.InputError, match="set error_rate"):
        sheet("lte", {"link_curve": tmp_path / "bler.csv"})


@pytest.mark.parametrize(
    ("name", "overrides", "words"),
    [
        ("wcdma", "uplink.load=1", "pole"),
        ("wcdma", "uplink.users=200", "pole"),
        ("wcdma", "downlink.users=70", "max_power_dbm"),
        ("lte", "downlink.rate_mbps=5", "downlink.interference_margin_db: .* pole"),
        ("lte", "reliability=1", "--set: reliability = 1: give a number above 0 and below 1"),
        ("lte", "rate_map=tr36942 load=0 uplink.rate_mbps=20", "cannot carry 2.22"),
        ("lte", "rate_mbps=1e5", "cannot carry"),
        ("imt2020", "penetration_loss_db=100", "No distance gives a path loss"),
        ("lte", "carrier_ghz=2600", "in GHz"),
        ("lte", "load=nan", "at least 0 and at most 1"),
        ("lte", "load=true", "without quotes or a unit"),
        ("lte", "tx_loss_db=-2", "a loss is positive"),
        ("lte", "bandwidth_mhz=7", "one of 1.4, 3, 5"),
        ("lte", "uplink.resource_blocks=51", "10 MHz has 50"),
        ("lte", "relability=0.9", "Did you mean 'reliability'"),
        ("lte", "uplink.carrier_ghz=2", "both directions share it"),
        ("lte", "sites=3", "is a result"),
        ("lte", "propagation.model=hata", "okumura-hata"),
        ("lte", "propagation.exponent=3", "no parameter 'exponent'"),
        ("lte", "propagation.sigma_db=3", "shadowing_sigma_db"),
        ("lte", "dl.load=0.5 downlink.load=0.6", "same row"),
        ("wimax", "subcarriers=2000", "fft_size"),
    ],
)
def test_refusals(name, overrides, words):
    with pytest.raises(lm.InputError, match=words):
        sheet(name, overrides)


def test_a_file_must_say_which_sheet_it_is(tmp_path):
    for text, words in [("load = 1", "which sheet"), ('extends = "lte"\nsheet = "itu"', "another sheet")]:
        (tmp_path / "my.toml").write_text(text)
        with pytest.raises(lm.InputError, match=words):
            sheet(tmp_path / "my.toml")


@pytest.mark.parametrize("name", PRESETS)
def test_extreme_inputs_give_finite_rows_or_a_refusal(name):
    rng = np.random.default_rng(11)
    rows = [row for row in load_sheet(name).form.rows() if row.holds == "number" and not row.read_only]
    computed = 0
    for _ in range(15):
        chosen = [rows[index] for index in rng.choice(len(rows), 2, replace=False)]
        ends = {row.key: rng.choice([row.allowed.low, row.allowed.high, 1]) for row in chosen}
        try:
            budget = sheet(name, ends | {"propagation.model": rng.choice(list(lm.MODELS))})
        except lm.InputError:
            continue
        computed += 1
        assert json.loads(to_json(budget))["uplink"]["range_m"] > 0
    assert computed >= 3


def test_a_range_outside_the_model_is_flagged():
    inside = "propagation.model=m2135-uma"
    assert (sheet("lte", inside).uplink["range_status"], sheet("lte", inside).warnings) == ("ok", ())
    with pytest.warns(lm.ValidityWarning, match="uplink range is extrapolated.* 10 to 5000 m"):
        budget = lm.budget("lte", [inside, "uplink.mapl_db=175"])
    assert (budget.downlink["range_status"], budget.uplink["range_status"]) == ("ok", "extrapolated")


def test_a_sweep_is_the_budgets_one_by_one():
    sweep = lm.budget_sweep("lte", {"sweep": {"downlink.rate_mbps": [1, 5], "load": np.array([0.5, 1])}})
    frame = sweep.to_frame()
    assert list(frame.columns[:3]) == ["downlink.rate_mbps", "load", "downlink_mapl_db"]
    assert frame.downlink_mapl_db[2] == sheet("lte", "downlink.rate_mbps=5 load=0.5").downlink["mapl_db"]
    assert list(frame.status) == ["extrapolated"] * 3 + ["refused"]
    assert "pole" in frame.refusal[3]


def test_set_fixes_a_key_that_the_file_sweeps(tmp_path):
    (tmp_path / "my.toml").write_text('extends = "lte"\n[sweep]\nload = [0.1, 0.2]\nbs_height_m = [30, 40, 50]\n')
    assert [case.inputs for case in lm.budget_sweep(tmp_path / "my.toml", ["bs.height_m=35"]).cases] == [
        {"load": 0.1},
        {"load": 0.2},
    ]


def test_keys_sweep_together(tmp_path):
    lists = "load = [0.5, 1]\ncarrier_ghz = [0.8, 1.8]\nbs_height_m = [45, 30]\n"
    (tmp_path / "my.toml").write_text(f'extends = "lte"\n[sweep]\n{lists}together = ["carrier_ghz", "bs_height_m"]\n')
    cases = lm.budget_sweep(tmp_path / "my.toml").cases
    assert [tuple(case.inputs.values()) for case in cases] == [
        (0.5, 0.8, 45),
        (0.5, 1.8, 30),
        (1, 0.8, 45),
        (1, 1.8, 30),
    ]
    assert cases[0].budget.to_dict() == sheet("lte", "load=0.5 carrier_ghz=0.8 bs_height_m=45").to_dict()
    fixed = lm.budget_sweep(tmp_path / "my.toml", ["carrier_ghz=2", "load=1"]).cases
    assert [case.inputs for case in fixed] == [{"bs_height_m": 45}, {"bs_height_m": 30}]


@pytest.mark.parametrize(
    ("sweep", "words"),
    [
        ({"load": [0.5, 50]}, "load = 50"),
        ({"load": 0.5}, "give a list"),
        ({"lod": [0.5]}, "Did you mean 'load'"),
        ({"alpha": range(1, 100), "beta": range(1, 100)}, "9,801 cases"),
        ({"rate_mbps": [50, 60]}, "every case"),
        ({"load": [0, 1], "alpha": [1], "together": ["load", "alpha"]}, "load has 2, alpha has 1"),
        ({"load": [0, 1], "together": ["load", "alpha"]}, "'alpha' must be swept"),
        ({"together": ["load"]}, "'load' must be swept"),
        ({}, "nothing is swept"),
    ],
)
def test_bad_sweeps(sweep, words):
    with pytest.raises(lm.InputError, match=words):
        lm.budget_sweep("lte", {f"sweep.{key}": values for key, values in sweep.items()})


def test_users_text_stays_text():
    text = "=1+1 [red]|<b>*x*\x1b[2J"
    budget = sheet("itu", {"name": text, "speed": text})
    speed = next(row for row in csv.DictReader(io.StringIO(to_csv(budget))) if row["key"] == "speed")
    assert speed["uplink"] == f"'{text}"
    assert to_markdown(budget).startswith(r"# =1+1 \[red\]\|\<b\>\*x\* \[2J" + "\n")
    console = Console(file=io.StringIO(), width=120)
    console.print(rich_table(budget))
    assert "=1+1 [red]|<b>*x* [2J" in console.file.getvalue()
    assert [csv_text(field) for field in ("-1.5e3", "-x", " @a", "a=b")] == ["-1.5e3", "'-x", "' @a", "a=b"]
    assert markdown_text("a_b _c_") == r"a_b \_c\_"
