"""Normal regression of a column whose lowest values are known only to lie under their limits.

Everywhere here `z` holds a row's value, or its limit if the row is `censored`. The first column of
`X` is the intercept, and the others and `z` are on a scale of about one.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import log_ndtr, ndtri_exp

from pathscope.arrays import Bools, Floats, Ints
from pathscope.data.clusters import cluster_sums

SWEEPS = 25
_MOST_STEPS, _MOST_HALVINGS, _TOLERANCE = 50, 30, 1e-8
_LEAST_DF = 2
# Standard deviations of the weak priors, in residual standard deviations. They keep a slope finite
# when nothing was detected in some class.
_PRIOR_OF_INTERCEPT, _PRIOR_OF_SLOPE, _PRIOR_OF_CLASS = 100.0, 10.0, 2.5


@dataclass(frozen=True, eq=False)
class Tobit:
    """A fit in Olsen's parameters, β/σ and then 1/σ, in which the log-likelihood is concave."""

    mode: Floats
    information: Floats

    def drawn(self, rng: np.random.Generator) -> tuple[Floats, float]:
        """β and σ, from the normal approximation to the posterior. 1/σ is drawn as a logarithm."""
        root, noise = np.linalg.cholesky(self.information).T, rng.standard_normal(len(self.mode))
        precision = self.mode[-1] * np.exp(noise[-1] / root[-1, -1] / self.mode[-1])
        noise[-1] = (precision - self.mode[-1]) * root[-1, -1]
        drawn = self.mode + solve_triangular(root, noise, check_finite=False)
        return drawn[:-1] / precision, 1 / precision


def fit_tobit(X: Floats, z: Floats, censored: Bools, penalty: Floats, df: float) -> Tobit:
    """Maximize the log-likelihood less `penalty @ (β/σ)² / 2`, by Newton's method.

    `df` is the power of 1/σ in the likelihood. The number of detected rows gives maximum
    likelihood; that less the rank of `X` gives the posterior of flat priors on β and log σ.
    """
    rows = np.column_stack([-X, z])  # times the parameters: the standardized residuals
    below, detected = rows[censored], rows[~censored]
    quadratic = detected.T @ detected + np.diag(np.append(penalty, 0.0))

    def objective(point: Floats) -> float:
        if point[-1] <= 0:
            return -np.inf
        tails = log_ndtr(below @ point).sum()
        return tails + df * np.log(point[-1]) - point @ quadratic @ point / 2

    point = np.append(np.zeros(X.shape[1]), 1.0)
    height = objective(point)
    for _ in range(_MOST_STEPS):
        bounds = below @ point
        mills = np.exp(-(bounds**2) / 2 - log_ndtr(bounds)) / np.sqrt(2 * np.pi)
        score = mills @ below - quadratic @ point
        information = quadratic + (below.T * np.clip(mills * (mills + bounds), 0, 1)) @ below
        score[-1] += df / point[-1]
        information[-1, -1] += df / point[-1] ** 2
        step = np.linalg.solve(information, score)
        if score @ step < _TOLERANCE:
            break
        for _ in range(_MOST_HALVINGS):
            if (reached := objective(point + step)) >= height:
                point, height = point + step, reached
                break
            step /= 2
    return Tobit(point, information)


def drawn_below(
    X: Floats, z: Floats, censored: Bools, clusters: Ints | None, rng: np.random.Generator
) -> Floats:
    """A value under its limit for each censored row, from parameters that are drawn afresh.

    With `clusters`, numbered from 0, the regression has a random intercept for each.
    """
    penalty, detected = _prior_precisions(X), X[~censored]
    rank = np.linalg.matrix_rank(detected.T @ detected, hermitian=True)
    fit = fit_tobit(X, z, censored, penalty, max(len(detected) - rank, _LEAST_DF))
    beta, sigma = fit.drawn(rng)
    drawn = _truncated_normal(X[censored] @ beta, sigma, z[censored], rng)
    if clusters is None:
        return drawn
    return _with_random_intercepts(X, z, censored, clusters, drawn, penalty, fit, rng)


def _with_random_intercepts(
    X: Floats,
    z: Floats,
    censored: Bools,
    clusters: Ints,
    drawn: Floats,
    penalty: Floats,
    marginal: Tobit,
    rng: np.random.Generator,
) -> Floats:
    """Gibbs sampling, from values `drawn` by the `marginal` fit, whose slopes are right already."""
    sizes, sums, gram = np.bincount(clusters), cluster_sums(X, clusters), X.T @ X
    total, complete = marginal.mode[-1] ** -2, z.copy()
    prior, within, between = np.diag(penalty / total), total / 2, total / 2
    for _ in range(SWEEPS):
        complete[censored] = drawn
        totals = np.bincount(clusters, complete)
        # The slopes are drawn with the intercepts integrated out, or the two would mix slowly.
        shrunk = between / (within + sizes * between)
        precision = (gram - (sums.T * shrunk) @ sums) / within + prior
        score = (complete @ X - (shrunk * totals) @ sums) / within
        noise = np.linalg.cholesky(precision) @ rng.standard_normal(len(score))
        beta = np.linalg.solve(precision, score + noise)
        intercepts = rng.normal(shrunk * (totals - sums @ beta), np.sqrt(shrunk * within))
        means = X @ beta + intercepts[clusters]
        # Each variance has a prior worth one observation, which keeps it away from 0.
        within = (((complete - means) ** 2).sum() + total / 10) / rng.chisquare(len(z) + 1)
        between = (intercepts @ intercepts + total / 10) / rng.chisquare(len(sizes) + 1)
        drawn = _truncated_normal(means[censored], np.sqrt(within), z[censored], rng)
    return drawn


def _prior_precisions(X: Floats) -> Floats:
    low, high = X.min(axis=0), X.max(axis=0)
    is_class = ((low == X) | (high == X)).all(axis=0) & (high - low > 1e-3)
    precisions = np.where(is_class, (high - low) / _PRIOR_OF_CLASS, 1 / _PRIOR_OF_SLOPE) ** 2
    precisions[0] = _PRIOR_OF_INTERCEPT**-2
    return precisions


def _truncated_normal(
    means: Floats, sigma: float, limits: Floats, rng: np.random.Generator
) -> Floats:
    """By inverting the distribution function in logarithms, which holds far into the tail."""
    chances = log_ndtr((limits - means) / sigma) - rng.exponential(size=len(means))
    return np.minimum(means + sigma * ndtri_exp(chances), limits)
