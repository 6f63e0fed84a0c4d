"""The numbers of a first table, as one tidy frame."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Floats
from pathscope.describing.cohort import Cohort
from pathscope.describing.statistics import (
    QUARTILES,
    difference_of_means,
    difference_of_shares,
    moments,
    quantiles,
)
from pathscope.describing.variables import Variable, in_blocks
from pathscope.resampling.workers import BLAS

_OF_NUMBERS = ("mean", "sd", "skewness", "q1", "median", "q3", "min", "max")
_COLUMNS = ["column", "label", "level", "group", "n", "missing", "percent", "mean", "sd"]
_COLUMNS += ["median", "q1", "q3", "min", "max", "skewness", "smd"]


def summarize(cohort: Cohort) -> pd.DataFrame:
    """A row for each variable, level and group, in that order. `Description.to_frame` has more."""
    variables = cohort.tabulated
    numbers = [variable for variable in variables if not variable.levels]
    with BLAS.held():  # on a busy computer, threads make these thin products many times slower
        parts = [_of_numbers(cohort, block) for block in in_blocks(numbers, cohort.n)]
    if categories := [variable for variable in variables if variable.levels]:
        parts.append(_of_categories(cohort, categories))
    frame = pd.concat(parts, ignore_index=True)
    groups = list(cohort.groups)
    lines = [v.name for v in numbers] + [v.name for v in categories for _ in v.levels]
    frame["column"] = [name for name in lines for _ in groups]
    places = pd.Index([variable.name for variable in variables]).get_indexer(frame["column"])
    frame["label"] = np.array([variable.label for variable in variables], dtype=object)[places]
    frame["group"] = groups * (len(frame) // len(groups))
    frame = frame.iloc[np.argsort(places, kind="stable")].reset_index(drop=True)
    return frame.reindex(columns=_COLUMNS)


def _of_numbers(cohort: Cohort, block: Floats) -> pd.DataFrame:
    by_group = []
    for rows in cohort.groups.values():
        values = block if len(rows) == cohort.n else block.take(rows, axis=1)
        weights = None if cohort.weights is None else cohort.weights[rows]
        ends = np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)
        found = *moments(values, weights), *quantiles(values, weights, QUARTILES), *ends
        missing = np.isnan(values).sum(axis=1)
        counts = {"n": len(rows) - missing, "missing": missing}
        by_group.append(counts | dict(zip(_OF_NUMBERS, found, strict=True)))
    stacked = {name: np.array([own[name] for own in by_group]) for name in by_group[0]}
    compared = slice(1, 1 + cohort.compared)
    smd = difference_of_means(stacked["mean"][compared], stacked["sd"][compared])
    columns: dict[str, Any] = {name: values.T.ravel() for name, values in stacked.items()}
    return pd.DataFrame(columns | {"level": "", "smd": smd.repeat(len(by_group))})


def _of_categories(cohort: Cohort, variables: Sequence[Variable]) -> pd.DataFrame:
    size = len(cohort.groups)
    # Each row's group after "Overall". A code of -1 comes round to the last, "Missing".
    group = cohort.split.codes % (size - 1) + 1 if cohort.split else np.zeros(cohort.n, np.int64)

    def totals(variable: Variable, weights: Any) -> np.ndarray:
        """By level and group, with the gaps in the first row."""
        cells = (variable.values.astype(np.int64) + 1) * size + group
        sums = np.bincount(cells, weights, (len(variable.levels) + 1) * size).reshape(-1, size)
        sums[:, 0] = sums.sum(axis=1)
        return sums

    parts, levels = [], list[str]()
    for variable in variables:
        counts = totals(variable, None)
        held = (counts if cohort.weights is None else totals(variable, cohort.weights))[1:]
        with np.errstate(invalid="ignore"):
            shares = held / held.sum(axis=0)
        smd = np.full(held.size, difference_of_shares(shares.T[1 : 1 + cohort.compared]))
        parts.append((counts[1:].ravel(), np.tile(counts[0], len(held)), 100 * shares.ravel(), smd))
        levels += [level for level in variable.levels for _ in range(size)]
    joined = map(np.concatenate, zip(*parts, strict=True))
    columns = dict(zip(("n", "missing", "percent", "smd"), joined, strict=True))
    return pd.DataFrame({"level": levels, **columns})
