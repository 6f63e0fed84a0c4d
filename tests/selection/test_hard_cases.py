"""Inputs that have broken similar tools."""

import numpy as np
import pandas as pd
import pytest

import pathscope as ps
from benchmarks.simulate.regression import grouped_regression
from tests.oracles import least_squares, mentions, orthonormal_design

every_method = pytest.mark.parametrize("method", ["lasso", "mcp", "scad", "lars", "garrote"])
every_penalty = pytest.mark.parametrize("method", ["lasso", "mcp", "scad"])


@pytest.fixture
def data():
    X, y, _ = grouped_regression(60, [2, 2, 2], correlation=0.3)
    return pd.DataFrame(X, columns=list("abcdef")), y, [1, 1, 2, 2, 3, 3]


@every_method
@pytest.mark.parametrize("group", [1, "its own"])
def test_constant_column(data, method, group):
    X, y, groups = data
    path = ps.group_path(X.assign(flat=0.1), y, [*groups, group], method)
    assert not path.coef[:, -1].any() and mentions(path, "flat", "constant")
    np.testing.assert_allclose(path.coef[:, :-1], ps.group_path(X, y, groups, method).coef)


@every_method
def test_column_constant_within_a_fold(data, method):
    X, y, groups = data
    fit = ps.group_path(X.assign(rare=np.arange(60) == 7), y, [*groups, 4], method).select()
    assert np.isfinite(fit.scores).all() and mentions(fit, "rare", "fold")


@every_method
@pytest.mark.parametrize("criterion", ["cv", "cp", "bic", "gcv"])
def test_constant_response(data, method, criterion):
    X, _, groups = data
    path = ps.group_path(X, np.full(60, 0.1), groups, method, unpenalized=[3])
    assert not path.coef.any() and (path.intercept == 0.1).all() and path.converged.all()
    assert mentions(path, "response is constant")
    assert path.select(criterion).selected == ()


@pytest.mark.parametrize(
    ("family", "value"), [("binomial", 0), ("binomial", 1), ("poisson", 0), ("poisson", 3)]
)
def test_constant_classes_and_counts(data, family, value):
    X, _, groups = data
    fit = ps.group_path(X, np.full(60, value), groups, family=family).select()
    np.testing.assert_allclose(fit.predict(X), value)
    assert mentions(fit, "response is constant")


@every_method
def test_collinear_unpenalized_covariates(data, method):
    X, y, groups = data
    path = ps.group_path(X.assign(total=X.e + 2 * X.f), y, [*groups, 4], method, unpenalized=[3, 4])
    plain = ps.group_path(X, y, groups, method, unpenalized=[3])
    assert mentions(path, "collinear", "“e”", "“f”", "total") and not mentions(path, "“a”")
    np.testing.assert_allclose(
        path.predict(X.assign(total=X.e + 2 * X.f)), plain.predict(X), atol=1e-4
    )


@every_method
def test_own_lambdas_passed_back(data, method):
    path = ps.group_path(*data, method)
    again = ps.group_path(*data, method, lambdas=path.lambdas)
    np.testing.assert_array_equal(again.coef, path.coef)
    np.testing.assert_array_equal(again.df, path.df)


@every_method
def test_group_weight_of_zero_is_unpenalized(data, method):
    X, y, _ = data
    path = ps.group_path(*data, method, group_weights={3: 0})
    assert path.unpenalized == (3,) and path.selected(0) == (3,)
    np.testing.assert_allclose(path.coef[0, 4:], least_squares(X[["e", "f"]], y)[1:])
    np.testing.assert_array_equal(path.coef, ps.group_path(*data, method, unpenalized=[3]).coef)


@every_method
def test_zero_coefficient_inside_a_selected_group(method):
    X = np.column_stack([np.ones(40), orthonormal_design(40, 3, seed=0)])
    y = 2 * X[:, 1] + 0.1 * np.random.default_rng(0).normal(size=40)
    fit = ps.group_path(X, y, ["g", "g", "h", "h"], method).select("bic")
    assert fit.coef[0] == 0 and "g" in fit.selected


@every_method
def test_rising_and_single_lambdas(data, method):
    path = ps.group_path(*data, method, tol=1e-9)
    rising = ps.group_path(*data, method, lambdas=path.lambdas[::-1], tol=1e-9)
    np.testing.assert_array_equal(rising.lambdas, path.lambdas)
    np.testing.assert_array_equal(rising.coef, path.coef)
    middle = len(path.lambdas) // 3
    single = ps.group_path(*data, method, lambdas=path.lambdas[middle], tol=1e-9)
    np.testing.assert_allclose(single.coef, path.coef[[middle]], atol=1e-7)
    assert single.select().index == 0


@pytest.mark.parametrize("criterion", ["cv", "aic"])
def test_logistic_mcp_that_runs_out_of_iterations(criterion):
    X, y, groups = grouped_regression(150, [3] * 6, family="binomial", correlation=0.7)
    path = ps.group_path(X, y, groups, "mcp", "binomial", max_iter=4)
    assert not path.converged.all() and mentions(path, "did not converge")
    fit = path.select(criterion)
    assert path.converged[fit.index] and np.isnan(fit.scores[~path.converged]).all()
    assert mentions(fit, "did not converge")


@every_method
def test_interleaved_labels(data, method):
    X, y, groups = data
    order = [0, 2, 4, 1, 3, 5]
    interleaved = ps.group_path(X.iloc[:, order], y, [1, 2, 3, 1, 2, 3], method)
    expected = ps.group_path(X, y, groups, method).coef[:, order]
    np.testing.assert_allclose(interleaved.coef, expected, atol=1e-12)


@every_method
def test_category_level_that_occurs_once(data, method):
    X, y, _ = data
    design = ps.build_design(X.assign(y=y, site=["lone", *["north", "south"] * 29, "north"]), "y")
    fit = ps.group_path(design.X, design.y, design.groups, method).select()
    assert np.isfinite(fit.scores).all()


@every_penalty
@pytest.mark.parametrize("measure", ["deviance", "auc"])
def test_two_cases_among_a_hundred_controls(method, measure):
    X, _, groups = grouped_regression(102, [2, 2])
    y = np.arange(102) < 2
    fit = ps.group_path(X, y, groups, method, "binomial").select(measure=measure)
    assert np.bincount(fit.folds[y]).tolist() == [1, 1] and mentions(fit, "2 of", "100 of")


def test_one_case_cannot_be_cross_validated():
    X, _, groups = grouped_regression(101, [2, 2])
    with pytest.raises(ps.InputError, match="1 of the event and 100 of the other"):
        ps.group_path(X, np.arange(101) < 1, groups, family="binomial").select()


@every_penalty
def test_classes_that_separate_perfectly(data, method):
    X, _, groups = data
    path = ps.group_path(X, X.a > 0, groups, method, "binomial")
    assert 1 < len(path.lambdas) < 100 and path.converged.all()
    assert mentions(path, "path stops", "separates the classes")
    assert path.deviance.min() >= 0.01 * path.null_deviance
    assert 1 in path.select().selected


def test_unpenalized_terms_that_separate_the_classes(data):
    X, _, groups = data
    path = ps.group_path(X, X.a > 0, groups, family="binomial", unpenalized=[1])
    assert not path.converged.any() and mentions(path, "unpenalized terms alone separate")


@pytest.mark.parametrize("family", ["binomial", "poisson"])
def test_level_without_events_is_flagged_once_it_is_unshrunk(family):
    X, y, groups = grouped_regression(200, [2, 2], family=family)
    level = (y == 0) & (np.arange(200) < 60)
    X, groups = np.column_stack([X, level]), [*groups, "level"]
    assert mentions(ps.group_path(X, y, groups, "mcp", family), "separation", "“level” (")
    assert not mentions(ps.group_path(X[:, :4], y, groups[:4], "mcp", family), "separation")


def test_large_counts_are_not_mistaken_for_saturation():
    X, _, groups = grouped_regression(200, [2, 2])
    y = np.random.default_rng(0).poisson(np.exp(8 + X[:, 0]))
    path = ps.group_path(X, y, groups, "mcp", "poisson")
    assert len(path.lambdas) == 100 and path.coef[-1, 0] == pytest.approx(1, abs=0.01)


@every_method
def test_duplicate_groups(data, method):
    X, y, groups = data
    doubled = X.assign(a2=X.a, b2=X.b)
    path = ps.group_path(doubled, y, [*groups, 4, 4], method, lambdas=[0.2, 0.05, 0])
    assert path.converged.all()
    plain = ps.group_path(X, y, groups, method, lambdas=0)
    np.testing.assert_allclose(path.predict(doubled, -1), plain.predict(X, 0), atol=1e-6)


@every_method
def test_tied_groups_enter_together(method):
    X = orthonormal_design(30, 6, seed=0)
    path = ps.group_path(X, X[:, :4].sum(axis=1) + 0.1 * X[:, 4], [0, 0, 1, 1, 2, 2], method)
    assert path.selected(1) == (0, 1) and path.converged.all()


@every_method
def test_every_group_unpenalized(data, method):
    X, y, _ = data
    path = ps.group_path(*data, method, unpenalized=[1, 2, 3])
    np.testing.assert_allclose(path.coef[0], least_squares(X, y)[1:])
    assert mentions(path, "nothing to select")
