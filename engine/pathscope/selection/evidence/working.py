"""Any response as a linear model with even, independent noise, which is what the sampler takes.

Near a given fit, a likelihood is a weighted least-squares problem in a working response. Its rows
are then decorrelated within clusters, outliers are given less weight, and the free terms are
taken out.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from pathscope.arrays import Floats, Ints
from pathscope.data.clusters import cluster_sums, intraclass_correlation, quasi_demeaned
from pathscope.models.inclusion import LinearModel
from pathscope.models.losses import best_fit
from pathscope.selection.solver.orthonormal import Orthonormal, orthonormalize
from pathscope.selection.solver.problem import Problem

OUTLYING = 2.5
"""The size of a residual, in standard deviations, from which its row has less weight."""
_LEAST_VARIANCE = 1e-3  # of the mean row's
_COLUMNS_AT_ONCE = 1000


@dataclass(frozen=True, eq=False)
class Working:
    model: LinearModel
    free: Floats  # (n, rank): an orthonormal basis of the free terms, which were taken out


def candidate_design(problem: Problem) -> Orthonormal:
    """The free terms and each penalized group, orthonormalized whatever the method."""
    whole = replace(problem, l1_share=None, alpha=1.0)
    return orthonormalize(whole, None, problem.sample.weights)


def linearized(problem: Problem, design: Orthonormal, coef: Floats) -> Working:
    """The linear model near `coef`, the effects of the penalized groups' directions."""
    sample, n = problem.sample, len(problem.sample)
    family, clusters, w = sample.family, sample.clusters, n * sample.weights
    free, Z = design.Z[: design.n_free], design.Z[design.n_free :]
    fitted = coef[coef != 0] @ Z[coef != 0]
    root, noise = _pearson(problem, free, fitted)

    icc = 0.0
    # A martingale residual's variance depends on the outcome, so rows must not be mixed.
    if clusters is not None and not family.has_times:
        icc = intraclass_correlation(noise, clusters)
        noise = quasi_demeaned(noise[:, None], clusters, icc)[:, 0]
    scale = np.sqrt(w if family.can_separate else w * _outlier_weights(noise))

    def whitened(rows: Floats) -> Floats:
        rows = rows * root
        if clusters is not None and icc:
            rows = np.ascontiguousarray(quasi_demeaned(rows.T, clusters, icc).T)
        rows *= scale
        return rows

    if family.has_times:  # each stratum's baseline hazard takes the place of an intercept
        strata = np.zeros(n) if sample.response.strata is None else sample.response.strata
        free = np.vstack([free, strata == np.unique(strata)[:, None]])
    span = linalg.orth(whitened(free).T) if len(free) else np.zeros((n, 0))
    Z, noise = whitened(Z), scale * noise
    Z -= Z @ span @ span.T
    noise = noise - span @ (noise @ span)
    y = noise + coef[coef != 0] @ Z[coef != 0]

    variance = 1.0 if family.can_separate else float(noise @ noise / n)
    effect = max(_design_effect(Z, noise, clusters) / max(variance, 1e-300), float(w @ w / n))
    if family.can_separate and clusters is None:
        effect = float(w @ w / n)
    size = 1.0 if family.can_separate else float(np.sqrt(np.mean(root**2)))
    Z /= size * np.sqrt(effect)
    model = LinearModel(
        Z=Z,
        y=y / (size * np.sqrt(effect)),
        df=max((n - span.shape[1]) / effect, 1.0),
        starts=design.starts[1:] - design.n_free,
        has_unit_noise=family.can_separate,
    )
    return Working(model, span)


def _pearson(problem: Problem, free: Floats, fitted: Floats) -> tuple[Floats, Floats]:
    """Fit the free terms beside `fitted`. Return the working weights' roots, and the residuals."""
    sample, response = problem.sample, problem.sample.response
    offset = fitted if response.offset is None else fitted + response.offset
    loss = sample.family.loss(replace(response, offset=offset), sample.weights, problem.intercept)
    start = np.zeros(len(free))
    if problem.intercept:
        start[0] = loss.null_level()[0]
    eta = (best_fit(loss, free, start) if len(free) else start) @ free
    residual, variances = loss.at(eta)[0], loss.variances(eta)
    variances = np.maximum(variances, _LEAST_VARIANCE * max(np.median(variances), 1e-6))
    inflation = np.ones(len(eta))
    if not sample.family.can_separate and not sample.family.is_linear:
        inflation = 1 + _overdispersion(residual, variances) * variances
    return np.sqrt(variances / inflation), residual / np.sqrt(variances * inflation)


def _overdispersion(residual: Floats, means: Floats) -> float:
    """The `a` of a negative binomial's variance, `mean + a * mean**2`, by moments."""
    a = 0.0
    for _ in range(10):
        weights = 1 / (1 + a * means) ** 2
        a = max(float(weights @ (residual**2 - means) / (weights @ means**2)), 0.0)
    return a


def _outlier_weights(residual: Floats) -> Floats:
    """Weights that shrink each outlying residual to `OUTLYING` standard deviations."""
    sizes, limit = np.abs(residual), np.inf
    for _ in range(3):
        limit = OUTLYING * np.sqrt(np.mean(np.minimum(sizes, limit) ** 2))
    return (limit / np.maximum(sizes, limit)) ** 2 if limit > 0 else np.ones(len(sizes))


def _design_effect(Z: Floats, noise: Floats, clusters: Ints | None) -> float:
    """The mean sandwich variance of the columns' scores, per unit of their sums of squares."""
    if clusters is None:
        squares = np.einsum("ji,ji->i", Z, Z)
        return float(squares @ noise**2 / max(squares.sum(), 1e-300))
    total = 0.0
    for first in range(0, len(Z), _COLUMNS_AT_ONCE):
        total += (
            cluster_sums((Z[first : first + _COLUMNS_AT_ONCE] * noise).T, clusters) ** 2
        ).sum()
    return float(total / max(np.einsum("ji,ji->", Z, Z), 1e-300))
