"""Scores for every cell of a mixture surface. Smaller is better; NaN is undefined."""

from typing import Any

import numpy as np

from pathscope.arrays import Bools, Floats, Progress
from pathscope.data.clusters import counts_rows
from pathscope.errors import check_choice
from pathscope.fusion.problem import FusionProblem
from pathscope.fusion.scores import (
    FusionScores,
    cross_validated,
    deviances,
    minus_twice_log_likelihood,
)
from pathscope.mixtures.solution import MixtureSolution, short_search
from pathscope.models.counting import log_multinomial
from pathscope.models.sample import Sample
from pathscope.resampling.folds import assign_folds
from pathscope.resampling.long_jobs import run_long_jobs

CRITERIA = {"ebic": "Extended BIC", "bic": "BIC", "cv": "Cross-validation"}


def score_mixtures(
    solution: MixtureSolution, criterion: str, folds: Any, seed: int, progress: Progress | None
) -> FusionScores:
    """Score every cell by one of `CRITERIA`. The other arguments are for cross-validation."""
    check_choice("criterion", criterion, CRITERIA)
    if criterion == "cv":
        return _cross_validation(solution, folds, seed, progress)
    problem, data = solution.problem, solution.problem.residualized
    scores = minus_twice_log_likelihood(
        problem, _deviance(problem, solution.values, problem.sample)
    )
    for cell in np.ndindex(scores.shape):
        values = solution.values[cell]
        sizes = np.unique(values[values != 0], return_counts=True)[1]
        scores[cell] += np.log(len(data.Z)) * (len(sizes) + data.basis.shape[1] + 1)
        if criterion == "ebic":
            scores[cell] += 2 * log_multinomial(len(values), sizes)
        if len(sizes) >= data.residual_df:
            scores[cell] = np.nan
    notices = counts_rows(CRITERIA[criterion], problem.sample.clusters)
    return FusionScores(CRITERIA[criterion], scores, notices=tuple(notices))


def _deviance(problem: FusionProblem, values: Floats, sample: Sample) -> Floats:
    """Each cell's residual sum of squares on `sample`, for `values` fitted to `problem`."""
    used = np.flatnonzero(np.nan_to_num(values).any(axis=(0, 1)))
    free = problem.residualized.free_coef(np.arange(values.shape[-1]), values)
    return deviances(sample, used, values[..., used] * problem.column_weights[used], free)


def _cross_validation(
    solution: MixtureSolution, folds: Any, seed: int, progress: Progress | None
) -> FusionScores:
    problem, sample = solution.problem, solution.problem.sample
    everyone = np.ones(len(sample), dtype=bool)
    assignment, notices = assign_folds(folds, seed, everyone, sample.balance, sample.clusters)

    def held_out_error(fold: int, progress: Progress | None) -> tuple[Floats, Bools, float]:
        training, held = problem.split(assignment != fold)
        search = short_search(training, solution.settings, progress)
        error = _deviance(training, search.values(), held) / len(held)
        return error, training.residualized.is_constant, 1 - search.proved.sum() / len(search.best)

    cells = max(problem.X.size, 50 * solution.values.size)
    results = run_long_jobs(held_out_error, range(assignment.max() + 1), cells, progress)
    errors, is_constant, unproved = zip(*results, strict=True)
    if any(unproved):
        notices.append(
            f"In cross-validation, {100 * np.mean(unproved):.2g}% of the folds' fits are the best "
            "found in a short search, without a proof."
        )
    return cross_validated(problem, errors, is_constant, assignment, *notices)
