"""The report's tables: CSV, templates, LaTeX, the terminal, and what limits a case."""

import csv
import dataclasses
import io
import math
import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from report_samples import AWKWARD, campaign, campaign_folder, folder, printed, results
from rich.cells import cell_len
from rich.console import Console

from simulator.analyses.budget.bottleneck import Pair, pairs, verdict
from simulator.analyses.budget.published import published_beside
from simulator.analyses.budget.templates import case_templates
from simulator.analyses.registry import TABLES
from simulator.report.csv_files import csv_blocks
from simulator.report.latex import latex_text
from simulator.report.terminal import Printer
from simulator.results.cases import finished_cases
from simulator.results.text_table import Line, TextTable
from simulator.study.record import stored_study

# The columns that users' scripts rely on, in their order.
PROMISED = (
    "environment,direction,service,required_sinr_db,tx_power_dbm,antenna_gain_dbi,feeder_loss_db,penetration_loss_db,"
    "margin_db,noise_dbm,iot_db,mapl_db,mapl_low_db,mapl_high_db,range_m,isd_m,status,"
)


def budget(direction, service, mapl_db=None):
    reach = {"mapl_db": mapl_db or math.nan, "status": "ok" if mapl_db else "unreachable", "range_m": 1234.0}
    reach["isd_m"] = 2137.0
    ends = {"mapl_low_db": reach["mapl_db"] - 0.1, "mapl_high_db": reach["mapl_db"] + 0.1}
    return {"direction": direction, "service": service, **reach, **ends}


@pytest.mark.parametrize(("name", "table"), [("presets", "budgets"), ("presets", "curves"), ("cdf", "users")])
def test_csv_reads_back_as_the_table(name, table):
    read = pd.read_csv(folder(name) / f"{table}.csv")
    stored = getattr(results(name), table).dropna(axis="columns", how="all")
    pd.testing.assert_frame_equal(read[stored.columns], stored, check_dtype=False, rtol=1e-8, atol=5.1e-5)


def test_budgets_csv_starts_with_the_promised_columns_and_then_the_swept_keys():
    text = (campaign_folder() / "budgets.csv").read_text()
    assert text.startswith(PROMISED + "load,shadowing.enabled,propagation.los,")
    assert ",ok,0.1,true,never," in text


def test_an_unreachable_budget_has_empty_cells_and_names_are_not_formulas():
    with (folder("awkward") / "budgets.csv").open(encoding="utf-8", newline="") as file:
        row = next(row for row in csv.DictReader(file) if row["status"] == "unreachable")
    assert (row["environment"], row["service"]) == (f"'{AWKWARD}", "'@<b>$x$")
    assert (row["mapl_db"], row["range_m"], row["required_sinr_db"]) == ("", "", "40.0000")


def test_cdf_csv_has_what_was_simulated():
    read = pd.read_csv(folder("cdf") / "cdf.csv")
    assert list(read.columns[:6]) == [
        "percentile",
        "coupling_gain_db",
        "dl_sinr_db",
        "dl_sir_db",
        "rsrp_dbm",
        "environment",
    ]
    assert read["percentile"].tolist() == [*range(1, 100)] * 2
    assert np.isposinf(read["dl_sir_db"][read["load"] == 0]).all()


def test_cases_csv_gives_reasons_and_warnings():
    failed = pd.read_csv(campaign_folder() / "cases.csv").query("status == 'failed'")
    assert failed[["case", "error"]].to_numpy().tolist() == [[4, "It broke <here>."]]
    assert "is unreachable" in pd.read_csv(folder("awkward") / "cases.csv")["warnings"][0]


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.text(alphabet='a,"\n\r%s é;', min_size=1).map("x{}".format))
def test_any_name_survives_csv(name):
    found = results("presets")
    text = "".join(csv_blocks(dataclasses.replace(found, budgets=found.budgets[:2].assign(service=name)), "budgets"))
    assert [row["service"] for row in csv.DictReader(io.StringIO(text, newline=""))] == [name, name]


@pytest.mark.parametrize("name", ["presets", "awkward", "own files", "imt2020"])
def test_rows_29_and_30_of_the_templates_are_the_simulated_budgets(name):
    for case in finished_cases(results(name), "budgets"):
        tables = [
            pd.read_csv(path, index_col="row") for path in sorted(folder(name).glob(f"templates/{case.stem}*.csv"))
        ]
        for direction, column in (("dl", "downlink"), ("ul", "uplink")):
            data = [row for row in case.rows_of(direction) if row["service"] != "control"]
            control = [row for row in case.rows_of(direction) if row["service"] == "control"]
            assert tables and len(tables) >= len(data)
            for letter, rows in (("b", data), ("a", control * len(tables))):
                for table, row in zip(tables, rows, strict=False):
                    found = table.loc[[f"29{letter}", f"30{letter}"], column].astype(float).tolist()
                    assert found == pytest.approx([row["mapl_db"], row["range_m"]], rel=1e-6, nan_ok=True)


def test_the_template_separates_the_antenna_gains():
    (own,) = case_templates(next(finished_cases(results("own files"), "budgets")))
    # The file says 15.5 dBi, and the study gives the terminal 3 dBi.
    gains = [own.budget.downlink[key] for key in ("tx_antenna_gain_dbi", "tx_array_gain_db", "rx_antenna_gain_dbi")]
    assert gains == pytest.approx([15.5, 0, 3])
    case = next(finished_cases(results("imt2020"), "budgets"))
    form = next(case_templates(case)).budget
    assert (form.sheet, own.budget.sheet) == ("imt2020", "itu")
    assert form.uplink["rx_array_gain_db"] == pytest.approx(10 * math.log10(case.study.antenna.elements))


def test_a_users_model_is_not_taken_for_the_built_in_one_of_its_name():
    case = next(finished_cases(results("presets"), "budgets"))
    record = results("presets").studies[0]
    record["propagation"]["model"] = {"name": "m2135-rma", "values_sha256": "0"}
    case = dataclasses.replace(case, study=stored_study(record))
    form = next(case_templates(case)).budget
    assert form.downlink["data_range_m"] == case.rows[0]["range_m"]
    assert form.downlink.get("path_loss_1km_db") is None


def test_the_workbook_has_a_sheet_for_each_template():
    book = openpyxl.load_workbook(folder("presets") / "templates.xlsx", read_only=True)
    assert [name[:7] for name in book.sheetnames] == ["inh 1.0", "inh 2.0", "uma 1.0", "uma 2.0"]
    book.close()


@pytest.mark.parametrize(
    ("dl_db", "ul_db", "limiting"),
    [
        (150, 140, "uplink"),
        (140, 150, "downlink"),
        (140, 140.19, "too close to call"),
        (140, 140.21, "downlink"),
        (None, 100, "downlink"),
        (100, None, "uplink"),
        (None, None, "both"),
    ],
)
def test_limiting_direction(dl_db, ul_db, limiting):
    assert Pair(budget("dl", "a", dl_db), budget("ul", "a", ul_db)).limiting == limiting


def test_services_pair_by_name_and_then_by_order():
    dl = [budget("dl", name) for name in ("1.0 Mbit/s", "2.0 Mbit/s", "voice", "video", "control")]
    ul = [budget("ul", name) for name in ("0.5 Mbit/s", "1.0 Mbit/s", "voice")]
    found = pairs([row | {"kind": "control" if row["service"] == "control" else "data"} for row in dl + ul])
    assert [pair.name for pair in found] == ["1.0 / 0.5 Mbit/s", "2.0 / 1.0 Mbit/s", "video", "voice", "control"]
    assert [pair.limiting for pair in found] == ["both", "both", "", "both", ""]


def test_the_verdict_compares_each_directions_weakest_service():
    rows = [budget("dl", "a", 150), budget("dl", "control", 137), budget("ul", "a", 140), budget("ul", "control", 145)]
    assert verdict(rows, "most") == (
        "Every service is met for most out to 1,234 m, with sites 2,137 m apart. The downlink limits: the bottleneck "
        "is DL control, at a MAPL of 137.0 dB, 3.0 dB below that of UL a."
    )
    assert "Only the uplink was simulated: the bottleneck is UL a, at a MAPL of 140.0 dB" in verdict(rows[2:], "most")
    assert verdict([*rows, budget("ul", "b")], "most") == "The uplink limits: UL b is unreachable."


def test_published_values_stand_only_beside_an_unchanged_preset():
    inh, uma = finished_cases(results("presets"), "budgets")
    assert published_beside(uma, "dl")["1.0 Mbit/s"]["mapl_db"] == 150.1  # as published
    assert "cause is unknown" in published_beside(inh, "ul")["1.0 Mbit/s"]["remark"]
    record = results("presets").studies[1]
    assert published_beside(
        dataclasses.replace(uma, study=stored_study(record | {"seed": 9, "directions": ["dl"]})), "dl"
    )
    for change in ({"load": 0.51}, {"car": {"loss_db": 9.0, "sigma_db": 4.0}}, {"environment": "rma"}):
        assert not published_beside(dataclasses.replace(uma, study=stored_study(record | change)), "dl")


def test_the_terminal_shows_every_budget_within_80_ascii_columns():
    text = printed(results("presets"))
    assert text.isascii() and max(map(len, text.splitlines())) <= 80
    assert re.findall(r"^(\w+): (\w+) budget$", text, re.MULTILINE) == [
        (name, way) for name in ("inh", "uma") for way in ("downlink", "uplink")
    ]
    for label, column in (("= MAPL", "mapl_db"), ("  Textbook margin", "textbook_margin_db")):
        shown = [float(word) for line in text.splitlines() if line.startswith(label) for word in line.split()[-3:]]
        assert shown == pytest.approx(results("presets").budgets[column].tolist(), abs=0.0051)
    assert "the bottleneck is UL 0.2 Mbit/s" in " ".join(text.split()) and "Published MAPL" in text


def test_the_terminal_keeps_names_as_text_in_any_encoding():
    assert f"{AWKWARD}: downlink budget" in printed(results("awkward"))
    assert r"[red]&_%|../\u03a9\u6771" in printed(results("awkward"), encoding="cp1252", width=200)


def test_a_long_name_is_folded_and_not_cut():
    found = results("presets")
    services = found.budgets["service"].replace("2.0 Mbit/s", "東" * 70)
    text = printed(dataclasses.replace(found, budgets=found.budgets.assign(service=services)))
    assert text.partition("inh: downlink budget")[2].partition("inh: uplink budget")[0].count("東") == 70
    assert max(map(cell_len, text.splitlines())) <= 80


def test_seven_channels_fit_80_columns_with_every_word_and_number_whole():
    header = ["", "", "DL PDSCH", "DL PDCCH", "DL SSB", "UL PUSCH", "UL PUCCH", "UL PRACH", "UL Msg3"]
    rows = [["- Implementation margin", "Mbit/s", *["-113.44"] * 7], ["+ Line-of-sight gain", "dB", *["5.28"] * 7]]
    stream = io.StringIO()
    Printer(Console(file=stream, width=80)).table(TextTable("", header, "wl" + "r" * 7, [Line(row) for row in rows]))
    printed_words = [word for word in stream.getvalue().split() if "--" not in word]
    assert sorted(printed_words) == sorted(" ".join([*header, *rows[0], *rows[1]]).split())
    assert max(map(len, stream.getvalue().splitlines())) <= 80


def test_the_terminal_shows_percentiles():
    median_db = results("cdf").cdf.query("percentile == 50 and load == 0")["dl_sinr_db"].item()
    text = printed(results("cdf"))
    assert re.search(r"Downlink SINR(.*)", text)[1].split()[3] == f"{median_db:.2f}"
    assert "inf: no other cell is on" in text and "Uplink" not in text


def test_a_large_campaign_prints_a_few_lines():
    text = printed(campaign({"seed": range(2000)}, failed=[0, 1]), width=100, details=False)
    first_db = results("presets").budgets.query("case == 1")["mapl_db"].iloc[0]
    assert len(text.splitlines()) < 20
    assert f"{first_db + 0.2:.1f} to {first_db + 199.9:.1f}" in text
    assert (
        "Of 1,998 cases, the uplink limits in 1,998." in " ".join(text.split())
        and "Failed: uma, 2 cases: It broke" in text
    )


def test_latex_escapes():
    assert latex_text(r"\a_b 5% {x}&#$ ~^") == (
        r"\textbackslash{}a\_b 5\% \{x\}\&\#\$ \textasciitilde{}\textasciicircum{}"
    )


def test_latex_rows_have_their_tables_columns():
    paths = sorted(folder("awkward").glob("latex/*.tex"))
    assert {"summary.tex", "budgets.tex"} < {path.name for path in paths}
    for path in paths:
        text = re.sub(r"\\[&$%{}]", "", path.read_text(encoding="utf-8"))
        assert not re.search(r"\\foo\b", text) and text.count("{") == text.count("}") and text.count("$") % 2 == 0
        for columns, body in re.findall(r"\\begin\{longtable\}\{(.*?)\}\n(.*?)\\end", text, re.DOTALL):
            rows = [line for line in body.splitlines()[1:] if line.endswith(r"\\")]
            assert {row.count("&") + 1 for row in rows} == {len(re.sub(r"\{.*?\}", "", columns))}


@pytest.mark.parametrize("table", TABLES)
def test_the_docs_list_every_column(table):
    """A column that an earlier table has too is only named."""
    columns, rows, shared = dict(TABLES[table].columns), "", ""
    for earlier in list(TABLES)[: list(TABLES).index(table)]:
        same = [name for name in columns if TABLES[earlier].columns.get(name) == columns[name]]
        shared += f"As in `{earlier}`: {', '.join(f'`{name}`' for name in same)}.\n\n" if same else ""
        columns = {name: column for name, column in columns.items() if name not in same}
    if columns:
        lines = (f"| `{name}` | {column.unit} | {column.meaning} |\n" for name, column in columns.items())
        rows = f"| column | unit | meaning |\n|---|---|---|\n{''.join(lines)}\n"
    expected = f"### {table}\n\n{shared}{rows}"
    page = Path(__file__).parents[3].joinpath("docs", "outputs.md").read_text(encoding="utf-8")
    assert expected in page + "\n", f"docs/outputs.md should have:\n{expected}"
