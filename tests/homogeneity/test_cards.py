import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import normalized_mutual_info_score

import pathscope as ps
from pathscope.homogeneity.solver import lla
from pathscope.homogeneity.solver.active_set import edge_list, fuse
from pathscope.simulate.homogeneity import shared_effects
from pathscope.simulate.ke_fan_wu import cards_experiment, panel_experiment
from tests.homogeneity import oracles


def small(family="gaussian", seed=0):
    study = shared_effects(120, np.repeat([-0.6, 0.0, 0.6], 3), correlation=0.3, seed=seed)
    if family == "gaussian":
        return study.X, study.y
    return study.X, 1.0 * (np.random.default_rng(seed).random(120) < expit(study.X @ study.coef))


@pytest.mark.parametrize("sparse", [False, True])
@pytest.mark.parametrize("penalty", ["scad", "mcp", "l1"])
@pytest.mark.parametrize("family", ["gaussian", "binomial"])
def test_every_convex_step_equals_a_conic_solvers(family, penalty, sparse, monkeypatch):
    (X, y), steps = small(family), []
    X, Z = X[:, 1:], X[:, :1]
    loss = lla.Logistic if family == "binomial" else lla.SquaredError
    minimise = loss.minimise

    def recorded(self, graph, weights, point):
        assert minimise(self, graph, weights, point)
        steps.append((graph, weights, point[:8].copy()))
        return True

    monkeypatch.setattr(loss, "minimise", recorded)
    first = np.linspace(-0.5, 0.6, 8) + 0.2 * np.cos(np.arange(8))
    grid = {"delta": 0.15, "lambda1": [0.05, 0.02], "lambda2": 0.03, "preliminary": first}
    ps.cards(X, y, family=family, penalty=penalty, sparse=sparse, covariates=Z, **grid)
    assert len(steps) >= 2
    free = np.column_stack([np.ones(120), Z])
    for graph, weights, values in steps:
        D = oracles.differences(graph.heads, graph.tails, 8)
        expected, _ = oracles.weighted_fusion(X, y, D, weights, 0, free, family == "binomial")
        np.testing.assert_allclose(values, expected, atol=1e-6)


@pytest.mark.parametrize("kind", ["random", "tied", "orthogonal", "duplicated", "wide", "shares"])
def test_the_graph_solver_from_any_start_on_any_graph(kind):
    for seed in range(15):
        rng, (X, y) = np.random.default_rng(seed), oracles.awkward(kind, seed)
        X, y, p = X - X.mean(axis=0), y - y.mean(), X.shape[1]
        heads, tails = np.nonzero(np.triu(rng.random((p + 1, p + 1)) < 0.4, 1))
        weights = rng.choice([0, 0.01, 0.1, 0.25], len(heads))
        point = np.append(rng.integers(-1, 2, p), 0.0)
        gram, score = X.T @ X / len(y), X.T @ y / len(y)
        assert fuse(gram, score, edge_list(heads, tails, p), weights, point) < 1e-9
        D = oracles.differences(heads, tails, p)
        ours, theirs = (
            np.mean((y - X @ b) ** 2) / 2 + weights @ np.abs(D @ b)
            for b in (point[:p], oracles.weighted_fusion(X, y, D, weights)[0])
        )
        assert ours == pytest.approx(theirs, abs=1e-8)


def test_the_fit_is_a_fixed_point_of_the_papers_objective():
    X, y = small()
    X = (X - X.mean(axis=0)) / X.std(axis=0)
    fit = ps.cards(X, y, "advanced", delta=0.08, lambda1=0.2, lambda2=0.03)
    first = np.linalg.lstsq(X, y - y.mean())[0]
    np.testing.assert_allclose(fit.surface.preliminary, first)
    cuts = np.sort(first)[1:][np.diff(np.sort(first)) > 0.08]
    segments = (first[:, None] >= cuts).sum(axis=1)
    assert segments.max() >= 2 and (fit.surface.segments(0.08) == segments).all()
    heads, tails = np.triu_indices(9, 1)
    apart, D = np.abs(segments[heads] - segments[tails]), oracles.differences(heads, tails, 9)
    lam = np.select([apart == 0, apart == 1], [0.03, 0.2], 0.0)
    t = np.abs(D @ fit.coef)
    slopes = np.where(t <= lam, lam, np.maximum(3.7 * lam - t, 0) / 2.7)
    np.testing.assert_allclose(fit.coef, oracles.weighted_fusion(X, y, D, slopes)[0], atol=1e-6)


def test_total_variation_with_l1_is_convex_grouping_pursuit():
    X, y = small()
    surface, path = ps.cards(X, y, "tv", penalty="l1").surface, ps.pursuit_path(X, y)
    for k, lam in enumerate(surface.axes["lambda1"]):
        np.testing.assert_allclose(surface.coef[0, 0, k], path.at(lam), atol=1e-9)
        assert surface.n_groups[0, 0, k] == path.fit(lam).n_groups
    assert surface.n_groups[0, 0, 0] == 1 and surface.n_groups[0, 0, -1] >= 7


def test_the_fused_lasso_on_a_given_order():
    X, y = small()
    order = np.array([3, 0, 8, 1, 2, 7, 4, 6, 5])
    D = oracles.differences(order[:-1], order[1:], 9)
    expected, _ = oracles.weighted_fusion(X, y, D, np.full(8, 0.1))
    for given in (order, [f"x{j}" for j in order]):
        fit = ps.cards(X, y, "fused", order=given, lambda1=0.1)
        np.testing.assert_allclose(fit.coef, expected, atol=1e-6)


def test_experiment_1_with_default_tuning():
    errors, agreement = [], []
    for seed in range(100, 109):
        study = cards_experiment(seed=seed)
        fit = ps.cards(study.X, study.y)
        errors.append(np.sum((fit.coef - study.coef) ** 2) + fit.intercept**2)
        agreement.append(normalized_mutual_info_score(study.coef.astype(int), fit.labels))
        assert ((fit.labels[:, None] == fit.labels) == (fit.coef[:, None] == fit.coef)).all()
    assert np.median(errors) < 0.1 and np.median(agreement) > 0.95


def test_more_columns_than_rows_are_screened():
    study = shared_effects(120, np.repeat([2.0, -1.0, 0.0], [5, 5, 990]))
    fit = ps.cards(study.X, study.y)
    assert "sparse version" in fit.notices[0] and fit.n_groups == 2
    np.testing.assert_allclose(fit.coef, study.coef, atol=0.1)
    assert not fit.coef[10:].any() and np.isnan(fit.groups().conditional_se[1])


@pytest.mark.parametrize("family", ["gaussian", "binomial"])
def test_the_refit_and_its_standard_errors(family):
    X, y = small(family)
    fit = ps.cards(X[:, 1:], y, family=family, covariates=X[:, 0], lambda1=0.02)
    table = fit.groups()
    Z = np.column_stack([X[:, 1:] @ np.eye(len(table))[fit.labels], X[:, 0], np.ones(120)])
    if family == "gaussian":
        coef, rss = np.linalg.lstsq(Z, y)[:2]
        information = Z.T @ Z * (120 - Z.shape[1]) / rss
    else:
        coef = (
            LogisticRegression(C=1e12, fit_intercept=False, solver="newton-cholesky", tol=1e-12)
            .fit(Z, y)
            .coef_[0]
        )
        information = (Z.T * (expit(Z @ coef) * expit(-Z @ coef))) @ Z
    assert len(table) > 1
    np.testing.assert_allclose(table.refit, coef[:-2], atol=1e-7)
    np.testing.assert_allclose(
        table.conditional_se, np.diag(np.linalg.inv(information))[:-2] ** 0.5, rtol=1e-6
    )


def test_cross_validation_redoes_the_order_in_each_fold():
    (X, y), folds, grid = small(), np.arange(120) % 3, [0.5, 0.1, 0.01]
    errors = [
        ps.cards(
            X[folds != k],
            y[folds != k],
            "basic",
            lambda1=grid,
            validation=(X[folds == k], y[folds == k]),
        ).tuning.scores
        for k in range(3)
    ]
    fit = ps.cards(X, y, "basic", lambda1=grid, criterion="cv", folds=folds)
    np.testing.assert_allclose(fit.tuning.scores, np.mean(errors, axis=0))


def test_units_and_column_order_do_not_matter():
    X, y = small()
    plain, other = ps.cards(X, y), ps.cards(X[:, ::-1] * 128, y / 16)
    np.testing.assert_allclose(other.coef[::-1] * 2048, plain.coef, atol=1e-7)


def test_a_panel_recovers_each_predictors_groups():
    study, units = panel_experiment(periods=80, units=16, predictors=2)
    X = pd.DataFrame(study.X * [1, 1000], columns=["a", "b"])
    fit = ps.cards(X, study.y + units, units=units)
    slopes = fit.to_frame().dropna().pivot(index="predictor", columns="unit", values="estimate")
    np.testing.assert_allclose(
        slopes[list(map(str, range(16)))].values * [[1], [1000]], study.coef, atol=0.2
    )
    table = fit.groups()
    assert table.predictor.tolist() == ["a"] * 4 + ["b"] * 4
    assert table.members[4] == ("0", "1", "2", "3")
    np.testing.assert_allclose(table.refit, table.estimate, rtol=1e-6)
    assert np.std(study.y + units - fit.predict(X, units=units)) == pytest.approx(1, abs=0.06)
    with pytest.raises(ps.InputError, match="no slopes for “99”"):
        fit.predict(X[:1], units=[99])


def test_an_unpenalized_unbalanced_panel_is_separate_regressions():
    study, units = panel_experiment(periods=12, units=4, predictors=2)
    X, y, units = study.X[5:], study.y[5:], units[5:]
    fit = ps.cards(X, y, "basic", units=units, lambda1=0)
    for unit in range(4):
        rows = units == unit
        expected = np.linalg.lstsq(np.column_stack([X[rows], np.ones(rows.sum())]), y[rows])[0]
        np.testing.assert_allclose([*fit.coef[unit::4], fit.covariate_coef[unit]], expected)
