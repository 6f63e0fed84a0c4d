"""Scores for every cell of a mixture surface. Smaller is better; NaN is undefined."""

from functools import partial
from typing import Any

import numpy as np

from pathscope.arrays import Floats, Progress
from pathscope.data.clusters import counts_rows
from pathscope.errors import check_choice
from pathscope.fusion.cross_validation import cross_validate
from pathscope.fusion.problem import FusionProblem
from pathscope.fusion.scores import FusionScores, deviances, minus_twice_log_likelihood
from pathscope.mixtures.solution import MixtureSolution, short_search
from pathscope.mixtures.solver.search import SearchSettings
from pathscope.models.counting import log_multinomial
from pathscope.models.sample import Sample

CRITERIA = {"ebic": "Extended BIC", "bic": "BIC", "cv": "Cross-validation"}


def score_mixtures(
    solution: MixtureSolution, criterion: str, folds: Any, seed: int, progress: Progress | None
) -> FusionScores:
    """Score every cell by one of `CRITERIA`. The other arguments are for cross-validation."""
    check_choice("criterion", criterion, CRITERIA)
    problem, data = solution.problem, solution.problem.residualized
    if criterion == "cv":
        fit, cells = (
            partial(_fit_fold, solution.settings),
            max(problem.X.size, 50 * solution.values.size),
        )
        return cross_validate(problem, fit, cells, folds, seed, progress)
    deviance = _deviance(problem, solution.values, problem.sample)
    scores = minus_twice_log_likelihood(problem, deviance)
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


def _fit_fold(
    settings: SearchSettings, training: FusionProblem, held: Sample, progress: Progress | None
) -> tuple[Floats, float]:
    search = short_search(training, settings, progress)
    return _deviance(training, search.values(), held), 1 - search.proved.sum() / len(search.best)
