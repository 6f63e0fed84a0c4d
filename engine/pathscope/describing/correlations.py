"""Correlations of each pair of columns, on the rows that have both."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from pathscope.arrays import Floats, Ints
from pathscope.describing.cohort import Cohort
from pathscope.describing.statistics import moments
from pathscope.describing.variables import Variable
from pathscope.errors import InputError, check_choice, count

METHODS = {"pearson": "Pearson", "spearman": "Spearman"}
MOST_DRAWN, MOST_SEARCHED = 40, 1000
_LEAST_ROWS = 3
_ROUNDING = 1e-11


@dataclass(frozen=True, eq=False)
class Correlations:
    variables: tuple[Variable, ...]
    method: str
    r: Floats  # NaN where a pair has under three rows, or one of the two does not vary in them
    n: Ints  # the rows of each pair
    is_weighted: bool
    among: int  # the number of columns that these were taken from

    @property
    def labels(self) -> list[str]:
        """Each column's label, and for two levels, the one that counts as 1."""
        return [f"{v.label} = {v.levels[1]}" if v.levels else v.label for v in self.variables]

    @property
    def title(self) -> str:
        return f"{'Weighted ' if self.is_weighted else ''}{METHODS[self.method]} correlations"

    @property
    def rows_note(self) -> str:
        pairs = self.n[np.triu_indices(len(self.n), 1)]
        if pairs.min() == pairs.max():
            return f"{self.title} on {count(int(pairs.max()), 'row')} for each pair."
        return f"{self.title} on the rows that each pair has: {pairs.min():,} to {pairs.max():,}."

    def to_frame(self) -> pd.DataFrame:
        names = [variable.name for variable in self.variables]
        return pd.DataFrame(self.r.copy(), names, names)

    def pairs(self) -> pd.DataFrame:
        """A tidy row for each pair: `column`, `other`, `correlation` and `n`."""
        names = np.array([variable.name for variable in self.variables], dtype=object)
        first, second = at = np.triu_indices(len(names), 1)
        found = {"correlation": self.r[at], "n": self.n[at]}
        return pd.DataFrame({"column": names[first], "other": names[second], **found})

    def clustered_order(self) -> Ints:
        """The columns by average linkage on 1 − |r|, with the most alike next to each other.

        The sign is ignored, so that a reversed item stays with its scale.
        """
        from scipy.cluster.hierarchy import leaves_list, linkage

        distances = 1 - np.abs(np.nan_to_num(self.r[np.triu_indices(len(self.r), 1)]))
        return leaves_list(linkage(distances, "average", optimal_ordering=True))


def correlated_variables(cohort: Cohort) -> list[Variable]:
    """The numbers, and the categories of two levels."""
    return [variable for variable in cohort.variables if len(variable.levels) in (0, 2)]


def correlate(cohort: Cohort, method: str, most: int) -> Correlations:
    """The correlations of the cohort's columns, or of the `most` that go best with the others."""
    check_choice("method", method, METHODS)
    variables = everything = correlated_variables(cohort)
    if len(variables) < 2:
        raise InputError("Correlations need two columns that are numbers or have two levels.")
    if len(variables) > most:
        variables = _most_correlated(variables[:MOST_SEARCHED], cohort.weights, most)
    values = np.array([variable.numbers for variable in variables])
    r, n = (_pearson if method == "pearson" else _spearman)(values, cohort.weights)
    is_weighted = cohort.weights is not None
    return Correlations(tuple(variables), method, r, n, is_weighted, len(everything))


def _most_correlated(
    variables: Sequence[Variable], weights: Floats | None, most: int
) -> list[Variable]:
    r, n = _pearson(np.array([variable.numbers for variable in variables]), weights)
    # Less what chance gives, or columns with few values would come first.
    beyond_chance = np.nansum(r**2 - 1 / np.maximum(n - 1, 1), axis=1)
    return [variables[j] for j in np.sort(np.argsort(-beyond_chance, kind="stable")[:most])]


def _pearson(values: Floats, weights: Floats | None) -> tuple[Floats, Ints]:
    """The correlations among the rows of `values`, and how many entries each pair has."""
    w = np.ones(values.shape[1]) if weights is None else weights
    mean, sd, _ = moments(values, weights)
    scores = np.nan_to_num((values - mean[:, None]) / np.where(sd > 0, sd, 1.0)[:, None])
    present = (~np.isnan(values)).astype(np.float64)
    n, weighted = np.rint(present @ present.T).astype(np.int64), scores * w
    # Entry (i, j) sums over the entries of i where j is present too.
    total, sums = (present * w) @ present.T, weighted @ present.T
    squares = (weighted * scores) @ present.T
    with np.errstate(divide="ignore", invalid="ignore"):
        spread = squares - sums**2 / total
        spread[~(spread > _ROUNDING * squares)] = np.nan
        r = (weighted @ scores.T - sums * sums.T / total) / np.sqrt(spread * spread.T)
    r = np.where(n >= _LEAST_ROWS, np.clip((r + r.T) / 2, -1, 1), np.nan)
    np.fill_diagonal(r, np.round(r.diagonal()))
    return r, n


def _spearman(values: Floats, weights: Floats | None) -> tuple[Floats, Ints]:
    """As `_pearson`, of ranks. Two columns with different gaps are ranked in their shared rows."""
    w = np.ones(values.shape[1]) if weights is None else weights
    codes = [np.unique(column, return_inverse=True)[1] for column in values]
    present = ~np.isnan(values)
    ranks = np.array([_ranks(own, w * has) for own, has in zip(codes, present, strict=True)])
    r, n = _pearson(np.where(present, ranks, np.nan), weights)
    for i, j in combinations(range(len(values)), 2):
        if n[i, j] < max(n[i, i], n[j, j]) and not np.isnan(r[i, j]):
            shared = w * (present[i] & present[j])
            first, second = _ranks(codes[i], shared), _ranks(codes[j], shared)
            weighted = first * shared
            product = (weighted @ first) * (second * shared @ second)
            r[i, j] = r[j, i] = np.clip(weighted @ second / np.sqrt(product), -1, 1)
    return r, n


def _ranks(codes: Ints, weights: Floats) -> Floats:
    """Centred midranks: the weight below each value, and half its own, less half of all."""
    held = np.bincount(codes, weights)
    reached = np.cumsum(held)
    return (reached - (held + reached[-1]) / 2)[codes]
