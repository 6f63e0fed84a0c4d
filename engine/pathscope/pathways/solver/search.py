"""Good sets of edges, quickly: projected gradient steps (Wang, Algorithms 1 and 2) and swaps.

An edge's `side` is 0 if it comes from the exposures, and 1 if it goes to the outcomes.
"""

from typing import NamedTuple

import numpy as np

from pathscope.arrays import Floats, Ints, Progress, largest, share_of
from pathscope.pathways.solver.best_subset import Margins
from pathscope.pathways.solver.model import Edges, Model

NO_EDGES: Edges = ((), ())
_MOST_UNSCREENED = 20_000
_SHORTLIST = 200
_MOST_PASSES = 3


class Budgets(NamedTuple):
    pathways: int
    edges: int

    def allow(self, edges: Edges) -> bool:
        return n_pathways(edges) <= self.pathways and sum(map(len, edges)) <= self.edges


def n_pathways(edges: Edges) -> int:
    return len(set(edges[0]).intersection(edges[1]))


def project(weights: Floats, budgets: Budgets) -> Edges:
    """The allowed edges of greatest total weight, of the positive ones. `weights` is (2, p).

    A mediator's weaker edge is what makes it a pathway, so only the best few of those compete.
    """
    stronger = (weights[1] > weights[0]).astype(np.int64)
    first, second = weights.max(axis=0), weights.min(axis=0)
    firsts, seconds = largest(first, budgets.edges), largest(second, budgets.pathways)
    mediators = np.append(firsts, seconds)
    sides = np.append(stronger[firsts], 1 - stronger[seconds])
    taken = np.argsort(-weights[sides, mediators], kind="stable")[: budgets.edges]
    alpha, beta = (
        tuple(sorted(mediators[taken][sides[taken] == side].tolist())) for side in (0, 1)
    )
    return alpha, beta


def improve(model: Model, edges: Edges, budgets: Budgets) -> Edges:
    """Local search, to edges within the budgets that no projected step or single swap improves."""
    edges = model.independent(edges)
    gain = model.gain(edges) if budgets.allow(edges) else -np.inf
    while True:
        margins = [part.margins(edges[side]) for side, part in enumerate(model.subproblems)]
        # A gradient step whose length is set edge by edge, from the curvature that remains.
        weights = np.array([margin.weights for margin in margins])
        trial = model.independent(project(weights - model.tolerance, budgets))
        if model.gain(trial) <= gain + model.tolerance:
            trial = model.independent(_best_swap(edges, margins, budgets))
            if model.gain(trial) <= gain + model.tolerance:
                return edges
        edges, gain = trial, model.gain(trial)


def _best_swap(edges: Edges, margins: list[Margins], budgets: Budgets) -> Edges:
    """The edges after the best move that adds one, and drops one or none."""
    members = [np.array(side, dtype=np.int64) for side in edges]
    is_member = np.zeros((2, len(margins[0].weights)), dtype=bool)
    is_member[0, members[0]] = is_member[1, members[1]] = True
    leaving, sides = np.concatenate(members), np.repeat([0, 1], [len(side) for side in edges])
    costs = np.concatenate([margin.weights[m] for margin, m in zip(margins, members, strict=True)])
    has_room = n_pathways(edges) < budgets.pathways
    makes_room = np.append(is_member[1 - sides, leaving], False) | has_room
    best, result = 0.0, edges
    for side, margin in enumerate(margins):
        top = largest(margin.weights, len(leaving) + 1)
        promising = top if margin.promising is None else margin.promising
        entering = np.unique(np.concatenate([top, members[1 - side], promising]))
        entering = entering[~is_member[side, entering]]
        change = np.tile(margin.weights[entering], (len(leaving) + 1, 1))
        if margin.swaps is not None:
            change[:-1][sides == side] = margin.swaps[:, entering]
        change -= np.append(costs, 0.0 if len(leaving) < budgets.edges else np.inf)[:, None]
        turns_round = np.append(leaving, -1)[:, None] == entering
        change[is_member[1 - side, entering] & ~makes_room[:, None] & ~turns_round] = -np.inf
        if change.size and change.max() > best:
            best, (out, into) = change.max(), np.unravel_index(change.argmax(), change.shape)
            sets = [set(edges[0]), set(edges[1])]
            if out < len(leaving):
                sets[sides[out]].remove(leaving[out])
            sets[side].add(int(entering[into]))
            result = tuple(sorted(sets[0])), tuple(sorted(sets[1]))
    return result


def search_grid(
    model: Model, pathways: Ints, edges: Ints, progress: Progress | None = None
) -> dict[tuple[int, int], Edges]:
    """The edges at every pair of budgets. The gain never falls as a budget grows."""
    if len(model.residuals.norms) <= _MOST_UNSCREENED:
        return _every_cell(model, pathways, edges, progress)
    # Search a shortlist, and lengthen it while a pass over all mediators finds better candidates.
    pool = np.zeros(0, dtype=np.int64)
    found = {(0, 0): NO_EDGES, (0, 1): model.pilot}
    for done in range(_MOST_PASSES):
        sets = [{cell[side] for cell in found.values()} for side in (0, 1)]
        sizes = _SHORTLIST + int(edges[-1]) if done == 0 else _SHORTLIST // 20
        wanted = [part.promising(sets[side], sizes) for side, part in enumerate(model.subproblems)]
        longer = np.unique(np.concatenate([pool, *wanted, *model.pilot])).astype(np.int64)
        if len(longer) == len(pool):
            break
        pool, part = longer, share_of(progress, done / _MOST_PASSES, (done + 1) / _MOST_PASSES)
        found = {
            cell: (tuple(pool[list(alpha)].tolist()), tuple(pool[list(beta)].tolist()))
            for cell, (alpha, beta) in _every_cell(model.only(pool), pathways, edges, part).items()
        }
    return found


def _every_cell(
    model: Model, pathways: Ints, edges: Ints, progress: Progress | None
) -> dict[tuple[int, int], Edges]:
    """Search each pair of budgets, with its neighbours' edges as warm starts."""
    found: dict[tuple[int, int], Edges] = {}
    for j, most in enumerate(edges.tolist()):
        for i in reversed(range(len(pathways))):
            budgets, looser = Budgets(int(pathways[i]), most), found.get((i + 1, j))
            before = found.get((i, j - 1), NO_EDGES)
            if looser is not None and budgets.allow(looser):
                found[i, j] = looser
                continue
            starts = [before] + ([model.pilot] if looser is None else [looser] if j == 0 else [])
            found[i, j] = max((improve(model, start, budgets) for start in starts), key=model.gain)
        for i in range(len(pathways)):
            rivals = found[i, j], found.get((i - 1, j), NO_EDGES), found.get((i, j - 1), NO_EDGES)
            found[i, j] = max(rivals, key=model.gain)
        if progress:
            progress((j + 1) / len(edges))
    return found
