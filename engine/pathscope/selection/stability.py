"""How often each group is chosen at one penalty."""

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Floats, Ints, Progress
from pathscope.errors import InputError
from pathscope.resampling.halves import on_halves, with_counts
from pathscope.selection.path import GroupPath, Origin, origin_of
from pathscope.selection.solver.start import make_start


def group_shares(
    path: GroupPath,
    origin: Origin,
    index: int,
    resamples: int,
    seed: int,
    progress: Progress | None,
) -> pd.DataFrame:
    problem, ridge = origin.problem, path.ridge
    if path.lambda_max == 0:
        raise InputError("This path has nothing to select, so there is no choice to repeat.")
    # The whole way down, since MCP and SCAD depend on where they come from.
    lambdas = path.lambdas[: index % len(path.lambdas) + 1].copy()
    settings = origin.for_refits(lambdas, ridge)

    def chosen(rows: Bools, progress: Progress | None) -> Ints:
        start = make_start(problem.imputed_from(rows), rows)
        if not np.isfinite(start.coef).all():
            raise InputError("The response does not vary in half of the rows.")
        solution = origin.method.solve(start, settings, progress)
        if len(solution.lambdas) < len(lambdas):
            raise InputError("Half of the rows are fitted almost perfectly: use a larger penalty.")
        if not solution.kkt[-1] <= settings.tol:
            raise InputError("The fit does not converge on half of the rows at this penalty.")
        if ridge is None and solution.ridge is not None:  # then lambda would mean something else
            raise InputError(
                "Half of the rows are too few for the garrote's least-squares start: set a ridge."
            )
        points, groups = solution.groups_in()
        return groups[points == len(lambdas) - 1]

    strata = np.zeros(len(problem.y)) if problem.balance is None else problem.balance
    found = on_halves(chosen, strata, problem.X.size, resamples, seed, progress, problem.clusters)
    shares = np.bincount(np.concatenate(found), minlength=len(problem.labels)) / len(found)
    return with_counts(shares_table(path, index, shares), failed_resamples=resamples - len(found))


def shares_table(path: GroupPath, index: int, shares: Floats) -> pd.DataFrame:
    """Of the penalized groups, the most often chosen first."""
    table = pd.DataFrame(
        {"group": list(path.group_labels), "share": shares, "in_fit": path.group_norms[index] > 0}
    )[origin_of(path).problem.group_weights > 0]
    return table.sort_values("share", ascending=False, kind="stable", ignore_index=True)
