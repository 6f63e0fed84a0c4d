"""Refit a path without each fold, and predict the rows left out."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pathscope.arrays import Bools, Floats, Ints, Progress
from pathscope.errors import InputError, count
from pathscope.notices import warning
from pathscope.resampling.folds import assign_folds, constant_in_a_fold
from pathscope.resampling.jobs import run_jobs
from pathscope.selection.notices import column_names
from pathscope.selection.path import GroupPath, Origin
from pathscope.selection.solver.start import make_start


@dataclass(frozen=True, eq=False)
class HeldOut:
    """Out-of-fold predictions. Any measure and rule can be applied to them without a refit."""

    folds: Ints  # (n,)
    eta: Floats  # (L, n), at the first L lambdas: those that every fold reached
    converged: Bools  # (L,), in every fold
    notices: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class _Fold:
    eta: Floats
    converged: Bools
    constant: Bools
    ridge: float | None


def cross_validate(
    path: GroupPath, origin: Origin, folds: Any, seed: int, progress: Progress | None
) -> HeldOut:
    problem = origin.problem
    classes = problem.family.classes(problem.y)
    assignment, notices = assign_folds(folds, seed, problem.kept, classes, problem.clusters)
    # A path with nothing to select is the null model, and so must its folds be.
    lambdas = path.lambdas if path.lambda_max > 0 else np.full(len(path.lambdas), np.inf)
    settings = origin.for_refits(lambdas, path.ridge)

    def refit(fold: int) -> _Fold:
        held_out = assignment == fold
        filled = problem.imputed_from(~held_out)
        start, unseen = make_start(filled, ~held_out), filled.X[held_out]
        if np.ptp(start.y) == 0 and np.ptp(problem.y) > 0 and not np.isfinite(start.coef).all():
            raise InputError(
                f"All {count(int((problem.y != start.y[0]).sum()), 'row')} with a response other "
                f"than {start.y[0]:g} are in one fold, so nothing can be learned without it."
            )
        solution = origin.method.solve(start, settings, None)
        coef, intercept = solution.in_original_units()
        eta = coef @ unseen.T + intercept[:, None]
        return _Fold(eta, solution.kkt <= settings.tol, start.design.constant, solution.ridge)

    fits = run_jobs(refit, range(assignment.max() + 1), problem.X.size, progress)
    reached = min(len(fit.eta) for fit in fits)
    eta = np.empty((reached, len(assignment)))
    for fold, fit in enumerate(fits):
        eta[:, assignment == fold] = fit.eta[:reached]
    converged = np.all([fit.converged[:reached] for fit in fits], axis=0)
    notices += _fold_notices(path, origin, fits, converged)
    return HeldOut(assignment, eta, converged, tuple(notices))


def _fold_notices(
    path: GroupPath, origin: Origin, fits: list[_Fold], converged: Bools
) -> list[str]:
    constant = np.any([fit.constant for fit in fits], axis=0) & ~origin.constant
    notices = constant_in_a_fold(column_names(origin.problem, constant))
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
