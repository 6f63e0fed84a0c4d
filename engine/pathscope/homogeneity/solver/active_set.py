"""Minimise `b'Gb / 2 - c'b + sum_e w_e |b_head - b_tail|` on any graph, with exact fusion.

Newton steps move whole groups, and groups that meet are merged. At the best values for a grouping,
a maximum flow inside each group either proves the whole optimal or finds the cut to split along.

The graph has one node more than there are columns. It is held at zero, so that an edge to it is a
lasso penalty.
"""

from typing import NamedTuple

import numpy as np

from pathscope.arrays import Floats, Ints
from pathscope.compiling import compiled, compiled_leaf

_TOLERANCE = 1e-11
# Along a flat direction this sends a Newton step far enough to meet another group.
_DAMPING = 1e-12


class EdgeList(NamedTuple):
    """Arc 2e runs from edge e's head to its tail, and arc 2e + 1 back."""

    heads: Ints
    tails: Ints
    starts: Ints  # node j's arcs are arcs[starts[j] : starts[j + 1]]
    arcs: Ints
    targets: Ints  # of each arc


def edge_list(heads: Ints, tails: Ints, columns: int) -> EdgeList:
    sources = np.column_stack([heads, tails]).ravel()
    starts = np.append(0, np.cumsum(np.bincount(sources, minlength=columns + 1)))
    targets = np.column_stack([tails, heads]).ravel()
    parts = heads, tails, starts, np.argsort(sources, kind="stable"), targets
    return EdgeList(*(np.ascontiguousarray(part, dtype=np.int64) for part in parts))


@compiled_leaf
def _root(group: Ints, j: int) -> int:
    while group[j] != j:
        group[j] = group[group[j]]
        j = group[j]
    return j


@compiled
def _advance(
    gram: Floats, graph: EdgeList, meets: Floats, step: Floats, t: float, coef: Floats, group: Ints
) -> None:
    """Go `t` of the way along `step`, and fuse the groups that have met by then.

    A group is named by its last node, so the zero node names its own.
    """
    p = len(gram)
    for e in range(len(meets)):
        if meets[e] <= t:
            a, b = _root(group, graph.heads[e]), _root(group, graph.tails[e])
            group[min(a, b)] = max(a, b)
    offset, curvature = np.zeros(p + 1), np.zeros(p + 1)
    for j in range(p - 1, -1, -1):
        coef[j] += t * step[j]
        g = group[j] = group[group[j]]
        offset[g] += gram[j, j] * (coef[j] - coef[g])
        curvature[g] += gram[j, j]
    for j in range(p - 1, -1, -1):
        coef[j] = coef[j] + offset[j] / curvature[j] if group[j] == j else coef[group[j]]


@compiled_leaf
def _dot(left: Floats, right: Floats, length: int) -> float:
    total = 0.0
    for i in range(length):
        total += left[i] * right[i]
    return total


@compiled
def _objective_change(
    gram: Floats, descent: Floats, graph: EdgeList, weights: Floats, old: Floats, new: Floats
) -> float:
    """The change in the objective from `old`, where the loss's negative gradient is `descent`."""
    p, total = len(gram), 0.0
    step = np.empty(p)
    for j in range(p):
        step[j] = new[j] - old[j]
    for j in range(p):
        total += step[j] * (_dot(gram[j], step, j) + gram[j, j] * step[j] / 2 - descent[j])
    for e in range(len(weights)):
        a, b = graph.heads[e], graph.tails[e]
        total += weights[e] * (abs(new[a] - new[b]) - abs(old[a] - old[b]))
    return total


@compiled
def _newton_step(gram: Floats, group: Ints, totals: Floats) -> Floats:
    """Each node's step when groups move as one, for the negative gradients in `totals`."""
    p, size = len(gram), 0
    slot, values = np.empty(p + 1, np.int64), np.zeros(p + 1)
    for j in range(p + 1):
        if group[j] == j:
            slot[j], values[size] = size, totals[j]
            size += 1
    sums, factor, diagonal = np.zeros((size, p)), np.zeros((size, size)), np.zeros(size)
    for j in range(p):
        slot[j] = slot[group[j]]
        row = sums[slot[j]]
        for i in range(p):
            row[i] += gram[j, i]
        diagonal[slot[j]] += gram[j, j]
    size -= 1  # the last group is the zero node's
    for k in range(size):
        row = factor[k]
        for j in range(p):
            row[slot[j]] += sums[k, j]
        for i in range(k):
            row[i] = (row[i] - _dot(row, factor[i], i)) / factor[i, i]
        row[k] = np.sqrt(max(row[k] - _dot(row, row, k), _DAMPING * diagonal[k]))
        values[k] = (values[k] - _dot(row, values, k)) / row[k]
    for k in range(size - 1, -1, -1):
        value = values[k] = values[k] / factor[k, k]
        for i in range(k):
            values[i] -= factor[k, i] * value
    values[size] = 0.0
    step = np.empty(p + 1)
    for j in range(p + 1):
        step[j] = values[slot[j]]
    return step


@compiled
def _distances(graph: EdgeList, capacity: Floats, excess: Floats, tolerance: float) -> Ints:
    """Arcs from each node to the nearest one that can absorb flow; -1 if none can be reached."""
    distance, queue, length = np.empty(len(excess), np.int64), np.empty(len(excess), np.int64), 0
    for j in range(len(excess)):
        distance[j] = -1
        if excess[j] < -tolerance:
            distance[j], queue[length] = 0, j
            length += 1
    done = 0
    while done < length:
        j = queue[done]
        done += 1
        for at in range(graph.starts[j], graph.starts[j + 1]):
            arc = graph.arcs[at]
            other = graph.targets[arc]
            if distance[other] < 0 and capacity[arc ^ 1] > tolerance:
                distance[other], queue[length] = distance[j] + 1, other
                length += 1
    return distance


@compiled
def _max_flow(graph: EdgeList, capacity: Floats, excess: Floats, tolerance: float) -> Ints:
    """Dinic's maximum flow. Return the last distances: the nodes at -1 are a minimum cut."""
    route, tried = np.empty(len(excess), np.int64), np.empty(len(excess), np.int64)
    while True:
        distance = _distances(graph, capacity, excess, tolerance)
        stuck = True
        for j in range(len(excess)):
            tried[j] = graph.starts[j]
            stuck = stuck and not (excess[j] > tolerance and distance[j] > 0)
        if stuck:
            return distance
        for source in range(len(excess)):
            j, depth = source, 0
            while excess[source] > tolerance and distance[source] > 0:
                if excess[j] < -tolerance:
                    amount = min(excess[source], -excess[j])
                    for i in range(depth):
                        amount = min(amount, capacity[route[i]])
                    for i in range(depth):
                        capacity[route[i]] -= amount
                        capacity[route[i] ^ 1] += amount
                    excess[source] -= amount
                    excess[j] += amount
                    j, depth = source, 0
                elif distance[j] == 0 or tried[j] == graph.starts[j + 1]:
                    distance[j] = -1
                    if depth > 0:
                        depth -= 1
                        j = graph.targets[route[depth] ^ 1]
                else:
                    arc = graph.arcs[tried[j]]
                    if (
                        capacity[arc] > tolerance
                        and distance[graph.targets[arc]] == distance[j] - 1
                    ):
                        route[depth], j = arc, graph.targets[arc]
                        depth += 1
                    else:
                        tried[j] += 1


@compiled
def _split(
    graph: EdgeList, weights: Floats, force: Floats, tolerance: float, group: Ints, rising: Ints
) -> float:
    """Cut each group that its edges cannot hold together. Return the largest KKT violation."""
    nodes = len(force)
    capacity = np.empty(2 * len(weights))
    for e in range(len(weights)):
        inside = group[graph.heads[e]] == group[graph.tails[e]]
        capacity[2 * e] = capacity[2 * e + 1] = weights[e] if inside else 0.0
    distance = _max_flow(graph, capacity, force, tolerance / nodes)
    imbalance, names = np.zeros((2, nodes)), np.empty((2, nodes), np.int64)
    for j in range(nodes):
        rising[j] = 1 if distance[j] < 0 else 0
        imbalance[rising[j], group[j]] += force[j]
        names[rising[j], group[j]] = j
    worst = 0.0
    for j in range(nodes):
        g = group[j]
        violation = min(imbalance[1, g], -imbalance[0, g])
        if violation > tolerance:
            group[j], worst = names[rising[j], g], max(worst, violation)
    return worst


@compiled
def _line_search(
    gram: Floats,
    descent: Floats,
    graph: EdgeList,
    weights: Floats,
    signs: Floats,
    step: Floats,
    coef: Floats,
    group: Ints,
) -> float:
    """Take as much of a Newton step as pays. Return the share taken; infinity if none met."""
    meets, first = np.empty(len(weights)), np.inf
    for e in range(len(weights)):
        a, b = graph.heads[e], graph.tails[e]
        closing = signs[e] * (step[b] - step[a])
        meets[e] = abs(coef[a] - coef[b]) / closing if closing > 0 else np.inf
        first = min(first, meets[e])
    # Stopping at the first meeting is always downhill, but going on may settle many at once.
    trial, trial_group, t = np.empty(len(coef)), np.empty(len(coef), np.int64), 1.0
    while t > first > 0 and t > 0.01:
        for j in range(len(coef)):
            trial[j], trial_group[j] = coef[j], group[j]
        _advance(gram, graph, meets, step, t, trial, trial_group)
        if _objective_change(gram, descent, graph, weights, coef, trial) < 0:
            first = t
        t /= 3
    _advance(gram, graph, meets, step, min(first, 1.0), coef, group)
    return first if first <= 1 else np.inf


@compiled
def fuse(gram: Floats, score: Floats, graph: EdgeList, weights: Floats, coef: Floats) -> float:
    """Improve `coef`, which ends in the zero node, in place.

    Return the largest KKT violation that is left, relative to the largest score or weight.
    """
    p, scale = len(gram), 1e-300
    group, rising = np.empty(p + 1, np.int64), np.empty(p + 1, np.int64)
    for j in range(p + 1):
        group[j], rising[j] = p, 0
        while coef[group[j]] != coef[j] and group[j] > j:
            group[j] -= 1
    for j in range(p):
        scale = max(scale, abs(score[j]))
    for e in range(len(weights)):
        scale = max(scale, weights[e])
    descent, signs = np.empty(p), np.empty(len(weights))
    full_steps, moved, violation = 0, True, np.inf
    for _ in range(1000 + 100 * p):
        force, totals = np.zeros(p + 1), np.zeros(p + 1)
        for j in range(p):
            force[j] = descent[j] = score[j] - _dot(gram[j], coef, p)
        for e in range(len(weights)):
            a, b = graph.heads[e], graph.tails[e]
            signs[e] = 0.0
            if weights[e] > 0 and group[a] != group[b]:
                # The two parts of a fresh split are still level.
                above = coef[a] > coef[b] if coef[a] != coef[b] else rising[a] > rising[b]
                signs[e] = 1.0 if above else -1.0
                force[a] -= weights[e] * signs[e]
                force[b] += weights[e] * signs[e]
        for j in range(p):
            totals[group[j]] += force[j]
        force[p], unbalanced = -totals[p], 0.0
        for j in range(p):
            unbalanced = max(unbalanced, abs(totals[j]))
        if unbalanced > _TOLERANCE * scale and full_steps < 4:
            step = _newton_step(gram, group, totals)
            taken = _line_search(gram, descent, graph, weights, signs, step, coef, group)
            moved = moved or taken > 0
            full_steps = full_steps + 1 if taken == np.inf else 0
            continue
        if not moved:
            return max(unbalanced, violation) / scale
        violation = _split(graph, weights, force, _TOLERANCE * scale, group, rising)
        if violation == 0:
            return unbalanced / scale
        full_steps, moved = 0, False
    return np.inf
