"""The methods paragraph of grouping pursuit and CARDS."""

import numpy as np

from pathscope.data.design import Design
from pathscope.errors import count
from pathscope.fusion.grouped import estimated_in, reduced_of
from pathscope.fusion.problem import FusionProblem, Panel
from pathscope.homogeneity.cards import CardsSurface, start_of
from pathscope.homogeneity.fit import FusionFit
from pathscope.report import prose
from pathscope.report.document import Methods
from pathscope.report.prose import value

_SYMBOLS = {"lambda0": "λ₀", "lambda1": "λ₁", "lambda2": "λ₂", "delta": "δ", "ratio": "λ₂/λ₁"}
_CARDS = "clustering algorithm in regression via data-driven segmentation"
_PENALTIES = {
    "SCAD": "the SCAD penalty (a = 3.7; Fan and Li, 2001)",
    "MCP": "the minimax concave penalty (γ = 3; Zhang, 2010)",
    "L1": "the L1 penalty",
}


def fusion_methods(
    design: Design, tuned: FusionFit, fit: FusionFit, seed: int, *, folds: int | None = None
) -> Methods:
    """`fit` is the point reported. `folds` is the number that cross-validation was asked for."""
    problem = reduced_of(fit).problem
    what = count(len(estimated_in(fit)), "slope" if problem.panel else "coefficient")
    zeros = len(fit.coef) - len(estimated_in(fit))
    at_zero = f" and {zeros:,} at zero" if zeros else ""
    return prose.paragraph(
        *_model(design, problem),
        *(_pursuit(fit) if fit.method == "pursuit" else _cards(fit)),
        _tuning(tuned, fit, seed, folds),
        f"It puts {what} in {count(fit.n_groups, 'group')}{at_zero}.",
        _guarantee(fit),
        "The model was also refitted without the penalty, with one coefficient per group. The "
        f"standard errors of that refit {_errors(problem)} and treat the grouping as known; they "
        "ignore that the same data chose it, and so understate the uncertainty. Coefficients in "
        "one group were not distinguishable, which does not show that they are equal.",
    )


def _errors(problem: FusionProblem) -> str:
    if problem.clusters is not None:
        return "are cluster-robust (CR2)"
    if problem.panel and problem.panel.noise:
        return "rest on that model of the noise"
    return "assume independent observations"


def _noise(panel: Panel) -> str:
    if panel.noise is None:
        return "The errors were taken as independent, with one variance."
    return (
        "The errors were modelled as a first-order autoregression within units (correlation "
        f"{panel.noise.correlation:g}, by restricted maximum likelihood), with a variance for each "
        "unit shrunk towards a common one, and the rows were Prais–Winsten transformed accordingly."
    )


def _model(design: Design, problem: FusionProblem) -> list[str]:
    panel, free = problem.panel, problem.covariate_names
    if panel and panel.has_intercepts:
        free = free[: -len(panel.units)]
    has_intercept = panel.has_intercepts if panel else problem.intercept
    predictors = count(len(panel.predictors if panel else problem.names), "predictor")
    model = (
        f"A {problem.family.model} regression of {prose.response(design)} on "
        f"{predictors} was fitted to {prose.observations(len(problem.y), problem.clusters)}"
        f"{prose.adjusted_for(free, has_intercept)}."
    )
    if panel:
        return [
            model,
            f"Each of {count(len(panel.units), 'unit')} had its own "
            f"{'intercept and ' if has_intercept else ''}slopes, and each predictor's slopes "
            "were grouped across units.",
            _noise(panel) if problem.family.is_linear else "",
        ]
    if problem.standardized:
        return [
            model,
            "Predictors were standardized, so effects per standard deviation were grouped.",
        ]
    return [model, "Predictors were not standardized, so effects per original unit were grouped."]


def _pursuit(fit: FusionFit) -> list[str]:
    sentences = [
        "Coefficients were grouped by grouping pursuit (Shen and Huang, 2010), which adds to half "
        "the mean squared error λ₁ times the absolute difference of every pair of coefficients, "
        "each difference capped at λ₂. Difference-of-convex steps at λ₁ = λ₀ settled which pairs "
        "exceed the cap, and the path in λ₁ was then computed exactly with those pairs unpenalized."
    ]
    if (network := reduced_of(fit).problem.network) is not None:
        edges = count(network.number_of_edges(), "edge")
        sentences.append(
            "Before grouping, each coefficient was divided by the square root of its predictor's "
            f"number of links (at least 1) in a network of {edges}."
        )
    return sentences


def _cards(fit: FusionFit) -> list[str]:
    assert isinstance(fit.surface, CardsSurface)
    start, delta = start_of(fit.surface), fit.parameters["delta"]
    settings, family = start.settings, start.reduced.problem.family
    first = f"the {family.estimates} estimates"
    if settings.preliminary is not None:
        first = "estimates supplied by the analyst"
    elif settings.sparse:
        first = (
            f"the estimates of a {'SCAD' if family.is_linear else 'lasso'} regression tuned by "
            f"cross-validation (seed {settings.seed})"
        )
    elif start.estimate.notices:
        first = "ridge estimates"
    order = f"the order of {first}" if settings.ranks is None else "an order set by the analyst"

    method = f"CARDS ({_CARDS}; Ke, Fan and Wu, 2015)"
    if fit.method == "fused":
        method = "the fused lasso (Tibshirani et al., 2005)"
    elif fit.method == "tv":
        method = "a total-variation penalty (as in Ke, Fan and Wu, 2015)"
    if delta == 0:
        pairs = f"neighbours in {order}, at λ₁"
    elif np.isinf(delta):
        pairs = "all pairs of coefficients, at λ₂"
    else:
        pairs = (
            "pairs in neighbouring segments, at λ₁, and pairs within a segment, at λ₂, where "
            f"segments were formed by cutting {order} at gaps wider than δ"
        )
    sentences = [
        f"Coefficients were grouped by {method}. In the fit reported, "
        f"{_PENALTIES[settings.penalty.label]} was applied to the differences between {pairs}."
    ]
    if settings.penalty.label != "L1":
        origin = "those estimates" if first in pairs else first
        sentences.append(
            "The penalty was scaled to the predictors' mean variance, and handled by local linear "
            f"approximation (Zou and Li, 2008) starting from {origin}."
        )
    if settings.sparse:
        sentences.append(
            f"Only the {count(len(start.blocks), 'coefficient')} not zero in {first} took "
            "part, and these were also penalized towards zero, with a penalty of "
            f"{value(fit.parameters['lambda_sparse'])}."
        )
    return sentences


def _point(fit: FusionFit) -> str:
    names = ["lambda0", "lambda1", "lambda2", "delta"]
    if fit.parameters.get("delta") == 0:
        names.remove("lambda2")  # it acts within segments
    given = [name for name in names if name in fit.parameters]
    return prose.joined([f"{_SYMBOLS[name]} = {value(fit.parameters[name])}" for name in given])


def _tuning(tuned: FusionFit, fit: FusionFit, seed: int, folds: int | None) -> str:
    if tuned.tuning is None or tuned.surface is None:
        return f"Nothing was tuned: the fit reported was chosen by hand, at {_point(fit)}."
    label, problem = tuned.tuning.label, reduced_of(fit).problem
    error = problem.family.measures["deviance"].words
    if label.endswith("(cross-validated)"):
        how = prose.cross_validation(
            folds, seed, len(problem.y), problem.family.classes(problem.y), problem.clusters
        )
        if problem.panel:
            how = "cross-validation (each fold being one stretch of every unit's rows)"
        how += prose.taking(error, tuned.tuning.rule, "groups")
    elif label.endswith("(validation)"):
        how = f"minimising the {error} on a separate validation set"
    elif tuned.tuning.df is not None:
        how = (
            "minimising the prediction error estimated with generalized degrees of freedom, from "
            f"random perturbations of the response (seed {seed})"
        )
    else:
        how = "minimising " + prose.criterion(
            label, "the number of possible groupings", problem.clusters
        )
    varied = [_SYMBOLS[name] for name, values in tuned.surface.axes.items() if len(values) > 1]
    reported = None if fit.index == tuned.index else _point(fit)
    return prose.choice(
        prose.joined(sorted(varied)), how, tuned.tuning.scores, _point(tuned), reported
    )


def _guarantee(fit: FusionFit) -> str:
    if not fit.converged:
        return prose.NOT_CONVERGED
    if isinstance(fit.surface, CardsSurface):
        is_convex = start_of(fit.surface).settings.penalty.label == "L1"
    else:
        is_convex = bool(np.isinf(fit.parameters["lambda2"]))
    if is_convex:
        return "At these settings the objective is convex, and the fit is its global minimum."
    return "The objective is not convex, and the fit is not proved to be its global minimum."
