"""How often each group is chosen when the missing values are drawn afresh."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Floats, Ints, Progress, whole_number
from pathscope.data.chained import Chain, Drawing
from pathscope.errors import InputError
from pathscope.models.cox import CoxLoss
from pathscope.models.sample import Sample
from pathscope.resampling.jobs import run_jobs
from pathscope.selection.solution import GroupSolution
from pathscope.selection.solver.start import make_start
from pathscope.selection.stability import frequency_table

_MOST_IMPUTATIONS = 1000


@dataclass(frozen=True, eq=False)
class Imputed:
    """The whole path on every imputation, so that any point of it is a look-up."""

    path: GroupSolution
    imputations: int
    counts: Ints  # (L, J): the imputations in which each group is in the model
    fitted: Ints  # (L,): the imputations whose path reached that point, and converged
    drawing: Drawing

    def frequencies(self, index: int) -> pd.DataFrame:
        if not (fitted := int(self.fitted[index])):
            raise InputError("No imputation could be fitted at this penalty: use a larger one.")
        return frequency_table(self.path, index, self.counts[index], fitted, self.imputations)


def refit_imputed(
    path: GroupSolution, imputations: int, seed: int, progress: Progress | None
) -> Imputed:
    problem, sample, X = path.problem, path.sample, path.sample.columns["X"]
    path.solver.check_selects("there is no choice to repeat on imputations")
    seed = whole_number(seed, "seed", 0)
    whole_number(imputations, "imputations", 2, _MOST_IMPUTATIONS)
    if X.gaps is None:
        raise InputError("Multiple imputation needs the incomplete rows: fit with impute='mean'.")
    method, settings = path.solver, path.refit_settings(path.lambdas)
    auxiliary = np.column_stack([_outcome(sample), sample.weights])
    non_detects = {j: X.non_detects[n] for j, n in enumerate(X.names) if n in X.non_detects}
    sources = problem.by_terms().group_of
    chain = Chain(X.values, X.gaps, sources, auxiliary, sample.clusters, non_detects)

    def chosen(draw: int) -> tuple[Ints, Ints, Bools]:
        drawn = replace(X, values=chain.draw(np.random.default_rng([seed, draw])))
        filled = replace(problem, sample=replace(sample, columns={"X": drawn}))
        solved = method.solve(make_start(filled), settings, None)
        (points, groups), converged = solved.groups_in(), solved.kkt <= settings.tol
        return points[converged[points]], groups[converged[points]], converged

    counts = np.zeros(path.group_norms.shape, dtype=np.int64)
    fitted = np.zeros(len(path.lambdas), dtype=np.int64)
    for points, groups, converged in run_jobs(chosen, range(imputations), problem.X.size, progress):
        counts[points, groups] += 1
        fitted[: len(converged)] += converged
    return Imputed(path, imputations, counts, fitted, chain.drawing(X.names))


def _outcome(sample: Sample) -> Floats:
    """The response, as columns that help to predict gaps: for a time, its status and hazard."""
    response, n = sample.response, len(sample)
    parts = [response.y]
    if response.status is not None:
        parts = [response.status, CoxLoss(response, sample.weights).risks(np.zeros(n)).expected()]
    elif sample.family.output == "class":
        parts = [response.y == k for k in range(1, len(response.outputs))]
    return np.column_stack(parts if response.offset is None else [*parts, response.offset])
