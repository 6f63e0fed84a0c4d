import numpy as np
import pandas as pd
import pytest
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import PredefinedSplit, cross_val_predict
from sklearn.pipeline import make_pipeline

import pathscope as ps
from pathscope.data.gaps import refilled

FOLDS = np.arange(60) % 3


@pytest.fixture
def holes():
    """The folds differ in their means, so imputing before splitting gives other numbers."""
    rng = np.random.default_rng(0)
    X = rng.normal(size=(60, 3)) + FOLDS[:, None]
    y = X @ [1, 2, -1] + rng.normal(size=60)
    return np.where(rng.random(X.shape) < 0.2, np.nan, X), y


def reference_error(X, y):
    model = make_pipeline(SimpleImputer(), LinearRegression())
    inside = np.mean((y - cross_val_predict(model, X, y, cv=PredefinedSplit(FOLDS))) ** 2)
    leaked = cross_val_predict(
        model, SimpleImputer().fit_transform(X), y, cv=PredefinedSplit(FOLDS)
    )
    assert abs(np.mean((y - leaked) ** 2) / inside - 1) > 0.01
    return inside


def test_every_method_imputes_inside_its_folds(holes):
    X, y = holes
    options = {"covariates": X[:, 2:], "impute": "mean"}
    fits = [
        ps.group_path(X, y, range(3), lambdas=[0], tol=1e-10, impute="mean"),
        ps.pursuit_surface(X[:, :2], y, 0.1, 0, np.inf, **options),
        ps.cards(X[:, :2], y, "basic", lambda1=1e-10, **options).surface,
        ps.l0_surface(X[:, :2], y, 2, 2, **options),
    ]
    whole = make_pipeline(SimpleImputer(), LinearRegression()).fit(X, y).predict(X)
    for fit in (surface.select("cv", folds=FOLDS) for surface in fits):
        is_path = isinstance(fit, ps.GroupFit)
        score = fit.score if is_path else fit.tuning.scores[fit.index]
        assert score == pytest.approx(reference_error(X, y), rel=1e-6)
        assert np.allclose(fit.predict(X) if is_path else fit.predict(X[:, :2], X[:, 2:]), whole)
        assert any(f"Filled {np.isnan(X).sum()} missing" in notice for notice in fit.notices)


def test_mediation_imputes_inside_its_folds(holes):
    M, y = holes
    x = np.random.default_rng(1).normal(size=60)
    options = {"max_pathways": [3], "max_edges": [0, 6], "noise": "identity", "impute": "mean"}
    fit = ps.mediation(x, M, y, criterion="cv", folds=FOLDS, **options)
    expected = reference_error(np.column_stack([x, M]), y)
    for fold in range(3):
        train, imputer = fold != FOLDS, SimpleImputer()
        seen, held = imputer.fit_transform(M[train]), imputer.transform(M[~train])
        fitted = LinearRegression().fit(x[train, None], seen).predict(x[~train, None])
        expected += (((held - fitted) ** 2).sum() - ((held - seen.mean(axis=0)) ** 2).sum()) / 60
    assert fit.n_rows == 60 and fit.surface.scores[0, 1] == pytest.approx(expected)


@pytest.mark.parametrize("normalize", [False, True])
def test_mediation_predicts_as_least_squares_does(holes, normalize):
    M, y = holes
    table = pd.DataFrame(M, columns=list("abc")).assign(y=y, site=np.array(list("pqr"))[FOLDS])
    table["arm"] = np.where(np.arange(60) % 2, "drug", "placebo")
    table.loc[4, "site"] = None
    roles = table["arm"], table[list("abc")]
    fit = ps.mediation(
        *roles, table["y"], table[["site"]], 3, 6, impute="mean", normalize=normalize
    )
    study = fit._solution.study
    columns = np.hstack([study.X, study.M, study.covariates])
    expected = LinearRegression().fit(columns, study.Y).predict(columns)
    some = [part[3:40:2] for part in (*roles, table[["site"]])]
    assert np.allclose(fit.predict(*some), expected[3:40:2])
    assert np.allclose(fit.predict(*roles, table[["site"]]), expected)
    with pytest.raises(ps.InputError, match="“sugar”, but the model knows only"):
        fit.predict(table["arm"].replace("drug", "sugar"), roles[1], table[["site"]])


def test_weights_count_as_repeated_rows_in_the_mean(holes):
    X, y = holes
    options = {"groups": range(3), "lambdas": [0.1], "impute": "mean", "tol": 1e-10}
    repeated = ps.group_path(X.repeat(FOLDS, axis=0), y.repeat(FOLDS), **options)
    assert np.allclose(ps.group_path(X, y, weights=FOLDS, **options).coef, repeated.coef)


def test_a_constant_column_stays_constant_and_an_unseen_one_becomes_so():
    values = np.array([[0.1, 0], [0.1, 0], [0.1, 0], [9, 5.0]])
    gaps = np.array([[0, 1], [0, 1], [0, 1], [1, 0]], dtype=bool)
    assert refilled(values, gaps, np.arange(4) < 3)[:, 0].tolist() == [0.1] * 4
    assert refilled(values, gaps, np.arange(4) < 3)[:3, 1].tolist() == [0.0] * 3


def test_missing_values_are_refused_unless_imputing_is_asked_for(holes):
    X, y = holes
    with pytest.raises(ps.InputError, match="missing value in row"):
        ps.group_path(X, y, range(3))
    with pytest.raises(ps.InputError, match="Every value of “x1” is missing"):
        ps.group_path(X * [1, np.nan, 1], y, range(3), impute="mean")
    with pytest.raises(ps.InputError, match="impute must be"):
        ps.group_path(X, y, range(3), impute="median")


def test_a_design_lists_drops_or_keeps_incomplete_rows():
    table = pd.DataFrame(
        {
            "y": [1, 2, None, 4, 5, 7, 6, 9],
            "a": [1.5, None, 3, 2, 8, 1, 0, 4],
            "g": ["u", None, "v", "v", None, "u", "v", "u"],
            "rare": [None] * 5 + [1.5, 2, 3],
        }
    )
    design = ps.build_design(table, "y", max_missing=0.25)
    assert "Left out “rare”: over 25%" in design.notices[0]
    listed = design.left_out()
    assert listed.to_numpy().tolist() == [[2, "“a” and “g”"], [3, "“y”"], [5, "“g”"]]
    options = {"bases": {"a": ("polynomial", 2)}, "interactions": [("a", "g")]}
    kept = ps.build_design(table, "y", ["a", "g"], keep_incomplete=True, **options)
    assert kept.left_out()["row"].tolist() == [3]
    assert kept.X.isna().sum().tolist() == [1, 1, 2, 2, 2]
    pd.testing.assert_frame_equal(kept.transform(table.drop(index=2)), kept.X)
