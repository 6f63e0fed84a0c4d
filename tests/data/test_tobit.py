"""The censored regression, and the chain that draws non-detects with it."""

import numpy as np
import pytest
from scipy import optimize, stats
from statsmodels.tools.numdiff import approx_hess

from pathscope.data.chained import Chain
from pathscope.data.non_detects import NonDetects
from pathscope.data.tobit import drawn_below, fit_tobit


def regression(n=400):
    rng = np.random.default_rng(0)
    X = np.column_stack([np.ones(n), rng.normal(size=n), rng.integers(2, size=n)])
    truth, limits = X @ [0, 0.8, -0.5] + 0.7 * rng.normal(size=n), rng.choice([-0.3, 0.4], n)
    return X, np.maximum(truth, limits), truth < limits


def chain_of(truth, limits, helpers, gaps=None, clusters=None, floor=-np.inf):
    """With `limits` for each cell: -inf where a column has none."""
    gaps = np.zeros(truth.shape, dtype=bool) if gaps is None else gaps
    limits = np.broadcast_to(limits, truth.shape)
    cells = (truth < limits) & ~gaps
    known = np.where(cells, limits, np.nan)
    substitutes = known / np.sqrt(2) if floor == 0 else known - np.log(2) / 2
    marks = {
        j: NonDetects(cells[:, j], known[:, j], substitutes[:, j], floor)
        for j in range(truth.shape[1])
    }
    start = np.where(cells, substitutes, np.where(gaps, truth.mean(axis=0), truth))
    return Chain(start, gaps, np.arange(truth.shape[1]), helpers, clusters, marks), cells


def draws(chain, number):
    return np.array([chain.draw(np.random.default_rng(seed)) for seed in range(number)])


def test_the_fit_and_the_spread_of_its_draws_are_those_of_maximum_likelihood():
    X, z, censored = regression()

    def deviance(point):
        normal = stats.norm(X @ point[:-1], point[-1])
        return -np.where(censored, normal.logcdf(z), normal.logpdf(z)).sum()

    best = optimize.minimize(deviance, [0, 0, 0, 1], method="Nelder-Mead", tol=1e-9).x
    fit = fit_tobit(X, z, censored, np.zeros(3), (~censored).sum())
    np.testing.assert_allclose(np.append(fit.mode[:-1], 1) / fit.mode[-1], best, atol=1e-4)

    errors = np.sqrt(np.diag(np.linalg.inv(approx_hess(best, deviance))))
    rng = np.random.default_rng(1)
    drawn = np.array([np.append(*fit.drawn(rng)) for _ in range(2000)])
    np.testing.assert_allclose(drawn.std(axis=0), errors, rtol=0.07)


def test_a_class_in_which_nothing_was_detected_gets_no_absurd_values():
    X, z, censored = regression()
    X = np.column_stack([X, censored & (np.arange(len(z)) < 30)])
    rng = np.random.default_rng(0)
    drawn = np.array([drawn_below(X, z, censored, None, rng) for _ in range(50)])
    assert (drawn < z[censored]).all() and drawn.min() > -12


def test_draws_lie_under_their_own_limits_and_restore_the_distribution():
    rng = np.random.default_rng(3)
    logs = rng.normal(size=(3000, 1))
    y = 0.6 * logs + 0.8 * rng.normal(size=logs.shape)
    limits, gaps = rng.choice([0.8, 2.0], logs.shape), rng.random(logs.shape) < 0.1
    chain, cells = chain_of(np.exp(logs), limits, y, gaps, floor=0.0)
    drawn, seen = draws(chain, 2), ~cells & ~gaps
    assert chain.drawing(["lead"]).logged == ("lead",)
    assert (drawn > 0).all() and (drawn[:, cells] < limits[cells]).all()
    assert (drawn[:, seen] == np.exp(logs)[seen]).all()
    assert np.log(drawn).std() == pytest.approx(logs.std(), abs=0.05)
    assert np.corrcoef(np.log(drawn[0, :, 0]), y[:, 0])[0, 1] == pytest.approx(0.6, abs=0.04)
    assert (drawn[:, gaps] < 0.8).mean() == pytest.approx(stats.norm.cdf(np.log(0.8)), abs=0.08)


def test_close_columns_that_are_mostly_under_their_limits_converge():
    rng = np.random.default_rng(4)
    truth = np.sqrt(0.9) * rng.normal(size=(2000, 1)) + np.sqrt(0.1) * rng.normal(size=(2000, 3))
    drawn = np.vstack(draws(chain_of(truth, 0.25, np.ones((2000, 1)))[0], 3))
    np.testing.assert_allclose(np.cov(drawn.T), np.cov(truth.T), atol=0.08)


def test_a_value_at_the_floor_is_not_logged_and_a_few_detected_values_are_not_fitted():
    truth = np.random.default_rng(5).normal(3, 1, (50, 2))
    limits = np.tile([2.5, np.sort(truth[:, 1])[-3]], (50, 1))
    truth[0, 0], limits[0, 0] = 0.0, -np.inf
    chain, cells = chain_of(truth, limits, np.ones((50, 1)), floor=0.0)
    drawing = chain.drawing(["zero", "rare"])
    assert (drawing.logged, drawing.plain, drawing.held) == ((), ("zero",), ("rare",))
    np.testing.assert_allclose(draws(chain, 1)[0, cells[:, 1], 1], limits[0, 1] / np.sqrt(2))


def test_draws_keep_what_a_cluster_shares():
    rng, clusters = np.random.default_rng(6), np.arange(1500) // 5
    own, shared = rng.normal(size=(2, 300))[:, clusters]
    truth = np.column_stack([own, 0.8 * shared + 0.6 * rng.normal(size=1500)])
    gaps = np.column_stack([np.arange(1500) % 7 == 0, np.zeros(1500, dtype=bool)])
    chain, _ = chain_of(truth, 0.2, np.ones((1500, 1)), gaps, clusters)
    drawn = draws(chain, 2).reshape(2, 300, 5, 2)
    assert (np.ptp(drawn[..., 0], axis=2) == 0).all()
    assert ((drawn[..., 0] < 0.2) == (own < 0.2).reshape(300, 5)).all()
    assert drawn[..., 0].std() == pytest.approx(own.std(), abs=0.12)
    assert drawn[..., 1].var(axis=2, ddof=1).mean() == pytest.approx(0.36, abs=0.05)
    assert drawn[..., 1].var() == pytest.approx(truth[:, 1].var(), abs=0.12)
