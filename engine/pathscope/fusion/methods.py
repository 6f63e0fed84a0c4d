"""Sentences that the methods paragraphs of Homogeneity and Mixtures share."""

from pathscope.data.design import Design
from pathscope.errors import count
from pathscope.fusion.problem import FusionProblem
from pathscope.report import prose


def model_sentence(design: Design, problem: FusionProblem) -> str:
    """The regression, its rows, and what it adjusts for."""
    given, panel = problem.given, problem.panel
    predictors, covariates = given.columns["X"].names, given.columns["covariates"].names
    return (
        f"A {problem.family.model} regression of {prose.response(design)} on "
        f"{count(len(predictors), 'predictor')} was fitted to "
        f"{prose.observations(len(given), given.clusters)}"
        f"{prose.adjusted_for(covariates, panel.has_intercepts if panel else problem.intercept)}."
    )


def unidentified(problem: FusionProblem) -> str:
    """Sentences on what the data could not estimate."""
    data, sentences = problem.residualized, []
    if constant := int(data.is_constant.sum()):
        beyond = " beyond the terms adjusted for" if problem.covariate_names else ""
        what = count(constant, "slope" if problem.panel else "coefficient")
        sentences.append(f"For lack of variation{beyond}, {what} could not be estimated.")
    if data.is_compositional:
        sentences.append(
            "The predictors add up to a constant, so only the differences between their "
            "coefficients can be interpreted."
        )
    return " ".join(sentences)


def cross_validation(problem: FusionProblem, folds: int | None, seed: int) -> str:
    """How the problem's rows were dealt into so many folds."""
    sample = problem.sample
    return prose.cross_validation(folds, seed, len(sample), sample.balance, sample.clusters)


def imputation_caveat(problem: FusionProblem) -> str:
    """A sentence on standard errors after imputation, or nothing if no value was filled in."""
    return "No standard error or interval allows for imputation." if problem.is_imputed else ""
