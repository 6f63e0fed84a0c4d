"""The fits at every point of a grid, as arrays, with the problem that they solve."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from pathscope.arrays import Bools, Floats, Frozen, Ints, Progress, share_of
from pathscope.fusion.problem import FusionProblem
from pathscope.fusion.scores import deviances
from pathscope.homogeneity.preliminary import cards_grid
from pathscope.homogeneity.solver.cards_grid import CardsGrid, CardsSettings
from pathscope.homogeneity.solver.pursuit_grid import PursuitGrid
from pathscope.lazy import lazy_property
from pathscope.models.sample import Sample

Index = tuple[int, int, int]


@dataclass(frozen=True, eq=False)
class GridSolution(Frozen, ABC):
    """The arrays' first three axes are the grid's, lambda1 last. NaN marks a point with no fit."""

    problem: FusionProblem
    axes: dict[str, Floats]
    columns: Ints  # the other columns of X have coefficient 0
    values: Floats  # what is fused: coefficients over column weights
    free: Floats  # the intercept, then the covariates' coefficients
    converged: Bools

    @abstractmethod
    def refit(self, problem: FusionProblem, progress: Progress | None) -> "GridSolution":
        """The same method on the same grid, for other rows or another response."""

    @property
    def sparse(self) -> bool:
        """Whether a value of 0 is no group, and costs no degree of freedom."""
        return False

    @property
    def exists(self) -> Bools:
        """Whether each point of the grid has a fit."""
        return ~np.isnan(self.values.sum(axis=-1) + self.free.sum(axis=-1))

    @lazy_property
    def n_groups(self) -> Floats:
        total = np.where(self.exists, 0.0, np.nan)
        for ranked, is_new in self._sorted_blocks():
            total += (is_new & ((ranked != 0) | (not self.sparse))).sum(axis=-1)
        total.setflags(write=False)
        return total

    @lazy_property
    def deviance(self) -> Floats:
        deviance = self.deviance_on(self.problem.sample)
        deviance.setflags(write=False)
        return deviance

    def deviance_on(self, sample: Sample) -> Floats:
        """Each fit's deviance on any rows of the same columns."""
        coef = self.values * self.problem.column_weights[self.columns]
        return deviances(sample, self.columns, coef, self.free)

    def log_groupings(self) -> Floats:
        """The log of the number of ways to deal the columns into groups of each fit's sizes."""
        total = np.where(self.exists, 0.0, np.nan)
        for _, is_new in self._sorted_blocks():
            place = np.arange(1, is_new.shape[-1] + 1)
            place_in_group = place + 1 - np.maximum.accumulate(place * is_new, axis=-1)
            total += np.log(place / place_in_group).sum(axis=-1)
        return total

    def point(self, index: Index) -> dict[str, float]:
        """The value of each axis at one position of the grid."""
        pairs = zip(self.axes.items(), index, strict=True)
        return {name: float(values[i]) for (name, values), i in pairs}

    def parameters(self, index: Index) -> dict[str, float]:
        """The parameters of the objective at one position of the grid."""
        return self.point(index)

    def _sorted_blocks(self) -> Iterator[tuple[Floats, Bools]]:
        """Each block's values in order, and where a group begins."""
        blocks = self.problem.blocks[self.columns]
        for block in np.unique(blocks):
            ranked = np.sort(self.values[..., blocks == block])
            yield ranked, np.diff(ranked, prepend=-np.inf) > 0


@dataclass(frozen=True, eq=False)
class PursuitSolution(GridSolution):
    max_groups: int

    def refit(self, problem: FusionProblem, progress: Progress | None) -> "PursuitSolution":
        return solve_pursuit(problem, self.max_groups, self.axes, progress)


@dataclass(frozen=True, eq=False)
class CardsSolution(GridSolution):
    grid: CardsGrid

    def refit(self, problem: FusionProblem, progress: Progress | None) -> "CardsSolution":
        return solve_cards(problem, self.grid.settings, self.axes, progress)

    @property
    def sparse(self) -> bool:
        return self.grid.settings.sparse

    def parameters(self, index: Index) -> dict[str, float]:
        (ratio, delta, lambda1), settings = self.point(index).values(), self.grid.settings
        lambda2 = ratio * lambda1 if settings.lambda2 is None else settings.lambda2
        parameters = {"delta": delta, "lambda1": lambda1, "lambda2": lambda2}
        if settings.sparse:
            given = settings.lambda_sparse
            parameters["lambda_sparse"] = lambda1 if given is None else given
        return parameters


def solve_pursuit(
    problem: FusionProblem, max_groups: int, axes: dict[str, Floats], progress: Progress | None
) -> PursuitSolution:
    """Grouping pursuit on a grid. A parameter that `axes` lacks gets its default values."""
    data = problem.residualized
    axes, values = PursuitGrid(data, max_groups, progress).solve(axes)
    free, converged = data.free_coef(data.columns, values), ~np.isnan(values.sum(axis=-1))
    return PursuitSolution(problem, axes, data.columns, values, free, converged, max_groups)


def solve_cards(
    problem: FusionProblem,
    settings: CardsSettings,
    axes: dict[str, Floats] | Callable[[CardsGrid, Progress | None], dict[str, Floats]],
    progress: Progress | None,
) -> CardsSolution:
    """CARDS from its preliminary estimate onwards. `axes` may be a function of that estimate."""
    screened = 0.5 if settings.sparse else 0.0  # the share of the work
    grid = cards_grid(problem, settings, share_of(progress, 0, screened))
    if callable(axes):
        axes = axes(grid, share_of(progress, screened, screened + 0.05))
    arrays = grid.solve(axes, share_of(progress, screened + 0.05, 1))
    return CardsSolution(problem, axes, grid.data.columns, *arrays, grid)
