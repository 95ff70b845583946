"""The NR air interface's tables and formulas, against the specifications."""

import numpy as np
import pytest

from linkmodels import InputError
from linkmodels.nr import MCS_BITS_PER_ELEMENT, array_gain_db, carrier_blocks, open_loop_target_dbm, tdd_shares
from linkmodels.rates import layered_efficiency, layered_sinr_db


@pytest.mark.parametrize(
    ("bandwidth_mhz", "spacing_khz", "carrier_ghz", "blocks"),
    [  # TS 38.104 Tables 5.3.2-1 and 5.3.2-2, and TS 36.104 Table 5.6-1
        (100, 30, 3.5, 273),
        (40, 30, 3.5, 106),
        (20, 15, 0.7, 106),
        (100, 60, 3.5, 135),
        (100, 60, 26, 132),
        (400, 120, 26, 264),
        (20, None, 2, 100),
        (1.4, None, 2, 6),
    ],
)
def test_carrier_blocks(bandwidth_mhz, spacing_khz, carrier_ghz, blocks):
    assert carrier_blocks(bandwidth_mhz, spacing_khz, carrier_ghz) == blocks


def test_a_bandwidth_that_no_table_has_is_refused_with_those_that_it_has():
    with pytest.raises(InputError, match="At 120 kHz, NR has carriers of 50, 100, 200, 400 MHz"):
        carrier_blocks(80, 120, 26)


def test_mcs_efficiencies_are_those_that_ts_38214_prints():
    printed = {0: 0.2344, 4: 0.6016, 9: 1.3262, 10: 1.3281, 16: 2.5703, 17: 2.5664, 22: 3.9023, 28: 5.5547}
    assert {mcs: MCS_BITS_PER_ELEMENT[mcs] for mcs in printed} == pytest.approx(printed, abs=5e-5)


def test_tdd_shares_count_symbols():
    assert tdd_shares("DDDSU", (12, 2, 0)) == pytest.approx((54 / 70, 1 / 5))
    assert tdd_shares("dddsuddsuu", (10, 2, 2)) == pytest.approx((90 / 140, 3 / 10))


@pytest.mark.parametrize("pattern", ["DDDS", "UU", "DDXU", "", "4:1"])
def test_a_pattern_needs_both_directions_and_no_other_letter(pattern):
    with pytest.raises(InputError, match="DDDSU"):
        tdd_shares(pattern, (12, 2, 0))


def test_array_gain():
    assert array_gain_db(64, 4, 2) == pytest.approx(10.04, abs=0.005)  # 10 lg 16 - 2
    assert array_gain_db(64, 4, 2, most_beams=8) == pytest.approx(7.03, abs=0.005)
    assert array_gain_db(4, 4, 2) == 0


def test_the_open_loop_target_has_the_bandwidth_term_of_ts_38213():
    assert open_loop_target_dbm(-80, 30 * 360e3) == pytest.approx(-80 + 10 * np.log10(2**1 * 30))


@pytest.mark.parametrize("seed", range(10))
def test_layers_give_the_best_of_any_number_of_them_and_can_be_inverted(seed):
    random = np.random.default_rng(seed)
    layers, sinr_db = int(random.integers(1, 9)), random.uniform(-15, 50, 50)
    shared = [m * np.minimum(0.85 * np.log2(1 + 10 ** (sinr_db / 10) / m / 1.4), 7.4) for m in range(1, layers + 1)]
    found = layered_efficiency(sinr_db, alpha=0.85, beta=1.4, layers=layers, ceiling=7.4)
    assert found == pytest.approx(np.max(shared, axis=0))
    assert layered_sinr_db(found.min(), alpha=0.85, beta=1.4, layers=layers) == pytest.approx(sinr_db.min())
