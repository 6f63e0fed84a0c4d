"""How often each pair of columns is in one mixture, at one pair of budgets."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pathscope.arrays import Progress
from pathscope.fusion.problem import FusionProblem
from pathscope.fusion.stability import Grouping, pairs_table, refit_subsamples
from pathscope.mixtures.solution import MixtureSolution, short_search
from pathscope.mixtures.solver.search import Cell
from pathscope.resampling.subsamples import with_counts


def pair_stability(
    solution: MixtureSolution,
    cell: Cell,
    own: Grouping,
    resamples: int,
    seed: int,
    progress: Progress | None,
) -> pd.DataFrame:
    """Search subsamples at one cell's budgets. The rows held out by a split take no part."""
    problem, grid, (row, column) = solution.problem, solution.settings, cell
    settings = replace(grid, n_groups=grid.n_groups[[row]], n_nonzero=grid.n_nonzero[[column]])

    def solve(part: FusionProblem, progress: Progress | None) -> tuple[Grouping, bool]:
        search = short_search(part, settings, progress)
        values = search.values()[0, 0]
        return (np.flatnonzero(values), values[values != 0]), search.is_done

    found = refit_subsamples(problem, solve, problem.X.size, resamples, seed, progress)
    return with_counts(
        pairs_table(problem, own, [groups for groups, _ in found]),
        failed_resamples=resamples - len(found),
        unproved_resamples=sum(not is_proved for _, is_proved in found),
    )
