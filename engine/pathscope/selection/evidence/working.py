"""Any response as a linear model with even, independent noise, which is what the sampler takes.

Near a given fit, a likelihood is a weighted least-squares problem in a working response. Its rows
are then decorrelated within clusters, noisy and outlying ones are given less weight, and the free
terms are taken out.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, optimize
from scipy.special import ndtri

from pathscope.arrays import Floats, Ints
from pathscope.data.clusters import cluster_sums, intraclass_correlation, quasi_demeaned
from pathscope.models.inclusion import LinearModel
from pathscope.models.losses import Loss, best_fit
from pathscope.selection.solver.orthonormal import Orthonormal, orthonormalize
from pathscope.selection.solver.problem import Problem

OUTLYING = 2.5
"""The size of a residual, in standard deviations, from which its row has less weight."""
_FARTHEST = 3.0  # in standard deviations: larger values count as this in the model of the spread
_LEAST_SPREAD = 0.3  # of the mean row's, so that a few quiet rows cannot decide everything
_LEAST_VARIANCE = 1e-3  # of the mean row's
_COLUMNS_AT_ONCE = 1000


@dataclass(frozen=True, eq=False)
class Working:
    model: LinearModel
    free: Floats  # (n, rank): an orthonormal basis of the free terms, which were taken out
    design_effect: float  # by which the likelihood was divided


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

    if not family.can_separate:
        spreads = _noise_spreads(design.Z[int(problem.intercept) :], fitted, noise)
        root, noise = root / spreads, noise / spreads

    icc = 0.0
    # A martingale residual's variance depends on the outcome, so rows must not be mixed.
    if clusters is not None and not family.has_times:
        icc = intraclass_correlation(noise, clusters)
        noise = quasi_demeaned(noise[:, None], clusters, icc)[:, 0] / np.sqrt(1 - icc)
    scale = np.sqrt(w if family.can_separate else w * _outlier_weights(noise))

    def whitened(rows: Floats) -> Floats:
        rows = rows * root
        if clusters is not None and icc:
            rows = np.ascontiguousarray(quasi_demeaned(rows.T, clusters, icc).T)
        rows *= scale / np.sqrt(1 - icc)
        return rows

    if family.has_times:  # each stratum's baseline hazard takes the place of an intercept
        strata = np.zeros(n) if sample.response.strata is None else sample.response.strata
        free = np.vstack([free, strata == np.unique(strata)[:, None]])
    span = linalg.orth(whitened(free).T) if len(free) else np.zeros((n, 0))
    Z, noise = whitened(Z), scale * noise
    Z -= Z @ span @ span.T
    noise = noise - span @ (noise @ span)
    y = noise + coef[coef != 0] @ Z[coef != 0]

    # Weights and clusters make the rows worth fewer, so the likelihood is divided by their effect.
    effect = float(w @ w / n)
    if clusters is not None or not family.can_separate:
        variance = 1.0 if family.can_separate else max(float(noise @ noise / n), 1e-300)
        effect = max(effect, _design_effect(Z, noise, clusters, family.has_times) / variance)
    # The prior is on effects in units of the typical row's noise, or of the log odds or hazard.
    size = 1.0 if family.can_separate else float(np.sqrt(np.mean(root**2)))
    Z /= size * np.sqrt(effect)
    model = LinearModel(
        Z=Z,
        y=y / (size * np.sqrt(effect)),
        df=max((n - span.shape[1]) / effect, 1.0),
        starts=design.starts[1:] - design.n_free,
        has_unit_noise=family.can_separate,
    )
    return Working(model, span, effect)


def without_overshoot(problem: Problem, design: Orthonormal, coef: Floats) -> Floats:
    """Shorten each group's effect as far as the likelihood itself prefers.

    The linear model's effects are a Newton step, which goes far too far where a few rows with a
    rare value have early events or large counts.
    """
    sample, starts = problem.sample, design.starts[1:] - design.n_free
    if sample.family.is_linear or not coef.any():
        return coef
    free, Z = design.Z[: design.n_free], design.Z[design.n_free :]
    used = np.flatnonzero(np.add.reduceat(coef**2, starts[:-1]))
    parts = np.array([coef[slice(*starts[g : g + 2])] @ Z[slice(*starts[g : g + 2])] for g in used])
    sizes = np.maximum(np.sqrt(parts**2 @ sample.weights), 1e-100)
    directions = np.vstack([free, parts / sizes[:, None]])
    loss = sample.family.loss(sample.response, sample.weights)

    def objective(effects: Floats) -> tuple[float, Floats]:
        residual, deviance = loss.at(effects @ directions)
        return deviance / 2 / loss.scale, -loss.score(residual, directions) / loss.scale

    start = np.append(free_fit(problem, loss, free), np.zeros(len(used)))
    bounds = [(-np.inf, np.inf)] * len(free) + [(0.0, size) for size in sizes]
    best = optimize.minimize(objective, start, jac=True, method="L-BFGS-B", bounds=bounds, tol=1e-9)
    factors = np.zeros(len(starts) - 1)
    factors[used] = best.x[len(free) :] / sizes
    return coef * np.repeat(factors, np.diff(starts))


def free_fit(problem: Problem, loss: Loss, directions: Floats) -> Floats:
    """The unpenalized effects of some directions, of which any intercept is the first."""
    start = np.zeros(len(directions))
    if problem.intercept:
        start[0] = loss.null_level()[0]
    return best_fit(loss, directions, start) if len(directions) else start


def _pearson(problem: Problem, free: Floats, fitted: Floats) -> tuple[Floats, Floats]:
    """Fit the free terms beside `fitted`. Return the working weights' roots, and the residuals."""
    sample, response = problem.sample, problem.sample.response
    offset = fitted if response.offset is None else fitted + response.offset
    loss = sample.family.loss(replace(response, offset=offset), sample.weights, problem.intercept)
    eta = free_fit(problem, loss, free) @ free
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


def _noise_spreads(Z: Floats, fitted: Floats, noise: Floats) -> Floats:
    """Each row's relative standard deviation, if that clearly follows a column or the fit.

    All are 1 unless the strongest such trend passes a Bonferroni test.
    """
    n, least = len(noise), -ndtri(0.05 / (4 * len(Z) + 4))
    batches = [Z[first : first + _COLUMNS_AT_ONCE] for first in range(0, len(Z), _COLUMNS_AT_ONCE)]
    batches.append(fitted[None] / max(fitted.std(), 1e-100))
    trends = np.concatenate([_trends_in_size(batch, noise) for batch in batches])
    if trends.max() <= least:
        return np.ones(n)
    driver = Z[trends.argmax()] if trends.argmax() < len(Z) else batches[-1][0]
    # A skewed column with an effect that is not yet fitted leaves large residuals too.
    left = noise - driver * (driver @ noise) / (driver @ driver)
    if _trends_in_size(driver[None], left)[0] <= least - 1:
        return np.ones(n)
    driver = driver.clip(-_FARTHEST, _FARTHEST)
    # A gamma regression of the sizes, on a log link.
    span = linalg.orth(np.column_stack([np.ones(n), driver, np.abs(driver)]))
    sizes, logs = np.abs(noise) / np.abs(noise).mean(), np.zeros(n)
    for _ in range(10):
        logs += span @ ((sizes / np.exp(logs) - 1).clip(max=5) @ span)
        logs = logs.clip(np.log(_LEAST_SPREAD), None)
    return np.exp(logs)


def _trends_in_size(Z: Floats, noise: Floats) -> Floats:
    """For each column, the z statistic of the residuals' size on its value or its size."""
    sizes = np.minimum(np.abs(noise), _FARTHEST * np.sqrt(np.mean(noise**2)))
    if not sizes.std() > 1e-6 * sizes.mean():
        return np.zeros(len(Z))
    sizes, values = (sizes - sizes.mean()) / sizes.std(), Z.clip(-_FARTHEST, _FARTHEST)
    squares, trends = np.einsum("ij,ij->i", values, values), []
    for shape in (values, np.abs(values)):
        spreads = np.sqrt(np.maximum(squares - shape.sum(axis=1) ** 2 / len(noise), 1e-6))
        trends.append(np.abs(shape @ sizes) / spreads)
    return np.maximum(*trends)


def _outlier_weights(residual: Floats) -> Floats:
    """Weights that shrink each outlying residual to `OUTLYING` standard deviations."""
    sizes, limit = np.abs(residual), np.inf
    for _ in range(3):
        limit = OUTLYING * np.sqrt(np.mean(np.minimum(sizes, limit) ** 2))
    return (limit / np.maximum(sizes, limit)) ** 2 if limit > 0 else np.ones(len(sizes))


def _design_effect(Z: Floats, noise: Floats, clusters: Ints | None, is_correlated: bool) -> float:
    """The mean sandwich variance of the columns' scores, per unit of their sums of squares.

    Where a cluster's noise `is_correlated` still, columns that are constant in clusters have far
    more than the mean, so an upper quantile takes its place.
    """
    if clusters is None:
        squares = np.einsum("ji,ji->i", Z, Z)
        return float(squares @ noise**2 / max(squares.sum(), 1e-300))
    variances, squares = np.zeros(len(Z)), np.maximum(np.einsum("ji,ji->j", Z, Z), 1e-100)
    for first in range(0, len(Z), _COLUMNS_AT_ONCE):
        batch = slice(first, first + _COLUMNS_AT_ONCE)
        variances[batch] = (cluster_sums((Z[batch] * noise).T, clusters) ** 2).sum(axis=0)
    if is_correlated:
        return float(np.quantile(variances / squares, 0.9))
    return float(variances.sum() / squares.sum())
