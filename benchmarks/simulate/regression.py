"""Small simulated regressions, with groups of columns or groups of equal coefficients."""

import numpy as np
from scipy.special import expit

from pathscope.arrays import Floats, Ints
from pathscope.simulate.design import Knobs
from pathscope.simulate.homogeneity import LinearData
from pathscope.simulate.shen_huang import alternating


def grouped_regression(
    n: int,
    sizes: list[int],
    *,
    family: str = "gaussian",
    correlation: float = 0.0,
    n_signals: int = 2,
    seed: int = 0,
) -> tuple[Floats, Floats, Ints]:
    """X, y and groups: equicorrelated normal columns, of which the first groups carry a signal."""
    rng = np.random.default_rng(seed)
    groups = np.repeat(np.arange(len(sizes)), sizes)
    X = np.sqrt(1 - correlation) * rng.standard_normal((n, len(groups)))
    X += np.sqrt(correlation) * rng.standard_normal((n, 1))
    signal = X @ (rng.choice([-1.0, 1.0], len(groups)) * (groups < n_signals))
    signal /= signal.std() or 1.0
    if family == "binomial":
        return X, (rng.random(n) < expit(1.5 * signal)).astype(np.float64), groups
    if family == "poisson":
        return X, rng.poisson(np.exp(0.5 + 0.6 * signal)).astype(np.float64), groups
    return X, 1.5 * signal + rng.standard_normal(n), groups


def pursuit_example(n: int = 50, sigma: float = 1.0, seed: int = 0) -> LinearData:
    """Shen and Huang's Example 1, with their 20 columns correlated at 0.5."""
    return alternating(Knobs(n, 20, sigma, 0.5), seed)
