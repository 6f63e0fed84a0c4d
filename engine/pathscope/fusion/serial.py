"""Noise that follows on from row to row within a panel's unit, and differs in size among units.

The model is a first-order autoregression with one correlation, and a variance for each unit.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, digamma, polygamma

from pathscope.arrays import Floats, Ints

_CORRELATIONS = np.arange(-60, 100) / 100
_CLEAR = 0.01  # the p-value at which a departure from independence is reported


@dataclass(frozen=True, eq=False)
class SerialNoise:
    correlation: float
    spreads: Floats  # by unit; their geometric mean is 1
    is_correlated: bool
    is_uneven: bool

    def removed(self, values: Floats, rows_of: list[Ints]) -> Floats:
        """Prais and Winsten's quasi-differences, over each unit's spread."""
        result, first = np.empty(values.shape), np.sqrt(1 - self.correlation**2)
        for rows, spread in zip(rows_of, self.spreads, strict=True):
            result[rows[1:]] = (values[rows[1:]] - self.correlation * values[rows[:-1]]) / spread
            result[rows[0]] = first * values[rows[0]] / spread
        return result


def serial_noise(own: Floats, covariates: Floats, y: Floats, rows_of: list[Ints]) -> SerialNoise:
    """Every unit has its `own` coefficients, and its rows in order of time.

    The likelihood is the restricted one, because the residuals of so many coefficients are much
    less correlated than the noise is.
    """
    spans = [_span(own[rows]) for rows in rows_of]
    left = np.column_stack([covariates, y])
    for rows, span in zip(rows_of, spans, strict=True):
        left[rows] -= span @ (span.T @ left[rows])
    residual = left[:, -1] - left[:, :-1] @ np.linalg.lstsq(left[:, :-1], left[:, -1], 1e-10)[0]
    df = np.array([len(span) - span.shape[1] for span in spans])
    sizes = np.array([np.linalg.norm(residual[rows]) for rows in rows_of])
    telling = np.flatnonzero((df > 1) & (sizes > 1e-10 * np.abs(y).max()))
    spreads = np.ones(len(rows_of))
    if not len(telling):
        return SerialNoise(0.0, spreads, False, False)
    pivots = np.array([_log_pivots(spans[u], residual[rows_of[u]] / sizes[u]) for u in telling])
    of_span, of_residual = pivots[:, 0], pivots[:, 1]
    misfit = (of_span + df[telling, None] * of_residual - np.log1p(-(_CORRELATIONS**2))).sum(axis=0)
    best = int(misfit.argmin())
    variances = np.exp(of_residual[:, best]) * sizes[telling] ** 2 / df[telling]
    spreads[telling] = _steadied(variances, df[telling])
    gain = misfit[_CORRELATIONS == 0][0] - misfit[best]
    is_correlated = _CORRELATIONS[best] > 0 and chdtrc(1, gain) < _CLEAR
    is_uneven = _equal_variances_p(variances, df[telling]) < _CLEAR
    return SerialNoise(float(_CORRELATIONS[best]), spreads, bool(is_correlated), is_uneven)


def _span(columns: Floats) -> Floats:
    norms = np.linalg.norm(columns, axis=0)
    axes, sizes, _ = np.linalg.svd(columns / np.where(norms > 0, norms, 1.0), full_matrices=False)
    return axes[:, sizes > 1e-9]


def _log_pivots(span: Floats, residual: Floats) -> tuple[Floats, Floats]:
    """At each correlation: the log determinant of the whitened span, and the log of the RSS."""
    columns, rho = np.column_stack([span, residual]), _CORRELATIONS[:, None, None]
    lagged, inner = columns[1:].T @ columns[:-1], columns[1:-1].T @ columns[1:-1]
    grams = columns.T @ columns - rho * (lagged + lagged.T) + rho**2 * inner
    pivots = 2 * np.log(np.linalg.cholesky(grams).diagonal(axis1=1, axis2=2))
    return pivots[:, :-1].sum(axis=1), pivots[:, -1]


def _steadied(variances: Floats, df: Ints) -> Floats:
    """Spreads, drawn together by as much as chance alone would have set them apart."""
    logs, chance = np.log(variances) - digamma(df / 2) + np.log(df / 2), polygamma(1, df / 2)
    logs -= np.average(logs, weights=1 / chance)
    real = max(np.average(logs**2 - chance, weights=1 / chance), 0.0)
    return np.exp(logs * real / (real + chance) / 2)


def _equal_variances_p(variances: Floats, df: Ints) -> float:
    """Bartlett's test."""
    if (others := len(df) - 1) == 0:
        return 1.0
    statistic = df.sum() * np.log(df @ variances / df.sum()) - df @ np.log(variances)
    correction = 1 + ((1 / df).sum() - 1 / df.sum()) / (3 * others)
    return float(chdtrc(others, max(statistic, 0.0) / correction))
