"""Stability selection: how often each group is chosen in subsamples, at one penalty."""

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Ints, Progress
from pathscope.errors import InputError
from pathscope.resampling.subsamples import on_subsamples, with_counts
from pathscope.selection.solution import GroupSolution
from pathscope.selection.solver.start import make_start


def selection_frequencies(
    path: GroupSolution, index: int, resamples: int, seed: int, progress: Progress | None
) -> pd.DataFrame:
    problem, sample, method = path.problem, path.sample, path.solver
    method.check_selects("there is no choice to repeat on subsamples")
    if path.lambda_max == 0:
        raise InputError("This path has nothing to select, so there is no choice to repeat.")
    # The whole way down, since MCP and SCAD depend on where they come from.
    lambdas = path.lambdas[: index % len(path.lambdas) + 1].copy()
    settings = path.refit_settings(lambdas)

    def chosen(rows: Bools, progress: Progress | None) -> Ints:
        start = make_start(problem.imputed_from(rows), rows)
        if not np.isfinite(start.coef).all():
            raise InputError("The response does not vary in half of the rows.")
        solved = method.solve(start, settings, progress)
        if len(solved.lambdas) < len(lambdas):
            raise InputError("Half of the rows are fitted almost perfectly: use a larger penalty.")
        if not solved.kkt[-1] <= settings.tol:
            raise InputError("The fit does not converge on half of the rows at this penalty.")
        if settings.ridge is None and solved.ridge is not None:  # lambda would change its meaning
            raise InputError(
                "Half of the rows are too few for the garrote's least-squares start: set a ridge."
            )
        points, groups = solved.groups_in()
        return groups[points == len(lambdas) - 1]

    strata = np.zeros(len(sample)) if sample.balance is None else sample.balance
    found = on_subsamples(
        chosen, strata, problem.X.size, resamples, seed, progress, sample.clusters
    )
    counts = np.bincount(np.concatenate(found), minlength=len(problem.labels))
    return frequency_table(path, index, counts, len(found), resamples)


def frequency_table(
    path: GroupSolution, index: int, counts: Ints, fitted: int, tried: int
) -> pd.DataFrame:
    """The penalized groups with their selection frequencies, the most often chosen first."""
    table = pd.DataFrame({"group": list(path.group_labels), "share": counts / fitted})
    table = table.assign(in_fit=path.group_norms[index] > 0)[path.problem.group_weights > 0]
    table = table.sort_values("share", ascending=False, kind="stable", ignore_index=True)
    return with_counts(table, failed_resamples=tried - fitted)
