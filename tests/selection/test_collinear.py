"""Smooth spectra, whose neighbouring channels are correlated beyond 0.9999."""

import cvxpy as cp
import numpy as np
import pytest
from sklearn.linear_model import lars_path

import pathscope as ps
from pathscope.selection.solver.active_set import weighted_lasso
from pathscope.selection.solver.norms import group_lasso

CHANNELS = np.arange(60)


def spectra(n=120):
    rng = np.random.default_rng(0)
    peaks = np.exp(-(((CHANNELS - np.linspace(0, 60, 12)[:, None]) / 25) ** 2))
    amounts = rng.normal(size=(n, 12))
    X = amounts @ peaks + 5 * rng.normal(size=(n, 1)) + 1e-5 * rng.normal(size=(n, 60))
    return X, amounts[:, 3:6] + 0.3 * rng.normal(size=(n, 3))


def test_the_lasso_is_that_of_lars():
    X, Y = spectra()
    path, Z = ps.group_path(X, Y[:, 0], CHANNELS), (X - X.mean(axis=0)) / X.std(axis=0)
    knots, _, coef = lars_path(
        Z, Y[:, 0] - Y[:, 0].mean(), method="lasso", alpha_min=path.lambdas[-1] / 2
    )
    exact = np.array([np.interp(path.lambdas, knots[::-1], row[::-1]) for row in coef])
    assert path.converged.all()
    np.testing.assert_allclose(Z @ (path.coef * X.std(axis=0)).T, Z @ exact, atol=5e-3)


@pytest.mark.parametrize(
    "groups",
    [CHANNELS, CHANNELS // 2, np.minimum(CHANNELS, 30 + CHANNELS // 5)],
    ids=["single", "pairs", "mixed"],
)
@pytest.mark.parametrize(
    "case", ["mcp", "scad", "sparse_group", "binomial", "cox", "multinomial", "mgaussian"]
)
def test_every_point_converges(groups, case):
    X, Y = spectra()
    y = Y[:, 0]
    responses = {
        "binomial": y > 0,
        "cox": np.exp(y),
        "multinomial": Y.argmax(axis=1),
        "mgaussian": Y,
    }
    options = {"family": case} if case in responses else {"method": case}
    status = np.ones(len(y)) if case == "cox" else None
    assert ps.group_path(
        X, responses.get(case, y), groups, status=status, n_lambdas=30, **options
    ).converged.all()


@pytest.mark.parametrize("size", [1, 3])
@pytest.mark.parametrize("seed", range(4))
def test_the_exact_steps_agree_with_a_conic_solver(size, seed):
    rng = np.random.default_rng(seed)
    X, y = rng.normal(size=(10, 12)) + 3 * rng.normal(size=(10, 1)), rng.normal(size=10)
    blocks, weights = np.arange(12) // size, np.append(0, rng.uniform(0.2, 1, 12 // size - 1))
    b = cp.Variable(12)
    cost = cp.sum_squares(y - X @ b) / 2 + sum(
        w * cp.norm(b[blocks == g]) for g, w in enumerate(weights)
    )
    least = cp.Problem(cp.Minimize(cost)).solve(cp.CLARABEL)
    coef = rng.normal(size=12) * (blocks % 2)
    if size == 1:
        weighted_lasso(X.T @ X, X.T @ (y - X @ coef), weights, coef, 1e-9, False)
    else:
        coef = group_lasso(X.T @ X, X.T @ (y - X @ coef), coef, blocks, weights, 1e-9)
    b.value = coef
    assert cost.value == pytest.approx(least, abs=1e-6)
