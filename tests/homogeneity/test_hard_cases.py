"""Awkward and wrong input, on both methods."""

import pickle

import numpy as np
import pandas as pd
import pytest

import pathscope as ps
from pathscope.homogeneity.solver import lla
from pathscope.simulate.homogeneity import shared_effects

METHODS = {
    "pursuit": lambda *data, **options: ps.pursuit_surface(*data, **options).select(),
    "path": lambda *data, **options: ps.pursuit_path(*data, lambda2=0.5, **options).fit(1.0),
    "cards": ps.cards,
    "sparse": lambda *data, **options: ps.cards(*data, sparse=True, **options),
}


@pytest.fixture(params=METHODS)
def fit(request):
    return METHODS[request.param]


@pytest.fixture
def data():
    study = shared_effects(60, np.repeat([-1.0, 2.0], 3))
    return pd.DataFrame(study.X, columns=list("abcdef")), study.y


def test_a_constant_column(fit, data):
    X, y = data
    result = fit(X.assign(flat=0.1), y)
    assert result.coef[-1] == 0 and "“flat”" in result.notices[0] and result.n_groups == 2
    np.testing.assert_allclose(result.coef[:-1], fit(X, y).coef)


def test_only_constant_columns(fit, data):
    result = fit(np.ones((60, 2)), data[1])
    assert not result.coef.any() and result.intercept == pytest.approx(data[1].mean())


def test_a_constant_response(fit, data):
    result = fit(data[0], np.full(60, 0.3))
    assert not result.coef.any() and result.intercept == pytest.approx(0.3)
    assert "does not vary" in result.notices[0]


def test_one_column_is_least_squares(fit, data):
    X, y = data
    assert fit(X[["d"]], y).coef[0] == pytest.approx(np.polyfit(X.d, y, 1)[0])


def test_an_exact_fit_takes_the_fewest_groups(fit, data):
    result = fit(data[0], data[0] @ np.repeat([-1.0, 2.0], 3))
    assert result.labels.tolist() == [0, 0, 0, 1, 1, 1]


def test_collinear_covariates(fit, data):
    X, y = data
    Z = pd.DataFrame({"u": X.a, "v": 2 * X.a + 1, "w": X.b})
    result, plain = (
        fit(X.iloc[:, 2:], y, covariates=Z),
        fit(X.iloc[:, 2:], y, covariates=Z[["u", "w"]]),
    )
    assert "“u” and “v”" in result.notices[0]
    np.testing.assert_allclose(result.predict(X, Z), plain.predict(X, Z), atol=1e-6)


def test_results_are_immutable_and_can_be_saved(fit, data):
    X, y = data
    result = fit(X, y)
    with pytest.raises(ValueError, match="read-only"):
        result.coef[0] = 1
    assert pickle.loads(pickle.dumps(result)).to_frame().equals(result.to_frame())
    assert "6 coefficients in 2 groups" in repr(result)
    np.testing.assert_allclose(result.predict(X.iloc[:, ::-1]), X @ result.coef + result.intercept)


def test_duplicated_columns_share_a_group(data):
    X, y = data
    for method in ("pursuit", "cards"):
        result = METHODS[method](X.assign(copy=X.a), y)
        assert result.coef[0] == result.coef[-1]


def test_a_column_that_is_constant_in_one_fold(data):
    X, y = data
    X = X.assign(rare=np.eye(60)[0])
    for result in (ps.pursuit_surface(X, y).select("cv"), ps.cards(X, y, criterion="cv")):
        assert "“rare” once one fold" in result.notices[-1]


def test_separating_classes(data):
    X, _ = data
    result = ps.cards(X, X.a > 0, family="binomial")
    assert "ridge" in result.notices[0] and "separate" in result.notices[1]
    assert result.converged
    with pytest.raises(ps.InputError, match="separate at every penalty"):
        ps.cards(X, X.sum(axis=1) > 0, family="binomial")


def test_a_point_that_did_not_converge_is_never_chosen(data, monkeypatch):
    monkeypatch.setattr(lla, "_MOST_STEPS", 1)
    result = ps.cards(*data)
    assert result.converged and "did not converge" in result.notices[0]
    assert np.isnan(result.tuning.scores[~result.surface.converged]).all()


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (ps.pursuit_path, {"lambda2": 0}, "lambda2"),
        (ps.pursuit_path, {"lambda0": -1}, "lambda0"),
        (ps.pursuit_path, {"max_groups": 0}, "max_groups"),
        (ps.pursuit_path, {"network": [("y", "z")]}, "No edge"),
        (ps.pursuit_path, {"network": "edges.csv"}, "pairs of column names"),
        (ps.pursuit_path, {"covariates": np.ones(5)}, "covariates has 5 rows"),
        (ps.pursuit_surface, {"lambda1": [np.nan]}, "lambda1"),
        (ps.pursuit_surface, {"lambda2": "wide"}, "lambda2"),
        (ps.cards, {"method": "best"}, "method"),
        (ps.cards, {"family": "poisson"}, "family"),
        (ps.cards, {"criterion": "cp"}, "criterion"),
        (ps.cards, {"order": list("abcdef")}, "order is for"),
        (ps.cards, {"method": "fused", "order": list("abcde")}, "lacks “f”"),
        (ps.cards, {"method": "basic", "delta": 1}, "no delta"),
        (ps.cards, {"preliminary": [1, 2]}, "preliminary has 2"),
        (ps.cards, {"units": np.arange(60)}, "too few rows"),
        (ps.cards, {"noise": "serial"}, "panel"),
        (ps.cards, {"validation": (np.ones((3, 2)), np.ones(3))}, "In validation: X has 2"),
    ],
)
def test_bad_arguments_are_named(data, function, options, message):
    with pytest.raises(ps.InputError, match=message):
        function(*data, **options)


@pytest.mark.parametrize(
    ("function", "shape", "options", "message"),
    [
        (ps.pursuit_path, (10, 2001), {}, "at most 2,000 .* sparse CARDS"),
        (ps.pursuit_path, (400, 1000), {}, "limited to 250 groups. Set max_groups"),
        (ps.pursuit_surface, (10, 401), {}, "at most 400 .* sparse CARDS"),
        (ps.cards, (10, 601), {"sparse": False}, "at most 600 .* sparse version"),
        (ps.cards, (400, 7), {"units": np.arange(400) % 100}, "at most 600 .* fewer"),
    ],
)
def test_too_large_a_problem_is_refused(function, shape, options, message):
    X = np.random.default_rng(0).normal(size=shape)
    with pytest.raises(ps.InputError, match=message):
        function(X, X[:, 0], **options)


def test_effects_that_cancel_bring_a_warning():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(200, 4)), columns=list("abcd"))
    y = X.a - X.b + 0.1 * rng.normal(size=200)
    twins = X.assign(a=X.b + 0.02 * (X.a - X.b))
    for fit in (METHODS["pursuit"], ps.cards, lambda *data: ps.l0_fusion(*data, 2, 2)):
        assert not any("cancel" in notice for notice in fit(X, y).notices)
        assert any("cancel each other" in notice for notice in fit(twins, y).notices)


def test_new_rows_in_different_orders_are_refused():
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(40, 4)), columns=list("abcy"))
    X, y, free, units = table[["a", "b"]], table.y, table[["c"]], pd.Series(list("pq") * 20)
    fit = ps.cards(X, y, "basic", covariates=free)
    with pytest.raises(ps.InputError, match="X and covariates have their rows in different"):
        fit.predict(X, free[::-1])
    with pytest.raises(ps.InputError, match="In validation: X and covariates have their rows"):
        fit.surface.select(validation=(X, y, free[::-1]))
    with pytest.raises(ps.InputError, match="X and units have their rows in different"):
        ps.cards(X, y, "basic", units=units).predict(X, units=units[::-1])
