from itertools import combinations, product

import numpy as np
import pytest

import pathscope as ps
from pathscope.pathways.solver import search
from pathscope.pathways.solver.noise import estimate_precision
from pathscope.pathways.solver.search import Budgets, project
from pathscope.simulate.pathways import mediated


def subsets(p):
    return [list(s) for k in range(p + 1) for s in combinations(range(p), k)]


def least_squares(y, penalized, free, ridge):
    k = penalized.shape[1]
    design = np.block(
        [[penalized, free], [np.sqrt(ridge) * np.eye(k), np.zeros((k, free.shape[1]))]]
    )
    y = np.vstack([y, np.zeros((k, y.shape[1]))])
    return (
        np.sum((y - design @ np.linalg.lstsq(design, y, rcond=1e-11)[0]) ** 2)
        if design.size
        else np.sum(y**2)
    )


def combined(first, second, p):
    """The least objective by pathways and edges allowed, from each side's cost for every set."""
    best = np.full((p + 1, 2 * p + 1), np.inf)
    for (a, u), (b, v) in product(
        zip(subsets(p), first, strict=True), zip(subsets(p), second, strict=True)
    ):
        cell = len(set(a) & set(b)), len(a) + len(b)
        best[cell] = min(best[cell], u + v)
    return np.minimum.accumulate(np.minimum.accumulate(best, axis=0), axis=1)


def enumerated(X, M, Y, free, ridge):
    p = M.shape[1]
    costs = [[least_squares(M[:, [j]], x, free, ridge) for x in (X[:, :0], X)] for j in range(p)]
    first = [sum(costs[j][j in a] for j in range(p)) for a in subsets(p)]
    second = [least_squares(Y, M[:, b], np.hstack([free, X]), ridge) for b in subsets(p)]
    return combined(first, second, p)


def problem(seed, n=25, p=6):
    rng = np.random.default_rng(seed)
    q, m = 1 + seed % 2, 1 + seed // 2 % 2
    X, Z = rng.normal(size=(n, q)), rng.normal(size=(n, 1))
    M = X @ rng.normal(0, 0.4, (q, p)) + rng.normal(size=(n, p)) + 1.5 * rng.normal(size=(n, 1)) + Z
    if seed % 5 == 4:
        M[:, 1] = M[:, 3]
    return X, M, M @ rng.normal(0, 0.5, (p, m)) + X[:, :1] + rng.normal(size=(n, m)) + 3, Z


CELLS = [(0, 0), (0, 3), (1, 2), (1, 5), (2, 4), (2, 9), (0, 12), (6, 7), (6, 12)]


@pytest.fixture(params=[True, False], ids=["warm", "cold"])
def start(request, monkeypatch):
    """Cold, the exact search has to find every optimum itself."""
    if not request.param:
        monkeypatch.setattr(search, "improve", lambda *_: search.NO_EDGES)
        monkeypatch.setattr(
            "pathscope.pathways.solver.exact.improve",
            lambda model, edges, _: model.independent(edges),
        )


@pytest.mark.parametrize("ridge", [0, 4.0])
@pytest.mark.parametrize("seed", range(10))
def test_equal_to_enumeration(seed, ridge, start):
    X, M, Y, Z = problem(seed, n=8 if seed > 7 else 25)
    intercept = seed % 3 > 0
    truth = enumerated(X, M, Y, np.hstack([Z, np.ones((len(X), int(intercept)))]), ridge)
    for cell in CELLS:
        fit = ps.mediation(X, M, Y, Z, *cell, "identity", ridge, intercept)
        assert fit.optimal and fit.lower_bound <= truth[cell]
        assert fit.objective == pytest.approx(truth[cell], rel=1e-8)
        assert len(fit.pathways) <= cell[0]
        assert fit.alpha.any(axis=1).sum() + fit.beta.any(axis=0).sum() <= cell[1]
        stopped = ps.mediation(X, M, Y, Z, *cell, "identity", ridge, intercept, time_limit=0)
        assert stopped.lower_bound <= truth[cell] <= stopped.objective * (1 + 1e-12)
        assert stopped.optimal or "not proved" in " ".join(stopped.notices)


@pytest.mark.parametrize("ridge", [0, 10.0])
@pytest.mark.parametrize("noise", ["diagonal", "full"])
@pytest.mark.parametrize("seed", range(4))
def test_weighted_objectives_equal_enumeration_on_the_kronecker_design(seed, noise, ridge, start):
    X, M, Y, Z = problem(seed, n=40, p=5)
    free = np.hstack([Z, np.ones((40, 1))])
    x, m = (v - free @ np.linalg.lstsq(free, v)[0] for v in (X, M))
    x = np.linalg.qr(x)[0] * np.sqrt(40)
    m /= np.sqrt(((m - x @ x.T @ m / 40) ** 2).sum(axis=0) / (38 - x.shape[1]))
    for cell in [(1, 3), (0, 4), (2, 7)]:
        fit = ps.mediation(X, M, Y, Z, *cell, noise, ridge)
        model = fit._solution.grid.model
        root = np.linalg.cholesky(
            np.eye(5) if noise == "diagonal" else model.precision @ np.eye(5)
        ).T
        response, nothing = (m @ root.T).T.reshape(-1, 1), np.zeros((200, 0))
        first = [
            least_squares(response, np.kron(root[:, a], x), nothing, ridge) for a in subsets(5)
        ]
        second = [
            least_squares(Y @ model.whitening, m[:, b], np.hstack([free, X]), ridge)
            for b in subsets(5)
        ]
        truth = combined(first, second, 5)[cell]
        assert fit.optimal and fit.lower_bound <= truth
        assert fit.objective == pytest.approx(truth, rel=1e-8)


def test_the_objective_is_the_plain_sum_of_squares_of_the_reported_coefficients():
    X, M, Y, _ = problem(3)
    fit = ps.mediation(X, M, Y, None, 1, 5, "identity", 0, intercept=False)
    errors = np.hstack([M - X @ fit.alpha.T, Y - M @ fit.beta.T - X @ fit.gamma.T])
    assert fit.objective == pytest.approx(np.sum(errors**2))


def test_the_projection_equals_enumeration():
    for seed in range(10):
        weights = np.random.default_rng(seed).integers(0, 5, (2, 4)).astype(float)
        truth = combined(*([-w[s].sum() for s in subsets(4)] for w in weights), 4)
        for cell in np.ndindex(truth.shape):
            edges = project(weights, Budgets(*cell))
            assert Budgets(*cell).allow(edges)
            assert (
                sum(w[list(s)].sum() for w, s in zip(weights, edges, strict=True)) == -truth[cell]
            )


def test_the_dual_proves_a_wide_problem_that_least_squares_cannot():
    study = mediated(400, 3000, (2, 3, 3), effect=1, correlation=0.1)
    plain, ridged = (
        ps.mediation(study.X, study.M, study.y, None, 2, 10, ridge=r) for r in (0, 400)
    )
    assert ridged.optimal and not plain.optimal and "needs a ridge" in plain.notices[-1]
    np.testing.assert_allclose(ridged.beta, plain.beta)
    np.testing.assert_allclose(ridged.beta[0], study.beta, atol=0.2)


@pytest.mark.parametrize(("n", "p"), [(3000, 8), (300, 150), (100, 600)])
def test_the_error_correlation_is_recovered(n, p):
    study = mediated(n, p, (1, 1, 1), correlation=0.5)
    residuals = ps.mediation(study.X, study.M, study.y, None, 0, 0)._solution.residuals
    truth = np.linalg.inv(0.5 * np.eye(p) + 0.5)
    error = estimate_precision(residuals) @ np.eye(p) - truth
    assert np.linalg.norm(error) < 0.25 * np.linalg.norm(truth)
