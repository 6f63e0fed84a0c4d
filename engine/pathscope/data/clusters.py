"""Clusters: sets of rows, such as one subject's, that need not be independent of each other."""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from pathscope.arrays import Bools, Floats, Ints, row_labels, row_number
from pathscope.errors import InputError, count
from pathscope.notices import STACKED, Remedy, warning, warning_about

FEW_CLUSTERS = 10
_MOST_INTRACLASS = 0.99
_LEAST_COPIED, _COMPARED_COLUMNS = 25, 5


def as_clusters(labels: Any, n: int, kept: Bools) -> Ints | None:
    """Number the clusters of the `kept` rows from 0. None if no two rows share one."""
    if labels is None:
        return None
    clusters = pd.factorize(row_labels(labels, "clusters", n))[0]
    if (unknown := kept & (clusters < 0)).any():
        row = row_number(labels, unknown.argmax())
        raise InputError(f"clusters has a missing value in row {row:,}.")
    if np.ptp(clusters[kept]) == 0:
        raise InputError(
            "Every row is in the same cluster, so there is nothing to compare it with. "
            "Choose the column that names each row's subject or site."
        )
    return clusters_among(clusters, kept)


def clusters_among(clusters: Ints | None, rows: Any) -> Ints | None:
    """The clusters of some rows, numbered afresh."""
    if clusters is None:
        return None
    numbers, distinct = pd.factorize(clusters[rows])
    return None if len(distinct) == len(numbers) else numbers.astype(np.int64)


def n_clusters(clusters: Ints) -> int:
    return int(clusters.max()) + 1


def cluster_sums(values: Floats, clusters: Ints) -> Floats:
    """Add up the first axis within each cluster."""
    n = len(clusters)
    return sparse.csr_array((np.ones(n), (clusters, np.arange(n)))) @ values


def cluster_means(values: Floats, clusters: Ints) -> Floats:
    """The mean of each column in each cluster."""
    return cluster_sums(values, clusters) / np.bincount(clusters)[:, None]


def intraclass_correlation(residual: Floats, clusters: Ints) -> float:
    """The intraclass correlation, by one-way analysis of variance."""
    n, sizes = len(residual), np.bincount(clusters)
    means = np.bincount(clusters, residual) / sizes
    within = ((residual - means[clusters]) ** 2).sum() / (n - len(sizes))
    between = sizes @ means**2 / max(len(sizes) - 2, 1)
    own = max(between - within, 0.0) * (len(sizes) - 1) / (n - sizes @ sizes / n)
    return min(float(own / (own + within)), _MOST_INTRACLASS) if own > 0 else 0.0


def quasi_demeaned(values: Floats, clusters: Ints, icc: float) -> Floats:
    """Take from each column as much of its clusters' means as makes such noise independent."""
    sizes = np.bincount(clusters)
    taken = (1 - np.sqrt((1 - icc) / (1 - icc + sizes * icc))) / sizes
    return values - (cluster_sums(values, clusters) * taken[:, None])[clusters]


def rows_by_cluster(clusters: Ints, places: Ints | None = None) -> list[Ints]:
    """The row numbers of each cluster, in the order of `places` or else of the table."""
    order = np.lexsort((np.arange(len(clusters)) if places is None else places, clusters))
    return np.split(order, np.bincount(clusters).cumsum()[:-1])


def cluster_strata(strata: Floats, clusters: Ints) -> Floats:
    """Each cluster's mean stratum: sorted by it, mixed clusters lie between the pure ones."""
    return np.bincount(clusters, strata) / np.bincount(clusters)


def independence_notices(clusters: Ints | None, y: Floats, X: Floats) -> list[str]:
    """Where the rows, or their clusters, are less evidence than their number suggests."""
    if clusters is None:
        return _copied_rows(y.reshape(len(y), -1)[:, 0], X[:, :_COMPARED_COLUMNS])
    if n_clusters(clusters) >= FEW_CLUSTERS:
        return []
    text = (
        f"There are only {n_clusters(clusters)} clusters, so folds, tests and intervals rest on "
        "very little. If they are a few sites or batches, adjust for them instead."
    )
    return [warning(text)]


def _copied_rows(y: Floats, X: Floats) -> list[str]:
    """Ties come in all numbers, but copies of a table make most values occur equally often."""
    copies = _usual_copies(y)
    if copies is None and len(np.unique(y[:1000])) < _LEAST_COPIED:
        # Classes tie anyway, so look at them beside the most varied of a few columns.
        varied = max(X.T, key=lambda column: len(np.unique(column[:1000])))
        copies = _usual_copies(varied + np.pi * y)
    if copies is None:
        return []
    text = (
        f"Most rows seem to be in the table {copies} times or more, as when imputations are on top "
        "of each other. Counted as independent, they make everything look far surer than it is. "
        "Use one copy, or pool imputations in planned mediation."
    )
    return [warning_about(STACKED, text)]


def _usual_copies(values: Floats) -> int | None:
    # Were half of the rows copies, so many random ones would hold about 25 pairs.
    n = len(values)
    some = values[np.random.default_rng(0).choice(n, min(10 * math.isqrt(n), n), replace=False)]
    if len(np.unique(some)) == len(some):
        return None
    times = np.unique(values, return_counts=True)[1]
    rows = np.bincount(times, times)  # by how often their value occurs
    usual = int(rows[2:].argmax()) + 2
    if rows[usual] < _LEAST_COPIED * usual or rows[usual] < len(values) / 2:
        return None
    return usual


def counts_rows(criterion: str, clusters: Ints | None) -> list[str]:
    """The warning for a criterion that takes every row for independent evidence."""
    if clusters is None:
        return []
    text = (
        f"{criterion} counts {len(clusters):,} independent rows, but they come in "
        f"{n_clusters(clusters):,} clusters, so it tends to choose too large a model."
    )
    return [warning(text, Remedy("Cross-validate", {"criterion": "cv"}))]


def rows_in_clusters(n: int, clusters: Ints | None, noun: str = "row") -> str:
    within = "" if clusters is None else f" in {count(n_clusters(clusters), 'cluster')}"
    return count(n, noun) + within
