"""Cross-validation of a whole grid of fits, for any fusion method."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Floats, Ints, Progress
from pathscope.errors import InputError
from pathscope.fusion.problem import FusionProblem
from pathscope.fusion.scores import FusionScores
from pathscope.models.sample import Sample
from pathscope.resampling.folds import (
    constant_in_a_fold,
    draw_folds,
    fold_labels,
    folds_in_time,
    pooled,
)
from pathscope.resampling.long_jobs import run_long_jobs

FitFold = Callable[[FusionProblem, Sample, Progress | None], tuple[Floats, float]]
"""From the training and the held-out rows to each fit's deviance, and the share left unproved."""


def cross_validate(
    problem: FusionProblem,
    fit: FitFold,
    cells: int,
    folds: Any,
    seed: int,
    progress: Progress | None,
) -> FusionScores:
    """The mean held-out deviance of every fit. `cells` measures the work of one fold."""
    fold_of, notices, is_scored = _folds(problem, folds, seed)

    def job(fold: int, progress: Progress | None) -> tuple[Floats, float, Bools]:
        training, held = problem.split((fold_of != fold) | ~is_scored)
        deviance, unproved = fit(training, held, progress)
        return deviance / len(held), unproved, training.residualized.is_constant

    results = run_long_jobs(job, range(fold_of.max() + 1), cells, progress)
    errors, unproved, is_constant = zip(*results, strict=True)
    if any(unproved):
        notices.append(
            f"In cross-validation, {100 * np.mean(unproved):.2g}% of the folds' fits are the best "
            "found in a short search, without a proof."
        )
    lost = np.any(is_constant, axis=0) & ~problem.residualized.is_constant
    notices += constant_in_a_fold(problem.names_of(lost))
    label = f"{problem.family.measures['deviance'].label} (cross-validated)"
    # Few independent folds make a noisy curve, whose lowest point splits equal effects.
    rule = "min" if problem.sample.clusters is None and problem.panel is None else "1se"
    scores = pooled(errors, np.bincount(fold_of[is_scored]) / is_scored.sum())
    return FusionScores(label, *scores, notices=tuple(notices), rule=rule, size=len(errors))


def _folds(problem: FusionProblem, folds: Any, seed: int) -> tuple[Ints, list[str], Bools]:
    """Each row's fold, notices, and the rows that are scored: a unit's only row cannot be."""
    sample, panel = problem.sample, problem.panel
    if panel is None:
        return *draw_folds(sample, folds, seed), np.ones(len(sample), dtype=bool)
    panel.check_can_resample("Cross-validation")
    fold_of, notices = folds_in_time(fold_labels(sample, folds), panel.unit_of, panel.periods)
    is_scored = pd.Series(fold_of).groupby(panel.unit_of).transform("nunique").to_numpy() > 1
    if len(set(fold_of[is_scored])) <= fold_of.max():
        raise InputError("In a panel, every fold must leave its units other rows to be fitted on.")
    return fold_of, notices, is_scored
