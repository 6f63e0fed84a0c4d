"""Warm starts: extrapolate the last few solutions of a path to the next lambda."""

import numpy as np

from pathscope.arrays import Floats
from pathscope.compiling import compiled
from pathscope.selection.solver.kernels import Penalty, penalty_value

_POINTS_KEPT = 4


class WarmStarts:
    """The latest solutions on the working set, the newest first.

    Scores combine as coefficients do: exactly for a quadratic loss, and otherwise closely enough
    to take a step from.
    """

    def __init__(self, size: int) -> None:
        self.residuals: list[Floats] = []
        self._lambdas = np.zeros(_POINTS_KEPT)
        self._points = np.zeros((_POINTS_KEPT, 2, size))  # coefficients, and scores

    def add(self, lam: float, coef: Floats, score: Floats, residual: Floats) -> None:
        self.residuals = [residual, *self.residuals][:_POINTS_KEPT]
        self._lambdas[1:], self._points[1:] = self._lambdas[:-1], self._points[:-1]
        self._lambdas[0], self._points[0, 0], self._points[0, 1] = lam, coef, score

    def widen(self, scores: Floats) -> None:
        """Append coefficients that were zero, given a row of their scores for each residual."""
        more = np.zeros((_POINTS_KEPT, 2, scores.shape[1]))
        more[: len(scores), 1] = scores
        self._points = np.concatenate([self._points, more], axis=2)

    def guess(
        self, lam: float, penalty: Penalty, last_penalty: float
    ) -> tuple[Floats, Floats] | None:
        """The best polynomial's coefficients and scores, if it beats the last solution.

        `last_penalty` is the penalty's value at that solution.
        """
        best, lowest = None, 0.0
        points, changes = _polynomials(lam, self._lambdas[: len(self.residuals)], self._points)
        for order, in_loss in enumerate(changes.tolist()):
            change = in_loss + penalty_value(points[order, 0], penalty) - last_penalty
            if change < lowest:
                best, lowest = order, change
        return None if best is None else (points[best, 0], points[best, 1])


@compiled
def _polynomials(lam: float, lambdas: Floats, known: Floats) -> tuple[Floats, Floats]:
    """The points at `lam` through two solutions, three and so on, and each one's change in loss."""
    size = known.shape[2]
    points, changes = np.zeros((_POINTS_KEPT - 1, 2, size)), np.zeros(_POINTS_KEPT - 1)
    for order in range(len(lambdas) - 1):
        coef, score, growth = points[order, 0], points[order, 1], 0.0
        for a in range(order + 2):
            weight = 1.0
            for b in range(order + 2):
                if b != a:
                    weight *= (lam - lambdas[b]) / (lambdas[a] - lambdas[b])
            growth += abs(weight)
            for j in range(size):
                coef[j] += weight * known[a, 0, j]
                score[j] += weight * known[a, 1, j]
        change = 0.0
        for j in range(size):
            change -= (coef[j] - known[0, 0, j]) * (score[j] + known[0, 1, j]) / 2
        if not growth <= 4.0 ** (order + 2):  # an uneven grid would magnify the errors
            return points, changes[:order]
        changes[order] = change
    return points, changes[: max(len(lambdas) - 1, 0)]
