"""The false-discovery rate among many tests."""

import numpy as np

from pathscope.arrays import Floats


def benjamini_hochberg(p_values: Floats, n_tests: np.ndarray | int) -> Floats:
    """Benjamini and Hochberg's q-values, when each p-value is one of `n_tests`."""
    order, q_values = np.argsort(p_values, kind="stable"), np.empty(len(p_values))
    rates = (p_values * n_tests)[order] / np.arange(1, len(order) + 1)
    q_values[order] = np.minimum.accumulate(rates[::-1])[::-1]
    return np.minimum(q_values, 1.0)
