"""A lower bound that rises for as long as the search goes on."""

import numpy as np

from pathscope.arrays import Ints
from pathscope.mixtures.solver.branching import Tree, TreeState, explore, new_state

# Small problems are settled by this many nodes of one direct pass.
FIRST_NODES = 20_000
_GROWTH = 5.0


class Proof:
    """One cell's branch and bound: it searches below a threshold, and then below a higher one.

    A single depth-first pass that is stopped early has proved next to nothing. Each finished pass
    here proves its threshold, and takes a few times the nodes of the last, so little is wasted.
    """

    def __init__(
        self, tree: Tree, base: float, groups: int, max_nonzero: int, margin: float
    ) -> None:
        self._tree, self._base, self._groups, self._max_nonzero = tree, base, groups, max_nonzero
        self._margin = margin
        self.bound = base
        self._state: TreeState | None = None
        self._threshold, self._least_pruned, self._nodes = np.inf, np.inf, 0
        self._last: tuple[float, int] | None = None

    def advance(self, incumbent: float, nodes: int) -> Ints | None:
        """Visit up to `nodes` nodes. Return any better labelling found, in the tree's order."""
        found, goal = None, incumbent - self._margin
        while nodes > 0 and self.bound < goal:
            if self._state is None:
                self._state = new_state(len(self._tree.sizes), self._groups, self._base)
                self._least_pruned, self._nodes = np.inf, 0
            is_first = self._threshold == np.inf and self._last is None
            cutoff = min(self._threshold, goal)
            allowed = min(nodes, FIRST_NODES - self._nodes) if is_first else nodes
            visited, reached, least_pruned = explore(
                self._tree, self._state, self._max_nonzero, cutoff, self._margin, allowed
            )
            nodes, self._nodes = nodes - max(visited, 1), self._nodes + visited
            self._least_pruned = min(self._least_pruned, least_pruned)
            if reached < cutoff:
                found, goal = self._state.best[:-1].copy(), reached
            if self._state.place[0] < 0:
                self.bound = max(self.bound, min(self._least_pruned, goal))
                self._raise_threshold(goal)
            elif is_first and self._nodes >= FIRST_NODES:
                self._state, self._last = None, (self._base, 1)
                self._threshold = max(self.bound, self._base + 0.3 * (goal - self._base))
        if self.bound >= goal:
            self._state = None
        return found

    def _raise_threshold(self, goal: float) -> None:
        whole, here = goal - self._base, min(self._threshold, goal)
        step = 0.15 * whole
        if self._last is not None and self._nodes > FIRST_NODES:
            growth = max(np.log(self._nodes / self._last[1]), 0.01)
            step = max((here - self._last[0]) * np.log(_GROWTH) / growth, whole / 100)
            step = min(step, 0.3 * whole)
        self._state, self._last = None, (here, max(self._nodes, 1))
        self._threshold = max(here, self.bound) + step
        if self._threshold + step / 2 >= goal:
            self._threshold = np.inf
