"""Minimise a penalized quadratic: group descent, with an exact Newton step whenever it stalls."""

import numpy as np
from scipy import linalg

from pathscope.arrays import Floats
from pathscope.selection.solver.kernels import (
    WHOLE,
    Penalty,
    Quadratic,
    descend,
    own_slopes,
    penalty_value,
    slopes,
)

# Beyond this many active directions the Newton system takes more memory than it is worth.
_LARGEST_NEWTON = 4000


def patience(directions: int) -> int:
    """About the number of passes that one factorization costs."""
    return 60 + directions // 4


def minimise(
    loss: Quadratic, penalty: Penalty, start: Floats, tol: float, max_sweeps: int
) -> tuple[Floats, int]:
    """Return the new coefficients and the sweeps taken."""
    coef = start.copy()
    sweeps = 0
    here = loss
    # Without a penalty the answer is a linear solve, which users expect to every digit.
    if not penalty.thresholds.any():
        coef = _newton_step(loss, penalty, coef)
        here = recentred(loss, coef - start)
    while True:
        taken, done = descend(
            here, penalty, coef, tol, min(patience(len(coef)), max_sweeps - sweeps)
        )
        sweeps += taken
        if done or sweeps >= max_sweeps:
            return coef, sweeps
        coef = _newton_step(recentred(loss, coef - start), penalty, coef)
        here = recentred(loss, coef - start)


def recentred(loss: Quadratic, step: Floats) -> Quadratic:
    steps = step.reshape(-1, loss.copies)
    if loss.is_gram:
        change = np.dot(steps.T, loss.matrix)[:, : len(steps)].T
    else:
        change = np.dot(loss.matrix, np.dot(steps.T, loss.matrix).T)
    return loss._replace(score=loss.score - change.ravel())


def _newton_step(loss: Quadratic, penalty: Penalty, coef: Floats) -> Floats:
    """Return a better point on the blocks that are not zero, or `coef` if there is none."""
    sizes = np.diff(penalty.starts)
    block_of = np.repeat(np.arange(len(sizes)), sizes)
    norms = np.sqrt(np.bincount(block_of, coef * coef, len(sizes)))
    own = own_slopes(coef, penalty)
    is_active = ((norms > 0) | (penalty.thresholds == 0))[block_of] & ((coef != 0) | (own == 0))
    active = np.flatnonzero(is_active)
    if not 0 < len(active) <= _LARGEST_NEWTON:
        return coef
    directions, copy = np.divmod(active, loss.copies)
    rows = loss.matrix[directions]
    hessian = (rows[:, directions] if loss.is_gram else rows @ rows.T) * (copy[:, None] == copy)
    blocks, b, score = block_of[active], coef[active], loss.score[active]
    slope = slopes(coef, penalty)
    length = np.where(norms > 0, norms, 1.0)[blocks]
    pull = slope[blocks] / length
    radial = np.outer(b / length, b / length) * (blocks[:, None] == blocks)
    falling = ((slope > 0) & (slope < penalty.thresholds))[blocks] & (penalty.kind == WHOLE)
    ridge = penalty.ridge * penalty.thresholds[blocks]
    downhill = score - (pull + ridge) * b - own[active] * np.sign(b)
    concavity = falling / (penalty.zero_from - penalty.flat_until) if falling.any() else 0.0

    convex = hessian - pull * radial
    convex[np.diag_indices_from(convex)] += pull + ridge + 1e-13 * hessian.diagonal().max()
    # The true second derivative if it is positive definite; else that of the penalty's tangent.
    for system in (convex - concavity * radial, convex):
        try:
            factor = linalg.cho_factor(system, check_finite=False)
        except linalg.LinAlgError:
            continue
        direction = linalg.cho_solve(factor, downhill, check_finite=False)
        break
    else:
        return coef

    # The penalty has a kink at zero, so what would pass through it stops there.
    inward, square = -b * direction, b * b
    if penalty.kind == WHOLE:
        inward, square = np.bincount(blocks, inward)[blocks], norms[blocks] ** 2
    crossing = np.full(len(b), np.inf)
    np.divide(square, inward, out=crossing, where=(inward > 0) & (penalty.thresholds[blocks] > 0))
    before = penalty_value(coef, penalty)
    for size in sorted({*0.5 ** np.arange(8), min(crossing.min(), 1.0)}, reverse=True):
        trial = coef.copy()
        trial[active] = np.where(crossing <= size, 0.0, b + size * direction)
        step = trial[active] - b
        if step @ (hessian @ step / 2 - score) + penalty_value(trial, penalty) < before:
            return trial
    return coef
