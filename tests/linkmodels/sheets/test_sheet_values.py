"""The sheets against worked examples. Each expected value is a hand sum of the example's rows, to its rounding."""

import numpy as np
import pytest
from sample_sheets import PRESETS, sheet

import linkmodels as lm
from linkmodels.sheets.output.steps import budget_steps


def assert_rows(values, tolerance=0.006, **expected):
    assert {key: values[key] for key in expected} == pytest.approx(expected, abs=tolerance)


def test_lte_downlink():
    # The published MAPL is 142.07, from a quantile rounded to 2.33.
    down = sheet("lte").downlink
    assert_rows(down, eirp_dbm=66.21, required_sinr_db=-9.17, thermal_noise_dbm=-104.00, sensitivity_dbm=-115.70)
    assert_rows(down, interference_margin_db=1.20, shadow_margin_db=18.61, mapl_db=142.10)
    assert_rows(down, 0.01, path_loss_1km_db=141.65 + 2.94, path_loss_slope_db=35.22)
    assert down["range_m"] == pytest.approx(850, abs=5)


def test_lte_uplink():
    # Published: -138.10 and 130.58, which is 6 dB off the sum of its own rows.
    budget = sheet("lte")
    assert_rows(budget.uplink, eirp_dbm=24, required_sinr_db=-11.81, thermal_noise_dbm=-104.46, sensitivity_dbm=-144.10)
    assert_rows(budget.uplink, interference_margin_db=0.40, shadow_margin_db=13.16, mapl_db=136.54, bandwidth_hz=9e6)
    assert budget.uplink["range_m"] == pytest.approx(720, abs=5)
    assert budget.limiting == "uplink"
    assert_rows(budget.uplink, 0.001, site_area_km2=2.598 * 0.7184**2, sites=75)


@pytest.mark.parametrize(
    ("mhz", "blocks", "down", "up"),
    [(1.4, 6, 34, 39), (3, 15, 31, 32), (5, 25, 30, 26), (10, 50, 29, 24), (15, 75, 29, 23), (20, 100, 29, 22)],
)
def test_lte_bandwidths(mhz, blocks, down, up):
    budget = sheet("lte", {"bandwidth_mhz": mhz, "rate_mbps": 0.1})
    assert_rows(budget.uplink, 1e-6, bandwidth_hz=blocks * 180e3, overhead=up / 100)
    assert_rows(budget.downlink, 1e-9, overhead=down / 100)


@pytest.mark.parametrize("height_m", [30, 45, 55])
def test_sir_min_is_the_quantile_among_omni_sites(height_m):
    """The downlink's table again, from 19 sites under Hata's slope, to its rounding of 0.1 dB."""
    grid = np.arange(-2, 3)
    sites = np.array([i + j * np.exp(1j * np.pi / 3) for i in grid for j in grid if abs(i + j) <= 2])
    x, y = np.meshgrid(np.linspace(0.001, 0.499, 220), np.linspace(0.0005, 0.29, 130))
    users = (x + 1j * y)[y < x * np.tan(np.pi / 6)]  # a twelfth of the centre cell
    power = abs(users[:, None] - sites) ** -(4.49 - 0.655 * np.log10(height_m))
    sir_db = 10 * np.log10(power.max(axis=1) / (power.sum(axis=1) - power.max(axis=1)))
    for reliability in (0.9, 0.95, 0.99):
        tabled_db = sheet("lte", {"bs_height_m": height_m, "reliability": reliability}).downlink["sir_min_db"]
        assert tabled_db == pytest.approx(np.quantile(sir_db, 1 - reliability), abs=0.1)


def test_sir_min_between_and_beyond_the_table():
    assert sheet("lte", "bs_height_m=50 reliability=0.925").uplink["sir_min_db"] == pytest.approx(-3.9 / 4)
    outside = sheet("lte", "bs_height_m=60 reliability=0.99")
    assert outside.uplink["sir_min_db"] == pytest.approx(-3.1)
    assert any("SIRmin" in text and "60" in text for text in outside.warnings)


def test_lte_options():
    budget = sheet("lte", "rate_map=tr36942 downlink.rate_mbps=6 load=0 overshoot=1.1 penetration_sigma_db=6")
    assert_rows(budget.downlink, required_sinr_db=0, interference_margin_db=0)  # 0.6 bit/s/Hz at alpha 0.6
    assert_rows(budget.uplink, overshoot_margin_db=35.22 * 0.04139, shadow_margin_db=10 * 1.6449)
    assert sheet("lte", "rate_map=tr36942 rate_mbps=0.01").uplink["required_sinr_db"] == -10


def test_wimax():
    # The published downlink MAPL is 236.7: the symbol's duration in microseconds was added to the EIRP.
    budget = sheet("wimax")
    assert_rows(budget.downlink, sampling_mhz=11.2, subcarrier_spacing_khz=10.94, useful_symbol_us=91.43)
    assert_rows(budget.downlink, symbol_us=102.86, eirp_dbm=63.5)
    assert_rows(budget.downlink, 0.05, subcarrier_sensitivity_dbm=-123.1, sensitivity_dbm=-93.9, mapl_db=134.4)
    assert_rows(budget.uplink, 0.05, mapl_db=129.5)


def test_wimax_terminal_to_terminal():
    up = sheet("wimax", "terminal_to_terminal=true").uplink
    assert_rows(up, 0.05, eirp_dbm=22, subcarrier_sensitivity_dbm=-129.1, sensitivity_dbm=-110.5, mapl_db=109.5)
    assert (up["link_height_m"], up["range_status"]) == (1.5, "extrapolated")


def test_wcdma_uplink_voice():
    rows = "noise_figure_db=6 interference_margin_db=3 fast_fading_margin_db=4 combining_gain_db=0 shadow_margin_db=7"
    up = sheet("wcdma", f"body_loss_db=2 handover_gain_db=3 penetration_loss_db=0 {rows}").uplink
    assert_rows(up, 0.05, tx_power_dbm=21, eirp_dbm=19, sensitivity_dbm=-122.1, mapl_db=144.1)


def test_wcdma_downlink_margin_and_balance():
    budget = sheet("wcdma")
    down, up = budget.downlink, budget.uplink
    assert_rows(down, 0.05, carrier_loss_db=1.4)
    # Between the connectors: 21 dBm less the sensitivity, 3.01 of interference, 2 of fading, 1.5 back by combining.
    coupling_db = 21 - (up["sensitivity_dbm"] + 3.0103 + 2 - 1.5) + 33.9 * np.log10(2140 / 1950)
    rise = 1 + 2.28 * 0.75 * 10 ** ((43 + 101.157 - coupling_db) / 10)
    assert_rows(down, 0.01, coupling_loss_db=coupling_db, interference_margin_db=10 * np.log10(rise))
    balanced = sheet("wcdma", {"downlink.tx_power_dbm": down["balanced_power_dbm"]})
    assert balanced.downlink["range_m"] == pytest.approx(balanced.uplink["range_m"])


def test_wcdma_options():
    tower = sheet("wcdma", "tower_amplifier=true cable_loss_db=2.3 uplink.noise_figure_db=3")
    assert_rows(tower.uplink, system_noise_figure_db=2.39, rx_loss_db=0.3)
    assert_rows(tower.downlink, tx_loss_db=3.0)
    data = sheet("wcdma", "bearer=ps384 propagation.area=open feeder_m=40 users=2 activity=1 ebn0_db=0")
    assert_rows(data.uplink, rate_kbps=384, tx_power_dbm=24, body_loss_db=0, shadowing_sigma_db=6, cable_loss_db=3.14)
    assert_rows(data.uplink, load=2 * 1.65 / 11)
    assert data.downlink["load"] == pytest.approx(10 ** ((data.downlink["total_power_dbm"] - 43) / 10))
    assert any("ebn0_db" in text for text in sheet("wcdma", "bearer=cs64").warnings)


@pytest.mark.parametrize("form", ["itu", "imt2020"])
def test_template_rows_follow_their_numbers(form):
    budget = sheet(form, "control_boost_db=1.5 data_boost_loss_db=0.7 diversity_gain_db=2 other_gain_db=0.3")
    for direction in ("downlink", "uplink"):
        row = {line.row.number: line.value(direction) for line in budget.lines}
        assert {number.rstrip("abis") for number in row} >= set(map(str, range(1, 32)))
        assert row["3"] == pytest.approx(row["2"] + 10 * np.log10(row["1"]))
        assert row["9a"] == pytest.approx(row["3"] + row["4"] + row["5"] + row["6"] - row["8"])
        assert row["9b"] == pytest.approx(row["3"] + row["4"] + row["5"] - row["7"] - row["8"])
        for c in "ab":
            total = 10 * np.log10(10 ** ((row["13"] + row["14"]) / 10) + 10 ** (row[f"15{c}"] / 10))
            sensitivity = total + 10 * np.log10(row[f"17{c}"]) + row[f"19{c}"] + row["20"] - row[f"21{c}"]
            hardware = row[f"9{c}"] + row["11"] + row.get("11bis", 0) - sensitivity
            loss = hardware - row[f"25{c}"] + row["26"] - row["27"] + row["28"] - row["12"]
            found = [row[f"{number}{c}"] for number in (16, 22, 23, 29, 31)]
            assert found == pytest.approx([total, sensitivity, hardware, loss, np.pi * row[f"30{c}"] ** 2])
        assert budget.values(direction)["mapl_db"] == min(row["29a"], row["29b"])


def test_imt2020_defaults_interference_and_range():
    budget = sheet("imt2020", "uplink.data_interference_dbm_hz=-169")
    assert_rows(budget.downlink, tx_loss_db=3, rx_loss_db=1, implementation_margin_db=2, data_harq_gain_db=0.5)
    assert_rows(budget.downlink, data_total_density_dbm_hz=-174 + 7 + 2)  # IoT is (N + I) / N
    up = budget.uplink
    assert_rows(up, data_total_density_dbm_hz=-169 + 3.01, data_target_power_dbm=up["data_sensitivity_dbm"] - 17 + 3)
    assert_rows(up, data_propagation_margin_db=lm.area_margin_db(0.95, np.hypot(6, 4.4), 3.908) + 20)
    # TR 38.901 Table 7.4.1-1, UMa NLoS, on 3-D distance.
    assert_rows(up, 1e-6, mapl_db=13.54 + 39.08 * np.log10(np.hypot(up["range_m"], 23.5)) + 20 * np.log10(4))


@pytest.mark.parametrize("los", [False, True])
@pytest.mark.parametrize("model", lm.MODELS)
def test_range_inverts_every_model(model, los):
    link, rng = lm.Link(1.8, 32, 1.5), np.random.default_rng(3)
    for distance_m in 10 ** rng.uniform(0.7, 4.5, 4):
        loss_db = float(getattr(lm.make_model(model), "los_db" if los else "nlos_db")(distance_m, link))
        budget = sheet("wimax", {"propagation.model": model, "los": los, "carrier_ghz": 1.8, "mapl_db": loss_db})
        assert budget.uplink["range_m"] == pytest.approx(distance_m, rel=1e-6)


@pytest.mark.parametrize("name", PRESETS)
def test_the_waterfall_adds_up_from_transmit_power(name):
    budget = sheet(name)
    for direction in ("downlink", "uplink"):
        steps = budget_steps(budget, direction)
        assert steps[0].key == "tx_power_dbm"
        assert sum(step.change_db for step in steps) == pytest.approx(budget.values(direction)["mapl_db"])


@pytest.mark.parametrize("name", PRESETS)
def test_sites_for_a_given_range(name):
    # 1500 / (2.598 x 2^2) = 144.3
    assert sheet(name, "cell_range_m=2000 service_area_km2=1500 site_shape=hexagon").uplink["sites"] == 145


def test_the_lte_handover_gain_adds_to_the_mapl():
    assert sheet("lte", "handover_gain_db=2").uplink["mapl_db"] == pytest.approx(136.54 + 2, abs=0.005)


@pytest.mark.parametrize(("name", "reliabilities"), [("itu", [95]), ("imt2020", [99, 95])])
def test_the_form_comes_first_in_its_own_units(name, reliabilities):
    budget = sheet(name, "control_reliability=0.99 control_rate_mbps=0.064")
    form = [line for line in budget.lines if not line.section.startswith("Not in the form")]
    assert list(budget.lines[: len(form)]) == form
    head = [line for line in form if not line.row.number]
    assert form[: len(head)] == head
    units = ["GHz", "m", "m", *["%"] * len(reliabilities), "bit/s", "bit/s", "", "", "bit/s/Hz", "", "", "dB"]
    assert [line.row.unit for line in head] == units
    assert [line.value("uplink") for line in head[3:-7]] == pytest.approx([*reliabilities, 64_000])
    numbers = [int(line.row.number.rstrip("abis")) for line in form[len(head) :]]
    assert (numbers, set(numbers)) == (sorted(numbers), set(range(1, 32)))
    assert not any(line.row.number for line in budget.lines[len(form) :])
