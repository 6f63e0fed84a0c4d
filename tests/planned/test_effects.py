"""Planned effects against regressions, simulated counterfactuals and repeated rows."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import pathscope as ps
from benchmarks.simulate.planned import Planned
from pathscope.models.batched import BatchedRegression
from pathscope.planned.solver.fitting import fit_equation

KINDS = {
    "parallel": Planned(),
    "serial": Planned(serial=True),
    "arms": Planned(arms=3),
    "interaction": Planned(interaction=True),
    "moderated": Planned(moderated=True),
    "two-class mediator": Planned(two_class_mediator=True, interaction=True),
    "two-class outcome": Planned(family="binomial", serial=True),
    "both": Planned(family="binomial", two_class_mediator=True, interaction=True),
    "survival": Planned(family="cox", level=-2),
}


def first_rows(effects):
    return effects.drop_duplicates("effect").set_index("effect")


@pytest.mark.parametrize("name", KINDS)
def test_a_large_study_finds_the_simulated_counterfactuals(name):
    design = replace(KINDS[name], n=60_000)
    fit = ps.planned_mediation(**design.draw(0))
    found = first_rows(fit.effects(0, at=1 if design.moderated else None))["estimate"]
    reach = 0.012 if design.family == "binomial" else 0.04
    assert found[list(design.truth)].to_dict() == pytest.approx(design.truth, abs=reach)


@pytest.mark.parametrize("family", ["gaussian", "binomial", "cox"])
def test_a_resample_is_the_fit_on_its_rows(family):
    given, rng = Planned(family=family).draw(1), np.random.default_rng(0)
    counts = rng.multinomial(200, np.full(200, 1 / 200))
    rows = np.repeat(np.arange(200), counts)
    model = ps.planned_mediation(**given)._solution.model
    batched = BatchedRegression(fit_equation(model, model.outcome), model.outcome.n_free)
    ours = batched.under(counts[None] / 200).coef[0]
    X, y = model.design(model.outcome.terms)[rows], given["outcome"][rows]
    if family == "cox":
        theirs = sm.PHReg(y, X, given["status"][rows], ties="breslow").fit()
    else:
        theirs = (sm.OLS(y, X) if family == "gaussian" else sm.Logit(y, X)).fit(disp=False)
    assert ours == pytest.approx(theirs.params, abs=2e-4)


def test_arms_add_up_to_the_regression_without_mediators():
    given = Planned(arms=3).draw(2)
    effects = ps.planned_mediation(**given).effects(0).groupby("effect")["estimate"]
    arms = pd.get_dummies(given["exposure"], drop_first=True, dtype=float)
    total = sm.OLS(given["outcome"], sm.add_constant(arms.join(given["covariates"]))).fit()
    assert effects.get_group("total").tolist() == pytest.approx(total.params.iloc[1:3].tolist())
    assert effects.sum()["indirect"] + effects.sum()["direct"] == pytest.approx(
        effects.sum()["total"]
    )


def test_whole_weights_are_repeated_rows():
    given, weights = Planned(family="binomial").draw(3), np.arange(200) % 3
    rows = np.repeat(np.arange(200), weights)
    roles = [pd.DataFrame(given[role]) for role in ("mediators", "covariates")]
    x, y = given["exposure"].to_numpy(), given["outcome"]
    repeated = ps.planned_mediation(x[rows], roles[0].iloc[rows], y[rows], roles[1].iloc[rows])
    weighted = ps.planned_mediation(**given, weights=weights)
    assert weighted.n_rows == np.count_nonzero(weights)
    assert weighted.effects(0)["estimate"].tolist() == pytest.approx(
        repeated.effects(0)["estimate"].tolist(), rel=5e-3
    )


def test_copies_of_rows_in_a_cluster_do_not_narrow_the_interval():
    given, rows = Planned().draw(4), np.repeat(np.arange(200), 4)
    x, M, y = (np.asarray(given[role]) for role in ("exposure", "mediators", "outcome"))

    def width(*roles, **more):
        row = ps.planned_mediation(*roles, **more).effects(1000).iloc[0]
        return row.upper - row.lower

    assert width(x[rows], M[rows], y[rows], clusters=rows) == pytest.approx(width(x, M, y), rel=0.1)
    assert width(x[rows], M[rows], y[rows]) < 0.6 * width(x, M, y)


def test_each_equation_has_its_own_covariates():
    given = Planned().draw(5)
    given["covariates"] = {"m2": given["covariates"]}
    fit = ps.planned_mediation(**given)
    assert fit.coefficients().query("term == 'z'")["equation"].tolist() == ["m2"]
    assert any("different covariates" in notice for notice in fit.notices)


def test_imputation_mends_the_bias_of_complete_rows():
    given = Planned(n=6000, missing=True).draw(6)
    truth = first_rows(ps.planned_mediation(**Planned(n=6000).draw(6)).effects(0))["estimate"]
    pooled, complete = (
        first_rows(ps.planned_mediation(**given | {"impute": how}, imputations=3).effects(0))[
            "estimate"
        ]
        for how in ("multiple", None)
    )
    assert (pooled - truth).abs().max() < 0.02 and truth["total"] - complete["total"] > 0.04


def test_a_contrast_is_a_difference_and_the_seed_fixes_the_interval():
    fit = ps.planned_mediation(**Planned().draw(7))
    effects, [contrast] = fit.effects(500), fit.contrasts(500).itertuples()
    assert contrast.estimate == pytest.approx(effects["estimate"][0] - effects["estimate"][1])
    assert contrast.lower < contrast.estimate < contrast.upper
    assert effects.equals(fit.effects(500)) and not effects.equals(fit.effects(500, seed=1))


def test_the_johnson_neyman_edge_is_where_the_interval_touches_zero():
    fit = ps.planned_mediation(**Planned(n=400, moderated=True).draw(8))
    edge = fit.johnson_neyman(1000).query("mediator == 'm1' and sign == 'positive'")["from"].item()
    assert fit.conditional([edge], 1000)["lower"][0] == pytest.approx(0, abs=2e-3)


@pytest.mark.parametrize("level", [-3.5, 0])
def test_e_values_solve_the_bounding_factor(level):
    fit = ps.planned_mediation(**Planned(n=2000, family="binomial", level=level).draw(9))
    row = fit.e_values(200).iloc[0]
    risk_ratio = row.odds_ratio if level else np.sqrt(row.odds_ratio)
    assert row.e_value**2 / (2 * row.e_value - 1) == pytest.approx(risk_ratio)
    assert 1 < row.e_value_of_interval < row.e_value


def test_uneven_noise_brings_a_warning_with_the_size_of_the_error():
    def said(design):
        return [n for n in ps.planned_mediation(**design.draw(0)).notices if "is uneven" in n]

    design = Planned(1000, fanning=0.5)
    given = design.draw(0)
    terms = given["mediators"].assign(x=given["exposure"]).join(given["covariates"])
    fit = sm.OLS(given["outcome"], sm.add_constant(terms)).fit()
    [notice] = said(design)
    assert notice.is_warning and f"up to {(fit.HC3_se / fit.bse)['m1']:.1f} times" in notice
    assert not said(Planned(1000)) and not said(replace(design, weighted=True))
