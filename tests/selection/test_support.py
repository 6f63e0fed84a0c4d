"""What a path says about chance, about held-out rows, and about missing values."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2
from sklearn.metrics import roc_auc_score

import pathscope as ps
from pathscope.data.chained import Chain
from pathscope.selection.show.cautions import tuned_cautions
from pathscope.selection.show.words import model_sentence, model_table
from pathscope.selection.tuning import performance_at
from tests.selection.references import reference


@pytest.mark.parametrize(
    ("name", "method"), [("gaussian", "lasso"), ("gaussian", "mcp"), ("binomial", "lasso")]
)
def test_expected_false_agrees_with_ncvreg(name, method):
    case = reference(f"mfdr-{name}")
    path = ps.group_path(
        case["X"], case["y"], range(16), method, name, lambdas=case["lambdas"], tol=1e-9
    )
    assert path.expected_false == pytest.approx(case["paths"][method]["expected_false"], rel=2e-3)


def test_expected_false_agrees_with_grpreg_once_its_first_group_is_added():
    case = reference("mfdr-gaussian")
    theirs, n = case["paths"]["group_lasso"], len(case["y"])
    path = ps.group_path(case["X"], case["y"], case["groups"], lambdas=case["lambdas"])
    size, variance = (
        case["groups"].count(case["groups"][0]),
        path.deviance / (n - np.array(theirs["df"])),
    )
    first = chi2.sf(n * path.lambdas**2 * size / variance, size)
    whole = np.minimum(theirs["expected_false"] + first, path.n_selected)
    assert path.expected_false == pytest.approx(whole, rel=1e-3)


def noisy(seed, effect):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.normal(size=(150, 40))).add_prefix("v")
    return table.assign(y=effect * (table.v3 + 2 * table.v7) + rng.normal(size=150))


def tuned(table, **options):
    design = ps.build_design(table, "y")
    path = ps.group_path(design.X, design.y, design.groups, n_lambdas=30, **options)
    return design, path, path.select(folds=5)


def test_pure_noise_is_rarely_supported():
    assert sum(bool(tuned(noisy(seed, 0))[1].supported()) for seed in range(40)) <= 4


def test_the_sentence_and_table_of_the_model_speak_of_prediction():
    design, path, fit = tuned(noisy(0, 0.5))
    sentence, table = (
        model_sentence(design, path, fit, fit.index),
        model_table(design, path, fit.index, {"v7": "confirmed"}),
    )
    assert "On held-out rows" in sentence and "same folds tuned it" in sentence
    assert "led by “v7”, “v3” and" in sentence
    assert table.Term[1:3].tolist() == ["v7", "v3"]
    assert table.Evidence[:3].tolist() == ["", "confirmed", ""]
    assert fit.index == fit.index_min > fit.index_1se == path.select(rule="1se", folds=5).index
    assert not tuned_cautions(design, path, fit)


def test_a_giveaway_is_warned_of():
    table = noisy(0, 0.5)
    assert "almost perfectly" in tuned_cautions(*tuned(table.assign(y=table.v1 - table.v2)))[0]


def test_held_out_classes_agree_with_scikit_learn():
    table = noisy(1, 0.5)
    design, path, fit = tuned(
        table.assign(y=np.where(table.y > 0.5, "ill", "well")),
        family="binomial",
        lambda_min_ratio=0.1,
    )
    found, y = performance_at(fit, fit.index), design.y
    areas = [roc_auc_score(y[fit.folds == k], found.eta[fit.folds == k]) for k in range(5)]
    assert found.auc == pytest.approx(np.mean(areas))
    assert np.trapezoid(*found.roc()[::-1]) == pytest.approx(found.auc, abs=0.01)
    assert found.calibration()[["rows", "events"]].sum().tolist() == [150, y.sum()]
    assert f"in {y.sum():.0f} of 150 rows" in model_sentence(design, path, fit, fit.index)
    assert all(len(fit.plot(show=show).data) == 2 for show in ("roc", "calibration"))


def test_imputation_restores_a_slope_that_means_would_weaken():
    rng = np.random.default_rng(0)
    x = rng.normal(size=1500)
    y, level = x + rng.normal(size=1500), rng.integers(0, 3, 1500)
    X, gaps = np.column_stack([x, level == 1, level == 2]), np.zeros((1500, 3), dtype=bool)
    gaps[:, 0], gaps[:200, 1:] = rng.random(1500) < 1 / (1 + np.exp(-y)), True
    chain = Chain(np.where(gaps, 0.3, X), gaps, np.array([0, 1, 1]), y[:, None], None)
    draws = [chain.draw(np.random.default_rng(seed)) for seed in range(5)]
    assert np.mean([np.polyfit(draw[:, 0], y, 1)[0] for draw in draws]) == pytest.approx(
        1, abs=0.08
    )
    assert np.mean([draw[:, 0].mean() for draw in draws]) == pytest.approx(x.mean(), abs=0.06)
    assert (draws[0][~gaps] == X[~gaps]).all() and set(draws[0][:, 1:].sum(axis=1)) == {0, 1}


def test_shares_across_imputations():
    table = noisy(2, 0.5)
    X = table.drop(columns="y").mask(np.random.default_rng(0).random((150, 40)) < 0.1)
    fit = ps.group_path(X, table.y, X.columns, n_lambdas=20, impute="mean").select(rule="1se")
    shares = fit.across_imputations(5).set_index("group")["share"]
    assert shares["v7"] == 1 and shares.drop(["v3", "v7"]).mean() < 0.2
    assert fit.across_imputations(5).equals(fit.across_imputations(5))
    with pytest.raises(ps.InputError, match="incomplete rows"):
        tuned(table)[2].across_imputations()
