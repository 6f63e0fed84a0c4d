"""The methods paragraph of mediation."""

from pathscope.drawing.numbers import number
from pathscope.errors import count, listing, quote
from pathscope.models.families import GAUSSIAN
from pathscope.pathways.inference.evidence import Evidence
from pathscope.pathways.show.sets import ShownSets
from pathscope.pathways.solution import MediationSolution
from pathscope.pathways.solver.data import MediationData
from pathscope.planned.show.words import errors_words
from pathscope.report import prose
from pathscope.report.document import Methods

_NOISES = {
    "identity": "unweighted and in the data's units",
    "diagonal": "each weighted by the inverse of its estimated residual variance",
    "full": "weighted by the inverse of the errors' estimated covariance",
}


def mediation_methods(
    solution: MediationSolution,
    seed: int,
    level: float = 0.05,
    folds: int | None = None,
    robust: bool = False,
    events: str = "",
) -> Methods:
    """Describe a fit whose effects were resampled with `seed`.

    `folds` is the number that cross-validation was asked for, and `events` is the sentence on a
    survival outcome's events.
    """
    evidence, study, ridge = solution.evidence, solution.study, solution.grid.model.ridge
    family, is_linear = study.family, study.response is None
    equations = f"linear equations for the mediators and a {family.model} one for the outcome"
    if is_linear:
        equations = f"linear structural equations{'' if study.intercept else ' without intercepts'}"
    errors = errors_words((GAUSSIAN, family), study.clusters is not None, robust)
    penalty = f"A ridge penalty of {number(ridge)} on the edges was part of that objective."
    return prose.paragraph(
        f"Mediation of the effect of {listing(study.exposures)} on {listing(study.outcomes)} was "
        f"examined among {count(len(study.mediators), 'candidate mediator')} in "
        f"{prose.observations(len(study), study.clusters)}, with {equations}"
        f"{prose.adjusted_for(study.covariate_names)}.",
        events,
        _outcome(study),
        _log_ratios(study),
        _normal_scores(study) if study.raw else "",
        _overall(evidence, seed) if is_linear else _overall_on_likelihood(evidence),
        *_tests(evidence, level),
        *ShownSets.of(solution, level).methods(),
        _search(study, solution.grid.model.noise),
        penalty if ridge else "",
        _tuning(solution, seed, folds),
        f"It has {count(len(solution.pathways), 'pathway')} and "
        f"{count(sum(map(len, solution.edges)), 'edge')}.",
        _proof(solution) if is_linear else "",
        _effects(study, seed),
        f"The diagram's arrows to and from mediators have {errors}.",
        "A causal reading assumes that the exposure precedes the mediators and they the outcome, "
        "no unmeasured confounding, no effects among the mediators, and linear effects measured "
        "without error.",
    )


def _outcome(study: MediationData) -> str:
    if study.family.has_classes:
        name = study.outcomes[0]
        return f"{quote(name)} was modelled as the chance of {quote(study.levels[name][1])}."
    binary = [name for name, y in zip(study.outcomes, study.Y.T, strict=True) if len(set(y)) == 2]
    if binary and study.response is None:
        return f"A linear model was used for {listing(binary)} despite there being only two values."
    return ""


def _normal_scores(study: MediationData) -> str:
    but = ", but for the time," if study.family.has_times else ""
    when = "then" if study.composition else "first"
    return (
        f"Every variable with more than two values{but} was {when} replaced by the normal scores "
        "of its ranks."
    )


def _search(study: MediationData, noise: str) -> str:
    text = (
        "To describe the pathways, mediators were selected under L0 constraints (after Wang, "
        f"2020): the squared errors of all equations, {_NOISES[noise]}, were minimised with "
        "limits on the number of edges (exposure to mediator, or mediator to outcome) and of "
        "pathways (mediators with both)."
    )
    if study.response is None:
        return text
    return (
        f"{text} The outcome was the working response of the model without mediators, so the edges "
        "are not proved to maximise the likelihood."
    )


def _effects(study: MediationData, seed: int) -> str:
    how = (
        "Effects were estimated by unpenalized least squares on the selected edges, and an "
        "indirect effect is the product of a pathway's two coefficients."
    )
    if study.response is not None:
        scale = "risk differences, averaged over the observations (Imai, Keele and Tingley, 2010)"
        if study.family.has_times:
            scale = "log hazard ratios, by formulas that assume a rare outcome (VanderWeele, 2011)"
        how = f"The selected edges were refitted on the likelihood. Effects are {scale}."
    whose = "Their" if study.response is not None else "The pathways'"
    return (
        f"{how} A confirmed pathway outside that fit was estimated by adding it alone. {whose} 95% "
        f"intervals are {prose.bootstrap_intervals(1000, seed, study.clusters)}. Those of pathways "
        "hold the edges fixed, and ignore that the same data chose them, and so understate the "
        "uncertainty. That fit's own direct effect is what the selected mediators leave, and "
        "includes any pathway that it missed."
    )


def _overall_on_likelihood(evidence: Evidence) -> str:
    if evidence.wald is None:
        return (
            "The total effect is from the model without mediators. It was not split into a direct "
            "and an indirect effect, as the events were too few for one regression on all "
            "mediators."
        )
    return "The overall total, direct and indirect effects are from one model of all the mediators."


def _log_ratios(study: MediationData) -> str:
    if study.composition is None:
        return ""
    return (
        "Each mediator was replaced by the logarithm of its ratio to "
        f"{quote(study.composition.reference)}, any zero counting as half of the smallest positive "
        "value."
    )


def _overall(evidence: Evidence, seed: int) -> str:
    total = "The total effect is that of the regression of the outcome on the exposure and "
    if evidence.study.clusters is None:
        total += "covariates, with an HC2 standard error and Bell–McCaffrey degrees of freedom."
    else:
        total += f"covariates. It and the tests had {prose.CLUSTER_ROBUST}."
    if not evidence.can_test:
        return f"{total} There were too few observations to split it."
    if not evidence.is_low_dimensional:
        return (
            f"{total} It was split into a direct and an indirect effect by a linear mixed model, "
            "with a random effect for every mediator whose variance rose with its edge from the "
            "exposure."
        )
    how = "the delta method"
    if evidence.is_few and evidence.joint.is_identified.all():
        how = prose.bootstrap_intervals(1000, seed, evidence.study.clusters)
    return (
        f"{total} The direct effect adds all mediators to that regression; the indirect effect is "
        f"the difference, with an interval from {how}."
    )


def _tests(evidence: Evidence, level: float) -> list[str]:
    if not evidence.can_test:
        return ["There were too few observations to test the pathways."]
    second = "one regression on all mediators"
    if not evidence.is_low_dimensional:
        second = (
            "a multi-locus mixed model (after Segura et al., 2012), each p-value being averaged "
            "over which correlated mediator, if any, carries the effect instead"
        )
    if evidence.wald is not None:
        second = "a Wald test in one regression on all mediators"
    elif evidence.study.response is not None:
        second += ", on the working response of the model without mediators"
    rows, errors = "taken as independent", "HC3"
    if is_clustered := evidence.study.clusters is not None:
        rows, errors = "allowing for their clusters", "approximate cluster-jackknife"
        if not evidence.is_low_dimensional and evidence.wald is None:
            second += (
                ", after removing the outcome's intraclass correlation, and never smaller than its "
                "cluster-robust counterpart"
            )
    sentences = [
        f"Every mediator was tested on all observations, {rows}: its edge from the "
        f"exposure by least squares, and its edge to the outcome by {second}.",
        "A pathway was confirmed by the larger of its two p-values (joint significance), at a "
        f"false-discovery rate of {100 * level:g}% by adaptive filtering (Wang et al., 2022).",
    ]
    if not evidence.is_few and not is_clustered and evidence.wald is None:
        sentences.insert(
            1,
            "Among the leading mediators, any statistic that rested on one extreme row was also "
            "judged against resampled residuals.",
        )
    if tested := evidence.interactions["mediator"].nunique():
        scale = "" if evidence.study.response is None else ", on the working response,"
        found = evidence.interactions.query("p_adjusted <= 0.05")["mediator"].unique()
        sentences.append(
            f"Exposure-by-mediator interaction was tested for {count(tested, 'mediator')}{scale} "
            f"with {errors} standard errors and a Bonferroni adjustment, and was significant at 5% "
            f"for {listing(found) or 'none'}."
        )
    return sentences


def _tuning(solution: MediationSolution, seed: int, folds: int | None) -> str:
    grid, study = solution.grid, solution.study
    if grid.score_label.startswith("Cross-validated"):
        how = prose.cross_validation(folds, seed, len(study), study.arms, study.clusters)
        how += " of that objective"
    else:
        counted = "the number of ways to place the edges"
        how = "minimising " + prose.criterion(grid.score_label, counted, study.clusters)
    tuned, here = (
        prose.limits(pathway=pathways, edge=edges)
        for pathways, edges in map(grid.budgets, (grid.tuned_cell, solution.cell))
    )
    return prose.choice("the limits", how, grid.scores, tuned, None if solution.is_tuned else here)


def _proof(solution: MediationSolution) -> str:
    found = "The edges were found by projected gradient descent with swaps"
    if solution.is_tuned and solution.grid.is_stepwise:
        return (
            f"{found}, then added and dropped singly while the extended BIC fell. They are not "
            "optimal for the constrained objective: others within the limits fit slightly better."
        )
    if solution.is_optimal:
        return (
            f"{found} and proved optimal for that objective, within those limits: "
            "a statement about the fit, not a test."
        )
    if not solution.is_provable:
        return f"{found}. With so many mediators they could not be proved optimal."
    return (
        f"{found} and a time-limited branch and bound. They were not proved optimal: the gap to "
        f"the lower bound is {number(100 * solution.gap, 3)}% of the outcome's sum of squares."
    )
