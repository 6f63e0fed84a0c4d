"""The estimate that CARDS takes its order from."""

from dataclasses import dataclass

import numpy as np

from pathscope.arrays import Floats, Progress, share_of
from pathscope.fusion.problem import Reduced
from pathscope.selection.fit import group_path

# Relative to a typical column's curvature.
_RIDGE = 0.1
SCREENING_FOLDS = 5


@dataclass(frozen=True, eq=False)
class Preliminary:
    values: Floats
    notices: tuple[str, ...] = ()


def dense_estimate(reduced: Reduced) -> Preliminary:
    """Maximum likelihood; where that does not exist, ridge towards each block's mean."""
    problem = reduced.problem
    if len(reduced.columns) < reduced.rows_left:
        fit = problem.regression(np.hstack([reduced.basis, reduced.Z]))
        if fit.is_determined[own := slice(reduced.basis.shape[1], None)].all():
            return Preliminary(fit.coef[own])
    notice = (
        "The data do not determine every coefficient on its own (too few rows, collinear columns "
        "or separate classes), so the preliminary order comes from a ridge fit."
    )
    return Preliminary(_ridge(reduced), (notice,))


def sparse_estimate(reduced: Reduced, seed: int, progress: Progress | None) -> Preliminary:
    """Cross-validated SCAD; for classes the lasso, which copes better when they nearly separate."""
    problem, p = reduced.problem, len(reduced.columns)
    if p == 0:
        return Preliminary(np.zeros(0))
    free = reduced.basis[:, int(problem.intercept) :]
    path = group_path(
        np.hstack([reduced.Z, free]),
        problem.y,
        [*range(p), *[-1] * free.shape[1]],
        method="scad" if problem.family.is_linear else "lasso",
        family=problem.family.name,
        gamma=3.7 if problem.family.is_linear else None,
        n_lambdas=50,
        lambda_min_ratio=0.02,
        unpenalized=[-1] if free.shape[1] else [],
        intercept=problem.intercept,
        clusters=problem.clusters,
        progress=share_of(progress, 0, 0.2),
    )
    fit = path.select("cv", folds=SCREENING_FOLDS, seed=seed, progress=share_of(progress, 0.2, 1))
    return Preliminary(fit.coef[:p])


def _ridge(reduced: Reduced) -> Floats:
    problem, p = reduced.problem, len(reduced.columns)
    X, family = np.hstack([reduced.Z, reduced.basis]), problem.family
    blocks = problem.blocks[reduced.columns]
    same = blocks[:, None] == blocks
    curvature = reduced.gram.trace() / p * family.penalty_scale(problem.y, problem.y)
    penalty = 1e-8 * np.eye(X.shape[1])
    penalty[:p, :p] = _RIDGE * curvature * (1.001 * np.eye(p) - same / same.sum(axis=1))
    coef = np.zeros(X.shape[1])
    # With the variance at its upper bound, each step is downhill without a search.
    bound = family.penalty_scale(problem.y, problem.y) * X.T @ X / len(X)
    inverse = np.linalg.inv(bound + penalty)
    for _ in range(1 if family.is_linear else 300):
        coef += inverse @ ((problem.y - family.mean(X @ coef)) @ X / len(X) - penalty @ coef)
    # Copies of a column differ by rounding error, which must not count as a gap.
    size = np.abs(coef[:p]).max() or 1.0
    return np.round(coef[:p] / size, 10) * size
