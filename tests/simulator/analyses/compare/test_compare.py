"""`imtsim compare`: what is matched, what the change is, and where its files go."""

import dataclasses
import math
import shutil
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import snapshot
from report_samples import AWKWARD
from typer.testing import CliRunner

import simulator
from simulator import InputError, compare, plot
from simulator.analyses.compare.changes import Estimate, difference
from simulator.cli.commands import app

FORMAT_1 = Path(__file__).parents[2] / "data" / "results-format-1.h5"
SMALL = {"users": 2000, "layout.rings": 1, "dl.rates_mbps": [1.0], "ul.rates_mbps": []}
BUILDINGS = {"users": 8000, "ue.building_share": 0.5, "ue.car_share": 0, "layout.isd_m": 1000}


@cache
def _simulated(kind, overrides):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return getattr(simulator, kind)("uma", SMALL | dict(overrides))


def simulated(kind="run", more=()):
    return _simulated(kind, tuple(dict(more).items()))


def terms(changes):
    return changes.filter(regex="^from_")


def swept(sweep, environment="uma", failed=()):
    """A sweep of one key without a simulation: the same budgets in each case."""
    base, ((key, values),) = simulated(), sweep.items()
    lead = pd.DataFrame({"case": range(len(values)), "environment": environment, key: values})
    bad = lead["case"].isin(failed)
    return dataclasses.replace(
        base,
        swept_keys=(key,),
        studies=[base.studies[0] | {key: value} for value in values],
        cases=lead.assign(status=np.where(bad, "failed", "done"), error=np.where(bad, "It broke.", "")),
        budgets=lead[~bad].merge(base.budgets.drop(columns=["case", "environment"]), how="cross"),
        warnings=base.warnings[:0],
    )


def renamed(results, names):
    return dataclasses.replace(results, budgets=results.budgets.replace({"service": names}))


def pairs(compared):
    return compared.changes[["a_case", "b_case"]].drop_duplicates().to_numpy().tolist()


@pytest.mark.parametrize("given", [lambda: FORMAT_1, simulated, lambda: simulated("coverage", BUILDINGS)])
def test_results_against_themselves_are_all_zeros(given):
    compared = compare(given(), given())
    reached = compared.changes[compared.changes["a_status"] != "unreachable"]
    figures = reached.filter(regex="change|^from_")
    assert figures.size > 40 and (figures == 0).all(axis=None)
    assert compared.keys.empty and compared.unmatched.empty
    assert "Nothing changes in any service: the studies are the same." in compared.answer[-1]


def test_a_known_gain_is_found_in_its_own_term():
    # 3 dB less noise at the terminal is 3 dB more downlink MAPL, and nothing to the uplink.
    compared = compare(simulated(), simulated("run", {"ue.noise_figure_db": 4}))
    dl, ul = (compared.changes[compared.changes["direction"] == way] for way in ("dl", "ul"))
    assert dl["from_noise_db"].tolist() == pytest.approx([3, 3])
    assert ((dl["change_low_db"] < 3) & (dl["change_high_db"] > 3)).all()
    assert ul["verdict"].tolist() == ["same"]
    assert compared.keys[["key", "a", "b"]].to_numpy().tolist() == [["ue.noise_figure_db", "7", "4"]]
    assert terms(compared.changes).sum(axis=1).tolist() == pytest.approx(compared.changes["change_db"], abs=1e-6)
    assert any("conservative" in note for note in compared.notes)


def test_less_noise_is_called_a_gain_and_more_noise_a_loss():
    noisy, quiet = (simulated("run", {"directions": ("dl",), "ue.noise_figure_db": figure}) for figure in (7, 4))
    assert "It gains 3.00 dB in receiver noise" in compare(noisy, quiet).answer[0]
    assert "It loses 3.00 dB in receiver noise" in compare(quiet, noisy).answer[0]


def test_another_carrier_costs_range_although_the_mapl_stays():
    compared = compare(simulated(), simulated("run", {"carrier_ghz": 4, "environment": "high", "seed": 2}))
    changes = compared.changes
    assert set(changes["verdict"]) == {"within its interval"}
    # M.2135's UMa: 20 lg f against 39.09 lg d. The MAPL's own sampling error moves the range too.
    expected = 10 ** ((changes["change_db"] - 20 * math.log10(2)) / 39.09)
    assert (changes["b_range_m"] / changes["a_range_m"]).tolist() == pytest.approx(expected, rel=2e-3)
    assert compared.answer[0].startswith(f"In B every service is met out to {changes['b_range_m'].min():,.0f} m")
    assert "within its interval" in compared.answer[0] and "differs too (carrier_ghz)" in compared.answer[0]
    assert not any("conservative" in note for note in compared.notes)


def test_coverage_has_the_path_loss_as_a_term_and_a_row_for_each_class():
    wide = BUILDINGS | {"layout.isd_m": 1500}  # where every service loses users
    compared = compare(simulated("coverage", wide), simulated("coverage", wide | {"carrier_ghz": 4}))
    changes = compared.changes
    assert changes["from_path_loss_db"].tolist() == pytest.approx([-20 * math.log10(2)] * 9)
    assert terms(changes).sum(axis=1).tolist() == pytest.approx(changes["change_db"], abs=1e-6)
    assert (changes["served_change"][changes["user_class"] == "all"] < 0).all()
    figure = plot.comparison(compared)
    assert len(figure.axes[0].get_yticklabels()) == 9
    feet = []
    for _ in range(3):
        figure.get_layout_engine().execute(figure)
        feet.append(figure.axes[0].get_position().y0)
    assert feet[2] == pytest.approx(feet[1], abs=1e-3)  # the axes do not shrink each time that they are drawn
    assert compared.answer[0].startswith("At an inter-site distance of 1,500 m, B meets")
    assert "spare loss" in compared.answer[0]  # as `coverage` calls it


def test_the_answer_names_users_that_only_b_has():
    compared = compare(
        simulated("coverage", BUILDINGS), simulated("coverage", BUILDINGS | {"building.kinds.new.wall": "high"})
    )
    assert compared.answer[-1].startswith("Only B has the users 'indoor new'")


def test_a_lone_class_is_not_shown_twice():
    compared = compare(simulated("coverage"), simulated("coverage"))
    assert len(compared.changes) == 6 and len(plot.comparison(compared).axes[0].get_yticklabels()) == 3


def test_an_interval_without_a_lower_end_is_drawn_and_stays_endless():
    a = simulated("coverage")
    b = dataclasses.replace(a, coverage=a.coverage.assign(spare_low_db=-np.inf))
    compared = compare(a, b)
    assert np.isneginf(compared.changes["change_low_db"]).all() and set(compared.changes["b_met"]) == {"at its limit"}
    assert np.isfinite(plot.comparison(compared).axes[0].get_xlim()).all()


def test_each_end_of_the_interval_adds_in_squares():
    # Triangles of 3, 4, 5 and 5, 12, 13.
    assert difference(Estimate(100, 95, 103), Estimate(110, 106, 122)) == (10, 5, 23)


def test_the_figure_stacks_the_terms_to_the_change():
    compared = compare(simulated(), simulated("run", {"ue.noise_figure_db": 4}))
    bars = [own for own in plot.comparison(compared).axes[0].containers if hasattr(own, "patches")]
    assert "Receiver noise" in [own.get_label() for own in bars]
    assert sum(own.datavalues for own in bars) == pytest.approx(compared.changes["change_db"], abs=0.02)
    with pytest.raises(InputError, match="pair is needed: give one of 0, 1"):
        plot.comparison(compare(FORMAT_1, FORMAT_1))


def test_cases_match_by_swept_values_and_a_lone_one_with_each():
    compared = compare(swept({"load": [0.1, 0.5, 1.0]}), swept({"load": [1, 0.5, 0.7]}, failed=[1]))
    assert pairs(compared) == [[2, 0]]
    assert compared.unmatched[["side", "case", "reason"]].to_numpy().tolist() == [
        ["A", 0, "only in A"],
        ["A", 1, "its counterpart failed"],
        ["B", 1, "failed in B: It broke."],
        ["B", 2, "only in B"],
    ]
    assert "Not compared, failed in B: It broke: uma, load = 0.5." in compared.notes
    assert pairs(compare(simulated(), swept({"load": [0.1, 0.5]}, "other"))) == [[0, 0], [0, 1]]
    assert pairs(compare(swept({"load": [0.1, 0.5]}), swept({"seed": [1, 2]}))) == [[1, 0]]  # uma's own load and seed


def test_services_without_a_common_name_are_paired_in_order_and_the_rest_listed():
    compared = compare(simulated(), renamed(simulated(), {"1.0 Mbit/s": "PDSCH", "control": "CCH"}))
    assert compared.changes["b_service"].tolist() == ["PDSCH", "CCH", "CCH"]
    assert "No downlink service has the same name in A and B, so they are paired in order." in compared.notes
    compared = compare(simulated(), renamed(simulated(), {"1.0 Mbit/s": "PDSCH"}))
    assert compared.unmatched[["side", "service"]].to_numpy().tolist() == [["A", "1.0 Mbit/s"], ["B", "PDSCH"]]
    assert "service that both have" in compared.answer[0]


def test_an_unreachable_service_is_shown():
    compared = compare(simulated(), simulated("run", {"dl.control.sinr_db": 40}))
    assert compared.answer[0].startswith("In B DL control is unreachable; in A every service is met out to")
    row = compared.changes[compared.changes["b_status"] == "unreachable"]
    assert row["verdict"].tolist() == ["no figure"] and terms(row).isna().all(axis=None)
    assert any("unreachable in B" in text.get_text() for text in plot.comparison(compared).axes[0].texts)


def test_nothing_in_common_says_what_each_holds():
    with pytest.raises(InputError, match=r"nothing in common.*2 cases of `imtsim run` \(inh, load.*\(uma, load = 0.1"):
        compare(FORMAT_1, swept({"load": [0.1, 1.0]}))
    with pytest.raises(InputError, match=r"1 case of `imtsim run`.*1 case of `imtsim coverage` \(uma\) with DL 1.0"):
        compare(simulated(), simulated("coverage"))
    with pytest.raises(InputError, match="two results of `imtsim run`, or two of `imtsim coverage`"):
        compare(simulated("cdf"), simulated("cdf"))
    with pytest.raises(InputError, match=r"Failed: .*It broke"):
        compare(simulated(), swept({"load": [0.5]}, failed=[0]))
    with pytest.raises(InputError, match="B is a DataFrame"):
        compare(simulated(), simulated().budgets)


def test_an_old_file_has_the_defaults_of_later_keys_and_names_its_version():
    old = simulator.load_results(FORMAT_1)
    assert "loss_db" not in old.studies[0]["ue"]
    studies = [own | {"ue": own["ue"] | {"loss_db": loss}} for own, loss in zip(old.studies, (0.0, 3.0), strict=True)]
    compared = compare(old, dataclasses.replace(old, studies=studies, version="9.0"))
    assert compared.keys[["pair", "key", "a", "b"]].to_numpy().tolist() == [[1, "ue.loss_db", "0", "3"]]
    assert "A is from imtsim 0.1.0 and B from 9.0" in compared.notes[0]


def test_files_differ_by_content_and_caveats_travel():
    def with_curve(name, values, **more):
        study = simulated().studies[0]
        curve = {"name": name, "kind": "bler", "sinr_db": [-8, -4], "values": values}
        downlink = study["dl"] | {"link_curve": curve, "error_rate": 0.1}
        return dataclasses.replace(simulated(), studies=[study | {"dl": downlink} | more])

    a = with_curve("a.csv", [0.5, 0.01])
    assert compare(a, with_curve("b.csv", [0.5, 0.01])).keys.empty
    compared = compare(a, with_curve("a.csv", [0.5, 0.02], caveats=["A guess."]))
    assert compared.keys[["a", "b"]].to_numpy().tolist() == [["a.csv", "a.csv (other content)"]]
    assert "Caveat in B: A guess." in compared.notes
    assert compare(FORMAT_1, FORMAT_1).warnings[0].startswith("Warning in A and B: inh")


def test_users_text_stays_text(tmp_path):
    b = renamed(swept({"load": [0.5]}, AWKWARD), {"control": AWKWARD})
    with pytest.warns(UserWarning, match="not ASCII"):
        compared = compare(dataclasses.replace(b, name=AWKWARD), b, out=tmp_path)
    assert "<script>" not in (tmp_path / "report.html").read_text(encoding="utf-8") + compared._repr_html_()
    assert pd.read_csv(tmp_path / "changes.csv")["service"][1] == f"'{AWKWARD}"


def test_many_pairs_get_an_overview(tmp_path):
    compared = compare(simulated("run", {"ue.noise_figure_db": 4}), swept({"seed": list(range(2, 14))}), out=tmp_path)
    (answer,) = compared.answer
    assert answer.startswith("Of 36 services in 12 pairs of cases") and "in range from" in answer
    assert "Change in MAPL over the pairs" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_command_harms_nothing(tmp_path, monkeypatch):
    def run(*words):
        return CliRunner().invoke(app, ["compare", *words])

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        "simulator.pipeline.compare.draw", lambda picture, _: [(f"figures/{picture.stem}.png", bytes(24))]
    )
    for name in "abc":
        Path(name).mkdir()
        shutil.copy(FORMAT_1, f"{name}/results.h5")
    before = snapshot(tmp_path)
    for out, reason in (("a", "within a"), ("b/new", "within b"), ("c", "another command"), ("c/results.h5", "a file")):
        refusal = run("a", "b/results.h5", "--out", out, "--overwrite").exception
        assert isinstance(refusal, InputError) and reason in str(refusal)
    assert snapshot(tmp_path) == before

    assert run("a", "b").stdout.startswith("Nothing changes. Of 12 services in 2 pairs of cases")
    assert run("a", "b").exit_code == 0
    (folder,) = Path("results").iterdir()
    assert folder.name == "compare-a-b" and (pd.read_csv(folder / "changes.csv")["change_db"] == 0).sum() == 11

    (folder / "keys.csv").write_text("mine")
    assert "--overwrite" in str(run("a", "b", "--out", str(folder)).exception)
    assert run("a", "b").exit_code == 0 and Path("results/compare-a-b-2/report.html").is_file()
    assert run("a", "b", "--overwrite").exit_code == 0 and (folder / "keys.kept-1.csv").read_text() == "mine"
    assert {name: content for name, content in snapshot(tmp_path).items() if name.parts[0] != "results"} == before
