"""What a reader of a planned model must be told about its assumptions."""

from dataclasses import replace
from itertools import compress

import numpy as np

from pathscope.errors import InputError, count, listing, quote
from pathscope.notices import Remedy, warning, warning_about
from pathscope.planned.data import PlannedData
from pathscope.planned.solver.fitting import fit_equation, rests_on_one_cluster
from pathscope.planned.solver.model import PathModel
from pathscope.planned.solver.system import System

RARE = 0.15
"""The largest share of events at which odds and hazard ratios are taken for risk ratios."""
UNEVEN = "uneven noise"
"""The topic of the warning that robust errors answer."""
_UNDERSTATED = 1.15  # a ratio of robust to plain errors at which 95% intervals cover 91%
_LEVEL = 0.01  # of the test for an interaction
_ROWS_PER_TERM = 5
_NEARLY_COLLINEAR = 0.01  # the least variance of a combination of standardized errors
_RELATED = 0.3  # a correlation of two mediators' errors


def event_share(model: PathModel) -> float:
    """The weighted share of the rows that have the outcome's event."""
    events = model.values[:, model.outcome.target] if model.status is None else model.status
    return float(model.w @ events)


def model_notices(study: PlannedData, system: System) -> list[str]:
    model, notices = system.model, []
    family, name = model.outcome.family, quote(study.roles["outcome"][0])
    if not family.is_linear:
        share = event_share(model)
        text = (
            f"Splitting the {family.ratio} assumes a rare outcome, and {share:.0%} have the event"
        )
        if family.has_classes:
            notices.append(f"{text}. The risk differences do not assume that.")
        elif share > RARE:
            notices.append(warning(f"{text}. Read the split as approximate."))
        else:
            notices.append(f"{text}.")
        rarer = round(len(model.w) * (share if family.has_times else min(share, 1 - share)))
        if rarer < _ROWS_PER_TERM * len(model.outcome.terms):
            text = (
                f"The equation of {name} has {count(len(model.outcome.terms), 'term')} for only "
                f"{count(rarer, 'informative row')}, so its estimates tend to be too large."
            )
            notices.append(warning(text))
    if len({tuple(names) for names in study.adjusted.values()}) > 1:
        notices.append(
            "The equations have different covariates, so the total effect, which is the sum of the "
            "paths, need not equal the exposure's coefficient without the mediators."
        )
    used = {term[0] for e in model.equations for term in e.terms[: e.n_free] if term}
    if unused := [study.names[j] for j in study.of("covariates") if j not in used]:
        notices.append(f"{listing(unused)} adds nothing to the other covariates, and was left out.")
    return [
        *notices,
        *_separating_covariates(system),
        *_single_cluster(system),
        *_between_mediators(system),
        *_unmodelled_interaction(model),
        *_heteroscedasticity(system),
    ]


def _single_cluster(system: System) -> list[str]:
    model, lone = system.model, list[str]()
    for equation, fit in zip(model.equations, system.regressions, strict=True):
        lone += map(model.term_name, rests_on_one_cluster(model, equation, fit))
    text = (
        f"The effect of {listing(dict.fromkeys(lone), 3)} rests on a single cluster, so it cannot "
        "be told from that cluster's own level. Its coefficients have no standard error, and the "
        "bootstrap intervals of its effects are far too narrow."
    )
    return [warning(text)] if lone else []


def _separating_covariates(system: System) -> list[str]:
    model, notices = system.model, []
    for equation, fit in zip(model.equations, system.regressions, strict=True):
        if terms := list(compress(equation.terms, ~fit.is_determined)):
            notices.append(
                f"The covariates settle {quote(model.names[equation.target])} in some rows, so "
                f"{listing(map(model.term_name, terms), 4)} has no finite coefficient there. "
                "Those rows say nothing about the paths."
            )
    return notices


def _heteroscedasticity(system: System) -> list[str]:
    model, ratios = system.model, {}
    if model.clusters is not None or model.is_weighted:  # their errors are always robust
        return []
    for equation, fit in zip(model.equations, system.regressions, strict=True):
        if equation.family.is_linear:
            plain = np.maximum(fit.coefficients().standard_errors, 1e-300)
            on_arrows = (fit.coefficients(robust=True).standard_errors / plain)[equation.n_free :]
            ratios[model.names[equation.target]] = on_arrows.max(initial=0.0)
    # With even noise, a ratio's standard deviation is about 1 / √n.
    bound = max(_UNDERSTATED, 1 + 3 / np.sqrt(len(model.w)))
    if not (uneven := [name for name, ratio in ratios.items() if ratio > bound]):
        return []
    text = (
        f"The noise in {listing(uneven)} is uneven, so the coefficients' plain intervals and "
        f"p-values claim too much: robust errors are up to {max(ratios.values()):.1f} times as "
        "large. The effects' intervals allow for it."
    )
    return [warning_about(UNEVEN, text, Remedy("Use robust errors", {"robust": True}))]


def _between_mediators(system: System) -> list[str]:
    model, covariance = system.model, system.estimates.covariance[0]
    if model.is_serial or len(covariance) < 2:
        return []
    deviations = np.sqrt(np.where(covariance.diagonal() > 0, covariance.diagonal(), np.inf))
    correlations = np.triu(covariance / np.outer(deviations, deviations), 1)
    i, j = np.unravel_index(np.abs(correlations).argmax(), correlations.shape)
    notices = []
    if np.linalg.eigvalsh(correlations + correlations.T)[0] + 1 < _NEARLY_COLLINEAR:
        text = (
            "Some mediators nearly follow from the others, as shares of a whole do, so their "
            "separate effects mean little. Leave one out, or use log ratios."
        )
        notices.append(warning(text))
    if abs(correlations[i, j]) >= _RELATED:
        notices.append(
            f"{listing(model.names[model.mediators[k]] for k in (i, j))} are correlated at "
            f"{correlations[i, j]:.2f}, given the exposure. If one acts on the other, each one's "
            "own effect is misread, though their sum holds."
        )
    if not model.outcome.family.is_linear and np.isinf(deviations).any():
        notices.append(
            "A two-class mediator is taken as independent of the others, given the exposure."
        )
    return notices


def _unmodelled_interaction(model: PathModel) -> list[str]:
    if model.has_interaction:
        return []
    products = [(x, m) for m in model.mediators for x in model.exposures]
    try:
        fit = fit_equation(model, replace(model.outcome, terms=(*model.outcome.terms, *products)))
    except InputError:  # too few rows to tell
        return []
    p_values = fit.coefficients(model.clusters, True).p_values[-len(products) :] * len(products)
    found = dict.fromkeys(
        model.names[m] for (_, m), p in zip(products, p_values, strict=True) if p < _LEVEL
    )
    text = f"The slope of {listing(found)} changes with the exposure, which this model leaves out."
    remedies = [] if model.is_serial else [Remedy("Allow for it", {"interaction": True})]
    return [warning(text, *remedies)] if found else []
