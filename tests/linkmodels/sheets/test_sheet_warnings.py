"""What a sheet says of idle keys, impossible inputs, defaults and the preset's gains."""

import dataclasses
import math
import re

import pytest
from sample_sheets import HEAD, LINK, PRESETS, sheet

import linkmodels as lm
from linkmodels.files.documents import preset_folder
from linkmodels.sheets.forms.filled_template import fill_template
from linkmodels.sheets.load import load_sheet

pytestmark = pytest.mark.filterwarnings("ignore::linkmodels.errors.ValidityWarning")
# For the rows that a preset does not show, by the end of their key.
SAMPLES = {"_dbm": 20, "background_dbm": -105, "_hz": 2e6, "_db": 4.5, "overshoot": 1.2, "_m": 25, "users": 10}
SAMPLES |= {"_mbps": 0.03, "_rate": 0.05, "_share": 0.2, "reliability": 0.97, "_exponent": 3}
SAMPLES |= {"time_share": 0.8}  # at 0.2 the LTE downlink is past its pole


def results(budget):
    keys = re.compile(r"(mapl_db|range_m|sites)$")
    return {name: cell.value for name, (_, cell) in budget.cells().items() if keys.search(name)}


def idle(budget):
    return [text for text in budget.warnings if "has no effect" in text]


def another_value(row, value):
    if row.holds == "model":
        return "free-space"
    if row.choices:
        return next(choice for choice in reversed(row.choices) if choice != value)
    if row.holds == "text":
        return "other words"
    if value is None:
        return next((SAMPLES[end] for end in reversed(SAMPLES) if row.key.endswith(end)), 0.4)
    if row.allowed.whole:
        return value + 1 if value < 10 else value - 1
    return value * 0.93 or 0.3


def assert_moves_or_warns(name, options, base, key, value):
    budget = sheet(name, options | {key: value})
    moved = results(budget) != pytest.approx(results(base), rel=1e-9)
    if key == "mcl_array_gain_db":  # it is there for the MCL alone
        moved = budget.uplink["mcl_db"] != pytest.approx(base.uplink["mcl_db"])
    assert moved != any(f": {key} has no effect" in text for text in budget.warnings), (key, value, budget.warnings)


@pytest.mark.parametrize("name", PRESETS)
def test_every_key_moves_a_result_or_says_that_it_does_not(name, tmp_path):
    (tmp_path / "bler.csv").write_text("SINR (dB),BLER\n-9,0.5\n-4,0.001\n")
    base = sheet(name)
    for row in load_sheet(name).form.rows():
        if row.holds == "curve":
            target = {row.key.replace("link_curve", "error_rate"): 0.02}
            assert_moves_or_warns(name, target, base, row.key, tmp_path / "bler.csv")
        elif not row.read_only:
            value = base.values("uplink" if "uplink" in row.columns else "downlink").get(row.key)
            assert_moves_or_warns(name, {}, base, row.key, another_value(row, value))


@pytest.mark.parametrize("model", ["m2135-uma", "okumura-hata", "log-distance", "walfisch-ikegami"])
@pytest.mark.parametrize("los", [False, True])
def test_so_does_every_key_of_a_path_loss_model(model, los):
    options = {"propagation.model": model, "los": los}
    base = sheet("wimax", options)
    changes = {"carrier_ghz": 2.4, "bs_height_m": 35, "ue_height_m": 2} | ({} if los else {"los": True})
    for key, value in dataclasses.asdict(lm.make_model(model)).items():
        if key != "sigma_db":
            changes[f"propagation.{key}"] = "open" if value == "urban" else 0.9 * (value or 30)
    if model == "walfisch-ikegami":
        changes["propagation.area"] = "metropolitan"
    for key, value in changes.items():
        assert_moves_or_warns("wimax", options, base, key, value)


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_and_its_copy_warn_of_the_model_s_validity_alone(name, tmp_path):
    (tmp_path / "copy.toml").write_bytes((preset_folder("sheets") / f"{name}.toml").read_bytes())
    for source in (name, tmp_path / "copy.toml"):
        assert all("it is valid for" in text for text in sheet(source).warnings)


def test_a_filled_template_has_no_changed_inputs():
    link = dataclasses.replace(LINK, transmit_antennas=64, data=dataclasses.replace(LINK.data, rate_mbps=900))
    budget = fill_template("imt2020", title="", head=HEAD, downlink=link, uplink=link)
    assert budget.warnings == ()
    assert "preset_gains_db" not in budget.uplink


@pytest.mark.parametrize(
    ("name", "overrides", "count"),
    [
        ("lte", "uplink.resource_blocks=50", 0),  # what the formula gives
        ("wimax", "propagation.model=okumura-hata propagation.area=urban", 0),  # the default
        ("itu", "dl.data_rate_mbps=2 dl.data_snr_db=-4", 0),
        ("itu", "dl.data_rate_mbps=2 ul.data_snr_db=-4", 1),
        ("lte", "dl.required_sinr_db=-8 dl.alpha=0.6 ul.alpha=0.6", 1),
        ("lte", "mapl_db=140 tx_antenna_gain_dbi=15", 1),  # it still moves the EIRP
        ("wimax", "propagation.model=38901-uma propagation.release=19", 1),
        ("wimax", "propagation.model=38901-sma propagation.vegetation_density=0.1", 1),
        ("wimax", "propagation.model=38901-inf-sl propagation.clutter_density=0.3 propagation.clutter_size_m=5", 2),
        ("wcdma", "uplink.ebn0_db=6", 1),  # the fast fading margin takes it back
    ],
)
def test_idle_keys(name, overrides, count):
    assert len(idle(sheet(name, overrides))) == count


def test_in_a_sweep_a_key_is_idle_only_if_it_is_in_every_case():
    assert idle(lm.budget_sweep("lte", {"alpha": 0.6, "sweep.rate_map": ["tr36942", "shannon"]})) == []
    (warning,) = idle(lm.budget_sweep("itu", {"dl.data_snr_db": -5, "sweep.dl.data_rate_mbps": [1, 2]}))
    assert "dl.data_rate_mbps" in warning


@pytest.mark.parametrize(
    ("name", "overrides", "words"),
    [
        # 100 / 18.36; one stream over 2 x 4 antennas at -6 dB carries log2(1 + 8 x 0.251).
        ("imt2020", "dl.data_rate_mbps=100", "impossible: it needs 5.45 bit/s/Hz.* 2 x 4 antennas is 1.59"),
        ("itu", "ul.control_rate_mbps=5", "uplink.control_rate_mbps = 5 is impossible"),
        ("itu", "dl.data_snr_db=-30", "downlink.data_rate_mbps = 1 is impossible"),
        ("lte", "dl.rate_mbps=50 dl.required_sinr_db=-9", "downlink.rate_mbps = 50 is impossible"),
        ("imt2020", "dl.tx_antennas=64", "per antenna: 64 tx_antennas of 46 dBm each give 64.06 dBm"),
        ("lte", "ul.tx_antennas=2", "per antenna: 2 tx_antennas of 24 dBm each give 27.01 dBm"),
        ("wimax", "tx_power_dbm=46", "uplink.tx_power_dbm is 46.00, more than a cellular terminal"),
        ("wcdma", "dl.tx_power_dbm=44", "above the cell's max_power_dbm, 43"),
        ("wimax", "dl.subcarriers=1024", "occupies 11.2 MHz, but bandwidth_mhz is only 10"),
        ("lte", "cell_range_m=2000", "the uplink reaches only 71"),
    ],
)
def test_what_cannot_be(name, overrides, words):
    assert any(re.search(words, text) for text in sheet(name, overrides).warnings)


def test_many_antennas_with_their_power_are_no_fault():
    assert sheet("imt2020", "dl.tx_antennas=64 dl.antenna_power_dbm=31").warnings == ()
    assert sheet("imt2020", "dl.tx_antennas=64 dl.tx_power_dbm=49").warnings == ()


@pytest.mark.parametrize(("bs_height_m", "status"), [(8, "ok"), (5, "extrapolated")])
def test_a_high_mast_must_be_above_the_clutter(bs_height_m, status):
    budget = sheet("wimax", f"propagation.model=38901-inf-dh mapl_db=90 bs_height_m={bs_height_m}")
    assert budget.uplink["range_status"] == status
    assert any("clutter_height_m" in text for text in budget.warnings) == (status != "ok")


def test_a_model_s_defaults_are_shown():
    def shown(overrides):
        values = sheet("wimax", overrides).uplink
        return values["propagation"], values.get("propagation_defaults")

    assert shown("propagation.model=okumura-hata") == ("okumura-hata, urban", None)
    assert shown({"propagation": lm.make_model("okumura-hata", area="open")}) == ("okumura-hata, open", None)
    assert shown("propagation.street_width_m=30") == ("m2135-uma, street_width_m 30", "building_height_m 20")
    assert shown("propagation.model=38901-uma") == ("38901-uma", None)
    assert shown("propagation.model=38901-sma")[1] == "street_width_m 10, building_height_m 10"
    assert shown("propagation.model=log-distance")[1] == (
        "exponent 3.5, reference_distance_m 1, reference_loss_db from the carrier"
    )


@pytest.mark.parametrize(
    ("name", "overrides", "expected_db"),
    [
        ("lte", "", (10 * math.log10(4) + 3 + 3, 10 * math.log10(4) + 3 + 3 + 3)),
        ("lte", "transmissions=2 diversity_gain_db=3 dl.scheduling_gain_db=0", (0, 3 + 3)),
        ("lte", "uplink.sensitivity_dbm=-140 transmissions=1", (3 + 3, 0)),
        ("wcdma", "handover_gain_db=2", (1.5, 1.5)),
        ("wimax", "", (0.5 + 10 * math.log10(2), 10 * math.log10(2))),
        ("imt2020", "", (9 + 0.5, 9 + 0.5)),
    ],
)
def test_the_sum_of_the_preset_s_gains(name, overrides, expected_db):
    budget = sheet(name, overrides)
    assert (budget.downlink["preset_gains_db"], budget.uplink["preset_gains_db"]) == pytest.approx(expected_db)


def test_a_budget_that_is_typed_in_is_told_of_them(tmp_path):
    text = (preset_folder("sheets") / "lte.toml").read_text(encoding="utf-8")
    (tmp_path / "copy.toml").write_text(text.replace("[uplink]\n", "[uplink]\nrequired_sinr_db = -7\n"))
    typed = "ul.antenna_power_dbm=23 ul.noise_figure_db=3 ul.rx_antenna_gain_dbi=18 ul.rx_loss_db=2"
    for budget in (sheet(tmp_path / "copy.toml"), sheet("lte", typed)):
        (warning,) = (text for text in budget.warnings if "preset's own gains" in text)
        assert re.search("uplink MAPL still holds 15.02 dB.* harq_gain_db 6.02, .* amplifier_gain_db 3.00", warning)
    cleared = sheet("lte", f"{typed} harq_gain_db=0 diversity_gain_db=0 scheduling_gain_db=0 amplifier_gain_db=0")
    assert sheet("lte", typed).uplink["mapl_db"] - cleared.uplink["mapl_db"] == pytest.approx(15.02, abs=0.005)
    assert not any("preset" in text for text in cleared.warnings)


def walls(budget):
    return [text for text in budget.warnings if "base station indoors" in text]


@pytest.mark.parametrize("name", PRESETS)
def test_an_indoor_model_names_the_wall_left_from_the_preset(name):
    indoors = "propagation.model=38901-inf-dh bs_height_m=8 cell_range_m=50"
    budget = sheet(name, indoors)
    for direction, warning in zip(("downlink", "uplink"), walls(budget), strict=True):
        loss_db = budget.values(direction)["penetration_loss_db"]
        assert f"the {direction} keeps the preset's penetration_loss_db = {loss_db:g}" in warning
    no_sigma = " penetration_sigma_db=0" * ("penetration_sigma_db" in budget.uplink)
    for own_db in (0, loss_db):
        assert not walls(sheet(name, f"{indoors} penetration_loss_db={own_db}{no_sigma}"))
    assert not walls(sheet(name))


def test_only_the_indoor_models_do_so_and_also_for_the_sigma():
    warned = {name for name in lm.MODELS if walls(sheet("itu", f"propagation.model={name} penetration_loss_db=0"))}
    assert warned == {"m2135-inh", "38901-inh", *(f"38901-inf-{end}" for end in ("sl", "dl", "sh", "dh", "hh"))}
