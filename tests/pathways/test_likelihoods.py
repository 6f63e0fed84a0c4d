"""The search when the outcome has two classes, or is a censored time."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import pathscope as ps
from pathscope.simulate.pathways import mediated


def study(family, n=500, p=6):
    drawn, rng = mediated(n, p, (2, 1, 1), effect=0.8), np.random.default_rng(1)
    eta = drawn.M @ drawn.beta - 0.8
    if family == "binomial":
        return drawn.X, drawn.M, np.where(eta + rng.logistic(size=n) > 0, "yes", "no"), None
    times = rng.exponential(np.exp(-eta))
    return drawn.X, drawn.M, np.minimum(times, 1.5), times < 1.5


def regression(X, y, status):
    if status is None:
        return sm.Logit(y == "yes", sm.add_constant(X, prepend=False)).fit(disp=False)
    return sm.PHReg(y, X, status, ties="efron").fit()


@pytest.mark.parametrize("family", ["binomial", "cox"])
def test_coefficients_tests_and_effects_are_on_the_likelihood(family):
    x, M, y, status = study(family)
    fit = ps.mediation(x, M, y, family=family, status=status)
    kept = np.flatnonzero(fit.beta[0])
    assert list(fit.pathways) == ["m0", "m1"]
    refit = regression(np.column_stack([x, M[:, kept]]), y, status)
    assert [fit.gamma[0, 0], *fit.beta[0, kept]] == pytest.approx(
        refit.params[: len(kept) + 1], abs=1e-5
    )
    tests, full = (
        fit.tests().sort_values("mediator"),
        regression(np.column_stack([M, x]), y, status),
    )
    assert tests["p_outcome"].tolist() == pytest.approx(full.pvalues[:6], rel=1e-3)
    planned = (
        ps.planned_mediation(x, M, y, status=status).effects(0).set_index("effect")["estimate"]
    )
    for row in fit.overall().itertuples():
        assert (
            row.estimate == pytest.approx(planned[row.effect])
            and row.lower < row.estimate < row.upper
        )


@pytest.mark.parametrize("family", ["binomial", "cox"])
def test_among_many_the_pathways_are_confirmed_and_nothing_is_called_proved(family):
    x, M, y, status = study(family, 400, 600)
    fit = ps.mediation(x, M, y, family=family, status=status)
    assert set(fit.tests().query("discovered")["mediator"]) == {"m0", "m1"} and not fit.optimal
    assert np.isfinite(fit.overall().set_index("effect")["estimate"]["total"])


def test_refusals():
    x, M, y, status = study("cox")
    for options, cause in (
        ({"outcome": y, "family": "cox"}, "needs a status"),
        ({"outcome": y, "family": "cox", "status": status[:9]}, "status must have"),
        ({"outcome": y, "family": "cox", "status": 0 * status}, "event"),
        ({"outcome": y, "family": "binomial"}, "two"),
        (
            {"outcome": pd.DataFrame({"a": status, "b": ~status}), "family": "binomial"},
            "one outcome",
        ),
    ):
        with pytest.raises(ps.InputError, match=cause):
            ps.mediation(x, M, **options)
