"""The methods paragraph of a planned model."""

from collections.abc import Sequence
from typing import NamedTuple

from pathscope.errors import listing, quote
from pathscope.planned.moderation import moderator_grid
from pathscope.planned.sensitivity import why_no_rho
from pathscope.planned.show.words import (
    change_words,
    coefficient_errors,
    interval_source,
    moderator_words,
)
from pathscope.planned.solution import PlannedSolution
from pathscope.report import prose
from pathscope.report.document import Methods


class Reported(NamedTuple):
    """The choices with which a fit's results are shown."""

    robust: bool
    at: float | None
    from_regressions: Sequence[str]  # the effects whose intervals are their coefficients'
    has_index: bool
    curve_resamples: int
    events: str  # the sentence on a time's events


def planned_methods(solution: PlannedSolution, reported: Reported) -> Methods:
    model, study = solution.model, solution.study
    order = " in series" if model.is_serial else " in parallel" if solution.mediators[1:] else ""
    kinds = [
        f"{family.model} for {listing([n for n, f in study.families.items() if f is family], 10)}"
        for family in dict.fromkeys(study.families.values())
    ]
    changes = [change_words(solution, place) for place in range(len(model.contrasts))]
    weighted = ", with observation weights" if model.is_weighted else ""
    intervals = prose.bootstrap_intervals(solution.default_resamples, solution.seed, model.clusters)
    return prose.paragraph(
        f"Mediation of the effect of {quote(solution.exposure)} on {quote(solution.outcome)} "
        f"through {listing(solution.mediators, 10)}{order} was examined in "
        f"{prose.observations(len(solution.model.w), model.clusters)}{weighted}.",
        f"The regressions were {prose.joined(kinds)}.",
        reported.events,
        *(
            f"{quote(name)} was modelled as the chance of {quote(study.levels[name][1])}."
            for name, family in study.families.items()
            if family.has_classes
        ),
        _covariates(solution),
        _products(solution, reported),
        f"Effects are for {prose.joined(changes)}.",
        _effects(solution),
        f"Their 95% intervals are {intervals}.",
        interval_source(model, reported.from_regressions),
        coefficient_errors(model, reported.robust),
        _imputation(solution),
        _sensitivity(solution),
        "A causal reading assumes the order drawn, no unmeasured confounding of any arrow, "
        "correctly specified equations, and mediators measured without error.",
    )


def _covariates(solution: PlannedSolution) -> str:
    adjusted = solution.study.adjusted
    if len({tuple(names) for names in adjusted.values()}) == 1:
        names = adjusted[solution.outcome]
        return f"All were adjusted for {listing(names, 20)}." if names else ""
    parts = [
        f"{quote(name)} for {listing(names, 20) or 'nothing'}" for name, names in adjusted.items()
    ]
    return f"They were adjusted as follows: {'; '.join(parts)}."


def _products(solution: PlannedSolution, reported: Reported) -> str:
    model = solution.model
    parts = [
        f"{listing(map(model.term_name, products), 10)} in that of "
        f"{quote(model.names[equation.target])}"
        for equation in model.equations
        if (products := [term for term in equation.terms if term[1:]])
    ]
    text = f"The equations had the uncentred products {prose.joined(parts)}." if parts else ""
    if reported.at is None:
        return text
    text += f" Effects are given where {moderator_words(solution, reported.at)}"
    if reported.has_index:
        text += (
            ", with the index of moderated mediation (Hayes, 2015) for each that is linear in it"
        )
    points = len(moderator_grid(model))
    return (
        f"{text}. The range in which an interval leaves out 0 was found from {points} values of "
        f"the moderator, with {reported.curve_resamples:,} resamples."
    )


def _effects(solution: PlannedSolution) -> str:
    model, family = solution.model, solution.model.outcome.family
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


def _imputation(solution: PlannedSolution) -> str:
    if (imputations := len(solution.systems)) == 1:
        return ""
    study = solution.study
    made = f"The table held {imputations} imputations of those observations, made beforehand."
    if (drawing := study.drawing) is not None:
        rounds, limits = prose.chained_rounds(drawing), prose.imputed_under_limits(drawing)
        made = f"Missing values were imputed {imputations} times by chained equations ({rounds})."
        made = f"{made} {limits}".strip()
        if study.samples[0].clusters is not None:
            made += f" {prose.IMPUTED_IN_CLUSTERS}"
    return (
        f"{made} Coefficients were pooled by Rubin's rules (Rubin, 1987), with small-sample "
        "degrees of freedom (Barnard and Rubin, 1999); the resamples were shared among the "
        "imputations, and spread to the total variance of those rules."
    )


def _sensitivity(solution: PlannedSolution) -> str:
    if solution.model.outcome.family.ratio:
        return (
            "Sensitivity to unmeasured confounding of a mediator and the outcome was summarized by "
            "approximate E-values of the direct and indirect effects (Smith and VanderWeele, "
            "2019). That of the total effect is for confounding of the exposure and the outcome "
            "(VanderWeele and Ding, 2017)."
        )
    if why_no_rho(solution.model):
        return ""
    given = ", given the other mediators" if solution.mediators[1:] else ""
    return (
        "Sensitivity to unmeasured confounding was assessed over the correlation of a mediator's "
        f"error with the outcome's{given} (after Imai, Keele and Tingley, 2010)."
    )
