"""How often each group is chosen when the missing values are drawn afresh."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Floats, Ints, Progress, whole_number
from pathscope.data.chained import Chain
from pathscope.errors import InputError
from pathscope.models.cox import CoxLoss
from pathscope.resampling.halves import with_counts
from pathscope.resampling.jobs import run_jobs
from pathscope.selection.path import GroupPath, Origin
from pathscope.selection.solver.problem import Problem
from pathscope.selection.solver.start import make_start
from pathscope.selection.stability import shares_table

_MOST_IMPUTATIONS = 1000


@dataclass(frozen=True, eq=False)
class Imputed:
    """The whole path on every imputation, so that any point of it is a look-up."""

    path: GroupPath
    imputations: int
    times: Ints  # (L, J)
    fitted: Ints  # (L,): the imputations whose path reached that point, and converged

    def shares(self, index: int) -> pd.DataFrame:
        if not (fitted := int(self.fitted[index])):
            raise InputError("No imputation could be fitted at this penalty: use a larger one.")
        table = shares_table(self.path, index, self.times[index] / fitted)
        return with_counts(table, failed_resamples=self.imputations - fitted)


def refit_imputed(
    path: GroupPath, origin: Origin, imputations: int, seed: int, progress: Progress | None
) -> Imputed:
    problem, seed = origin.problem, whole_number(seed, "seed", 0)
    whole_number(imputations, "imputations", 2, _MOST_IMPUTATIONS)
    if problem.gaps is None:
        raise InputError("Multiple imputation needs the incomplete rows: fit with impute='mean'.")
    settings = origin.for_refits(path.lambdas, path.ridge)
    helpers = np.column_stack([_outcome(problem), problem.weights])
    chain = Chain(problem.X, problem.gaps, problem.group_of, helpers, problem.clusters)

    def chosen(draw: int) -> tuple[Ints, Ints, Bools]:
        filled = replace(problem, X=chain.draw(np.random.default_rng([seed, draw])))
        solution = origin.method.solve(make_start(filled), settings, None)
        (points, groups), converged = solution.groups_in(), solution.kkt <= settings.tol
        return points[converged[points]], groups[converged[points]], converged

    times = np.zeros(path.group_norms.shape, dtype=np.int64)
    fitted = np.zeros(len(path.lambdas), dtype=np.int64)
    for points, groups, converged in run_jobs(chosen, range(imputations), problem.X.size, progress):
        times[points, groups] += 1
        fitted[: len(converged)] += converged
    return Imputed(path, imputations, times, fitted)


def _outcome(problem: Problem) -> Floats:
    """The response as predictors of the gaps. For a time, its status and cumulative hazard."""
    response, n = problem.response, len(problem.y)
    parts = [response.y]
    if response.status is not None:
        parts = [response.status, CoxLoss(response, problem.weights).risks(np.zeros(n)).expected()]
    elif problem.family.output == "class":
        parts = [response.y == k for k in range(1, len(response.outputs))]
    return np.column_stack(parts if response.offset is None else [*parts, response.offset])
