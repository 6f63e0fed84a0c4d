"""Minimise a penalized quadratic: group descent, with exact steps whenever it stalls."""

import numpy as np
from scipy import linalg

from pathscope.arrays import Floats, Ints
from pathscope.selection.solver.active_set import weighted_lasso
from pathscope.selection.solver.kernels import (
    SPARSE,
    WHOLE,
    Penalty,
    Quadratic,
    descend,
    l1_slopes,
    penalty_value,
    slopes,
)
from pathscope.selection.solver.norms import group_lasso

# Beyond this many active directions the Newton system takes more memory than it is worth.
_LARGEST_NEWTON, _LARGEST_BY_NORMS = 4000, 1500
# By whether the penalty is convex. If not, a long step may leave descent's local minimum.
_STALLS_IF_STIFF = {True: 3, False: 12}
_SWEEPS_IF_STIFF = 4
_MOST_IF_STIFF, _MOST_CANDIDATES = 500, 300  # coefficients in the model, and outside it


def sweep_budget(directions: int) -> int:
    """About the number of passes that one factorization costs."""
    return 60 + directions // 4


class Minimiser:
    """Runs descent. Once that keeps stalling at one lambda, it starts with exact steps."""

    def __init__(self) -> None:
        self.stalls, self.is_stiff = 0, False

    def minimise(
        self, loss: Quadratic, penalty: Penalty, start: Floats, tol: float, max_sweeps: int
    ) -> tuple[Floats, int]:
        """Return the new coefficients and the sweeps taken."""
        coef, sweeps = start, 0
        # Without a penalty the answer is a linear solve, which users expect to every digit.
        if not penalty.thresholds.any():
            coef = _newton_step(loss, penalty, coef)
        elif self.is_stiff:
            coef = _exact_step(loss, penalty, coef, tol)
        here, coef = loss if coef is start else recentred(loss, coef - start), coef.copy()
        while True:
            most = _SWEEPS_IF_STIFF if self.is_stiff else sweep_budget(len(coef))
            taken, done = descend(here, penalty, coef, tol, min(most, max_sweeps - sweeps))
            sweeps, self.stalls = sweeps + taken, self.stalls + (not done)
            if done or sweeps >= max_sweeps:
                return coef, sweeps
            if self.is_stiff or self.stalls >= _STALLS_IF_STIFF[_is_convex(penalty)]:
                coef = _exact_step(recentred(loss, coef - start), penalty, coef, tol)
                self.is_stiff = int(np.count_nonzero(coef)) <= _MOST_IF_STIFF
            coef = _newton_step(recentred(loss, coef - start), penalty, coef)
            here = recentred(loss, coef - start)


def recentred(loss: Quadratic, step: Floats) -> Quadratic:
    """The same quadratic, expanded about the point that `step` reaches."""
    steps = step.reshape(-1, loss.copies)
    if loss.is_gram:
        change = np.dot(steps.T, loss.matrix)[:, : len(steps)].T
    else:
        change = np.dot(loss.matrix, np.dot(steps.T, loss.matrix).T)
    return loss._replace(score=loss.score - change.ravel())


def _is_convex(penalty: Penalty) -> bool:
    return penalty.zero_from == np.inf and penalty.kind <= SPARSE


def _exact_step(loss: Quadratic, penalty: Penalty, coef: Floats, tol: float) -> Floats:
    """An exact step, which unlike Newton's also decides what enters and leaves."""
    is_grouped = (np.diff(penalty.starts) > 1) & (penalty.thresholds > 0)
    step = _norms_step if penalty.kind == WHOLE and is_grouped.any() else _active_set_step
    return step(loss, penalty, coef, tol)


def _norms_step(loss: Quadratic, penalty: Penalty, coef: Floats, tol: float) -> Floats:
    """Minimise with the penalty's tangent, on the blocks that are in or nearest to entering."""
    sizes, slope = np.diff(penalty.starts), slopes(coef, penalty)
    block_of = np.repeat(np.arange(len(sizes)), sizes)
    is_used = (np.bincount(block_of, coef != 0, len(sizes)) > 0) | (slope == 0)
    out = np.flatnonzero(~is_used)
    out = out[np.argsort((slope - np.sqrt(np.bincount(block_of, loss.score**2, len(sizes))))[out])]
    is_used[out[np.cumsum(sizes[out]) - sizes[out] < _MOST_CANDIDATES]] = True
    indices = np.flatnonzero(is_used[block_of])
    if not 0 < len(indices) <= _LARGEST_BY_NORMS:
        return coef
    hessian, b, score = _hessian(loss, indices), coef[indices], loss.score[indices]
    ridge, trial = penalty.ridge * penalty.thresholds[block_of[indices]], coef.copy()
    blocks = (np.cumsum(is_used) - 1)[block_of[indices]]
    try:
        trial[indices] = group_lasso(
            hessian + np.diag(ridge), score - ridge * b, b, blocks, slope[is_used], tol / 2
        )
    except linalg.LinAlgError:
        return coef
    step = trial[indices] - b
    change = step @ (hessian @ step / 2 - score) + penalty_value(trial, penalty)
    return trial if change < penalty_value(coef, penalty) else coef


def _hessian(loss: Quadratic, indices: Ints) -> Floats:
    directions, copy = np.divmod(indices, loss.copies)
    rows = loss.matrix[directions]
    hessian = rows.take(directions, axis=1) if loss.is_gram else rows @ rows.T
    return hessian if loss.copies == 1 else hessian * (copy[:, None] == copy)


def _active_set_step(loss: Quadratic, penalty: Penalty, coef: Floats, tol: float) -> Floats:
    """Minimise with the penalty's tangent for single coefficients, and its quadratic for norms.

    Larger blocks that are zero stay so. Return `coef` if that gives no better point.
    """
    sizes = np.diff(penalty.starts)
    block_of = np.repeat(np.arange(len(sizes)), sizes)
    norms = np.sqrt(np.bincount(block_of, coef * coef, len(sizes)))[block_of]
    slope, is_single = slopes(coef, penalty)[block_of], sizes[block_of] == 1
    weights = l1_slopes(coef, penalty) + slope * is_single
    slope[is_single] = 0.0
    # Of the coefficients at zero, only those nearest to entering take part.
    is_in = (coef != 0) | (weights == 0)
    can_move = (norms > 0) | (slope == 0)
    out = np.flatnonzero(can_move & ~is_in)
    if len(out) > _MOST_CANDIDATES:
        out = out[np.argsort(weights[out] - np.abs(loss.score[out]))[:_MOST_CANDIDATES]]
    indices = np.concatenate([np.flatnonzero(can_move & is_in), out])
    if not 0 < len(indices) <= _LARGEST_NEWTON:
        return coef
    hessian, b, blocks = _hessian(loss, indices), coef[indices], block_of[indices]
    length = np.where(norms > 0, norms, 1.0)[indices]
    pull, ridge = slope[indices] / length, penalty.ridge * penalty.thresholds[blocks]
    system = hessian + np.diag(pull + ridge)
    if pull.any():
        system -= np.outer(pull * b / length, b / length) * (blocks[:, None] == blocks)
    score, reached = loss.score[indices], b.copy()
    # Among collinear columns a small violation is a large error, and more digits cost little.
    weighted_lasso(system, score - (pull + ridge) * b, weights[indices], reached, tol / 1000, False)
    before, trial = penalty_value(coef, penalty), coef.copy()
    for size in (1.0, 0.5, 0.25, 0.1, 0.03):
        step = size * (reached - b)
        trial[indices] = b + step
        if step @ (hessian @ step / 2 - score) + penalty_value(trial, penalty) < before:
            return trial
    return coef


def _newton_step(loss: Quadratic, penalty: Penalty, coef: Floats) -> Floats:
    """Return a better point on the blocks that are not zero, or `coef` if there is none."""
    sizes = np.diff(penalty.starts)
    block_of = np.repeat(np.arange(len(sizes)), sizes)
    norms = np.sqrt(np.bincount(block_of, coef * coef, len(sizes)))
    l1 = l1_slopes(coef, penalty)
    is_active = ((norms > 0) | (penalty.thresholds == 0))[block_of] & ((coef != 0) | (l1 == 0))
    active = np.flatnonzero(is_active)
    if not 0 < len(active) <= _LARGEST_NEWTON:
        return coef
    hessian = _hessian(loss, active)
    blocks, b, score = block_of[active], coef[active], loss.score[active]
    slope = slopes(coef, penalty)
    length = np.where(norms > 0, norms, 1.0)[blocks]
    pull = slope[blocks] / length
    radial = np.outer(b / length, b / length) * (blocks[:, None] == blocks)
    falling = ((slope > 0) & (slope < penalty.thresholds))[blocks] & (penalty.kind == WHOLE)
    ridge = penalty.ridge * penalty.thresholds[blocks]
    downhill = score - (pull + ridge) * b - l1[active] * np.sign(b)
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
