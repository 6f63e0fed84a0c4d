"""How many groups a path lets in by chance, and which are in before chance ones arrive.

A group that is unrelated to the response and to the other groups enters when its score passes
its threshold. That score is nearly normal, so the chance is a chi-squared tail (Breheny, 2019).
"""

import numpy as np
from scipy.special import chdtrc

from pathscope.arrays import Bools, Floats
from pathscope.data.clusters import n_clusters, rows_by_cluster
from pathscope.selection.solution import GroupSolution
from pathscope.selection.solver.start import make_start

# Past this rate the fit has absorbed so much noise that the estimate can fall again.
_LAST_TRUSTED_RATE = 0.5
_CELLS_AT_ONCE = 4_000_000


def expected_false(path: GroupSolution, is_robust: bool = False) -> Floats:
    """At each point, how many of its groups are expected to be in by chance.

    `is_robust` takes the scores' variances from the residuals, whatever the family says.
    """
    if not path.solver.enters_by_score:
        return np.full(len(path.lambdas), np.nan)
    if path.lambda_max == 0:
        return np.zeros(len(path.lambdas))
    sample, n, outputs = path.sample, len(path.sample), np.ones((len(path.lambdas), 1))
    is_robust |= sample.clusters is not None or bool(np.ptp(sample.weights) > 0)
    inflation = n / np.maximum(n - path.df / path.width, 1e-9)
    if sample.family.is_linear and not is_robust:
        variances = (path.deviance / n / np.maximum(n - _noise_df(path), 1e-9))[:, None]
    else:
        from_model = sample.family.can_separate and not (is_robust or sample.family.output)
        variances, outputs = _score_variances(path, from_residuals=not from_model)
        variances = variances if from_model else variances * inflation[:, None]
    needed = np.outer(path.lambdas, path.multipliers) ** 2
    ratios = needed / np.maximum(variances, 1e-100 * needed + 1e-300)
    if path.solver.is_within:  # a group can enter only once one of its columns could
        chances = np.minimum(path.ranks * chdtrc(1, ratios), 1.0)
    else:
        chances = chdtrc(path.ranks * outputs, ratios * outputs)
    return np.minimum(chances.sum(axis=1), path.n_selected)


def _noise_df(path: GroupSolution) -> Floats:
    """The degrees of freedom in the noise's variance: as in grpreg for a lasso with real groups."""
    if path.solver.name != "lasso" or path.alpha < 1 or path.ranks.max() == 1:
        return path.df
    norms = path.group_norms[:, path.blocks]
    shrinkage = norms / (norms + np.outer(path.lambdas, path.multipliers) + 1e-300)
    return path.n_directions - path.ranks.sum() + shrinkage @ path.ranks


def false_discovery_rates(path: GroupSolution, expected: Floats) -> Floats:
    """At each point, the marginal rate: by the `expected` count, or the robust one if larger."""
    cautious = np.maximum(expected, expected_false(path, is_robust=True))
    return cautious / np.maximum(path.n_selected, 1)


def supported_groups(path: GroupSolution, rates: Floats, level: float) -> Bools:
    """The groups in the model at the smallest penalty whose rate is at most `level`."""
    is_early = np.logical_and.accumulate(rates <= max(_LAST_TRUSTED_RATE, level))
    points = np.flatnonzero(is_early & (rates <= level) & path.converged)
    if not len(points):
        return np.zeros(len(path.group_labels), dtype=bool)
    return (path.group_norms[points[-1]] > 0) & (path.problem.group_weights > 0)


def _score_variances(path: GroupSolution, from_residuals: bool) -> tuple[Floats, Floats]:
    """(L, groups): the mean variance of each group's scores, summed over any outputs.

    Also (L, 1): how many independent outputs those are worth, by Satterthwaite's rule.
    """
    path.check_unchanged()
    problem, sample, start = path.problem, path.sample, make_start(path.problem)
    design, loss = start.design, sample.family.loss(sample.response, sample.weights)
    used = path.coef.reshape(*path.coef.shape[:2], -1).any(axis=(0, 2))
    etas = np.moveaxis(np.tensordot(problem.X[:, used], path.coef[:, used], (1, 1)), 0, 1)
    etas = loss.from_outputs(etas + path.intercept[:, None])
    found = [loss.at(eta)[0] if from_residuals else np.sqrt(loss.variances(eta)) for eta in etas]
    parts = np.reshape(found, (len(etas), loss.width, -1)) * sample.weights
    products = parts @ parts.swapaxes(1, 2)
    outputs = np.einsum("lkk->l", products) ** 2 / ((products**2).sum(axis=(1, 2)) + 1e-300)
    variances = np.zeros((len(parts), len(design.Z)))
    if sample.clusters is None:
        step, squares = max(_CELLS_AT_ONCE // len(design.Z), 1), (parts**2).sum(axis=1)
        for rows in (slice(at, at + step) for at in range(0, len(sample.y), step)):
            variances += squares[:, rows] @ design.Z[:, rows].T ** 2
    else:
        for members in rows_by_cluster(sample.clusters):
            variances += (
                np.tensordot(parts[:, :, members], design.Z[:, members], (2, 1)) ** 2
            ).sum(axis=1)
        size = n_clusters(sample.clusters)
        variances *= size / (size - 1)
    return design.block_sums(variances)[:, 1:] / path.ranks, np.maximum(outputs, 1.0)[:, None]
