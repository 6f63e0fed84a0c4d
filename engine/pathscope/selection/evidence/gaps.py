"""Gaps that were filled with means, filled again from the columns that predict them.

Where a column that matters holds its mean, a correlated one still tells of its true value, and so
seems to matter too. A conditional mean leaves the other column nothing to add.
"""

from dataclasses import replace

import numpy as np

from pathscope.arrays import Floats, Ints
from pathscope.models.inclusion import LEAST_CORRELATION
from pathscope.selection.solver.problem import Problem
from pathscope.selection.solver.start import make_start

_MOST_REFILLED, _MOST_PREDICTORS, _ROWS_PER_PREDICTOR = 1000, 10, 10
_PASSES = 2  # in the second, the predictors' own gaps are better filled
_COLUMNS_AT_ONCE = 100


def with_predicted_gaps(problem: Problem) -> Problem:
    """The problem with such gaps refilled; itself if no column with gaps has a correlate."""
    variables = problem.sample.columns["X"]
    if variables.gaps is None or not variables.gaps.any():
        return problem
    X, gaps = problem.X, variables.gaps
    means, spreads = X.mean(axis=0), np.where(np.ptp(X, axis=0) > 0, X.std(axis=0), np.inf)
    standard = (X - means) / spreads
    columns = np.flatnonzero(gaps.any(axis=0))
    if len(columns) > _MOST_REFILLED:  # only a column that matters has an effect to lend
        residuals = np.atleast_2d(make_start(problem).residual * problem.sample.weights)
        scores = np.linalg.norm(residuals @ standard, axis=0)[columns]
        scores[problem.group_weights[problem.group_of[columns]] == 0] = np.inf
        columns = columns[np.argsort(-scores, kind="stable")[:_MOST_REFILLED]]
    predictors = _predictors(standard, columns, problem.group_of)
    if not predictors:
        return problem
    for _ in range(_PASSES):
        previous = standard.copy()
        for j, others in predictors.items():
            seen = ~gaps[:, j]
            known = previous[:, others[: seen.sum() // _ROWS_PER_PREDICTOR]]
            known = np.column_stack([np.ones(len(X)), known])
            coef = np.linalg.lstsq(known[seen], previous[seen, j], rcond=1e-8)[0]
            standard[~seen, j] = known[~seen] @ coef
    X, own = X.copy(), list(predictors)
    X[:, own] = np.where(gaps[:, own], means[own] + spreads[own] * standard[:, own], X[:, own])
    sample = replace(problem.sample, columns={"X": replace(variables, values=X)})
    return replace(problem, sample=sample)


def _predictors(standard: Floats, columns: Ints, group_of: Ints) -> dict[int, Ints]:
    """For each of these columns that has any, its correlates in other groups, the closest first."""
    found = {}
    for first in range(0, len(columns), _COLUMNS_AT_ONCE):
        batch = columns[first : first + _COLUMNS_AT_ONCE]
        correlations = np.abs(standard[:, batch].T @ standard) / len(standard)
        for j, sizes in zip(batch.tolist(), correlations, strict=True):
            close = np.flatnonzero((sizes >= LEAST_CORRELATION) & (group_of != group_of[j]))
            if len(close):
                found[j] = close[np.argsort(-sizes[close], kind="stable")[:_MOST_PREDICTORS]]
    return found
