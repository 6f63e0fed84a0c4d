"""The scores that tuning gives every point of a grid. Smaller is better; NaN is undefined."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from pathscope.arrays import Bools, Floats, Frozen, Ints
from pathscope.fusion.problem import FusionProblem
from pathscope.models.family import RowFamily
from pathscope.models.sample import Sample

_CELLS_AT_ONCE = 4_000_000


@dataclass(frozen=True, eq=False)
class FusionScores(Frozen):
    """A tuning criterion's name and its scores. Arrays have the shape of the surface's grid."""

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


def near_best(tuning: FusionScores, rounding: float) -> Bools:
    """The points that tie with the best, or by the 1-SE rule are within a standard error of it."""
    scores = tuning.scores
    best = np.unravel_index(np.nanargmin(scores), scores.shape)
    slack = rounding * abs(scores[best]) if np.isfinite(scores[best]) else 0.0
    if tuning.rule == "1se" and tuning.standard_errors is not None:
        slack += np.nan_to_num(tuning.standard_errors[best])
    return scores <= scores[best] + slack


def deviances(sample: Sample, columns: Ints, coef: Floats, free: Floats) -> Floats:
    """The deviance on `sample` of each fit of a grid, or NaN where there is no fit.

    Along their last axis, `coef` has the coefficients of some `columns` of X, and `free` the
    intercept and those of the covariates.
    """
    X, covariates = sample.columns["X"].values, sample.columns["covariates"].values
    table = np.column_stack([X[:, columns], np.ones(len(X)), covariates, sample.y])
    family, exists = cast(RowFamily, sample.family), ~np.isnan(coef.sum(-1) + free.sum(-1))
    fits = np.concatenate([coef[exists], free[exists]], axis=1)
    if family.is_linear and min(len(table), len(fits) / 2) > table.shape[1]:
        # The same sums of squares from fewer rows, which pays if there are many fits.
        table = np.asarray(np.linalg.qr(table, mode="r"))
    parts = np.array_split(fits, 1 + len(fits) * len(table) // _CELLS_AT_ONCE)
    result = np.full(exists.shape, np.nan)
    result[exists] = np.concatenate(
        [family.unit_deviance(table[:, -1], part @ table[:, :-1].T).sum(axis=1) for part in parts]
    )
    return result


def minus_twice_log_likelihood(problem: FusionProblem, deviance: Floats) -> Floats:
    """The first term of an information criterion, from deviances on the problem's own rows."""
    y = problem.sample.y
    # Among fits that are exact to rounding error, the smallest model must win.
    floored = np.maximum(deviance, 1e-20 * float(y @ y) + 1e-300)
    return problem.family.minus_twice_log_likelihood(
        floored, problem.sample.response, problem.sample.weights
    )
