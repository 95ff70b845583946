"""A service as a channel with its own resources. Expected values are worked out by hand, or are those of a study that
says the same in other keys."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from engine_tools import SIGMAS, run_plan, table

import simulator
from linkmodels import InputError
from simulator import plot
from simulator.analyses.budget.summary import summarise
from simulator.analyses.budget.templates import case_templates
from simulator.results.cases import finished_cases
from simulator.results.setting import setting_text
from simulator.study import load_study, radio
from simulator.study.services import requirements

pytestmark = pytest.mark.filterwarnings("ignore::linkmodels.errors.ValidityWarning")
QUICK = {"users": 8000, "layout.rings": 1}
GAINS = "tx_power_dbm + antenna_gain_dbi + array_gain_db + harq_gain_db"
LOSSES = "feeder_loss_db + ue_loss_db + penetration_loss_db + scattering_loss_db + margin_db + implementation_margin_db"
NEEDED = "noise_dbm + iot_db + required_sinr_db"


def only(direction, **keys):
    """A study of one service, named A."""
    own = {f"{direction}.services.A.{key}": value for key, value in keys.items()}
    return {"directions": [direction], f"{direction}.rates_mbps": [], f"{direction}.control.sinr_db": "none"} | own


def mapl_db(keys, preset="uma"):
    return table("budgets", preset, QUICK | keys).set_index("service").loc["A", "mapl_db"]


@pytest.mark.parametrize("direction", ["dl", "ul"])
@pytest.mark.parametrize(("key", "value"), [("reliability", 0.8), ("resource_blocks", 20)])
def test_a_services_own_key_gives_the_mapl_of_a_study_with_that_alone(direction, key, value):
    among = {
        "directions": [direction],
        f"{direction}.services.A.rate_mbps": 0.5,
        f"{direction}.services.A.{key}": value,
    }
    alone = only(direction, rate_mbps=0.5) | {key if key == "reliability" else f"{direction}.{key}": value}
    if (direction, key) == ("dl", "resource_blocks"):  # the power of each block stays the cell's
        alone["bs.power_dbm"] = 46 + 10 * np.log10(20 / 50)
    first, second = (
        table("budgets", "uma", keys | {"precision_db": 0.2, "seed": seed}).set_index("service").loc["A"]
        for seed, keys in enumerate((among, alone))
    )
    assert abs(first["mapl_db"] - second["mapl_db"]) < SIGMAS * np.sqrt(2) * 0.2 / 1.96
    assert first[["noise_dbm", "required_sinr_db"]].tolist() == pytest.approx(
        second[["noise_dbm", "required_sinr_db"]].tolist()
    )


@pytest.mark.parametrize("direction", ["dl", "ul"])
def test_gains_and_margins_move_the_required_sinr_and_nothing_else(direction):
    plain_db = mapl_db(only(direction, sinr_db=-6))
    assert mapl_db(only(direction, sinr_db=0, array_gain_db=6)) == plain_db
    shared = {
        f"{direction}.array_gain_db": 9,
        f"{direction}.harq_gain_db": 1,
        f"{direction}.implementation_margin_db": 2,
    }
    assert mapl_db(only(direction, sinr_db=-1, array_gain_db=6) | shared) == plain_db
    pd.testing.assert_frame_equal(table("cdf", "uma", QUICK | shared), table("cdf", "uma", QUICK))


def test_the_terminals_loss_is_on_every_link_as_the_feeders_is():
    body, feeder = ({"ue.loss_db": 3}, {"bs.feeder_loss_db": 5})
    pd.testing.assert_frame_equal(table("cdf", "uma", QUICK | body), table("cdf", "uma", QUICK | feeder))
    users = table("users", "uma", QUICK | body, per_user=True)
    losses = "feeder_loss_db + ue_loss_db + path_loss_db + penetration_loss_db + shadowing_db"
    assert np.abs(users.eval(f"antenna_gain_dbi - ({losses}) - coupling_gain_db")).max() < 0.01


def test_a_fifth_of_the_time_needs_the_sinr_of_five_times_the_rate():
    tdd, fast = (load_study("uma", keys) for keys in ({"ul.time_share": 0.2}, {"ul.rates_mbps": [0.5, 1.0]}))
    assert [need.sinr_db for need in requirements(tdd, "ul")] == pytest.approx(
        [need.sinr_db for need in requirements(fast, "ul")]
    )
    assert radio.full_power_dbm(tdd, "ul") == 24


def test_the_subcarrier_spacing_is_the_two_older_keys_together():
    older = {"resource_block_khz": 360, "dl.elements_per_block": 264, "ul.elements_per_block": 288}
    pd.testing.assert_frame_equal(
        table("budgets", "uma", QUICK | {"subcarrier_khz": 30}), table("budgets", "uma", QUICK | older)
    )
    tone = load_study(
        "uma", {"subcarrier_khz": 30, "ul.subcarrier_khz": 3.75, "ul.subcarriers": 1, "ul.rates_mbps": [0.001]}
    )
    assert (radio.bandwidth_hz(tone, "ul"), radio.bandwidth_hz(tone, "dl")) == (3750, 18e6)
    # 144 / 12 elements in a slot of 4 ms are 3,000 a second.
    assert requirements(tone, "ul")[0].sinr_db == pytest.approx(10 * np.log10(2 ** (1 / 3 / 0.85) - 1))


def test_power_control_follows_each_services_reliability_unless_it_is_set():
    keys = {"ul.reliability": 0.9, "ul.control.reliability": 0.99}
    for more, shares in (({}, [0.1, 0.1, 0.01]), ({"ul.full_power_share": 0.2}, [0.2] * 3)):
        assert [
            need.resources.full_power_share for need in requirements(load_study("uma", keys | more), "ul")
        ] == shares


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"dl.array_gain_db": 12}, "more than 1 x 2 antennas give"),
        ({"dl.time_share": 0.9, "ul.time_share": 0.2}, "more than all the time"),
        ({"subcarrier_khz": 30, "dl.elements_per_block": 264}, "subcarrier_khz scales it already"),
        ({"subcarrier_khz": 30, "resource_block_khz": 360}, "resource_block_khz has no effect"),
        ({"ul.control.time_share": 0.2}, "ul.control.time_share has no effect"),
        ({"ul.control.reliability": 0.8, "ul.full_power_share": 0.05}, "is under 1 - reliability = 0.2"),
    ],
)
def test_warnings(keys, words):
    (case,) = run_plan("uma", keys)
    assert words in " ".join(case.warnings)


def test_a_services_reliability_needs_its_users():
    with pytest.raises(InputError, match=r"reliability of 0\.9999 needs users of at least 200000"):
        list(run_plan("uma", {"users": 10_000, "ul.control.reliability": 0.9999}))


@pytest.fixture(scope="module", params=["nr-n78-uma", "nr-n28-rma", "nb-iot", "imt2020-rural", "fwa"])
def results(request):
    return simulator.run(request.param, QUICK, workers=1)


def test_a_preset_reaches_every_channel_and_its_budgets_add_up(results):
    budgets = results.budgets
    assert (budgets["status"] != "unreachable").all()
    assert np.abs(budgets.eval(f"{GAINS} - ({LOSSES} + {NEEDED}) - mapl_db")).max() < 0.01
    # From the transmitter's side: the power, less what the receiver needs at its connector.
    coupling = f"tx_power_dbm + array_gain_db + harq_gain_db - implementation_margin_db - ({NEEDED})"
    assert np.abs(budgets.eval(f"{coupling} - mcl_db")).max() < 0.01
    assert np.abs(budgets.eval("mcl_db + antenna_gain_dbi - feeder_loss_db - ue_loss_db - mil_db")).max() < 0.01


def test_every_channel_is_in_a_template_that_adds_up_to_it(results):
    (case,) = finished_cases(results, "budgets")
    filled = [
        (
            word,
            [values[f"{kind}_{key}"] for key in ("mapl_db", "mil_db", "mcl_db", "hardware_budget_db")],
            values["rx_loss_db"],
        )
        for template in case_templates(case)
        for word in ("downlink", "uplink")
        for kind in ("control", "data")
        if (values := template.budget.values(word))[f"{kind}_mapl_db"]
    ]
    for row in case.rows:
        # The ITU's row 23 leaves the receive losses to row 29.
        own = [row["mapl_db"], row["mil_db"], row["mcl_db"], row["mil_db"]]
        assert any(
            word.startswith(row["direction"][0])
            and np.allclose(found, np.add(own, [0, 0, 0, loss_db]), atol=0.01, rtol=0)
            for word, found, loss_db in filled
        ), row["service"]


def test_a_sheet_takes_the_loss_to_scattering_with_the_margin(results):
    down = results.budgets.iloc[0]
    sheet = simulator.budget_from_results(
        "imt2020",
        results,
        dl_service=down.service,
        ul_service=results.budgets.query("direction == 'ul'").service.iloc[0],
    )
    assert down.scattering_loss_db != 0
    taken_db = sheet.downlink["data_shadow_margin_db"] + sheet.downlink["penetration_loss_db"]
    assert taken_db == pytest.approx(down.margin_db + down.scattering_loss_db + down.penetration_loss_db)


def test_the_setting_names_the_antennas_and_a_reliability_that_is_only_wanted():
    beams, terminals, plain = map(simulator.load_study, ("nr-n258-umi", "fwa", "uma"))
    assert setting_text(beams).endswith("; 16 beams a cell; scattering at the base station.")
    assert setting_text(terminals).endswith("; terminals with a beam of 60 degrees.")
    assert "scattering" not in setting_text(plain) and "scattering swept" in setting_text(plain, ["scattering.enabled"])
    assert "a wanted reliability of 95 % of all users;" in setting_text(plain, wanted=True)


def test_reliabilities_that_differ_within_a_kind_are_said_to_go_by_service():
    study = simulator.load_study("nr-n78-uma", {"dl.services.SSB.reliability": 0.99})
    assert "; 90 % to 99 % (by service) of all users served;" in setting_text(study)


def test_the_answer_names_the_bottleneck_and_the_examples():
    keys = QUICK | {"dl.services.PDSCH.rate_mbps": 50, "dl.services.SSB.sinr_db": -8}
    results = simulator.run("nr-n78-uma", keys, workers=1)
    assert results.budgets["service"].tolist() == ["PDSCH", "PDCCH", "SSB", "PUSCH", "PUCCH", "PRACH", "Msg3"]
    assert (results.budgets["status"] == "ok").all()
    (answer,) = summarise(results).answers
    assert "the bottleneck is UL PUSCH (1 Mbit/s), " in answer.sentence
    assert "77.1 % down and 20 % up of the time" in answer.setting
    assert "90 % (data) or 95 % (control) of all users" in answer.setting
    assert "only an example for DL PDSCH (50 Mbit/s), UL PUSCH (1 Mbit/s), UL Msg3." in " ".join(
        summarise(results).caveats
    )
    for axes, column in zip(plot.channels(results).axes, ("mapl_db", "mil_db", "mcl_db"), strict=True):
        drawn = [line.get_xdata()[0] for line in axes.lines if line.get_marker() == "o"]
        assert drawn == results.budgets[column].tolist()


def test_a_file_of_the_first_release_gets_the_later_columns():
    (path,) = (Path(__file__).parents[2] / "data").glob("*.h5")
    budgets = simulator.load_results(path).budgets.dropna(subset="mapl_db")
    assert np.abs(budgets.eval(f"{GAINS} - ({LOSSES} + {NEEDED}) - mapl_db")).max() < 0.01
    assert np.abs(budgets.eval(f"tx_power_dbm - ({NEEDED}) - mcl_db")).max() < 0.01
    assert set(budgets["service_reliability"]) == {0.95} and set(budgets["kind"]) == {"data", "control"}
