"""The methods paragraph of a planned model."""

from pathscope.data.chained import DONORS, ROUNDS
from pathscope.errors import listing, quote
from pathscope.planned.fit import (
    PlannedMediation,
    default_resamples,
    imputations_in,
    model_of,
    study_of,
)
from pathscope.planned.sensitivity import why_no_rho
from pathscope.planned.show.words import change_words, moderator_words
from pathscope.report import prose
from pathscope.report.document import Methods


def planned_methods(fit: PlannedMediation, seed: int, robust: bool, at: float | None) -> Methods:
    model, study = model_of(fit), study_of(fit)
    order = " in series" if model.is_serial else " in parallel" if fit.mediators[1:] else ""
    kinds = [
        f"{family.model} for {listing([n for n, f in study.families.items() if f is family], 10)}"
        for family in dict.fromkeys(study.families.values())
    ]
    changes = [change_words(fit, place) for place in range(len(model.contrasts))]
    weighted = ", with observation weights" if model.is_weighted else ""
    units = "observations" if model.clusters is None else "whole clusters"
    return prose.paragraph(
        f"Mediation of the effect of {quote(fit.exposure)} on {quote(fit.outcome)} through "
        f"{listing(fit.mediators, 10)}{order} was examined in "
        f"{prose.observations(fit.n_rows, model.clusters)}{weighted}.",
        f"The regressions were {prose.joined(kinds)}.",
        _covariates(fit),
        _products(fit, at),
        f"Effects are for {prose.joined(changes)}.",
        _effects(fit),
        f"Their 95% intervals are percentiles of {default_resamples(fit):,} bootstrap resamples of "
        f"{units} (seed {seed}; any that could not be fitted were left out).",
        _errors(fit, robust),
        _imputation(fit),
        _sensitivity(fit),
        "A causal reading assumes the order drawn, no unmeasured confounding of any arrow, "
        "correctly specified equations, and mediators measured without error.",
    )


def _covariates(fit: PlannedMediation) -> str:
    adjusted = study_of(fit).adjusted
    if len({tuple(names) for names in adjusted.values()}) == 1:
        return (
            f"All were adjusted for {listing(adjusted[fit.outcome], 20)}."
            if adjusted[fit.outcome]
            else ""
        )
    parts = [
        f"{quote(name)} for {listing(names, 20) or 'nothing'}" for name, names in adjusted.items()
    ]
    return f"They were adjusted as follows: {'; '.join(parts)}."


def _products(fit: PlannedMediation, at: float | None) -> str:
    model = model_of(fit)
    parts = [
        f"{listing(map(model.term_name, products), 10)} in that of "
        f"{quote(model.names[equation.target])}"
        for equation in model.equations
        if (products := [term for term in equation.terms if term[1:]])
    ]
    text = f"The equations had the uncentred products {prose.joined(parts)}." if parts else ""
    if at is not None:
        text += (
            f" Effects are given where {moderator_words(fit, at)}, with the index of moderated "
            "mediation (Hayes, 2015) and the range in which each interval leaves out 0."
        )
    return text


def _effects(fit: PlannedMediation) -> str:
    model, family = model_of(fit), model_of(fit).outcome.family
    natural = "They are natural direct and indirect effects"
    rare = "at the covariates' means, by formulas that assume a rare outcome"
    if family.has_classes:
        return (
            f"{natural} (Imai, Keele and Tingley, 2010), as risk "
            "differences averaged over the observations, with normal errors of the mediators "
            f"integrated out by quadrature. Odds ratios are {rare} (Valeri and VanderWeele, 2013)."
        )
    if family.has_times:
        return f"{natural} on the log hazard, {rare} (VanderWeele, 2011)."
    if model.has_interaction or not all(equation.family.is_linear for equation in model.equations):
        return f"{natural} (Valeri and VanderWeele, 2013), averaged over the observations."
    return "An indirect effect is the product of the coefficients along its path."


def _errors(fit: PlannedMediation, robust: bool) -> str:
    model = model_of(fit)
    if model.clusters is not None:
        other = (
            ""
            if all(e.family.is_linear for e in model.equations)
            else ", or in a nonlinear equation CR1"
        )
        return f"Coefficients have {prose.CLUSTER_ROBUST}{other}."
    return (
        "Coefficients have heteroscedasticity-consistent standard errors."
        if robust or model.is_weighted
        else ""
    )


def _imputation(fit: PlannedMediation) -> str:
    if not imputations_in(fit):
        return ""
    return (
        f"Missing values were imputed {imputations_in(fit)} times by chained equations ({ROUNDS} "
        f"rounds of predictive mean matching with {DONORS} donors). Coefficients were pooled by "
        "Rubin's rules (Barnard and Rubin, 1999); the resamples were shared among the imputations "
        "and pooled to the same total variance."
    )


def _sensitivity(fit: PlannedMediation) -> str:
    if model_of(fit).outcome.family.ratio:
        return (
            "Sensitivity to unmeasured confounding was summarized by E-values (VanderWeele and "
            "Ding, 2017)."
        )
    if why_no_rho(model_of(fit)):
        return ""
    return (
        "Sensitivity to unmeasured confounding was assessed over the correlation of each "
        "mediator's error with the outcome's (Imai, Keele and Tingley, 2010)."
    )
