"""Controlled and natural effects through all mediators, with errors by the delta method."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pathscope.arrays import Floats
from pathscope.models.regression import Coefficients
from pathscope.planned.coefficients import pooled_table
from pathscope.planned.solver.fitting import rests_on_one_cluster
from pathscope.planned.solver.model import PathModel
from pathscope.planned.solver.paths import Paths
from pathscope.planned.solver.system import Estimates, System

NATURAL = {
    "cde": "controlled direct",
    "pnde": "pure natural direct",
    "tnie": "total natural indirect",
    "tnde": "total natural direct",
    "pnie": "pure natural indirect",
    "te": "total",
    "pm": "proportion mediated",
}


def natural_table(
    systems: Sequence[System], at: float, held: Floats, marginal: bool, level: float
) -> pd.DataFrame:
    """`at` is the moderator's value, and `held` the mediators' for the controlled effect."""
    model = systems[0].model
    table = pooled_table([_natural(system, at, held, marginal) for system in systems], level)
    rows = [(key, words, c.name) for c in model.contrasts for key, words in NATURAL.items()]
    table = pd.DataFrame(rows, columns=["effect", "meaning", "exposure"]).join(table)
    is_other_scale = marginal and model.outcome.family.has_classes
    return table[table["effect"] != "cde"].reset_index(drop=True) if is_other_scale else table


def _natural(system: System, at: float, held: Floats, marginal: bool) -> Coefficients:
    """The parameters are every equation's coefficients, and then the mediators' error variances."""
    model, known = system.model, system.estimates
    noise = known.covariance[0].diagonal()
    df = np.array([len(model.w) - len(equation.terms) for equation in model.equations[:-1]])
    of_noise = 2 * noise**2 / df
    errors = np.sqrt(np.hstack([*(r.covariance.diagonal() for r in system.regressions), of_noise]))
    steps = np.where(errors > 0, 1e-4 * errors, 1e-9)
    centre = np.concatenate([*(coef[0] for coef in known.coef), noise])
    points = np.vstack([centre + np.diag(steps), centre - np.diag(steps)])
    ends = np.cumsum([own.shape[1] for own in known.coef])
    *coef, variances = np.split(points, ends, axis=1)
    covariances, own = np.repeat(known.covariance, len(points), axis=0), np.arange(len(noise))
    covariances[:, own, own] = variances
    weights = np.broadcast_to(model.w, (len(points), len(model.w)))
    moved = _natural_effects(model, Estimates(coef, covariances), weights, at, held, marginal)
    changes = moved[: len(steps)] - moved[len(steps) :]
    changes[np.abs(changes) < 1e-7 * np.abs(changes).max(axis=0)] = 0.0  # only rounding
    *by_equation, by_noise = np.split(changes / (2 * steps[:, None]), ends)
    variance, degrees = _variance(system, by_equation)
    exact = _natural_effects(model, known, model.w[None], at, held, marginal)[0]
    return Coefficients(exact, np.sqrt(variance + of_noise @ by_noise**2), degrees)


def _variance(system: System, gradients: Sequence[Floats]) -> tuple[Floats, Floats]:
    """What the coefficients add to each effect's variance, and its degrees of freedom."""
    model, pairs = system.model, list(zip(system.regressions, gradients, strict=True))
    df = np.full(gradients[0].shape[1], np.inf)
    if model.clusters is None and not model.is_weighted:
        return np.sum([(g * (fit.covariance @ g)).sum(axis=0) for fit, g in pairs], axis=0), df
    parts, sizes, reciprocals = [], [], []
    for (fit, gradient), equation in zip(pairs, model.equations, strict=True):
        influences, degrees = fit.influences(model.clusters, gradient.T)
        # An indicator for each cluster leaves the mean level without noise, but not the paths.
        if np.isnan(degrees).any() and rests_on_one_cluster(model, equation, fit):
            influences[:, np.isnan(degrees) & gradient.any(axis=0)] = np.nan
        parts.append(influences)
        sizes.append((influences**2).sum(axis=0) + 1e-300)
        reciprocals.append(1 / np.where(np.isnan(degrees), len(influences) - 1, degrees))
    if model.clusters is not None:  # a harmonic mean, by the equations' parts in the variance
        df = np.sum(sizes, axis=0) / (np.array(sizes) * reciprocals).sum(axis=0)
    return (np.sum(parts, axis=0) ** 2).sum(axis=0), df


def _natural_effects(
    model: PathModel, estimates: Estimates, weights: Floats, at: float, held: Floats, marginal: bool
) -> Floats:
    paths, family, columns = (
        Paths(model, estimates, weights, at, marginal),
        model.outcome.family,
        [],
    )
    for contrast in model.contrasts:
        tnie, pnde, te, pnie, tnde = paths.effects(contrast)[:, -5:].T
        is_ratio = family.has_times or (family.has_classes and not marginal)
        with np.errstate(divide="ignore", invalid="ignore"):
            share = np.exp(pnde) * np.expm1(tnie) / np.expm1(te) if is_ratio else tnie / te
        columns += [paths.controlled(contrast, held), pnde, tnie, tnde, pnie, te, share]
    return np.column_stack(columns)
