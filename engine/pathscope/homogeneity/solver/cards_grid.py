"""CARDS at every point of a grid of its parameters."""

from dataclasses import dataclass

import numpy as np

from pathscope.arrays import Bools, Floats, Ints, Progress, reporting
from pathscope.fusion.residualized import Residualized
from pathscope.homogeneity.solver.active_set import EdgeList, edge_list
from pathscope.homogeneity.solver.lla import FusionPenalty, Logistic, SquaredError, solve_lla
from pathscope.homogeneity.solver.segments import hybrid_pairs, segment, sorted_gaps
from pathscope.resampling.long_jobs import Pace, run_long_jobs

_POINTS = 40


@dataclass(frozen=True, eq=False)
class CardsSettings:
    penalty: FusionPenalty
    sparse: bool
    seed: int
    preliminary: Floats | None  # given by the user, for every column of X
    ranks: Ints | None  # likewise, each column's place in a given order
    lambda2: float | None  # None: the grid's ratio times lambda1
    lambda_sparse: float | None  # None: lambda1


class CardsGrid:
    """Solves CARDS on the columns that take part, ordered by their `preliminary` values."""

    def __init__(
        self, data: Residualized, settings: CardsSettings, preliminary: Floats, is_ridge: bool
    ) -> None:
        self.data, self.settings, self.preliminary = data, settings, preliminary
        self.is_ridge = is_ridge  # whether the preliminary fit needed a ridge
        self._loss = SquaredError(data) if data.family.is_linear else Logistic(data)

    def segments(self, delta: float) -> Ints:
        """Each column's segment within its block."""
        ranks, columns = self.settings.ranks, self.data.columns
        by = self.preliminary if ranks is None else ranks[columns].astype(np.float64)
        return segment(by, self.data.blocks, delta)

    def default_lambdas(self, deltas: Floats, progress: Progress | None) -> Floats:
        """A falling grid of lambda1, from where everything is fused down to where little is."""
        loss, values, blocks = self._loss, self.preliminary, self.data.blocks
        if not len(values):
            return np.ones(1)
        graph, _ = self._graph(deltas[0])
        # The first lambda that fuses all, to within a factor of two.
        null = loss.point(0 * values)
        top = np.abs(loss.score(null)).sum() or 1.0
        loss.minimise(graph, np.full(len(graph.heads), 2 * top), null)
        fewest = len(np.unique(null[: len(values)]))
        for _ in reporting(range(30), progress):
            if not loss.minimise(graph, np.full(len(graph.heads), top / 2), null):
                break
            if len(np.unique(null[: len(values)])) > fewest:
                break
            top /= 2
        gaps = sorted_gaps(values, blocks)
        bottom = loss.curvature * np.median(gaps if len(gaps) else np.abs(values)) / 2
        if not self.settings.penalty.is_convex:
            start = loss.point(values)
            widest = np.abs(start[graph.heads] - start[graph.tails]).max(initial=0.0)
            top = max(top, loss.curvature * widest)
        elif deltas[-1] > 0:
            bottom /= np.bincount(blocks).max()
        return np.geomspace(top, np.clip(bottom, top * 1e-5, top / 30), _POINTS)

    def solve(
        self, axes: dict[str, Floats], progress: Progress | None
    ) -> tuple[Floats, Floats, Bools]:
        """At every point: the values, the free terms' coefficients, and whether they converged."""
        (ratios, deltas, lambdas), data, p = axes.values(), self.data, len(self.preliminary)
        graphs = [self._graph(delta) for delta in deltas]
        # With no pair inside a segment the ratio has nothing to act on, so one row serves all.
        shape = len(ratios), len(deltas)
        rows = [(i, j) for i, j in np.ndindex(shape) if not i or graphs[j][1].any()]

        def row(at: tuple[int, int], progress: Progress | None) -> tuple[Floats, Bools]:
            return self._path(*graphs[at[1]], ratios[at[0]], lambdas, Pace(progress))

        cells = data.Z.size if p < 100 else 10 * p * p
        done = dict(zip(rows, run_long_jobs(row, rows, cells, progress), strict=True))
        grid = [[done.get((i, j), done[0, j]) for j in range(shape[1])] for i in range(shape[0])]
        points, converged = (
            np.array([[row[k] for row in layer] for layer in grid]) for k in (0, 1)
        )
        values = points[..., :p]
        return values, data.free_coef(data.columns, values, points[..., p:]), converged

    def _graph(self, delta: float) -> tuple[EdgeList, Bools]:
        """The penalized pairs, then any edges to zero; and which pairs are within a segment."""
        heads, tails, within = hybrid_pairs(self.segments(delta), self.data.blocks)
        if self.settings.sparse:
            heads = np.append(heads, np.arange(len(self.preliminary)))
            tails = np.append(tails, np.full(len(self.preliminary), self._loss.size))
        return edge_list(heads, tails, self._loss.size), within

    def _path(
        self, graph: EdgeList, within: Bools, ratio: float, lambdas: Floats, pace: Pace
    ) -> tuple[Floats, Bools]:
        """The values and the basis's coefficients at each lambda1, and whether they converged."""
        loss, settings, p = self._loss, self.settings, len(self.preliminary)
        points = np.full((len(lambdas), p + self.data.basis.shape[1]), np.nan)
        converged = np.zeros(len(lambdas), dtype=bool)
        start, warm_start = loss.point(self.preliminary), loss.point(np.zeros(p))
        for k, lam in enumerate(lambdas):
            pace(k / len(lambdas))
            to_zero = lam if settings.lambda_sparse is None else settings.lambda_sparse
            lambda2 = ratio * lam if settings.lambda2 is None else settings.lambda2
            by_edge = np.full(len(graph.heads), to_zero)
            by_edge[: len(within)] = np.where(within, lambda2, lam)
            found = solve_lla(loss, graph, settings.penalty, by_edge, start, warm_start, pace.again)
            if found is None:
                break
            point, converged[k] = found
            points[k] = np.append(point[:p], loss.basis_coef(point))
        return points, converged
