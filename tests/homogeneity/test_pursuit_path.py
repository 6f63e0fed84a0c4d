import tracemalloc

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.linalg import hadamard

import pathscope as ps
from pathscope.homogeneity.solver import pursuit
from pathscope.simulate.homogeneity import shared_effects
from tests.homogeneity import oracles

UNIQUE = ["random", "duplicated", "orthogonal", "tied"]
KINDS = [*UNIQUE, "dependent", "shares", "wide", "wide tied"]


def knots_and_between(path):
    return np.concatenate(
        [[2 * path.lambdas[0]], path.lambdas, path.lambdas[:-1] * 0.7 + path.lambdas[1:] * 0.3]
    )


@pytest.mark.parametrize("lambda2", [np.inf, 0.73])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", UNIQUE)
def test_equals_a_conic_solver_at_knots_and_between(kind, seed, lambda2):
    X, y = oracles.awkward(kind, seed)
    path = ps.pursuit_path(X, y, lambda0=0.031, lambda2=lambda2)
    solution = oracles.pursuit(X, y, 0.031, lambda2)
    assert path.lambdas[-1] == 0 and (np.diff(path.lambdas) < 0).all()
    for lam in knots_and_between(path):
        if lam > 0:
            np.testing.assert_allclose(path.at(lam), solution(lam)[0], atol=1e-6)
    least_squares = np.linalg.lstsq(X - X.mean(axis=0), y)[0]
    np.testing.assert_allclose(path.at(0), least_squares, atol=1e-9)


@pytest.mark.parametrize("kind", KINDS[len(UNIQUE) :])
def test_fitted_values_equal_a_conic_solvers_where_coefficients_are_not_unique(kind):
    X, y = oracles.awkward(kind, 0)
    path, solution = ps.pursuit_path(X, y), oracles.pursuit(X, y, 0, np.inf)
    for lam in (path.lambdas[:-1] + path.lambdas[1:]) / 2:
        np.testing.assert_allclose(path.fit(lam).predict(X), solution(lam)[1], atol=1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_optimality_conditions_hold_on_many_draws(kind):
    for seed in range(25):
        X, y = oracles.awkward(kind, seed)
        path = ps.pursuit_path(X, y, lambda2=[np.inf, 0.21, 0.87][seed % 3])
        assert path.lambdas[-1] == 0
        h = np.zeros(X.shape[1])
        for b in path.iterates[-1:]:
            h = (np.sign(b[:, None] - b) * (np.abs(b[:, None] - b) > path.lambda2)).sum(axis=1)
        for lam in knots_and_between(path):
            b = path.at(lam)
            residual = y - X @ b
            pull = X.T @ (residual - residual.mean()) / len(y)
            pull += lam * (h - np.sign(b[:, None] - b).sum(axis=1))
            for value in np.unique(b):
                inside = np.sort(pull[b == value])[::-1].cumsum()
                k = np.arange(1, len(inside) + 1)
                assert (inside <= lam * k * (len(inside) - k) + 1e-8).all() and inside[-1] > -1e-8


def test_an_orthogonal_design_splits_in_closed_form():
    X = hadamard(8)[:, 1:7].astype(float)
    path = ps.pursuit_path(X, X @ [-3, -3, 0, 0, 3, 3])
    np.testing.assert_allclose(path.lambdas, [0.75, 0])
    np.testing.assert_allclose(path.at(0.5), [-1, -1, 0, 0, 1, 1], atol=1e-12)
    assert path.events.event.tolist() == ["split"]
    assert path.events.parts[0] == (("x0", "x1"), ("x2", "x3"), ("x4", "x5"))


def test_events_rebuild_the_grouping():
    study = shared_effects(30, np.repeat([0.0, 1.0], 6), correlation=0.7)
    path = ps.pursuit_path(study.X, study.y)
    groups, events = {frozenset(path.names)}, path.events
    assert set(events.event) == {"merge", "split"}
    for upper, lower in zip(path.lambdas, path.lambdas[1:], strict=False):
        for event in events[events.lambda1 == upper].itertuples():
            parts = set(map(frozenset, event.parts))
            whole = {frozenset().union(*parts)}
            old, new = (parts, whole) if event.event == "merge" else (whole, parts)
            assert old <= groups
            groups = groups - old | new
        assert groups == set(map(frozenset, path.fit((upper + lower) / 2).groups().members))


def test_a_long_path_is_the_same_in_stretches(monkeypatch):
    study = shared_effects(40, np.repeat([0.0, 1.0], 12), correlation=0.5)
    whole = ps.pursuit_path(study.X, study.y)
    monkeypatch.setattr(pursuit, "_STRETCH_CELLS", 1)
    pieces = ps.pursuit_path(study.X, study.y)
    assert len(pieces._solution.restarts) > 2
    np.testing.assert_allclose(pieces.lambdas, whole.lambdas, rtol=1e-9)
    np.testing.assert_allclose(pieces.coef, whole.coef, atol=1e-10)
    assert pieces.events.parts.tolist() == whole.events.parts.tolist()


def test_memory_is_far_below_knots_times_columns():
    study = shared_effects(330, np.random.default_rng(0).integers(0, 2, 280))
    ps.pursuit_path(study.X[:, :3], study.y)
    tracemalloc.start()
    path = ps.pursuit_path(study.X, study.y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.7 * 8 * len(path.lambdas) * 280


def test_a_cap_ends_the_path_and_says_so():
    X, y = oracles.awkward("wide", 1)
    path, whole = ps.pursuit_path(X, y, max_groups=4), ps.pursuit_path(X, y)
    end = path.lambdas[-1]
    assert end > 0 and "more than 4 groups" in path.notices[-1]
    assert path.fit(end).n_groups <= 4 < whole.fit(end * (1 - 1e-6)).n_groups
    with pytest.raises(ps.InputError, match="more than 4 groups"):
        path.at(end / 2)


def test_near_copies_end_the_path_before_it_goes_wrong():
    for seed in range(10):
        X, y = oracles.awkward("random", seed)
        X = np.column_stack([X, X[:, 0] + 1e-8 * np.random.default_rng(seed).normal(size=32)])
        path = ps.pursuit_path(X, y)
        assert path.lambdas[-1] == 0 or "nearly collinear" in path.notices[-1]
        assert np.abs(path.at(1e-5)).max() < 10


@pytest.mark.parametrize("intercept", [True, False])
def test_covariates_are_free(intercept):
    X, y = oracles.awkward("random", 4)
    X, Z = X[:, :5], X[:, 5:] + 100
    fit = ps.pursuit_path(X, y, 0.02, 0.6, covariates=Z, intercept=intercept).fit(0.05)
    free = np.column_stack([Z, np.ones((32, int(intercept)))])
    coef, eta = oracles.pursuit(X, y, 0.02, 0.6, free)(0.05)
    np.testing.assert_allclose(fit.coef, coef, atol=1e-6)
    np.testing.assert_allclose(fit.predict(X, Z), eta, atol=1e-6)


def test_a_network_weights_by_root_degree():
    X, y = oracles.awkward("random", 2)
    frame = pd.DataFrame(X, columns=list("abcdefg"))
    edges = [("a", "b"), ("b", "a"), ("a", "c"), ("a", "d"), ("e", "f"), ("e", "e"), ("a", "zz")]
    weights = np.sqrt([3, 1, 1, 1, 1, 1, 1])
    for network in (edges, nx.Graph(edges), pd.DataFrame(edges)):
        fit = ps.pursuit_path(frame, y, network=network).fit(0.1)
        np.testing.assert_allclose(fit.coef, weights * ps.pursuit_path(X * weights, y).at(0.1))
        assert "“zz”" in fit.notices[0] and "“g”" in fit.notices[1]
        assert fit.graph().number_of_edges() == 4


def test_standardizing_removes_units():
    X, y = oracles.awkward("random", 3)
    units = 10.0 ** np.arange(-3, 4)
    plain, scaled = (ps.pursuit_path(x, y, standardize=True).fit(0.1) for x in (X, X * units))
    np.testing.assert_allclose(scaled.coef * units, plain.coef)
    np.testing.assert_allclose(plain.shared, plain.coef * X.std(axis=0, ddof=1))
    assert (scaled.labels == plain.labels).all()
