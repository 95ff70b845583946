"""The radio in a planner's terms, and which of a preset's keys and caveats give way to the user's."""

import math

import pytest
from engine_tools import run_plan
from sample_files import planet_text, saved

from linkmodels import InputError
from linkmodels.files.documents import preset_folder
from simulator import load_study
from simulator.results.setting import setting_text
from simulator.study import radio
from simulator.study.services import requirements

PUSCH_CURVE = "SINR (dB),BLER\n-7,0.62\n-6,0.21\n-5,0.04\n-4,0.003\n"
PROPOSAL = 'extends = "nr-n78-uma"\nul.services.PUSCH.link_curve = "pusch.csv"\n'


def channels(study):
    return {service.name: service for direction in ("dl", "ul") for service in requirements(study, direction)}


def gains_db(keys):
    return {name: service.resources.array_gain_db for name, service in channels(load_study("nr-n78-uma", keys)).items()}


def warnings_of(source, keys=None):
    return " ".join(warning for case in run_plan(source, keys) for warning in case.warnings)


def test_three_keys_move_every_channel_and_every_word():
    keys = {"bandwidth_mhz": 40, "antenna.ports": 8, "tdd_pattern": "DDSUU"}
    study = load_study("nr-n78-uma", keys)
    assert (study.dl.resource_blocks, study.bs.power_dbm) == (106, 53)
    assert (study.dl.time_share, study.ul.time_share) == pytest.approx((40 / 70, 2 / 5))
    assert (study.dl.transmit_antennas, study.ul.receive_antennas) == (8, 8)
    # 10 lg(8 / 2) - 3 down, and 10 lg(8 / 4) - 2 up: eight SSB beams no longer cap any channel.
    assert list(gains_db(keys).values()) == pytest.approx([3.02] * 3 + [1.01] * 4, abs=0.005)
    # 1 Mbit/s over 2/5 x 288,000 elements a second x 0.6016 bits is 14.4 blocks. PDSCH would take 283.
    assert [channels(study)[name].resources.blocks for name in ("PUSCH", "PDSCH")] == [15, 106]
    words = " ".join([study.description, *study.caveats, setting_text(study)])
    assert "40 MHz; DDSUU" in words and "8 ports" in words
    assert not any(stale in words for stale in ("100 MHz", "64", "DDDSU")) and warnings_of("nr-n78-uma", keys) == ""


def test_ssb_beams_cap_only_the_common_channels():
    common, connected = ("PDCCH", "SSB", "PRACH", "Msg3"), ("PDSCH", "PUSCH", "PUCCH")
    before, after = gains_db({}), gains_db({"antenna.ports": 128})
    assert [after[name] - before[name] for name in common] == [0] * 4
    assert [after[name] - before[name] for name in connected] == pytest.approx([10 * math.log10(2)] * 3)


def test_a_plain_key_replaces_the_presets_rule():
    assert channels(load_study("nr-n78-uma", {"ul.resource_blocks": 50}))["PUSCH"].resources.blocks == 50
    assert gains_db({"dl.array_gain_db": 9}) == gains_db({}) | {"PDSCH": 9}
    shared = load_study("nr-n78-uma", {"ul.time_share": 0.1})
    assert (shared.dl.time_share, shared.ul.time_share) == pytest.approx((54 / 70, 0.1))
    narrow = load_study("nr-n78-uma", {"dl.resource_blocks": 100})
    assert "DDDSU" not in setting_text(shared) and "36 MHz occupied" in setting_text(narrow)


@pytest.mark.parametrize("keys", [{"ul.target_dbm": -100}, {"ul.full_power_share": 0.1}, {"ul.p0_dbm": "none"}])
def test_the_published_rule_replaces_p0_and_alpha_together(keys):
    ul = load_study("nr-n78-uma", keys).ul
    assert (ul.p0_dbm, ul.alpha) == (None, 1)
    assert load_study("nr-n78-uma", keys | {"ul.alpha": 0.7}).ul.alpha == 0.7


def test_a_rule_replaces_the_presets_plain_key():
    study = load_study("imt2020-rural", {"bandwidth_mhz": 20, "antenna.ports": 8, "tdd_pattern": "DU"})
    assert (study.dl.resource_blocks, study.dl.transmit_antennas, study.ul.time_share) == (100, 8, 0.5)


def test_a_copy_of_a_preset_gives_way_as_the_preset_does_but_a_new_file_does_not(tmp_path):
    copy = saved(tmp_path, "copy.toml", (preset_folder("studies") / "nr-n78-uma.toml").read_text())
    assert load_study(copy, {"ul.resource_blocks": 50}).ul.edge_mcs is None
    ul = load_study(
        saved(tmp_path, "new.toml", "[ul]\nedge_mcs = 4\nresource_blocks = 7\nalpha = 0.8\ntarget_dbm = -90\n")
    ).ul
    assert (ul.edge_mcs, ul.alpha) == (4, 0.8)


def test_another_subcarrier_spacing_still_fills_the_presets_carrier():
    blocks = [load_study("nr-n78-uma", {"subcarrier_khz": khz}).dl.resource_blocks for khz in (15, 60)]
    assert blocks == [275, 135]  # the most that NR has, and TS 38.104's 100 MHz


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"bandwidth_mhz": 55}, r"bandwidth_mhz = 55: At 30 kHz, NR has carriers of 5, 10,"),
        ({"bandwidth_mhz": 40, "dl.resource_blocks": 273}, "gives 106 blocks"),
        ({"tdd_pattern": "4:1"}, "tdd_pattern = '4:1': give D, S or U"),
        ({"tdd_special": [10, 2, 4]}, r"tdd_special = \[10, 2, 4\]: .* add up to 14"),
        # 273 x 264,000 elements a second x 54/70 x 7.4063 bits
        ({"dl.services.PDSCH.rate_mbps": 892}, "273 resource blocks carry at most 411.8 Mbit/s"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(InputError, match=message):
        load_study("nr-n78-uma", keys)


def test_a_low_downlink_rate_stays_at_mcs_0():
    pdsch = channels(load_study("nr-n78-uma", {"dl.services.PDSCH.rate_mbps": 5}))["PDSCH"]
    assert pdsch.sinr_db == pytest.approx(10 * math.log10(1.4 * (2 ** (0.2344 / 0.85) - 1)), abs=0.05)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"bandwidth_mhz": 40, "ul.resource_blocks": 200},
            "has 200 resource blocks (72 MHz), but the carrier has 106",
        ),
        ({"bandwidth_mhz": 10}, "dl PDCCH has 48 resource blocks (17.28 MHz), but the carrier has 24"),
        ({"antenna.ssb_beams": 16}, "NR allows 8"),
        ({"antenna.ports": 2}, "hold the gain of 4 branches"),
        ({"dl.layers": 4}, "needs that many antennas"),
        ({"ul.p0_dbm": -130, "ul.alpha": 1}, "ul.p0_dbm = -130 holds every user below ul PUSCH"),
        ({"dl.array_gain_db": 9, "ul.array_gain_db": 5, "ul.p0_dbm": -80, "ul.target_dbm": -9}, "ul.target_dbm has no"),
    ],
)
def test_warnings(keys, message):
    assert message in warnings_of("nr-n78-uma", keys)


def test_a_curve_of_error_rates_holds_for_one_allocation_and_rate(tmp_path):
    saved(tmp_path, "pusch.csv", PUSCH_CURVE)
    proposal = saved(tmp_path, "proposal.toml", PROPOSAL)
    assert warnings_of(proposal) == warnings_of(proposal, {"ul.resource_blocks": 30, "bandwidth_mhz": 40}) == ""
    narrow = warnings_of(proposal, {"ul.resource_blocks": 4})
    assert "given for 1 Mbit/s in 30 blocks" in narrow and "Shannon's bound for 1 x 4 antennas" in narrow
    assert "now used for 0.5 Mbit/s" in warnings_of(proposal, {"sweep.ul.services.PUSCH.rate_mbps": [0.5, 1]})
    child = saved(tmp_path, "child.toml", 'extends = "proposal.toml"\nul.services.PUSCH.resource_blocks = 40\n')
    assert "now used for 1 Mbit/s in 40 blocks" in warnings_of(child)
    assert warnings_of(saved(tmp_path, "wide.toml", f"{PROPOSAL}ul.services.PUSCH.resource_blocks = 40\n")) == ""


def test_a_caveat_goes_with_what_it_is_about(tmp_path):
    def caveats(preset, keys):
        return " ".join(load_study(preset, keys).caveats)

    curve = {"ul.services.NPUSCH-F1.link_curve": saved(tmp_path, "a.csv", PUSCH_CURVE), "ul.error_rate": 0.1}
    assert "for UL NPUSCH-F1 (22 bit/s), UL NPUSCH-F2." in caveats("nb-iot", {})
    assert "TS 36.104 at 16 repetitions for UL NPUSCH-F2." in caveats("nb-iot", curve)
    assert "36.104" not in caveats("nb-iot", curve | {"ul.services.NPUSCH-F2.sinr_db": -8})
    assert "line of sight" in caveats("umi", {}) and caveats("umi", {"building.los": True}) == ""
    assert "layers" in caveats("nr-n78-uma", {"dl.layers": 2}) and "layers" not in caveats("nr-n78-uma", {})


def antenna(tmp_path, across_deg, down_deg, gain_dbi):
    cuts = (lambda angle, width=width: min(12 * (angle / width) ** 2, 30) for width in (across_deg, down_deg))
    return {"antenna.file": saved(tmp_path, "a.msi", planet_text(*cuts, gain=f"{gain_dbi} dBi", angles=range(360)))}


@pytest.mark.parametrize("preset", ["nr-n78-uma", "nr-n258-umi", "fwa"])
def test_a_file_stands_as_it_is_unless_the_user_tilts_it(preset, tmp_path):
    file = antenna(tmp_path, 65, 7, 17)
    study = load_study(preset, file)
    assert radio.beams(study, 500) == (study.antenna.file,)
    assert radio.tilt_deg(load_study(preset, file | {"antenna.tilt_deg": 3}), 500) == 3


@pytest.mark.parametrize(
    ("preset", "pattern", "message"),
    [
        ("nr-n78-uma", (13, 6, 24), "A beam this narrow already holds the array's gain"),
        ("nr-n78-uma", (65, 7, 25), "An envelope of beams already holds the array's gain"),
        ("uma", (1e6, 10, 8), "Set layout.sectors = 1"),
        ("inh", (65, 7, 17), "is directional, but layout.sectors = 1"),
    ],
)
def test_a_file_that_does_not_suit_the_study_is_warned_of(preset, pattern, message, tmp_path):
    assert message in warnings_of(preset, antenna(tmp_path, *pattern))
    assert message not in warnings_of("rma", antenna(tmp_path, 65, 7, 17))
