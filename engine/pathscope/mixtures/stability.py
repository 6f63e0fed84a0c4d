"""How often each pair of columns is in one mixture, at one pair of budgets."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Progress, share_of
from pathscope.fusion.pairs import Grouping, halved_within, pairs_table
from pathscope.fusion.problem import reduce
from pathscope.mixtures.fit import MixtureFit
from pathscope.mixtures.solver.search import Search, Searched
from pathscope.resampling.subsamples import on_subsamples, with_counts


def mixture_shares(
    fit: MixtureFit, searched: Searched, resamples: int, seed: int, progress: Progress | None
) -> pd.DataFrame:
    surface, (row, column) = fit.surface, fit.index
    problem = searched.reduced.problem  # never the rows kept for honest intervals
    settings = replace(
        searched.settings, n_groups=surface.n_groups[[row]], n_nonzero=surface.n_nonzero[[column]]
    )

    def grouping(rows: Bools, progress: Progress | None) -> tuple[Grouping, bool]:
        # A fixed number of nodes instead of seconds, so that the shares can be repeated.
        search = Search(reduce(problem.split(rows)[0]), settings, share_of(progress, 0, 0.7))
        search.first_pass(progress=share_of(progress, 0.7, 1))
        values = search.values()[0, 0]
        return (np.flatnonzero(values), values[values != 0]), search.is_done

    found = on_subsamples(
        grouping,
        halved_within(problem),
        problem.X.size,
        resamples,
        seed,
        progress,
        problem.clusters,
    )
    return with_counts(
        pairs_table(fit, [groups for groups, _ in found]),
        failed_resamples=resamples - len(found),
        unproved_resamples=sum(not is_proved for _, is_proved in found),
    )
