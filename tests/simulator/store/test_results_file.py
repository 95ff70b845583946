"""results.h5: its documented layout, files that are not right, and the file of format 1 that must always open."""

import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from commands import QUICK, assert_same_bits
from engine_tools import simulate
from stored_runs import store

import simulator
from simulator import InputError
from simulator.parallel.threads import Workers
from simulator.results.outcome import Job
from simulator.store import writer

# Written by imtsim 0.1.0, with the command that it holds. Never make it again: it stands for users' old files.
FORMAT_1 = Path(__file__).parents[1] / "data" / "results-format-1.h5"


def test_the_stored_file_of_format_1_opens():
    results = simulator.load_results(FORMAT_1)
    assert (results.kind, results.name, results.version, results.swept_keys) == ("run", "inh", "0.1.0", ("load",))
    assert results.command == "imtsim run inh --set users=2000 --set 'sweep.load=[0.1, 1]'"
    assert [study["load"] for study in results.studies] == [0.1, 1]
    # The budgets.csv that the same run wrote, to four decimals.
    expected = pd.read_csv(FORMAT_1.with_suffix(".csv"))
    assert len(expected) == 12
    pd.testing.assert_frame_equal(results.budgets[expected.columns], expected, check_dtype=False, rtol=0, atol=1e-3)
    assert results.budgets["tilt_deg"].isna().all() and set(results.budgets["worst_class"]) == {""}
    assert set(results.curves["curve_load"]) == {0.1, 0.5, 1}


def test_the_stored_file_of_format_1_gives_a_report(tmp_path):
    shutil.copy(FORMAT_1, tmp_path / "results.h5")
    simulator.rebuild_report(tmp_path, workers=1, case_figures=False)
    assert len(pd.read_csv(tmp_path / "budgets.csv")) == 12
    assert (tmp_path / "results.h5").read_bytes() == FORMAT_1.read_bytes()


def test_plain_h5py_reads_what_the_simulation_gave(tmp_path):
    overrides = QUICK | {"seed": 2**63 - 1, "environment": "Büro $1"}
    results = store("run", overrides, tmp_path)[0].results
    outcome = simulate(simulator.load_study("inh", overrides), Job("run", maps=True), Workers(1))
    with h5py.File(tmp_path / "results.h5") as file:
        assert (file.attrs["format_version"], file.attrs["version"]) == (1, simulator.__version__)
        assert file["cases/seed"][0] == 2**63 - 1
        assert file["cases/environment"].asstr()[0] == "Büro $1"
        assert (file["budgets/mapl_db"].attrs["unit"], file["curves/range_m"].attrs["unit"]) == ("dB", "m")
        keys, values = file["studies/keys"].asstr()[:], file["studies/values"].asstr()[:]
        study = {key: json.loads(values[at]) for key, at in zip(keys, file["studies/choices"][0], strict=True)}
        assert (study["bs"]["power_dbm"], study["carrier_ghz"], study["ul"]["alpha"]) == (-30, 3.4, 1)
        assert results.studies[0] == study == results.studies[-1:][0]
        for name, table in outcome.tables.items():
            assert list(file[name].attrs["columns"]) == ["case", *table]
            for column, values in table.items():
                dataset = file[name][column]
                np.testing.assert_array_equal(dataset.asstr()[:] if values.dtype == object else dataset[:], values)
                np.testing.assert_array_equal(getattr(results, name)[column].to_numpy(), values)
        assert len(simulator.load_results(tmp_path).budgets) == 1  # while someone else has it open


@pytest.mark.parametrize("block_rows", [37, writer.BLOCK_ROWS])
def test_a_file_in_blocks_of_any_size_gives_the_tables_that_memory_does(monkeypatch, tmp_path, block_rows):
    """Later blocks bring new columns and longer text."""
    sweep = {"users": 100, "sweep.directions": ["dl", "ul"], "sweep.ue.car_share": [1, 0]}
    whole = simulator.cdf("uma", sweep, per_user=True)
    assert len(whole.users["user_class"].iloc[0]) < len(whole.users["user_class"].iloc[-1])
    monkeypatch.setattr(writer, "BLOCK_ROWS", block_rows)
    assert_same_bits(simulator.cdf("uma", sweep, per_user=True, out=tmp_path, workers=1, case_figures=False), whole)


def test_swept_keys_keep_their_names_and_types(tmp_path):
    odd = "dl.services.0.5 Mbit/s 100%.sinr_db"
    sweep = {f"sweep.{odd}": [-3.5], "sweep.users": [100], "sweep.shadowing.enabled": [True, False]}
    sweep |= {"sweep.ul.target_dbm": [-90, "none"], "sweep.bs.height_m": [5]}
    cases = store("cdf", sweep, tmp_path)[0].results.cases
    assert cases.iloc[3].tolist() == [3, "inh", -3.5, 100, False, "none", 5, "done", ""]
    assert list(cases.columns[2:4]) == [odd, "users"]
    assert cases["shadowing.enabled"].dtype == bool
    with h5py.File(tmp_path / "results.h5") as file:
        assert file["sweep/bs.height_m"].attrs["unit"] == "m"


@pytest.mark.parametrize("size", [0, 5, 30, 200, 5000, -1])
def test_a_truncated_file_is_called_so(tmp_path, size):
    (tmp_path / "results.h5").write_bytes(FORMAT_1.read_bytes()[:size])
    with pytest.raises(InputError, match=r"results\.h5 is truncated"):
        simulator.load_results(tmp_path)


def test_foreign_newer_and_missing_files_are_called_so(tmp_path):
    path = tmp_path / "results.h5"
    with pytest.raises(InputError, match=r"results\.h5 cannot be read: No such file"):
        simulator.load_results(tmp_path)
    path.write_text("environment,mapl_db\n")
    with pytest.raises(InputError, match="not an imtsim results file: it is not HDF5"):
        simulator.load_results(path)
    with h5py.File(path, "w") as file:
        file.attrs.update(format=[1, 2], format_version=7)
    with pytest.raises(InputError, match="not an imtsim results file: it is HDF5 from another program"):
        simulator.load_results(path)
    shutil.copy(FORMAT_1, path)
    with h5py.File(path, "r+") as file:
        file.attrs.update(format_version=2, version="9.0")
    with pytest.raises(InputError, match=r"has the newer format 2, from imtsim 9\.0"):
        simulator.load_results(path)


def test_damage_to_a_column_or_a_study_is_noticed(tmp_path):
    with h5py.File(FORMAT_1) as file:
        chunk = file["budgets/mapl_db"].id.get_chunk_info(0)
    power_digit = FORMAT_1.read_bytes().index(b'"power_dbm": 21.0') + 14
    for at in [power_digit, *range(chunk.byte_offset, chunk.byte_offset + chunk.size, 13)]:
        content = bytearray(FORMAT_1.read_bytes())
        content[at] ^= 1
        (tmp_path / "results.h5").write_bytes(content)
        with pytest.raises(InputError, match="is damaged"):
            simulator.load_results(tmp_path)
