"""What is reused, what is refused, and which folder a run takes."""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from commands import QUICK, assert_same_bits, copy_packages, snapshot
from own_model import Slope
from stored_runs import store

import simulator
from linkmodels import ValidityWarning
from simulator import InputError
from simulator.analyses.cdf import compute
from simulator.campaign.catalog import check_cases
from simulator.campaign.fingerprint import ENGINE, fingerprint
from simulator.campaign.monitor import Monitor
from simulator.results.outcome import Job, Outcome
from simulator.store.journal import Journal, Provenance
from simulator.study import load_plan


def loads(*values, **more):
    return {"users": 500, "sweep.load": list(values), **more}


def test_the_same_bits_on_1_2_and_5_workers():
    sweep = QUICK | {"users": 300_000, "sweep.directions": ["dl", "ul"], "ul.rates_mbps": []}  # several batches
    one, two, five = (simulator.run("inh", sweep, workers=workers) for workers in (1, 2, 5))
    assert_same_bits(two, one)
    assert_same_bits(five, one)
    assert one.budgets["mapl_db"].nunique() == 2


def test_an_extended_sweep_computes_only_the_new_cases(tmp_path):
    assert store("cdf", loads(0.2, 0.8), tmp_path / "a")[1] == (0, 2)
    assert store("cdf", loads(0.2, 0.8), tmp_path / "a")[1] == (2, 0)
    more = loads(0.8, 0.5, 0.2) | {"sweep.directions": [["ul"], ["dl", "ul"]]}
    assert store("cdf", more, tmp_path / "a")[1] == (2, 4)
    more["sweep.seed"] = [1, 2]
    done, counts = store("cdf", more, tmp_path / "a")
    assert counts == (6, 6)
    assert done.results.cdf.groupby("directions")["dl_sinr_db"].count().to_dict() == {"ul": 0, "dl, ul": 6 * 99}
    store("cdf", more, tmp_path / "b")
    assert (tmp_path / "a" / "results.h5").read_bytes() == (tmp_path / "b" / "results.h5").read_bytes()
    fewer = loads(0.5, directions=["ul"])
    assert_same_bits(store("cdf", fewer, tmp_path / "a", overwrite=True)[0].results, simulator.cdf("inh", fewer))


def test_each_case_of_a_sweep_equals_its_own_run(tmp_path):
    study = tmp_path / "two.toml"
    study.write_text('environments = ["inh", "umi"]\nusers = 500\n[sweep]\nseed = [1, 2, 3]\nbs.power_dbm = [0, 20]\n')
    swept = simulator.cdf(study, workers=2)
    assert swept.swept_keys == ("seed", "bs.power_dbm")
    assert list(swept.cdf.columns[:5]) == ["case", "environment", "seed", "bs.power_dbm", "percentile"]
    for case, environment, seed, power_dbm, *_ in swept.cases.itertuples(index=False):
        alone = simulator.cdf(environment, {"users": 500, "sweep.seed": [seed], "bs.power_dbm": power_dbm})
        assert swept.studies[case] == alone.studies[0]
        assert swept.cdf.query("case == @case")["dl_sinr_db"].tolist() == alone.cdf["dl_sinr_db"].tolist()


def test_a_case_is_built_again_as_the_plan_built_it():
    sweep = {"sweep.seed": [1, 2], "sweep.load": [0, 0.5, 1], "sweep.ue.gain_dbi": [1, 2, 3]}
    sweep["sweep.together"] = ["load", "ue.gain_dbi"]
    catalog = check_cases(Job("run"), "imt-advanced", sweep, Monitor())
    assert [catalog.study(case) for case in range(30)] == [case.study for case in load_plan("imt-advanced", sweep)]


@pytest.mark.parametrize(
    ("kind", "overrides", "options", "message"),
    [
        ("cdf", loads(0.2, 0.8, seed=2), {"per_user": True}, "another study's results: 2 cases"),
        ("cdf", loads(0.2), {"per_user": True}, "another study's results: 1 case that"),
        ("run", loads(0.2, 0.8), {}, "another study's results"),
        ("cdf", loads(0.2, 0.8), {}, "per-user terms"),
    ],
)
def test_nothing_stored_is_dropped_unasked(tmp_path, kind, overrides, options, message):
    store("cdf", loads(0.2, 0.8), tmp_path, per_user=True)
    before = snapshot(tmp_path)
    with pytest.raises(InputError, match=f"{message}.*--overwrite"):
        store(kind, overrides, tmp_path, **options)
    assert snapshot(tmp_path) == before


def test_other_parameters_are_never_reused(tmp_path):
    store("cdf", loads(0.5), tmp_path)
    assert store("cdf", loads(0.5), tmp_path, per_user=True)[1] == (0, 1)
    assert store("cdf", loads(0.5 + 1e-15), tmp_path, overwrite=True)[1] == (0, 1)
    for db_per_decade, counts in [(30.0, (0, 1)), (30.0, (1, 0)), (30.1, (0, 1))]:
        model = {"propagation.model": Slope(db_per_decade)}
        assert store("cdf", loads(0.5, **model), tmp_path, overwrite=True)[1] == counts


def test_a_link_curve_counts_by_its_content(tmp_path):
    curve = tmp_path / "curve.csv"
    overrides = loads(0.5, **{"dl.link_curve": curve})
    for top_mbps, counts in [(40, (0, 1)), (40, (1, 0)), (41, (0, 1))]:
        curve.write_text(f"sinr_db,rate_mbps\n-20,0.1\n0,5\n20,{top_mbps}\n")
        assert store("cdf", overrides, tmp_path / "out", overwrite=True)[1] == counts


def test_another_engine_is_neither_reused_nor_destroyed(tmp_path):
    store("cdf", loads(0.5), tmp_path)
    with h5py.File(tmp_path / "results.h5", "r+") as file:
        file.attrs.update(engine="0" * 16, digest="another")
    before = snapshot(tmp_path)
    with pytest.raises(InputError, match="another imtsim engine"):
        store("cdf", loads(0.5), tmp_path)
    assert snapshot(tmp_path) == before
    assert len(simulator.load_results(tmp_path).cdf) == 99
    assert store("cdf", loads(0.5), tmp_path, overwrite=True)[1] == (0, 1)


def test_the_fingerprint_follows_the_sources_that_decide_numbers(tmp_path):
    root = copy_packages(tmp_path)
    for path in root.rglob("*.py"):
        path.write_bytes(b"\r\n".join(path.read_bytes().splitlines()) + b"\r\n")
    (root / "simulator/cli/init.py").write_text("")
    seen = [fingerprint(root)]
    assert seen == [ENGINE]
    for name in (
        "linkmodels/noise",
        "linkmodels/propagation/m2135",
        "simulator/engine/philox",
        "simulator/study/radio",
        "simulator/pipeline/solve",
        "simulator/analyses/a_new_question",
    ):
        with (root / f"{name}.py").open("a") as file:
            file.write("X = 1\n")
        seen.append(fingerprint(root))
    assert len(set(seen)) == 7


def test_a_strangers_files_are_left_alone(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    (tmp_path / "budgets.csv").write_text("mine too")
    before = snapshot(tmp_path)
    with pytest.raises(InputError, match=r"would replace: budgets\.csv"):
        store("cdf", loads(0.5), tmp_path)
    with pytest.raises(InputError, match="is a file"):
        store("cdf", loads(0.5), tmp_path / "notes.txt", overwrite=True)
    with pytest.raises(InputError, match="cannot be used as the output folder"):
        store("cdf", loads(0.5), tmp_path / "notes.txt" / "below")
    assert snapshot(tmp_path) == before
    (tmp_path / "budgets.csv").rename(tmp_path / "results.h5")
    with pytest.raises(InputError, match=r"not an imtsim results file.*--overwrite"):
        store("cdf", loads(0.5), tmp_path)
    assert store("cdf", loads(0.5), tmp_path, overwrite=True)[1] == (0, 1)
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_default_folders(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def folder_and_counts(overrides, **options):
        done, counts = store("cdf", overrides, always_write=True, **options)
        return done.folder.as_posix(), counts

    assert folder_and_counts({"users": 500, "directions": "ul"}) == ("results/inh-cdf", (0, 1))
    assert folder_and_counts(loads(0.5, directions="ul")) == ("results/inh-cdf-2", (0, 1))
    assert folder_and_counts(loads(1.0)) == ("results/inh-cdf-3", (0, 1))
    shutil.rmtree("results/inh-cdf")
    assert folder_and_counts(loads(0.1, 1.0)) == ("results/inh-cdf-3", (1, 1))
    assert folder_and_counts(loads(0.3)) == ("results/inh-cdf", (0, 1))
    assert folder_and_counts(loads(0.4), overwrite=True) == ("results/inh-cdf", (0, 1))
    Path("con. [a b].toml").write_text('extends = "inh"')
    assert folder_and_counts(loads(0.4), study="con. [a b].toml")[0] == "results/study-con.-a-b-cdf"


def test_a_failed_case_is_recorded_and_tried_again(tmp_path, monkeypatch):
    real = compute.compute

    def failing(study, job, workers):
        if study.load == 0.5:
            raise MemoryError("no room\nat all")
        return real(study, job, workers)

    with monkeypatch.context() as patch:
        patch.setattr(compute, "compute", failing)
        results = store("cdf", loads(0.2, 0.5, 0.8), tmp_path)[0].results
        with pytest.warns(RuntimeWarning, match="1 of 1 cases failed.*no room"):
            assert simulator.cdf("inh", {"users": 500}).cdf.empty
    assert results.cases["status"].tolist() == ["done", "failed", "done"]
    assert results.cases["error"].tolist() == ["", "MemoryError: no room at all", ""]
    assert results.cdf["load"].unique().tolist() == [0.2, 0.8]
    done, counts = store("cdf", loads(0.2, 0.5, 0.8), tmp_path)
    assert counts == (2, 1)
    assert_same_bits(done.results, simulator.cdf("inh", loads(0.2, 0.5, 0.8)))


def test_python_callers_are_warned_and_nothing_is_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.warns(ValidityWarning, match="carrier of 30 GHz") as caught:
        results = simulator.run("inh", QUICK | {"carrier_ghz": 30, "sweep.load": np.array([0.1, 1])})
    assert [warning.filename for warning in caught] == [__file__]
    assert results.warnings[results.warnings["message"].str.contains("30 GHz")]["load"].tolist() == [0.1, 1]
    assert not any(tmp_path.iterdir())
    assert "--set carrier_ghz=30 --set" in results.command


def test_a_journal_cut_or_damaged_anywhere_keeps_the_records_before(tmp_path):
    path, provenance, rng = tmp_path / "journal", Provenance(ENGINE, Job("cdf"), "a command"), np.random.default_rng(1)
    outcomes = [
        Outcome({"users": {"x_m": rng.normal(size=rows), "user_class": np.array(["ü"] * rows, object)}}, ("note",))
        for rows in (3, 0, 5, 200_000)
    ]
    journal, ends = Journal(path), []
    for key, outcome in enumerate(outcomes[:3]):
        journal.add(str(key), provenance, outcome)
        ends.append(path.stat().st_size)
    journal.close()
    whole = path.read_bytes()
    for at in range(len(whole)):
        for broken in (whole[:at], whole[:at] + bytes([whole[at] ^ 0x10]) + whole[at + 1 :]):
            path.write_bytes(broken)
            assert len(Journal(path).provenances) == sum(end <= at for end in ends)
    (journal := Journal(path)).add("3", provenance, outcomes[3])
    journal.close()
    journal = Journal(path)
    assert journal.provenances == dict.fromkeys("013", provenance)
    for key in "013":
        np.testing.assert_equal(vars(journal.outcome(key)), vars(outcomes[int(key)]))
    journal.close()
