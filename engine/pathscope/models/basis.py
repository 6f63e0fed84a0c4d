"""An orthonormal basis of a regression's columns, so that units and large means cost no digits."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from pathscope.arrays import Bools, Floats
from pathscope.data.free import LAST_DIGITS

_ALIASED = 1e-8  # the share of a column's spread that the columns before it must leave
_NEGLIGIBLE = 10  # times the rounding: a column's part in an alias that does not count


@dataclass(frozen=True, eq=False)
class OrthonormalBasis:
    """`U` is `X @ to_coef`, up to a constant in a Cox model, and `U' diag(w) U` is the identity."""

    U: Floats  # (n, rank)
    to_coef: Floats  # (columns, rank)
    has_intercept: bool  # the first column is all 1, and so is U's
    is_aliased: Bools  # a combination of the columns before it, so its coefficient is set to 0
    is_identified: Bools  # neither aliased, nor part of the combination of one that is


def orthonormal_basis(X: Floats, w: Floats, absorbs_constant: bool = False) -> OrthonormalBasis:
    """Orthonormalize the columns in order, by QR. `w` sums to one.

    A model that `absorbs_constant`, as a baseline hazard does, has its columns centred too.
    """
    has_intercept = not absorbs_constant and X.shape[1] > 0 and bool((X[:, 0] == 1).all())
    means = w @ X if has_intercept or absorbs_constant else np.zeros(X.shape[1])
    if has_intercept:
        means[0] = 0.0
    weighted = (X - means) * np.sqrt(w)[:, None]
    spreads = np.linalg.norm(weighted, axis=0)
    rounding = _ALIASED * spreads + LAST_DIGITS * np.abs(means)
    Q, R = np.linalg.qr(weighted)
    kept, is_identified = np.ones((2, X.shape[1]), dtype=bool)
    if len(R) < X.shape[1] or (np.abs(R.diagonal()) <= rounding).any():
        kept, aliases = independent_columns(R, rounding), R
        rotation, R = np.linalg.qr(R[:, kept])
        Q, is_identified = Q @ rotation, kept.copy()
        combinations = solve_triangular(R, rotation.T @ aliases[:, ~kept])
        if has_intercept:  # its part in the columns as they were given
            combinations[0] += means[~kept] - means[kept] @ combinations
        parts = np.abs(combinations) * spreads[kept, None]
        is_identified[kept] = (parts <= _NEGLIGIBLE * rounding[~kept]).all(axis=1)
    signs = np.sign(R.diagonal())
    to_coef = np.zeros((X.shape[1], len(R)))
    to_coef[kept] = solve_triangular(R, np.diag(signs))
    if has_intercept:
        to_coef[0] -= means @ to_coef
    return OrthonormalBasis(
        Q * signs / np.sqrt(w)[:, None], to_coef, has_intercept, ~kept, is_identified
    )


def independent_columns(X: Floats, rounding: Floats) -> Bools:
    """Whether more than `rounding` is left of each column, given those before it."""
    kept, axes, rank = np.zeros(X.shape[1], dtype=bool), np.empty(X.T.shape), 0
    for j, rest in enumerate(X.T):
        for _ in range(2):  # once would leave the axes short of orthogonal
            rest = rest - axes[:rank] @ rest @ axes[:rank]
        if (size := np.linalg.norm(rest)) > rounding[j]:
            kept[j], axes[rank], rank = True, rest / size, rank + 1
    return kept
