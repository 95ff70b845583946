"""The keys that choose a link curve in a sheet. The expected values are worked out by hand beside each."""

from pathlib import Path

import pytest

from linkmodels import InputError, budget, budget_sweep

pytestmark = pytest.mark.filterwarnings("ignore::linkmodels.errors.ValidityWarning")
TWO_MCS = "mcs,SNR (dB),BLER\n4,-4,1\n4,0,0.01\n9,-3,1\n9,1,0.01\n"  # 10 % lies halfway: at -2 and -1 dB
BOTH = "SINR (dB),Throughput (Mbit/s),BLER\n-10,0,1\n10,4,0.0001\n"  # 2 Mbit/s at 0 dB, 10 % at -5 dB
CQI = "CQI,SINR (dB),Efficiency\n1,-10,0.1\n2,0,0.5\n"


@pytest.fixture
def curve(tmp_path):
    def saved(text):
        (tmp_path / "curve.csv").write_text(text)
        return Path(tmp_path / "curve.csv")

    return saved


@pytest.mark.parametrize(
    ("sheet", "prefix", "row"), [("lte", "", "required_sinr_db"), ("imt2020", "data_", "data_snr_db")]
)
def test_rows_are_chosen_shown_and_asked_for_by_their_key(curve, sheet, prefix, row):
    keys = {f"dl.{prefix}link_curve": curve(TWO_MCS), f"dl.{prefix}error_rate": 0.1}
    keys |= {"load": 0.1} if sheet == "lte" else {}
    with pytest.raises(InputError, match=rf"Set dl\.{prefix}link_curve_rows to one of 'mcs=4', 'mcs=9'"):
        budget(sheet, keys)
    found = budget(sheet, keys | {f"dl.{prefix}link_curve_rows": "mcs=9"})
    assert found.values("downlink")[row] == pytest.approx(-1)
    assert found.values("downlink")[f"{prefix}link_curve_rows"] == "mcs=9"
    assert not any("link_curve_rows has no effect" in warning for warning in found.warnings)


def test_a_choice_can_be_swept(curve):
    keys = {"dl.link_curve": curve(TWO_MCS), "dl.error_rate": 0.1, "sweep.dl.link_curve_rows": ["mcs=4", "mcs=9"]}
    found = [case.values("downlink")["required_sinr_db"] for case in budget_sweep("wimax", keys).budgets]
    assert found == pytest.approx([-2, -1])


@pytest.mark.parametrize(("target", "sinr_db"), [({"dl.rate_mbps": 2}, 0), ({"dl.error_rate": 0.1}, -5)])
def test_the_target_that_was_given_settles_a_file_with_both(curve, target, sinr_db):
    found = budget("wimax", {"dl.link_curve": curve(BOTH)} | target)
    assert found.values("downlink")["required_sinr_db"] == pytest.approx(sinr_db)


def test_a_cqi_table_counts_bits_per_data_element(curve):
    # 1.98 Mbit/s in 50 blocks of 132 elements a millisecond are 0.3 bits an element: halfway along the table.
    keys = {"dl.link_curve": curve(CQI), "dl.rate_mbps": 1.98, "bandwidth_mhz": 10}
    assert budget("lte", keys).values("downlink")["required_sinr_db"] == pytest.approx(-5)
    keys = {"dl.data_link_curve": curve(CQI), "dl.data_rate_mbps": 1.98}
    with pytest.raises(InputError, match=r"set data_elements_per_s.*data_link_curve_unit"):
        budget("itu", keys)
    assert budget("itu", keys | {"dl.data_elements_per_s": 6.6e6}).values("downlink")["data_snr_db"] == pytest.approx(
        -5
    )


def test_eb_n0_is_for_wcdma_alone(curve):
    keys = {"ul.link_curve": curve("Eb/N0 (dB),BLER\n2,0.1\n6,0.001\n"), "ul.error_rate": 0.01}
    assert budget("wcdma", keys).values("uplink")["ebn0_db"] == pytest.approx(4)
    with pytest.raises(InputError, match="Eb/N0, which is not the SINR"):
        budget("lte", keys)
