"""The exact path of `b'Gb / 2 - c'b + lambda (sum_{j<k} |b_j - b_k| - h'b)`, as lambda falls.

Columns are kept sorted by coefficient, so a group is a run of positions and is named by its first.
Between events the groups' values are `level - lambda * drift`. A merge removes the boundary at a
position, and a split adds one. The pairs are never built.

At a knot, the boundaries that could go either way are nested sets, so the next piece solves a
complementarity problem over positions. Taking simultaneous events one at a time, lowest position
first, is Murty's rule for it, which cannot cycle.
"""

from typing import NamedTuple

import numpy as np

from pathscope.arrays import Floats, Ints
from pathscope.compiling import compiled, compiled_leaf

DONE, CAPPED, FULL, SINGULAR = range(4)

# Relative sizes below which a difference is rounding error.
_SAME_LAMBDA = 1e-10
_SAME_VALUE = 1e-11
_NO_SCORE = 1e-12
_NO_PIVOT = 1e-14


class PathObjective(NamedTuple):
    gram: Floats
    score: Floats
    shift: Floats
    response_rms: float  # the root mean square of the response


class SortedGroups(NamedTuple):
    order: Ints  # the column at each position
    end: Ints  # at a group's first position, the one after its last
    sums: Floats  # likewise, the sum of its rows of G
    basis: Ints  # the groups, in the order of `factor`
    factor: Floats  # the lower Cholesky factor of their Gram matrix
    norms: Floats  # of the columns


class LinearPiece(NamedTuple):
    """The path between two knots.

    A group's value is `level - lambda * drift`. A column's score, less the penalty's slope from
    the other groups, is `base + lambda * slope`: large ones split the group.
    """

    level: Floats
    drift: Floats
    base: Floats
    slope: Floats


@compiled_leaf
def _group_sum(groups: SortedGroups, first: int, values: Floats) -> float:
    total = 0.0
    for i in range(first, groups.end[first]):
        total += values[groups.order[i]]
    return total


@compiled_leaf
def _forward(factor: Floats, size: int, values: Floats) -> None:
    for k in range(size):
        row, rest = factor[k], values[k]
        for i in range(k):
            rest -= row[i] * values[i]
        values[k] = rest / row[k]


@compiled_leaf
def _solve(factor: Floats, size: int, values: Floats) -> None:
    _forward(factor, size, values)
    for k in range(size - 1, -1, -1):
        row = factor[k]
        value = values[k] = values[k] / row[k]
        for i in range(k):
            values[i] -= row[i] * value


@compiled_leaf
def _append(groups: SortedGroups, size: int, first: int) -> bool:
    """Add a group to a factor of `size` rows. False if it depends on them."""
    row = groups.factor[size]
    for k in range(size):
        row[k] = _group_sum(groups, groups.basis[k], groups.sums[first])
    _forward(groups.factor, size, row)
    pivot = _group_sum(groups, first, groups.sums[first])
    for k in range(size):
        pivot -= row[k] * row[k]
    groups.basis[size] = first
    row[size] = np.sqrt(max(pivot, 0.0))
    norm_sum = _group_sum(groups, first, groups.norms)
    return pivot > _NO_PIVOT * norm_sum * norm_sum


@compiled
def _remove(groups: SortedGroups, size: int, first: int) -> None:
    gone = 0
    while groups.basis[gone] != first:
        gone += 1
    cos, sin = np.empty(size), np.empty(size)
    for k in range(gone, size - 1):
        groups.basis[k] = groups.basis[k + 1]
        row, below = groups.factor[k], groups.factor[k + 1]
        for i in range(gone):
            row[i] = below[i]
        carried = below[gone]
        for i in range(gone, k):
            row[i] = cos[i] * carried + sin[i] * below[i + 1]
            carried = cos[i] * below[i + 1] - sin[i] * carried
        row[k] = np.sqrt(carried * carried + below[k + 1] * below[k + 1])
        cos[k], sin[k] = carried / row[k], below[k + 1] / row[k]


@compiled_leaf
def _add_up(groups: SortedGroups, first: int, gram: Floats) -> None:
    total = groups.sums[first]
    for j in range(len(gram)):
        total[j] = 0.0
    for i in range(first, groups.end[first]):
        row = gram[groups.order[i]]
        for j in range(len(gram)):
            total[j] += row[j]


@compiled
def _split(groups: SortedGroups, size: int, first: int, position: int, gram: Floats) -> bool:
    _remove(groups, size, first)
    groups.end[position], groups.end[first] = groups.end[first], position
    light, heavy = position, first
    if _group_sum(groups, first, groups.norms) < _group_sum(groups, position, groups.norms):
        light, heavy = first, position
    # Only the lighter part is summed afresh; subtracting it from the whole loses few digits.
    whole, part, rest = groups.sums[first], groups.sums[light], groups.sums[heavy]
    for j in range(len(gram)):
        rest[j] = whole[j]
    _add_up(groups, light, gram)
    for j in range(len(gram)):
        rest[j] -= part[j]
    return _append(groups, size - 1, heavy) and _append(groups, size, light)


@compiled
def _merge(groups: SortedGroups, size: int, first: int, position: int) -> bool:
    _remove(groups, size, position)
    _remove(groups, size - 1, first)
    groups.end[first] = groups.end[position]
    for j in range(len(groups.order)):
        groups.sums[first, j] += groups.sums[position, j]
    return _append(groups, size - 2, first)


@compiled
def _solve_piece(
    groups: SortedGroups, size: int, score: Floats, shift: Floats, piece: LinearPiece
) -> float:
    """Fill in `piece`. Return the size of the terms that cancel in a unit column's score."""
    p = len(score)
    level, drift, base, slope = np.empty(size), np.empty(size), piece.base, piece.slope
    for k in range(size):
        first = groups.basis[k]
        end = groups.end[first]
        level[k] = _group_sum(groups, first, score)
        drift[k] = (end - first) * (first + end - p) - _group_sum(groups, first, shift)
        for i in range(first, end):
            j = groups.order[i]
            base[j], slope[j] = score[j], shift[j] - (first + end - p)
    _solve(groups.factor, size, level)
    _solve(groups.factor, size, drift)
    cancelling = 0.0
    for k in range(size):
        first, a, d = groups.basis[k], level[k], drift[k]
        piece.level[first], piece.drift[first] = a, d
        row = groups.sums[first]
        for j in range(p):
            base[j] -= a * row[j]
            slope[j] += d * row[j]
        cancelling += abs(a) * np.sqrt(abs(_group_sum(groups, first, row)))
    return cancelling


@compiled_leaf
def _sort(groups: SortedGroups, first: int, piece: LinearPiece, lam: float, keys: Floats) -> None:
    """By insertion, since the order changes little from one knot to the next."""
    order = groups.order
    for i in range(first, groups.end[first]):
        j = order[i]
        key = piece.slope[j] if lam == np.inf else piece.base[j] + lam * piece.slope[j]
        while i > first and keys[i - 1] > key:
            keys[i], order[i] = keys[i - 1], order[i - 1]
            i -= 1
        keys[i], order[i] = key, j


@compiled_leaf
def _crossing(excess: float, rate: float, lam: float) -> float:
    """Where `excess - lambda * rate` turns positive; `lam` itself if that is now."""
    return lam if rate <= 0 or excess >= rate * lam * (1 - _SAME_LAMBDA) else excess / rate


@compiled
def _next_event(
    groups: SortedGroups, piece: LinearPiece, lam: float, stop: float, noise: float
) -> tuple[float, int, int]:
    """The event's lambda, the group below it, and its position."""
    p = len(groups.order)
    largest, first = 0.0, 0
    while first < p:
        largest = max(largest, abs(piece.level[first]))
        first = groups.end[first]
    best, below, position = stop, -1, -1
    keys, probe = np.empty(p), lam
    # The sets that may split off are tails of the sorted group. Any tail bounds the event from
    # below, and sorting again at that bound is Newton's method on a convex broken line.
    while True:
        first = 0
        while first < p:
            end = groups.end[first]
            _sort(groups, first, piece, probe, keys)
            norm_sum = _group_sum(groups, first, groups.norms)
            base, slope, lower_norm_sum = 0.0, 0.0, 0.0
            for i in range(first + 1, end):
                j = groups.order[i - 1]
                base, slope = base - piece.base[j], slope - piece.slope[j]
                lower_norm_sum += groups.norms[j]
                if base > noise * min(lower_norm_sum, norm_sum - lower_norm_sum):
                    at = _crossing(base, (i - first) * (end - i) - slope, lam)
                    if at > best:
                        best, below, position = at, first, i
            if end < p and piece.level[first] - piece.level[end] > _SAME_VALUE * largest:
                overlap = piece.level[first] - piece.level[end]
                at = _crossing(overlap, piece.drift[first] - piece.drift[end], lam)
                if at > best:
                    best, below, position = at, first, end
            first = end
        if probe == best or (probe < lam and best <= probe * (1 + _NO_SCORE)):
            return best, below, position
        probe = best


@compiled_leaf
def _record(groups: SortedGroups, piece: LinearPiece, lam: float, values: Floats) -> None:
    p = len(values)
    largest, first = 0.0, 0
    while first < p:
        largest = max(largest, abs(piece.level[first] - lam * piece.drift[first]))
        first = groups.end[first]
    value, first = -np.inf, 0
    while first < p:
        own = piece.level[first] - lam * piece.drift[first]
        if own - value > _SAME_VALUE * largest:
            value = own
        for i in range(first, groups.end[first]):
            values[groups.order[i]] = value
        first = groups.end[first]


@compiled
def follow(
    objective: PathObjective, order: Ints, stop: float, max_groups: int, path: Floats
) -> tuple[int, int]:
    """Go from the first row of `path` down to `stop`. Return the rows filled, and why it ended.

    A row holds a knot's coefficients and then its lambda, and `order` sorts the first. The path
    begins from zeros at an infinite lambda, which the first knot overwrites.
    """
    gram, score, shift, response_rms = objective
    p = len(score)
    end, basis = np.empty(p, np.int64), np.empty(p, np.int64)
    groups = SortedGroups(order, end, np.empty((p, p)), basis, np.empty((p, p)), np.empty(p))
    piece = LinearPiece(np.empty(p), np.empty(p), np.empty(p), np.empty(p))
    for j in range(p):
        groups.norms[j] = np.sqrt(gram[j, j])
    # Not a literal 0, for which Numba would compile every helper a second time.
    size = first = p - p
    is_regular = True
    for i in range(1, p + 1):
        if is_regular and (i == p or path[0, order[i]] != path[0, order[first]]):
            end[first] = i
            _add_up(groups, first, gram)
            is_regular = _append(groups, size, first)
            size, first = size + 1, i
    lam = path[0, p]
    knots, pivots = 1 if lam < np.inf else 0, 0
    while is_regular and pivots < 1000 + p * p:
        noise = _NO_SCORE * (response_rms + _solve_piece(groups, size, score, shift, piece))
        at, first, position = _next_event(groups, piece, lam, stop, noise)
        if at < lam:
            if size > max_groups and knots > 0:
                return knots, CAPPED
            if knots == len(path):
                return knots, FULL
            lam = path[knots, p] = at
            _record(groups, piece, lam, path[knots][:p])
            knots, pivots = knots + 1, 0
            if position < 0:
                return knots, DONE
        pivots += 1
        if position < end[first]:
            is_regular = _split(groups, size, first, position, gram)
            size += 1
            continue
        if knots > 0:  # groups that meet at a knot have exactly one value there
            values = path[knots - 1]
            low, high = values[order[first]], values[order[position]]
            for j in range(p):
                values[j] = low if values[j] == high else values[j]
        is_regular = _merge(groups, size, first, position)
        size -= 1
    return knots, SINGULAR
