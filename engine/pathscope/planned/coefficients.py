"""The table of every equation's coefficients, and the natural effects with their errors."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pathscope.arrays import Floats
from pathscope.models.pooling import pooled
from pathscope.models.regression import Coefficients
from pathscope.planned.effects import ENDS, ratio_columns
from pathscope.planned.solver.fitting import fit_equation
from pathscope.planned.solver.model import Equation, PathModel, Term
from pathscope.planned.solver.system import System


def pooled_table(found: Sequence[Coefficients], level: float) -> pd.DataFrame:
    """Estimates, tests and intervals from those of each imputation."""
    together = pooled(found)
    lower, upper = together.interval(level)
    table = pd.DataFrame({"estimate": together.estimates, "se": together.standard_errors})
    return table.assign(p_value=together.p_values, lower=lower, upper=upper)


def coefficients_table(systems: Sequence[System], robust: bool, level: float) -> pd.DataFrame:
    """The outcome's equation without the mediators comes last."""
    model, tables = systems[0].model, []
    for place, equation in enumerate([*model.equations, None]):
        own = equation or _without_mediators(model)
        fits = [
            s.regressions[place] if equation else fit_equation(s.model, _without_mediators(s.model))
            for s in systems
        ]
        is_robust = robust or model.is_weighted
        table = pooled_table([fit.coefficients(model.clusters, is_robust) for fit in fits], level)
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
        explained = np.mean([fit.explained for fit in fits])
        tables.append(labels.join(table).assign(path=paths, r_squared=explained))
    return pd.concat(tables, ignore_index=True)


def recentred(systems: Sequence[System], at: float | None) -> list[System]:
    """Refit with each factor of a product measured from its mean, or its lower of two values.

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


def _without_mediators(model: PathModel) -> Equation:
    terms = [term for term in model.outcome.terms if not set(term) & set(model.mediators)]
    return replace(model.outcome, terms=tuple(terms))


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
