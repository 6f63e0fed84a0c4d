"""The bootstrap of rows or of whole clusters, and intervals from their results."""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtr, stdtrit

from pathscope.arrays import Floats, Ints
from pathscope.data.clusters import n_clusters

_CELLS_AT_ONCE = 100_000  # which stay in the processor's cache


def resampled_weights(
    w: Floats, clusters: Ints | None, resamples: int, seed: list[int], multinomial: bool = False
) -> Iterator[Floats]:
    """In batches: each row's weight times how often it, or its cluster, is drawn. Rows sum to 1.

    `multinomial` counts have the same distribution, from another stream of random numbers. Each
    method keeps its stream, so that a stored seed keeps its intervals.
    """
    rng, step = np.random.default_rng(seed), max(_CELLS_AT_ONCE // len(w), 8)
    for batch in (min(step, resamples - done) for done in range(0, resamples, step)):
        weights = w * _times_drawn(len(w), clusters, batch, rng, multinomial)
        yield weights / weights.sum(axis=1, keepdims=True)


def resampled_rows(n: int, clusters: Ints | None, seed: list[int]) -> Ints:
    """One resample as row numbers, for a method that takes no weights."""
    return np.repeat(np.arange(n), _times_drawn(n, clusters, 1, np.random.default_rng(seed))[0])


def _times_drawn(
    n: int, clusters: Ints | None, batch: int, rng: np.random.Generator, multinomial: bool = False
) -> Ints:
    size = n if clusters is None else n_clusters(clusters)
    if multinomial:
        times = rng.multinomial(size, np.full(size, 1 / size), batch)
    else:
        drawn = rng.integers(size, size=(batch, size)) + size * np.arange(batch)[:, None]
        times = np.bincount(drawn.ravel(), minlength=batch * size).reshape(batch, size)
    return times if clusters is None else times[:, clusters]


def percentiles(draws: Floats, resamples: int, level: float, clusters: Ints | None) -> Floats:
    """The two ends. NaN if most resamples failed, since the others would be a biased sample."""
    if len(draws) < max(resamples / 2, 20):
        return np.full((2, *draws.shape[1:]), np.nan)
    level = widened_level(level, clusters)
    return np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=0)


def widened_level(level: float, clusters: Ints | None) -> float:
    """The share of resamples that an interval spans. Few clusters widen it, as they do t's."""
    if clusters is None:
        return level
    size = n_clusters(clusters)
    return float(2 * ndtr(np.sqrt(size / (size - 1)) * stdtrit(size - 1, (1 + level) / 2)) - 1)
