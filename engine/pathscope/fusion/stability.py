"""How often each pair of columns shares a coefficient, at one setting of a fusion method."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from pathscope.arrays import Bools, Floats, Ints, Progress
from pathscope.errors import InputError, listing
from pathscope.fusion.problem import FusionProblem
from pathscope.resampling.subsamples import on_subsamples, with_counts


class Grouping(NamedTuple):
    columns: Ints  # those that are in some group
    values: Floats  # equal within a group
    is_proved: bool | None = None  # None if the method offers no proof


Regroup = Callable[[FusionProblem, Progress | None], Grouping]
"""Fits a subsample at the settings of the fit whose stability is wanted."""


def pair_stability(
    problem: FusionProblem,
    own: Grouping,
    regroup: Regroup,
    resamples: int,
    seed: int,
    progress: Progress | None,
) -> pd.DataFrame:
    """The table of `GroupedFit.stability`, for a fit of `problem` with its `own` grouping."""

    def job(rows: Bools, progress: Progress | None) -> Grouping:
        part = problem.take(rows)
        if part.family.has_classes and np.ptp(part.sample.y) == 0:
            raise InputError("Half of the rows have only one class.")
        return regroup(part, progress)

    cells, clusters = max(problem.X.size, 10 * len(own.columns) ** 2), problem.sample.clusters
    found = on_subsamples(job, _strata(problem), cells, resamples, seed, progress, clusters)
    counts = {"failed_resamples": resamples - len(found)}
    if found[0].is_proved is not None:
        counts["unproved_resamples"] = sum(not grouping.is_proved for grouping in found)
    return with_counts(_pairs_table(problem, own, found), **counts)


def _strata(problem: FusionProblem) -> Floats:
    """Each row's stratum: a class is halved on its own, and in a panel so is a unit."""
    balance, panel = problem.sample.balance, problem.panel
    classes = np.zeros(len(problem.sample)) if balance is None else balance
    if panel is None:
        return classes
    panel.check_can_resample("Stability")
    units, unit_of = len(panel.units), panel.unit_of
    least = 2 * (len(panel.predictors) + panel.has_intercepts + 1)
    if len(short := np.flatnonzero(np.bincount(unit_of, minlength=units) < least)):
        raise InputError(
            f"Stability halves each unit's rows, so every unit needs at least {least}, unlike "
            f"{listing([panel.units[u] for u in short])}."
        )
    return 2 * unit_of + classes


def _times_together(groupings: Sequence[Grouping], blocks: Ints) -> sparse.csr_array:
    """For each pair of columns, above the diagonal, how many groupings have both in one group."""
    columns, groups, total = [], [], 0
    for members, values, _ in groupings:
        distinct, labels = np.unique(blocks[members] + 1j * values, return_inverse=True)
        columns.append(members)
        groups.append(total + labels)
        total += len(distinct)
    places = np.concatenate(columns), np.concatenate(groups)
    member = sparse.csr_array(
        (np.ones(len(places[0]), dtype=np.int64), places), shape=(len(blocks), max(total, 1))
    )
    return sparse.triu(member @ member.T, 1, format="csr")


def _pairs_table(problem: FusionProblem, own: Grouping, found: Sequence[Grouping]) -> pd.DataFrame:
    """Each pair that the fit's `own` grouping or any of those `found` has, most frequent first."""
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
