"""The template, filled with a simulation's numbers."""

import math
from dataclasses import replace

import numpy as np
import pytest
from sample_sheets import CONTROL, DATA, HEAD, LINK, NR_LINK

from linkmodels.sheets.forms.filled_template import Channel, fill_template
from linkmodels.sheets.output.text import text_view, to_csv, to_json, to_markdown

# By hand: power + 17 + 1 - 2 - 9 - margin - (-174 + 60 + 5) - IoT - SINR.
CONTROL_MAPL_DB, DATA_MAPL_DB = 148.5, 143.5
UNREACHABLE = Channel(required_sinr_db=9, bandwidth_hz=1e6, margin_db=math.nan, iot_db=math.nan, status="unreachable")


def filled(form="itu", head=HEAD, downlink=LINK, **uplink):
    budget = fill_template(form, title="Test", head=head, downlink=downlink, uplink=replace(LINK, **uplink))
    assert "nan" not in (to_csv(budget) + to_markdown(budget) + to_json(budget)).lower()
    return budget


@pytest.mark.parametrize("form", ["itu", "imt2020"])
def test_row_29_is_the_mapl_of_each_channel(form):
    budget = filled(form)
    for values in (budget.downlink, budget.uplink):
        assert [values["control_mapl_db"], values["data_mapl_db"]] == pytest.approx([CONTROL_MAPL_DB, DATA_MAPL_DB])
        assert values["data_interference_dbm_hz"] == pytest.approx(-169 + 10 * math.log10(10**0.2 - 1))
        assert (values["diversity_gain_db"], values["control_rate_mbps"]) == (0, None)
    assert (budget.downlink["tx_antenna_gain_dbi"], budget.downlink["tx_array_gain_db"]) == (8, 9)
    assert budget.uplink["rx_antenna_gain_dbi"] == (17 if form == "itu" else 8)


def test_no_interference_leaves_row_15_empty():
    budget = filled(data=replace(DATA, iot_db=0))
    assert budget.uplink["data_interference_dbm_hz"] is None
    assert budget.uplink["data_mapl_db"] == pytest.approx(DATA_MAPL_DB + 2)


@pytest.mark.parametrize("form", ["itu", "imt2020"])
def test_an_unreachable_channel_leaves_no_range(form):
    budget = filled(form, data=UNREACHABLE)
    assert budget.uplink["control_mapl_db"] == pytest.approx(CONTROL_MAPL_DB)
    assert [budget.uplink[key] for key in ("data_mapl_db", "mapl_db", "range_m", "sites")] == [None] * 4
    assert budget.limiting == "uplink"
    assert any("Unreachable" in note for note in text_view(budget).notes)


@pytest.mark.parametrize("form", ["itu", "imt2020"])
def test_what_was_not_simulated_is_left_out_of_the_result(form):
    budget = filled(form, downlink=None, data=None)
    assert (budget.downlink["mapl_db"], budget.limiting) == (None, "uplink")
    assert budget.uplink["mapl_db"] == pytest.approx(CONTROL_MAPL_DB)
    assert budget.uplink["cell_range_m"] == budget.uplink["control_range_m"]


@pytest.mark.parametrize("model", ["Mine", "m2135-uma"])
def test_a_range_that_no_known_model_gives_is_a_constant(model):
    head = replace(HEAD, model=model)
    budget = filled(head=head, downlink=None, control=replace(CONTROL, range_m=900), data=replace(DATA, range_m=700))
    _, cell = budget.cells()["uplink.data_range_m"]
    assert (cell.kind, cell.value, budget.uplink["cell_range_m"]) == ("solved", 700, 700)
    assert "uplink.data_mapl_db" in cell.depends


def random_link(rng):
    def drawn(**spans):
        return {key: rng.uniform(*span) for key, span in spans.items()}

    spans = {"required_sinr_db": (-12, 5), "bandwidth_hz": (2e5, 2e7), "tx_power_dbm": (20, 46), "iot_db": (0, 8)}
    spans |= {"margin_db": (-2, 9), "reliability": (0.8, 0.99), "time_share": (0.1, 1), "rate_mbps": (0.1, 2)}
    spans |= {"array_gain_db": (0, 12), "harq_gain_db": (0, 3), "implementation_margin_db": (0, 3)}
    channels = {name: Channel(**drawn(**spans)) for name in ("control", "data")}
    channels |= [{}, {}, {"control": None}, {"data": None}][rng.integers(4)]
    gains = drawn(antenna_gain_dbi=(10, 24), ue_antenna_gain_dbi=(-3, 3))
    losses = drawn(feeder_loss_db=(0, 3), terminal_loss_db=(0, 4), penetration_loss_db=(0, 25), noise_figure_db=(2, 9))
    return replace(LINK, **channels, **gains, **losses)


@pytest.mark.parametrize("form", ["itu", "imt2020"])
def test_every_channel_has_its_simulated_losses_and_the_form_adds_up(form):
    rng = np.random.default_rng(13)
    for _ in range(25):
        links = {"downlink": random_link(rng), "uplink": random_link(rng)}
        budget = fill_template(form, title="", head=replace(HEAD, array_gain_db=rng.uniform(0, 9)), **links)
        for direction, link in links.items():
            values, row = budget.values(direction), {line.row.number: line.value(direction) for line in budget.lines}
            lead = link.data or link.control
            assert values["reliability_percent"] == pytest.approx(100 * lead.reliability)
            assert (values["time_share"], row["20"]) == (lead.time_share, lead.implementation_margin_db)
            for name, c, own in (("control", "a", link.control), ("data", "b", link.data)):
                found = [values[f"{name}_{key}_db"] for key in ("mapl", "mil", "mcl")]
                if own is None:
                    assert found == [None] * 3
                    continue
                # The simulator's budget, from the connectors outwards.
                needed_dbm = -174 + 10 * math.log10(own.bandwidth_hz) + link.noise_figure_db + own.iot_db
                needed_dbm += own.required_sinr_db + own.implementation_margin_db - own.harq_gain_db
                mcl_db = own.tx_power_dbm + own.array_gain_db - needed_dbm
                mil_db = mcl_db + link.antenna_gain_dbi + link.ue_antenna_gain_dbi
                mil_db -= link.feeder_loss_db + link.terminal_loss_db
                assert found == pytest.approx([mil_db - own.margin_db - link.penetration_loss_db, mil_db, mcl_db])
                eirp_dbm = row["3"] + row["4"] + row["5"] + (row["6"] if c == "a" else -row["7"]) - row["8"]
                sensitivity_dbm = row[f"18{c}"] + row[f"19{c}"] + row["20"] - row[f"21{c}"]
                hardware_db = eirp_dbm + row["11"] + (row.get("11bis") or 0) - sensitivity_dbm
                assert [row[f"23{c}"], hardware_db] == pytest.approx([mil_db + row["12"]] * 2)
                assert (values.get(f"{name}_reliability") or values["reliability"]) == own.reliability


@pytest.mark.parametrize(("form", "array_key"), [("itu", "rx_antenna_gain_dbi"), ("imt2020", "rx_array_gain_db")])
def test_notes_say_what_a_row_holds(form, array_key):
    budget = fill_template(form, title="", head=HEAD, downlink=NR_LINK, uplink=NR_LINK)
    notes = {name: cell.note for name, (_, cell) in budget.cells().items()}
    words = {
        "downlink.tx_array_gain_db": ("9.00 dB", "6.00 dB"),
        f"uplink.{array_key}": ("17.00 dBi" if form == "itu" else "9.00 dB", "6.00 dB"),
        "downlink.control_boost_db": ("share of the cell", "2.00 dB", "-4.00 dB"),
        "uplink.control_snr_db": (
            "PUCCH",
            "only an example",
            "-13.00 dB",
            "-1.00 dB for its impl",
            "+4.00 dB for its arr",
        ),
        "uplink.control_harq_gain_db": ("part of it",),
        "uplink.time_share": ("control channel is 1",),
    }
    assert [(name, word) for name in words for word in words[name] if word not in notes[name]] == []
    assert [notes[f"uplink.{key}"] for key in ("data_snr_db", "data_harq_gain_db", "implementation_margin_db")] == [
        ""
    ] * 3
    assert budget.uplink["spectral_efficiency"] == pytest.approx(1)  # 0.2 Mbit/s in 1 MHz and a fifth of the time
    assert budget.uplink.get("control_reliability_percent") == (None if form == "itu" else 99)
    assert "uplink.control_reliability" in budget.cells()["uplink.control_shadow_margin_db"][1].depends
