"""Standard errors for least squares that allow for unequal variances, and for clusters."""

import numpy as np
from scipy import sparse
from scipy.special import stdtr, stdtrit

from pathscope.arrays import Floats, Ints
from pathscope.data.clusters import cluster_sums, n_clusters

_NO_RESIDUAL = 1e-8  # of one less the leverage
_MOST_UNSEEN = 0.01
_ALL_DF_UP_TO = 50


class Sandwich:
    """The CR2 variance of `weights @ y`, with Bell and McCaffrey's degrees of freedom.

    `span` is an orthonormal basis of the regression's columns.
    """

    def __init__(self, span: Floats, clusters: Ints) -> None:
        self._span, self._clusters = span, clusters
        sizes, order = np.bincount(clusters), np.argsort(clusters, kind="stable")
        self._batches = []  # of the clusters that have one size
        for size in np.unique(sizes):
            rows = order[(sizes.cumsum() - sizes)[sizes == size, None] + np.arange(size)]
            axes, roots, _ = np.linalg.svd(span[rows], full_matrices=False)
            self._batches.append((rows, axes, 1 - roots**2))

    def scores(self, weights: Floats, residuals: Floats) -> Floats:
        """Each cluster's part of the error, for every column of either argument."""
        adjusted = self._adjusted(weights)
        if adjusted.shape[1] > 1:
            return cluster_sums(adjusted * residuals, self._clusters)
        # Without a product as large as the residuals, which may be very many.
        rows = np.arange(len(adjusted))
        return sparse.csr_array((adjusted[:, 0], (self._clusters, rows))) @ residuals

    def errors(self, weights: Floats, residuals: Floats) -> Floats:
        return np.linalg.norm(self.scores(weights, residuals), axis=0)

    def df(self, weights: Floats) -> Floats:
        degrees = np.full(weights.shape[1], np.nan)
        for j, adjusted in enumerate(self._adjusted(weights).T):
            own = np.bincount(self._clusters, adjusted**2)
            fitted = cluster_sums(self._span * adjusted[:, None], self._clusters)
            shared = (fitted**2).sum(axis=1)
            gram = fitted @ fitted.T if len(fitted) < fitted.shape[1] else fitted.T @ fitted
            if (spread := own @ (own - 2 * shared) + (gram**2).sum()) > 0:
                degrees[j] = (own - shared).sum() ** 2 / spread
        return degrees

    def p_values(self, estimates: Floats, weights: Floats, residuals: Floats) -> Floats:
        """Two-sided; 1 for what cannot be tested."""
        t = np.abs(estimates) / np.maximum(self.errors(weights, residuals), 1e-100)
        df = np.full(weights.shape[1], n_clusters(self._clusters) - 1.0)
        # Each takes time, and matters little far from significance.
        wanted = np.ones(len(df), dtype=bool) if len(df) <= _ALL_DF_UP_TO else t > 1
        df[wanted] = self.df(weights[:, wanted])
        return np.nan_to_num(2 * stdtr(df, -t), nan=1.0)

    def _adjusted(self, weights: Floats) -> Floats:
        """Times (I - H)^(-1/2) within each cluster.

        NaN where an estimate rests on a cluster that is fitted exactly, as a lone treated site is.
        """
        adjusted, unseen = np.empty(weights.shape), np.zeros(weights.shape[1])
        for rows, axes, left in self._batches:
            along, is_seen = axes.mT @ weights[rows], left > _NO_RESIDUAL
            factors = is_seen / np.sqrt(np.maximum(left, _NO_RESIDUAL))
            adjusted[rows] = weights[rows] + axes @ ((factors - 1)[..., None] * along)
            unseen += (along[~is_seen] ** 2).sum(axis=0)
        adjusted[:, unseen > _MOST_UNSEEN * (weights**2).sum(axis=0)] = np.nan
        return adjusted


def robust_error(
    weights: Floats, residual: Floats, span: Floats, clusters: Ints | None = None
) -> tuple[float, float]:
    """The standard error of `weights @ y` and its degrees of freedom: by CR2, or else by HC2."""
    if clusters is not None:
        sandwich, column = Sandwich(span, clusters), weights[:, None]
        return float(sandwich.errors(column, residual[:, None])[0]), float(sandwich.df(column)[0])
    leverage = (span**2).sum(axis=1)
    shares = weights**2 / np.maximum(1 - leverage, _NO_RESIDUAL)
    shares[leverage > 1 - _NO_RESIDUAL] = 0.0  # such a row has no residual to learn from
    spread = shares**2 @ (1 - 2 * leverage) + (((span.T * shares) @ span) ** 2).sum()
    df = (shares @ (1 - leverage)) ** 2 / spread if spread > 0 else np.nan
    return float(np.sqrt(shares @ residual**2)), float(df)


def jackknife_errors(weights: Floats, residuals: Floats, span: Floats, plain: Floats) -> Floats:
    """HC3, for each column of `weights`.

    A row that is fitted exactly shows no noise, so it is given the usual amount: its share of the
    `plain` variance.
    """
    left = 1 - (span**2).sum(axis=1, keepdims=True)
    is_seen = left > _NO_RESIDUAL
    seen = ((weights * residuals * is_seen / np.maximum(left, _NO_RESIDUAL)) ** 2).sum(axis=0)
    unseen = (weights**2 * ~is_seen).sum(axis=0) / np.maximum((weights**2).sum(axis=0), 1e-300)
    return np.sqrt(seen + unseen * plain**2)


def interval(estimate: float, error: float, df: float, level: float) -> tuple[float, float]:
    reach = float(stdtrit(df, (1 + level) / 2)) * error
    return estimate - reach, estimate + reach
