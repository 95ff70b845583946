"""Which files a report writes, and that it harms no others."""

import errno
import json
import shutil
from pathlib import Path

import pytest
from commands import snapshot
from hypothesis import given, settings
from hypothesis import strategies as st
from report_samples import campaign, campaign_folder, folder, printed, results

import simulator
from linkmodels.errors import InputError
from linkmodels.plaintext import Stems
from simulator.pipeline.settings import check_figure_formats
from simulator.report.staging import MANIFEST, STAGING, staging
from simulator.report.writing import REPORT_NAMES, write_report


def publish(path, files):
    with staging(path) as stage:
        for name, text in files.items():
            stage.write(name, text)
        return stage.publish()


def names(path):
    return {file.relative_to(path).as_posix() for file in path.rglob("*") if file.is_file() and file.name[0] != "."}


def contents(path):
    return {name: (path / name).read_text() for name in names(path)}


def test_the_files_of_a_run_a_cdf_and_a_campaign():
    templates = [f"{name}-{n}" for name in ("inh", "uma") for n in (1, 2)]
    assert names(folder("presets")) == {
        *("results.h5", "report.html", "budgets.csv", "curves.csv", "cases.csv", "templates.xlsx"),
        "figures/ranges.png",
        *(f"figures/{name}-{kind}.png" for name in ("inh", "uma") for kind in ("dl", "ul", "network")),
        *(f"templates/{stem}.{kind}" for stem in templates for kind in ("csv", "md")),
        *(f"latex/{stem}.tex" for stem in ("summary", "budgets", *(f"template-{stem}" for stem in templates))),
    }
    assert {"cdf.csv", "users.csv", "figures/cdf.png", "figures/sweep-load-inh.png"} < names(folder("cdf"))
    assert {name for name in names(campaign_folder()) if not name.startswith("figures/sweep-")} == {
        *("report.html", "budgets.csv", "cases.csv", "latex/summary.tex")
    }
    for path in (folder("presets"), folder("cdf"), folder("awkward")):
        assert {name.partition("/")[0] for name in names(path)} - REPORT_NAMES == {"results.h5"}


def test_formats_and_case_figures_are_options_and_leave_nothing_stale(tmp_path):
    written = write_report(results("own files"), tmp_path, figure_formats=check_figure_formats("PDF, svg"), workers=1)
    assert {path.suffix for path in tmp_path.glob("figures/uma-network.*")} == {".png", ".pdf", ".svg"}
    assert {path.relative_to(tmp_path).as_posix() for path in written.files} == names(tmp_path)
    assert write_report(results("own files"), tmp_path, case_figures=False, workers=1).notices == ()
    assert names(tmp_path) == {"report.html", "budgets.csv", "curves.csv", "cases.csv", "latex/summary.tex"}
    assert not (tmp_path / "figures").exists()


def test_an_unknown_format_is_refused_before_anything_is_written(tmp_path):
    assert check_figure_formats([]) == ("png",)
    with pytest.raises(InputError, match=r"'eps'.*png, pdf, svg"):
        simulator.run("inh", out=tmp_path / "out", figure_formats=["eps"])
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("count", [2, 20])
def test_a_report_of_nothing_but_failures(tmp_path, count):
    found = campaign({"seed": range(count)}, failed=range(count))
    write_report(found, tmp_path, workers=1)
    assert f"{count} of {count} cases failed" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert printed(found) == f"Failed: uma, {count} cases: It broke <here>.\n"


def test_edited_and_foreign_files_are_kept(tmp_path):
    publish(tmp_path, {"budgets.csv": "1", "figures/a.png": "1", "figures/b.png": "1", "cases.csv": "1"})
    mine = {"budgets.csv": "edited", "figures/b.png": "edited too", "report.html": "mine", "latex": "a file", "x": "x"}
    for name, text in mine.items():
        (tmp_path / name).write_text(text)
    new = {"budgets.csv": "2", "report.html": "2", "latex/a.tex": "2", "cases.csv": "2"}
    assert len(publish(tmp_path, new).notices) == 4
    kept = {"budgets.kept-1.csv": "edited", "report.kept-1.html": "mine", "latex.kept-1": "a file"}
    assert contents(tmp_path) == new | kept | {"figures/b.png": "edited too", "x": "x"}


def test_a_failed_write_leaves_the_last_report_whole(tmp_path):
    def full_disk():
        yield "half"
        raise OSError("No space left on device")

    publish(tmp_path, {"budgets.csv": "1", "cases.csv": "1"})
    with pytest.raises(OSError, match="No space"):
        publish(tmp_path, {"budgets.csv": "2", "cases.csv": full_disk()})
    assert contents(tmp_path) == {"budgets.csv": "1", "cases.csv": "1"}


def test_after_a_kill_halfway_both_generations_are_ours(tmp_path, monkeypatch):
    out, killed = tmp_path / "out", tmp_path / "killed"
    publish(out, {"budgets.csv": "1", "cases.csv": "1"})
    replace = Path.replace

    def copy_then_replace(path, to):
        if to == out / "cases.csv":
            shutil.copytree(out, killed, ignore=shutil.ignore_patterns(STAGING))
        return replace(path, to)

    monkeypatch.setattr(Path, "replace", copy_then_replace)
    publish(out, {"budgets.csv": "2", "cases.csv": "2"})
    assert contents(killed) == {"budgets.csv": "2", "cases.csv": "1"}
    assert publish(killed, {"budgets.csv": "3"}).notices == ()
    assert contents(killed) == {"budgets.csv": "3"}


@pytest.mark.parametrize("name", ["budgets.csv", "cases.csv", "figures/stale.png", "templates.xlsx"])
def test_a_file_open_in_excel_leaves_the_last_report_whole(tmp_path, monkeypatch, name):
    publish(tmp_path, dict.fromkeys(["budgets.csv", "cases.csv", "figures/stale.png", "templates.xlsx"], "1"))
    (tmp_path / "cases.csv").write_text("edited")
    new = dict.fromkeys(["budgets.csv", "cases.csv", "latex/new.tex", "templates.xlsx"], "2")
    before, replace = snapshot(tmp_path), Path.replace

    def as_on_windows(path, to):
        if tmp_path / name in (path, to):
            raise PermissionError(errno.EACCES, "Access is denied", str(path))
        return replace(path, to)

    with monkeypatch.context() as patch, pytest.raises(PermissionError, match="Excel, close it") as refusal:
        patch.setattr(Path, "replace", as_on_windows)
        publish(tmp_path, new)
    assert refusal.value.filename == str(tmp_path / name)
    assert snapshot(tmp_path) == before
    assert not (tmp_path / "latex").exists()
    publish(tmp_path, new)
    assert contents(tmp_path) == new | {"cases.kept-1.csv": "edited"}


def test_only_a_csv_file_with_other_text_than_ascii_has_a_copy_with_a_byte_order_mark(tmp_path):
    publish(tmp_path, {"a.csv": ["name\n", "Bern\n"], "templates/b.csv": ["name\n", "Zürich\n", "x"], "c.md": "ü"})
    assert (tmp_path / "a.csv").read_bytes() == b"name\nBern\n"
    assert (tmp_path / "templates/b.csv").read_bytes() == b"name\nZ\xc3\xbcrich\nx"
    assert list(tmp_path.rglob("*.excel.csv")) == [tmp_path / "templates/b.excel.csv"]
    assert (tmp_path / "templates/b.excel.csv").read_bytes() == b"\xef\xbb\xbfname\nZ\xc3\xbcrich\nx"
    assert (tmp_path / "c.md").read_bytes() == b"\xc3\xbc"


def test_a_damaged_list_of_files_removes_nothing(tmp_path):
    out = tmp_path / "out"
    publish(out, {"cases.csv": "same"})
    (tmp_path / "outside.csv").write_text("same")
    digests = json.loads((out / MANIFEST).read_text())["cases.csv"]
    for damaged in (json.dumps({"../outside.csv": digests}), "[1]", "{", '{"cases.csv": 1}'):
        (out / MANIFEST).write_text(damaged)
        publish(out, {"budgets.csv": "1"})
        assert names(tmp_path) == {"outside.csv", "out/cases.csv", "out/budgets.csv"}


@settings(derandomize=True, max_examples=60, deadline=None)
@given(
    st.lists(
        st.text("aA1. -/\\:*?\0\né\u0301İ東", max_size=80)
        | st.sampled_from(["UMa", "uma", "uma-2", "..", "NUL.x", "ß", "SS", "東" * 80])
    )
)
def test_file_names_are_portable_and_distinct(texts):
    stems = Stems()
    found = [stems.new(text) for text in texts]
    assert len({stem.casefold() for stem in found}) == len(found)
    for stem in found:
        assert 0 < len(stem.encode()) < 70 and stem[0] != "." and stem.partition(".")[0] != "nul"
        assert stem.isprintable() and not set(stem) & set('<>:"/\\|?* ')
