"""A planned model as sentences, and the notes under its tables."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pathscope.data.clusters import rows_in_clusters
from pathscope.drawing.numbers import number
from pathscope.errors import listing, quote
from pathscope.models.family import Family
from pathscope.notices import warning
from pathscope.planned.solution import PlannedSolution
from pathscope.planned.solver.model import PathModel
from pathscope.report import prose

CAUSAL_NOTE = (
    "Reading these arrows as causes assumes that they point the right way; that no unmeasured "
    "cause is shared by any two boxes; and that the equations have the right form, and the "
    "mediators are measured without error. Randomizing the exposure does not secure the mediators' "
    "arrows."
)
E_VALUE_NOTE = (
    "These are approximate. To explain a direct or an indirect effect away, an unmeasured cause of "
    "the mediator and the outcome would need this risk ratio both with the outcome and, among rows "
    "with the same mediator, with the exposure. It cannot bias the total, whose E-value is for a "
    "cause of the exposure and the outcome. For a common outcome a ratio is first made a risk "
    "ratio."
)
RHO_NOTE = (
    "ρ is the correlation that unmeasured causes give the errors of a mediator and of the outcome, "
    "with any other mediators held fixed. The model assumes 0, and the data cannot say what it is."
)
REGIONS_NOTE = (
    "The Johnson–Neyman regions, within the moderator's values. Each point has its own 95% "
    "interval, so their edges are rough. Clear at one value and not at another is no proof of a "
    "difference."
)
EFFECTS = {
    "indirect": "Indirect",
    "total indirect": "Total indirect",
    "direct": "Direct",
    "total": "Total",
    "pure indirect": "Indirect, among the unexposed",
    "total direct": "Direct, with the mediators as exposed",
}


def with_interval(row: Any, words: str = "") -> str:
    ends = f" ({words}{number(row.lower, 3)} to {number(row.upper, 3)})"
    return number(row.estimate, 3) + ("" if pd.isna(row.lower) else ends)


def outcome_scale(name: str, family: Family, levels: Sequence[str]) -> str:
    if family.has_classes:
        return f"the chance that {quote(name)} is {quote(levels[1])}"
    return f"the log hazard of {quote(name)}" if family.has_times else quote(name)


def effect_scale(solution: PlannedSolution) -> str:
    name, family = solution.outcome, solution.model.outcome.family
    return outcome_scale(name, family, solution.study.levels.get(name, ()))


def change_words(solution: PlannedSolution, place: int = 0) -> str:
    """The change of the exposure that an effect is for."""
    name, levels = quote(solution.exposure), solution.study.levels.get(solution.exposure)
    if levels:
        return f"{name} being {quote(levels[place + 1])} rather than {quote(levels[0])}"
    model = solution.model
    contrast, values = model.contrasts[place], np.unique(model.values[:, model.exposures[place]])
    if len(values) == 2 and contrast.after[0] == values[0] + 1 != values[1]:
        return f"one more unit of {name}"
    return f"{name} going from {contrast.before[0]:.4g} to {contrast.after[0]:.4g}"


def moderator_words(solution: PlannedSolution, at: float) -> str:
    name = solution.study.roles["moderator"][0]
    levels = solution.study.levels.get(name)
    return f"{quote(name)} is {quote(levels[int(at)]) if levels else number(at, 3)}"


def planned_sentence(solution: PlannedSolution, effects: pd.DataFrame, at: float | None) -> str:
    sentences, arms = [], effects.groupby("exposure", sort=False)
    through = "the mediators together" if solution.mediators[1:] else quote(solution.mediators[0])
    for place, (_, own) in enumerate(list(arms)[:2]):
        rows = {row.effect: row for row in own.itertuples()}
        sentences.append(
            f"{change_words(solution, place)} goes with a change of "
            f"{with_interval(rows['total'], '' if place else '95% interval ')} in "
            f"{effect_scale(solution)}: {with_interval(rows['total indirect'])} through {through}, "
            f"and {with_interval(rows['direct'])} directly."
        )
    if at is not None:
        sentences[0] = f"Where {moderator_words(solution, at)}, {sentences[0]}"
    sentences[0] = sentences[0][0].upper() + sentences[0][1:]
    if arms.ngroups > 2:
        sentences.append("The table has the other arms.")
    each = effects[effects["effect"] == "indirect"]
    clear = each["mediator"][each["lower"] * each["upper"] > 0].unique()
    if not len(clear):
        sentences.append(
            "No single indirect effect is distinguishable from 0, which does not rule one out."
        )
    elif len(solution.mediators) > 1:
        sentences.append(f"The interval leaves out 0 through {listing(clear, 5)}.")
    return " ".join(sentences)


def planned_figures(solution: PlannedSolution, effects: pd.DataFrame) -> str:
    """The line of counts under the sentence."""
    parts = [
        rows_in_clusters(len(solution.model.w), solution.model.clusters),
        f"{solution.default_resamples:,} bootstrap resamples",
    ]
    if failed := int(effects["failed_resamples"].iloc[0]):
        parts[-1] += f", of which {failed:,} could not be fitted"
    if (imputations := len(solution.systems)) > 1:
        parts.append(f"{imputations} imputations, pooled")
    return " · ".join(parts)


def failure_notices(solution: PlannedSolution, effects: pd.DataFrame) -> list[str]:
    share = effects["failed_resamples"].iloc[0] / solution.default_resamples
    text = (
        f"{share:.0%} of the resamples could not be fitted, as a class or an arm is rare. The "
        "intervals come from the others, and may be too narrow."
    )
    return [warning(text)] if share > 0.05 else []


def index_note(model: PathModel) -> str:
    scale = "" if model.outcome.family.is_linear else ", as a log ratio,"
    return (
        f"The change in an indirect effect{scale} per unit of the moderator. An effect that is no "
        "straight line in the moderator, as when two of its arrows are moderated, has no index."
    )


def interval_source(model: PathModel, from_regressions: Sequence[str]) -> str:
    """A sentence on the effects whose intervals are not the bootstrap's, if there are any."""
    if not from_regressions:
        return ""
    what = " and the ".join(from_regressions)
    if model.outcome.family.has_classes:
        return f"The odds ratio of the {what} effect has the interval of its coefficient instead."
    if len(from_regressions) > 1:
        return f"The {what} effect have the intervals of their coefficients instead."
    return f"The {what} effect has the interval of its coefficient instead."


def effects_note(model: PathModel, from_regressions: Sequence[str]) -> str:
    note = "Intervals are from the bootstrap, each at 95% on its own."
    note = f"{note} {interval_source(model, from_regressions)}".strip()
    if model.outcome.family.has_classes:
        note += (
            " Estimates are risk differences, averaged over the rows. Odds ratios are at the "
            "covariates' means, and assume a rare outcome."
        )
        if len(model.routes) > 1:
            note += " On the scale of risk, single indirect effects need not add up to their total."
    if model.outcome.family.has_times:
        note += (
            " Estimates are log hazard ratios at the covariates' means, and assume a rare outcome."
        )
    if model.has_interaction:
        note += (
            " The direct and total indirect effects add up to the total, and so do the last two."
        )
    return note


def errors_words(families: Collection[Family], is_clustered: bool, is_robust: bool) -> str:
    """Name the kind of standard errors that equations of these families get."""
    kinds = {family.has_times for family in families}
    if is_clustered:
        cox = (
            "cluster-robust (CR1) standard errors, on the number of clusters less one degrees of "
            "freedom"
        )
        both = f"{prose.CLUSTER_ROBUST}, or in the Cox equation {cox}"
        return both if len(kinds) > 1 else cox if True in kinds else prose.CLUSTER_ROBUST
    if not is_robust:
        return "model-based standard errors"
    cox = ", or in the Cox equation sandwich errors" if True in kinds else ""
    return f"robust (HC3) standard errors{cox}"


def coefficient_errors(model: PathModel, robust: bool) -> str:
    families = [equation.family for equation in model.equations]
    words = errors_words(families, model.clusters is not None, robust or model.is_weighted)
    return f"Coefficients have {words}."


def coefficients_note(model: PathModel, robust: bool, from_regressions: Sequence[str]) -> str:
    note = coefficient_errors(model, robust)
    if not from_regressions and not model.has_interaction:
        note += (
            " The interval to report for the direct effect is that under Effects, not that of c′."
        )
    is_plain = not any(term[1:] for equation in model.equations for term in equation.terms)
    if not is_plain or not all(equation.family.is_linear for equation in model.equations):
        note += (
            " c is from a regression without the mediators and their products, so it differs from "
            "the total effect, which follows the paths."
        )
    if not is_plain:
        note += (
            " Unlike in the diagram, a factor of a product has its coefficient for where the other "
            "factor is 0."
        )
    note += " “Standardized” is per standard deviation of the term"
    if all(equation.family.is_linear for equation in model.equations):
        return f"{note}, in those of the equation's target."
    return (
        f"{note}; in a linear equation, in those of its target. A logistic or Cox equation has log "
        "ratios, and its R² is the share of the deviance explained."
    )


def sensitivity_sentence(solution: PlannedSolution, curve: pd.DataFrame, index: int) -> str:
    given = ", given the other mediators" if solution.mediators[1:] else ""
    row = curve.rename(columns={"indirect": "estimate"}).iloc[index]
    zero = row.vanishes_at
    return (
        f"If ρ is {row.rho:g}, the effect through {quote(row.mediator)} is {with_interval(row)}. "
        f"It vanishes at ρ = {zero:.2f}{given}: an unmeasured cause would have to explain about "
        f"{abs(zero):.0%} of what is left in both the mediator and the outcome."
    )
