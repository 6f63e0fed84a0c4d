"""Noise that follows on from row to row within a panel's unit, and differs in size among units.

The model is a first-order autoregression with one correlation, and a variance for each unit.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, digamma, polygamma

from pathscope.arrays import Floats, Ints

_CORRELATIONS = np.arange(-60, 100) / 100
_SIGNIFICANT = 0.01  # the p-value at which a departure from independence is reported


@dataclass(frozen=True, eq=False)
class SerialNoise:
    correlation: float
    spreads: Floats  # by unit; their geometric mean is 1
    is_correlated: bool
    is_heteroscedastic: bool

    def whitened(self, values: Floats, rows_of: list[Ints]) -> Floats:
        """The Prais–Winsten transformation of `values`, divided by each unit's spread."""
        result, first = np.empty(values.shape), np.sqrt(1 - self.correlation**2)
        for rows, spread in zip(rows_of, self.spreads, strict=True):
            result[rows[1:]] = (values[rows[1:]] - self.correlation * values[rows[:-1]]) / spread
            result[rows[0]] = first * values[rows[0]] / spread
        return result


def serial_noise(own: Floats, covariates: Floats, y: Floats, rows_of: list[Ints]) -> SerialNoise:
    """Estimate the noise of a regression in which each unit has coefficients for the `own` columns.

    `rows_of` lists each unit's rows in order of time.
    The likelihood is the restricted one, because the residuals of so many coefficients are much
    less correlated than the noise is.
    """
    bases = [_orthonormal_basis(own[rows]) for rows in rows_of]
    partialled = np.column_stack([covariates, y])
    for rows, basis in zip(rows_of, bases, strict=True):
        partialled[rows] -= basis @ (basis.T @ partialled[rows])
    residual = (
        partialled[:, -1]
        - partialled[:, :-1] @ np.linalg.lstsq(partialled[:, :-1], partialled[:, -1], 1e-10)[0]
    )
    df = np.array([len(basis) - basis.shape[1] for basis in bases])
    sizes = np.array([np.linalg.norm(residual[rows]) for rows in rows_of])
    informative = np.flatnonzero((df > 1) & (sizes > 1e-10 * np.abs(y).max()))
    spreads = np.ones(len(rows_of))
    if not len(informative):
        return SerialNoise(0.0, spreads, False, False)
    pivots = np.array([_log_pivots(bases[u], residual[rows_of[u]] / sizes[u]) for u in informative])
    log_determinant, log_rss = pivots[:, 0], pivots[:, 1]
    by_unit = log_determinant + df[informative, None] * log_rss - np.log1p(-(_CORRELATIONS**2))
    reml_deviance = by_unit.sum(axis=0)
    best = int(reml_deviance.argmin())
    variances = np.exp(log_rss[:, best]) * sizes[informative] ** 2 / df[informative]
    spreads[informative] = _shrunk_spreads(variances, df[informative])
    likelihood_ratio = reml_deviance[_CORRELATIONS == 0][0] - reml_deviance[best]
    is_correlated = _CORRELATIONS[best] > 0 and chdtrc(1, likelihood_ratio) < _SIGNIFICANT
    is_heteroscedastic = _bartlett_p_value(variances, df[informative]) < _SIGNIFICANT
    return SerialNoise(float(_CORRELATIONS[best]), spreads, bool(is_correlated), is_heteroscedastic)


def _orthonormal_basis(columns: Floats) -> Floats:
    norms = np.linalg.norm(columns, axis=0)
    axes, sizes, _ = np.linalg.svd(columns / np.where(norms > 0, norms, 1.0), full_matrices=False)
    return axes[:, sizes > 1e-9]


def _log_pivots(basis: Floats, residual: Floats) -> tuple[Floats, Floats]:
    """At each correlation: the log determinant of the whitened basis, and the log of the RSS."""
    columns, rho = np.column_stack([basis, residual]), _CORRELATIONS[:, None, None]
    lagged, inner = columns[1:].T @ columns[:-1], columns[1:-1].T @ columns[1:-1]
    grams = columns.T @ columns - rho * (lagged + lagged.T) + rho**2 * inner
    pivots = 2 * np.log(np.linalg.cholesky(grams).diagonal(axis1=1, axis2=2))
    return pivots[:, :-1].sum(axis=1), pivots[:, -1]


def _shrunk_spreads(variances: Floats, df: Ints) -> Floats:
    """Relative standard deviations, shrunk towards 1 by empirical Bayes on the log scale."""
    logs, sampling = np.log(variances) - digamma(df / 2) + np.log(df / 2), polygamma(1, df / 2)
    logs -= np.average(logs, weights=1 / sampling)
    between = max(np.average(logs**2 - sampling, weights=1 / sampling), 0.0)
    return np.exp(logs * between / (between + sampling) / 2)


def _bartlett_p_value(variances: Floats, df: Ints) -> float:
    """Bartlett's test that the variances are equal."""
    if (others := len(df) - 1) == 0:
        return 1.0
    statistic = df.sum() * np.log(df @ variances / df.sum()) - df @ np.log(variances)
    correction = 1 + ((1 / df).sum() - 1 / df.sum()) / (3 * others)
    return float(chdtrc(others, max(statistic, 0.0) / correction))
