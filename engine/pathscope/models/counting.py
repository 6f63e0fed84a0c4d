"""How many models a search chose among, which an extended BIC charges for."""

from typing import Any

import numpy as np
from scipy.special import gammaln

from pathscope.arrays import Floats


def log_choose(p: int, k: np.ndarray | int) -> Floats:
    return gammaln(p + 1) - gammaln(k + 1) - gammaln(p - k + 1)


def log_multinomial(p: int, sizes: Any) -> float:
    """The log of the number of ways to take sets of these sizes from p things."""
    return float(gammaln(p + 1) - gammaln(np.append(sizes, p - np.sum(sizes)) + 1).sum())
