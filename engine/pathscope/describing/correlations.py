"""Correlations of each pair of columns, on the rows that have both."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd

from pathscope.arrays import Floats, Ints
from pathscope.describing.cohort import Cohort
from pathscope.describing.variables import Variable
from pathscope.errors import InputError, check_choice, count
from pathscope.resampling.workers import BLAS

METHODS = {"pearson": "Pearson", "spearman": "Spearman"}
MOST_DRAWN, MOST_SEARCHED = 40, 1000
_LEAST_ROWS = 3
_BLOCK_CELLS = 2_000_000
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

    def only(self, names: Collection[str]) -> "Correlations":
        places = [j for j, variable in enumerate(self.variables) if variable.name in names]
        at, variables = np.ix_(places, places), tuple(self.variables[j] for j in places)
        return replace(self, variables=variables, r=self.r[at], n=self.n[at])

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
    columns = [variable.numbers for variable in variables]
    with BLAS.held():  # on a busy computer, threads make these thin products many times slower
        r, n = (_pearson if method == "pearson" else _spearman)(columns, cohort.weights)
    is_weighted = cohort.weights is not None
    return Correlations(tuple(variables), method, r, n, is_weighted, len(everything))


def _most_correlated(
    variables: Sequence[Variable], weights: Floats | None, most: int
) -> list[Variable]:
    r, n = _pearson([variable.numbers for variable in variables], weights)
    # Less what chance gives, or columns with few values would come first.
    beyond_chance = np.nansum(r**2 - 1 / np.maximum(n - 1, 1), axis=1)
    return [variables[j] for j in np.sort(np.argsort(-beyond_chance, kind="stable")[:most])]


def _pearson(columns: Sequence[Floats], weights: Floats | None) -> tuple[Floats, Ints]:
    """The correlations among the columns, and how many rows each pair has."""
    w = np.ones(len(columns[0])) if weights is None else weights
    # Centred and scaled, so that the sums below neither cancel nor overflow.
    seen = (column[~np.isnan(column)] for column in columns)
    scaling = np.array([(x.mean(), np.ptp(x) or 1.0) if len(x) else (0.0, 1.0) for x in seen])
    # Entry (i, j) of each sums over the rows of i where j is present too.
    pairs, total, sums, squares, products = np.zeros((5, len(columns), len(columns)))
    step = max(_BLOCK_CELLS // len(columns), len(columns))
    for rows in (slice(start, start + step) for start in range(0, len(w), step)):
        scores = (np.array([column[rows] for column in columns]) - scaling[:, :1]) / scaling[:, 1:]
        gaps = np.isnan(scores)
        scores[gaps] = 0
        present, weighted = 1.0 - gaps, scores * w[rows]
        pairs += present @ present.T
        total += (present * w[rows]) @ present.T
        sums += weighted @ present.T
        squares += (weighted * scores) @ present.T
        products += weighted @ scores.T
    n = pairs.astype(np.int64)
    with np.errstate(divide="ignore", invalid="ignore"):
        spread = squares - sums**2 / total
        spread[~(spread > _ROUNDING * squares)] = np.nan
        r = (products - sums * sums.T / total) / np.sqrt(spread * spread.T)
    r = np.where(n >= _LEAST_ROWS, np.clip((r + r.T) / 2, -1, 1), np.nan)
    np.fill_diagonal(r, np.round(r.diagonal()))
    return r, n


def _spearman(columns: Sequence[Floats], weights: Floats | None) -> tuple[Floats, Ints]:
    """As `_pearson`, of ranks. Two columns with different gaps are ranked in their shared rows."""
    w = np.ones(len(columns[0])) if weights is None else weights
    codes = [np.unique(np.fmin(column, np.inf), return_inverse=True)[1] for column in columns]
    present = [~np.isnan(column) for column in columns]
    ranks = [
        np.where(has, _ranks(own, w * has), np.nan) for own, has in zip(codes, present, strict=True)
    ]
    r, n = _pearson(ranks, weights)
    for i, j in combinations(range(len(columns)), 2):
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
