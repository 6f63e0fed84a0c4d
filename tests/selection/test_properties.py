"""Optimality and invariance on seeded random problems, awkward ones included."""

import numpy as np
import pytest

import pathscope as ps
from benchmarks.simulate.regression import grouped_regression
from tests.oracles import kkt_violations, orthonormal_blocks

METHODS = ["lasso", "mcp", "scad", "lars", "garrote"]


def awkward_problem(seed, family):
    """Any shape, correlation, units and weights, with duplicate and constant columns."""
    rng = np.random.default_rng(seed)
    n = int(rng.choice([25, 60, 150]))
    sizes = rng.integers(1, 6, rng.choice([4, 12, 40])).tolist()
    correlation = rng.choice([0, 0.5, 0.95])
    X, y, groups = grouped_regression(n, sizes, family=family, correlation=correlation, seed=seed)
    if rng.random() < 0.5:
        X[:, -1] = X[:, rng.integers(X.shape[1] - 1)]
        X[:, rng.integers(1, X.shape[1])] = 3.0
    intercept = bool(rng.random() < 0.8)
    X = (X + intercept * rng.normal(0, 5, X.shape[1])) * 10.0 ** rng.integers(-4, 5, X.shape[1])
    order = rng.permutation(X.shape[1])
    options = {
        "intercept": intercept,
        "weights": rng.uniform(0.1, 3, n) if rng.random() < 0.5 else None,
        "group_weights": {1: 2.5, 2: rng.choice([0, 1]) if n > 25 else 1, 3: 0.3},
    }
    return X[:, order], y, groups[order], options


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson"])
@pytest.mark.parametrize("method", ["lasso", "mcp", "scad"])
def test_kkt_conditions_hold_at_every_lambda(method, family, seed):
    X, y, groups, options = awkward_problem(seed, family)
    tol = 1e-5 if seed % 3 else 1e-8
    path = ps.group_path(X, y, groups, method, family, n_lambdas=25, tol=tol, **options)
    assert path.converged.all()
    assert kkt_violations(path, X, y, groups, **options).max() <= tol
    assert path.n_selected[0] == 0


@pytest.mark.parametrize("seed", range(20))
def test_lars_keeps_active_scores_equal_and_the_others_below(seed):
    X, y, groups, options = awkward_problem(seed, "gaussian")
    path = ps.group_path(X, y, groups, "lars", **options)
    w = np.ones(len(y)) if options["weights"] is None else options["weights"]
    residuals = (y[:, None] - path.predict(X)) * (w / w.sum())[:, None]
    assert path.converged.all() and path.lambdas[-1] == 0 and (np.diff(path.lambdas) < 0).all()
    for label, (members, _, Z) in orthonormal_blocks(X, groups, w, options["intercept"]).items():
        bound = path.lambdas * np.sqrt(Z.shape[1]) * options["group_weights"].get(label, 1)
        excess = (np.linalg.norm(Z.T @ residuals, axis=0) - bound) / path.lambda_max
        assert excess.max() < 1e-8
        assert np.abs(excess[path.coef[:, members].any(axis=1)]).max(initial=0) < 1e-8


@pytest.mark.parametrize("seed", range(20))
def test_garrote_reaches_zero_with_a_falling_residual(seed):
    X, y, groups, options = awkward_problem(seed, "gaussian")
    path = ps.group_path(X, y, groups, "garrote", **options)
    assert path.converged.all() and path.lambdas[-1] == 0 and (np.diff(path.lambdas) < 0).all()
    assert np.diff(path.deviance).max() < 1e-9 * path.null_deviance


@pytest.mark.parametrize("shape", [(60, 6), (20, 15)])
@pytest.mark.parametrize("method", METHODS)
def test_fit_ignores_order_units_and_coding_of_columns(method, shape):
    n, count = shape
    X, y, groups = grouped_regression(n, [3] * count, correlation=0.6)
    rng = np.random.default_rng(1)
    recoded = np.hstack([X[:, groups == g] @ rng.normal(size=(3, 3)) for g in range(count)])
    recoded = recoded * 10.0 ** rng.integers(-6, 7, 3 * count)
    recoded += 100 * recoded.std(axis=0)
    order = rng.permutation(3 * count)
    path = ps.group_path(X, y, groups, method, tol=1e-9)
    other = ps.group_path(recoded[:, order], 1e6 + 100 * y, groups[order], method, tol=1e-9)
    np.testing.assert_allclose(
        (other.predict(recoded[:, order]) - 1e6) / 100, path.predict(X), atol=1e-5
    )
    np.testing.assert_allclose(other.df, path.df, atol=1e-5)


@pytest.mark.parametrize(
    ("method", "family"),
    [(m, "gaussian") for m in METHODS] + [("lasso", "binomial"), ("mcp", "poisson")],
)
def test_whole_number_weights_are_repeated_rows(method, family):
    X, y, groups = grouped_regression(70, [2, 3, 1], family=family)
    times = np.random.default_rng(0).integers(0, 4, 70)
    options = {"method": method, "family": family, "unpenalized": [2], "tol": 1e-9}
    weighted = ps.group_path(X, y, groups, weights=times, **options)
    repeated = ps.group_path(np.repeat(X, times, axis=0), np.repeat(y, times), groups, **options)
    np.testing.assert_allclose(weighted.lambdas, repeated.lambdas, atol=1e-12)
    np.testing.assert_allclose(weighted.coef, repeated.coef, atol=1e-6)


def test_nearly_collinear_groups_converge():
    X, y, groups = grouped_regression(100, [2] * 20, correlation=0.99999)
    path = ps.group_path(X, y, groups, lambda_min_ratio=1e-7, tol=1e-9)
    assert kkt_violations(path, X, y, groups).max() <= 1e-9


def test_working_sets_wider_than_the_data_converge():
    X, y, groups = grouped_regression(20, [15] * 12, correlation=0.3)
    path = ps.group_path(X, y, groups, lambda_min_ratio=1e-3)
    assert np.count_nonzero(path.coef[-1]) > 2 * len(y)
    assert kkt_violations(path, X, y, groups).max() <= 1e-5


def test_reported_violation_is_the_true_one_when_a_fit_is_cut_short():
    X, y, groups = grouped_regression(40, [3] * 30, correlation=0.9)
    path = ps.group_path(X, y, groups, max_iter=1)
    true = kkt_violations(path, X, y, groups)
    np.testing.assert_allclose(path.kkt, true, atol=1e-10)
    assert (path.converged == (true <= 1e-5)).all() and not path.converged.all()


def test_raw_powers_of_a_year_keep_their_rank():
    year = np.arange(1990.0, 2020.0)
    y = 0.01 * (year - 2005) ** 3 + np.cos(year)
    path = ps.group_path(year[:, None] ** [1, 2, 3], y, [0, 0, 0], lambdas=0)
    expected = np.polynomial.Polynomial.fit(year, y, 3)(year)
    np.testing.assert_allclose(path.predict(year[:, None] ** [1, 2, 3], 0), expected, atol=1e-5)
