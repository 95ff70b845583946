"""The kernel that reduces a batch to its edge, against NumPy; and what more draws of a wall are worth."""

import numpy as np
import pytest
from engine_tools import LONE_SITE, SIGMAS, conditions, table
from scipy import stats

from simulator.engine import edge_figures as kernel
from simulator.engine.sampler import Sampler
from simulator.engine.tails import edge_band, row_quantiles
from simulator.study import load_study


def awkward_values(random, shape):
    """Of any scale, often with ties or exact zeros."""
    values = random.normal(random.choice([0, -140, 1e4]), random.choice([1e-4, 8, 300]), shape)
    capped = np.minimum(values, np.quantile(values, 0.05))  # as power control leaves them
    return [values, np.round(values), capped, 0 * values][random.integers(4)].astype(np.float32)


@pytest.mark.parametrize("seed", range(40))
def test_quantiles_are_numpys(seed):
    random = np.random.default_rng(seed)
    values, share = awkward_values(random, (3, random.integers(1, 900))), random.choice([1e-5, 0.05, 0.5, 0.99])
    expected = np.quantile(values.astype(float), share, axis=1, method="normal_unbiased")  # Blom's position
    assert kernel.batch_quantiles(values, share) == pytest.approx(expected, rel=1e-12, abs=1e-12)


@pytest.mark.parametrize("seed", range(40))
def test_every_figure_is_numpys(seed):
    random, each_class, draws = np.random.default_rng(seed), seed % 2 == 1, [1, 4][seed // 2 % 2]
    dropped, width = random.integers(60, 400), random.choice([0.01, 0.2, 1.0])
    size, classes = draws * dropped, np.array([0, 1, 1, 2])
    user_class = np.tile(random.integers(4, size=(2, dropped), dtype=np.uint32), draws)
    gain_db, lost_db, sinr_db, iot_db = (awkward_values(random, (*rows, 2, size)) for rows in ((), (), (2,), (2,)))
    power_dbm = np.minimum(random.normal(23, 3, sinr_db.shape), 23).astype(np.float32)
    rows, shares = np.array([1, 0, 1]), np.array([0.05, 0.05, random.choice([0.001, 0.5, 0.99])])
    out = np.zeros((3, 3 if each_class else 1, 2, kernel.CLASSES + 6))
    users = kernel.Batches(user_class, gain_db, lost_db, sinr_db, iot_db, power_dbm, draws)
    kernel.edge_figures(
        users, kernel.Wanted(rows, shares, width, 23.0, classes, each_class), kernel.new_sieve(size, 4), out
    )
    for condition, group, batch in np.ndindex(out.shape[:3]):
        kinds = classes[user_class[batch]]
        own = np.flatnonzero((kinds == group) | (not each_class))
        sinr, iot, power = (values[rows[condition], batch, own] for values in (sinr_db, iot_db, power_dbm))
        edge_db, at_edge = edge_band(sinr, 1 - shares[condition], width)
        lost, full = lost_db[batch, own], at_edge & (power == 23)
        expected = [edge_db, row_quantiles(gain_db[batch, own[own < dropped]], shares[condition]), at_edge.sum()]
        expected += [
            iot[at_edge].sum(dtype=float),
            power[at_edge].sum(dtype=float),
            full.sum(),
            iot[full].sum(dtype=float),
        ]
        expected += [lost[at_edge].sum(dtype=float), lost[full].sum(dtype=float), 0]  # the caller fills in the target
        expected += [
            *np.bincount(kinds[own][sinr < np.float32(edge_db)], minlength=3),
            *np.bincount(kinds[own], minlength=3),
        ]
        assert out[condition, group, batch] == pytest.approx(np.array(expected), rel=1e-9, abs=1e-6)


def test_four_draws_fall_one_in_each_quarter_of_the_walls_law_and_change_nothing_else():
    study, users = load_study("uma"), 4000
    one, four = (
        Sampler(study, 2000).batch(0, users, conditions(study, [0.5], ["dl"]), terms=True, draws=draws)
        for draws in (1, 4)
    )
    assert np.array_equal(four.links["dl"].sinr_db[:, :users], one.links["dl"].sinr_db)
    assert np.array_equal(four.dl_sir_db, np.tile(one.dl_sir_db, 4))
    shares = np.sort(stats.norm.cdf(four.terms["penetration_loss_db"].reshape(4, users), 9, 5), axis=0)
    assert np.diff(shares, axis=0) == pytest.approx(0.25, abs=1e-4)
    assert stats.kstest(4 * shares[0], "uniform").pvalue > 1e-4


@pytest.mark.parametrize("direction", ["dl", "ul"])
def test_behind_a_drawn_wall_a_lone_site_has_the_range_that_quadrature_gives(direction):
    keys = LONE_SITE | {"ue.car_share": 1, "layout.min_distance_m": 0, "precision_db": 0.03, "directions": [direction]}
    row = table("budgets", "umi", keys | {f"{direction}.rates_mbps": [], f"{direction}.control.sinr_db": 0}).iloc[0]
    # M.2135's UMi NLoS rises 36.7 dB a decade, the square's corner is at the cell range, and a car loses 9 +/- 5 dB.
    steps = (np.arange(400) + 0.5) / 400
    gains_db = -36.7 * np.log10(np.hypot(steps, steps[:, None]) / np.sqrt(2))
    bearable_db = {"dl": 41 + 17 - 2 + 97.4576, "ul": 24 + 17 - 2 + 109.4576}[direction]
    served = [
        stats.norm.cdf(bearable_db - mapl_db + gains_db, 9, 5).mean()
        for mapl_db in row["mapl_db"] + np.array([-1, 1]) * SIGMAS * 0.03 / 1.96
    ]
    assert served[0] > 0.95 > served[1]
