"""The estimate that CARDS takes its order from, which for sparse CARDS also screens the columns."""

import numpy as np

from pathscope.arrays import Floats, Progress, share_of
from pathscope.fusion.limits import check_size
from pathscope.fusion.problem import FusionProblem
from pathscope.fusion.residualized import Residualized
from pathscope.homogeneity.solver.cards_grid import CardsGrid, CardsSettings
from pathscope.selection.fit import group_path

# Relative to a typical column's curvature.
_RIDGE = 0.1
SCREENING_FOLDS = 5
USE_SPARSE = "Use fewer columns, or the sparse version, which screens them first."
MOST_COLUMNS = 600


def cards_grid(
    problem: FusionProblem, settings: CardsSettings, progress: Progress | None
) -> CardsGrid:
    """The solver, set up with a preliminary estimate. If sparse, it leaves out that one's zeros."""
    data, is_ridge = problem.residualized, False
    if not settings.sparse:
        check_size(len(data.columns), MOST_COLUMNS, "CARDS", USE_SPARSE)
    if settings.preliminary is not None:
        values = settings.preliminary[data.columns]
    elif settings.sparse:
        values = _screening_estimate(problem, settings.seed, progress)
    else:
        values, is_ridge = _dense_estimate(problem)
    if settings.sparse:
        data, values = data.only(values != 0), values[values != 0]
        instead = "Screening kept that many: use fewer columns."
        check_size(len(values), MOST_COLUMNS, "CARDS", instead)
    return CardsGrid(data, settings, values, is_ridge)


def _dense_estimate(problem: FusionProblem) -> tuple[Floats, bool]:
    """Maximum likelihood, or a ridge fit where that does not exist; and whether it is the ridge."""
    data = problem.residualized
    if len(data.columns) < data.residual_df:
        fit, own = problem.regression(data.Z), slice(data.basis.shape[1], None)
        if fit.is_determined[own].all():
            return fit.coef[own], False
    return _ridge(data), True


def _screening_estimate(problem: FusionProblem, seed: int, progress: Progress | None) -> Floats:
    """Cross-validated SCAD; for classes the lasso, which copes better when they nearly separate."""
    data, p = problem.residualized, len(problem.residualized.columns)
    if p == 0:
        return np.zeros(0)
    free = data.basis[:, int(problem.intercept) :]
    path = group_path(
        np.hstack([data.Z, free]),
        data.y,
        [*range(p), *[-1] * free.shape[1]],
        method="scad" if problem.family.is_linear else "lasso",
        family=problem.family.name,
        gamma=3.7 if problem.family.is_linear else None,
        n_lambdas=50,
        lambda_min_ratio=0.02,
        unpenalized=[-1] if free.shape[1] else [],
        intercept=problem.intercept,
        clusters=problem.sample.clusters,
        progress=share_of(progress, 0, 0.2),
    )
    fit = path.select("cv", folds=SCREENING_FOLDS, seed=seed, progress=share_of(progress, 0.2, 1))
    return fit.coef[:p]


def _ridge(data: Residualized) -> Floats:
    """A ridge fit that shrinks the values towards the mean of their block."""
    X, family, p = np.hstack([data.Z, data.basis]), data.family, len(data.columns)
    same = data.blocks[:, None] == data.blocks
    curvature = data.gram.trace() / p * family.penalty_scale(data.y, data.y)
    penalty = 1e-8 * np.eye(X.shape[1])
    penalty[:p, :p] = _RIDGE * curvature * (1.001 * np.eye(p) - same / same.sum(axis=1))
    coef = np.zeros(X.shape[1])
    # With the variance at its upper bound, each step is downhill without a search.
    bound = family.penalty_scale(data.y, data.y) * X.T @ X / len(X)
    inverse = np.linalg.inv(bound + penalty)
    for _ in range(1 if family.is_linear else 300):
        coef += inverse @ ((data.y - family.mean(X @ coef)) @ X / len(X) - penalty @ coef)
    # Copies of a column differ by rounding error, which must not count as a gap.
    size = np.abs(coef[:p]).max() or 1.0
    return np.round(coef[:p] / size, 10) * size
