"""How well a scale's items agree. Every function takes complete rows, with a column to an item."""

import numpy as np

from pathscope.arrays import Bools, Floats

_LEAST_ROWS = 3


def alpha(items: Floats) -> float:
    """Cronbach's alpha, or NaN if there are too few rows or items for it."""
    n, k = items.shape
    if n < _LEAST_ROWS or k < 2 or not (total := items.sum(axis=1).var()):
        return np.nan
    return float(k / (k - 1) * (1 - items.var(axis=0).sum() / total))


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
    loadings = np.linalg.svd(centred / centred.std(axis=0), full_matrices=False)[2][0]
    direction = np.sign(loadings).sum() or loadings[0]
    against[varies] = loadings * direction < 0
    return against
