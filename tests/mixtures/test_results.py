import math

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import pathscope as ps
from pathscope.mixtures.show import figures as plots
from pathscope.simulate.homogeneity import shared_effects
from tests.figures import trace, validated


@pytest.fixture
def data():
    study = shared_effects(90, np.array([1.0, 0, -2, 1, 0, -2]), correlation=0.3)
    return pd.DataFrame(study.X, columns=list("abcdef")), study.y


def test_the_table_is_least_squares_on_the_scores(data):
    X, y = data
    X, Z = X.drop(columns="b") * [1, 1, 10, 1, 0.1] + 5, X[["b"]]
    fit = ps.l0_fusion(X, y, 2, 4, Z, standardize=True)
    z = (X - X.mean()) / X.std()
    assert fit.mixtures == {"mixture 1": ("a", "d"), "mixture 2": ("c", "f")}
    np.testing.assert_allclose(fit.scores(), np.column_stack([z.a + z.d, z.c + z.f]))
    np.testing.assert_allclose(fit.scores(X[:3]), fit.scores()[:3])
    design = np.column_stack([np.ones(90), Z, fit.scores()])
    coef, rss = np.linalg.lstsq(design, y)[:2]
    errors = np.sqrt(rss / 86 * np.diag(np.linalg.inv(design.T @ design)))
    table = fit.table(0.9)
    np.testing.assert_allclose(table[["estimate", "standard_error"]].T, [coef, errors])
    np.testing.assert_allclose(table[["lower", "upper"]].T, stats.t.interval(0.9, 86, coef, errors))
    np.testing.assert_allclose(table.p_value, 2 * stats.t.sf(np.abs(coef / errors), 86))
    assert set(table.inference) == {"ignores selection"} and fit.objective == pytest.approx(rss[0])


def test_split_intervals_hold_their_level_where_naive_ones_do_not():
    found = {None: [], 0.5: []}
    for seed in range(150):
        study = shared_effects(60, np.zeros(8), seed=seed)
        for split, p_values in found.items():
            table = ps.l0_fusion(study.X, study.y, 1, 3, split=split).table()
            p_values.append(table.p_value.iloc[-1])
    assert set(table.inference) == {"held-out rows"}
    assert np.mean(np.array(found[0.5]) < 0.05) < 0.1 < 0.35 < np.mean(np.array(found[None]) < 0.05)
    assert stats.kstest(found[0.5], "uniform").pvalue > 0.01


def test_cross_validation_searches_again_in_each_fold(data):
    (X, y), folds = data, np.arange(90) % 3
    scores = ps.l0_surface(X, y, [1, 2], [0, 2, 5]).select("cv", folds=folds).tuning.scores
    for (i, groups), (j, most) in ((a, b) for a in enumerate([1, 2]) for b in enumerate([0, 2, 5])):
        errors = [
            y[folds == k]
            - ps.l0_fusion(X[folds != k], y[folds != k], groups, most).predict(X[folds == k])
            for k in range(3)
        ]
        assert scores[i, j] == pytest.approx(np.mean(np.square(errors)))


def test_the_extended_bic(data):
    fit = ps.l0_surface(*data).select()
    assert (fit.surface.n_groups[fit.index[0]], fit.surface.n_nonzero[fit.index[1]]) == (2, 4)
    bic = 90 * np.log(2 * np.pi * np.e * fit.objective / 90) + 4 * np.log(90)
    ways = math.comb(6, 2) * math.comb(4, 2)
    assert fit.tuning.scores[fit.index] == pytest.approx(bic + 2 * np.log(ways))


def test_noise_gives_no_mixture():
    study = shared_effects(100, np.zeros(10))
    fit = ps.l0_surface(study.X, study.y).select()
    assert fit.n_groups == 0 and fit.table().term.tolist() == ["(Intercept)"]
    assert validated(fit.plot()).data


def test_constant_columns_and_responses(data):
    X, y = data
    fit = ps.l0_fusion(X.assign(flat=0.3), y)
    assert fit.coef[-1] == 0 and "“flat”" in fit.notices[0] and fit.optimal
    for columns, response in ((X, np.full(90, 2.5)), (np.ones((90, 2)), y)):
        fit = ps.l0_surface(columns, response).select()
        assert not fit.coef.any() and fit.optimal and fit.notices
        assert fit.intercept == pytest.approx(response.mean())


def test_figures_and_the_graph(data):
    fit = ps.l0_surface(*data).select()
    assert set(fit.graph().predecessors(("mixture", "mixture 2"))) == {"c", "f"}
    assert {"a", "c", "mixture 1"} <= set(trace(fit.plot(), "nodes").text)
    row = fit.table().iloc[-1]
    assert trace(plots.forest_figure(fit), "mixture 2").x == (row.lower, row.estimate, row.upper)
    np.testing.assert_array_equal(fit.surface.plot().data[0].z, fit.tuning.scores)
    members = plots.membership_figure(fit.surface, 1)
    validated(members)
    numbers = dict(zip(members.layout.yaxis.ticktext, members.data[0].text[:, 4], strict=True))
    assert {name: n for name, n in numbers.items() if n} == {"a": "1", "d": "1", "c": "2", "f": "2"}
    stopped = ps.l0_surface(*data, time_limit=0)
    assert len(trace(stopped.plot(), "not proved").x) == (~stopped.optimal).sum() > 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"together": [["a", "b"], ["b", "c"]], "apart": [["a", "c"]]}, "“a” and “c” must share"),
        ({"distinct": [list("abcd")]}, "cannot be kept distinct with 2 groups"),
        ({"distinct": [list("abc")], "n_nonzero": 1}, "1 non-zero coefficient"),
        ({"apart": [["a", "zz"]]}, "apart names “zz”"),
        ({"together": ["a", "b"]}, "list of lists"),
        ({"n_groups": 1.5}, "n_groups"),
        ({"n_nonzero": -1}, "n_nonzero"),
        ({"time_limit": float("nan")}, "time_limit"),
        ({"ridge": -1}, "ridge"),
        ({"split": 0.99}, "too few"),
        ({"screen": 0}, "screen"),
    ],
)
def test_bad_arguments_are_named(data, options, message):
    with pytest.raises(ps.InputError, match=message):
        ps.l0_fusion(*data, **options)


def test_an_oversized_problem_is_refused_before_it_is_copied(monkeypatch):
    monkeypatch.setattr("pathscope.mixtures.fusion.fusion_sample", None)
    monkeypatch.setattr("pathscope.mixtures.fusion.compile_kernels", lambda: None)
    with pytest.raises(ps.InputError, match="With 400 columns"):
        ps.l0_fusion(np.eye(400), np.arange(400.0))


def test_robust_errors_are_statsmodels():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(80, 4))
    y = X @ [1, 1, -1, -1] + rng.normal(size=80) * np.abs(X[:, 0])
    fit = ps.l0_fusion(X, y, 2, robust=True)
    theirs = sm.OLS(y, sm.add_constant(fit.scores().to_numpy())).fit(cov_type="HC3", use_t=True)
    np.testing.assert_allclose(fit.table()[["lower", "upper"]], theirs.conf_int())
    alone = sm.OLS(y, sm.add_constant(X)).fit(cov_type="HC3", use_t=True).conf_int()[1:]
    for grouped in (ps.cards(X, y, robust=True), ps.pursuit_surface(X, y, robust=True).select()):
        np.testing.assert_allclose(grouped.unfused()[["lower", "upper"]], alone)
