import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import Lasso
from sklearn.model_selection import GridSearchCV, KFold, ShuffleSplit, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import pathscope as ps

RNG = np.random.default_rng(4)
X = pd.DataFrame(RNG.normal(size=(90, 6)) * [1, 1, 2, 1, 1, 1], columns=list("abcdef"))
GROUPS = ["first", "first", "second", "second", "idle", "idle"]
SIGNAL = X.to_numpy() @ [1, 1, -0.5, -0.5, 0, 0]
Y = 3 + SIGNAL + RNG.normal(size=90) / 2
COUNTS = RNG.poisson(np.exp(SIGNAL / 2))
CLASSES = np.where(SIGNAL + RNG.logistic(size=90) > 0, "well", "ill")


@pytest.mark.parametrize(
    "estimator",
    [
        ps.GroupSelectionRegressor(),
        ps.GroupSelectionRegressor(family="poisson", alpha=0.05),
        ps.GroupSelectionRegressor(method="mcp", alpha=0.05),
        ps.GroupSelectionClassifier(),
        ps.FusionRegressor(),
        ps.FusionRegressor("pursuit"),
        ps.FusionRegressor("l0"),
    ],
    ids=repr,
)
def test_scikit_learns_own_checks(estimator):
    results = check_estimator(estimator, on_skip=None)
    # That one runs only where SciPy was started with an environment variable.
    assert {r["check_name"] for r in results if r["status"] != "passed"} <= {
        "check_array_api_input"
    }


def test_importing_pathscope_leaves_scikit_learn_until_it_is_needed():
    code = (
        "import sys, pathscope as ps; assert 'sklearn' not in sys.modules;"
        "assert 'FusionRegressor' in dir(ps) and not hasattr(ps, 'Regressor');"
        "from pathscope import *; assert FusionRegressor.__name__ == 'FusionRegressor'"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    ("y", "options", "tuning"),
    [
        (Y, {}, {}),
        (Y, {"method": "mcp", "gamma": 5, "unpenalized": ["idle"]}, {"rule": "1se"}),
        (Y, {"method": "garrote"}, {"criterion": "cp"}),
        (COUNTS, {"family": "poisson"}, {"criterion": "bic"}),
    ],
)
def test_the_regressor_is_the_tuned_path(y, options, tuning):
    weights = 1 + np.arange(90) % 3
    fit = ps.group_path(X, y, GROUPS, weights=weights, **options).select(folds=4, seed=7, **tuning)
    model = ps.GroupSelectionRegressor(GROUPS, cv=4, random_state=7, **options, **tuning)
    model = pickle.loads(pickle.dumps(model.fit(X, y, weights)))
    sharp = ps.group_path(X, y, GROUPS, weights=weights, tol=1e-12, **options)
    np.testing.assert_allclose(model.coef_, sharp.coef[fit.index], atol=1e-12, rtol=1e-12)
    assert (model.alpha_, model.selected_groups_) == (fit.lambda_, fit.selected)
    np.testing.assert_allclose(model.predict(X), sharp.predict(X, fit.index), rtol=1e-12)
    model.set_params(alpha=fit.lambda_).fit(X, y, weights)
    np.testing.assert_allclose(model.coef_, fit.coef, atol=1e-4)


def test_single_columns_at_a_fixed_penalty_are_scikit_learns_lasso():
    ours = make_pipeline(StandardScaler(), ps.GroupSelectionRegressor(alpha=0.2)).fit(X, Y)
    theirs = make_pipeline(StandardScaler(), Lasso(0.2, tol=1e-10)).fit(X, Y)
    np.testing.assert_allclose(ours[-1].coef_, theirs[-1].coef_, atol=1e-4)
    assert ours[-1].selected_groups_ == (0, 1, 2, 3)
    assert ps.GroupSelectionRegressor(alpha=0.2).fit(X, Y).selected_groups_ == tuple("abcd")


def test_the_classifier_models_its_second_class():
    fit = ps.group_path(X, CLASSES == "well", GROUPS, family="binomial").select()
    model = ps.GroupSelectionClassifier(GROUPS).fit(X, CLASSES)
    assert model.classes_.tolist() == ["ill", "well"]
    sharp = ps.group_path(X, CLASSES == "well", GROUPS, family="binomial", tol=1e-12)
    np.testing.assert_allclose(model.coef_, [sharp.coef[fit.index]], atol=1e-12, rtol=1e-12)
    np.testing.assert_allclose(
        model.predict_proba(X)[:, 1], sharp.predict(X, fit.index), rtol=1e-12
    )
    assert ((model.predict(X) == "well") == (fit.predict(X) > 0.5)).all()


def test_classes_that_separate_are_not_passed_off_as_a_fit():
    with pytest.warns(ConvergenceWarning, match="separates the classes"):
        ps.GroupSelectionClassifier(alpha=0).fit(X, SIGNAL > 0)


@pytest.mark.parametrize(
    ("options", "library"),
    [
        ({}, lambda: ps.cards(X, Y)),
        (
            {"lambda1": 0.2, "standardize": True},
            lambda: ps.cards(X, Y, lambda1=0.2, standardize=True),
        ),
        (
            {"method": "pursuit", "lambda2": 0.3, "criterion": "cv", "cv": 3, "random_state": 2},
            lambda: ps.pursuit_surface(X, Y, lambda2=0.3).select("cv", folds=3, seed=2),
        ),
        ({"method": "l0"}, lambda: ps.l0_surface(X, Y).select()),
        (
            {"method": "l0", "n_groups": 1, "n_nonzero": 2, "fit_intercept": False},
            lambda: ps.l0_fusion(X, Y, 1, 2, intercept=False),
        ),
    ],
)
def test_fusion_is_the_librarys(options, library):
    fit, model = library(), pickle.loads(pickle.dumps(ps.FusionRegressor(**options).fit(X, Y)))
    assert model.coef_.tolist() == fit.coef.tolist()
    assert (model.labels_.tolist(), model.n_groups_) == (fit.labels.tolist(), fit.n_groups)
    np.testing.assert_allclose(model.predict(X), fit.predict(X), rtol=1e-12)


def test_a_grid_search_finds_the_truth():
    pipeline = make_pipeline(StandardScaler(with_std=False), ps.FusionRegressor("l0", n_nonzero=4))
    search = GridSearchCV(pipeline, {"fusionregressor__n_groups": [1, 2]}, cv=3).fit(X, Y)
    best = search.best_estimator_[-1]
    assert best.parameters_ == {"n_groups": 2, "n_nonzero": 4}
    assert best.labels_.tolist() == [2, 2, 0, 0, 1, 1]
    search = GridSearchCV(ps.GroupSelectionClassifier(GROUPS), {"alpha": [5, 0.03]}, cv=3)
    assert search.fit(X, CLASSES).best_params_ == {"alpha": 0.03}


def test_a_splitter_gives_the_folds():
    fit = ps.group_path(X, Y, GROUPS).select(folds=np.arange(90) // 30)
    assert ps.GroupSelectionRegressor(GROUPS, cv=KFold(3)).fit(X, Y).alpha_ == fit.lambda_


@pytest.mark.parametrize(
    ("estimator", "data", "message"),
    [
        (ps.GroupSelectionRegressor(family="binomial"), (X, Y), "family must be"),
        (ps.GroupSelectionRegressor(alpha=-1), (X, Y), "alpha"),
        (ps.GroupSelectionRegressor([0, 1]), (X, Y), "2 labels, but X has 6"),
        (ps.GroupSelectionRegressor(cv=TimeSeriesSplit()), (X, Y), "every row exactly once"),
        (ps.GroupSelectionRegressor(cv=ShuffleSplit(random_state=0)), (X, Y), "exactly once"),
        (ps.GroupSelectionRegressor(), (X.mask(X > 2), Y), "NaN"),
        (ps.GroupSelectionRegressor(), (X, pd.Series(Y)[::-1]), "different orders"),
        (ps.GroupSelectionClassifier(method="gel"), (X, COUNTS % 3), "3 classes"),
        (ps.FusionRegressor(n_groups=2), (X, Y), "not n_groups"),
        (ps.FusionRegressor("l0", lambda1=1), (X, Y), "not lambda1"),
    ],
)
def test_bad_input_names_its_cause(estimator, data, message):
    with pytest.raises(ps.InputError, match=message):
        estimator.fit(*data)
