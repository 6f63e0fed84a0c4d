"""From the p-values of two edges to the false-discovery rate of calling both real."""

import numpy as np

from pathscope.arrays import Floats
from pathscope.models.multiplicity import benjamini_hochberg


def adafilter_q(first: Floats, second: Floats) -> Floats:
    """The q-values of pathways, by AdaFilter (Wang, Gui, Su, Sabatti and Owen, 2022).

    A false pathway passes a cut t with chance t at most, and only if its other edge passes too. So
    the tests to count are the mediators with one edge under t, and not all of them.
    """
    larger, smaller = np.maximum(first, second), np.sort(np.minimum(first, second))
    return benjamini_hochberg(larger, np.searchsorted(smaller, larger, side="right"))


def simes(p_values: Floats) -> Floats:
    """Simes's p-value for each column, that all of its rows are null."""
    ranks = np.arange(1, len(p_values) + 1)[:, None]
    return (np.sort(p_values, axis=0) * len(p_values) / ranks).min(axis=0)


def adafilter_threshold(first: Floats, second: Floats, level: float) -> float:
    """The bound that both p-values must be under for a mediator to be confirmed at `level`."""
    smaller = np.sort(np.minimum(first, second))
    allowed = level * max(int((adafilter_q(first, second) <= level).sum()), 1)
    n_tests = int((smaller * np.arange(1, len(smaller) + 1) <= allowed).sum())
    return float(min(allowed / max(n_tests, 1), np.append(smaller, 1.0)[n_tests]))
