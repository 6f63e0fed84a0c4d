"""The methods paragraph of mediation."""

from pathscope.drawing.numbers import number
from pathscope.errors import count, listing, quote
from pathscope.pathways.fit import MediationFit, edges_of, evidence_of, is_provable, model_of
from pathscope.pathways.inference.evidence import Evidence
from pathscope.pathways.solver.study import Study
from pathscope.report import prose
from pathscope.report.document import Methods

_NOISES = {
    "identity": "unweighted and in the data's units",
    "diagonal": "each weighted by the inverse of its estimated residual variance",
    "full": "weighted by the inverse of the errors' estimated covariance",
}


def mediation_methods(
    fit: MediationFit, seed: int, normalized: bool, *, level: float = 0.05, folds: int | None = None
) -> Methods:
    """For a fit reported with `effects(seed=seed)`.

    `folds` is the number that cross-validation was asked for.
    """
    study = model_of(fit).residuals.study
    binary = [name for name, y in zip(fit.outcomes, study.Y.T, strict=True) if len(set(y)) == 2]
    edges = sum(map(len, edges_of(fit)))
    if study.response is not None:
        return _on_likelihood(fit, study, seed, normalized, level, folds)
    return prose.paragraph(
        f"Mediation of the effect of {listing(fit.exposures)} on {listing(fit.outcomes)} was "
        f"examined among {count(len(fit.mediators), 'candidate mediator')} in "
        f"{prose.observations(fit.n_rows, study.clusters)}, with linear structural equations"
        f"{'' if study.intercept else ' without intercepts'}"
        f"{prose.adjusted_for(study.covariate_names)}.",
        "Every variable with more than two values was first replaced by the normal scores of its "
        "ranks."
        if normalized
        else "",
        f"A linear model was used for {listing(binary)} despite there being only two values."
        if binary
        else "",
        _log_ratios(study),
        _overall(evidence_of(fit), seed),
        *_tests(evidence_of(fit), level),
        "To describe the pathways, mediators were selected under L0 constraints (Wang, 2020): "
        "the squared errors of all "
        f"equations, {_NOISES[fit.noise]}, were minimised with limits on the number of edges "
        "(exposure to mediator, or mediator to outcome) and of pathways (mediators with both).",
        f"A ridge penalty of {number(fit.ridge)} on the edges was part of that objective."
        if fit.ridge
        else "",
        _tuning(fit, study, seed, folds),
        f"It has {count(len(fit.pathways), 'pathway')} and {count(edges, 'edge')}.",
        _proof(fit),
        "Effects were estimated by unpenalized least squares on the selected edges, and an "
        "indirect effect is the product of a pathway's two coefficients. Intervals are 95% "
        f"percentile intervals from 1,000 bootstrap resamples (seed {seed}; any that could not be "
        "fitted were left out) with the edges held fixed. They ignore that the same data chose the "
        "edges, and so understate the uncertainty. That fit's direct effect is what the selected "
        "mediators leave, and includes any pathway that it missed.",
        "A causal reading assumes that the exposure precedes the mediators and they the outcome, "
        "no unmeasured confounding, no effects among the mediators, and linear effects measured "
        "without error.",
    )


def _on_likelihood(
    fit: MediationFit, study: Study, seed: int, normalized: bool, level: float, folds: int | None
) -> Methods:
    evidence, family = evidence_of(fit), study.family
    tested = "the outcome's residuals in the model without mediators, as in a score test"
    edges = "Wald tests in one regression on all the mediators"
    if evidence.wald is None:
        given = (
            "all the other mediators"
            if evidence.is_narrow
            else "the others in a multi-locus mixed model (Segura et al., 2012)"
        )
        edges = f"relating each mediator, given {given}, to {tested}"
    scale = "risk differences, averaged over the observations (Imai, Keele and Tingley, 2010)"
    if family.has_times:
        scale = "log hazard ratios, by formulas that assume a rare outcome (VanderWeele, 2011)"
    return prose.paragraph(
        f"Mediation of the effect of {listing(fit.exposures)} on {listing(fit.outcomes)} was "
        f"examined among {count(len(fit.mediators), 'candidate mediator')} in "
        f"{prose.observations(fit.n_rows, study.clusters)}, with linear equations for the "
        f"mediators and a {family.model} one for the "
        f"outcome{prose.adjusted_for(study.covariate_names)}.",
        "Other variables with over two values were replaced by normal scores."
        if normalized
        else "",
        _log_ratios(study),
        "Edges from the exposure were tested by linear regression, and those to the outcome by "
        f"{edges}{'' if study.clusters is None else ', allowing for the clusters'}.",
        f"Pathways were confirmed at a false-discovery rate of {100 * level:g}% by AdaFilter (Wang "
        "et al., 2022).",
        "To describe the pathways, edges were searched under L0 constraints (Wang, 2020) on the "
        "working response of the model without mediators, and refitted on the likelihood. They are "
        "not proved to maximise it.",
        _tuning(fit, study, seed, folds),
        f"Effects are {scale}. Their intervals are percentiles of 1,000 bootstrap resamples (seed "
        f"{seed}); those of selected pathways ignore that the same data chose them.",
        "A causal reading assumes that the exposure precedes the mediators and they the outcome, "
        "no unmeasured confounding, and no effects among the mediators.",
    )


def _log_ratios(study: Study) -> str:
    if study.shares is None:
        return ""
    return (
        "Each mediator was replaced by the logarithm of its ratio to "
        f"{quote(study.shares.reference)}, any zero counting as half of the smallest positive "
        "value."
    )


def _overall(evidence: Evidence, seed: int) -> str:
    total = (
        "The total effect is that of the regression of the outcome on the exposure and covariates, "
        "with an HC2 standard error and Bell–McCaffrey degrees of freedom."
    )
    if evidence.rows.study.clusters is not None:
        total = (
            f"All regressions had {prose.CLUSTER_ROBUST}. Bootstrap resamples drew whole clusters, "
            "and their percentiles were widened by Student's t on the number of clusters less one. "
            "The total effect is that of the outcome on the exposure and covariates."
        )
    if not evidence.is_narrow:
        return (
            f"{total} It was split into a direct and an indirect effect by a linear mixed model, "
            "with a random effect for every mediator whose variance rose with its edge from the "
            "exposure."
        )
    how = "the delta method"
    if evidence.is_few and evidence.together.is_identified.all():
        how = f"the percentiles of 1,000 bootstrap resamples (seed {seed})"
    return (
        f"{total} The direct effect adds all mediators to that regression; the indirect effect is "
        f"the difference, with an interval by {how}."
    )


def _tests(evidence: Evidence, level: float) -> list[str]:
    if not evidence.can_test:
        return ["There were too few observations to test the pathways."]
    second = "one regression on all mediators"
    if not evidence.is_narrow:
        second = (
            "a multi-locus mixed model (after Segura et al., 2012), each p-value being averaged "
            "over which correlated mediator, if any, carries the effect instead"
        )
    rows, errors = "taken as independent", "HC3"
    if is_clustered := evidence.rows.study.clusters is not None:
        rows, errors = "allowing for their clusters", "approximate cluster-jackknife"
        if not evidence.is_narrow:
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
    if not evidence.is_few and not is_clustered:
        sentences.insert(
            1,
            "A statistic that rested on one extreme row was also judged against resampled "
            "residuals.",
        )
    if tested := evidence.interactions["mediator"].nunique():
        found = evidence.interactions.query("p_adjusted <= 0.05")["mediator"].unique()
        sentences.append(
            f"Exposure-by-mediator interaction was tested for {count(tested, 'mediator')} with "
            f"{errors} standard errors and a Bonferroni adjustment, and was significant at 5% for "
            f"{listing(found) or 'none'}."
        )
    return sentences


def _budgets(pathways: int, edges: int) -> str:
    return prose.limits(pathway=pathways, edge=edges)


def _is_tuned(fit: MediationFit) -> bool:
    row, column = fit.surface.best_index
    best = fit.surface.max_pathways[row], fit.surface.max_edges[column]
    return (fit.max_pathways, fit.max_edges) == best


def _tuning(fit: MediationFit, study: Study, seed: int, folds: int | None) -> str:
    surface = fit.surface
    if surface.score_label.startswith("Cross-validated"):
        how = prose.cross_validation(folds, seed, fit.n_rows, study.arms, study.clusters)
        how += " of that objective"
    else:
        counted = "the number of ways to place the edges"
        how = "minimising " + prose.criterion(surface.score_label, counted, study.clusters)
    row, column = surface.best_index
    tuned = _budgets(surface.max_pathways[row], surface.max_edges[column])
    reported = None if _is_tuned(fit) else _budgets(fit.max_pathways, fit.max_edges)
    return prose.choice("the limits", how, surface.scores, tuned, reported)


def _proof(fit: MediationFit) -> str:
    found = "The edges were found by projected gradient descent with swaps"
    if _is_tuned(fit) and any("that the extended BIC prefers" in text for text in fit.notices):
        return (
            f"{found}, then added and dropped singly while the extended BIC fell. They are not "
            "optimal for the constrained objective: others within the limits fit slightly better."
        )
    if fit.optimal:
        return (
            f"{found} and proved optimal for that objective, within those limits: "
            "a statement about the fit, not a test."
        )
    if not is_provable(fit):
        return f"{found}. With so many mediators they could not be proved optimal."
    return (
        f"{found} and a time-limited branch and bound. They were not proved optimal: the gap to "
        f"the lower bound is {number(100 * fit.gap, 3)}% of the outcome's sum of squares."
    )
