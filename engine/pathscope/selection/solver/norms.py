"""A group lasso on a quadratic, solved for the blocks' norms, however collinear the blocks.

A norm is the least value of `|b|^2 / 2t + t / 2` over `t >= 0`. Given every t, the coefficients are
a ridge fit. What is left is smooth and convex in t, even at zero, so Newton's method can let many
blocks enter and leave in one step.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from pathscope.arrays import Floats, Ints
from pathscope.selection.solver.active_set import weighted_lasso

_MOST_STEPS = 20


class _Ridge(NamedTuple):
    value: float
    coef: Floats
    active: Ints
    factor: Floats


def group_lasso(
    hessian: Floats, score: Floats, coef: Floats, blocks: Ints, weights: Floats, tol: float
) -> Floats:
    """Minimise `-score'd + d'Hd / 2 + sum(weights * norms of coef + d)`, or come nearer.

    `blocks` has each coefficient's place among the `weights`, of which some may be zero.
    """
    is_free, penalized = weights[blocks] == 0, np.flatnonzero(weights)
    target, cost = score + hessian @ coef, weights[penalized]
    members = blocks[:, None] == penalized
    floor = 1e-13 * hessian.diagonal().max()

    def ridge(norms: Floats) -> _Ridge:
        own = members @ norms
        active = np.flatnonzero(is_free | (own > 0))
        system = hessian[np.ix_(active, active)]
        pull = weights[blocks[active]] / np.where(is_free, 1.0, own)[active]
        system[np.diag_indices_from(system)] += pull + floor
        factor = linalg.cholesky(system, lower=True, check_finite=False)
        fitted = np.zeros(len(coef))
        fitted[active] = linalg.cho_solve((factor, True), target[active], check_finite=False)
        step = fitted - coef
        penalty = (pull @ fitted[active] ** 2 + cost @ norms) / 2
        return _Ridge(float(step @ (hessian @ step / 2 - score) + penalty), fitted, active, factor)

    norms = np.sqrt(coef**2 @ members)
    best = ridge(norms)
    for _ in range(_MOST_STEPS):
        left = score - hessian @ (best.coef - coef)
        sizes = np.sqrt(left**2 @ members)
        if np.where(norms > 0, np.abs(sizes - cost), sizes - cost).max(initial=0.0) <= tol:
            break
        directions = left[:, None] * members / cost
        pulled = hessian @ directions
        absorbed = linalg.solve_triangular(
            best.factor, pulled[best.active], lower=True, check_finite=False
        )
        curvature, goal = directions.T @ pulled - absorbed.T @ absorbed, norms.copy()
        weighted_lasso(curvature, sizes**2 / (2 * cost), cost / 2, goal, tol / 2, True)
        for size in 0.4 ** np.arange(8):
            if (trial := ridge(norms + size * (goal - norms))).value < best.value:
                best, norms = trial, norms + size * (goal - norms)
                break
        else:
            break
    return best.coef
