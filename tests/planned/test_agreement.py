"""Agreement with lavaan, regmedint, mediation, sandwich and mice."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import sqrtm

import pathscope as ps
from pathscope.models.pooling import pooled
from pathscope.models.regression import Coefficients
from pathscope.planned.coefficients import pooled_table

NATURAL = ["continuous", "binary-mediator", "binary-outcome", "binary-both"]


def reference(name):
    case = json.loads(
        (Path(__file__).parents[1] / f"pathways/reference/mediation-{name}.json").read_text()
    )
    return case, pd.DataFrame(case.get("data"))


def assert_equation(fit, name, expected):
    table = fit.coefficients().query("equation == @name").set_index("term")
    table = table.loc[[term.replace(":", " × ") for term in expected["terms"]]]
    assert table["estimate"].tolist() == pytest.approx(expected["coef"], abs=1e-7)
    assert table["se"].tolist() == pytest.approx(expected["se"], rel=1e-4)


def assert_regmedint(fit, expected):
    assert_equation(fit, fit.mediators[0], expected["mediator_model"])
    assert_equation(fit, fit.outcome, expected["outcome_model"])
    table = fit.natural_effects(mediators_at=[expected["m_cde"]]).set_index("effect")
    assert table["estimate"].to_dict() == pytest.approx(expected["effects"], abs=1e-7)
    assert table["se"].to_dict() == pytest.approx(expected["se"], rel=1e-4)


@pytest.mark.parametrize("name", NATURAL)
@pytest.mark.parametrize("model", ["additive", "interaction"])
def test_natural_effects(name, model):
    case, data = reference(name)
    roles = data[case["exposure"]], data[[case["mediator"]]], data[case["outcome"]]
    fit = ps.planned_mediation(*roles, data[case["covariates"]], interaction=model == "interaction")
    assert_regmedint(fit, case["regmedint"][model])
    simulated, effects = case["mediate"][model], fit.effects(0).set_index("effect")
    marginal = fit.natural_effects(marginal=True).set_index("effect")["estimate"]
    for effect, value in simulated["effects"].items():
        assert marginal[effect] == pytest.approx(
            value, abs=5 * simulated["monte_carlo_se"][effect] + 1e-9
        )
    assert effects["estimate"][["total indirect", "direct"]].tolist() == pytest.approx(
        marginal[["tnie", "pnde"]].tolist()
    )
    if fit.family == "binomial":
        assert np.log(effects["odds_ratio"]["indirect"]) == pytest.approx(
            case["regmedint"][model]["effects"]["tnie"]
        )


@pytest.mark.parametrize("mediator", ["log_bili", "high_bili"])
@pytest.mark.parametrize("model", ["additive", "interaction"])
def test_survival(mediator, model):
    case, data = reference("cox")
    roles = data.hepato, data[[mediator]], data.time, data[case["covariates"]]
    fit = ps.planned_mediation(*roles, status=data.event, interaction=model == "interaction")
    assert_regmedint(fit, case[mediator][model])
    assert np.log(fit.effects(0)["hazard_ratio"][0]) == pytest.approx(
        case[mediator][model]["effects"]["tnie"]
    )
    assert any("rare outcome" in notice for notice in fit.notices)


def test_a_series():
    case, data = reference("serial")
    fit = ps.planned_mediation(data.cond, data[["import", "pmi"]], data.reaction, serial=True)
    theirs, effects = case["fits"]["process_6"]["estimates"], fit.effects(0)
    names = ["via_import", "via_pmi", "via_both", "indirect", "direct", "total"]
    assert effects["mediator"][:3].tolist() == ["import", "pmi", "import → pmi"]
    assert effects["estimate"].tolist() == pytest.approx([theirs[name] for name in names], abs=1e-7)
    paths = fit.coefficients().set_index("path")["estimate"]
    assert paths[["a1", "a2", "d21", "b1", "b2", "c′", "c"]].tolist() == pytest.approx(
        [theirs[name] for name in ("a1", "a2", "d21", "b1", "b2", "direct", "total")], abs=1e-7
    )


@pytest.mark.parametrize(("model", "arrow"), [("process_7", "a"), ("process_14", "b")])
def test_moderation(model, arrow):
    case, data = reference("moderated")
    fit = ps.planned_mediation(
        data.prot2, data.respappr, data.liking, moderator=data.sexism, moderates=arrow
    )
    theirs, found = (
        case["fits"][model]["estimates"],
        fit.conditional([4, 5, 6], 0).set_index("effect"),
    )
    assert fit.moderation_index(0)["estimate"].tolist() == pytest.approx(
        [theirs["index"]], abs=1e-6
    )
    assert found["estimate"]["indirect"].tolist() == pytest.approx(
        [theirs[f"at_{w}"] for w in (4, 5, 6)], abs=1e-6
    )
    assert found["estimate"]["direct"].tolist() == pytest.approx([theirs["direct"]] * 3, abs=1e-6)
    region = fit.johnson_neyman(1000).iloc[0]
    assert fit.effects(1000, at=region["from"])["lower"][0] == pytest.approx(0, abs=0.005)


def test_sensitivity():
    case, data = reference("sensitivity")
    fit = ps.planned_mediation(data.treat, data.emo, data.immigr, data[["age", "female", "income"]])
    theirs, table = case["fits"]["additive"], fit.sensitivity()
    for ours, name in (
        ("rho", "rho"),
        ("indirect", "pnie"),
        ("r2_star", "r2_star"),
        ("r2_tilde", "r2_tilde"),
    ):
        assert table[ours].tolist() == pytest.approx(theirs[name], abs=1e-6)
    assert table["vanishes_at"][0] == pytest.approx(case["rho_at_zero"]["value"])
    assert table["upper"].tolist() == pytest.approx(theirs["pnie_upper"], abs=0.08)


def cr2_parts(data, y, terms):
    """The first term's coefficient, and each cluster's part in its error, by the definition."""
    X = data[[*terms, "mixed"]].assign(intercept=1).to_numpy(float)
    to_coef, parts = np.linalg.pinv(X), []
    residuals = data[y].to_numpy() - X @ (to_coef @ data[y])
    for rows in data.groupby("class").indices.values():
        left = np.eye(len(rows)) - X[rows] @ to_coef[:, rows]
        parts.append(to_coef[0, rows] @ np.linalg.solve(sqrtm(left).real, residuals[rows]))
    return to_coef[0] @ data[y], np.array(parts)


def test_clusters():
    case, data = reference("clustered")
    fit, classes = (
        ps.planned_mediation(data.SES, data.IQ, data[y], data[["mixed"]], clusters=data["class"])
        for y in ("lang", "high_lang")
    )
    assert_equation(fit, "lang", case["outcome_model"] | case["outcome_model"]["CR2"])
    assert_equation(fit, "IQ", case["mediator_model"] | case["mediator_model"]["CR2"])
    # R's sandwich and lavaan give CR1 here, which so many clusters leave just below CR2.
    theirs = case["binary_outcome_model"]
    table = classes.coefficients().query("equation == 'high_lang'").set_index("term")
    assert table["estimate"][theirs["terms"]].tolist() == pytest.approx(theirs["coef"], abs=1e-7)
    assert (table["se"][theirs["terms"]] / theirs["CR1"]["se"]).between(1, 1.01).all()
    errors, joint = fit.natural_effects().set_index("effect")["se"], case["joint"]["se"]
    lavaans = [joint[name] for name in ("indirect", "direct", "total")]
    assert (errors[["tnie", "pnde", "te"]] / lavaans).between(1, 1.02).all()
    (a, of_a), (b, of_b), (_, of_direct) = (
        cr2_parts(data, y, terms)
        for y, terms in (("IQ", ["SES"]), ("lang", ["IQ", "SES"]), ("lang", ["SES", "IQ"]))
    )
    parts = [a * of_b + b * of_a, of_direct, a * of_b + b * of_a + of_direct]
    assert errors[["tnie", "pnde", "te"]].tolist() == pytest.approx(
        np.linalg.norm(parts, axis=1), rel=1e-5
    )
    effect = fit.effects(2000).iloc[0]
    assert (effect.upper - effect.lower) / 3.92 == pytest.approx(joint["indirect"], rel=0.08)


def imputations(case, df):
    pairs = zip(np.array(case["estimates"]), np.sqrt(case["variances"]), strict=True)
    return [Coefficients(estimates, errors, df) for estimates, errors in pairs]


def test_pooling():
    case = reference("pooling")[0]
    for scalar in case["scalar"].values():
        df = np.inf if scalar["n"] is None else scalar["n"] - scalar["k"]
        found = pooled(imputations(scalar, df))
        total, within = found.standard_errors**2, np.mean(scalar["variances"])
        missing = 1 - within / total * (found.df + 1) / (found.df + 3)
        assert [found.estimates, total, found.df, missing] == pytest.approx(
            [scalar[name] for name in ("qbar", "t", "df", "fmi")]
        )
    theirs = case["regression"]
    table = pooled_table(imputations(theirs, 22.0), 0.95)
    for ours, name in (("p_value", "p"), ("lower", "lower"), ("upper", "upper")):
        assert table[ours].tolist() == pytest.approx(theirs[name], rel=1e-6)
