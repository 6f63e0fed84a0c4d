"""How many groups a path lets in by chance, and which are in before chance ones arrive.

A group that is unrelated to the response and to the other groups enters when its score passes
its threshold. That score is nearly normal, so the chance is a chi-squared tail (Breheny, 2019).
"""

import numpy as np
from scipy.special import chdtrc

from pathscope.arrays import Bools, Floats
from pathscope.data.clusters import n_clusters, rows_by_cluster
from pathscope.selection.path import GroupPath, Origin
from pathscope.selection.solver.start import make_start

RATE = 0.05
CLOSE = 0.6  # the correlation from which one column may stand in for another
_MOST_COMPARED = 200
# Past this rate the fit has absorbed so much noise that the estimate can fall again.
_HOPELESS = 0.5
_CELLS_AT_ONCE = 4_000_000


def expected_false(path: GroupPath, origin: Origin, is_robust: bool = False) -> Floats:
    """`is_robust` takes the scores' variances from the residuals, whatever the family says."""
    if not origin.method.enters_by_score:
        return np.full(len(path.lambdas), np.nan)
    if path.lambda_max == 0:
        return np.zeros(len(path.lambdas))
    problem, n = origin.problem, origin.n_rows
    is_robust |= problem.clusters is not None or bool(np.ptp(problem.weights) > 0)
    stretch = n / np.maximum(n - path.df, 1e-9)
    if problem.family.is_linear and not is_robust:
        variances = (path.deviance / n**2 * stretch)[:, None]
    elif problem.family.has_classes and not is_robust:
        variances = _score_variances(path, origin, from_residuals=False)
    else:
        variances = _score_variances(path, origin, from_residuals=True) * stretch[:, None]
    needed = np.outer(path.lambdas, origin.multipliers) ** 2
    chances = chdtrc(origin.ranks, needed / np.maximum(variances, 1e-100 * needed + 1e-300))
    return np.minimum(chances.sum(axis=1), path.n_selected)


def false_rates(path: GroupPath, origin: Origin) -> Floats:
    """By point: the share of its groups that chance accounts for, on the more cautious estimate."""
    cautious = np.maximum(path.expected_false, expected_false(path, origin, is_robust=True))
    return cautious / np.maximum(path.n_selected, 1)


def supported_groups(path: GroupPath, origin: Origin, rates: Floats, level: float) -> Bools:
    """Those in the model at the smallest penalty whose rate is at most `level`."""
    is_early = np.logical_and.accumulate(rates <= max(_HOPELESS, level))
    points = np.flatnonzero(is_early & (rates <= level) & path.converged)
    if not len(points):
        return np.zeros(len(path.group_labels), dtype=bool)
    return (path.group_norms[points[-1]] > 0) & (origin.problem.group_weights > 0)


def _score_variances(path: GroupPath, origin: Origin, from_residuals: bool) -> Floats:
    """(L, groups): the mean over each group's directions."""
    origin.check_unchanged()
    problem, used = origin.problem, path.coef.any(axis=0)
    design, family = make_start(problem).design, problem.family
    mean = family.mean(path.coef[:, used] @ problem.X[:, used].T + path.intercept[:, None])
    parts = problem.y - mean if from_residuals else np.sqrt(family.variance(mean))
    parts = parts * problem.weights
    variances = np.zeros((len(parts), len(design.Z)))
    if problem.clusters is None:
        step = max(_CELLS_AT_ONCE // len(design.Z), 1)
        for rows in (slice(at, at + step) for at in range(0, len(problem.y), step)):
            variances += parts[:, rows] ** 2 @ design.Z[:, rows].T ** 2
    else:
        for members in rows_by_cluster(problem.clusters):
            variances += (parts[:, members] @ design.Z[:, members].T) ** 2
        size = n_clusters(problem.clusters)
        variances *= size / (size - 1)
    return design.block_sums(variances)[:, 1:] / origin.ranks


def with_correlates(origin: Origin, groups: Bools) -> dict[int, int]:
    """Those of the groups that could stand in for another, each with its closest."""
    problem = origin.problem
    own = np.flatnonzero(groups[problem.group_of])[:_MOST_COMPARED]
    if not len(own):
        return {}
    X, w = problem.X, problem.weights
    means = w @ X
    spreads = np.sqrt(np.maximum(np.einsum("i,ij,ij->j", w, X, X) - means**2, 0))
    spreads[spreads <= 1e-6 * np.abs(means)] = np.inf
    sizes = np.abs(((X[:, own] - means[own]).T * w) @ X) / np.outer(spreads[own], spreads)
    sizes[problem.group_of[own, None] == problem.group_of] = 0
    sizes[:, problem.group_weights[problem.group_of] == 0] = 0
    pairs = zip(own, sizes.argmax(axis=1), sizes.max(axis=1), strict=True)
    return {int(problem.group_of[j]): int(problem.group_of[k]) for j, k, r in pairs if r >= CLOSE}
