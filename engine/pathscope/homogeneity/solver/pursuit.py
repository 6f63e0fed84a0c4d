"""Grouping pursuit's difference-of-convex iterations, each one an exact convex path.

A step minimises `RSS / (2n) + lambda1 (sum_{j<k} |b_j - b_k| - h'b)`, where the shift `h` lifts the
penalty from the pairs that were more than lambda2 apart at the step before.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from pathscope.arrays import Bools, Floats
from pathscope.errors import InputError
from pathscope.fusion.residualized import Residualized
from pathscope.homogeneity.solver import homotopy
from pathscope.lazy import lazy_property

_TOLERANCE = 1e-8
_STRETCH_CELLS = 200_000
_CANNOT_START = (
    "Some columns are so nearly collinear, or so different in scale, that the path cannot start. "
    "Standardize them, or leave out the near copies."
)


@dataclass(frozen=True, eq=False)
class Stretch:
    """Consecutive knots of a path, falling. The path is constant above its first.

    A path can have p^2 knots of p numbers each, so a long one is never held whole.
    """

    knots: Floats
    values: Floats
    status: int

    def row(self, knot: int) -> Floats:
        """A knot's values followed by its lambda, from which a path can be resumed."""
        return np.append(self.values[knot], self.knots[knot])

    def at(self, lambdas: Floats) -> Floats:
        """Interpolate, so that columns that are equal at two knots are exactly equal between."""
        place = np.interp(lambdas, self.knots[::-1], np.arange(len(self.knots))[::-1])
        above = place.astype(np.int64)
        below = np.minimum(above + 1, len(self.knots) - 1)
        # Measured from the nearer knot, since the first can be far larger than the rest.
        near, far = np.where(place - above > 0.5, (below, above), (above, below))
        span = self.knots[far] - self.knots[near]
        share = np.divide(
            np.minimum(lambdas, self.knots[0]) - self.knots[near],
            span,
            out=np.zeros(len(span)),
            where=span != 0,
        )
        return self.values[near] + share[:, None] * (self.values[far] - self.values[near])


class Pursuit:
    """The convex paths of one data set, for any shift."""

    def __init__(
        self, data: Residualized, between_stretches: Callable[[], None] | None = None
    ) -> None:
        """`between_stretches` may raise, to stop a long path."""
        self._between_stretches = between_stretches
        self.gram, self.score = data.gram, data.score
        self._response_rms = float(np.sqrt(np.mean(data.residual**2)))
        self._solved: dict[tuple[bytes, float], Floats] = {}
        self.no_shift = np.zeros(len(self.score))
        # Neither the loss nor the penalty sees the level, so a charge for it picks a sum of zero.
        if data.is_compositional:
            self.gram = self.gram + self.gram.diagonal().mean()

    @lazy_property
    def lambda_max(self) -> float:
        """The convex path's first knot: from here up there is one group."""
        return self.first_knot(self.no_shift)

    def first_knot(self, shift: Floats) -> float:
        return float(self.stretch(shift, None, 0.0, len(shift), rows=1).knots[0])

    def stretch(
        self, shift: Floats, start: Floats | None, stop: float, max_groups: int, rows: int = 0
    ) -> Stretch:
        """The next knots from `start`, which is a knot's coefficients followed by its lambda."""
        if self._between_stretches:
            self._between_stretches()
        p = len(shift)
        if p == 0:
            return Stretch(np.zeros(1), np.zeros((1, 0)), homotopy.DONE)
        path = np.empty((rows or max(_STRETCH_CELLS // p, p), p + 1))
        path[0] = np.append(self.no_shift, np.inf) if start is None else start
        objective = homotopy.PathObjective(self.gram, self.score, shift, self._response_rms)
        order = np.argsort(path[0, :p], kind="stable").astype(np.int64)
        count, status = homotopy.follow(objective, order, float(stop), min(max_groups, p), path)
        if count == 0:
            raise InputError(_CANNOT_START)
        return Stretch(path[:count, p].copy(), path[:count, :p].copy(), status)

    def stretches(self, shift: Floats, stop: float, max_groups: int) -> Iterator[Stretch]:
        """A path from its first knot down to `stop`, or until it has too many groups."""
        stretch = self.stretch(shift, None, stop, max_groups)
        yield stretch
        while stretch.status == homotopy.FULL:
            stretch = self.stretch(shift, stretch.row(-1), stop, max_groups)
            yield stretch

    def on_grid(self, shift: Floats, lambdas: Floats, max_groups: int) -> Floats:
        """The values at falling `lambdas`; NaN where the path has ended or cannot be verified."""
        values = np.full((len(lambdas), len(shift)), np.nan)
        done = 0
        for stretch in self.stretches(shift, lambdas[-1], max_groups):
            reached = int((lambdas >= stretch.knots[-1]).sum())
            values[done:reached] = stretch.at(lambdas[done:reached])
            done = reached
        values[:done][~self.is_optimal(shift, lambdas[:done], values[:done])] = np.nan
        return values

    def verified(self, shift: Floats, stretch: Stretch) -> Stretch:
        """The stretch up to the last knot before one that fails the KKT conditions."""
        failed = np.flatnonzero(~self.is_optimal(shift, stretch.knots, stretch.values))
        if not len(failed):
            return stretch
        if failed[0] == 0:
            raise InputError(_CANNOT_START)
        return Stretch(stretch.knots[: failed[0]], stretch.values[: failed[0]], homotopy.SINGULAR)

    def solve(self, shift: Floats, lam: float) -> Floats:
        """The values at one lambda1, which are remembered."""
        key = shift.tobytes(), lam
        if key not in self._solved:
            self._solved[key] = self.on_grid(shift, np.array([lam]), len(shift))[0]
        if np.isnan(self._solved[key]).any():
            raise InputError(
                f"Some columns are so nearly collinear that there is no accurate fit at lambda0 = "
                f"{lam:.4g}. Use a larger lambda0, or leave out the near copies."
            )
        return self._solved[key]

    def shifts(self, lambda0: float, lambda2: float) -> list[Floats]:
        """The shift of every step, from zero to the first that repeats."""
        shifts = [self.no_shift]
        while lambda2 < np.inf:
            shift = far_pairs(self.solve(shifts[-1], lambda0), lambda2)
            if any(np.array_equal(shift, earlier) for earlier in shifts):
                break
            shifts.append(shift)
        return shifts

    def is_optimal(self, shift: Floats, lambdas: Floats, values: Floats) -> Bools:
        """Whether each row meets the KKT conditions, relative to the largest possible score."""
        p = len(self.score)
        if p == 0 or self._response_rms == 0:
            return np.abs(values).sum(axis=1) <= _TOLERANCE
        score = self.score - values @ self.gram + lambdas[:, None] * shift
        order = np.lexsort((score, values))
        ranks = np.arange(1, p + 1)
        # The lowest k columns' scores sum to at least -lambda k (p - k), exactly so at a boundary.
        slack = np.take_along_axis(score, order, 1).cumsum(axis=1)
        slack += lambdas[:, None] * (ranks * (p - ranks))
        boundary = np.diff(np.take_along_axis(values, order, 1), append=np.inf) > 0
        worst = np.where(boundary, np.abs(slack), -slack).max(axis=1)
        return worst / (self._response_rms * np.sqrt(self.gram.diagonal().max())) <= _TOLERANCE


def far_pairs(values: Floats, lambda2: float) -> Floats:
    """For each column, how many lie more than `lambda2` below it, less how many above."""
    ranked = np.sort(values)
    below = np.searchsorted(ranked + lambda2, values, "left")
    above = len(values) - np.searchsorted(ranked, values + lambda2, "right")
    return (below - above).astype(np.float64)
