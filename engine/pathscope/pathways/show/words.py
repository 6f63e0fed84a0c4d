"""A mediation fit as sentences and as tables."""

import pandas as pd

from pathscope.data.clusters import n_clusters, rows_in_clusters
from pathscope.errors import count, listing, quote
from pathscope.pathways.effects import NOT_SELECTED, UNSELECTED
from pathscope.pathways.findings import (
    CLOSE,
    CONFIRMED,
    LEFT_OUT,
    SELECTED,
    close_correlates,
    verdicts,
)
from pathscope.pathways.show.sets import ShownSets
from pathscope.pathways.solution import MediationSolution
from pathscope.planned.show.words import outcome_scale, with_interval
from pathscope.planned.solver.model import contrasts_of

CAUSAL_NOTE = (
    "Reading these arrows as causes assumes that the exposure comes before the mediators and they "
    "before the outcome; that no unmeasured cause is shared by any two of them; that the mediators "
    "do not act on each other; and that effects are straight lines, measured without error. "
    "Randomizing the exposure does not secure the mediators' arrows. The data cannot check this."
)
EFFECTS_NOTE = (
    "The direct effect here is what the selected mediators leave, so it includes any pathway that "
    "the fit missed. Its own intervals ignore selection, and can be far too narrow."
)
SUM_OF_PARTS = "the sum of this fit's parts, which only approximates the overall total"
SPLIT_NOTE = (
    "A random half of the data nominates mediators, and the other half tests them at 5%. This "
    "finds fewer pathways than the main tests, and too many false ones when the exposure moves "
    "many correlated mediators."
)
_EFFECTS = {
    "other indirect": "Through selected mediators that are not pathways",
    "total indirect": "Through all selected mediators",
    "direct": "Left by the selected mediators",
    "proportion mediated": "Share through the selected mediators",
}
_OVERALL = {"total": "Total", "direct": "Direct", "total indirect": "Through all mediators"}
_NAMES = {
    "effect": "Effect",
    "mediator": "Through",
    "exposure": "Exposure",
    "outcome": "Outcome",
    "verdict": "Verdict",
    "set": "Member of",
    "q_value": "q-value",
    "estimate": "Estimate",
    "lower": "Lower 95%",
    "upper": "Upper 95%",
    "correlates": "Close correlates",
}


def exposure_words(solution: MediationSolution, place: int) -> str:
    """The change of an exposure that its effects are for."""
    study, column = solution.study, solution.study.exposures[place]
    for name, (reference, *others) in study.levels.items():
        for level in others:
            if column == f"{name}[{level}]":
                return f"{quote(name)} being {quote(level)} rather than {quote(reference)}"
    contrast = contrasts_of(study.exposures, study.X, study.family.is_linear)[place]
    if study.family.is_linear:
        return f"one more unit of {quote(column)}"
    return f"{quote(column)} going from {contrast.before[place]:.4g} to {contrast.after[place]:.4g}"


def outcome_words(solution: MediationSolution, place: int) -> str:
    study, name = solution.study, solution.study.outcomes[place]
    return outcome_scale(name, study.family, study.levels.get(name, ()))


def overall_sentence(solution: MediationSolution, overall: pd.DataFrame) -> str:
    """The total effect and its split, for the first exposure and the first outcome."""
    total, direct, indirect = overall[:3].itertuples()
    sentence = (
        f"In all, {exposure_words(solution, 0)} goes with a change of "
        f"{with_interval(total, '95% interval ')} in {outcome_words(solution, 0)}"
    )
    through = "the mediator" if len(solution.alpha) == 1 else "all the mediators together"
    if pd.isna(direct.estimate):
        sentence += ", and these data cannot say how much of it is direct."
    else:
        sentence += (
            f": {with_interval(indirect)} through {through}, and {with_interval(direct)} directly."
        )
    return f"{sentence} The table of effects has the other pairs." if len(overall) > 3 else sentence


def overall_note(solution: MediationSolution) -> str:
    evidence = solution.evidence
    if solution.study.response is not None and evidence.wald is None:
        return "Splitting the total needs about ten events for each mediator, so only it is given."
    if evidence.is_low_dimensional:
        return "From one regression on all the mediators, so the budgets do not matter."
    return (
        "The mediators are too many for one regression, so the split rests on a mixed model of "
        "them all. With few rows, pathways that are missed can still be counted as direct."
    )


def findings_note(solution: MediationSolution) -> str:
    clusters = solution.study.clusters
    rows = "assume independent rows"
    if clusters is not None:
        rows = f"allow for the {n_clusters(clusters):,} clusters"
    return (
        "The q-value allows for the search among all mediators. The intervals do not: they come "
        f"from 1,000 bootstrap resamples with the edges held fixed. Both {rows}. A pathway that is "
        "not in this fit has the effect that it would have if it alone were added. The data may "
        f"not tell a pathway from its close correlates (|r| ≥ {CLOSE:g}, given the exposure)."
    )


def mediation_sentence(solution: MediationSolution, level: float = 0.05) -> str:
    study, found = solution.study, verdicts(solution, level)

    def names(*kinds: str) -> list[str]:
        return [study.mediators[j] for j, verdict in found.items() if verdict in kinds]

    confirmed = names(CONFIRMED, LEFT_OUT)
    sets = ShownSets.of(solution, level)
    alone = " alone" if sets else ""
    many = {0: f"none is confirmed{alone} as a pathway", 1: "1 is confirmed as a pathway"}
    sentence = (
        f"Of {count(len(study.mediators), 'mediator')}, "
        f"{many.get(len(confirmed), f'{len(confirmed):,} are confirmed as pathways')} from "
        f"{listing(study.exposures, 2)} to {listing(study.outcomes, 2)}, at a false-discovery rate "
        f"of {100 * level:g}%"
    )
    sentence += f": {listing(confirmed, 5)}." if confirmed else "."
    if sets:
        sentence += f" {sets.sentence()}"
    elif not confirmed:
        sentence += " That does not rule one out."
    if selected := names(SELECTED):
        sentence += f" Selected by this fit, but not confirmed{alone}: {listing(selected, 5)}."
    return sentence


def correlates_notices(solution: MediationSolution, level: float) -> list[str]:
    study, found = solution.study, list(verdicts(solution, level))
    pairs = [
        f"{quote(study.mediators[j])} from {listing(names, 3)}"
        for j, names in zip(found, close_correlates(solution.evidence, found), strict=True)
        if names
    ]
    more = f" The table names those of {len(pairs) - 3:,} more." if pairs[3:] else ""
    text = f"The data may not tell close correlates apart: {'; '.join(pairs[:3])}.{more}"
    return [text] if pairs else []


def mediation_figures(solution: MediationSolution) -> str:
    """The line of counts under the sentence."""
    selected = f"This fit selects {count(len(solution.pathways), 'pathway')}"
    parts = [
        f"{(solution.classes == name).sum():,} {name}" for name in ("exposure only", "outcome only")
    ]
    proof = "Other edges may fit better"
    if solution.is_optimal:
        proof = "No other edges within the budgets fit better"
    rows = rows_in_clusters(len(solution.study), solution.study.clusters)
    return " · ".join([", ".join([selected, *parts]), rows, proof])


def shown_overall(overall: pd.DataFrame) -> pd.DataFrame:
    return _shown(overall.assign(effect=overall["effect"].map(_OVERALL)).drop(columns="mediator"))


def shown_findings(findings: pd.DataFrame) -> pd.DataFrame:
    table = findings.assign(correlates=findings["correlates"].map(", ".join))
    return _shown(table if any(table["correlates"]) else table.drop(columns="correlates"))


def shown_split(effects: pd.DataFrame) -> pd.DataFrame:
    """The rows of a fit's split that are neither single pathways nor overall effects."""
    is_own = ~effects["effect"].isin(("indirect", "total")) & (effects["inference"] != UNSELECTED)
    table = effects[is_own].drop(columns="mediator")
    is_absent = table["inference"] == NOT_SELECTED
    effects = table["effect"].map(_EFFECTS).mask(is_absent, f"Through mediators: {NOT_SELECTED}")
    return _shown(table.assign(effect=effects, estimate=table["estimate"].mask(is_absent)))


def _shown(table: pd.DataFrame) -> pd.DataFrame:
    """Give a table its headings. The exposure and the outcome stay only if there are several."""
    same = [name for name in ("exposure", "outcome") if table[name].nunique() <= 1]
    return table.filter(_NAMES).drop(columns=same).rename(columns=_NAMES)
