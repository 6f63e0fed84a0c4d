"""Harrell's concordance: how often the row with the earlier event has the higher risk."""

from collections.abc import Iterator

import numpy as np

from pathscope.arrays import Floats, Ints
from pathscope.compiling import compiled, compiled_leaf
from pathscope.errors import InputError
from pathscope.models.measures import Estimate
from pathscope.models.response import Response
from pathscope.models.risk_sets import RiskSets, risk_sets


def concordant_pairs(response: Response, etas: Floats, w: Floats) -> tuple[Floats, float]:
    """The weight of the pairs in the right order under each predictor, and of all pairs.

    An event is paired with the rows still at risk in its stratum, but for those with an event at
    the same time. Equal predictors count a half.
    """
    totals = np.array([counts @ w for counts in _partners(response, etas, w, False)])
    return totals[:, 0], float(totals[0, 1])


def concordance_estimate(response: Response, eta: Floats, w: Floats) -> Estimate | None:
    """The concordance, with its infinitesimal jackknife. None if no pair can be compared."""
    [(right, pairs)] = _partners(response, eta[None], w, True)
    if (total := w @ pairs / 2) <= 1e-12 * w.min() ** 2:
        return None
    value = float(w @ right / 2 / total)
    return Estimate(value, w * (right - value * pairs) / total)


def _partners(response: Response, etas: Floats, w: Floats, both_ways: bool) -> Iterator[Floats]:
    """For each predictor, (2, n): the weight of a row's partners in the right order, and of all.

    A pair belongs to its earlier row, and with `both_ways` to its later one too.
    """
    sets = risk_sets(response, w)
    present = np.flatnonzero(sets.last >= sets.first)
    joining = present[np.lexsort((sets.is_event[present], -sets.last[present]))]
    leaving = present[np.argsort(-sets.first[present], kind="stable")]
    for eta in etas:
        yield _count(sets, joining, leaving, np.unique(eta, return_inverse=True)[1], w, both_ways)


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


@compiled_leaf
def _lower(tree: Floats, rank: int) -> float:
    """The weight of the lower ranks, and half that of this one."""
    return (_below(tree, rank) + _below(tree, rank + 1)) / 2


@compiled_leaf
def _tally(counts: Floats, row: int, events: Floats, rank: int, sign: float) -> None:
    """Add to a row's counts, or take from them, the events that have been passed so far."""
    passed = _below(events, len(events) - 1)
    counts[0, row] += sign * (passed - _lower(events, rank))
    counts[1, row] += sign * passed


@compiled
def _count(
    sets: RiskSets, joining: Ints, leaving: Ints, ranks: Ints, w: Floats, both_ways: bool
) -> Floats:
    """Back through the slots, with the weights of the rows at risk in a Fenwick tree by rank.

    A second tree holds the events. A row outlasts those that were added while it was at risk.
    """
    at_risk, events = np.zeros(len(w) + 1), np.zeros(len(w) + 1)
    counts, joined, left = np.zeros((2, len(w))), 0, 0
    for slot in range(len(sets.times) - 1, -1, -1):
        while not sets.is_event[joining[joined]]:
            row = joining[joined]
            _add(at_risk, ranks[row], w[row])
            if both_ways:
                _tally(counts, row, events, ranks[row], -1.0)
            joined += 1
        first_event = joined
        while joined < len(joining) and sets.last[joining[joined]] == slot:
            row = joining[joined]
            counts[0, row] += _lower(at_risk, ranks[row])
            counts[1, row] += _below(at_risk, len(w))
            if both_ways:
                _add(events, ranks[row], w[row])
            joined += 1
        for row in joining[first_event:joined]:
            _add(at_risk, ranks[row], w[row])
            if both_ways:
                _tally(counts, row, events, ranks[row], -1.0)
        while left < len(leaving) and sets.first[leaving[left]] == slot:
            row = leaving[left]
            _add(at_risk, ranks[row], -w[row])
            if both_ways:
                _tally(counts, row, events, ranks[row], 1.0)
            left += 1
    return counts
