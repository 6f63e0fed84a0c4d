"""The outcome equations of a mediation fit, applied to new rows."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Floats, Ints, check_aligned, matching_columns
from pathscope.data.frames import as_frame, indicators
from pathscope.data.free import free_basis
from pathscope.data.non_detects import non_detects_in, substituted
from pathscope.data.rows import labels_with_gaps
from pathscope.data.variables import new_values
from pathscope.errors import InputError, count, listing, quote
from pathscope.pathways.inference.refitted import path_model
from pathscope.pathways.solution import MediationSolution
from pathscope.pathways.solver.compositional import Composition
from pathscope.pathways.solver.data import MediationData
from pathscope.planned.solver.fitting import fit_equation


def predict_outcomes(
    solution: MediationSolution, exposure: Any, mediators: Any, covariates: Any, centred: bool
) -> pd.DataFrame:
    check_aligned({"mediators": mediators, "exposure": exposure, "covariates": covariates})
    study, used = solution.study, np.flatnonzero(solution.beta.any(axis=0))
    beta, gamma = solution.beta[:, used], solution.gamma
    X = _new_values(study, "exposure", exposure)
    if study.composition and len(used):
        mediators = _as_log_ratios(study, study.composition, mediators, used)
    M = _new_values(study, "mediators", mediators, used)
    free = np.zeros((len(X), 0))
    if study.covariate_names:
        if covariates is None:
            raise InputError(f"The model has the covariates {listing(study.covariate_names)}.")
        free = _new_values(study, "covariates", covariates)
    if not len(X) == len(M) == len(free):
        raise InputError(f"exposure has {count(len(X), 'row')}, unlike mediators or covariates.")
    index = mediators.index if isinstance(mediators, pd.DataFrame) else None
    if study.response is not None:
        means = _on_likelihood(study, used.tolist(), X, M, free, centred)
        return pd.DataFrame({study.outcomes[0]: means}, index)
    basis, to_free, _ = free_basis(study.covariates, study.intercept)
    left = study.Y - study.M[:, used] @ beta.T - study.X @ gamma.T
    free_coef = to_free @ (basis.T @ left) / len(study)
    outcomes = X @ gamma.T + M @ beta.T + free_coef[0] + free @ free_coef[1:]
    return pd.DataFrame(outcomes, index, list(study.outcomes))


def _on_likelihood(
    study: MediationData, used: list[int], X: Floats, M: Floats, free: Floats, centred: bool
) -> Floats:
    model = path_model(study, used)
    new = replace(model, values=np.column_stack([X, M, np.zeros(len(X)), free]))
    design = new.design(model.outcome.terms)
    if centred and study.family.has_times:
        design = design - model.w @ model.design(model.outcome.terms)
    return study.family.mean(design @ fit_equation(model, model.outcome).coef)


def _new_values(study: MediationData, role: str, given: Any, used: Ints | None = None) -> Floats:
    """A role's `used` columns, by default all: encoded, transformed and imputed as in the fit."""
    fitted = study.sample.columns[role]
    old, names = fitted.values, fitted.names
    frame, places = as_frame(given, role), np.arange(len(names)) if used is None else used
    if not len(places):
        return np.zeros((len(frame), 0))
    if fitted.gaps is not None:  # first, since encoding loses the marks
        wanted = [*(names[j] for j in places), *study.levels]
        frame = substituted(frame, non_detects_in(frame, wanted))
    for name in [name for name in study.levels if name in frame]:
        if unseen := set(labels_with_gaps(frame[name])) - {None, *study.levels[name]}:
            raise InputError(
                f"Column {quote(name)} has {listing(sorted(unseen))}, but the model knows only "
                f"{listing(study.levels[name])}."
            )
        encoded = pd.DataFrame(indicators(frame[name], study.levels[name]), frame.index)
        frame = pd.concat([frame.drop(columns=name), encoded], axis=1)
    if not isinstance(given, pd.DataFrame | pd.Series) and frame.shape[1] == len(names):
        frame = frame.set_axis(names, axis=1) if set(frame.columns).isdisjoint(names) else frame
    gaps = np.full(len(places), np.nan) if fitted.gaps is not None else None
    try:
        values = matching_columns(frame, [names[j] for j in places], True, gaps).copy()
    except InputError as error:
        raise InputError(f"In {role}: {error}") from error
    for column, j in zip(values.T, places, strict=True):
        if role in study.raw:
            raw, first = np.unique(study.raw[role][:, j], return_index=True)
            known = ~np.isnan(raw)
            if known.sum() > 2:
                column[:] = np.interp(column, raw[known], old[first[known], j])
        column[np.isnan(column)] = old[:, j].mean()
    return values


def _as_log_ratios(
    study: MediationData, whole: Composition, given: Any, used: Ints
) -> pd.DataFrame:
    frame, names = as_frame(given, "mediators"), [study.mediators[j] for j in used]
    if not isinstance(given, pd.DataFrame) and frame.shape[1] == len(whole.names):
        frame = frame.set_axis(whole.names, axis=1)
    gaps = np.full(len(names) + 1, np.nan) if study.is_imputed else None
    values = new_values(frame, [*names, whole.reference], True, gaps)
    return pd.DataFrame(whole.log_ratios(values[:, :-1], values[:, -1]), frame.index, names)
