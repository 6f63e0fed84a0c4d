"""Harrell's concordance: how often the row with the earlier event has the higher risk."""

import numpy as np

from pathscope.arrays import Floats, Ints
from pathscope.compiling import compiled, compiled_leaf
from pathscope.errors import InputError
from pathscope.models.response import Response
from pathscope.models.risk_sets import RiskSets, risk_sets


def concordant_pairs(response: Response, etas: Floats, w: Floats) -> tuple[Floats, float]:
    """The weight of the pairs in the right order under each predictor, and of all pairs.

    An event is paired with the rows still at risk in its stratum, but for those with an event at
    the same time. Equal predictors count a half.
    """
    sets = risk_sets(response, w)
    present = np.flatnonzero(sets.last >= sets.first)
    joining = present[np.lexsort((sets.is_event[present], -sets.last[present]))]
    leaving = present[np.argsort(-sets.first[present], kind="stable")]
    counts = [
        _count(sets, joining, leaving, np.unique(eta, return_inverse=True)[1], w) for eta in etas
    ]
    return np.array([right for right, _ in counts]), counts[0][1]


def concordance(response: Response, etas: Floats, w: Floats) -> Floats:
    right, pairs = concordant_pairs(response, etas, w)
    if pairs <= 1e-12 * w.min() ** 2:
        raise InputError(
            "Concordance needs an event and a row that outlasts it, in every fold. Use fewer "
            "folds, or the partial likelihood."
        )
    return right / pairs


@compiled_leaf
def _add(tree: Floats, rank: int, weight: float) -> None:
    rank += 1
    while rank < len(tree):
        tree[rank] += weight
        rank += rank & -rank


@compiled_leaf
def _below(tree: Floats, rank: int) -> float:
    total = 0.0
    while rank > 0:
        total += tree[rank]
        rank -= rank & -rank
    return total


@compiled
def _count(
    sets: RiskSets, joining: Ints, leaving: Ints, ranks: Ints, w: Floats
) -> tuple[float, float]:
    """Back through the slots, with the weights of the rows at risk in a Fenwick tree by rank."""
    tree, joined, left, right, pairs = np.zeros(len(w) + 1), 0, 0, 0.0, 0.0
    for slot in range(len(sets.times) - 1, -1, -1):
        while not sets.is_event[joining[joined]]:
            _add(tree, ranks[joining[joined]], w[joining[joined]])
            joined += 1
        events = joined
        while joined < len(joining) and sets.last[joining[joined]] == slot:
            row = joining[joined]
            right += w[row] * (_below(tree, ranks[row]) + _below(tree, ranks[row] + 1)) / 2
            pairs += w[row] * _below(tree, len(w))
            joined += 1
        for place in range(events, joined):
            _add(tree, ranks[joining[place]], w[joining[place]])
        while left < len(leaving) and sets.first[leaving[left]] == slot:
            _add(tree, ranks[leaving[left]], -w[leaving[left]])
            left += 1
    return right, pairs
