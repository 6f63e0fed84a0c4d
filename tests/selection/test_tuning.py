"""Tuning against explicit loops, scikit-learn's metrics and textbook formulas."""

import pickle
import subprocess
import sys
from math import comb, log

import numpy as np
import pytest
from scipy import stats
from sklearn import metrics

import pathscope as ps
from benchmarks.simulate.regression import grouped_regression
from pathscope.resampling import jobs
from tests.oracles import least_squares, mentions

SCORERS = {
    ("gaussian", "deviance"): metrics.mean_squared_error,
    ("poisson", "deviance"): metrics.mean_poisson_deviance,
    ("binomial", "deviance"): lambda y, p, **w: 2 * metrics.log_loss(y, p, **w),
    ("binomial", "misclassification"): lambda y, p, **w: metrics.zero_one_loss(y, p > 0.5, **w),
    ("binomial", "auc"): metrics.roc_auc_score,
}


@pytest.mark.parametrize(
    ("method", "family", "measure"),
    [("lasso", *key) for key in SCORERS]
    + [(method, "gaussian", "deviance") for method in ("mcp", "lars", "garrote")],
)
def test_each_fold_is_a_fresh_fit_with_its_own_weights(method, family, measure):
    X, y, groups = grouped_regression(90, [2, 3, 1, 2], family=family, correlation=0.3)
    w = np.random.default_rng(0).uniform(0.2, 4, 90)
    options = {"method": method, "family": family}
    path = ps.group_path(X, y, groups, weights=w, n_lambdas=8, **options)
    fit = path.select(measure=measure, folds=4)
    scores, fold_weights = [], []
    for fold in range(4):
        out = fit.folds == fold
        refit = ps.group_path(
            X[~out], y[~out], groups, weights=w[~out], lambdas=path.lambdas, **options
        )
        score = SCORERS[family, measure]
        scores.append([score(y[out], p, sample_weight=w[out]) for p in refit.predict(X[out]).T])
        fold_weights.append(w[out].sum())
    mean = np.average(scores, axis=0, weights=fold_weights)
    error = np.sqrt(np.average((scores - mean) ** 2, axis=0, weights=fold_weights) / 3)
    np.testing.assert_allclose(fit.scores, mean, rtol=1e-8)
    np.testing.assert_allclose(fit.standard_errors, error, rtol=1e-6, atol=1e-12)
    assert fit.score == pytest.approx(mean.max() if measure == "auc" else mean.min())


@pytest.fixture(scope="module")
def classes():
    X, y, groups = grouped_regression(150, [2] * 8, family="binomial")
    return y, ps.group_path(X, y, groups, family="binomial", n_lambdas=30, lambda_min_ratio=0.01)


@pytest.mark.parametrize(("measure", "sign"), [("deviance", 1), ("auc", -1)])
def test_one_standard_error_rule(classes, measure, sign):
    best, simple = (classes[1].select(measure=measure, rule=rule) for rule in ("min", "1se"))
    bound = sign * best.score + best.standard_errors[best.index]
    assert simple.index < best.index and sign * simple.score <= bound
    assert (sign * simple.scores[: simple.index] > bound).all()


def test_folds_are_seeded_and_stratified(classes):
    y, path = classes
    first, again, other = (path.select(folds=5, seed=seed) for seed in (1, 1, 2))
    assert (first.scores == again.scores).all() and (first.folds != other.folds).any()
    assert np.ptp(np.bincount(first.folds[y == 1])) <= 1


def test_given_folds_skip_rows_of_weight_zero():
    X, y, groups = grouped_regression(40, [2, 2])
    labels, kept = np.array(list("abcd") * 10), np.arange(40) >= 5
    weighted = ps.group_path(X, y, groups, weights=kept).select(folds=labels)
    subset = ps.group_path(X[kept], y[kept], groups).select(folds=labels[kept])
    np.testing.assert_allclose(weighted.scores, subset.scores)


def test_threads_do_not_change_the_numbers(classes, monkeypatch):
    serial = classes[1].select()
    monkeypatch.setattr(jobs, "_CELLS_WORTH_THREADS", 0)
    np.testing.assert_array_equal(classes[1].select().scores, serial.scores)


def test_progress_can_stop_the_work(classes):
    seen = []

    def stop(done):
        seen.append(done)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        classes[1].select(progress=stop)
    assert seen == [0.0]  # within the first fold


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson"])
def test_criteria_match_their_definitions(family):
    n = 100
    X, y, groups = grouped_regression(n, [2, 3, 1, 2, 2], family=family)
    path = ps.group_path(X, y, groups, family=family, n_lambdas=12, unpenalized=[4])
    mean, column = path.predict(X), y[:, None]
    rss = ((column - mean) ** 2).sum(axis=0)
    likelihood = {
        "gaussian": lambda: stats.norm.logpdf(column, mean, np.sqrt(rss / n)),
        "binomial": lambda: stats.bernoulli.logpmf(column, mean),
        "poisson": lambda: stats.poisson.logpmf(column, mean),
    }[family]().sum(axis=0)
    k = path.df + (family == "gaussian")
    expected = {"aic": -2 * likelihood + 2 * k, "bic": -2 * likelihood + log(n) * k}
    expected["ebic"] = expected["bic"] + [2 * log(comb(4, s)) for s in path.n_selected]
    if family == "gaussian":
        full = least_squares(X, y)
        variance = ((y - full[0] - X @ full[1:]) ** 2).sum() / (n - 11)
        expected["cp"] = rss / variance - n + 2 * path.df
        expected["gcv"] = rss / n / (1 - path.df / n) ** 2
    for criterion, scores in expected.items():
        fit = path.select(criterion)
        np.testing.assert_allclose(fit.scores, scores, rtol=1e-9)
        assert fit.index == scores.argmin()


@pytest.mark.parametrize("method", ["lasso", "mcp", "lars", "garrote"])
def test_wide_data(method):
    X, y, groups = grouped_regression(60, [2] * 100)
    path = ps.group_path(X, y, groups, method)
    with pytest.raises(ps.InputError, match="Use cross-validation"):
        path.select("cp")
    assert mentions(path.select("aic"), "far too many")
    assert {0, 1} <= set(path.select().selected)
    assert path.select("ebic").selected == (0, 1)


def test_editing_x_after_a_fit_is_noticed():
    X, y, groups = grouped_regression(30, [2, 2])
    path = ps.group_path(X, y, groups)
    X[3, 1] += 1
    with pytest.raises(ps.InputError, match="X has been changed"):
        path.select()


def test_a_saved_path_can_be_tuned_in_another_process():
    path = ps.group_path(*grouped_regression(30, [2, 2]), n_lambdas=5)
    script = "import pickle, sys; print(pickle.load(sys.stdin.buffer).select(folds=3).index)"
    command = [sys.executable, "-c", script]
    done = subprocess.run(command, input=pickle.dumps(path), capture_output=True, check=True)
    assert int(done.stdout) == path.select(folds=3).index


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"criterion": "best"}, "criterion must be one of"),
        ({"measure": "auc"}, "needs family='binomial'"),
        ({"criterion": "bic", "rule": "1se"}, "belong to criterion='cv'"),
        ({"folds": 1}, "folds"),
        ({"folds": [0, 1]}, "one label for each of the 30 rows"),
        ({"folds": [0] * 30}, "at least 2 rows"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ps.InputError, match=message):
        ps.group_path(*grouped_regression(30, [2, 2])).select(**options)


def test_methods_are_compared_on_the_same_folds():
    X, y, groups = grouped_regression(60, [2] * 5)
    comparison = ps.compare_methods(X, y, groups, folds=4, seed=3, n_lambdas=30)
    table = comparison.to_frame()
    assert table["method"].tolist() == ["lasso", "mcp", "scad", "lars", "garrote"]
    assert all((fit.folds == comparison.fits[0].folds).all() for fit in comparison.fits)
    assert all(len(fit.scores) >= 25 for fit in comparison.fits)
    alone = ps.group_path(X, y, groups, "scad", n_lambdas=30).select(folds=4, seed=3)
    assert table["score"][2] == alone.score and comparison.best.score == table["score"].min()
    assert len(ps.compare_methods(X, y > 0, groups, family="binomial", criterion="bic").fits) == 3


def test_gamma_surface_is_its_paths_and_tends_to_the_lasso():
    X, y, groups = grouped_regression(60, [2] * 5)
    surface = ps.gamma_surface(X, y, groups, gammas=[1e8, 2], criterion="aic")
    assert surface.gammas.tolist() == [2, 1e8] and len(surface.to_frame()) == 200
    alone = ps.group_path(X, y, groups, "mcp", gamma=2).select("aic")
    np.testing.assert_array_equal(surface.scores[0], alone.scores)
    np.testing.assert_allclose(
        surface.fits[1].path.coef, ps.group_path(X, y, groups).coef, atol=1e-4
    )
    assert surface.best.score == surface.scores.min()


def test_the_extended_bic_does_not_run_away_on_wide_noise():
    kept = []
    for rng in map(np.random.default_rng, range(10)):
        X, y = rng.normal(size=(30, 500)), rng.normal(size=30)
        path = ps.group_path(X, y, range(500), "mcp", gamma=1.5, n_lambdas=40)
        kept.append(len(path.select("ebic").selected))
    assert max(kept) <= 4 and np.mean(kept) < 1
