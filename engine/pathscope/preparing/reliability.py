"""How well a scale's items agree. Every function takes complete rows, with a column to an item."""

import numpy as np

from pathscope.arrays import Bools, Floats

_LEAST_ROWS = 3


def alpha(items: Floats) -> float:
    """Cronbach's alpha, or NaN if there are too few rows or items for it."""
    n, k = items.shape
    if n < _LEAST_ROWS or k < 2:
        return np.nan
    own, total = items.var(axis=0).sum(), items.sum(axis=1).var()
    if total <= 1e-12 * own or not np.ptp(items, axis=0).any():  # all but rounding has cancelled
        return np.nan
    return float(k / (k - 1) * (1 - own / total))


def item_statistics(items: Floats) -> tuple[Floats, Floats]:
    """For each item, its correlation with the sum of the rest, and alpha without it."""
    n, k = items.shape
    if n < _LEAST_ROWS:
        return np.full(k, np.nan), np.full(k, np.nan)
    centred = items - items.mean(axis=0)
    rest = centred.sum(axis=1, keepdims=True) - centred
    own, others = (centred**2).sum(axis=0), (rest**2).sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        correlations = (centred * rest).sum(axis=0) / np.sqrt(own * others)
        without = np.divide(k - 1, k - 2) * (1 - (own.sum() - own) / others)
    return correlations, np.where(np.isfinite(without), without, np.nan)


def runs_against(items: Floats) -> Bools:
    """The items that load on the first principal component against most of the others.

    Correlations with the rest would not do: where half of the items run each way, all are near 0.
    """
    against = np.zeros(items.shape[1], dtype=bool)
    if len(items) < _LEAST_ROWS or (varies := np.ptp(items, axis=0) > 0).sum() < 2:
        return against
    centred = items[:, varies] - items[:, varies].mean(axis=0)
    scaled = centred / centred.std(axis=0)
    if len(scaled) >= scaled.shape[1]:
        loadings = np.linalg.eigh(scaled.T @ scaled)[1][:, -1]
    else:
        loadings = np.linalg.eigh(scaled @ scaled.T)[1][:, -1] @ scaled
    direction = np.sign(loadings).sum() or loadings[0]
    against[varies] = loadings * direction < 0
    return against
