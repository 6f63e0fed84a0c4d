"""Ridge regression and the elastic net's scale, against closed forms and scikit-learn."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.linear_model import ElasticNet, LogisticRegression, PoissonRegressor, Ridge

import pathscope as ps
from pathscope.selection.show.methods import selection_methods
from pathscope.selection.show.words import model_sentence

SHAPES = [(60, 6), (25, 40)]


def draw(n, p):
    """Standardized, correlated columns, a linear predictor, and the generator."""
    rng = np.random.default_rng(p)
    X = rng.normal(size=(n, p)) + rng.normal(size=(n, 1))
    X = (X - X.mean(axis=0)) / X.std(axis=0)
    return X, X[:, 0] - 0.5 * X[:, 1], rng


@pytest.mark.parametrize(("n", "p"), SHAPES)
def test_groups_weights_and_free_terms_match_the_closed_form(n, p):
    X, eta, rng = draw(n, p)
    X, y, w = X * rng.uniform(0.1, 9, p) + 3, eta + rng.normal(size=n), rng.uniform(1, 3, n)
    groups, w = np.arange(p) // 2, w / w.sum()
    factors = np.array([0.0, 2.0] + [1.0] * (p // 2 - 2))
    path = ps.group_path(X, y, groups, alpha=0, weights=w, group_weights=dict(enumerate(factors)))
    centred = X - w @ X
    gram = centred.T * w @ centred
    penalty = gram * (groups[:, None] == groups) * factors[groups] * np.sqrt(2)
    assert path.converged.all() and path.method == "ridge"
    for lam, coef, df in zip(path.lambdas, path.coef, path.df, strict=True):
        inverse = np.linalg.inv(gram + lam * penalty)
        np.testing.assert_allclose(coef, inverse @ (centred.T @ (w * y)), rtol=1e-6, atol=1e-9)
        assert df == pytest.approx(1 + np.trace(inverse @ gram))
    # The grid runs from almost nothing fitted to almost nothing shrunk.
    assert path.df[0] - 3 < 0.1 and path.df[-1] > min(n, p + 1) - 0.01


@pytest.mark.parametrize(("n", "p"), SHAPES)
@pytest.mark.parametrize("family", ["mgaussian", "binomial", "poisson", "multinomial"])
def test_each_family_matches_scikit_learn(family, n, p):
    X, eta, rng = draw(n, p)
    noisy, lam, exact = eta + rng.normal(size=n), 0.07, {"tol": 1e-11, "max_iter": 5000}
    counts = rng.poisson(np.exp(1 + eta / 2))
    y, peer = {
        "mgaussian": (np.column_stack([noisy, counts]), Ridge(n * lam)),
        "binomial": (1 * (noisy > 0), LogisticRegression(C=4 / (n * lam), **exact)),
        "poisson": (counts, PoissonRegressor(alpha=counts.mean() * lam, **exact)),
        "multinomial": (
            np.digitize(noisy, [-0.5, 0.5]),
            LogisticRegression(C=3 / (n * lam), **exact),
        ),
    }[family]
    path = ps.group_path(X, y, range(p), "ridge", family, lambdas=[5, lam])
    np.testing.assert_allclose(path.coef[1], peer.fit(X, y).coef_.T.squeeze(), atol=2e-5)
    np.testing.assert_allclose(path.intercept[1], peer.intercept_.squeeze(), atol=2e-5)
    fit = ps.group_path(X, y, range(p), "ridge", family, n_lambdas=12).select(folds=3)
    assert fit.path.converged.all() and (np.diff(fit.path.df) > 0).all()


@pytest.mark.parametrize(("n", "p"), SHAPES)
def test_a_cox_fit_meets_its_optimality_conditions(n, p):
    X, eta, rng = draw(n, p)
    time, status = rng.exponential(np.exp(-eta)), rng.random(n) < 0.7
    path = ps.group_path(X, time, range(p), family="cox", status=status, alpha=0, n_lambdas=15)
    for lam, b in zip(path.lambdas, path.coef, strict=True):
        shares = (time >= time[status, None]) * np.exp(X @ b)
        score = (X[status] - shares @ X / shares.sum(axis=1, keepdims=True)).sum(axis=0) / n
        np.testing.assert_allclose(score, lam * b, atol=1e-6)


def test_a_likelihoods_degrees_of_freedom_are_the_trace_of_its_hat_matrix():
    X, eta, rng = draw(60, 6)
    path = ps.group_path(X, rng.random(60) < expit(eta), range(6), "ridge", "binomial", n_lambdas=5)
    ones = np.column_stack([np.ones(60), X])
    for lam, chance, df in zip(path.lambdas, path.predict(X).T, path.df, strict=True):
        hessian = ones.T * (chance * (1 - chance)) @ ones / 60
        penalty = np.diag([0] + 6 * [lam / 4])
        assert df == pytest.approx(np.trace(np.linalg.solve(hessian + penalty, hessian)))


def test_every_way_to_ask_for_it_and_any_units_give_one_fit():
    X, eta, rng = draw(60, 6)
    y = eta + rng.normal(size=60)
    path = ps.group_path(X, y, range(6), alpha=0)
    for method in ("ridge", "mcp", "sparse_group"):
        other = ps.group_path(X, 1e4 * y, range(6), method, alpha=0)
        np.testing.assert_allclose(other.lambdas, path.lambdas)
        np.testing.assert_allclose(other.coef, 1e4 * path.coef)
    for criterion in ("cv", "cp", "aic", "bic", "gcv"):
        assert 0 < path.select(criterion).index < 99
    model = ps.GroupSelectionRegressor(l1_ratio=0, alpha=0.3).fit(X, y)
    np.testing.assert_allclose(model.coef_, Ridge(60 * 0.3).fit(X, y).coef_)
    tuned = ps.GroupSelectionRegressor(method="ridge").fit(X, y)
    np.testing.assert_allclose(tuned.coef_, path.select().coef)


def test_with_no_penalty_a_wide_fit_is_the_shortest_that_interpolates():
    X, y, _ = draw(25, 40)
    path = ps.group_path(X, y, range(40), alpha=0, lambdas=[0])
    np.testing.assert_allclose(path.coef[0], np.linalg.pinv(X) @ y, atol=1e-8)
    assert "many coefficients fit equally well" in path.notices[0]


def test_what_counts_on_a_choice_is_refused_by_name():
    X, y, _ = draw(60, 6)
    X[0, 0] = np.nan
    path = ps.group_path(X, y, range(6), alpha=0, impute="mean")
    assert path.supported() == () and np.isnan(path.expected_false).all()
    for ask in (path.stability, path.across_imputations, path.refined_for):
        with pytest.raises(ps.InputError, match="Ridge regression keeps every group"):
            ask(3)
    with pytest.raises(ps.InputError, match="extended BIC"):
        path.select("ebic")
    with pytest.raises(ps.InputError, match="'ridge' has no gamma"):
        ps.gamma_surface(X, y, range(6), alpha=0)
    with pytest.raises(ps.InputError, match="For the elastic net"):
        ps.group_path(X[1:], y[1:], range(6), "ridge", alpha=0.5)


def test_a_scaled_elastic_net_is_that_of_the_standardized_response():
    X, eta, rng = draw(60, 6)
    y = 700 * (eta + rng.normal(size=60))
    path = ps.group_path(X, y, range(6), alpha=0.5, scale_ridge=True, tol=1e-9)
    peer = ElasticNet(path.lambdas[20] / y.std(), l1_ratio=0.5, tol=1e-12).fit(X, y / y.std())
    np.testing.assert_allclose(path.coef[20], y.std() * peer.coef_, atol=1e-4)
    [notice] = ps.group_path(X, y, range(6), alpha=0.5).notices
    assert "the ridge overwhelms" in notice and not path.notices


@pytest.mark.parametrize(
    ("groups", "alpha", "sentence", "paragraph"),
    [
        ({}, 1, ", lasso keeps", "the lasso (Tibshirani, 1996)"),
        ({"x0": "g", "x1": "g"}, 1, ", group lasso keeps", "the group lasso (Yuan and Lin, 2006)"),
        ({}, 0.3, ", elastic net keeps", "the elastic net (Zou and Hastie, 2005) with α = 0.3"),
        ({}, 0, "ridge regression shrinks", "ridge regression (Hoerl and Kennard, 1970)"),
    ],
)
def test_a_fit_is_called_what_it_is(groups, alpha, sentence, paragraph):
    X, y, _ = draw(60, 6)
    design = ps.build_design(pd.DataFrame(X).add_prefix("x").assign(y=y), "y", groups=groups)
    path = ps.group_path(design.X, design.y, design.groups, alpha=alpha, n_lambdas=5)
    words = model_sentence(design, path, None, 2)
    methods = selection_methods(design, path, None, 2, 0).paragraph
    assert sentence in words and paragraph in methods
    assert ("keeps" in words + methods) == ("selected" in methods) == (alpha > 0)
