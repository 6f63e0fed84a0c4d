"""Assign rows to cross-validation folds."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Floats, Ints, check_aligned, whole_number
from pathscope.data.clusters import cluster_strata, n_clusters
from pathscope.errors import InputError, count, listing
from pathscope.models.sample import Sample


def draw_folds(sample: Sample, folds: Any, seed: int) -> tuple[Ints, list[str]]:
    """A fold number for each row of the sample, and notices.

    Drawn folds are stratified by the response's classes or events.
    """
    labels, needs_both = fold_labels(sample, folds), sample.family.has_classes
    return assign_folds(labels, seed, len(sample), sample.balance, sample.clusters, needs_both)


def fold_labels(sample: Sample, folds: Any) -> Any:
    """A number of folds as it is; or of a label for every row passed in, those of the sample."""
    if np.ndim(folds) == 0:
        return folds
    if sample.index is not None:
        check_aligned({"the data": sample.index.to_series(), "folds": folds})
    if np.shape(folds) not in (sample.kept.shape, (len(sample),)):
        raise InputError(
            f"folds must be a number or one label for each of the {len(sample.kept):,} rows, "
            f"not shape {np.shape(folds)}."
        )
    labels = np.asarray(folds)
    is_used = sample.kept if len(labels) == len(sample.kept) else np.ones(len(labels), dtype=bool)
    if (is_missing := pd.isna(labels) & is_used).any():
        raise InputError(f"folds has a missing label in row {is_missing.argmax() + 1:,}.")
    return labels[is_used]


def assign_folds(
    folds: Any,
    seed: int,
    n: int,
    classes: Floats | None,
    clusters: Ints | None = None,
    needs_both: bool = True,
) -> tuple[Ints, list[str]]:
    """Return a fold number for each of `n` rows, and notices.

    `folds` is a number, or a label for every row. Drawn folds are stratified by
    any `classes`, and if it `needs_both`, each has a 0 and a 1. A cluster is never divided.
    """
    if np.ndim(folds) > 0:
        return _given(folds, clusters), []
    wanted, notices = whole_number(folds, "folds", 2), []
    if whole_number(seed, "seed", 0) >= 2**32:
        raise InputError(f"seed must be below 2**32, not {seed}.")
    if n < 4:
        raise InputError(f"Cross-validation needs at least 4 rows, but there are {n}.")
    dealt = np.arange(n) if clusters is None else clusters
    strata = None if classes is None else cluster_strata(classes, dealt)
    size = n_clusters(dealt)
    most, reason = _most_folds(size, strata if needs_both else None, clusters is not None)
    most = size if wanted == size else most  # leaving one out at a time was asked for
    if wanted > most:
        notices.append(f"{reason}, so cross-validation uses {most} folds instead of {wanted}.")
    # Dealt like cards. scikit-learn's splitters would add a second to every start of the app,
    # and RandomState's stream, unlike a Generator's, is the same in every NumPy release.
    order = np.random.RandomState(seed).permutation(n_clusters(dealt))
    if strata is not None:
        order = order[np.argsort(strata[order], kind="stable")]
    assignment = np.empty(len(order), dtype=np.int64)
    assignment[order] = np.arange(len(order)) % min(wanted, most)
    return assignment[dealt], notices


def _most_folds(size: int, strata: Floats | None, is_clustered: bool) -> tuple[int, str]:
    """The most folds that leave both classes in each, and the reason for that limit."""
    most, reason = size, f"There are only {count(size, 'cluster' if is_clustered else 'row')}"
    if strata is not None and strata.max() > 0 and strata.min() < 1:
        events, others = int((strata > 0).sum()), int((strata < 1).sum())
        most = min(events, others)
        reason = f"The response has {events:,} of the event and {others:,} of the other class"
        if is_clustered:
            reason = (
                f"The response has the event in {count(events, 'cluster')} and the other class "
                f"in {others:,}"
            )
    if most < 2:
        raise InputError(f"{reason}. Cross-validation needs at least 2 of each.")
    return most, reason


def folds_in_time(folds: Any, units: Ints, places: Ints) -> tuple[Ints, list[str]]:
    """For a panel: a fold is one stretch of every unit's rows. `places` count from 0 in a unit."""
    if np.ndim(folds) > 0:
        return _given(folds, None), []
    sizes, wanted = np.bincount(units), whole_number(folds, "folds", 2)
    most = min(wanted, int(sizes.max()))
    notice = f"No unit has over {most} rows, so cross-validation uses {most} folds, not {wanted}."
    return places * most // sizes[units], [notice] if most < wanted else []


def _given(labels: np.ndarray, clusters: Ints | None) -> Ints:
    assignment, distinct = pd.factorize(labels, sort=True)
    if len(distinct) < 2 or len(assignment) - np.bincount(assignment).max() < 2:
        raise InputError("folds must leave at least 2 rows to fit on when any one is held out.")
    if clusters is not None and len(set(zip(clusters, assignment, strict=True))) > n_clusters(
        clusters
    ):
        raise InputError(
            "folds puts rows of one cluster in different folds, so each would be predicted from "
            "its own cluster. Give a number of folds, or keep every cluster whole."
        )
    return assignment.astype(np.int64)


def constant_in_a_fold(names: Sequence[str]) -> list[str]:
    where = "once one fold is held out: the coefficient is 0 in that fold"
    return [f"No variation in {listing(names)} {where}."] if names else []


def pooled(errors: Sequence[Floats], shares: np.ndarray) -> tuple[Floats, Floats]:
    """The mean of the folds' errors, by their shares of the rows, and its standard error."""
    mean = np.tensordot(shares, errors, 1)
    spread = np.tensordot(shares, (np.array(errors) - mean) ** 2, 1)
    return mean, np.sqrt(spread / (len(shares) - 1))
