"""Rubin's rules, with Barnard and Rubin's degrees of freedom, as R's mice has them."""

from collections.abc import Sequence

import numpy as np

from pathscope.arrays import Floats
from pathscope.models.regression import Coefficients


def pooled(imputations: Sequence[Coefficients]) -> Coefficients:
    """One set of estimates from those of each completed table."""
    if (m := len(imputations)) == 1:
        return imputations[0]
    estimates = np.array([own.estimates for own in imputations])
    within = np.mean([own.standard_errors**2 for own in imputations], axis=0)
    df = np.mean([own.df for own in imputations], axis=0)
    between = (1 + 1 / m) * estimates.var(axis=0, ddof=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        share = np.maximum(between / (within + between), 1e-4)
        degrees = 1 / (share**2 / (m - 1) + (1 + 2 / (df + 1)) / (df * (1 - share)))
    return Coefficients(estimates.mean(axis=0), np.sqrt(within + between), degrees)


def pooled_draws(estimates: Floats, draws: list[Floats]) -> Floats:
    """Each imputation's resamples, moved apart until they have Rubin's total variance."""
    m = len(estimates)
    stretch = np.sqrt((m + 1) / (m - 1)) - 1 if m > 1 else 0.0
    shifts = stretch * (estimates - estimates.mean(axis=0))
    return np.concatenate([own + shift for own, shift in zip(draws, shifts, strict=True)])
