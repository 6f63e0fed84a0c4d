"""The table of every equation's coefficients, and the natural effects with their errors."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.linalg import block_diag
from scipy.special import stdtr, stdtrit

from pathscope.arrays import Floats
from pathscope.data.clusters import cluster_sums
from pathscope.models.pooling import pooled
from pathscope.planned.measuring import ENDS, ratio_columns
from pathscope.planned.solver.errors import errors_of
from pathscope.planned.solver.fitting import Fitter
from pathscope.planned.solver.model import PathModel, Term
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


def with_errors(
    estimates: Floats, variances: Floats, df: Floats | float, level: float
) -> pd.DataFrame:
    """From a row for each imputation."""
    found = pooled(estimates, variances, df)
    errors = np.sqrt(found.variance)
    with np.errstate(divide="ignore", invalid="ignore"):
        p_values = 2 * stdtr(found.df, -np.abs(found.estimate) / errors)
    reach = stdtrit(found.df, (1 + level) / 2) * errors
    table = pd.DataFrame({"estimate": found.estimate, "se": errors, "p_value": p_values})
    return table.assign(lower=found.estimate - reach, upper=found.estimate + reach)


def coefficients_table(systems: Sequence[System], robust: bool, level: float) -> pd.DataFrame:
    """The outcome's equation without the mediators comes last."""
    model, tables = systems[0].model, []
    for place, equation in enumerate([*model.equations, None]):
        fitters = [
            _without_mediators(s.model) if equation is None else s.fitters[place] for s in systems
        ]
        own, errors = (
            fitters[0].equation,
            [errors_of(f, model.clusters, robust or model.is_weighted) for f in fitters],
        )
        variances, df = (
            np.array([e.standard_errors**2 for e in errors]),
            np.mean([e.df for e in errors], axis=0),
        )
        table = with_errors(np.array([f.whole.coef[0] for f in fitters]), variances, df, level)
        spreads = np.mean([_spreads(s.model, [*own.terms, (own.target,)]) for s in systems], axis=0)
        scale = spreads[:-1] / (spreads[-1] if own.family.is_linear else 1.0)
        table["standardized"] = table["estimate"] * np.where(
            [bool(t) for t in own.terms], scale, np.nan
        )
        name = model.names[own.target] + (" (total)" if equation is None else "")
        labels = pd.DataFrame({"equation": name, "term": list(map(model.term_name, own.terms))})
        paths = [
            _path(model, place, term) if j >= own.n_free else "" for j, term in enumerate(own.terms)
        ]
        explained = np.mean([e.explained for e in errors])
        tables.append(labels.join(table).assign(path=paths, r_squared=explained))
    return pd.concat(tables, ignore_index=True)


def recentred(systems: Sequence[System], at: float | None) -> list[System]:
    """With each factor of a product measured from its mean, or from the first of its two values.

    Otherwise a factor's own coefficient is for where its partner is 0, which may be nowhere.
    The moderator is measured from `at`, if that is given.
    """
    model = systems[0].model
    factors = {j for e in model.equations for term in e.terms if term[1:] for j in term}
    origins = np.zeros(len(model.names))
    for j in factors:
        column = model.values[:, j]
        origins[j] = column.min() if len(np.unique(column)) == 2 else model.w @ column
    if at is not None and model.moderator in factors:
        origins[model.moderator] = at
    if not origins.any():
        return list(systems)
    return [System(replace(s.model, values=s.model.values - origins)) for s in systems]


def with_regression_intervals(
    model: PathModel, effects: pd.DataFrame, coefficients: pd.DataFrame
) -> pd.DataFrame:
    """Where the direct or the total effect is just c′ or c, give it that coefficient's interval."""
    effects, family = effects.copy(), model.outcome.family
    if any((x, model.moderator) in model.outcome.terms for x in model.exposures):
        return effects
    for effect, path in (("direct", "c′"), ("total", "c")):
        slopes = coefficients.loc[coefficients["path"] == path, list(ENDS)].to_numpy()
        changes = slopes * exposure_steps(model)[:, None]
        changes[:, 1:].sort(axis=1)
        scales = {ENDS: changes}
        if family.ratio:
            scales[ratio_columns(family)] = family.ratios(changes)
        for columns, values in scales.items():
            own = effects.loc[effects["effect"] == effect, list(columns)]
            if np.allclose(own[columns[0]], values[:, 0], rtol=1e-6, atol=0):
                effects.loc[own.index, list(columns[1:])] = values[:, 1:]
    return effects


def exposure_steps(model: PathModel) -> Floats:
    """How far each contrast moves its own column of the exposure."""
    return np.array([(c.after - c.before)[k] for k, c in enumerate(model.contrasts)])


def _without_mediators(model: PathModel) -> Fitter:
    terms = [term for term in model.outcome.terms if not set(term) & set(model.mediators)]
    return Fitter(model, replace(model.outcome, terms=tuple(terms)))


def _spreads(model: PathModel, terms: Sequence[Term]) -> Floats:
    columns = model.design(terms)
    return np.sqrt(model.w @ (columns - model.w @ columns) ** 2)


def _path(model: PathModel, place: int, term: Term) -> str:
    """Its usual letter, numbered by mediator if there are several."""
    k = len(model.mediators)

    def number(j: int) -> str:
        return str(j + 1) if k > 1 else ""

    if len(term) > 1 or term[0] == model.moderator:
        return ""
    if term[0] in model.exposures:
        return f"a{number(place)}" if place < k else "c′" if place == k else "c"
    source = model.mediators.index(term[0])
    return f"b{number(source)}" if place == k else f"d{place + 1}{source + 1}"


def natural_table(
    systems: Sequence[System], at: float, held: Floats, marginal: bool, level: float
) -> pd.DataFrame:
    found = [_natural(system, at, held, marginal) for system in systems]
    model = systems[0].model
    df = np.inf if model.clusters is None else float(model.clusters.max())
    table = with_errors(np.array([f[0] for f in found]), np.array([f[1] for f in found]), df, level)
    rows = [(key, words, c.name) for c in model.contrasts for key, words in NATURAL.items()]
    table = pd.DataFrame(rows, columns=["effect", "meaning", "exposure"]).join(table)
    is_other_scale = marginal and model.outcome.family.has_classes
    return table[table["effect"] != "cde"].reset_index(drop=True) if is_other_scale else table


def _natural(system: System, at: float, held: Floats, marginal: bool) -> tuple[Floats, Floats]:
    """The estimates and, by the delta method, their variances."""
    model, covariance, known = system.model, _covariance(system), system.estimates
    centre = np.concatenate([*(coef[0] for coef in known.coef), known.covariance[0].diagonal()])
    sizes = np.where(covariance.diagonal() > 0, 1e-4 * np.sqrt(np.abs(covariance.diagonal())), 1e-9)
    points = np.vstack([centre, centre + np.diag(sizes), centre - np.diag(sizes)])
    *coef, variances = np.split(points, np.cumsum([own.shape[1] for own in known.coef]), axis=1)
    errors, own = np.repeat(known.covariance, len(points), axis=0), np.arange(variances.shape[1])
    errors[:, own, own] = variances
    weights = np.broadcast_to(model.w, (len(points), len(model.w)))
    moved = _natural_effects(model, Estimates(coef, errors), weights, at, held, marginal)
    slopes = (moved[1 : len(sizes) + 1] - moved[len(sizes) + 1 :]) / (2 * sizes[:, None])
    exact = _natural_effects(model, known, model.w[None], at, held, marginal)[0]
    return exact, (slopes * (covariance @ slopes)).sum(axis=0)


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


def _covariance(system: System) -> Floats:
    """Of all the coefficients, and then of the mediators' error variances."""
    model, n = system.model, len(system.model.w)
    errors = [errors_of(fitter, None, False) for fitter in system.fitters]
    joint = block_diag(*(own.covariance for own in errors))
    if model.clusters is not None or model.is_weighted:
        parts = np.hstack([own.influences for own in errors])
        parts = parts if model.clusters is None else cluster_sums(parts, model.clusters)
        joint = parts.T @ parts * len(parts) / (len(parts) - 1)
    df = np.array([n - len(equation.terms) for equation in model.equations[:-1]])
    return block_diag(joint, np.diag(2 * system.estimates.covariance[0].diagonal() ** 2 / df))
