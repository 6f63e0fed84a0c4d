"""Scores for every cell of a mixture surface. Smaller is better; NaN is undefined."""

from typing import Any

import numpy as np

from pathscope.arrays import Bools, Floats, Progress, share_of
from pathscope.data.clusters import counts_rows
from pathscope.errors import check_choice
from pathscope.fusion.problem import FusionProblem, Reduced, reduce
from pathscope.fusion.scores import FusionScores, by_folds
from pathscope.mixtures.solver.search import Search, Searched
from pathscope.mixtures.surface import free_coef
from pathscope.models.counting import log_multinomial
from pathscope.resampling.folds import assign_folds
from pathscope.resampling.long_jobs import run_long_jobs

CRITERIA = {"ebic": "Extended BIC", "bic": "BIC", "cv": "Cross-validation"}


def score_mixtures(
    searched: Searched, criterion: str, folds: Any, seed: int, progress: Progress | None
) -> FusionScores:
    check_choice("criterion", criterion, CRITERIA)
    if criterion == "cv":
        return _cross_validation(searched, folds, seed, progress)
    reduced, p = searched.reduced, searched.values.shape[-1]
    problem, n = reduced.problem, len(reduced.Z)
    # Among fits that are exact to rounding error, the smallest must win.
    floor = 1e-20 * float(problem.y @ problem.y) + 1e-300
    errors = np.maximum(_mean_error(reduced, searched.values, problem), floor / n)
    scores = n * (np.log(2 * np.pi * errors) + 1)
    for cell in np.ndindex(scores.shape):
        values = searched.values[cell]
        sizes = np.unique(values[values != 0], return_counts=True)[1]
        scores[cell] += np.log(n) * (len(sizes) + reduced.basis.shape[1] + 1)
        if criterion == "ebic":
            scores[cell] += 2 * log_multinomial(p, sizes)
        if len(sizes) >= reduced.rows_left:
            scores[cell] = np.nan
    notices = counts_rows(CRITERIA[criterion], problem.clusters)
    return FusionScores(CRITERIA[criterion], scores, notices=tuple(notices))


def _mean_error(reduced: Reduced, values: Floats, rows: FusionProblem) -> Floats:
    used = np.flatnonzero(np.nan_to_num(values).any(axis=(0, 1)))
    X = np.column_stack(
        [rows.X[:, used] * rows.column_weights[used], np.ones(len(rows.y)), rows.covariates]
    )
    coef = np.concatenate([values[..., used], free_coef(reduced, values)], axis=-1)
    return np.array([((rows.y - row @ X.T) ** 2).mean(axis=1) for row in coef])


def _cross_validation(
    searched: Searched, folds: Any, seed: int, progress: Progress | None
) -> FusionScores:
    problem = searched.reduced.problem
    everyone = np.ones(len(problem.y), dtype=bool)
    assignment, notices = assign_folds(folds, seed, everyone, None, problem.clusters)

    def held_out_error(fold: int, progress: Progress | None) -> tuple[Floats, Bools, float]:
        training, held = problem.split(assignment != fold)
        reduced = reduce(training)
        # A fixed number of nodes instead of seconds, so that the scores can be repeated.
        search = Search(reduced, searched.settings, share_of(progress, 0, 0.7))
        search.first_pass(progress=share_of(progress, 0.7, 1))
        error = _mean_error(reduced, search.values(), held)
        return error, reduced.constant, 1 - search.proved.sum() / len(search.best)

    cells = max(problem.X.size, 50 * searched.values.size)
    results = run_long_jobs(held_out_error, range(assignment.max() + 1), cells, progress)
    errors, constant, unproved = zip(*results, strict=True)
    if any(unproved):
        notices.append(
            f"In cross-validation, {100 * np.mean(unproved):.2g}% of the folds' fits are the best "
            "found in a short search, without a proof."
        )
    return by_folds(searched.reduced, errors, constant, assignment, *notices)
