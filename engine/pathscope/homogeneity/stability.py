"""How often each pair of columns shares a coefficient, at one point of a path or surface."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Floats, Progress, share_of
from pathscope.errors import InputError
from pathscope.fusion.grouped import estimated_in
from pathscope.fusion.pairs import Grouping, halved_within, pairs_table
from pathscope.fusion.problem import FusionProblem, Reduced, reduce
from pathscope.homogeneity.cards import CardsSurface, start_of
from pathscope.homogeneity.fit import FusionFit
from pathscope.homogeneity.solver import cards_grid
from pathscope.homogeneity.solver.pursuit import Pursuit
from pathscope.resampling.long_jobs import Pace
from pathscope.resampling.subsamples import on_subsamples, with_counts


def fusion_shares(
    fit: FusionFit, problem: FusionProblem, resamples: int, seed: int, progress: Progress | None
) -> pd.DataFrame:
    surface = fit.surface
    solve: Callable[[Reduced, Progress | None], Grouping] = partial(
        _pursuit, at=dict(fit.parameters)
    )
    if isinstance(surface, CardsSurface):
        axes = zip(surface.axes.items(), fit.index, strict=True)
        point = {name: grid[[i]] for (name, grid), i in axes}
        solve = partial(_cards, settings=start_of(surface).settings, point=point)

    def grouping(rows: Bools, progress: Progress | None) -> Grouping:
        part = problem.split(rows)[0]
        if part.family.has_classes and np.ptp(part.y) == 0:
            raise InputError("Half of the rows have only one class.")
        return solve(reduce(part), progress)

    cells = max(problem.X.size, 10 * len(estimated_in(fit)) ** 2)
    found = on_subsamples(
        grouping, halved_within(problem), cells, resamples, seed, progress, problem.clusters
    )
    return with_counts(pairs_table(fit, found), failed_resamples=resamples - len(found))


def _pursuit(reduced: Reduced, progress: Progress | None, at: dict[str, float]) -> Grouping:
    """With no cap on the groups: to drop the halves that have many would flatter the rest."""
    pursuit = Pursuit(reduced, Pace(progress).again)
    shift = pursuit.shifts(at["lambda0"], at["lambda2"])[-1]
    values = pursuit.on_grid(shift, np.array([float(at["lambda1"])]), len(shift))[0]
    if np.isnan(values).any():
        raise InputError("On half of the rows the path ends before this penalty: use a larger one.")
    return reduced.columns, values


def _cards(
    reduced: Reduced,
    progress: Progress | None,
    settings: cards_grid.Settings,
    point: dict[str, Floats],
) -> Grouping:
    """The preliminary order and any screening are redone too."""
    start = cards_grid.make_start(reduced, settings, share_of(progress, 0, 0.5))
    solutions = cards_grid.solve_grid(start, point, share_of(progress, 0.5, 1))
    if not solutions.converged.all():
        raise InputError("The fit does not converge on half of the rows: use a larger penalty.")
    values = solutions.values[0, 0, 0]
    kept = (values != 0) | (not settings.sparse)
    return solutions.columns[kept], values[kept]
