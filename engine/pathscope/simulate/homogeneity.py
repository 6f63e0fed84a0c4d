"""Simulated studies in which groups of predictors share a coefficient."""

from dataclasses import dataclass

import numpy as np

from pathscope.arrays import Floats


@dataclass(frozen=True, eq=False)
class LinearData:
    """A draw from a linear model, with its true coefficients."""

    X: Floats
    y: Floats
    coef: Floats


def shared_effects(
    n: int, coef: Floats, *, correlation: float = 0.0, sigma: float = 1.0, seed: int = 0
) -> LinearData:
    """Draw a linear model with equicorrelated standard normal columns and normal noise."""
    rng = np.random.default_rng(seed)
    X = np.sqrt(1 - correlation) * rng.standard_normal((n, len(coef)))
    X += np.sqrt(correlation) * rng.standard_normal((n, 1))
    return LinearData(
        X, X @ coef + sigma * rng.standard_normal(n), np.array(coef, dtype=np.float64)
    )
