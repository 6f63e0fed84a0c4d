"""An exact solver for a quadratic with a weighted L1 penalty, however collinear its columns.

Descent moves one coefficient at a time, and so crawls along a narrow valley. This keeps a Cholesky
factor of the active coefficients, jumps to their minimum or to the first that reaches zero, and
admits the one that most wants to enter.
"""

import numpy as np

from pathscope.arrays import Floats, Ints
from pathscope.compiling import compiled, compiled_leaf

_LEAST_PIVOT = 1e-14  # of the diagonal. A dependent column then drives another out.


@compiled_leaf
def _forward(factor: Floats, size: int, values: Floats) -> None:
    for i in range(size):
        row, total = factor[i], values[i]
        for k in range(i):
            total -= row[k] * values[k]
        values[i] = total / row[i]


@compiled_leaf
def _append(hessian: Floats, factor: Floats, active: Ints, size: int, j: int) -> None:
    row, rest = factor[size], hessian[j, j]
    for i in range(size):
        row[i] = hessian[j, active[i]]
    _forward(factor, size, row)
    for i in range(size):
        rest -= row[i] * row[i]
    row[size], active[size] = np.sqrt(max(rest, _LEAST_PIVOT * hessian[j, j], 1e-300)), j


@compiled_leaf
def _remove(factor: Floats, active: Ints, size: int, place: int, turns: Floats) -> None:
    """Later rows move up, and rotations make them triangular again."""
    for i in range(place, size - 1):
        row, old, active[i] = factor[i], factor[i + 1], active[i + 1]
        for k in range(place):
            row[k] = old[k]
        carried = old[place]
        for k in range(place, i):
            row[k] = turns[0, k] * carried + turns[1, k] * old[k + 1]
            carried = turns[0, k] * old[k + 1] - turns[1, k] * carried
        row[i] = np.sqrt(carried * carried + old[i + 1] * old[i + 1])
        turns[0, i], turns[1, i] = carried / row[i], old[i + 1] / row[i]


@compiled
def weighted_lasso(
    hessian: Floats, score: Floats, weights: Floats, coef: Floats, tol: float, is_positive: bool
) -> None:
    """Minimise `-score'd + d'Hd / 2 + sum(weights * |coef + d|)`. `coef` and `score` follow.

    If it `is_positive`, no coefficient may be negative.
    """
    p, size = len(coef), 0
    factor, turns, active = np.empty((p, p)), np.empty((2, p)), np.empty(p, np.int64)
    signs, step = np.zeros(p), np.empty(p)
    for j in range(p):
        if coef[j] != 0 or weights[j] == 0:
            _append(hessian, factor, active, size, j)
            signs[j], size = np.copysign(1.0, coef[j]), size + 1
    for _ in range(4 * p + 20):
        for i in range(size):
            step[i] = score[active[i]] - weights[active[i]] * signs[active[i]]
        _forward(factor, size, step)
        for i in range(size - 1, -1, -1):
            row = factor[i]
            step[i] = own = step[i] / row[i]
            for k in range(i):
                step[k] -= row[k] * own
        length, leaving = 1.0, -1
        for i in range(size):
            j = active[i]
            if weights[j] > 0 and signs[j] * (coef[j] + length * step[i]) < 0:
                length, leaving = -coef[j] / step[i], i
        for i in range(size):
            move = -coef[active[i]] if i == leaving else length * step[i]
            coef[active[i]] += move
            row = hessian[active[i]]
            for j in range(p):
                score[j] -= move * row[j]
        if leaving >= 0:
            signs[active[leaving]] = 0.0
            _remove(factor, active, size, leaving, turns)
            size -= 1
            continue
        worst, entering = tol, -1
        for j in range(p):
            excess = (score[j] if is_positive else abs(score[j])) - weights[j]
            if signs[j] == 0 and excess > worst:
                worst, entering = excess, j
        if entering < 0:
            return
        _append(hessian, factor, active, size, entering)
        signs[entering], size = np.copysign(1.0, score[entering]), size + 1
