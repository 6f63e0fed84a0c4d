"""Good labellings, quickly: projected gradient and local search (Wang, Algorithms 0 and 1).

A labelling gives each item 0, for a coefficient of zero, or one of the groups 1 to K. Its gain is
how far least squares on the groups' sums lowers the residual sum of squares.
"""

from typing import NamedTuple

import numpy as np

from pathscope.arrays import Floats, Ints
from pathscope.compiling import compiled, compiled_leaf

_LEAST_IMPROVEMENT = 1e-11


class Items(NamedTuple):
    """An item is a column, or the sum of columns that must stay together."""

    gram: Floats
    squares: Floats  # its diagonal
    score: Floats
    sizes: Ints  # in columns
    starts: Ints  # item j's entries below are those from starts[j] to starts[j + 1]
    cannot_link: Ints  # the items that it may not share a group with
    strict: Ints  # 1 where they may not both be zero either


@compiled
def _kmeans_1d(values: Floats, groups: int) -> tuple[Floats, Ints]:
    """For the first l values cut into at most k runs: the best sum of `total^2 / length`."""
    best = np.zeros((groups + 1, len(values) + 1))
    cut = np.empty((groups + 1, len(values) + 1), np.int64)
    for end in range(1, len(values) + 1):
        for k in range(groups + 1):
            best[k, end] = -np.inf
        total = 0.0
        for start in range(end - 1, -1, -1):
            total += values[start]
            run = total * total / (end - start)
            for k in range(1, groups + 1):
                if best[k - 1, start] + run > best[k, end]:
                    best[k, end], cut[k, end] = best[k - 1, start] + run, start
    return best, cut


@compiled
def _extremes(values: Floats, sign: float, max_nonzero: int) -> tuple[Ints, Floats]:
    """The places and values of the lowest, or with a `sign` of -1 the highest, from the end in.

    Ties go by place, from that same end, so that the two ends never claim one item.
    """
    places, found, size = np.empty(max_nonzero + 1, np.int64), np.empty(max_nonzero + 1), 0
    for k in range(len(values)):
        j = k if sign > 0 else len(values) - 1 - k
        at = size
        while at > 0 and sign * values[j] < sign * found[at - 1]:
            places[at], found[at] = places[at - 1], found[at - 1]
            at -= 1
        places[at], found[at], size = j, values[j], min(size + 1, max_nonzero)
    return places[:max_nonzero], found[:max_nonzero]


@compiled
def project(values: Floats, groups: int, max_nonzero: int, labels: Ints) -> None:
    """Label the nearest vector with at most `max_nonzero` non-zero entries of `groups` values.

    Those entries are some of the lowest and some of the highest, cut into runs.
    """
    p = len(values)
    max_nonzero = min(max_nonzero, p)
    low_places, lowest = _extremes(values, 1.0, max_nonzero)
    high_places, highest = _extremes(values, -1.0, max_nonzero)
    below, below_cut = _kmeans_1d(lowest, groups)
    above, above_cut = _kmeans_1d(highest, groups)
    best, low_groups, low, high = 0.0, 0, 0, 0
    for k in range(groups + 1):
        taken = 0  # the best number of high entries, of those that the low ones leave room for
        for count in range(max_nonzero, -1, -1):
            if above[groups - k, max_nonzero - count] > above[groups - k, taken]:
                taken = max_nonzero - count
            if below[k, count] + above[groups - k, taken] > best:
                best = below[k, count] + above[groups - k, taken]
                low_groups, low, high = k, count, taken
    for j in range(p):
        labels[j] = 0
    for k in range(low_groups, 0, -1):
        start = below_cut[k, low] if low else 0
        for i in range(start, low):
            labels[low_places[i]] = k
        low = start
    for k in range(groups - low_groups, 0, -1):
        start = above_cut[k, high] if high else 0
        for i in range(start, high):
            labels[high_places[i]] = low_groups + k
        high = start


@compiled_leaf
def _allowed(items: Items, labels: Ints, j: int) -> bool:
    for at in range(items.starts[j], items.starts[j + 1]):
        if labels[items.cannot_link[at]] == labels[j] and (labels[j] > 0 or items.strict[at] > 0):
            return False
    return True


@compiled
def _normal_equations(items: Items, labels: Ints, groups: int) -> tuple[Floats, Floats]:
    """Each group's sum against every item; and against the groups, with the response last."""
    sums, system = np.zeros((groups + 1, len(labels))), np.zeros((groups + 1, groups + 2))
    for j in range(len(labels)):
        if labels[j] > 0:
            total, row = sums[labels[j]], items.gram[j]
            for i in range(len(labels)):
                total[i] += row[i]
    for j in range(len(labels)):
        system[labels[j], groups + 1] += items.score[j]
        for k in range(groups + 1):
            system[labels[j], k] += sums[k, j]
    return sums, system


@compiled_leaf
def _gain(system: Floats, tolerance: float) -> float:
    """The gain, by elimination in place, passing over any empty or dependent group."""
    total, last = 0.0, len(system)
    for k in range(1, last):
        if system[k, k] <= tolerance:
            system[k, k] = np.inf
            continue
        inverse = 1 / system[k, k]
        total += system[k, last] * system[k, last] * inverse
        for i in range(k + 1, last):
            ratio = system[k, i] * inverse
            for j in range(i, last + 1):
                system[i, j] -= ratio * system[k, j]
    return total


@compiled_leaf
def _pivot_tolerance(system: Floats) -> float:
    largest = 0.0
    for k in range(1, len(system)):
        largest = max(largest, system[k, k])
    return 1e-12 * largest


@compiled
def _refit(items: Items, labels: Ints, groups: int, values: Floats, score: Floats) -> float:
    """Fill in the least-squares coefficients and the score there. Return the gain."""
    sums, system = _normal_equations(items, labels, groups)
    gain, levels = _gain(system, _pivot_tolerance(system)), np.zeros(groups + 1)
    for k in range(groups, 0, -1):
        rest = system[k, groups + 1]
        for i in range(k + 1, groups + 1):
            rest -= system[k, i] * levels[i]
        levels[k] = rest / system[k, k]
    for j in range(len(labels)):
        values[j], score[j] = levels[labels[j]], items.score[j]
        for k in range(1, groups + 1):
            score[j] -= levels[k] * sums[k, j]
    return gain


@compiled_leaf
def _repair(items: Items, target: Floats, max_nonzero: int, labels: Ints) -> bool:
    """The projection knows no constraints or sizes, so drop the weakest items that break them."""
    while True:
        used, weakest, violator = 0, -1, -1
        for j in range(len(labels)):
            if labels[j] > 0:
                used += items.sizes[j]
                if weakest < 0 or abs(target[j]) < abs(target[weakest]):
                    weakest = j
                is_weaker = violator < 0 or abs(target[j]) < abs(target[violator])
                if is_weaker and not _allowed(items, labels, j):
                    violator = j
        if violator < 0 and used <= max_nonzero:
            break
        labels[violator if violator >= 0 else weakest] = 0
    broken = 0
    for j in range(len(labels)):
        broken += not _allowed(items, labels, j)
    return broken == 0


@compiled
def projected_gradient(
    items: Items, start: Floats, steps: Floats, groups: int, max_nonzero: int, labels: Ints
) -> float:
    """Project `start`, then take gradient steps of the first length that pays, with refits.

    Return the gain of `labels`, or -1 if the constraints allowed none.
    """
    p, gain, failures = len(labels), -1.0, 0
    target, trial = np.empty(p), np.empty(p, np.int64)
    values, score, trial_values, trial_score = np.empty(p), np.zeros(p), np.empty(p), np.empty(p)
    for j in range(p):
        values[j] = start[j]
    while failures < len(steps):
        for j in range(p):
            target[j] = values[j] + steps[failures] * score[j]
        project(target, groups, max_nonzero, trial)
        failures += 1
        if _repair(items, target, max_nonzero, trial):
            reached = _refit(items, trial, groups, trial_values, trial_score)
            if reached > gain * (1 + _LEAST_IMPROVEMENT):
                gain, failures = reached, 0
                for j in range(p):
                    labels[j], values[j], score[j] = trial[j], trial_values[j], trial_score[j]
    return gain


@compiled_leaf
def _moved(
    items: Items, system: Floats, sums: Floats, j: int, old: int, new: int, result: Floats
) -> None:
    """The system once item j goes from one group to another."""
    last = len(system)
    for k in range(last):
        for i in range(last + 1):
            result[k, i] = system[k, i]
    for k in range(1, last):
        result[new, k] += sums[k, j]
        result[k, new] += sums[k, j]
        result[old, k] -= sums[k, j]
        result[k, old] -= sums[k, j]
    own = items.squares[j]
    result[new, new] += own
    result[old, old] += own
    result[old, new] -= own
    result[new, old] -= own
    result[new, last] += items.score[j]
    result[old, last] -= items.score[j]


@compiled
def _gain_bounds(items: Items, sums: Floats, system: Floats) -> Floats:
    """For each item, the gain if it had a coefficient of its own, which no move of it can beat."""
    last, p = sums.shape
    solved, rest = system.copy(), sums.copy()
    gain, score, left = (
        _gain(solved, _pivot_tolerance(system)),
        items.score.copy(),
        items.squares.copy(),
    )
    for k in range(1, last):
        inverse, own = 1 / solved[k, k], rest[k]
        for i in range(k + 1, last):
            ratio, other = solved[k, i] * inverse, rest[i]
            for j in range(p):
                other[j] -= ratio * own[j]
        ratio = solved[k, last] * inverse
        for j in range(p):
            score[j] -= ratio * own[j]
            left[j] -= inverse * own[j] * own[j]
    for j in range(p):
        is_stable = left[j] > 1e-6 * items.squares[j]
        score[j] = gain + 1.000001 * score[j] * score[j] / left[j] if is_stable else np.inf
    return score


@compiled
def _best_move(
    items: Items,
    labels: Ints,
    sums: Floats,
    system: Floats,
    room: int,
    first: int,
    only: int,
    threshold: float,
) -> tuple[float, int, int]:
    """The gain, item and group of the best move over `threshold`, after `first` has moved.

    With `only` above 0, just the moves from `first`'s new group into that one are tried.
    """
    work, tolerance = np.empty(system.shape), _pivot_tolerance(system)
    best, item, group = threshold, -1, -1
    bounds = _gain_bounds(items, sums, system)
    for j in range(len(labels)):
        old = labels[j]
        if bounds[j] <= best or j == first or (only > 0 and old != labels[first]):
            continue
        for new in range(len(system)):
            needs = items.sizes[j] * (int(new > 0) - int(old > 0))
            if new == old or needs > room or (only > 0 and new != only):
                continue
            labels[j] = new
            if _allowed(items, labels, j) and (first < 0 or _allowed(items, labels, first)):
                _moved(items, system, sums, j, old, new, work)
                gain = _gain(work, tolerance + 1e-12 * items.squares[j])
                if gain > best:
                    best, item, group = gain, j, new
        labels[j] = old
    return best, item, group


@compiled
def improve(items: Items, groups: int, max_nonzero: int, labels: Ints) -> float:
    """Make single moves, and when none pays, swaps, until neither does. Return the gain."""
    p, gain = len(labels), -1.0
    kept, after = np.empty(p, np.int64), np.empty((groups + 1, groups + 2))
    values, score, none = np.empty(p), np.empty(p), -p // p
    while True:
        # Gains of moves are updates, so the chosen one is confirmed from scratch.
        reached = _refit(items, labels, groups, values, score)
        room = max_nonzero
        for j in range(p):
            kept[j] = labels[j] = labels[j] if reached > gain else kept[j]
            room -= items.sizes[j] if labels[j] > 0 else 0
        if reached <= gain:
            return gain
        gain, threshold = reached, reached * (1 + _LEAST_IMPROVEMENT)
        sums, system = _normal_equations(items, labels, groups)
        best, item, group = _best_move(items, labels, sums, system, room, none, none, threshold)
        for first in range(p):
            old = labels[first]
            for new in range(groups + 1):
                if best > threshold or old == 0 or new == old or 0 < new < old:
                    continue
                _moved(items, system, sums, first, old, new, after)
                for j in range(p):
                    sums[old, j] -= items.gram[first, j]
                    sums[new, j] += items.gram[first, j]
                labels[first] = new
                freed, only = (0, old) if new > 0 else (items.sizes[first], none)
                best, item, group = _best_move(
                    items, labels, sums, after, room + freed, first, only, threshold
                )
                if best <= threshold:
                    labels[first] = old
                    for j in range(p):
                        sums[old, j] += items.gram[first, j]
                        sums[new, j] -= items.gram[first, j]
        if best <= threshold:
            return gain
        labels[item] = group
