"""Intervals after selection: choose groups on half of the rows, and fit them to the others."""

from dataclasses import replace

import numpy as np

from pathscope.arrays import Progress, share_of, whole_number
from pathscope.data.clusters import n_clusters
from pathscope.errors import InputError
from pathscope.resampling.subsamples import half_sample
from pathscope.selection.group_tests import ROWS_PER_COLUMN, information_in
from pathscope.selection.plain import PlainModel, Split, check_family, fit_groups, most_columns
from pathscope.selection.solution import GroupSolution
from pathscope.selection.solving import solve_path
from pathscope.selection.tuning import tune

FOLDS = 10
_LEAST_ROWS, _LEAST_CLUSTERS = 20, 8
_ROWS_PER_MEASURED_COLUMN = 3


def split_model(solution: GroupSolution, seed: int, progress: Progress | None) -> PlainModel:
    """The plain model, on one half, of the groups that the solution's method picks on the other."""
    problem, sample = solution.problem, solution.sample
    check_family(sample)
    solution.solver.check_selects("a split sample has no choice of groups to test")
    solution.check_unchanged()
    seed = whole_number(seed, "seed", 0, 2**32 - 1)
    if len(sample) < _LEAST_ROWS or (
        sample.clusters is not None and n_clusters(sample.clusters) < _LEAST_CLUSTERS
    ):
        raise InputError(
            f"A split sample needs at least {_LEAST_ROWS} rows, and of any clusters at least "
            f"{_LEAST_CLUSTERS}."
        )
    strata = np.zeros(len(sample)) if sample.balance is None else sample.balance
    chooses = half_sample(strata, seed, 0, sample.clusters)
    first, second = (replace(problem, sample=sample.take(rows)) for rows in (chooses, ~chooses))
    path = solve_path(first, solution.solver, solution.settings, share_of(progress, 0, 0.2))
    clusters = first.sample.clusters
    folds = FOLDS if clusters is None else min(FOLDS, n_clusters(clusters))
    tuned = tune(path, "cv", "min", "deviance", folds, seed, share_of(progress, 0.2, 1)).index

    is_free = problem.group_weights == 0
    is_in = (path.group_norms[: tuned + 1] > 0) | is_free
    columns, owners = problem.members
    sizes = np.array([len(np.unique(columns[present[owners]])) for present in is_in])
    per_column = _ROWS_PER_MEASURED_COLUMN if sample.family.has_variance else ROWS_PER_COLUMN // 2
    room = max(information_in(second.sample)[0] // per_column, is_free[problem.group_of].sum())
    fitting = np.flatnonzero(sizes <= min(room, most_columns(second.sample)))
    if not len(fitting):
        raise InputError(
            "Even the smallest model on the path has too many columns for half of the rows, so a "
            "split sample gives no intervals."
        )
    groups = np.flatnonzero(is_in[fitting[-1]])
    if not len(groups):
        why = "Cross-validation chose no group on half of the rows"
        if fitting[-1] < tuned:
            why = "The first groups to enter have too many columns for half of the rows"
        raise InputError(f"{why}, so the split sample has nothing to give an interval for.")
    chosen = tuple(problem.labels[g] for g in groups if not is_free[g])
    split = Split(seed, len(first.sample), chosen, bool(fitting[-1] < tuned))
    second = second.by_terms()  # sets that overlap are fitted as their members, each once
    return fit_groups(second, np.unique(second.group_of[columns[np.isin(owners, groups)]]), split)
