"""Stability against a plain loop over the public functions, on the same halves."""

from collections import Counter
from itertools import combinations

import numpy as np
import pandas as pd

from pathscope.resampling.subsamples import half_sample

DRAWS, SEED = 12, 5
GROUPS = list("aabbcdef")


def gappy():
    rng = np.random.default_rng(1)
    X = pd.DataFrame(rng.normal(size=(90, 8)), columns=[f"v{j}" for j in range(8)])
    y = X.to_numpy() @ [1, 1, 0.7, -0.6, -0.6, 0.2, 0, 0] + rng.normal(size=90)
    return X.mask(rng.random(X.shape) < 0.1), y


def halves(strata):
    return [half_sample(1.0 * strata, SEED, draw) for draw in range(DRAWS)]


def pairs_of(fit, zero_is_a_group):
    return {
        (fit.names[i], fit.names[j])
        for i, j in combinations(range(len(fit.coef)), 2)
        if fit.labels[i] == fit.labels[j] and (zero_is_a_group or fit.coef[i] != 0)
    }


def assert_pairs(table, fit, refits, zero_is_a_group):
    times = Counter(pair for again in refits for pair in pairs_of(again, zero_is_a_group))
    own = pairs_of(fit, zero_is_a_group)
    assert {(r.first, r.second): (r.share, r.in_fit) for r in table.itertuples()} == {
        pair: (times[pair] / DRAWS, pair in own) for pair in {*times, *own}
    }
    assert table["share"].between(0.1, 0.9).any() and not table["failed_resamples"].any()
    assert table["share"].is_monotonic_decreasing
