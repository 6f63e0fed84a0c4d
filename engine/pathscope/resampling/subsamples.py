"""Refit on subsamples of half the rows, in complementary pairs, for stability selection.

They vary about the whole sample as much as bootstrap resamples do, but repeat no row: a copy
would leak into the folds of a method that cross-validates inside. Every loss is a mean over
rows, so a penalty shrinks as much on a half as on the whole.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np
import pandas as pd

from pathscope.arrays import MOST_RESAMPLES, Bools, Floats, Ints, Progress, whole_number
from pathscope.data.clusters import cluster_strata, n_clusters
from pathscope.errors import InputError
from pathscope.resampling.long_jobs import run_long_jobs

Found = TypeVar("Found")

_LEAST_HALVED = 6


def half_sample(strata: Floats, seed: int, draw: int, clusters: Ints | None = None) -> Bools:
    """Half of every stratum. Draws 0 and 1 are each other's complement, as are 2 and 3."""
    if clusters is not None:
        # Finer strata would pair the clusters off, and the halves would differ too little.
        shares = cluster_strata(strata, clusters)
        return half_sample(np.where(shares % 1 == 0, shares, 0.5), seed, draw)[clusters]
    # RandomState's stream, unlike a Generator's, is the same in every NumPy release.
    order = np.random.RandomState([seed, draw // 2]).permutation(len(strata))
    order = order[np.argsort(strata[order], kind="stable")]
    rows = np.zeros(len(strata), dtype=bool)
    rows[order[draw % 2 :: 2]] = True
    return rows


def random_subset(n: int, size: Callable[[int], int], seed: int, clusters: Ints | None) -> Bools:
    """The rows of `size(k)` of the k clusters, or of that many rows."""
    drawn = np.arange(n) if clusters is None else clusters
    k = n_clusters(drawn)
    return (np.random.RandomState(seed % 2**32).permutation(k) < size(k))[drawn]


def on_subsamples(
    refit: Callable[[Bools, Progress | None], Found],
    strata: Floats,
    cells: int,
    resamples: int,
    seed: int,
    progress: Progress | None,
    clusters: Ints | None = None,
) -> list[Found]:
    """What `refit` finds on each subsample, leaving out those on which it raises an InputError."""
    resamples, seed = (
        whole_number(resamples, "resamples", 1, MOST_RESAMPLES),
        whole_number(seed, "seed", 0),
    )
    if seed >= 2**32:
        raise InputError(f"seed must be below 2**32, not {seed}.")
    size, noun = (len(strata), "rows") if clusters is None else (n_clusters(clusters), "clusters")
    if size < _LEAST_HALVED:
        raise InputError(
            f"Stability needs at least {_LEAST_HALVED} {noun} to halve, but there are {size}."
        )

    def job(draw: int, progress: Progress | None) -> Found | InputError:
        try:
            return refit(half_sample(strata, seed, draw, clusters), progress)
        except InputError as error:
            return InputError(str(error))  # without the frames, which hold the half's data

    return fitted_resamples(run_long_jobs(job, range(resamples), cells, progress))


def fitted_resamples(results: Sequence[Found | InputError]) -> list[Found]:
    found = [result for result in results if not isinstance(result, InputError)]
    if not found:
        [(cause, _)] = Counter(map(str, results)).most_common(1)
        raise InputError(f"No resample could be fitted. {cause}")
    return found


def with_counts(table: pd.DataFrame, **counts: int) -> pd.DataFrame:
    """Add counts to a table as columns, and in `attrs` too, since it may have no rows."""
    table = table.assign(**counts)
    table.attrs.update(counts)
    return table
