"""Scores for every point of a fusion surface. Smaller is better; NaN is undefined."""

from dataclasses import replace
from typing import Any

import numpy as np

from pathscope.arrays import (
    MOST_RESAMPLES,
    Floats,
    Progress,
    check_aligned,
    number_between,
    whole_number,
)
from pathscope.data.clusters import counts_rows
from pathscope.errors import InputError
from pathscope.fusion.cross_validation import cross_validate
from pathscope.fusion.grouped import matching_rows
from pathscope.fusion.problem import FusionProblem
from pathscope.fusion.scores import FusionScores, minus_twice_log_likelihood, near_best
from pathscope.homogeneity.solution import CardsSolution, GridSolution, Index, PursuitSolution
from pathscope.homogeneity.solver.pursuit import Pursuit
from pathscope.homogeneity.solver.pursuit_grid import default_max_groups
from pathscope.models.counting import log_choose
from pathscope.models.response import Response
from pathscope.models.sample import Sample, make_sample
from pathscope.notices import Remedy, warning
from pathscope.resampling.long_jobs import run_long_jobs

# The size of a perturbation, in standard deviations of the noise.
_PERTURBATION = 0.5
CRITERIA = {
    "ebic": "Extended BIC",
    "bic": "BIC",
    "aic": "AIC",
    "gcv": "GCV",
    "cv": "Cross-validation",
    "gdf": "Generalized degrees of freedom",
}


def best_index(solution: GridSolution, tuning: FusionScores) -> Index:
    """The fewest groups among the best scores; then the middle of their longest run in lambda1."""
    if np.isnan(tuning.scores).all():
        raise InputError(
            f"No point of the surface has both converged and a {tuning.label}, so none can be "
            "chosen. Try larger penalties, or another criterion."
        )
    tied = near_best(tuning, 1e-9)
    tied &= solution.n_groups == solution.n_groups[tied].min()
    if tuning.rule == "1se":
        tied &= tuning.scores <= (1 + 1e-9) * np.nanmin(tuning.scores[tied])
    layer, row = np.unravel_index(tied.sum(axis=2).argmax(), tied.shape[:2])
    plateau = np.flatnonzero(tied[layer, row])
    return int(layer), int(row), int(plateau[len(plateau) // 2])


def criterion_scores(solution: GridSolution, criterion: str) -> FusionScores:
    """The extended BIC, BIC, AIC or GCV, which count a degree of freedom for each group."""
    problem, data, label = solution.problem, solution.problem.residualized, CRITERIA[criterion]
    n, p, df = len(data.Z), max(len(data.columns), 1), solution.n_groups + data.basis.shape[1]
    df[df >= n] = np.nan  # no residual is left to judge the fit by
    clustered = counts_rows(label, problem.sample.clusters)
    if criterion == "gcv":
        return FusionScores(label, solution.deviance / n / (1 - df / n) ** 2, notices=(*clustered,))
    scores = minus_twice_log_likelihood(problem, solution.deviance)
    if problem.is_whitened:
        # The noise's model was fitted to these rows, so only what the unfused fit leaves counts.
        scores = scores * max(data.residual_df - p, data.residual_df / 2) / n
    scores = scores + (2.0 if criterion == "aic" else np.log(n)) * (df + problem.family.is_linear)
    notices: tuple[str, ...] = ()
    if criterion == "ebic":
        scores += _ebic_term(solution, p)
        if isinstance(solution, CardsSolution) and solution.grid.settings.penalty.is_convex:
            text = (
                "The L1 penalty shrinks real differences too, so the extended BIC can keep far too "
                "few groups. Compare with BIC or cross-validation."
            )
            notices = (warning(text, Remedy("Cross-validate", {"criterion": "cv"})),)
        # Near saturation the residual falls faster than any charge can rise.
        if p >= data.residual_df:
            scores[solution.n_groups > max(data.residual_df / 2, 1)] = np.nan
    elif isinstance(solution, CardsSolution) or p >= data.residual_df:
        text = f"{label} ignores that the data chose the groups, and tends to keep too many."
        notices = (warning(text, Remedy("Use the extended BIC", {"criterion": "ebic"})),)
    return FusionScores(label, scores, notices=(*notices, *clustered))


def _ebic_term(solution: GridSolution, p: int) -> Floats:
    """What the extended BIC adds for the data's choice of groups, and of columns to keep.

    A fixed charge per group is not enough: halving m equal coefficients at their median gains
    about 0.64 m, so a large group would always be split.
    """
    charge = 2 * np.log(p) * solution.n_groups + solution.log_groupings()
    if solution.sparse:
        charge += 2 * log_choose(p, np.count_nonzero(solution.values, axis=-1))
    return charge


def validation_scores(solution: GridSolution, given: Any) -> FusionScores:
    """The mean deviance on the held-out rows that the user has `given`."""
    problem = solution.problem
    if problem.panel:
        raise InputError("A validation set is not offered for a panel. Use cross-validation.")
    if not isinstance(given, tuple | list) or len(given) not in (2, 3):
        raise InputError("validation must be (X, y), or (X, y, covariates).")
    try:
        check_aligned(dict(zip(("X", "y", "covariates"), given, strict=False)))
        X, covariates = matching_rows(problem.given, given[0], given[2] if given[2:] else None)
        y, notices = problem.family.checked(given[1], len(X))
        if not set(notices) <= set(problem.given.notices):
            raise InputError("y does not have the classes that the model was fitted on.")
    except InputError as error:
        raise InputError(f"In validation: {error}") from error
    held = make_sample(
        {"X": X, "covariates": covariates}, Response(y), problem.family, least_rows=1
    )
    label = f"{problem.family.measures['deviance'].label} (validation)"
    return FusionScores(label, solution.deviance_on(held) / len(held), size=len(held))


def _cells(solution: GridSolution) -> int:
    """A refit's work. A surface is worth a thread at far fewer cells than a single path is."""
    return max(solution.problem.residualized.Z.size, solution.values.size // 4)


def cross_validation_scores(
    solution: GridSolution, folds: Any, seed: int, progress: Progress | None
) -> FusionScores:
    """The mean held-out deviance, which is NaN where any fold's fit did not converge."""

    def fit(
        training: FusionProblem, held: Sample, progress: Progress | None
    ) -> tuple[Floats, float]:
        again = solution.refit(training, progress)
        return np.where(again.converged, again.deviance_on(held), np.nan), 0.0

    return cross_validate(solution.problem, fit, _cells(solution), folds, seed, progress)


def gdf_scores(
    solution: GridSolution, draws: int, variance: float | None, seed: int, progress: Progress | None
) -> FusionScores:
    """Cp, with generalized degrees of freedom: how far the fit follows added noise."""
    problem, data = solution.problem, solution.problem.residualized
    sample, n = problem.sample, len(problem.sample)
    if not problem.family.is_linear:
        raise InputError("criterion='gdf' is for Gaussian responses. Use 'cv' for classes.")
    draws = whole_number(draws, "draws", 2, MOST_RESAMPLES)
    seed = whole_number(seed, "seed", 0)
    if variance is None:
        variance = _noise_variance(solution)
    else:
        variance = number_between(variance, "noise_variance", 0)
    size, weighted = _PERTURBATION * np.sqrt(variance), problem.X * problem.column_weights

    def covariance(draw: int, progress: Progress | None) -> Floats:
        noise = np.random.default_rng([seed, draw]).standard_normal(n)
        # Covariates follow their share of the noise exactly, so it need not be estimated.
        noise -= data.basis @ (noise @ data.basis) / n
        perturbed = replace(sample, response=Response(sample.y + size * noise))
        moved = solution.refit(replace(problem, sample=perturbed), progress)
        along = noise @ weighted
        change = moved.values @ along[moved.columns] - solution.values @ along[solution.columns]
        return np.where(moved.converged, change / size, np.nan)

    covariances = np.array(run_long_jobs(covariance, range(draws), _cells(solution), progress))
    # A perturbed path may end a little sooner. A point needs most of its draws.
    found = np.isfinite(covariances).sum(axis=0)
    df = np.nansum(covariances, axis=0) / np.where(found >= 0.8 * draws, found, np.nan)
    df += data.basis.shape[1]
    scores = (solution.deviance + 2 * variance * df) / n
    label = "Prediction error (GDF)"
    notices = tuple(counts_rows(label, sample.clusters))
    return FusionScores(label, scores, df=df, noise_variance=variance, notices=notices, size=draws)


def _noise_variance(solution: GridSolution) -> float:
    """Estimated by least squares if it leaves a residual, else as in Shen and Huang's section 3."""
    data = solution.problem.residualized
    if len(data.columns) < data.residual_df:
        fit = solution.problem.regression(data.Z)
        residual, df = fit.residuals, len(data.Z) - fit.basis.U.shape[1]
    else:
        max_groups = default_max_groups(data)
        if isinstance(solution, PursuitSolution):
            max_groups = solution.max_groups
        groups = max(min(max_groups, data.residual_df) // 2, 1)
        pursuit = Pursuit(data)
        for stretch in pursuit.stretches(pursuit.no_shift, 0.0, max_groups):
            few = (np.diff(np.sort(stretch.values)) > 0).sum(axis=1) < groups
            if few.any():
                residual = data.residual - data.Z @ stretch.values[few][-1]
        df = data.residual_df - groups
    variance = float(residual @ residual / max(df, 1))
    if variance <= 1e-24 * (data.residual @ data.residual):
        raise InputError(
            "The predictors reproduce the response exactly, so there is no noise level for the "
            "generalized degrees of freedom. Use the extended BIC."
        )
    return variance
