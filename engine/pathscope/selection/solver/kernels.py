"""Compiled group descent on a penalized quadratic."""

from typing import NamedTuple

import numpy as np

from pathscope.arrays import Floats, Ints
from pathscope.compiling import compiled, compiled_leaf

# Sweeps are slow once one moves more than this share of the one before.
_SLOW = 0.5
# A Newton step is solved until it would cut the violation to this share.
_NEWTON_GAIN = 0.02
_MOST_GRADIENTS = 40
WHOLE, SPARSE, EXPONENTIAL, COMPOSITE = range(4)
"""Blocks enter whole; or the sparse-group lasso, group exponential lasso or composite MCP."""


class Penalty(NamedTuple):
    """A penalty on each block's norm `t`, given by its slope.

    The slope is the block's threshold up to `t = flat_until * threshold`, then falls in a
    straight line, and is zero from `t = zero_from * threshold`. For the lasso both are infinite.
    A ridge adds `ridge * threshold * t` to it. The other kinds also penalize each coefficient's
    size, or do only that.
    """

    starts: Ints
    thresholds: Floats
    units: Floats  # KKT violations are divided by these
    flat_until: float
    zero_from: float
    ridge: float = 0.0
    kind: int = WHOLE
    second: float = 0.0  # the kind's own parameter: the L1 share, tau or gamma
    scale: float = 1.0  # of the coefficients, for the last two kinds


class Quadratic(NamedTuple):
    """The loss `-score'd + d'Hd / 2` of a step `d`.

    `matrix` is H itself if `is_gram`, and otherwise a factor with `H = matrix @ matrix.T`.
    H may have spare columns. Either way a step is tracked through `state = -matrix.T @ d`.
    With several `copies`, each row of the matrix serves that many adjacent coefficients, which
    do not interact, and their states lie end to end.
    """

    matrix: Floats
    is_gram: bool
    curvature: Floats  # per block, at least the largest eigenvalue of its part of H
    score: Floats
    copies: int = 1


@compiled_leaf
def _slope(t: float, threshold: float, penalty: Penalty) -> float:
    if threshold == 0 or t <= penalty.flat_until * threshold:
        return threshold
    return max(penalty.zero_from * threshold - t, 0.0) / (penalty.zero_from - penalty.flat_until)


@compiled_leaf
def _shrink(z: float, threshold: float, curvature: float, penalty: Penalty) -> float:
    """Minimise `curvature * (t - z)^2 / 2 + P(t)` over `t >= 0`."""
    soft = z - threshold / curvature
    if threshold == 0 or soft <= penalty.flat_until * threshold:
        return max(soft, 0.0)
    end = penalty.zero_from * threshold
    if z >= end:
        return z
    bend = 1 / (penalty.zero_from - penalty.flat_until)
    return (curvature * z - bend * end) / (curvature - bend)


@compiled_leaf
def _norm(values: Floats, begin: int, end: int) -> float:
    total = 0.0
    for j in range(begin, end):
        total += values[j] * values[j]
    return np.sqrt(total)


@compiled_leaf
def _dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@compiled_leaf
def _l2_threshold(g: int, penalty: Penalty) -> float:
    """The threshold of the part of a block's penalty that is on its norm."""
    if penalty.kind == WHOLE:
        return penalty.thresholds[g]
    if penalty.kind == SPARSE:
        size = penalty.starts[g + 1] - penalty.starts[g]
        return penalty.thresholds[g] * (1 - penalty.second) * np.sqrt(size)
    return 0.0


@compiled_leaf
def _inner_penalty(size: float, threshold: float, penalty: Penalty) -> float:
    """A bi-level penalty's inner part, for one coefficient of this size."""
    size *= penalty.scale
    if penalty.kind != COMPOSITE:
        return size
    root = np.sqrt(threshold)
    size = min(size, penalty.second * root)
    return root * size - size * size / (2 * penalty.second)


@compiled_leaf
def _inner_sum(coef: Floats, g: int, penalty: Penalty) -> float:
    """The sum of a block's inner penalties, of which the outer penalty is a function."""
    total = 0.0
    if penalty.kind != WHOLE:
        for j in range(penalty.starts[g], penalty.starts[g + 1]):
            total += _inner_penalty(abs(coef[j]), penalty.thresholds[g], penalty)
    return total


@compiled_leaf
def _l1_slope(size: float, inner: float, g: int, penalty: Penalty) -> float:
    """The penalty's slope in one coefficient's size, apart from that on the block's norm."""
    threshold = penalty.thresholds[g]
    if penalty.kind == WHOLE or threshold == 0:
        return 0.0
    if penalty.kind == SPARSE:
        return threshold * penalty.second
    if penalty.kind == EXPONENTIAL:
        return threshold * np.exp(-penalty.second * inner / threshold)
    full = (penalty.starts[g + 1] - penalty.starts[g]) * penalty.second * threshold / 2
    left = max(1 - size * penalty.scale / (penalty.second * np.sqrt(threshold)), 0.0)
    return threshold * max(1 - inner / full, 0.0) * left


@compiled_leaf
def _outer_penalty(inner: float, g: int, penalty: Penalty) -> float:
    threshold = penalty.thresholds[g]
    if penalty.kind == SPARSE:
        return threshold * penalty.second * inner / penalty.scale
    if penalty.kind == EXPONENTIAL:
        decay = penalty.second / threshold
        return -threshold / decay * np.expm1(-decay * inner) / penalty.scale
    full = (penalty.starts[g + 1] - penalty.starts[g]) * penalty.second * threshold / 2
    return np.sqrt(threshold) * (inner - inner * inner / (2 * full)) / penalty.scale


@compiled
def slopes(coef: Floats, penalty: Penalty) -> Floats:
    """The penalty's slope at each block's norm, without any ridge."""
    result = np.empty(len(penalty.thresholds))
    for g in range(len(result)):
        t = _norm(coef, penalty.starts[g], penalty.starts[g + 1])
        result[g] = _slope(t, _l2_threshold(g, penalty), penalty)
    return result


@compiled
def l1_slopes(coef: Floats, penalty: Penalty) -> Floats:
    """The penalty's slope in each coefficient's own size."""
    result = np.zeros(len(coef))
    for g in range(len(penalty.thresholds) if penalty.kind != WHOLE else 0):
        inner = _inner_sum(coef, g, penalty)
        for j in range(penalty.starts[g], penalty.starts[g + 1]):
            result[j] = _l1_slope(abs(coef[j]), inner, g, penalty)
    return result


@compiled_leaf
def penalty_value(coef: Floats, penalty: Penalty) -> float:
    total = 0.0
    for g in range(len(penalty.thresholds)):
        if penalty.thresholds[g] == 0:
            continue
        threshold = _l2_threshold(g, penalty)
        t = _norm(coef, penalty.starts[g], penalty.starts[g + 1])
        total += penalty.ridge * penalty.thresholds[g] * t * t / 2
        if threshold > 0:
            flat = min(t, penalty.flat_until * threshold)
            falling = min(t, penalty.zero_from * threshold) - flat
            total += threshold * flat + falling * (threshold + _slope(t, threshold, penalty)) / 2
        if penalty.kind != WHOLE:
            total += _outer_penalty(_inner_sum(coef, g, penalty), g, penalty)
    return total


@compiled
def kkt_violation(coef: Floats, score: Floats, penalty: Penalty) -> float:
    """The largest distance of a block's score from the penalty's subdifferential."""
    worst, l1 = 0.0, l1_slopes(coef, penalty)
    for g in range(len(penalty.thresholds)):
        begin, end = penalty.starts[g], penalty.starts[g + 1]
        t, threshold, pull = _norm(coef, begin, end), _l2_threshold(g, penalty), 0.0
        if t > 0:
            pull = _slope(t, threshold, penalty) / t + penalty.ridge * penalty.thresholds[g]
        distance = 0.0
        for j in range(begin, end):
            if coef[j] == 0:
                distance += (abs(score[j]) - min(abs(score[j]), l1[j])) ** 2
            else:
                distance += (score[j] - pull * coef[j] - np.copysign(l1[j], coef[j])) ** 2
        distance = np.sqrt(distance) - (threshold if t == 0 else 0.0)
        if np.isnan(distance):
            return np.inf
        worst = max(worst, distance / penalty.units[g])
    return worst


@compiled
def curvature_bounds(matrix: Floats, is_gram: bool, starts: Ints) -> Floats:
    """Gershgorin's bound on the largest eigenvalue of each block of a `Quadratic`'s H."""
    bounds = np.zeros(len(starts) - 1)
    for g in range(len(bounds)):
        for j in range(starts[g], starts[g + 1]):
            row_sum = 0.0
            for k in range(starts[g], starts[g + 1]):
                row_sum += abs(matrix[j, k] if is_gram else _dot(matrix[j], matrix[k]))
            bounds[g] = max(bounds[g], row_sum)
    return bounds


@compiled_leaf
def _change(loss: Quadratic, state: Floats, j: int) -> float:
    if loss.copies == 1:
        return state[j] if loss.is_gram else _dot(loss.matrix[j], state)
    row, length = j // loss.copies, len(state) // loss.copies
    begin = (j - row * loss.copies) * length
    return state[begin + row] if loss.is_gram else _dot(loss.matrix[row], state[begin:])


@compiled_leaf
def _score(loss: Quadratic, state: Floats, j: int) -> float:
    return loss.score[j] + _change(loss, state, j)


@compiled_leaf
def _move(loss: Quadratic, state: Floats, step: Floats, begin: int, end: int) -> None:
    """Track a block's step. Rows go in pairs, which halves the loads and stores of `state`."""
    m, length = loss.copies, len(state) // loss.copies
    begin, end = begin // m, end // m
    for k in range(m):
        own = state[k * length : (k + 1) * length]
        for j in range(begin, end - 1, 2):
            first, second = loss.matrix[j], loss.matrix[j + 1]
            a, b = step[j * m + k], step[(j + 1) * m + k]
            for i in range(length):
                own[i] -= a * first[i] + b * second[i]
        if (end - begin) % 2:
            last, a = loss.matrix[end - 1], step[(end - 1) * m + k]
            for i in range(length):
                own[i] -= a * last[i]


@compiled_leaf
def _sweep_within(
    loss: Quadratic, penalty: Penalty, g: int, coef: Floats, state: Floats, work: Floats
) -> float:
    """Update a block's coefficients one by one, each on the penalty's tangent. Return the move."""
    inner, threshold, moved = _inner_sum(coef, g, penalty), penalty.thresholds[g], 0.0
    for j in range(penalty.starts[g], penalty.starts[g + 1]):
        row, old = loss.matrix[j], coef[j]
        curvature = max(row[j] if loss.is_gram else _dot(row, row), 1e-100)
        z = curvature * old + _score(loss, state, j)
        size = max(abs(z) - _l1_slope(abs(old), inner, g, penalty), 0.0)
        size /= curvature + penalty.ridge * threshold
        if size > 0 or old != 0:
            coef[j] = np.copysign(size, z)
            work[j] = coef[j] - old
            before = _inner_penalty(abs(old), threshold, penalty)
            inner += _inner_penalty(size, threshold, penalty) - before
            moved += (curvature * work[j]) ** 2
            _move(loss, state, work, j, j + 1)
    return np.sqrt(moved)


@compiled_leaf
def _sweep(loss: Quadratic, penalty: Penalty, coef: Floats, state: Floats, work: Floats) -> float:
    """Update every block once. Return the largest move, on the scale of a KKT violation."""
    concavity = 0.0
    if penalty.zero_from < np.inf:
        concavity = 1 / (penalty.zero_from - penalty.flat_until)
    largest = 0.0
    for g in range(len(penalty.thresholds)):
        begin, end = penalty.starts[g], penalty.starts[g + 1]
        threshold, ridge = _l2_threshold(g, penalty), penalty.ridge * penalty.thresholds[g]
        if threshold == 0 and penalty.thresholds[g] > 0:
            moved = _sweep_within(loss, penalty, g, coef, state, work)
            largest = max(largest, moved / penalty.units[g])
            continue
        curvature = loss.curvature[g] + ridge
        cut = _l1_slope(0.0, 0.0, g, penalty) / curvature
        t = _norm(coef, begin, end)
        # Where the loss is flatter than the penalty is concave, a block has no single minimum.
        # The penalty's tangent lies above it, so a step on the tangent still descends.
        on_tangent = curvature <= 1.001 * concavity
        for j in range(begin, end):
            z = coef[j] + (_score(loss, state, j) - ridge * coef[j]) / curvature
            work[j] = np.copysign(max(abs(z) - cut, 0.0), z)
        z = _norm(work, begin, end)
        if on_tangent:
            length = max(z - _slope(t, threshold, penalty) / curvature, 0.0)
        else:
            length = _shrink(z, threshold, curvature, penalty)
        if length == 0 and t == 0:
            continue
        factor = length / z if length > 0 else 0.0
        moved = 0.0
        for j in range(begin, end):
            coef[j], work[j] = factor * work[j], factor * work[j] - coef[j]
            moved += work[j] * work[j]
        _move(loss, state, work, begin, end)
        largest = max(largest, curvature * np.sqrt(moved) / penalty.units[g])
    return largest


@compiled_leaf
def _objective(
    loss: Quadratic, penalty: Penalty, origin: Floats, coef: Floats, state: Floats
) -> float:
    total = 0.0 if loss.is_gram else _dot(state, state) / 2
    for j in range(len(coef)):
        half = _change(loss, state, j) / 2 if loss.is_gram else 0.0
        total -= (coef[j] - origin[j]) * (loss.score[j] + half)
    return total + penalty_value(coef, penalty)


@compiled_leaf
def _copy(source: Floats, target: Floats) -> None:
    # Slice assignment does the same and takes seconds longer to compile.
    for j in range(len(source)):
        target[j] = source[j]


@compiled_leaf
def _scale_apart(
    v: Floats, coef: Floats, begin: int, end: int, across: float, along: float, out: Floats
) -> None:
    """Scale a block of `v` by one factor in the direction of `coef`, and by another across it."""
    overlap, square = 0.0, 1e-300
    for j in range(begin, end):
        overlap += v[j] * coef[j]
        square += coef[j] * coef[j]
    for j in range(begin, end):
        out[j] = across * v[j] + (along - across) * (overlap / square) * coef[j]


@compiled
def _newton_direction(
    loss: Quadratic, penalty: Penalty, coef: Floats, state: Floats, goal: float, most: int
) -> tuple[Floats, Floats, int]:
    """Conjugate gradients on the blocks that are not zero, where the objective is smooth.

    Return the step, its change of `state`, and the passes taken.
    """
    starts, blocks = penalty.starts, len(penalty.thresholds)
    # The penalty's second derivative across each block's coefficients, and along them.
    pull, bend = np.zeros(blocks), np.zeros(blocks)
    left, scaled, search = np.zeros(len(coef)), np.zeros(len(coef)), np.zeros(len(coef))
    product, step = np.zeros(len(coef)), np.zeros(len(coef))
    change, trial = np.zeros(len(state)), np.zeros(len(state))
    l1 = l1_slopes(coef, penalty)
    for g in range(blocks):
        t, threshold = _norm(coef, starts[g], starts[g + 1]), _l2_threshold(g, penalty)
        slope, bend[g] = _slope(t, threshold, penalty), penalty.ridge * penalty.thresholds[g]
        # Negative for a block that stays at zero.
        pull[g] = slope / t + bend[g] if t > 0 else -penalty.thresholds[g]
        if 0 < slope < threshold:
            bend[g] -= 1 / (penalty.zero_from - penalty.flat_until)
        if pull[g] >= 0:
            for j in range(starts[g], starts[g + 1]):
                if coef[j] != 0 or l1[j] == 0:
                    left[j] = (
                        _score(loss, state, j) - pull[g] * coef[j] - np.copysign(l1[j], coef[j])
                    )
    size = np.inf
    for passes in range(most):
        worst = 0.0
        for g in range(blocks):
            if pull[g] >= 0:
                worst = max(worst, _norm(left, starts[g], starts[g + 1]) / penalty.units[g])
                along = loss.curvature[g] + penalty.ridge * penalty.thresholds[g]
                across = loss.curvature[g] + pull[g]
                _scale_apart(left, coef, starts[g], starts[g + 1], 1 / across, 1 / along, scaled)
        if passes == 0:
            goal = max(goal, _NEWTON_GAIN * worst)
        if worst <= goal:
            return step, change, passes
        before, size = size, _dot(left, scaled)
        for j in range(len(coef)):
            search[j] = scaled[j] + size / before * search[j]
        for i in range(len(trial)):
            trial[i] = 0.0
        for g in range(blocks):
            if pull[g] >= 0:
                _move(loss, trial, search, starts[g], starts[g + 1])
        for g in range(blocks):
            if pull[g] >= 0:
                _scale_apart(search, coef, starts[g], starts[g + 1], pull[g], bend[g], product)
                for j in range(starts[g], starts[g + 1]):
                    if coef[j] != 0 or l1[j] == 0:
                        product[j] -= _change(loss, trial, j)
        curvature = _dot(search, product)
        if not curvature > 1e-10 * size:
            return step, change, passes + 1
        for j in range(len(coef)):
            step[j] += size / curvature * search[j]
            left[j] -= size / curvature * product[j]
        for i in range(len(trial)):
            change[i] += size / curvature * trial[i]
    return step, change, most


@compiled
def _take_step(
    loss: Quadratic,
    penalty: Penalty,
    origin: Floats,
    coef: Floats,
    state: Floats,
    step: Floats,
    change: Floats,
) -> None:
    """Backtrack along `step` until the objective falls. If it never does, change nothing."""
    before, size = _objective(loss, penalty, origin, coef, state), 1.0
    moved, tracked, back = np.zeros(len(coef)), np.zeros(len(state)), np.zeros(len(coef))
    for _ in range(4):
        for i in range(len(state)):
            tracked[i] = state[i] + size * change[i]
        for g in range(len(penalty.thresholds)):
            begin, end, onward = penalty.starts[g], penalty.starts[g + 1], 0.0
            for j in range(begin, end):
                moved[j] = coef[j] + size * step[j]
                onward += moved[j] * coef[j]
            # The penalty has a kink at zero, so what would pass through it stops there.
            has_crossed = False
            for j in range(begin, end):
                crosses = (onward if penalty.kind == WHOLE else moved[j] * coef[j]) < 0
                back[j] = -moved[j] if crosses and penalty.thresholds[g] > 0 else 0.0
                moved[j] += back[j]
                has_crossed = has_crossed or back[j] != 0
            if has_crossed:
                _move(loss, tracked, back, begin, end)
        if _objective(loss, penalty, origin, moved, tracked) < before:
            _copy(moved, coef)
            _copy(tracked, state)
            return
        size /= 3


@compiled
def descend(
    loss: Quadratic, penalty: Penalty, coef: Floats, tol: float, max_sweeps: int
) -> tuple[int, bool]:
    """Improve `coef` in place. Return the passes taken and whether KKT holds within `tol`.

    Sweeps decide which blocks are zero. When they gain too little, a Newton step follows.
    """
    origin, work = np.zeros(len(coef)), np.zeros(len(coef))
    _copy(coef, origin)
    state = np.zeros(len(coef) if loss.is_gram else loss.copies * loss.matrix.shape[1])
    passes, moved, before, is_slow = 0, np.inf, np.inf, False
    while passes < max_sweeps:
        if is_slow:
            most = min(_MOST_GRADIENTS, max_sweeps - passes)
            step, change, taken = _newton_direction(loss, penalty, coef, state, tol / 2, most)
            _take_step(loss, penalty, origin, coef, state, step, change)
            passes, is_slow = passes + taken, False
            before, moved = 0.0, 0.0
        else:
            before, moved = moved, _sweep(loss, penalty, coef, state, work)
            passes, is_slow = passes + 1, moved > _SLOW * before
        # Without a Gram matrix a check costs half a sweep, so it waits until it may pass.
        if loss.is_gram or moved <= 2 * tol:
            for j in range(len(coef)):
                work[j] = _score(loss, state, j)
            if kkt_violation(coef, work, penalty) <= tol:
                return passes, True
    return passes, False
