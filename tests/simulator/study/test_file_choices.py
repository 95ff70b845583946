"""The keys that choose within a link curve or an antenna file, and `imtsim inspect`."""

from pathlib import Path

import pytest
from engine_tools import run_plan
from sample_files import saved
from typer.testing import CliRunner

from linkmodels import InputError, SectorAntenna, write_pattern
from simulator.cli.commands import app
from simulator.study import load_study, study_record
from simulator.study.record import stored_study
from simulator.study.services import rate_mbps, requirements

CURVES = Path(__file__).parents[2] / "linkmodels/files/curves"
TWO_MCS = "MCS,SNR (dB),BLER\nA,-4,1\nA,0,0.01\nB,-3,1\nB,1,0.01\n"  # 10 % lies halfway: at -2 and -1 dB
BOTH = "SINR (dB),Throughput (Mbit/s),BLER\n-10,0,1\n10,4,0.0001\n"  # 2 Mbit/s at 0 dB, 10 % at -5 dB, 1 % at 0


def required_db(keys, direction="dl"):
    return {need.name: need.sinr_db for need in requirements(load_study("uma", keys), direction)}


def atoll_text(*names):
    cuts = "2 0 0 72 " + " ".join(f"{a} {min(a, 360 - a) / 9}" for a in range(0, 360, 5))
    cuts += " 1 0 72 " + " ".join(f"{a} {min(a, 360 - a) / 9}" for a in range(0, 360, 5)) + " 0"
    return "Name\tGain (dBi)\tPattern\n" + "".join(f"{name}\t{10 + at}\t{cuts}\n" for at, name in enumerate(names))


@pytest.mark.parametrize(("table", "name"), [("dl.control", "control"), ("ul.services.Voice", "Voice")])
def test_a_choice_is_asked_for_by_its_key_and_can_be_swept(tmp_path, table, name):
    keys = {f"{table}.link_curve": saved(tmp_path, "two.csv", TWO_MCS), f"{table}.error_rate": 0.1}
    with pytest.raises(InputError, match=rf"two\.csv.*Set {table}\.link_curve_rows to one of 'MCS=A', 'MCS=B'"):
        load_study("uma", keys)
    cases = list(run_plan("uma", keys | {f"sweep.{table}.link_curve_rows": ["MCS=A", "MCS=B"]}))
    found = [need.sinr_db for case in cases for need in requirements(case.study, table[:2]) if need.name == name]
    assert found == pytest.approx([-2, -1])
    assert [*cases[1].swept.values()] == ["MCS=B"] and not any("_rows" in text for text in cases[1].warnings)


def test_a_file_is_read_once_for_all_cases(tmp_path):
    plan = run_plan("uma", {"dl.link_curve": saved(tmp_path, "both.csv", BOTH), "sweep.load": [0.1, 0.2]})
    first = [case.study for case in plan]
    (tmp_path / "both.csv").unlink()
    assert [case.study for case in plan] == first


def test_a_rate_takes_the_throughput_and_an_error_rate_the_bler(tmp_path):
    both = saved(tmp_path, "both.csv", BOTH)
    keys = {"dl.link_curve": both, "dl.control.link_curve": both}
    keys |= {"dl.services.Voice.link_curve": both, "dl.services.Voice.error_rate": 0.1}
    assert required_db(keys) == pytest.approx({"1.0 Mbit/s": -5, "2.0 Mbit/s": 0, "Voice": -5, "control": 0})
    with pytest.raises(InputError, match=r"Set dl\.services\.Voice\.link_curve_column to one of"):
        required_db(keys | {"dl.services.Voice.rate_mbps": 1})


def test_a_cqi_table_counts_bits_per_data_element():
    # By hand: 2 Mbit/s are 0.303 bits in each of 50 x 132 elements a millisecond, or 0.222 bit/s/Hz of 9 MHz.
    keys = {"dl.link_curve": CURVES / "cqi-thresholds.csv"}
    assert required_db(keys)["2.0 Mbit/s"] == pytest.approx(-3.45, abs=0.005)
    assert required_db(keys | {"dl.link_curve_unit": "bit/s/Hz"})["2.0 Mbit/s"] == pytest.approx(-4.67, abs=0.005)
    (case,) = run_plan("uma", keys | {"dl.elements_per_block": 120})
    assert rate_mbps(case.study, "dl", 2) == pytest.approx(0.8 * 50 * 120 / 1e3)
    assert "bits per data element" in case.warnings[0] and len(case.warnings) == 1


def test_the_bracket_of_a_cliff_travels_with_the_case():
    (case,) = run_plan("uma", {"dl.control.link_curve": CURVES / "cliff.csv"})
    assert any("0.01 lies between -6 dB (1) and -4 dB" in text for text in case.warnings)
    assert requirements(stored_study(study_record(case.study)), "dl")[-1].sinr_db == -4


def test_an_antennas_entry_and_gain(tmp_path):
    keys = {"antenna.file": saved(tmp_path, "library.txt", atoll_text("Low", "High"))}
    with pytest.raises(InputError, match=r"Set antenna\.file_entry to one of 'Low', 'High'"):
        load_study("uma", keys)
    assert [load_study("uma", keys | {"antenna.file_entry": one}).antenna.file.max_gain_dbi for one in ("High", 1)] == [
        11,
        10,
    ]
    (case,) = run_plan("uma", keys | {"antenna.file_entry": 1, "antenna.file_gain_dbi": 5})
    assert any("antenna.file_gain_dbi has no effect" in text for text in case.warnings)
    gainless = saved(tmp_path, "bare.ant", "0\n" * 720)
    assert load_study("uma", {"antenna.file": gainless, "antenna.file_gain_dbi": 5}).antenna.file.max_gain_dbi == 5


def inspect(*words):
    return CliRunner().invoke(app, ["inspect", *map(str, words)], catch_exceptions=False).stdout


def test_inspect_lists_the_choices_and_takes_them(tmp_path):
    two = saved(tmp_path, "two.csv", TWO_MCS)
    assert all(words in inspect(two) for words in ("MCS=A", "MCS=B", "Choose with --rows"))
    assert "-1.00 dB" in inspect(two, "--rows", "mcs=B", "--picture", tmp_path / "two.png")
    assert (tmp_path / "two.png").read_bytes().startswith(b"\x89PNG")
    for words, message in (
        (("--rows", "mcs=C"), "Set --rows to one of"),
        (("--picture", tmp_path / "none.png"), "Set --rows to one of"),
        (("--entry", "1"), "--entry does not apply"),
        (("--rows", "mcs=A", "--picture", tmp_path / "two.png"), "exists, with other content"),
    ):
        with pytest.raises(InputError, match=message):
            inspect(two, *words)


def test_inspect_measures_the_beam(tmp_path):
    write_pattern(SectorAntenna(17, 70, 14, 25, tilt_deg=6), tmp_path / "panel.msi", frequency_mhz=2000)
    lines = dict(
        line.strip().split("  ", 1)
        for line in inspect(tmp_path / "panel.msi", "--picture", tmp_path / "a.svg").splitlines()[1:]
    )
    assert {key: value.strip() for key, value in lines.items()}.items() >= {
        "Gain": "17.00 dBi",
        "Horizontal beamwidth": "70.0 degrees",
        "Vertical beamwidth": "14.0 degrees",
        "Electrical tilt": "6.0 degrees down",
        "Front to back": "25.0 dB",
    }.items()


@pytest.mark.parametrize("name", ["a.pat", "a.msi"])
def test_inspect_blames_an_antenna_file_as_one(tmp_path, name):
    with pytest.raises(InputError, match="Export the pattern as"):
        inspect(saved(tmp_path, name, "some words\n"))
