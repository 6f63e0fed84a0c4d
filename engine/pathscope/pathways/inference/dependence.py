"""Rows that are not independent: a sign of them, and how the mixed model allows for clusters."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import stdtrit

from pathscope.arrays import Floats
from pathscope.data.clusters import intraclass_correlation, quasi_demeaned
from pathscope.drawing.numbers import number
from pathscope.errors import quote
from pathscope.models.sandwich import Sandwich
from pathscope.notices import warning
from pathscope.pathways.solver.residuals import Residuals, partial_out

_LEAST_Z, _LEAST_CORRELATION = 3.5, 0.03  # in large clusters even that much matters
_SORTED = 0.8  # the mean sign of an outcome's steps, beyond which the table is sorted by it


def dependence_notices(residuals: Residuals) -> list[str]:
    """Warn of autocorrelation, since one subject's or site's rows are usually stored together."""
    study = residuals.study
    if study.clusters is not None:
        return []
    least = max(_LEAST_Z / np.sqrt(len(study)), _LEAST_CORRELATION)
    for name, given, left in zip(study.outcomes, study.Y.T, residuals.Y.T, strict=True):
        steps = np.sign(np.diff(given))
        if not left.any() or abs(steps.sum()) > _SORTED * np.abs(steps).sum():
            continue
        if (correlation := float(left[1:] @ left[:-1] / (left @ left))) > least:
            text = (
                f"Neighbouring rows are alike in {quote(name)} (r = {number(correlation, 2)}), as "
                "repeated measures or rows from one site are. If so, these tests and intervals "
                "are far too sure: name the column of subjects or sites as the clusters."
            )
            return [warning(text)]
    return []


def decorrelated(residuals: Residuals, likely: Sequence[int]) -> Residuals:
    """Quasi-demean the data: take out as much of each cluster's mean as leaves independent noise.

    The noise is not seen, so its correlation is the larger of the outcomes' own and that of what
    the `likely` mediators leave.
    """
    study, clusters = residuals.study, residuals.study.clusters
    if clusters is None:
        return residuals
    noises = np.hstack([residuals.Y, residuals.outcome_fit(tuple(likely))[1]])
    icc = max(intraclass_correlation(noise, clusters) for noise in noises.T)
    demeaned = partial(quasi_demeaned, clusters=clusters, icc=icc)
    ones = np.ones((len(study), int(study.intercept)))
    free = demeaned(np.hstack([ones, study.covariates]))
    X, M, Y = map(demeaned, (study.X, study.M, study.Y))
    study = study.with_values(exposure=X, mediators=M, outcome=Y, covariates=free)
    return partial_out(replace(study, intercept=False))


def cluster_deflation(
    residuals: Residuals, contrast: Floats, residual: Floats, t: float, df: int
) -> float:
    """The factor, at most 1, that gives a model's t statistic its cluster-robust p-value."""
    if residuals.study.clusters is None or not t * (size := np.linalg.norm(contrast)) > 0:
        return 1.0
    contrast = contrast / size
    residual = residual - contrast * (contrast @ residual)
    deviation = np.linalg.norm(residual) / np.sqrt(residuals.df - 1)
    sandwich = Sandwich(np.column_stack([residuals.span, contrast]), residuals.study.clusters)
    [p_value] = sandwich.p_values(np.array([t * deviation]), contrast[:, None], residual[:, None])
    return min(float(-stdtrit(df, max(p_value, 1e-200) / 2) / t), 1.0)
