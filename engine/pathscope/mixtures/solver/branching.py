"""Branch and bound over labellings, depth first, in slices that can be resumed.

The residual sum of squares is `base + |z - L b|^2` with L lower triangular, so row d involves only
the first d + 1 items. Once those are labelled, least squares on their rows, with one unknown per
group, bounds every completion. Groups are opened in order, so no partition is met twice.
"""

from typing import NamedTuple

import numpy as np

from pathscope.arrays import Floats, Ints
from pathscope.compiling import compiled, compiled_leaf


class Tree(NamedTuple):
    rows: Floats  # L, and then z
    products: Floats  # rows' @ rows
    norms: Floats  # of the items
    sizes: Ints
    starts: Ints  # this and the next two are as in heuristics.Items
    cannot_link: Ints
    strict: Ints


class TreeState(NamedTuple):
    """Where a search has got to. All but the last two are by depth."""

    factors: Floats  # of the rows above: weights on the diagonal, a unit triangle beyond it
    sums: Floats  # this row's entries, by group, and its z
    rounding: Floats  # by group, the size of that error
    children: Floats  # the bound of each label not yet tried
    costs: Floats
    labels: Ints
    opened: Ints
    used: Ints
    best: Ints  # the last labelling to lower the cutoff
    place: Ints  # the depth, and whether its children are still to be bounded


def new_state(items: int, groups: int, base: float) -> TreeState:
    sums, rounding, children = np.zeros((3, items + 1, groups + 1))
    labels, opened, used, best = np.zeros((4, items + 1), dtype=np.int64)
    factors, costs = np.zeros((items + 1, groups, groups + 1)), np.full(items + 1, base)
    place = np.array([0, 1], dtype=np.int64)
    return TreeState(factors, sums, rounding, children, costs, labels, opened, used, best, place)


@compiled_leaf
def _add_row(tree: Tree, state: TreeState, d: int, label: int, row: Floats, keep: bool) -> float:
    """The rise in the residual from row d, by Gentleman's rotations without square roots."""
    last = len(row) - 1
    for k in range(last + 1):
        row[k] = state.sums[d, k]
    if label > 0:
        row[label - 1] += tree.rows[d, d]
    if keep:
        for k in range(last):
            for i in range(k, last + 1):
                state.factors[d + 1, k, i] = state.factors[d, k, i]
    weight = 1.0
    for k in range(max(state.opened[d], label)):
        x, old = row[k], state.factors[d, k, k]
        if old == 0 and abs(x) <= state.rounding[d, k] + 1e-11 * tree.norms[d] * (k == label - 1):
            continue
        new = old + weight * x * x
        cos, sin = old / new, weight * x / new
        for i in range(k + 1, last + 1):
            if keep:
                state.factors[d + 1, k, i] = cos * state.factors[d, k, i] + sin * row[i]
            row[i] -= x * state.factors[d, k, i]
        if keep:
            state.factors[d + 1, k, k] = new
        weight *= cos
        if weight == 0:
            break
    return weight * row[last] * row[last]


@compiled_leaf
def _bound_with_zeros(tree: Tree, state: TreeState, d: int, system: Floats, support: Ints) -> float:
    """A bound for the one completion left when the columns are used up, without going down to it.

    Normal equations lose digits, so this gives some away, and gives up on a small pivot.
    """
    last, items, size = len(system) - 1, len(tree.sizes), 0
    for k in range(last + 1):
        for i in range(last + 1):
            system[k, i] = 0.0
    for j in range(d + 1):
        support[size] = j
        size += state.labels[j] > 0
    for a in range(size):
        row, k = tree.products[support[a]], state.labels[support[a]] - 1
        system[k, last] += row[items]
        system[last, k] += tree.norms[support[a]]
        for b in range(size):
            system[k, state.labels[support[b]] - 1] += row[support[b]]
    left = tree.products[items, items] * (1 - 1e-8)
    for k in range(max(state.opened[d], state.labels[d])):
        if system[k, k] <= 1e-5 * system[last, k] ** 2:
            return 0.0
        left -= system[k, last] ** 2 / system[k, k]
        for i in range(k + 1, last):
            ratio = system[k, i] / system[k, k]
            for j in range(i, last + 1):
                system[i, j] -= ratio * system[k, j]
    return state.costs[0] + left


@compiled
def explore(
    tree: Tree, state: TreeState, max_nonzero: int, cutoff: float, margin: float, nodes: int
) -> tuple[int, float, float]:
    """Visit up to `nodes` nodes whose bound is below `cutoff`. The search ends at depth -1.

    Return the nodes visited; the cutoff, which each labelling found lowers to `margin` under its
    own cost; and the lowest bound that was passed over.
    """
    items, groups = len(tree.sizes), state.factors.shape[1]
    row, d, fresh = np.empty(groups + 1), state.place[0], state.place[1] > 0
    system, support = np.empty((groups + 1, groups + 1)), np.empty(items, np.int64)
    visited, least_pruned = 0, np.inf
    while d >= 0 and visited < nodes:
        if fresh:
            visited += 1
            for k in range(groups + 1):
                state.sums[d, k], state.children[d, k] = 0.0, 0.0
            for j in range(d):
                # Label 0 lands in the last place, which z then takes.
                state.sums[d, state.labels[j] - 1] += tree.rows[d, j]
            state.sums[d, groups] = tree.rows[d, items]
            for at in range(tree.starts[d], tree.starts[d + 1]):
                other = tree.cannot_link[at]
                if other < d and (state.labels[other] > 0 or tree.strict[at] > 0):
                    state.children[d, state.labels[other]] = np.inf
            highest = state.opened[d] + 1 if state.used[d] + tree.sizes[d] <= max_nonzero else 0
            for k in range(groups + 1):
                if k > highest or state.children[d, k] > 0:
                    state.children[d, k] = np.inf
                else:
                    state.children[d, k] = state.costs[d] + _add_row(tree, state, d, k, row, d < 0)
        label = 0
        for k in range(1, groups + 1):
            if state.children[d, k] < state.children[d, label]:
                label = k
        bound, fresh = state.children[d, label], False
        if bound >= cutoff:
            least_pruned = min(least_pruned, bound)
            d -= 1
            continue
        state.children[d, label], state.labels[d] = np.inf, label
        if d == items - 1:
            cutoff = bound - margin
            for j in range(items):
                state.best[j] = state.labels[j]
            continue
        if label > 0 and state.used[d] + tree.sizes[d] == max_nonzero:
            whole = _bound_with_zeros(tree, state, d, system, support)
            if whole >= cutoff:
                least_pruned = min(least_pruned, whole)
                continue
        _add_row(tree, state, d, label, row, d >= 0)
        for k in range(groups):
            state.rounding[d + 1, k] = state.rounding[d, k] + 1e-11 * tree.norms[d] * (
                k == label - 1
            )
        state.costs[d + 1], state.opened[d + 1] = bound, max(state.opened[d], label)
        state.used[d + 1] = state.used[d] + (tree.sizes[d] if label > 0 else 0)
        d, fresh = d + 1, True
    state.place[0], state.place[1] = d, 1 if fresh else 0
    return visited, cutoff, least_pruned
