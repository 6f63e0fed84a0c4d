"""The public face of `group_path`: names, results and errors."""

import dataclasses
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import pathscope as ps
from benchmarks.simulate.regression import grouped_regression
from tests.oracles import least_squares, mentions

VALUES, Y, _ = grouped_regression(40, [2, 1, 1])
X = pd.DataFrame(VALUES, columns=["age", "age2", "dose", "bmi"])
GROUPS = ["age", "age", "dose", "bmi"]


def with_cell(value):
    changed = X.copy()
    changed.loc[4, "dose"] = value
    return changed


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"X": with_cell(np.nan)}, "“dose” of X has a missing value in row 5"),
        ({"X": with_cell(np.inf)}, "“dose” of X has an infinite value"),
        ({"X": with_cell(1e200)}, "too large"),
        ({"X": X.assign(dose="high")}, "dose"),
        ({"X": VALUES + 1j}, "X must hold numbers"),
        ({"X": VALUES[:, 0]}, "X must have rows and columns"),
        ({"X": X[:0], "y": []}, "X is empty"),
        ({"y": Y[1:]}, "y has 39 values, but X has 40 rows"),
        ({"y": pd.Series(Y)[::-1]}, "different orders"),
        ({"y": ["a"] * 40}, "y must hold numbers"),
        ({"groups": GROUPS[1:]}, "groups has 3 labels"),
        ({"groups": ["a", None, "b", "c"]}, "age2"),
        ({"groups": "abcd"}, "groups must be a list"),
        ({"method": "stepwise"}, "method must be one of"),
        ({"family": "gamma"}, "family must be one of"),
        ({"family": "binomial"}, "two classes, but y has 40"),
        ({"family": "poisson"}, "negative"),
        ({"method": "lars", "family": "binomial", "y": Y > 0}, "Gaussian responses only"),
        ({"method": "mcp", "gamma": 1}, "gamma for 'mcp' must be a finite number above 1"),
        ({"method": "scad", "gamma": 2}, "above 2"),
        ({"lambdas": [0.1, -1]}, "lambdas must not be negative"),
        ({"lambdas": []}, "lambdas"),
        ({"n_lambdas": 2.5}, "n_lambdas"),
        ({"lambda_min_ratio": 1}, "lambda_min_ratio"),
        ({"tol": 0}, "tol"),
        ({"ridge": 1}, "ridge"),
        ({"unpenalized": ["sex"]}, "unpenalized names “sex”"),
        ({"group_weights": {"age": -1}}, "group_weights for “age”"),
        ({"group_weights": [1, 2, 3]}, "must map group labels"),
        ({"weights": -np.ones(40)}, "weights must not be negative"),
        ({"weights": np.zeros(40)}, "weights gives 0"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ps.InputError, match=message):
        ps.group_path(**({"X": X, "y": Y, "groups": GROUPS} | change))


def test_default_grid():
    path = ps.group_path(X, Y, GROUPS)
    np.testing.assert_allclose(path.lambdas, path.lambda_max * np.geomspace(1, 1e-4, 100))
    wide = ps.group_path(X[:4], Y[:4], GROUPS)
    assert wide.lambdas[-1] / wide.lambda_max == pytest.approx(0.05)


def test_results_are_immutable_and_inputs_untouched():
    values, y, lambdas = VALUES.copy(), Y.copy(), np.array([0.1, 0.2])
    path = ps.group_path(values, y, GROUPS, lambdas=lambdas)
    with pytest.raises(dataclasses.FrozenInstanceError):
        path.coef = None
    with pytest.raises(ValueError, match="read-only"):
        path.coef[0, 0] = 1
    assert (values == VALUES).all() and (y == Y).all() and lambdas.tolist() == [0.1, 0.2]
    assert values.flags.writeable and y.flags.writeable and lambdas.flags.writeable


def test_names_carry_through():
    path = ps.group_path(X, Y, pd.Series(GROUPS, index=X.columns)[::-1], n_lambdas=3)
    assert path.groups == tuple(GROUPS)
    assert repr(path).startswith("GroupPath(lasso, gaussian: 4 columns in 3 groups")
    table = path.to_frame().pivot(index="lambda", columns="term", values="estimate")[::-1]
    np.testing.assert_array_equal(table[X.columns], path.coef)
    np.testing.assert_array_equal(table["(Intercept)"], path.intercept)


def test_prediction_finds_columns_by_name():
    path = ps.group_path(X, Y > 0, GROUPS, family="binomial")
    eta = VALUES @ path.coef[30] + path.intercept[30]
    shuffled = X[["bmi", "age2", "dose", "age"]].assign(note="text")
    np.testing.assert_allclose(path.predict(shuffled, 30, scale="link"), eta)
    np.testing.assert_allclose(path.predict(VALUES)[:, 30], 1 / (1 + np.exp(-eta)))
    with pytest.raises(ps.InputError, match="lacks “dose”"):
        path.predict(X.drop(columns="dose"))
    with pytest.raises(ps.InputError, match="index"):
        path.predict(X, 100)


def test_text_classes_say_which_is_the_event():
    path = ps.group_path(X, np.where(Y > 0, "case", "control"), GROUPS, family="binomial")
    assert mentions(path, "probability that y is “case”")
    assert (path.coef == ps.group_path(X, Y > 0, GROUPS, family="binomial").coef).all()


def test_degrees_of_freedom_follow_yuan_and_lin():
    values, y, groups = grouped_regression(80, [3, 2, 4, 1], correlation=0.5)
    sizes, centred = np.bincount(groups), values - values.mean(axis=0)

    def norms(coef):
        return np.column_stack(
            [(coef[:, groups == g] @ centred[:, groups == g].T).std(axis=1) for g in range(4)]
        )

    full = norms(least_squares(values, y)[None, 1:])
    lasso, lars, garrote = (
        ps.group_path(values, y, groups, m) for m in ("lasso", "lars", "garrote")
    )
    b = norms(lasso.coef)
    np.testing.assert_allclose(lasso.group_norms, b, atol=1e-12)
    np.testing.assert_allclose(lasso.df, 1 + (b > 0).sum(axis=1) + b / full @ (sizes - 1))
    np.testing.assert_allclose(lasso.fraction, b @ np.sqrt(sizes) / (full @ np.sqrt(sizes)))
    walked = np.cumsum(norms(np.diff(lars.coef, axis=0, prepend=0)), axis=0)
    expected = 1 + (walked > 0).sum(axis=1) + walked / walked[-1] @ (sizes - 1)
    np.testing.assert_allclose(lars.df, expected)
    d = norms(garrote.coef) / full
    np.testing.assert_allclose(garrote.df, 1 + 2 * (d > 0).sum(axis=1) + d @ (sizes - 2))
    np.testing.assert_allclose(garrote.fraction, d @ sizes / sizes.sum())


def test_concurrent_fits_agree():
    expected = ps.group_path(X, Y, GROUPS, "mcp").select(folds=3).scores
    with ThreadPoolExecutor(4) as pool:
        fits = pool.map(lambda _: ps.group_path(X, Y, GROUPS, "mcp").select(folds=3), range(4))
    for fit in fits:
        np.testing.assert_allclose(fit.scores, expected)


def test_the_library_does_not_import_streamlit():
    code = "import sys, pathscope; sys.exit('streamlit' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
