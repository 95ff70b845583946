"""Tables that look like one link curve and are not, and the reverse. Each value is worked out beside it."""

from pathlib import Path

import pytest
from commands import imtsim
from sample_files import saved

from linkmodels import InputError, read_link_curve, read_pattern
from linkmodels.errors import ChoiceError

CURVES = Path(__file__).parent / "curves"


def curve(tmp_path, text, **choices):
    return read_link_curve(saved(tmp_path, "curve.csv", text), **choices)


@pytest.mark.parametrize("name", ["one-point-per-mcs.csv", "one-point-per-mcs-uneven.csv"])
def test_one_point_for_each_scheme_is_no_curve_of_error_rates(name):
    with pytest.raises(InputError, match="the column 'mcs' has 6 values in 6 rows"):
        read_link_curve(CURVES / name)


def test_two_channels_whose_points_line_up_are_two_curves():
    with pytest.raises(ChoiceError, match="'channel=AWGN', 'channel=fading'"):
        read_link_curve(CURVES / "two-channels.csv")


def test_a_channel_model_is_known_under_any_heading(tmp_path):
    with pytest.raises(ChoiceError, match="'Kanal=AWGN', 'Kanal=TDL-C'"):
        curve(tmp_path, "Kanal,SNR,BLER\nAWGN,-8,0.9\nAWGN,-6,0.2\nTDL-C,-2,0.09\nTDL-C,0,0.03\n")


@pytest.mark.parametrize("heading", ["rx_antennas", "L"])
def test_two_receivers_are_two_curves(heading, tmp_path):
    text = (CURVES / "two-receivers.csv").read_text().replace("rx_antennas", heading)
    with pytest.raises(ChoiceError, match="2 curves"):
        curve(tmp_path, text)
    # 4 Mbit/s is a point of the first, and lies 1.8 / 2.0 of the way from -4 to 0 dB on the second.
    found_db = [curve(tmp_path, text, rows=f"{heading}={count}").required_sinr_db(4e6) for count in (2, 4)]
    assert found_db == pytest.approx([2.0, -0.4])


def test_a_measured_column_does_not_split_a_curve(tmp_path):
    text = "SNR,BLER,iterations,frames\n-8,0.9,5,100\n-7,0.5,4,100\n-6,0.2,5,100\n-5,0.1,4,900\n-4,0.01,4,900\n"
    assert curve(tmp_path, text).required_sinr_db(0.1) == pytest.approx(-5)


def test_a_target_is_read_after_a_bump():
    bumpy = read_link_curve(CURVES / "bump.csv")
    assert bumpy.required_sinr_db(0.1) == pytest.approx(20.84, abs=0.005)  # 20.5 + 0.5 lg 3 / lg 5
    assert bumpy.required_sinr_db(0.3) == pytest.approx(20.5)  # and not 18.5 dB, where it first falls to that
    assert "rises again after 19 dB, from 0.28 to 0.62" in bumpy.notes[0]


def test_one_stray_point_is_no_bump(tmp_path):
    with pytest.raises(InputError, match="too far off"):
        curve(tmp_path, "SNR,BLER\n0,0.85\n1,0.5\n2,0.2\n3,0.8\n4,0.01\n")


@pytest.mark.parametrize("heading", ["SNRout", "sinreff (dB)", "SNRBB"])
def test_a_heading_that_runs_on_after_snr_is_read_with_a_note(heading, tmp_path):
    found = curve(tmp_path, f"{heading},BLER\n0,0.5\n2,0.1\n")
    assert found.sinr_db == (0, 2) and found.notes == (f"curve.csv: {heading!r} was read as the SINR in dB.",)


@pytest.mark.parametrize(
    ("heading", "reason"),
    [
        ("snrlin", "give the SINR in dB"),
        ("SNRlinear", "give the SINR in dB"),
        ("SNRbit", "is Eb/N0"),
        ("SNRb", "is Eb/N0"),
    ],
)
def test_a_heading_that_runs_on_into_another_quantity_is_refused(heading, reason, tmp_path):
    with pytest.raises(InputError, match=reason):
        curve(tmp_path, f"{heading},BLER\n1,0.5\n2,0.1\n")


def test_a_titled_list_of_cuts_is_an_unknown_format(tmp_path):
    cut = "-1,50\n" * 360
    with pytest.raises(InputError, match=r"unknown format\. Export the pattern as Planet"):
        read_pattern(saved(tmp_path, "cuts.txt", f"Panel\nAzimut\n{cut}Elevation\n{cut}"))


def test_a_grid_of_gains_gets_a_short_refusal(tmp_path):
    rows = ["Phi," + ",".join(map(str, range(72))), *(f"{row}," + ",".join(["-2.5"] * 72) for row in range(37))]
    with pytest.raises(InputError, match="a grid of 73 columns"):
        curve(tmp_path, "\n".join(rows))


def test_no_list_of_choices_is_longer_than_a_screen(tmp_path):
    rows = "".join(f"{mcs},0,0.5\n{mcs},1,0.{mcs + 100}\n" for mcs in range(200))
    shown = imtsim("inspect", str(saved(tmp_path, "many.csv", f"mcs,SNR,BLER\n{rows}")), cwd=tmp_path).stdout
    assert len(shown.splitlines()) <= 25 and "and 180 more" in shown
