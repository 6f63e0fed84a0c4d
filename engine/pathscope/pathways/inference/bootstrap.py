"""Refits of the chosen edges on resampled rows, or on resampled clusters."""

from itertools import islice

import numpy as np

from pathscope.arrays import Floats, Progress, share_of
from pathscope.data.free import free_basis
from pathscope.models.batched import BatchedRegression
from pathscope.models.regression import least_squares
from pathscope.pathways.solver.data import MediationData
from pathscope.resampling.bootstrap import resampled_weights
from pathscope.resampling.jobs import run_jobs

_BATCHES_AT_ONCE = 64


def refits(
    study: MediationData,
    chosen: list[int],
    resamples: int,
    seed: int,
    progress: Progress | None = None,
) -> tuple[Floats, Floats, Floats]:
    """Alpha, beta and gamma by draw, leaving out those in which a coefficient is not determined."""
    free, M, Y = free_basis(study.covariates, study.intercept)[0], study.M[:, chosen], study.Y
    r, q, k = free.shape[1], study.X.shape[1], len(chosen)
    first, second = (
        BatchedRegression(least_squares(np.hstack(columns), Y[:, 0]), r)
        for columns in ([free, study.X], [free, study.X, M])
    )

    def refit(weights: Floats) -> tuple[Floats, Floats]:
        slopes = second.under(weights, Y).coef[:, r:].mT
        is_fitted = np.isfinite(slopes).all(axis=(1, 2))
        return first.under(weights, M).coef[is_fitted, r:].mT, slopes[is_fitted]

    w, done = study.sample.weights, 0
    batches = resampled_weights(w, study.clusters, resamples, [seed], multinomial=True)
    found = [(np.zeros((0, k, q)), np.zeros((0, Y.shape[1], q + k)))]
    while some := list(islice(batches, _BATCHES_AT_ONCE)):
        begun, done = done, done + sum(map(len, some))
        part = share_of(progress, begun / resamples, done / resamples)
        found += run_jobs(refit, some, some[0].size * (r + q + k), part)
    alpha, slopes = map(np.concatenate, zip(*found, strict=True))
    return alpha, slopes[:, :, q:], slopes[:, :, :q]
