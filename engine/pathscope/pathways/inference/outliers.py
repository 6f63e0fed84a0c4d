"""A correction for skewed data, where one row that is extreme in two columns can fake an edge.

Among thousands of mediators some share an outlier with the outcome by chance, far more often than
a t distribution allows. Such a statistic is judged against resampled residuals as well.
"""

import numpy as np
from scipy.special import ndtri

from pathscope.arrays import Floats

_EXACT_ROWS = 64  # the others add up to a normal
_BINS, _BIN_WIDTH = 2048, 1 / 32
# Other mediators were chosen on the same outliers, and hide some of them from the residuals.
_MARGIN = 3


def outlier_deflation(
    contrast: Floats, residual: Floats, t: float, margin: float = _MARGIN
) -> float:
    """The factor that corrects the t statistic of `contrast @ residual`. At most 1, and usually 1.

    `residual` is from the model without the edge.
    """
    n, norm, deviation = len(residual), np.linalg.norm(contrast), residual.std()
    if not norm * deviation > 0 or abs(t) < 2:
        return 1.0
    contrast, residual = contrast / norm, (residual - residual.mean()) / deviation
    parts = np.sqrt(n) * contrast * residual
    # In normal data the largest of n such products is near log n.
    if (parts * np.sign(parts.sum())).max() < np.log(n) + 3:
        return 1.0
    score = abs(t) * np.sqrt(n / (n + t**2))
    tail = min(margin * _resampled_tail(contrast, residual, score), 1.0)
    return 1.0 if tail < 1e-12 else min(float(-ndtri(tail / 2) / score), 1.0)


def _resampled_tail(contrast: Floats, residual: Floats, score: float) -> float:
    """The chance of so large a sum if each row drew its residual from all, by convolution."""
    largest = contrast[np.argsort(-np.abs(contrast))[:_EXACT_ROWS]]
    bins = np.rint(np.outer(largest, residual) / _BIN_WIDTH).clip(-_BINS // 4, _BINS // 4)
    counts = np.array([np.bincount(row, minlength=_BINS) for row in bins.astype(int) % _BINS])
    transform = np.fft.rfft(counts / len(residual)).prod(axis=0)
    frequencies = 2 * np.pi * np.fft.rfftfreq(_BINS, _BIN_WIDTH)
    transform *= np.exp(-max(float(1 - largest @ largest), 0.0) * frequencies**2 / 2)
    values = np.fft.fftfreq(_BINS) * _BINS * _BIN_WIDTH
    return float(np.fft.irfft(transform)[np.abs(values) >= score - _BIN_WIDTH].sum())
