"""How often each pair of columns shares a coefficient, at one setting of a fusion method."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import sparse

from pathscope.arrays import Floats, Ints
from pathscope.errors import InputError, listing
from pathscope.fusion.grouped import GroupedFit, estimated_in, reduced_of
from pathscope.fusion.panel import check_can_split
from pathscope.fusion.problem import FusionProblem

Grouping = tuple[Ints, Floats]
"""The columns that are in some group, and values that are equal within a group."""


def halved_within(problem: FusionProblem) -> Floats:
    """Each class is halved on its own, and in a panel each unit."""
    classes, panel = problem.family.strata(problem.y), problem.panel
    if panel is None:
        return classes
    check_can_split(problem, "Stability")
    units, unit_of = len(panel.units), panel.unit_of
    least = 2 * (len(panel.predictors) + panel.has_intercepts + 1)
    if len(short := np.flatnonzero(np.bincount(unit_of, minlength=units) < least)):
        raise InputError(
            f"Stability halves each unit's rows, so every unit needs at least {least}, unlike "
            f"{listing([panel.units[u] for u in short])}."
        )
    return 2 * unit_of + classes


def _times_together(groupings: Sequence[Grouping], blocks: Ints) -> sparse.csr_array:
    """Above the diagonal."""
    columns, groups, total = [], [], 0
    for members, values in groupings:
        distinct, labels = np.unique(blocks[members] + 1j * values, return_inverse=True)
        columns.append(members)
        groups.append(total + labels)
        total += len(distinct)
    places = np.concatenate(columns), np.concatenate(groups)
    member = sparse.csr_array(
        (np.ones(len(places[0]), dtype=np.int64), places), shape=(len(blocks), max(total, 1))
    )
    return sparse.triu(member @ member.T, 1, format="csr")


def pairs_table(fit: GroupedFit, found: Sequence[Grouping]) -> pd.DataFrame:
    problem = reduced_of(fit).problem
    own = (estimated_in(fit), fit.labels[estimated_in(fit)].astype(float))
    # One matrix for both: twice the count, plus one for a pair of the fit itself.
    both = 2 * _times_together(found, problem.blocks) + _times_together([own], problem.blocks)
    both = both.tocoo()
    order = np.lexsort((both.col, both.row, -(both.data // 2)))
    first, second, code = both.row[order], both.col[order], both.data[order]
    names = np.array(problem.member_names, dtype=object)
    table = pd.DataFrame(
        {
            "first": names[first],
            "second": names[second],
            "share": code // 2 / len(found),
            "in_fit": code % 2 == 1,
        }
    )
    if problem.panel:
        predictors = np.array(problem.panel.predictors, dtype=object)
        table.insert(0, "predictor", predictors[problem.blocks[first]])
    return table
