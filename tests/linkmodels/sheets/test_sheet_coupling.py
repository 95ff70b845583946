"""MIL and MCL, shown and given, and the share of time. Expected values are hand sums of the presets' rows."""

import pytest
from sample_sheets import PRESETS, sheet

import linkmodels as lm
from linkmodels.sheets.output.steps import budget_steps

pytestmark = pytest.mark.filterwarnings("ignore::linkmodels.errors.ValidityWarning")
DIRECTIONS = ("downlink", "uplink")


def idle(budget):
    return [text for text in budget.warnings if "has no effect" in text]


@pytest.mark.parametrize(
    ("name", "direction", "mcl_db", "antennas_db"),
    [
        # Power - (noise + noise figure + SINR + overhead - gains) - interference
        ("lte", "downlink", 49.01 - (-104 + 8 - 9.17 + 1.49 - 12.02) - 1.20, 19 - 1.3 - 0.5),
        ("lte", "uplink", 24 - (-104.46 + 2 - 11.81 + 1.19 - 12.02) - 0.40, 19 - 3 + 3),
        ("wcdma", "uplink", 21 - (-174 + 40.86 + 2.2 + 5 - 1.5) - 3.01 - 2, 17 - 3 - 3),
        ("wimax", "uplink", 23 - (-174 + 58.96 + 5 - 2.5 - 3.01) - 2 - 3 - 2, 17 - 1),
        ("itu", "uplink", 24 - (-174 + 59.54 + 5 - 9.2) - 1, 17 - 2),
        ("imt2020", "uplink", 23 + 9 - (-174 + 61.58 + 5 - 6 + 2 - 0.5) - 3, 8 - 3 - 1),
    ],
)
def test_the_presets_whatever_their_margins(name, direction, mcl_db, antennas_db):
    margins = {"lte": "handover_gain_db=2 overshoot=1.2", "itu": "diversity_gain_db=2 other_gain_db=1"}
    margins["imt2020"] = "data_propagation_margin_db=40 other_gain_db=1"
    for overrides in ("", f"penetration_loss_db=3 {margins.get(name, '')}"):
        values = sheet(name, overrides).values(direction)
        assert (values["mcl_db"], values["mil_db"]) == pytest.approx((mcl_db, mcl_db + antennas_db), abs=0.02)


@pytest.mark.parametrize("key", ["mcl_db", "mil_db"])
@pytest.mark.parametrize("name", PRESETS)
def test_a_given_loss_moves_the_mapl_by_as_much(name, key):
    base, budget = sheet(name), sheet(name, {key: 164})
    for direction in DIRECTIONS:
        before, after = base.values(direction), budget.values(direction)
        for other in ("mapl_db", "mil_db", "mcl_db"):
            assert after[other] == pytest.approx(before[other] + 164 - before[key])
        steps = budget_steps(budget, direction)
        assert steps[0].key.endswith(key)
        assert sum(step.change_db for step in steps) == pytest.approx(after["mapl_db"])
        same = sheet(name, {"data_mapl_db" if "data_mapl_db" in after else "mapl_db": after["mapl_db"]}).values(
            direction
        )
        assert after["range_m"] == pytest.approx(same.get("data_range_m", same["range_m"]))
        for row in ("eirp_dbm", "sensitivity_dbm"):
            assert f"Not used in the {direction}" in budget.cells()[f"{direction}.{row}"][1].note
    assert idle(budget) == []


@pytest.mark.parametrize("name", PRESETS)
def test_what_is_inside_a_given_mcl_is_idle(name):
    (warning,) = idle(sheet(name, "mcl_db=150 ul.noise_figure_db=4 ul.rx_antenna_gain_dbi=15 penetration_loss_db=5"))
    assert "noise_figure_db" in warning


def test_one_channel_of_a_template():
    budget = sheet("imt2020", "ul.data_mcl_db=164")
    noted = {name for name, (_, cell) in budget.cells().items() if "Not used" in cell.note}
    assert "uplink.data_hardware_budget_db" in noted
    assert all(name.startswith("uplink.data_") for name in noted)  # the summary is now the control channel's
    assert budget.uplink["mcl_db"] == sheet("imt2020").uplink["control_mcl_db"]
    assert (budget.downlink["preset_gains_db"], budget.uplink["preset_gains_db"]) == (9.5, 0)


def test_array_gain_can_count_as_antenna_gain():
    base, fixed = sheet("imt2020"), sheet("imt2020", "mcl_array_gain_db=0")
    assert (fixed.uplink["mcl_db"], idle(fixed)) == (pytest.approx(base.uplink["mcl_db"] - 9), [])
    inside, outside = (sheet("imt2020", f"mcl_db=140 {more}").uplink["mapl_db"] for more in ("", "mcl_array_gain_db=0"))
    assert outside == pytest.approx(inside + 9)


def test_of_two_losses_the_later_wins_and_equals_are_refused(tmp_path):
    (tmp_path / "a.toml").write_text('extends = "lte"\nmapl_db = 120\n')
    budget = sheet(tmp_path / "a.toml", "ul.mcl_db=164")
    assert budget.downlink["mapl_db"] == 120
    assert budget.uplink["mapl_db"] == pytest.approx(164 + 19 - 13.16 - 18, abs=0.005)
    for name, overrides in (("lte", "mapl_db=120 mcl_db=164"), ("itu", "data_mil_db=150 mcl_db=164")):
        with pytest.raises(lm.InputError, match=r"mcl_db.*each follows from the other"):
            sheet(name, overrides)


def test_a_swept_mcl_is_named_for_both_channels():
    sweep = lm.budget_sweep("itu", {"sweep.ul.mcl_db": [140, 150]})
    assert sweep.labels == {"ul.mcl_db": "MCL, between the connectors, uplink (dB)"}
    assert [budget.uplink["control_mcl_db"] for budget in sweep.budgets] == [140, 150]


def test_a_fifth_of_the_time_needs_the_sinr_of_five_times_the_rate(tmp_path):
    assert "time_share" not in sheet("lte").uplink | sheet("itu").uplink
    shared, faster = sheet("lte", "ul.time_share=0.2 ul.rate_mbps=0.1"), sheet("lte", "ul.rate_mbps=0.5")
    assert shared.uplink["mapl_db"] == pytest.approx(faster.uplink["mapl_db"])
    (tmp_path / "rate.csv").write_text("SINR (dB),Throughput (Mbit/s)\n-10,0\n10,1\n")
    up = sheet("itu", {"ul.data_link_curve": tmp_path / "rate.csv", "ul.time_share": 0.2}).uplink
    assert (up["data_snr_db"], up["spectral_efficiency"], up["data_rate_bps"]) == pytest.approx((0, 0.5 / 0.9, 1e5))
    warnings = " ".join(sheet("itu", "ul.time_share=0.1").warnings)
    assert "impossible: it needs 1.11 bit/s/Hz" in warnings
    assert "time_share has no effect on MAPL" in warnings


@pytest.mark.parametrize("share", [0, 20])
def test_a_share_of_time_is_above_0_and_at_most_1(share):
    with pytest.raises(lm.InputError, match="above 0 and at most 1"):
        sheet("imt2020", {"time_share": share})
