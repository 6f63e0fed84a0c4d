import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.multivariate.manova import MANOVA

import pathscope as ps
from benchmarks.simulate.awkward import Awkward
from pathscope.arrays import largest
from pathscope.pathways.inference import evidence
from pathscope.pathways.inference.false_discovery import adafilter_q
from pathscope.pathways.inference.mixed import MixedFit, reml_h
from pathscope.pathways.inference.outliers import outlier_deflation
from pathscope.pathways.show.words import correlates_notices, mediation_sentence
from pathscope.pathways.solver import residuals, search
from pathscope.simulate.pathways import mediated


def p_values(fit):
    return fit.tests().set_index("mediator").loc[list(fit.mediators)]


def confirmed(fit):
    return set(fit.tests().query("discovered").mediator)


def test_few_mediators_get_the_textbooks_joint_significance():
    study, age = mediated(60, 5, (1, 1, 1)), np.random.default_rng(1).normal(size=60)
    tests = p_values(ps.mediation(study.X, study.M, study.y, age))
    base = np.column_stack([study.X, age, np.ones(60)])
    first = [sm.OLS(mediator, base).fit().pvalues[0] for mediator in study.M.T]
    second = sm.OLS(study.y, np.hstack([study.M, base])).fit().pvalues[:5]
    np.testing.assert_allclose(tests.p_exposure, first)
    np.testing.assert_allclose(tests.p_outcome, second)
    np.testing.assert_allclose(tests.p_value, np.maximum(first, second))


def test_several_exposures_and_outcomes_get_f_and_hotelling_tests():
    study, rng = mediated(80, 4, (1, 1, 1)), np.random.default_rng(1)
    X = np.column_stack([study.X, rng.normal(size=80)])
    Y = np.column_stack([study.y, study.y + rng.normal(size=80)])
    tests = p_values(ps.mediation(X, study.M, Y))
    first = [sm.OLS(mediator, sm.add_constant(X)).fit().f_pvalue for mediator in study.M.T]
    theirs = MANOVA(Y, np.column_stack([study.M, X, np.ones(80)])).mv_test().results
    second = [theirs[f"x{j}"]["stat"]["Pr > F"].iloc[0] for j in range(4)]
    np.testing.assert_allclose(tests.p_exposure, first)
    np.testing.assert_allclose(tests.p_outcome, second)


@pytest.mark.parametrize("seed", range(5))
def test_q_values_are_adafilters_by_enumeration(seed):
    first, second = np.random.default_rng(seed).uniform(size=(2, 40)) ** 4
    larger, smaller = np.maximum(first, second), np.minimum(first, second)
    rates = {t: t * (smaller <= t).sum() / (larger <= t).sum() for t in larger}
    expected = [min(rate for t, rate in rates.items() if t >= own) for own in larger]
    np.testing.assert_allclose(adafilter_q(first, second), np.minimum(expected, 1))


def test_the_mixed_model_is_generalized_least_squares():
    rng = np.random.default_rng(0)
    sizes, fixed, new = rng.exponential(size=80), rng.normal(size=(3, 80)), rng.normal(size=(1, 80))
    y = fixed[0] + rng.normal(size=80) * np.sqrt(1 + 30 * sizes)
    fit = MixedFit(sizes, fixed, y)
    assert fit.h == reml_h(sizes, fixed, y) > 2

    def theirs(columns, h):
        return sm.GLS(y, columns.T, sigma=1 + h * sizes).fit()

    def restricted(h):
        found = theirs(fixed, h)
        spread = np.linalg.slogdet(found.normalized_cov_params)[1]
        return 77 * np.log(found.ssr) + np.log(1 + h * sizes).sum() - spread

    assert restricted(fit.h) < min(restricted(fit.h / 2), restricted(fit.h * 2))
    np.testing.assert_allclose(fit.t_of(fit.testing.contrasts), theirs(fixed, fit.h).tvalues)
    added = theirs(np.vstack([new, fixed]), fit.h).tvalues[0]
    assert fit.t_if_added(new)[0] == pytest.approx(abs(added))


def test_one_shared_outlier_is_judged_by_resampling():
    rng = np.random.default_rng(0)
    contrast, residual = rng.normal(size=(2, 200))
    contrast[0] = residual[0] = 10
    contrast, residual = contrast - contrast.mean(), residual - residual.mean()
    found = stats.linregress(contrast, residual)
    t, score = found.slope / found.stderr, found.rvalue * np.sqrt(200)
    sums = rng.choice(residual, (40_000, 200)) @ contrast
    resampled = np.mean(np.abs(sums) >= contrast @ residual)
    ours = 2 * stats.norm.sf(score * outlier_deflation(contrast, residual, t, margin=1))
    assert found.pvalue < 1e-4 and ours == pytest.approx(resampled, rel=0.35)


@pytest.mark.parametrize("p", [30, 400])
def test_seeds_budgets_units_and_order_change_no_test(p):
    study, rng = Awkward(150, p, "blocks").draw(0), np.random.default_rng(0)
    M = pd.DataFrame(study.M).add_prefix("g")
    fit = ps.mediation(study.X, M, study.y, time_limit=0)
    changed = (M * 10.0 ** rng.integers(-4, 5, p) + 3).iloc[::-1, rng.permutation(p)]
    other = ps.mediation(
        7 - 100 * study.X[::-1], changed.reset_index(drop=True), study.y[::-1] / 1000, None, 0, 0
    )
    pd.testing.assert_frame_equal(fit.tests(), other.tests(seed=5), rtol=1e-4)
    np.testing.assert_allclose(
        fit.overall().estimate, -1e5 * other.overall().estimate, rtol=1e-4, atol=1e-6
    )


def test_findings_part_the_confirmed_from_the_merely_selected():
    study = mediated(300, 6, (2, 0, 0), effect=0.6)
    small, large = (ps.mediation(study.X, study.M, study.y, None, *at) for at in [(1, 2), (3, 12)])
    assert sorted(small.findings().verdict) == ["confirmed", "confirmed, not in this fit"]
    assert large.findings().verdict.tolist() == ["confirmed", "confirmed", "selected only"]
    assert "2 are confirmed" in mediation_sentence(small._solution)
    assert "but not confirmed" in mediation_sentence(large._solution)
    both = ps.mediation(study.X, study.M, study.y, None, 2, 4).findings().set_index("mediator")
    left_out = small.findings().query("verdict != 'confirmed'").iloc[0]
    assert left_out.estimate == pytest.approx(both.estimate[left_out.mediator])


@pytest.mark.parametrize("p", [6, 400])
def test_a_near_copy_is_named_and_not_confirmed_in_a_pathways_place(p):
    study = mediated(200, p, (2, 0, 0), effect=0.7)
    study.M[:, 5] = study.M[:, 0] + 0.01 * np.random.default_rng(1).normal(size=200)
    fit = ps.mediation(study.X, study.M, study.y, time_limit=0)
    assert confirmed(fit) == {"m1"}
    twin = fit.findings().query("mediator != 'm1'").iloc[0]
    assert {twin.mediator, *twin.correlates} == {"m0", "m5"}
    assert "“m5”" in correlates_notices(fit._solution, 0.05)[0]


@pytest.mark.parametrize("p", [6, 60, 400])
def test_copies_constants_and_an_exact_outcome_break_nothing(p):
    study = mediated(150, p, (2, 0, 0), effect=0.8)
    study.M[:, 3], study.M[:, 4], study.M[:, 5] = study.M[:, 0], 1.5, 2 * study.X
    for y in (study.y, study.M[:, 1] + study.X):
        fit = ps.mediation(study.X, study.M, y, time_limit=0)
        assert confirmed(fit) == {"m1"} and fit.tests().q_value.between(0, 1).all()


def test_too_few_rows_confirm_nothing_and_say_so():
    study = mediated(9, 40, (2, 0, 0), effect=3)
    fit = ps.mediation(study.X, study.M, study.y, time_limit=0)
    assert not confirmed(fit) and "too few to test" in fit.notices[0]


@pytest.mark.parametrize("p", [4, 400])
def test_opposite_effects_in_two_arms_bring_a_warning(p):
    rng = np.random.default_rng(0)
    x, M = np.arange(300) % 2, rng.normal(size=(300, p))
    M[:, 0] += 0.8 * x
    y = (0.8 * x - 0.4) * M[:, 0] + rng.normal(size=300)
    fit = ps.mediation(x, M, y, time_limit=0)
    first = fit.interactions().iloc[0]
    assert "interacts with “m0”" in fit.notices[0] and first.mediator == "m0"
    if p == 4:
        theirs = sm.OLS(y, np.column_stack([x * M[:, 0], x, M, np.ones(300)])).fit()
        assert first.estimate == pytest.approx(theirs.params[0])


def test_clustered_rows_bring_a_warning_but_sorted_ones_do_not():
    def is_warned(study, order):
        fit = ps.mediation(study.X[order], study.M[order], study.y[order], None, 0, 0)
        return any("Neighbouring rows are alike" in notice for notice in fit.notices)

    for seed in range(5):
        assert is_warned(Awkward(600, 20, cluster_size=10).draw(seed), np.arange(600))
        study = Awkward(600, 20, treated=0.5).draw(seed)
        for order in (np.arange(600), np.argsort(study.y), np.lexsort((-study.y, study.X))):
            assert not is_warned(study, order)


def test_the_shortcuts_for_very_many_mediators_change_nothing(monkeypatch):
    study = mediated(200, 3000, seed=1)
    whole = ps.mediation(study.X, study.M, study.y, time_limit=0)
    monkeypatch.setattr(search, "_MOST_UNSCREENED", 2500)
    monkeypatch.setattr(residuals, "_LEAST_CELLS_FOR_THREADS", 0)
    expected = p_values(whole)
    monkeypatch.setattr(evidence, "_CELLS_AT_ONCE", 100_000)
    short = ps.mediation(study.X, study.M, study.y, time_limit=0)
    pd.testing.assert_frame_equal(p_values(short), expected, rtol=1e-3)
    assert (short.classes == whole.classes).all()
    assert short.objective == pytest.approx(whole.objective)


@pytest.mark.parametrize("most", [0, 3, 40, 30_000])
def test_the_largest_are_those_of_a_full_sort(most):
    values = np.random.default_rng(0).normal(size=20_000).round(2)
    expected = np.sort(values[values > 0])[::-1][:most]
    np.testing.assert_array_equal(np.sort(values[largest(values, most)])[::-1], expected)


def test_bad_arguments():
    study = mediated(50, 3, (1, 0, 0))
    fit = ps.mediation(study.X, study.M, study.y)
    with pytest.raises(ps.InputError, match="method"):
        fit.tests(method="sobel")
    with pytest.raises(ps.InputError, match="level"):
        fit.findings(5)
