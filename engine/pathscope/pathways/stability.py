"""How often each mediator is a pathway on resampled rows."""

from collections import Counter

import numpy as np
import pandas as pd

from pathscope.arrays import Progress
from pathscope.errors import InputError
from pathscope.pathways.solution import MediationSolution
from pathscope.pathways.solver.model import make_model
from pathscope.pathways.solver.residuals import partial_out
from pathscope.pathways.solver.search import search_grid
from pathscope.resampling.bootstrap import resampled_rows
from pathscope.resampling.jobs import run_jobs
from pathscope.resampling.subsamples import fitted_resamples, with_counts


def selection_frequencies(
    solution: MediationSolution, resamples: int, seed: int, progress: Progress | None
) -> pd.DataFrame:
    study, noise, ridge = solution.study, solution.grid.model.noise, solution.grid.model.ridge
    pathways, edges = (np.array([budget]) for budget in solution.grid.budgets(solution.cell))

    def select(draw: int) -> set[int] | InputError:
        rows = resampled_rows(len(study), study.clusters, [seed, draw])
        try:
            resampled = make_model(partial_out(study.take(rows)), noise, ridge)
        except InputError as error:
            return InputError(str(error))
        alpha, beta = search_grid(resampled, pathways, edges)[0, 0]
        return set(alpha).intersection(beta)

    found: list[set[int]] = fitted_resamples(
        run_jobs(select, range(resamples), study.M.size, progress)
    )
    times = Counter(j for pathways in found for j in sorted(pathways)).most_common()
    table = pd.DataFrame(
        [(study.mediators[j], k / len(found)) for j, k in times], columns=["mediator", "share"]
    )
    return with_counts(table, failed_resamples=resamples - len(found))
