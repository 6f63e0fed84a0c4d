"""The groups of a subsample, at the parameters of one point of a path or surface."""

from dataclasses import replace

import numpy as np

from pathscope.arrays import Progress
from pathscope.errors import InputError
from pathscope.fusion.problem import FusionProblem
from pathscope.fusion.stability import Grouping
from pathscope.homogeneity.solution import solve_cards
from pathscope.homogeneity.solver.cards_grid import CardsSettings
from pathscope.homogeneity.solver.pursuit import Pursuit
from pathscope.resampling.long_jobs import Pace


def pursuit_grouping(
    at: dict[str, float], problem: FusionProblem, progress: Progress | None
) -> Grouping:
    """The groups that grouping pursuit finds `at` a fit's parameters."""
    pursuit = Pursuit(problem.residualized, Pace(progress).again)
    shift = pursuit.shifts(at["lambda0"], at["lambda2"])[-1]
    # With no cap on the groups: to drop the subsamples that have many would flatter the rest.
    values = pursuit.on_grid(shift, np.array([float(at["lambda1"])]), len(shift))[0]
    if np.isnan(values).any():
        raise InputError("On half of the rows the path ends before this penalty: use a larger one.")
    return Grouping(problem.residualized.columns, values)


def cards_grouping(
    settings: CardsSettings, at: dict[str, float], problem: FusionProblem, progress: Progress | None
) -> Grouping:
    """The groups that CARDS finds `at` a fit's parameters, with the preliminary fit redone."""
    axes = {"ratio": np.ones(1)} | {name: np.array([at[name]]) for name in ("delta", "lambda1")}
    solution = solve_cards(problem, replace(settings, lambda2=at["lambda2"]), axes, progress)
    if not solution.converged.all():
        raise InputError("The fit does not converge on half of the rows: use a larger penalty.")
    values = solution.values[0, 0, 0]
    kept = (values != 0) | (not settings.sparse)
    return Grouping(solution.columns[kept], values[kept])
