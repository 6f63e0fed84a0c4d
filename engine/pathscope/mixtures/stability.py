"""The mixtures of a subsample, at one pair of budgets."""

from dataclasses import replace

import numpy as np

from pathscope.arrays import Progress
from pathscope.fusion.problem import FusionProblem
from pathscope.fusion.stability import Grouping
from pathscope.mixtures.solution import short_search
from pathscope.mixtures.solver.search import Cell, SearchSettings


def mixture_grouping(
    grid: SearchSettings, cell: Cell, problem: FusionProblem, progress: Progress | None
) -> Grouping:
    """The mixtures that a short search finds at the budgets of one cell of the `grid`."""
    settings = replace(grid, n_groups=grid.n_groups[[cell[0]]], n_nonzero=grid.n_nonzero[[cell[1]]])
    search = short_search(problem, settings, progress)
    values = search.values()[0, 0]
    return Grouping(np.flatnonzero(values), values[values != 0], search.is_done)
