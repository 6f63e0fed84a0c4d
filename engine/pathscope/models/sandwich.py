"""Sandwich standard errors of least squares, which allow for uneven noise and for clusters."""

import numpy as np
from scipy import sparse
from scipy.special import stdtr

from pathscope.arrays import Bools, Floats, Ints
from pathscope.data.clusters import cluster_sums, n_clusters

_NO_RESIDUAL = 1e-8  # of one less the leverage
_MOST_UNSEEN = 0.01
_ALL_DF_UP_TO = 50
_MOST_EXACT_WORK = 2e7


class Sandwich:
    """The variance of `weights @ y`, with Bell and McCaffrey's degrees of freedom.

    It is CR2 with clusters, and otherwise HC2 or HC3. `span` is an orthonormal basis of the
    regression's columns.
    """

    def __init__(self, span: Floats, clusters: Ints | None, is_hc3: bool = False) -> None:
        self._span, self._clusters, self._power = span, clusters, 1.0 if is_hc3 else 0.5
        self._batches = []  # of the clusters that have one size
        if clusters is None:
            self._left = 1 - (span**2).sum(axis=1, keepdims=True)  # one less the leverage
            return
        sizes, order = np.bincount(clusters), np.argsort(clusters, kind="stable")
        for size in np.unique(sizes):
            rows = order[(sizes.cumsum() - sizes)[sizes == size, None] + np.arange(size)]
            axes, roots, _ = np.linalg.svd(span[rows], full_matrices=False)
            self._batches.append((rows, axes, 1 - roots**2))

    def scores(self, weights: Floats, residuals: Floats) -> Floats:
        """Each cluster's or row's part of the error, for every column of either argument."""
        adjusted = self._adjusted(weights)
        if self._clusters is None:
            # A row that is fitted exactly shows no noise, so it is given the usual amount.
            df = len(self._span) - self._span.shape[1]
            usual = np.linalg.norm(residuals, axis=0) / np.sqrt(df) if df > 0 else np.nan
            return adjusted * np.where(self._left > _NO_RESIDUAL, residuals, usual)
        if adjusted.shape[1] > 1:
            return cluster_sums(adjusted * residuals, self._clusters)
        # Without a product as large as the residuals, which may be very many.
        rows = np.arange(len(adjusted))
        return sparse.csr_array((adjusted[:, 0], (self._clusters, rows))) @ residuals

    def errors(self, weights: Floats, residuals: Floats) -> Floats:
        """Standard errors; NaN where an estimate rests on a cluster that is fitted exactly."""
        errors = np.linalg.norm(self.scores(weights, residuals), axis=0)
        return np.where(self.is_unseen(weights), np.nan, errors)

    def df(self, weights: Floats) -> Floats:
        """Degrees of freedom for each column of `weights`; NaN where its error is."""
        degrees = np.full(weights.shape[1], np.nan)
        for j, adjusted in enumerate(self._adjusted(weights).T):
            own, fitted = adjusted**2, self._span * adjusted[:, None]
            if self._clusters is not None:
                own, fitted = np.bincount(self._clusters, own), cluster_sums(fitted, self._clusters)
            shared = (fitted**2).sum(axis=1)
            gram = fitted @ fitted.T if len(fitted) < fitted.shape[1] else fitted.T @ fitted
            if (spread := own @ (own - 2 * shared) + (gram**2).sum()) > 0:
                degrees[j] = (own - shared).sum() ** 2 / spread
        return np.where(self.is_unseen(weights), np.nan, degrees)

    def joint_df(self, weights: Floats) -> float:
        """Satterthwaite's degrees of freedom for the sum of the columns' variances, as in HC2."""
        adjusted, span = self._adjusted(weights, 0.5), self._span
        if self._clusters is None:
            own = (adjusted**2).sum(axis=1) * (self._left[:, 0] > _NO_RESIDUAL)
            total, spread = own @ self._left[:, 0], own**2 @ (2 * self._left[:, 0] - 1)
            if span.size * span.shape[1] <= _MOST_EXACT_WORK:
                spread += (((span.T * own) @ span) ** 2).sum()
            else:  # exact where the rows that share a leverage have one weight, as a level's do
                spread = own**2 @ self._left[:, 0]
        else:
            total, spread, gram = 0.0, 0.0, np.zeros((span.shape[1],) * 2)
            for rows, _, _ in self._batches:
                own, fitted = adjusted[rows].mT @ adjusted[rows], adjusted[rows].mT @ span[rows]
                shared, stacked = fitted @ fitted.mT, fitted.reshape(-1, span.shape[1])
                total += np.trace(own - shared, axis1=1, axis2=2).sum()
                spread += (own * (own - 2 * shared)).sum()
                gram += stacked.T @ stacked
            spread += (gram**2).sum()
        return max(float(total**2 / spread), 1.0) if spread > 0 else 1.0

    def p_values(self, estimates: Floats, weights: Floats, residuals: Floats) -> Floats:
        """Two-sided p-values of t tests; 1 for what cannot be tested."""
        t = np.abs(estimates) / np.maximum(self.errors(weights, residuals), 1e-100)
        units = len(weights) if self._clusters is None else n_clusters(self._clusters)
        df = np.full(weights.shape[1], units - 1.0)
        # Each takes time, and matters little far from significance.
        wanted = np.ones(len(df), dtype=bool) if len(df) <= _ALL_DF_UP_TO else t > 1
        df[wanted] = self.df(weights[:, wanted])
        return np.nan_to_num(2 * stdtr(df, -t), nan=1.0)

    def _adjusted(self, weights: Floats, power: float | None = None) -> Floats:
        """The weights times (I - H)^(-1/2) within each cluster, H being the hat matrix."""
        if self._clusters is None:
            left = np.where(self._left > _NO_RESIDUAL, self._left, 1.0)
            return weights / left ** (power or self._power)
        adjusted = np.empty(weights.shape)
        for rows, axes, left in self._batches:
            factors = (left > _NO_RESIDUAL) / np.sqrt(np.maximum(left, _NO_RESIDUAL))
            along = (factors - 1)[..., None] * (axes.mT @ weights[rows])
            adjusted[rows] = weights[rows] + axes @ along
        return adjusted

    def is_unseen(self, weights: Floats) -> Bools:
        """Whether no residual shows an estimate's noise, as with a lone treated site."""
        unseen = (self._unseen_parts(weights) ** 2).sum(axis=0)
        return unseen > _MOST_UNSEEN * (weights**2).sum(axis=0)

    def seen(self, weights: Floats) -> Floats:
        """The combinations, as columns, of orthonormal `weights` whose noise residuals do show."""
        parts = self._unseen_parts(weights)
        shares, combinations = np.linalg.eigh(parts.T @ parts)
        return combinations[:, shares <= _MOST_UNSEEN]

    def _unseen_parts(self, weights: Floats) -> Floats:
        parts = [np.zeros((0, weights.shape[1]))]
        for rows, axes, left in self._batches:
            if (is_exact := left <= _NO_RESIDUAL).any():
                parts.append((axes.mT @ weights[rows])[is_exact])
        return np.vstack(parts)
