"""The scores that tuning gives every point of a grid. Smaller is better; NaN is undefined."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pathscope.arrays import Bools, Floats, Frozen, Ints
from pathscope.fusion.problem import Reduced
from pathscope.resampling.folds import constant_in_a_fold, pooled


@dataclass(frozen=True, eq=False)
class FusionScores(Frozen):
    """Arrays have the shape of the surface's grid."""

    label: str
    scores: Floats
    standard_errors: Floats | None = None
    df: Floats | None = None
    """The generalized degrees of freedom, where they were estimated."""
    noise_variance: float | None = None
    notices: tuple[str, ...] = ()
    rule: str = "min"
    """Or `"1se"`: the smallest model within one standard error of the best is chosen."""
    size: int | None = None
    """The number of folds, of perturbations or of validation rows."""


def good_enough(tuning: FusionScores, rounding: float) -> Bools:
    """The points among which tuning takes the smallest model."""
    scores = tuning.scores
    best = np.unravel_index(np.nanargmin(scores), scores.shape)
    slack = rounding * abs(scores[best]) if np.isfinite(scores[best]) else 0.0
    if tuning.rule == "1se" and tuning.standard_errors is not None:
        slack += np.nan_to_num(tuning.standard_errors[best])
    return scores <= scores[best] + slack


def by_folds(
    reduced: Reduced,
    errors: Sequence[Floats],
    constant: Sequence[Bools],
    folds: Ints,
    *notices: str,
) -> FusionScores:
    """From each fold's mean error, and the columns that were constant without it."""
    problem = reduced.problem
    label = f"{problem.family.measures['deviance'].label} (cross-validated)"
    lost = constant_in_a_fold(problem.named(np.any(constant, axis=0) & ~reduced.constant))
    shares = np.bincount(folds) / len(folds)
    # Few independent folds make a noisy curve, whose lowest point splits equal effects.
    rule = "min" if problem.clusters is None and problem.panel is None else "1se"
    scores = pooled(errors, shares)
    return FusionScores(label, *scores, notices=(*notices, *lost), rule=rule, size=len(errors))
