"""Rubin's rules, with Barnard and Rubin's degrees of freedom, as R's mice has them."""

from typing import NamedTuple

import numpy as np

from pathscope.arrays import Floats


class Pooled(NamedTuple):
    estimate: Floats
    variance: Floats
    df: Floats
    missing_information: Floats  # the share


def pooled(estimates: Floats, variances: Floats, df: Floats | float) -> Pooled:
    """Over the first axis. `df` is that of one complete table, and may be infinite."""
    m, within = len(estimates), variances.mean(axis=0)
    if m == 1:
        return Pooled(estimates[0], within, df + 0 * within, 0 * within)
    between = (1 + 1 / m) * estimates.var(axis=0, ddof=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        share, ratio = np.maximum(between / (within + between), 1e-4), between / within
        degrees = 1 / (share**2 / (m - 1) + (1 + 2 / (df + 1)) / (df * (1 - share)))
        missing = (ratio + 2 / (degrees + 3)) / (ratio + 1)
    return Pooled(estimates.mean(axis=0), within + between, degrees, missing)


def pooled_draws(estimates: Floats, draws: list[Floats]) -> Floats:
    """Each imputation's resamples, moved apart until they have Rubin's total variance."""
    m = len(estimates)
    stretch = np.sqrt((m + 1) / (m - 1)) - 1 if m > 1 else 0.0
    shifts = stretch * (estimates - estimates.mean(axis=0))
    return np.concatenate([own + shift for own, shift in zip(draws, shifts, strict=True)])
