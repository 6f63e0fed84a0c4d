"""Close the gap that the heuristics leave: best-first branch and bound on the edges.

At a node, each subproblem bounds its gain by a linear function of its edges, and the projection
finds the best that the budgets allow. Edges of a separable subproblem never need branching on.
"""

import heapq
import time
from itertools import count

import numpy as np

from pathscope.arrays import Floats, Progress
from pathscope.models.counting import log_choose
from pathscope.pathways.solver.best_subset import MOST_TO_INVERT, Cut, Separable
from pathscope.pathways.solver.model import Edges, Model
from pathscope.pathways.solver.search import Budgets, improve, project

Decisions = tuple[tuple[int, int, int], ...]  # side, mediator, and 1 for in or -1 for out


def is_unprovable(model: Model, budgets: Budgets) -> bool:
    """Without a ridge, many mediators leave no useful bound, and too many sets to try them all."""
    p = len(model.residuals.norms)
    unbounded = model.ridge == 0 and p >= min(model.residuals.df, MOST_TO_INVERT)
    return bool(unbounded and log_choose(p, min(budgets.edges, p // 2)) > np.log(20_000))


class BranchAndBound:
    def __init__(self, model: Model, budgets: Budgets, edges: Edges) -> None:
        self._model, self._budgets = model, budgets
        self.edges, self.gain = edges, model.gain(edges)
        self._open: list[tuple[float, int, Decisions, tuple[int, int]]] = []
        self._order, self._closed = count(), self.gain
        self._visit((), np.inf)

    @property
    def upper_bound(self) -> float:
        """No allowed set of edges gains more."""
        return max(self.gain, self._closed, -self._open[0][0] if self._open else -np.inf)

    def run(self, deadline: float, progress: Progress | None = None) -> None:
        began = time.monotonic()
        while self._open and (now := time.monotonic()) < deadline:
            if -self._open[0][0] <= self.gain + self._model.tolerance:
                break
            bound, _, decisions, edge = heapq.heappop(self._open)
            for choice in (1, -1):
                self._visit((*decisions, (*edge, choice)), -bound)
            if progress:
                progress((now - began) / (deadline - began))

    def _visit(self, decisions: Decisions, bound: float) -> None:
        model, status = self._model, self._status(decisions)
        free = (status == 0) & [[not isinstance(part, Separable)] for part in model.subproblems]
        cuts = [part.drop_cut(status[i] >= 0, free[i]) for i, part in enumerate(model.subproblems)]
        value, weights, _ = self._best_under(cuts, status)
        bound = min(bound, value)
        if model.ridge > 0:
            relaxed = np.where(status == 0, self._indicators(self.edges), status > 0)
            # Frank and Wolfe's steps on the relaxation, from the incumbent.
            for step in range(4 if decisions else 30):
                if bound <= self.gain + model.tolerance:
                    break
                cuts = [part.dual_cut(relaxed[i]) for i, part in enumerate(model.subproblems)]
                value, tangent, best = self._best_under(cuts, status)
                if value < bound or not (step or weights[free].any()):
                    bound, weights = min(bound, value), tangent
                relaxed += (self._indicators(best) - relaxed) / (step + 3)
        if bound <= self.gain + model.tolerance or not free.any():
            self._closed = max(self._closed, bound)
            return
        side, mediator = np.unravel_index(np.argmax(np.where(free, weights, -1.0)), free.shape)
        edge = int(side), int(mediator)
        heapq.heappush(self._open, (-bound, -next(self._order), decisions, edge))

    def _status(self, decisions: Decisions) -> np.ndarray:
        """Each edge is in (1), out (-1) or free (0). One that the budgets rule out is out."""
        status = np.zeros((2, len(self._model.residuals.norms)), dtype=np.int8)
        for side, mediator, choice in decisions:
            status[side, mediator] = choice
        taken = status > 0
        if taken.sum() >= self._budgets.edges:
            status[~taken] = -1
        elif taken.all(axis=0).sum() >= self._budgets.pathways:
            status[taken[::-1] & ~taken] = -1
        return status

    def _best_under(self, cuts: list[Cut], status: np.ndarray) -> tuple[float, Floats, Edges]:
        """The most that the cuts allow, their weights, and the edges that reach it."""
        model, weights = self._model, np.array([cut.weights for cut in cuts])
        edges = project(np.where(status > 0, np.inf, weights * (status == 0)), self._budgets)
        value = sum(
            cut.constant + cut.weights[list(members)].sum()
            for cut, members in zip(cuts, edges, strict=True)
        )
        if model.gain(edges) > self.gain + model.tolerance:
            self.edges = improve(model, edges, self._budgets)
            self.gain = model.gain(self.edges)
        return float(value), weights, edges

    def _indicators(self, edges: Edges) -> Floats:
        relaxed = np.zeros((2, len(self._model.residuals.norms)))
        relaxed[0, list(edges[0])] = relaxed[1, list(edges[1])] = 1.0
        return relaxed
