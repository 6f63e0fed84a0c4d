"""Folded-concave penalties on a graph, by local linear approximation: a convex fit at each step."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pathscope.arrays import Floats
from pathscope.fusion.problem import Reduced
from pathscope.homogeneity.solver.active_set import Graph, fuse

_TOLERANCE = 1e-8
_MOST_STEPS = 500
_MOST_NEWTON_STEPS = 25


@dataclass(frozen=True)
class Penalty:
    """Its slope is lambda up to `flat_until * lambda`, and falls to 0 at `zero_from * lambda`."""

    label: str
    flat_until: float
    zero_from: float

    def slopes(self, t: Floats, lambdas: Floats) -> Floats:
        if self.zero_from == np.inf:
            return lambdas
        falling = (self.zero_from * lambdas - t) / (self.zero_from - self.flat_until)
        return np.minimum(np.maximum(falling, 0.0), lambdas)


PENALTIES = {
    "scad": Penalty("SCAD", 1.0, 3.7),
    "mcp": Penalty("MCP", 0.0, 3.0),
    "l1": Penalty("L1", np.inf, np.inf),
}


class Loss(ABC):
    """A point is the fused values, then any free coefficients, then the graph's zero node."""

    size: int  # without the zero node
    curvature: float  # a typical column's. The penalty is P(v t) / v with this v.

    @abstractmethod
    def point(self, values: Floats) -> Floats: ...

    @abstractmethod
    def free(self, point: Floats) -> Floats: ...

    @abstractmethod
    def score(self, point: Floats) -> Floats: ...

    @abstractmethod
    def minimise(self, graph: Graph, weights: Floats, point: Floats) -> bool:
        """Improve `point` in place. Return whether it is the convex problem's minimum."""


class SquaredError(Loss):
    def __init__(self, reduced: Reduced) -> None:
        self._gram, self._score, self._free = reduced.gram, reduced.score, reduced.free
        self.size = len(self._score)
        self.curvature = float(self._gram.trace() / max(self.size, 1)) or 1.0

    def point(self, values: Floats) -> Floats:
        return np.append(values, 0.0)

    def free(self, point: Floats) -> Floats:
        return self._free

    def score(self, point: Floats) -> Floats:
        return self._score - self._gram @ point[:-1]

    def minimise(self, graph: Graph, weights: Floats, point: Floats) -> bool:
        return fuse(self._gram, self._score, graph, weights, point) <= _TOLERANCE


class Logistic(Loss):
    def __init__(self, reduced: Reduced) -> None:
        self._X, self._y = np.hstack([reduced.Z, reduced.basis]), reduced.problem.y
        self._family, self._fused = reduced.problem.family, len(reduced.columns)
        self.size = self._X.shape[1]
        self.curvature = float(reduced.gram.trace() / max(self._fused, 1) / 4) or 1.0

    def point(self, values: Floats) -> Floats:
        return np.append(values, np.zeros(self.size + 1 - self._fused))

    def free(self, point: Floats) -> Floats:
        return point[self._fused : -1]

    def score(self, point: Floats) -> Floats:
        residual = self._y - self._family.mean(self._X @ point[:-1])
        return residual @ self._X[:, : self._fused] / len(residual)

    def minimise(self, graph: Graph, weights: Floats, point: Floats) -> bool:
        X, y, family = self._X, self._y, self._family

        def objective(point: Floats) -> float:
            penalty = weights @ np.abs(point[graph.heads] - point[graph.tails])
            return float(family.unit_deviance(y, X @ point[:-1]).mean() / 2 + penalty)

        level = objective(point)
        for _ in range(_MOST_NEWTON_STEPS):
            mean = family.mean(X @ point[:-1])
            rooted = X * np.sqrt(np.maximum(family.variance(mean), 1e-12) / len(y))[:, None]
            hessian, target = rooted.T @ rooted, point.copy()
            score = (y - mean) @ X / len(y) + hessian @ point[:-1]
            solved = fuse(hessian, score, graph, weights, target) <= _TOLERANCE
            # Where classes separate, the score vanishes on the way to infinity.
            if _separated(X, mean):
                return False
            # Newton's error after a step is about the square of that step.
            if np.abs(X @ (target - point)[:-1]).max() < 1e-4:
                point[:] = target
                return solved
            for _ in range(30):
                if (reached := objective(target)) <= level + 1e-13:
                    break
                target = (target + point) / 2
            point[:], level = target, reached
        return False


def _separated(X: Floats, mean: Floats) -> bool:
    """Whether the rows that are still in doubt no longer determine the coefficients."""
    doubtful = mean * (1 - mean) > 1e-7
    if doubtful.all():
        return False
    return not doubtful.any() or np.linalg.matrix_rank(X[doubtful]) < np.linalg.matrix_rank(X)


def make_loss(reduced: Reduced) -> Loss:
    return SquaredError(reduced) if reduced.problem.family.is_linear else Logistic(reduced)


def settle(
    loss: Loss,
    graph: Graph,
    penalty: Penalty,
    lambdas: Floats,
    start: Floats,
    warm: Floats,
    between_steps: Callable[[], None],
) -> tuple[Floats, bool] | None:
    """The point where the steps from `start` come to rest, and whether they did in time.

    `lambdas` has one value per edge. `warm` only saves time: it is a guess at the first step's
    answer, and is replaced by that answer. None means that some step has no minimum.
    """

    def tangent(point: Floats) -> Floats:
        gaps = np.abs(point[graph.heads] - point[graph.tails])
        return penalty.slopes(loss.curvature * gaps, lambdas)

    weights = tangent(start)
    if not loss.minimise(graph, weights, warm):
        return None
    point, enough = warm.copy(), _TOLERANCE * lambdas.max(initial=0.0)
    for _ in range(_MOST_STEPS):
        previous, weights = weights, tangent(point)
        if np.abs(weights - previous).max(initial=0.0) <= enough:
            return point, True
        between_steps()
        if not loss.minimise(graph, weights, point):
            return None
    return point, False
