"""Every labelling of a small problem, fitted by least squares."""

from functools import cache
from itertools import combinations, product

import numpy as np


def allowed(labels, together=(), apart=(), distinct=()):
    def pairs(lists):
        return [(labels[a], labels[b]) for columns in lists for a, b in combinations(columns, 2)]

    return (
        all(a == b for a, b in pairs(together))
        and all(a != b or a == 0 for a, b in pairs(apart))
        and all(a != b for a, b in pairs(distinct))
    )


@cache
def labellings(p, groups):
    """Every way to put p columns in exactly so many groups, numbered as they appear, or in none."""
    in_order = list(range(1, groups + 1))
    return [
        labels
        for labels in product(range(groups + 1), repeat=p)
        if [k for k in dict.fromkeys(labels) if k] == in_order
    ]


def best_objectives(X, y, groups, covariates=None, ridge=0.0, intercept=True, **rules):
    """By the number of groups and of non-zero columns allowed; infinite if none is feasible."""
    n, p = X.shape
    free = np.column_stack(
        [np.ones((n, int(intercept))), np.zeros((n, 0)) if covariates is None else covariates]
    )
    X, y = (v - free @ np.linalg.lstsq(free, v)[0] for v in (X, y))
    X, y = (
        np.vstack([X * (np.abs(X).max(axis=0) > 1e-12), np.sqrt(n * ridge) * np.eye(p)]),
        np.append(y, np.zeros(p)),
    )
    best = np.full((groups + 1, p + 1), np.inf)
    for used in range(groups + 1):
        labels = np.array([each for each in labellings(p, used) if allowed(each, **rules)])
        if len(labels):
            Z = X @ (labels[:, :, None] == np.arange(1, used + 1))
            fitted = np.einsum("lnk,lk->ln", Z, np.linalg.pinv(Z, 1e-11) @ y)
            fitted[np.abs(Z).sum(axis=(1, 2)) <= 1e-9] = 0
            errors = np.sum((y - fitted) ** 2, axis=1)
            np.minimum.at(best[used], np.count_nonzero(labels, axis=1), errors)
    return np.minimum.accumulate(np.minimum.accumulate(best, axis=0), axis=1)
