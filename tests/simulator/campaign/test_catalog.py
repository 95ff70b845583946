"""Every case is checked before the run."""

import pytest

from simulator import InputError
from simulator.campaign.catalog import check_cases
from simulator.campaign.monitor import Monitor
from simulator.results.outcome import Job


class Counting(Monitor):
    passed = 0

    def checking(self, done, total):
        self.passed = done


def test_equal_studies_have_one_key_however_they_are_written():
    def keys(overrides):
        return [entry.key for entry in check_cases(Job("run"), "uma", overrides, Monitor()).entries]

    swept = keys({"sweep": {"load": [0.5, 1], "ul.full_power_share": ["none", 0.05]}})
    assert swept == 2 * keys({}) + 2 * keys({"load": 1.0, "seed": 1})
    assert len(set(swept)) == 2


def test_a_large_sweep_is_refused_for_a_bad_value_before_any_combination():
    monitor, sweep = Counting(), {"sweep": {"load": [0.5, 2], "seed": range(501)}}
    with pytest.raises(InputError, match="load = 2: give a number from 0 to 1"):
        check_cases(Job("run"), "uma", sweep, monitor)
    assert monitor.passed == 0


def test_a_bad_combination_of_good_values_is_refused_before_the_run():
    monitor, sweep = Counting(), {"sweep": {"ue.car_share": [0, 0.6], "ue.building_share": [0, 0.6]}}
    with pytest.raises(InputError, match=r"share = 0\.6"):
        check_cases(Job("run"), "uma", sweep, monitor)
    assert monitor.passed == 3


def test_each_case_has_the_warnings_of_its_own_study():
    catalog = check_cases(Job("run"), "uma", {"sweep.carrier_ghz": [2, 30, 40]}, Monitor())
    found = [" ".join(catalog.warnings(case)) for case in range(3)]
    assert not found[0] and "carrier of 30 GHz" in found[1] and "carrier of 40 GHz" in found[2]
