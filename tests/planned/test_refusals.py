import numpy as np
import pandas as pd
import pytest

import pathscope as ps
from benchmarks.simulate.planned import Planned

GIVEN = Planned().draw(0)
M, Y = GIVEN["mediators"], GIVEN["outcome"]


def notices(**changes):
    return " ".join(ps.planned_mediation(**GIVEN | changes).notices)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"serial": True, "interaction": True}, "not identified when slopes"),
        ({"serial": True, "mediators": M.assign(m1=M.m1 > 0)}, "not identified when a mediator"),
        ({"mediators": M.assign(m2=2 * M.m1)}, "“m2” is constant, or follows exactly"),
        ({"mediators": M.assign(m2=list("abcd") * 50)}, "“m2” must be a number or have two"),
        ({"mediators": M[:50]}, "200 rows, but mediators has 50"),
        ({"mediators": M.iloc[:, :0]}, "at least one mediator"),
        ({"outcome": M.m1}, "“m1” is used twice"),
        ({"outcome": (M.m1 > 0).to_numpy()}, "follow perfectly"),
        ({"outcome": Y > 0, "covariates": pd.Series(Y, name="score")}, "from “score”, so"),
        ({"outcome": np.exp(-M.m1.to_numpy()), "status": np.ones(200)}, "follow perfectly"),
        ({"outcome": np.ones(200)}, "does not vary"),
        ({"exposure": np.ones(200)}, "constant"),
        ({"family": "binomial"}, "must have two classes"),
        ({"family": "cox"}, "needs a status"),
        ({"outcome": -np.abs(Y), "status": Y > 0}, "negative"),
        ({"moderator": Y[::-1], "moderates": ["d"]}, "moderates"),
        ({"moderator": list("abcd") * 50}, "A moderator is a number"),
        ({"covariates": {"m3": M.m1}}, "names “m3”"),
        ({"weights": -np.ones(200)}, "negative"),
        ({"impute": "mean"}, "impute"),
        ({"contrast": [1, 1]}, "two different values"),
    ],
)
def test_a_model_that_cannot_be_fitted_says_why(changes, cause):
    with pytest.raises(ps.InputError, match=cause):
        ps.planned_mediation(**GIVEN | changes)


def test_a_result_that_the_model_lacks_says_why():
    fit = ps.planned_mediation(**GIVEN)
    classes = ps.planned_mediation(**GIVEN | {"outcome": Y > 0})
    for method, cause in (
        (fit.conditional, "no moderator"),
        (fit.e_values, "sensitivity"),
        (classes.sensitivity, "E-values"),
    ):
        with pytest.raises(ps.InputError, match=cause):
            method()


def test_what_would_mislead_is_noticed():
    assert "chance that it is “yes”" in notices(outcome=np.where(Y > 0, "yes", "no"))
    assert "assumes a rare outcome, and 5" in notices(outcome=np.exp(Y), status=np.arange(200) % 2)
    assert "slope of “m1” changes" in notices(outcome=Y + GIVEN["exposure"] * M.m1)
    assert "Left out 3 of 200" in notices(mediators=M.mask(pd.Series(M.index < 3), axis=0))
    parts = np.exp(M.assign(m3=0) / 2)
    assert "shares of a whole" in notices(mediators=parts.div(parts.sum(axis=1), axis=0).round(3))
    sites = np.arange(200) // 10
    assert "rests on a single cluster" in notices(exposure=1.0 * (sites == 0), clusters=sites)
    assert "single cluster" not in notices(exposure=1.0 * (sites < 5), clusters=sites)
    assert not notices()


def test_natural_effects_need_two_clusters_in_an_arm_but_allow_an_indicator_for_each():
    sites = np.arange(200) // 10
    lone = ps.planned_mediation(1.0 * (sites == 0), M, Y, clusters=sites)
    assert lone.natural_effects()["se"].isna().all()
    fixed = pd.Series(sites, name="site", dtype="category")
    within = ps.planned_mediation(GIVEN["exposure"], M, Y, fixed, interaction=True, clusters=sites)
    assert (within.natural_effects()["se"] > 0).all()


def test_a_covariate_that_settles_a_few_rows_does_no_harm():
    events, rare = Y > 0, np.isin(np.arange(200), np.flatnonzero(Y > 0)[:3])
    fit = ps.planned_mediation(GIVEN["exposure"], M, events, rare)
    without = ps.planned_mediation(GIVEN["exposure"][~rare], M[~rare], events[~rare])
    ours, theirs = (
        f.coefficients().query("path == 'b1'")["estimate"].item() for f in (fit, without)
    )
    assert ours == pytest.approx(theirs) and not fit.effects(200)["failed_resamples"].any()
    assert "“covariate0” has no finite coefficient" in " ".join(fit.notices)
    assert fit.coefficients().query("equation == 'outcome'")["se"].isna().sum() == 1
