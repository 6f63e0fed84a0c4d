"""Refit a path without each fold, and predict the rows left out."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pathscope.arrays import Bools, Floats, Ints, Progress
from pathscope.errors import InputError, count
from pathscope.models.sample import Sample
from pathscope.notices import warning
from pathscope.resampling.folds import constant_in_a_fold, draw_folds
from pathscope.resampling.long_jobs import run_long_jobs
from pathscope.selection.notices import column_names
from pathscope.selection.solution import GroupSolution
from pathscope.selection.solver.start import make_start


@dataclass(frozen=True, eq=False)
class HeldOut:
    """Out-of-fold predictions. Any measure and rule can be applied to them without a refit."""

    sample: Sample
    folds: Ints  # (n,)
    eta: Floats  # (L, n) or (L, n, m), any offset included, at the lambdas that every fold reached
    deviances: Floats  # (folds, L), per unit of a fold's weight
    null_deviances: Floats  # (folds,), of the other folds' intercept
    converged: Bools  # (L,), in every fold
    notices: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class _Fold:
    eta: Floats
    deviance: Floats  # of the intercept alone, and then at each point
    converged: Bools
    constant: Bools
    ridge: float | None


def cross_validate(
    path: GroupSolution, folds: Any, seed: int, progress: Progress | None
) -> HeldOut:
    problem, sample, method = path.problem, path.sample, path.solver
    family, response = sample.family, sample.response
    assignment, notices = draw_folds(sample, folds, seed)
    # A path with nothing to select is the null model, and so must its folds be.
    lambdas = path.lambdas if path.lambda_max > 0 else np.full(len(path.lambdas), np.inf)
    settings = path.refit_settings(lambdas)

    def refit(fold: int, progress: Progress | None) -> _Fold:
        held_out = assignment == fold
        filled = problem.imputed_from(~held_out)
        try:
            start = make_start(filled, ~held_out)
        except InputError as error:
            raise InputError(f"One fold cannot be held out. {error}") from error
        if not np.isfinite(start.coef).all() and np.ptp(sample.y) > 0:
            only = sample.y[~held_out][0]
            raise InputError(
                f"All {count(int((sample.y != only).sum()), 'row')} with a response other "
                f"than {only:g} are in one fold, so nothing can be learned without it."
            )
        solved = method.solve(start, settings, progress)
        coef, intercept = solved.start.in_original_units(solved.coef)
        used = np.flatnonzero(coef.reshape(len(coef), len(problem.names), -1).any(axis=(0, 2)))
        level = start.loss.to_outputs(start.level + start.loss.shift)
        # The intercept alone goes first, as one more point.
        coef = np.concatenate([0 * coef[:1, used], coef[:, used]])
        intercept = np.concatenate([level[None], intercept])

        def predict(rows: Any) -> Floats:
            X = filled.X[rows][:, used]
            return np.moveaxis(np.tensordot(X, coef, (1, 1)), 0, 1) + intercept[:, None]

        deviance = np.zeros(len(coef))
        if np.isfinite(level).all():
            deviance = family.held_out_deviance(response, sample.weights, held_out, predict)
        eta = predict(held_out)[1:] + (0 if response.offset is None else response.offset[held_out])
        converged = solved.kkt <= settings.tol
        return _Fold(eta, deviance, converged, start.design.constant, solved.ridge)

    fits = run_long_jobs(refit, range(assignment.max() + 1), problem.X.size, progress)
    reached = min(len(fit.eta) for fit in fits)
    eta = np.empty((reached, len(assignment), *path.intercept.shape[1:]))
    for fold, fit in enumerate(fits):
        eta[:, assignment == fold] = fit.eta[:reached]
    deviances = np.array([fit.deviance[1 : reached + 1] for fit in fits])
    nulls = np.array([fit.deviance[0] for fit in fits])
    converged = np.all([fit.converged[:reached] for fit in fits], axis=0)
    notices += _fold_notices(path, fits, converged)
    return HeldOut(sample, assignment, eta, deviances, nulls, converged, tuple(notices))


def _fold_notices(path: GroupSolution, fits: list[_Fold], converged: Bools) -> list[str]:
    constant = np.any([fit.constant for fit in fits], axis=0) & ~path.constant
    notices = constant_in_a_fold(column_names(path.problem, constant))
    if len(converged) < len(path.lambdas):
        notices.append(
            f"Cross-validation ends at λ = {path.lambdas[len(converged) - 1]:.3g}: below it, "
            "some fold is fitted almost perfectly and its path stops."
        )
    if not converged.all():
        notices.append(
            warning(
                f"Some fold did not converge at {count(int((~converged).sum()), 'point')}. "
                "Tuning never chooses those points."
            )
        )
    if path.ridge is None and any(fit.ridge is not None for fit in fits):
        notices.append(
            "Some folds have too few rows for least squares and start the garrote from a ridge "
            "fit, so their error is only a rough guide. Prefer Cp, or set a ridge."
        )
    return notices
