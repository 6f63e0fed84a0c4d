"""The methods paragraph of grouping pursuit and CARDS."""

import numpy as np

from pathscope.data.design import Design
from pathscope.errors import count, quote
from pathscope.fusion import methods as shared
from pathscope.fusion.panel import Panel
from pathscope.fusion.problem import FusionProblem
from pathscope.fusion.scores import FusionScores
from pathscope.homogeneity.preliminary import SCREENING_FOLDS
from pathscope.homogeneity.results import FusionFit
from pathscope.homogeneity.show.words import groups_in_all
from pathscope.homogeneity.solution import CardsSolution, PursuitSolution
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
    design: Design,
    tuned: FusionFit,
    fit: FusionFit,
    seed: int,
    *,
    units: str | None = None,
    times: str | None = None,
) -> Methods:
    """The paragraph for the reported `fit`, on a surface where tuning with `seed` chose `tuned`.

    `units` and `times` are the names of a panel's columns.
    """
    problem, solution = fit._problem, fit._solution
    what = count(len(fit._estimated), "slope" if problem.panel else "coefficient")
    zeros = len(fit.coef) - len(fit._estimated)
    at_zero = f", and {zeros:,} at zero" if zeros else ""
    return prose.paragraph(
        shared.model_sentence(design, problem),
        *_what_is_grouped(problem, units, times),
        shared.unidentified(problem),
        *(_cards(fit, solution) if isinstance(solution, CardsSolution) else _pursuit(fit)),
        _tuning(tuned, fit, seed),
        f"It puts {what} in {groups_in_all(fit.n_groups, problem)}{at_zero}.",
        _optimality(fit),
        *_inference(fit),
    )


def counted_in_stability(fit: FusionFit) -> str:
    """What a pair of columns must do in a subsample to be counted, in words."""
    if not isinstance(fit._solution, CardsSolution):
        return "shared a coefficient"
    if fit._solution.sparse:
        return "shared a non-zero coefficient, with the screening redone in each"
    return "shared a coefficient, with any preliminary estimates redone in each"


def _inference(fit: FusionFit) -> list[str]:
    problem, sentences = fit._problem, []
    has_refit = bool(fit.groups()["refit"].notna().any())
    if has_refit:
        sentences.append(
            "The shared effects reported are the penalized estimates. The model was also refitted "
            "without the penalty, with one coefficient per group. The standard errors of that "
            f"refit {_assumptions(problem)}, and treat the grouping as known; they ignore that "
            "the same data chose it, and so understate the uncertainty."
        )
    elif fit.n_groups:
        sentences.append(
            "The shared effects reported are the penalized estimates. They have no standard "
            "errors, since the data do not determine them without the penalty."
        )
    if fit._problem.has_unfused:
        sentences.append(
            "Each coefficient was also estimated without penalty or grouping, with a 95% "
            f"confidence interval; those intervals {_assumptions(problem)}."
        )
    if has_refit or fit._problem.has_unfused:
        sentences.append(shared.imputation_caveat(problem))
    if fit.n_groups < len(fit._estimated):
        sentences.append(
            "Coefficients in one group were not distinguishable, which does not show that they "
            "are equal."
        )
    return sentences


def _assumptions(problem: FusionProblem) -> str:
    if problem.sample.clusters is not None:
        return "are cluster-robust (CR2)"
    if problem.robust:
        return f"are robust (HC3){', on the transformed rows' if problem.is_whitened else ''}"
    if problem.is_whitened:
        return "rest on that model of the errors"
    if problem.family.is_linear:
        return "assume independent errors of one variance"
    return "assume independent observations"


def _noise(panel: Panel, times: str | None) -> str:
    if panel.noise is None:
        return "The errors were taken as independent, with one variance."
    order = "the table" if times is None else quote(times)
    return (
        "The errors were modelled as a first-order autoregression within units, whose rows were "
        f"taken as equally spaced in the order of {order} (correlation "
        f"{panel.noise.correlation:g}, by restricted maximum likelihood before any grouping), with "
        "a variance for each unit shrunk towards a common one, and the rows were Prais–Winsten "
        "transformed accordingly."
    )


def _what_is_grouped(problem: FusionProblem, units: str | None, times: str | None) -> list[str]:
    if panel := problem.panel:
        named = "" if units is None else f" ({quote(units)})"
        spread = "standard deviation within units" if panel.has_intercepts else "root mean square"
        return [
            f"Each of {count(len(panel.units), 'unit')}{named} had its own "
            f"{'intercept and ' if panel.has_intercepts else ''}slopes, and each predictor's "
            "slopes were grouped across units.",
            _noise(panel, times) if problem.family.is_linear else "",
            f"For the penalty, each predictor was scaled by its {spread}; slopes are reported per "
            "original unit.",
        ]
    if problem.standardized:
        return ["Predictors were standardized, so effects per standard deviation were grouped."]
    return ["Predictors were not standardized, so effects per original unit were grouped."]


def _pursuit(fit: FusionFit) -> list[str]:
    sentences = [
        "Coefficients were grouped by grouping pursuit (Shen and Huang, 2010), which adds to half "
        "the mean squared error λ₁ times the absolute difference of every pair of coefficients, "
        "each difference capped at λ₂. Difference-of-convex steps at λ₁ = λ₀ settled which pairs "
        "exceed the cap, and the path in λ₁ was then computed exactly with those pairs unpenalized."
    ]
    if np.isinf(fit.parameters["lambda2"]):
        sentences.append("In the fit reported there is no cap, so λ₀ plays no part.")
    solution = fit._solution
    if isinstance(solution, PursuitSolution) and solution.max_groups < len(solution.columns):
        sentences.append(f"Only fits of at most {count(solution.max_groups, 'group')} were tried.")
    if (network := fit._problem.network) is not None:
        edges = count(network.number_of_edges(), "edge")
        sentences.append(
            "Before grouping, each coefficient was divided by the square root of its predictor's "
            f"number of links (at least 1) in a network of {edges}."
        )
    return sentences


def _preliminary_estimates(solution: CardsSolution) -> str:
    settings, problem, family = solution.grid.settings, solution.problem, solution.problem.family
    if settings.preliminary is not None:
        return "estimates supplied by the analyst"
    if not settings.sparse:
        return "ridge estimates" if solution.grid.is_ridge else f"the {family.estimates} estimates"
    how = shared.cross_validation(problem, SCREENING_FOLDS, settings.seed)
    if problem.is_imputed:
        how += ", in whose folds, as an exception, imputation was not redone"
    return f"those of a {'SCAD' if family.is_linear else 'lasso'} regression tuned by {how}"


def _penalized_pairs(fit: FusionFit, solution: CardsSolution) -> str:
    """Which pairs were penalized anywhere on the grid, since tuning compared all its points."""
    deltas, order = solution.axes["delta"], "the order of the preliminary estimates"
    if solution.grid.settings.ranks is not None:
        order = "an order set by the analyst"
    if not deltas.any():
        return f"neighbours in {order}, at λ₁."
    if np.isinf(deltas).all():
        return f"all pairs of coefficients, at {'λ₂' if 'lambda2' in _in_effect(fit) else 'λ₁'}."
    pairs = (
        "pairs in neighbouring segments, at λ₁, and pairs within a segment, at λ₂, where segments "
        f"were formed by cutting {order} at gaps wider than δ."
    )
    if fit.parameters["delta"] == 0:
        pairs += " In the fit reported δ = 0, so only neighbours in that order were penalized."
    return pairs


def _cards(fit: FusionFit, solution: CardsSolution) -> list[str]:
    settings, family = solution.grid.settings, solution.problem.family
    method = f"CARDS ({_CARDS}; Ke, Fan and Wu, 2015)"
    if fit.method == "fused":
        method = "the fused lasso (Tibshirani et al., 2005)"
    elif fit.method == "tv":
        method = "a total-variation penalty (as in Ke, Fan and Wu, 2015)"
    loss = "half the mean squared error" if family.is_linear else "the mean negative log-likelihood"
    pairs, is_folded = _penalized_pairs(fit, solution), not settings.penalty.is_convex
    sentences = [
        f"Coefficients were grouped by {method}, adding to {loss} "
        f"{_PENALTIES[settings.penalty.label]} on the differences between {pairs}"
    ]
    if is_folded:
        sentences.append(
            f"The penalty was scaled to {'' if family.is_linear else 'a quarter of '}the "
            "predictors' mean variance after any adjustment, and handled by local linear "
            "approximation (Zou and Li, 2008) starting from the preliminary estimates."
        )
    if is_folded or settings.sparse or "preliminary" in pairs:
        sentences.append(f"The preliminary estimates were {_preliminary_estimates(solution)}.")
    if settings.sparse:
        sentences.append(
            f"Only the {count(len(solution.columns), 'coefficient')} not zero among them took "
            "part, and these were also penalized towards zero, with a penalty of "
            f"{value(fit.parameters['lambda_sparse'])}."
        )
    return sentences


def _in_effect(fit: FusionFit) -> list[str]:
    """The parameters that act on the fit, and that the paragraph explains."""
    given = fit.parameters
    if not isinstance(fit._solution, CardsSolution):
        return ["lambda0", "lambda1", "lambda2"]
    deltas = fit._solution.axes["delta"]
    if not deltas.any():
        return ["lambda1"]
    if np.isinf(deltas).all():
        return ["lambda1"] if given["lambda2"] == given["lambda1"] else ["lambda2"]
    # λ₂ acts within segments.
    return ["lambda1", "delta"] if given["delta"] == 0 else ["lambda1", "lambda2", "delta"]


def _point(fit: FusionFit) -> str:
    return prose.joined(
        [f"{_SYMBOLS[name]} = {value(fit.parameters[name])}" for name in _in_effect(fit)]
    )


def _tuning(tuned: FusionFit, fit: FusionFit, seed: int) -> str:
    if tuned.tuning is None or tuned.surface is None:
        return f"Nothing was tuned: the fit reported was chosen by hand, at {_point(fit)}."
    how = _criterion(tuned, tuned.tuning, seed)
    varied = [_SYMBOLS[name] for name, values in tuned.surface.axes.items() if len(values) > 1]
    reported = None if fit.index == tuned.index else _point(fit)
    return prose.choice(
        prose.joined(sorted(varied)), how, tuned.tuning.scores, _point(tuned), reported
    )


def _criterion(tuned: FusionFit, tuning: FusionScores, seed: int) -> str:
    problem, solution = tuned._problem, tuned._solution
    error = problem.family.measures["deviance"].words
    settings = solution.grid.settings if isinstance(solution, CardsSolution) else None
    if tuning.label.endswith("(cross-validated)"):
        if problem.panel:
            rows = "transformed rows" if problem.is_whitened else "rows"
            how = f"{tuning.size}-fold cross-validation"
            how += f" (each fold being one stretch of every unit's {rows})"
        else:
            how = shared.cross_validation(problem, tuning.size, seed)
        if settings and settings.preliminary is None:
            how += ", with any preliminary estimates redone in each fold"
        return how + prose.tuning_rule(error, tuning.rule, "groups")
    if tuning.label.endswith("(validation)"):
        return (
            f"minimising the {error} on a separate validation set of {tuning.size:,} observations"
        )
    if tuning.noise_variance is not None:
        independent = (
            "" if problem.sample.clusters is None else " that treat the rows as independent"
        )
        return (
            "minimising the prediction error estimated with generalized degrees of freedom, from "
            f"{tuning.size:,} random perturbations of the response (seed {seed}){independent} and "
            f"an error variance of {value(tuning.noise_variance)}"
        )
    counted = "the number of groups and of possible groupings"
    if settings and settings.sparse:
        counted = "the number of groups, of possible groupings and of possible selections"
    how = "minimising " + prose.criterion(tuning.label, counted, problem.sample.clusters)
    if problem.is_whitened and tuning.label != "GCV":
        how += (
            ", with the log-likelihood scaled down to the residual degrees of freedom of the "
            "ungrouped model (by about half at most)"
        )
    return how


def _optimality(fit: FusionFit) -> str:
    if not fit.converged:
        return prose.NOT_CONVERGED
    among = ""
    if isinstance(fit._solution, CardsSolution):
        is_convex = fit._solution.grid.settings.penalty.is_convex
        if fit._solution.sparse:
            among = " over the coefficients that took part"
    else:
        is_convex = bool(np.isinf(fit.parameters["lambda2"]))
    if is_convex:
        return (
            f"At these settings the objective is convex, and the fit is its global minimum{among}."
        )
    return "The objective is not convex, and the fit is not proved to be its global minimum."
