"""Simulated mediation studies."""

from dataclasses import dataclass

import numpy as np

from pathscope.arrays import Floats


@dataclass(frozen=True, eq=False)
class MediationDraw:
    """A draw from a linear mediation model, with its true coefficients."""

    X: Floats  # the exposure
    M: Floats  # the mediators
    y: Floats
    alpha: Floats  # from the exposure to each mediator
    beta: Floats  # from each mediator to the outcome


def mediated(
    n: int,
    p: int,
    sizes: tuple[int, int, int] = (5, 5, 5),
    *,
    effect: float = 0.4,
    direct: float | None = None,
    sigma: float = 1.0,
    correlation: float = 0.3,
    binary: bool = False,
    seed: int = 0,
) -> MediationDraw:
    """Draw a mediation study with n rows and p mediators.

    `sizes` counts the mediators that are pathways, that only respond to the exposure, and that only
    act on the outcome. They come first, in that order.

    The mediators' errors are equicorrelated. The direct effect is by default `effect` too, and
    `sigma` is the outcome's noise.
    """
    rng = np.random.default_rng(seed)
    counts = [*sizes, p - sum(sizes)]
    alpha, beta = (
        effect * np.repeat(has_edge, counts) for has_edge in ([1, 1, 0, 0], [1, 0, 1, 0])
    )
    X = (rng.random(n) < 0.5).astype(np.float64) if binary else rng.standard_normal(n)
    M = rng.standard_normal((n, p))
    M *= np.sqrt(1 - correlation)
    M += np.sqrt(correlation) * rng.standard_normal((n, 1))
    M[:, alpha != 0] += effect * X[:, None]
    y = (effect if direct is None else direct) * X + M @ beta + sigma * rng.standard_normal(n)
    return MediationDraw(X, M, y, alpha, beta)
