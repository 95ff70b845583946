"""Workbooks: what they store, and what LibreOffice makes of them after their inputs are changed."""

import contextlib
import itertools
import re
import shutil
import subprocess
import zipfile
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from sample_sheets import HEAD, LINK, NR_LINK, PRESETS, sheet

import linkmodels as lm
from linkmodels.sheets.forms.filled_template import fill_template
from linkmodels.terms import Term

SOFFICE = shutil.which("soffice") or shutil.which("libreoffice")
SITE = {"carrier_ghz": 1.9, "bs_height_m": 38, "ue_height_m": 2}
FIXED_MARGINS = {"shadow_margin_db": 7, "handover_gain_db": 2}
FIXED_ROW_25 = {"control_shadow_margin_db": 7, "data_shadow_margin_db": 6}
# Each: a sheet, its options, and the changes typed into the workbook. None changes every input that no solver reads.
CASES = [(name, {}, None) for name in PRESETS] + [
    ("lte", {"rate_map": "tr36942", "overshoot": 1.1, "outdoor_share": 0.2, "penetration_sigma_db": 4}, None),
    ("lte", {}, {"bandwidth_mhz": 5, "bs_height_m": 50, "downlink.rate_mbps": 1.4}),
    ("wcdma", FIXED_MARGINS | {"users": 20, "tower_amplifier": True, "feeder_m": 30, "background_dbm": -108}, None),
    ("wimax", {"cell_range_m": 300}, {"cell_range_m": 2000, "service_area_km2": 1500}),
    ("wimax", {"terminal_to_terminal": True}, None),
    ("imt2020", FIXED_ROW_25, None),
    ("itu", FIXED_ROW_25, {"uplink.data_iot_db": 0, "uplink.control_snr_db": 0, "downlink.other_gain_db": -30}),
    ("wimax", {"propagation.model": "okumura-hata", "propagation.area": "large-city"}, {"carrier_ghz": 0.2}),
    ("wimax", {"propagation.model": "cost231-hata", "propagation.area": "suburban"}, SITE),
    ("wimax", {"propagation.model": "standard-macrocell", "propagation.clutter_db": 4}, {"carrier_ghz": 0.9}),
    ("wimax", {"propagation.model": "38901-umi", "los": True}, {"uplink.penetration_loss_db": 55}),
    ("wimax", {"propagation.model": "38901-inf-dl", "bs_height_m": 2}, {"uplink.penetration_loss_db": 75}),  # at SL
    ("wimax", {"propagation.model": "38901-inf-dh", "bs_height_m": 8, "mapl_db": 90}, {"bs_height_m": 5}),
    ("wimax", {"propagation.model": "m2135-uma", "los": True}, {"uplink.penetration_loss_db": 55}),
]
CASES += [(name, {"uplink.mcl_db": 144, "downlink.mil_db": 160}, None) for name in ("lte", "wcdma", "wimax")]
CASES += [
    ("lte", {"time_share": 0.7}, None),
    ("imt2020", FIXED_ROW_25 | {"data_mcl_db": 130, "time_share": 0.7}, None),
    ("itu", FIXED_ROW_25 | {"control_mcl_db": 130, "mcl_array_gain_db": 3}, None),
]
CASES += [("wimax", {"propagation.model": model, "los": los}, SITE) for model in lm.MODELS for los in (False, True)]


def rows_of(tab):
    return {row[5].value: row for row in tab[4:] if row[5].value}


def cell_of(rows, place):
    column, _, key = place.rpartition(".")
    return rows[key][3 if column == "uplink" else 2]


def changes_to_every_input(budget):
    cells = budget.cells()
    read = {name for _, cell in cells.values() if cell.kind == "solved" for name in cell.depends}
    for _ in range(6):  # the longest chain of rows before a solver
        read |= {name for place in read for name in cells[place][1].depends}
    changes = {}
    for index, (place, (row, cell)) in enumerate(cells.items()):
        if cell.kind == "input" and place not in read and not row.choices:
            value = cell.value + 1 if row.allowed.whole else cell.value * (0.99 - index / 4000) or 0.4
            changes[place.removeprefix("common.")] = value
    return changes


def retype(path, changes_by_tab):
    """Put new numbers in input cells and drop the stored results, in the XML: openpyxl takes ten times as long."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    keys = re.findall(r"<t[^>]*>([^<]*)</t>", parts["xl/sharedStrings.xml"])
    for number, changes in enumerate(changes_by_tab, 1):
        xml = parts[f"xl/worksheets/sheet{number}.xml"]
        rows = {keys[int(index)]: row for row, index in re.findall(r'<c r="F(\d+)"[^>]*><v>(\d+)</v>', xml)}
        for place, value in changes.items():
            column, _, key = place.rpartition(".")
            address = ("D" if column == "uplink" else "C") + rows[key]
            xml, count = re.subn(rf'(<c r="{address}" s="\d+"><v>)[^<]*', rf"\g<1>{value}", xml)
            assert count == 1, f"{place} is not a plain number"
        parts[f"xl/worksheets/sheet{number}.xml"] = re.sub(r"</f><v>[^<]*</v>", "</f>", xml)
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)


def tabs_of(path, **options):
    """Each worksheet's rows."""
    with contextlib.closing(openpyxl.load_workbook(path, read_only=True, **options)) as book:
        return [list(tab.iter_rows(max_col=7)) for tab in book]


def assert_same(tab, budget, but=()):
    rows = rows_of(tab)
    for place, (row, cell) in budget.cells().items():
        if cell.kind in ("formula", "solved", "input") and row.key in rows and row.key not in but:
            # 0.001 dB, or as much of a range under the steepest slope.
            tolerance = {"abs": 0.001} if row.unit.startswith("dB") else {"rel": 5e-5}
            expected = cell.value if isinstance(cell.value, str) else pytest.approx(cell.value, **tolerance)
            assert cell_of(rows, place).value == expected, (budget.downlink["propagation"], place)


@pytest.fixture(scope="module")
def recalculated(tmp_path_factory):
    """Each worksheet after its inputs were changed, beside what Python gives for the same changes."""
    if SOFFICE is None:
        pytest.skip("LibreOffice is not installed, so workbooks cannot be recalculated")
    folder = tmp_path_factory.mktemp("workbooks")
    cases = []
    for name, options, changes in CASES:
        before = sheet(name, options)
        changes = changes or changes_to_every_input(before)
        cases.append((before, changes, sheet(name, options | changes)))
    links = [(replace(LINK, control=None), LINK), (NR_LINK, NR_LINK)]
    for form, (downlink, uplink) in itertools.product(("itu", "imt2020"), links):
        before = fill_template(form, title=form, head=HEAD, downlink=downlink, uplink=uplink)
        changed = replace(uplink, data=replace(uplink.data, iot_db=4), terminal_loss_db=3)
        after = fill_template(form, title=form, head=replace(HEAD, **SITE), downlink=downlink, uplink=changed)
        cases.append((before, SITE | {"uplink.data_iot_db": 4, "uplink.terminal_loss_db": 3}, after))
    cases.append((sheet("itu"), {"uplink.reliability": 0.9}, None))
    cases.append((sheet("wimax", {"propagation.model": "walfisch-ikegami"}), {"bs_height_m": 10}, None))
    lm.write_workbook([before for before, _, _ in cases], folder / "in.xlsx")
    retype(folder / "in.xlsx", [changes for _, changes, _ in cases])
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [SOFFICE, profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "out", folder / "in.xlsx"]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    tabs = tabs_of(folder / "out" / "in.xlsx", data_only=True)
    return [(tab, before, after) for tab, (before, _, after) in zip(tabs, cases, strict=True)]


def test_libreoffice_agrees_with_python_after_inputs_change(recalculated):
    for tab, before, after in recalculated[:-2]:
        assert before.to_dict() != after.to_dict()
        assert_same(tab, after, but=["preset_gains_db"])  # in Python, a changed gain is no longer the preset's
        # Only a simulation's constants depend on the carrier and the heights.
        assert bool(tab[2][0].value) == (after.downlink.get("reliability_method") == "simulation")


def test_a_constant_says_when_it_is_out_of_date(recalculated):
    tab = recalculated[-2][0]
    assert rows_of(tab)["data_shadow_margin_db"][6].value.startswith("OUT OF DATE")
    assert "out of date" in tab[2][0].value


def test_a_formula_that_no_longer_holds_gives_no_number(recalculated):
    assert cell_of(rows_of(recalculated[-1][0]), "uplink.range_m").value == "#N/A"  # the mast is below the roofs


def test_formulas_are_live_and_their_values_stored(tmp_path):
    budgets = [sheet(name) for name in PRESETS]
    lm.write_workbook(budgets, tmp_path / "all.xlsx")
    for tab, budget in zip(tabs_of(tmp_path / "all.xlsx", data_only=True), budgets, strict=True):
        assert_same(tab, budget)
    tabs = tabs_of(tmp_path / "all.xlsx")
    for rows in map(rows_of, tabs):
        assert all(cell_of(rows, f"uplink.{key}").data_type == "f" for key in ("eirp_dbm", "mapl_db", "range_m"))
    rows = rows_of(tabs[1])
    fills = {cell_of(rows, key).fill.fgColor.rgb for key in ("reliability", "shadow_margin_db", "mapl_db")}
    assert len(fills) == 3  # an input, a constant and a formula
    assert cell_of(rows, "shadow_margin_db").data_type == "n"
    assert all(key in rows["shadow_margin_db"][6].value for key in ("reliability", "sigma", "exponent"))


def test_names_stay_text(tmp_path):
    names = ["=1+1", "=1+1", "a/b:c*[d]?" * 5, "'History'", "http://example.invalid", "{=A1}", "<r>&</r>", ""]
    lm.write_workbook([sheet("itu", {"name": name, "speed": name or "-"}) for name in names], tmp_path / "names.xlsx")
    for tab, name in zip(tabs_of(tmp_path / "names.xlsx"), names, strict=True):
        assert (tab[0][0].value or "", tab[0][0].data_type) == (name, "s")
        assert (cell_of(rows_of(tab), "speed").value, cell_of(rows_of(tab), "speed").data_type) == (name or "-", "s")


def test_what_xml_forbids_is_replaced(tmp_path):
    names = [f"a{code}b" for code in "\uffff\ufffe\udcff\ud800\x00\x0b"]
    lm.write_workbook([sheet("itu", {"name": name, "reliability_method": name}) for name in names], tmp_path / "a.xlsx")
    expected = ["a\ufffdb"] * 4 + ["a b"] * 2
    assert [tab[0][0].value for tab in tabs_of(tmp_path / "a.xlsx")] == expected


def test_a_long_note_is_whole_below_the_table(tmp_path):
    budget, note = sheet("itu"), " ".join(f"Caveat {number}." for number in range(400))
    line = next(line for line in budget.lines if line.row.key == "reliability_method")
    noted = replace(line, cells={"common": replace(line.cells["common"], note=note)})
    lm.write_workbook(
        replace(budget, lines=[noted if own is line else own for own in budget.lines]), tmp_path / "a.xlsx"
    )
    tab = openpyxl.load_workbook(tmp_path / "a.xlsx").active
    assert rows_of(list(tab.rows))["reliability_method"][6].value == "Note 1, below the table."
    assert " ".join(cell.value for cell in tab["B"][-2:]) == f"Note 1: {note}"
    assert max(row.height for row in tab.row_dimensions.values()) <= 409  # Excel's limit, in points


def test_brackets_follow_a_spreadsheet_s_precedence():
    a, b = Term.cell("a", 3.0), Term.cell("b", 2.0)
    terms = [-(a**2), (-a) ** 2, a - (b - 1), a / (b * 2), (a**b) ** 2, 2 ** (a**b), a * -1.5, np.float64(2) - a - b]
    assert [term.formula.format(a="A", b="B") for term in terms] == [
        *("-(A^2)", "(-A)^2", "A-(B-1)", "A/(B*2)", "(A^B)^2", "2^(A^B)", "A*(-1.5)", "2-A-B")
    ]
    assert [term.value for term in terms] == [-9, 9, 2, 0.75, 81, 512, -4.5, -3]
