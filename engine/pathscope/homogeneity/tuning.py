"""Scores for every point of a fusion surface. Smaller is better; NaN is undefined."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import (
    MOST_RESAMPLES,
    Bools,
    Floats,
    Ints,
    Progress,
    check_same_rows,
    number_between,
    whole_number,
)
from pathscope.data.clusters import counts_rows
from pathscope.errors import InputError, look_up
from pathscope.fusion.grouped import matching_rows
from pathscope.fusion.panel import check_can_split
from pathscope.fusion.problem import FusionProblem, Reduced, reduce
from pathscope.fusion.scores import FusionScores, by_folds
from pathscope.homogeneity.cards import CardsSurface, start_of
from pathscope.homogeneity.pursuit_surface import PursuitSurface, default_cap
from pathscope.homogeneity.solver.pursuit import Pursuit
from pathscope.homogeneity.solver.solutions import Solutions
from pathscope.homogeneity.surface import FusionSurface
from pathscope.models.counting import log_choose
from pathscope.notices import Remedy, warning
from pathscope.resampling.folds import assign_folds, folds_in_time
from pathscope.resampling.long_jobs import run_long_jobs

# The size of a perturbation, in standard deviations of the noise.
_PERTURBATION = 0.5


@dataclass(frozen=True, eq=False)
class Request:
    """What the surface was solved from, and the arguments of `select`."""

    reduced: Reduced
    solutions: Solutions
    solve: Callable[[Reduced, Progress | None], Solutions]
    validation: Any
    folds: Any
    draws: int
    noise_variance: float | None
    seed: int
    progress: Progress | None


def score_surface(surface: FusionSurface, criterion: str | None, request: Request) -> FusionScores:
    if request.validation is not None and criterion is not None:
        raise InputError(f"Pass either validation or criterion={criterion!r}, not both.")
    scorer: Callable[[FusionSurface, Request], FusionScores] = _validation
    if request.validation is None:
        scorer = look_up("criterion", "ebic" if criterion is None else criterion, CRITERIA)
    result = scorer(surface, request)
    notices = result.notices
    if scorer not in (_validation, _cross_validation):
        notices += (*counts_rows(result.label, request.reduced.problem.clusters),)
    scores = np.where(surface.converged, result.scores, np.nan)
    return replace(result, scores=scores, notices=notices)


def _degrees(surface: FusionSurface, reduced: Reduced) -> Floats:
    """NaN where nothing is left over to judge the fit by."""
    df = surface.n_groups + reduced.basis.shape[1]
    return np.where(df < len(reduced.Z), df, np.nan)


def _information(label: str, surface: FusionSurface, request: Request) -> FusionScores:
    reduced, df = request.reduced, _degrees(surface, request.reduced)
    problem, n, p = reduced.problem, len(reduced.Z), max(len(reduced.columns), 1)
    # Among fits that are exact to rounding error, the one with the fewest groups must win.
    deviance = np.maximum(surface.deviance, 1e-20 * float(problem.y @ problem.y) + 1e-300)
    scores = problem.family.minus_twice_log_likelihood(deviance, problem.y, np.full(n, 1 / n))
    if problem.panel and problem.panel.noise:
        # The noise's model was fitted to these rows, so only what the unfused fit leaves counts.
        scores = scores * max(reduced.rows_left - p, reduced.rows_left / 2) / n
    scores = scores + (2.0 if label == "AIC" else np.log(n)) * (df + (problem.family.is_linear))
    notices: tuple[str, ...] = ()
    if label == "Extended BIC":
        scores += _search_charge(request.solutions, problem.blocks, p)
        if isinstance(surface, CardsSurface) and start_of(surface).settings.penalty.label == "L1":
            text = (
                "The L1 penalty shrinks real differences too, so the extended BIC can keep far too "
                "few groups. Compare with BIC or cross-validation."
            )
            notices = (warning(text, Remedy("Cross-validate", {"criterion": "cv"})),)
        # Near saturation the residual falls faster than any charge can rise.
        if p >= reduced.rows_left:
            scores[surface.n_groups > max(reduced.rows_left / 2, 1)] = np.nan
    elif surface.method != "pursuit" or p >= reduced.rows_left:
        text = f"{label} ignores that the data chose the groups, and tends to keep too many."
        notices = (warning(text, Remedy("Use the extended BIC", {"criterion": "ebic"})),)
    return FusionScores(label, scores, notices=notices)


def _search_charge(solutions: Solutions, blocks: Ints, p: int) -> Floats:
    """What the extended BIC adds for the data's choice of groups, and of columns to keep.

    A fixed charge per group is not enough: halving m equal coefficients at their median gains
    about 0.64 m, so a large group would always be split.
    """
    charge = 2 * np.log(p) * solutions.n_groups(blocks) + solutions.log_groupings(blocks)
    if solutions.sparse:
        kept = np.count_nonzero(solutions.values, axis=-1)
        charge += 2 * log_choose(p, kept)
    return charge


def _gcv(surface: FusionSurface, request: Request) -> FusionScores:
    n = len(request.reduced.Z)
    return FusionScores(
        "GCV", surface.deviance / n / (1 - _degrees(surface, request.reduced) / n) ** 2
    )


def _validation(surface: FusionSurface, request: Request) -> FusionScores:
    problem, given = request.reduced.problem, request.validation
    if problem.panel:
        raise InputError("A validation set is not offered for a panel. Use cross-validation.")
    if not isinstance(given, tuple | list) or len(given) not in (2, 3):
        raise InputError("validation must be (X, y), or (X, y, covariates).")
    try:
        X, covariates = matching_rows(problem, given[0], given[2] if given[2:] else None)
        check_same_rows(given[0], given[1], "y")
        y, notices = problem.family.checked(given[1], len(X))
        if not set(notices) <= set(problem.notices):
            raise InputError("y does not have the classes that the model was fitted on.")
    except InputError as error:
        raise InputError(f"In validation: {error}") from error
    deviance = request.solutions.deviance(replace(problem, X=X, y=y, covariates=covariates))
    label = f"{problem.family.measures['deviance'].label} (validation)"
    return FusionScores(label, deviance / len(y), size=len(y))


def _refits(request: Request, job: Callable[[int, Progress | None], Any], jobs: int) -> list[Any]:
    # A surface is worth a thread at far fewer cells than a single path is.
    cells = max(request.reduced.Z.size, request.solutions.values.size // 4)
    return run_long_jobs(job, range(jobs), cells, request.progress)


def _cross_validation(surface: FusionSurface, request: Request) -> FusionScores:
    problem = request.reduced.problem
    folds, notices, is_scored = _folds(problem, request)

    def held_out_error(fold: int, progress: Progress | None) -> tuple[Floats, Any]:
        training, held = problem.split((folds != fold) | ~is_scored)
        reduced = reduce(training)
        solutions = request.solve(reduced, progress)
        error = np.where(solutions.converged, solutions.deviance(held) / len(held.y), np.nan)
        return error, reduced.constant

    errors, constant = zip(*_refits(request, held_out_error, folds.max() + 1), strict=True)
    return by_folds(request.reduced, errors, constant, folds[is_scored], *notices)


def _folds(problem: FusionProblem, request: Request) -> tuple[Ints, list[str], Bools]:
    """With the rows that may be held out: a unit's only row could not be predicted."""
    everyone, panel = np.ones(len(problem.y), dtype=bool), problem.panel
    if panel is None:
        classes, clusters = problem.family.classes(problem.y), problem.clusters
        return *assign_folds(request.folds, request.seed, everyone, classes, clusters), everyone
    check_can_split(problem, "Cross-validation")
    folds, notices = folds_in_time(request.folds, panel.unit_of, panel.places)
    is_scored = pd.Series(folds).groupby(panel.unit_of).transform("nunique").to_numpy() > 1
    if len(set(folds[is_scored])) <= folds.max():
        raise InputError("In a panel, every fold must leave its units other rows to be fitted on.")
    return folds, notices, is_scored


def _gdf(surface: FusionSurface, request: Request) -> FusionScores:
    """Cp, with degrees of freedom measured by how far the fit follows added noise."""
    reduced = request.reduced
    problem, n = reduced.problem, len(reduced.Z)
    if not problem.family.is_linear:
        raise InputError("criterion='gdf' is for Gaussian responses. Use 'cv' for classes.")
    draws, seed = (
        whole_number(request.draws, "draws", 2, MOST_RESAMPLES),
        whole_number(request.seed, "seed", 0),
    )
    if request.noise_variance is None:
        cap = surface.max_groups if isinstance(surface, PursuitSurface) else default_cap(reduced)
        variance = estimate_noise(reduced, cap)
    else:
        variance = number_between(request.noise_variance, "noise_variance", 0)
    size, weighted = _PERTURBATION * np.sqrt(variance), problem.X * problem.column_weights

    def covariance(draw: int, progress: Progress | None) -> Floats:
        noise = np.random.default_rng([seed, draw]).standard_normal(n)
        # Covariates follow their share of the noise exactly, so it need not be estimated.
        noise -= reduced.basis @ (noise @ reduced.basis) / n
        moved = request.solve(reduce(replace(problem, y=problem.y + size * noise)), progress)
        along, base = noise @ weighted, request.solutions
        change = moved.values @ along[moved.columns] - base.values @ along[base.columns]
        return np.where(moved.converged, change / size, np.nan)

    samples = np.array(_refits(request, covariance, draws))
    # A perturbed path may end a little sooner. A point needs most of its draws.
    found = np.isfinite(samples).sum(axis=0)
    df = np.nansum(samples, axis=0) / np.where(found >= 0.8 * draws, found, np.nan)
    df += reduced.basis.shape[1]
    scores = (surface.deviance + 2 * variance * df) / n
    return FusionScores(
        "Prediction error (GDF)", scores, df=df, noise_variance=variance, size=draws
    )


def estimate_noise(reduced: Reduced, max_groups: int) -> float:
    """From least squares if it leaves a residual, else as in Shen and Huang's section 3."""
    y, Z = reduced.residual, reduced.Z
    if Z.shape[1] < reduced.rows_left:
        values, _, used, _ = np.linalg.lstsq(Z / np.linalg.norm(Z, axis=0), y)
        values = values / np.linalg.norm(Z, axis=0)
    else:
        used = max(min(max_groups, reduced.rows_left) // 2, 1)
        pursuit = Pursuit(reduced)
        for stretch in pursuit.stretches(pursuit.no_shift, 0.0, max_groups):
            few = (np.diff(np.sort(stretch.values)) > 0).sum(axis=1) < used
            if few.any():
                values = stretch.values[few][-1]
    variance = float(((y - Z @ values) ** 2).sum() / max(reduced.rows_left - used, 1))
    if variance <= 1e-24 * (y @ y):
        raise InputError(
            "The predictors reproduce the response exactly, so there is no noise level for the "
            "generalized degrees of freedom. Use the extended BIC."
        )
    return variance


CRITERIA: dict[str, Callable[[FusionSurface, Request], FusionScores]] = {
    "ebic": partial(_information, "Extended BIC"),
    "bic": partial(_information, "BIC"),
    "aic": partial(_information, "AIC"),
    "gcv": _gcv,
    "cv": _cross_validation,
    "gdf": _gdf,
}
