"""Folded-concave penalties on a graph, by local linear approximation: a convex fit at each step."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.linalg import matrix_rank

from pathscope.arrays import Floats
from pathscope.fusion.residualized import Residualized
from pathscope.homogeneity.solver.active_set import EdgeList, fuse

_TOLERANCE = 1e-8
_MOST_STEPS = 500
_MOST_NEWTON_STEPS = 25


@dataclass(frozen=True)
class FusionPenalty:
    """Its slope is lambda up to `flat_until * lambda`, and falls to 0 at `zero_from * lambda`."""

    label: str
    flat_until: float
    zero_from: float

    @property
    def is_convex(self) -> bool:
        return self.zero_from == np.inf

    def slopes(self, t: Floats, lambdas: Floats) -> Floats:
        if self.is_convex:
            return lambdas
        falling = (self.zero_from * lambdas - t) / (self.zero_from - self.flat_until)
        return np.minimum(np.maximum(falling, 0.0), lambdas)


PENALTIES = {
    "scad": FusionPenalty("SCAD", 1.0, 3.7),
    "mcp": FusionPenalty("MCP", 0.0, 3.0),
    "l1": FusionPenalty("L1", np.inf, np.inf),
}


class SquaredError:
    """A point is the fused values, followed by the graph's zero node."""

    def __init__(self, data: Residualized) -> None:
        self._gram, self._score, self._basis_coef = data.gram, data.score, data.basis_coef
        self.size = len(self._score)  # of a point, without the zero node
        # That of a typical column. The penalty is P(v t) / v with this v.
        self.curvature = float(self._gram.trace() / max(self.size, 1)) or 1.0

    def point(self, values: Floats) -> Floats:
        return np.append(values, 0.0)

    def basis_coef(self, point: Floats) -> Floats:
        return self._basis_coef

    def score(self, point: Floats) -> Floats:
        return self._score - self._gram @ point[:-1]

    def minimise(self, graph: EdgeList, weights: Floats, point: Floats) -> bool:
        """Improve `point` in place. Return whether it is the convex problem's minimum."""
        return fuse(self._gram, self._score, graph, weights, point) <= _TOLERANCE


class Logistic:
    """A point is the fused values, the basis's coefficients, and the graph's zero node."""

    def __init__(self, data: Residualized) -> None:
        self._X, self._y = np.hstack([data.Z, data.basis]), data.y
        self._family, self._fused = data.family, len(data.columns)
        self.size = self._X.shape[1]
        self.curvature = float(data.gram.trace() / max(self._fused, 1) / 4) or 1.0

    def point(self, values: Floats) -> Floats:
        return np.append(values, np.zeros(self.size + 1 - self._fused))

    def basis_coef(self, point: Floats) -> Floats:
        return point[self._fused : -1]

    def score(self, point: Floats) -> Floats:
        residual = self._y - self._family.mean(self._X @ point[:-1])
        return residual @ self._X[:, : self._fused] / len(residual)

    def minimise(self, graph: EdgeList, weights: Floats, point: Floats) -> bool:
        """Improve `point` by proximal Newton steps. Return whether it reached the minimum."""
        X, y, family = self._X, self._y, self._family

        def objective(point: Floats) -> float:
            penalty = weights @ np.abs(point[graph.heads] - point[graph.tails])
            return float(family.unit_deviance(y, X @ point[:-1]).mean() / 2 + penalty)

        current = objective(point)
        for _ in range(_MOST_NEWTON_STEPS):
            mean = family.mean(X @ point[:-1])
            weighted = X * np.sqrt(np.maximum(family.variance(mean), 1e-12) / len(y))[:, None]
            hessian, target = weighted.T @ weighted, point.copy()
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
                if (reached := objective(target)) <= current + 1e-13:
                    break
                target = (target + point) / 2
            point[:], current = target, reached
        return False


def _separated(X: Floats, mean: Floats) -> bool:
    """Separation: the rows that are not yet fitted perfectly do not determine the coefficients."""
    is_uncertain = mean * (1 - mean) > 1e-7
    if is_uncertain.all():
        return False
    return not is_uncertain.any() or matrix_rank(X[is_uncertain]) < matrix_rank(X)


def solve_lla(
    loss: SquaredError | Logistic,
    graph: EdgeList,
    penalty: FusionPenalty,
    lambdas: Floats,
    start: Floats,
    warm_start: Floats,
    between_steps: Callable[[], None],
) -> tuple[Floats, bool] | None:
    """Take local linear approximations from `start`. Return the last point, and if it converged.

    `lambdas` has one value per edge. `warm_start` only saves time: it is a guess at the first
    step's answer, and is replaced by that answer. None means that some step has no minimum.
    """

    def tangent(point: Floats) -> Floats:
        gaps = np.abs(point[graph.heads] - point[graph.tails])
        return penalty.slopes(loss.curvature * gaps, lambdas)

    weights = tangent(start)
    if not loss.minimise(graph, weights, warm_start):
        return None
    point, tolerance = warm_start.copy(), _TOLERANCE * lambdas.max(initial=0.0)
    for _ in range(_MOST_STEPS):
        previous, weights = weights, tangent(point)
        if np.abs(weights - previous).max(initial=0.0) <= tolerance:
            return point, True
        between_steps()
        if not loss.minimise(graph, weights, point):
            return None
    return point, False
