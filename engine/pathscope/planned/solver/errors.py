"""The standard errors of one equation, on all its rows."""

from dataclasses import dataclass

import numpy as np

from pathscope.arrays import Floats, Ints
from pathscope.data.clusters import cluster_sums, n_clusters
from pathscope.models.cox import CoxLoss
from pathscope.models.robust import Sandwich
from pathscope.planned.solver.fitting import Fitter


@dataclass(frozen=True, eq=False)
class Errors:
    covariance: Floats  # as the model has it
    influences: Floats  # (n, terms): each row's part in the coefficients' error
    standard_errors: Floats
    df: Floats
    explained: float  # R², or the share of the deviance


def errors_of(fitter: Fitter, clusters: Ints | None, is_robust: bool) -> Errors:
    """Robust errors are HC3; with clusters, CR2 for a linear equation and otherwise CR1."""
    family, U, w, own = fitter.equation.family, fitter.U, fitter.w, fitter.own[0]
    (n, k), loss = U.shape, family.loss(fitter.response, w)
    (residuals, deviance), null = loss.at(U @ own), loss.at(np.full(n, loss.null_level()[0]))[1]
    inverse = np.linalg.inv(loss.curvature(U @ own, 1e-14).gram(U.T))
    parts, leverages = U * (w * residuals)[:, None], np.zeros(n)
    if isinstance(loss, CoxLoss):
        parts = loss.risks(U @ own).score_parts(U.T, np.ones(len(loss.sets.slots))).T
    else:
        leverages = w * loss.variances(U @ own) * (U @ inverse * U).sum(axis=1)
    influences = parts @ inverse @ fitter.to_coef.T
    dispersion = deviance * n / (n - k) if family.is_linear else 1.0
    covariance = dispersion / n * fitter.to_coef @ inverse @ fitter.to_coef.T
    errors, df = np.sqrt(covariance.diagonal()), np.full(k, n - k if family.is_linear else np.inf)
    if clusters is not None and family.is_linear:
        span = U * np.sqrt(w)[:, None]
        sandwich, weights = Sandwich(span, clusters), span @ fitter.to_coef.T
        errors, df = (
            sandwich.errors(weights, (np.sqrt(w) * residuals)[:, None]),
            sandwich.df(weights),
        )
    elif clusters is not None:
        size = n_clusters(clusters)
        errors = np.linalg.norm(cluster_sums(influences, clusters), axis=0)
        errors, df = errors * np.sqrt(size / (size - 1) * (n - 1) / (n - k)), np.full(k, size - 1.0)
    elif is_robust:
        errors = np.linalg.norm(influences / np.maximum(1 - leverages, 1e-8)[:, None], axis=0)
    return Errors(covariance, influences, errors, df, 1 - deviance / null if null > 0 else np.nan)
