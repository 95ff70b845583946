"""Scattering, beam sets and directional terminals in the engine."""

import numpy as np
import pandas as pd
import pytest
from engine_tools import SIGMAS, conditions, sample, table
from scipy import stats

from linkmodels import InputError, PanelBeam, SectorAntenna
from simulator.engine.sampler import Sampler
from simulator.engine.twin import Twin
from simulator.study import load_plan, load_study, radio

COLUMN = {"antenna.pattern": "3d", "antenna.elevation_beamwidth_deg": 65, "antenna.elements": 4, "layout.rings": 1}
PANEL = COLUMN | {"antenna.columns": 4, "antenna.fan_beams": 3, "antenna.fan_tilts_deg": [3, 15]}
FIXED = {"scattering.enabled": True, "scattering.azimuth_spread_deg": 15, "scattering.zenith_spread_deg": 4}
TERMINAL = {"ue.gain_dbi": 12, "ue.beamwidth_deg": 60, "ue.max_attenuation_db": 20}


def both(preset, keys, users):
    """The same users from the kernel and from the definition."""
    study = load_study(preset, keys)
    return [kind(study, study.layout.isd_m).batch(0, users, conditions(study, [0.5])) for kind in (Sampler, Twin)]


@pytest.mark.parametrize(
    ("preset", "keys"),
    [
        ("uma", COLUMN | FIXED | {"antenna.tilt_deg": 8}),
        ("uma", PANEL | TERMINAL | {"antenna.interfering_beams": "random"}),
        ("calibration-imt2020-urllc", PANEL | FIXED | {"antenna.interfering_beams": "random", "carrier_ghz": 28}),
        ("calibration-imt2020-indoor-36", FIXED | {"layout.floor_columns": 2}),
    ],
)
def test_with_fixed_spreads_each_user_is_as_in_the_twin(preset, keys):
    kernel, twin = both(preset, keys | {"directions": ["dl", "ul"], "handover_margin_db": 0}, 600)
    # A mesh is within 0.06 dB of a parabola in each plane, and the envelope may pick the other of two equal cells.
    assert np.percentile(np.abs(kernel.coupling_gain_db - twin.coupling_gain_db), 90) < 0.12
    assert np.mean(kernel.cell == twin.cell) > 0.98
    for way in ("dl", "ul"):
        assert np.median(np.abs(kernel.links[way].sinr_db - twin.links[way].sinr_db)) < 0.12
    if twin.beam is not None:
        assert np.mean(kernel.beam == twin.beam) > 0.97
    if twin.scattering_loss_db is not None:
        assert np.median(np.abs(kernel.scattering_loss_db - twin.scattering_loss_db)) < 0.12


@pytest.mark.parametrize(
    ("preset", "keys"),
    [("mmtc", {"carrier_ghz": 10, "layout.isd_m": 300}), ("rural", {"antenna.tilt_deg": 3, "layout.isd_m": 4000})],
)
def test_the_kernels_levels_move_no_distribution_from_a_continuous_draw(preset, keys):
    kernel, twin = both(f"calibration-imt2020-{preset}", keys | {"layout.rings": 1}, 1500)
    for ours, exact in (
        (kernel.coupling_gain_db, twin.coupling_gain_db),
        (kernel.links["dl"].sinr_db[0], twin.links["dl"].sinr_db[0]),
    ):
        # Thirds of the ordered users: single percentiles of so few would be mostly noise.
        gaps_db = (np.sort(ours) - np.sort(exact)).reshape(3, -1).mean(axis=1)
        assert np.abs(gaps_db).max() < 0.2 + SIGMAS * np.std(ours - exact) / np.sqrt(500)


def test_one_beam_is_the_fixed_antenna():
    fixed, beam = ({"antenna.tilt_deg": 7}, {"antenna.beams": [[0, 7]]})
    pd.testing.assert_frame_equal(*(table("cdf", "uma", COLUMN | {"users": 2000} | keys) for keys in (fixed, beam)))
    once, twice = (sample("uma", COLUMN | {"antenna.beams": [[0, 7]] * count}, 2000) for count in (1, 2))
    assert np.percentile(np.abs(once.links["dl"].sinr_db - twice.links["dl"].sinr_db), 90) < 0.12


def test_a_fan_is_even():
    study = load_study("uma", PANEL)
    found = [(round(beam.azimuth_deg, 9), beam.tilt_deg) for beam in radio.beams(study, 100)]
    assert found == [(azimuth, tilt) for tilt in (3, 15) for azimuth in (-40, 0, 40)]


@pytest.mark.parametrize("interfering", ["served", "random"])
def test_a_beam_set_agrees_with_a_direct_simulation(interfering):
    """Two sites on a floor, a cell each, in free space and without shadowing. Both panels face east."""
    beams, length_m, width_m, random = [[-40, 0], [0, 0], [50, 0]], 400, 100, np.random.default_rng(5)
    keys = {"layout.floor_length_m": length_m, "layout.floor_width_m": width_m, "layout.floor_isd_m": 200}
    keys |= {"layout.isd_m": 200, "layout.min_distance_m": 0, "propagation.model": "free-space", "load": 1}
    keys |= {"shadowing.enabled": False, "handover_margin_db": 0, "ul.power_control": False, "ue.power_dbm": 0}
    keys |= {"antenna.pattern": "3d", "antenna.elevation_beamwidth_deg": 65, "antenna.azimuth_beamwidth_deg": 90}
    keys |= {"antenna.gain_dbi": 5, "antenna.max_attenuation_db": 20, "antenna.tilt_kind": "mechanical"}
    keys |= {"antenna.columns": 4, "antenna.beams": beams, "antenna.interfering_beams": interfering}
    study, count = load_study("inh", keys), 8000
    height_m, x_m, y_m = (
        study.bs.height_m - study.ue.height_m,
        *random.uniform(-0.5, 0.5, (2, count)) * [[length_m], [width_m]],
    )
    offsets = (x_m + 1j * y_m)[:, None] - np.array([-100, 100])
    angles_deg = np.angle(offsets, deg=True), np.degrees(np.arctan2(height_m, np.abs(offsets)))
    loss_db = 20 * np.log10(4 * np.pi * np.hypot(np.abs(offsets), height_m) * study.carrier_ghz / 0.299792458)
    panels = [PanelBeam(SectorAntenna(5, 90, 65, 20), 1, 4, azimuth_deg=azimuth) for azimuth, _ in beams]
    gain = 10 ** (
        (np.stack([panel.gain_dbi(*angles_deg) for panel in panels], -1) - loss_db[..., None] - study.bs.feeder_loss_db)
        / 10
    )
    users = np.arange(count)
    cell, beam = np.divmod(gain.reshape(count, -1).argmax(axis=1), 3)
    other = np.where(cell == 0, *(random.choice(users[cell == own], count) for own in (1, 0)))
    sent = random.choice(beam if interfering == "served" else 3, count)
    interference = {"ul": gain[other, cell, beam], "dl": gain[users, 1 - cell, sent]}
    engine = Sampler(study, 200).batch(0, 4 * count, conditions(study, [1]))
    for way, power_dbm in (("ul", 0), ("dl", study.bs.power_dbm)):
        noise = 10 ** ((radio.noise_dbm(study, way) - power_dbm) / 10)
        direct_db = 10 * np.log10(gain[users, cell, beam] / (interference[way] + noise))
        # A few users share each snapshot, so the engine's count as no more than the direct simulation's.
        assert stats.ks_2samp(direct_db, engine.links[way].sinr_db[0]).statistic < 1.95 * np.sqrt(2 / count)


def test_a_directional_terminal_has_the_figures_of_an_independent_model():
    # From a separate NumPy model of uma.
    keys = {"load": 1, "layout.isd_m": 1500, "directions": ["dl"], "users": 300_000}
    for more, expected_db in (({}, [-3.6, 3.6, 15.5]), (TERMINAL, [2.0, 11.7, 16.5])):
        assert table("cdf", "uma", keys | more)["dl_sinr_db"][[4, 49, 94]].tolist() == pytest.approx(
            expected_db, abs=0.2
        )


def test_the_budget_shows_what_scattering_takes_from_a_beam():
    # With no line of sight, a parabola of 70 degrees under a normal spread of 20 keeps its form, and its peak falls by
    # the ratio of the widths. The loss is greatest on boresight, and smaller aside.
    keys = FIXED | {"scattering.azimuth_spread_deg": 20, "propagation.los": "never", "antenna.max_attenuation_db": 60}
    keys |= {"layout.rings": 1, "users": 4000}
    peak_db = 10 * np.log10(np.hypot(70, 2.355 * 20) / 70)
    assert table("users", "uma", keys, per_user=True)["scattering_loss_db"].max() == pytest.approx(peak_db, abs=0.06)
    budgets = table("budgets", "uma", keys)
    losses = "feeder_loss_db + penetration_loss_db + scattering_loss_db + margin_db + noise_dbm + iot_db"
    assert (
        np.abs(budgets.eval(f"tx_power_dbm + antenna_gain_dbi - ({losses}) - required_sinr_db - mapl_db")).max() < 0.001
    )
    assert budgets["scattering_loss_db"].between(-3, peak_db).all() and budgets["scattering_loss_db"].any()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"scattering.enabled": True}, "m2135-uma has no angular spreads: set"),
        ({"antenna.columns": 4}, 'need antenna.pattern = "3d"'),
        (COLUMN | {"antenna.fan_beams": 4}, "set antenna.columns"),
        (PANEL | {"antenna.fan_beams": 33}, "that makes 66 beams"),
        (PANEL | {"antenna.beams": [[0, 5, 1]]}, r"antenna\.beams.*give"),
        (PANEL | {"antenna.beams": [0, 5]}, r"antenna\.beams.*give a list, each a list"),
    ],
)
def test_refusals(keys, words):
    with pytest.raises(InputError, match=words):
        load_study("uma", keys)


def test_a_presets_scattering_gives_way_to_a_model_without_spreads():
    (case,) = load_plan("calibration-imt2020-rural", {"propagation.model": "okumura-hata"})
    assert not case.study.scattering.enabled and case.study.caveats[-1].startswith("Scattering is off")
