import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import pathscope as ps
from benchmarks.simulate.awkward import Awkward
from pathscope.demos import DEMOS
from pathscope.simulate.pathways import mediated


def regression(y, *columns):
    return sm.OLS(y, np.column_stack([*columns, np.ones(len(y))])).fit(cov_type="HC2")


def test_the_default_total_for_tal_or_is_the_regressions():
    table = DEMOS["tal_or"].load()
    fit = ps.mediation(table["cond"], table[["pmi", "import"]], table["reaction"])
    assert fit.effects().set_index("effect").estimate["total"] == pytest.approx(0.4956897)
    lavaan = [0.4956897, 0.1033905, 0.3922991]
    np.testing.assert_allclose(fit.overall().estimate, lavaan, atol=1e-6)


@pytest.mark.parametrize("options", [{}, {"noise": "full"}, {"ridge": 30}])
@pytest.mark.parametrize("budgets", [(0, 0), (0, 4), (1, 3), (1, 6), (3, 12)])
@pytest.mark.parametrize("p", [8, 200])
def test_the_parts_add_up_to_the_regressions_total_at_every_budget(p, budgets, options):
    study = mediated(120, p, (2, 2, 2), effect=0.6)
    age = study.X + np.random.default_rng(1).normal(size=120)
    fit = ps.mediation(study.X, study.M, study.y + age, age, *budgets, time_limit=0, **options)
    effects = fit.effects(0).groupby("effect").estimate.sum()
    overall = fit.overall(0).set_index("effect").estimate
    total = regression(study.y + age, study.X, age).params[0]
    for parts in (effects, overall):
        assert parts["total"] == pytest.approx(total)
        assert parts["direct"] + parts["total indirect"] == pytest.approx(total)
    through = effects.get("indirect", 0) + effects.get("other indirect", 0)
    assert through == pytest.approx(effects["total indirect"])
    left = regression(study.y + age, study.X, age, study.M[:, fit.beta[0] != 0]).params[0]
    assert effects["direct"] == pytest.approx(left)


def test_selecting_nothing_is_not_an_interval_of_zero():
    study = mediated(100, 3, (1, 0, 0))
    row = ps.mediation(study.X, study.M, study.y, None, 0, 0).effects().iloc[0]
    assert (row.effect, row.inference) == ("total indirect", "not selected")
    assert np.isnan(row.lower) and np.isnan(row.upper)


def test_overall_is_two_regressions_with_robust_errors_whatever_the_budgets():
    study = Awkward(3000, 8, pathways=2, exposure_only=2, outcome_only=2, spread=0.3).draw(0)
    rng = np.random.default_rng(1)
    X = np.column_stack([study.X, study.X + rng.normal(size=3000)])
    Y = np.column_stack([study.y, study.M[:, 0] + rng.normal(size=3000)])
    fit = ps.mediation(X, study.M, Y, None, 0, 0)
    overall = fit.overall(200)
    pd.testing.assert_frame_equal(overall, ps.mediation(X, study.M, Y).overall(200))
    for row in overall[overall.effect != "total indirect"].itertuples():
        i, y = fit.exposures.index(row.exposure), Y[:, fit.outcomes.index(row.outcome)]
        theirs = regression(y, X) if row.effect == "total" else regression(y, X, study.M)
        assert row.estimate == pytest.approx(theirs.params[i])
        # Ours is a t interval, and theirs a normal one.
        assert (row.upper - row.lower) / 2 == pytest.approx(1.96 * theirs.bse[i], rel=0.003)


def test_the_indirect_effects_two_intervals_agree():
    """A bootstrap for 20 mediators, and the delta method for 21."""
    study = Awkward(2000, 21, pathways=3).draw(0)
    last = np.argsort(np.abs(study.alpha) + np.abs(study.beta))[::-1]
    few, many = (
        ps.mediation(study.X, study.M[:, last[:p]], study.y, None, 0, 0).overall().iloc[2]
        for p in (20, 21)
    )
    assert few.upper - few.lower == pytest.approx(many.upper - many.lower, rel=0.1)


def test_no_direct_effect_is_stated_when_the_mediators_make_up_the_exposure():
    study = mediated(100, 3, (1, 0, 0))
    M = np.column_stack([study.M, study.X - study.M[:, 0]])
    overall = ps.mediation(study.X, M, study.y).overall()
    assert overall.estimate.isna().tolist() == [False, True, True]
