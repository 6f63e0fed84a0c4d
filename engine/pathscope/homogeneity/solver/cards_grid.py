"""CARDS at every point of a grid of its parameters."""

from dataclasses import dataclass

import numpy as np

from pathscope.arrays import Bools, Floats, Ints, Progress
from pathscope.fusion.problem import Reduced, check_size
from pathscope.homogeneity.solver.active_set import Graph, make_graph
from pathscope.homogeneity.solver.lla import Loss, Penalty, make_loss, settle
from pathscope.homogeneity.solver.preliminary import Preliminary, dense_estimate, sparse_estimate
from pathscope.homogeneity.solver.segments import gaps, hybrid_pairs, segment
from pathscope.homogeneity.solver.solutions import Solutions
from pathscope.resampling.long_jobs import Pace, run_long_jobs

USE_SPARSE = "Use fewer columns, or the sparse version, which screens them first."
MOST_COLUMNS = 600
POINTS = 40


@dataclass(frozen=True, eq=False)
class Settings:
    penalty: Penalty
    sparse: bool
    seed: int
    preliminary: Floats | None  # given by the user, for every column of X
    ranks: Ints | None  # likewise, each column's place in a given order
    lambda2: float | None  # None: the grid's ratio times lambda1
    lambda_sparse: float | None  # None: lambda1


@dataclass(frozen=True, eq=False)
class Start:
    """The columns that take part, and the estimate that orders them."""

    reduced: Reduced
    estimate: Preliminary
    loss: Loss
    settings: Settings

    @property
    def blocks(self) -> Ints:
        return self.reduced.problem.blocks[self.reduced.columns]

    def segments(self, delta: float) -> Ints:
        ranks = self.settings.ranks
        by = (
            self.estimate.values
            if ranks is None
            else ranks[self.reduced.columns].astype(np.float64)
        )
        return segment(by, self.blocks, delta)


def make_start(reduced: Reduced, settings: Settings, progress: Progress | None = None) -> Start:
    if not settings.sparse:
        check_size(len(reduced.columns), MOST_COLUMNS, "CARDS", USE_SPARSE)
    if settings.preliminary is not None:
        estimate = Preliminary(settings.preliminary[reduced.columns])
    elif settings.sparse:
        estimate = sparse_estimate(reduced, settings.seed, progress)
    else:
        estimate = dense_estimate(reduced)
    if settings.sparse:
        kept = estimate.values != 0
        reduced, estimate = reduced.only(kept), Preliminary(estimate.values[kept])
        instead = "Screening kept that many: use fewer columns."
        check_size(len(reduced.columns), MOST_COLUMNS, "CARDS", instead)
    return Start(reduced, estimate, make_loss(reduced), settings)


def default_lambdas(start: Start, deltas: Floats, progress: Progress | None = None) -> Floats:
    """From where everything is fused down to where little is."""
    loss, values, blocks = start.loss, start.estimate.values, start.blocks
    if not len(values):
        return np.ones(1)
    segments = start.segments(deltas[0])
    graph, _ = _graph(start, segments)
    start_point = loss.point(values)
    reach = loss.curvature * np.abs(start_point[graph.heads] - start_point[graph.tails]).max(
        initial=0.0
    )
    # The first lambda that fuses all, to within a factor of two.
    null = loss.point(0 * values)
    top = np.abs(loss.score(null)).sum() or 1.0
    loss.minimise(graph, np.full(len(graph.heads), 2 * top), null)
    fewest = len(np.unique(null[: len(values)]))
    for halvings in range(30):
        if progress:
            progress(halvings / 30)
        if not loss.minimise(graph, np.full(len(graph.heads), top / 2), null):
            break
        if len(np.unique(null[: len(values)])) > fewest:
            break
        top /= 2
    folded = start.settings.penalty.zero_from < np.inf
    top = max(top, reach) if folded else top
    widths = gaps(values, blocks)
    bottom = loss.curvature * np.median(widths if len(widths) else np.abs(values)) / 2
    if not folded and deltas[-1] > 0:
        bottom /= np.bincount(blocks).max()
    return np.geomspace(top, np.clip(bottom, top * 1e-5, top / 30), POINTS)


def solve_grid(start: Start, axes: dict[str, Floats], progress: Progress | None) -> Solutions:
    ratios, deltas, lambdas = axes.values()
    reduced, p = start.reduced, len(start.reduced.columns)
    graphs = [_graph(start, start.segments(delta)) for delta in deltas]
    # With no pair inside a segment the ratio has nothing to act on, so one row serves all.
    rows = [(i, j) for i, j in np.ndindex(len(ratios), len(deltas)) if not i or graphs[j][1].any()]

    def row(at: tuple[int, int], progress: Progress | None) -> tuple[Floats, Floats]:
        return _descend(start, *graphs[at[1]], ratios[at[0]], lambdas, Pace(progress))

    cells = reduced.Z.size if p < 100 else 10 * p * p
    done = dict(zip(rows, run_long_jobs(row, rows, cells, progress), strict=True))
    grid = [[done.get((i, j), done[0, j]) for j in range(len(deltas))] for i in range(len(ratios))]
    points, converged = (np.array([[row[k] for row in layer] for layer in grid]) for k in (0, 1))
    values = points[..., :p]
    free = reduced.original_free(values, points[..., p:])
    return Solutions(reduced.columns, values, free, converged > 0, start.settings.sparse)


def _graph(start: Start, segments: Ints) -> tuple[Graph, Bools]:
    """The edges to zero come last. Also return which of the others are within a segment."""
    heads, tails, within = hybrid_pairs(segments, start.blocks)
    if start.settings.sparse:
        heads = np.append(heads, np.arange(len(segments)))
        tails = np.append(tails, np.full(len(segments), start.loss.size))
    return make_graph(heads, tails, start.loss.size), within


def _descend(
    start: Start, graph: Graph, within: Bools, ratio: float, lambdas: Floats, pace: Pace
) -> tuple[Floats, Floats]:
    """The values and free coefficients at each lambda1, and whether they converged."""
    loss, settings, p = start.loss, start.settings, len(start.reduced.columns)
    points = np.full((len(lambdas), p + start.reduced.basis.shape[1]), np.nan)
    converged = np.zeros(len(lambdas))
    origin, warm = loss.point(start.estimate.values), loss.point(np.zeros(p))
    for k, lam in enumerate(lambdas):
        pace(k / len(lambdas))
        by_edge = np.full(
            len(graph.heads), lam if settings.lambda_sparse is None else settings.lambda_sparse
        )
        lambda2 = ratio * lam if settings.lambda2 is None else settings.lambda2
        by_edge[: len(within)] = np.where(within, lambda2, lam)
        settled = settle(loss, graph, settings.penalty, by_edge, origin, warm, pace.again)
        if settled is None:
            break
        point, converged[k] = settled
        points[k] = np.append(point[:p], loss.free(point))
    return points, converged
