"""Panels whose noise follows on from year to year, and the estimates behind any grouping."""

import numpy as np
import pytest
from scipy import stats

import pathscope as ps
from benchmarks.simulate.dependent import SerialPanel
from pathscope.fusion.serial import serial_noise
from pathscope.notices import gathered

SMALL = SerialPanel(units=10, years=25, predictors=1, correlation=0.7, unevenness=0.4)


def test_serial_noise_keeps_equal_slopes_together():
    splits = []
    for seed in range(8):
        X, y, units = SerialPanel(predictors=1, correlation=0.7, unevenness=0.4).draw(seed)
        plain, serial = (ps.cards(X, y, units=units, noise=n) for n in ("independent", "serial"))
        assert gathered(plain.notices)[0].remedies[0].values == {"noise": "serial"}
        splits.append([plain.n_groups > 1, serial.n_groups > 1])
    assert np.sum(splits, axis=0)[0] >= 5 and np.sum(splits, axis=0)[1] <= 1


@pytest.mark.parametrize("correlation", [0.0, 0.5, 0.8])
def test_the_correlation_is_estimated_without_the_residuals_bias(correlation):
    X, y, units = SerialPanel(units=150, years=12, correlation=correlation).draw(0)
    rows = [np.flatnonzero(units == unit) for unit in range(150)]
    noise = serial_noise(np.column_stack([np.ones(len(y)), X]), X[:, :0], y, rows)
    assert noise.correlation == pytest.approx(correlation, abs=0.08)


def test_times_put_shuffled_rows_back_in_order():
    X, y, units = SMALL.draw(0)
    order, years = np.random.default_rng(0).permutation(250), np.arange(250) % 25
    fit = ps.cards(X, y, "basic", units=units, noise="serial")
    again = ps.cards(
        X[order], y[order], "basic", units=units[order], noise="serial", times=years[order]
    )
    assert np.sort(again.coef) == pytest.approx(np.sort(fit.coef), rel=1e-6)


@pytest.mark.parametrize("noise", ["independent", "serial"])
def test_cross_validation_finds_two_kinds_of_unit(noise):
    X, y, units = SerialPanel(units=10, years=30, predictors=1, correlation=0.3, gap=3).draw(0)
    fit = ps.cards(X, y, "basic", units=units, noise=noise, criterion="cv", folds=5)
    assert fit.n_groups == 2 and np.ptp(fit.coef) == pytest.approx(3, abs=0.4)


def test_unfused_estimates_are_the_plain_regression():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(60, 5))
    y = X @ np.linspace(0.5, 1, 5) + rng.normal(size=60)
    table, full = ps.cards(X, y).unfused(), np.column_stack([X, np.ones(60)])
    coef, rss = np.linalg.lstsq(full, y)[:2]
    reach = stats.t.ppf(0.975, 54) * np.sqrt(rss / 54 * np.diag(np.linalg.inv(full.T @ full)))
    assert table["estimate"].to_numpy() == pytest.approx(coef[:5])
    assert table["upper"].to_numpy() == pytest.approx((coef + reach)[:5])
